"""Faults to lay over a flight's words."""

import heapq
import math
import random
import re
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from arinc.encodings import Invalid
from arinc.errors import InputError, suggestion
from arinc.word import (
    BUS_WORDS_PER_S,
    PARITY_BIT,
    has_good_parity,
    label_of,
    make_word,
    sdi_of,
    with_parity,
    with_ssm,
)
from arinc.wordlog import Row
from firmware_py.config import toml_text
from firmware_py.config.section import Section
from firmware_py.core.keys import one_of, within
from firmware_py.core.signals.compound import AnySource
from firmware_py.core.signals.source import Missing, Reason, Role, Source
from firmware_py.core.signals.table import SIGNALS
from firmware_py.survey.encode import (
    Address,
    addresses_heard,
    body_for,
    has_ssm,
    most_changed,
    shares_of,
    value_words,
)
from hwtest.sim.avionics import Signals, interval_us
from hwtest.sim.lies import GROUPS, LIES, Values

_SSM_FAULTS = {"failed": Invalid.FAILURE, "no_computed_data": Invalid.NO_COMPUTED_DATA, "test": Invalid.TEST}
WHOLE_LINE = ("noise", "saturated")
_LAG_S = 0.7
_NEEDS_SIGNAL_AND_SIZE = ("spike", "wrong_word", *(kind for kind, lie in LIES.items() if not lie.strikes))
KINDS = (*_SSM_FAULTS, "bad_parity", "silent", "frozen", "spike", "wrong_word", "lag", *LIES, *WHOLE_LINE)
_OPTION = re.compile(r"(\w+)(?::(\w+)(?:\.(\d+))?)?(?:=([-+]?\d+\.?\d*))?(?:@(\d+\.?\d*)(?:-(\d+\.?\d*))?)?")


@dataclass(frozen=True)
class Fault:
    kind: str = one_of(lambda: KINDS)
    signal: str | None = None
    """A signal or a group. By default, all that the kind can strike."""
    source: int | None = within(1, 100, default=None)
    """Which of the signal's sources; every one by default."""
    size: float | None = None
    """What it means depends on the kind."""
    from_s: float = within(0, 1e10, default=0)
    to_s: float = within(0, 1e10, default=math.inf)

    def is_on(self, time_us: int) -> bool:
        return self.from_s <= time_us / 1e6 < self.to_s

    def sources(self, signals: Signals) -> list[AnySource]:
        if self.signal:
            struck = GROUPS.get(self.signal) or (SIGNALS[self.signal],)
        elif self.kind in LIES:
            struck = LIES[self.kind].strikes
        else:
            struck = GROUPS["ground_vector"] if self.kind == "lag" else tuple(signals)
        chosen = slice(self.source - 1, self.source) if self.source else slice(None)
        return [source for signal in struck for source in signals.get(signal, ())[chosen]]


def from_option(text: str, signals: Signals) -> Fault:
    """KIND[:SIGNAL[.SOURCE]][=SIZE][@FROM[-TO]]"""
    match = _OPTION.fullmatch(text.strip())
    if not match:
        raise InputError(
            f"--fault {text}: write KIND[:SIGNAL[.SOURCE]][=SIZE][@FROM[-TO]], as silent:roll@60-90"
        )
    kind, signal, *numbers = match.groups()
    table = {"kind": kind} | ({"signal": signal} if signal else {})
    keys = {key: float(n) for key, n in zip(("source", "size", "from_s", "to_s"), numbers, strict=True) if n}
    return _checked(Section(table | keys, Path(f"--fault {text}")), signals)


def from_scenario(path: Path, signals: Signals) -> list[Fault]:
    root = Section(toml_text.parse(toml_text.read_text(path), path), path)
    root.refuse_keys_but(["faults"])
    return [_checked(section, signals) for section in root.children("faults")]


def _checked(section: Section, signals: Signals) -> Fault:
    name = str(section.values["signal"]).lower() if "signal" in section.values else None
    fault = section.read(Fault, signal=name)
    if name is not None and fault.kind in WHOLE_LINE:
        raise section.error("signal", f"{fault.kind} is a fault of the whole line; remove the signal")
    if name is not None and name not in signals and name not in GROUPS:
        cure = suggestion(name, [*signals, *GROUPS])
        raise section.error("signal", f"the configuration does not map {name!r}; {cure}")
    if fault.kind in _NEEDS_SIGNAL_AND_SIZE:
        if name is None or fault.size is None:
            raise section.error("size", f"{fault.kind} needs a signal and a size, as {fault.kind}:roll=5")
    elif fault.size is not None and not (fault.kind == "lag" or fault.kind in LIES):
        raise section.error("size", f"{fault.kind} has no size; remove it")
    elif fault.size is not None and (fault.size < 0 or (fault.size == 0 and fault.kind == "iced_probe")):
        raise section.error("size", f"{fault.size:g} is too small for {fault.kind}")
    strikes = LIES[fault.kind].strikes if fault.kind in LIES else ()
    if strikes and name in SIGNALS and name not in strikes:
        raise section.error("signal", f"{fault.kind} strikes only {', '.join(strikes)}")
    if fault.source and not (name and fault.sources(signals)):
        raise section.error("source", "the signal has no such source; count from 1")
    if fault.kind not in WHOLE_LINE and signals and not fault.sources(signals):
        raise section.error("signal", f"the configuration maps no signal that {name or fault.kind} strikes")
    if fault.from_s >= fault.to_s:
        raise section.error("to_s", "must be after from_s")
    return fault


def invalidated(word: int, source: Source, kind: str) -> int:
    """The word with the SSM of this fault. BCD has no failure code, and says no computed data."""
    meanings, wanted = source.encoding.SSM, _SSM_FAULTS[kind]
    return with_ssm(word, meanings.index(wanted if wanted in meanings else Invalid.NO_COMPUTED_DATA))


def spoiled(word: int, source: Source, kind: str) -> int | None:
    """The word under a fault that needs no history. None is silence, as from a failed word with no SSM."""
    if kind == "bad_parity":
        return with_parity(word) ^ PARITY_BIT
    return None if kind == "silent" or not has_ssm(source) else invalidated(word, source, kind)


def inject(
    rows: Iterable[Row], faults: Sequence[Fault], signals: Signals, felt: set[Fault] | None = None
) -> Iterable[Row]:
    """Every fault but noise, which belongs to the line. Each that changes a word is added to `felt`."""
    felt = set() if felt is None else felt
    # Filler is paced by the words around it, so it goes in before any are silenced.
    for fault in sorted(faults, key=lambda fault: fault.kind != "saturated"):
        if fault.kind == "saturated":
            rows = _saturated(rows, fault, signals)
        elif fault.kind in LIES:
            rows = _lying(rows, fault, signals, felt)
        elif fault.kind != "noise":
            rows = _on_words(rows, fault, _Ears(fault.sources(signals)), felt)
    return rows


class _Ears:
    """Follows the words that carry these sources' values. No fault strikes a condition."""

    def __init__(self, sources: Iterable[AnySource]) -> None:
        self._parts: dict[Address, list[tuple[AnySource, Source]]] = {}
        self._readings: dict[Source, float | Reason] = {}
        for whole in sources:
            for part in value_words(whole):
                for address in addresses_heard(part):
                    self._parts.setdefault(address, []).append((whole, part))

    def hear(self, channel: int, word: int) -> Sequence[tuple[AnySource, Source]]:
        """Each source that has a part in this word, and that part."""
        parts = self._parts.get((channel, label_of(word), sdi_of(word)), ())
        for _, part in parts:
            if part.role is not Role.WHOLE:
                self._readings[part] = part.decode(word)
        return parts

    def value(self, whole: AnySource, part: Source, word: int) -> float | Reason:
        if isinstance(whole, Source) or part.role is Role.WHOLE:
            return part.decode(word)
        met = shares_of(whole, 0)
        found = whole.combine(
            float(met[each]) if each.role is Role.CONDITION else self._readings.get(each, Missing.NEVER_HEARD)
            for each in whole.words
        )
        return found if isinstance(found, float) else found.reason


def changed(word: int, part: Source, share: float) -> int:
    """Signals that share the word keep their bits."""
    own_bits = part.encoding.mask | has_ssm(part) * 3 << 29
    return with_parity(word & ~own_bits | body_for(part, share))


def _on_words(rows: Iterable[Row], fault: Fault, ears: _Ears, felt: set[Fault]) -> Iterator[Row]:
    frozen: dict[Source, int] = {}
    next_spike_us: dict[Source, float] = {}
    earlier: defaultdict[Source, deque[tuple[int, int]]] = defaultdict(deque)
    for time_us, channel, word in rows:
        right_word = word
        if not (parts := ears.hear(channel, word)):
            yield time_us, channel, word
            continue
        whole, source = parts[-1]
        if fault.kind == "lag":
            words = earlier[source]
            words.append((time_us, word))
            while (
                len(words) > 1
                and time_us - words[1][0] >= (_LAG_S if fault.size is None else fault.size) * 1e6
            ):
                words.popleft()
            word = words[0][1] if fault.is_on(time_us) else word
        elif fault.is_on(time_us):
            if fault.kind in ("silent", "bad_parity", *_SSM_FAULTS):
                if (left := spoiled(word, source, fault.kind)) is None:
                    felt.add(fault)
                    continue
                word = left
            elif fault.kind == "frozen":
                word = frozen.setdefault(source, word)
            elif time_us >= next_spike_us.get(source, 0) and isinstance(
                value := ears.value(whole, source, word), float
            ):
                # Once, or every 10 s if the fault has an end. A spike lasts an eighth of a second.
                if source is most_changed(whole, value, wrong_value := value + (fault.size or 0)):
                    word = changed(word, source, shares_of(whole, wrong_value)[source])
                since_us = (time_us - round(fault.from_s * 1e6)) % 10_000_000
                if fault.kind == "wrong_word" or since_us + interval_us(source) >= 125_000:
                    next_spike_us[source] = time_us - since_us + (1e7 if fault.to_s < math.inf else math.inf)
        if word != right_word:
            felt.add(fault)
        yield time_us, channel, word


def _lying(rows: Iterable[Row], fault: Fault, signals: Signals, felt: set[Fault]) -> Iterator[Row]:
    lie, struck = LIES[fault.kind], set(fault.sources(signals))
    size = (lie.usual_size or 0) if fault.size is None else fault.size
    ears = _Ears(source for sources in signals.values() for source in sources)
    truth: Values = {}
    for time_us, channel, word in rows:
        for source, part in ears.hear(channel, word) if has_good_parity(word) else ():
            if isinstance(value := ears.value(source, part, word), float):
                truth[source.signal] = value
            elif value is not Invalid.NO_COMPUTED_DATA or fault.kind != "stuck":
                continue  # a radio altimeter can stick while it is out of its range
            if fault.is_on(time_us) and source in struck:
                wrong_value = lie.tell(source.signal, truth, time_us / 1e6 - fault.from_s, size)
                word, right_word = changed(word, part, shares_of(source, wrong_value)[part]), word
                if word != right_word:
                    felt.add(fault)
        yield time_us, channel, word


def _saturated(rows: Iterable[Row], fault: Fault, signals: Signals) -> Iterator[Row]:
    """Fills each bus's idle time with labels that no signal maps."""
    sources = [word for each in signals.values() for source in each for word in source.words]
    unmapped = sorted(set(range(1, 256)) - {source.label for source in sources})
    chance = random.Random(0)
    fillers = [make_word(chance.choice(unmapped), chance.getrandbits(23) << 8) for _ in range(997)]
    word_us = math.ceil(1e6 / BUS_WORDS_PER_S)
    free_from_us: dict[int, int] = {}
    for time_us, channel, word in rows:
        if not fault.is_on(time_us):
            free_from_us.clear()
        else:
            free_from_us = free_from_us or {source.channel: time_us for source in sources}
            gaps = [
                [(t, bus) for t in range(free_us, time_us, word_us)] for bus, free_us in free_from_us.items()
            ]
            for filler_us, bus in heapq.merge(*gaps):
                free_from_us[bus] += word_us
                yield filler_us, bus, fillers[filler_us % len(fillers)]
            if channel in free_from_us:
                free_from_us[channel] += word_us
        yield time_us, channel, word
