"""`verify --firmware` passes sound firmware, and names the rule that was taken out of the C receiver."""

import os
import subprocess
import sys
import time
from contextlib import ExitStack
from xml.etree import ElementTree

import pytest

from firmware_py.handoff.protocol import Announcement, Receipt
from hwtest.commands import verify
from hwtest.commands.main import main
from hwtest.commands.wiring import open_box, open_transponder
from hwtest.rig.lines import Pty, TcpServer
from hwtest.verify.firmware.rules import OUT_OF_SIGHT, Rule
from registers import feeds
from tests.support import AIRCRAFT, ROOT, WX, config_of, costly
from tests.support.firmware import Emulated, InC, compiled, judged
from tests.support.wire import SERIAL

UNSEEN = {rule.name for rule in OUT_OF_SIGHT}
NEED_THE_FEED = {"FRAME", "VELOCITY_YIELDS", "VELOCITY_RETURNS", "OWN_SQUITTERS", "STATUS"}
NEED_RECEIPTS = {"LOAD", "EXPIRY", "LATE_LOAD", "OLD_BOX", "MEASURE", "FALSE_MEASURE"} | {
    rule.name for rule in Rule if rule.section == "receipts"
}
ROUGH = {"jitter_ms": 80, "link_loss": 0.02, "air_loss": 0.1, "stalls": 0.02}
each_link = pytest.mark.parametrize("is_can", [False, True], ids=["serial", "can"])


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("c") / "sound.so")


def named(results, verdict):
    return {name for name, each in results.items() if each.verdict == verdict}


def failures(results):
    return {name: results[name].detail for name in named(results, "fail")}


def not_passed(results):
    return {name: each.verdict for name, each in results.items() if each.verdict != "pass"}


@each_link
@pytest.mark.parametrize("is_emulated", [False, True], ids=["c", "emulated"])
def test_sound_firmware_passes_every_rule_that_can_be_seen(sound, is_can, is_emulated):
    firmware = Emulated(is_can=is_can) if is_emulated else InC(sound, is_can=is_can)
    assert not_passed(judged(firmware, WX)) == dict.fromkeys(UNSEEN, "not judged")


@pytest.mark.parametrize(
    ("firmware", "has_feed", "unjudged"),
    [
        ({}, False, NEED_THE_FEED),
        ({"answers": False}, True, NEED_RECEIPTS),
        ({"has_gnss": False}, True, NEED_THE_FEED - {"FRAME"}),
    ],
)
def test_what_cannot_be_seen_is_not_judged(sound, firmware, has_feed, unjudged):
    results = judged(InC(sound, **firmware), WX, has_feed)
    assert not_passed(results) == dict.fromkeys(UNSEEN | unjudged, "not judged")


def test_firmware_may_wait_for_a_measure_and_may_be_judged_again_with_no_restart(sound):
    results = judged(InC(sound, needs_measure=True))
    assert (named(results, "not applicable"), failures(results)) == ({"OLD_BOX", "MATCH", "STATUS"}, {})
    judged(firmware := InC(sound))
    results = judged(firmware, seed=1)
    assert (named(results, "not judged") - UNSEEN, failures(results)) == ({"OLD_BOX"}, {})


def test_a_transponder_that_transmits_nothing_passes_no_rule_by_refusing(sound):
    results = judged(InC(sound, squitters=lambda _: []))
    assert (named(results, "pass"), named(results, "fail")) == (
        {"RECEIPTS", "IDENTITY", "CLOCK"},
        {"SQUITTER"},
    )


@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 40), marks=pytest.mark.costly)])
@pytest.mark.parametrize(
    ("firmware", "link"),
    [
        ({}, {"baud": 9600}),
        ({"needs_measure": True}, {"has_feed": False}),
        ({"answers": False}, {}),
        ({"is_can": True, "clock_rate": 0.9999}, {}),
    ],
)
def test_jitter_loss_and_a_busy_bench_raise_no_false_alarm(sound, firmware, link, seeds):
    for seed in seeds:
        assert failures(judged(InC(sound, **firmware), WX, seed=seed, **ROUGH, **link)) == {}, seed


# What is changed in handoff_receiver.c, and every rule that then fails. The first is the one taken out.
MUTANTS = {
    "SQUITTER": [
        ("if (!held->has_squitter) continue;", "if (!held->has_squitter || i == 2) continue;"),
        ("if (!held->has_squitter) continue;", "if (!held->has_squitter || i == 9) continue;"),
    ],
    "ONCE": [
        (
            "held->has_squitter = false;\n        copy",
            "held->has_squitter = r->counters.transmitted % 2 == 0;\n        copy",
        ),
        ("if (header[0] != SQUITTER) {", "if (header[0] != SQUITTER && header[1] != MET_1) {"),
    ],
    "FRAME": [("copy_block(me, held->squitter);", "copy_block(me, held->squitter); me[6] ^= 1;")],
    "LOAD": [("0, made_ms + (uint32_t)lifetime_ms);", "0, made_ms + (header[0] == LOAD ? 300 : 2000));")],
    "LOAD STATUS": [("return register_of(r, header[1]) ? 3 : 0;", "return 0;")],
    "UNKNOWN": [
        (
            "if (register_codes[i] == code) return &r->registers[i];",
            "if (register_codes[i] == code || i == 11) return &r->registers[i];",
        ),
        (
            "blocks_wanted(r, body + 1) == blocks",
            "(r->frame[2] = 0x10 | (r->frame[2] & 15), blocks_wanted(r, body + 1)) == blocks",
        ),
        (
            "blocks_wanted(r, body + 1) == blocks",
            "(r->frame[2] &= 0xF7, blocks_wanted(r, body + 1)) == blocks",
        ),
    ],
    "GAP": [
        (
            "r->next_sequence = (uint8_t)(body[0] + 1u);",
            "if ((r->next_sequence - body[0]) % 64 && (r->next_sequence = body[0] + 1, 1)) return;"
            "r->next_sequence = body[0] + 1;",
        )
    ],
    "VELOCITY_YIELDS": [
        ("if (header[1] == VELOCITY) load", "if (0) load"),
        ("VELOCITY_HOLDS_MS 1300u", "VELOCITY_HOLDS_MS 300u"),
    ],
    "VELOCITY_RETURNS": [
        (
            "(code == VELOCITY && !held->has_load)) return false;",
            "(code == VELOCITY && !held->has_load)) return held && held->mask[0];",
        )
    ],
    "STATUS": [
        ("mask ? mask[i] : 0xFF", "0xFF"),
        ("if (held->has_load) value[i] |=", "value[i] |="),
        ("if (held->has_load) value[i] |=", "if (0) value[i] |="),
    ],
    "TORN": [
        ("crc16(body, count - 1) != 0", "0"),
        ("return at == count;", "return true;"),
        ("count == 4 + 2 * BLOCK ? 2", "count == 4 + 2 * BLOCK || count == 5 + 2 * BLOCK ? 2"),
        (
            "r->frame_bytes = 0;\n    if (count == 0)",
            "r->frame_bytes = count > sizeof r->frame;\n    if (count == 0)",
        ),
    ],
    "STALE": [
        ("(int32_t)header[2] * 100", "header[0] == SQUITTER ? 500 : 2000"),
        ("age_ms >= lifetime_ms", "age_ms >= lifetime_ms / 4"),
    ],
    "STALE DELAY": [("(int32_t)header[2] * 100", "header[2] * (header[0] == SQUITTER ? 200 : 100)")],
    "FUTURE": [("age_ms < -STEADY_WITHIN_MS || ", "")],
    "EXPIRY LATE_LOAD STATUS": [
        ("each->load_expires_ms) >= 0) each", "each->load_expires_ms) >= 0 && each == r->registers + 2) each")
    ],
    "LATE_LOAD": [("now_ms - (age_ms > 0 ? (uint32_t)age_ms : 0)", "now_ms")],
    "DELAY": [
        ("if (rise_ms <= (int32_t)drift_ms) {", "if (rise_ms < LATE_FROM_MS) {"),
        ("MS_PER_MS_OF_DRIFT 5000u", "MS_PER_MS_OF_DRIFT 20u"),
    ],
    "DELAY LATE_REBOOT MEASURE": [("if (rise_ms <= (int32_t)drift_ms) {", "if (1) {")],
    "FALL": [("set_usual(r, now_ms, steady_ms);", ";")],
    "SLEW": [
        ("now_ms - clock_ms + r->slew_ms", "now_ms - clock_ms"),
        ("clock_ms + r->slew_ms", "clock_ms - r->slew_ms"),
    ],
    "WRAP": [
        (
            "now_ms - clock_ms + r->slew_ms",
            "now_ms - clock_ms + r->slew_ms + (r->last_clock_ms < 60000) * 9000",
        )
    ],
    "REBOOT MATCH": [("!r->is_announced || get(payload, 3) != r->boot", "!r->is_announced")],
    "REBOOT": [("STEADY_FOR_MS 1000u", "STEADY_FOR_MS 0u")],
    "BACKLOG FUTURE": [("step_ms >= -STEADY_WITHIN_MS && ", "")],
    "LATE_REBOOT": [("steady_ms - r->late_ms", "steady_ms")],
    "OLD_BOX": [("!r->is_announced && difference(clock_ms, r->last_clock_ms) < 0", "0")],
    "MEASURE": [("header[0] == MEASURE && r->is_announced", "0")],
    "FALSE_MEASURE": [
        (" && get(payload, 3) == r->boot", ""),
        ("difference(offset_ms, measured_ms) >= 0", "1"),
    ],
    "RECEIPTS": [("RECEIPT_EVERY_MS 500u", "RECEIPT_EVERY_MS 1000u"), ("r->receipt_sequence++", "0")],
    "PROMPT": [("            r->is_receipt_due = true;\n", "")],
    "IDENTITY": [
        ("put(body + 8, 3, address);", "put(body + 8, 3, 0);"),
        ("body[11] = category;", "body[11] = 0xA0;"),
    ],
    "SENT": [
        ("register_codes[i] == MET_1 || register_codes[i] == MET_2", "1"),
        (" || register_codes[i] == MET_2", ""),
        ("r->sent_register = register_codes[i];", "r->sent_register = MET_1;"),
    ],
    "COUNTS": [
        ("r->counters.discarded++;", ""),
        (" || age_ms >= lifetime_ms", ""),
    ],
}
CAN_MUTANTS = [
    ("length != 1 + BLOCK", "0"),
    ("part != r->can_parts || ", ""),
    ("sequence != r->frame[0] ||", ""),
    ("now_ms - r->can_started_ms > CAN_PARTS_WITHIN_MS", "0"),
]
EACH_MUTANT = [(rules, change, False) for rules, changes in MUTANTS.items() for change in changes]
EACH_MUTANT += [("TORN", change, True) for change in CAN_MUTANTS]
# Each needs the compiler, so only those of two rules against old squitters are quick.
EACH_MUTANT = [each if each[0] in ("STALE", "ONCE") else costly(each)[0] for each in EACH_MUTANT]


@pytest.mark.parametrize(("rules", "change", "is_can"), EACH_MUTANT)
def test_a_receiver_with_a_rule_taken_out_fails_that_rule(tmp_path, rules, change, is_can):
    library, rules = compiled(tmp_path / "mutant.so", change), set(rules.split())
    assert set(failures(judged(InC(library, is_can=is_can), WX))) == rules
    results = judged(InC(library, is_can=is_can), WX, has_feed=False)
    assert named(results, "fail") == rules - NEED_THE_FEED
    assert not rules & named(results, "pass")


class Mute(InC):
    """Once the box has begun, the velocity is the only squitter of its own."""

    def own_frames(self, now_ms):
        frames = super().own_frames(now_ms)
        has_begun = now_ms - self.start_ms > 5000
        return [each for each in frames if not has_begun or each[4] >> 3 == 19]


class Forgetful(InC):
    def squitters(self, now_ms):
        return [each for each in super().squitters(now_ms) if each[6] % 2]


@pytest.mark.parametrize(
    ("kind", "changes", "bench", "rule"),
    [
        (InC, {"address": 0xABC124}, {}, "FRAME"),
        (InC, {"clock_rate": 1.005}, {}, "CLOCK"),
        (InC, {"answers": False}, {"needs_receipts": True}, "RECEIPTS"),
        (Mute, {}, {}, "OWN_SQUITTERS"),
        (Forgetful, {"answers": False}, {}, "SQUITTER"),
    ],
)
def test_a_fault_in_the_firmware_around_the_receiver_fails_its_rule(sound, kind, changes, bench, rule):
    assert rule in failures(judged(kind(sound, **changes), **bench))


def test_a_count_of_squitters_that_stands_still_fails(tmp_path):
    library = compiled(tmp_path / "mutant.so", ("r->counters.transmitted++;", ""))
    assert set(failures(judged(InC(library)))) == {"COUNTS"}


def test_every_rule_that_is_judged_has_a_mutant():
    around = {"CLOCK", "OWN_SQUITTERS"}
    assert set(" ".join(MUTANTS).split()) | around | UNSEEN == {rule.name for rule in Rule}


# ---- The command ----

TCP = '[[outputs]]\nkind = "tcp"\nhost = "127.0.0.1"\nport = 1\n'
CAN = '[[outputs]]\nkind = "can"\ninterface = "virtual"\nchannel = "elsewhere"\nbase_id = 0x620\n'


@pytest.mark.parametrize("output", [SERIAL, TCP, CAN], ids=["serial", "tcp", "can"])
def test_each_kind_of_link_carries_messages_out_and_receipts_back(tmp_path, output):
    config = config_of(AIRCRAFT + output.replace("/nowhere", str(tmp_path / "line")))
    message, receipt = Announcement(1, 2, b"abc", 3), Receipt(1, 2, 3, "A3", True, 4, "met1", 5, 6)
    with ExitStack() as stack:
        name = {TCP: "127.0.0.1:0", CAN: "virtual:bench"}.get(output)
        transponder = open_transponder(config, name, stack, pty=True)
        if output == TCP:
            name = f"127.0.0.1:{transponder.line.address[1]}"
        box = open_box(config, name or str(tmp_path / "line"), stack)
        box.send(message.can_frames() if output == CAN else [message.serial_frame()])
        assert any(transponder.receive(5) == [message] for _ in range(3))
        transponder.send(receipt)
        assert any(box.receive(5) == [receipt] for _ in range(3))


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def words(output, options):
        (tmp_path / "box.toml").write_text(AIRCRAFT + output)
        return ["verify", "--config", "box.toml", *options.split()]

    return words


@pytest.mark.parametrize(
    ("output", "options", "cure"),
    [
        (SERIAL, "--feed 127.0.0.1:1", "give --firmware too"),
        (SERIAL, "--firmware a --transponder b", "give only one"),
        (SERIAL, "--firmware a --jitter-ms 9", "give only one"),
        ("", "--firmware a", 'format = "handoff"'),
        (TCP, "--firmware ttyUSB0", "write HOST:PORT"),
        (CAN, "--firmware can0", "write INTERFACE:CHANNEL"),
        (CAN, "--firmware virtual:a --feed heard.beast", "a receiver's Beast output"),
    ],
)
def test_options_that_cannot_work_are_refused(command, capsys, output, options, cure):
    assert main(command(output, options)) == 2
    assert cure in capsys.readouterr().err


def test_a_transponder_that_is_not_there_ends_the_run_early(command, capsys, monkeypatch):
    server = TcpServer()  # it keeps its port, and refuses
    assert main(command(TCP, f"--firmware 127.0.0.1:{server.address[1]}")) == 1
    server.server.close()
    assert "check that it listens" in capsys.readouterr().err
    monkeypatch.setattr(verify, "_FIRMWARE_ANSWERS_WITHIN_S", 0)
    assert main(command(CAN, "--firmware virtual:nobody")) == 1
    assert "no receipt has come" in (said := capsys.readouterr().err)
    assert "never an antenna" in said


@pytest.mark.slow
@pytest.mark.timeout(600)
def test_the_whole_command_passes_the_c_receiver_on_a_pty_with_a_beast_feed(sound, command, tmp_path):
    firmware = InC(sound, clock_rate=1)
    with Pty(tmp_path / "line") as line, TcpServer() as feed:
        words = command(SERIAL, f"--firmware line --feed 127.0.0.1:{feed.address[1]}")
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        started_s = time.monotonic()
        with subprocess.Popen(
            [sys.executable, "-m", "hwtest", *words], stdout=subprocess.PIPE, text=True, env=environment
        ) as process:
            while process.poll() is None:
                feed.read()
                data = line.read(0.01)
                now_ms = round(1000 * (time.monotonic() - started_s))
                frames, receipt = firmware.serve(now_ms, [data])
                line.write(b"".join(receipt))
                feed.write(b"".join(feeds.to_beast(each, 1000 * now_ms + 1) for each in frames))
            table = process.stdout.read()
    print(table)
    assert process.returncode == 0
    suite = ElementTree.parse(tmp_path / "verify.xml").find("testsuite")
    skipped = {case.get("name") for case in suite if case.find("skipped") is not None}
    # A busy machine may hold the bench up at the one moment that matters to REBOOT.
    assert skipped - {Rule.REBOOT.title} == {rule.title for rule in (*OUT_OF_SIGHT, Rule.STATUS)}
    assert (suite.get("tests"), suite.get("skipped")) == (str(len(Rule)), str(len(skipped)))
    assert table.endswith(f" passed, 0 failed, 1 not applicable, {len(skipped) - 1} not judged\n")
