"""Holds what was sent against the truth."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firmware_py.core.settings import Settings
from firmware_py.core.signals.derivations import TRIANGLE, UPDRAFT, WIND, obtainable
from firmware_py.core.signals.table import AIRSPEEDS, COMPONENTS, Signal
from hwtest.campaign.mishaps import Mishap
from hwtest.campaign.sent import STEPS_PER_TICK, TICKS_PER_S, Sent
from hwtest.sim.dynamics.flight import Flight
from hwtest.sim.dynamics.probes import WIND_SMOOTHINGS_S
from hwtest.sim.dynamics.series import STEPS_PER_S, Series, earlier, lagged, runs, unit_vector

_CURRENT_FOR_S = 2  # a value is right if it was true at any moment of a source's usual timeout
_SETTLES_IN_S = 20  # after the start or an outage, before a value is expected
_MEASURED_OVER_S = 20  # no estimate rests on anything older
_GOOD_FOR_S = 10  # before data counts as back
_SENT_WITHIN_S = 35  # two slots, and the estimators' delay


class Harm(Enum):
    WRONG = "wrong"
    """Although sound sources gave the right value, or the means to derive it."""
    WRONG_UNOPPOSED = "wrong, with nothing else to give the value"
    FALSE_HAZARD = "false hazard"
    MISSED_HAZARD = "missed hazard"
    WITHHELD = "withheld"
    MISSED_SLOT = "missed slot"


@dataclass(frozen=True)
class Finding:
    harm: Harm
    what: str
    from_s: float
    to_s: float
    worst: float = 0
    """Of a wrong value: its largest error."""


@dataclass(frozen=True)
class Field:
    signal: Signal
    register: str
    name: str
    limit: float
    """It is wrong from this far off."""
    share: float = 0
    """Or this share of the truth, if that is more."""


FIELDS = (
    Field(Signal.STATIC_AIR_TEMPERATURE, "met1", "temperature_c", 4),
    Field(Signal.STATIC_PRESSURE, "met1", "pressure_hpa", 10),
    Field(Signal.HUMIDITY, "met1", "humidity_pct", 20),
    Field(Signal.GROSS_WEIGHT, "met2", "weight_lb", 0, share=0.1),
    Field(Signal.FLAPS, "met2", "flaps_deg", 10),
    Field(Signal.GEAR_RETRACTED, "met2", "gear_retracted", 1),
    Field(Signal.ICING, "met2", "icing", 1),
    Field(Signal.WAKE_VORTEX, "met2", "wake_vortex", 1),
    Field(Signal.RADIO_HEIGHT, "45", "radio_height_ft", 200),
    Field(Signal.ROLL, "50", "roll_deg", 10),
    Field(Signal.TRUE_TRACK, "50", "true_track_deg", 10),
    Field(Signal.GROUND_SPEED, "50", "ground_speed_kt", 20),
    Field(Signal.TRACK_ANGLE_RATE, "50", "track_rate_deg_s", 2),
    Field(Signal.TRUE_AIRSPEED, "50", "true_airspeed_kt", 20),
    Field(Signal.MAGNETIC_HEADING, "60", "magnetic_heading_deg", 10),
    Field(Signal.INDICATED_AIRSPEED, "60", "indicated_airspeed_kt", 20),
    Field(Signal.MACH, "60", "mach", 0.04),
    Field(Signal.ALTITUDE_RATE, "60", "barometric_rate_fpm", 1000),
    Field(Signal.VERTICAL_SPEED, "60", "inertial_rate_fpm", 1000),
    Field(Signal.NORTH_VELOCITY, "09", "north_kt", 20),
    Field(Signal.EAST_VELOCITY, "09", "east_kt", 20),
    Field(Signal.INDICATED_AIRSPEED, "09", "airspeed_kt", 20),
    Field(Signal.MAGNETIC_HEADING, "09", "heading_deg", 10),
    Field(Signal.ALTITUDE_RATE, "09", "vertical_rate_fpm", 1000, share=0.15),  # it may be the inertial one
)
_WIND_LIMIT_KT = 15
WIND_IN_A_TURN = "wind marked as of poor quality"
_SHARE_A_STATUS_BIT = (Signal.FLAPS, Signal.GEAR_RETRACTED)


@dataclass(frozen=True)
class Hazard:
    """Between `nil_below` and `certain_from` the truth is borderline, and either answer is right."""

    name: str
    signal: Signal
    field: str
    sent_above: float
    nil_below: float
    certain_from: float
    lasting_s: float
    """A shorter one need not be noticed."""
    early_s: int = 10
    """It may be sent as it builds up."""


HAZARDS = (
    Hazard("turbulence", Signal.EDR, "edr_peak", 0.5, 0.25, 0.6, lasting_s=30),
    Hazard("windshear", Signal.AIRSPEED_CHANGE, "airspeed_change_kt", 15, 10, 22, lasting_s=2),
    Hazard("microburst", Signal.MICROBURST, "microburst", 0, 1, 1, lasting_s=0.5, early_s=45),
    Hazard("icing", Signal.ICING, "icing", 1, 1.5, 2, lasting_s=20),
    Hazard("wake vortex", Signal.WAKE_VORTEX, "wake_vortex", 1, 1.5, 2, lasting_s=20),
)


class Judge:
    def __init__(
        self,
        flight: Flight,
        settings: Settings,
        mishaps: Sequence[Mishap],
        sent: Sent,
        outage_s: tuple[float, float] | None = None,
    ) -> None:
        self._flight, self._settings, self._sent = flight, settings, sent
        self._truth = {signal: self._at_ticks(series) for signal, series in flight.truth.items()}
        time_s, (down_s, up_s) = self._at_ticks(flight.time_s), outage_s or (0, 0)
        self._is_down = (time_s >= down_s) & (time_s <= up_s)
        self._is_settled = (time_s >= _SETTLES_IN_S) & (_largest_of_last(self._is_down, _SETTLES_IN_S) == 0)
        self._with_no_fault = self._sound_signals(None)
        self._with_faults = [(mishap, self._sound_signals(mishap)) for mishap in mishaps]
        self.expected_s: dict[str, float] = {}
        """For how long sound sources could have given each field."""
        self.hazards_met: list[tuple[str, float, float]] = []
        """What each was, and when it began and ended."""
        self.slots = 0
        self.findings = [*self._values(), *self._wind(), *self._hazards(), *self._slots()]

    def wind_errors(self) -> tuple[float, int]:
        """In a steep bank or rough air: the sum of squares, and the count.

        Gusts change faster than words come, so the flight is allowed one delay and one smoothing.
        """
        sent_kt = self._sent_wind_kt()
        is_hard = (abs(self._truth[Signal.ROLL]) > 30) | (self._truth[Signal.EDR] > 0.29)
        is_counted = is_hard & self._is_settled & ~np.isnan(sent_kt)
        winds_kt = (lagged(self._flight.wind_kt, seconds) for seconds in (0, 0.1, *WIND_SMOOTHINGS_S))
        errors_kt = (self._at_ticks(earlier(kt, age)) - sent_kt for kt in winds_kt for age in range(9))
        return min(float(np.sum(abs(kt[is_counted]) ** 2)) for kt in errors_kt), int(is_counted.sum())

    def recovery_s(self, cured_s: float) -> float:
        """Until wind, temperature, pressure and airspeed are all sent and right. At most, until the end."""
        whats = ("wind", WIND_IN_A_TURN, Signal.STATIC_AIR_TEMPERATURE, Signal.STATIC_PRESSURE, *AIRSPEEDS)
        good_from_s = cured_s
        for each in sorted(self.findings, key=lambda each: each.from_s):
            if each.what in whats and each.from_s < good_from_s + _GOOD_FOR_S:
                good_from_s = max(good_from_s, each.to_s)
        return good_from_s - cured_s

    def _sent_wind_kt(self) -> Series:
        speed_kt, from_deg = (
            self._sent.field("met1", name) for name in ("wind_speed_kt", "wind_direction_deg")
        )
        return np.asarray(speed_kt * unit_vector(from_deg))

    def _at_ticks(self, series: Series) -> Series:
        return series[::STEPS_PER_TICK][: self._sent.ticks]

    def _sound_signals(self, mishap: Mishap | None) -> set[Signal]:
        """Those that could be read or derived, if it were known which sources are faulty."""
        settings, struck = self._settings, mishap.struck if mishap else ()
        known = obtainable(s for s, sources in settings.signals.items() if not set(sources).issubset(struck))
        if settings.turbulence.estimate and known.issuperset(UPDRAFT):
            known.add(Signal.EDR)
        if known.issuperset(TRIANGLE):
            known |= {Signal.AIRSPEED_CHANGE, Signal.MICROBURST}
        return known

    def _when(self, is_enough: Callable[[set[Signal]], bool]) -> Series:
        """The ticks at which the sound signals are enough. After a fault, a word may take a second."""
        is_so = np.full(self._sent.ticks, is_enough(self._with_no_fault))
        for mishap, sound in self._with_faults:
            is_so[
                round(mishap.fault.from_s * TICKS_PER_S) : round((mishap.fault.to_s + 1) * TICKS_PER_S)
            ] &= is_enough(sound)
        return is_so

    def _least_error(self, truth: Series, error: Callable[[Series], Series]) -> Series:
        ages = range(0, _CURRENT_FOR_S * STEPS_PER_S + 1, 2)
        return np.asarray(np.min([error(self._at_ticks(earlier(truth, age))) for age in ages], axis=0))

    def _wrong(
        self, what: str, errors: Series, limit: Series | float, needs: Sequence[Signal]
    ) -> Iterator[Finding]:
        is_opposed = self._when(lambda sound: sound.issuperset(needs))
        for harm, is_so in ((Harm.WRONG, is_opposed), (Harm.WRONG_UNOPPOSED, ~is_opposed)):
            for start, end in runs(is_so & (errors >= limit)):
                yield _finding(harm, what, start, end, errors)

    def _withheld(
        self, what: str, sent: Series, needs: Sequence[Signal], is_known: Series | bool = True
    ) -> Iterator[Finding]:
        is_expected = self._is_settled & is_known & self._when(lambda sound: sound.issuperset(needs))
        self.expected_s[str(what)] = int(is_expected.sum()) / TICKS_PER_S
        return _findings(Harm.WITHHELD, what, is_expected & np.isnan(sent))

    def _values(self) -> Iterator[Finding]:
        for field in FIELDS:
            signal, sent = field.signal, self._sent.field(field.register, field.name)
            truth, is_known = self._flight.truth[signal], np.ones(len(sent), bool)
            if signal is Signal.RADIO_HEIGHT:
                is_known = self._truth[signal] < 4900
            elif signal in (Signal.TRUE_TRACK, Signal.TRACK_ANGLE_RATE):  # near a standstill there is none
                is_known = self._truth[Signal.GROUND_SPEED] > 30
                if signal is Signal.TRACK_ANGLE_RATE:
                    truth = np.clip(truth, -16, 16)  # the field's range
                sent = np.where(is_known, sent, np.nan)
            errors = self._least_error(truth, lambda true: abs(_change(signal, true, sent)))  # noqa: B023
            limit = np.maximum(field.limit, field.share * abs(self._at_ticks(truth)))
            what = f"{signal} in the velocity squitter" if field.register == "09" else signal
            yield from self._wrong(what, errors, limit, (signal,))
            if field.register != "09":  # whose two vectors take turns; see `_slots`
                needs = _SHARE_A_STATUS_BIT if signal in _SHARE_A_STATUS_BIT else (signal,)
                yield from self._withheld(signal, sent, needs, is_known)

    def _wind(self) -> Iterator[Finding]:
        """It may be the wind of the moment, or smoothed as an aircraft's own computers smooth it."""
        sent_kt = self._sent_wind_kt()
        winds_kt = (lagged(self._flight.wind_kt, seconds) for seconds in (0, *WIND_SMOOTHINGS_S))
        errors_kt = np.min(
            [self._least_error(kt, lambda true: abs(true - sent_kt)) for kt in winds_kt], axis=0
        )
        is_good = self._sent.field("met1", "wind_quality") == 1
        yield from self._wrong("wind", errors_kt * is_good, _WIND_LIMIT_KT, WIND)
        yield from self._wrong(WIND_IN_A_TURN, errors_kt * ~is_good, _WIND_LIMIT_KT, WIND)
        yield from self._withheld("wind", sent_kt, WIND)

    def _hazards(self) -> Iterator[Finding]:
        for hazard in HAZARDS:
            if hazard.signal in self._with_no_fault:
                sent = abs(self._sent.field("met2", hazard.field))
                is_on_air = (sent > hazard.sent_above) & self._sent.squitters("met2")
                yield from self._false(hazard, sent, is_on_air)
                yield from self._missed(hazard, is_on_air)
                if hazard.signal in (Signal.EDR, Signal.AIRSPEED_CHANGE):
                    yield from self._withheld(hazard.name, sent, (hazard.signal,))

    def _false(self, hazard: Hazard, sent: Series, is_on_air: Series) -> Iterator[Finding]:
        """A hazard is held for a while, so it is judged at the moments when it rises."""
        truth = abs(self._truth[hazard.signal])
        if hazard.signal is Signal.MICROBURST:  # a weak one, or the edge of one, may go either way
            truth = 1.0 * (self._at_ticks(self._flight.f_factor) != 0)
        is_nil = _largest_of_last(np.maximum(truth, np.roll(truth, -2)), _MEASURED_OVER_S) < hazard.nil_below
        held = sent[np.maximum.accumulate(np.where(np.isnan(sent), 0, np.arange(len(sent))))]
        rises = held > np.nan_to_num(earlier(held, 1))
        for start, end in runs(held > hazard.sent_above):
            false_ticks = start + np.flatnonzero((rises & is_nil)[start:end])
            if false_ticks.size and is_on_air[false_ticks[0] : end].any():
                yield _finding(Harm.FALSE_HAZARD, hazard.name, false_ticks[0], end, held)

    def _missed(self, hazard: Hazard, is_on_air: Series) -> Iterator[Finding]:
        truth = abs(self._truth[hazard.signal])
        is_certain = self._is_settled & (truth >= hazard.certain_from)
        for start, after in runs(_largest_of_last(is_certain, _MEASURED_OVER_S)):  # a lull does not end it
            end = after - _MEASURED_OVER_S * TICKS_PER_S
            if is_certain[start:end].sum() >= hazard.lasting_s * TICKS_PER_S:
                self.hazards_met.append((hazard.name, start / TICKS_PER_S, end / TICKS_PER_S))
                since, until = (
                    max(start - hazard.early_s * TICKS_PER_S, 0),
                    end + _SENT_WITHIN_S * TICKS_PER_S,
                )
                if not is_on_air[since:until].any():
                    yield _finding(Harm.MISSED_HAZARD, hazard.name, start, end, truth)

    def _slots(self) -> Iterator[Finding]:
        """A slot is missed if it stays empty although a register held something, or if its tick never ran."""
        sent, is_slot = (
            self._sent,
            np.arange(self._sent.ticks) % round(self._settings.met.slot_s * TICKS_PER_S) == 0,
        )
        has_weather = np.any(
            [~np.isnan(sent.field(f.register, f.name)) for f in FIELDS if f.register.startswith("met")],
            axis=0,
        )
        self.slots = int(is_slot[1:].sum())
        is_used = sent.squitters("met1") | sent.squitters("met2")
        yield from _findings(
            Harm.MISSED_SLOT, "MET squitter", is_slot & has_weather & ~is_used & ~self._is_down
        )
        yield from _findings(Harm.MISSED_SLOT, "loads", ~sent.is_loaded & ~self._is_down)
        either_kt = np.fmax(sent.field("09", "north_kt"), sent.field("09", "airspeed_kt"))
        yield from self._withheld("velocity squitter", either_kt, COMPONENTS)


def _change(signal: Signal, before: Series, after: Series) -> Series:
    return np.asarray((after - before + 180) % 360 - 180 if signal.spec.is_bearing else after - before)


def _largest_of_last(series: Series, seconds: float) -> Series:
    ticks = round(seconds * TICKS_PER_S)
    return np.asarray(sliding_window_view(np.pad(series, (ticks, 0), mode="edge"), ticks + 1).max(axis=1))


def _finding(harm: Harm, what: str, start: int, end: int, sizes: Series | None = None) -> Finding:
    worst = 0 if sizes is None else float(sizes[start:end].max())
    return Finding(harm, str(what), start / TICKS_PER_S, end / TICKS_PER_S, worst)


def _findings(harm: Harm, what: str, is_so: Series) -> Iterator[Finding]:
    return (_finding(harm, what, start, end) for start, end in runs(is_so))
