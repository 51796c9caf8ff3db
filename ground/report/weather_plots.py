"""The weather: against altitude, and as a receiver derives it."""

import numpy as np

from firmware_py.core.physics import isa_temperature_c
from firmware_py.core.signals.table import Signal
from ground.pages.colours import BLACK, BLUE, GREEN, GREY, ORANGE, RED
from ground.pages.markup import Html, join
from ground.pages.plots import Profile, Trace, height_panels, time_panel
from ground.report.flight import Flight, Series
from ground.report.received import Received

_PROFILES = (
    ("Wind speed, kt", "wind_speed_kt", Signal.WIND_SPEED),
    ("Wind from, ° true", "wind_direction_deg", Signal.WIND_DIRECTION),
    ("Temperature, °C", "temperature_c", Signal.STATIC_AIR_TEMPERATURE),
)


def profiles(flight: Flight) -> Html:
    altitude_ft = flight.measured("altitude_ft")
    if not np.isfinite(altitude_ft).any():
        return Html()
    top_s = flight.times_s[np.nanargmax(altitude_ft)]
    panels = []
    for title, field, signal in _PROFILES:
        times_s, sent = flight.sent(field)
        sent_ft, up = flight.at(altitude_ft, times_s), times_s <= top_s
        traces = [
            Trace("measured", flight.times_s, flight.measured(signal), GREY, "line", altitude_ft),
            Trace("sent before the highest point", times_s[up], sent[up], BLUE, "up", sent_ft[up]),
            Trace("sent after it", times_s[~up], sent[~up], ORANGE, "down", sent_ft[~up]),
        ]
        if signal is Signal.STATIC_AIR_TEMPERATURE:
            span_ft = np.linspace(np.nanmin(altitude_ft), np.nanmax(altitude_ft))
            traces.append(
                Trace("ISA", (), [isa_temperature_c(ft) for ft in span_ft], BLACK, "dotted", span_ft)
            )
        panels.append(Profile(title, traces, signal.spec.is_bearing, [0] * (signal is Signal.WIND_SPEED)))
    return height_panels(panels)


def derived(flight: Flight, received: Received) -> Html:
    if not len(received.wind_s):
        return Html()

    def traces(values: Series, signal: Signal | None = None) -> list[Trace]:
        level, times_s = received.is_level, received.wind_s
        return [
            *([Trace("measured", flight.times_s, flight.measured(signal), GREY)] if signal else []),
            Trace("wings level", times_s[level], values[level], BLUE, "dots"),
            Trace("banked or roll unknown", times_s[~level], values[~level], ORANGE, "dots"),
        ]

    from_deg = np.degrees(np.angle(received.wind_kt))
    airspeeds = [
        Trace("last air vector held", received.coasted_s, received.held_error_kt, RED, "dots"),
        Trace("coasted", received.coasted_s, received.coasted_error_kt, GREEN, "dots"),
    ]
    return join(
        time_panel("Derived wind speed, kt", traces(abs(received.wind_kt), Signal.WIND_SPEED)),
        time_panel("Derived wind from, ° true", traces(from_deg, Signal.WIND_DIRECTION), is_bearing=True),
        time_panel(
            "Derived wind, distance from the measured, kt", traces(received.wind_error_kt), include=[0]
        ),
        time_panel("Airspeed between air vectors, less the measured, kt", airspeeds),
    )
