"""The ADS-B Wx messages of DO-260C: their layouts, what fills them, when they go, and who knows them."""

import csv
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_py import InputError
from firmware_py.commands.main import main
from firmware_py.core.messages.wx import GUESSES
from firmware_py.core.replay import Replay
from firmware_py.core.weather.turbulence_window import TurbulenceWindow
from firmware_py.handoff.formats import Encoder, Stamp
from firmware_py.handoff.readers import SerialReader
from hwtest.rig.transponder import Transponder
from registers import df17, wx
from registers.describe import decode, summary, with_text
from tests.support import (
    AIRCRAFT,
    CROSS_CHECKS,
    ESTIMATORS,
    ROOT,
    SCALES,
    UNGUARDED,
    WX,
    WX_LAYOUTS,
    Bench,
    config_of,
    fields_of,
    gaps_of,
    real_flights,
    shared_data,
    signal_word,
    signals_toml,
    squitters,
)

FLYING = {
    "gross_weight": 140_000,
    "wind_speed": 45,
    "wind_direction": -90,
    "static_air_temperature": -48.25,
    "true_airspeed": 450.75,
    "true_heading": 90,
    "roll": -20,
}
NO_WIND = {name: value for name, value in FLYING.items() if "wind" not in name}

_MESSAGES = dict(
    zip(
        ("aircraft_state", "weather_state", "alternate_weather_state", "emergency_status"),
        WX_LAYOUTS,
        strict=True,
    )
)
# The vectors' columns that have another name here. An interval is parsed to the edge given.
_RENAMED = {
    "mean_edr": "edr_mean",
    "peak_edr": "edr_peak",
    "peak_offset_s": "edr_peak_offset_s",
    "temperature_type": "temperature_is_static",
    "airspeed_type": "airspeed_is_true",
    "heading_type": "heading_is_magnetic",
}
_FLAGS = {"static": 1, "total": 0, "TAS": 1, "IAS": 0, "magnetic": 1, "true": 0}


def expected_of(name, cell):
    if cell == "none" or (cell == "0" and name in ("configuration_code", "icing_code", "wind_quality_code")):
        return None
    if name in ("aircraft_type", "mode_a"):
        return cell.rstrip()
    if edges := re.fullmatch(r"[(\[](.+)\.\.(.+)[)\]]", cell):
        lower, upper = map(float, edges.groups())
        edge = -upper if "offset" in name else min(upper, 0.86) if "edr" in name else lower
        return pytest.approx(edge, abs=1e-7)
    return _FLAGS[cell] if cell in _FLAGS else pytest.approx(float(cell), abs=1e-6)


def test_every_vector_parses_to_its_values_and_rebuilds_to_its_bits(capsys):
    with shared_data("standards/wx-vectors.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 112
    for row in rows:
        frame, register = bytes.fromhex(row.pop("frame")), _MESSAGES[row.pop("message")]
        payload, layout = frame[4:11], WX_LAYOUTS[register]
        del row["origin"], row["raw_codes"]
        cells = {_RENAMED.get(column, column): cell for column, cell in row.items() if cell}
        own = wx.transponders_part(payload) if register == "61" else {}
        assert df17.crc24(frame) == 0
        fields = decode(register, payload) if own else layout.parse(payload)
        assert with_text(fields) == {name: expected_of(name, cells[name]) for name in cells}
        mask = int.from_bytes(wx.EMERGENCY_STATUS_MASK) if own else -1
        assert int.from_bytes(layout.build(layout.parse(payload))) == int.from_bytes(payload) & mask
        assert main(["decode", frame.hex()]) == 0
        assert re.search(r"^register +(\S+)", capsys.readouterr().out, re.MULTILINE)[1] == register


@pytest.mark.parametrize(
    ("register", "field", "value", "code"),
    [
        *[
            ("68", "gross_weight_lb", *each)
            for each in ((54, 1), (55, 2), (15_454, 386), (140_000, 1547), (3e6, 4095))
        ],
        *[("68", "wingspan_ft", *each) for each in ((5.9, 1), (6, 2), (117.4, 95), (500, 255))],
        *[("69", "wind_speed_kt", *each) for each in ((0, 1), (45.99, 46), (254, 255), (400, 255))],
        *[
            ("69", "wind_direction_deg", *each)
            for each in ((0, 1), (360, 1), (-90, 768), (359.99, 1023), (-1e-12, 1))
        ],
        *[
            ("69", "temperature_c", *each)
            for each in ((-100, 1), (-76.5, 2), (-0.25, 154), (0, 155), (70, 255))
        ],
        *[("69", "airspeed_kt", *each) for each in ((0, 1), (2000, 1023))],
        *[("6A", "roll_deg", *each) for each in ((-180, 1), (-90, 2), (0, 512), (90, 1023), (180, 1023))],
        *[("6A", "heading_deg", *each) for each in ((-180, 2048), (359.999, 4095))],
        *[
            ("61", "edr_peak", *each)
            for each in ((0, 1), (0.02, 10), (0.021, 11), (0.35, 76), (0.85, 126), (3, 127))
        ],
        *[("61", "edr_peak_offset_s", *each) for each in ((7.49, 0), (7.5, 1), (60, 7))],
    ],
)
def test_codes_as_worked_out_from_the_formulas(register, field, value, code):
    assert WX_LAYOUTS[register].fields[field].encode(value) == code


@given(place=st.integers(0, 4095), share=st.floats(0, 0.999))
def test_a_value_is_rounded_down_to_its_bin_and_an_edr_up(place, share):
    fields = [
        each for layout in WX_LAYOUTS.values() for each in layout.fields.values() if hasattr(each, "edge")
    ]
    assert len(fields) == 13
    for field in fields:
        code = 2 + place % (field.codes - 3)
        edge, far_edge = field.decode(code), field.decode(code - 1 if "edr" in field.name else code + 1)
        assert field.encode(edge) == field.encode(edge + share * (far_edge - edge)) == code


@pytest.mark.parametrize(
    ("register", "field", "value_of_code"),
    [
        (
            "68",
            "gross_weight_lb",
            {1: 0, 2: 55, 386: 15_415, 387: 15_455, 388: 15_535, 1150: 76_495, 1151: 76_575, 1152: 76_735}
            | {2546: 299_775, 2547: 299_935, 2548: 300_415, 3536: 774_655, 3537: 775_135, 3538: 776_255}
            | {4005: 1_299_295, 4006: 1_300_415, 4007: 1_302_815, 4095: 1_514_015},
        ),
        ("68", "wingspan_ft", {1: 0, 2: 6, 252: 381}),
        (
            "61",
            "edr_mean",
            {1: 0.002, 10: 0.02, 11: 0.025, 12: 0.03, 76: 0.35, 77: 0.36, 78: 0.37, 126: 0.85},
        ),
        ("61", "edr_peak_offset_s", {0: 0, 7: 52.5}),
        ("61", "water_vapour_kgkg", {0: None, 1: 0, 1001: 0.01}),
    ],
)
def test_values_on_both_sides_of_each_change_of_step(register, field, value_of_code):
    layout = WX_LAYOUTS[register].fields[field]
    assert {code: layout.decode(code) for code in value_of_code} == value_of_code


def test_the_transponders_part_of_register_6_1():
    """The Mode A code's bits come in the order C1 A1 C2 A2 C4 A4, a spare, B1 D1 B2 D2 B4 D4."""

    def part(*bits):
        return wx.transponders_part((0xE1 << 48 | sum(1 << 56 - bit for bit in bits)).to_bytes(7))

    codes = " ".join(f"{part(bit)['mode_a']:04}" for bit in range(12, 25))
    assert codes == "0010 1000 0020 2000 0040 4000 0000 0100 0001 0200 0002 0400 0004"
    assert part(9, 11, 25) == {"emergency_code": 5, "mode_a": 0, "unmanned": 1}
    assert wx.EMERGENCY_STATUS_MASK.hex() == "0000007ffffffc"
    assert [layout.build({}).hex()[:2] for layout in wx.SQUITTERS.values()] == ["d0", "d2", "d4"]
    assert wx.EMERGENCY_STATUS.build({}) == bytes(7)


def test_the_payloads_bit_for_bit():
    bench = Bench(WX)
    bench.fly(1, **FLYING)
    assert [f"{int.from_bytes(bench.payload(register)):056b}" for register in ("68", "69", "6A")] == [
        f"{26:05b}000000{2:06b}{55:06b}{51:06b}{56:06b}{1547:012b}{95:08b}0",
        f"{26:05b}01{0:08b}{46:08b}{768:010b}001{58:08b}1{451:010b}0",
        f"{26:05b}10{0:05b}{399:010b}0{1024:012b}1{58:08b}1{451:010b}0",
    ]


def sent(handoffs):
    return [(each.time_us / 1e6, each.register) for each in squitters(handoffs, *WX_LAYOUTS)]


def test_the_rates_and_6a_in_place_of_69_while_there_is_no_wind():
    bench = Bench(WX)
    assert sent(bench.fly(5, **FLYING)) == [(2.5, "69"), (5, "68"), (5, "69")]
    assert sent(bench.fly(5, **NO_WIND)) == [(7.5, "6A"), (10, "68"), (10, "6A")]
    assert sent(bench.wait(10)) == [(15, "68"), (20, "68")]  # its type and wingspan need no bus
    other_rates = Bench(f"{WX}aircraft_state_s = 3\nweather_state_s = 2\n")
    assert sent(other_rates.fly(4, **FLYING)) == [(2, "69"), (3, "68"), (4, "69")]
    assert sent(Bench("[wx]\nenabled = true\n").wait(20)) == []


def test_on_the_ground_they_are_only_loaded_unless_asked_for():
    bench = Bench(WX)
    assert sent(bench.fly(5, on_ground=1, **FLYING)) == []
    assert (bench.fields("69")["wind_speed_kt"], bench.fields("69")["temperature_c"]) == (None, -48.5)
    asked = Bench(f"{WX}on_ground = true\n")
    assert sent(asked.fly(5, on_ground=1, **FLYING)) == [(2.5, "6A"), (5, "68"), (5, "6A")]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"total_air_temperature": 12}, "temperature_is_static=0 temperature_c=12"),
        (
            {"total_air_temperature": 12, "static_air_temperature": 2},
            "temperature_is_static=1 temperature_c=2",
        ),
        ({"magnetic_heading": 0}, "heading_is_magnetic=1 heading_deg=0"),
        ({"magnetic_heading": 10, "true_heading": 0}, "heading_is_magnetic=0 heading_deg=0"),
        ({"indicated_airspeed": 250}, "airspeed_is_true=0 airspeed_kt=250"),
        ({"indicated_airspeed": 250, "true_airspeed": 300}, "airspeed_is_true=1 airspeed_kt=300"),
        ({"indicated_airspeed": 95, "true_airspeed": 0}, "airspeed_is_true=0 airspeed_kt=95"),
        ({"indicated_airspeed": 95, "true_airspeed": 50}, "airspeed_is_true=0 airspeed_kt=95"),
        ({"indicated_airspeed": 40, "true_airspeed": 0}, "airspeed_is_true=0 airspeed_kt=40"),
        ({"true_airspeed": 40}, "airspeed_is_true=1 airspeed_kt=40"),
        ({"on_ground": 0, "true_airspeed": 0}, "no data"),
        ({"icing": 3, "humidity": 50, "flaps": 10, "gear_retracted": 0}, "no data"),
    ],
)
def test_a_field_says_which_kind_of_value_it_carries(values, expected):
    assert summary(Bench(WX).loaded("6A", **values)) == expected


@pytest.mark.parametrize("half", ["wind_speed", "wind_direction"])
def test_half_a_wind_is_none(half):
    assert summary(Bench(WX).loaded("69", **{half: 45})) == "no data"


@pytest.mark.parametrize("ssm", [0, 1, 2])
def test_no_value_outlives_its_source(ssm):
    bench = Bench(WX)
    bench.fly(2, edr=0.3, **FLYING)
    bench.fly(0.5, *(signal_word(name, value, ssm=ssm) for name, value in (FLYING | {"edr": 0.3}).items()))
    shown = [summary(with_text(bench.fields(register))) for register in WX_LAYOUTS]
    assert shown == ["aircraft_type=B738 wingspan_ft=116.298", "no data", "no data", "no data"]


def test_a_stop_empties_them():
    bench = Bench(WX)
    bench.fly(2, edr=0.3, **FLYING)
    assert {summary(fields_of(each)) for each in bench.core.clear(bench.now_us)[-4:]} == {"no data"}


def test_the_weight_needs_no_category():
    bench = Bench(WX, aircraft=AIRCRAFT.replace("A3", "A0"))
    assert bench.loaded("68", gross_weight=140_000)["gross_weight_lb"] == 139_935


def test_register_6_1_has_the_last_minutes_edr_under_a_mask():
    bench = Bench(WX + UNGUARDED)
    for seconds, edr in ((10, 0.9), (40, 0.1), (10, 0.4), (20, 0.1)):
        bench.fly(seconds, edr=edr - 0.001)
    assert summary(bench.fields("61")) == "edr_mean=0.15 edr_peak=0.4 edr_peak_offset_s=15"
    assert bench.fields("met2")["edr_peak"] == 0.9
    assert f"{int.from_bytes(bench.handoffs[-1].mask):056b}" == "0" * 25 + "1" * 29 + "00"
    assert squitters(bench.handoffs, "61") == []


def named_gaps(bench):
    return [(each.register, each.field, each.why) for each in gaps_of(bench.core)]


def test_a_minute_with_no_sample_of_edr_is_no_data_and_no_fault():
    bench = Bench(WX, signals=["edr"])
    bench.send(edr=0.3)
    bench.wait(70)
    assert (bench.payload("61"), bench.fields("met2")["edr_peak"], named_gaps(bench)) == (bytes(7), 0.3, [])


def test_go_or_no_go_knows_the_fields_and_their_stand_ins():
    bench = Bench(f"{WX}[velocity]\nenabled = false\n", signals=["true_heading", "magnetic_heading", "roll"])
    bench.fly(1, magnetic_heading=5, roll=0)
    assert named_gaps(bench) == []
    bench.fly(3, roll=0)
    [(register, field, why)] = named_gaps(bench)
    assert (register, field, "true_heading" in why, "magnetic_heading" in why) == (
        "6A",
        "heading_deg",
        True,
        True,
    )


def test_they_change_nothing_else_and_are_off_by_default():
    plain, with_wx = Bench(WX.replace("enabled = true\n", "")), Bench(WX)
    for bench in (plain, with_wx):
        bench.fly(40, edr=0.3, **FLYING)
    assert [each for each in with_wx.handoffs if each.register not in WX_LAYOUTS] == plain.handoffs


def test_the_receipt_names_format_2_though_wx_squitters_follow_it_in_the_tick():
    """Else the box would never learn that a held windshear has gone out."""
    bench, encoder, reader, transponder = Bench(WX), Encoder("handoff"), SerialReader(), Transponder()
    receipts = []
    for _ in range(60):
        tick = bench.fly(0.5, **FLYING)
        messages = reader.feed(encoder.stream(tick, Stamp(bench.now_us)))
        done = transponder.serve(bench.now_us / 1e6, messages, receipts.append)
    assert [each.register for each in done if each.kind == "squitter"] == ["met2", "68", "69"]
    assert (receipts[-1].sent_register, receipts[-1].sent_clock_ms) == ("met2", 30_000)


_STEPS = {
    "gross_weight_lb": ("gross_weight", 160),
    "wind_speed_kt": ("wind_speed", 1),
    "wind_direction_deg": ("wind_direction", 360 / 1023),
    "temperature_c": ("static_air_temperature", 0.5),
    "roll_deg": ("roll", 180 / 1021),
    "heading_deg": ("true_heading", 360 / 4095),
    "airspeed_kt": ("true_airspeed", 1),
}


@pytest.mark.costly
@pytest.mark.parametrize("name", real_flights.FLIGHTS)
def test_on_real_flights_each_field_is_within_a_step_of_the_aircrafts(name):
    """The aircraft's value is that in its latest word. The guard would hold a few of those back."""
    flight = real_flights.load(name)
    config = config_of(AIRCRAFT + WX + UNGUARDED + signals_toml(real_flights.SIGNALS))
    counts = dict.fromkeys(_STEPS, 0)
    for each in (each for tick in Replay(config, flight.rows) for each in tick):
        if each.register in wx.SQUITTERS and each.time_us % 2_500_000 == 0:
            fields = fields_of(each)
            for field in (field for field in _STEPS if fields.get(field) is not None):
                signal, step = _STEPS[field]
                signal = (
                    "indicated_airspeed" if "airspeed" in field and not fields["airspeed_is_true"] else signal
                )
                _, full_range, bits = SCALES[signal]
                in_word = round(flight.at(signal, each.time_us) / full_range * 2**bits) * full_range / 2**bits
                error = (
                    (in_word - fields[field] + 1e-6) % 360
                    if "deg" in field
                    else in_word - fields[field] + 1e-6
                )
                assert 0 <= error < step + 1e-6, (field, each.time_us)
                counts[field] += 1
    assert min(counts.values()) > 700


@pytest.mark.costly
@pytest.mark.parametrize("name", real_flights.FLIGHTS)
def test_on_real_flights_the_edr_is_that_of_the_last_minutes_estimates(name, monkeypatch):
    samples, add = [], TurbulenceWindow.add

    def noting(window, now_us, edr, origins):
        samples.append((now_us, edr))
        add(window, now_us, edr, origins)

    monkeypatch.setattr(TurbulenceWindow, "add", noting)
    config = config_of(AIRCRAFT + WX + ESTIMATORS + CROSS_CHECKS + signals_toml(real_flights.SIGNALS))
    count = 0
    for each in (each for tick in Replay(config, real_flights.load(name).rows) for each in tick):
        if each.register == "61" and any(each.payload) and each.time_us % 2_500_000 == 0:
            fields, minute = fields_of(each), [s for s in samples[-13:] if each.time_us - s[0] < 60e6]
            peak_us, peak = max(minute, key=lambda sample: sample[1])
            for field, value in (
                ("edr_mean", sum(edr for _, edr in minute) / len(minute)),
                ("edr_peak", peak),
            ):
                assert (
                    -1e-9
                    <= fields[field] - value
                    <= (0.002 if value <= 0.02 else 0.005 if value <= 0.35 else 0.01)
                )
            assert 0 <= (each.time_us - peak_us) / 1e6 - fields["edr_peak_offset_s"] < 7.5
            count += 1
    assert count > 600


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{WX}[met]\ntype_code = 26", "met.type_code: 26 is the type code of the \\[wx\\] messages"),
        ('[wx]\naircraft_type = "B737-800"', "wx.aircraft_type: 'B737-800' is not one to four"),
        ('[wx]\naircraft_type = "É190"', "give the ICAO designator"),
        ('[wx]\naircraft_type = " "', "give the ICAO designator"),
        ("[wx]\naircraft_type = 737", "must be text in quotes"),
        ("[wx]\nwingspan_ft = 0", "wx.wingspan_ft: must be from 1 to 500"),
        ("[wx]\nweather_state_s = 2.2", "wx.weather_state_s: must be a multiple of 0.5 s"),
        ("[wx]\naircraft_state_s = 0", "wx.aircraft_state_s: must be from 0.5"),
    ],
)
def test_a_wrong_setting_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        config_of(AIRCRAFT + text)


def test_a_short_type_in_small_letters_is_padded_with_spaces():
    bench = Bench('[wx]\nenabled = true\naircraft_type = "c17"\n')
    assert bench.loaded("68")["aircraft_type"] == 990_688


def test_a_wingspan_beyond_the_last_code_is_sent_as_that():
    assert Bench(WX.replace("117.4", "450")).loaded("68")["wingspan_ft"] == 387.018


def test_together_with_the_air_vector_they_give_a_warning():
    [warning] = config_of(AIRCRAFT + WX).warnings
    assert "version 3, which has dropped the air vector" in warning
    assert config_of(f"{AIRCRAFT}{WX}[velocity]\nenabled = false").warnings == ()


def test_check_and_the_manual_name_the_source_and_each_guess(tmp_path, capsys):
    path = tmp_path / "box.toml"
    path.write_text(
        AIRCRAFT + '[wx]\nenabled = true\naircraft_type = "RJ85"\n' + signals_toml(["magnetic_heading"])
    )
    assert main(["check", "--config", str(path), "--all"]) == 0
    checked, manual = (
        " ".join(text.split()) for text in (capsys.readouterr().out, (ROOT / "docs/wx.md").read_text())
    )
    for text in ("laid out as lib1090 decodes it", "no compliance is claimed", *GUESSES):
        assert (text in checked, text in manual) == (True, True), text
    assert "68 aircraft_type yes from [wx] aircraft_type" in checked
    assert "68 wingspan_ft no needs [wx] wingspan_ft" in checked
    assert "6A heading_deg yes magnetic_heading (" in checked
    assert "69 airspeed_kt no needs true_airspeed or indicated_airspeed" in checked


def decoded(capsys, *arguments):
    assert main(["decode", *arguments]) == 0
    return " ".join(capsys.readouterr().out.split())


def test_decode_gives_both_readings_of_type_code_26_unless_told_which(capsys):
    both = decoded(capsys, "D0016F9F0309FE")
    assert "register 68 layout as lib1090 decodes it configuration_code no data aircraft_type B738" in both
    assert "or else from a box with [met] type_code = 26, it is: register met1" in both
    assert "or else" not in decoded(capsys, "D0016F9F0309FE", "--register", "6,8")
    assert "register 6A" in decoded(capsys, "D40801001FF800", "--register", "6a")
    assert "mode_a 0000 unmanned 0 edr_mean 0.85" in decoded(capsys, "E100007EFC0000")
    assert "mode_a" not in summary(decode("61", bytes.fromhex("0000007EFC0000")))
