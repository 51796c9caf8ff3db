"""The kinds of aircraft that are flown, and the ways in which they are wired."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from firmware_py.config.load import Config, parse_config
from firmware_py.core.signals.table import Signal


@dataclass(frozen=True)
class Fit:
    name: str
    channels: tuple[tuple[Signal, ...], ...]
    """What each bus carries. A signal's sources are preferred in this order."""
    ground_vector_is_gnss: bool = False
    """It is then late, and its value is renewed less often than its word is sent."""


def _signals(names: str) -> tuple[Signal, ...]:
    return tuple(Signal[name.upper()] for name in names.split())


_PITOT_STATIC = _signals("total_air_temperature pressure_altitude indicated_airspeed altitude_rate")
_AIR_DATA = _PITOT_STATIC + _signals("mach true_airspeed angle_of_attack")
_ALL_AIR_DATA = _AIR_DATA + _signals("static_air_temperature static_pressure")
_ATTITUDE = _signals("magnetic_heading magnetic_variation vertical_speed pitch roll")
_SPEED_AND_TRACK = _signals("ground_speed true_track")
_INERTIAL = _ATTITUDE + _SPEED_AND_TRACK + _signals("track_angle_rate")
_ALL_INERTIAL = _INERTIAL + _signals(
    "true_heading north_velocity east_velocity wind_speed wind_direction "
    "lateral_acceleration normal_acceleration"
)
_AIRFRAME = _signals("radio_height flaps gear_retracted on_ground")
_OTHERS = _signals("gross_weight humidity icing wake_vortex")
_HAZARDS = _signals("edr airspeed_change microburst")

LIGHT = Fit("light", (_PITOT_STATIC, _ATTITUDE, _SPEED_AND_TRACK), ground_vector_is_gnss=True)
BASIC = Fit("basic", (_AIR_DATA, _INERTIAL, _AIRFRAME, _OTHERS))
FULL = Fit("full", (_ALL_AIR_DATA, _ALL_INERTIAL, _AIRFRAME, _OTHERS))
MEASURING = Fit("measuring", (_ALL_AIR_DATA, _ALL_INERTIAL, _AIRFRAME, _OTHERS + _HAZARDS))
DUAL = Fit("dual", (*FULL.channels, _ALL_AIR_DATA, _ALL_INERTIAL))

_WITHOUT_A_STANDARD_LABEL: Mapping[Signal, str] = {
    Signal.ON_GROUND: 'label = "021", set = [11]',
    Signal.GEAR_RETRACTED: 'label = "022", clear = [11, 12, 13]',
    Signal.EDR: 'label = "350", range = 2.56, bits = 8',
    Signal.ICING: 'label = "351", field = [11, 12]',
    Signal.WAKE_VORTEX: 'label = "352", field = [11, 12]',
    Signal.AIRSPEED_CHANGE: 'label = "353", range = 256, bits = 10',
    Signal.MICROBURST: 'label = "354", set = [11]',
}


@dataclass(frozen=True)
class Type:
    name: str
    category: str
    weight_lb: float
    approach_kt: float
    cruise_kt: float
    """Calibrated, and held until the Mach number is reached."""
    mach: float
    cruise_ft: tuple[float, float]
    """Above the airfield: the lowest and the highest."""
    climb_fpm: float
    steepest_bank_deg: float
    fits: tuple[Fit, ...]


TYPES = (
    Type("light aircraft", "A1", 2400, 68, 115, 0.3, (2500, 6000), 750, 55, (LIGHT, LIGHT, BASIC)),
    Type("turboprop", "A2", 45_000, 110, 215, 0.5, (9000, 20_000), 1700, 40, (LIGHT, BASIC, FULL)),
    Type("business jet", "A2", 60_000, 125, 300, 0.85, (20_000, 42_000), 3800, 50, (FULL, MEASURING, DUAL)),
    Type("airliner", "A3", 150_000, 140, 290, 0.78, (18_000, 35_000), 2600, 30, (BASIC, FULL, DUAL)),
    Type("heavy jet", "A5", 750_000, 155, 320, 0.85, (25_000, 35_000), 2200, 28, (BASIC, MEASURING, DUAL)),
)


def config_of(aircraft: Type, fit: Fit, boost: bool) -> Config:
    """Every check and both estimators are on. Register 4,4 is off, as it only repeats format 1's values."""
    sources: dict[Signal, list[str]] = {}
    for channel, signals in enumerate(fit.channels):
        for signal in signals:
            keys = filter(None, (f"channel = {channel}", _WITHOUT_A_STANDARD_LABEL.get(signal)))
            sources.setdefault(signal, []).append(f"{{ {', '.join(keys)} }}")
    slow_kt = min(0.6 * aircraft.approach_kt, 50)  # below the stall
    lines = [
        'aircraft.address = "ABC123"',
        f'aircraft.category = "{aircraft.category}"',
        f"aircraft.airborne_from_kt = {slow_kt}",
        f"met.boost = {str(boost).lower()}",
        "registers = { bds44 = false, bds50 = true, bds60 = true }",
        "quality.cross_checks = true",
        f"turbulence.estimate = {str(Signal.ANGLE_OF_ATTACK in sources).lower()}",
        "windshear.estimate = true",
        *(f"signals.{signal} = [{', '.join(each)}]" for signal, each in sources.items()),
    ]
    return parse_config("\n".join(lines), Path(f"the {fit.name} fit"))
