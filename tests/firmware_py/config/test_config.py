import gzip
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py import InputError, load_config
from firmware_py.core.signals.table import SIGNALS
from tests.support import AIRCRAFT, ROOT, config_of

CLEAN = """\
[aircraft]
address = "ABC123"
category = "A3"
fixed_gear = true

[[inputs]]
kind = "serial"
port = "/dev/Bridge"
framing = "qinno"

[[inputs]]
kind = "can"
interface = "socketcan"
channel = "can0"
base_id = 0x700
first_channel = 8

[met]
slot_s = 7.5

[signals]
gross_weight = { channel = 3, label = "075" }
static_air_temperature = [{ channel = 0, label = "213" }, { channel = 9, label = "233", encoding = "bcd" }]
angle_of_attack = { channel = 0, scale = 0.45, offset = 4.3 }
"""
SERIAL = '[[inputs]]\nkind = "serial"\nport = "/dev/a"\nframing = "qinno"\n'
CAN = '[[inputs]]\nkind = "can"\nchannel = "can0"\n'


def meaning(tmp_path, content):
    path = tmp_path / "config.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return {name: value for name, value in vars(load_config(path)).items() if name != "text"}


SAVED_AS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "utf-16": CLEAN.encode("utf-16"),
    "windows-1252 comments": f"# the pilot\u2019s 15 °C\n{CLEAN}".encode("cp1252"),
    "upper case": CLEAN.upper().replace("/DEV/BRIDGE", "/dev/Bridge").replace('"CAN0"', '"can0"'),
    "lower case": CLEAN.replace("ABC", "abc").replace("A3", "a3"),
    "tabs and no-break spaces": CLEAN.replace(" = ", "\t=\u00a0"),
    "decimal commas": re.sub(r"(\d)\.(\d)", r"\1,\2", CLEAN),
    "address with 0x": CLEAN.replace('"ABC123"', '"0xABC123"'),
    "address as a hex number": CLEAN.replace('"ABC123"', "0xABC123"),
    "address as a decimal number": CLEAN.replace('"ABC123"', "11256099"),
    "labels as numbers": CLEAN.replace('"213"', "213").replace('"075"', "75"),
    "labels with and without zeros": CLEAN.replace('"075"', "075").replace('"213"', '"0213"'),
    "a short label": CLEAN.replace('"075"', '"75"'),
    "an octal number": CLEAN.replace('"075"', "0o75"),
    "whole numbers with a point": CLEAN.replace("channel = 3", "channel = 3.0"),
    "no final newline": CLEAN.rstrip(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_configuration_as_people_save_it_means_the_same(tmp_path, form):
    clean = meaning(tmp_path, CLEAN)
    assert (clean["aircraft"].address, clean["met"].slot_s) == (0xABC123, 7.5)
    assert clean["signals"]["gross_weight"][0].label == 0o75
    assert meaning(tmp_path, SAVED_AS[form]) == clean


def test_text_in_quotes_is_never_mended():
    config = config_of(AIRCRAFT + '[[outputs]]\nkind = "file"\npath = "/a label = 75, b = TRUE # = 1,5"')
    assert str(config.outputs[0].path) == "/a label = 75, b = TRUE # = 1,5"


def signal(text):
    return f"{AIRCRAFT}[signals]\n{text}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "aircraft.address: must be the ICAO address"),
        ("[aircraft]\naddress = 400123", "may be hex or decimal"),
        ("[aircraft]\naddress = 400E12", "six hex digits"),
        ('[aircraft]\naddress = "000000"', "between 000001"),
        ('[aircraft]\nadress = "ABC123"', "aircraft.adress: unknown key; did you mean 'address'"),
        (AIRCRAFT.replace("A3", "A8"), "aircraft.category: 'A8' is unknown"),
        (AIRCRAFT + 'Category = "A3"', "given twice"),
        (AIRCRAFT + "[signal]", "did you mean 'signals'"),
        (AIRCRAFT + "[met]\nslot_s = 15 s", "line 5.*'slot_s = 15 s'"),
        (AIRCRAFT + "[met]\nslot_s = 1,500", "no separators"),
        *[
            (f"{AIRCRAFT}[met]\nslot_s = {bad}", "met.slot_s: must be")
            for bad in (0, -1, "nan", "inf", "true", '"15"')
        ],
        (AIRCRAFT + "[met]\ntype_code = 19", "would be read as another message"),
        *[
            (f"{AIRCRAFT}[met]\ncapability_bit = {bad}", "capability_bit: must be")
            for bad in (0, 24, 57, "true")
        ],
        (AIRCRAFT + "[turbulence]\nband_from_hz = 2", "must be above band_from_hz"),
        (AIRCRAFT + '[velocity]\nairspeed = "mach"', "choose from ias, tas"),
        (AIRCRAFT + SERIAL.replace("qinno", "quinno"), r"inputs\[1\].framing: .*did you mean 'qinno'"),
        (AIRCRAFT + SERIAL.replace('port = "/dev/a"\n', ""), "port: is missing"),
        (AIRCRAFT + SERIAL + "baud = 0", "baud: must be from 300"),
        (AIRCRAFT + SERIAL.replace("/dev/a", "/dev/\ufffd"), "save the file as UTF-8"),
        (AIRCRAFT + SERIAL + CAN, "channel 0 also comes from /dev/a; set first_channel = 6"),
        (AIRCRAFT + SERIAL + SERIAL + "first_channel = 6", "/dev/a is used twice"),
        (AIRCRAFT + CAN + 'interface = "socketcn"', "did you mean 'socketcan'"),
        (AIRCRAFT + CAN + "base_id = 0x7FE\nchannels = 4", "past the last identifier"),
        (AIRCRAFT + CAN + "base_id = 0x900\nextended = false", "past the last identifier"),
        (AIRCRAFT + CAN + CAN.replace("inputs", "outputs") + "base_id = 0x701", "read back as ARINC words"),
        (AIRCRAFT + CAN.replace("inputs", "outputs") + 'format = "avr"', "choose from handoff"),
        (signal("windspeed = { channel = 0 }"), "did you mean 'wind_speed'"),
        (signal("roll = 3"), "signals.roll: must be a table"),
        (signal("roll = []"), "lists no source"),
        (signal("roll = { sdi = 1 }"), "roll.channel: is missing"),
        (signal("roll = [{ channel = 0 }, { channel = 0, sdi = 4 }]"), r"roll\[2\].sdi: must be from 0 to 3"),
        (signal("roll = { channel = 0, timeout_s = 0 }"), "timeout_s: must be from"),
        (signal("roll = { channel = 0, scale = 0 }"), "must not be 0"),
        (signal("roll = { channel = 0, label = 329 }"), "in octal"),
        (signal("roll = { channel = 0, label = 0xD5 }"), "in octal"),
        (signal("roll = { channel = 0, label = 1 }"), "add range and bits"),
        (signal("roll = { channel = 0, label = 213 }"), "213 is static air temperature"),
        (signal("roll = { channel = 0, bits = 20, sdi = 1 }"), "data in its SDI bits"),
        (signal('roll = { channel = 0, encoding = "bcd" }'), "digits: is needed"),
        (
            signal("true_heading = { channel = 0, label = 320 }"),
            "map magnetic_heading and magnetic_variation",
        ),
        (signal("icing = { channel = 0, label = 113, field = [11, 12] }"), 'say "discrete" or "bnr"'),
        (signal("edr = { channel = 0 }"), "has no standard label"),
        (signal("icing = { channel = 0, label = 1, field = [12, 11] }"), "first <= last"),
        (signal("icing = { channel = 0, label = 1, field = [11, 12], set = [11] }"), "keep one form"),
        (signal("icing = { channel = 0, label = 1, set = [30] }"), "bits from 9 to 29"),
        (signal("flaps = { channel = 0, table = [[1, 0], [1, 5]] }"), "rising order"),
        (signal("flaps = { channel = 0, states = [{ set = [11] }] }"), r"states\[1\].value: is missing"),
    ],
    ids=lambda value: value[-40:],
)
def test_a_mistake_is_named_with_its_place(text, message):
    with pytest.raises(InputError, match=f"^test.toml: .*{message}"):
        config_of(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (AIRCRAFT + "[met]\ntype_code = 24", "taken in ADS-B versions 2 and 3"),
        (AIRCRAFT + "[met]\ncapability_bit = 27", "stands for another register"),
        (signal("gross_weight = { channel = 0 }").replace("A3", "A0"), "no weight is sent"),
        (signal("vertical_speed = { channel = 0, label = 212 }"), "212 is altitude rate"),
        (signal("roll = { channel = 6 }\n" + SERIAL), "no input gives channel 6"),
    ],
)
def test_what_is_doubtful_is_allowed_with_a_warning(text, warning):
    [given] = config_of(text).warnings
    assert warning in given


def test_a_can_input_stops_short_of_the_next_bridge():
    config = config_of(AIRCRAFT + CAN + SERIAL + "first_channel = 4")
    assert [each.channel_range for each in config.inputs] == [range(4), range(4, 10)]


def test_a_cut_gzip_is_refused(tmp_path):
    with pytest.raises(InputError, match="cut short"):
        meaning(tmp_path, gzip.compress(f"{AIRCRAFT}[met]\nslot_s = 15\n".encode(), compresslevel=0)[:-10])


def test_a_huge_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="over 262,144 characters"):
        meaning(tmp_path, CLEAN + "# padding\n" * 100_000)


@pytest.mark.costly
def test_no_damage_to_the_example_raises_anything_but_an_input_error():
    text = (ROOT / "examples/aircraft.toml").read_text()
    text = re.sub(r"^# (?=area|airborne_only|\w+_(altitude_ft|utc) )", "", text, flags=re.MULTILINE)
    assert config_of(text).transmit.area
    values = [
        "0",
        "-1",
        "1e400",
        "nan",
        '""',
        '"x"',
        "[]",
        "[[]]",
        "{}",
        "[{}]",
        "true",
        "1979-05-27",
        "9" * 30,
    ]
    spans = [match.span() for match in re.finditer(r'(?<== )("[^"]*"|[\w.]+|\[[^\[\]{]*\])', text)]
    refusals = []

    @settings(max_examples=300)
    @given(st.sampled_from(spans), st.sampled_from(values))
    def check(span, value):
        try:
            config_of(text[: span[0]] + value + text[span[1] :])
        except InputError as error:
            refusals.append(error)

    check()
    assert len(refusals) > 150


def test_the_page_lists_every_key_and_signal():
    config = config_of(
        CLEAN + '[[outputs]]\nkind = "tcp"\nhost = "a"\nport = 1\n[[outputs]]\nkind = "file"\npath = "a"'
    )
    sections = [
        config.aircraft,
        config.met,
        config.velocity,
        config.registers,
        config.turbulence,
        config.windshear,
        config.quality,
        config.transmit,
    ]
    sections += [config.recorder, config.status, *config.inputs, *config.outputs]
    page = (ROOT / "docs/configuration.md").read_text()
    assert [
        name
        for name in [*SIGNALS, *(key for each in sections for key in vars(each))]
        if f"`{name}`" not in page
    ] == []
