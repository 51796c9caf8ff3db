"""The grid, the MET slots and the velocity squitter."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_py import Core
from firmware_py.core.grid import Grid
from firmware_py.core.settings import Met, Registers, Turbulence, Velocity
from tests.support import AIRCRAFT, Bench, config_of, fields_of, squitters

BOTH = {"static_air_temperature": 0, "gross_weight": 100_000}
CRUISE = BOTH | {"pressure_altitude": 30_000, "altitude_rate": 250}
VECTORS = {"north_velocity": 300, "east_velocity": -40, "indicated_airspeed": 250, "magnetic_heading": 0}


def slots(bench, count, **values):
    """One character a slot: the format that took it, or a dot."""
    taken = [squitters(bench.fly(15, **values)) for _ in range(count)]
    return "".join(each[0].register[-1] if each else "." for each in taken)


@pytest.mark.parametrize(
    ("values", "expected"),
    [(BOTH, "1212"), ({"static_air_temperature": 0}, "1111"), ({"icing": 0}, "2222"), ({"roll": 0}, "....")],
)
def test_active_registers_take_turns(values, expected):
    assert slots(Bench(), 4, **values) == expected


def test_the_defaults_that_decide_what_is_sent_and_when():
    config = config_of(AIRCRAFT)
    assert (config.aircraft.airborne_from_kt, config.aircraft.fixed_gear) == (50, False)
    assert config.met == Met(
        slot_s=15,
        type_code=30,
        capability_bit=25,
        hazard_edr=0.5,
        hazard_airspeed_change_kt=15,
        routine_every_slots=False,
        cruise_rule=False,
        boost=False,
    )
    assert config.velocity == Velocity(enabled=True, air_vector_every=6, nac_v=0)
    assert config.registers == Registers(bds44=True, bds45=True, bds50=False, bds60=False)
    assert config.turbulence == Turbulence(estimate=False, gain=1, band_from_hz=0.2, band_to_hz=1)
    assert not any((config.windshear.estimate, config.wx.enabled, config.quality.cross_checks))


def test_a_grid_knows_its_own_ticks():
    grid = Grid(start_us=3, period_us=500_000)
    assert [grid.falls_on(time_us) for time_us in (3, 500_002, 500_003, 500_004, 1_500_003)] == [
        True,
        False,
        True,
        False,
        True,
    ]


def test_ticks_are_at_start_plus_k_periods():
    core = Core(
        Bench("[met]\nslot_s = 10.1\n[registers]\nbds44 = false\nbds45 = false").core.settings, start_us=7
    )
    core.receive(7, [])
    assert [(each.time_us, each.register) for each in core.run_until(1_000_007)] == [
        (time_us, register) for time_us in (500_007, 1_000_007) for register in ("met1", "met2", "17")
    ]
    bench = Bench("[met]\nslot_s = 10.1")
    assert [each.time_us for each in squitters(bench.fly(31, **BOTH))] == [10_100_000, 20_200_000, 30_300_000]


@given(st.lists(st.sampled_from([0, 249_999, 250_000, 250_001, 500_000]) | st.integers(0, 86_400 * 10**6)))
def test_late_wake_ups_leave_no_drift_and_no_burst(delays_us):
    grid, ticks_us = Grid(start_us=3, period_us=500_000), []
    for delay_us in delays_us:
        now_us = grid.next_us + delay_us
        if (tick_us := grid.take(now_us)) is not None:
            assert 0 <= now_us - tick_us <= 250_000
            ticks_us.append(tick_us)
        assert grid.take(now_us) is None
    assert all(tick_us % 500_000 == 3 for tick_us in ticks_us)
    assert len(ticks_us) == sum(delay_us % 500_000 <= 250_000 for delay_us in delays_us)
    assert len(set(ticks_us)) + grid.skipped == grid.index == (grid.next_us - 3) // 500_000 - 1


def test_a_late_tick_carries_the_values_of_now_and_a_missed_one_is_counted():
    bench = Bench()
    bench.fly(14.5, **BOTH)
    late = bench.core.tick(19_000_000)
    assert squitters(late) == []  # the slot is still within half its period, but its data has timed out
    assert {each.time_us for each in late} == {19_000_000}
    assert bench.core.tick(38_300_000) == []
    assert (bench.core.slots.skipped, bench.core.refreshes.skipped) == (1, 8 + 38)


@pytest.mark.parametrize(
    ("settings", "values", "is_hazard"),
    [
        ("", {"edr": 0.504}, False),
        ("", {"edr": 0.506}, True),
        ("", {"airspeed_change": -15.4}, False),
        ("", {"airspeed_change": -15.6}, True),
        ("", {"airspeed_change": 16}, True),
        ("", {"icing": 1, "wake_vortex": 1}, False),
        ("", {"icing": 2}, True),
        ("", {"wake_vortex": 3}, True),
        ("hazard_edr = 0.35", {"edr": 0.35}, False),
        ("hazard_edr = 0.35", {"edr": 0.36}, True),
        ("hazard_airspeed_change_kt = 9", {"airspeed_change": 10}, True),
    ],
)
def test_a_hazard_in_encoded_values_takes_every_slot(settings, values, is_hazard):
    assert slots(Bench(f"[met]\n{settings}"), 3, **BOTH, **values) == ("222" if is_hazard else "121")


@pytest.mark.parametrize("before", [1, 2])
def test_after_a_hazard_format_1_goes_first(before):
    bench = Bench()
    slots(bench, before, **BOTH)
    assert slots(bench, 3, **BOTH, icing=3) + slots(bench, 3, **BOTH, icing=0) == "222121"


def test_one_peak_holds_priority_for_15_minutes():
    bench = Bench()
    bench.send(edr=0.6)
    assert slots(bench, 62, **BOTH, edr=0.1) == "2" * 59 + "121"


def test_format_1_can_be_let_through_a_hazard():
    assert slots(Bench("[met]\nroutine_every_slots = 4"), 9, **BOTH, icing=2) == "222122212"


@pytest.mark.parametrize(
    ("is_on", "values", "expected"),
    [
        ("true", CRUISE, "12121212"),
        ("true", CRUISE | {"gross_weight": 0}, "1111.1.1"),
        ("false", CRUISE | {"gross_weight": 0}, "11111111"),
        ("true", CRUISE | {"gross_weight": 0, "altitude_rate": -320}, "11111111"),
        ("true", CRUISE | {"gross_weight": 0, "pressure_altitude": 18_000}, "11111111"),
        (
            "true",
            CRUISE | {"gross_weight": 0, "pressure_altitude": 18_001, "altitude_rate": -288},
            "1111.1.1",
        ),
        ("true", {"pressure_altitude": 30_000, "vertical_speed": 300}, "1111.1.1"),
        ("true", {"pressure_altitude": 30_000, "vertical_speed": 301}, "11111111"),
        ("true", {"pressure_altitude": 30_000}, "11111111"),
    ],
)
def test_the_cruise_rule(is_on, values, expected):
    assert slots(Bench(f"[met]\ncruise_rule = {is_on}"), 8, **values) == expected


def test_in_cruise_format_1_keeps_its_turn_and_the_slot_stays_empty():
    bench = Bench("[met]\ncruise_rule = true\nslot_s = 10")
    bench.fly(90, **CRUISE)
    taken = [(each.time_us // 10**6, each.register) for each in squitters(bench.fly(60, **CRUISE))]
    assert taken == [(110, "met1"), (120, "met2"), (140, "met1"), (150, "met2")]


def test_cruise_begins_after_exactly_a_minute_of_level_flight_and_ends_at_once():
    bench = Bench("[met]\ncruise_rule = true\nslot_s = 0.5", signals=["pressure_altitude", "altitude_rate"])
    sent = squitters(bench.fly(95, pressure_altitude=30_000, altitude_rate=0))
    assert [each.time_us / 1e6 for each in sent[-3:]] == [59.5, 60, 90]
    assert len(squitters(bench.fly(1, pressure_altitude=30_000, altitude_rate=400))) == 2


def test_a_hazard_lets_format_1_through_only_if_it_holds_data_and_counts_its_slots_afresh():
    bench = Bench("[met]\nroutine_every_slots = 3")
    assert (
        slots(bench, 4, icing=2) + slots(bench, 1, icing=0) + slots(bench, 4, **BOTH, icing=2) == "222222212"
    )


def test_a_microburst_is_a_hazard_however_small_the_change():
    assert slots(Bench(), 3, **BOTH, airspeed_change=-4, microburst=1) == "222"


def subtypes(settings="", seconds=6, **values):
    return "".join(
        str(each.payload[0] & 7) for each in squitters(Bench(settings).fly(seconds, **values), "09")
    )


def test_one_velocity_squitter_in_n_is_the_air_vector():
    assert subtypes(**VECTORS) == "111113111113"
    assert subtypes("[velocity]\nair_vector_every = 4", **VECTORS) == "111311131113"
    assert subtypes("[velocity]\nenabled = false", **VECTORS) == ""
    assert subtypes(**VECTORS | {"north_velocity": 1100}) == "222223222223"


def test_a_lone_vector_takes_every_tick():
    assert subtypes(seconds=3, indicated_airspeed=250, magnetic_heading=10) == "333333"
    assert (
        subtypes(seconds=3, north_velocity=1, east_velocity=1, indicated_airspeed=250, true_heading=3)
        == "111111"
    )
    assert subtypes('[velocity]\nairspeed = "tas"', 1, true_airspeed=1200, magnetic_heading=10) == "44"


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("", (250, 0, 90, 0)),
        ('airspeed = "tas"\nheading = "true"\nnac_v = 2', (400, 1, 112.5, 2)),
        ("tas_above_ft = 29999", (400, 1, 90, 0)),
        ("tas_above_ft = 30000", (250, 0, 90, 0)),
    ],
)
def test_what_the_air_vector_carries(settings, expected):
    values = {"indicated_airspeed": 250, "true_airspeed": 400, "magnetic_heading": 90, "true_heading": 112.5}
    fields = Bench(f"[velocity]\n{settings}").loaded("09", pressure_altitude=30_000, **values)
    assert (
        tuple(fields[name] for name in ("airspeed_kt", "airspeed_is_true", "heading_deg", "nac_v"))
        == expected
    )


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"altitude_rate": -1280, "vertical_speed": -1400}, (-1280, 1)),
        ({"vertical_speed": 640}, (640, 0)),
        ({}, (None, 0)),
    ],
)
def test_the_vertical_rate_names_its_source(values, expected):
    fields = fields_of(squitters(Bench().fly(0.5, **VECTORS, **values), "09")[0])
    assert (fields["vertical_rate_fpm"], fields["rate_is_barometric"]) == expected
