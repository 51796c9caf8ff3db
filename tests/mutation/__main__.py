"""Plants small faults in `arinc`, `registers` and the core, and lists those that the quick tests miss.

Verdicts are kept in build/mutants. Another run goes on where this one stopped: it leaves the killed mutants
alone, and gives the others the tests that they have not yet met. Delete the folder to start afresh.
"""

import argparse
import json
import sys
from collections import Counter, defaultdict
from pathlib import Path

import pytest

from tests.mutation.judge import Judge
from tests.mutation.mutants import mutants_of

PACKAGES = ("arinc", "registers", "firmware_py/core")
FOLDER = Path("build/mutants")
# Leave out files whose quick tests are timed by the real clock, or a busy machine would kill mutants.
TESTS = """
    air_state arinc_words boost cadence can_logs commands config coverage cross_checks csv_flights docs
    encoding estimators framings go_no_go gusts_in_a_bank hazard_memory held_words inversion labels
    limits_of_agreement limits_of_changes limits_of_estimates limits_of_leaps limits_of_shear
    limits_of_standstill limits_of_switches limits_of_temperature limits_of_wind monitor physics
    place_and_time plan protocol quality_stage readings registers replay_marks sources spike_guard store_rows
    survey wordlog wordlog_blocks wrong_weather wx
"""
OUTCOMES = ("killed", "survived", "not reached", "undecided")


def arguments():
    parser = argparse.ArgumentParser("python -m tests.mutation", description=__doc__)
    parser.add_argument("paths", nargs="*", default=PACKAGES, help="files or folders (default: all three)")
    parser.add_argument(
        "--share", type=float, default=1, help="try this share of the mutants, always the same"
    )
    parser.add_argument(
        "--seconds",
        type=float,
        default=2,
        help="leave a mutant undecided after this much CPU time (default: 2; or inf)",
    )
    parser.add_argument(
        "--tests", nargs="+", default=[f"tests/test_{name}.py" for name in TESTS.split()], metavar="FILE"
    )
    return parser.parse_args()


def package_of(mutant):
    return next(package for package in PACKAGES if mutant.path.startswith(package))


def try_all(judge, mutants, verdicts, budget_s):
    for mutant in mutants:
        judge.learn(mutant, verdicts.get(mutant.key, {}))
    with (FOLDER / "verdicts.jsonl").open("a", buffering=1) as file:
        for count, mutant in enumerate(mutants, start=1):
            before = verdicts.get(mutant.key, {"passed": []})
            if "passed" in before and ("outcome" not in before or judge.untried(mutant, before["passed"])):
                verdicts[mutant.key] = verdict = judge.verdict(mutant, before["passed"], budget_s)
                judge.learn(mutant, verdict)
                print(json.dumps({"key": mutant.key, **verdict}), file=file)
            if count % 200 == 0:
                print(f"{count:,} of {len(mutants):,}", flush=True)


def report(made, tried, verdicts):
    counts, alive = defaultdict(Counter), []
    for mutant in tried:
        outcome = verdicts[mutant.key]["outcome"]
        counts[package_of(mutant)][outcome] += 1
        alive += [f"{outcome:<12}{mutant}\n"] * (outcome != "killed")
    (FOLDER / "alive.txt").write_text("".join(alive))
    print(f"\n{'':<17}", *(f"{title:>11}" for title in ("made", "tried", *OUTCOMES)))
    for package, count in counts.items():
        numbers = made[package], count.total(), *(count[outcome] for outcome in OUTCOMES)
        print(f"{package:<17}", *(f"{number:>11,}" for number in numbers))
    print(f"Those that were not killed are in {FOLDER / 'alive.txt'}.")


def main():
    options = arguments()
    FOLDER.mkdir(parents=True, exist_ok=True)
    sources = {str(path): path.read_text() for each in PACKAGES for path in sorted(Path(each).rglob("*.py"))}
    chosen = [path for path in sources if any(map(Path(path).is_relative_to, options.paths))]
    if not chosen:
        sys.exit(f"nothing to mutate there; name files or folders in {', '.join(PACKAGES)}")
    mutants = [mutant for path in chosen for mutant in mutants_of(path, sources[path])]
    tried = [mutant for mutant in mutants if int(mutant.key[:8], 16) < options.share * 16**8]
    file = FOLDER / "verdicts.jsonl"
    verdicts = {each["key"]: each for each in map(json.loads, file.open())} if file.exists() else {}

    judge = Judge(sources, FOLDER, lambda judge: try_all(judge, tried, verdicts, options.seconds))
    quietly = [
        "-qq",
        "--assert=plain",
        "-p",
        "no:cacheprovider",
        "-p",
        "no:xdist",
        "--basetemp",
        str(FOLDER / "tmp"),
    ]
    if status := pytest.main([*quietly, "-m", "not slow", *options.tests], plugins=[judge]):
        sys.exit(status)
    report(Counter(map(package_of, mutants)), tried, verdicts)


if __name__ == "__main__":
    main()
