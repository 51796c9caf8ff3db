import pytest

from hwtest.sim.avionics import words_of
from tests.support.built_in import samples
from tests.support.world import CONFIG


@pytest.fixture(scope="session")
def turbulent_minute():
    minute = [(time_s - 900, values) for time_s, values in samples() if 900 <= time_s <= 960]
    return tuple(words_of(minute, CONFIG.signals))
