"""The crew's part of a flight: test points, when the gate was closed, and what the transponder confirmed."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from operator import attrgetter

from firmware_py.core.messages.table import MET_FORMATS
from firmware_py.recording.events import Heard
from ground.pages.colours import BLUE, GREEN, GREY, ORANGE, PURPLE, RED
from ground.pages.html_table import Cell, numbers, table
from ground.pages.markup import Html, paragraph
from ground.pages.plots import Backdrop, Marks, lanes
from ground.pages.shell import Finding, Level, Section, zoom_link
from ground.report.flight import Flight
from ground.report.wording import counted, listed, seconds

_ID = "sortie"
_MOST_ROWS = 500
_CONFIRMED_WITHIN_S = 1.5


def backdrop(flight: Flight) -> Backdrop:
    return Backdrop(
        [each.time_s for each in flight.events.marks], [(each.from_s, each.to_s) for each in flight.holds]
    )


def sections(flight: Flight) -> list[Section]:
    events = flight.events
    if not (events.marks or flight.holds or events.receipts):
        return []
    key = "On every plot against time, a dashed line is a mark, and the gate was closed where it is shaded."
    blocks = [lanes("The sortie", _lanes(flight)), paragraph(key), _test_points(flight), _holds(flight)]
    return [Section(_ID, "Sortie", blocks, about="test points, the gate, and the transponder's receipts")]


def findings(flight: Flight) -> Iterator[Finding]:
    for warning in flight.events.warnings:
        yield Finding(Level.WARNING, f"The recording is not whole: {warning}.", "flight")
    if flight.holds:
        longest = max(flight.holds, key=lambda each: each.to_s - each.from_s)
        text = f"The gate was closed for {seconds(held_s(flight))} in all. The longest hold began at "
        text += f"{seconds(longest.from_s)}: {listed(longest.reason.splitlines(), most=3)}."
        yield Finding(Level.NOTE, text, _ID)
    if missed_s := _unconfirmed_s(flight):
        text = f"No receipt confirms {counted(len(missed_s), 'MET squitter')}, from {seconds(missed_s[0])}."
        yield Finding(Level.WARNING, text, _ID, (missed_s[0], missed_s[-1]))


def held_s(flight: Flight) -> float:
    return sum(each.to_s - each.from_s for each in flight.holds)


def _lanes(flight: Flight) -> Iterator[Marks]:
    marks, holds = flight.events.marks, flight.holds
    yield Marks("marks", [each.time_s for each in marks], colour=ORANGE, notes=[each.text for each in marks])
    spans_s = [each.from_s for each in holds], [each.to_s for each in holds]
    yield Marks("gate closed", *spans_s, GREY, notes=[each.reason for each in holds])
    receipts = flight.events.receipts
    notes = [
        f"{each.output}: {each.transmitted:,} transmitted, {each.discarded:,} discarded" for each in receipts
    ]
    yield Marks("receipts", [each.time_s for each in receipts], colour=PURPLE, notes=notes)
    for register, name, colour in zip(MET_FORMATS, ("format 1", "format 2"), (BLUE, GREEN), strict=True):
        sent_s = {
            each.sent_s for each in receipts if each.sent_register == register and each.sent_s is not None
        }
        yield Marks(
            f"{name} confirmed", sorted(each for each in sent_s if each >= flight.start_s), colour=colour
        )
    yield Marks("not confirmed", _unconfirmed_s(flight), colour=RED)
    yield Marks("discarded some", list(_discards_s(receipts)), colour=RED)


def _unconfirmed_s(flight: Flight) -> list[float]:
    """A receipt names only the latest squitter, so each tick counts once."""
    if not (receipts := flight.events.receipts):
        return []
    sent_ms = {round(each.sent_s * 1000) for each in receipts if each.sent_s is not None}
    # A tick that is late, by up to half its period, is stamped with the time at which it ran.
    late_us = flight.recording.late_us if flight.recording else {}
    ticks_us = dict.fromkeys(each.time_us for each in flight.squitters if each.register in MET_FORMATS)
    return [
        time_us / 1e6
        for time_us in ticks_us
        if time_us / 1e6 + _CONFIRMED_WITHIN_S < flight.end_us / 1e6
        and sent_ms.isdisjoint(range(time_us // 1000, (time_us + late_us.get(time_us, 0)) // 1000 + 1))
    ]


def _discards_s(receipts: list[Heard]) -> Iterator[float]:
    for _, own in groupby(sorted(receipts, key=attrgetter("output")), attrgetter("output")):
        yield from (now.time_s for before, now in pairwise(own) if now.discarded > before.discarded)


def _test_points(flight: Flight) -> Html:
    """Each lasts until the next."""
    marks = flight.events.marks
    ends_s = [*(each.time_s for each in marks[1:]), flight.end_us / 1e6]
    rows: list[list[Cell]] = [
        [*_span(mark.time_s, to_s), zoom_link(mark.text, _ID, (mark.time_s, max(to_s, mark.time_s)))]
        for mark, to_s in zip(marks[:_MOST_ROWS], ends_s, strict=False)
    ]
    caption = "Click one to zoom every plot to it. " + _shortened(len(marks))
    return table([*numbers("From, s", "For, s"), "Test point"], rows, caption.strip())


def _holds(flight: Flight) -> Html:
    rows: list[list[Cell]] = [
        [*_span(each.from_s, each.to_s), zoom_link(each.reason, _ID, (each.from_s, each.to_s))]
        for each in flight.holds[:_MOST_ROWS]
    ]
    return table([*numbers("From, s", "For, s"), "Gate closed"], rows, _shortened(len(flight.holds)))


def _span(from_s: float, to_s: float) -> list[Cell]:
    return numbers(f"{from_s:,.1f}", f"{max(to_s - from_s, 0):,.1f}")


def _shortened(count: int) -> str:
    return f"The first {_MOST_ROWS} of {count:,}." * (count > _MOST_ROWS)
