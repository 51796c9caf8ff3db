"""Whether the crosswind keeps a wake off a parallel runway."""

import os
import re

import pytest

from arinc.errors import InputError
from firmware_py.core.physics import vector
from ground.atmosphere.field import Field
from ground.predict import parallel
from ground.predict.parallel import Surface, SurfaceWind
from ground.predict.runway import Runway
from ground.receiver.observation import Moment, Observation
from ground.report import own_squitters
from ground.station.metars import Metars
from hwtest.commands.main import main
from tests.support.airliners import HERE
from tests.support.frames import beast_file, format_1, framed, receive
from tests.support.live_station import NOON_S, run_live
from tests.support.pages import findings, table_rows

NORTH = Runway(0, 0)
FROM_THE_RIGHT = Surface(NOON_S, (SurfaceWind(20, 20, 90, 90),), True, None)
OPTIONS = (
    "--station",
    "52,4",
    "--runway-heading-deg",
    0,
    "--runway-elevation-ft",
    0,
    "--parallel-runway-ft",
    2500,
)


def aloft(from_right_kt=lambda height_ft: 25, heights_ft=range(500, 3501, 500), longitude_deg=4):
    reports = []
    for address in (1, 2, 3):
        for height_ft in heights_ft:
            place = {
                "latitude_deg": 52 - height_ft / 318 / 60,
                "longitude_deg": longitude_deg,
                "pressure_altitude_ft": height_ft,
            }
            reports.append(
                Observation(moment=Moment(0), address=f"{address:06}", source="met1", wind_quality=1, **place)
            )
            reports[-1].set_wind(vector(from_right_kt(height_ft), 90))
    return Field(reports)


def judged(procedure="arrivals", right_ft=2500, weather=None, surface=FROM_THE_RIGHT, after_s=60):
    known = {"weather": weather or aloft(), "surface": surface, "time_s": after_s, "utc_s": NOON_S + after_s}
    verdict = parallel.judge(procedure, NORTH, HERE, right_ft, **known)
    return verdict.is_available, verdict.deciding.height_ft


@pytest.mark.parametrize("procedure", ["arrivals", "departures"])
def test_it_is_available_only_with_the_leader_downwind(procedure):
    assert (judged(procedure)[0], judged(procedure, -2500)[0]) == (True, False)


def test_a_layer_that_blows_the_other_way_decides_but_only_if_it_is_on_the_path():
    weather = aloft(lambda height_ft: 35 if height_ft < 3000 else -5)
    assert (judged("arrivals", weather=weather), judged("departures", weather=weather)[0]) == (
        (False, 3000),
        True,
    )


@pytest.mark.parametrize(
    ("known", "height_ft"),
    [
        ({"surface": None}, 0),
        ({"surface": Surface(NOON_S - 4500, (SurfaceWind(20, 20, 90, 90),), True, None)}, 0),
        ({"surface": Surface(NOON_S, (SurfaceWind(4, 4, 90, 90),), True, None)}, 0),
        ({"after_s": 901}, 300),
        ({"weather": aloft(heights_ft=(2000, 3000))}, 300),
        ({"weather": aloft(heights_ft=(500, 1000))}, 2000),
        ({"weather": aloft(longitude_deg=4.5)}, 300),
    ],
    ids=[
        "no METAR",
        "an old one",
        "a light wind",
        "old reports",
        "none low down",
        "none high up",
        "far away",
    ],
)
def test_missing_or_stale_weather_is_never_clear(known, height_ft):
    assert judged(**known) == (False, height_ft)


def test_departures_also_need_a_ceiling():
    murky = Surface(NOON_S, (SurfaceWind(20, 20, 90, 90),), False, None)
    assert (judged("departures", surface=murky)[0], judged("arrivals", surface=murky)[0]) == (False, True)


def test_closer_runways_and_lower_layers_need_more_crosswind():
    needs_kt = [parallel.needed_kt(*each) for each in ((2500, 3000), (2500, 0), (1500, 0), (750, 0))]
    assert (needs_kt == sorted(needs_kt), needs_kt[0] < 0, 2 < needs_kt[1] < 4) == (True, True, True)


def read(folder, text, utc_s=NOON_S):
    (folder / "metar.txt").write_text(text)
    return Metars(folder / "metar.txt", is_live=False).latest(utc_s)


@pytest.mark.parametrize(
    ("wind", "weakest_kt"),
    [
        ("09020KT", 20 * 0.985 - 3),
        ("09020G28KT", 12 * 0.985 - 3),
        ("09010MPS", 19.44 * 0.985 - 3),
        ("06020KT 350V100", -20 * 0.342 - 3),
        ("VRB04KT", -7),
        ("00000KT", -3),
        ("27010G20KT", -23),
    ],
)
def test_the_weakest_crosswind_at_the_surface(tmp_path, wind, weakest_kt):
    surface = read(tmp_path, f"METAR EHAM 011155Z {wind} 9999 FEW020 08/03 Q1004 NOSIG=")
    assert min(each.weakest_kt(90) for each in surface.winds) == pytest.approx(weakest_kt, abs=0.02)
    assert (surface.utc_s, surface.qnh_hpa, surface.is_visual) == (NOON_S - 300, 1004, True)


@pytest.mark.parametrize(
    ("rest", "is_visual"),
    [
        ("CAVOK", True),
        ("3SM BKN010", True),
        ("10SM OVC009", False),
        ("2SM CLR", False),
        ("9999 VV///", False),
        ("9999", False),
        ("9999 //////", False),
        ("9999 ///003///", False),
        ("9999 FEW020\n    OVC003", False),
        ("9999 NSC", True),
        ("", False),
    ],
)
def test_the_ceiling_and_the_visibility(tmp_path, rest, is_visual):
    assert (
        read(tmp_path, f"2027/03/01 11:56\nKSFO 011156Z 09020KT {rest} 12/08 A2992 RMK AO2 $").is_visual
        == is_visual
    )


def test_the_latest_that_was_issued_by_then_counts_across_the_end_of_a_month(tmp_path):
    text = "\n".join(f"EHAM {time}Z 090{at}0KT" for at, time in enumerate(("010025", "282355", "011225"), 1))
    found = [read(tmp_path, text, NOON_S + hours * 3600) for hours in (-13, -12, -1, 1, 72)]
    assert [each and each.winds[0].speed_kt for each in found] == [None, 20, 10, 30, None]
    assert read(tmp_path, text + "\nEHAM 011255Z /////KT", NOON_S + 3600) is None


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("", "holds no METAR"),
        ("EHAM 011155Z 09020KT\nEHRD 011155Z 09020KT", "several"),
        ("EHAM 451155Z", "line 1"),
    ],
)
def test_a_file_that_cannot_serve_is_refused(tmp_path, text, cure):
    with pytest.raises(InputError, match=cure):
        read(tmp_path, text)


def test_a_trend_a_forecast_a_date_and_a_missing_unit(tmp_path):
    def speeds_kt(text):
        return (surface := read(tmp_path, text)) and [each.speed_kt for each in surface.winds]

    metar = "EHAM 011155Z 09020KT CAVOK"
    assert speeds_kt(f"{metar} BECMG FM1200 27015KT RMK WIND 800FT 27040KT") == [20, 15]
    assert (
        speeds_kt("EHAM 011155Z /////KT CAVOK TEMPO 09020KT") is speeds_kt("EHAM 011155Z 09020 CAVOK") is None
    )
    for forecast in ("TAF EHAM 011156Z", "EHAM 011156Z 0112/0218"):
        assert speeds_kt(f"{metar}\n{forecast} 27030KT\n  BECMG 0114/0116 27040KT") == [20]
    for march, april in (
        ("2027/03/01 11:55\n", "2027/04/01 11:55\n"),
        ("202703011155 METAR ", "202704011155 METAR "),
    ):
        assert speeds_kt(f"{march}{metar}=\n{april}{metar.replace('020', '030')}=") == [20]


def approaches(minutes):
    """An aircraft every two minutes reports 25 kt from the right, on its way down."""
    for minute in range(0, minutes, 2):
        for step, height_ft in enumerate(range(3000, 499, -500)):
            time_s, place, address = 60 * minute + 20 * step, HERE.after(-height_ft / 318, 3600), 1 + minute
            positions = (
                framed(own_squitters.position(place, height_ft, False, odd), address) for odd in (0, 1)
            )
            frames = *positions, format_1(1013 - height_ft // 28, 5, wind=(25, 90), address=address)
            yield from ((time_s + at / 2, each) for at, each in enumerate(frames))


def test_a_replay_gives_the_share_of_time_and_the_page_says_since_when_and_why(tmp_path, capsys):
    (tmp_path / "metar.txt").write_text("EHAM 011155Z 09020KT CAVOK\nEHAM 011230Z 09003KT CAVOK\n")
    more = (
        "--metar",
        tmp_path / "metar.txt",
        "--start-utc",
        "2027-03-01T12:00Z",
        "--output",
        tmp_path / "page.html",
    )
    receive(tmp_path, beast_file(approaches(40)), *OPTIONS, *more)
    shares = dict(
        re.findall(r"(\w+ with the leader on the \w+) runway: available (\d+)%", capsys.readouterr().out)
    )
    assert [int(each) for each in shares.values()] == pytest.approx([70, 0, 70, 0], abs=3)
    assert list(shares)[2] == "departures with the leader on the left"
    [row] = [
        each for each in table_rows((tmp_path / "page.html").read_text()) if each[0].endswith("left runway")
    ][:1]
    assert (row[1], row[2][:16], row[3][:12]) == ("not known to be clear", "2027-03-01 12:30", "the surface:")


@pytest.mark.costly
def test_live_the_metar_can_be_updated_and_a_spoilt_or_forgotten_file_is_no_wind(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    said = []

    def write(text, age_s=0):
        def at_its_time(machine=None):
            (tmp_path / "metar.txt").write_text(text)
            os.utime("metar.txt", (NOON_S - age_s + len(said),) * 2)

        return at_its_time

    def look(machine):
        said.append(" ".join(findings((tmp_path / "page.html").read_text())))

    good = "EHAM 011155Z 09020KT CAVOK"
    write("EHAM 011155Z 27020KT CAVOK")()
    changes = (250, write(good)), (500, write("<html>")), (750, write(good, 28 * 86_400))
    script = [*approaches(18), *changes, *((at_s, look) for at_s in (245, 490, 740, 990))]
    assert (
        run_live(script, *OPTIONS, "--metar", "metar.txt", "--output", "page.html", "--refresh-s", 120) == 0
    )
    assert ["The crosswind keeps" in each for each in said] == [False, True, False, False]
    assert ["holds no METAR" in each for each in said] == [False, False, True, False]


@pytest.mark.parametrize(("options", "cure"), [(OPTIONS[2:], "needs --station"), (OPTIONS, "--start-utc")])
def test_it_needs_the_runways_place_and_utc(tmp_path, capsys, options, cure):
    (tmp_path / "feed").write_bytes(beast_file(approaches(2)))
    (tmp_path / "metar.txt").write_text("EHAM 011155Z 09020KT")
    assert (
        main(["receive", str(tmp_path / "feed"), "--metar", str(tmp_path / "metar.txt"), *map(str, options)])
        == 2
    )
    assert cure in capsys.readouterr().err
