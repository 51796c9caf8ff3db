"""The aircraft's own wind labels against the wind triangle."""

from collections.abc import Iterator
from itertools import pairwise

from firmware_py.core import physics
from firmware_py.core.quality.check import Cells, Check, Residual, cells_of
from firmware_py.core.quality.history import PERIOD_S
from firmware_py.core.signals.air import LIKELY_LAG_S, AirState
from firmware_py.core.signals.derivations import TRIANGLE, WIND
from firmware_py.core.signals.ledger import Derived, Doubt, Subject
from firmware_py.core.signals.table import Signal

_SMOOTHINGS_S = (0, 4, 15, 50)
_GAINS = [PERIOD_S / (seconds + PERIOD_S) for seconds in _SMOOTHINGS_S]
# A way of computing the wind is ruled out once it has fitted worse than the best by this much, in kt × s.
_RULED_OUT, _MOST_MISFIT = 40, 300
_FORGETS_AFTER_US = 10_000_000
_SHARE_OF_AIRSPEED = 0.03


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
        self._lag_kt = air.lag_error_kt(LIKELY_LAG_S)
        forms_kt = (triangle_kt, plain_kt, triangle_kt - self._lag_kt / 2)
        if afresh:
            self.averages_kt = [[wind_kt] * len(_SMOOTHINGS_S) for wind_kt in forms_kt]
        for averages_kt, wind_kt in zip(self.averages_kt, forms_kt, strict=True):
            for at, gain in enumerate(_GAINS):
                averages_kt[at] += (wind_kt - averages_kt[at]) * gain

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

    def __call__(self, air: AirState) -> Iterator[Residual]:
        # Labels that a failed sensor has spoiled may be smoothed, and slow to recover.
        self._label_has_strayed |= not air.rejected.isdisjoint(self._labels)
        if (triangle_kt := air.triangle_wind_kt()) is None:
            return
        afresh = self._last_us is None or air.now_us - self._last_us > _FORGETS_AFTER_US
        self._last_us, self._agreed_kt = air.now_us, None if afresh else self._agreed_kt
        self._triangles.follow(air, triangle_kt, afresh)
        if not all(map(air.is_read, WIND)):
            return  # a label that has gone leaves the triangle unopposed
        label_kt = physics.vector(*air.of(WIND))
        limit_kt = max(self._limit_kt, _SHARE_OF_AIRSPEED * air.values[Signal.TRUE_AIRSPEED]) + air.slip_kt()
        full_kt, plain_kt, _ = self._triangles.averages_kt
        steady_kt, error_kt = full_kt[1], min(abs(label_kt - full_kt[0]), abs(label_kt - plain_kt[0]))
        if error_kt < limit_kt / 2.5:
            self._agreed_kt, self._label_has_strayed = (label_kt, steady_kt), False
        else:
            error_kt = self._triangles.distance_kt(label_kt)
        subjects: list[Subject] = [*filter(air.sources.__contains__, self._labels), Derived.WIND]
        if error_kt <= limit_kt:
            if air.now_us - self._learned_us >= 1_000_000:
                self._learned_us = air.now_us
                self._triangles.learn(label_kt)
            yield Residual(error_kt / limit_kt, subjects)
            return

        if self._agreed_kt and abs(label_kt - self._agreed_kt[0]) > 2 * abs(steady_kt - self._agreed_kt[1]):
            self._label_has_strayed = True
        text = f"the labels give {_show(label_kt)}, but the air and ground vectors {_show(triangle_kt)}"
        legs = [cell for signal in TRIANGLE for cell in air.cells[signal]]
        doubt = Doubt(text, abs(label_kt), abs(triangle_kt))
        likeliest = subjects[: -1 if self._label_has_strayed else None]
        yield Residual(error_kt / limit_kt, [*subjects, *legs], doubt, likeliest)


def _distance_to_line(point: complex, start: complex, end: complex) -> float:
    along = min(max(((point - start) / (end - start)).real, 0), 1) if abs(end - start) > 1e-6 else 0
    return abs(point - start - along * (end - start))


def _show(wind_kt: complex) -> str:
    return "{1:03.0f}°/{0:.0f} kt".format(*physics.length_bearing(wind_kt.real, wind_kt.imag))
