"""What the service sees, as the plain data that `status --json` prints."""

import os
from typing import Any

from firmware_py.core.air import AirState
from firmware_py.core.derivations import TRIANGLE, WIND
from firmware_py.core.engine import Core
from firmware_py.core.signals import SIGNALS
from firmware_py.service.link import Link
from firmware_py.service.loop import Loop
from firmware_py.version import VERSION
from registers.describe import REGISTERS

Snapshot = dict[str, Any]


def take(loop: Loop, log_lines_dropped: int) -> Snapshot:
    core, now_us = loop.core, loop.clock.now_us()
    late_us = sorted(loop.lateness.recent_us) or [0]
    recorder = loop.recorder
    return {
        "version": VERSION,
        "pid": os.getpid(),
        "uptime_s": now_us / 1e6,
        "category": core.settings.aircraft.category,
        "bds44_temperature": core.settings.registers.bds44_temperature,
        "inputs": [_link(link) for link in loop.inputs],
        "outputs": [_link(link) for link in loop.outputs],
        "signals": signal_states(core, now_us),
        "registers": {
            name: {"payload": handoff.payload.hex().upper(), "age_s": (now_us - handoff.time_us) / 1e6}
            for name in REGISTERS
            if (handoff := loop.latest.get(name))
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
        },
        "recorder": recorder.store
        and {
            "flight": recorder.store.flight and str(recorder.store.flight),
            "problem": recorder.problem,
            "counters": recorder.counters,
        },
    }


def signal_states(core: Core, now_us: int) -> dict[str, dict[str, Any]]:
    """Each mapped or derived signal: its value, source and age, or the reason that it has none."""
    air = AirState(core.store, core.settings.aircraft, now_us)
    states = {}
    for name, signal in SIGNALS.items():
        own_cells = core.store.cells.get(name, [])
        state: dict[str, Any] = {"value": air.values.get(name), "unit": signal.unit}
        if name in air.values:
            cells = air.cells[name]
            is_read = len(cells) == 1 and cells[0] in own_cells
            state["source"] = str(cells[0].source) if is_read else "derived"
            state["age_s"] = (now_us - min((cell.time_us for cell in cells), default=now_us)) / 1e6
            state["sources_disagree"] = name in core.store.disagreeing
        elif name in WIND and air.on_ground and (own_cells or air.has(TRIANGLE)):
            state["reason"] = "on the ground"
        elif own_cells:
            state["reason"] = "; ".join(f"{cell.source}: {cell.read(now_us)}" for cell in own_cells)
        else:
            continue
        states[name] = state
    return states


def _link(link: Link[Any]) -> dict[str, Any]:
    is_up = link.port is not None
    return {
        "name": link.name,
        "up": is_up,
        "problem": None if is_up else link.problem,
        "counters": dict(link.counters),
    }
