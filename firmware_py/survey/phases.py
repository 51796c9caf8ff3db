"""When the aircraft was in the air, judged by speed and height and by no discrete."""

import math
from collections.abc import Mapping
from itertools import pairwise

from firmware_py.core.averages import median
from firmware_py.core.signals.table import Signal
from firmware_py.survey.evidence import FLYING_FROM_KT
from firmware_py.survey.traces import Series, known, runs

_DROPOUT_S = 30
_SHORTEST_FLIGHT_S = 90
_CLEAR_OF_THE_FIELD_FT = 200
_ON_THE_RUNWAY_FT = 30  # by pressure, which dips in the rotation; and runways slope
_WHEELS_OFF_RADIO_FT = 5
_MARGIN_S = 8  # a strut extends, and a relay waits, for some seconds
_MARGIN_WITHOUT_RADIO_S = 12


class Phases:
    def __init__(self, speed_kt: Series, series: Mapping[Signal, Series]) -> None:
        nothing = [math.nan] * len(speed_kt)
        altitude_ft = series.get(Signal.PRESSURE_ALTITUDE, nothing)
        radio_ft = series.get(Signal.RADIO_HEIGHT, nothing)
        self.height_ft = list(nothing)
        """Above the ground, or else above the nearer end's airfield."""
        self.airborne = [False] * len(speed_kt)
        self.is_sure = [each < FLYING_FROM_KT for each in speed_kt]
        for run in _fast_runs(speed_kt):
            self._follow_altitude(run, altitude_ft)
        self._follow_radio(radio_ft, speed_kt)
        for run in runs(self.airborne):
            for edge in {run.start, run.stop} - {0, len(speed_kt)}:
                margin = _MARGIN_WITHOUT_RADIO_S if math.isnan(radio_ft[edge]) else _MARGIN_S
                for at in range(max(edge - margin, 0), min(edge + margin, len(speed_kt))):
                    self.is_sure[at] = False
        self.flights = [
            run
            for run in runs(self.airborne)
            if run.start > 0 and run.stop < len(speed_kt) and len(run) >= _SHORTEST_FLIGHT_S
        ]
        """Those with both their take-off and their landing in the log, as samples."""

    @property
    def longest_flight(self) -> range | None:
        return max(self.flights, key=len, default=None)

    def sure(self, airborne: bool) -> list[int]:
        return [at for at, is_sure in enumerate(self.is_sure) if is_sure and self.airborne[at] == airborne]

    def _follow_altitude(self, run: range, altitude_ft: Series) -> None:
        if not (altitudes_ft := known(altitude_ft[run.start : run.stop])):
            return
        fields_ft = [altitudes_ft[0]] * (run.start > 0) + [altitudes_ft[-1]] * (run.stop < len(altitude_ft))
        start, stop = run.start, run.stop
        if run.start > 0:
            start = _leaves_the_runway(run, altitude_ft, fields_ft[0])
        if run.stop < len(altitude_ft):
            stop = _leaves_the_runway(run[::-1], altitude_ft, fields_ft[-1]) + 1
        for at in run:
            self.airborne[at] = start <= at < stop
            heights_ft = [altitude_ft[at] - field_ft for field_ft in fields_ft] or [math.inf]
            self.height_ft[at] = heights_ft[0 if at < (run.start + run.stop) / 2 else -1]
            # Near an airfield's height it may be making a touch-and-go.
            self.is_sure[at] = not self.airborne[at] or min(map(abs, heights_ft)) > _CLEAR_OF_THE_FIELD_FT

    def _follow_radio(self, radio_ft: Series, speed_kt: Series) -> None:
        at_rest_ft = known(ft for ft, kt in zip(radio_ft, speed_kt, strict=True) if kt < 30 and ft < 20)
        wheels_off_ft = median(at_rest_ft or [0]) + _WHEELS_OFF_RADIO_FT
        for at, height_ft in enumerate(radio_ft):
            is_stuck = height_ft < wheels_off_ft and self.airborne[at] and self.is_sure[at]
            if not (math.isnan(height_ft) or is_stuck):
                self.airborne[at], self.is_sure[at] = height_ft > wheels_off_ft, True
                self.height_ft[at] = height_ft


def _fast_runs(speed_kt: Series) -> list[range]:
    is_fast = [each > FLYING_FROM_KT for each in speed_kt]
    for before, after in pairwise(runs(is_fast)):
        gap = slice(before.stop, after.start)
        if after.start - before.stop <= _DROPOUT_S or not known(speed_kt[gap]):
            is_fast[gap] = [True] * (after.start - before.stop)
    return runs(is_fast)


def _leaves_the_runway(samples: range, altitude_ft: Series, field_ft: float) -> int:
    """The last of the samples on the runway before the climb away; the very last if there is none."""
    last = samples[0]
    for at in samples:
        if altitude_ft[at] - field_ft > _CLEAR_OF_THE_FIELD_FT:
            return last
        last = at if altitude_ft[at] - field_ft < _ON_THE_RUNWAY_FT else last
    return samples[-1] + samples.step
