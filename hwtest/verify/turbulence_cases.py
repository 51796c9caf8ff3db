"""Turbulence. The window remembers for 15 minutes, so the peaks only rise and these cases come last."""

import math
from collections.abc import Sequence

from firmware_py.core.signals.table import Signal
from hwtest.verify.appendix import Seen
from hwtest.verify.register_cases import a_temperature, expect_level
from hwtest.verify.requirements import Requirement
from hwtest.verify.schedule_cases import add_threshold
from hwtest.verify.script import SETTLE_S, Script, mismatch
from hwtest.verify.stimulus import meaning
from hwtest.verify.wx_cases import expect_edr

_MINUTE_S = 60
_WINDOW_S = 900


def add_empty_window(script: Script) -> None:
    def is_empty(seen: Sequence[Seen]) -> str | None:
        problem = mismatch(seen, {"turbulence_status": 1, "turbulence_peak": 0})
        return problem and f"{problem}; if it has met turbulence in the last 15 minutes, restart the service"

    if Signal.EDR in script.stimulus.signals:
        script.play("edr 0", script.stimulus.words({Signal.EDR: 0}))
        script.check(Requirement.TURBULENCE, is_empty)


def add_turbulence(script: Script) -> None:
    if Signal.EDR not in script.stimulus.signals:
        return
    limit = math.floor(script.settings.met.hazard_edr * 100 + 1e-6) / 100
    # Register 6,1 is also judged while the peak is 19 s old.
    afterwards_s = (19, _MINUTE_S - 16) if script.settings.wx.enabled else (_MINUTE_S + 3,)
    for share, seconds in ((0.16, 3), (0.8, 3), *((0.2, each) for each in afterwards_s)):
        _play(script, share * limit, seconds)
    add_threshold(script, Signal.EDR, over=(), under=limit, threshold=limit + 0.005)
    if limit < 1.25:
        add_threshold(script, Signal.EDR, over=[limit + 0.02], under=math.inf, threshold=limit + 0.005)
    for edr in (1.27, 2):
        _play(script, edr, 3)


def _play(script: Script, edr: float, seconds: float) -> None:
    script.play(f"edr {edr:.3g}", script.stimulus.words({Signal.EDR: edr} | a_temperature(script)), seconds)
    # Every word so far was a sample, and they came at one rate.
    source, now_s = script.stimulus.source(Signal.EDR), script.duration_s - SETTLE_S / 2
    samples = [
        (value, min(step.to_s, now_s), min(step.to_s, now_s) - max(step.from_s, now_s - _WINDOW_S))
        for step in script.steps
        if step.to_s > now_s - _WINDOW_S
        and 0 <= (value := meaning(source, step.words)) <= source.signal.spec.highest
    ]
    peak, peak_s, _ = max(samples)
    total_s = sum(lasted_s for _, _, lasted_s in samples)
    average = sum(value * lasted_s for value, _, lasted_s in samples) / total_s
    codes = {
        "turbulence_status": (1, 0),
        "turbulence_peak": (min(100 * peak, 127), 0),
        "turbulence_delay": ((now_s - peak_s) // _MINUTE_S, 0),
        "turbulence_average": (min(100 * average, 127), 0.5 + 100 * peak * SETTLE_S / total_s),
    }
    script.expect(Requirement.TURBULENCE, codes, after_s=seconds - SETTLE_S)
    expect_edr(script, samples, seconds - SETTLE_S)
    recent = round(100 * max(value for value, to_s, _ in samples if to_s > now_s - _MINUTE_S))
    expect_level(script, "turbulence", (recent > 10) + (recent >= 20) + (recent >= 45), seconds - SETTLE_S)
