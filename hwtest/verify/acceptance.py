"""The whole script for a configuration, and the verdict on what came back."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

from firmware_py.core.settings import Settings
from hwtest.verify import field_cases, schedule_cases, source_cases, timing, velocity_cases
from hwtest.verify.appendix import Seen
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import Check, Script, mismatch

_LINKS_UP_S = 4


@dataclass(frozen=True)
class Result:
    requirement: Requirement
    verdict: Literal["pass", "fail", "not applicable"]
    detail: str


def write_script(settings: Settings, jitter_s: float) -> Script:
    """Cases that leave a hazard behind come after those that it would disturb."""
    script = Script(settings)
    # Two slots let a shear that is held from before the run go out.
    script.play("the links come up", script.stimulus.words({}), _LINKS_UP_S + 2 * settings.met.slot_s)
    for add_cases in (
        field_cases.require_an_empty_window,
        source_cases.add_faults,
        source_cases.add_fall_backs,
        schedule_cases.add_turns,
        field_cases.add_wind_conditions,
        schedule_cases.add_priority,
        field_cases.add_sweeps,
        velocity_cases.add_velocity,
        field_cases.add_turbulence,
        schedule_cases.add_turbulence_priority,
    ):
        add_cases(script)

    from_s, to_s, slot_s = _LINKS_UP_S, script.duration_s, settings.met.slot_s
    whole_run = {
        Requirement.HEADER: partial(_headers, settings.met.type_code),
        Requirement.REFRESH: partial(timing.is_refreshed, from_s, to_s, jitter_s),
    }
    if sum(check.requirement is Requirement.TURNS for check in script.checks) > 1:  # a register can be active
        whole_run[Requirement.SLOT] = partial(timing.keeps_period, slot_s, jitter_s)
        whole_run[Requirement.JITTER] = partial(timing.is_punctual, slot_s, jitter_s)
    script.checks += [Check(key, "the whole run", from_s, to_s, judge) for key, judge in whole_run.items()]
    return script


def _headers(type_code: int, seen: Sequence[Seen]) -> str | None:
    for weather_type, register in enumerate(("met1", "met2")):
        messages = [each for each in seen if each.register == register]
        if problem := mismatch(messages, {"type_code": type_code, "weather_type": weather_type}):
            return problem
    return None


def judge(script: Script, seen: Sequence[Seen]) -> list[Result]:
    times_s = [each.time_s for each in seen]

    def problems(checks: list[Check], requirement: Requirement) -> list[str]:
        return [
            f"at {check.from_s:.0f} s, {check.title}: {problem}"
            for check in checks
            if check.requirement is requirement
            and (
                problem := check.judge(
                    seen[bisect_left(times_s, check.from_s) : bisect_left(times_s, check.to_s)]
                )
            )
        ]

    results = []
    for requirement in Requirement:
        count = sum(check.requirement is requirement for check in script.checks)
        if unmet := problems(script.preconditions, requirement):
            results.append(Result(requirement, "not applicable", unmet[0]))
        elif not count:
            results.append(Result(requirement, "not applicable", "the configuration maps no label for it"))
        elif failed := problems(script.checks, requirement):
            results.append(
                Result(requirement, "fail", "\n".join([f"{len(failed)} of {count} checks", *failed]))
            )
        else:
            results.append(Result(requirement, "pass", f"{count} check{'s' * (count > 1)}"))
    return results
