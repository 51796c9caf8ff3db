"""Turns the samples of a run into figures and verdicts."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean, median, mode
from typing import NamedTuple

from arinc.errors import InputError
from firmware_py.commands.logs import as_recorded, rows_of
from firmware_py.core.grid import REFRESH_US
from firmware_py.core.replay import Replay
from firmware_py.handoff.protocol import REGISTER_CODES
from firmware_py.recording.comparison import Comparison
from firmware_py.recording.flown import Flown
from hwtest.measure import percentiles
from hwtest.measure.arrivals import Arrival, arrivals, lateness_ns, reads
from hwtest.measure.figure import Figure, not_judged, not_measured
from hwtest.measure.footprint import FLAT_WITHIN_MIB, MOST_MIB
from hwtest.soak import samples
from hwtest.soak.plan import INPUTS, OUTPUTS, Link, Outage
from hwtest.soak.samples import Run

_BACK_WITHIN_S = 5
_P99_WITHIN_MS, _ALL_WITHIN_MS = 10, 100
# These come from the documents and not from the service's code, which is what is being judged.
_SLOT_S, _WORD_TIMEOUT_S = 15, 2
_LIFETIME_S = {"squitter": 0.5, "load": 2}
_MET_CODES = (0xA1, 0xA2)
_STATUS_BIT_IN_60 = {Link.SERIAL_INPUT: 1, Link.UDP_INPUT: 13}  # the heading's, and the airspeed's

_READ_WITHIN_S = 0.05  # a word's timeout runs from when the service read it
_ROUNDING_S = 0.002  # both clocks count whole milliseconds
_FLAT_FROM_S = 1800  # in a shorter run, the turbulence window and the status are still filling
_KINDS = {1: "squitter", 2: "load"}


class Sent(NamedTuple):
    """A squitter that the receiver would have transmitted, or a load that it would have answered with."""

    at_s: float
    kind: str
    code: int
    payload: bytes


class FarEnd(NamedTuple):
    arrived: Sequence[Arrival]
    sent: Sequence[Sent]


def table(folder: Path) -> tuple[str, list[Figure]]:
    run = Run.load(folder)
    ends = {link: _far_end(*samples.far_end_logs(folder, link)) for link in OUTPUTS}
    heading = (
        f"{run.machine}; {'SCHED_FIFO' if run.is_real_time else 'no real-time priority'}; "
        f"load average {fmean([each.load_average for each in run.samples] or [0]):.1f}; seed {run.seed}"
    )
    figures = [survival(run), *resources(run)]
    for link, end in ends.items():
        figures += [*lateness(run, link, end), missed(run, link, end), stale_hand_offs(link, end)]
    loads = [each for end in ends.values() for each in end.arrived if each.message.register == "60"]
    figures += [stale_values(run, loads), withheld_values(run, loads)]
    figures += [comeback(run, link, _current_s(link, loads)) for link in INPUTS]
    figures += [comeback(run, link, [each.at_s for each in ends[link].sent]) for link in OUTPUTS]
    return heading, [*figures, recording(folder / samples.FLIGHT)]


def survival(run: Run) -> Figure:
    lasted_s = run.to_s - run.from_s
    words = run.status.get("counters", {}).get("words", 0)
    return Figure(
        "the service",
        f"ran {lasted_s / 60:.1f} minutes, took {words:,} words, exit status {run.exit_status}",
        "runs to the end, and stops cleanly",
        bool(words) and lasted_s > run.planned_s - 1 and run.exit_status == 0,
    )


def resources(run: Run) -> Iterator[Figure]:
    """The first third of the run is for settling. The last is compared with the second."""
    calm = [each for each in run.samples if _is_up(run, each.time_s, *Link)]
    third = len(calm) // 3
    if not third:
        yield not_measured("memory, descriptors and threads", "the run is too short")
        return
    middle, last = calm[third : 2 * third], calm[-third:]
    peak_mib = max(each.peak_mib for each in run.samples)
    yield Figure(
        "peak resident memory", f"{peak_mib:.1f} MiB", f"at most {MOST_MIB} MiB", peak_mib <= MOST_MIB
    )
    before_mib, after_mib = (max(each.heap_mib for each in part) for part in (middle, last))
    yield Figure(
        "growth of the heap",
        f"{calm[0].heap_mib:.2f} MiB at first, {before_mib:.2f} in the second third, "
        f"{after_mib:.2f} in the last",
        f"at most {FLAT_WITHIN_MIB} MiB between those thirds",
        after_mib - before_mib <= FLAT_WITHIN_MIB,
        is_judged=run.planned_s >= _FLAT_FROM_S,
    )
    for name in ("descriptors", "threads"):
        # The least, since a file that is being written is open for a moment.
        first, final = (min(getattr(each, name) for each in part) for part in (calm[:third], last))
        most = max(getattr(each, name) for each in run.samples)
        result = f"{first} in the first third, {final} in the last; never over {most}"
        yield Figure(name, result, "the same at the end", final == first)
    share = (calm[-1].cpu_s - calm[0].cpu_s) / (calm[-1].time_s - calm[0].time_s)
    yield not_judged("CPU", f"{share:.1%} of a core")


def lateness(run: Run, link: Link, end: FarEnd) -> Iterator[Figure]:
    late_ms = [late_s * 1000 for late_s in _ticks(run, link, end).values() if late_s is not None]
    if not late_ms:
        yield Figure(f"lateness, {link}", "no tick came", f"at most {_ALL_WITHIN_MS} ms", False)
        return
    p50, p99 = (percentiles.estimate(late_ms, each) for each in (50, 99))
    yield Figure(
        f"lateness, {link}",
        f"p50 {p50.value:.2f} ms, p99 {p99.value:.2f} ms ({len(late_ms):,} ticks)",
        f"p99 at most {_P99_WITHIN_MS} ms",
        p99.value <= _P99_WITHIN_MS,
        is_judged=p99.is_supported,
    )
    worst_ms = max(late_ms)
    yield Figure(
        f"latest tick, {link}",
        f"{worst_ms:.1f} ms",
        f"at most {_ALL_WITHIN_MS} ms",
        worst_ms <= _ALL_WITHIN_MS,
    )


def missed(run: Run, link: Link, end: FarEnd) -> Figure:
    """A slot is met when the receiver transmits in it. A tick is met when it arrives."""
    met = [each for each in end.arrived if each.message.kind == "squitter" and _code(each) in _MET_CODES]
    slots_s = [ns / 1e9 for ns in _grid(run, link, met, _SLOT_S * 10**9)]
    sent_s = [each.at_s for each in end.sent if each.kind == "squitter" and each.code in _MET_CODES]
    slots_missed = sum(_wait_s(sent_s, slot_s) > _LIFETIME_S["squitter"] for slot_s in slots_s)
    ticks = list(_ticks(run, link, end).values())
    return Figure(
        f"missed while the {link} was up",
        f"{slots_missed} of {len(slots_s):,} slots, {ticks.count(None)} of {len(ticks):,} ticks",
        "none",
        bool(met and ticks) and not slots_missed and None not in ticks,
    )


def stale_hand_offs(link: Link, end: FarEnd) -> Figure:
    """The age of what was sent is that of the last hand-off to arrive before it with the same bits."""
    carriers: defaultdict[tuple[str, int, bytes], list[Arrival]] = defaultdict(list)
    for each in end.arrived:
        carriers[each.message.kind, _code(each), each.message.payload].append(each)
    stale = 0
    for at_s, kind, code, payload in end.sent:
        same = carriers[kind, code, payload]
        before = bisect_right(same, at_s, key=lambda each: each.at_ns / 1e9)
        stale += not before or at_s - same[before - 1].stamp_ns / 1e9 > _LIFETIME_S[kind] + _ROUNDING_S
    old = sum((at_ns - stamp_ns) / 1e9 > _LIFETIME_S[each.kind] for at_ns, stamp_ns, each in end.arrived)
    return Figure(
        f"stale on the air, {link}",
        f"{stale} of {len(end.sent):,} squitters and answers, though {old:,} hand-offs came too old",
        "none",
        bool(end.sent) and not stale,
    )


def stale_values(run: Run, loads: Sequence[Arrival]) -> Figure:
    """Loads of register 6,0 that were made after an input's words had timed out."""
    claims = [
        _is_current(outage.link, each)
        for outage in run.outages
        if outage.link in INPUTS
        for each in loads
        if outage.from_s + _WORD_TIMEOUT_S + _READ_WITHIN_S < each.stamp_ns / 1e9 < outage.to_s
    ]
    title = "values marked current while their input was out"
    if not claims:
        return not_measured(title, "no input was out")
    return Figure(title, f"{sum(claims)} of {len(claims):,} loads", "none", not any(claims))


def withheld_values(run: Run, loads: Sequence[Arrival]) -> Figure:
    """Loads of register 6,0 that lacked an input's value while that input was up."""
    held = [
        _is_current(link, each) for link in INPUTS for each in loads if _is_up(run, each.stamp_ns / 1e9, link)
    ]
    title, result = "values withheld while their input was up", f"{held.count(False)} of {len(held):,} values"
    return Figure(title, result, "none", bool(held) and all(held))


def comeback(run: Run, link: Link, working_s: Sequence[float]) -> Figure:
    """`working_s` are the times, in order, at which the link was seen to work."""
    waits_s = {outage: _wait_s(working_s, outage.to_s) for outage in run.outages if outage.link is link}
    if not waits_s:
        return not_measured(f"{link} back", "it was never out")
    slowest: Outage = max(waits_s, key=waits_s.__getitem__)
    return Figure(
        f"{link} back",
        f"median {median(waits_s.values()):.1f} s, slowest {waits_s[slowest]:.1f} s "
        f"({slowest.trouble}), of {len(waits_s)} outages",
        f"within {_BACK_WITHIN_S} s",
        waits_s[slowest] <= _BACK_WITHIN_S,
    )


def recording(flight: Path) -> Figure:
    title, target = "replay of the recording", "identical, nothing dropped"
    try:
        if not (flown := Flown(flight)).is_by_this_code:
            return not_measured(title, f"it was made by {flown.maker}")
        comparison = Comparison(flown)
        deque(comparison.watch(Replay(as_recorded(flight), rows_of([flight]))), maxlen=0)
    except InputError as error:
        return Figure(title, str(error), target, False)
    faults = flown.warnings + comparison.remarks
    result = "; ".join(faults) or f"all {comparison.ticks:,} ticks are as recorded"
    return Figure(title, result, target, bool(comparison.ticks) and not faults)


def _far_end(reads_log: Path, air_log: Path) -> FarEnd:
    sent = [Sent(at_ns / 1e9, _KINDS[data[0]], data[1], data[2:]) for at_ns, data in reads(air_log)]
    return FarEnd(arrivals(reads_log), sent)


def _is_up(run: Run, time_s: float, *links: Link) -> bool:
    """The time that a link is allowed for coming back does not count, nor does a tick that an outage cuts."""
    return run.from_s + _BACK_WITHIN_S < time_s < run.to_s - _LIFETIME_S["squitter"] and not any(
        each.link in links and each.from_s - _ALL_WITHIN_MS / 1000 <= time_s <= each.to_s + _BACK_WITHIN_S
        for each in run.outages
    )


def _grid(run: Run, link: Link, on_it: Sequence[Arrival], period_ns: int) -> list[int]:
    """Every deadline while the link was up, whether or not anything came."""
    phase_ns = mode([each.stamp_ns % period_ns for each in on_it] or [0])
    first_ns = round(run.from_s * 1e9) // period_ns * period_ns + phase_ns
    return [ns for ns in range(first_ns, round(run.to_s * 1e9), period_ns) if _is_up(run, ns / 1e9, link)]


def _ticks(run: Run, link: Link, end: FarEnd) -> dict[int, float | None]:
    """The lateness in seconds of each tick that was due, or None if it never came."""
    late_ns = lateness_ns(end.arrived, REFRESH_US * 1000)
    due = _grid(run, link, end.arrived, REFRESH_US * 1000)
    return {due_ns: late_ns[due_ns] / 1e9 if due_ns in late_ns else None for due_ns in due}


def _is_current(link: Link, load: Arrival) -> bool:
    return bool(int.from_bytes(load.message.payload) >> 56 - _STATUS_BIT_IN_60[link] & 1)


def _current_s(link: Link, loads: Sequence[Arrival]) -> list[float]:
    return sorted(each.stamp_ns / 1e9 for each in loads if _is_current(link, each))


def _wait_s(times_s: Sequence[float], from_s: float) -> float:
    at = bisect_left(times_s, from_s)
    return times_s[at] - from_s if at < len(times_s) else math.inf


def _code(arrival: Arrival) -> int:
    return REGISTER_CODES[arrival.message.register]
