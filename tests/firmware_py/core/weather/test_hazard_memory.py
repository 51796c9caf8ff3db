"""For how long turbulence and windshear are remembered: no hazard is lost, and none is sent twice."""

from dataclasses import replace

import pytest

from arinc.marks import Mark
from firmware_py import Core
from firmware_py.core.signals.ledger import Doubt
from firmware_py.core.weather.shear_estimator import Shear
from firmware_py.core.weather.shear_hold import ShearHold
from firmware_py.core.weather.turbulence_window import TurbulenceWindow
from tests.support import UNGUARDED, Bench, fields_of, squitters

S = 1_000_000


def bench_with(settings="", **replaced):
    bench = Bench(UNGUARDED + settings, signals=["airspeed_change", "microburst"])
    bench.core = Core(replace(bench.core.settings, **replaced))
    return bench


def shears(handoffs):
    return [(f["airspeed_change_kt"], f["microburst"]) for f in map(fields_of, squitters(handoffs, "met2"))]


@pytest.mark.parametrize("apart_s", [0.1, 3])
@pytest.mark.parametrize(
    ("changes_kt", "held_kt"), [((20, -20), -20), ((-20, 20), -20), ((-20, 21), 21), ((21, -20), 21)]
)
def test_the_larger_change_is_held_and_of_two_equal_ones_the_loss(changes_kt, held_kt, apart_s):
    bench = bench_with()
    for change_kt in changes_kt:
        bench.send(airspeed_change=change_kt)
        bench.wait(apart_s)
    assert shears(bench.fly(30, airspeed_change=0)) == [(held_kt, 0), (0, 0)]


def test_a_shear_is_sent_until_it_is_delivered_and_one_that_came_meanwhile_stays():
    bench = bench_with(hears_transponder=True)
    bench.send(airspeed_change=40, microburst=1)
    assert shears(bench.fly(30, airspeed_change=0, microburst=0)) == [(40, 1), (40, 1)]
    bench.send(airspeed_change=-20)
    bench.core.hear(Mark.DELIVERED)
    assert shears(bench.fly(15, airspeed_change=0, microburst=0)) == [(-20, 0)]
    bench.core.hear(Mark.DELIVERED)
    assert shears(bench.fly(15, airspeed_change=0, microburst=0)) == [(0, 0)]


@pytest.mark.parametrize(("slot_s", "held_s"), [(15, 60), (5, 40)])
def test_a_shear_that_is_never_delivered_is_held_for_two_slots_and_30_s(slot_s, held_s):
    bench = bench_with(f"[met]\nslot_s = {slot_s}\n", hears_transponder=True)
    bench.send(airspeed_change=40)
    bench.wait(held_s)
    assert bench.fields("met2")["airspeed_change_kt"] == 40
    bench.wait(0.5)
    assert bench.fields("met2")["airspeed_change_kt"] is None


def test_a_microburst_with_a_small_change_outlives_its_source():
    bench = bench_with()
    bench.send(airspeed_change=-4, microburst=1)
    assert shears(bench.wait(45)) == [(-4, 1)]


def test_a_small_change_is_forgotten_once_its_source_has_been_silent():
    bench = bench_with()
    bench.send(airspeed_change=12)
    bench.wait(5)
    assert shears(bench.fly(10, airspeed_change=1)) == [(1, 0)]


def test_only_what_a_rejected_source_gave_from_then_on_leaves_the_shear_hold():
    def held_after_taking_out(origin, from_us):
        hold = ShearHold(60 * S)
        hold.add(-20, False, 1 * S, ["sound"])
        hold.add(-40, True, 1 * S + 1, ["lying"])
        hold.take_out(origin, from_us)
        return hold.worst(Shear(0, False), 3 * S, lambda _: False)

    assert held_after_taking_out("lying", 1 * S + 1) == Shear(-20, False)
    assert held_after_taking_out("lying", 1 * S + 2) == held_after_taking_out("sound", 0) == Shear(-40, True)


def window_of(*samples):
    window = TurbulenceWindow()
    for time_s, edr, *origins in samples:
        window.add(round(time_s * S), edr, origins)
    return window


def test_only_what_a_rejected_source_gave_from_then_on_leaves_the_turbulence_window():
    def report_after_taking_out(origin, from_us):
        window = window_of((0, 0.3, "sound"), (50, 0.1, "sound"), (130, 0.2, "sound"), (130.5, 0.9, "lying"))
        window.take_out(origin, from_us)
        report = window.report(131 * S)
        return round(report.average, 3), report.peak, report.peak_delay_min, report.last_minute_peak

    assert report_after_taking_out("lying", 130_500_000) == (0.2, 0.3, 0, 0.1)
    assert report_after_taking_out("lying", 130_500_001) == (0.375, 0.9, 0, 0.9)
    assert report_after_taking_out("another", 0) == (0.375, 0.9, 0, 0.9)


def test_the_edges_of_the_last_minute_of_the_two_current_ones_and_of_the_15():
    window = window_of((0, 0.5), (10, 0.1), (10.5, 0.1))
    minutes = [window.report(now_us).last_minute for now_us in (60 * S - 1, 60 * S, 70_500_000)]
    assert [each and (each.peak, round(each.peak_age_s, 1)) for each in minutes] == [
        (0.5, 60),
        (0.1, 49.5),
        None,
    ]
    assert window.report(130_500_000 - 1).last_minute_peak == 0.1
    assert window.report(130_500_000) is None
    window.add(899 * S, 0.1, [])
    assert [window.report(now_us).peak for now_us in (900 * S - 1, 900 * S)] == [0.5, 0.1]


@pytest.mark.parametrize(("rejected_s", "peak"), [(21, 0.9), (20, 0.1)])
def test_a_rejection_takes_back_the_last_20_s_of_a_sources_samples(rejected_s, peak):
    bench = Bench(UNGUARDED, signals=["edr"])
    bench.send(edr=0.9)
    bench.wait(rejected_s)
    [source] = bench.core.store.cells["edr"]
    bench.core.sensors.ledger.begin("sources_disagree", source, Doubt("", 0.9), bench.now_us)
    assert bench.loaded("met2", edr=0.1)["edr_peak"] == peak


def test_a_label_that_is_rejected_takes_its_shear_out_of_the_hold():
    bench = bench_with("[met]\nslot_s = 100\n")
    bench.fly(1, airspeed_change=-25)
    [cell] = bench.core.store.cells["airspeed_change"]
    bench.core.sensors.ledger.begin("sources_disagree", cell, Doubt("", 0), bench.now_us)
    assert bench.loaded("met2", airspeed_change=0)["airspeed_change_kt"] == 0


def test_of_a_sources_shears_those_from_before_it_went_wrong_stay():
    hold = ShearHold(longest_us=60 * S)
    for time_s, change_kt in ((100, 5), (101, 20), (101.5, 21), (102, 30)):
        hold.add(change_kt, False, round(time_s * S), ["source"])
    hold.take_out("source", 102 * S)
    assert hold.worst(Shear(0, False), 103 * S, bool) == Shear(21, False)


def test_when_the_newest_turbulence_is_taken_out_the_one_before_it_is_the_newest():
    window = TurbulenceWindow()
    for time_s, edr in ((0, 0.5), (10, 0.4), (70, 0.2), (150, 0.9)):
        window.add(time_s * S, edr, ["source"])
    window.take_out("source", 150 * S)
    report = window.report(160 * S)
    assert (report.last_minute_peak, report.peak_delay_min, window.report(190 * S)) == (0.2, 1, None)
