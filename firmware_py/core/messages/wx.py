"""What fills the ADS-B Wx messages of DO-260C, and when they go. `registers.wx` has their layouts."""

from collections.abc import Mapping

from firmware_py.core.grid import REFRESH_US
from firmware_py.core.messages.quantities import WIND, Quantity, Situation
from firmware_py.core.settings import Wx
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.table import Signal
from registers import wx
from registers.layout import Fields

GUESSES = (
    "The codes for configuration, icing and wind quality are not known, so these are sent as 0.",
    "Water vapour is sent as 0, since it is not known whether it is a mixing ratio.",
    "The rates are our own choice, and so is sending squitters only in flight.",
    "Register 6A is sent in place of 69 while there is no wind.",
    "Wind is the direction that it blows from, and roll is positive with the right wing down.",
    "The mean and peak EDR are those of the last minute.",
)


def due(settings: Wx, refresh_index: int, air: AirState, loads: Mapping[str, bytes]) -> list[str]:
    """The registers to send as squitters at this refresh."""
    if not settings.enabled or (air.on_ground and not settings.on_ground):
        return []
    periods_s = {
        "68": settings.aircraft_state_s,
        "69" if air.has(WIND.signals) else "6A": settings.weather_state_s,
    }
    return [
        register
        for register, period_s in periods_s.items()
        if refresh_index * REFRESH_US % round(period_s * 1e6) == 0
        and wx.SQUITTERS[register].is_active(loads[register])
    ]


def _aircraft_type(now: Situation) -> Fields:
    designator = now.settings.wx.aircraft_type
    return {"aircraft_type": wx.aircraft_type_code(designator)} if designator else {}


def _temperature(now: Situation) -> Fields:
    return {
        "temperature_c": now.air.first(Signal.STATIC_AIR_TEMPERATURE, Signal.TOTAL_AIR_TEMPERATURE),
        "temperature_is_static": Signal.STATIC_AIR_TEMPERATURE in now.air.values,
    }


def _heading(now: Situation) -> Fields:
    values = now.air.values
    return {
        "heading_deg": now.air.first(Signal.TRUE_HEADING, Signal.MAGNETIC_HEADING),
        "heading_is_magnetic": Signal.TRUE_HEADING not in values and Signal.MAGNETIC_HEADING in values,
    }


def _airspeed(now: Situation) -> Fields:
    air = now.air
    tas_kt, ias_kt = air.values.get(Signal.TRUE_AIRSPEED), air.values.get(Signal.INDICATED_AIRSPEED)
    # Air data computers send a valid TAS of 0 below their range, as in the flare.
    if tas_kt is not None and (tas_kt > air.airframe.airborne_from_kt or (air.on_ground and ias_kt is None)):
        return {"airspeed_kt": tas_kt, "airspeed_is_true": True}
    return {"airspeed_kt": ias_kt}


def _minute_edr(now: Situation) -> Fields:
    if not (minute := now.turbulence and now.turbulence.last_minute):
        return {}
    return {"edr_mean": minute.mean, "edr_peak": minute.peak, "edr_peak_offset_s": minute.peak_age_s}


# A quantity with no signal is the key of [wx] that has its name.
AIRCRAFT_TYPE = Quantity("aircraft_type", (), _aircraft_type)
WINGSPAN = Quantity("wingspan_ft", (), lambda now: {"wingspan_ft": now.settings.wx.wingspan_ft})
TEMPERATURE = Quantity(
    "temperature_c", (Signal.STATIC_AIR_TEMPERATURE,), _temperature, Signal.TOTAL_AIR_TEMPERATURE
)
HEADING = Quantity("heading_deg", (Signal.TRUE_HEADING,), _heading, Signal.MAGNETIC_HEADING)
AIRSPEED = Quantity("airspeed_kt", (Signal.TRUE_AIRSPEED,), _airspeed, Signal.INDICATED_AIRSPEED)
MINUTE_EDR = Quantity("turbulence", (Signal.EDR,), _minute_edr)
