"""The limits that docs/quality.md gives for signals that physics ties together, and for rival sources."""

import pytest

from tests.support.one_check import bank_for, doubted, first_doubt, ramp, ratio_of

SAT, TAT = "static_air_temperature", "total_air_temperature"
SEA_LEVEL = {"static_pressure": 1013.25}
EAST = {"north_velocity": 0, "east_velocity": 200, "ground_speed": 200, "true_track": 90}
MAGNETIC = {"magnetic_heading": 350, "magnetic_variation": 12}


@pytest.mark.parametrize(
    ("check", "signal", "right", "limit", "witnesses"),
    [
        ("pressure_against_altitude", "static_pressure", 696.8, 6, {"pressure_altitude": 10_000}),
        ("sat_against_tat", SAT, -33.15, 3, {TAT: -21.15, "mach": 0.5}),
        ("sat_against_tat", SAT, -33.15, 3.84, {TAT: 14.85, "mach": 1}),
        ("ias_against_mach", "indicated_airspeed", 264.6, 10, {"mach": 0.4} | SEA_LEVEL),
        ("ias_against_mach", "indicated_airspeed", 529.2, 15.9, {"mach": 0.8} | SEA_LEVEL),
        ("tas_against_mach", "true_airspeed", 264.6, 10, {"mach": 0.4, SAT: 15}),
        ("true_against_magnetic", "true_heading", 2, 5, MAGNETIC),
        (
            "true_against_magnetic",
            "true_heading",
            2,
            9.5,
            MAGNETIC | {"true_airspeed": 200, "roll": bank_for(-3)},
        ),
        ("speed_against_components", "ground_speed", 200, 12, EAST),
        (
            "speed_against_components",
            "ground_speed",
            500,
            15,
            EAST | {"true_track": 127, "north_velocity": -300, "east_velocity": 400},
        ),
        ("track_against_components", "true_track", 90, 5, EAST),
        ("track_against_components", "true_track", 90, 9.5, EAST | {"roll": bank_for(3)}),
    ],
)
def test_each_relation_has_its_limit(check, signal, right, limit, witnesses):
    for times_limit in (0.97, -0.97, 1.03, -1.03, 2.5):
        values = witnesses | {signal: right + times_limit * limit}
        assert ratio_of(check, values) == pytest.approx(abs(times_limit), abs=0.02)
        assert bool(doubted(check, lambda _, values=values: values, 0)) == (abs(times_limit) > 1)


@pytest.mark.parametrize(
    ("reading_kt", "true_kt", "on_ground", "is_wrong"),
    [(39, 129, 0, False), (41, 129, 0, True), (39, 131, 0, True), (129, 39, 0, False), (60, 129, 1, False)],
)
def test_speeds_need_not_agree_on_the_ground_or_below_a_floor(reading_kt, true_kt, on_ground, is_wrong):
    values = {"indicated_airspeed": reading_kt, "mach": true_kt / 661.48, "on_ground": on_ground} | SEA_LEVEL
    assert bool(doubted("ias_against_mach", lambda _: values, 0)) == is_wrong


@pytest.mark.parametrize(
    ("east_kt", "on_ground", "is_wrong"), [(50, 0, True), (49.5, 0, False), (80, 1, False)]
)
def test_a_track_means_nothing_on_the_ground_or_below_50_kt(east_kt, on_ground, is_wrong):
    values = EAST | {"true_track": 0, "east_velocity": east_kt, "on_ground": on_ground}
    assert bool(doubted("track_against_components", lambda _: values, 0)) == is_wrong


AIR = {SAT: -33.15, TAT: -21.15, "mach": 0.5, "true_airspeed": 301.85}


@pytest.mark.parametrize(
    ("more", "blamed"),
    [
        ({SAT: -37}, {SAT, TAT}),
        ({SAT: -47}, {SAT}),
        ({TAT: -35}, {TAT}),
        ({SAT: -37, f"{SAT}.1": -33.15}, {SAT}),
        ({SAT: -37, f"{SAT}.1": -37}, {TAT}),
        ({SAT: -47, f"{SAT}.0.1": -47}, {SAT, f"{SAT}.0.1"}),
        ({SAT: -47, f"{SAT}.0.1": -34.5}, {SAT}),
        ({SAT: -47, f"{SAT}.0.1": -34.8}, {SAT, f"{SAT}.0.1"}),
    ],
)
def test_who_is_blamed_for_a_broken_relation(more, blamed):
    """A second source is a witness only from another bus. It goes too if it is over half the limit out."""
    assert set(doubted("sat_against_tat", lambda _: AIR | more, 0)) == blamed


def test_a_broken_relation_is_described():
    doubt = first_doubt("true_against_magnetic", lambda _: MAGNETIC | {"true_heading": 20}, 0)
    assert doubt.text == "true_heading is 20°, but 2° by magnetic_heading 350° and magnetic_variation 12°"


VOTE = "sources_disagree"


def rivals(signal, *values, **more):
    return {f"{signal}.{channel}": value for channel, value in enumerate(values)} | more


@pytest.mark.parametrize(
    ("signal", "value", "allowed", "more", "step"),
    [
        ("humidity", 50, 10, {}, 0.1),
        ("humidity", 50, 12, {}, 12),
        ("icing", 1, 0.5, {}, 1),
        ("longitude", 10, 0.4, {"latitude": 60}, 0.001),
        ("wind_direction", 10, 30, {"wind_speed": 40}, 0.1),
        ("wind_direction", 10, 57.3, {"wind_speed": 10}, 0.1),
        ("edr", 0.1, 0.1, {}, 0.001),
        ("edr", 0.6, 0.4, {}, 0.001),
    ],
)
def test_how_far_two_sources_may_differ(signal, value, allowed, more, step):
    """By the tolerance, a coarse label's last bit, 10 kt of a vector, or 40 % of the larger hazard."""

    def disagree(gap):
        return bool(
            doubted(VOTE, lambda _: rivals(signal, value, value + gap, **more), 0, {f"{signal}.1": step})
        )

    assert (disagree(allowed * 0.98), disagree(allowed * 1.02)) == (False, True)


def test_a_disagreement_is_described_and_measured_in_tolerances():
    doubt = first_doubt(VOTE, lambda _: rivals("humidity", 20, 45), 0)
    assert doubt.text == "20 % against 45 % from channel 1 label 100, and nothing tells which is right"
    assert (ratio_of(VOTE, rivals("humidity", 20, 45)), ratio_of(VOTE, rivals("humidity", 20, 24))) == (
        2.5,
        0.4,
    )


@pytest.mark.parametrize(("gap_deg", "disagree"), [(17.9, False), (18.1, True)])
def test_two_that_move_may_also_differ_by_what_the_slower_has_moved_in_1_5_s(gap_deg, disagree):
    found = doubted(VOTE, lambda t: rivals("roll", 10 * t, 10 * t + gap_deg * (t >= 3)), 3)
    assert bool(found) == disagree


@pytest.mark.parametrize(("moved_deg", "disagree"), [(0.45, True), (0.55, False)])
def test_flaps_that_travel_may_be_behind_their_lever(moved_deg, disagree):
    found = doubted(VOTE, lambda t: rivals("flaps", 30, moved_deg * t / 1.5), 3)
    assert (found["flaps.0"][1] == 3) == disagree


@pytest.mark.parametrize(
    ("values", "losers"),
    [
        ((40, 49, 57), {0}),
        ((40, 48, 57), {2}),
        ((40, 49, 50), set()),
        ((20, 40, 60), {0, 1, 2}),
        ((20, 21, 60, 62), {0, 1, 2, 3}),
    ],
)
def test_of_several_sources_the_closest_two_decide_if_they_have_a_majority(values, losers):
    assert set(doubted(VOTE, lambda _: rivals("humidity", *values), 0)) == {f"humidity.{n}" for n in losers}


@pytest.mark.parametrize(
    ("moves", "losers"), [("own", {f"{SAT}.0", f"{SAT}.1", TAT, "mach"}), ("other", {f"{SAT}.1"})]
)
def test_a_source_that_its_own_unit_bears_out_wins_only_if_the_other_one_moved(moves, losers):
    """The aircraft climbs meanwhile, through air that cools as the standard atmosphere does."""

    def values_at(time_s):
        cooled_c, error_c = -ramp(time_s, 4, 40, 9.9), 2 * (time_s > 2) + 4 * (time_s > 47)
        own_c, other_c = (cooled_c + error_c * (moves == each) for each in ("own", "other"))
        unit = {TAT: own_c, "mach": 0, "on_ground": 0, "pressure_altitude": ramp(time_s, 4, 40, 5000)}
        return rivals(SAT, own_c, other_c, **unit)

    assert set(doubted(VOTE, values_at, 49)) == losers


@pytest.mark.parametrize(("moves", "loses"), [(0, {0, 1}), (1, {1})])
@pytest.mark.parametrize(
    ("signal", "witness", "per_unit", "flown", "fixed"),
    [
        ("true_airspeed", "mach", 1 / 661.48, "ground_speed", {SAT: 15}),
        ("true_heading", "magnetic_heading", 1, "true_track", {"magnetic_variation": 0}),
    ],
)
def test_a_change_of_speed_or_a_turn_is_no_such_move(moves, loses, signal, witness, per_unit, flown, fixed):
    def values_at(time_s):
        right = 200 - ramp(time_s, 4, 40, 40)
        error = (6 * (time_s > 2) + 9 * (time_s > 47)) * (1 if signal == "true_airspeed" else 0.5)
        own, other = (right + error * (moves == each) for each in (0, 1))
        return rivals(signal, own, other, **{witness: own * per_unit, flown: right}, **fixed)

    found = doubted(VOTE, values_at, 49)
    assert {name for name in found if name.startswith(signal)} == {f"{signal}.{n}" for n in loses}


def test_three_that_are_all_apart_have_no_closest_two():
    assert len(doubted(VOTE, lambda _: rivals("humidity", 20, 35, 60), 0)) == 3
