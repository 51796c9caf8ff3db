"""A timeline of steps: the words to send in each, and checks on what comes back."""

import heapq
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from arinc.wordlog import Row
from firmware_py.core.settings import Settings
from firmware_py.core.signals.table import TEMPERATURES
from firmware_py.survey.encode import Address, address_of, has_ssm
from hwtest.sim.avionics import interval_us
from hwtest.verify.appendix import MODULUS, Seen
from hwtest.verify.requirements import Requirement
from hwtest.verify.stimulus import Stimulus, Values, Words

SETTLE_S = 0.75
"""For a word to reach the service and the next load to come back."""
STEP_S = 2 * SETTLE_S
_SLOWEST_INTERVAL_US = 250_000
_PAUSE_S = 0.75
_TEMPERATURE_PAUSE_S = 3.75
"""After a shorter one, another temperature is a leap."""

Judgement = Callable[[Sequence[Seen]], str | None]
"""Given what arrived, says what is wrong with it."""
Codes = Mapping[str, float | tuple[float, float]]
"""Expected codes before rounding, each perhaps with a further tolerance."""


@dataclass(frozen=True)
class Step:
    title: str
    from_s: float
    to_s: float
    words: Words
    once: Collection[Address]
    """These words are not repeated at their label's rate."""


@dataclass(frozen=True)
class Check:
    requirement: Requirement
    title: str
    from_s: float
    to_s: float
    judge: Judgement


@dataclass
class Script:
    settings: Settings
    steps: list[Step] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    commands: list[tuple[float, str]] = field(default_factory=list)
    """When to say `transmit on` or `off`."""

    def __post_init__(self) -> None:
        self.stimulus = Stimulus(self.settings)

    @property
    def duration_s(self) -> float:
        return self.steps[-1].to_s if self.steps else 0

    def play(self, title: str, words: Words, seconds: float = STEP_S) -> None:
        """Starts a case. With the cross-checks on a pause comes first, or the jump would be a fault."""
        if self.settings.quality.cross_checks:
            self.pause_before(words)
        self.carry_on(title, words, seconds)

    def fly(self, title: str, values: Values, seconds: float = STEP_S) -> None:
        """Starts a case of steady flight. Without the pause, its new heading would look like a turn."""
        self.pause_before(words := self.stimulus.words(values))
        self.carry_on(title, words, seconds)

    def pause_before(self, words: Words) -> None:
        blank = self.stimulus.words({})
        probes = {
            (each.channel, each.label) for each in self.stimulus.every_word if each.signal in TEMPERATURES
        }
        has_temperature = any(at[:2] in probes and word != blank.get(at) for at, word in words.items())
        may_leap = has_temperature and self.settings.quality.cross_checks
        self.carry_on("no computed data", blank, _TEMPERATURE_PAUSE_S if may_leap else _PAUSE_S)

    def carry_on(
        self, title: str, words: Words, seconds: float = STEP_S, once: Collection[Address] = ()
    ) -> None:
        stopped = self.steps[-1].words.keys() - words.keys() if self.steps else ()
        mute = [
            each for each in self.stimulus.every_word if not has_ssm(each) and address_of(each) in stopped
        ]
        if mute:  # a word with no SSM stays current until it times out
            self._add("words time out", {}, max(each.timeout_s for each in mute))
        self._add(title, words, seconds, once)

    def _add(self, title: str, words: Words, seconds: float, once: Collection[Address] = ()) -> None:
        self.steps.append(Step(title, self.duration_s, round(self.duration_s + seconds, 6), words, once))

    def check(self, requirement: Requirement, judge: Judgement, after_s: float = SETTLE_S) -> None:
        """On what arrives during the latest step, once it has settled."""
        step = self.steps[-1]
        self.checks.append(Check(requirement, step.title, step.from_s + after_s, step.to_s, judge))

    def expect(self, requirement: Requirement, codes: Codes, after_s: float = SETTLE_S) -> None:
        self.check(requirement, lambda seen: mismatch(seen, codes), after_s)

    def expect_capability(self, value: int, after_s: float = SETTLE_S) -> None:
        if bit := self.settings.met.capability_bit:
            self.expect(Requirement.CAPABILITY, {f"bit_{bit}": value}, after_s)

    def rows(self) -> Iterator[Row]:
        intervals_us: dict[tuple[int, int], int] = {}
        for source in self.stimulus.every_word:
            key = source.channel, source.label
            interval = min(interval_us(source), round(source.timeout_s * 1e6 / 3))
            intervals_us[key] = min(intervals_us.get(key, _SLOWEST_INTERVAL_US), interval)
        for step in self.steps:
            from_us, to_us = round(step.from_s * 1e6), round(step.to_s * 1e6)
            yield from heapq.merge(
                *(
                    [
                        (time_us, address[0], word)
                        for time_us in range(
                            from_us, from_us + 1 if address in step.once else to_us, intervals_us[address[:2]]
                        )
                    ]
                    for address, word in step.words.items()
                )
            )


def title_of(values: Values) -> str:
    return ", ".join(f"{name} {value:.5g}" for name, value in values.items())


def mismatch(seen: Sequence[Seen], expected: Codes) -> str | None:
    for name, wanted in expected.items():
        code, tolerance = wanted if isinstance(wanted, tuple) else (wanted, 0)
        carriers = [each for each in seen if name in each.codes]
        if not carriers:
            return f"no message with {name} arrived"
        for each in carriers:
            error = each.codes[name] - code
            if modulus := MODULUS.get(name):
                error = (error + modulus / 2) % modulus - modulus / 2
            if abs(error) > 0.5001 + tolerance:
                return (
                    f"{each.register} {each.message.kind} has {name} code {each.codes[name]}, not {code:.5g}"
                )
    return None
