"""The frames in a pcapng file.

dpkt's reader takes the link type and the unit of time of the first interface for those of all.
"""

import struct
from collections.abc import Iterator
from io import BufferedIOBase
from typing import NamedTuple

from dpkt import pcapng

START = pcapng.PCAPNG_BT_SHB.to_bytes(4)
_LARGEST_BLOCK_BYTES = 1 << 24
# The interface, the two halves of the time, and the captured length. The frame follows.
_PACKET_HEADERS = {pcapng.PCAPNG_BT_EPB: "8xIIII4x", pcapng.PCAPNG_BT_PB: "8xH2xIII4x"}


class _Interface(NamedTuple):
    link_type: int
    ticks_per_s: int
    offset_s: int


def read_frames(file: BufferedIOBase) -> Iterator[tuple[float, int, bytes]]:
    """Each with its time and link type. Raises at a cut or damaged block."""
    order = "<"
    interfaces: list[_Interface] = []
    while block := file.read(12):
        if block.startswith(START):  # files may be joined end to end
            order, interfaces = "<" if block[8:] == pcapng.BYTE_ORDER_MAGIC.to_bytes(4, "little") else ">", []
        kind, size_bytes = struct.unpack_from(order + "II", block)
        if 12 <= size_bytes <= _LARGEST_BLOCK_BYTES:
            block += file.read(size_bytes - 12)
        if len(block) != size_bytes or block[-4:] != block[4:8]:
            raise ValueError("damaged block")
        if kind == pcapng.PCAPNG_BT_IDB:
            interfaces.append(_interface(block, order))
        elif kind in _PACKET_HEADERS:
            number, high, low, frame_bytes = struct.unpack_from(order + _PACKET_HEADERS[kind], block)
            link_type, ticks_per_s, offset_s = interfaces[number]
            yield offset_s + (high << 32 | low) / ticks_per_s, link_type, block[28:-4][:frame_bytes]


def _interface(block: bytes, order: str) -> _Interface:
    parsed = (pcapng.InterfaceDescriptionBlockLE if order == "<" else pcapng.InterfaceDescriptionBlock)(block)
    options = {each.code: each.data for each in parsed.opts}
    is_binary, power = divmod(options.get(pcapng.PCAPNG_OPT_IF_TSRESOL, b"\6")[0], 0x80)
    (offset_s,) = struct.unpack(order + "q", options.get(pcapng.PCAPNG_OPT_IF_TSOFFSET, bytes(8)))
    return _Interface(parsed.linktype, (2 if is_binary else 10) ** power, offset_s)
