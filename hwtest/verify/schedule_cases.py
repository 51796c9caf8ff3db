"""Turns and hazard priority. The service's slots may fall anywhere in a step."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from hwtest.verify.appendix import Seen
from hwtest.verify.field_cases import title_of
from hwtest.verify.quantities import calm_values
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import SETTLE_S, Check, Script
from hwtest.verify.stimulus import Values

_MARGIN_S = SETTLE_S + 0.3
_SHEAR_EVERY_S = 6


def _formats(seen: Sequence[Seen]) -> list[str]:
    return [each.register for each in seen if each.is_met_squitter]


def _wrong(formats: list[str]) -> str:
    return f"the slots went to {', '.join(formats) or 'nothing'}"


def _alternate(slots: int, seen: Sequence[Seen]) -> str | None:
    formats = _formats(seen)
    return _wrong(formats) if len(formats) < slots or any(a == b for a, b in pairwise(formats)) else None


def _all_go_to(register: str, slots: int, seen: Sequence[Seen], but_one_in: int = 0) -> str | None:
    formats = _formats(seen)
    others = sum(each != register for each in formats)
    allowed = math.ceil(len(formats) / but_one_in) if but_one_in else 0
    return _wrong(formats) if len(formats) < slots or others > allowed else None


def add_turns(script: Script) -> None:
    stimulus, met = script.stimulus, script.settings.met
    calm = calm_values(script.settings.aircraft, stimulus)

    script.play("no register active", stimulus.words({}), met.slot_s + _MARGIN_S)
    script.check(
        Requirement.TURNS, lambda seen: _wrong(_formats(seen)) if _formats(seen) or not seen else None
    )
    for register, values in calm.items():
        # An estimator would make format 2 active too.
        if not (
            register == "met1"
            and script.settings.windshear.estimate
            and values == stimulus.wind_triangle(45, 270)
        ):
            script.play(f"only {register} active", stimulus.words(values), 2 * met.slot_s + _MARGIN_S)
            script.check(Requirement.TURNS, partial(_all_go_to, register, 2))
    if len(calm) == 2:
        script.play("both active", stimulus.words(calm["met1"] | calm["met2"]), 4 * met.slot_s + _MARGIN_S)
        script.check(Requirement.TURNS, partial(_alternate, 4))


def add_priority(script: Script) -> None:
    """Format 1 must be active, or format 2 would take every slot anyway."""
    stimulus, met = script.stimulus, script.settings.met
    routine = calm_values(script.settings.aircraft, stimulus).get("met1")
    if routine is None:
        return
    slots = 3 if met.routine_every_slots else 2
    takes_every_slot = partial(_all_go_to, "met2", slots, but_one_in=met.routine_every_slots)
    causes: list[tuple[str, float, float]] = [
        ("icing", 2, 1.5),
        ("wake_vortex", 3, 1.5),
        ("airspeed_change", -met.hazard_airspeed_change_kt - 2, met.hazard_airspeed_change_kt + 0.5),
    ]
    for name, value, threshold in causes:
        carried = stimulus.carried({name: value}) if name in stimulus.signals else None
        if carried and threshold < min(abs(carried[name]), 63):
            script.play(title_of(carried), stimulus.words(routine | carried), slots * met.slot_s + _MARGIN_S)
            script.check(Requirement.PRIORITY, takes_every_slot)
            # A held shear may take one more slot; then the turns must come back.
            script.play(f"after {name}", stimulus.words(routine | {name: 0}), 3 * met.slot_s + _MARGIN_S)
            script.check(Requirement.PRIORITY, partial(_alternate, 2), after_s=SETTLE_S + met.slot_s)
    if script.settings.windshear.estimate and "airspeed_change" not in stimulus.signals:
        _add_estimated_shear(script, routine, slots)


def _add_estimated_shear(script: Script, routine: Values, slots: int) -> None:
    stimulus, met = script.stimulus, script.settings.met
    size_kt = met.hazard_airspeed_change_kt + 10
    winds = [stimulus.wind_triangle(speed_kt, 0) for speed_kt in (20, 20 + size_kt)]
    if None in winds or size_kt > 63:
        return
    from_s = script.duration_s + 2 * _SHEAR_EVERY_S
    while script.duration_s < from_s + slots * met.slot_s + _MARGIN_S:
        winds.reverse()
        script.play("the headwind jumps", stimulus.words(routine | (winds[0] or {})), _SHEAR_EVERY_S)
    judge = partial(_all_go_to, "met2", slots, but_one_in=met.routine_every_slots)
    script.checks.append(Check(Requirement.PRIORITY, "estimated windshear", from_s, script.duration_s, judge))
    script.expect(Requirement.WINDSHEAR, {"windshear_status": 1, "windshear_magnitude": (size_kt, 1)}, 4)


def add_turbulence_priority(script: Script) -> None:
    """Last, because one peak holds for 15 minutes."""
    stimulus, met = script.stimulus, script.settings.met
    routine = calm_values(script.settings.aircraft, stimulus).get("met1")
    carried = stimulus.carried({"edr": met.hazard_edr + 0.05}) if "edr" in stimulus.signals else None
    if routine and carried and met.hazard_edr < min(carried["edr"], 1.27) - 0.005:
        script.play(title_of(carried), stimulus.words(routine | carried), 3 * met.slot_s + _MARGIN_S)
        script.check(Requirement.PRIORITY, partial(_all_go_to, "met2", 3, but_one_in=met.routine_every_slots))
