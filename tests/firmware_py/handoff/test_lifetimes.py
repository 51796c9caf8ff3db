"""No pattern of delay makes old data look new, and a healthy link loses nothing."""

import pickle
import random
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py.handoff.formats import Encoder, Stamp
from hwtest.rig.transponder import Transponder
from tests.support import costly
from tests.support.line import EVERY_LOAD, FULLEST, arrivals, handoffs_at, transmitted
from tests.support.release import FIRST
from tests.support.strategies import one_of
from tests.support.synthetic import course

OLDEST_S = 0.51  # a lifetime, and a frame's own time on the line


def last_made_s(sent):
    """A delay that is under a lifetime passes for drift, at 200 ppm."""
    assert all(age_s < OLDEST_S + 200e-6 * min(made_s, 300) for made_s, age_s in sent)
    return sent[-1][0]


@pytest.mark.parametrize("creep", [0.08, 0.01, 0.3, 2])
def test_a_delay_that_creeps_ends_the_squitters(creep):
    sent = transmitted(Transponder(), arrivals(750, lambda time_s: max(time_s - 10, 0) * creep))
    assert 10 <= last_made_s(sent) <= 10 + 0.52 / creep


@pytest.mark.costly
@pytest.mark.parametrize("step_s", [0.6, 1, 60])
def test_a_step_is_not_forgiven_in_two_hours_and_its_end_is_followed_at_once(step_s):
    sent = transmitted(
        Transponder(), arrivals(7300, lambda time_s: step_s * (10 < time_s < 7200), loads=["17"])
    )
    assert last_made_s(sent) == 7299.5
    assert {made_s for made_s, _ in sent} >= {time_s / 2 for time_s in range(2 * 7265, 2 * 7300)}


@settings(max_examples=30)
@given(
    st.lists(st.tuples(one_of(30, 2, 0.01), one_of(0, 0, 0.2, 0.7, 3, 60, None)), min_size=20, max_size=40),
    st.floats(40, 200),
    one_of(0, 0, 60),
)
def test_no_pattern_of_delays_and_reboots_lets_an_old_squitter_through(changes, reboot_s, held_s):
    """The delay holds still while the box reboots: a change then cannot be told from a longer boot."""
    points = [(0, 0), (5, 0)]
    for within_s, to_s in changes:
        points.append((points[-1][0] + within_s, points[-1][1] if to_s is None else to_s))
    delay_s = course(*points)

    def stamp(ms):
        if not reboot_s <= ms / 1000 < reboot_s + 20:
            return (
                Stamp(ms * 1000, b"one")
                if ms / 1000 < reboot_s
                else Stamp(round(ms - reboot_s * 1000) * 1000, b"two")
            )
        return None

    frames = arrivals(300, lambda t: held_s if -70 < t - reboot_s < 25 and t > 5 else delay_s(t), stamp)
    assert last_made_s(transmitted(Transponder(), frames)) >= 5


@pytest.mark.parametrize("drain_s", [0, 0.016, 0.2, 0.4])
@pytest.mark.parametrize("is_running", [False, True])
def test_no_backlog_is_transmitted_however_it_drains(drain_s, is_running):
    def delay_s(time_s):
        return 0 if is_running and time_s < 5 else max(65 + (time_s - 5) * 2 * drain_s - time_s, 0)

    assert last_made_s(transmitted(Transponder(), arrivals(400, delay_s))) == 399.5


@pytest.mark.costly
@pytest.mark.parametrize("ppm", [-200, 190])
def test_crystals_that_drift_apart_for_six_hours_lose_nothing(ppm):
    transponder = Transponder()
    frames = arrivals(
        6 * 3600, stamp=lambda ms: ms % 2000 == 0 and Stamp(round(ms * (1000 - ppm / 1000))), loads=["17"]
    )
    assert (last_made_s(transmitted(transponder, frames)), transponder.counters["too_old"]) == (21_598, 0)


@pytest.mark.parametrize("rate", [-0.083, 0.083])
def test_a_time_service_that_slews_the_clock_loses_nothing(rate):
    def stamp(ms):
        slew_ms = round(min(max(ms - 5000, 0), 60_000) * rate)
        return Stamp((ms + slew_ms) * 1000, slew_ms=slew_ms)

    transponder = Transponder()
    assert last_made_s(transmitted(transponder, arrivals(90, stamp=stamp))) == 89.5
    assert transponder.counters["too_old"] == 0


@pytest.mark.parametrize("needs_measure", [False, True])
def test_a_measure_shows_a_delay_that_was_there_from_the_start(needs_measure):
    """The first receipt is answered at once, but the answer is as late as the rest."""
    frames = arrivals(
        200, lambda _: 60, lambda ms: Stamp(ms * 1000, measured_offset_ms=-5 if ms > 60_000 else None)
    )
    sent = transmitted(Transponder(needs_measure=needs_measure), frames)
    assert max((made_s for made_s, _ in sent), default=None) == (None if needs_measure else 60.5)


SLOTS_MS = [100, 300, 500, 700, 15_000]


@pytest.mark.parametrize("baud", [9600, *costly(14_400, 19_200, 38_400, 115_200, 20_000_000)])
@pytest.mark.parametrize("slot_ms", SLOTS_MS)
@pytest.mark.parametrize("measured_ms", [None, -50])
@pytest.mark.parametrize("tick", [{}, FULLEST], ids=["usual", "fullest"])
def test_every_baud_rate_works(baud, slot_ms, measured_ms, tick):
    chance, transponder = random.Random(baud), Transponder()
    frames = arrivals(
        60,
        lambda _: chance.uniform(0, 0.016),
        lambda ms: Stamp(ms * 1000, measured_offset_ms=measured_ms),
        baud,
        slot_ms=slot_ms,
        **tick,
    )
    sent = transmitted(transponder, frames)
    assert (sent[0][0] <= 2, last_made_s(sent) >= 59.5) == (True, True)
    assert transponder.counters["too_old"] == transponder.counters["lost"] == 0


# The release's emulator is the firmware of the released page. It hears the release's frames, then ours.
ITS_FIRMWARE = """
import pickle, sys
from firmware_py.wire.protocol import SerialReader
from hwtest.transponder import Transponder
def taken(frames):
    reader, transponder = SerialReader(), Transponder()
    count = sum(transponder.take(now_s, each) for now_s, frame in frames for each in reader.feed(frame))
    return count, transponder.counters["lost"]
pickle.dump([(taken(old), taken(new)) for old, new in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)
"""


@pytest.mark.costly
def test_firmware_of_the_released_page_takes_all_that_it_did(monkeypatch):
    lines = [
        {"baud": baud, "slot_ms": slot_ms, "loads": loads}
        for baud in (14_400, 19_200, 115_200)
        for slot_ms in SLOTS_MS
        for loads in (EVERY_LOAD[:5], EVERY_LOAD)
    ]
    ours = [list(arrivals(40, **line)) for line in lines]
    messages = Encoder._messages
    monkeypatch.setattr(
        Encoder, "_messages", lambda *tick: [m for m in messages(*tick) if hasattr(m, "register")]
    )
    theirs = [list(arrivals(40, **line)) for line in lines]
    with FIRST.python("-c", ITS_FIRMWARE, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as firmware:
        results = pickle.loads(firmware.communicate(pickle.dumps(list(zip(theirs, ours, strict=True))))[0])
    assert sum(old > 400 for (old, _), _ in results) >= 25
    for line, ((old, _), (new, lost)) in zip(lines, results, strict=True):
        assert (new >= old, lost) == (True, 0), line


def test_a_box_of_the_release_is_followed_through_a_reboot():
    transponder, encoder = Transponder(), Encoder("handoff")
    for time_ms in range(0, 20_000, 500):
        stamp = Stamp((time_ms + 900_000 * (time_ms < 10_000)) * 1000)
        done = transponder.serve(time_ms / 1000, encoder._messages(handoffs_at(time_ms), stamp)[:-1])
        assert bool(done) == (time_ms % 10_000 >= 1000)
