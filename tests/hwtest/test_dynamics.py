"""The flights of JSBSim: their air is as intended, and a probe's failure spreads as in an aircraft."""

import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from firmware_py.core.signals.table import Signal
from hwtest.commands.main import main
from hwtest.sim.dynamics import flight, model
from hwtest.sim.dynamics.aircraft import TYPES
from hwtest.sim.dynamics.probes import readings
from hwtest.sim.dynamics.series import STEPS_PER_S
from hwtest.sim.dynamics.weather import Microburst, Turbulence, f_factor
from hwtest.sim.faults import Fault
from tests.support import ROOT


@cache
def flown(name, card):
    return flight.fly(TYPES[name], card, "test")


def test_the_turbulence_obeys_kolmogorovs_two_thirds_law_for_an_edr_of_1():
    """Over 20 m, the mean square change is 2.1 (ε r)^(2/3) along the path, and 4/3 of that across it."""
    field, places_m = Turbulence(1), np.random.default_rng(0).uniform(0, 1e5, (3000, 3))
    changes_mps = field.wind_mps(places_m + np.array((20, 0, 0))) - field.wind_mps(places_m)
    edrs = np.sqrt(np.mean(changes_mps**2, axis=0) / (2.1 * 20 ** (2 / 3) * np.array((1, 4 / 3, 4 / 3))))
    assert edrs == pytest.approx([1, 1, 1], abs=0.08)


def test_the_f_factor_adds_a_growing_tailwind_and_a_downdraft():
    time_s = np.arange(0, 30, 0.1)
    wind_mps = np.column_stack((0.98 * time_s, 0 * time_s, 4 + 0 * time_s))
    hazard = f_factor(time_s, np.tile((80, 0, 0), (300, 1)), wind_mps)
    assert hazard[-1] == pytest.approx(0.1 + 4 / 80, abs=0.001)
    assert hazard[62] == pytest.approx(0.075, abs=0.002)  # half a kilometre in


def test_a_microburst_has_its_outflow_and_loses_no_air():
    burst, place_m = Microburst(radius_m=800, outflow_mps=20), np.array((300, 500, 250))
    assert burst.wind_mps(0, -800, 120)[:2] == pytest.approx((0, -20))
    north, east, down = (
        burst.wind_mps(*(place_m + step))[axis] - burst.wind_mps(*(place_m - step))[axis]
        for axis, step in enumerate(np.eye(3))
    )
    assert down > 0.01
    assert north + east == pytest.approx(down, rel=0.001)


def open_sockets():
    links = []
    for path in Path("/proc/self/fd").iterdir():
        with suppress(FileNotFoundError):  # the listing's own
            links.append(str(path.readlink()))
    return {each for each in links if each.startswith("socket:")}


@pytest.mark.parametrize("name", TYPES)
def test_a_model_opens_no_socket_and_writes_no_file(name, tmp_path, monkeypatch):
    """As they are shipped, the 737 listens on two ports and the global5000 keeps a log."""
    monkeypatch.chdir(tmp_path)
    before, loaded = open_sockets(), model.load(name)
    loaded["ic/h-sl-ft"] = 5000
    assert loaded.get_output_filename(0) == ""
    loaded.run_ic()
    loaded.run()
    assert (open_sockets() - before, list(tmp_path.iterdir())) == (set(), [])


@pytest.mark.costly
@pytest.mark.parametrize("name", TYPES)
def test_each_type_meets_its_microburst_and_its_truth_closes_the_wind_triangle(name):
    burst = flown(name, "microburst_aside")
    truth = burst.truth
    assert (burst.refused, 0.1 < burst.f_factor.max() < 0.32) == (0, True)
    angles = (Signal.ANGLE_OF_ATTACK, Signal.SIDESLIP, Signal.ROLL, Signal.PITCH, Signal.TRUE_HEADING)
    alpha, beta, roll, pitch, heading = (np.radians(truth[each]) for each in angles)
    across = (np.sin(beta) + 1j * np.sin(alpha) * np.cos(beta)) * np.exp(1j * roll)  # right + down j
    ahead = np.cos(alpha) * np.cos(beta) * np.cos(pitch) + across.imag * np.sin(pitch)
    air_kt = truth[Signal.TRUE_AIRSPEED] * (ahead + 1j * across.real) * np.exp(1j * heading)
    ground_kt = truth[Signal.NORTH_VELOCITY] + 1j * truth[Signal.EAST_VELOCITY]
    assert abs(air_kt - ground_kt - burst.wind_kt).max() < 0.1


@pytest.mark.costly
def test_air_from_the_right_pushes_to_the_left_and_a_steep_turn_loads_the_wing():
    slips, turns = flown("737", "sideslips").truth, flown("737", "turns").truth
    at = slips[Signal.SIDESLIP].argmax()
    assert (slips[Signal.SIDESLIP][at] > 4, slips[Signal.LATERAL_ACCELERATION][at] < -0.1) == (True, True)
    at = 85 * STEPS_PER_S
    assert abs(turns[Signal.ROLL][at]) == pytest.approx(45, abs=2)
    assert turns[Signal.NORMAL_ACCELERATION][at] == pytest.approx(2**0.5, abs=0.06)


@pytest.mark.costly
def test_a_flight_that_meets_the_ground_is_refused(monkeypatch):
    real, heights_ft = flight.Card, [50, 3000]

    def card(*arguments):
        drawn = real(*arguments)
        drawn.height_ft = heights_ft.pop(0) if heights_ft else 50
        return drawn

    monkeypatch.setattr(flight, "Card", card)
    assert flight.fly(TYPES["737"], "turns", "test").refused == 1
    with pytest.raises(flight.DepartedError, match="each of 5 draws"):
        flight.fly(TYPES["737"], "turns", "test")


def climb():
    """At Mach 0.4 and -20 °C, from 700 hPa at 10 s to 670 hPa at 70 s. The pitot holds 1.1166 times that."""
    time_s = np.arange(100 * STEPS_PER_S) / STEPS_PER_S
    truth = dict.fromkeys(Signal, 0 * time_s) | {
        Signal.STATIC_PRESSURE: 705 - time_s / 2,
        Signal.MACH: 0.4 + 0 * time_s,
        Signal.TOTAL_AIR_TEMPERATURE: -11.9 + 0 * time_s,
        Signal.ANGLE_OF_ATTACK: time_s / 10,
        Signal.RADIO_HEIGHT: 100 * time_s,
    }
    return flight.Flight(time_s, truth, 0j * time_s, 0 * time_s)


@pytest.mark.parametrize(
    ("kind", "signal", "change"),
    [
        ("pitot_blocked", Signal.MACH, 0.0745),  # 781.6 / 670 hPa is Mach 0.4745
        ("pitot_blocked", Signal.STATIC_AIR_TEMPERATURE, -3.15),  # 261.25 K / 1.045
        ("static_blocked", Signal.MACH, -0.0904),  # 748.1 / 700 hPa is Mach 0.3096
        ("static_blocked", Signal.PRESSURE_ALTITUDE, -1119),  # 9,882 ft for 11,001
        ("pitot_ice_3s", Signal.MACH, -0.1779),  # 0.3 of the impact pressure is left
        ("pitot_ice_30s", Signal.TRUE_AIRSPEED, -108.8),  # 139.2 kt for 248
        ("pitot_ice_120s", Signal.MACH, -0.0753),  # 0.65 is left
        ("tat_ice", Signal.STATIC_AIR_TEMPERATURE, 3.84),  # a third of 11.9 °C, over 1.032
        ("vane_stuck", Signal.ANGLE_OF_ATTACK, -6),
        ("heading_drift", Signal.TRUE_HEADING, 3),
    ],
)
def test_a_failure_after_a_minute_and_after_its_cure(kind, signal, change):
    sound, failed = (readings(climb(), each, "test", 0) for each in ([], [Fault(kind, from_s=10, to_s=80)]))
    changes = failed[signal] - sound[signal]
    assert changes[70 * STEPS_PER_S] == pytest.approx(change, rel=0.05)
    assert not changes[: 10 * STEPS_PER_S].any()
    assert not changes[80 * STEPS_PER_S :].any()


def test_the_wind_labels_follow_a_failure_and_a_radio_altimeter_has_a_reach():
    read = readings(climb(), [Fault("pitot_ice_3s", from_s=10)], "test", 0)
    assert read[Signal.WIND_SPEED][-1] == pytest.approx(137, abs=4)  # over no ground speed, the false TAS
    assert np.isnan(read[Signal.RADIO_HEIGHT][[49 * STEPS_PER_S, 51 * STEPS_PER_S]]).tolist() == [False, True]


def simulate(log, *arguments):
    return main(["simulate", "--config", str(ROOT / "examples/aircraft.toml"), "--log", str(log), *arguments])


@pytest.mark.costly
def test_simulate_plays_the_same_flight_until_its_probe_fails(tmp_path):
    logs = []
    for flight_text in ("737:climb", "737:climb:static_blocked"):
        log = tmp_path / f"{len(logs)}.csv"
        assert simulate(log, "--jsbsim", flight_text, "--from-s", "115", "--to-s", "125") == 0
        logs.append(log.read_text().splitlines())
    first = next(sound for sound, failed in zip(*logs, strict=True) if sound != failed)
    assert 120 <= float(first.split(",")[0]) < 121


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["737"], "write TYPE:CARD[:FAILURE]"),
        (["747:climb"], "no type '747'; choose from c172p, "),
        (["737:loop"], "no card 'loop'"),
        (["737:climb:ice"], "no failure 'ice'"),
        (["737:climb", "--flight", "mine.csv"], "leave one out"),
    ],
)
def test_simulate_explains_a_bad_flight(arguments, message, tmp_path, capsys):
    assert simulate(tmp_path / "log.csv", "--jsbsim", *arguments) == 2
    assert message in capsys.readouterr().err


def test_simulate_needs_jsbsim_only_for_its_flights(tmp_path, capsys, monkeypatch):
    for name in [each for each in sys.modules if each.startswith("hwtest.sim.dynamics")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "jsbsim", None)
    assert simulate(tmp_path / "log.csv", "--to-s", "1") == 0
    assert simulate(tmp_path / "log.csv", "--jsbsim", "737:climb") == 1
    assert "jsbsim is not installed; run: " in capsys.readouterr().err
