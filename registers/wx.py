"""The ADS-B Wx messages of DO-260C and ED-102B: registers 6,8, 6,9 and 6,A, and the weather in 6,1.

They are laid out as lib1090 v5 decodes them (it cites ED-102B, 2.2.3.2.7.6). The standard was not seen.
They have no status bits: in each field, code 0 is no data.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

from registers.layout import Fixed, Register, Unsigned

TYPE_CODE = 26
EMERGENCY_STATUS_HEADER = 28 << 3 | 1
"""The first byte of register 6,1 while it is laid out as here: type code 28, subtype 1."""
EMERGENCY_STATUS_MASK = ((1 << 29) - 1 << 2).to_bytes(7)
"""Bits 26 to 54. The others are the transponder's."""


class _Code(Unsigned):
    zero_is_no_data = True

    def decode(self, code: int) -> float | None:
        return code or None


@dataclass(frozen=True, kw_only=True)
class _Bins(_Code):
    """A code stands for the lower edge of its bin, so a value is rounded down. The end bins are open."""

    edge: Callable[[int], float]

    def encode(self, value: float) -> int:
        return max(bisect_right(range(1, self.codes), round(value, 9), key=self._edge), 1)

    def decode(self, code: int) -> float | None:
        return self._edge(code) if code else None

    @cached_property
    def _edge(self) -> Callable[[int], float]:
        """A value changes slowly, so each search asks for much the same edges as the last."""
        return lru_cache(maxsize=32)(lambda code: round(self.edge(code), 9))


class _Bearing(_Bins):
    def encode(self, value: float) -> int:
        return super().encode(round(value, 9) % 360)


class _UpperEdges(_Bins):
    def encode(self, value: float) -> int:
        return 1 + bisect_left(range(1, self.codes - 1), round(value, 9), key=self._edge)


class _WholeSteps(Unsigned):
    def encode(self, value: float) -> int:
        return super().encode(value - value % self.step)


def _in_stretches(*stretches: tuple[int, float, float]) -> Callable[[int], float]:
    """Each stretch is its first code, that code's value and its step."""

    def edge(code: int) -> float:
        first, value, step = max(each for each in stretches if each[0] <= code)
        return value + (code - first) * step

    return edge


def _wingspan_ft(code: int) -> float:
    return ((1 + 0.004 * (code - 2)) ** 2 - 0.952) / 0.008 if code > 1 else 0


_weight_lb = _in_stretches(
    (1, 0, 0),
    (2, 55, 40),
    (387, 15_455, 80),
    (1151, 76_575, 160),
    (2547, 299_935, 480),
    (3537, 775_135, 1120),
    (4006, 1_300_415, 2400),
)
# The last code, which parses to 0.86, stands for anything over 0.85.
_edr = _in_stretches((1, 0.002, 0.002), (11, 0.025, 0.005), (77, 0.36, 0.01))

_AIR_DATA = (
    Unsigned("temperature_is_static", 36, 36),
    _Bins("temperature_c", 37, 44, edge=lambda code: code / 2 - 77.5),
    Unsigned("airspeed_is_true", 45, 45),
    _Bins("airspeed_kt", 46, 55, edge=lambda code: code - 1),
    Fixed(56, 56, code=0),
)

AIRCRAFT_STATE = Register(
    Fixed(1, 5, code=TYPE_CODE),
    Fixed(6, 7, code=0),
    _Code("configuration_code", 8, 11),
    _Code("aircraft_type", 12, 35),
    _Bins("gross_weight_lb", 36, 47, edge=_weight_lb),
    _Bins("wingspan_ft", 48, 55, edge=_wingspan_ft),
    Fixed(56, 56, code=0),
)
WEATHER_STATE = Register(
    Fixed(1, 5, code=TYPE_CODE),
    Fixed(6, 7, code=1),
    _Code("icing_code", 8, 12),
    _Code("wind_quality_code", 13, 15),
    _Bins("wind_speed_kt", 16, 23, edge=lambda code: code - 1),
    _Bearing("wind_direction_deg", 24, 33, edge=lambda code: (code - 1) * 360 / 1023),
    Fixed(34, 35, code=0),
    *_AIR_DATA,
)
ALTERNATE_WEATHER_STATE = Register(
    Fixed(1, 5, code=TYPE_CODE),
    Fixed(6, 7, code=2),
    _Code("icing_code", 8, 12),
    _Bins("roll_deg", 13, 22, edge=lambda code: (code - 2) * 180 / 1021 - 90),
    Unsigned("heading_is_magnetic", 23, 23),
    _Bearing("heading_deg", 24, 35, edge=lambda code: (code - 1) * 360 / 4095),
    *_AIR_DATA,
)
EMERGENCY_STATUS = Register(
    Fixed(1, 25, code=0),  # the transponder's: see `transponders_part`
    _UpperEdges("edr_mean", 26, 32, edge=_edr),
    _UpperEdges("edr_peak", 33, 39, edge=_edr),
    _WholeSteps("edr_peak_offset_s", 40, 42, step=7.5),
    _Bins("water_vapour_kgkg", 43, 54, edge=lambda code: (code - 1) * 1e-5),
    Fixed(55, 56, code=0),
)
SQUITTERS = {"68": AIRCRAFT_STATE, "69": WEATHER_STATE, "6A": ALTERNATE_WEATHER_STATE}
"""In the order of their subtypes."""

_MODE_A_WEIGHTS = (10, 1000, 20, 2000, 40, 4000, 0, 100, 1, 200, 2, 400, 4)  # of C1 A1 C2 A2 ... B4 D4


def transponders_part(payload: bytes) -> dict[str, float]:
    """Of register 6,1; nothing in our own load. The Mode A code is its four digits as a decimal number."""
    if payload[0] != EMERGENCY_STATUS_HEADER:
        return {}
    bits = f"{int.from_bytes(payload):056b}"
    mode_a = sum(weight for weight, bit in zip(_MODE_A_WEIGHTS, bits[11:24], strict=True) if bit == "1")
    return {"emergency_code": int(bits[8:11], 2), "mode_a": mode_a, "unmanned": int(bits[24])}


def aircraft_type_code(text: str) -> int:
    """Four characters of six bits, as in a callsign: the low six bits of ASCII."""
    if not re.fullmatch("[A-Z0-9]{1,4}", text):
        raise ValueError(f"{text!r} is not one to four capital letters and digits")
    return sum((ord(character) & 63) << 18 - 6 * place for place, character in enumerate(text.ljust(4)))


def aircraft_type_text(code: int) -> str:
    """A code that is no character gives #."""
    characters = (chr(six + 64 * (six < 32)) for six in (code >> shift & 63 for shift in (18, 12, 6, 0)))
    return re.sub("[^A-Z0-9 ]", "#", "".join(characters)).rstrip()
