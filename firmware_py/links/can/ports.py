"""The ports of CAN links, on any python-can interface. A SocketCAN input has its own module."""

import contextlib
import errno
import fcntl
import itertools
import os
import select
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import can
from can.typechecking import CanFilters

from arinc.can_mapping import CanMapping
from arinc.word import Presentation
from firmware_py.core.batch import Batch
from firmware_py.handoff.readers import CanReader, receipts_in
from firmware_py.links.can.bus import SERIAL_INTERFACES, CanBus, LateFrameError
from firmware_py.links.link import InputPort
from firmware_py.links.outputs import STALLED_AFTER_US, QueuedOutput

_FRAMES_PER_REST = 8
_QUEUED_FRAMES = 2048
_IDENTIFIER_AND_REMOTE_FLAG = 0x5FFF_FFFF


def open_bus(settings: CanBus, **options: Any) -> can.BusABC:
    if settings.bitrate:
        options["bitrate"] = settings.bitrate
    with contextlib.ExitStack() as stack:
        # A second program on a serial adapter would rob the first, and close the channel when it left.
        # This kind of lock belongs to the process, so our own input and output can share an adapter.
        path = str(settings.channel).partition("@")[0]
        is_serial = settings.interface in SERIAL_INTERFACES and os.path.exists(path)
        if is_serial:
            descriptor = os.open(path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            stack.callback(os.close, descriptor)
            _lock(descriptor)
        bus = _driver(settings.interface)(settings.channel, **options | settings.options)
    if is_serial:
        _lock(bus.fileno())  # closing any descriptor gave the lock up
    return bus


def _driver(interface: str) -> Callable[..., can.BusABC]:
    if interface == "slcan":
        from firmware_py.links.can.slcan import SlcanBus

        return SlcanBus
    if interface == "socketcand":
        from firmware_py.links.can.socketcand import SocketcandBus

        return SocketcandBus
    return partial(can.Bus, interface=interface, ignore_config=True)


def only(identifiers: Iterable[int], extended: bool) -> CanFilters:
    """A SocketCAN filter for these data frames. The kernel finds a single identifier by a look-up."""
    return [
        {"can_id": each, "can_mask": _IDENTIFIER_AND_REMOTE_FLAG, "extended": extended}
        for each in identifiers
    ]


def _lock(descriptor: int) -> None:
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        raise OSError("another program has this adapter") from None


def receive(bus: can.BusABC, timeout_s: float, counters: Counter[str]) -> can.Message | None:
    """The next data frame. Late, damaged and error frames are counted, and come back with no data."""
    try:
        message = bus.recv(timeout_s)
    except LateFrameError:
        counters["late_frames"] += 1
        return can.Message()
    except (ValueError, IndexError):  # a serial adapter's line was damaged
        counters["bad_frames"] += 1
        return can.Message()
    except can.CanOperationError as error:
        if not isinstance(error.__cause__, UnicodeError):
            raise
        counters["bad_frames"] += 1
        _flush(bus)  # slcan keeps a byte that is not text, and would raise for ever
        return can.Message()
    if message is None:
        _require_present(bus)
        return None
    if message.is_error_frame:
        counters["error_frames"] += 1
        return can.Message()
    if not message.is_remote_frame and len(message.data) != message.dlc:
        counters["bad_frames"] += 1
        return can.Message()
    return message


def _require_present(bus: can.BusABC) -> None:
    """seeedstudio takes an unplugged adapter for a quiet bus."""
    hang_up = select.poll()
    with contextlib.suppress(NotImplementedError, ValueError):  # the driver has no descriptor
        hang_up.register(bus.fileno(), select.POLLHUP)
    if any(events & select.POLLHUP for _, events in hang_up.poll(0)):
        raise OSError("the device has gone")


def _flush(bus: can.BusABC) -> bool:
    """Empties the driver's input, if it has a way to."""
    if flush := getattr(bus, "flush", None):
        flush()
    return flush is not None


def _rest(frames: int) -> None:
    """At the loop's own priority, only a sleep lets the loop in."""
    if frames % _FRAMES_PER_REST == 0:
        time.sleep(0.0001)


class FrameInput(InputPort):
    """Gives the words of whichever frames are put in `frames`."""

    def __init__(self, mapping: CanMapping, presentation: Presentation, counters: Counter[str]) -> None:
        self.frames: deque[can.Message] = deque(maxlen=_QUEUED_FRAMES)
        self._mapping, self._presentation, self._counters = mapping, presentation, counters

    def read(self) -> list[Batch]:
        words = []
        for _ in range(len(self.frames)):
            frame = self.frames.popleft()
            if frame.data and self._mapping.owns(frame.arbitration_id, frame.is_extended_id):
                found = self._mapping.words(frame.arbitration_id, frame.data)
                self._counters["bad_frames"] += not found
                words += found
        return [Batch(self._presentation.all_to_wire(words))]

    def discard_backlog(self) -> None:
        self.frames.clear()

    def close(self) -> None:
        self.frames.clear()


class CanInputPort(FrameInput):
    """A driver may block, so the link's thread reads it."""

    def __init__(
        self, bus: CanBus, mapping: CanMapping, presentation: Presentation, fd: bool, counters: Counter[str]
    ) -> None:
        self._bus = open_bus(bus, **({"fd": True} if fd else {}))
        super().__init__(mapping, presentation, counters)
        self._has_backlog = False

    def serve(self, released: threading.Event) -> None:
        heard_s = time.monotonic()
        for count in itertools.count():
            if released.is_set():
                return
            _rest(count)
            if self._has_backlog:
                self._has_backlog = False
                _flush(self._bus)
            if (frame := receive(self._bus, 0.1, self._counters)) is not None:
                self._counters["overruns"] += len(self.frames) == _QUEUED_FRAMES
                self.frames.append(frame)
                heard_s = time.monotonic()
            elif time.monotonic() - heard_s > 1:  # slcan holds a line without an end, however long
                _flush(self._bus)
                heard_s = time.monotonic()

    def discard_backlog(self) -> None:
        self._has_backlog = True

    def close(self) -> None:
        self._bus.shutdown()


class CanOutputPort(QueuedOutput):
    def __init__(
        self, settings: CanBus, receipt_id: int | None, counters: Counter[str], read_by_an_input: bool
    ) -> None:
        """With no `receipt_id`, it takes no receipts."""
        super().__init__(STALLED_AFTER_US / 1e6)
        is_shared_slcan = read_by_an_input and settings.interface == "slcan"  # only the input can hear it
        self._bus = open_bus(settings, **({"repeat_set_up": False} if is_shared_slcan else {}))
        self._settings, self._receipt_id, self._counters = settings, receipt_id, counters
        # Unread frames would choke an adapter. But two readers of one serial line would rob each other.
        self._must_drain = settings.interface in ("virtual", "socketcand") or not (
            read_by_an_input or settings.interface == "socketcan"
        )
        self._reader = CanReader()
        if receipt_id is not None:
            self._idle_s = 0.04
            if settings.interface == "socketcan":  # the kernel filters; other drivers would block doing so
                self._bus.set_filters(only([receipt_id], settings.is_extended))

    def _deliver(self, data: list[bytes]) -> None:
        for block in data:
            identifier, extended = self._settings.base_id, self._settings.is_extended
            self._send(can.Message(arbitration_id=identifier, is_extended_id=extended, data=block))

    def _listen(self) -> None:
        if self._receipt_id is None and (not self._must_drain or _flush(self._bus)):
            return
        until_s = time.monotonic() + 0.2
        for count in itertools.count():
            if (
                time.monotonic() > until_s
                or not self._queue.empty()
                or (frame := self._waiting_frame()) is None
            ):
                return
            if (frame.arbitration_id, frame.is_extended_id) == (self._receipt_id, self._settings.is_extended):
                self._receipts.extend(receipts_in(self._reader.feed(time.monotonic(), bytes(frame.data))))
            _rest(count)

    def _waiting_frame(self) -> can.Message | None:
        if self._settings.interface not in SERIAL_INTERFACES:
            return receive(self._bus, 0, self._counters)
        # A serial driver waits even when asked not to, and gives None for the adapter's own replies.
        if not select.select([self._bus], [], [], 0)[0]:
            return None
        frame = receive(self._bus, 0, self._counters)
        return can.Message() if frame is None else frame

    def _send(self, frame: can.Message) -> None:
        while True:
            self._require_in_time()
            try:
                self._bus.send(frame, timeout=0.05)
                return
            except can.CanOperationError as error:
                # A tick is more frames than the kernel's default queue of ten.
                if error.error_code != errno.ENOBUFS:
                    raise
                time.sleep(0.001)

    def close(self) -> None:
        self._bus.shutdown()
