"""An acquisition unit that sends the words over Ethernet."""

import contextlib
import math
import socket
import struct
import threading
import time
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from ipaddress import IPv4Address
from typing import Literal, Self

from firmware_py.core.batch import Batch
from firmware_py.core.keys import not_a_key, one_of, within
from firmware_py.links.ethernet.channels import Channels
from firmware_py.links.ethernet.chapter10 import Chapter10
from firmware_py.links.ethernet.framing import Framing
from firmware_py.links.ethernet.inetx import Inetx
from firmware_py.links.ethernet.intake import Intake
from firmware_py.links.ethernet.receiver import Receiver
from firmware_py.links.link import InputLink, InputPort, LinkError
from firmware_py.links.settings import HIGHEST_CHANNEL, Input, SettingError

_SO_RCVBUFFORCE, _IP_MULTICAST_ALL = 33, 49  # Linux's; Python has no names for them
_BUFFER_BYTES = 2 * 1024 * 1024
_LARGEST_DATAGRAM_BYTES = 65_535
_BATCH_DATAGRAMS = 60  # the usual limit on a socket's buffer lets it hold three times as many
_LONGEST_READ_US, _MOST_WORDS_PER_READ = 2000, 5000  # storing and recording them takes about as long again
_NO_WORDS = Batch([])
_MOST_DATAGRAMS_DISCARDED = 8192
_LOOK_AT_INTERFACE_S = 1
_FIRST_UNPRIVILEGED_PORT = 1024


@dataclass(frozen=True, kw_only=True)
class UdpInput(Input):
    bind: str
    """An address of the box, or a multicast group."""
    port: int = within(1, 65_535)
    framing: Literal["chapter10", "inetx"]
    stream_id: int | None = within(0, 0xFFFF_FFFF, default=None)
    interface: str | None = None
    sender: str | None = None
    byte_order: str | None = one_of(lambda: ("big", "little"), default=None)
    end_channel: int = not_a_key(HIGHEST_CHANNEL + 1)
    others: tuple[range, ...] = not_a_key(())
    """The channels that a Chapter 10 input leaves to inputs of other kinds."""

    def __str__(self) -> str:
        stream = "" if self.stream_id is None else f" stream 0x{self.stream_id:X}"
        return f"udp {self.bind}:{self.port}{stream}{f' from {self.sender}' if self.sender else ''}"

    @property
    def is_multicast(self) -> bool:
        return IPv4Address(self.bind).is_multicast

    @property
    def channel_range(self) -> range:
        last = self.end_channel if self.framing == "chapter10" else self.first_channel + Inetx.BUSES
        return range(self.first_channel, min(last, self.end_channel))

    def gives(self, channel: int) -> bool:
        return channel in self.channel_range and not any(channel in each for each in self.others)

    @property
    def swaps_bytes(self) -> bool:
        return self.byte_order not in (None, self.datagram_framing().BYTE_ORDER)

    def datagram_framing(self) -> Framing:
        return Chapter10() if self.stream_id is None else Inetx(self.stream_id)

    def channels(self) -> Channels:
        buses = self.datagram_framing().BUSES
        return Channels(buses, self.first_channel, self.gives, self.swaps_bytes, self.presentation)

    def intake(self, counters: Counter[str]) -> Intake:
        return Intake(Receiver(self.datagram_framing(), counters), self.channels(), counters)

    def checked(self, inputs: Sequence[Input]) -> Self:
        self._check_addresses(inputs)
        if self.framing == "inetx" and self.stream_id is None:
            raise SettingError("stream_id", "is missing; give the stream that carries ARINC 429, as 0xA00")
        if self.framing == "chapter10" and self.stream_id is not None:
            raise SettingError("stream_id", 'is for framing = "inetx"; remove it')
        rest = [each for each in inputs if each is not self]
        recorders = [each for each in rest if isinstance(each, UdpInput) and each.framing == "chapter10"]
        if self.framing == "inetx":
            return self._short_of(rest)
        if any(each.first_channel == self.first_channel for each in recorders):
            raise SettingError("first_channel", "is another Chapter 10 input's too; set one to 10000")
        others = (each.channel_range for each in rest if each not in recorders)
        return replace(self._short_of(recorders), others=tuple(others))

    def warnings(self, mapped_channels: Collection[int]) -> Iterator[tuple[str, str]]:
        if self.port < _FIRST_UNPRIVILEGED_PORT:
            yield (
                "port",
                f"the systemd unit may not listen below {_FIRST_UNPRIVILEGED_PORT}; choose a higher one",
            )

    def link(self) -> InputLink:
        return _UdpLink(str(self), partial(UdpPort, self))

    def _short_of(self, inputs: Sequence[Input]) -> Self:
        later = [each.first_channel for each in inputs if each.first_channel > self.first_channel]
        return replace(self, end_channel=min(later, default=self.end_channel))

    def _check_addresses(self, inputs: Sequence[Input]) -> None:
        for key, text in (("bind", self.bind), ("sender", self.sender)):
            try:
                address = IPv4Address(self.bind if text is None else text)
            except ValueError:
                raise SettingError(key, f"{text!r} is no IPv4 address; write one like 192.168.1.20") from None
            if key == "sender" and text and (address.is_multicast or address.is_unspecified):
                raise SettingError(key, f"nothing is sent from {text}; give the unit's own address")
        if self.is_multicast and not self.interface:
            raise SettingError("interface", f'is missing; name the one to join {self.bind} on, as "eth0"')
        taken = [(each.bind, each.port) for each in inputs if isinstance(each, UdpInput) and each is not self]
        if ("0.0.0.0", self.port) in taken or ((self.bind, self.port) in taken and not self.is_multicast):
            raise SettingError(
                "port", "is another input's too; send each stream to its own port, or to a multicast group"
            )


class _UdpLink(InputLink):
    """A socket fills with datagrams, whether or not they hold words."""

    _datagrams = 0

    def fullness(self, batches: Sequence[Batch]) -> float:
        before, self._datagrams = self._datagrams, self.counters["datagrams"]
        port = self.port
        is_behind = isinstance(port, UdpPort) and port.is_behind
        return math.inf if is_behind else (self._datagrams - before) / _BATCH_DATAGRAMS


class UdpPort(InputPort):
    def __init__(self, settings: UdpInput, counters: Counter[str]) -> None:
        self.is_behind = False
        self._settings, self._counters = settings, counters
        self._interface_index = _index_of(settings.interface)
        self._socket = _listen(settings, self._interface_index)
        self._intake, self._arrivals = settings.intake(counters), self._each_arrival()

    def serve(self, released: threading.Event) -> None:
        # A socket is not told when its adapter is unplugged, and would never hear the one that comes back.
        while not released.wait(_LOOK_AT_INTERFACE_S):
            if _index_of(self._settings.interface) != self._interface_index:
                raise LinkError(f"{self._settings.interface} was replaced")

    def read(self) -> list[Batch]:
        """Stops short if there is too much, even within a datagram, so that no tick has to wait for it."""
        started_us, words = _now_us(), 0
        batches: list[Batch] = []
        while arrival := next(self._arrivals):
            arrived_us, batch = arrival
            if batch is not _NO_WORDS:
                if arrived_us < started_us:  # it is left from the last read
                    batch = Batch.aged(1000 * batch.age_ms + started_us - arrived_us, batch.words)
                batches.append(batch)
                words += len(batch.words)
            if words >= _MOST_WORDS_PER_READ or _now_us() - started_us >= _LONGEST_READ_US:
                break
        self.is_behind = arrival is not None
        return batches

    def discard_backlog(self) -> None:
        with contextlib.suppress(BlockingIOError):
            for _ in range(_MOST_DATAGRAMS_DISCARDED):
                self._socket.recv(1)

    def _each_arrival(self) -> Iterator[tuple[int, Batch] | None]:
        """Gives None whenever the socket is empty."""
        while True:
            try:
                datagram, (sender, _) = self._socket.recvfrom(_LARGEST_DATAGRAM_BYTES)
            except BlockingIOError:
                yield None
                continue
            arrived_us = _now_us()
            if self._settings.sender in (None, sender):
                for batch in self._intake.feed(sender, datagram, arrived_us):
                    yield arrived_us, batch
            else:
                self._counters.update(datagrams=1, other_senders=1)
            yield arrived_us, _NO_WORDS

    def close(self) -> None:
        self._socket.close()


def _now_us() -> int:
    """Not the loop's clock, whose rate a time server may change by far more than two crystals differ."""
    return time.clock_gettime_ns(time.CLOCK_MONOTONIC_RAW) // 1000


def _index_of(interface: str | None) -> int:
    try:
        return socket.if_nametoindex(interface) if interface else 0
    except OSError:
        raise LinkError(f"there is no interface {interface}") from None


def _listen(settings: UdpInput, interface_index: int) -> socket.socket:
    with contextlib.ExitStack() as stack:
        listener = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        listener.setblocking(False)
        try:
            listener.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, _BUFFER_BYTES)
        except PermissionError:  # then net.core.rmem_max limits it
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        # Else it would hear every group that any program has joined, on any interface.
        listener.setsockopt(socket.IPPROTO_IP, _IP_MULTICAST_ALL, 0)
        if settings.is_multicast:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # every listener gets a copy
            membership = struct.pack("4s4xi", socket.inet_aton(settings.bind), interface_index)
            listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        elif settings.interface:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, settings.interface.encode())
        listener.bind((settings.bind, settings.port))
        stack.pop_all()
    return listener
