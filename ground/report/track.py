"""Where the aircraft flew."""

import numpy as np
from numpy.typing import NDArray

from firmware_py.core.signals.table import Signal
from ground.pages.colours import BLACK, RED
from ground.pages.markup import Html
from ground.pages.plots import Style, Track, track_plot
from ground.report.elements import TICK_S
from ground.report.flight import Flight, Series
from ground.report.replayed import Slot
from ground.report.wording import seconds


def places_deg(flight: Flight) -> tuple[Series, list[int]]:
    """A row of latitudes and one of longitudes, and the ticks that were left out of them as impossible."""
    place_deg = np.array([flight.measured(Signal.LATITUDE), flight.measured(Signal.LONGITUDE)])
    strays = _strays(flight.times_s, place_deg)
    place_deg[:, strays] = np.nan
    return place_deg, strays


def track_of(flight: Flight) -> Html:
    place_deg, strays = places_deg(flight)
    latitudes_deg, longitudes_deg = place_deg

    def marked(label: str, times_s: Series, colour: str, style: Style) -> Track:
        place = flight.at(latitudes_deg, times_s), flight.at(longitudes_deg, times_s)
        return Track(label, times_s, *place, colour, style)

    tracks = [
        Track("flown", flight.times_s, latitudes_deg, longitudes_deg),
        marked("start", flight.times_s[np.isfinite(place_deg).all(axis=0)][:1], BLACK, "squares"),
        marked(Slot.HAZARD.value, np.array(flight.slots()[Slot.HAZARD]), RED, "up"),
    ]
    note = f"without {seconds(len(strays) * TICK_S)} of impossible positions" * bool(strays)
    return track_plot(tracks, note=note)


def _strays(times_s: Series, place_deg: Series) -> list[int]:
    """The ticks whose position is further from the main track than any aircraft could have flown.

    A real airliner gives 0° N 0.35° E after landing, which would shrink its flight to a speck.
    """
    known = np.flatnonzero(np.isfinite(place_deg).all(axis=0))
    if not len(known):
        return []
    north, east = np.radians(place_deg)
    points = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    spec = Signal.LATITUDE.spec

    def is_leap(one: NDArray[np.intp], other: NDArray[np.intp]) -> NDArray[np.bool_]:
        apart_deg: Series = np.degrees(np.linalg.norm(points[:, one] - points[:, other], axis=0))
        return apart_deg > spec.tolerance + spec.reach.per_s * abs(times_s[one] - times_s[other])

    pieces = np.split(known, np.flatnonzero(is_leap(known[:-1], known[1:])) + 1)
    # The main piece has the most different positions, since a false one may stand for hours.
    main = int(np.argmax([len(np.unique(place_deg[0, each] + 1j * place_deg[1, each])) for each in pieces]))
    strays: list[int] = []
    for outwards in (pieces[main:], [each[::-1] for each in pieces[main::-1]]):
        last = outwards[0][-1:]
        for piece in outwards[1:]:
            if is_leap(last, piece[:1]).any():
                strays += piece.tolist()
            else:
                last = piece[-1:]
    return strays
