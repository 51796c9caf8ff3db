"""How old a value is when it reaches the far end, measured from outside the service.

The roll angle changes with every word, so each load of register 5,0 shows which word it was made from.
"""

import shutil
import tempfile
import time
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from firmware_py.core.signals.table import Signal
from firmware_py.survey.encode import address_of, words_for
from hwtest.measure import host, percentiles, probe, workload
from hwtest.measure.arrivals import arrivals
from hwtest.measure.feeders import SerialFeeder
from hwtest.measure.figure import Figure, not_judged, not_measured
from hwtest.rig.ends import SerialBridge
from hwtest.rig.service import SERVICE_COMMAND
from registers.bds50 import BDS50

_SECONDS = 60
_INTERVAL_NS = 9_700_000  # about as often as an inertial unit sends it, but never in step with the deadlines
_SETTLED_AFTER_NS = 10**9
_AT_MOST_MS = 20  # a tick is made 10 ms early, from a word that is up to an interval old
_STEP_DEG = 45 / 256
# Up by the even steps and down by the odd: no value comes twice in 2.5 s, and none jumps as a spike would.
_STEPS = [*range(-128, 128, 2), *range(127, -128, -2)]

Timed = tuple[int, int]
"""A time in ns, and a roll angle in steps."""


class _RollingFeeder(SerialFeeder):
    """Four saturated buses, with a roll angle of its own."""

    def __init__(self, bridge: SerialBridge) -> None:
        [source] = workload.configuration().signals[Signal.ROLL][0].words
        address = address_of(source)
        self._channel = source.channel
        self._words = [words_for({source: steps * _STEP_DEG})[address] for steps in _STEPS]
        roll = source.channel, self._words[0] & 0xFF
        super().__init__(
            (row for row in workload.saturated_rows() if (row[1], row[2] & 0xFF) != roll), bridge
        )
        self.written: list[Timed] = []

    def offer(self, words: int) -> int:
        now_ns = time.monotonic_ns()
        if words <= 0 or (self.written and now_ns // _INTERVAL_NS == self.written[-1][0] // _INTERVAL_NS):
            return super().offer(words)
        at = len(self.written) % len(_STEPS)
        self.written.append((now_ns, _STEPS[at]))
        self.bridge.send([(0, self._channel, self._words[at])])
        return 1 + super().offer(words - 1)


def measure(scale: float) -> Iterator[Figure]:
    if not shutil.which("cc"):
        yield not_measured("age of a value", "needs a C compiler, cc")
        return
    policy = host.real_time()
    with (
        tempfile.TemporaryDirectory() as name,
        workload.service(command=(*policy, *SERVICE_COMMAND)) as bench,
    ):
        [bridge], log = bench.bridges, Path(name, "reads")
        assert isinstance(bridge, SerialBridge)
        feeder = _RollingFeeder(bridge)
        with probe.listening((*policy, probe.build(Path(name))), bench.transponder.line.descriptor, log):
            workload.saturate(bench.service, feeder, 1 + _SECONDS * scale)
        loads = [
            (at_ns, BDS50.parse(message.payload)["roll_deg"])
            for at_ns, _, message in arrivals(log)
            if message.register == "50"
            and feeder.written[0][0] + _SETTLED_AFTER_NS < at_ns < feeder.written[-1][0]
        ]
    carried = [(at_ns, round(roll_deg / _STEP_DEG)) for at_ns, roll_deg in loads if roll_deg is not None]
    yield from figures(feeder.written, carried, len(loads))


def figures(written: Sequence[Timed], carried: Sequence[Timed], loads: int) -> Iterator[Figure]:
    """`carried` is what those of the loads held that had a roll angle."""
    made_from = []
    for at_ns, steps in carried:
        before = bisect_right(written, at_ns, key=lambda word: word[0])
        if (at := next((at for at in reversed(range(before)) if written[at][1] == steps), None)) is not None:
            made_from.append((at_ns, at))
    title, target = "age of a value on the wire", f"p50 at most {_AT_MOST_MS} ms"
    if not made_from or len(made_from) < loads:
        yield Figure(
            title, f"{loads - len(made_from)} of {loads} loads held no value that was sent", target, False
        )
        return
    ages_ms = [(at_ns - written[at][0]) / 1e6 for at_ns, at in made_from]
    p50 = percentiles.estimate(ages_ms, 50)
    result = f"p50 {p50.value:.1f} ms, from {min(ages_ms):.1f} to {max(ages_ms):.1f} ({loads} loads)"
    yield Figure(title, result, target, p50.value <= _AT_MOST_MS, p50.is_supported)
    waits_ms = [
        (at_ns - written_ns) / 1e6
        for (_, last), (at_ns, newest) in pairwise(made_from)
        for written_ns, _ in written[last + 1 : newest + 1]
    ] or ages_ms
    yield not_judged(
        "wait of a change for the wire",
        f"p50 {percentiles.estimate(waits_ms, 50).value:.0f} ms, longest {max(waits_ms):.0f} ms",
    )
