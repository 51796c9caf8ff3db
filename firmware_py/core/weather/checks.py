"""The conditions under which no wind or estimate can be had, although no sensor is at fault. One row each."""

from functools import partial

from firmware_py.core.quality.check import Check, each_of
from firmware_py.core.signals.derivations import TRIANGLE, UPDRAFT
from firmware_py.core.signals.table import ACCELERATIONS, GROUND_VECTOR, HEADINGS, Signal

_condition = partial(Check, recover_s=1, discard_s=0, is_always_on=True)
_LEGS = each_of(*TRIANGLE)

# In knots of wind. In a bank of 45°, an updraft reads as a crosswind of the same size.
GUSTS_IN_A_BANK = _condition(
    "gusts_in_a_bank", 15, GROUND_VECTOR, (*_LEGS, (Signal.ROLL,)), is_always_on=False
)
# At 3 °/s and 250 kt, each second is 13 kt.
LEGS_OF_DIFFERENT_AGES = _condition("legs_of_different_ages", 4, GROUND_VECTOR, _LEGS)
# GNSS once a second makes up to 28 kt at 45° of bank.
WIND_MADE_BY_LAG = _condition("wind_made_by_lag", 12, GROUND_VECTOR, _LEGS)
OF_WIND = (GUSTS_IN_A_BANK, LEGS_OF_DIFFERENT_AGES, WIND_MADE_BY_LAG)

# In m/s. Only the core of a supercell reaches that.
IMPOSSIBLE_UPDRAFT = _condition(
    "impossible_updraft", 50, (Signal.ANGLE_OF_ATTACK, Signal.PITCH), each_of(*UPDRAFT), discard_s=5
)
# Lateral over normal acceleration. Real rudder inputs gave 0.7 to 1.4, and rough air at most 0.38.
RUDDER_INPUT = _condition("rudder_input", 0.5, (Signal.ANGLE_OF_ATTACK,), each_of(*UPDRAFT, *ACCELERATIONS))
# In knots of shear.
LAG_IN_A_TURN = _condition("lag_in_a_turn", 4, (*GROUND_VECTOR, *HEADINGS), _LEGS)
OF_ESTIMATOR = {"turbulence": (IMPOSSIBLE_UPDRAFT, RUDDER_INPUT), "windshear": (LAG_IN_A_TURN,)}
