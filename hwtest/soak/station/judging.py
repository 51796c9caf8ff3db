"""Turns the samples of a run into figures and verdicts."""

import math
import signal
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from statistics import fmean, median

from hwtest.measure.figure import Figure, not_measured
from hwtest.soak.station import contents, record
from hwtest.soak.station.record import Outage, Run, Trouble

_BACK_WITHIN_S = 30
_SILENT_WITHIN_S = 30  # a tenth of the unit's watchdog, which leaves room for a slower machine
_ROW_WITHIN_S, _PAGE_WITHIN_S = 10, 30
_MOST_CORE_SHARE = 0.75
_FLAT_WITHIN_MIB, _SHORTEST_FLAT_S = 2, 300
# These come from the documents and not from the station's code, which is what is being judged.
_KEEPS_WEATHER_S, _KEEPS_AIRCRAFT_S = 1800, 1200
_UNWRITTEN_S = 3  # of rows and frames, when an outage begins
_SIGNALS = (Trouble.KILLED, Trouble.TERMINATED)


def table(folder: Path) -> tuple[str, list[Figure]]:
    run = Run.load(folder)
    heading = (
        f"{run.machine}; load average {fmean([each.load_average for each in run.samples] or [0]):.1f}; "
        f"seed {run.seed}; {run.aircraft} aircraft"
    )
    figures = [survival(run), memory(run), cpu(run), *lags(run), full_disk(run)]
    figures += [*(comeback(run, each) for each in run.outages), watchdog(run)]
    # What comes while the disk is full must wait, and not be lost.
    due_s = _calm_seconds(run, Trouble.FEED_RESTARTED, *_SIGNALS)
    return heading, [*figures, *contents.figures(run, folder / record.FILES, due_s)]


def survival(run: Run) -> Figure:
    return Figure(
        "the station",
        f"ran {run.lasted_s / 60:.1f} minutes under {run.frames:,} frames, through {len(run.outages)} "
        f"outages; exit statuses {', '.join(map(str, run.exit_statuses))}",
        "ends only when told to, and cleanly unless killed",
        run.lasted_s >= run.planned_s
        and len(run.outages) == len(Trouble)
        and run.exit_statuses == [-signal.SIGKILL, 0, 0],
    )


def memory(run: Run) -> Figure:
    """Within one process, once it forgets as much as it learns. Medians, since each page needs room."""
    title, restarts = "growth of the heap", [each for each in run.outages if each.trouble in _SIGNALS]
    from_s = max(_KEEPS_WEATHER_S, restarts[0].to_s + _KEEPS_AIRCRAFT_S) if len(restarts) == 2 else math.inf
    if from_s == math.inf or restarts[1].from_s - from_s < _SHORTEST_FLAT_S:
        return not_measured(title, "the run is too short for the station's memory to fill")
    heap_mib = [each.heap_mib for each in run.samples if from_s <= each.time_s < restarts[1].from_s]
    before_mib, after_mib = median(heap_mib[: len(heap_mib) // 3]), median(heap_mib[-len(heap_mib) // 3 :])
    return Figure(
        title,
        f"{before_mib:.1f} MiB in the first third of minutes {from_s / 60:.0f} to "
        f"{restarts[1].from_s / 60:.0f}, {after_mib:.1f} in the last; "
        f"peak resident {max(each.peak_mib for each in run.samples):.0f} MiB",
        f"at most {_FLAT_WITHIN_MIB} MiB",
        after_mib - before_mib <= _FLAT_WITHIN_MIB,
    )


def cpu(run: Run) -> Figure:
    used_s = sum(max(after.cpu_s - before.cpu_s, 0) for before, after in pairwise(run.samples))
    share = used_s / (run.lasted_s or 1)
    return Figure(
        "CPU", f"{share:.0%} of a core", f"at most {_MOST_CORE_SHARE:.0%}", share <= _MOST_CORE_SHARE
    )


def lags(run: Run) -> Iterator[Figure]:
    calm_s = _calm_seconds(run, *Trouble)
    calm = [each for each in run.samples if int(each.time_s) in calm_s]
    for title, ages_s, within_s in (
        ("age of the CSV's newest row", [each.time_s - each.newest_row_s for each in calm], _ROW_WITHIN_S),
        ("age of the page", [each.time_s - each.page_written_s for each in calm], _PAGE_WITHIN_S),
    ):
        ages_s = ages_s or [math.inf]
        result = f"median {median(ages_s):.1f} s, at most {max(ages_s):.1f} s"
        yield Figure(title, result, f"at most {within_s} s", max(ages_s) <= within_s)


def full_disk(run: Run) -> Figure:
    """Of the bench: an outage that stopped no write would show nothing."""
    newest_s = [
        each.newest_row_s
        for outage in run.outages
        for each in run.samples
        if outage.trouble is Trouble.DISK_FULL and outage.from_s + 1 < each.time_s <= outage.to_s
    ]
    # A write may slip in when the station frees room, before the disk is filled again.
    still_s = max(map(newest_s.count, newest_s), default=0)
    result = f"{run.disk}; the CSV stood still for {still_s} of {len(newest_s)} s"
    return Figure(
        "the full disk", result, "stops the writes for over half of it", 2 * still_s > len(newest_s)
    )


def comeback(run: Run, outage: Outage) -> Figure:
    wait_s = _resumed_s(run, outage.to_s) - outage.to_s
    result = f"{wait_s:.1f} s"
    if outage.trouble in _SIGNALS:
        ready_s = next((each_s for each_s in run.notified_s if each_s > outage.to_s), math.inf)
        result += (
            f" from the start at minute {outage.to_s / 60:.0f}; it had stopped in "
            f"{outage.to_s - outage.from_s:.1f} s, and was ready in {ready_s - outage.to_s:.1f} s"
        )
    return Figure(
        f"new rows after {outage.trouble}", result, f"within {_BACK_WITHIN_S} s", wait_s <= _BACK_WITHIN_S
    )


def watchdog(run: Run) -> Figure:
    silent_s = max(after_s - before_s for before_s, after_s in pairwise([0, *run.notified_s, run.lasted_s]))
    title, target = "longest silence towards systemd", f"at most {_SILENT_WITHIN_S} s"
    return Figure(title, f"{silent_s:.1f} s", target, silent_s <= _SILENT_WITHIN_S)


def _resumed_s(run: Run, after_s: float) -> float:
    """When the CSV first held a row from after that time."""
    return next((each.time_s for each in run.samples if each.newest_row_s > after_s), math.inf)


def _calm_seconds(run: Run, *troubles: Trouble) -> set[int]:
    """Those outside the start, the end, these outages and the return from each."""
    spans_s = [(0, 0), *((each.from_s, each.to_s) for each in run.outages if each.trouble in troubles)]
    out_s = [(from_s - _UNWRITTEN_S, _resumed_s(run, to_s) + 1) for from_s, to_s in spans_s]
    seconds = range(int(run.lasted_s) - _UNWRITTEN_S)
    return {each for each in seconds if not any(from_s <= each <= to_s for from_s, to_s in out_s)}
