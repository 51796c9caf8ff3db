"""The wind triangle against the ages of its legs, the wind before a turn, and the wind labels."""

from itertools import pairwise

from firmware_py.core import physics
from firmware_py.core.quality.check import GROSS_TIMES_LIMIT, PERIOD_S, Cells, Check, Doubts, Judge, cells_of
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.derivations import TRIANGLE, WIND
from firmware_py.core.signals.ledger import Derived, Doubt
from firmware_py.core.signals.table import Signal

_SAME_MOMENT_US = 300_000  # the standard lets an inertial label be 200 ms older than the next
_WINGS_LEVEL_DEG = 5

_SMOOTHINGS_S = (0, 4, 15, 50)
_GAINS = [PERIOD_S / (seconds + PERIOD_S) for seconds in _SMOOTHINGS_S]
# A way of computing the wind is ruled out once it has fitted worse than the best by this much, in kt × s.
_RULED_OUT, _MOST_MISFIT = 40, 300
_FORGETS_AFTER_US = 10_000_000
_SHARE_OF_AIRSPEED = 0.03


def legs_of_different_ages(check: Check, _: Cells) -> Judge:
    def judge(air: AirState) -> Doubts:
        if not air.turn_deg_s or air.triangle_wind_kt() is None:
            return {}
        ground = (*air.cells[Signal.NORTH_VELOCITY], *air.cells[Signal.EAST_VELOCITY])
        times_us = [cell.time_us for cell in (air.cells[Signal.TRUE_HEADING][0], *ground)]
        if (apart_us := max(times_us) - min(times_us)) <= _SAME_MOMENT_US:
            return {}
        error_kt = physics.turn_kt_s(air.turn_deg_s, air.values[Signal.TRUE_AIRSPEED]) * apart_us / 1e6
        if error_kt <= check.limit:
            return {}
        text = f"heading and ground vector are {apart_us / 1e6:.1f} s apart at {abs(air.turn_deg_s):.1f} °/s"
        return {Derived.WIND: Doubt(f"{text}, which would make {error_kt:.0f} kt of wind", error_kt)}

    return judge


class WindMadeByLag:
    """A late ground vector makes a wind from the inside of a turn. The wind before the turn shows it."""

    def __init__(self, check: Check, _: Cells) -> None:
        self._limit_kt = check.limit
        self._straight_kt: complex | None = None

    def __call__(self, air: AirState) -> Doubts:
        if (wind_kt := air.triangle_wind_kt()) is None:
            return {}
        is_wings_level = abs(air.values.get(Signal.ROLL, 90)) < _WINGS_LEVEL_DEG
        if is_wings_level or abs(lag_kt := air.lag_error_kt()) < self._limit_kt / 4:
            self._straight_kt = wind_kt
        elif self._straight_kt is not None:
            inwards_kt = ((wind_kt - self._straight_kt) / lag_kt).real * abs(lag_kt)
            if min(inwards_kt, abs(lag_kt)) > self._limit_kt:
                return {
                    Derived.WIND: Doubt(
                        f"the turn has brought {inwards_kt:.0f} kt of wind from its inside", inwards_kt
                    )
                }
        return {}


class _Triangles:
    """The wind as each kind of computer would give it, and which kinds fit this label.

    It may leave out the angle of attack in a bank, or have a ground vector without the lag of ours. And it
    may smooth the result, as an FMS does.
    """

    def __init__(self) -> None:
        self.averages_kt: list[list[complex]] = []
        """By the form of the triangle, then by the smoothing."""
        self._misfits = [[0.0] * len(_SMOOTHINGS_S) for _ in range(3)]
        self._lag_kt = 0j

    def follow(self, air: AirState, triangle_kt: complex, afresh: bool) -> None:
        north_kt, east_kt, tas_kt, heading_deg = air.of(TRIANGLE)
        plain_kt = complex(*physics.wind_from_kt(north_kt, east_kt, tas_kt, heading_deg, air.climb_fpm()))
        self._lag_kt = air.lag_error_kt()
        forms_kt = (triangle_kt, plain_kt, triangle_kt - self._lag_kt / 2)
        if afresh:
            self.averages_kt = [[wind_kt] * len(_SMOOTHINGS_S) for wind_kt in forms_kt]
        self.averages_kt = [
            [average + (wind_kt - average) * gain for average, gain in zip(averages, _GAINS, strict=True)]
            for averages, wind_kt in zip(self.averages_kt, forms_kt, strict=True)
        ]

    def learn(self, label_kt: complex) -> None:
        """Call once a second."""
        misfits = [
            [misfit + abs(label_kt - average) for misfit, average in zip(*rows, strict=True)]
            for rows in zip(self._misfits, self.averages_kt, strict=True)
        ]
        best = min(map(min, misfits))
        self._misfits = [[min(misfit - best, _MOST_MISFIT) for misfit in row] for row in misfits]

    def distance_kt(self, label_kt: complex) -> float:
        """To the nearest wind that a kind which fits could give, or one between two such."""
        paths_kt = []
        for misfits, averages_kt in zip(self._misfits, self.averages_kt, strict=True):
            fitting = [at for at, misfit in enumerate(misfits) if misfit < _RULED_OUT]
            paths_kt.append(averages_kt[: fitting[-1] + 2] if fitting else [])
        if paths_kt[-1]:
            paths_kt.append([paths_kt[-1][0] + self._lag_kt / 2, paths_kt[-1][0] - self._lag_kt / 2])
        return min(_distance_to_line(label_kt, *ends) for path in paths_kt for ends in pairwise(path))


class WindLabels:
    """When label and triangle part, the label alone is blamed if it is the one that moved. Else both are."""

    def __init__(self, check: Check, cells: Cells) -> None:
        self._limit_kt = check.limit
        self._labels = cells_of(cells, WIND)
        self._triangles = _Triangles()
        self._last_us: int | None = None
        self._learned_us = 0
        self._agreed_kt: tuple[complex, complex] | None = None
        self._label_has_strayed = False

    def __call__(self, air: AirState) -> Doubts | None:
        if air.on_ground:
            return {}
        if (triangle_kt := air.triangle_wind_kt()) is None:
            return None
        afresh = self._last_us is None or air.now_us - self._last_us > _FORGETS_AFTER_US
        self._last_us, self._agreed_kt = air.now_us, None if afresh else self._agreed_kt
        self._triangles.follow(air, triangle_kt, afresh)
        if not all(map(air.is_read, WIND)):
            return dict.fromkeys(self._labels)  # a label that has gone leaves the triangle unopposed
        label_kt = physics.vector(*air.of(WIND))
        limit_kt = max(self._limit_kt, _SHARE_OF_AIRSPEED * air.values[Signal.TRUE_AIRSPEED])
        steady_kt = self._triangles.averages_kt[0][1]
        error_kt = min(abs(label_kt - averages_kt[0]) for averages_kt in self._triangles.averages_kt[:2])
        if error_kt < limit_kt / 2.5:
            self._agreed_kt, self._label_has_strayed = (label_kt, steady_kt), False
        else:
            error_kt = self._triangles.distance_kt(label_kt)
        if error_kt <= limit_kt:
            if air.now_us - self._learned_us >= 1_000_000:
                self._learned_us = air.now_us
                self._triangles.learn(label_kt)
            return {}

        if self._agreed_kt and abs(label_kt - self._agreed_kt[0]) > 2 * abs(steady_kt - self._agreed_kt[1]):
            self._label_has_strayed = True
        text = f"the labels give {_show(label_kt)}, but the air and ground vectors {_show(triangle_kt)}"
        doubt = Doubt(text, abs(label_kt), abs(triangle_kt), error_kt > GROSS_TIMES_LIMIT * limit_kt)
        return dict.fromkeys([*self._labels, *([] if self._label_has_strayed else [Derived.WIND])], doubt)


def _distance_to_line(point: complex, start: complex, end: complex) -> float:
    along = min(max(((point - start) / (end - start)).real, 0), 1) if abs(end - start) > 1e-6 else 0
    return abs(point - start - along * (end - start))


def _show(wind_kt: complex) -> str:
    return "{1:03.0f}°/{0:.0f} kt".format(*physics.length_bearing(wind_kt.real, wind_kt.imag))
