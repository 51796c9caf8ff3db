"""The receiver in C: it builds cleanly, meets the vectors, and agrees with the emulator on any stream."""

import re
import subprocess
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arinc.marks import Mark
from firmware_py.handoff.formats import Encoder, Stamp
from firmware_py.handoff.protocol import REGISTER_CODES
from firmware_py.handoff.readers import CanReader, SerialReader
from hwtest.rig import transponder as emulator
from hwtest.rig.ends import from_box
from tests.support import ROOT, Bench, tool
from tests.support.gate import INSIDE
from tests.support.line import FULLEST, handoffs_at

FOLDER = ROOT / "hwtest/c_receiver"
SOURCE = FOLDER / "handoff_receiver.c"
STRICT = (
    "-std=c99 -pedantic -Werror -Wall -Wextra -Wconversion -Wshadow -Wcast-qual -Wstrict-prototypes -Wvla"
)
NAMES = {code: name for name, code in REGISTER_CODES.items()}


def run(name, options, *paths, **more):
    done = subprocess.run([tool(name), *options.split(), *paths], capture_output=True, text=True, **more)
    assert done.returncode == 0, done.stdout[:2000] + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("c") / "run_vectors"
    options = f"{STRICT} -O1 -g -fsanitize=address,undefined,bounds-strict -fno-sanitize-recover=all -o"
    run("gcc", options, path, SOURCE, FOLDER / "run_vectors.c")
    return str(path)


class Emulated:
    """The Python emulator behind the verbs of the vectors."""

    def __init__(self):
        self.answer(0, "init", b"\0")

    def answer(self, now_ms, verb, data=b""):
        now_s = now_ms / 1000
        if verb == "init":
            self.serial, self.can = SerialReader(), CanReader()
            self.transponder = emulator.Transponder(0xABC123, "A3", needs_measure=any(data))
        transponder, parts = self.transponder, []
        if verb in ("serial", "can"):
            for message in from_box(
                self.serial.feed(data) if verb == "serial" else self.can.feed(now_s, data)
            ):
                transponder.take(now_s, message)
        elif verb == "transmit":
            parts = [bytes([REGISTER_CODES[m.register]]) + m.payload for m in transponder.transmit(now_s)]
        elif verb == "read":
            name = NAMES[data[0]]
            value = transponder.register(name, now_s, own=data[1:])
            return value.hex().upper() + " current" * transponder.is_current(name, now_s)
        elif verb.endswith("receipt") and (receipt := transponder.receipt(now_s)):
            parts = receipt.can_frames() if verb == "can_receipt" else [receipt.serial_frame()]
        elif verb == "counters":
            damaged = self.serial.damaged + self.can.damaged
            return (
                f"{transponder.transmitted} {transponder.discarded} {transponder.counters['lost']} {damaged}"
            )
        return " ".join(part.hex().upper() for part in parts) or "none"


def test_the_c_receiver_meets_the_vectors_and_a_wrong_answer_is_noticed(program):
    vectors = (FOLDER / "vectors.txt").read_text()
    count = len(re.findall(r"^\d.* -> ", vectors, re.MULTILINE))
    assert run(program, "", input=vectors) == f"{count} answers checked, 0 wrong\n"
    wrong = subprocess.run(
        [program], input=vectors.replace("-> A1", "-> A2", 1), capture_output=True, text=True
    )
    assert (wrong.returncode, wrong.stdout.endswith(", 1 wrong\n")) == (1, True)


def test_the_emulator_meets_the_vectors():
    emulated, now_ms = Emulated(), 0
    lines = re.findall(
        r"^(\d+) (\w+) ?([0-9A-F]*) ?(?:-> (.*))?$", (FOLDER / "vectors.txt").read_text(), re.MULTILINE
    )
    assert len(lines) > 200
    for clock, verb, digits, expected in lines:
        now_ms = 0 if verb == "init" else now_ms + (int(clock) - now_ms) % 2**32
        assert emulated.answer(now_ms, verb, bytes.fromhex(digits)) == (expected or "none"), (clock, verb)


def stream(chance, link):
    """Noise, loss, delay, drift, slew, wraps and reboots, as (time, verb, bytes)."""
    encoder, announces, noise = Encoder("handoff"), chance.random() < 0.8, chance.choice([0, 0.01, 0.1])
    start_ms = now_ms = chance.choice([0, 2**32 - 30_000, 2**31 - 30_000])
    box_ms, boot = chance.choice([5000, 2**32 - 20_000, 2**31 - 20_000]), chance.randbytes(3)
    true_ms = delay_ms = creep_ms = slew_ms = slewing_ms = 0
    drift, frame_ms, measures = chance.uniform(-3e-4, 3e-4), chance.choice([0, 2, 21]), False
    contents = chance.choice([{}, {}, FULLEST])
    yield now_ms, "init", bytes([chance.random() < 0.15])
    for tick in range(300):
        pause_ms = 500
        match chance.choice([*range(7), *[None] * 120]):
            case 0:
                delay_ms, creep_ms = chance.choice([0, 0, 99, 101, 400, 500, 3000, 60_000]), 0
            case 1:
                creep_ms = chance.choice([-250, -40, 40, 250])
            case 2:
                box_ms, boot, slew_ms = chance.randrange(10**5), chance.randbytes(3), 0
            case 3:
                pause_ms = chance.choice([2000, 60_000, 3_600_000])
            case 4:
                measures = not measures
            case 5:
                slewing_ms = chance.choice([0, -40, 40])
            case 6:
                delay_ms = creep_ms = 0
        true_ms, box_ms = true_ms + pause_ms, box_ms + pause_ms * (1 + drift)
        delay_ms, slew_ms = max(delay_ms + creep_ms, 0), slew_ms + slewing_ms
        offset_ms = (round(start_ms + true_ms - box_ms - chance.choice([-9, 5, 700])) + 2**31) % 2**32 - 2**31
        stamp = Stamp(round(box_ms + slew_ms) * 1000, boot, slew_ms, offset_ms if measures else None)
        now_ms = max(now_ms, start_ms + true_ms + delay_ms + chance.randrange(10))
        for message in encoder._messages(handoffs_at(tick * 500, 1500, **contents), stamp):
            if announces or hasattr(message, "register"):
                now_ms += frame_ms
                for frame in message.can_frames() if link == "can" else [message.serial_frame()]:
                    yield now_ms, link, spoilt(frame, chance, link) if chance.random() < noise else frame
        name = chance.choice(list(REGISTER_CODES))
        for verb, data in [
            ("transmit", b""),
            (
                "read",
                bytes([REGISTER_CODES[name], chance.choice([0, 0xE1, 0xE2, 0xFF])]) + chance.randbytes(6),
            ),
            (f"{link}_receipt", bytes.fromhex("ABC123A3")),
            ("counters", b""),
        ]:
            now_ms += chance.choice([0, 0, 0, 1, 60])
            yield now_ms, verb, data


def spoilt(frame, chance, link):
    at = chance.randrange(len(frame))
    flipped = frame[:at] + bytes([frame[at] ^ 1 << chance.randrange(8)]) + frame[at + 1 :]
    junk = chance.randbytes(8 if link == "can" else chance.randrange(1, 300))
    return chance.choice([b"", frame[:at], flipped, junk])


@pytest.mark.costly
@pytest.mark.parametrize("link", ["serial", "can"])
def test_both_receivers_give_the_same_answers(program, link):
    answers = Counter()

    @settings(max_examples=40)
    @given(st.randoms(use_true_random=True))  # a stream takes too many draws to be shrunk
    def check(chance):
        emulated, lines = Emulated(), []
        for now_ms, verb, data in stream(chance, link):
            answer = emulated.answer(now_ms, verb, data)
            answers[verb, answer == "none"] += 1
            lines.append(f"{now_ms % 2**32} {verb} {data.hex().upper()} -> {answer}\n")
        assert run(program, "", input="".join(lines)) == f"{len(lines)} answers checked, 0 wrong\n"

    check()
    assert min(answers["transmit", True], answers["transmit", False]) > 1200


def test_on_a_cortex_m0_it_needs_no_library_and_has_the_sizes_that_its_page_states(tmp_path):
    options = f"{STRICT} -Os -mcpu=cortex-m0 -mthumb -ffreestanding -fstack-usage -I{FOLDER} -c"
    (tmp_path / "one.c").write_text('#include "handoff_receiver.h"\nhandoff_receiver one = {0};\n')
    run("arm-none-eabi-gcc", options, SOURCE, "one.c", cwd=tmp_path)
    needed = run("arm-none-eabi-nm", "-u -j handoff_receiver.o", cwd=tmp_path).split()
    assert set(needed) <= {"__aeabi_uidiv", "__gnu_thumb1_case_uqi"}  # the compiler's own helpers
    sizes = run("arm-none-eabi-size", "handoff_receiver.o one.o", cwd=tmp_path).splitlines()
    (code, data, zeroed), (_, _, struct) = (map(int, line.split()[:3]) for line in sizes[1:])
    page = (ROOT / "docs/handoff.md").read_text()
    stated = dict(re.findall(r"^\| (Code|RAM) \| ([\d,]+) bytes", page, re.MULTILINE))
    assert (data, zeroed, struct) == (0, 0, int(stated["RAM"]))
    assert code == pytest.approx(int(stated["Code"].replace(",", "")), rel=0.05)


def test_while_the_gate_is_closed_both_receivers_leave_the_velocity_to_the_transponder(program):
    """Its own 1,7 announces registers 0,5 to 0,9 and 2,0."""
    bench, encoder, emulated, lines = Bench(signals=INSIDE), Encoder("handoff"), Emulated(), ["0 init 00\n"]

    def answer(now_ms, verb, data=b""):
        lines.append(
            f"{now_ms} {verb} {data.hex().upper()} -> {(said := emulated.answer(now_ms, verb, data))}\n"
        )
        return said

    ours, capabilities, own = {}, {}, emulator.OWN_CAPABILITIES
    for tick_ms in range(500, 15_001, 500):
        bench.core.hear(Mark.TRANSMIT_OFF if 5000 < tick_ms <= 10_000 else Mark.TRANSMIT_ON)
        for frame in encoder.stream(bench.fly(0.5, **INSIDE), Stamp(tick_ms * 1000)).split(b"\0"):
            answer(tick_ms, "serial", frame + b"\0")
        assert (answer(tick_ms, "transmit") == "none") == (tick_ms < 1500 or 5000 < tick_ms <= 10_000)
        capabilities[tick_ms] = answer(tick_ms, "read", b"\x17" + own)[:14]
        for now_ms in range(tick_ms, tick_ms + 500, 100):
            ours[now_ms] = answer(now_ms, "read", b"\x09" + bytes(7)).endswith("current")
    assert [ms for ms in ours if ms > 2000 and not ours[ms]] == list(range(6300, 10_500, 100))
    assert capabilities[5500] == own.hex().upper() != capabilities[5000] == capabilities[10_500]
    assert run(program, "", input="".join(lines)).endswith(" 0 wrong\n")
