"""Sensors that lie in valid words. A field may then be right or absent, but not wrong."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from firmware_py.core.signals.derivations import WIND
from firmware_py.core.signals.table import GROUND_VECTOR, Signal
from firmware_py.survey.encode import address_of, most_changed
from hwtest.verify import quantities
from hwtest.verify.appendix import MET_FORMATS, Seen
from hwtest.verify.cruise import HIGH, level_flight
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import SETTLE_S, STEP_S, Check, Codes, Script, mismatch
from hwtest.verify.stimulus import Stimulus, Values, Words, addresses_of, overlap

_WRONG_WORD_STANDS_S = 0.6  # long enough for a load to show it
_TRUE_FOR_S = 4
_CAUGHT_WITHIN_S = 4
_BACK_WITHIN_S = 20
_TURN_DEG_S, _TURN_STEP_S = 1.5, 0.125
_NO_SHEAR_BELOW_KT = 10

_SAT, _TAT, _MACH = Signal.STATIC_AIR_TEMPERATURE, Signal.TOTAL_AIR_TEMPERATURE, Signal.MACH
_ALTITUDE, _PRESSURE = Signal.PRESSURE_ALTITUDE, Signal.STATIC_PRESSURE


class Lie(NamedTuple):
    title: str
    before: Words
    course: list[Words]
    after: Words
    right: Codes
    is_sudden: bool = True
    """Otherwise a pause hides its start and end, so that no check of leaps stands in for the one meant."""


def add_wrong_word(script: Script) -> None:
    stimulus = script.stimulus
    calm = quantities.calm_values(script.settings.aircraft, stimulus)
    right = {name: value for values in calm.values() for name, value in values.items()}
    hasty = addresses_of(*(source for source in stimulus.sources if source.timeout_s < STEP_S))
    wrong = {
        name: _far(name, value)
        for name, value in right.items()
        if stimulus.carried({name: _far(name, value)})
        and hasty.isdisjoint(addresses_of(stimulus.source(name)))
    }
    if not (script.settings.quality.spike_guard and wrong):
        return
    script.play("steady values", stimulus.words(right))
    from_s = script.duration_s - SETTLE_S
    once = {address_of(most_changed(stimulus.source(name), right[name], wrong[name])) for name in wrong}
    words = stimulus.words(right) | {
        at: word for at, word in stimulus.words(right | wrong).items() if at in once
    }
    script.carry_on("one wrong word", words, _WRONG_WORD_STANDS_S, once)
    script.carry_on("steady again", stimulus.words(right))
    script.checks.append(
        Check(Requirement.SPIKE, "one wrong word", from_s, script.duration_s, _do_not_change)
    )


def _far(signal: Signal, value: float) -> float:
    if signal.spec.is_bearing:
        return (value + 120) % 360
    end = max(signal.spec.lowest, signal.spec.highest, key=lambda end: abs(end - value))
    return value + 0.8 * (end - value)


def _do_not_change(seen: Sequence[Seen]) -> str | None:
    for register in MET_FORMATS:
        payloads = [each.message.payload.hex() for each in seen if each.register == register]
        if len(set(payloads)) != 1:
            return f"{register} was {', then '.join(dict.fromkeys(payloads)) or 'not loaded'}"
    return None


def add_lies(script: Script) -> None:
    """A rejection can outlast its cause, so each case ends with right values until the field is back."""
    if not script.settings.quality.cross_checks:
        return
    for title, before, course, after, codes, is_sudden in _lies(script):
        script.play(f"before {title}", before, _TRUE_FOR_S)
        script.expect(Requirement.NO_FALSE_ALARM, codes)
        if not is_sudden:
            script.pause_before(course[0])
        from_s, to_s = script.duration_s + _CAUGHT_WITHIN_S, script.duration_s + _CAUGHT_WITHIN_S + STEP_S
        for words in course:
            script.carry_on(title, words, (_CAUGHT_WITHIN_S + STEP_S) / len(course))
        script.checks.append(
            Check(Requirement.CROSS_CHECKS, title, from_s, to_s, partial(_right_or_absent, codes))
        )
        if not is_sudden:
            script.pause_before(after)
        script.carry_on(f"after {title}", after, _BACK_WITHIN_S + STEP_S)
        script.expect(Requirement.NO_FALSE_ALARM, codes, _BACK_WITHIN_S)


def _right_or_absent(codes: Codes, seen: Sequence[Seen]) -> str | None:
    [status] = [name for name in codes if name.endswith("_status")]
    if not any(status in each.codes for each in seen):
        return f"no message with {status} arrived"
    shear_kt = max(each.codes.get("windshear_magnitude", 0) for each in seen)
    if shear_kt >= _NO_SHEAR_BELOW_KT:
        return f"it was taken for a windshear of {shear_kt} kt"
    current = [each for each in seen if each.codes.get(status)]
    return mismatch(current, codes) if current else None


def _lies(script: Script) -> Iterator[Lie]:
    stimulus = script.stimulus
    temperature: Codes = {"temperature_status": 1, "temperature": (2 * HIGH[_SAT], 0.3)}
    pressure: Codes = {"pressure_status": 1, "pressure": (HIGH[_PRESSURE], 0.1)}
    cases: list[tuple[str, tuple[Signal, ...], Values, Codes]] = [
        ("a temperature beyond the climate", (_SAT, _ALTITUDE), {_SAT: 30}, temperature),
        ("SAT that contradicts TAT", (_SAT, _TAT, _MACH), {_SAT: HIGH[_SAT] - 15}, temperature),
        ("an iced probe", (_TAT, _MACH, _ALTITUDE), {_TAT: 0}, temperature),
        ("a pressure that contradicts the altitude", (_PRESSURE, _ALTITUDE), {_PRESSURE: 410}, pressure),
    ]
    for title, signals, wrong, codes in cases:
        truth = {name: HIGH[name] for name in signals}
        if stimulus.carried(truth) and stimulus.carried(wrong):
            yield _lie(stimulus, title, truth, [truth | wrong], codes)._replace(is_sudden=codes is pressure)
    if stimulus.carried(truth := {_SAT: HIGH[_SAT]}) and stimulus.carried(wrong := {_SAT: HIGH[_SAT] + 12}):
        yield _lie(stimulus, "a temperature that jumps", truth, [wrong], temperature)
    yield from _lies_of_wind(stimulus)
    yield from _second_source(script)


def _lie(stimulus: Stimulus, title: str, truth: Values, course: list[Values], codes: Codes) -> Lie:
    loosened = quantities.loosened(codes, stimulus.slack(truth))
    words = stimulus.words(truth)
    return Lie(title, words, [stimulus.words(values) for values in course], words, loosened)


def _lies_of_wind(stimulus: Stimulus) -> Iterator[Lie]:
    if not (truth := stimulus.wind_triangle(45, 270)):
        return
    codes: Codes = {"wind_status": 1, "wind_speed": (45, 0.5), "wind_direction": (270, 1)}
    yield _lie(stimulus, "a blocked pitot", truth, [truth | (stimulus.true_airspeed(190) or {})], codes)
    yield _lie(stimulus, "a ground vector that leaps", truth, [stimulus.wind_triangle(75, 215) or {}], codes)
    if stimulus.carried(labels := dict(zip(WIND, (45.0, 270.0), strict=True))):
        wrong = truth | labels | {Signal.WIND_SPEED: 85}
        yield _lie(stimulus, "wind labels that contradict the triangle", truth | labels, [wrong], codes)
    if Signal.ROLL in stimulus.signals:
        roll_deg = math.degrees(math.atan(300 * 0.5144 * math.radians(_TURN_DEG_S) / 9.807))
        turning = []
        for step in range(1, round((_CAUGHT_WITHIN_S + STEP_S) / _TURN_STEP_S) + 1):
            flown = level_flight(0, 15, 300 / 661.48, _TURN_DEG_S * _TURN_STEP_S * step, 45, 270)
            ground = {name: flown[name] for name in GROUND_VECTOR if name in truth}
            turning.append(truth | ground | {Signal.ROLL: roll_deg})
        lie = _lie(stimulus, "a heading that freezes in a turn", truth | {Signal.ROLL: 0}, turning, codes)
        thawed = {name: flown[name] for name in truth}
        yield lie._replace(after=stimulus.words(thawed | {Signal.ROLL: 0}))


def _second_source(script: Script) -> Iterator[Lie]:
    stimulus = script.stimulus
    for quantity in quantities.read_from_labels(script.settings.aircraft, stimulus):
        values = quantity.sweep[0]
        name, sources = next(iter(values)), stimulus.signals[next(iter(values))]
        is_apart = len(sources) > 1 and not overlap(sources[0], sources[1])
        wrong = {name: _far(name, values[name])}
        if (
            is_apart
            and quantity.register == "met1"
            and stimulus.carried(wrong)
            and stimulus.carried(values, 1)
        ):
            truth = {stimulus.source(each): value for each, value in values.items()} | {
                sources[1]: values[name]
            }
            course = [stimulus.words_on(truth | {sources[0]: wrong[name]})]
            slack = stimulus.slack(values) + stimulus.slack(values, 1)
            codes = {
                field: code if field.endswith("_status") or isinstance(code, tuple) else (code, 2 * slack)
                for field, code in quantity.codes(values).items()
            }
            words = stimulus.words_on(truth)
            yield Lie(f"two sources of {name} that disagree", words, course, words, codes, name != _SAT)
            return
