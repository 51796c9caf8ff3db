"""The targets for failing probes and real weather, and what was measured against each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from firmware_py.core.signals.derivations import WIND
from firmware_py.core.signals.table import Signal
from hwtest.campaign import fleet, trials
from hwtest.campaign.judge import WIND_IN_A_TURN, Harm
from hwtest.campaign.outcome import Outcome

Outcomes = Sequence[Outcome]

_WRONG = (Harm.WRONG, Harm.WRONG_UNOPPOSED)
_ANY_WIND = ("wind", WIND_IN_A_TURN)
_WITH_WIND_LABELS = (fleet.FULL.name, fleet.DUAL.name)
_BACK_WITHIN_S, _SOUND_REJECTED_S = 30, 10


@dataclass(frozen=True)
class Measure:
    trial: str
    what: str
    by_flight: dict[str, float]
    """By title: each flight's own figure."""
    value: float
    limit: float | None = None

    @property
    def is_kept(self) -> bool:
        return self.limit is None or self.value <= self.limit

    def cell(self) -> str:
        """With the number of flights. A miss names the worst of them, for `--explain`."""
        text = f"{round(self.value, 2):g} ({len(self.by_flight)})"
        if self.is_kept:
            return text
        worst = sorted(filter(self.by_flight.get, self.by_flight), key=lambda title: -self.by_flight[title])[
            :3
        ]
        return f"{text} MISSED, as in {', '.join(title.split(':')[0].split()[-1] for title in worst)}"


WITNESSES, CALIBRATED, NEITHER = KINDS = ("with witnesses", "and calibrated", "without")
_RESTART = "Blockage in a restart"
_EVEN_WITHOUT_WITNESSES = ("Any flight", "Shear layer", "Manoeuvres", "EDR 0.3", "EDR 0.5")


def measures(outcomes: Outcomes) -> dict[str, list[Measure]]:
    """For each kind of aircraft. One that no flight bears on is left out."""
    found = {}
    for kind in KINDS:
        chosen = [each for each in outcomes if _kind_of(each) == kind]
        rows = [
            *_blockages("Blockage", _of(chosen, *trials.CIRCUMSTANCES[:-1])),
            *_blockages(_RESTART, _of(chosen, trials.RESTART)),
            *_weather(chosen),
            *_wind_accuracy(chosen),
        ]
        for failure in sorted({each.trial.failure for each in _of(outcomes, trials.OTHER)}):
            rows += _untargeted(
                f"`{failure}`", [o for o in _of(chosen, trials.OTHER) if o.trial.failure == failure]
            )
        found[kind] = [
            each if _binds(kind, each) else replace(each, limit=None) for each in rows if each.by_flight
        ]
    return found


def table(found: dict[str, list[Measure]]) -> Iterator[str]:
    """As Markdown."""
    yield f"| trial | measure | target | {' | '.join(KINDS)} |\n|---|---|--:|--:|--:|--:|"
    rows: dict[tuple[str, str], dict[str, Measure]] = {}
    for kind, each in ((kind, each) for kind, column in found.items() for each in column):
        rows.setdefault((each.trial, each.what), {})[kind] = each
    for (trial, what), row in rows.items():
        target = next((f"{each.limit:g}" for each in row.values() if each.limit is not None), "")
        cells = [
            row[kind].cell() + "*" * bool(target and row[kind].limit is None) if kind in row else ""
            for kind in KINDS
        ]
        yield f"| {trial} | {what} | {target} | {' | '.join(cells)} |"


def _kind_of(outcome: Outcome) -> str:
    return NEITHER if not outcome.has_witnesses else CALIBRATED if outcome.is_calibrated else WITNESSES


def _binds(kind: str, measure: Measure) -> bool:
    """Only where the signals can meet it. After a restart, only a stored fit knows the wing."""
    if kind == NEITHER:
        return measure.trial in _EVEN_WITHOUT_WITNESSES and "withheld" not in measure.what
    return kind == CALIBRATED or not (measure.trial == _RESTART or "RMS" in measure.what)


def _of(outcomes: Outcomes, *groups: str, card: str = "") -> Outcomes:
    return [each for each in outcomes if each.trial.group in groups and card in ("", each.trial.card)]


def _counts(outcomes: Outcomes, harm: Harm, what: str = "") -> dict[str, float]:
    return {o.title: sum(f.harm is harm and what in ("", f.what) for f in o.findings) for o in outcomes}


def _seconds(outcomes: Outcomes, harms: Sequence[Harm], *whats: str) -> dict[str, float]:
    return {
        o.title: sum(f.to_s - f.from_s for f in o.findings if f.harm in harms and f.what in whats)
        for o in outcomes
    }


def _total(trial: str, what: str, by_flight: dict[str, float], limit: float | None = None) -> Measure:
    return Measure(trial, what, by_flight, sum(by_flight.values()), limit)


def _worst(trial: str, what: str, by_flight: dict[str, float], limit: float | None = None) -> Measure:
    return Measure(trial, f"{what}, at worst", by_flight, max(by_flight.values(), default=0), limit)


def _leaves_a_sound_unit_rejected(outcome: Outcome) -> bool:
    for each in (each for each in outcome.rejections if each.source):
        is_wind = each.source and each.source.signal in WIND  # a box cannot know which air data it is from
        cures_s = [mishap.fault.to_s for mishap in outcome.mishaps if each.source in mishap.struck or is_wind]
        sound_from_s = max(cures_s) + _BACK_WITHIN_S - _SOUND_REJECTED_S if cures_s else 0
        if each.to_s - max(each.from_s, sound_from_s) > _SOUND_REJECTED_S:
            return True
    return False


def _blockages(trial: str, flights: Outcomes) -> Iterator[Measure]:
    yield _total(trial, "false hazards", _counts(flights, Harm.FALSE_HAZARD), 0)
    yield _worst(trial, "wind wrong, s", _seconds(flights, _WRONG, *_ANY_WIND), 10)
    yield _worst(trial, "pressure wrong, s", _seconds(flights, _WRONG, Signal.STATIC_PRESSURE), 30)
    rejected = {each.title: float(_leaves_a_sound_unit_rejected(each)) for each in flights}
    yield _total(trial, "flights with a sound unit left rejected", rejected, 0)
    yield _worst(
        trial, "good data back, s", {each.title: each.recovery_s for each in flights}, _BACK_WITHIN_S
    )


def _missed(trial: str, flights: Outcomes, hazard: str) -> Measure:
    """Of the flights that clearly met it."""
    met = [each for each in flights if any(name == hazard for name, *_ in each.hazards_met)]
    return _total(trial, "not sent", _counts(met, Harm.MISSED_HAZARD, hazard), 0)


def _withheld(trial: str, flights: Outcomes, limit_pct: float) -> Measure:
    seconds = _seconds(flights, [Harm.WITHHELD], "wind")
    by_flight = {each.title: 100 * seconds[each.title] / each.expected_s["wind"] for each in flights}
    share = sum(seconds.values()) / (sum(each.expected_s["wind"] for each in flights) or 1)
    return Measure(trial, "wind withheld, %", by_flight, 100 * share, limit_pct)


def _weather(outcomes: Outcomes) -> Iterator[Measure]:
    for card, name in (("microburst", "Microburst, centred"), ("microburst_aside", "Microburst, off centre")):
        yield _missed(name, _of(outcomes, trials.BURST, card=card), "microburst")
    # A lie in the words may be in the microburst label itself, so the tally has those.
    others = [each for each in outcomes if each.trial.group != trials.WORDS]
    yield _total("Any flight", "false microbursts", _counts(others, Harm.FALSE_HAZARD, "microburst"), 0)
    yield _total("Any flight", "missed slots", _counts(outcomes, Harm.MISSED_SLOT), 0)
    for card, name in (("shear", "Shear layer"), ("shear_in_turn", "Shear layer in a turn")):
        yield _missed(name, _of(outcomes, trials.SHEAR, card=card), "windshear")
    smooth, trial = _of(outcomes, trials.MANOEUVRES), "Manoeuvres"
    yield _total(trial, "false hazards", _counts(smooth, Harm.FALSE_HAZARD), 0)
    yield _total(trial, "wind wrong and marked good, s", _seconds(smooth, _WRONG, "wind"), 0)
    yield _withheld(trial, smooth, 1)
    for card, edr, limit_pct in (("edr30", 0.3, 1), ("edr50", 0.5, 5)):
        rough, trial = _of(outcomes, trials.ROUGH, card=card), f"EDR {edr}"
        yield _total(trial, "false hazards", _counts(rough, Harm.FALSE_HAZARD), 0)
        yield _withheld(trial, rough, limit_pct)


def _wind_accuracy(outcomes: Outcomes) -> Iterator[Measure]:
    """Of the wind that the service derives, so not where labels give one."""
    for card, name, limit_kt in (
        ("turns", "Steep turns", 1.5),
        ("edr30", "EDR 0.3", 3),
        ("edr50", "EDR 0.5", None),
    ):
        flights = _of(outcomes, trials.MANOEUVRES, trials.ROUGH, card=card)
        errors = {
            o.title: o.wind_errors for o in flights if o.wind_errors[1] and o.fit not in _WITH_WIND_LABELS
        }
        by_flight = {title: math.sqrt(squares / count) for title, (squares, count) in errors.items()}
        mean_square = sum(each[0] for each in errors.values()) / (sum(e[1] for e in errors.values()) or 1)
        yield Measure(name, "wind error, kt RMS", by_flight, math.sqrt(mean_square), limit_kt)


def _untargeted(trial: str, flights: Outcomes) -> Iterator[Measure]:
    caught = {each.title: float(each.caught_after_s(each.mishaps[0]) is not None) for each in flights}
    yield _total(trial, "caught", caught)
    yield _total(trial, "false hazards", _counts(flights, Harm.FALSE_HAZARD))
    yield _worst(
        trial,
        "wind or temperature wrong, s",
        _seconds(flights, _WRONG, *_ANY_WIND, Signal.STATIC_AIR_TEMPERATURE),
    )
