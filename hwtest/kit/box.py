"""The service's own loop, on a simulated clock and mocked links."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from os import PathLike
from typing import Any

from arinc.errors import InputError, suggestion
from arinc.wordlog import Row
from firmware_py.config.load import Config, load_config
from firmware_py.config.typed import signal_named
from firmware_py.core.engine import Core
from firmware_py.core.handoff import Handoff
from firmware_py.core.messages.readiness import Readiness
from firmware_py.core.messages.table import MESSAGES
from firmware_py.core.signals.source import Source
from firmware_py.core.signals.table import Signal
from firmware_py.handoff.protocol import Message
from firmware_py.links.serial_line import SerialInput, SerialOutput
from firmware_py.recording.recorder import Recorder
from firmware_py.service.clock import Clock
from firmware_py.service.delivery import Delivery
from firmware_py.service.far_end import FarEnd
from firmware_py.service.loop import LEAD_US, Loop
from firmware_py.service.status import snapshot
from firmware_py.survey.encode import Address, addresses_heard, doubts_about, value_words
from hwtest.kit.buses import FAILURES, SILENT, Buses
from hwtest.kit.links import MockedInput, MockedLink, MockedOutput
from hwtest.kit.sent import Sent
from hwtest.sim.dependents import LEADERS

_READ_EVERY_US = 50_000
_UP_SINCE_US = 200_000  # a link throws away what comes in its first moments


def __tracebackhide__(failure: Any) -> bool:  # noqa: N807
    """For pytest: a test's own mistake is shown at the test's line."""
    return failure is not None and isinstance(failure.value, InputError)


class _SimulatedClock(Clock):
    def __init__(self) -> None:
        self.epoch_us, self.boot, self.time_us = 0, bytes(3), 0

    def now_us(self) -> int:
        return self.time_us

    def slew_ms(self) -> int:
        return 0

    def sleep_until(self, time_us: int) -> None:
        self.time_us = max(self.time_us, time_us)


class Box:
    """It opens no port and writes no file."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self._config = config = _with_links(load_config(path))
        self._buses, self._clock, self._now_us = Buses(config), _SimulatedClock(), 0
        self._inputs = [MockedInput(each) for each in config.inputs]
        self._outputs = [MockedOutput(each, config.inputs, config.aircraft) for each in config.outputs]
        self._input_of: dict[int, MockedInput | None] = {}
        self._readiness = Readiness(config)
        ends = [
            FarEnd(own, each.output, config.aircraft)
            for own, each in zip(config.outputs, self._outputs, strict=True)
        ]
        core, links = Core(replace(config, hears_transponder=True)), [each.input for each in self._inputs]
        self._loop = Loop(core, self._clock, links, Delivery(ends, self._clock), Recorder(None))
        self._loop.command(0, config.transmit.start == "on")
        for link in links:
            link.read(-_UP_SINCE_US)
            link.read(0)

    def set(self, **values: float | None) -> None:
        """Puts these values, and no others, on their buses from now on. None is "no computed data"."""
        self._buses.set(self._checked(values, may_lead=False))

    def fly(self, **values: float | None) -> None:
        """A steady cruise on every mapped signal from now on, changed to agree with these values."""
        self._buses.fly(self._checked(values, may_lead=True))

    def send(self, channel: int, word: int, every_s: float | None = None) -> None:
        """A raw word in wire order: once, or repeated in place of any other with its label and SDI."""
        if not (isinstance(word, int) and 0 <= word < 2**32):
            raise InputError(f"{word!r} is no ARINC 429 word; give a whole number of 32 bits, as 0xE15E00D1")
        if not self._input_for(channel):
            raise InputError(f"no input gives channel {channel!r}")
        if every_s is not None and not 0.001 <= every_s <= 3600:
            raise InputError(f"every_s must be from 0.001 to 3600, not {every_s!r}")
        self._buses.send(channel, word, None if every_s is None else round(every_s * 1e6))

    def fail(self, signal: str, source: int | None = None, how: str = "failed") -> None:
        """Spoils the words of the signal's sources, or of one, counted from 1."""
        if how not in FAILURES:
            raise InputError(f"how={how!r} is unknown; {suggestion(how, list(FAILURES))}")
        self._buses.faults |= {at: (word, how) for at, word in self._words_of(signal, source).items()}

    def silence(self, signal: str, source: int | None = None) -> None:
        self._buses.faults |= {at: (word, SILENT) for at, word in self._words_of(signal, source).items()}

    def restore(self, signal: str, source: int | None = None) -> None:
        """Ends a `fail` or a `silence`."""
        for address in self._words_of(signal, source):
            self._buses.faults.pop(address, None)

    def unplug(self, link: str) -> None:
        """A link is named by its `port`, or by its CAN `channel`."""
        for each in self._links_named(link):
            each.unplug()

    def plug(self, link: str) -> None:
        for each in self._links_named(link):
            if not each.link.port:
                each.plug()

    def transmit(self, is_on: bool) -> None:
        """The crew's command."""
        if is_on not in (True, False):
            raise InputError(f"transmit takes True or False, not {is_on!r}")
        self._loop.command(self._clock.time_us, is_on)

    def run(self, seconds: float) -> list[Sent]:
        """The hand-offs that reached a transponder in that much simulated time."""
        if not (isinstance(seconds, Real) and 0 <= seconds < math.inf):
            raise InputError(f"seconds must be a number, 0 or more, not {seconds!r}")
        loop, clock, sent = self._loop, self._clock, []
        self._now_us += round(seconds * 1e6)
        while (tick_us := loop.core.next_tick_us) <= self._now_us or clock.time_us < self._now_us:
            last_read_us = tick_us - LEAD_US if tick_us <= self._now_us else self._now_us
            clock.sleep_until(min(clock.time_us + _READ_EVERY_US, last_read_us))
            self._carry(self._buses.rows_before(clock.time_us))
            loop.read()
            if tick_us <= self._now_us and clock.time_us >= last_read_us:
                sent += self._arrived(loop.tick()[1])
        return sent

    def register(self, name: str) -> Sent:
        """What the transponder would now give an interrogation."""
        if name not in MESSAGES:
            raise InputError(f"{name!r} is not a register; choose from {', '.join(MESSAGES)}")
        transponder = next(filter(None, (each.transponder for each in self._outputs)))
        payload = transponder.register(name, self._clock.time_us / 1e6)
        return Sent.of(Handoff(self._now_us, "load", name, payload), self._config)

    def status(self) -> dict[str, Any]:
        """As `metsquitter status --json` gives it, at the latest tick."""
        return snapshot.take(self._loop, self._readiness, 0)

    def describe(self) -> str:
        status = self.status()
        lines = [f"{self._config.path} after {self._now_us / 1e6:g} s"]
        lines += [f"warning: {each}" for each in self._config.warnings]
        lines += [f"not transmitting: {hold['why']}" for hold in status["holds"]]
        for name, state in status["signals"].items():
            lines.append(
                f"{name}: {state['reason'] if state['value'] is None else name.show(state['value'])}"
            )
        return "\n".join(lines)

    def _checked(self, values: Mapping[str, float | None], may_lead: bool) -> dict[Signal, float]:
        checked = {}
        for name, given in values.items():
            signal, mapped = signal_named(name), self._config.signals
            if signal not in mapped and signal in LEADERS and not may_lead:
                raise InputError(f"the configuration does not map {signal}; `fly` sets the signals behind it")
            if signal not in LEADERS:
                signal_named(name, mapped)
            if not (given is None or (isinstance(given, Real) and not math.isinf(given))):
                raise InputError(f"{signal}={given!r}: give a number, True or False, or None for no data")
            checked[signal] = value = math.nan if given is None else float(given)
            if given is not None:
                doubts_about(signal, value, mapped.get(signal, ()))
        return checked

    def _words_of(self, name: str, number: int | None) -> dict[Address, Source]:
        sources = self._config.signals[signal_named(name, self._config.signals)]
        if number is not None and not 1 <= number <= len(sources):
            raise InputError(f"{name} has no source {number}; count from 1 to {len(sources)}")
        chosen = sources if number is None else [sources[number - 1]]
        if not (words := value_words(*chosen)):
            raise InputError(f"{name} is a constant, with no word to fail")
        return {address: word for word in words for address in addresses_heard(word)}

    def _links_named(self, name: str) -> list[MockedLink]:
        links: list[MockedLink] = [*self._inputs, *self._outputs]
        if not (named := [each for each in links if str(name) in each.names]):
            raise InputError(
                f"{name!r} is not a link; choose from {', '.join(each.link.name for each in links)}"
            )
        return named

    def _input_for(self, channel: int) -> MockedInput | None:
        if channel not in self._input_of:
            self._input_of[channel] = next(
                (each for each in self._inputs if each.settings.gives(channel)), None
            )
        return self._input_of[channel]

    def _carry(self, rows: list[Row]) -> None:
        for each in self._inputs:
            each.send([row for row in rows if self._input_for(row[1]) is each])

    def _arrived(self, handoffs: list[Handoff]) -> list[Sent]:
        arrived = set()
        for output in self._outputs:
            arrived |= {(m.kind, m.register, m.payload) for m in output.arrived if isinstance(m, Message)}
            output.arrived.clear()
        return [
            Sent.of(each, self._config)
            for each in handoffs
            if (each.kind, each.register, each.payload) in arrived
        ]


def _with_links(config: Config) -> Config:
    """With no input it gets a bridge for each bus, and with no output for a transponder it gets one."""
    bridges = [
        SerialInput(port=f"channel {channel}", framing="arinc429tester", first_channel=channel)
        for channel in sorted(config.mapped_channels)
    ]
    has_transponder = any(each.format == "handoff" for each in config.outputs)
    outputs = config.outputs if has_transponder else (*config.outputs, SerialOutput(port="transponder"))
    return replace(config, inputs=config.inputs or tuple(bridges), outputs=outputs)
