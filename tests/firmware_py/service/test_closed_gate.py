"""No mix of words, commands, stalls and restarts gives a squitter while the gate is closed.

The real loop, desk, socket and saved state run on a clock that the test moves. What was permitted is worked
out from what the test itself did, never from the gate.
"""

import contextlib
import json
import math
from collections import Counter
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py import load_config
from firmware_py.config.service import Recording
from firmware_py.recording.events import Events
from firmware_py.recording.flight_store import FlightStore
from firmware_py.recording.recorder import Recorder
from firmware_py.service.command.desk import Desk
from firmware_py.service.command.door import Door, doors_of, new_socket
from firmware_py.service.command.saved import Keeper, starts_off
from tests.support import AIRCRAFT, UNGUARDED, WX, signals_toml
from tests.support.gate import INSIDE, LIMITS, NOON, SIGNALS, is_empty, words
from tests.support.world import PatientRecorder, World, recorded, replayed, without_timing

OUTSIDE = [
    {"transmit_switch": 0},
    {"on_ground": 1},
    {"pressure_altitude": 2000},
    {"pressure_altitude": 26_000},
    {"latitude": 46},
    {"utc": NOON - timedelta(hours=5)},
    {"utc": NOON + timedelta(hours=7)},
]
SILENT = [{name: None} for name in ("transmit_switch", "on_ground", "pressure_altitude", "longitude")]
TIMES_OUT_US = 2_000_000
ON_ITS_WAY_US = 100_000  # a word's repeat, the loop's pause, and the lead of a tick
OBEYED_WITHIN_US = 30_000  # the desk's shortest pause, and the lead of a tick
WITHHELD_AFTER_US = 250_000


class Run:
    """One life of the service."""

    def __init__(self, config, chance, was_off, stalls):
        self.config, self.chance, self.clients = config, chance, []
        # Each is from when, and until when, nothing may be written.
        self.forbidden = [[0, math.inf]] if was_off or config.transmit.start == "off" else []
        self.is_off = self.is_confirmed_off = was_off
        rows, self.outside = [], []
        for start_us in range(0, 30_000_000, 10_000_000):
            change = chance.choice([{}, {}, chance.choice(OUTSIDE), chance.choice(SILENT)])
            from_us, to_us = sorted(start_us + chance.randrange(10_000_000) for _ in range(2))
            known_us = TIMES_OUT_US if stalls or change in SILENT else 0
            self.outside += [(from_us + known_us + ON_ITS_WAY_US, to_us)] * bool(change)
            for time_us in range(start_us, start_us + 10_000_000, 50_000):
                values = change if from_us <= time_us < to_us else {}
                rows += [(time_us, 0, each) for each in words(**values, airspeed_change=-20)]
        folder = config.path.parent
        recorder = PatientRecorder(FlightStore(folder, Recording(folder, segment_mb=0.03), config.text))
        self.delays_us = (
            [100, 12_000, 200_000, 400_000, 3_000_000],
            [500, *[stalls * n for n in (9, 3, 3, 1)]],
        )
        self.world = World(rows, recorder, self._while_it_sleeps, config)
        self.stalled_us = WITHHELD_AFTER_US * stalls

    def fly(self):
        door, keeper, loop = Door(self.config.path), Keeper(self.config.path), self.world.loop
        door.write_now({})
        [self.door] = doors_of(self.config.path)
        loop.take_commands = Desk(loop, door, keeper).serve
        if starts_off(self.config):
            loop.command(0, is_on=False)
        try:  # the disk is slow at times, and the end is a crash that saves nothing more
            self.world.run(lambda: self.chance.random() < 0.7 and keeper.write_now({}))
        finally:
            door._remove()
        return self

    def _while_it_sleeps(self):
        now_us = self.world.time_us
        if self.chance.random() < 0.004:
            self._command(self.chance.choice(["on", "on", "off"]), now_us)
        for client in self.clients[-1:]:
            with contextlib.suppress(BlockingIOError):
                answer = json.loads(client.recv(1000) or "{}")
                self.is_confirmed_off |= self.is_off and bool(answer) and not answer["unsaved"]
        return self.chance.choices(*self.delays_us)[0]

    def _command(self, state, now_us):
        self.clients.append(client := new_socket())
        client.connect(str(self.door))
        client.send(state.encode())
        self.is_off = state == "off"
        if self.is_off:
            self.forbidden.append([now_us + self.stalled_us + OBEYED_WITHIN_US, math.inf])
        else:
            self.is_confirmed_off = False
            self.forbidden = [[from_us, min(to_us, now_us)] for from_us, to_us in self.forbidden]


@pytest.mark.parametrize("stalls", [False, True])
def test_nothing_is_sent_while_the_gate_is_closed_and_the_replay_is_exact(tmp_path_factory, stalls):
    seen = Counter()

    @settings(max_examples=8)
    @given(st.randoms(use_true_random=True), st.sampled_from(["on", "on", "off"]))
    def check(chance, start):
        path, was_off = tmp_path_factory.mktemp("box") / "box.toml", False
        met = f"[met]\nslot_s = {chance.choice([0.5, 1.3])}\nboost = true\n"
        path.write_text(f'{AIRCRAFT}{met}{WX}{UNGUARDED}{LIMITS}start = "{start}"\n{SIGNALS}')
        for _ in range(3):
            run = Run(load_config(path), chance, was_off, stalls).fly()
            for now_us, handoff in run.world.sent:
                for cause, spans in (("command", run.forbidden), ("limit", run.outside)):
                    if any(from_us <= now_us < to_us for from_us, to_us in spans):
                        assert is_empty(handoff), (cause, now_us, handoff)
                        seen[cause] += 1
                seen["squitters"] += handoff.kind == "squitter"
            seen["restarts while off"] += was_off and start == "on"
            was_off = run.is_confirmed_off

            flight = run.world.loop.recorder.store.flight
            assert replayed(flight) == without_timing(recorded(flight))
            changes = Events(flight).gate
            for line in (each for each in recorded(flight) if each["kind"] == "squitter"):
                written_s = line["t"] + line["late_us"] / 1e6
                assert [each for each in changes if each.time_s <= written_s][-1].reasons == ()

    check()
    assert min(seen["command"], seen["limit"], seen["squitters"]) > 300
    assert seen["restarts while off"]


@pytest.mark.parametrize("slot_s", [0.5, 0.73])
def test_an_off_stops_the_very_next_hand_off_whenever_it_comes(tmp_path, slot_s):
    path = tmp_path / "box.toml"
    path.write_text(f"{AIRCRAFT}[met]\nslot_s = {slot_s}\n{UNGUARDED}{signals_toml(INSIDE)}")
    rows = [(time_us, 0, each) for time_us in range(0, 3_000_000, 100_000) for each in words()]

    def last_sent_us(off_us):
        def while_it_sleeps():
            if world.time_us >= off_us and not said_us:
                client.connect(str(*doors_of(path)))
                client.send(b"off")
                said_us.append(world.time_us)
            return 100

        world, door, said_us = World(rows, Recorder(None), while_it_sleeps, load_config(path)), Door(path), []
        door.write_now({})
        world.loop.take_commands = Desk(world.loop, door, Keeper(path)).serve
        with new_socket() as client:
            world.run()
        door._remove()
        return max(now_us for now_us, handoff in world.sent if not is_empty(handoff)) - said_us[0]

    assert 0 < max(map(last_sent_us, range(1_200_000, 2_400_000, 10_000))) < OBEYED_WITHIN_US
