"""Registers 4,4, 4,5, 5,0 and 6,0, and their bits in register 1,7."""

from collections.abc import Sequence

from firmware_py.core.signals.derivations import WIND, obtainable
from firmware_py.core.signals.table import Signal
from hwtest.verify import cruise
from hwtest.verify.appendix import CAPABILITY_BITS, Seen
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import SETTLE_S, Codes, Script
from hwtest.verify.stimulus import Values

_REGISTERS = {
    "44": Requirement.REGISTER_44,
    "45": Requirement.REGISTER_45,
    "50": Requirement.REGISTER_50,
    "60": Requirement.REGISTER_60,
}
# Each field's signal, and what one code is worth.
_FIELDS = {
    "44_wind_speed": (Signal.WIND_SPEED, 1),
    "44_wind_direction": (Signal.WIND_DIRECTION, 180 / 256),
    "44_temperature": (Signal.STATIC_AIR_TEMPERATURE, 0.25),
    "44_pressure": (Signal.STATIC_PRESSURE, 1),
    "44_humidity": (Signal.HUMIDITY, 100 / 64),
    "45_icing": (Signal.ICING, 1),
    "45_wake": (Signal.WAKE_VORTEX, 1),
    "45_temperature": (Signal.STATIC_AIR_TEMPERATURE, 0.25),
    "45_pressure": (Signal.STATIC_PRESSURE, 1),
    "45_height": (Signal.RADIO_HEIGHT, 16),
    "50_roll": (Signal.ROLL, 45 / 256),
    "50_track": (Signal.TRUE_TRACK, 90 / 512),
    "50_speed": (Signal.GROUND_SPEED, 2),
    "50_turn": (Signal.TRACK_ANGLE_RATE, 8 / 256),
    "50_airspeed": (Signal.TRUE_AIRSPEED, 2),
    "60_heading": (Signal.MAGNETIC_HEADING, 90 / 512),
    "60_airspeed": (Signal.INDICATED_AIRSPEED, 1),
    "60_mach": (Signal.MACH, 0.004),
    "60_barometric": (Signal.ALTITUDE_RATE, 32),
    "60_inertial": (Signal.VERTICAL_SPEED, 32),
}
# These would contradict steady flight, so they are played without it.
_APART = {
    Signal.HUMIDITY: (21, 77),
    Signal.ICING: (3, 1),
    Signal.WAKE_VORTEX: (1, 2),
    Signal.RADIO_HEIGHT: (200, 2400),
    Signal.ROLL: (-25, 40),
    Signal.TRACK_ANGLE_RATE: (-2.5, 4),
    Signal.ALTITUDE_RATE: (-1280, 3200),
    Signal.VERTICAL_SPEED: (-1216, 3328),
}
_DERIVED_TOGETHER = (WIND, (Signal.GROUND_SPEED, Signal.TRUE_TRACK))
_WAYS_TO_A_TEMPERATURE = (
    (Signal.STATIC_AIR_TEMPERATURE,),
    (Signal.TOTAL_AIR_TEMPERATURE, Signal.MACH),
    (Signal.TOTAL_AIR_TEMPERATURE, Signal.INDICATED_AIRSPEED, Signal.PRESSURE_ALTITUDE),
    (Signal.TOTAL_AIR_TEMPERATURE, Signal.INDICATED_AIRSPEED, Signal.STATIC_PRESSURE),
)


def add_registers(script: Script) -> None:
    if not any(_is_on(script, register) for register in _REGISTERS):
        return
    for title, flight in (("low, in warm air", cruise.LOW), ("high, in cold air", cruise.HIGH)):
        _play(script, f"level flight {title}", flight)
    for turn, title in enumerate(("banked left, descending", "banked right, climbing")):
        _play(
            script, title, {signal: values[turn] for signal, values in _APART.items()} | a_temperature(script)
        )


def a_temperature(script: Script) -> Values:
    """Without one, the signed form of 4,4 is blank."""
    return (
        script.stimulus.first_mapped(
            *({name: cruise.HIGH[name] for name in way} for way in _WAYS_TO_A_TEMPERATURE)
        )
        or {}
    )


def expect_level(script: Script, hazard: str, level: int, after_s: float = SETTLE_S) -> None:
    """On the latest step, which must hold `a_temperature` if the hazard is turbulence."""
    for register in ("44", "45") if hazard == "turbulence" else ("45",):
        if _is_on(script, register) and (
            register != "44" or _can_lack_a_temperature(script) or a_temperature(script)
        ):
            codes = {f"{register}_{hazard}_status": 1, f"{register}_{hazard}": level}
            script.expect(_REGISTERS[register], codes, after_s)


def are_blank(seen: Sequence[Seen]) -> str | None:
    filled = (each for each in seen if each.register in _REGISTERS and any(each.message.payload))
    return next((f"{each.register} holds {each.message.payload.hex()}" for each in filled), None)


def _is_on(script: Script, register: str) -> bool:
    return bool(getattr(script.settings.registers, f"bds{register}"))


def _can_lack_a_temperature(script: Script) -> bool:
    return script.settings.registers.bds44_temperature == "status"


def _play(script: Script, title: str, flown: Values) -> None:
    values = script.stimulus.playable(flown)
    script.fly(title, values)
    known = obtainable(values)
    for register, requirement in _REGISTERS.items():
        codes = _codes(script, register, flown, values)
        is_blank = (
            register == "44"
            and Signal.STATIC_AIR_TEMPERATURE not in known
            and not _can_lack_a_temperature(script)
        )
        if _is_on(script, register) and 1 in codes.values() and not is_blank:
            script.expect(requirement, {**codes, f"bit_{CAPABILITY_BITS[register]}": 1})


def _codes(script: Script, register: str, flown: Values, played: Values) -> Codes:
    stimulus, known = script.stimulus, obtainable(played)
    codes: dict[str, float | tuple[float, float]] = {}
    for field, (signal, step) in _FIELDS.items():
        if not field.startswith(register):
            continue
        status = "44_wind_status" if signal in WIND else f"{field}_status"
        group = next((group for group in _DERIVED_TOGETHER if signal in group), (signal,))
        needed = WIND if signal in WIND else (signal,)
        if not obtainable(stimulus.signals).issuperset(needed):
            codes[status] = 0
        elif known.issuperset(needed) and signal in flown:
            is_read = signal in played and (played.keys() >= set(group) or not known.issuperset(group))
            value = (stimulus.carried(played) or {})[signal] if is_read else flown[signal]
            slack = 0 if is_read else stimulus.slack_of_derived(signal, played)
            codes |= {status: 1, field: (value / step, slack / step)}
    if register == "44":
        codes["44_source"] = (2 if script.settings.registers.bds44_source == "gnss" else 1, 0)
    return codes
