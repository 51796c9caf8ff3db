"""Faults to lay over a flight's words."""

import heapq
import math
import random
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from arinc.encodings import Invalid
from arinc.errors import InputError, suggestion
from arinc.word import BUS_WORDS_PER_S, PARITY_BIT, label_of, make_word, sdi_of, with_parity, with_ssm
from arinc.wordlog import Row
from firmware_py.config import toml_text
from firmware_py.config.section import Section
from firmware_py.core.sensing.signals import SIGNALS, Signal
from firmware_py.core.sensing.source import Source
from firmware_py.core.settings import within
from hwtest.aircraft.avionics import Signals, address_of, body_for, interval_us

_SSM_FAULTS = {"failed": Invalid.FAILURE, "no_computed_data": Invalid.NO_COMPUTED_DATA, "test": Invalid.TEST}
_WHOLE_LINE = ("noise", "saturated")
_OPTION = re.compile(r"(\w+)(?::(\w+)(?:\.(\d+))?)?(?:=([-+]?\d+\.?\d*))?(?:@(\d+\.?\d*)(?:-(\d+\.?\d*))?)?")


@dataclass(frozen=True)
class Fault:
    kind: Literal[
        "failed", "no_computed_data", "test", "bad_parity", "silent", "frozen", "spike", "noise", "saturated"
    ]
    signal: Signal | None = None
    """Every signal by default."""
    source: int | None = within(1, 100, default=None)
    """Which of the signal's sources; every one by default."""
    size: float | None = None
    """Of a spike, in the signal's unit."""
    from_s: float = within(0, 1e10, default=0)
    to_s: float = within(0, 1e10, default=math.inf)

    def is_on(self, time_us: int) -> bool:
        return self.from_s <= time_us / 1e6 < self.to_s

    def sources(self, signals: Signals) -> list[Source]:
        if self.signal is None:
            return [source for sources in signals.values() for source in sources]
        return list(signals[self.signal]) if self.source is None else [signals[self.signal][self.source - 1]]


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
    fault = section.read(Fault, signal=SIGNALS.get(name or ""))
    if name is not None and fault.kind in _WHOLE_LINE:
        raise section.error("signal", f"{fault.kind} is a fault of the whole line; remove the signal")
    if name is not None and name not in signals:
        raise section.error("signal", f"the configuration does not map {name!r}; {suggestion(name, signals)}")
    if fault.source and fault.source > (len(signals[fault.signal]) if fault.signal else 0):
        raise section.error("source", "the signal has no such source; count from 1")
    if (fault.kind == "spike") != (fault.size is not None) or (fault.kind == "spike" and name is None):
        raise section.error("size", "a spike, and only a spike, needs a signal and a size")
    if fault.from_s >= fault.to_s:
        raise section.error("to_s", "must be after from_s")
    return fault


def invalidated(word: int, source: Source, kind: str) -> int:
    """The word with the SSM of this fault. BCD has no failure code, and says no computed data."""
    meanings, wanted = source.encoding.SSM, _SSM_FAULTS[kind]
    return with_ssm(word, meanings.index(wanted if wanted in meanings else Invalid.NO_COMPUTED_DATA))


def inject(rows: Iterable[Row], faults: Sequence[Fault], signals: Signals) -> Iterable[Row]:
    """Every fault but noise, which belongs to the line."""
    # Filler is paced by the words around it, so it goes in before any are silenced.
    for fault in sorted(faults, key=lambda fault: fault.kind != "saturated"):
        if fault.kind == "saturated":
            rows = _saturated(rows, fault, signals)
        elif fault.kind != "noise":
            rows = _on_sources(rows, fault, {address_of(source): source for source in fault.sources(signals)})
    return rows


def _on_sources(
    rows: Iterable[Row], fault: Fault, sources: dict[tuple[int, int, int], Source]
) -> Iterator[Row]:
    frozen: dict[Source, int] = {}
    next_spike_us: dict[Source, float] = {}
    for time_us, channel, word in rows:
        address = channel, label_of(word), sdi_of(word)
        source = sources.get(address) or sources.get((*address[:2], 0))
        if source and source.sdi in (None, address[2]) and fault.is_on(time_us):
            if fault.kind == "silent":
                continue
            if fault.kind == "bad_parity":
                word = with_parity(word) ^ PARITY_BIT
            elif fault.kind == "frozen":
                word = frozen.setdefault(source, word)
            elif fault.kind != "spike":
                word = invalidated(word, source, fault.kind)
            elif time_us >= next_spike_us.get(source, 0) and isinstance(value := source.decode(word), float):
                # One spike, or one every 10 s if the fault has an end. Each lasts an eighth of a second.
                word = with_parity(
                    word ^ body_for(source, value) ^ body_for(source, value + (fault.size or 0))
                )
                since_us = (time_us - round(fault.from_s * 1e6)) % 10_000_000
                if since_us + interval_us(source) >= 125_000:
                    next_spike_us[source] = time_us - since_us + (1e7 if fault.to_s < math.inf else math.inf)
        yield time_us, channel, word


def _saturated(rows: Iterable[Row], fault: Fault, signals: Signals) -> Iterator[Row]:
    """Fills each bus's idle time with labels that no signal maps."""
    sources = [source for each in signals.values() for source in each]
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
            free_from_us[channel] += word_us
        yield time_us, channel, word
