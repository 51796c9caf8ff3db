from itertools import takewhile

import pytest

from hwtest.sim import builtin
from hwtest.sim.avionics import words_of
from tests.support.world import CONFIG


@pytest.fixture(scope="module")
def turbulent_minute():
    so_far = takewhile(lambda sample: sample[0] <= 960, builtin.fly())
    samples = [(time_s - 900, values) for time_s, values in so_far if time_s >= 900]
    return list(words_of(samples, CONFIG.signals))
