"""Register 0,9: the ground vector and the air-reference vector (A.3.2)."""

from firmware_py.core.settings import Velocity
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.table import Signal
from registers import bds09


def heading_of(settings: Velocity) -> Signal:
    return Signal.TRUE_HEADING if settings.heading == "true" else Signal.MAGNETIC_HEADING


def air_vector_of(air: AirState, settings: Velocity) -> tuple[Signal, ...]:
    """The airspeed and the heading that it carries now."""
    altitude_ft = air.values.get(Signal.PRESSURE_ALTITUDE, 0)
    use_tas = settings.airspeed == "tas" or (
        settings.tas_above_ft is not None and altitude_ft > settings.tas_above_ft
    )
    return Signal.TRUE_AIRSPEED if use_tas else Signal.INDICATED_AIRSPEED, heading_of(settings)


def build(air: AirState, settings: Velocity, air_vector_is_due: bool) -> bytes | None:
    """Register 0,9: the vector whose turn it is, else the other, else nothing."""
    if air.on_ground:
        return None
    values = air.values
    air_vector = air_vector_of(air, settings)
    ground_vector = (Signal.EAST_VELOCITY, Signal.NORTH_VELOCITY)
    others = {
        "nac_v": settings.nac_v,
        "airspeed_is_true": air_vector[0] is Signal.TRUE_AIRSPEED,
        "rate_is_barometric": Signal.ALTITUDE_RATE in values,
        "vertical_rate_fpm": air.first(Signal.ALTITUDE_RATE, Signal.VERTICAL_SPEED),
    }
    if air.has(air_vector) and (air_vector_is_due or not air.has(ground_vector)):
        airspeed_kt, heading_deg = air.of(air_vector)
        return bds09.build_air_vector(airspeed_kt, heading_deg, others)
    if air.has(ground_vector):
        east_kt, north_kt = air.of(ground_vector)
        return bds09.build_ground_vector(east_kt, north_kt, others)
    return None
