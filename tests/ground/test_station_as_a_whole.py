"""The ground station as a whole: live, on the real flights, and its page in a browser."""

import cmath
import contextlib
import math
import random
import re
import signal
import socket
import subprocess
import sys
from heapq import merge
from operator import itemgetter

import pytest
from playwright.sync_api import expect
from pygeomag import GeoMag

from firmware_py.core.signals.table import Signal
from ground.report.own_squitters import Broadcast
from hwtest.commands.main import main
from hwtest.rig.broadcast import replayed
from hwtest.sim import csv_flight
from hwtest.sim.avionics import words_of
from tests.support import AIRCRAFT, ROOT, config_of, real_flights, signals_toml, tool
from tests.support.browser import HOSTILE
from tests.support.frames import (
    EVEN,
    ODD,
    beast,
    beast_file,
    csv_rows,
    format_1,
    frame,
    framed,
    identification,
    receive,
)
from tests.support.peers import eventually, free_port

BENCH = sys.executable, "-m", "hwtest"
RANGE = "({plot: {plot: {x_range}}}) => [x_range.start, x_range.end]"


@pytest.fixture
def start(tmp_path):
    with contextlib.ExitStack() as stack:

        def run(*command):
            process = subprocess.Popen(
                list(map(str, command)), cwd=tmp_path, stdout=subprocess.PIPE, text=True
            )
            stack.enter_context(process)
            stack.callback(process.terminate)
            return process

        yield run


def rows_so_far(path):
    return [row for row in csv_rows(path) if row["coasted"] is not None] if path.exists() else []


@pytest.mark.slow
def test_from_the_service_through_the_transponder_and_dump1090_to_the_station(start, tmp_path, browse):
    example = (ROOT / "examples/aircraft.toml").read_text()
    for old, new in (
        ("/dev/arinc-bridge", f"{tmp_path}/bridge"),
        ("/dev/transponder", f"{tmp_path}/transponder"),
        ("/var/lib/metsquitter", f"{tmp_path}/flights"),
        ("slot_s = 15", "slot_s = 1"),
    ):
        example = example.replace(old, new)
    (tmp_path / "box.toml").write_text(example)
    in_port, out_port, config = free_port(), free_port(), ("--config", "box.toml")
    ports = {"--net-ri-port": 0, "--net-ro-port": 0, "--net-sbs-port": 0}
    ports |= {"--net-bi-port": in_port, "--net-bo-port": out_port, "--net-bind-address": "127.0.0.1"}

    files = "--csv", "out.csv", "--bufr", "out.bufr", "--save", "heard.beast", "--output", "live.html"
    station = start(*BENCH, "receive", f"127.0.0.1:{out_port}", *files)
    start(
        tool("dump1090-mutability"),
        "--net-only",
        "--quiet",
        *(each for pair in ports.items() for each in pair),
    )
    start(
        *BENCH,
        "transponder",
        *config,
        "--pty",
        "--feed",
        f"127.0.0.1:{in_port}",
        "--loss",
        0.2,
        "--callsign",
        "t1",
    )
    start(*BENCH, "simulate", *config, "--pty", "--from-s", 630)
    service = start(sys.executable, "-m", "firmware_py", "run", *config)
    eventually(lambda: start(sys.executable, "-m", "firmware_py", "transmit", "on", *config).wait(20) == 0)

    def complete(source):
        rows = rows_so_far(tmp_path / "out.csv")
        return [row for row in rows if row["source"] == source and row["callsign"] and row["wings_level"]]

    eventually(
        lambda: min(len(complete(each)) for each in ("met1", "met2", "vectors", "bds44")) >= 3, within_s=90
    )
    for process in (station, service):
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 0

    # In cruise at 24,000 ft and -28.5 °C, in a wind of 75 kt from 250°.
    for row in (complete("met1")[-1], complete("vectors")[-1]):
        wind = float(row["wind_speed_kt"]), float(row["wind_direction_deg"])
        assert wind == (pytest.approx(75, abs=3), pytest.approx(250, abs=3))
        assert float(row["pressure_altitude_ft"]) == pytest.approx(24_000, abs=50)
        assert (row["address"], row["callsign"], row["latitude_deg"][:3]) == ("ABC123", "T1", "6.0")
    assert (complete("met1")[-1]["temperature_c"], complete("met2")[-1]["weight_lb"]) == ("-28.5", "148800")
    assert complete("bds44")[-1]["temperature_c"] == "-28.5"
    assert (tmp_path / "out.bufr").read_bytes()[:4] == b"BUFR"

    [start_utc] = re.findall(r"--start-utc (\S+)", station.stdout.read())
    options = "--start-utc", start_utc, "--output", tmp_path / "page.html", "--station", "7.2N,119W"
    heard, recording = (tmp_path / "heard.beast").read_bytes(), tmp_path / "flights/flight-000001"
    live = csv_rows(tmp_path / "out.csv")
    again = receive(tmp_path, heard, *options, "--recording", recording)
    weather = itemgetter("source", "temperature_c", "weight_lb", "callsign")
    assert list(map(weather, again)) == list(map(weather, live))
    findings = " ".join(text for _, text in browse(tmp_path / "page.html").findings())
    assert "bit for bit" in findings
    assert 55 <= int(re.search(r"were heard: (\d+)%", findings)[1]) <= 97


@pytest.mark.slow
def test_it_waits_for_the_receiver_reconnects_and_refreshes_its_page(start, tmp_path, browse):
    port, table, page = free_port(), tmp_path / "out.csv", tmp_path / "live.html"
    station = start(
        *BENCH, "receive", f"127.0.0.1:{port}", "--csv", table, "--output", page, "--refresh-s", 0.5
    )
    eventually(lambda: page.exists() and "Not connected" in page.read_text(), within_s=60)
    tab = browse(page)
    with socket.create_server(("127.0.0.1", port)) as server:
        for count in (1, 2):
            with server.accept()[0] as connection:
                avr = f"*{format_1(500, count).hex()};\n".encode()
                connection.sendall(beast(format_1(500, count), 9) + avr[:9] if count == 1 else avr)
                eventually(lambda count=count: len(rows_so_far(table)) == count)
        tab.page.get_by_text("1 aircraft gave 2 observations").wait_for()
    station.terminate()
    assert station.wait(20) == 0
    assert [row["temperature_c"] for row in csv_rows(table)] == ["1", "2"]


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=lambda each: each.name)
def test_an_open_tab_outlives_a_restart_with_its_weather_its_hazard_and_its_level(
    start, tmp_path, browse, how
):
    page, severe_icing = tmp_path / "live.html", frame((5, 30), (7, 1), (42, 1), (44, 3))
    with socket.create_server(("127.0.0.1", 0)) as server:
        command = (
            *BENCH,
            "receive",
            f"127.0.0.1:{server.getsockname()[1]}",
            "--output",
            page,
            "--refresh-s",
            0.5,
        )
        station = start(*command)
        with server.accept()[0] as connection:
            frames = framed(ODD), framed(EVEN), format_1(207, -50, wind=(60, 270)), severe_icing
            connection.sendall(b"".join(beast(each, 0) for each in frames))
            eventually(lambda: page.exists() and "gave 2 observations" in page.read_text(), within_s=60)
            tab = browse(page)
            bar, level = tab.page.locator("#live"), tab.page.locator("#sky g.level.chosen")
            expect(bar).to_contain_text("Live", timeout=30_000)
            tab.page.evaluate("window.wasNotReloaded = true")
            tab.page.locator("#sky button", has_text="22,000").click()
            station.send_signal(how)
            station.wait(20)
        expect(bar).to_contain_text("Stopped" if how == signal.SIGTERM else "Stale", timeout=30_000)

        start(*command)
        with server.accept()[0]:
            expect(bar).to_contain_text("Live", timeout=30_000)
            (kind, text), *_ = tab.findings()
            assert (kind, "ABC123 reported icing (severe) at 38,000 ft" in text) == ("hazard", True)
            assert "60 kt from 270°" in tab.page.locator("#profile table").text_content()
            assert (level.get_attribute("data-level"), tab.page.evaluate("wasNotReloaded")) == ("22000", True)


@pytest.mark.slow
def test_a_saved_feed_that_cannot_be_written_is_named_and_does_not_stop_the_csv(start, tmp_path, capfd):
    (tmp_path / "heard.beast").symlink_to("/dev/full")
    with socket.create_server(("127.0.0.1", 0)) as server:
        files = "--csv", "out.csv", "--save", "heard.beast"
        station = start(*BENCH, "receive", f"127.0.0.1:{server.getsockname()[1]}", *files)
        with server.accept()[0] as connection:
            for count in (1, 2):
                connection.sendall(beast(format_1(500, count), count))
                eventually(lambda count=count: len(rows_so_far(tmp_path / "out.csv")) == count)
            station.terminate()
            assert station.wait(20) == 1
    assert "heard.beast: could not be written: No space left" in capfd.readouterr().err


def test_turbulence_is_named_with_its_peak(tmp_path):
    rough = frame((5, 30), (7, 1), (23, 1), (37, 62))
    receive(tmp_path, beast_file([(0, rough)]), "--output", tmp_path / "page.html")
    assert "ABC123 reported turbulence (peak 0.62 EDR)" in (tmp_path / "page.html").read_text()


def test_with_nobody_at_the_port_it_fails_in_the_end(capsys):
    assert main(["receive", f"127.0.0.1:{free_port()}", "--seconds", "0.3"]) == 1
    assert "never connected" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ("--feed 0.0.0.0:30004", "on this machine"),
        ("--feed 127.0.0.1:30004 --log a.csv", "--feed FILE"),
        ("--loss 0.5", "need --feed"),
        ("--feed box.toml", "would be overwritten"),
    ],
)
def test_the_transponder_refuses_a_feed_that_could_do_harm(tmp_path, monkeypatch, capsys, options, cure):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(socket, "create_connection", pytest.fail)
    (tmp_path / "box.toml").write_text(AIRCRAFT)
    assert main(["transponder", "--config", "box.toml", *options.split()]) == 2
    assert cure in capsys.readouterr().err


def flown_in_2026(name):
    """Its magnetic heading is made from the true one, since the flight is older than any model."""
    model, held, variation_deg = GeoMag(), {}, 0
    for time_s, values in csv_flight.fly(real_flights.path_of(name), ROOT / "examples/dashlink-columns.toml"):
        held |= values
        if Signal.LONGITUDE in values:
            height_km = held[Signal.PRESSURE_ALTITUDE] / 3281
            variation_deg = model.calculate(
                held[Signal.LATITUDE], held[Signal.LONGITUDE], height_km, 2026.45
            ).d
        values.pop(Signal.MAGNETIC_HEADING, None)
        if Signal.TRUE_HEADING in values:
            values[Signal.MAGNETIC_HEADING] = values[Signal.TRUE_HEADING] - variation_deg
        yield time_s, values


@pytest.mark.slow
@pytest.mark.timeout(600)
def test_four_real_flights_heard_as_one_fleet_with_half_the_frames_lost(tmp_path, browse):
    """`-s` shows the figures of docs/evidence.md."""
    signals = ["static_air_temperature", "pressure_altitude", "indicated_airspeed", "magnetic_heading"]
    signals += ["true_track", "ground_speed", "vertical_speed", "on_ground", "gross_weight"]
    config = config_of(
        AIRCRAFT + signals_toml(signals) + "latitude = {channel = 0}\nlongitude = {channel = 0}"
    )
    fleet = [
        replayed(
            config, words_of(flown_in_2026(name), config.signals), Broadcast(at, "A3", f"NASA{at}", False)
        )
        for at, name in enumerate(real_flights.FLIGHTS)
    ]
    chance = random.Random(1)
    timed = [(us / 1e6, each) for us, frames in merge(*fleet) for each in frames if chance.random() < 0.5]
    options = "--start-utc", "2026-06-15T12:00Z", "--output", tmp_path / "page.html", "--recent-min", 120
    runway = "--station", "44.88,-93.21", "--runway-heading-deg", 301, "--runway-elevation-ft", 841
    rows = receive(tmp_path, beast_file(timed), *options, *runway, "--parallel-runway-ft", -3380)

    for at, name in enumerate(real_flights.FLIGHTS):
        flight, errors_kt, good_kt = real_flights.load(name), [], []
        for row in (row for row in rows if (row["source"], int(row["address"])) == ("vectors", at)):
            time_us = (float(row["time_s"]) + timed[0][0]) * 1e6
            speed_kt, from_deg, roll_deg = (
                flight.at(s, time_us) for s in ("wind_speed", "wind_direction", "roll")
            )
            heard_kt = cmath.rect(float(row["wind_speed_kt"]), math.radians(float(row["wind_direction_deg"])))
            error_kt = abs(heard_kt - cmath.rect(speed_kt, math.radians(from_deg)))
            errors_kt += [error_kt] * (abs(roll_deg) <= 5)
            good_kt += [error_kt] * (row["wind_quality"] == "1")
        level_rms_kt, good_rms_kt = (
            math.hypot(*each) / math.sqrt(len(each)) for each in (errors_kt, good_kt)
        )
        print(
            f"\n{name}: {len(errors_kt)} level, {level_rms_kt:.1f} kt; {len(good_kt)} good, "
            f"{good_rms_kt:.1f} kt"
        )
        takeoff_s, landing_s = real_flights.AIRBORNE_S[name]
        assert min(len(errors_kt), len(good_kt)) > 0.7 * (landing_s - takeoff_s) / 6
        assert max(level_rms_kt, good_rms_kt) <= 3

    tab = browse(tmp_path / "page.html")
    assert {"Crosswind from the right, kt", "Where the observations were made"} < set(tab.draw_all())
    findings = " ".join(text for _, text in tab.findings())
    assert "4 aircraft gave" in findings
    assert "research figure, never a separation" in findings


@pytest.mark.slow
def test_the_page_zooms_shows_values_and_says_where_there_is_no_recent_data(tmp_path, browse):
    def reports(from_s, altitude, wind):
        placed = (framed(each[:1] + altitude + each[2:]) for each in (ODD, EVEN))
        return zip(range(from_s, from_s + 3), [*placed, format_1(500, -20, wind=wind)], strict=True)

    severe_icing = frame((5, 30), (7, 1), (42, 1), (44, 3))
    markup = identification(characters=(60, 2, 62, 38, 34, 61, 1, 32))  # <B>&"=A, if six bits were ASCII
    timed = [
        *reports(0, b"\xc3", (40, 90)),
        *reports(1800, b"\xb9", (60, 270)),
        (1803, markup),
        (1804, severe_icing),
    ]
    source = tmp_path / HOSTILE.replace("/", "")
    source.write_bytes(beast_file(timed))
    assert main(["receive", str(source), "--output", str(tmp_path / "page.html")]) == 0

    tab = browse(tmp_path / "page.html")
    tab.draw_all()
    assert (tab.page.locator("h1").inner_text(), tab.page.locator("img").count()) == (source.name, 0)
    assert tab.findings()[0] == (
        "hazard",
        (
            "ABC123 B####A reported icing (severe) at 36,000 ft over 52.26° N 3.92° E, at 1,804 s. "
            "It was last over the threshold 0 s ago."
        ),
    )
    layers = [row.split("\t") for row in tab.page.locator("#profile tr").all_inner_texts()[1:]]
    assert [(row[0], row[1], row[5]) for row in layers] == [
        ("37,500 to 38,500", "no recent data", "30 min"),
        ("36,500 to 37,500", "no recent data", "never"),
        ("35,500 to 36,500", "60 kt from 270°", "2 s"),
    ]
    assert tab.hover("Pressure altitude, ft", 2, 38_000) == ["2 s", "ABC123: 38,000"]
    tab.drag("Pressure altitude, ft", 600, 1200)
    assert tab.page.locator("#observations figure").last.evaluate(RANGE) == pytest.approx([600, 1200], abs=10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "said"),
    [(b"", "No extended squitter has been heard."), (beast(framed(ODD), 9), "but no weather")],
)
def test_a_page_with_no_weather_says_why(tmp_path, browse, data, said):
    runway = "--runway-heading-deg", 0, "--runway-elevation-ft", 0, "--parallel-runway-ft", 750
    assert receive(tmp_path, data, "--output", tmp_path / "page.html", *runway) == []
    tab = browse(tmp_path / "page.html")
    assert (tab.draw_all(), said in tab.findings()[0][1]) == ([], True)
    assert {level for level, _ in tab.findings()} == {"warning"}
    assert tab.page.locator("#runway").get_by_text("no recent data").count() == 11
