"""What the service sees, as the plain data that `status --json` prints."""

import os
from typing import Any

from firmware_py.core.engine import Core
from firmware_py.core.messages.readiness import Readiness
from firmware_py.core.messages.table import MESSAGES
from firmware_py.core.signals.ledger import Rejection
from firmware_py.core.signals.reading import NoReading, Reading
from firmware_py.core.signals.table import Signal
from firmware_py.links.link import Link
from firmware_py.service.far_end import FarEnd
from firmware_py.service.loop import Loop
from firmware_py.service.status.cures import cure_of
from firmware_py.service.status.verdict import verdict
from firmware_py.version import VERSION

Snapshot = dict[str, Any]


def take(loop: Loop, readiness: Readiness, log_lines_dropped: int) -> Snapshot:
    core, now_us = loop.core, loop.clock.now_us()
    late_us = sorted(loop.lateness.recent_us) or [0]
    recorder, ledger = loop.recorder, core.sensors.ledger
    readings = core.sensors.readings()
    holds = [{"by": each.by, "why": each.why, "deliberate": each.is_deliberate} for each in loop.holds]
    snapshot: Snapshot = {
        "transmitting": not holds,
        "holds": holds,
        "version": VERSION,
        "pid": os.getpid(),
        "uptime_s": now_us / 1e6,
        "category": core.settings.aircraft.category,
        "bds44_temperature": core.settings.registers.bds44_temperature,
        "inputs": [_link(link) for link in loop.inputs],
        "outputs": [
            _link(end.link) | {"transponder": _transponder(end, now_us)} for end in loop.delivery.ends
        ],
        "signals": {signal: _signal(reading, signal, core, now_us) for signal, reading in readings.items()},
        "registers": {
            name: {"payload": handoff.payload.hex().upper(), "age_s": (now_us - handoff.time_us) / 1e6}
            for name in MESSAGES
            if (handoff := loop.latest.get(name))
        },
        "rejections": [_rejection(each, now_us) for each in (*ledger.ended, *ledger.ongoing.values())],
        "rejection_totals": [
            {
                "check": check,
                "signal": signal,
                "count": ledger.counts[check, signal],
                "lasted_s": total_us / 1e6,
            }
            for (check, signal), total_us in ledger.totals_us(now_us).items()
        ],
        "checks": {
            check: {"ratio": ratio, "peak_ratio": ledger.peak_ratios.get(check)}
            for check, ratio in ledger.ratios.items()
        },
        "lateness_us": {
            "p50": late_us[len(late_us) // 2],
            "p99": late_us[len(late_us) * 99 // 100],
            "worst": loop.lateness.worst_us,
        },
        "counters": {
            "words": core.store.words,
            "bad_parity": core.store.bad_parity,
            "disagreements": core.store.disagreements.total(),
            "slots_skipped": core.slots.skipped,
            "refreshes_skipped": core.refreshes.skipped,
            "ticks_withheld": loop.lateness.withheld_ticks,
            "log_lines_dropped": log_lines_dropped,
            **(core.boost.counters if core.boost else {}),
        },
        "recorder": recorder.store
        and {
            "flight": recorder.store.flight and str(recorder.store.flight),
            "problem": recorder.problem,
            "counters": recorder.counters,
        },
    }
    return snapshot | verdict(snapshot, list(readiness.gaps(core.situation, readings)), loop, now_us)


def _transponder(end: FarEnd, now_us: int) -> dict[str, Any] | None:
    if not end.gives_receipts:
        return None
    receipt = end.receipt
    return {
        "present": end.is_present(now_us),
        "problems": end.problems(now_us),
        "age_s": receipt and (now_us - end.heard_us) / 1e6,
        "address": receipt and f"{receipt.address:06X}",
        "category": receipt and receipt.category,
        "transmitted": receipt and receipt.transmitted,
        "discarded": receipt and receipt.discarded,
    }


def _signal(reading: Reading | NoReading, signal: Signal, core: Core, now_us: int) -> dict[str, Any]:
    if isinstance(reading, NoReading):
        return {"value": None, "unit": signal.spec.unit, "reason": reading.counted()}
    return {
        "value": reading.value,
        "unit": signal.spec.unit,
        "source": reading.origin,
        "age_s": max(now_us - reading.time_us, 0) / 1e6,
        "sources_disagree": signal in core.store.disagreeing,
        "failed_sources": reading.passed_over.texts(),
    }


def _rejection(rejection: Rejection, now_us: int) -> dict[str, Any]:
    return {
        "check": rejection.check,
        "signal": rejection.signal,
        "source": rejection.origin,
        "values": rejection.doubt.text,
        "value": rejection.doubt.value,
        "expected": rejection.doubt.expected,
        "from_s": rejection.from_us / 1e6,
        "lasted_s": rejection.lasted_us(now_us) / 1e6,
        "ongoing": rejection.to_us is None,
        "cure": cure_of(rejection) if rejection.to_us is None else None,
    }


def latest_rejections(snapshot: Snapshot) -> list[dict[str, Any]]:
    """One for each check and source."""
    return list(
        {(each["check"], each["signal"], each["source"]): each for each in snapshot["rejections"]}.values()
    )


def _link(link: Link[Any]) -> dict[str, Any]:
    is_up = link.port is not None
    return {
        "name": link.name,
        "up": is_up,
        "problem": None if is_up else link.problem,
        "counters": dict(link.counters),
    }
