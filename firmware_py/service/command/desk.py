"""Obeys commands, from inside the loop.

It runs only where the loop reads its links, never waits, and does a fixed amount of work each time. So no
client can delay a tick. A client that says nothing, or never reads its answer, is pushed out by newer ones.
"""

import contextlib
import json
import socket
from collections import deque
from typing import Any, NamedTuple

from firmware_py.core.gate import reasons_of
from firmware_py.service.command.door import Door
from firmware_py.service.command.saved import Keeper, Wish
from firmware_py.service.loop import Loop

LONGEST_MARK = 1000
LONGEST_PACKET_BYTES = 8192
_SERVES_EVERY_US = 15_000
_IDLE_FOR_US = 100_000  # looking for a client at every read would add a tenth to the service's CPU time
_ALERT_BEFORE_US = 35_000  # so that a read still falls before the hand-offs are made
_NEW_EACH_TIME, _MOST_UNREAD = 3, 8
_MOST_WAITING = 128  # more than can come between two refreshes
_DISK_ANSWERS_WITHIN_US = 3_000_000


class _Waiting(NamedTuple):
    client: socket.socket
    wish: Wish
    refresh: int
    since_us: int


class Desk:
    def __init__(self, loop: Loop, door: Door, keeper: Keeper) -> None:
        self._loop, self._door, self._keeper = loop, door, keeper
        self._unread: deque[socket.socket] = deque()
        self._waiting: deque[_Waiting] = deque()
        self._next_us = 0

    def serve(self, now_us: int) -> None:
        if now_us < self._next_us:
            return
        if self._keeper.overruled == self._keeper.wish:
            self._command(now_us, is_on=False)
        with contextlib.suppress(OSError):  # as when nobody is there
            for _ in range(_NEW_EACH_TIME):
                if listener := self._door.listener:
                    self._unread.append(listener.accept()[0])
        core = self._loop.core
        alert_us = min(core.slots.next_us, core.refreshes.next_us) - _ALERT_BEFORE_US
        idle_us = 0 if self._unread or self._waiting else min(_IDLE_FOR_US, alert_us - now_us)
        self._next_us = now_us + max(idle_us, _SERVES_EVERY_US)
        for _ in range(len(self._unread)):
            client = self._unread.popleft()
            try:
                self._obey(client, client.recv(LONGEST_PACKET_BYTES, socket.MSG_DONTWAIT), now_us)
            except BlockingIOError:
                self._unread.append(client)
            except OSError:
                client.close()
        while len(self._unread) > _MOST_UNREAD:
            self._unread.popleft().close()
        for _ in range(2 * _NEW_EACH_TIME):
            if self._waiting and self._is_due(self._waiting[0], now_us):
                self._confirm(self._waiting.popleft())

    def _obey(self, client: socket.socket, request: bytes, now_us: int) -> None:
        verb, _, text = request.decode(errors="replace").partition(" ")
        recorder = self._loop.recorder
        if request != b"off" and _has_left(client):
            client.close()
        elif request in (b"on", b"off"):
            wish = self._command(now_us, is_on=request == b"on")
            self._waiting.append(_Waiting(client, wish, self._loop.core.refreshes.index, now_us))
        elif verb != "mark" or not 0 < len(text) <= LONGEST_MARK:
            _answer(client, refused="that is no command")
        elif not recorder.store:
            _answer(client, refused="the service records nothing; set directory under [recorder]")
        else:
            recorder.add_event(now_us, "mark", text=text)
            flight = recorder.store.flight
            _answer(client, time_s=now_us / 1e6, flight=flight and flight.name, problem=recorder.problem)

    def _command(self, now_us: int, is_on: bool) -> Wish:
        self._loop.command(now_us, is_on)
        return self._keeper.ask(is_on)

    def _is_due(self, waiting: _Waiting, now_us: int) -> bool:
        """A refresh has emptied or filled the registers, and the disk has had its say."""
        has_refreshed = self._loop.core.refreshes.index > waiting.refresh
        is_tried = self._keeper.outcome[0].number >= waiting.wish.number
        is_overdue = now_us - waiting.since_us > _DISK_ANSWERS_WITHIN_US or len(self._waiting) > _MOST_WAITING
        return (has_refreshed and is_tried) or is_overdue

    def _confirm(self, waiting: _Waiting) -> None:
        tried, problem = self._keeper.outcome
        _answer(
            waiting.client,
            is_on=self._loop.core.gate.is_commanded_on,
            holds=reasons_of(self._loop.holds),
            unsaved=problem if tried.number >= waiting.wish.number else "the disk does not answer",
        )


def _has_left(client: socket.socket) -> bool:
    """One that gave up during a stall has told its user that the command failed."""
    try:
        return not client.recv(1, socket.MSG_DONTWAIT)
    except BlockingIOError:
        return False


def _answer(client: socket.socket, **answer: Any) -> None:
    with client, contextlib.suppress(OSError):
        client.send(json.dumps(answer).encode(), socket.MSG_DONTWAIT | socket.MSG_NOSIGNAL)
