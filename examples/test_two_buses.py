"""Tests of two-buses.toml, as you would write them for your own aircraft. Run them with `pytest`."""

import pytest

from arinc.word import make_word


@pytest.fixture
def box(metsquitter_box):
    return metsquitter_box("two-buses.toml")


def test_weight_gear_and_wind(box):
    box.set(gross_weight=144_000, gear_retracted=True, flaps=5, wind_speed=45, wind_direction=270)
    sent = {each.register: each.fields for each in box.run(seconds=31) if each.kind == "squitter"}
    assert (sent["met1"]["wind_speed_kt"], sent["met1"]["wind_direction_deg"]) == (45, 270)
    assert (sent["met2"]["weight_lb"], sent["met2"]["gear_retracted"]) == (144_000, 1)


def test_a_hung_leg_is_not_retracted(box):
    box.set(gear_retracted=True, flaps=0)
    box.send(8, make_word(0o023, 0), every_s=0.1)
    box.run(seconds=2)
    assert box.register("met2").bits(8, 9) == 0b10  # known, and not retracted


def test_the_second_inertial_unit_takes_over(box):
    box.fly(wind_speed=60)
    box.fail("wind_speed", source=1)
    box.run(seconds=5)
    assert box.register("met1").fields["wind_speed_kt"] == 60
    assert box.status()["signals"]["wind_speed"]["source"] == "channel 2 label 315"


def test_without_the_can_bus_there_is_no_weight_and_no_go(box):
    box.fly()
    box.run(seconds=5)
    assert box.status()["no_go"] == []
    box.unplug("can0")
    box.run(seconds=3)
    assert box.register("met2").fields["weight_lb"] is None
    assert "can0" in box.status()["no_go"][0]


def test_nothing_is_transmitted_once_the_crew_says_off(box):
    box.fly(static_air_temperature=-20)
    assert any(each.kind == "squitter" for each in box.run(seconds=20))
    box.transmit(False)
    assert not any(each.kind == "squitter" for each in box.run(seconds=600))
