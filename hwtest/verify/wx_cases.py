"""The Wx messages, as lib1090 decodes them. A value is rounded down to its code, and an EDR up."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from firmware_py.core.signals.derivations import WIND, obtainable
from firmware_py.core.signals.table import GROUND_VECTOR, Signal
from hwtest.verify import cruise
from hwtest.verify.appendix import WX_SQUITTERS, Seen
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import SETTLE_S, STEP_S, Codes, Script, mismatch
from hwtest.verify.stimulus import Values

_SAT, _TAT = Signal.STATIC_AIR_TEMPERATURE, Signal.TOTAL_AIR_TEMPERATURE
_TAS, _IAS = Signal.TRUE_AIRSPEED, Signal.INDICATED_AIRSPEED
# Each field's signals in order of preference, its code for 0, and its codes to one unit.
_FIELDS = {
    "wx_wind_speed": ((Signal.WIND_SPEED,), 1, 1),
    "wx_wind_direction": ((Signal.WIND_DIRECTION,), 1, 1023 / 360),
    "wx_temperature": ((_SAT, _TAT), 155, 2),
    "wx_airspeed": ((_TAS, _IAS), 1, 1),
    "wx_heading": ((Signal.TRUE_HEADING, Signal.MAGNETIC_HEADING), 1, 4095 / 360),
    "wx_roll": ((Signal.ROLL,), 2 + 1021 / 2, 1021 / 180),
}
_FLAGS = {
    "wx_temperature": ("wx_is_static", _SAT),
    "wx_airspeed": ("wx_is_tas", _TAS),
    "wx_heading": ("wx_is_magnetic", Signal.MAGNETIC_HEADING),
}
_WEIGHT_BANDS = (
    (1_300_415, 4006, 2400),
    (775_135, 3537, 1120),
    (299_935, 2547, 480),
    (76_575, 1151, 160),
    (15_455, 387, 80),
    (55, 2, 40),
)
_MEASURED = (*_FIELDS, "wx_weight", "wx_edr_mean", "wx_edr_peak")
_LONGEST_PERIOD_S = 40
_MINUTE_S = 60


def add_wx(script: Script) -> None:
    if not script.settings.wx.enabled:
        return
    without_wind = {name: value for name, value in cruise.LOW.items() if name not in (*WIND, *GROUND_VECTOR)}
    stand_ins = {name: cruise.LOW[name] for name in (_TAT, _IAS, Signal.MAGNETIC_HEADING)}
    for title, flown in (
        ("low, in warm air", cruise.LOW),
        ("high, in cold air", cruise.HIGH),
        ("with no wind", without_wind),
        ("with only TAT, IAS and magnetic heading", stand_ins),
        ("banked left", {Signal.ROLL: -25.0}),
        ("banked right", {Signal.ROLL: 40.0}),
    ):
        _fly(script, f"Wx {title}", flown)
    for pounds in (9000, 51_000, 143_000, 512_000, 1_010_000):
        if carried := script.stimulus.carried({Signal.GROSS_WEIGHT: pounds}):
            script.play(f"Wx weight {pounds:,} lb", script.stimulus.words(carried))
            script.expect(Requirement.WX_FIELDS, {"wx_weight": _weight_code(carried[Signal.GROSS_WEIGHT])})
    for parked in ({Signal.ON_GROUND: 1.0}, {_IAS: script.settings.aircraft.airborne_from_kt - 5}):
        if script.stimulus.carried(parked):
            script.play("Wx on the ground", script.stimulus.words(parked), _seconds(script))
            _expect_squitters(script, on_ground=True)
            break


def expect_nothing_measured(script: Script, requirement: Requirement, after_s: float) -> None:
    if script.settings.wx.enabled:
        script.expect(requirement, dict.fromkeys(_MEASURED, 0), after_s)


def expect_edr(script: Script, samples: Sequence[tuple[float, float, float]], after_s: float) -> None:
    """Each sample is a value, the time at which it ended, and how long it lasted."""
    if not script.settings.wx.enabled:
        return
    now_s = script.duration_s - SETTLE_S / 2
    from_s = now_s - _MINUTE_S
    minute = [(edr, to_s, min(lasted_s, to_s - from_s)) for edr, to_s, lasted_s in samples if to_s > from_s]
    peak, peak_s, _ = max(minute)
    total_s = sum(lasted_s for _, _, lasted_s in minute)
    mean = sum(edr * lasted_s for edr, _, lasted_s in minute) / total_s
    doubt = peak * 2 * SETTLE_S / total_s  # of when each step and the minute began
    low, high = _edr_code(mean - doubt), _edr_code(mean + doubt)
    youngest, oldest = (max(now_s - peak_s + doubt_s, 0) // 7.5 for doubt_s in (-STEP_S, STEP_S))
    codes: Codes = {
        "wx_edr_peak": _edr_code(peak),
        "wx_edr_offset": ((youngest + oldest) / 2, (oldest - youngest) / 2),
        "wx_edr_mean": ((low + high) / 2, (high - low) / 2),
    }
    script.expect(Requirement.WX_EDR, codes, after_s)


def fixed_fields(script: Script, seen: Sequence[Seen]) -> str | None:
    """Those that come from the configuration, and those that must be 0."""
    wx = script.settings.wx
    characters = (ord(each) % 64 for each in wx.aircraft_type.ljust(4)) if wx.aircraft_type else [0] * 4
    span_ft = wx.wingspan_ft
    span = 0 if not span_ft else 1 if span_ft < 6 else 2 + 250 * (math.sqrt(0.008 * span_ft + 0.952) - 1)
    codes = {f"wx_character_{place}": code for place, code in enumerate(characters, 1)}
    codes |= {"wx_type_code": 26, "wx_wingspan": min(_down(span), 255)}
    codes |= dict.fromkeys(("wx_unknown", "wx_spare", "wx_last", "wx_others", "wx_vapour"), 0)
    if {each.message.mask for each in seen if each.register == "61"} != {bytes.fromhex("0000007FFFFFFC")}:
        return "register 61 must come under a mask of bits 26 to 54"
    subtypes = (
        mismatch([each for each in seen if each.register == register], {"wx_subtype": subtype})
        for subtype, register in enumerate(WX_SQUITTERS)
    )
    return next(filter(None, subtypes), None) or mismatch(seen, codes)


def _fly(script: Script, title: str, flown: Values) -> None:
    stimulus = script.stimulus
    played = stimulus.playable(flown)
    if not (carried := stimulus.carried(played)):
        return
    script.fly(title, played, _seconds(script))
    known = obtainable(played)
    known -= set() if known.issuperset(WIND) else set(WIND)
    codes: dict[str, float | tuple[float, float]] = {}
    for field, (signals, zero, per_unit) in _FIELDS.items():
        signal = next((each for each in signals if each in known), None)
        if signal is None:
            codes[field] = 0
            continue
        is_read = signal in played and (signal not in WIND or played.keys() >= set(WIND))
        value = carried[signal] if is_read else (cruise.LOW | flown)[signal]
        code = zero + (value % 360 if signal.spec.is_bearing else value) * per_unit
        slack = stimulus.slack_of_derived(signal, played)
        codes[field] = _down(code) if is_read else (code - 0.5, slack * per_unit)
        if field in _FLAGS:
            codes[_FLAGS[field][0]] = signal is _FLAGS[field][1]
    script.expect(Requirement.WX_FIELDS, codes)
    _expect_squitters(script, on_ground=False)


def _seconds(script: Script) -> float:
    wx = script.settings.wx
    periods_s = [each for each in (wx.aircraft_state_s, wx.weather_state_s) if each <= _LONGEST_PERIOD_S]
    return 2 * max(periods_s, default=0) + STEP_S


def _expect_squitters(script: Script, on_ground: bool) -> None:
    script.check(Requirement.WX_RATES, partial(_squitters, script, on_ground))


def _squitters(script: Script, on_ground: bool, seen: Sequence[Seen]) -> str | None:
    """The fields are judged elsewhere, so here the loads say which registers hold data."""
    wx = script.settings.wx
    loads = {each.register: each.codes for each in seen if each.message.kind == "load"}
    if not loads.keys() >= set(WX_SQUITTERS):
        return "the Wx registers were not loaded"
    has_wind = loads["69"]["wx_wind_speed"] > 0
    for register, period_s, has_its_turn in (
        ("68", wx.aircraft_state_s, True),
        ("69", wx.weather_state_s, has_wind),
        ("6A", wx.weather_state_s, not has_wind),
    ):
        has_data = any(map(loads[register].get, (*_MEASURED, "wx_character_1", "wx_wingspan")))
        sent_s = [
            each.time_s for each in seen if (each.message.kind, each.register) == ("squitter", register)
        ]
        if not (has_its_turn and has_data and (wx.on_ground or not on_ground)):
            if sent_s:
                return f"a squitter of {register} came"
        elif len(sent_s) < 2 and period_s <= _LONGEST_PERIOD_S:
            return f"{len(sent_s)} squitters of {register} came, where one is due every {period_s:g} s"
        elif wrong_s := [b - a for a, b in pairwise(sent_s) if abs(b - a - period_s) >= 0.4]:
            return f"{register} came after {wrong_s[0]:.1f} s, not {period_s:g}"
    return None


def _down(code: float) -> int:
    return math.floor(code + 1e-7)


def _weight_code(pounds: float) -> int:
    bands = (
        code + _down((pounds - lowest) / step) for lowest, code, step in _WEIGHT_BANDS if pounds >= lowest
    )
    return min(next(bands, 1), 4095)


def _edr_code(edr: float) -> int:
    code = edr / 0.002 if edr <= 0.02 else 6 + edr / 0.005 if edr <= 0.35 else 41 + edr / 0.01
    return min(max(-_down(-code), 1), 127)
