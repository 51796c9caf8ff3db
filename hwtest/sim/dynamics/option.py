"""`simulate --jsbsim`"""

from collections.abc import Iterator

from arinc.errors import InputError
from hwtest.sim.builtin import Sample
from hwtest.sim.dynamics import probes
from hwtest.sim.dynamics.aircraft import TYPES
from hwtest.sim.dynamics.cards import CARDS
from hwtest.sim.dynamics.flight import fly
from hwtest.sim.faults import Fault

_FAILS_FROM_S, _FAILS_TO_S = 120, 260


def flight_from(text: str) -> Iterator[Sample]:
    """TYPE:CARD[:FAILURE]"""
    names = text.split(":")
    if len(names) not in (2, 3):
        raise InputError(f"--jsbsim {text}: write TYPE:CARD[:FAILURE], as 737:climb:pitot_blocked")
    choices = (("type", [*TYPES]), ("card", [*CARDS]), ("failure", [*probes.FAILURES]))
    for name, (what, known) in zip(names, choices, strict=False):
        if name not in known:
            raise InputError(f"--jsbsim {text}: there is no {what} {name!r}; choose from {', '.join(known)}")
    failures = [Fault(kind, from_s=_FAILS_FROM_S, to_s=_FAILS_TO_S) for kind in names[2:]]
    flight = fly(TYPES[names[0]], names[1], seed=":".join(names[:2]))
    return probes.samples(probes.readings(flight, failures, installation=names[0], noise_seed=0))
