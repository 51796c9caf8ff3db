"""Turns and hazard priority. The service's slots may fall anywhere in a step."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from firmware_py.core.signals.table import Signal
from hwtest.verify.appendix import Seen
from hwtest.verify.quantities import calm_values
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import SETTLE_S, STEP_S, Check, Codes, Judgement, Script, mismatch, title_of
from hwtest.verify.stimulus import Values

_SHEAR_KT_PER_STEP, _SHEAR_STEP_S = 1.25, 0.25
_STEADY_BEFORE_S, _ESTIMATE_SETTLES_S = 8, 4
_SHEAR_EVERY_S = 19  # the estimator compares with the winds of the last 20 s
_LEVEL_FOR_S, _CRUISE_INTERVAL_S = 60, 30
_LONGEST_STEP_S = 120
_ARRIVAL_SLACK_S = 0.3


def _formats(seen: Sequence[Seen]) -> list[str]:
    return [each.register for each in seen if each.is_in_a_slot]


def _wrong(formats: list[str]) -> str:
    return f"the slots went to {', '.join(formats) or 'nothing'}"


def _stay_empty(seen: Sequence[Seen]) -> str | None:
    return _wrong(_formats(seen)) if _formats(seen) or not seen else None


def _alternate(slots: int, seen: Sequence[Seen]) -> str | None:
    formats = _formats(seen)
    return _wrong(formats) if len(formats) < slots or any(a == b for a, b in pairwise(formats)) else None


def _all_go_to(register: str, slots: int, seen: Sequence[Seen], but_one_in: int = 0) -> str | None:
    """With `but_one_in`, the other format must take exactly every such slot."""
    formats = _formats(seen)
    others = [at for at, each in enumerate(formats) if each != register]
    allowed = [list(range(first, len(formats), but_one_in)) for first in range(but_one_in)] or [[]]
    return _wrong(formats) if len(formats) < slots or others not in allowed else None


def _seconds_for(script: Script, slots: int) -> float:
    return max(slots * script.settings.met.slot_s + SETTLE_S + _ARRIVAL_SLACK_S, STEP_S)


def _play_slots(script: Script, title: str, values: Values, slots: int) -> None:
    script.play(title, script.stimulus.words(values), _seconds_for(script, slots))


def _routine(script: Script) -> Values | None:
    """Values that make format 1 active. Without them format 2 would take every slot, hazard or not."""
    return calm_values(script.settings.aircraft, script.stimulus).get("met1")


def _priority(script: Script) -> tuple[int, Judgement]:
    """How many slots it takes to tell priority from taking turns, and the check on them."""
    met = script.settings.met
    every = met.routine_every_slots
    slots = max(every, 4) if every and every * met.slot_s <= _LONGEST_STEP_S else 4 if every else 2
    return slots, partial(_all_go_to, "met2", slots, but_one_in=every)


def add_turns(script: Script) -> None:
    stimulus = script.stimulus
    calm = calm_values(script.settings.aircraft, stimulus)
    if "met2" not in calm and Signal.EDR in stimulus.signals:
        calm["met2"] = {Signal.EDR: 0}

    _play_slots(script, "no register active", {}, 1)
    script.check(Requirement.TURNS, _stay_empty)
    for register, values in calm.items():
        # An estimator would make format 2 active too.
        if not (script.settings.windshear.estimate and values == stimulus.wind_triangle(45, 270)):
            _play_slots(script, f"only {register} active", values, 3)
            script.check(Requirement.TURNS, partial(_all_go_to, register, 3))
    if len(calm) == 2:
        _play_slots(script, "both active", calm["met1"] | calm["met2"], 4)
        script.check(Requirement.TURNS, partial(_alternate, 4))


def add_threshold(
    script: Script, name: Signal, over: Sequence[float], under: float, threshold: float
) -> None:
    """Each value over the threshold must take every slot, and the one under it must not."""
    stimulus, routine = script.stimulus, _routine(script)
    if routine is None or name not in stimulus.signals:
        return
    slots, takes_every_slot = _priority(script)
    for value in over:
        if (carried := stimulus.carried({name: value})) and abs(carried[name]) > threshold:
            _play_slots(script, title_of(carried), routine | carried, slots)
            script.check(Requirement.PRIORITY, takes_every_slot)
    if math.isfinite(under):
        carried = stimulus.carried({name: under})
        carried = carried if carried and abs(carried[name]) < threshold else {name: 0}
        _play_slots(script, title_of(carried), routine | carried, 4)
        # A held shear may take one more slot.
        script.check(
            Requirement.PRIORITY, partial(_alternate, 3), after_s=SETTLE_S + script.settings.met.slot_s
        )


def add_priority(script: Script) -> None:
    add_threshold(script, Signal.ICING, over=(2, 3), under=1, threshold=1.5)
    add_threshold(script, Signal.WAKE_VORTEX, over=(2, 3), under=1, threshold=1.5)
    limit_kt = math.floor(script.settings.met.hazard_airspeed_change_kt)
    if limit_kt < 63:
        add_threshold(script, Signal.AIRSPEED_CHANGE, (limit_kt + 1, -limit_kt - 1), limit_kt, limit_kt + 0.5)
    if Signal.AIRSPEED_CHANGE in script.stimulus.signals:
        _add_hold(script, min(limit_kt + 5, 63))
    elif script.settings.windshear.estimate:
        _add_estimated_shear(script, limit_kt + 10)


def _add_hold(script: Script, size_kt: int) -> None:
    """A shear shorter than a slot must still be sent. It must be larger than any held from before."""
    stimulus, from_s = script.stimulus, script.duration_s
    if not (pulse := stimulus.carried({Signal.AIRSPEED_CHANGE: -size_kt})):
        return
    script.play(f"a pulse of {title_of(pulse)}", stimulus.words(pulse), 0.25)
    script.carry_on("calm again", stimulus.words({Signal.AIRSPEED_CHANGE: 0}), _seconds_for(script, 2))
    codes = {"windshear_magnitude": min(abs(pulse[Signal.AIRSPEED_CHANGE]), 63)}

    def was_sent(seen: Sequence[Seen]) -> str | None:
        sent = [each for each in seen if each.is_met_squitter and not mismatch([each], codes)]
        return None if sent else "no squitter carried it"

    script.checks.append(
        Check(Requirement.WINDSHEAR, "a shear between slots", from_s, script.duration_s, was_sent)
    )


def _add_estimated_shear(script: Script, size_kt: int) -> None:
    """The headwind rises and falls in ramps, no faster than a real one can, and shows in both speeds.

    Between the ramps the estimate is a hazard. During one it passes through 0, but a hazard is held until it
    has been sent, so priority lasts for one slot into each ramp. With long slots it therefore never ends.
    """
    stimulus, met = script.stimulus, script.settings.met
    if not stimulus.wind_triangle(20, 0) or size_kt > 63:
        return
    count = math.ceil(size_kt / _SHEAR_KT_PER_STEP)
    extras_kt = [size_kt * step / count for step in range(count + 1)]
    winds = [stimulus.wind_triangle(20 + kt, 0, tas_kt=300 + kt / 2) or {} for kt in extras_kt]
    ramp_s = count * _SHEAR_STEP_S
    script.play("a steady headwind", stimulus.words(winds[0]), _STEADY_BEFORE_S)
    until_s = script.duration_s + ramp_s + _seconds_for(script, _priority(script)[0])
    spans_s: list[tuple[float, float]] = []
    while script.duration_s < until_s:
        for wind in winds[:-1]:
            script.carry_on("the headwind changes", stimulus.words(wind), _SHEAR_STEP_S)
        from_s = script.duration_s + SETTLE_S
        script.carry_on("the headwind has changed", stimulus.words(winds[-1]), _SHEAR_EVERY_S - ramp_s)
        if spans_s and from_s <= spans_s[-1][1]:
            from_s = spans_s.pop()[0]
        spans_s.append((from_s, script.duration_s + met.slot_s))
        winds.reverse()
    for from_s, to_s in spans_s:
        to_s = min(to_s, script.duration_s)
        slots = int((to_s - from_s - _ARRIVAL_SLACK_S) / met.slot_s)
        judgement = partial(_all_go_to, "met2", slots, but_one_in=met.routine_every_slots)
        script.checks.append(Check(Requirement.PRIORITY, "estimated windshear", from_s, to_s, judgement))
    tolerance_kt = 1 + stimulus.slack(winds[0]) + stimulus.slack(winds[-1])
    codes: Codes = {"windshear_status": 1, "windshear_magnitude": (size_kt, tolerance_kt)}
    script.expect(Requirement.WINDSHEAR, codes, _ESTIMATE_SETTLES_S)


def add_cruise(script: Script) -> None:
    stimulus, slot_s = script.stimulus, script.settings.met.slot_s
    level = stimulus.first_mapped(
        *(
            {rate: 0.0, Signal.PRESSURE_ALTITUDE: 35_000}
            for rate in (Signal.ALTITUDE_RATE, Signal.VERTICAL_SPEED)
        )
    )
    if not (script.settings.met.cruise_rule and level):
        return
    script.play("level at 35,000 ft", stimulus.words(level), _LEVEL_FOR_S - 1)
    script.check(Requirement.CRUISE, partial(_all_go_to, "met1", int((_LEVEL_FOR_S - 2) / slot_s)))
    script.carry_on("level for over a minute", stimulus.words(level), 2 * (_CRUISE_INTERVAL_S + slot_s) + 3)
    script.check(Requirement.CRUISE, partial(_waits, slot_s), after_s=2)
    _play_slots(script, "level at 17,000 ft", level | {Signal.PRESSURE_ALTITUDE: 17_000}, 3)
    script.check(Requirement.CRUISE, partial(_all_go_to, "met1", 3))


def _waits(slot_s: float, seen: Sequence[Seen]) -> str | None:
    times_s = [each.time_s for each in seen if each.is_in_a_slot and each.register == "met1"]
    gaps_s = [later - earlier for earlier, later in pairwise(times_s)]
    if gaps_s and all(-SETTLE_S <= gap_s - _CRUISE_INTERVAL_S <= slot_s + SETTLE_S for gap_s in gaps_s):
        return None
    return (
        f"format 1 came after {', '.join(f'{gap_s:.0f} s' for gap_s in gaps_s[:5])}"
        if gaps_s
        else "format 1 stopped"
    )
