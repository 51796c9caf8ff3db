"""Plots, each a figure that holds its own samples. With nothing to draw, each function gives nothing."""

import base64
import json
import math
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ground.pages.colours import BLUE, RED
from ground.pages.markup import Html, side_by_side, tag

Style = Literal["line", "area", "dotted", "dots", "squares", "up", "down", "crosses"]
_Columns = NDArray[np.float64]
_LANE_PX, _AXIS_PX = 19, 30
_MOST_READOUTS = 6


@dataclass(frozen=True)
class Trace:
    label: str
    times_s: ArrayLike
    """In any order. Against height, empty for a reference such as ISA."""
    values: ArrayLike
    """NaN or None is no data."""
    colour: str = BLUE
    style: Style = "line"
    heights_ft: ArrayLike = ()
    """Needed only against height."""
    gap_s: float = math.inf
    """A line is broken between samples that are further apart."""


@dataclass(frozen=True)
class Profile:
    title: str
    traces: Sequence[Trace]
    is_bearing: bool = False
    include: Sequence[float] = ()
    """Values that the axis always reaches."""


@dataclass(frozen=True)
class Track:
    label: str
    times_s: ArrayLike
    latitudes_deg: ArrayLike
    longitudes_deg: ArrayLike
    colour: str = BLUE
    style: Style = "line"
    gap_s: float = math.inf


@dataclass(frozen=True)
class Marks:
    """Instants or spans in a named lane. Those that share a lane are drawn in the order given."""

    lane: str
    from_s: ArrayLike
    to_s: ArrayLike | None = None
    colour: str = BLUE
    label: str = ""
    """For the legend."""
    notes: Sequence[str] = ()
    """One for each mark, shown on hover."""


@dataclass(frozen=True)
class Backdrop:
    """Drawn behind every plot against time on a page."""

    lines_s: Sequence[float] = ()
    shaded_s: Sequence[tuple[float, float]] = ()


def time_panel(
    title: str,
    traces: Iterable[Trace],
    *,
    note: str = "",
    states: Sequence[str] = (),
    limits: Sequence[float] = (),
    limit_label: str = "limit",
    include: Sequence[float] = (),
    is_bearing: bool = False,
    is_log: bool = False,
    height_px: int = 125,
) -> Html:
    """`states` names the values 0, 1 and so on. `limits` are dotted lines. The axis reaches `include`."""
    drawn = [
        (trace, columns)
        for trace in traces
        if (columns := _in_order(trace, trace.values if not is_bearing else _bearings(trace.values))).size
    ]
    if not drawn:
        return Html()
    spec = {
        "kind": "time",
        "traces": [_trace(trace, columns, "y") for trace, columns in drawn],
        "extent": _extent(columns[0] for _, columns in drawn),
        "states": list(states),
        "limits": list(map(float, limits)),
        "limitColour": RED,
        "include": list(map(float, include)),
        "isBearing": is_bearing,
        "isLog": is_log,
    }
    keys = [
        _key(trace.label, trace.colour, trace.style, has_readout=len(drawn) <= _MOST_READOUTS)
        for trace, _ in drawn
    ]
    keys += [_key(limit_label, RED, "dotted")] * bool(limits)
    return _figure(title, note, keys, spec, len(states) * _LANE_PX + _AXIS_PX if states else height_px)


def lanes(title: str, marks: Iterable[Marks], *, note: str = "") -> Html:
    """Events against time, a row for each lane."""
    drawn = [
        (each, np.array([each.from_s, each.from_s if each.to_s is None else each.to_s], dtype=float))
        for each in marks
        if np.size(each.from_s)
    ]
    if not drawn:
        return Html()
    names = list(dict.fromkeys(each.lane for each, _ in drawn))
    traces = []
    for each, spans_s in drawn:
        order = spans_s[0].argsort(kind="stable")
        traces.append(
            {
                "label": each.label,
                "colour": each.colour,
                "lane": names.index(each.lane),
                "notes": [each.notes[index] for index in order] if each.notes else [],
                "packed": {"t": _pack(spans_s[0, order], 8), "end": _pack(spans_s[1, order], 8)},
            }
        )
    spec = {"kind": "lanes", "traces": traces, "states": names, "extent": _extent(s for _, s in drawn)}
    keys = [_key(each.label, each.colour, "squares") for each, _ in drawn if each.label]
    return _figure(title, note, dict.fromkeys(keys), spec, len(names) * _LANE_PX + _AXIS_PX)


def height_panels(profiles: Iterable[Profile], *, height_px: int = 330) -> Html:
    """Side by side, on one axis of height, above one legend."""
    panels = []
    for profile in profiles:
        convert = _bearings if profile.is_bearing else np.asarray
        every = [(each, _in_order(each, convert(each.values), each.heights_ft)) for each in profile.traces]
        drawn = [(trace, columns) for trace, columns in every if columns.size]
        if any(np.size(trace.times_s) for trace, _ in drawn):
            panels.append((profile, drawn))
    if not panels:
        return Html()
    all_drawn = [each for _, drawn in panels for each in drawn]
    figures = []
    for profile, drawn in panels:
        spec = {
            "kind": "height",
            "traces": [_trace(trace, columns, "x", "y") for trace, columns in drawn],
            "extent": _extent(columns[0] for _, columns in drawn),
            "heights": _extent(columns[2] for _, columns in all_drawn),
            "include": list(map(float, profile.include)),
            "isBearing": profile.is_bearing,
        }
        figures.append(_figure(profile.title, "", (), spec, height_px))
    keys = dict.fromkeys(
        _key(trace.label, trace.colour, trace.style) for trace, _ in all_drawn if trace.label
    )
    return tag("div", side_by_side(*figures), tag("div", *keys, class_="legend"), class_="profiles")


def track_plot(
    tracks: Iterable[Track], *, title: str = "Track", note: str = "", height_px: int = 330
) -> Html:
    """A mile is as long across as up, at the latitude in the middle of the view."""
    drawn = [
        (track, columns)
        for track in tracks
        if (columns := _in_order(track, track.longitudes_deg, track.latitudes_deg)).size
    ]
    if not drawn:
        return Html()
    # Longitudes run on past 180°, so that no track jumps at the date line, nor is parted from the others.
    middle_deg = np.angle(sum(np.nansum(np.exp(1j * np.radians(each[1]))) for _, each in drawn), deg=True)
    for _, (_, longitudes_deg, _) in drawn:
        is_known = np.isfinite(longitudes_deg)
        unbroken_deg = np.unwrap(longitudes_deg[is_known], period=360)
        longitudes_deg[is_known] = unbroken_deg - 360 * round((unbroken_deg.mean() - middle_deg) / 360)
    spec = {
        "kind": "track",
        "traces": [_trace(track, columns, "x", "y") for track, columns in drawn],
        "extent": _extent(columns[0] for _, columns in drawn),
    }
    keys = dict.fromkeys(_key(track.label, track.colour, track.style) for track, _ in drawn)
    legend = tag("div", *keys, class_="legend")
    return tag("div", _figure(title, note, (), spec, height_px), legend, class_="track")


def _bearings(values: ArrayLike) -> _Columns:
    bearings_deg: _Columns = np.asarray(values, dtype=float) % 360
    return bearings_deg


def _in_order(trace: Trace | Track, *values: ArrayLike) -> _Columns:
    """Rows of times and values, with NaN where a line breaks. Empty if no sample is whole."""
    rows = np.array(values, dtype=float)
    rows[:, ~np.isfinite(rows).all(axis=0)] = math.nan
    if np.isnan(rows).all():
        return np.empty(0)
    if not np.size(trace.times_s):
        return np.vstack([rows[0] * math.nan, rows])
    columns = np.vstack([np.asarray(trace.times_s, dtype=float), rows])
    columns = columns[:, columns[0].argsort(kind="stable")]
    if trace.style not in ("line", "area", "dotted"):
        return columns[:, np.isfinite(columns[1])]
    after = np.flatnonzero(np.diff(columns[0]) > trace.gap_s) + 1
    breaks = np.full((len(columns), 2 * len(after)), math.nan)
    # One at each end of the gap, so that the sample nearest to a cursor inside it is no data.
    breaks[0] = np.column_stack([columns[0, after - 1] + 1e-3, columns[0, after] - 1e-3]).ravel()
    return np.insert(columns, after.repeat(2), breaks, axis=1)


def _extent(arrays: Iterable[_Columns]) -> list[float]:
    values = np.concatenate([each.ravel() for each in arrays])
    return [float(np.nanmin(values)), float(np.nanmax(values))]


def _trace(trace: Trace | Track, columns: _Columns, *axes: str) -> dict[str, object]:
    packed = {axis: _pack(values, 4) for axis, values in zip(axes, columns[1:], strict=True)}
    if np.size(trace.times_s):
        packed["t"] = _pack(columns[0], 8)
    return {"label": trace.label, "colour": trace.colour, "style": trace.style, "packed": packed}


def _pack(values: _Columns, size: int) -> tuple[int, str]:
    """Floats of `size` bytes: all their first bytes, then all their second, which deflates far better."""
    planes = values.astype(f"<f{size}").view(np.uint8).reshape(-1, size).T
    return size, base64.b64encode(zlib.compress(planes.tobytes())).decode()


def _key(label: str, colour: str, style: Style, has_readout: bool = False) -> Html:
    sample = tag("i", class_=style, style=f"color: {colour}")
    return tag("span", sample, label, tag("output") if has_readout else "", class_="key")


def _figure(title: str, note: str, keys: Iterable[Html], spec: object, height_px: int) -> Html:
    caption = tag("figcaption", tag("b", title), tag("span", note, class_="note"), *keys)
    canvas = tag("div", class_="canvas", style=f"height: {height_px}px", role="img", aria_label=title)
    return tag("figure", caption, canvas, data_plot=json.dumps(spec, separators=(",", ":")))
