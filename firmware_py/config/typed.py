"""SIGNAL=VALUE, as people type it."""

import math
import re
from collections.abc import Collection

from arinc.errors import InputError, suggestion
from firmware_py.core.signals.table import SIGNALS, Signal

_WORDS = {"true": 1.0, "yes": 1.0, "on": 1.0, "false": 0.0, "no": 0.0, "off": 0.0}
NO_DATA = "none"
AS_FLOWN = "auto"
_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)(e[-+]?\d{1,2})?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"[-+]?(\d+,(\d{1,2}|\d{4,})|0,\d+)")


def signal_named(name: str, mapped: Collection[Signal] | None = None) -> Signal:
    """If `mapped` is given, it must be one of those."""
    if (signal := SIGNALS.get(name.lower())) is None:
        raise InputError(f"{name!r} is not a signal; {suggestion(name, list(mapped or SIGNALS))}")
    if mapped is not None and signal not in mapped:
        raise InputError(f"the configuration does not map {signal}; it maps {', '.join(mapped) or 'nothing'}")
    return signal


def parse_typed(text: str, mapped: Collection[Signal] | None = None) -> tuple[Signal, float | None]:
    """The value is NaN for "no computed data", and None for "as it would be untyped"."""
    name, equals, written = (each.strip() for each in text.partition("="))
    if not equals:
        raise InputError(f"{text.strip()[:80]!r}: write SIGNAL=VALUE, as static_air_temperature=-20")
    signal, value = signal_named(name[:80], mapped), written.lower().replace("\N{MINUS SIGN}", "-")
    if value in (NO_DATA, AS_FLOWN):
        return signal, math.nan if value == NO_DATA else None
    if value in _WORDS and signal.is_level:
        return signal, _WORDS[value]
    if _DECIMAL_COMMA.fullmatch(value):
        value = value.replace(",", ".")
    if len(value) > 30 or not _NUMBER.fullmatch(value):
        unit = "YYYYMMDD" if signal is Signal.UTC_DATE else signal.spec.unit
        wanted = f"a number{f' in {unit}' if unit else ''}, with no unit or thousands separator"
        wanted = "true, false or a number" if signal.is_level else wanted
        raise InputError(f"{signal}={written[:80]}: give {wanted}, or {NO_DATA} for no computed data")
    return signal, float(value)
