"""The squitters that a transponder makes by itself: position, identification and operational status."""

import math

from hwtest.receiver.place import Place
from registers.layout import Fixed, Register, Unsigned

_CPR_BITS = 17
_CPR = (Unsigned("is_odd", 22, 22), Unsigned("latitude", 23, 39), Unsigned("longitude", 40, 56))
_AIRBORNE = Register(
    Unsigned("type_code", 1, 5),
    Fixed(6, 8, code=0),
    Unsigned("altitude", 9, 20),
    Fixed(21, 21, code=0),
    *_CPR,
)
_SURFACE = Register(Fixed(1, 5, code=7), Fixed(6, 21, code=0), *_CPR)
_IDENTIFICATION = Register(
    Unsigned("type_code", 1, 5), Unsigned("category", 6, 8), Unsigned("callsign", 9, 56)
)
_STATUS = Register(
    Fixed(1, 5, code=31),
    Fixed(6, 40, code=0),
    Fixed(41, 43, code=2),  # the version of ADS-B
    Fixed(44, 53, code=0),
    Unsigned("heading_is_magnetic", 54, 54),
    Fixed(55, 56, code=0),
)
_ALTITUDES_FT = (-1000, 50_175)  # in steps of 25 ft


def position(place: Place | None, altitude_ft: float | None, on_ground: bool, is_odd: bool) -> bytes | None:
    """Register 0,5 or 0,6. With no place, type code 0 carries the altitude alone."""
    if on_ground:
        return _SURFACE.build(_compact(place, is_odd, 90)) if place else None
    altitude = 0
    if altitude_ft is not None and _ALTITUDES_FT[0] <= altitude_ft <= _ALTITUDES_FT[1]:
        steps = round((altitude_ft - _ALTITUDES_FT[0]) / 25)
        altitude = steps >> 4 << 5 | 1 << 4 | steps & 15
    if place:
        return _AIRBORNE.build({"type_code": 11, "altitude": altitude, **_compact(place, is_odd, 360)})
    return _AIRBORNE.build({"altitude": altitude}) if altitude else None


def identification(callsign: str, category: str) -> bytes:
    """Register 0,8. A character is the low six bits of its ASCII."""
    code = sum((ord(character) & 63) << 42 - 6 * at for at, character in enumerate(callsign.ljust(8)))
    type_code = 4 - "ABCD".index(category[0])
    return _IDENTIFICATION.build({"type_code": type_code, "category": int(category[1]), "callsign": code})


def status(heading_is_true: bool) -> bytes:
    """Register 6,5, for an aircraft in flight."""
    return _STATUS.build({"heading_is_magnetic": not heading_is_true})


def _compact(place: Place, is_odd: bool, span_deg: int) -> dict[str, float]:
    """Compact position reporting: where the place is within its zone. No library encodes it."""
    codes, zone_deg = 1 << _CPR_BITS, span_deg / (60 - is_odd)
    latitude = math.floor(place.latitude_deg / zone_deg * codes + 0.5)
    zones = max(_longitude_zones(latitude * zone_deg / codes) - is_odd, 1)
    longitude = math.floor(place.longitude_deg * zones / span_deg * codes + 0.5)
    return {"is_odd": is_odd, "latitude": latitude % codes, "longitude": longitude % codes}


def _longitude_zones(latitude_deg: float) -> int:
    if abs(latitude_deg) >= 87:
        return 1 + (abs(latitude_deg) == 87)
    cosine = 1 - (1 - math.cos(math.pi / 30)) / math.cos(math.radians(latitude_deg)) ** 2
    return min(math.floor(math.tau / math.acos(max(cosine, -1))), 59)
