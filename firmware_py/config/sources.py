"""Every form in which a source of one word can be written."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Literal

from arinc.encodings import DISCRETE_SSM, NO_SSM, Bcd, BitField, Bnr, Encoding, State, States, Utc
from arinc.labels import LABELS, Label
from arinc.marks import MARK_CHANNEL
from arinc.word import parse_label
from firmware_py.config.section import Section
from firmware_py.core.keys import within
from firmware_py.core.signals.source import Role, Source
from firmware_py.core.signals.table import Signal
from firmware_py.links.settings import HIGHEST_CHANNEL

Warn = Callable[[str], None]

VALID_IF_CURE = (
    'if the bits say that it is valid, put them in valid_if = { channel = N, label = "L", set = [B] }'
)
UNIT_FACTORS = {("inHg", "hPa"): 33.8639}
# Release 0.1 did not know these labels, so a configuration may use them for anything without saying so.
_LATER_LABELS = (0o110, 0o111, 0o150, 0o260, 0o332, 0o333)
_SSM_OF = {"bnr": Bnr.SSM, "bcd": Bcd.SSM, "discrete": DISCRETE_SSM, "raw": NO_SSM}
_FORMS = {"bits": ("set", "clear"), "states": ("states",), "field": ("field",)}
_NUMBER_KEYS = {"bnr": ("range", "bits", "signed"), "bcd": ("digits",)}
_LAST_DATA_BIT, _LAST_RAW_BIT = 29, 31
_UTC_KEYS = ("channel", "label", "sdi", "timeout_s")


@dataclass(frozen=True)
class _Keys:
    channel: int = within(0, HIGHEST_CHANNEL)
    label: str | None = None
    sdi: int | None = within(0, 3, default=None)
    timeout_s: float | None = within(0.01, 3600, default=None)
    encoding: Literal["bnr", "bcd", "discrete", "raw"] = "discrete"
    range: float | None = within(1e-9, 1e9, default=None)
    bits: int | None = within(1, 20, default=None)
    signed: bool | None = None
    digits: int | None = within(1, 5, default=None)
    set: tuple[int, ...] = ()
    clear: tuple[int, ...] = ()
    field: tuple[int, ...] = ()
    states: tuple[dict[str, object], ...] = ()
    scale: float = 1
    offset: float = 0
    table: tuple[tuple[float, ...], ...] = ()


WORD_KEYS = [each.name for each in fields(_Keys)]


@dataclass(frozen=True)
class _StateKeys:
    value: float
    set: tuple[int, ...] = ()
    clear: tuple[int, ...] = ()


def standard_label(signal: Signal, label: int) -> Label | None:
    """What this label means by default, when a source of this signal names it."""
    return None if label in _LATER_LABELS and label not in signal.spec.labels else LABELS.get(label)


def read_word(
    signal: Signal, section: Section, warn: Warn, role: Role, timeout_s: float | None, owner: Source | None
) -> Source:
    """`timeout_s` is the default, if not the signal's. `owner` is the word of which this is a condition."""
    keys = section.read(_Keys)
    if keys.channel == MARK_CHANNEL:
        raise section.error("channel", f"{MARK_CHANNEL} is kept for the recorder's marks; use another")
    if keys.scale == 0:
        raise section.error("scale", "must not be 0; for a constant, write { value = ... }")
    is_in_own_word = owner and owner.channel == keys.channel and keys.label is None
    label = owner.label if owner and is_in_own_word else _label(signal, keys, section, role)
    standard, timeout_s = standard_label(signal, label), keys.timeout_s or timeout_s or signal.spec.timeout_s
    is_yes_or_no = role in (Role.FLAG, Role.CONDITION)
    if is_yes_or_no and section.values.keys().isdisjoint(("set", "clear", "states", "field", "range")):
        raise section.error("", "must give a yes or no; add set or clear, with the bits that say so")
    layout = LABELS[signal.spec.labels[0]].encoding if signal.spec.labels and not is_yes_or_no else None
    if isinstance(layout, Utc):
        if other := next((key for key in section.values if key not in _UTC_KEYS), None):
            raise section.error(other, f"does not go with {signal}, whose layout is fixed; remove it")
        if standard and standard.encoding != layout:
            warn(_means_something_else(standard, section))
        return Source(signal, keys.channel, label, keys.sdi, layout, timeout_s)
    owner = owner if owner and owner.hears(keys.channel, label, keys.sdi) else None
    style, unit_factor = _style(keys, section, owner or standard), 1.0
    encoding = _discrete(keys, section, style)
    is_foreign = standard and not owner and label not in signal.spec.labels
    if encoding and standard and is_foreign and "encoding" not in section.values:
        raise section.error(
            "encoding", f'{label:03o} is {standard.name} in the standard; say "discrete" or "{style}"'
        )
    if encoding is None:
        encoding, uses_standard = _number(keys, section, style, standard)
        if standard and (uses_standard or label in signal.spec.labels):
            unit_factor = _unit_factor(signal, standard, section, warn)
    if is_yes_or_no and not keys.table and _highest(encoding) * keys.scale + keys.offset > 1:
        raise section.error("", "can read more than 1, where a yes or no is needed; use set or clear")
    if keys.sdi is not None and isinstance(encoding, Bnr) and encoding.bits > 18:
        raise section.error("sdi", f"a word of {encoding.bits} bits has data in its SDI bits; remove sdi")
    return Source(
        signal,
        keys.channel,
        label,
        owner.sdi if owner and keys.sdi is None else keys.sdi,
        encoding,
        timeout_s,
        unit_factor,
        keys.scale,
        keys.offset,
        checked_table(keys.table, section),
        role,
    )


def _highest(encoding: Encoding) -> float:
    number = encoding.decode(encoding.encode(1e12))
    return number if isinstance(number, (int, float)) else 0


def _style(keys: _Keys, section: Section, known: Source | Label | None) -> str:
    """An explicit encoding, else what the other keys imply, else that which the word is known to have."""
    if "encoding" in section.values:
        return keys.encoding
    if keys.range or keys.digits:
        return "bnr" if keys.range else "bcd"
    return next((style for style, ssm in _SSM_OF.items() if known and ssm == known.encoding.SSM), "discrete")


def _label(signal: Signal, keys: _Keys, section: Section, role: Role) -> int:
    if keys.label is not None:
        try:
            return parse_label(keys.label)
        except ValueError as error:
            raise section.error("label", str(error)) from None
    if role is Role.CONDITION:
        raise section.error("label", 'is missing; add that of the word with the bits, as label = "271"')
    if not signal.spec.labels:
        raise section.error("label", f'{signal} has no standard label; add one, as label = "350"')
    return signal.spec.labels[0]


def _discrete(keys: _Keys, section: Section, style: str) -> Encoding | None:
    given = [names for names in _FORMS.values() if any(name in section.values for name in names)]
    if not given:
        return None
    _refuse_others(section, given[0], also=("signed",) if "field" in given[0] else ())
    ssm, last_bit = _SSM_OF[style], _LAST_RAW_BIT if style == "raw" else _LAST_DATA_BIT
    if "field" in section.values:
        if len(keys.field) != 2 or not 9 <= keys.field[0] <= keys.field[1] <= last_bit:
            raise section.error(
                "field", f"must be [first, last], with 9 <= first <= last <= {last_bit}{_raw_cure(last_bit)}"
            )
        return BitField(keys.field[0], keys.field[1], ssm, bool(keys.signed))
    if "states" in section.values:
        states = []
        for entry in section.children("states"):
            state = entry.read(_StateKeys)
            states.append(_state(state.set, state.clear, state.value, entry, last_bit))
        if not states:
            raise section.error("states", "is empty; add { set = [17], value = 0 } and so on")
        return States(tuple(states), math.nan, ssm)
    return States((_state(keys.set, keys.clear, 1, section, last_bit),), 0, ssm)


def _state(
    ones: tuple[int, ...], zeros: tuple[int, ...], value: float, section: Section, last_bit: int
) -> State:
    if not (ones or zeros) or not all(9 <= bit <= last_bit for bit in ones + zeros) or set(ones) & set(zeros):
        problem = f"set and clear must list bits from 9 to {last_bit}, at least one and none in both"
        raise section.error("", problem + _raw_cure(last_bit))
    return State(sum(1 << (bit - 1) for bit in set(ones)), sum(1 << (bit - 1) for bit in set(zeros)), value)


def _raw_cure(last_bit: int) -> str:
    return '; if bits 30 and 31 are data, say encoding = "raw"' * (last_bit < _LAST_RAW_BIT)


def _number(keys: _Keys, section: Section, style: str, standard: Label | None) -> tuple[Encoding, bool]:
    """The encoding, and whether its scale is the standard label's."""
    if style in ("discrete", "raw") and "encoding" in section.values:
        raise section.error("", f"a {style} word needs set, clear, states or field")
    _refuse_others(section, _NUMBER_KEYS.get(style, _NUMBER_KEYS["bnr"]))
    known, is_signed = standard.encoding if standard else None, keys.signed is not False
    if style == "bcd":
        if isinstance(known, Bcd) and keys.digits in (None, known.digits):
            return known, True
        if keys.digits is None:
            raise section.error(
                "digits", "is needed for a label that is not standard BCD; or name one that is"
            )
        return Bcd(keys.digits), False
    if isinstance(known, Bnr) and keys.range in (None, known.range):
        return replace(known, bits=keys.bits or known.bits, signed=is_signed), True
    if keys.range is None or keys.bits is None:
        raise section.error(
            "", "this label's scale is not known; add range and bits, or digits, set, clear, states or field"
        )
    return Bnr(keys.range, keys.bits, is_signed), False


def _refuse_others(section: Section, own: tuple[str, ...], also: tuple[str, ...] = ()) -> None:
    for names in (*_FORMS.values(), *_NUMBER_KEYS.values()):
        for name in names:
            if name in section.values and name not in own + also:
                cure = f", or {VALID_IF_CURE}" if "set" in own else ""
                raise section.error(name, f"does not go with {' or '.join(own)}; keep one form{cure}")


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
