"""A pytest plug-in that collects the tests once, and then tries each mutant in a fork of itself."""

import gc
import inspect
import json
import os
import resource
import signal
import time
import traceback
from dataclasses import replace
from functools import cache
from hashlib import sha256
from pathlib import Path

import coverage
import pytest
from _pytest.runner import runtestprotocol
from hypothesis import Phase, settings

from tests.mutation.planting import Planter, module_of
from tests.mutation.ranking import Ranking
from tests.mutation.reach import Reach

_MOST_MEMORY_BYTES = 4 << 30
_SPARE_CPU_S = 2
_CHECK_CPU_S = 0.3


class Judge:
    def __init__(self, sources, folder, work):
        """`work` is called with this object when the tests are ready."""
        self._sources, self._folder, self._work = sources, folder, work
        self._checked = set()
        self._raised = False

    @pytest.hookimpl(wrapper=True)
    def pytest_collection(self):
        # The first failure is enough: looking for its simplest form would take most of the time.
        settings.register_profile("mutants", settings(), phases=[Phase.explicit, Phase.generate])
        settings.load_profile("mutants")
        with (meter := self._meter()).collect():
            result = yield
        self._run_on_import = _lines(meter)
        return result

    def pytest_runtest_makereport(self, item, call):
        """Stands in for pytest's report, whose traceback is slow to make."""
        failed = call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception)
        self._raised |= bool(failed)
        return pytest.TestReport(
            item.nodeid, item.location, {}, "failed" if call.excinfo else "passed", None, call.when
        )

    def pytest_runtestloop(self, session):
        if session.testsfailed:
            raise session.Interrupted("the tests cannot be collected")
        self._session = session
        self._items = {_key(item): item for item in session.items}
        measured = {key: each for key, each in self._measure().items() if key in self._items}
        if failing := [self._items[key].nodeid for key, each in measured.items() if each["failed"]]:
            raise session.Interrupted(f"these fail with no mutant: {failing}")
        self._cost_s = {key: each["cost_s"] for key, each in measured.items()}
        lines_of_test = {key: each["lines"] for key, each in measured.items()}
        self._file_of = {key: item.nodeid.partition("::")[0] for key, item in self._items.items()}
        name_of_test = {key: item.nodeid for key, item in self._items.items()}
        source_of_test = {key: _source(item.function) for key, item in self._items.items()}
        self._reach = Reach(self._sources, self._run_on_import, lines_of_test, source_of_test)
        self._ranking = Ranking(name_of_test, source_of_test, lines_of_test, self._cost_s)
        self._planter = Planter()
        gc.freeze()
        self._work(self)
        return True

    def untried(self, mutant, passed):
        return self._reach.tests(mutant.path, mutant.line).difference(passed)

    def learn(self, mutant, verdict):
        if killer := verdict.get("killer"):
            self._ranking.learn(mutant, killer)

    def verdict(self, mutant, passed, budget_s):
        """Goes on with the tests that it has not yet `passed`, until one fails or the budget is spent."""
        tests = self._ranking.best_first(mutant, self.untried(mutant, passed))
        import_again = self._reach.is_fixed_on_import(mutant.path, mutant.line)
        if import_again:
            self._planter.importers_of(module_of(mutant.path))  # worked out once, and not in every fork
            self._check_that_importing_again_kills_nothing(mutant, tests)
        events, died = _in_a_fork(lambda tell: self._try(mutant, import_again, tests, budget_s, tell))
        passed = [*passed, *(test for event, test in events if event == "passed")]
        last, test = events[-1] if events else ("began", None)
        if died or last in ("failed", "broken"):
            how = "hangs" if died else "cannot be imported" if last == "broken" else "fails a test"
            return {"outcome": "killed", "how": how, "killer": test and self._items[test].nodeid}
        outcome = "undecided" if self.untried(mutant, passed) else "survived" if passed else "not reached"
        return {"outcome": outcome, "passed": passed}

    def _check_that_importing_again_kills_nothing(self, mutant, tests):
        if mutant.path not in self._checked:
            self._checked.add(mutant.path)
            same = replace(mutant, end=mutant.start, replacement="")
            events, _ = _in_a_fork(lambda tell: self._try(same, True, tests, _CHECK_CPU_S, tell))
            if events and events[-1][0] != "passed":
                raise RuntimeError(
                    f"{self._items[events[-1][1]].nodeid} fails once {mutant.path} is imported again"
                )

    def _try(self, mutant, import_again, tests, budget_s, tell):
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY_BYTES, _MOST_MEMORY_BYTES))
        if tests:  # else its module may not even be loaded
            self._planter.plant(mutant, import_again)
        collected_again = cache(self._collect_again)
        for test in tests:
            tell("began", test)
            signal.setitimer(signal.ITIMER_PROF, 2 * self._cost_s[test] + _SPARE_CPU_S)
            item = self._items[test]
            try:
                item = collected_again(self._file_of[test]).get(item.nodeid) if import_again else item
            except Exception:
                return tell("broken", test)
            if item and not self._passes(item):
                return tell("failed", test)
            tell("passed", test)
            if time.process_time() > budget_s:
                break
        return None

    def _collect_again(self, file):
        module = pytest.Module.from_parent(self._session.items[0].parent.parent, path=Path(file).resolve())
        return {item.nodeid: item for item in module.collect()}

    def _passes(self, item):
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        if set(item.fixturenames) <= parameters.keys():  # most tests take less time than pytest's set-up
            try:
                item.obj(**parameters)
            except pytest.skip.Exception:
                pass
            except (Exception, pytest.fail.Exception, SystemExit):
                return False
            return True
        self._raised = False
        runtestprotocol(item, log=False)
        return not self._raised

    def _meter(self):
        files = [str(Path(path).resolve()) for path in self._sources]
        meter = coverage.Coverage(data_file=None, config_file=False, include=files)
        meter.set_option("run:disable_warnings", ["no-data-collected"])
        return meter

    def _measure(self):
        """Each test's lines and CPU time. They are kept for as long as the test and the sources stand."""
        file = self._folder / f"lines-{sha256(repr(self._sources).encode()).hexdigest()[:16]}.json"
        known = json.loads(file.read_text()) if file.exists() else {}
        new = [key for key in self._items if key not in known or known[key]["failed"]]

        def measure(tell):
            meter = self._meter()
            meter.start()
            for key in new:
                meter.switch_context(key)
                began_s = time.process_time()
                failed = not self._passes(self._items[key])
                known[key] = {"failed": failed, "cost_s": time.process_time() - began_s, "lines": {}}
            meter.stop()
            data = meter.get_data()
            for path in data.measured_files():
                for line, keys in data.contexts_by_lineno(path).items():
                    for key in filter(None, keys):
                        known[key]["lines"].setdefault(os.path.relpath(path), []).append(line)
            file.write_text(json.dumps(known))

        if new:
            print(f"\nFinding the lines that each of {len(new):,} tests runs", flush=True)
            _in_a_fork(measure)
        return json.loads(file.read_text())


_source = cache(inspect.getsource)


def _key(item):
    return sha256(f"{item.nodeid}\n{_source(item.function)}".encode()).hexdigest()[:10]


def _lines(meter):
    data = meter.get_data()
    return {os.path.relpath(path): data.lines(path) for path in data.measured_files()}


def _in_a_fork(work):
    """What the child told, and whether it was stopped for taking too long."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        status = 1
        try:
            work(lambda *event: os.write(writing, f"{' '.join(event)}\n".encode()) and None)
            status = 0
        except Exception:
            traceback.print_exc()
        finally:
            os._exit(status)
    os.close(writing)
    with open(reading) as pipe:
        events = [line.split() for line in pipe]
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status not in (0, -signal.SIGPROF):
        raise RuntimeError(f"a fork ended with status {status}")
    return events, status != 0
