"""Bytes to stored words, beside the `arinc429` package merely decoding the same words."""

from collections.abc import Iterator
from functools import partial
from statistics import median
from time import process_time
from timeit import timeit

from arinc.framings import FRAMINGS, Framing
from firmware_py.commands.cli import RunError
from firmware_py.core.engine import Core
from hwtest.measure import ratios, workload
from hwtest.measure.figure import Figure, not_measured

_WORDS = 200_000
_WORDS_PER_READ = 150
_ROUNDS = 15
_AT_LEAST_TIMES = 2


def measure(scale: float) -> Iterator[Figure]:
    try:
        from arinc429 import Decoder
    except ImportError:
        yield not_measured("bytes to stored words", "needs the arinc429 package: pip install arinc429==0.1.7")
        return

    def decode_all(words: list[int]) -> None:
        decode = Decoder().decode
        for word in words:
            decode(word, "BNR")

    for name, framing in FRAMINGS.items():
        # Every word is of a mapped signal, and so is stored: the slowest case.
        rows = [row for row in workload.flight_rows() if row[1] < framing.CHANNELS][: round(_WORDS * scale)]
        frames = [framing.frame(channel, word, time_us) for time_us, channel, word in rows]
        reads = [b"".join(frames[at : at + _WORDS_PER_READ]) for at in range(0, len(frames), _WORDS_PER_READ)]
        core = Core(workload.configuration())
        store_all = partial(_store_all, framing(), core, reads)
        contenders = (store_all, partial(decode_all, [word for _, _, word in rows]))
        rounds_s = [
            [timeit(each, timer=process_time, number=1) for each in contenders] for _ in range(_ROUNDS)
        ]
        ours_s, theirs_s = zip(*rounds_s, strict=True)
        if core.store.words - core.store.bad_parity != _ROUNDS * len(rows):
            raise RunError(f"{name} did not give every word")
        ours, theirs = (len(rows) / median(times_s) / 1e6 for times_s in (ours_s, theirs_s))
        yield ratios.judged(
            f"bytes to stored words, {name}",
            f"{ours:.2f} M/s; arinc429 {theirs:.2f} M/s",
            ratios.of_rounds(theirs_s, ours_s),
            at_least=_AT_LEAST_TIMES,
        )


def _store_all(framing: Framing, core: Core, reads: list[bytes]) -> None:
    for data in reads:
        core.receive(0, framing.feed(data))
