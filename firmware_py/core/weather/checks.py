"""The checks that the estimators make on their own samples, one row each."""

from firmware_py.core.quality.check import Check, each_of
from firmware_py.core.signals.derivations import TRIANGLE, UPDRAFT
from firmware_py.core.signals.table import ACCELERATIONS, GROUND_VECTOR, Signal

IMPOSSIBLE_UPDRAFT = Check(
    "impossible_updraft",
    50,
    "an updraft of {} m/s, or a step of 4 m/s in air that is otherwise far smoother",
    "Only the core of a supercell reaches that.",
    guards=(Signal.ANGLE_OF_ATTACK, Signal.PITCH),
    needs=each_of(*UPDRAFT),
    takes_back_s=5,
    is_always_on=True,
)
RUDDER_INPUT = Check(
    "rudder_input",
    0.5,
    "in the estimator's band, lateral acceleration is over {} times the normal one",
    "Real rudder inputs gave 0.7 to 1.4, and rough air at most 0.38.",
    guards=(Signal.ANGLE_OF_ATTACK,),
    needs=each_of(*UPDRAFT, *ACCELERATIONS),
    takes_back_s=0,
    is_always_on=True,
)
LAG_IN_A_TURN = Check(
    "lag_in_a_turn",
    4,
    "a ground vector 1.5 s late could explain over {} kt of a shear, and what remains is no hazard",
    "At 45° of bank, 0.7 s of lag reads as 17 kt.",
    guards=GROUND_VECTOR,
    needs=each_of(*TRIANGLE),
    takes_back_s=0,
    is_always_on=True,
)

OF_ESTIMATOR = {"turbulence": (IMPOSSIBLE_UPDRAFT, RUDDER_INPUT), "windshear": (LAG_IN_A_TURN,)}
