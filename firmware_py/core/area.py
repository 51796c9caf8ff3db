"""A polygon of latitudes and longitudes. Each side is straight in those, and goes the shorter way round."""

import math
from collections.abc import Sequence
from itertools import accumulate, combinations, pairwise

Corner = tuple[float, float]
"""Latitude and longitude in degrees."""
_NM_PER_DEG = 60


class Area:
    def __init__(self, corners: Sequence[Corner]) -> None:
        """Raises ValueError, with the cure, if they enclose no single area."""
        steps = [_step(one, other) for one, other in pairwise([*corners, *corners[:1]])]
        if len(steps := list(filter(None, steps))) < 3:
            raise ValueError("has fewer than three different corners; give each as [latitude, longitude]")
        if abs(sum(steps)) > 1 or any(abs(step.real) == 180 for step in steps):
            raise ValueError("goes round a pole, or half way round the earth in one side; make it smaller")
        # East + north j. Longitudes run on past 180°, so that the date line is no edge.
        points = list(accumulate(steps[:-1], initial=complex(corners[0][1], corners[0][0])))
        self._sides = list(pairwise([*points, points[0]]))
        self._west_deg = min(point.real for point in points)
        if any(_cross(*one, *other) for one, other in combinations(self._sides, 2)):
            raise ValueError("has sides that cross; list the corners in their order round the edge")
        if abs(sum(_left_of(points[0], *side) for side in self._sides)) < 1e-9:
            raise ValueError("has its corners on one line; add one off it")

    def inside_by_nm(self, latitude_deg: float, longitude_deg: float) -> float:
        """The distance to the nearest side, exact close by. Outside it is negative, and no more is sure."""
        here = complex(self._west_deg + (longitude_deg - self._west_deg) % 360, latitude_deg)
        squeeze, is_inside, nearest_deg = math.cos(math.radians(latitude_deg)), False, math.inf
        for side in self._sides:
            start, end = (complex((each - here).real * squeeze, (each - here).imag) for each in side)
            if (start.imag > 0) != (end.imag > 0) and (_left_of(start, end, 0) > 0) == (end.imag > 0):
                is_inside = not is_inside  # the side passes due east of here
            share = min(max((start / (start - end)).real, 0), 1)
            nearest_deg = min(nearest_deg, abs(start + share * (end - start)))
        return _NM_PER_DEG * (nearest_deg if is_inside else -nearest_deg)


def _step(one: Corner, other: Corner) -> complex:
    return complex((other[1] - one[1] + 180) % 360 - 180, other[0] - one[0])


def _left_of(start: complex, end: complex, point: complex) -> float:
    """Positive if the point lies to the left of the way from start to end."""
    return ((end - start).conjugate() * (point - start)).imag


def _cross(a: complex, b: complex, c: complex, d: complex) -> bool:
    return _left_of(a, b, c) * _left_of(a, b, d) < 0 and _left_of(c, d, a) * _left_of(c, d, b) < 0
