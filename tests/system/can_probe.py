"""Runs in the guest. Sends each batch of frames on vcan0 before the input reads, and prints what it got."""

import json
import socket
import struct
import sys
from collections import Counter

from firmware_py.links.can.settings import CanInput


def frame(number, data):
    """A can_frame of linux/can.h, or a canfd_frame if the data needs one. `number` includes the flags."""
    return struct.pack("=IB3x8s" if len(data) <= 8 else "=IB3x64s", number, len(data), data)


bus = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
bus.setsockopt(socket.SOL_CAN_RAW, socket.CAN_RAW_FD_FRAMES, 1)
bus.bind(("vcan0",))
results = []
for keys, batch in json.load(sys.stdin):
    counters = Counter()
    port = CanInput(channel="vcan0", **keys).link().open_port(counters)
    for times, number, data in batch:
        for _ in range(times):
            bus.send(frame(number, bytes.fromhex(data)))
    words, left = ([word for read in port.read() for word in read.words] for _ in range(2))
    results.append({"words": words, "left": left, "counters": +counters})
    port.close()
print(json.dumps(results))
