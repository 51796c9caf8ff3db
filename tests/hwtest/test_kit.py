"""The pytest kit, as a user's test sees it."""

import re
import subprocess
import sys

import pytest

from arinc.framings import FRAMINGS
from firmware_py import Core, Handoff, InputError, load_config
from firmware_py.handoff.protocol import Message
from tests.support import AIRCRAFT, ROOT, signal_word, squitters
from tests.support.compounds import COMPOUNDS

EXAMPLE = ROOT / "examples/two-buses.toml"
WEATHER = "[signals]\nstatic_air_temperature = { channel = 0 }\ngross_weight = { channel = 0 }\n"
SERIAL_OUT = '[[outputs]]\nkind = "serial"\nport = "/dev/out"\n'
INPUTS = [
    *(f'kind = "serial"\nport = "/dev/in"\nframing = "{framing}"' for framing in FRAMINGS),
    'kind = "serial"\nport = "/dev/in"\nframing = "qinno"\nlabel_order = "natural"\nparity = "error_flag"',
    'kind = "can"\nchannel = "can0"\nbyte_order = "little"\nbase_id = 0x18FF0000',
    'kind = "udp"\nbind = "127.0.0.1"\nport = 4400\nframing = "chapter10"',
    'kind = "udp"\nbind = "127.0.0.1"\nport = 4400\nframing = "inetx"\nstream_id = 7',
]
OUTPUTS = [
    'kind = "serial"\nport = "/dev/out"\nreceipts = true',
    'kind = "can"\nchannel = "can1"\nreceipts = true',
    'kind = "tcp"\nhost = "127.0.0.1"\nport = 9\nreceipts = true',
    'kind = "file"\npath = "out.jsonl"',
]


@pytest.fixture
def box_of(metsquitter_box, tmp_path):
    def make(text):
        (tmp_path / "c.toml").write_text(text)
        return metsquitter_box(tmp_path / "c.toml")

    return make


def temperature_c(box):
    return box.register("met1").fields["temperature_c"]


@pytest.mark.parametrize(
    ("bridge", "output"),
    [*((each, OUTPUTS[0]) for each in INPUTS), *((INPUTS[0], each) for each in OUTPUTS[1:])],
    ids=lambda text: "-".join(re.findall(r'"(\w+)"', text)),
)
def test_every_kind_of_link_gives_what_the_core_alone_gives(box_of, tmp_path, bridge, output):
    box = box_of(
        f'{AIRCRAFT}{WEATHER}[[inputs]]\n{bridge}\n[[outputs]]\n{output}\n[recorder]\ndirectory = "rec"'
    )
    box.set(static_air_temperature=-20, gross_weight=144_000)
    core = Core(load_config(tmp_path / "c.toml"))
    expected = core.run_until(0)
    for time_us in range(500_000, 31_000_001, 500_000):
        core.receive(
            time_us - 1,
            [(0, signal_word("static_air_temperature", -20)), (0, signal_word("gross_weight", 144_000))],
        )
        expected += core.run_until(time_us)
    handoffs = box.run(seconds=31)
    assert handoffs == expected
    assert all(isinstance(each, Handoff) for each in handoffs)
    assert [each.register for each in squitters(handoffs)] == ["met1", "met2"]
    status = box.status()
    assert (status["no_go"], status["inputs"][0]["counters"]["words"]) == ([], 62 + 155)
    assert bool(status["outputs"][0]["transponder"]) == ("receipts" in output)
    assert [path.name for path in tmp_path.iterdir()] == ["c.toml"]


def test_a_fault_in_either_framing_would_show(box_of, monkeypatch):
    text = f"{AIRCRAFT}{WEATHER}[[inputs]]\n{INPUTS[0]}\n{SERIAL_OUT}"
    with monkeypatch.context() as patch:
        patch.setattr(FRAMINGS["qinno"], "feed", lambda *_: [])
        box = box_of(text)
        box.set(static_air_temperature=-20)
        assert (bool(box.run(3)), temperature_c(box)) == (True, None)
    monkeypatch.setattr(Message, "serial_frame", lambda _: b"\1\0")
    assert box_of(text).run(3) == []


def test_how_a_run_is_cut_up_changes_nothing(metsquitter_box):
    whole, pieces = metsquitter_box(EXAMPLE), metsquitter_box(EXAMPLE)
    for box in (whole, pieces):
        box.fly()
    assert [
        each for seconds in (0, 0.495, 0.005, 0.001, 14.499, 1) for each in pieces.run(seconds)
    ] == whole.run(16)


@pytest.mark.parametrize(
    ("how", "why"),
    [
        ("failed", "failure warning"),
        ("no_computed_data", "no computed data"),
        ("test", "functional test"),
        ("bad_parity", "silent"),
        (None, "silent"),
    ],
)
def test_a_source_fails_and_is_restored(metsquitter_box, how, why):
    box = metsquitter_box(EXAMPLE)
    box.set(static_air_temperature=-20)
    box.run(2)
    box.fail("static_air_temperature", how=how) if how else box.silence("static_air_temperature")
    box.run(3)
    assert temperature_c(box) is None
    assert box.status()["signals"]["static_air_temperature"]["reason"] == f"channel 0 label 213: {why}"
    box.restore("static_air_temperature")
    box.run(1)
    assert temperature_c(box) == -20


def test_a_raw_word_goes_once_or_takes_a_signals_place_until_that_is_set(box_of):
    box = box_of(AIRCRAFT + WEATHER)
    seen_c = []
    for step in (
        lambda: box.send(0, 0xE15E00D1),
        lambda: None,
        lambda: box.set(static_air_temperature=-20),
        lambda: box.send(0, 0xE15E00D1, every_s=0.2),
        lambda: None,
        lambda: box.set(static_air_temperature=-20),
        lambda: box.set(static_air_temperature=None),
    ):
        step()
        box.run(1.5)
        seen_c.append(temperature_c(box))
    assert seen_c == [44, None, -20, 44, 44, -20, None]


@pytest.mark.parametrize("link", ["/dev/arinc-bridge", "/dev/transponder"])
def test_an_unplugged_link_empties_the_transponder_until_it_is_back(metsquitter_box, link):
    box = metsquitter_box(EXAMPLE)
    box.fly(static_air_temperature=-20)
    box.run(3)
    box.unplug(link)
    assert bool(box.run(4)) == (link != "/dev/transponder")
    assert (temperature_c(box), f"{link} is down" in " ".join(box.status()["no_go"])) == (None, True)
    box.plug(link)
    box.run(3)
    assert (temperature_c(box), box.status()["no_go"]) == (-20, [])


def test_a_configuration_that_starts_off_waits_for_the_command_and_keeps_to_its_limits(box_of):
    box = box_of(COMPOUNDS + '[transmit]\nstart = "off"\nmax_altitude_ft = 25000')
    box.fly()
    assert not squitters(box.run(20), "09")
    box.transmit(True)
    assert squitters(box.run(1), "09")
    box.fly(pressure_altitude=26_000)
    box.run(10)
    assert [hold["by"] for hold in box.status()["holds"]] == ["max_altitude_ft"]


def test_status_explains_a_compound_and_a_constant_for_weather_is_a_no_go(box_of):
    box = box_of(COMPOUNDS + "icing = { value = 2 }\n")
    box.fly()
    box.run(3)
    status = box.status()
    assert status["signals"]["pressure_altitude"]["source"] == "channel 0 label 301 + channel 0 label 300"
    assert status["no_go"] == [
        "icing is a test pattern, the constant 2; take it out of the configuration before flight"
    ]


def test_set_changes_one_signal_of_a_flight_so_that_a_cross_check_can_be_tested(box_of):
    box = box_of(COMPOUNDS)
    box.fly()
    box.run(10)
    box.set(mach=0.4)
    box.run(10)
    assert "mach" in {each["signal"] for each in box.status()["rejections"]}


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda box: box.set(gros_weight=1), "did you mean.*gross_weight"),
        (lambda box: box.set(icing=1), "does not map icing"),
        (lambda box: box.set(mach=0.5), "`fly` sets"),
        (lambda box: box.set(flaps="5"), "give a number"),
        (lambda box: box.set(flaps=100), "no nearer than 63.5°"),
        (lambda box: box.send(7, 1), "no input gives channel 7"),
        (lambda box: box.send(0, "E15E00D1"), "no ARINC 429 word"),
        (lambda box: box.send(0, 1, every_s=0), "every_s must be"),
        (lambda box: box.fail("roll", source=2), "no source 2"),
        (lambda box: box.fail("roll", how="broken"), "no_computed_data"),
        (lambda box: box.unplug("can1"), "choose from /dev/arinc-bridge"),
        (lambda box: box.transmit("off"), "True or False"),
        (lambda box: box.run(-1), "0 or more"),
        (lambda box: box.register("met3"), "choose from"),
    ],
)
def test_a_mistake_is_named(metsquitter_box, mistake, message):
    with pytest.raises(InputError, match=message):
        mistake(metsquitter_box(EXAMPLE))


def pytest_in(folder, test):
    (folder / "test_mine.py").write_text(test)
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], cwd=folder, capture_output=True, text=True
    ).stdout


@pytest.mark.costly
def test_a_failed_assertion_prints_fields_and_why_a_signal_is_missing(tmp_path):
    out = pytest_in(
        tmp_path,
        f"""def test_it(metsquitter_box):
    box = metsquitter_box({str(EXAMPLE)!r})
    box.set(gross_weight=120_000, gear_retracted=True)
    box.run(2)
    assert box.register("met2").payload == bytes.fromhex("F38DE000000000")
""",
    )
    for text in (
        "gear_retracted: None != 1",
        "weight_lb: 120000 != 144000",
        "flaps: channel 8 label 300: never heard",
    ):
        assert text in out
    assert "\\x" not in out


@pytest.mark.costly
def test_it_loads_nothing_for_other_tests_and_minds_no_package_of_the_same_name(tmp_path):
    for name in ("hwtest", "registers"):
        (tmp_path / f"{name}.py").write_text("MINE = True")
    test = """import sys, hwtest, registers
def test_it(request):
    assert request.config.pluginmanager.has_plugin("metsquitter") and hwtest.MINE and registers.MINE
    assert sys.modules.keys().isdisjoint({"firmware_py", "arinc", "can", "construct", "serial"})
"""
    assert "1 passed" in pytest_in(tmp_path, test)


def test_falling_back_on_a_constant_is_a_caution(box_of):
    box = box_of(f"{AIRCRAFT}[signals]\ngross_weight = [{{ channel = 0 }}, {{ value = 141_000 }}]")
    box.set(gross_weight=120_000)
    box.run(3)
    assert box.status()["cautions"] == []
    box.fail("gross_weight")
    box.run(3)
    assert box.status()["cautions"] == [
        "gross_weight is the constant 141,000, since its other sources have failed"
    ]


def test_flying_with_other_flaps_does_not_pause_signals_that_it_leaves_alone(metsquitter_box):
    box = metsquitter_box(EXAMPLE)
    box.fly(static_air_temperature=-20)
    box.run(5)
    box.fly(flaps=20)
    assert {each.fields["temperature_c"] for each in box.run(5) if each.register == "met1"} == {-20}
