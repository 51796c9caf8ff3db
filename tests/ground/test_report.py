import json
import random
import re
import subprocess
import sys
from datetime import UTC, datetime
from functools import cache

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from arinc.marks import MARK_CHANNEL, Mark
from arinc.wordlog import write_rows
from firmware_py.commands.logs import rows_of
from firmware_py.core.replay import Replay
from firmware_py.handoff.formats import json_line
from ground.pages.shell import Tile
from ground.report import tables, updates
from ground.report.flight import Flight
from ground.report.page import render
from ground.report.received import Received
from ground.report.recording import Recording
from ground.report.replayed import Slot
from hwtest.commands.main import main
from tests.support import (
    AIRCRAFT,
    CROSS_CHECKS,
    SCALES,
    UNGUARDED,
    config_of,
    shared_data,
    signal_word,
    signals_toml,
)
from tests.support.browser import HOSTILE
from tests.support.cruise_report import CONFIG, CRUISE, findings_of, five_minutes, flight_of, received, rows
from tests.support.frames import csv_rows
from tests.support.pages import findings, table_rows


def judged(flight, reception=0.5):
    return updates.judge(flight, received(flight), reception)


@pytest.fixture
def report(tmp_path):
    """Gives the page and the CSV's rows."""

    def run(*arguments):
        page, table = tmp_path / "page.html", tmp_path / "page.csv"
        assert main(["report", *map(str, arguments), "--output", str(page), "--csv", str(table)]) == 0
        return page.read_text(), csv_rows(table)

    return run


@pytest.fixture
def replayed(tmp_path):
    def arguments(words, config=CONFIG, name="words.csv"):
        write_rows(tmp_path / name, words)
        (tmp_path / "config.toml").write_text(config)
        return tmp_path / name, "--config", tmp_path / "config.toml"

    return arguments


@pytest.fixture
def recording(tmp_path):
    """It sent 25 °C where its words say 15, withheld the tick at 30 s and lost power in that at 60 s."""
    folder = tmp_path / "flight-000001"
    folder.mkdir()
    (folder / "config.toml").write_text(CONFIG)
    (folder / "flight.json").write_text(
        json.dumps({"format_version": 1, "started_utc": "<i>", "words_dropped": 7})
    )
    write_rows(folder / "words-000001.csv", [(0, MARK_CHANNEL, Mark.CLOCK), *rows(60)])
    notes = {30_000_000: '300000, "withheld": true', 45_000_000: "2500"}
    lines = [
        json_line(each, f', "late_us": {notes.get(each.time_us, 100)}')
        for tick in Replay(config_of(CONFIG), rows(60, lambda _: {"static_air_temperature": 25}))
        for each in tick
    ]
    text = "".join(lines)
    (folder / "handoffs-000001.jsonl").write_text(text[: text.index('{"t": 60.0') + 30] + "\0" * 100)
    return folder


def test_a_replay_gives_a_page_and_a_csv(report, replayed):
    page, squitters = report(*replayed(rows(60)))
    assert "No track: map latitude and longitude under [signals]" in page
    assert ["Wind vector, wings level", "0.0", "0.0", "19"] in table_rows(page)

    assert ",".join(squitters[0]) == (
        "time_s,register,frame,late_us,wind_speed_kt,wind_direction_deg,wind_quality,temperature_c,pressure_hpa,"
        "humidity_pct,gear_retracted,flaps_deg,weight_lb,edr_average,edr_peak,edr_peak_delay_min,icing,wake_vortex,"
        "microburst,airspeed_change_kt,north_kt,east_kt,airspeed_kt,airspeed_is_true,heading_deg,vertical_rate_fpm"
    )
    lines = {re.sub("8DABC123[0-9A-F]{20}", "frame", ",".join(row.values())) for row in squitters}
    assert len(lines) == 120 + 4
    assert lines > {
        "0.500000,09,frame,,,,,,,,,,,,,,,,,,0,180,,,,0",
        "3.000000,09,frame,,,,,,,,,,,,,,,,,,,,200,0,78.75,0",
        "15.000000,met1,frame,,20,90,1,15,1013,,,,,,,,,,,,,,,,,",
        "30.000000,met2,frame,,,,,,,,,,120000,,,,0,,,,,,,,,",
    }


def test_a_recording_shows_what_was_really_sent(report, recording, caplog):
    page, squitters = report(recording)
    met = [
        (row["time_s"], row["temperature_c"], row["late_us"]) for row in squitters if row["register"] != "09"
    ]
    assert met == [("15.000000", "25", "100"), ("45.000000", "25", "2500")]
    assert ["0.100", "2.500", "300.000", "119", "1", "0"] in table_rows(page)
    assert "Recorded from &lt;i&gt;" in page
    for warning in ("could not write 7 words", "cut or damaged lines left out: 1"):
        assert warning in page
        assert warning in caplog.text
    assert findings(page)[0] == "fault: The service withheld 1 tick for being too late, at 30 s."
    assert (
        "note: Of 118 ticks written, 99 % were within 0.10 ms of their time. "
        "The worst was 2.50 ms late, at 45 s."
    ) in findings(page)


def test_slots_that_a_recording_lacks_are_told_apart(recording):
    flight = Flight(config_of(CONFIG), rows_of([recording]), Recording(recording, "A3"))
    slots = {slot: times_s for slot, times_s in flight.slots().items() if times_s}
    assert slots == {Slot.FORMAT_1: [15, 45], Slot.WITHHELD: [30], Slot.NOT_RECORDED: [60]}


def test_a_recording_is_replayed_when_a_configuration_is_given(report, recording):
    page, squitters = report(recording, "--config", recording / "config.toml")
    assert {(row["temperature_c"], row["late_us"]) for row in squitters} == {("15", ""), ("", "")}
    assert "No recorded lateness" in page


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dictionaries(st.integers(0, 3999), st.sampled_from(b'0123456789ABCe"\n\xff'), min_size=20))
def test_damaged_hand_off_lines_are_left_out(recording, damage):
    """A second log is a damaged copy of the start of the first."""
    copy = recording / "handoffs-000002.jsonl"
    copy.unlink(missing_ok=True)
    frames = {each.frame for each in Recording(recording, "A3").squitters}
    start = (recording / "handoffs-000001.jsonl").read_bytes()[:4000]
    content = bytes(damage.get(at, byte) for at, byte in enumerate(start))
    copy.write_bytes(b'[]\n7\n{"t": 1e999}\n{"t": NaN}\n' + content)
    damaged = Recording(recording, "A3")
    assert {each.frame for each in damaged.squitters} == frames
    assert "from line 1" in damaged.warnings[-1]


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0, 40])
def test_a_log_with_no_valid_data_gives_a_page_that_says_why(report, replayed, browse, tmp_path, seconds):
    page, squitters = report(*replayed(rows(seconds, lambda _: dict.fromkeys(CRUISE, (0, 0)))))
    assert not squitters
    tab = browse(tmp_path / "page.html")
    levels, texts = zip(*tab.findings(), strict=True)
    assert "good" not in levels
    if seconds:
        assert re.fullmatch(r"12 mapped signals were never current: .* \(failure warning\)\.", texts[0])
        assert texts[1] == "No squitter was sent."
        assert tab.draw_all() == ["MET slots and velocity squitters", "Data in the registers"]
    else:
        assert texts[0] == "No squitter was sent: the log ends at 0 s, before its first MET slot."
        assert tab.draw_all() == []
    assert (["roll", "0 %", "", "channel 0 label 325: failure warning"] in table_rows(page)) == (seconds > 0)
    assert ["Humidity", "needs humidity"] in table_rows(page)


@pytest.mark.costly
def test_random_words_give_a_page(report, replayed):
    chance = random.Random(2)
    words = [
        (
            step * 200_000,
            0,
            signal_word(name, chance.uniform(-1, 1) ** 3 * full_range, ssm=chance.choice([0, 3, 3])),
        )
        for step in range(600)
        for name, (_, full_range, _) in SCALES.items()
    ]
    page, squitters = report(*replayed(words, AIRCRAFT + "[met]\nslot_s = 0.7\n" + signals_toml(SCALES)))
    assert {row["register"] for row in squitters} >= {"met2", "09"}
    assert "The longest 60 of" in page
    assert not [cell for row in table_rows(page) for cell in row if cell in ("nan", "inf")]
    assert not re.search(r"\b(nan|inf)\b", " ".join(findings(page)))


def test_gaps_have_their_times_and_reasons():
    def change(time_s):
        return {
            "static_air_temperature": (15, 1 if 10 <= time_s < 20 else 3),
            "pressure_altitude": None if 31 <= time_s < 40 else 0,
            "indicated_airspeed": 20 if time_s >= 50 else 200,
        }

    flight = flight_of(rows(60, change))
    assert findings_of(flight)[0] == (
        "warning: In flight there were 2 gaps, in temperature (10 s) and pressure (8 s). The longest, in "
        "temperature, began at 10 s (static_air_temperature: channel 0 label 213: no computed data)."
    )
    assert table_rows(tables.gaps(flight))[1:] == [
        ["10.0", "10.0", "Temperature", "static_air_temperature: channel 0 label 213: no computed data"],
        ["32.0", "8.0", "Pressure", "pressure_altitude: channel 0 label 203: silent"],
        ["51.0", "9.5", "Wind, Ground vector, Air vector", "on the ground"],  # from its second word
    ]


def test_a_stall_is_a_gap_in_everything_and_its_slots_are_counted():
    before, after = (
        [row for row in rows(70) if row[0] <= 10**7],
        [row for row in rows(70) if row[0] >= 5 * 10**7],
    )
    flight = flight_of([*before, (49_900_000, MARK_CHANNEL, Mark.RESUME), *after])
    assert [(gap.element, gap.from_s, gap.to_s) for gap in flight.gaps] == [("Everything", 10, 50)]
    assert Tile("1", "stall") in tables.summary(flight)
    assert flight.slots_skipped == 2  # that at 45 s ran late
    assert findings_of(flight)[0] == (
        "fault: The service stalled, or nothing was recorded, for 40 s from 10 s. "
        "It skipped 2 MET slots in all."
    )


def test_hazard_priority_shows_in_the_slots_the_hazards_and_the_interval_as_flown():
    flight = flight_of(rows(600, lambda time_s: {"icing": 2 if 100 <= time_s < 400 else 0}))
    assert flight.slots()[Slot.HAZARD] == list(range(105, 400, 15))
    assert table_rows(tables.hazards(flight))[1:] == [["Icing", "moderate", "105.0", "30", "20"]]
    assert findings_of(flight)[0].startswith(
        "hazard: Icing (moderate) was sent as a hazard at 105 s. "
        "It was over the threshold in 20 squitters, from 105 s to 390 s."
    )
    by_name = {row[0]: row for row in table_rows(judged(flight, 1).by_time)}
    # Format 1 is silent from 75 to 405 s: a wait of over 300 s begins in 30 s of the 600.
    assert by_name["Wind"][3:5] == ["28.5", "300.0"]
    assert "Turbulence" not in by_name  # this configuration cannot send it


def test_intervals_stand_beside_table_a_1():
    flight = five_minutes()
    table = {row[0]: row[1:] for row in table_rows(judged(flight, 0.68).by_time)}
    # With n squitters in the window, the least p is 1 - 0.05 ** (1 / n): here n is 2, 4, 5 and 10.
    assert table["Pressure"] == [
        *("format 1", "30", "82.6", "82.6", "82.6", ""),
        *("60 ✗\np ≥ 0.78", "40\nnot flown", "60 ✗\np ≥ 0.78", "120 ✓\np ≥ 0.53", ""),
    ]
    assert table["Air vector"][:4] == ["velocity", "3", "8.3", "8.3"]
    assert table["Air vector"][6:] == ["", "", "15 ✓\np ≥ 0.46", "30 ✓\np ≥ 0.26", "30 ✓\np ≥ 0.26"]


@cache
def climb(boost):
    """From the ground at 50 ft a second. The gear comes up at 33 s, and ice forms above 10,000 ft."""

    def change(time_s):
        heights = {"pressure_altitude": 50 * time_s, "radio_height": min(50 * time_s, 8000)}
        return heights | {"gear_retracted": time_s >= 32, "flaps": 0, "icing": 3 * (time_s > 250)}

    config = f"{AIRCRAFT}[met]\nboost = {boost}\n{signals_toml(CRUISE | change(0))}"
    return flight_of(rows(400, change), config)


@pytest.mark.costly
def test_the_height_gaps_and_the_waits_after_a_change_show_what_the_boost_gains():
    plain, boosted = climb("false"), climb("true")
    assert [row[2:] for row in table_rows(judged(plain).by_height)[1:]] == [
        ["1,500", "7", "1,000 ✗"],
        ["1,500", "2", "500 ✗"],
    ]
    assert [row[3:] for row in table_rows(judged(boosted).by_height)[1:]] == [
        ["0", "1,000 ✓"],
        ["0", "500 ✓"],
    ]
    gear = [table_rows(judged(flight, 0.6).after_changes)[2] for flight in (plain, boosted)]
    assert gear[0] == ["Gear", "format 2", "1", "27.0", "", "", *["15 ✗\nat no p"] * 2, ""]
    assert gear[1] == ["Gear", "format 2", "1", "0.0", "", "", *["15 ✓\np ≥ 0.53"] * 2, ""]
    assert [[each for each in findings_of(flight) if "ft apart" in each] for flight in (plain, boosted)] == [
        [
            "warning: Reports of format 1 were up to 1,500 ft apart below 10,000 ft (limit 1,000) "
            "and 1,500 ft apart within 2,000 ft of the ground (limit 500)."
        ],
        [],
    ]
    slots = boosted.slots()
    assert slots[Slot.EXTRA_2][:3] == [33, 37, 41]
    assert [slots[each] for each in (Slot.FORMAT_1, Slot.HAZARD)] == [
        plain.slots()[each] for each in (Slot.FORMAT_1, Slot.HAZARD)
    ]


def test_what_was_not_measured_or_hardly_flown_is_neither_passed_nor_failed():
    def tables_of(seconds, change):
        flight = flight_of([(0, 9, 0), *((us + 20 * 10**6, *rest) for us, *rest in rows(seconds, change))])
        return table_rows(judged(flight, 0.9).by_time)[1], judged(flight).by_height

    wind, heights = tables_of(300, lambda time_s: {"pressure_altitude": None if 99 < time_s < 160 else 0})
    assert (wind[7][:4], wind[8]) == ("60 ✓", "40\nnot flown")
    assert table_rows(heights)[1][-1] == "1,000 not judged"
    assert "no altitude for 7" in heights
    parked_at_first = tables_of(100, lambda time_s: {"indicated_airspeed": 200 * (time_s > 70)})
    assert (parked_at_first[0][7], table_rows(parked_at_first[1])[1][-1]) == ("60\ntoo short", "1,000 ✓")


def test_the_grounds_two_columns_are_judged_by_the_time_at_their_heights():
    flight = climb("true")
    [pressure] = [row for row in table_rows(judged(flight, 0.6).by_time) if "Pressure" in row]
    assert (pressure[7][:4], pressure[8]) == ("60 ✓", "40 ✗\nat no p")


def test_the_wx_messages_are_on_the_page_and_in_the_csv_and_are_not_taken_for_the_others(report, replayed):
    wx = '[wx]\nenabled = true\naircraft_type = "B738"\nwingspan_ft = 117.4\n'
    plain_page, plain_rows = report(*replayed(rows(60)))
    page, wx_rows = report(*replayed(rows(60), CONFIG + wx))
    assert ("lib1090" in plain_page, "aircraft_type" in plain_rows[0]) == (False, False)
    assert "laid out as lib1090 decodes it" in page
    assert "gave B738 and a wingspan of 116.3 ft" in page
    assert "<b>Wx: Wind speed, kt</b>" in page
    last = {row["register"]: row for row in wx_rows}
    assert [last["68"][name] for name in ("aircraft_type", "gross_weight_lb")] == ["B738", "119935"]
    assert [last["69"][name] for name in ("wind_speed_kt", "temperature_c", "airspeed_kt")] == [
        "20",
        "15",
        "200",
    ]
    wx_table = [row for row in table_rows(page) if row[1] == "Wx"]
    assert [row[:3] for row in wx_table] == [
        ["Wind", "Wx", "2.5"],
        ["Temperature", "Wx", "2.5"],
        ["Weight", "Wx", "5"],
    ]
    assert [row for row in table_rows(page) if row not in wx_table] == table_rows(plain_page)


def test_the_cruise_rule_is_named_as_the_cause_of_an_empty_slot():
    config = AIRCRAFT + "[met]\ncruise_rule = true\n" + signals_toml(["pressure_altitude", "vertical_speed"])
    flight = flight_of(rows(120, lambda _: {"pressure_altitude": 30_000}), config)
    assert flight.slots()[Slot.CRUISE] == [75, 105]


def test_a_register_s_value_is_not_shown_as_measured():
    config = CONFIG + "airspeed_change = { channel = 0, label = '353', range = 256, bits = 12 }\n"
    flight = flight_of(rows(5, lambda _: {"airspeed_change": 3}), config)
    assert set(flight.measured("airspeed_change_kt")) == {3}
    assert not (flight.measured("microburst") >= 0).any()


def test_the_variation_may_be_given_and_must_be_if_the_words_lack_it():
    assert Received(flight_of(rows(30)), 0).errors()["Wind vector, wings level"].rms_kt == pytest.approx(
        39.2, abs=0.1
    )
    flight = flight_of(rows(30, lambda _: {"true_heading": None}))
    assert not received(flight).errors()
    assert "give it with --variation-deg" in render(flight, received(flight), "", 1)[0]
    assert list(Received(flight, 11.25).wind_kt) == pytest.approx([20j] * 9, abs=0.1)


def test_the_pages_winds_are_those_that_are_exported(report, replayed, tmp_path):
    """For the first 15 s only Wx gives the temperature. 200 kt IAS at 35 °C is 206.8 kt true."""
    warm = rows(30, lambda _: {"static_air_temperature": 35, "true_airspeed": 206.8})
    page, _ = report(*replayed(warm, CONFIG + "[wx]\nenabled = true"), "--observations", tmp_path / "o.csv")
    exported = [row["wind_speed_kt"] for row in csv_rows(tmp_path / "o.csv") if row["source"] == "vectors"]
    assert list(map(float, exported)) == pytest.approx([26.8] * 9, abs=0.1)
    assert ["Wind vector, wings level", "0.0", "0.0", "9"] in table_rows(page)


def test_with_a_position_and_no_true_heading_the_variation_is_the_models():
    # At Seattle in mid-2026 it is 14.9° east, so 75.1° magnetic is due east.
    values = {"true_heading": None, "magnetic_heading": 75.1, "latitude": 47.62, "longitude": -122.35}
    flight = flight_of(rows(30, lambda _: values), AIRCRAFT + signals_toml(CRUISE | values))
    heard = Received(flight, None, datetime(2026, 6, 15, tzinfo=UTC).timestamp())
    assert list(heard.wind_kt) == pytest.approx([20j] * 9, abs=1)
    assert "World Magnetic Model" in render(flight, heard, "", 1)[0]


def test_a_wind_that_was_not_believed_is_counted_and_its_airspeed_is_not_held():
    wild = flight_of(
        rows(30, lambda time_s: {"indicated_airspeed": 400 if time_s in (20, 21) else 200}),
        CONFIG + UNGUARDED,
    )
    assert received(wild).spikes_s == [21]
    assert received(wild).held_error_kt.max() == 0


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ("flight-000001/words-000001.csv --output a", "give --config"),
        ("missing --output a", "no such file"),
        (". --output a", "no readable flight.json"),
        ("flight-000001 --output flight-000001/handoffs-000001.jsonl", "would be overwritten"),
        ("flight-000001 --output a --csv flight-000001/words-000001.csv", "would be overwritten"),
        ("flight-000001 --output a --csv ./a", "two names"),
        ("flight-000001 --output no/a", "no folder"),
        ("flight-000001 --output a --reception 50", "0.01 to 1"),
        ("flight-000001 --output a --variation-deg nan", "-180 to 180"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(
    recording, monkeypatch, capsys, arguments, cure
):
    monkeypatch.chdir(recording.parent)
    with pytest.raises(SystemExit, match="2"):
        sys.exit(main(["report", *arguments.split()]))
    assert cure in capsys.readouterr().err
    assert list(recording.parent.iterdir()) == [recording]


@pytest.mark.costly
@pytest.mark.parametrize("option", ["--signals", "--csv"])
def test_the_box_writes_a_csv_with_none_of_the_ground_s_libraries(recording, tmp_path, option):
    absent = dict.fromkeys(("bitstring", "bokeh", "numpy", "pybufrkit", "pygeomag", "rs1090"))
    code = f"import sys; sys.modules.update({absent}); import hwtest.__main__"
    on_the_box, on_the_ground, page = (tmp_path / name for name in ("box.csv", "ground.csv", "a.html"))
    subprocess.run([sys.executable, "-c", code, "report", recording, option, on_the_box], check=True)
    assert main(["report", str(recording), option, str(on_the_ground), "--output", str(page)]) == 0
    assert on_the_box.read_text() == on_the_ground.read_text()


@pytest.mark.costly
def test_without_the_bench_extra_it_says_how_to_install_it(recording):
    code = "import sys; sys.modules.update(bokeh=None, numpy=None); import hwtest.__main__"
    arguments = ["report", recording, "--output", recording / "a.html"]
    result = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)
    assert result.returncode == 1
    (line,) = result.stderr.splitlines()
    _, command = line.split(" is not installed; run: ")
    assert command.startswith(f"{sys.executable} -m pip install ")
    assert "'bokeh>=" in command


def test_the_page_gives_each_rejection_with_its_check_values_and_length(report, replayed):
    def change(time_s):
        return {
            "gross_weight": 150_000 if time_s == 10 else 120_000,
            "static_air_temperature": 65 if 20 <= time_s < 30 else 15,
        }

    page, _ = report(*replayed(rows(60, change), CONFIG + CROSS_CHECKS))
    table = table_rows(page)
    assert [
        "10.0",
        "1.00",
        "gross_weight\nchannel 0 label 075",
        "spike_guard",
        "one word of 150,000 lb after 120,000 lb",
    ] in table
    [hot] = [
        row
        for row in table
        if row[2:4] == ["static_air_temperature\nchannel 0 label 213", "leaping_temperature"]
    ]
    assert (hot[0], hot[1], hot[4]) == ("21.0", "15.75", "65 °C, which jumped by +50 °C")
    assert (
        "warning: There was a spike in gross_weight (channel 0 label 075) at 10 s: "
        "one word of 150,000 lb after 120,000 lb. It was rejected for 1 s."
    ) in findings(page)
    assert "cross-checks were off" in report(*replayed(rows(60, change)))[0]


def test_the_checks_are_listed_nearest_to_their_limits_first_with_the_time_of_each_peak():
    def change(time_s):
        return {"indicated_airspeed": {20: 202, 40: 204}.get(time_s, 200)}

    flight = flight_of(rows(60, change), CONFIG + CROSS_CHECKS)
    heads, *table = table_rows(tables.checks(flight))
    assert heads in table_rows(render(flight, received(flight), "", 1)[0])
    peaks = [float(peak) for _, peak, _ in table if peak != "untested"]
    assert peaks == sorted(peaks, reverse=True)
    assert {check for check, _, _ in table} == flight.ledger.ratios.keys()
    [(peak, time_s)] = [row[1:] for row in table if row[0] == "tas_against_mach"]
    assert (0.1 < float(peak) < 1, float(time_s)) == (True, pytest.approx(40.5, abs=0.5))


def test_all_is_well_only_with_what_was_put_to_the_test():
    assert findings_of(flight_of(rows(300), CONFIG + CROSS_CHECKS))[-1] == (
        "good: All is well with the data: all 3,612 words had good parity, no check rejected anything "
        "and no sensor left a gap in flight."
    )
    parked = rows(30, lambda _: {"indicated_airspeed": 0, "true_airspeed": 0, "ground_speed": 0})
    assert findings_of(flight_of(parked, CONFIG + CROSS_CHECKS)) == [
        "good: All is well with the data: all 372 words had good parity and no check rejected anything."
    ]


def test_the_finding_on_table_a_1_counts_the_tables_marks():
    def finding(flight, reception):
        [text] = [each for each in findings_of(flight, reception) if "Table A-1" in each]
        return text

    flight = five_minutes()
    table = judged(flight, 0.68).by_time
    missed, met = table.count("✗"), table.count("✓")
    assert finding(flight, 0.68) == (
        f"warning: If 68 % of squitters are received, {missed} of the {missed + met} limits of Table A-1 "
        "that could be judged are missed: for wind, temperature and pressure. "
        "With every squitter received, 1 would still be missed."
    )
    quick = flight_of(rows(300), CONFIG + "[met]\nslot_s = 5\n")
    assert finding(quick, 0.68).endswith("for wind. All are met from 91 %.")
    assert finding(quick, 0.91).startswith("good: If 91 % of squitters are received, every limit")


def two_thermometers(second):
    """The second is on channel 1."""
    config = CONFIG.replace(
        "static_air_temperature = { channel = 0 }", "static_air_temperature = [{channel = 0}, {channel = 1}]"
    )
    others = [(s * 10**6, 1, signal_word("static_air_temperature", second(s))) for s in range(101)]
    words = rows(100, lambda time_s: {"static_air_temperature": (15, 3 * (time_s < 90))})
    return flight_of(sorted([*words, *others]), config + UNGUARDED)


def test_sources_that_disagree_are_named_with_their_values_and_times():
    flight = two_thermometers(lambda time_s: {10: 20, 11: 20, 40: 19, 41: 25}.get(time_s, 15))
    assert findings_of(flight)[:2] == [
        "warning: The sources of static_air_temperature were 10 °C apart at 41 s: channel 0 label 213 gave "
        "15 °C and channel 1 label 213 gave 25 °C. The service then used channel 0 label 213. "
        "They disagreed 2 times, for 4 s in all, from 10 s.",
        "warning: The source changed for static_air_temperature "
        "(channel 0 label 213 for 89.5 s, channel 1 label 213 for 10.5 s).",
    ]


def test_bad_parity_is_a_fault_when_it_is_common():
    def first_finding(every):
        words = [(us, 0, word ^ (n % every == 0) << 31) for n, (us, _, word) in enumerate(rows(99))]
        return findings_of(flight_of(words))[0]

    assert first_finding(601) == "warning: Bad parity dropped 2 of the 1,200 words."
    assert first_finding(5).startswith("fault: Bad parity dropped 240 of the 1,200 words (20 %). Check")


@pytest.mark.slow
@pytest.mark.parametrize("checks", ["", CROSS_CHECKS])
def test_the_kc135s_page_opens_with_its_two_temperatures(report, browse, tmp_path, checks):
    signals = "[signals]\nstatic_air_temperature = [{ channel = 1100 }, { channel = 1006 }]\n"
    (tmp_path / "kc135.toml").write_text(AIRCRAFT + checks + signals)
    report(shared_data("kc135/words.csv"), "--config", tmp_path / "kc135.toml")
    tab = browse(tmp_path / "page.html")
    level, text = tab.findings()[0]
    assert level == "fault"
    assert text.startswith(
        "The sources of static_air_temperature were 33 °C apart at 0.5 s: "
        "channel 1100 label 213 gave 10.75 °C and channel 1006 label 213 gave 43.75 °C."
    )
    tab.page.locator("#findings a").first.click()
    assert tab.hover("static_air_temperature, °C", 0.5, 43.75)[1:] == [
        "channel 1100 label 213: 10.75",
        "channel 1006 label 213: 43.75",
    ]


@pytest.mark.slow
def test_in_a_browser_every_plot_draws_and_follows_the_zoom_and_the_cursor(
    report, replayed, browse, tmp_path
):
    def change(time_s):
        place = {"latitude": 50, "longitude": time_s / 1000}
        return place | {"pressure_altitude": 10 * time_s, "static_air_temperature": 15 - time_s / 60}

    config = f"# {HOSTILE}\n{AIRCRAFT}{signals_toml(CRUISE | change(0))}"
    name = HOSTILE.replace("/", "") + ".csv"
    report(*replayed(rows(300, change), config, name))
    tab = browse(tmp_path / "page.html")
    assert tab.page.locator("h1").text_content() == name
    assert tab.page.locator("pre").text_content() == config
    assert tab.page.locator("#fields canvas, img").count() == 0

    assert tab.hover("Pressure altitude, ft", 135, 1350) == ["135 s", "measured: 1,350"]
    assert tab.figure("Track").locator(".spot").count() == 1
    time, _, place = tab.hover("Track", 0.2, 50)
    assert (time, tab.readouts("Pressure altitude, ft")) == ("200 s", ["2,000"])
    assert re.fullmatch(r"(50|49.9999|50.0001)° N, 0.(2|1999|2001)° E", place)
    tab.drag("Pressure altitude, ft", 100, 200)
    assert tab.range("Weight, lb") == pytest.approx([100, 200], abs=1)
    assert tab.hover("Pressure, hPa", 135, 965)[::2] == ["135 s", "sent: 965"]
    assert {"Icing", "Ground vector, east, kt", "Derived wind speed, kt"} < set(tab.draw_all())


@pytest.mark.slow
def test_a_false_position_at_the_gate_does_not_shrink_the_track(report, replayed, browse, tmp_path):
    def change(time_s):
        is_false = time_s < 100 or 130 <= time_s < 140
        return {"latitude": 0, "longitude": 0} if is_false else {"latitude": 45, "longitude": time_s / 1000}

    page, _ = report(*replayed(rows(160, change), AIRCRAFT + UNGUARDED + signals_toml(CRUISE | change(0))))
    assert "without 109.5 s of impossible positions" in page
    assert browse(tmp_path / "page.html").range("Track") == pytest.approx([0.1, 0.16], abs=0.01)


def test_a_slot_that_other_code_left_empty_is_not_said_to_be_lost(recording):
    stored = recording / "handoffs-000001.jsonl"
    lines = stored.read_text().splitlines(keepends=True)
    stored.write_text(
        "".join(each for each in lines if not each.startswith('{"t": 15.0, "kind": "squitter"'))
    )
    flight = Flight(config_of(CONFIG), rows_of([recording]), Recording(recording, "A3"))
    assert (flight.slots()[Slot.NO_DATA], flight.slots()[Slot.NOT_RECORDED]) == ([15], [60])
