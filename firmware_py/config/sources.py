"""The [signals] section: every form in which a source can be written."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from arinc.encodings import DISCRETE_SSM, Bcd, BitField, Bnr, Encoding, State, States, Utc
from arinc.labels import LABELS, Label
from arinc.marks import MARK_CHANNEL
from arinc.word import parse_label
from firmware_py.config.section import Section
from firmware_py.core.keys import within
from firmware_py.core.signals.source import Source
from firmware_py.core.signals.table import SIGNALS, Signal
from firmware_py.links.settings import HIGHEST_CHANNEL

Warn = Callable[[str], None]

UNIT_FACTORS = {("inHg", "hPa"): 33.8639}
# Release 0.1 did not know these labels, so a configuration may use them for anything without saying so.
_LATER_LABELS = (0o110, 0o111, 0o150, 0o260, 0o332, 0o333)
_SSM_OF = {"bnr": Bnr.SSM, "bcd": Bcd.SSM, "discrete": DISCRETE_SSM}
_FORMS = {"bits": ("set", "clear"), "states": ("states",), "field": ("field",)}
_NUMBER_KEYS = {"bnr": ("range", "bits", "signed"), "bcd": ("digits",)}
_UTC_KEYS = ("channel", "label", "sdi", "timeout_s")


@dataclass(frozen=True)
class _Keys:
    channel: int = within(0, HIGHEST_CHANNEL)
    label: str | None = None
    sdi: int | None = within(0, 3, default=None)
    timeout_s: float | None = within(0.01, 3600, default=None)
    encoding: Literal["bnr", "bcd", "discrete"] = "discrete"
    range: float | None = within(1e-9, 1e9, default=None)
    bits: int | None = within(1, 20, default=None)
    signed: bool = True
    digits: int | None = within(1, 5, default=None)
    set: tuple[int, ...] = ()
    clear: tuple[int, ...] = ()
    field: tuple[int, ...] = ()
    states: tuple[dict[str, object], ...] = ()
    scale: float = 1
    offset: float = 0
    table: tuple[tuple[float, ...], ...] = ()


@dataclass(frozen=True)
class _StateKeys:
    value: float
    set: tuple[int, ...] = ()
    clear: tuple[int, ...] = ()


def read_signals(section: Section, warn: Warn) -> dict[Signal, tuple[Source, ...]]:
    section.refuse_keys_but(list(SIGNALS))
    signals = {}
    for name in section.values:
        signals[SIGNALS[name]] = tuple(
            _source(SIGNALS[name], entry, warn) for entry in section.children(name)
        )
        if not signals[SIGNALS[name]]:
            raise section.error(name, "lists no source; add { channel = N } or remove the line")
    return signals


def standard_label(signal: Signal, label: int) -> Label | None:
    """What this label means by default, when a source of this signal names it."""
    return None if label in _LATER_LABELS and label not in signal.spec.labels else LABELS.get(label)


def _source(signal: Signal, section: Section, warn: Warn) -> Source:
    keys = section.read(_Keys)
    if keys.channel == MARK_CHANNEL:
        raise section.error("channel", f"{MARK_CHANNEL} is kept for the recorder's marks; use another")
    if keys.scale == 0:
        raise section.error("scale", "must not be 0, which would make the signal a constant")
    label = _label(signal, keys, section)
    standard, timeout_s = standard_label(signal, label), keys.timeout_s or signal.spec.timeout_s
    if signal.spec.labels and isinstance(layout := LABELS[signal.spec.labels[0]].encoding, Utc):
        if other := next((key for key in section.values if key not in _UTC_KEYS), None):
            raise section.error(other, f"does not go with {signal}, whose layout is fixed; remove it")
        if standard and standard.encoding != layout:
            warn(_means_something_else(standard, section))
        return Source(signal, keys.channel, label, keys.sdi, layout, timeout_s)
    # An explicit encoding, else the label's own, else what the other keys imply.
    if "encoding" in section.values:
        style: str = keys.encoding
    elif keys.range or keys.digits:
        style = "bnr" if keys.range else "bcd"
    else:
        style = "discrete" if standard is None else "bnr" if isinstance(standard.encoding, Bnr) else "bcd"

    unit_factor = 1.0
    encoding = _discrete(keys, section, style)
    if encoding and standard and label not in signal.spec.labels and "encoding" not in section.values:
        raise section.error(
            "encoding", f'{label:03o} is {standard.name} in the standard; say "discrete" or "{style}"'
        )
    if encoding is None:
        encoding, uses_standard = _number(keys, section, style, standard)
        if standard and (uses_standard or label in signal.spec.labels):
            unit_factor = _unit_factor(signal, standard, section, warn)
    if keys.sdi is not None and isinstance(encoding, Bnr) and encoding.bits > 18:
        raise section.error("sdi", f"a word of {encoding.bits} bits has data in its SDI bits; remove sdi")
    return Source(
        signal,
        keys.channel,
        label,
        keys.sdi,
        encoding,
        timeout_s,
        unit_factor,
        keys.scale,
        keys.offset,
        checked_table(keys.table, section),
    )


def _label(signal: Signal, keys: _Keys, section: Section) -> int:
    if keys.label is not None:
        try:
            return parse_label(keys.label)
        except ValueError as error:
            raise section.error("label", str(error)) from None
    if not signal.spec.labels:
        raise section.error("label", f'{signal} has no standard label; add one, as label = "350"')
    return signal.spec.labels[0]


def _discrete(keys: _Keys, section: Section, style: str) -> Encoding | None:
    given = [names for names in _FORMS.values() if any(name in section.values for name in names)]
    if not given:
        return None
    _refuse_others(section, given[0])
    ssm = _SSM_OF[style]
    if "field" in section.values:
        if len(keys.field) != 2 or not 9 <= keys.field[0] <= keys.field[1] <= 29:
            raise section.error("field", "must be [first, last], with 9 <= first <= last <= 29")
        return BitField(keys.field[0], keys.field[1], ssm)
    if "states" in section.values:
        states = []
        for entry in section.children("states"):
            state = entry.read(_StateKeys)
            states.append(_state(state.set, state.clear, state.value, entry))
        if not states:
            raise section.error("states", "is empty; add { set = [17], value = 0 } and so on")
        return States(tuple(states), math.nan, ssm)
    return States((_state(keys.set, keys.clear, 1, section),), 0, ssm)


def _state(ones: tuple[int, ...], zeros: tuple[int, ...], value: float, section: Section) -> State:
    if not (ones or zeros) or not all(9 <= bit <= 29 for bit in ones + zeros) or set(ones) & set(zeros):
        raise section.error("", "set and clear must list bits from 9 to 29, at least one and none in both")
    return State(sum(1 << (bit - 1) for bit in set(ones)), sum(1 << (bit - 1) for bit in set(zeros)), value)


def _number(keys: _Keys, section: Section, style: str, standard: Label | None) -> tuple[Encoding, bool]:
    """The encoding, and whether its scale is the standard label's."""
    if style == "discrete" and "encoding" in section.values:
        raise section.error("", "a discrete needs set, clear, states or field")
    _refuse_others(section, _NUMBER_KEYS.get(style, _NUMBER_KEYS["bnr"]))
    known = standard.encoding if standard else None
    if style == "bcd":
        if isinstance(known, Bcd) and keys.digits in (None, known.digits):
            return known, True
        if keys.digits is None:
            raise section.error(
                "digits", "is needed for a label that is not standard BCD; or name one that is"
            )
        return Bcd(keys.digits), False
    if isinstance(known, Bnr) and keys.range in (None, known.range):
        return replace(known, bits=keys.bits or known.bits, signed=keys.signed), True
    if keys.range is None or keys.bits is None:
        raise section.error(
            "", "this label's scale is not known; add range and bits, or digits, set, clear, states or field"
        )
    return Bnr(keys.range, keys.bits, keys.signed), False


def _refuse_others(section: Section, own: tuple[str, ...]) -> None:
    for names in (*_FORMS.values(), *_NUMBER_KEYS.values()):
        for name in names:
            if name in section.values and name not in own:
                raise section.error(name, f"does not go with {' or '.join(own)}; keep one form")


def _unit_factor(signal: Signal, label: Label, section: Section, warn: Warn) -> float:
    meaning = f"{label.number:03o} is {label.name}"
    if label.number in signal.spec.labels:
        return UNIT_FACTORS.get((label.unit, signal.spec.unit), 1.0)
    if signal == Signal.TRUE_HEADING and label.number in Signal.MAGNETIC_HEADING.spec.labels:
        raise section.error("label", f"{meaning}; map magnetic_heading and magnetic_variation instead")
    if label.unit != signal.spec.unit and not {"range", "digits", "scale", "table"} & set(section.values):
        raise section.error("label", f"{meaning}; if it means something else here, add range and bits")
    warn(_means_something_else(label, section))
    return 1.0


def _means_something_else(label: Label, section: Section) -> str:
    meaning = f"{label.number:03o} is {label.name}"
    return f"{section.where('label')}: {meaning} in the standard; make sure of it on this bus"


def checked_table(table: tuple[tuple[float, ...], ...], section: Section) -> tuple[tuple[float, float], ...]:
    if "table" in section.values and (
        len(table) < 2
        or any(len(point) != 2 for point in table)
        or any(before[0] >= after[0] for before, after in pairwise(table))
    ):
        raise section.error("table", "must be two or more [reading, value] pairs, in rising order of reading")
    return tuple((reading, value) for reading, value in table)
