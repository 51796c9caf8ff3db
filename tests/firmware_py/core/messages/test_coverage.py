"""What `check` says of each field: whether it can be filled, from what, and what it lacks."""

import pytest

from firmware_py.core.messages import guards
from firmware_py.core.messages.coverage import Coverage
from firmware_py.core.messages.identify import MET_TYPE_CODES
from firmware_py.core.messages.table import MESSAGES
from tests.support import AIRCRAFT, ESTIMATORS, SCALES, config_of, signals_toml

VELOCITY = "[velocity]\nenabled = true\n"
LEGS = "north_velocity, east_velocity, true_airspeed and true_heading"
TRIANGLE = "true_airspeed true_heading ground_speed true_track"


@pytest.mark.parametrize(
    ("settings", "signals", "field", "made_from", "explanation"),
    [
        (
            "fixed_gear = true",
            "flaps",
            "met2 gear_and_flaps",
            "gear_retracted flaps",
            "fixed gear with channel 0 label 137",
        ),
        ("", "flaps", "met2 gear_and_flaps", "", "needs gear_retracted"),
        (
            "",
            "humidity",
            "44 humidity_pct",
            "",
            'needs static_air_temperature, or [registers] bds44_temperature = "status"',
        ),
        ("", "microburst", "met2 microburst", "", "needs windshear"),
        ("", "gross_weight", "met2 weight", "gross_weight", "channel 0 label 075"),
        ("", "roll", "met1 pressure_hpa", "", "needs static_pressure, or to derive it pressure_altitude"),
        (
            "",
            "mach",
            "met1 temperature_c",
            "",
            "needs static_air_temperature, or to derive it total_air_temperature",
        ),
        (
            "",
            f"wind_speed wind_direction {TRIANGLE}",
            "met1 wind",
            "wind_speed wind_direction",
            f"channel 0 label 315 with channel 0 label 316, else derived from {LEGS}",
        ),
        (
            "",
            TRIANGLE,
            "met1 wind",
            "wind_speed wind_direction",
            f"derived from {LEGS}",
        ),
        (VELOCITY, "roll", "09 vertical_rate", "", "needs altitude_rate or vertical_speed"),
        (
            VELOCITY,
            "vertical_speed altitude_rate",
            "09 vertical_rate",
            "altitude_rate",
            "channel 0 label 212, else channel 0 label 365",
        ),
        (
            f'{VELOCITY}airspeed = "tas"',
            "magnetic_heading indicated_airspeed",
            "09 air_vector",
            "",
            "needs true_airspeed, or to derive it mach and static_air_temperature",
        ),
        (
            f"{VELOCITY}tas_above_ft = 20000",
            "magnetic_heading true_airspeed",
            "09 air_vector_above_crossover",
            "",
            "needs pressure_altitude",
        ),
        (
            ESTIMATORS,
            "true_airspeed true_heading",
            "met2 windshear",
            "",
            "needs airspeed_change, or north_velocity and east_velocity",
        ),
        ("", TRIANGLE, "met2 windshear", "", "needs airspeed_change, or [windshear] estimate = true"),
        (
            ESTIMATORS,
            TRIANGLE,
            "met2 microburst",
            "north_velocity east_velocity true_airspeed true_heading",
            f"estimated from {LEGS}, if they come at 2 Hz or more",
        ),
        (ESTIMATORS, f"airspeed_change {TRIANGLE}", "met2 microburst", "", "needs microburst"),
        (ESTIMATORS, "edr", "met2 turbulence", "edr", "channel 0 label 350"),
    ],
)
def test_how_a_field_is_filled(settings, signals, field, made_from, explanation):
    register, name = field.split()
    config = config_of(f"{AIRCRAFT}{settings}\n{signals_toml(signals.split())}")
    fill = Coverage(config).registers()[register][name]
    assert (fill.is_filled, " ".join(fill.signals), fill.explanation) == (
        bool(made_from),
        made_from,
        explanation,
    )


def test_a_weight_cannot_be_coded_without_a_category():
    config = config_of(AIRCRAFT.replace("A3", "A0") + signals_toml(["gross_weight", "icing"]))
    fills = Coverage(config).registers()["met2"]
    assert (fills["weight"].is_filled, fills["icing"].is_filled) == (False, True)


def test_a_derived_signal_leads_back_to_the_mapped_ones():
    config = config_of(
        AIRCRAFT + signals_toml(["pressure_altitude", "indicated_airspeed", "total_air_temperature"])
    )
    behind = Coverage(config).mapped_behind(["static_air_temperature", "static_pressure"])
    assert behind == ["total_air_temperature", "indicated_airspeed", "pressure_altitude"]


def test_an_estimators_checks_run_only_with_it():
    config = config_of(f"{AIRCRAFT}[windshear]\nestimate = true\n{signals_toml(SCALES)}")
    fills = {check.name: fill for check, fill in guards.checks(config).items()}
    assert fills["lag_in_a_turn"].is_filled
    assert fills["rudder_input"].explanation == "needs [turbulence] estimate = true"


def test_the_type_codes_that_may_be_chosen_and_the_registers_codes_on_the_wire():
    assert MET_TYPE_CODES == (23, 24, 25, 26, 27, 30)
    numbered = [message for message in MESSAGES.values() if not message.name.startswith("met")]
    assert [message.wire_code for message in numbered] == [int(message.name, 16) for message in numbered]
