"""All that an emulated transponder puts on the air, as frames. Nothing here drives a radio."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from arinc.wordlog import Row
from firmware_py.core.grid import REFRESH_US
from firmware_py.core.physics import pressure_altitude_ft
from firmware_py.core.replay import Replay
from firmware_py.core.sensing.signals import POSITION
from firmware_py.core.settings import Settings
from hwtest.harness import own_squitters
from hwtest.harness.transponder import Transponder
from hwtest.receiver.place import Place
from registers import df17, wx
from registers.describe import decode
from registers.layout import BLANK

_TICKS_PER_STATUS, _TICKS_PER_IDENTIFICATION = 5, 10
_VELOCITY_LASTS_S = 5


@dataclass(frozen=True)
class Navigation:
    """What a transponder has from its own sources, and not from the box."""

    place: Place | None
    altitude_ft: float | None
    on_ground: bool


class Broadcast:
    def __init__(self, address: int, category: str, callsign: str, heading_is_true: bool) -> None:
        self._address = address
        self._identification = own_squitters.identification(callsign, category)
        self._status = own_squitters.status(heading_is_true)
        self._tick = -1

    def frame(self, payload: bytes, on_ground: bool) -> bytes:
        return df17.build(self._address, payload, on_ground)

    def own_frames(self, time_us: int, navigation: Navigation, weather_61: bytes = BLANK) -> list[bytes]:
        """Those that are due. Call it at least twice a second."""
        tick, before = time_us // REFRESH_US, self._tick
        if tick == before:
            return []
        self._tick, on_ground = tick, navigation.on_ground
        payloads = [
            own_squitters.position(navigation.place, navigation.altitude_ft, on_ground, tick % 2 == 1)
        ]
        if tick // _TICKS_PER_STATUS != before // _TICKS_PER_STATUS and not on_ground:
            payloads.append(self._status)
        if tick // _TICKS_PER_IDENTIFICATION != before // _TICKS_PER_IDENTIFICATION:
            payloads.append(self._identification)
            if any(weather_61):
                payloads.append(bytes([wx.EMERGENCY_STATUS_HEADER]) + weather_61[1:])
        return [self.frame(payload, on_ground) for payload in payloads if payload]


class DeadReckoning:
    """The hand-off carries no position, so this stands in for the transponder's GNSS and altimeter."""

    def __init__(self, start: Place) -> None:
        self._place, self._time_s = start, 0.0
        self._ground_kt, self._ground_s = 0j, -math.inf

    def navigation(self, now_s: float, transponder: Transponder) -> Navigation:
        if now_s - self._ground_s <= _VELOCITY_LASTS_S:
            self._place = self._place.after(self._ground_kt, now_s - self._time_s)
        self._time_s = now_s
        velocity = decode("09", transponder.register("09", now_s))
        north_kt, east_kt = velocity.get("north_kt"), velocity.get("east_kt")
        if north_kt is not None and east_kt is not None:
            self._ground_kt, self._ground_s = complex(north_kt, east_kt), now_s
        pressure_hpa = decode("met1", transponder.register("met1", now_s))["pressure_hpa"]
        return Navigation(self._place, pressure_altitude_ft(pressure_hpa) if pressure_hpa else None, False)


def replayed(
    settings: Settings, rows: Iterable[Row], broadcast: Broadcast
) -> Iterator[tuple[int, list[bytes]]]:
    """The frames of a whole log by their time in µs, placed by its own latitude and longitude."""
    replay = Replay(settings, rows)
    for handoffs in filter(None, replay):
        air, time_us = replay.core.sensors.air, handoffs[0].time_us
        navigation = Navigation(
            Place(*air.of(POSITION)) if air.has(POSITION) else None, air.altitude_ft(), air.on_ground
        )
        weather_61 = next((each.payload for each in handoffs if each.register == "61"), BLANK)
        frames = broadcast.own_frames(time_us, navigation, weather_61)
        frames += [broadcast.frame(each.payload, air.on_ground) for each in handoffs if each.frame]
        yield time_us, frames
