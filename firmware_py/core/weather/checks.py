"""The conditions under which no wind or estimate can be had, although no sensor is at fault. One row each."""

from functools import partial

from firmware_py.core.quality.check import Check, Residual, each_of
from firmware_py.core.quality.persist import Cases
from firmware_py.core.signals.derivations import TRIANGLE, UPDRAFT
from firmware_py.core.signals.ledger import Derived, Doubt, Ledger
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


class Condition:
    def __init__(self, check: Check, subject: Derived, ledger: Ledger) -> None:
        self.check, self._subject, self._ledger = check, subject, ledger
        self._cases = Cases(check, ledger)

    def withholds(self, now_us: int, ratio: float | None, doubt: Doubt | None) -> bool:
        self._ledger.rate(self.check.name, ratio)
        if doubt or self._cases.open:
            residual = Residual(ratio or 0, (self._subject,), doubt)
            self._cases.advance(now_us, [residual], {self._subject: residual} if doubt else {})
            self._cases.publish(now_us, ())
        return bool(self._cases.rejected)
