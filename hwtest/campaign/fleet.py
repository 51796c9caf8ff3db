"""Which types are tuned on and which held out, and the ways in which they are wired."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from firmware_py.config.load import Config, parse_config
from firmware_py.core.signals.table import Signal
from hwtest.sim.dynamics.aircraft import TYPES, Type

TUNING = tuple(TYPES[name] for name in ("c172p", "DHC6", "737"))
HELD_OUT = tuple(each for each in TYPES.values() if each not in TUNING)
SECOND_SIDE_FROM_CHANNEL = 4


@dataclass(frozen=True)
class Fit:
    name: str
    channels: tuple[tuple[Signal, ...], ...]
    """What each bus carries. A signal's sources are preferred in this order."""
    ground_vector_is_gnss: bool = False
    """It is then late, and its value is renewed less often than its word is sent."""

    @property
    def has_witnesses(self) -> bool:
        """Whether the wing's lift can bear out the airspeed."""
        return {Signal.ANGLE_OF_ATTACK, Signal.NORMAL_ACCELERATION} <= set().union(*self.channels)


def _signals(names: str) -> tuple[Signal, ...]:
    return tuple(Signal[name.upper()] for name in names.split())


_PITOT_STATIC = _signals("total_air_temperature pressure_altitude indicated_airspeed altitude_rate")
_AIR_DATA = _PITOT_STATIC + _signals("mach true_airspeed angle_of_attack")
_ALL_AIR_DATA = _AIR_DATA + _signals("static_air_temperature static_pressure")
_ATTITUDE = _signals("magnetic_heading magnetic_variation vertical_speed pitch roll")
_SPEED_AND_TRACK = _signals("ground_speed true_track")
_INERTIAL = _ATTITUDE + _SPEED_AND_TRACK + _signals("track_angle_rate")
_ACCELERATIONS = _signals("lateral_acceleration normal_acceleration")
_ALL_INERTIAL = (
    _INERTIAL
    + _ACCELERATIONS
    + _signals("true_heading north_velocity east_velocity wind_speed wind_direction")
)
_AIRFRAME = _signals("radio_height flaps gear_retracted on_ground")
_OTHERS = _signals("gross_weight humidity icing wake_vortex")
_HAZARDS = _signals("edr airspeed_change microburst")

LIGHT = Fit("light", (_PITOT_STATIC, _ATTITUDE, _SPEED_AND_TRACK), ground_vector_is_gnss=True)
BASIC = Fit("basic", (_AIR_DATA, _INERTIAL, _AIRFRAME, _OTHERS))
DERIVED = Fit("derived", (_AIR_DATA, _INERTIAL + _ACCELERATIONS, _AIRFRAME, _OTHERS))
SIDESLIP = Fit("sideslip", ((*_AIR_DATA, Signal.SIDESLIP), *DERIVED.channels[1:]))
FULL = Fit("full", (_ALL_AIR_DATA, _ALL_INERTIAL, _AIRFRAME, _OTHERS))
MEASURING = Fit("measuring", (_ALL_AIR_DATA, _ALL_INERTIAL, _AIRFRAME, _OTHERS + _HAZARDS))
DUAL = Fit("dual", (*FULL.channels, _ALL_AIR_DATA, _ALL_INERTIAL))
PROPELLER_FITS = (LIGHT, LIGHT, BASIC, DERIVED, DERIVED, DERIVED, SIDESLIP, FULL)
JET_FITS = (BASIC, DERIVED, DERIVED, DERIVED, SIDESLIP, FULL, DUAL)

_WITHOUT_A_STANDARD_LABEL: Mapping[Signal, str] = {
    Signal.SIDESLIP: 'label = "250", range = 180, bits = 12',
    Signal.ON_GROUND: 'label = "021", set = [11]',
    Signal.GEAR_RETRACTED: 'label = "022", clear = [11, 12, 13]',
    Signal.EDR: 'label = "350", range = 2.56, bits = 8',
    Signal.ICING: 'label = "351", field = [11, 12]',
    Signal.WAKE_VORTEX: 'label = "352", field = [11, 12]',
    Signal.AIRSPEED_CHANGE: 'label = "353", range = 256, bits = 10',
    Signal.MICROBURST: 'label = "354", set = [11]',
}


def config_of(aircraft: Type, fit: Fit, boost: bool, more_toml: str = "") -> Config:
    """Every check and both estimators are on. Register 4,4 is off, as it only repeats format 1's values."""
    sources: dict[Signal, list[str]] = {}
    for channel, signals in enumerate(fit.channels):
        for signal in signals:
            keys = filter(None, (f"channel = {channel}", _WITHOUT_A_STANDARD_LABEL.get(signal)))
            sources.setdefault(signal, []).append(f"{{ {', '.join(keys)} }}")
    slow_kt = min(0.5 * aircraft.approach_kt, 50)  # below the stall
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
        more_toml,
    ]
    return parse_config("\n".join(lines), Path(f"the {fit.name} fit"))
