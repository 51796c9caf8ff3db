"""The baselines for CPU and replay: about the least that plain Python can do with the same words.

Each checks every word's parity, and keeps the newest word of each label. They use nothing of ours, so their
cost changes only with the machine. With a word log as its argument, this reads that.
"""

import os
import random
import sys
import time

_PERIOD_S = 0.02
_WORDS_PER_PERIOD = 222


def read_log(path: str) -> None:
    newest = {}
    with open(path) as log:
        next(log)
        for line in log:
            time_s, channel, digits = line.split(",")
            if (word := int(digits, 16)).bit_count() % 2:
                newest[int(channel), word & 0xFF] = float(time_s), word


def read_bridge() -> None:
    """Every 20 ms, that many lines of a qinno bridge with four saturated buses, through a pipe."""
    chance, (reader, writer) = random.Random(0), os.pipe()
    lines = b"".join(
        b"*RX[%d] 0x%08X\r\n" % (n % 4, chance.getrandbits(32)) for n in range(_WORDS_PER_PERIOD)
    )
    newest = {}
    print("ready", flush=True)
    while True:
        os.write(writer, lines)
        now_s = time.monotonic()
        for line in os.read(reader, len(lines)).splitlines():
            channel, word = int(line[4:5]), int(line[7:], 16)
            if word.bit_count() % 2:
                newest[channel, word & 0xFF] = now_s, word
        time.sleep(_PERIOD_S - time.monotonic() % _PERIOD_S)


if __name__ == "__main__":
    read_log(sys.argv[1]) if sys.argv[1:] else read_bridge()
