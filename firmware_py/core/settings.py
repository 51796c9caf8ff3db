"""What the core can be told. Each class is a section of the configuration and each field a key."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from firmware_py.core.area import Corner
from firmware_py.core.keys import within
from firmware_py.core.signals.airframe import Calibration
from firmware_py.core.signals.compound import AnySource
from firmware_py.core.signals.table import Signal


@dataclass(frozen=True)
class Aircraft:
    address: int
    category: str = "A0"
    fixed_gear: bool = False
    airborne_from_kt: float = within(0, 200, default=50)


@dataclass(frozen=True)
class Met:
    slot_s: float = within(0.1, 3600, default=15)
    type_code: int = 30
    capability_bit: int | Literal[False] = within(25, 56, default=25)
    hazard_edr: float = within(0, 1.27, default=0.5)
    hazard_airspeed_change_kt: float = within(0, 63, default=15)
    routine_every_slots: int | Literal[False] = within(2, 1000, default=False)
    """During a hazard, format 1 takes one slot in this many."""
    cruise_rule: bool = False
    boost: bool = False


@dataclass(frozen=True)
class Wx:
    enabled: bool = False
    aircraft_type: str | None = None
    wingspan_ft: float | None = within(1, 500, default=None)
    aircraft_state_s: float = within(0.5, 3600, default=5)
    weather_state_s: float = within(0.5, 3600, default=2.5)
    on_ground: bool = False
    """Whether the squitters go on the ground too."""


@dataclass(frozen=True)
class Velocity:
    enabled: bool = True
    air_vector_every: int = within(2, 120, default=6)
    nac_v: int = within(0, 4, default=0)
    airspeed: Literal["ias", "tas"] = "ias"
    tas_above_ft: float | None = within(0, 100_000, default=None)
    heading: Literal["magnetic", "true"] = "magnetic"


@dataclass(frozen=True)
class Registers:
    bds44: bool = True
    bds45: bool = True
    bds50: bool = False
    bds60: bool = False
    bds44_temperature: Literal["signed", "status"] = "signed"
    bds44_source: Literal["inertial", "gnss"] = "inertial"


@dataclass(frozen=True)
class Turbulence:
    estimate: bool = False
    gain: float = within(0.1, 10, default=1)
    band_from_hz: float = within(0.2, 3, default=0.2)
    band_to_hz: float = within(0.3, 3.9, default=1.0)


@dataclass(frozen=True)
class Windshear:
    estimate: bool = False


@dataclass(frozen=True)
class Quality:
    spike_guard: bool = True
    cross_checks: bool = False
    """Off unless asked for, since a bench script of hand-typed values need not obey physics."""


@dataclass(frozen=True)
class Instant:
    since_2000_s: float
    text: str


@dataclass(frozen=True)
class Transmit:
    start: Literal["on", "off"] = "on"
    airborne_only: bool = False
    min_altitude_ft: float | None = within(-2000, 100_000, default=None)
    max_altitude_ft: float | None = within(-2000, 100_000, default=None)
    area: tuple[Corner, ...] = ()
    from_utc: Instant | None = None
    until_utc: Instant | None = None


@dataclass(frozen=True)
class Settings:
    aircraft: Aircraft
    signals: Mapping[Signal, tuple[AnySource, ...]]
    met: Met
    wx: Wx
    velocity: Velocity
    registers: Registers
    turbulence: Turbulence
    windshear: Windshear
    quality: Quality
    calibration: Calibration
    transmit: Transmit
    hears_transponder: bool
    """No key: true for the live service and the replay of its recording. Else all counts as delivered."""

    @property
    def sources(self) -> list[AnySource]:
        return [source for sources in self.signals.values() for source in sources]
