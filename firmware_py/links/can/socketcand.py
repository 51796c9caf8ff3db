"""A client of socketcand, which serves a CAN interface over TCP.

python-can's own never notices that the server has closed, spins while it is refused, and waits for ever on a
server that is silent. Only its translation of frames is used.
"""

import math
import select
import socket
import struct
import time
from collections import deque
from typing import Any

import can
from can.interfaces.socketcand import socketcand as protocol

from firmware_py.links.can.bus import LateFrameError

_PATIENCE_S = 2
_LONGEST_MESSAGE_BYTES = 200
_LATE_AFTER_S = 0.2
_CLOCKS_DRIFT_BY = 0.001
_SLOW_BITRATE = 125_000
_FRAME_BITS = 200  # the longest has 160; the rest leaves room for other nodes
_BURST_FRAMES = 5  # half of the kernel's default queue
_SOCKET_OPTIONS: tuple[tuple[int, int, int | bytes], ...] = (
    (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1),
    # Little can wait unsent, and closing throws it away.
    (socket.SOL_SOCKET, socket.SO_SNDBUF, 16_384),
    (socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)),
    # A server that loses its power or its cable closes nothing.
    (socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1),
    (socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, 1),
    (socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, 1),
    (socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _PATIENCE_S * 1000),
)


class SocketcandBus(can.BusABC):
    def __init__(self, channel: str, host: str, port: int, **options: Any) -> None:
        self._frame_s = _FRAME_BITS / options.get("bitrate", _SLOW_BITRATE)
        self._queue_empty_s = 0.0
        self._messages: deque[bytes] = deque()
        self._held = b""
        self._delay = Delay()
        self._socket = socket.create_connection((host, port), _PATIENCE_S)
        try:
            for option in _SOCKET_OPTIONS:
                self._socket.setsockopt(*option)
            for request, reply in (
                ("", "< hi >"),
                (f"< open {channel} >", "< ok >"),
                ("< rawmode >", "< ok >"),
            ):
                self._socket.sendall(request.encode())
                if (answer := self._next_message(_PATIENCE_S)) != reply:
                    raise ConnectionError(f"socketcand said {answer or 'nothing'} in place of {reply}")
        except OSError:
            self._socket.close()
            raise
        super().__init__(channel, **options)

    def send(self, msg: can.Message, timeout: float | None = None) -> None:
        self._wait_for_room()
        try:
            self._socket.settimeout(timeout)
            self._socket.sendall(protocol.convert_can_message_to_ascii_message(msg).encode())
        except OSError as error:
            raise can.CanOperationError(f"cannot send to socketcand: {error}") from error

    def flush(self) -> None:
        until_s = time.monotonic() + _LATE_AFTER_S
        while self._fill(0) and time.monotonic() < until_s:
            self._messages.clear()
        self._messages.clear()

    def shutdown(self) -> None:
        super().shutdown()
        self._socket.close()

    def _wait_for_room(self) -> None:
        """The server hangs up when its interface's queue is full, so frames go no faster than the bus."""
        if (wait_s := self._queue_empty_s - (_BURST_FRAMES - 1) * self._frame_s - time.monotonic()) > 0:
            time.sleep(wait_s)
        self._queue_empty_s = max(self._queue_empty_s, time.monotonic()) + self._frame_s

    def _recv_internal(self, timeout: float | None) -> tuple[can.Message | None, bool]:
        if (message := self._next_message(timeout)) is None:
            return None, False
        if not (message.startswith(("< frame ", "< error ")) and message.endswith(" >")):
            raise ValueError(f"{message} is no frame")
        frame = protocol.convert_ascii_message_to_can_message(message)
        if self._delay.is_late(frame.timestamp, time.monotonic()):
            raise LateFrameError
        return frame, False

    def _next_message(self, timeout_s: float | None) -> str | None:
        until_s = time.monotonic() + (timeout_s or 0)
        while not self._messages:
            if not self._fill(timeout_s) or (not self._messages and time.monotonic() > until_s):
                return None
        return self._messages.popleft().decode(errors="replace")

    def _fill(self, timeout_s: float | None) -> bool:
        """Whether anything came."""
        if not select.select([self._socket], [], [], timeout_s)[0]:
            return False
        if not (data := self._socket.recv(4096)):
            raise ConnectionResetError("socketcand has closed the connection")
        *whole, held = (self._held + data).split(b">")
        self._held = held[-_LONGEST_MESSAGE_BYTES:]
        self._messages.extend(b"<%s>" % each.rpartition(b"<")[2] for each in whole)
        return True


class Delay:
    """TCP delivers everything, however late. The server's time stamps show how late, against the quickest."""

    def __init__(self) -> None:
        self._least_s = math.inf
        self._stamp_s = math.nan
        self._on_time_s = 0.0
        self._late_since_s: float | None = None

    def is_late(self, stamp_s: float, now_s: float) -> bool:
        """Raises if frames stay late, as after a step of the server's clock: a new connection mends both."""
        if stamp_s != self._stamp_s:  # a stamp that has not moved tells nothing new
            self._stamp_s = stamp_s
            least_s = self._least_s + (now_s - self._on_time_s) * _CLOCKS_DRIFT_BY
            if now_s - stamp_s <= least_s + _LATE_AFTER_S:
                self._least_s, self._on_time_s = min(least_s, now_s - stamp_s), now_s
                self._late_since_s = None
            elif self._late_since_s is None:
                self._late_since_s = now_s
        if self._late_since_s is not None and now_s - self._late_since_s > _PATIENCE_S:
            raise ConnectionError("socketcand's frames come late, or its clock was set back")
        return self._late_since_s is not None
