"""What the plots share. They are bitmaps, so that a page's size does not grow with the flight's length."""

import base64
import io
from html import escape

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from hwtest.report.flight import Flight, Series

# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#8A9199"
PALE = "#DDE1E5"
STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#ECEEF0",
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "axes.formatter.limits": (-5, 11),
    "legend.frameon": False,
}
_WIDTH_IN, _BETWEEN_IN, _DPI = 12, 0.36, 150
COMPASS_DEG = range(0, 361, 90)


def new_figure(plots_in: float, left_in: float = 1.6) -> Figure:
    """The margins are fixed, so that the time axes of all figures line up."""
    height_in = plots_in + 1.05
    figure = Figure(figsize=(_WIDTH_IN, height_in))
    figure.subplots_adjust(left_in / _WIDTH_IN, 0.45 / height_in, 0.985, 1 - 0.6 / height_in, wspace=0.1)
    return figure


def against_time(flight: Flight, heights_in: list[float]) -> tuple[Figure, list[Axes]]:
    """Panels above one another, on the log's clock."""
    count = len(heights_in)
    figure = new_figure(sum(heights_in) + _BETWEEN_IN * (count - 1))
    grid = {"height_ratios": heights_in, "hspace": _BETWEEN_IN * count / sum(heights_in)}
    panels = list(figure.subplots(count, sharex=True, squeeze=False, gridspec_kw=grid)[:, 0])
    if len(flight.times_s) > 1:
        margin_s = (flight.times_s[-1] - flight.times_s[0]) / 200
        panels[-1].set_xlim(flight.times_s[0] - margin_s, flight.times_s[-1] + margin_s)
    panels[-1].set_xlabel("time, s")
    return figure, panels


def broken_at_north(bearings_deg: Series) -> Series:
    """So that no line crosses the plot from 360 to 0."""
    wrapped_deg = bearings_deg % 360
    return np.where(abs(np.diff(wrapped_deg, prepend=wrapped_deg[:1])) > 180, np.nan, wrapped_deg)


def as_html(figure: Figure, description: str) -> str:
    """An image inside the page, with one legend for all its panels."""
    handles = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if handles:
        legend = figure.legend(handles.values(), handles, loc="upper right", ncols=7)
        for line in legend.get_lines():
            line.set_markersize(6)
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, dpi=_DPI, format="png", pil_kwargs={"compress_level": 0})
    Image.open(full).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(small, "png")
    data = base64.b64encode(small.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">'
