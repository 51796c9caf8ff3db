"""The limits that docs/weather.md gives for the windshear estimate, on given values."""

import math

import pytest

from firmware_py.core.signals.ledger import Ledger
from firmware_py.core.weather.shear_estimator import ShearEstimator
from firmware_py.core.weather.turns import Errors
from firmware_py.core.weather.wind import Wind
from tests.support import AIRCRAFT, ESTIMATORS, config_of
from tests.support.one_check import Aircraft, triangle

CONFIG = config_of(AIRCRAFT + ESTIMATORS)
LAG_ALONE = Errors(along=0, across=0, lag_s=1.5)


def estimates(samples, errors=LAG_ALONE):
    """Four a second. A sample's `lag_kt` is what 1.5 s of lag would add from the right; None is a gap."""
    estimator, aircraft, found = ShearEstimator(CONFIG, Ledger()), Aircraft(triangle()), []
    for n, sample in enumerate(samples):
        if sample:
            air = aircraft.air(n / 4, sample, turn_deg_s=math.degrees(sample.get("lag_kt", 0) / 1.5 / 200))
            found.append(estimator.sample(air, Wind(air.triangle_wind_kt(), None), errors))
    return found


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("lag_then_kt", "change_kt", "lag_now_kt", "outcome"),
    [
        (3.9, 12, 20, "sent"),
        (4.1, 12, 20, "none"),
        (20, 35.5, 20, "sent"),
        (20, 34.5, 20, "none"),
        (-20, 18, 20, "sent"),
        (20, 18, 11, "none"),
        (20, 18, -9.5, "left out"),
        (20, 10.5, 20, "none"),
        (20, 9.5, 20, "left out"),
    ],
)
def test_a_change_that_lag_could_explain(sign, lag_then_kt, change_kt, lag_now_kt, outcome):
    """A wind from the right becomes a headwind when the aircraft has turned right by 90°."""
    before = triangle(
        heading_deg=315, wind_kt=sign * change_kt * (1 + 1j) / 2**0.5, lag_kt=sign * lag_then_kt
    )
    after = [triangle(heading_deg=45, wind_kt=0)] * 23 + [
        triangle(heading_deg=45, wind_kt=0, lag_kt=lag_now_kt)
    ]
    shear = estimates([before] * 80 + after)[-1]
    expected = {"sent": pytest.approx(-sign * change_kt), "none": None, "left out": pytest.approx(0, abs=4)}
    assert (shear and shear.airspeed_change_kt) == expected[outcome]
    without_lag = [sample | {"lag_kt": 0} for sample in [before] * 80 + after]
    assert estimates(without_lag)[-1].airspeed_change_kt == expected["sent"]


@pytest.mark.parametrize(("along", "across"), [(0.14, 0), (0, 0.0808)], ids=["airspeed", "heading"])
@pytest.mark.parametrize(("change_kt", "is_sent"), [(25.5, True), (24.5, False)])
def test_a_hazard_in_a_turn_must_remain_one_without_what_the_aircraft_may_add(
    along, across, change_kt, is_sent
):
    """In a turn of 60° at 200 kt, along × (1 - cos 60°) or across × sin 60° is 14 kt, of which 10 count."""
    samples = [triangle(200, 300, change_kt)] * 80 + [triangle(200, 0, 0)] * 24
    shear = estimates(samples, Errors(along, across, 0))[-1]
    assert (abs(shear.airspeed_change_kt) > 15) == is_sent


@pytest.mark.parametrize("heading_deg", [0, 90])
@pytest.mark.parametrize("size_kt", [16, -16])
@pytest.mark.parametrize(("samples", "share"), [(3, 0), (4, 0.5), (8, 1)])
def test_the_wind_is_smoothed_by_a_median_of_seven_and_a_mean_of_eight(heading_deg, size_kt, samples, share):
    calm, gust = (triangle(200, heading_deg, kt * (1j if heading_deg else 1)) for kt in (0, size_kt))
    shears = filter(None, estimates([calm] * 80 + [gust] * samples + [calm] * 8))
    assert max((each.airspeed_change_kt for each in shears), key=abs) == pytest.approx(share * size_kt)


def test_it_looks_back_20_s_and_after_a_missed_sample_needs_10_s_of_steady_wind():
    found = estimates([triangle(200, 0, n / 10) for n in range(120)] + [None] + [triangle()] * 40)
    assert found[119].airspeed_change_kt == pytest.approx(8)
    assert [bool(each) for each in found[120:]] == [False] * 39 + [True]
