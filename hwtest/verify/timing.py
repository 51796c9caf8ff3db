"""Checks on the arrival times of a whole run."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from statistics import linear_regression

from hwtest.verify.appendix import Seen

_CRYSTALS_AGREE_TO = 200e-6
_LONGEST_REFRESH_GAP_S = 0.75


def _fit(slot_s: float, seen: Sequence[Seen]) -> tuple[float, float, float] | None:
    """The measured period, the time that it was measured over, and the spread about that period."""
    times_s = [each.time_s for each in seen if each.is_met_squitter]
    if len(times_s) < 3:
        return None
    slots = list(accumulate((max(round((b - a) / slot_s), 1) for a, b in pairwise(times_s)), initial=0))
    period_s, start_s = linear_regression(slots, times_s)
    errors_s = [time_s - start_s - slot * period_s for slot, time_s in zip(slots, times_s, strict=True)]
    return period_s, times_s[-1] - times_s[0], max(errors_s) - min(errors_s)


def keeps_period(slot_s: float, tolerance_s: float, seen: Sequence[Seen]) -> str | None:
    if not (fit := _fit(slot_s, seen)):
        return "fewer than three MET squitters arrived"
    period_s, over_s, _ = fit
    drift_s = (period_s / slot_s - 1) * over_s
    if abs(drift_s) > tolerance_s + _CRYSTALS_AGREE_TO * over_s:
        return f"the period is {period_s:.4f} s, not {slot_s:g}: {drift_s:+.3f} s of drift in {over_s:.0f} s"
    return None


def is_punctual(slot_s: float, tolerance_s: float, seen: Sequence[Seen]) -> str | None:
    if not (fit := _fit(slot_s, seen)):
        return "fewer than three MET squitters arrived"
    return f"the slots spread over {fit[2] * 1000:.0f} ms" if fit[2] > tolerance_s else None


def is_refreshed(from_s: float, to_s: float, tolerance_s: float, seen: Sequence[Seen]) -> str | None:
    for message in (each.message for each in seen):
        if not (1000 if message.kind == "load" else 100) <= message.lifetime_ms <= 2600:
            return f"a {message.kind} of {message.register} has a lifetime of {message.lifetime_ms} ms"
    for register in ("met1", "met2", "17"):
        times_s = [each.time_s for each in seen if (each.message.kind, each.register) == ("load", register)]
        gap_s, after_s = max((b - a, a) for a, b in pairwise([from_s, *times_s, to_s]))
        if gap_s > _LONGEST_REFRESH_GAP_S + tolerance_s:
            return f"no load of {register} for {gap_s:.1f} s after {after_s:.1f} s"
    return None
