"""How often a receiver is updated, by time, by height and after a change, beside what section A.2 asks."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from firmware_py.core.messages.changes import Change
from firmware_py.core.messages.table import MET_FORMATS
from firmware_py.core.signals.table import Signal
from ground.pages.html_table import Cell, numbers, table
from ground.pages.markup import Html, absent
from ground.receiver.intervals import CONFIDENCE, update_interval_s, update_probability
from ground.receiver.table_a1 import LIMITS_S, ON_CHANGE_S, USES
from ground.report.elements import ELEMENTS, TICK_S, WX_FIELDS
from ground.report.flight import Flight, Series, Ticks, filled
from ground.report.received import Received
from registers.wx import AIRCRAFT_STATE

_CARRIERS = {"met1": "format 1", "met2": "format 2", "09": "velocity"}
USE_HEADS = numbers(*(use.replace(", ", "\n") for use in USES))
_FIELD_OF_CHANGE = {
    Change.GEAR: "gear_retracted",
    Change.FLAPS: "flaps_deg",
    Change.INVERSION: "temperature_c",
}
_BRIEF_LOSS_S = 5
_PROFILE_TOP_FT, _NEAR_THE_GROUND_FT = 10_000, 2000


@dataclass(frozen=True)
class Verdict:
    subject: str
    limit_s: float
    is_met: bool
    least_percent: int | None
    """The least reception that meets the limit, if any does."""

    @property
    def cell(self) -> Cell:
        needs = "at no p" if self.least_percent is None else f"p ≥ {self.least_percent / 100:.2f}"
        mark, kind = ("✓", "good") if self.is_met else ("✗", "bad")
        return f"{self.limit_s} {mark}\n{needs}", f"number {kind}"


@dataclass(frozen=True)
class HeightGaps:
    where: str
    limit_ft: int
    largest_ft: float
    over: int


@dataclass(frozen=True)
class Updates:
    """The three tables, and what is in them."""

    by_time: Html
    after_changes: Html
    by_height: Html
    verdicts: list[Verdict]
    heights: list[HeightGaps]


def judge(flight: Flight, received: Received, reception: float) -> Updates:
    times, verdicts = _by_time(flight, received, reception)
    changes, change_verdicts = _after_changes(flight, reception)
    heights, gaps = _by_height(flight)
    return Updates(times, changes, heights, verdicts + change_verdicts, gaps)


def _by_time(flight: Flight, received: Received, reception: float) -> tuple[Html, list[Verdict]]:
    in_flight, (low, high) = flight.on_air(), low_and_high(flight)
    rows, verdicts = [], []
    for name, carrier, period_s, times_s in _elements(flight, received):
        whole, below, above = (cut_to(flight, ticks, times_s) for ticks in (in_flight, low, high))
        flown = [
            f"{update_interval_s(sent_s, cycle_s, reception):,.1f}" if sent_s else "never" if cycle_s else ""
            for sent_s, cycle_s in (whole, below, above)
        ]
        scheduled = f"{update_interval_s([0], period_s, reception):,.1f}"
        row: list[Cell] = [name, carrier, *numbers(f"{period_s:g}", scheduled, *flown)]
        for limit_s, (sent_s, cycle_s) in zip(
            LIMITS_S[name], (below, above, whole, whole, whole), strict=True
        ):
            if limit_s is None:
                row.append("")
            elif cycle_s < limit_s:
                row.append((f"{limit_s}\n{'too short' if cycle_s else 'not flown'}", "number"))
            else:
                subject = " ".join(reversed(name.lower().split(", "))) + " in Wx" * (carrier == "Wx")
                verdicts.append(
                    _verdict(subject, limit_s, reception, partial(_in_any_window, sent_s, cycle_s))
                )
                row.append(verdicts[-1].cell)
        rows.append(row)
    heads = ("Every\ns", "By schedule\ns", "As flown\ns", "To 10,000 ft\ns", "Above\ns")
    return table(["Element", "Carried by", *numbers(*heads), *USE_HEADS], rows), verdicts


def _after_changes(flight: Flight, reception: float) -> tuple[Html, list[Verdict]]:
    rows = []
    verdicts: list[Verdict] = []
    for change in Change:
        field = _FIELD_OF_CHANGE.get(change)
        sent_s = flight.sent(field)[0] if field else flight.times_of(change.register)
        limits_s = ON_CHANGE_S.get(change, (None,) * len(USES))
        # One that the log ends too soon after cannot be judged.
        last_s = flight.end_us / 1e6 - max(filter(None, limits_s), default=0)
        changes_s = np.array([time_s for time_s in flight.changes_s[change] if time_s <= last_s])
        if len(changes_s := changes_s[flight.is_open(changes_s)]):
            wait_s = (np.append(sent_s, math.inf)[sent_s.searchsorted(changes_s)] - changes_s).max()
            figures = numbers(f"{len(changes_s):,}", f"{wait_s:,.1f}" if wait_s < math.inf else "never")
            chance = partial(_after_a_change, sent_s, changes_s)
            subject = f"a change ({change.title})"
            own = [_verdict(subject, limit_s, reception, chance) if limit_s else None for limit_s in limits_s]
            cells = [each.cell if each else "" for each in own]
            rows.append([change.title.capitalize(), _CARRIERS[change.register], *figures, *cells])
            verdicts += filter(None, own)
    heads = ["Change in flight", "Carried by", *numbers("Times", "Longest wait\ns"), *USE_HEADS]
    return table(heads, rows) or absent(
        "No change of gear or flaps, hazard or inversion in flight."
    ), verdicts


def _by_height(flight: Flight) -> tuple[Html, list[HeightGaps]]:
    in_flight = flight.on_air()
    altitude_ft = np.where(in_flight, flight.measured("altitude_ft"), math.nan)
    lost_s = np.sum(in_flight & np.isnan(altitude_ft)) * TICK_S
    reports = flight.times_s.searchsorted(flight.times_of(MET_FORMATS[0]) + 1e-6) - 1
    reports = np.union1d(reports, flight.times_s.searchsorted([hold.to_s for hold in flight.holds]))
    stretches = [slice(first, last + 1) for first, last in pairwise([0, *reports, len(altitude_ft)])]
    rows: list[list[Cell]] = []
    judged = []
    for title, limit_ft, ticks in (
        ("Below 10,000 ft", 1000, altitude_ft < _PROFILE_TOP_FT),
        ("Within 2,000 ft of the ground", 500, flight.measured(Signal.RADIO_HEIGHT) < _NEAR_THE_GROUND_FT),
    ):
        flown_ft = (
            altitude_ft[each][np.isfinite(altitude_ft[each])] for each in stretches if ticks[each].any()
        )
        if gaps_ft := [abs(each - each[0]).max() for each in flown_ft if len(each)]:
            over = sum(gap_ft > limit_ft for gap_ft in gaps_ft)
            judged.append(HeightGaps(title, limit_ft, max(gaps_ft), over))
            verdict = (f"{limit_ft:,} ✗", "number bad") if over else (f"{limit_ft:,} ✓", "number good")
            if lost_s > _BRIEF_LOSS_S and not over:
                verdict = f"{limit_ft:,} not judged", "number"
            rows.append([title, *numbers(f"{len(gaps_ft):,}", f"{max(gaps_ft):,.0f}", f"{over:,}"), verdict])
    has_radio = np.isfinite(flight.measured(Signal.RADIO_HEIGHT)).any()
    caption = "" if has_radio else "With no radio height, the gaps near the ground cannot be judged."
    if lost_s:
        caption += (
            f" There was no altitude for {lost_s:,.1f} s of the flight, so the gaps then are not known."
        )
    heads = ["Flown", *numbers("Gaps", "Largest, ft", "Over the limit", "Limit, ft")]
    return table(heads, rows, caption.strip()) or absent(
        "No flight below 10,000 ft with an altitude."
    ), judged


def _elements(flight: Flight, received: Received) -> Iterator[tuple[str, str, float, Series]]:
    """Each of Table A-1's that can be sent: what carries it, its period, and when it was sent."""
    config, lacking = flight.config, flight.not_configured
    formats = len({each.register for each in flight.squitters}.intersection(MET_FORMATS)) or 2
    vector_s = (1 if "Ground vector" in lacking else config.velocity.air_vector_every) * TICK_S
    elements = {each.name: each for each in ELEMENTS}
    for name in LIMITS_S:
        if element := elements.get(name):
            period_s = vector_s if element.register == "09" else formats * config.met.slot_s
            if name not in lacking:
                yield name, _CARRIERS[element.register], period_s, flight.sent(element.field)[0]
        elif not lacking.keys() & {"Air vector", "Ground vector"}:
            yield name, _CARRIERS["09"], vector_s, received.wind_s
    for name, field in WX_FIELDS.items():
        period_s = config.wx.aircraft_state_s if field in AIRCRAFT_STATE.fields else config.wx.weather_state_s
        if len(times_s := flight.sent(field, wx=True)[0]):
            yield name, "Wx", period_s, times_s


def low_and_high(flight: Flight) -> tuple[Ticks, Ticks]:
    """The ticks for Table A-1's two columns of the ground. With no altitude, both have the whole flight."""
    in_flight, altitude_ft = flight.on_air(), filled(flight.measured("altitude_ft"))
    return in_flight & ~(altitude_ft > _PROFILE_TOP_FT), in_flight & ~(altitude_ft <= _PROFILE_TOP_FT)


def cut_to(flight: Flight, ticks: Ticks, times_s: Series) -> tuple[list[float], float]:
    """The times on a clock that runs only during these ticks, and how long it runs."""
    sent_s = flight.at(np.where(ticks, np.cumsum(ticks) * TICK_S, math.nan), times_s)
    return sent_s[np.isfinite(sent_s)].tolist(), float(ticks.sum()) * TICK_S


def _in_any_window(sent_s: list[float], cycle_s: float, reception: float, window_s: float) -> float:
    return update_probability(sent_s, cycle_s, reception, window_s) if sent_s else 0


def _after_a_change(sent_s: Series, changes_s: Series, reception: float, window_s: float) -> float:
    chances = sent_s.searchsorted(changes_s + window_s, side="right") - sent_s.searchsorted(changes_s)
    return float(1 - np.mean((1 - reception) ** chances))


def _verdict(
    subject: str, limit_s: float, reception: float, chance: Callable[[float, float], float]
) -> Verdict:
    """`chance` is that of an update, given the probability of each reception and the window."""

    def is_met(probability: float) -> bool:
        return round(chance(probability, limit_s), 12) >= CONFIDENCE

    percent = bisect_left(range(101), True, key=lambda each: is_met(each / 100))
    return Verdict(subject, limit_s, is_met(reception), percent if percent <= 100 else None)
