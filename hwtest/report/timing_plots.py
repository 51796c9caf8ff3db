"""When: the slots, the gaps and the lateness."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hwtest.report.drawing import BLUE, GREEN, GREY, ORANGE, PALE, PURPLE, RED, against_time
from hwtest.report.elements import ELEMENTS, ON_THE_GROUND
from hwtest.report.flight import EVERYTHING, Flight, Slot
from registers import wx

_COLOURS = {Slot.FORMAT_1: BLUE, Slot.FORMAT_2: GREEN, Slot.HAZARD: RED, Slot.WITHHELD: PURPLE}
_COLOURS |= {Slot.EXTRA_1: BLUE, Slot.EXTRA_2: GREEN}


def slots(flight: Flight) -> Figure | None:
    rows = [(slot.value, times_s, _COLOURS.get(slot, GREY)) for slot, times_s in flight.slots().items()]
    rows += [
        (name, flight.sent(field)[0].tolist(), ORANGE)
        for name, field in (("air vector", "airspeed_kt"), ("ground vector", "north_kt"))
    ]
    rows += [(f"Wx {register}", flight.times_of(register).tolist(), PURPLE) for register in wx.SQUITTERS]
    if not (rows := [row for row in rows if row[1]]):
        return None
    altitude_ft = flight.measured("altitude_ft")
    has_altitude = bool(np.isfinite(altitude_ft).any())
    figure, panels = against_time(flight, [0.9] * has_altitude + [0.25 * len(rows)])
    if has_altitude:
        panels[0].fill_between(flight.times_s, altitude_ft, fc=PALE, ec=GREY)
        panels[0].set_title("Pressure altitude, ft")
        panels[0].yaxis.set_major_formatter("{x:,.0f}")
    for number, (_, times_s, colour) in enumerate(rows):
        panels[-1].plot(
            times_s, [number] * len(times_s), "|", c=colour, ms=10, mew=1.5 if len(times_s) < 300 else 0.7
        )
    if stalls := [(gap.from_s, gap.to_s - gap.from_s) for gap in flight.gaps if gap.element == EVERYTHING]:
        panels[-1].broken_barh(stalls, (-1, len(rows) + 1), color=PALE, label="stalled, or not recorded")
    _name_rows(
        panels[-1],
        [f"{name} ({len(times_s):,})" for name, times_s, _ in rows],
        "MET slots and other squitters" if flight.config.wx.enabled else "MET slots and velocity squitters",
    )
    return figure


def gaps(flight: Flight) -> Figure | None:
    names = [element.name for element in ELEMENTS if element.name not in flight.not_configured]
    if not names or len(flight.times_s) < 2:
        return None
    figure, (axes,) = against_time(flight, [0.23 * len(names)])
    whole = [(flight.times_s[0], flight.times_s[-1] - flight.times_s[0])]
    for number, name in enumerate(names):
        bar = (number - 0.35, 0.7)
        axes.broken_barh(whole, bar, color="#A6DCCB", lw=0, label="current")
        own = [gap for gap in flight.gaps if gap.element in (name, EVERYTHING)]
        for label, colour, is_on_ground in ((ON_THE_GROUND, PALE, True), ("missing", RED, False)):
            spans = [
                (g.from_s, g.to_s - g.from_s) for g in own if (g.reason == ON_THE_GROUND) == is_on_ground
            ]
            # The outline keeps a gap of half a second visible in a flight of hours.
            axes.broken_barh(spans, bar, color=colour, lw=0.8, label=label)
    _name_rows(axes, names, "Data in the registers")
    return figure


def lateness(flight: Flight) -> Figure | None:
    if not (flight.recording and flight.recording.late_us):
        return None
    times_us, late_us = np.array(list(flight.recording.late_us.items()), dtype=float).T
    is_withheld = np.isin(times_us, list(flight.recording.withheld_us))
    figure, (axes,) = against_time(flight, [1.8])
    for label, chosen, marker, colour in (
        ("written", ~is_withheld, ".", BLUE),
        ("withheld", is_withheld, "x", RED),
    ):
        if chosen.any():
            late_ms = np.maximum(late_us[chosen], 1) / 1000
            axes.semilogy(times_us[chosen] / 1e6, late_ms, marker, c=colour, label=label)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_title("From each tick to its write, ms")
    return figure


def _name_rows(axes: Axes, names: Sequence[str], title: str) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.set(ylim=(len(names) - 0.4, -0.6), title=title)
    axes.grid(axis="y", visible=False)
