"""Reads all of a socket's waiting packets in one system call, recvmmsg, which Python does not offer."""

import ctypes
import errno
import os
import socket
from ctypes import c_int, c_size_t, c_uint, c_void_p


class _Slot(ctypes.Structure):
    """struct iovec"""

    _fields_ = (("address", c_void_p), ("size", c_size_t))


class _Message(ctypes.Structure):
    """struct msghdr"""

    _fields_ = (
        ("name", c_void_p),
        ("name_size", c_uint),
        ("slots", c_void_p),
        ("slot_count", c_size_t),
        ("control", c_void_p),
        ("control_size", c_size_t),
        ("flags", c_int),
    )


class _Packet(ctypes.Structure):
    """struct mmsghdr"""

    _fields_ = (("message", _Message), ("length", c_uint))


_recvmmsg = ctypes.CDLL(None, use_errno=True).recvmmsg
_recvmmsg.argtypes = (c_int, c_void_p, c_uint, c_int, c_void_p)


class PacketReader:
    def __init__(self, source: socket.socket, slot_bytes: int, most_packets: int) -> None:
        self._source = source
        self._slot_bytes = slot_bytes
        # The kernel is given the addresses of all three, so they live as long as the reader.
        self._buffer = ctypes.create_string_buffer(most_packets * slot_bytes)
        self._slots = (_Slot * most_packets)()
        self._packets = (_Packet * most_packets)()
        for index, (slot, packet) in enumerate(zip(self._slots, self._packets, strict=True)):
            slot.address, slot.size = ctypes.addressof(self._buffer) + index * slot_bytes, slot_bytes
            packet.message.slots, packet.message.slot_count = ctypes.addressof(slot), 1

    def read(self) -> bytes:
        """A slot for each packet. What follows a short packet in its slot is left from an earlier one."""
        count = _recvmmsg(self._source.fileno(), self._packets, len(self._packets), socket.MSG_DONTWAIT, None)
        if count < 0:
            if (number := ctypes.get_errno()) == errno.EAGAIN:
                return b""
            raise OSError(number, os.strerror(number))
        if not self._packets[count - 1].length:
            raise ConnectionResetError("the socket has closed")
        return ctypes.string_at(self._buffer, count * self._slot_bytes)
