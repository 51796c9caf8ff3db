"""The loop, and the replay of what it recorded, on a clock that the test moves."""

import logging
import math
import random

import pytest

from arinc.marks import MARK_CHANNEL
from arinc.wordlog import read_rows
from firmware_py.commands.logs import as_recorded
from firmware_py.config.service import Recording
from firmware_py.core.batch import Batch
from firmware_py.core.replay import Replay
from firmware_py.recording.flight_folder import word_logs
from firmware_py.recording.flight_store import FlightStore
from firmware_py.recording.recorder import Recorder
from firmware_py.service.journal import StateLog
from tests.support import costly
from tests.support.world import (
    TEXT,
    PatientRecorder,
    World,
    recorded,
    recorder_in,
    replayed,
    without_timing,
)


@pytest.mark.parametrize("channels", [*costly(None), {0}])
def test_a_recording_of_aged_words_replays_exactly(tmp_path, turbulent_minute, channels):
    chance = random.Random(3)

    class Holding(World):
        def read(self):
            words = super().read()[0].words
            age_ms = (0, 700, 2500)[self.time_us // 4_000_000 % 3] + chance.choice([0, 0, 30])
            return [Batch(words[:3], age_ms + 20), Batch([(77, 1)], 5), Batch(words[3:], age_ms)]

    def flown(world, folder):
        store = FlightStore(folder, Recording(folder), TEXT)
        world(turbulent_minute, PatientRecorder(store, channels)).run()
        return folder / "flight-000001"

    flight = flown(Holding, tmp_path / "held")
    assert replayed(flight) == without_timing(recorded(flight))
    assert replayed(flight) != replayed(flown(World, tmp_path / "prompt"))
    heard = {channel for _, channel, _ in read_rows(word_logs(flight))} - {MARK_CHANNEL}
    assert heard == (channels or {0, 77})


def test_hand_offs_leave_on_the_grid_never_early(turbulent_minute):
    world = World(turbulent_minute, Recorder(None)).run()
    assert {now_us - each.time_us for now_us, each in world.sent[:-5]} == {101}
    assert sorted({each.time_us for _, each in world.sent[:-5]}) == list(range(500_000, 60_000_001, 500_000))


@pytest.mark.parametrize("seed", [0, *costly(1, 2, 3)])
def test_however_the_process_is_held_up_nothing_old_is_sent_and_the_replay_is_the_same(
    tmp_path, turbulent_minute, seed
):
    chance = random.Random(seed)
    delays_us, weights = [100, 12_000, 200_000, 400_000, 3_000_000], [1500, 20, 3, 3, 1]
    recorder = recorder_in(tmp_path, segment_mb=0.1)
    world = World(turbulent_minute, recorder, lambda: chance.choices(delays_us, weights)[0]).run()
    assert world.loop.core.refreshes.skipped > 0
    for now_us, each in world.sent[:-5]:
        assert (
            0
            <= now_us - each.time_us
            <= (1_000_000 if each.register[:3] + each.kind == "metsquitter" else 250_000) + 250_000
        )

    flight = tmp_path / "flight-000001"
    assert len(word_logs(flight)) > 3
    list(replay := Replay(as_recorded(flight), read_rows(word_logs(flight))))
    assert replay.whole_until_us == math.inf  # so a stall excuses no difference
    assert replayed(flight) == without_timing(recorded(flight))
    sent = [line["payload"] for line in recorded(flight) if "withheld" not in line]
    assert sent == [each.payload.hex().upper() for _, each in world.sent]
    assert recorder.counters["words"] == world.loop.core.store.words


def test_a_stop_with_the_bytes_in_hand_withholds_them(turbulent_minute):
    world = World(turbulent_minute, Recorder(None), lambda: 5_000_000 if world.time_us == 2_000_000 else 100)
    world.run()
    assert 2_000_000 not in {each.time_us for _, each in world.sent}
    assert world.loop.lateness.withheld_ticks == 1


def test_a_flapping_state_is_logged_at_a_bounded_rate_and_its_last_state_is_not_lost(caplog):
    caplog.set_level(logging.INFO)
    log = StateLog()
    for tick in range(1300):
        is_up = tick % 2 == 0 or tick > 1200
        log.report(tick * 500_000, "link", "up" if is_up else "down", is_up)
    assert len(caplog.messages) <= 6 + 1300 / 60
    assert caplog.messages[:2] == ["link: up", "link: down"]
    assert "unlogged changes" in caplog.messages[8]
    assert caplog.messages[-1].startswith("link: up")
