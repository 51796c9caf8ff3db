"""An entry as text: every column of the piped table, and the shorter forms that fit a screen."""

import math
from collections.abc import Iterator
from enum import Enum

from arinc.encodings import Invalid, Utc
from arinc.label_names import NAMES
from arinc.labels import LABELS
from arinc.survey import standard_reading
from arinc.word import ssm_of
from firmware_py.core.signals.source import Missing, Reason, Role
from firmware_py.core.signals.table import PLACE_AND_TIME
from firmware_py.monitor.board import Entry

NONE = "-"
_BRIEF: dict[Reason, str] = {
    Invalid.FAILURE: "FAILURE",
    Invalid.NO_COMPUTED_DATA: "no data (NCD)",
    Invalid.TEST: "TEST",
    Invalid.BAD_DIGIT: "bad digit",
    Missing.NO_STATE: "no state",
    Missing.OUTSIDE_TABLE: "off its table",
    Missing.NOT_VALID: "not valid",
}
_SILENT_AFTER_US = 2_000_000
_LONG_LABELS = {label for signal in PLACE_AND_TIME for label in signal.spec.labels}


def table(entries: list[Entry]) -> Iterator[tuple[str, ...]]:
    """Scripts read the first eight columns, so they stay as they are. No cell is empty."""
    yield (
        *("channel", "label", "SDI", "rate Hz", "SSM", "word", "if standard", "value"),
        *(
            "signal",
            "reading",
            "min",
            "max",
            "interval ms",
            "longest ms",
            "valid",
            "bad parity",
            "changed bits",
        ),
    )
    for entry in (each for each in entries if each.track.count or each.bad_words):
        track, digits = entry.track, 7 if entry.label in LABELS or entry.gauge else 5
        changes = sorted(track.bits.changed_us.items())
        yield (
            str(entry.channel),
            f"{entry.label:03o}",
            sdi(entry),
            NONE if track.rate_hz is None else f"{track.rate_hz:.1f}",
            ssm(entry),
            word(entry),
            NAMES.get(entry.label, NONE),
            _standard_value(entry, digits),
            name(entry) if entry.gauge else NONE,
            _text(entry, digits) if track.count else "bad parity",
            lowest(entry, digits),
            highest(entry, digits),
            interval_ms(entry),
            longest_ms(entry),
            valid(entry),
            str(entry.bad_words),
            " ".join(f"{_state(entry, bit)}@{time_us / 1e6:.2f}s" for bit, time_us in changes) or NONE,
        )


def _standard_value(entry: Entry, digits: int) -> str:
    """A word that is mapped in another encoding has no standard reading, so the configured one stands."""
    track, standard = entry.track, LABELS.get(entry.label)
    if not (track.count and standard):
        return NONE
    if entry.gauge and all(each.source.encoding.SSM != standard.encoding.SSM for each in track.gauges):
        return _text(entry, digits)
    return standard_reading(track.word) or NONE


def sdi(entry: Entry) -> str:
    return NONE if entry.sdi is None else str(entry.sdi)


def ssm(entry: Entry) -> str:
    return f"{ssm_of(entry.track.word):02b}" if entry.track.count else NONE


def word(entry: Entry) -> str:
    return f"{entry.track.word:08X}" if entry.track.count else NONE


def name(entry: Entry) -> str:
    """A name in brackets is only what the label usually means."""
    if entry.gauge:
        return entry.gauge.source.signal + entry.gauge.source.role.value
    return f"({NAMES[entry.label]})" if entry.label in NAMES else ""


def brief_value(entry: Entry, now_us: int | None) -> str:
    """With no `now_us`, as for a log, nothing is silent."""
    track = entry.track
    if not track.count:
        return "BAD PARITY" if entry.bad_words else "NEVER HEARD"
    usual_us = 1e6 / track.rate_hz if track.rate_hz else 0
    if now_us is not None and now_us - track.last_us > max(_SILENT_AFTER_US, 2 * usual_us):
        return f"SILENT {duration(now_us - track.last_us)}"
    value, _ = _reading(entry)
    if isinstance(value, Enum):
        return _BRIEF.get(value, value.value)
    return word(entry) if value is None else _text(entry, 7 if entry.label in _LONG_LABELS else 5)


def lowest(entry: Entry, digits: int = 5) -> str:
    return _number(entry, entry.gauge.extent[0] if entry.gauge else entry.track.lowest, digits)


def highest(entry: Entry, digits: int = 5) -> str:
    return _number(entry, entry.gauge.extent[1] if entry.gauge else entry.track.highest, digits)


def interval_ms(entry: Entry) -> str:
    return f"{1000 / rate_hz:.0f}" if (rate_hz := entry.track.rate_hz) else NONE


def longest_ms(entry: Entry) -> str:
    return f"{entry.track.longest_us / 1000:.0f}" if entry.track.count > 1 else NONE


def valid(entry: Entry) -> str:
    """Of all its words, those of bad parity too. It reads 100% or 0% only if that is exact."""
    track = entry.track
    good = entry.gauge.valid if entry.gauge else track.count - track.invalid
    words = (entry.gauge.words if entry.gauge else track.count) + entry.bad_words
    return f"{max(100 * good // words, int(good > 0))}%" if words else NONE


def changes(entry: Entry, now_us: int | None) -> str:
    """When its bits last changed, and those that have, the newest first."""
    changed_us = entry.track.bits.changed_us
    if not changed_us:
        return ""
    bits = sorted(changed_us, key=lambda bit: (-changed_us[bit], bit))
    time_us = changed_us[bits[0]]
    when = f"at {time_us / 1e6:.1f} s" if now_us is None else f"{duration(now_us - time_us)} ago"
    return f"{when}: {' '.join(_state(entry, bit) for bit in bits)}"


def duration(time_us: float) -> str:
    seconds = max(int(time_us / 1e6), 0)
    return f"{seconds} s" if seconds < 600 else f"{seconds // 60} min"


def _state(entry: Entry, bit: int) -> str:
    return f"{bit}={entry.track.bits.word >> bit - 1 & 1}"


def _reading(entry: Entry) -> tuple[float | Reason | None, str]:
    if entry.gauge:
        value, source = entry.gauge.value, entry.gauge.source
        unit = source.signal.spec.unit if source.role is Role.WHOLE else ""
        return value % 360 if entry.gauge.is_bearing and isinstance(value, float) else value, unit
    return entry.track.value, entry.track.unit


def _utc(entry: Entry) -> Utc | None:
    owner = entry.gauge.source.words[0] if entry.gauge else LABELS.get(entry.label)
    return owner.encoding if owner and isinstance(owner.encoding, Utc) else None


def _text(entry: Entry, digits: int) -> str:
    value, unit = _reading(entry)
    if isinstance(value, Enum):
        return str(value.value)
    return NONE if value is None else f"{_number(entry, value, digits)} {'' if _utc(entry) else unit}".strip()


def _number(entry: Entry, value: float, digits: int) -> str:
    if math.isinf(value):
        return NONE
    if layout := _utc(entry):
        return layout.text(value).replace("-", "-" if digits >= 7 else "")  # eight columns on a screen
    if digits < 7:  # on a screen, with no room for an exponent
        value = round(value, 4) + 0.0
    return f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"
