"""Drives the script by a given time, keeps what comes back, and gives the verdicts."""

from collections.abc import Iterable
from dataclasses import dataclass

from firmware_py.core.settings import Settings
from firmware_py.handoff.protocol import Receipt
from hwtest.verify.firmware.box import Box
from hwtest.verify.firmware.cases import Check, Script
from hwtest.verify.firmware.evidence import Evidence, NotApplicableError, NotJudgedError
from hwtest.verify.firmware.rules import OUT_OF_SIGHT, Rule


@dataclass(frozen=True)
class Result:
    requirement: Rule
    verdict: str
    """Pass, fail, not applicable or not judged."""
    detail: str


class Run:
    """Times are ms since its start. A wait counts from the call that began it, so a stall crowds nothing."""

    def __init__(
        self, settings: Settings, is_can: bool, has_feed: bool, needs_receipts: bool, seed: int
    ) -> None:
        self.is_over = False
        self.duration_ms = sum(Script(Box(settings, is_can, seed), needs_receipts).play())
        self._box = Box(settings, is_can, seed)
        self._script = Script(self._box, needs_receipts)
        self._waits, self._due_ms, self._has_feed = self._script.play(), 0, has_feed
        self._receipts: list[tuple[int, Receipt]] = []
        self._frames: list[tuple[int, bytes]] = []

    @property
    def has_heard_it(self) -> bool:
        """Whether there has been any sign of the transponder."""
        evidence = self._evidence()
        return bool(self._receipts) or any(map(evidence.is_heard, self._box.probes))

    def step(self, now_ms: int, receipts: Iterable[Receipt], frames: Iterable[bytes]) -> list[bytes]:
        """Give it the receipts and DF17 frames that have just come. It returns what to send at once."""
        box = self._box
        for receipt in receipts:
            self._receipts.append((now_ms, receipt))
            box.gauge.take(receipt, 1000 * now_ms, now_ms)
        self._frames += [(now_ms, frame) for frame in frames]
        if now_ms >= self._due_ms:
            box.now_ms = now_ms
            wait_ms = next(self._waits, None)
            self.is_over, self._due_ms = wait_ms is None, now_ms + (wait_ms or 0)
        due, box.outbox = box.outbox, []
        return due

    def results(self) -> list[Result]:
        evidence = self._evidence()
        return [
            _result(rule, [each for each in self._script.checks if each.rule is rule], evidence)
            for rule in Rule
        ]

    def _evidence(self) -> Evidence:
        frames = self._frames if self._has_feed else None
        return Evidence(self._box.settings.aircraft, self._box.probes, self._receipts, frames)


def _result(rule: Rule, checks: list[Check], evidence: Evidence) -> Result:
    if rule in OUT_OF_SIGHT:
        return Result(rule, "not judged", OUT_OF_SIGHT[rule])
    if not checks:
        return Result(rule, "not applicable", "the Wx messages are off")
    failed, unjudged = [], []
    for check in checks:
        try:
            if check.control and not evidence.transmitted(check.control):
                raise NotJudgedError("no sound squitter was seen to go just before")
            if problem := check.judge(evidence):
                failed.append(f"at {check.at_ms / 1000:.0f} s, {check.title}: {problem}")
        except NotJudgedError as reason:
            unjudged.append(Result(rule, "not judged", str(reason)))
        except NotApplicableError as reason:
            unjudged.append(Result(rule, "not applicable", str(reason)))
    if failed:
        return Result(rule, "fail", "\n".join([f"{len(failed)} of {len(checks)} checks", *failed]))
    return unjudged[0] if unjudged else Result(rule, "pass", f"{len(checks)} check{'s' * (len(checks) > 1)}")
