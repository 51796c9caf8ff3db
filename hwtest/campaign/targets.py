"""The targets for failing probes and real weather, and what was measured against each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from firmware_py.core.signals.derivations import WIND
from firmware_py.core.signals.table import Signal
from hwtest.campaign import fleet, trials
from hwtest.campaign.judge import WIND_IN_A_TURN, Harm
from hwtest.campaign.outcome import Outcome

Outcomes = Sequence[Outcome]

_WRONG = (Harm.WRONG, Harm.WRONG_UNOPPOSED)
_ANY_WIND = ("wind", WIND_IN_A_TURN)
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

    def __str__(self) -> str:
        """A row of Markdown. A miss names the worst flights, for `--explain`."""
        over = [
            title for title, value in self.by_flight.items() if self.limit is not None and value > self.limit
        ]
        numbers = [
            title.split(":")[0].split()[-1] for title in sorted(over, key=lambda t: -self.by_flight[t])
        ]
        verdict = "kept" if self.is_kept else f"MISSED in {len(over)}: {', '.join(numbers[:3])}"
        target = ("", "") if self.limit is None else (f"{self.limit:g}", verdict)
        cells = (self.trial, str(len(self.by_flight)), self.what, f"{round(self.value, 2):g}", *target)
        return f"| {' | '.join(cells)} |"


HEADING = "| trial | flights | measure | measured | at most | |\n|---|--:|---|--:|--:|---|"


def measures(outcomes: Outcomes) -> list[Measure]:
    """A row that no flight bears on is left out."""
    found: list[Measure] = []
    for has_witnesses, fits in ((True, "with witnesses"), (False, "without")):
        chosen = [each for each in outcomes if each.has_witnesses == has_witnesses]
        for group in trials.CIRCUMSTANCES:
            found += _blockages(f"Blockage {group}, {fits}", _of(chosen, group))
        found += _weather(chosen, fits)
    found += _wind_accuracy(outcomes)
    for failure in sorted({each.trial.failure for each in _of(outcomes, trials.OTHER)}):
        found += _untargeted(
            f"`{failure}`", [o for o in _of(outcomes, trials.OTHER) if o.trial.failure == failure]
        )
    found.append(_total("Every flight", "missed slots", _counts(outcomes, Harm.MISSED_SLOT), 0))
    return [each for each in found if each.by_flight]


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


def _weather(outcomes: Outcomes, fits: str) -> Iterator[Measure]:
    for card, name in (("microburst", "Microburst, centred"), ("microburst_aside", "Microburst, off centre")):
        yield _missed(f"{name}, {fits}", _of(outcomes, trials.BURST, card=card), "microburst")
    # A lie in the words may be in the microburst label itself, so the tally has those.
    others = [each for each in outcomes if each.trial.group != trials.WORDS]
    yield _total(
        f"Any flight, {fits}", "false microbursts", _counts(others, Harm.FALSE_HAZARD, "microburst"), 0
    )
    for card, name in (("shear", "Shear layer"), ("shear_in_turn", "Shear layer in a turn")):
        yield _missed(f"{name}, {fits}", _of(outcomes, trials.SHEAR, card=card), "windshear")
    smooth, trial = _of(outcomes, trials.MANOEUVRES), f"Manoeuvres, {fits}"
    yield _total(trial, "false hazards", _counts(smooth, Harm.FALSE_HAZARD), 0)
    yield _total(trial, "wind wrong and marked good, s", _seconds(smooth, _WRONG, "wind"), 0)
    yield _withheld(trial, smooth, 1)
    for card, edr, limit_pct in (("edr30", 0.3, 1), ("edr50", 0.5, 5)):
        rough, trial = _of(outcomes, trials.ROUGH, card=card), f"EDR {edr}, {fits}"
        yield _total(trial, "false hazards", _counts(rough, Harm.FALSE_HAZARD), 0)
        yield _withheld(trial, rough, limit_pct)


def _wind_accuracy(outcomes: Outcomes) -> Iterator[Measure]:
    """The target is for a wind that the service derives, from all that it needs."""
    derived = (fleet.DERIVED.name, fleet.SIDESLIP.name)
    for card, name, limit_kt in (
        ("turns", "Steep turns", 1.5),
        ("edr30", "EDR 0.3", 3),
        ("edr50", "EDR 0.5", None),
    ):
        flights = [o for o in _of(outcomes, trials.MANOEUVRES, trials.ROUGH, card=card) if o.wind_errors[1]]
        for is_derived, fits in ((True, "derived and sideslip fits"), (False, "other fits")):
            errors = {each.title: each.wind_errors for each in flights if (each.fit in derived) == is_derived}
            by_flight = {title: math.sqrt(squares / count) for title, (squares, count) in errors.items()}
            mean_square = sum(each[0] for each in errors.values()) / (sum(e[1] for e in errors.values()) or 1)
            limit = limit_kt if is_derived else None
            yield Measure(f"{name}, {fits}", "wind error, kt RMS", by_flight, math.sqrt(mean_square), limit)


def _untargeted(trial: str, flights: Outcomes) -> Iterator[Measure]:
    after_s = {each.title: each.caught_after_s(each.mishaps[0]) for each in flights}
    yield _total(trial, "caught", {title: s is not None for title, s in after_s.items()})
    yield _worst(trial, "caught after, s", {title: s for title, s in after_s.items() if s is not None})
    yield _total(trial, "false hazards", _counts(flights, Harm.FALSE_HAZARD))
    yield _worst(trial, "wind wrong, s", _seconds(flights, _WRONG, *_ANY_WIND))
    yield _worst(trial, "temperature wrong, s", _seconds(flights, _WRONG, Signal.STATIC_AIR_TEMPERATURE))
