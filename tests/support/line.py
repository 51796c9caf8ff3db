"""A box and a transponder on a line with any delay, on given time. The true age of every message is known."""

from firmware_py import Handoff
from firmware_py.handoff.formats import Encoder, Stamp
from firmware_py.handoff.readers import SerialReader
from registers.wx import EMERGENCY_STATUS_MASK

EVERY_LOAD = ("met1", "met2", "17", "44", "45", "50", "60")
WX_LOADS = ("68", "69", "6A", "61")
_MASKS = {"17": b"\xff" * 7, "61": EMERGENCY_STATUS_MASK}


def handoffs_at(time_ms, slot_ms=500, loads=EVERY_LOAD, squitters=("09",)):
    """Each payload is the true time at which it was made."""
    payload = time_ms.to_bytes(7)
    handoffs = [Handoff(0, "squitter", "met1", payload)] * (time_ms % slot_ms == 0)
    if time_ms % 500 == 0:
        handoffs += [Handoff(0, "squitter", name, payload) for name in squitters]
        handoffs += [Handoff(0, "load", name, payload, mask=_MASKS.get(name)) for name in loads]
    return handoffs


# Every register on, with the Wx squitters and an extra MET squitter in each tick.
FULLEST = {"loads": EVERY_LOAD + WX_LOADS, "squitters": ("met2", "09", "68", "69")}


def arrivals(seconds, delay_s=lambda _: 0, stamp=lambda ms: Stamp(ms * 1000), baud=115_200, **tick):
    """The time at which each frame has arrived, and its bytes. With no stamp, the box is off."""
    encoder, free_s = Encoder("handoff"), 0
    for time_ms in range(0, round(seconds * 1000), 100):
        if (handoffs := handoffs_at(time_ms, **tick)) and (now := stamp(time_ms)):
            for frame in filter(None, encoder.stream(handoffs, now).split(b"\0")):
                free_s = max(free_s, time_ms / 1000 + delay_s(time_ms / 1000)) + (len(frame) + 2) * 10 / baud
                yield free_s, b"\0" + frame + b"\0"


def transmitted(transponder, frames):
    """For each squitter that goes on the air: when it was made, and its true age."""
    reader = SerialReader()
    return [
        (made_s := int.from_bytes(message.payload) / 1000, now_s - made_s)
        for now_s, frame in frames
        for message in transponder.serve(now_s, reader.feed(frame))
        if message.kind == "squitter"
    ]
