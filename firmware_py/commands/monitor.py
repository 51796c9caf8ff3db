"""`metsquitter monitor`"""

import argparse
import contextlib
import math
from collections.abc import Generator
from pathlib import Path

from arinc.errors import InputError
from arinc.framings import FRAMINGS
from arinc.marks import MARK_CHANNEL
from arinc.survey import Bridge
from arinc.word import label_of, parse_label
from arinc.wordlog import Row
from firmware_py.commands.cli import DEFAULT_CONFIG, RunError, columns, load_and_warn, positive_number
from firmware_py.commands.logs import add_presentation_arguments, as_recorded, presentation_of, rows_of
from firmware_py.commands.text import warn
from firmware_py.config.load import Config
from firmware_py.links.serial_line import SerialInput
from firmware_py.links.settings import Input
from firmware_py.links.udp import UdpInput
from firmware_py.monitor import cells
from firmware_py.monitor.board import Board
from firmware_py.monitor.live import Live
from firmware_py.monitor.saving import saving
from firmware_py.monitor.screen import Screen, is_terminal, size, stop_requests
from firmware_py.monitor.view import Scene, View, newest_first
from firmware_py.survey.draft import draft
from firmware_py.survey.traces import Traces

_DRAW_EVERY_US = 500_000
_PORTS_OPEN_US = 100_000
_LOOK_FOR_RESIZE_S = 0.2
_UNATTENDED_S = 5
_MOST_DROPPED_SHARE = 0.25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("logs", nargs="*", type=Path, metavar="LOG", help="word logs or a recording; else live")
    add(
        "--config",
        type=Path,
        metavar="FILE",
        help=f"its signals, and its inputs or service; default: as recorded, or if live {DEFAULT_CONFIG}",
    )
    add("--port", help="a serial bridge, in place of the configuration's inputs")
    add("--framing", type=str.lower, choices=FRAMINGS, default="qinno", help="with --port")
    add("--baud", type=int, help="with --port; default: the framing's own")
    add("--channel", type=int, action="append", help="show only this channel; may be repeated")
    add("--label", type=_label, action="append", help="show only this label, in octal; may be repeated")
    add(
        "--changed",
        action="store_true",
        help="show only labels whose discrete bits changed, the latest first",
    )
    add(
        "--seconds",
        type=positive_number,
        help=f"how long to listen; default: until Ctrl-C, or {_UNATTENDED_S} if piped",
    )
    add("--save", type=Path, metavar="FILE", help="also write every word heard live to this new word log")
    add("--draft", action="store_true", help="print a [signals] section in place of the table")
    add_presentation_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    session = _Session(arguments)
    with contextlib.closing(session.rows()) as rows:
        if arguments.draft:
            # The board has its own survey, of all channels: its advice on parity must suit the whole bridge.
            print(draft(Traces().take(row for row in rows if session.board.shows(row[1], label_of(row[2])))))
        else:
            for _ in rows:
                pass
            session.show()
    session.conclude()
    return 0


class _Session:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        config = _config(arguments)
        self.board = Board(config.sources if config else [], arguments.channel, arguments.label)
        self._view = View(arguments.changed)
        self._words = self._span_us = 0
        self._link_doubts: list[str] = []
        self._live, self._way_in = None, "the wiring"
        self._bridges = [Bridge(presentation_of(arguments))]
        if arguments.logs:
            if arguments.save:
                raise InputError("--save is for live words; leave it out, or the logs")
            return
        inputs = _inputs(arguments, config)
        if any(isinstance(each, UdpInput) for each in inputs):
            self._way_in = "the cable, that the unit sends to the input's bind and port,"
        self._live = Live(inputs, arguments.config or DEFAULT_CONFIG, arguments.port)
        if not arguments.port:
            if self._bridges != [Bridge()]:
                raise InputError(
                    "--label-order and --parity are for logs and --port; an input has keys for them"
                )
            self._bridges = [Bridge(each.presentation, each.channel_range, str(each)) for each in inputs]

    def rows(self) -> Generator[Row, None, None]:
        """The words, from whichever origin. The board has seen each; the screen is put away when they end."""
        add = self.board.survey.add
        with contextlib.closing(self._heard(self._live) if self._live else self._logged()) as rows:
            for row in rows:
                add(*row)
                yield row

    def show(self) -> None:
        if not is_terminal():
            entries = self.board.entries()
            print(columns(list(cells.table(newest_first(entries) if self._arguments.changed else entries))))
            return
        scene, screen = self._scene(), Screen()
        if self._live or not screen.has_keys or len(self._view.printed(scene)) < size()[1]:
            print("\n".join(self._view.printed(scene)))
            return
        with stop_requests() as stops, screen:
            keys: list[str] = []
            while not stops and "q" not in keys:
                if keys or screen.is_resized:
                    self._view.steer(screen, keys)
                    self._view.draw(screen, scene)
                keys = screen.keys(_LOOK_FOR_RESIZE_S)

    def conclude(self) -> None:
        for doubt in self._doubts():
            warn(doubt)
        if not any(entry.track.count for entry in self.board.entries()):
            filters = "the channel, the label" if self._arguments.label else "the channel"
            raise RunError(
                f"no good word was heard; check {filters}, {self._way_in} and that the bus is powered"
            )
        if (share := self.board.survey.bad_share(self.board.channels)) > _MOST_DROPPED_SHARE:
            raise RunError(f"{share:.0%} of the words had bad parity and were dropped")

    def _logged(self) -> Generator[Row, None, None]:
        first_us = 0
        for row in rows_of(self._arguments.logs, presentation_of(self._arguments)):
            if row[1] != MARK_CHANNEL:
                first_us = first_us if self._words else row[0]
                self._words, self._span_us = self._words + 1, row[0] - first_us
                yield row

    def _heard(self, live: Live) -> Generator[Row, None, None]:
        end_us = (self._arguments.seconds or (math.inf if is_terminal() else _UNATTENDED_S)) * 1e6
        with contextlib.ExitStack() as stack:
            stops = stack.enter_context(stop_requests())
            save = stack.enter_context(saving(self._arguments.save))
            stack.callback(live.close)
            screen = stack.enter_context(Screen()) if is_terminal() else None
            draw_at_us = _PORTS_OPEN_US
            while (now_us := live.clock.now_us()) < end_us + live.lag_us:
                rows = [row for row in live.read() if row[0] < end_us]
                save(rows)
                rows = [row for row in rows if row[1] != MARK_CHANNEL]
                yield from rows
                self._words, self._span_us = self._words + len(rows), int(min(now_us, end_us))
                keys = []
                if screen:
                    if now_us >= draw_at_us or (rows and live.has_seen_service):
                        draw_at_us, self._link_doubts = now_us + _DRAW_EVERY_US + live.lag_us, live.doubts()
                        self._view.draw(screen, self._scene(now_us))
                    if keys := screen.keys(live.pause_s):
                        self._view.steer(screen, keys)
                        draw_at_us = 0
                else:
                    live.clock.sleep_until(now_us + int(live.pause_s * 1e6))
                if stops or "q" in keys:  # the service has yet to pass on the last words up to here
                    end_us = min(end_us, live.clock.now_us())
            self._link_doubts = live.doubts()

    def _scene(self, now_us: int | None = None) -> Scene:
        origin = self._live.name if self._live else ", ".join(path.name for path in self._arguments.logs)
        span = cells.duration(self._span_us) if self._live else f"{self._span_us / 1e6:,.1f} s"
        title = f"{self._words:,} words in {span}, {self.board.survey.bad_parity.total():,} with bad parity"
        title += ", saving" * bool(now_us and self._arguments.save)
        return Scene(f"{title}, from {origin}", self.board.entries(), self._doubts(), now_us)

    def _doubts(self) -> list[str]:
        return self._link_doubts + self.board.survey.doubts(self._bridges, self.board.channels)


def _label(text: str) -> int:
    try:
        return parse_label(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _config(arguments: argparse.Namespace) -> Config | None:
    if arguments.config or not (arguments.logs or arguments.port):
        return load_and_warn(arguments.config or DEFAULT_CONFIG)
    return as_recorded(arguments.logs[0]) if arguments.logs and arguments.logs[0].is_dir() else None


def _inputs(arguments: argparse.Namespace, config: Config | None) -> tuple[Input, ...]:
    if config and not arguments.port:
        if not config.inputs:
            raise InputError(f"{config.path}: inputs: there is none; add one, or give --port or a word log")
        return config.inputs
    return (
        SerialInput(
            port=arguments.port,
            framing=arguments.framing,
            baud=arguments.baud,
            label_order=arguments.label_order,
            parity=arguments.parity,
        ),
    )
