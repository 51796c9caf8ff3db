"""Plays words onto the bridges' links in real time."""

import random
import time
from collections.abc import Iterable, Iterator, Sequence

from arinc.marks import MARK_CHANNEL
from arinc.wordlog import Row
from firmware_py.handoff.protocol import FromBox
from hwtest.rig.ends import BridgeEnd, TransponderEnd
from hwtest.sim.faults import Fault

_STEP_S = 0.005
_NOISE_BYTES_PER_STEP = 12


def play(
    rows: Iterable[Row],
    bridges: Sequence[BridgeEnd],
    transponder: TransponderEnd | None = None,
    faults: Sequence[Fault] = (),
    linger_s: float = 0,
) -> Iterator[tuple[float, list[FromBox]]]:
    """Yields the time, on the rows' own clock, and what the transponder has just received.

    It yields at least every few milliseconds, and ends `linger_s` after the last row. A mark only keeps time.
    """
    upcoming = iter(rows)
    row = next(upcoming, None)
    last_s = row[0] / 1e6 if row else 0
    origin_s = time.monotonic() - last_s
    noises, chance = [fault for fault in faults if fault.kind == "noise"], random.Random(0)
    while row or time.monotonic() - origin_s < last_s + linger_s:
        now_us = round((time.monotonic() - origin_s) * 1e6)
        due = []
        while row and row[0] <= now_us:
            if row[1] != MARK_CHANNEL:
                due.append(row)
            last_s, row = row[0] / 1e6, next(upcoming, None)
        for bridge in bridges:
            gives = bridge.settings.gives
            bridge.send([each for each in due if gives(each[1])])
            if any(noise.is_on(now_us) for noise in noises):
                bridge.send_noise(chance.randbytes(_NOISE_BYTES_PER_STEP))
        if transponder:
            messages = transponder.receive(_STEP_S)
        else:
            messages = []
            time.sleep(_STEP_S)
        yield time.monotonic() - origin_s, messages
