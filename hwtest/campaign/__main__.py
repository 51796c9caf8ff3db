"""`make campaign`. It exits with 1 if a target or a promise is not kept."""

import argparse
import os
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from hwtest.campaign import targets
from hwtest.campaign.outcome import Outcome, outcome_of
from hwtest.campaign.sortie import calibration_of, sortie
from hwtest.campaign.tally import NO_FAULT, Tally
from hwtest.campaign.trials import TRIALS

_FLIGHTS = 450


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m hwtest.campaign", description=__doc__)
    parser.add_argument("--seed", type=int, default=429, help="another gives other flights; default 429")
    parser.add_argument("--flights", type=int, default=_FLIGHTS, help=f"default {_FLIGHTS}, about 45 hours")
    parser.add_argument(
        "--tuning", action="store_true", help="fly the types to tune on, not the held-out ones"
    )
    parser.add_argument(
        "--explain", type=int, metavar="N", help="fly only flight N, and list all that happened"
    )
    chosen = parser.parse_args(arguments)
    if chosen.flights < 1:
        parser.error("--flights must be 1 or more")
    judged = partial(_judged, chosen.seed, chosen.tuning)
    if chosen.explain is not None:
        explain(judged(chosen.explain))
        return 0

    outcomes = []
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for outcome in pool.map(judged, range(chosen.flights)):
            outcomes.append(outcome)
            print(outcome.title, file=sys.stderr)
    return not report(outcomes)


def _judged(seed: int, tuning: bool, number: int) -> Outcome:
    """Every third lap of the trials is flown with a stored calibration."""
    flown = sortie(seed, number, tuning)
    is_calibrated = number // len(TRIALS) % 3 == 1 and flown.fit.has_witnesses
    return outcome_of(flown, calibration_of(seed, flown.aircraft, flown.fit) if is_calibrated else "")


def report(outcomes: Sequence[Outcome]) -> bool:
    """Prints Markdown, and says whether all was kept."""
    hours, slots = sum(each.duration_s for each in outcomes) / 3600, sum(each.slots for each in outcomes)
    refused = sum(each.refused for each in outcomes)
    print(
        f"{len(outcomes)} flights, {hours:.1f} hours, {slots:,} slots. {refused} departed and were redrawn."
    )
    measures = targets.measures(outcomes)
    print("", *targets.table(measures), "", sep="\n")
    tally = Tally([each for each in outcomes if not each.trial.failure])
    print(*tally.lines(), "", sep="\n")
    verdicts = {
        "Every target is met": all(each.is_kept for column in measures.values() for each in column),
        **dict(tally.verdicts()),
    }
    for promise, is_kept in verdicts.items():
        print(f"{'kept  ' if is_kept else 'BROKEN'}  {promise}")
    return all(verdicts.values())


def explain(outcome: Outcome) -> None:
    events = [(each.fault.from_s, f"fault {each}") for each in outcome.mishaps]
    events += [(from_s, f"real {name} for {to_s - from_s:g} s") for name, from_s, to_s in outcome.hazards_met]
    events += [
        (each.from_s, f"  for {each.to_s - each.from_s:.1f} s, {each.text}") for each in outcome.rejections
    ]
    for each in outcome.findings:
        worst = f", at worst {each.worst:.3g}" if each.worst else ""
        text = f"{each.what} for {each.to_s - each.from_s:g} s{worst} ({outcome.cause_of(each) or NO_FAULT})"
        events.append((each.from_s, f"  {each.harm.value}: {text}"))
    print(outcome.title)
    for time_s, text in sorted(events, key=lambda event: event[0]):
        print(f"{time_s:7.1f} s  {text}")


if __name__ == "__main__":
    sys.exit(main())
