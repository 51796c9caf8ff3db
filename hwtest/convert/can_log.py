"""ARINC 429 words from any CAN log that python-can reads."""

import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TextIO, cast

import can
from can.util import dlc2len

from arinc.errors import InputError
from arinc.textfile import Progress
from firmware_py.links.can.settings import CanInput
from firmware_py.links.ethernet.framing import TICKS_PER_US
from hwtest.convert.ordering import TimedWord

_LATEST_S = 4e9  # any two such times are as near as a word log can hold

log = logging.getLogger(__name__)


class CanLog:
    """Reads the log once to learn its buses, and again for the words."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._damage: str | None = None
        self._heard: set[tuple[str, int, bool]] = set()
        self.frames = 0
        for frame in self._read():
            self._heard.add(_key(frame))
            self.frames += 1
        if not self.frames:
            raise InputError(
                f"{path}: no CAN frame can be read{f' ({self._damage})' if self._damage else ''}; name a "
                "Chapter 10 file (.c10, .ch10) or a CAN log (.asc, .blf, .csv, .db, .log, .mf4, .trc)"
            )
        if self._damage:
            log.warning("%s: cut or damaged, and read only to frame %d (%s)", path, self.frames, self._damage)

    def words(self, bridges: Sequence[CanInput], progress: Progress | None = None) -> Iterator[TimedWord]:
        routes = {key: (bridge.mapping, bridge.presentation) for key, bridge in self._routes(bridges).items()}
        bad_frames = 0
        for frame in self._read():
            if progress:
                progress(1)
            if frame.is_error_frame or frame.is_remote_frame or _key(frame) not in routes:
                continue
            mapping, presentation = routes[_key(frame)]
            is_sound = len(frame.data) == frame.dlc and abs(frame.timestamp) < _LATEST_S
            words = mapping.words(frame.arbitration_id, frame.data) if is_sound else []
            bad_frames += not words
            for channel, word in presentation.all_to_wire(words):
                yield round(frame.timestamp * 1e6) * TICKS_PER_US, channel, word
        if bad_frames:
            log.warning("%s: frames left out, damaged or not of whole words: %d", self._path, bad_frames)

    def _routes(self, bridges: Sequence[CanInput]) -> dict[tuple[str, int, bool], CanInput]:
        """A logger may have its own names for the buses, so a name counts only if the log knows it."""
        buses = {bus for bus, _, _ in self._heard}
        routes: dict[tuple[str, int, bool], CanInput] = {}
        for bridge in bridges:
            own_buses = buses & {str(bridge.channel)} or buses - {str(other.channel) for other in bridges}
            keys = [key for key in self._heard if key[0] in own_buses and bridge.mapping.owns(*key[1:])]
            if len({bus for bus, _, _ in keys}) > 1 or routes.keys() & keys:
                raise InputError(
                    f"{self._path}: cannot tell which frames are those of {bridge}; "
                    f"set each CAN input's channel to the log's name for its bus: {', '.join(sorted(buses))}"
                )
            routes |= dict.fromkeys(keys, bridge)
        if not routes:
            identifiers = sorted({identifier for _, identifier, _ in self._heard})
            raise InputError(
                f"{self._path}: no frame belongs to {' or '.join(map(str, bridges))}; check channel, base_id "
                f"and extended: its identifiers run from 0x{identifiers[0]:X} to 0x{identifiers[-1]:X}"
            )
        return routes

    def _read(self) -> Iterator[can.Message]:
        try:
            with can.LogReader(self._path) as reader:
                if isinstance(reader, can.ASCReader):
                    reader.file = cast(TextIO, _timed_from_the_start(reader.file))
                for frame in reader:
                    if frame.is_fd and isinstance(reader, can.TRCReader):  # it alone gives the length's code
                        frame.dlc = dlc2len(frame.dlc)
                    yield frame
                is_plain = self._path.suffix.lower() != ".gz"
                if is_plain and getattr(reader, "file_size", 0) > self._path.stat().st_size:
                    self._damage = "it is shorter than its header says"  # BLF alone says
        except Exception as error:  # each format's reader fails in its own ways
            self._damage = " ".join(str(error).split())[:120] or type(error).__name__


def _timed_from_the_start(asc: TextIO) -> Iterator[str]:
    """With `timestamps relative`, each event is timed from the one before, even one that is not a frame.

    python-can ignores that, and skips such events, so the times are added up before it sees the lines.
    """
    is_relative, time_s = False, 0.0
    with asc:
        for line in asc:
            if is_relative and (event := re.match(r"\s*(\d+\.\d+)\s", line)):
                time_s += float(event[1])
                line = f"{time_s:.6f} {line[event.end() :]}"
            elif header := re.match(r"(?i)\s*(base\s+\w+\s+timestamps\s+)(\w+)", line):
                is_relative = header[2].lower() == "relative"
                line = f"{header[1]}absolute\n"
            yield line


def _key(frame: can.Message) -> tuple[str, int, bool]:
    return str(frame.channel), frame.arbitration_id, frame.is_extended_id
