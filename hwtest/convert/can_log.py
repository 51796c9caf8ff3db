"""ARINC 429 words from a CAN log."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import can

from arinc.errors import InputError
from arinc.textfile import Progress
from firmware_py.links.can.settings import CanInput
from firmware_py.links.ethernet.framing import TICKS_PER_US
from hwtest.convert import can_text
from hwtest.convert.ordering import TimedWord

_LATEST_S = 4e9  # any two such times are as near as a word log can hold

log = logging.getLogger(__name__)


class CanLog:
    """Reads the log once to learn its buses, and again for the words."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._damage: str | None = None
        self._text: can_text.TextLog | None = None
        self._heard: set[tuple[str, int, bool]] = set()
        self.frames = 0
        for frame in self._read():
            self._heard.add(_key(frame))
            self.frames += 1
        if not self.frames:
            cause = self._damage or (self._text and self._text.first_fault)
            raise InputError(
                f"{path}: no CAN frame can be read{f' ({cause})' if cause else ''}; name a Chapter 10 file, "
                "a capture or a CAN log: .asc, .blf, .db, .mf4, .trc, candump's .log or .txt, "
                "or the .csv of SavvyCAN or python-can"
            )
        if (text := self._text) and text.lines_left_out:
            log.warning("%s: lines left out: %d; %s", path, text.lines_left_out, text.first_fault)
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
        ending = Path(self._path.name.lower().removesuffix(".gz")).suffix
        try:
            if ending in can_text.ENDINGS:
                self._text = can_text.TextLog(self._path, ending)
                yield from self._text
                return
            with can.LogReader(self._path) as reader:
                yield from reader
                is_plain = self._path.suffix.lower() != ".gz"
                if is_plain and getattr(reader, "file_size", 0) > self._path.stat().st_size:
                    self._damage = "it is shorter than its header says"  # BLF alone says
        except can_text.UntimedError:
            raise
        except Exception as error:  # each format's reader fails in its own ways
            text = str(error).removeprefix(f"{self._path}: ")
            self._damage = " ".join(text.split())[:120] or type(error).__name__


def _key(frame: can.Message) -> tuple[str, int, bool]:
    return str(frame.channel), frame.arbitration_id, frame.is_extended_id
