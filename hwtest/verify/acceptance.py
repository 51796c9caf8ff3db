"""The whole script for a configuration, and the verdict on what came back."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

from firmware_py.core.settings import Settings
from firmware_py.handoff.protocol import FromBox, Message
from hwtest.rig.transponder import Transponder
from hwtest.verify import (
    boost_cases,
    compound_cases,
    field_cases,
    quality_cases,
    register_cases,
    schedule_cases,
    source_cases,
    timing,
    turbulence_cases,
    velocity_cases,
    wx_cases,
)
from hwtest.verify.appendix import CAPABILITY_BITS, MET_FORMATS, WX_SQUITTERS, Seen
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import Check, Judgement, Script, mismatch

_LINKS_UP_S = 4
_VELOCITY_PERIOD_S = 0.5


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
        turbulence_cases.add_empty_window,
        source_cases.add_faults,
        source_cases.add_fall_backs,
        compound_cases.add_parts,
        schedule_cases.add_turns,
        field_cases.add_wind_conditions,
        register_cases.add_registers,
        wx_cases.add_wx,
        schedule_cases.add_cruise,
        boost_cases.add_boost,
        quality_cases.add_wrong_word,
        quality_cases.add_lies,
        schedule_cases.add_priority,
        field_cases.add_sweeps,
        velocity_cases.add_velocity,
        turbulence_cases.add_turbulence,
    ):
        add_cases(script)

    from_s, to_s, slot_s = _LINKS_UP_S, script.duration_s, settings.met.slot_s
    whole_run: dict[Requirement, Judgement] = {
        Requirement.HEADER: partial(_headers, settings.met.type_code),
        Requirement.REFRESH: partial(timing.is_refreshed, from_s, to_s, jitter_s),
    }
    if sum(check.requirement is Requirement.TURNS for check in script.checks) > 1:  # a register can be active
        whole_run[Requirement.SQUITTERS] = _squitters_are_the_loads
        whole_run[Requirement.SLOT] = partial(timing.keeps_period, MET_FORMATS, slot_s, jitter_s)
        whole_run[Requirement.JITTER] = partial(timing.is_punctual, MET_FORMATS, slot_s, jitter_s)
    if settings.wx.enabled:
        whole_run[Requirement.WX_FIELDS] = partial(wx_cases.fixed_fields, script)
    if bit := settings.met.capability_bit:
        whole_run[Requirement.CAPABILITY] = partial(_mask_is_ours, bit)
    script.checks += [Check(key, "the whole run", from_s, to_s, judge) for key, judge in whole_run.items()]
    if any(check.requirement is Requirement.VECTORS for check in script.checks):
        for timely in (timing.keeps_period, timing.is_punctual):
            judgement = partial(timely, ("09",), _VELOCITY_PERIOD_S, jitter_s)
            script.checks.append(Check(Requirement.VELOCITY_TIMING, "the whole run", from_s, to_s, judgement))
    return script


def _headers(type_code: int, seen: Sequence[Seen]) -> str | None:
    for weather_type, register in enumerate(MET_FORMATS):
        messages = [each for each in seen if each.register == register]
        if problem := mismatch(messages, {"type_code": type_code, "weather_type": weather_type}):
            return problem
    return None


def _squitters_are_the_loads(seen: Sequence[Seen]) -> str | None:
    """Fields are judged in the loads, which come twice a second. A squitter must equal its load."""
    compared = 0

    def clock_ms(each: Seen) -> int:
        return (each.message.clock_ms - seen[0].message.clock_ms) % 2**32

    for register in (*MET_FORMATS, *WX_SQUITTERS):
        own = [each for each in seen if each.register == register]
        loads = [each for each in own if each.message.kind == "load"]
        for squitter in (each for each in own if each.message.kind == "squitter"):
            if not 0 < (at := bisect_left(loads, clock_ms(squitter), key=clock_ms)) < len(loads):
                continue
            sent, before, loaded = (each.message.payload for each in (squitter, loads[at - 1], loads[at]))
            # Between two loads, it can be judged only if nothing changed.
            if clock_ms(loads[at]) == clock_ms(squitter) or before == loaded:
                compared += register in MET_FORMATS
                if sent != loaded:
                    return f"{register} at {squitter.time_s:.0f} s is {sent.hex()}, its load {loaded.hex()}"
    return None if compared else "no MET squitter arrived"


def _mask_is_ours(bit: int, seen: Sequence[Seen]) -> str | None:
    """In register 1,7 the box may write only the MET bit, and the bits of the registers that it loads."""
    masks = {int.from_bytes(each.message.mask or b"\xff" * 7) for each in seen if each.register == "17"}
    loaded = {each.register for each in seen if each.message.kind == "load"}
    bits = {bit, *(CAPABILITY_BITS[register] for register in loaded & CAPABILITY_BITS.keys())}
    may_own = sum(1 << 56 - number for number in bits)
    is_right = masks and all(mask >> 56 - bit & 1 and not mask & ~may_own for mask in masks)
    return None if is_right else f"the mask of 1,7 must hold bit {bit}, and none of the transponder's own"


def _none_discarded(discarded: Sequence[tuple[float, Message]], seen: Sequence[Seen]) -> str | None:
    if not discarded:
        return None if seen else "no message arrived"
    time_s, first = discarded[0]
    return (
        f"it discarded {len(discarded):,} of {len(discarded) + len(seen):,}, first a {first.kind} "
        f"at {time_s:.1f} s; the link is late, or the clock field does not count milliseconds"
    )


def merged(runs: Sequence[Sequence[Result]]) -> list[Result]:
    """Of several scripts. A requirement fails if it does in any."""
    order = ("fail", "pass", "not applicable")
    return [min(results, key=lambda each: order.index(each.verdict)) for results in zip(*runs, strict=True)]


def judge(script: Script, arrivals: Sequence[tuple[float, FromBox]]) -> list[Result]:
    """Only what a transponder would transmit or load counts as sent."""
    transponder, is_signed = Transponder(), script.settings.registers.bds44_temperature == "signed"
    seen, discarded = [], []
    for time_s, message in arrivals:
        if done := transponder.serve(time_s, [message]):
            seen += [Seen.of(time_s, each, is_signed) for each in done]
        elif isinstance(message, Message) and time_s >= _LINKS_UP_S:
            discarded.append((time_s, message))
    if script.settings.met.boost:
        seen = boost_cases.with_extras_marked(seen, script.settings.met.slot_s)
    lifetimes = Check(
        Requirement.LIFETIME,
        "the whole run",
        _LINKS_UP_S,
        script.duration_s,
        partial(_none_discarded, discarded),
    )
    times_s = [each.time_s for each in seen]
    results = []
    for requirement in Requirement:
        checks = [check for check in (lifetimes, *script.checks) if check.requirement is requirement]
        failed = [
            f"at {check.from_s:.0f} s, {check.title}: {problem}"
            for check in checks
            if (
                problem := check.judge(
                    seen[bisect_left(times_s, check.from_s) : bisect_left(times_s, check.to_s)]
                )
            )
        ]
        if not checks:
            results.append(Result(requirement, "not applicable", requirement.why_not_applicable))
        elif failed:
            results.append(
                Result(requirement, "fail", "\n".join([f"{len(failed)} of {len(checks)} checks", *failed]))
            )
        else:
            results.append(Result(requirement, "pass", f"{len(checks)} check{'s' * (len(checks) > 1)}"))
    return results
