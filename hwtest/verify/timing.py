"""Checks on the arrival times of a whole run."""

from collections.abc import Collection, Sequence
from itertools import accumulate, pairwise
from statistics import linear_regression

from hwtest.verify.appendix import Seen

_CRYSTALS_AGREE_TO = 200e-6
_LONGEST_REFRESH_GAP_S = 0.75
_LIFETIMES_MS = {"load": (1000, 2600), "squitter": (100, 500)}
_TOO_FEW = "fewer than three squitters were transmitted"


def _fit(period_s: float, times_s: Sequence[float]) -> tuple[float, float, float]:
    """The measured period, the time that it was measured over, and the spread about that period."""
    ticks = list(accumulate((max(round((b - a) / period_s), 1) for a, b in pairwise(times_s)), initial=0))
    period_s, start_s = linear_regression(ticks, times_s)
    errors_s = [time_s - start_s - tick * period_s for tick, time_s in zip(ticks, times_s, strict=True)]
    return period_s, times_s[-1] - times_s[0], max(errors_s) - min(errors_s)


def _times_s(registers: Collection[str], seen: Sequence[Seen]) -> list[float]:
    squitters = (each for each in seen if each.message.kind == "squitter" and not each.is_extra)
    return [each.time_s for each in squitters if each.register in registers]


def keeps_period(
    registers: Collection[str], period_s: float, tolerance_s: float, seen: Sequence[Seen]
) -> str | None:
    if len(times_s := _times_s(registers, seen)) < 3:
        return _TOO_FEW
    measured_s, over_s, _ = _fit(period_s, times_s)
    drift_s = (measured_s / period_s - 1) * over_s
    if abs(drift_s) > tolerance_s + _CRYSTALS_AGREE_TO * over_s:
        return (
            f"the period is {measured_s:.4f} s, not {period_s:g}: {drift_s:+.3f} s of drift in {over_s:.0f} s"
        )
    return None


def is_punctual(
    registers: Collection[str], period_s: float, tolerance_s: float, seen: Sequence[Seen]
) -> str | None:
    if len(times_s := _times_s(registers, seen)) < 3:
        return _TOO_FEW
    spread_s = _fit(period_s, times_s)[2]
    return f"they spread over {spread_s * 1000:.0f} ms" if spread_s > tolerance_s else None


def is_refreshed(from_s: float, to_s: float, tolerance_s: float, seen: Sequence[Seen]) -> str | None:
    for message in (each.message for each in seen):
        shortest_ms, longest_ms = _LIFETIMES_MS[message.kind]
        if not shortest_ms <= message.lifetime_ms <= longest_ms:
            return f"a {message.kind} of {message.register} has a lifetime of {message.lifetime_ms} ms"
    for register in ("met1", "met2", "17"):
        times_s = [each.time_s for each in seen if (each.message.kind, each.register) == ("load", register)]
        gap_s, after_s = max((b - a, a) for a, b in pairwise([from_s, *times_s, to_s]))
        if gap_s > _LONGEST_REFRESH_GAP_S + tolerance_s:
            return f"no load of {register} for {gap_s:.1f} s after {after_s:.1f} s"
    return None
