"""Takes out of the weather's memory what a source put there before it was found to be lying."""

from collections.abc import Callable
from itertools import chain

from firmware_py.core.quality.table import CHECKS
from firmware_py.core.signals.ledger import Ledger, Rejection, Subject
from firmware_py.core.weather.checks import OF_ESTIMATOR

_DISCARD_S = {check.name: check.discard_s for check in chain(CHECKS, *OF_ESTIMATOR.values())}


def retract_on_rejection(ledger: Ledger, take_out: Callable[[Subject, int], None]) -> None:
    """`take_out` is given the source, and the time from which it is not to be trusted."""

    def listener(rejection: Rejection) -> None:
        if seconds := _DISCARD_S.get(rejection.check):
            take_out(rejection.subject, rejection.from_us - round(seconds * 1e6))

    ledger.listeners.append(listener)
