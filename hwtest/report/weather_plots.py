"""The weather: against altitude, and as a receiver derives it."""

import numpy as np
from matplotlib.figure import Figure

from firmware_py.core.physics import isa_temperature_c
from firmware_py.core.sensing.signals import Signal
from hwtest.report.drawing import (
    BLUE,
    COMPASS_DEG,
    GREEN,
    GREY,
    ORANGE,
    RED,
    against_time,
    broken_at_north,
    new_figure,
)
from hwtest.report.flight import Flight
from hwtest.report.received import Received

_PROFILES = (
    ("Wind speed, kt", "wind_speed_kt", Signal.WIND_SPEED),
    ("Wind from, ° true", "wind_direction_deg", Signal.WIND_DIRECTION),
    ("Temperature, °C", "temperature_c", Signal.STATIC_AIR_TEMPERATURE),
)


def profiles(flight: Flight) -> Figure | None:
    altitude_ft = flight.measured("altitude_ft")
    if not any(np.isfinite(altitude_ft + flight.measured(signal)).any() for _, _, signal in _PROFILES):
        return None
    top_s = flight.times_s[np.nanargmax(altitude_ft)]
    figure = new_figure(3.3, left_in=0.8)
    panels = figure.subplots(1, 3, sharey=True)
    for axes, (title, field, signal) in zip(panels, _PROFILES, strict=True):
        measured = flight.measured(signal)
        is_bearing = field.endswith("_deg")
        axes.plot(
            broken_at_north(measured) if is_bearing else measured,
            altitude_ft,
            c=GREY,
            lw=0.7,
            label="measured",
        )
        times_s, sent = flight.sent(field)
        sent_ft = flight.at(altitude_ft, times_s)
        for label, chosen, marker, colour in (
            ("sent before the highest point", times_s <= top_s, "^", BLUE),
            ("sent after it", times_s > top_s, "v", ORANGE),
        ):
            axes.plot(sent[chosen], sent_ft[chosen], marker, c=colour, ms=4.5, label=label)
        axes.set_title(title)
    panels[0].set(ylabel="pressure altitude, ft", xlim=(0, None))
    panels[0].yaxis.set_major_formatter("{x:,.0f}")
    panels[1].set(xlim=(0, 360), xticks=COMPASS_DEG)
    span_ft = np.linspace(np.nanmin(altitude_ft), np.nanmax(altitude_ft))
    panels[2].plot([isa_temperature_c(ft) for ft in span_ft], span_ft, ":", c="black", label="ISA")
    return figure


def derived(flight: Flight, received: Received) -> Figure | None:
    if not len(received.wind_s):
        return None
    figure, (speed, direction, wind_error, airspeed_error) = against_time(flight, [1.2] * 4)
    speed.plot(flight.times_s, flight.measured(Signal.WIND_SPEED), c=GREY, label="measured")
    direction.plot(flight.times_s, broken_at_north(flight.measured(Signal.WIND_DIRECTION)), c=GREY)
    for axes, title, values in (
        (speed, "Wind speed, kt", abs(received.wind_kt)),
        (direction, "Wind from, ° true", np.angle(received.wind_kt, deg=True) % 360),
        (wind_error, "Wind vector, distance from the measured, kt", received.wind_error_kt),
    ):
        for label, chosen, colour in (
            ("derived, wings level", received.is_level, BLUE),
            ("derived, banked or roll unknown", ~received.is_level, ORANGE),
        ):
            axes.plot(received.wind_s[chosen], values[chosen], ".", c=colour, ms=2.5, label=label)
        axes.set_title(title)
    direction.set_yticks(COMPASS_DEG)
    wind_error.set_ylim(bottom=0)
    for label, error_kt, colour in (
        ("last air vector held", received.held_error_kt, RED),
        ("coasted", received.coasted_error_kt, GREEN),
    ):
        airspeed_error.plot(received.coasted_s, error_kt, ".", c=colour, ms=1.5, label=label)
    airspeed_error.set_title("Airspeed between air vectors, less the measured, kt")
    return figure
