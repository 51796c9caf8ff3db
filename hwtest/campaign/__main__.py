"""`make campaign`. It exits with 1 if a promise is not kept."""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from firmware_py.core.replay import Replay
from hwtest.campaign.sortie import Sortie, outcome_of
from hwtest.campaign.tally import NO_FAULT, Tally

_FLIGHTS = 200


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m hwtest.campaign", description=__doc__)
    parser.add_argument("--seed", type=int, default=429, help="another gives other flights; default 429")
    parser.add_argument("--flights", type=int, default=_FLIGHTS, help=f"default {_FLIGHTS}, about 100 hours")
    parser.add_argument(
        "--explain", type=int, metavar="N", help="fly only flight N, and list all that happened"
    )
    chosen = parser.parse_args(arguments)
    if chosen.flights < 1:
        parser.error("--flights must be 1 or more")
    if chosen.explain is not None:
        _explain(Sortie(chosen.seed, chosen.explain))
        return 0

    outcomes = []
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for outcome in pool.map(partial(outcome_of, chosen.seed), range(chosen.flights)):
            outcomes.append(outcome)
            print(f"{outcome.title}: {len(outcome.mishaps)} faults", file=sys.stderr)
    tally = Tally(outcomes)
    print(*tally.lines(), "", sep="\n")
    verdicts = dict(tally.verdicts())
    for promise, is_kept in verdicts.items():
        print(f"{'kept  ' if is_kept else 'BROKEN'}  {promise}")
    return not all(verdicts.values())


def _explain(sortie: Sortie) -> None:
    replay, events = Replay(sortie.config, sortie.rows()), []
    replay.core.sensors.ledger.listeners.append(
        lambda each: events.append(
            (each.from_us / 1e6, f"  {each.check} rejects {each.signal}: {each.doubt.text}")
        )
    )
    outcome = sortie.judged(replay)
    events += [(each.fault.from_s, f"fault {each}") for each in outcome.mishaps]
    for each in outcome.findings:
        worst = f", at worst {each.worst:.3g}" if each.worst else ""
        text = f"{each.what} for {each.to_s - each.from_s:g} s{worst} ({outcome.cause_of(each) or NO_FAULT})"
        events.append((each.from_s, f"  {each.harm.value}: {text}"))
    print(outcome.title)
    for time_s, text in sorted(events, key=lambda event: event[0]):
        print(f"{time_s:7.1f} s  {text}")


if __name__ == "__main__":
    sys.exit(main())
