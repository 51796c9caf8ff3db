"""Register 0,9, airborne velocity: subtypes 1 and 2 are the ground vector, 3 and 4 the air vector.

The even subtypes are supersonic and count in 4 kt. A magnitude of 0 means no data.
"""

from registers.layout import Angle, Fields, Fixed, Magnitude, Register, Status, Unsigned

TYPE_CODE = 19
_SUBSONIC_UP_TO_KT = 1022


def _subtype(number: int, *vector: Unsigned | Status) -> Register:
    return Register(
        Fixed(1, 5, code=TYPE_CODE),
        Fixed(6, 8, code=number),
        Unsigned("intent_change", 9, 9),
        Unsigned("reserved_a", 10, 10),  # IFR capability before ADS-B version 2
        Unsigned("nac_v", 11, 13),
        *vector,
        Unsigned("rate_is_barometric", 36, 36),
        Magnitude("vertical_rate_fpm", 37, 46, step=64, zero_code=1),
        Unsigned("reserved_b", 47, 48),
        Magnitude("gnss_less_barometric_ft", 49, 56, step=25, zero_code=1),
    )


def _ground(number: int, step_kt: int) -> Register:
    return _subtype(
        number,
        Magnitude("east_kt", 14, 24, step_kt, zero_code=1),
        Magnitude("north_kt", 25, 35, step_kt, zero_code=1),
    )


def _air(number: int, step_kt: int) -> Register:
    return _subtype(
        number,
        Status(14, Angle("heading_deg", 15, 24, step=360 / 1024)),
        Unsigned("airspeed_is_true", 25, 25),
        Magnitude("airspeed_kt", 26, 35, step_kt, signed=False, zero_code=1),
    )


SUBTYPES = {1: _ground(1, 1), 2: _ground(2, 4), 3: _air(3, 1), 4: _air(4, 4)}


def subtype_of(payload: bytes) -> int:
    return payload[0] & 7


def build_ground_vector(east_kt: float, north_kt: float, others: Fields) -> bytes:
    supersonic = max(abs(east_kt), abs(north_kt)) > _SUBSONIC_UP_TO_KT
    return SUBTYPES[2 if supersonic else 1].build({**others, "east_kt": east_kt, "north_kt": north_kt})


def build_air_vector(airspeed_kt: float, heading_deg: float, others: Fields) -> bytes:
    subtype = 4 if airspeed_kt > _SUBSONIC_UP_TO_KT else 3
    return SUBTYPES[subtype].build({**others, "airspeed_kt": airspeed_kt, "heading_deg": heading_deg})
