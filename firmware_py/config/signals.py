"""The [signals] section: each signal's sources, and those that are made from several words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import repeat

from arinc.encodings import States
from firmware_py.config.section import Section
from firmware_py.config.sources import WORD_KEYS, Warn, checked_table, read_word
from firmware_py.core.keys import within
from firmware_py.core.signals.compound import AnySource, Compound, Form
from firmware_py.core.signals.source import Role, Source
from firmware_py.core.signals.table import SIGNALS, Signal

DEEPEST, MOST_WORDS = 4, 16
"""Each word of a compound source has the whole of it worked out again."""
_JOINS: tuple[Form, ...] = ("sum", "all", "any")
_FORMS = (*_JOINS, "value")
_CLOCKS = (Signal.UTC_TIME, Signal.UTC_DATE)


@dataclass(frozen=True)
class _Keys:
    scale: float = 1
    offset: float = 0
    table: tuple[tuple[float, ...], ...] = ()
    timeout_s: float | None = within(0.01, 3600, default=None)


def read_signals(section: Section, warn: Warn) -> dict[Signal, tuple[AnySource, ...]]:
    section.refuse_keys_but(list(SIGNALS))
    signals = {}
    for name in section.values:
        signal, entries = SIGNALS[name], _entries(section, name)
        if not entries:
            raise section.error(name, "lists no source; add { channel = N } or remove the line")
        signals[signal] = tuple(_Reader(signal, warn).source(entry) for entry in entries)
        for source, entry in zip(signals[signal], entries, strict=True):
            if len(source.words) > MOST_WORDS:
                raise entry.error("", f"is made from {len(source.words)} words, and the most is {MOST_WORDS}")
            if isinstance(source, Compound) and source.is_constant:
                _check_constant(source, entry, entry is entries[-1], warn)
    if _look_like_legs(signals.get(Signal.GEAR_RETRACTED, ())):
        warn(
            f"{section.where(Signal.GEAR_RETRACTED)}: a list is of spare sources, and one can be outvoted. "
            "If these are the legs, a hung one would be missed; write { all = [...] }"
        )
    return signals


def _check_constant(constant: Compound, entry: Section, is_last: bool, warn: Warn) -> None:
    if not is_last:
        raise entry.error("", "is a constant, which is only a last resort; put it last")
    if not isinstance(constant.combine(repeat(1.0)), float):  # with any condition met
        raise entry.error("", f"is not a plausible {constant.signal}")
    if constant.is_test_pattern:
        warn(f"{entry.where('')}: is a constant, so it is a test pattern; take it out before flight")


def _entries(section: Section, key: str) -> list[Section]:
    written = section.values[key]
    for each in written if isinstance(written, list) else [written]:
        if type(each) in (int, float):
            raise section.error(
                key, f"must be a table, such as {{ channel = 0 }}; for a constant, write {{ value = {each} }}"
            )
    return section.children(key)


@dataclass(frozen=True)
class _Reader:
    signal: Signal
    warn: Warn
    role: Role = Role.WHOLE
    depth: int = 0
    timeout_s: float | None = None
    """Given for the whole, and so the default of its parts."""
    owner: Source | None = None
    """The word of which this is the condition."""

    def source(self, section: Section) -> AnySource:
        forms = [key for key in _FORMS if key in section.values]
        if self.depth == DEEPEST and (forms or "valid_if" in section.values):
            raise section.error("", f"sum, all, any and valid_if may be nested {DEEPEST} deep, and no more")
        if "valid_if" in section.values:
            return self._valid_if(section)
        if not forms:
            section.refuse_keys_but([*WORD_KEYS, *_FORMS, "valid_if"])
            return read_word(self.signal, section, self.warn, self.role, self.timeout_s, self.owner)
        if len(forms) > 1:
            raise section.error(forms[1], f"does not go with {forms[0]}; put one inside the other")
        if self.signal in _CLOCKS:
            raise section.error(forms[0], f"does not go with {self.signal}, whose layout is fixed")
        form = next((each for each in _JOINS if each in forms), None)
        return self._joined(form, section) if form else self._constant(section)

    def _valid_if(self, section: Section) -> Compound:
        if isinstance(section.values["valid_if"], list):
            raise section.error("valid_if", "takes one condition; join several by { all = [...] } or any")
        inner = replace(self, depth=self.depth + 1)
        value = inner.source(section.without("valid_if"))
        inner = replace(inner, role=Role.CONDITION, owner=value if isinstance(value, Source) else None)
        return Compound(self.signal, "valid_if", (value, inner.source(section.child("valid_if"))), self.role)

    def _constant(self, section: Section) -> Compound:
        if other := next((key for key in section.values if key != "value"), None):
            raise section.error(other, "does not go with value; keep one form")
        if self.role in (Role.FLAG, Role.CONDITION):
            raise section.error(
                "value", "would decide all, any or valid_if whatever the buses say; remove it"
            )
        spec, written = self.signal.spec, section.values["value"]
        bounds = (spec.lowest, spec.highest) if self.role is Role.WHOLE else None
        value = (
            written
            if type(written) is bool and self.signal.is_level
            else section.typed("value", float, bounds)
        )
        return Compound(self.signal, "sum", (), self.role, offset=float(value))

    def _joined(self, form: Form, section: Section) -> Compound:
        if "channel" in section.values:
            raise section.error("channel", f"does not go with {form}; give each of its parts a channel")
        keys = section.read(_Keys, **{form: None})
        if keys.scale == 0:
            raise section.error("scale", "must not be 0; for a constant, write { value = ... }")
        if form == "sum" and self.role in (Role.FLAG, Role.CONDITION):
            raise section.error(form, "gives a number, where a yes or no is needed; use all or any")
        if not (entries := _entries(section, form)):
            raise section.error(form, "is empty; list its parts, as [{ channel = ... }, { channel = ... }]")
        role = self.role if self.role is Role.CONDITION else Role.TERM if form == "sum" else Role.FLAG
        inner = replace(self, role=role, depth=self.depth + 1, timeout_s=keys.timeout_s or self.timeout_s)
        parts, table = tuple(map(inner.source, entries)), checked_table(keys.table, section)
        return Compound(self.signal, form, parts, self.role, keys.scale, keys.offset, table)


def _look_like_legs(sources: Sequence[AnySource]) -> bool:
    """Spare sources are the same bits from another unit. Legs are other bits: of one unit, or three."""
    words = [each for each in sources if isinstance(each, Source)]
    is_of_one_unit = len({(each.channel, each.sdi) for each in words}) < len(words)
    return is_of_one_unit or len({(each.label, each.sdi, each.encoding.mask) for each in words}) > 2


def flags_taken_for_numbers(signals: Mapping[Signal, Sequence[AnySource]]) -> Iterator[Signal]:
    """The signals that would be sent as 0 or 1, where the bits were surely meant to say "valid"."""
    for signal, sources in signals.items():
        if not signal.is_level and any(_is_bare_flag(source.scaled) for source in sources):
            yield signal


def _is_bare_flag(source: AnySource) -> bool:
    is_unscaled = (source.scale, source.offset, source.table) == (1, 0, ())
    if isinstance(source, Compound):
        return source.form != "sum" and is_unscaled
    # Only the flaps' standard label has switches among its bits.
    is_a_number = source.label in source.signal.spec.labels and source.signal is not Signal.FLAPS
    return (
        isinstance(source.encoding, States)
        and source.encoding.otherwise == 0
        and (is_unscaled or is_a_number)
    )
