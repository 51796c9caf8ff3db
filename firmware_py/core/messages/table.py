"""Every message, one row each. Loads are handed off in this order."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from firmware_py.core.messages import quantities as q
from firmware_py.core.messages import wx
from firmware_py.core.messages.quantities import Quantity, field
from firmware_py.core.settings import Met, Settings
from firmware_py.core.signals.table import Signal
from registers import bds17
from registers.bds44 import BDS44_FORMS, SOURCES
from registers.bds45 import BDS45
from registers.bds50 import BDS50
from registers.bds60 import BDS60
from registers.layout import Fields, Register
from registers.met1 import MET1
from registers.met2 import MET2
from registers.wx import (
    AIRCRAFT_STATE,
    ALTERNATE_WEATHER_STATE,
    EMERGENCY_STATUS,
    EMERGENCY_STATUS_MASK,
    WEATHER_STATE,
)


class Role(Enum):
    MET = auto()
    """Loaded at each refresh, and sent as a squitter when the schedule gives it a slot."""
    WX = auto()
    """Loaded at each refresh, and sent as a squitter at a rate of its own: see `wx`."""
    LOAD = auto()
    """Only loaded, for interrogation."""
    CAPABILITY = auto()
    """Loaded with a bit for each of the others that holds data."""
    VELOCITY = auto()
    """A squitter at each refresh, with a layout for each vector: see `velocity`."""


@dataclass(frozen=True)
class Hazard:
    title: str
    field: str
    threshold: Callable[[Met], float]

    def is_in(self, fields: Fields, settings: Settings) -> bool:
        """Give it the values as encoded, so that a receiver comes to the same answer."""
        return abs(fields.get(self.field) or 0) > self.threshold(settings.met)


@dataclass(frozen=True)
class Message:
    name: str
    wire_code: int
    """In the hand-off protocol."""
    role: Role
    layout: Callable[[Settings], Register] | None = None
    quantities: tuple[Quantity, ...] = ()
    header: Callable[[Settings], Fields] = lambda _: {}
    """The fields that come from the configuration."""
    is_on: Callable[[Settings], bool] = lambda _: True
    needs_field: Callable[[Settings], str | None] = lambda _: None
    """A field with no status bit: the message is blank without it."""
    hazards: tuple[Hazard, ...] = ()
    """While it shows one of these, it takes every slot."""
    mask: bytes | None = None
    """The bits that are ours, if the others are the transponder's."""

    @property
    def carries_a_hold(self) -> bool:
        """Whether something is held until a squitter of this has been delivered."""
        return q.AIRSPEED_CHANGE in self.quantities

    def capability_bit(self, settings: Settings) -> int | None:
        """Its bit in register 1,7."""
        if self.role is Role.LOAD:
            return bds17.BIT_OF_REGISTER.get(self.name)
        return (self.role is Role.MET and settings.met.capability_bit) or None

    def shows_hazard(self, fields: Fields, settings: Settings) -> bool:
        return any(hazard.is_in(fields, settings) for hazard in self.hazards)


def _type_code(settings: Settings) -> Fields:
    return {"type_code": settings.met.type_code}


def _wx_is_on(settings: Settings) -> bool:
    return settings.wx.enabled


_ROWS = (
    Message(
        "met1",
        0xA1,
        Role.MET,
        lambda _: MET1,
        (q.WIND, q.WIND_QUALITY, q.TEMPERATURE, q.PRESSURE, q.HUMIDITY),
        _type_code,
    ),
    Message(
        "met2",
        0xA2,
        Role.MET,
        lambda _: MET2,
        (q.GEAR_AND_FLAPS, q.WEIGHT, q.EDR, q.ICING, q.WAKE_VORTEX, q.AIRSPEED_CHANGE, q.MICROBURST_FLAG),
        _type_code,
        hazards=(
            Hazard("Turbulence", "edr_peak", lambda met: met.hazard_edr),
            Hazard("Windshear", "airspeed_change_kt", lambda met: met.hazard_airspeed_change_kt),
            Hazard("Microburst", "microburst", lambda _: 0),
            Hazard("Icing", "icing", lambda _: q.LIGHT),
            Hazard("Wake vortex", "wake_vortex", lambda _: q.LIGHT),
        ),
    ),
    Message("09", 0x09, Role.VELOCITY, is_on=lambda settings: settings.velocity.enabled),
    Message("17", 0x17, Role.CAPABILITY),
    Message(
        "44",
        0x44,
        Role.LOAD,
        lambda settings: BDS44_FORMS[settings.registers.bds44_temperature],
        (q.WIND, q.TEMPERATURE, q.PRESSURE, q.TURBULENCE_LEVEL, q.HUMIDITY),
        lambda settings: {"source": SOURCES[settings.registers.bds44_source]},
        is_on=lambda settings: settings.registers.bds44,
        needs_field=lambda settings: (
            "temperature_c" if settings.registers.bds44_temperature == "signed" else None
        ),
    ),
    Message(
        "45",
        0x45,
        Role.LOAD,
        lambda _: BDS45,
        (
            *(q.TURBULENCE_LEVEL, q.WINDSHEAR_LEVEL, q.MICROBURST_LEVEL, q.ICING, q.WAKE_VORTEX),
            *(q.TEMPERATURE, q.PRESSURE, field("radio_height_ft", Signal.RADIO_HEIGHT)),
        ),
        is_on=lambda settings: settings.registers.bds45,
    ),
    Message(
        "50",
        0x50,
        Role.LOAD,
        lambda _: BDS50,
        (
            field("roll_deg", Signal.ROLL),
            field("true_track_deg", Signal.TRUE_TRACK),
            field("ground_speed_kt", Signal.GROUND_SPEED),
            field("track_rate_deg_s", Signal.TRACK_ANGLE_RATE),
            field("true_airspeed_kt", Signal.TRUE_AIRSPEED),
        ),
        is_on=lambda settings: settings.registers.bds50,
    ),
    Message(
        "60",
        0x60,
        Role.LOAD,
        lambda _: BDS60,
        (
            field("magnetic_heading_deg", Signal.MAGNETIC_HEADING),
            field("indicated_airspeed_kt", Signal.INDICATED_AIRSPEED),
            field("mach", Signal.MACH),
            field("barometric_rate_fpm", Signal.ALTITUDE_RATE),
            field("inertial_rate_fpm", Signal.VERTICAL_SPEED),
        ),
        is_on=lambda settings: settings.registers.bds60,
    ),
    Message(
        "68",
        0x68,
        Role.WX,
        lambda _: AIRCRAFT_STATE,
        (wx.AIRCRAFT_TYPE, field("gross_weight_lb", Signal.GROSS_WEIGHT), wx.WINGSPAN),
        is_on=_wx_is_on,
    ),
    Message(
        "69", 0x69, Role.WX, lambda _: WEATHER_STATE, (q.WIND, wx.TEMPERATURE, wx.AIRSPEED), is_on=_wx_is_on
    ),
    Message(
        "6A",
        0x6A,
        Role.WX,
        lambda _: ALTERNATE_WEATHER_STATE,
        (field("roll_deg", Signal.ROLL), wx.HEADING, wx.TEMPERATURE, wx.AIRSPEED),
        is_on=_wx_is_on,
    ),
    Message(
        "61",
        0x61,
        Role.LOAD,
        lambda _: EMERGENCY_STATUS,
        (wx.MINUTE_EDR,),
        is_on=_wx_is_on,
        mask=EMERGENCY_STATUS_MASK,
    ),
)
MESSAGES = {message.name: message for message in _ROWS}
MET_FORMATS = tuple(message.name for message in _ROWS if message.role is Role.MET)
"""In the order in which they take turns, which is also that of their weather type codes."""
WX_REGISTERS = (*(message.name for message in _ROWS if message.role is Role.WX), "61")
HAZARDS = {hazard.field: hazard for message in _ROWS for hazard in message.hazards}
