"""A SocketCAN input, which is read in the loop.

python-can sets the socket up. Its `recv` is too slow for a full bus, so frames are read in bulk.
"""

import socket
import struct
from collections import Counter
from typing import cast

from can.interfaces.socketcan import SocketcanBus

from arinc.can_mapping import PADDING, CanMapping
from arinc.word import ChannelWord, Presentation
from firmware_py.core.batch import Batch
from firmware_py.links.can.bus import CanBus
from firmware_py.links.can.packet_reader import PacketReader
from firmware_py.links.can.ports import only, open_bus
from firmware_py.links.link import InputPort

# From linux/can.h. Classic and FD frames start alike: a number of identifier and flags, then the length.
_NUMBER = struct.Struct("=I")
_HEADER = struct.Struct("=IB3x")
_EXTENDED_FLAG = 1 << 31
_ERROR_FLAG = 1 << 29
# From asm-generic/socket.h and linux/sock_diag.h.
_SO_MEMINFO = 55
_MEMINFO_DROPS = struct.Struct("=32xI")

_QUEUE_BYTES = 512 * 1024
"""The kernel cuts it to net.core.rmem_max, doubles it, and charges over 512 bytes for a frame."""
_MOST_FRAMES_PER_READ = 2 * _QUEUE_BYTES // 512
"""More than the queue holds, so that no read leaves an old frame behind."""


class SocketCanInputPort(InputPort):
    def __init__(
        self, bus: CanBus, mapping: CanMapping, presentation: Presentation, fd: bool, counters: Counter[str]
    ) -> None:
        self._mapping, self._presentation, self._counters = mapping, presentation, counters
        identifiers = range(mapping.base_id, mapping.base_id + mapping.channels)
        # A frame is unpacked in its data's byte order, so its number is looked up as it reads in that order.
        self._frame = struct.Struct(f"{'>' if mapping.byte_order == 'big' else '<'}IB3xII56x")
        numbers = [_NUMBER.pack(each | _EXTENDED_FLAG * mapping.extended) for each in identifiers]
        self._channels = {
            int.from_bytes(number, mapping.byte_order): channel
            for channel, number in enumerate(numbers, mapping.first_channel)
        }
        self._bus = open_bus(bus, fd=fd, can_filters=only(identifiers, mapping.extended))
        self._socket = cast(SocketcanBus, self._bus).socket
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _QUEUE_BYTES)
        self._reader = PacketReader(self._socket, self._frame.size, _MOST_FRAMES_PER_READ)
        self._dropped_frames = 0

    def read(self) -> list[Batch]:
        return [Batch(self._presentation.all_to_wire(self._waiting_words()))]

    def discard_backlog(self) -> None:
        self._counters["stale_words"] += len(self._waiting_words())

    def close(self) -> None:
        self._bus.shutdown()

    def _waiting_words(self) -> list[ChannelWord]:
        frames, channels = self._reader.read(), self._channels
        words: list[ChannelWord] = []
        for index, (number, length, first, second) in enumerate(self._frame.iter_unpack(frames)):
            channel = channels.get(number)
            if length == 4 and channel is not None:  # classic frames come too fast for a call each
                words.append((channel, first))
            elif length == 8 and channel is not None and second not in PADDING:
                words += (channel, first), (channel, second)
            else:
                words += self._words_in(frames, index * self._frame.size, is_ours=channel is not None)
        if frames:
            self._count_drops()
        return words

    def _words_in(self, frames: bytes, at: int, is_ours: bool) -> list[ChannelWord]:
        number, length = _HEADER.unpack_from(frames, at)
        self._counters["error_frames"] += bool(number & _ERROR_FLAG)
        if not (is_ours and length):
            return []
        at += _HEADER.size
        words = self._mapping.words(number & ~_EXTENDED_FLAG, frames[at : at + length])
        self._counters["bad_frames"] += not words
        return words

    def _count_drops(self) -> None:
        memory = self._socket.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO_DROPS.size)
        (total,) = _MEMINFO_DROPS.unpack(memory)
        self._counters["overruns"] += (total - self._dropped_frames) % 2**32
        self._dropped_frames = total
