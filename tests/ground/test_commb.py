"""Weather from ordinary aircraft's replies to radars."""

import csv
import math
import random
import subprocess
from collections import Counter
from statistics import fmean

import pyModeS
import pytest
import rs1090

from firmware_py.core.physics import isa_temperature_c, vector
from ground.receiver import replies
from ground.receiver.air_data import AirData
from ground.receiver.replies import Track
from hwtest.commands.main import main
from registers.bds50 import BDS50
from registers.bds60 import BDS60
from tests.support import ROOT, costly, shared_data
from tests.support.airliners import (
    RECORDINGS,
    bits,
    cruise,
    frames_of,
    heading_and_speed,
    observations_of,
    observed,
    reply,
    track_and_turn,
)
from tests.support.frames import ADDRESS, beast_file, csv_rows, receive
from tests.support.release import SECOND

# North at 450 kt, in 60 kt from the west.
TURN, SPEED = track_and_turn(454, 7.6, 450), heading_and_speed(0, 265, 0.78)
TRACKED = [each for each in cruise(60) if each[1][0] >> 3 == 17]
ANNOUNCES = bytes.fromhex("FA8C0100000000")
ROUTINE = bits((4, 1), (5, 1), (14, 60), (23, 384), (34, -220 % 2048), (35, 1), (46, 238), (47, 1), (49, 2))
HAZARD = bits((4, 1), (6, 3), (7, 1), (9, 3), (10, 1), (12, 2), (16, 1), (26, -220 % 1024))


def heard(*timed, squitters=TRACKED, variation_deg=0):
    """Payloads become replies."""
    frames = [(time_s, each if len(each) == 14 else reply(each)) for time_s, each in timed]
    return observed(sorted([*squitters, *frames], key=lambda each: each[0]), variation_deg)


def test_a_pair_gives_the_wind_and_a_second_pair_the_temperature():
    first, second = heard((5.5, TURN), (6.5, SPEED), (10.5, SPEED), (11.5, TURN))
    assert (first.source, first.moment.time_s, first.pressure_altitude_ft) == ("commb", 6.5, 35_000)
    assert (first.wind_speed_kt, first.wind_direction_deg, first.wind_quality) == (60, 270, 1)
    assert (first.true_airspeed_kt, first.indicated_airspeed_kt, first.coasted) == (450, 265, None)
    assert (first.temperature_c, second.temperature_c) == (None, pytest.approx(-54.9, abs=0.1))


def test_the_variation_is_added_to_the_heading():
    [each] = heard((5.5, TURN), (6.5, heading_and_speed(349.98, 265, 0.78)), variation_deg=10)
    assert each.wind_from_kt == pytest.approx(-60j, abs=0.3)


def test_a_temperature_is_surer_when_fast_and_when_its_codes_vary_and_one_wild_reading_is_left_out():
    def last(*tas_kt):
        pairs = ((SPEED, track_and_turn(454, 7.6, each)) for each in tas_kt)
        return heard(*((5.5 + 3 * at, each) for at, pair in enumerate(pairs) for each in pair))[-1]

    steady, varied = last(450, 450, 450), last(448, 450, 452)
    assert last(450, 450).temperature_uncertainty_c == steady.temperature_uncertainty_c
    assert 1.3 < varied.temperature_uncertainty_c < steady.temperature_uncertainty_c < 2.3
    assert last(450, 450, 470).temperature_c == steady.temperature_c
    slow, fields = AirData(), {"50": BDS50.parse(track_and_turn(140, 0, 140)), "60": BDS60.parse(SPEED)}
    fields["60"]["indicated_airspeed_kt"] = 140
    *_, pair = [slow.take(at, register, fields[register], 0) for at, register in enumerate(("50", "60") * 2)]
    assert (pair.temperature_c, pair.temperature_uncertainty_c) == pytest.approx((15, 9.2), abs=0.1)


@pytest.mark.parametrize(
    "timed",
    [
        pytest.param([(5.5, TURN), (7.6, SPEED)], id="too far apart"),
        pytest.param([(5.5, track_and_turn(454, 7.6, 450, roll_deg=-3)), (6.5, SPEED)], id="banked"),
        pytest.param([(5.5, track_and_turn(466, 7.6, 450)), (6.5, SPEED)], id="another ground speed"),
        pytest.param([(5.5, track_and_turn(454, 19, 450)), (6.5, SPEED)], id="another track"),
        pytest.param([(5.5, track_and_turn(454, 7.6, 380)), (6.5, SPEED)], id="-118 degrees"),
        pytest.param([(5.5, TURN), (6.5, heading_and_speed(0, 265, 0.75))], id="Mach against IAS"),
        pytest.param([(5.5, TURN), (6.5, heading_and_speed(55, 265, 0.78))], id="heading against track"),
        pytest.param([(5.5, TURN), (6.5, heading_and_speed(45, 265, 0.78))], id="a wind of 290 kt"),
        pytest.param([(5.5, TURN), (6.5, reply(SPEED, altitude_ft=35_300))], id="another altitude"),
        pytest.param([(5.5, TURN), (6.5, reply(SPEED, ADDRESS ^ 1))], id="another address"),
        pytest.param([(66.5, TURN), (67.5, SPEED)], id="no longer tracked"),
        pytest.param([(0.5, TURN), (0.6, SPEED)], id="not yet placed"),
    ],
)
def test_what_does_not_agree_with_the_track_gives_nothing(timed):
    assert heard(*timed) == []


def test_each_reply_is_used_once_even_if_two_receivers_heard_it():
    assert len(heard((5.5, TURN), (5.6, SPEED), (5.6, TURN), (5.7, SPEED), (6.5, SPEED))) == 1


@pytest.mark.parametrize("delay_s", [3, 10])
def test_a_feed_that_repeats_everything_seconds_later_is_withheld_with_the_cause(tmp_path, caplog, delay_s):
    timed = [(time_s + later_s, each) for time_s, each in cruise(120) for later_s in (0, delay_s)]
    rows = receive(tmp_path, beast_file(sorted(timed, key=lambda each: each[0])), "--variation-deg", 0)
    assert [row for row in rows if float(row["time_s"]) > delay_s] == []
    assert ("merges receivers" in caplog.text, "clock" in caplog.text) == (True, False)


def test_a_pair_that_is_heard_twice_is_no_average():
    twice = heard((5.5, TURN), (5.6, SPEED), (6.5, TURN), (6.6, SPEED))
    assert [each.temperature_c for each in twice] == [None, None]


def test_a_reply_that_agrees_as_both_registers_is_dropped():
    # As 5,0 it is 390 kt on a track of 227°. As 6,0 it is 265 kt and Mach 0.78 on a heading of 225°.
    both = reply(
        bits((1, 1), (12, 1281), (13, 1), (23, 265), (24, 1), (34, 195), (35, 1), (46, 1), (56, 200))
    )
    tracks = (390, 35_000, None), (420, 35_000, None), (390, 20_000, None), (390, 35_000, 0)
    found = (replies.identify(both, Track(vector(kt, 227), *more), b"") for kt, *more in tracks)
    assert [each and each[0] for each in found] == [None, "60", "50", "50"]


def test_registers_44_and_45_are_read_only_once_17_announces_them():
    assert heard((5.5, ROUTINE), (6.5, HAZARD)) == []
    assert heard((4.5, bytes.fromhex("FA810100000000")), (5.5, ROUTINE), (6.5, HAZARD)) == []
    routine, hazard = heard((4.5, ANNOUNCES), (5.5, ROUTINE), (6.5, HAZARD))
    assert (routine.source, routine.wind_speed_kt, routine.wind_direction_deg) == ("bds44", 60, 270)
    assert (routine.temperature_c, routine.pressure_hpa, routine.turbulence) == (-55, 238, 2)
    assert (hazard.source, hazard.windshear, hazard.microburst, hazard.icing) == ("bds45", 3, 1, 2)


@pytest.mark.parametrize(
    "payload",
    [
        pytest.param(bits((4, 1), (5, 1), (14, 60), (34, 80)), id="20 degrees at 35,000 ft"),
        pytest.param(
            bits((4, 1), (5, 1), (14, 60), (34, -220 % 2048), (35, 1), (46, 300)), id="300 hPa there"
        ),
        pytest.param(bits((4, 9), (5, 1), (14, 60), (34, -220 % 2048)), id="no such source"),
        pytest.param(bits((4, 1), (34, -220 % 2048)), id="it could be register 1,0"),
        pytest.param(bits((10, 1), (12, 2)), id="4,5 with no temperature"),
        pytest.param(bits((1, 1), (13, 1), (16, 1), (26, -221 % 1024), (27, 1), (35, 1)), id="it fits 6,0"),
    ],
)
def test_a_doubtful_44_or_45_is_not_read(payload):
    assert heard((4.5, ANNOUNCES), (5.5, payload)) == []


@pytest.mark.parametrize(("code", "temperature_c"), [(40, 10), (1024 + 40, 10), (0, None)])
def test_both_forms_of_a_warm_temperature_are_read_and_none_is_not_0_degrees(code, temperature_c):
    each = reply(bits((4, 1), (5, 1), (14, 20), (34, code)))
    found = replies.identify(each, Track(200, 3000, 0), ANNOUNCES)
    assert (found and found[1]["temperature_c"]) == temperature_c


def test_random_replies_with_the_right_address_give_nothing():
    chance = random.Random(1)
    timed = ((2 + step / 400, chance.randbytes(7)) for step in range(20_000))
    assert heard((1.5, ANNOUNCES), *timed) == []


@pytest.mark.parametrize("name", [*costly("nagoya"), "pulkovo"])
def test_real_replies_with_any_bits_damaged_give_nothing(name):
    chance = random.Random(2)

    def damaged(frame):
        flips = sum(1 << bit for bit in chance.sample(range(107), chance.choice((1, 1, 2, 5))))
        return frame if frame[0] >> 3 == 17 else (int.from_bytes(frame) ^ flips).to_bytes(14)

    assert observations_of(name) != []
    assert observed(((moment, damaged(frame)) for moment, frame in frames_of(name)), None) == []


@pytest.mark.costly
@pytest.mark.parametrize("name", ["nagoya", "pulkovo", "toulouse-heathrow"])
def test_real_replies_are_decoded_as_pymodes_and_rs1090_decode_them(name, monkeypatch):
    """pyModeS refuses a ground speed over 600 kt, and alone takes some 6,0 for 5,0. `-s` shows the counts."""
    identify, identified, counts = replies.identify, {}, Counter()
    monkeypatch.setattr(
        replies, "identify", lambda each, *more: identified.setdefault(each, identify(each, *more))
    )
    observed(frames_of(name), None)
    names = {
        "50": {"roll_deg": ("roll", "roll"), "true_airspeed_kt": ("true_airspeed", "TAS")},
        "60": {"magnetic_heading_deg": ("magnetic_heading", "heading"), "mach": ("mach", "Mach")},
    }
    names["50"] |= {
        "ground_speed_kt": ("groundspeed", "groundspeed"),
        "true_track_deg": ("true_track", "track"),
    }
    names["60"] |= {"indicated_airspeed_kt": ("indicated_airspeed", "IAS")}
    for each, found in identified.items():
        register, ours = found or (None, {})
        assert register in (None, replies.UNKNOWN, "17", "50", "60")
        if register in names:
            layout = getattr(getattr(pyModeS.decoder.bds, f"bds{register}"), f"decode_bds{register}")
            theirs, others = (
                layout(int.from_bytes(each[4:11])),
                rs1090.decode(each.hex()).get(f"bds{register}"),
            )
            for field, (their_name, other_name) in names[register].items():
                assert ours[field] == pytest.approx(theirs[their_name], abs=1e-6)
                assert not others or ours[field] == pytest.approx(others[other_name], abs=1e-6)
            counts["ours"] += 1
            counts["rs1090 too"] += bool(others)
            counts["pyModeS too"] += ",".join(register) in pyModeS.decode(each.hex()).get(
                "bds_candidates", [pyModeS.decode(each.hex()).get("bds")]
            )
            counts["over 600 kt"] += ours.get("ground_speed_kt", 0) > 600
    print(name, dict(counts))
    assert counts["rs1090 too"] >= 0.98 * (counts["ours"] - counts["over 600 kt"]) > 0
    assert counts["pyModeS too"] >= 0.98 * (counts["ours"] - counts["over 600 kt"])


def test_nagoyas_weather_is_near_what_other_aircraft_sent_by_acars_hours_later():
    ours, winds_kt, temperatures_k = observations_of("nagoya"), [], []
    for row in csv.DictReader(shared_data("traffic/nagoya-acars.csv").read_text().splitlines()):
        altitude_ft = float(row["pressure_altitude_ft"])
        near = [each for each in ours if abs(each.pressure_altitude_ft - altitude_ft) <= 600]
        if winds := [each.wind_from_kt for each in near if each.wind_quality]:
            theirs_kt = vector(float(row["wind_speed_kt"]), float(row["wind_direction_deg"]))
            winds_kt.append(abs(sum(winds) / len(winds) - theirs_kt))
        if warmer := [
            o.temperature_c - isa_temperature_c(o.pressure_altitude_ft) for o in near if o.temperature_c
        ]:
            temperatures_k.append(
                fmean(warmer) + isa_temperature_c(altitude_ft) - float(row["temperature_c"])
            )
    wind_kt, temperature_k = (math.hypot(*each) / math.sqrt(len(each)) for each in (winds_kt, temperatures_k))
    print(
        f"{len(winds_kt)} winds, {wind_kt:.0f} kt; {len(temperatures_k)} temperatures, {temperature_k:.1f} K"
    )
    assert (len(winds_kt) > 12, wind_kt < 25, temperature_k < 2.5) == (True, True, True)


@pytest.mark.costly
def test_real_traffic_fills_the_csv_the_bufr_and_the_page_with_no_warning(tmp_path, caplog):
    files = "--bufr", tmp_path / "out.bufr", "--output", tmp_path / "page.html"
    data = shared_data("traffic/nagoya.beast.gz").read_bytes()
    rows = receive(tmp_path, data, "--start-utc", RECORDINGS["nagoya"], *files)
    assert ({row["source"] for row in rows}, len(rows) > 250, caplog.text) == ({"commb"}, True, "")
    assert max(float(row["ground_speed_kt"]) for row in rows) > 600
    assert (tmp_path / "out.bufr").read_bytes().count(b"BUFR") == 3
    assert "The strongest wind is 1" in (tmp_path / "page.html").read_text()


def test_a_file_with_no_clock_gives_weather_too(tmp_path):
    avr = "".join(f"*{frame.hex()};\n" for _, frame in cruise(30)).encode()
    rows = receive(tmp_path, avr, "--variation-deg", 0)
    assert [row["wind_speed_kt"] for row in rows] == ["60"] * 6
    assert len(receive(tmp_path, beast_file(cruise(30)), "--variation-deg", 0)) == 6


@pytest.mark.costly
@pytest.mark.parametrize("form", ["signed", "status"])
def test_the_emulated_transponder_answers_a_radar_and_the_squitters_rows_are_those_of_0_2(tmp_path, form):
    config, log, feed = tmp_path / "box.toml", tmp_path / "words.csv", tmp_path / "f.beast"
    more = f'\n[registers]\nbds50 = true\nbds60 = true\nbds44_temperature = "{form}"\n'
    config.write_text((ROOT / "examples/aircraft.toml").read_text() + more)
    assert main(["simulate", "--config", str(config), "--to-s", "700", "--log", str(log)]) == 0
    assert main(["transponder", "--config", str(config), "--log", str(log), "--feed", str(feed)]) == 0
    start = "--start-utc", "2026-06-15T18:00Z"
    rows = receive(tmp_path, feed.read_bytes(), *start)

    # In cruise at 24,000 ft and -28.5 °C, in a wind of 75 kt from 250°.
    last = {row["source"]: row for row in rows}
    for source in ("commb", "bds44"):
        wind_kt = vector(float(last[source]["wind_speed_kt"]), float(last[source]["wind_direction_deg"]))
        assert wind_kt == pytest.approx(vector(75, 250), abs=4)
    for source in ("commb", "bds44", "bds45"):
        assert float(last[source]["temperature_c"]) == pytest.approx(-28.5, abs=1.5)
    assert max(float(row["temperature_c"]) for row in rows if row["source"] == "bds44") > 10

    command = "-m", "hwtest", "receive", feed, *start, "--csv", tmp_path / "old.csv"
    assert SECOND.python(*command, stdout=subprocess.DEVNULL).wait() == 0
    old = csv_rows(tmp_path / "old.csv")
    new = [row for row in rows if row["source"] in ("met1", "met2", "vectors")]
    assert [dict.fromkeys(rows[0], "") | row for row in old] == new != []
