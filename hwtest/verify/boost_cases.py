"""The boost's extra squitters: by height, on change, and under the cap."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from firmware_py.core.signals.table import Signal
from hwtest.verify.appendix import MET_FORMATS, Seen
from hwtest.verify.cruise import standard_pressure_hpa
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import SETTLE_S, Check, Script
from hwtest.verify.stimulus import Values

_MINUTE_S = 60
_CAP_A_MINUTE = 26
_WITHIN_S, _BURST_S = 4, 24
_QUIET_S = _BURST_S + _MINUTE_S  # after it, no earlier case counts towards the cap
_CLIMB_FT_S, _CLIMB_STEP_S = 50, 0.25
_ON_THE_GRID_MS = 45


def with_extras_marked(seen: Sequence[Seen], slot_s: float) -> list[Seen]:
    """A MET squitter is an extra one unless its clock is on the grid that most of them keep to."""
    slot_ms, met = slot_s * 1000, [each for each in seen if each.is_met_squitter]

    def phase_ms(each: Seen) -> float:
        return (each.message.clock_ms - met[0].message.clock_ms) % 2**32 % slot_ms

    grid_ms = next((10 * tens for tens, _ in Counter(phase_ms(e) // 10 for e in met).most_common(1)), 0)
    format_2_ms = {each.message.clock_ms for each in met if each.register == "met2"}

    def is_extra(each: Seen) -> bool:
        off_ms = abs((phase_ms(each) - grid_ms + slot_ms / 2) % slot_ms - slot_ms / 2)
        return off_ms > _ON_THE_GRID_MS or (each.register == "met1" and each.message.clock_ms in format_2_ms)

    return [
        replace(each, is_extra=True) if each.is_met_squitter and is_extra(each) else each for each in seen
    ]


def add_boost(script: Script) -> None:
    if script.settings.met.boost:
        _add_climbs(script)
        _add_inversion(script)
        _add_changes(script)


def _at_height(script: Script, altitude_ft: float) -> Values | None:
    pressure_hpa = standard_pressure_hpa(altitude_ft)
    ways = ({Signal.PRESSURE_ALTITUDE: altitude_ft}, {Signal.STATIC_PRESSURE: pressure_hpa})
    return script.stimulus.first_mapped(*ways)


def _climb(script: Script, title: str, flown: Callable[[float], Values], by_ft: float) -> None:
    """`flown` gives the values for each height climbed."""
    for step in range(round(by_ft / _CLIMB_FT_S / _CLIMB_STEP_S)):
        words = script.stimulus.words(flown(step * _CLIMB_STEP_S * _CLIMB_FT_S))
        script.carry_on(title, words, _CLIMB_STEP_S)


def _add_climbs(script: Script) -> None:
    stimulus = script.stimulus
    if not _at_height(script, 0):
        return
    hazard = stimulus.carried({Signal.ICING: 3}) or {}
    for from_ft, step_ft in ((200, 500), (5000, 1000)):

        def flown(climbed_ft: float, from_ft: float = from_ft) -> Values:
            # Higher up, the radio altimeter has no computed data.
            radio = stimulus.carried({Signal.RADIO_HEIGHT: from_ft + climbed_ft}) if from_ft < 2000 else None
            return (_at_height(script, from_ft + climbed_ft) or {}) | (radio or {}) | hazard

        title = f"a climb from {from_ft:,} ft"
        script.play(f"before {title}", stimulus.words(flown(0)), _QUIET_S)
        from_s = script.duration_s
        _climb(script, title, flown, 3.5 * step_ft)
        judgement = partial(_by_height, step_ft, from_s, script.duration_s)
        script.checks.append(Check(Requirement.BOOST_HEIGHT, title, from_s, script.duration_s, judgement))


def _by_height(step_ft: float, from_s: float, to_s: float, seen: Sequence[Seen]) -> str | None:
    times_s = [from_s, *_times_s(seen, "met1"), to_s]
    gap_ft = max(later - earlier for earlier, later in pairwise(times_s)) * _CLIMB_FT_S
    return f"no format 1 for {gap_ft:,.0f} ft" if gap_ft > step_ft else None


def _add_inversion(script: Script) -> None:
    """The air warms by 1 °C in every 100 ft, above the reports by height."""
    stimulus = script.stimulus

    def flown(climbed_ft: float) -> Values:
        temperature = {Signal.STATIC_AIR_TEMPERATURE: -10 + climbed_ft / 100}
        return (_at_height(script, 15_000 + climbed_ft) or {}) | temperature

    if not (_at_height(script, 0) and stimulus.carried(flown(0))):
        return
    script.play("before an inversion", stimulus.words(flown(0)), _QUIET_S)
    from_s = script.duration_s + 100 / _CLIMB_FT_S
    _climb(script, "an inversion", flown, 400)
    script.carry_on("above an inversion", stimulus.words(flown(400)), 1.5 * _BURST_S)
    _expect_burst(script, "an inversion", "met1", from_s, slack_s=2)


def _add_changes(script: Script) -> None:
    stimulus, flaps = script.stimulus, Signal.FLAPS
    gear = {} if script.settings.aircraft.fixed_gear else {Signal.GEAR_RETRACTED: 0.0}
    cases: list[tuple[str, Values, Values]] = [("a change of flaps", gear | {flaps: 0}, gear | {flaps: 10})]
    cases += [("new icing", {Signal.ICING: 0}, {Signal.ICING: 3})]
    cases += [("a change of gear", {flaps: 10, Signal.GEAR_RETRACTED: 1}, gear | {flaps: 10})] * bool(gear)
    cases = [
        (title, one, other) for title, one, other in cases if stimulus.carried(one) != stimulus.carried(other)
    ]
    for title, before, after in cases:
        script.play(f"before {title}", stimulus.words(before), _QUIET_S)
        from_s = script.duration_s
        script.carry_on(title, stimulus.words(after), 1.5 * _BURST_S)
        _expect_burst(script, title, "met2", from_s)
    for _, before, after in cases[:1]:
        from_s = script.duration_s
        for values in (before, after) * 35:
            script.carry_on("an input that chatters", stimulus.words(values), 1)
        script.checks.append(Check(Requirement.BOOST_CAP, "chatter", from_s, script.duration_s, _is_capped))


def _expect_burst(script: Script, title: str, register: str, from_s: float, slack_s: float = 0) -> None:
    judgement = partial(_is_a_burst, register, from_s, slack_s + SETTLE_S)
    script.checks.append(Check(Requirement.BOOST_CHANGE, title, from_s, script.duration_s, judgement))


def _is_a_burst(register: str, from_s: float, slack_s: float, seen: Sequence[Seen]) -> str | None:
    to_s = from_s + _BURST_S
    times_s = [from_s, *(each for each in _times_s(seen, register) if each < to_s), to_s]
    gap_s, after_s = max((later - earlier, earlier) for earlier, later in pairwise(times_s))
    if gap_s > _WITHIN_S + slack_s:
        return f"no {register} for {gap_s:.1f} s, from {after_s - from_s:.1f} s after it"
    late_s = [each.time_s - from_s for each in seen if each.is_extra and each.time_s > to_s + slack_s]
    return f"an extra squitter came {late_s[0]:.0f} s after it" if late_s else None


def _is_capped(seen: Sequence[Seen]) -> str | None:
    if not _times_s(seen, *MET_FORMATS):
        return "no MET squitter arrived"
    times_s = [each.time_s for each in seen if each.is_extra]
    counts = (bisect_left(times_s, time_s + _MINUTE_S - SETTLE_S) - n for n, time_s in enumerate(times_s))
    most = max(counts, default=0)
    return f"{most} extra squitters came in a minute" if most > _CAP_A_MINUTE else None


def _times_s(seen: Sequence[Seen], *registers: str) -> list[float]:
    return [each.time_s for each in seen if each.is_met_squitter and each.register in registers]
