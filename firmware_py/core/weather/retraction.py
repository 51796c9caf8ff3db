"""Takes out of the weather's memory what a source put there before it was found to be lying."""

from collections.abc import Callable

from firmware_py.core.sensing.ledger import Ledger, Rejection, Subject
from firmware_py.core.sensing.quality.table import CHECKS

# The checks notice a fault within about 10 s, and an estimate reaches 10 to 20 s back.
_LOOKS_BACK_US = 20_000_000
_OF_LASTING_FAULTS = {check.name for check in CHECKS if not check.is_always_on}


def retract_on_rejection(ledger: Ledger, take_out: Callable[[Subject, int], None]) -> None:
    """`take_out` is given the source, and the time from which it is not to be trusted."""

    def listener(rejection: Rejection) -> None:
        if rejection.check in _OF_LASTING_FAULTS:
            take_out(rejection.subject, rejection.from_us - _LOOKS_BACK_US)

    ledger.listeners.append(listener)
