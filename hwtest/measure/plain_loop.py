"""The baseline for CPU: about the least that plain Python can do with four saturated buses.

Every 20 ms it takes that many lines of a qinno bridge through a pipe, checks each word's parity, and keeps
the newest word of each label. It uses nothing of ours, so its cost changes only with the machine.
"""

import os
import random
import time

_PERIOD_S = 0.02
_WORDS_PER_PERIOD = 222


def main() -> None:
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
    main()
