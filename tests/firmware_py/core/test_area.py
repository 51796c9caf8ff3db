import math

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from firmware_py.core.area import Area

BOX = [(47, -123), (47, -121), (48.5, -121), (48.5, -123)]
HORSESHOE = [(0, 0), (0, 3), (3, 3), (3, 2), (1, 2), (1, 1), (3, 1), (3, 0)]


@pytest.mark.parametrize(
    ("place", "inside_by_nm"),
    [
        ((47.1, -122), 6),
        ((46.9, -122), -6),
        ((48, -121.1), 6 * math.cos(math.radians(48))),
        ((48, -122.9), 6 * math.cos(math.radians(48))),
        ((46.95, -120.9), -math.hypot(3, 6 * math.cos(math.radians(46.95)))),
    ],
)
@pytest.mark.parametrize("corners", [BOX, BOX[::-1], [*BOX, BOX[0]]], ids=["left", "right", "closed"])
def test_a_minute_of_latitude_is_a_mile(corners, place, inside_by_nm):
    assert Area(corners).inside_by_nm(*place) == pytest.approx(inside_by_nm, rel=0.001)


@pytest.mark.parametrize("east_deg", [-170, 190])
def test_an_area_may_span_the_date_line(east_deg):
    area = Area([(-20, 170), (-20, east_deg), (-10, east_deg), (-10, 170)])
    inside = [deg for deg in (-180, -171, -169, 0, 169, 171, 180) if area.inside_by_nm(-15, deg) > 0]
    assert inside == [-180, -171, 171, 180]
    assert area.inside_by_nm(-15, 180) == pytest.approx(300)


@given(st.floats(-1, 4), st.floats(-1, 4), st.floats(-80, 76), st.floats(-180, 180), st.integers(0, 7))
def test_a_horseshoe_anywhere_holds_what_its_three_bars_do(north, east, at_north, at_east, first):
    assume(min(abs(each - round(each)) for each in (north, east)) > 1e-6)

    def moved(north, east):
        return at_north + north, (at_east + east + 180) % 360 - 180

    area = Area([moved(*each) for each in HORSESHOE[first:] + HORSESHOE[:first]])
    is_inside = 0 < north < 3 and 0 < east < 3 and not (north > 1 and 1 < east < 2)
    assert (area.inside_by_nm(*moved(north, east)) > 0) == is_inside


def test_level_with_a_corner_is_no_special_case():
    diamond = Area([(0, 1), (1, 2), (2, 1), (1, 0)])
    assert [diamond.inside_by_nm(1, deg) > 0 for deg in (-1, 0.5, 1, 3)] == [False, True, True, False]
    assert [Area(HORSESHOE).inside_by_nm(1, deg) > 0 for deg in (0.5, 2.5, 4)] == [True, True, False]
