"""One aircraft's position, from its position squitters. rs1090 does the decoding."""

import math
from typing import Any

import rs1090

from ground.receiver.place import Place
from registers import df17

SURFACE_TYPE_CODES = range(5, 9)
AIRBORNE_TYPE_CODES = (0, *range(9, 19), 20, 21, 22)
LASTS_S = 15
_PAIR_WITHIN_S = 10  # beyond it, an even and an odd frame can decode to the wrong zone
_REFERENCE_LASTS_S = 300  # a surface position needs a reference within 45 NM
_FASTEST_KT = 2300
_SLACK_NM = 1


def decoded(frame: bytes, reference: Place | None = None) -> dict[str, Any]:
    """Empty if rs1090 refuses the frame."""
    return dict(rs1090.decode(frame.hex(), reference=reference) or {})


def _place_in(fields: dict[str, Any]) -> Place | None:
    if abs(fields.get("latitude", math.inf)) > 90:
        return None
    return Place(fields["latitude"], (fields["longitude"] + 180) % 360 - 180)


class Position:
    """A position that the aircraft cannot have flown to is not used until another pair of frames agrees."""

    def __init__(self, station: Place | None) -> None:
        self._station = station
        self._frames: dict[bool, tuple[float, bytes]] = {}
        """The latest even and odd ones."""
        self._pair: tuple[float, list[str]] | None = None
        """It is decoded only when a position is wanted, which for most aircraft is never."""
        self._surface: dict[bool, tuple[float, Place]] = {}
        self._place: Place | None = None
        self._time_s = -math.inf
        self._is_doubted = False

    def at(self, time_s: float, ground_kt: complex | None) -> Place | None:
        """The latest position, carried on by the ground vector."""
        self._decode_pair()
        if not self._place or self._is_doubted or time_s - self._time_s > LASTS_S:
            return None
        return self._place.after(ground_kt, time_s - self._time_s) if ground_kt else self._place

    def take_airborne(self, time_s: float, frame: bytes) -> float | None:
        """Gives the pressure altitude, if the frame has one."""
        if frame[4] >> 3 == 0:  # no position; rs1090 reads the altitude only of a frame that has one
            return decoded(df17.build(0, bytes([11 << 3]) + frame[5:11], False)).get("altitude")
        if fields := decoded(frame):
            is_odd = fields["parity"] == "odd"
            self._frames[is_odd] = time_s, frame
            other_s, other = self._frames.get(not is_odd, (-math.inf, b""))
            if time_s - other_s <= _PAIR_WITHIN_S:
                self._pair = time_s, [other.hex(), frame.hex()]
        return fields.get("altitude") if fields.get("source") == "barometric" else None

    def take_surface(self, time_s: float, frame: bytes) -> None:
        self._decode_pair()
        self._frames.clear()
        has_own = time_s - self._time_s <= _REFERENCE_LASTS_S and not self._is_doubted
        reference = self._place if has_own else self._station
        if not (fields := decoded(frame, reference)) or not (place := _place_in(fields)):
            return
        is_odd = fields["parity"] == "odd"
        self._surface[is_odd] = time_s, place
        other_s, other = self._surface.get(not is_odd, (-math.inf, place))
        # From a reference that is too far away, even and odd frames decode to places 1.5 NM apart, or more.
        if time_s - other_s <= _PAIR_WITHIN_S and place.distance_nm(other) <= _SLACK_NM / 2:
            self._take(time_s, place)

    def _decode_pair(self) -> None:
        if self._pair:
            (time_s, frames), self._pair = self._pair, None
            if place := _place_in(dict(rs1090.decode(frames, [0.0, 1.0])[1])):
                self._take(time_s, place)

    def _take(self, time_s: float, place: Place) -> None:
        reach_nm = _SLACK_NM + _FASTEST_KT * (time_s - self._time_s) / 3600
        self._is_doubted = bool(self._place and place.distance_nm(self._place) > reach_nm)
        self._place, self._time_s = place, time_s
        if self._is_doubted:
            self._frames.clear()
