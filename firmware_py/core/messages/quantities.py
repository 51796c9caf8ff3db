"""The things that messages carry: which signals each needs, and how it fills its fields."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from firmware_py.core.settings import Settings
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.derivations import WIND as WIND_SIGNALS
from firmware_py.core.signals.table import Signal
from firmware_py.core.weather.shear_estimator import Shear
from firmware_py.core.weather.turbulence_window import TurbulenceReport
from registers.layout import Fields, nearest
from registers.met2 import weight_code

NIL, LIGHT, MODERATE, SEVERE = range(4)


@dataclass(frozen=True, slots=True)
class Situation:
    """Everything that the messages of one tick are made from."""

    settings: Settings
    air: AirState
    turbulence: TurbulenceReport | None
    shear: Shear | None
    category_differs: bool = False
    """The transponder sends another emitter category, by which a receiver would scale the weight."""
    wind_is_good: bool = False


@dataclass(frozen=True)
class Quantity:
    name: str
    """As `check` lists it."""
    signals: tuple[Signal, ...]
    fill: Callable[[Situation], Fields]
    otherwise: Signal | None = None
    """Stands in for the one signal, where the message has a bit that says which it carries."""


def as_read(name: str, signal_of_field: Mapping[str, Signal]) -> Quantity:
    """Fields that are signals as they stand: all of them, or none."""
    pairs, signals = tuple(signal_of_field.items()), tuple(signal_of_field.values())

    def fill(now: Situation) -> Fields:
        values = now.air.values
        return {field: values[signal] for field, signal in pairs} if now.air.has(signals) else {}

    return Quantity(name, signals, fill)


def field(name: str, signal: Signal) -> Quantity:
    return Quantity(name, (signal,), lambda now: {name: now.air.values.get(signal)})


def _wind_quality(now: Situation) -> Fields:
    return {"wind_quality": now.wind_is_good}


def _weight(now: Situation) -> Fields:
    if now.category_differs:
        return {}
    return {
        "weight_code": weight_code(now.air.values.get(Signal.GROSS_WEIGHT), now.settings.aircraft.category)
    }


def _edr(now: Situation) -> Fields:
    if not (edr := now.turbulence):
        return {}
    return {"edr_average": edr.average, "edr_peak": edr.peak, "edr_peak_delay_min": edr.peak_delay_min}


def _turbulence_level(now: Situation) -> Fields:
    """ICAO Annex 3."""
    if not now.turbulence:
        return {}
    peak = nearest(now.turbulence.last_minute_peak * 100)
    return {"turbulence": NIL if peak <= 10 else LIGHT if peak < 20 else MODERATE if peak < 45 else SEVERE}


def _airspeed_change(now: Situation) -> Fields:
    return {"airspeed_change_kt": now.shear.airspeed_change_kt} if now.shear else {}


def _windshear_level(now: Situation) -> Fields:
    if not now.shear:
        return {}
    kt = nearest(abs(now.shear.airspeed_change_kt))
    return {"windshear": NIL if kt < 10 else LIGHT if kt <= 15 else MODERATE if kt < 30 else SEVERE}


def _microburst_flag(now: Situation) -> Fields:
    return {"microburst": bool(now.shear.microburst)} if now.shear else {}


def _microburst_level(now: Situation) -> Fields:
    flag, label = now.shear.microburst if now.shear else None, now.air.values.get(Signal.MICROBURST)
    if flag is None and label is None:
        return {}
    return {"microburst": SEVERE if flag or (label or 0) >= 0.5 else NIL}


WIND = as_read("wind", dict(zip(("wind_speed_kt", "wind_direction_deg"), WIND_SIGNALS, strict=True)))
WIND_QUALITY = Quantity("wind_quality", (Signal.ROLL,), _wind_quality)
TEMPERATURE = field("temperature_c", Signal.STATIC_AIR_TEMPERATURE)
PRESSURE = field("pressure_hpa", Signal.STATIC_PRESSURE)
HUMIDITY = field("humidity_pct", Signal.HUMIDITY)
GEAR_AND_FLAPS = as_read(
    "gear_and_flaps", {"gear_retracted": Signal.GEAR_RETRACTED, "flaps_deg": Signal.FLAPS}
)
WEIGHT = Quantity("weight", (Signal.GROSS_WEIGHT,), _weight)
ICING = field("icing", Signal.ICING)
WAKE_VORTEX = field("wake_vortex", Signal.WAKE_VORTEX)
EDR = Quantity("turbulence", (Signal.EDR,), _edr)
TURBULENCE_LEVEL = Quantity("turbulence", (Signal.EDR,), _turbulence_level)
AIRSPEED_CHANGE = Quantity("windshear", (Signal.AIRSPEED_CHANGE,), _airspeed_change)
WINDSHEAR_LEVEL = Quantity("windshear", (Signal.AIRSPEED_CHANGE,), _windshear_level)
MICROBURST_FLAG = Quantity("microburst", (Signal.MICROBURST,), _microburst_flag)
MICROBURST_LEVEL = Quantity("microburst", (Signal.MICROBURST,), _microburst_level)
