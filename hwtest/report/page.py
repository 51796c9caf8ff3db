"""Fills in page.html."""

from html import escape
from pathlib import Path
from string import Template

from matplotlib import style
from matplotlib.figure import Figure

from firmware_py.version import VERSION
from hwtest.report import field_plots, tables, timing_plots, updates, weather_plots
from hwtest.report.drawing import STYLE, as_html
from hwtest.report.flight import Flight
from hwtest.report.received import Received
from registers.describe import with_text


def render(flight: Flight, title: str, reception: float, variation_deg: float | None) -> str:
    config, recording = flight.config, flight.recording
    received = Received(flight, variation_deg)
    warnings = [*config.warnings, *(recording.warnings if recording else ())]
    if 10 * flight.store.bad_parity > flight.store.words:
        warnings.append("many words have bad parity and were dropped; check the input's parity key")
    if not flight.squitters:
        warnings.append("no squitter was sent; Gaps and Signals, below, give the reasons")
    texts = {
        "title": title,
        "origin": f"Recorded from {recording.started_utc}"
        if recording
        else f"Replayed with {config.path.name}",
        "aircraft": f"{config.aircraft.address:06X}, category {config.aircraft.category}",
        "slot_s": f"{config.met.slot_s:g}",
        "reception": f"{reception:g}",
        "variation": _variation_note(flight, received, variation_deg),
        "configuration": config.text,
        "version": VERSION,
    }
    with style.context(["default", STYLE]):
        plots = {
            "profiles": _plot(weather_plots.profiles(flight), "wind or temperature against altitude"),
            "slots": _plot(timing_plots.slots(flight), "slots"),
            "hazards": _plot(field_plots.hazards(flight), "hazard fields"),
            "routine": _plot(field_plots.routine(flight), "weather or configuration fields"),
            "velocity": _plot(field_plots.velocity(flight), "velocity fields"),
            "wx": _wx(flight) if config.wx.enabled else "",
            "gaps": _plot(timing_plots.gaps(flight), "timeline of the data"),
            "lateness": _plot(timing_plots.lateness(flight), "recorded lateness"),
            "derived": _plot(weather_plots.derived(flight, received), "wind derived from the two vectors"),
        }
    return Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8")).substitute(
        {name: escape(text) for name, text in texts.items()} | plots,
        warnings="".join(f'<p class="warning">Warning: {escape(warning)}.</p>' for warning in warnings),
        summary=tables.summary(flight),
        hazard_table=tables.hazards(flight),
        gap_table=tables.gaps(flight),
        rejection_table=tables.rejections(flight),
        not_configured_table=tables.not_configured(flight),
        lateness_table=tables.lateness(flight),
        error_table=tables.receiver_errors(received),
        interval_table=updates.by_time(flight, received, reception),
        change_table=updates.after_changes(flight, reception),
        height_table=updates.by_height(flight),
        signal_table=tables.signals(flight),
    )


def _wx(flight: Flight) -> str:
    state = with_text(next((each.fields for each in flight.squitters if each.register == "68"), {}))
    span = (
        "no wingspan" if (span_ft := state.get("wingspan_ft")) is None else f"a wingspan of {span_ft:.1f} ft"
    )
    text = (
        "Each is laid out as lib1090 decodes it, and no compliance with DO-260C is claimed. "
        "A value is rounded down to its code, and an EDR up. "
        f"Register 6,8 gave {state.get('aircraft_type') or 'no aircraft type'} and {span}."
    )
    return (
        f'<h2 id="wx">Wx messages</h2>\n<p>{escape(text)}</p>\n{_plot(field_plots.wx(flight), "Wx fields")}'
    )


def _plot(figure: Figure | None, subject: str) -> str:
    return as_html(figure, f"Plot of {subject}") if figure else f'<p class="empty">No {subject}.</p>'


def _variation_note(flight: Flight, received: Received, variation_deg: float | None) -> str:
    if flight.not_configured.keys() & {"Ground vector", "Air vector"}:
        return "This configuration does not send both vectors, so no wind can be derived."
    if flight.config.velocity.heading == "true":
        return "The heading is true, so no variation is needed."
    if received.lacks_variation:
        return "The words give no magnetic variation: give it with --variation-deg."
    if variation_deg is None:
        return "The aircraft's own variation stands in for a magnetic model."
    return f"The variation is given as {variation_deg:g}° east."
