"""A whole terminal, by the escape codes that every one since the VT100 knows."""

import contextlib
import errno
import os
import re
import select
import signal
import sys
import termios
import textwrap
import time
from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

# The other screen, no cursor and no wrapping; and back.
_ENTER, _LEAVE = "\033[?1049h\033[?25l\033[?7l", "\033[?7h\033[?25h\033[?1049l"
_KEY = re.compile(r"\033[\[O][0-9;]*[A-Za-z~]|.", re.DOTALL)
_KEYS = {
    "up": ("[A", "OA", "k"),
    "down": ("[B", "OB", "j", "\n"),
    "right": ("[C", "OC", "l", "\t"),
    "left": ("[D", "OD", "h"),
    "page up": ("[5~", "b"),
    "page down": ("[6~", " "),
    "home": ("[H", "OH", "[1~", "[7~", "g"),
    "end": ("[F", "OF", "[4~", "[8~", "G"),
}
_NAME_OF_KEY = {code: name for name, codes in _KEYS.items() for code in codes}
_NARROWEST_LAST_COLUMN = 24
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


class Style(StrEnum):
    PLAIN = "0"
    BOLD = "1"
    BAR = "7"
    GOOD = "1;32"
    BAD = "1;31"
    NEW = "1;7;33"


class Line(NamedTuple):
    text: str
    style: Style = Style.PLAIN


def is_terminal() -> bool:
    return sys.stdout.isatty() and os.environ.get("TERM") != "dumb"


def size() -> tuple[int, int]:
    """Columns and lines. A pipe, and a serial console that gives no size, count as 80 by 24."""
    try:
        width, height = os.get_terminal_size(sys.stdout.fileno())
    except OSError:
        width = height = 0
    return width or 80, height or 24


def wrapped(text: str, width: int, first: str = "", later: str = "  ") -> list[str]:
    width = max(width, len(first) + 8, len(later) + 8)
    return textwrap.wrap(text, width, initial_indent=first, subsequent_indent=later, break_on_hyphens=False)


def table(rows: Sequence[Sequence[str]], width: int) -> list[str]:
    """Aligned, with the last column wrapped: beside the others if there is room, and else below them."""
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)][:-1]
    lines = []
    for *cells, last in rows:
        start = "".join(map(str.ljust, cells, widths))
        if width - len(start) >= _NARROWEST_LAST_COLUMN:
            lines += wrapped(last, width, start, " " * len(start)) or [start.rstrip()]
        else:
            lines += wrapped(" ".join(filter(None, cells)), width) + wrapped(last, width, "  ")
    return lines


@contextlib.contextmanager
def stop_requests() -> Iterator[list[int]]:
    """Ctrl-C and the other stop signals only add to this list, so that no file or screen is cut short."""
    requests: list[int] = []
    before = {each: signal.signal(each, lambda number, _: requests.append(number)) for each in _STOP_SIGNALS}
    try:
        yield requests
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class Screen:
    """A fixed head and foot, and between them a window on a body that the keys scroll."""

    def __init__(self) -> None:
        self.has_keys = _has_keyboard()
        self._top, self._room = 0, 1
        self._shown: list[Line] = []
        self._size = (0, 0)
        self._undo = contextlib.ExitStack()

    def __enter__(self) -> "Screen":
        if self.has_keys:
            before, modes = termios.tcgetattr(0), termios.tcgetattr(0)
            modes[3] &= ~(termios.ICANON | termios.ECHO)
            modes[6][termios.VMIN], modes[6][termios.VTIME] = 1, 0
            modes[6][termios.VSUSP] = b"\0"  # Ctrl-Z would leave the shell on this screen
            termios.tcsetattr(0, termios.TCSANOW, modes)
            self._undo.callback(termios.tcsetattr, 0, termios.TCSAFLUSH, before)
        self._undo.callback(lambda: _write(f"\033[0m\033[{size()[1]};1H\033[K{_LEAVE}"))
        _write(_ENTER)
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(termios.error):  # the terminal has gone
            self._undo.close()

    @property
    def is_resized(self) -> bool:
        return size() != self._size

    def keys(self, wait_s: float) -> list[str]:
        """Waits for any, and scrolls by those that do so."""
        if not self.has_keys:
            time.sleep(wait_s)
            return []
        if not select.select([0], [], [], wait_s)[0]:
            return []
        try:
            typed = os.read(0, 1024).decode(errors="ignore") or "q"
        except OSError:
            typed = "q"
        keys = [_NAME_OF_KEY.get(code.lstrip("\033"), code) for code in _KEY.findall(typed)]
        steps = {"up": -1, "down": 1, "page up": -self._room, "page down": self._room}
        steps |= {"home": -sys.maxsize, "end": 1_000_000}
        for key in keys:
            self._top = max(self._top + steps.get(key, 0), 0)
        return keys

    def scroll_home(self) -> None:
        self._top = 0

    def window(self, body_lines: int, other_lines: int) -> range:
        """The lines of the body that are in view."""
        self._room = max(size()[1] - other_lines, 1)
        self._top = max(min(self._top, body_lines - self._room), 0)
        return range(self._top, min(self._top + self._room, body_lines))

    def draw(self, lines: Sequence[Line], foot: Sequence[Line]) -> None:
        """Writes only the lines that differ, since the terminal may be on a slow serial line."""
        output = ""
        if self.is_resized:
            self._size, self._shown, output = size(), [], "\033[2J"
        width, height = self._size
        lines = [*lines, *[Line("")] * (height - len(lines) - len(foot)), *foot][:height]
        for at, line in enumerate(lines):
            if self._shown[at : at + 1] != [line]:
                text = "".join(each if each.isprintable() else "?" for each in line.text[:width])
                text = text.ljust(width) if line.style in (Style.BAR, Style.NEW) else text
                rest = "\033[K" * (len(text) < width)  # in the last column it would erase a character
                output += f"\033[{at + 1};1H\033[{line.style}m{text}\033[0m{rest}"
        self._shown = lines
        _write(output)


def position(window: range, count: int) -> str:
    return f"{window.start + 1}-{window.stop} of {count}" if count else "none"


def _has_keyboard() -> bool:
    """A job in the background, as under `timeout`, would be stopped if it touched the keyboard."""
    try:
        return os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return os.isatty(0)


def _write(text: str) -> None:
    data = text.encode(sys.stdout.encoding, errors="replace")
    try:
        while data:
            data = data[os.write(sys.stdout.fileno(), data) :]
    except OSError as error:
        if error.errno != errno.EIO:  # the terminal has gone, and a signal or the keyboard says so
            raise
