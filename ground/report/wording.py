"""Figures and lists as they read in a sentence."""

from collections.abc import Iterable

from firmware_py.core.signals.table import Signal

LEVELS = ("none", "light", "moderate", "severe")


def seconds(time_s: float) -> str:
    return f"{time_s:,.1f}".removesuffix(".0") + " s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(items: Iterable[str], most: int = 6) -> str:
    words = list(items)
    if len(words) > most + 1:
        words[most:] = [f"{len(words) - most} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def difference(signal: Signal, amount: float) -> str:
    """Unlike a value, a difference of two clocks or dates is a plain number."""
    unit = "days" if signal is Signal.UTC_DATE else signal.spec.unit
    number = f"{amount:,.0f}" if amount >= 100 else f"{amount:.3g}"
    return f"{number}{'' if unit in ('', '°') else ' '}{unit}"


def hazard_value(field: str, value: float) -> str:
    if field == "edr_peak":
        return f"peak {value:.2f} EDR"
    if field == "airspeed_change_kt":
        return f"{value:+.0f} kt"
    return "yes" if field == "microburst" else LEVELS[int(value)]
