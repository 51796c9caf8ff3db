"""Writes what a log shows as the [signals] section of a configuration."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from arinc.labels import LABELS
from arinc.survey import Address
from firmware_py.core.signals.table import Signal
from firmware_py.survey import soundness
from firmware_py.survey.discretes import Bits, find_gear, find_on_ground
from firmware_py.survey.flaps import FLAP_LABEL, Flaps, find_flaps
from firmware_py.survey.gauge import Gauge
from firmware_py.survey.ranking import Ranking
from firmware_py.survey.traces import Traces
from firmware_py.survey.vane import Fit, NoFitError, fit_vane

_WIDTH = 100
_MOST_CANDIDATES = 4
_CHANNELS = (
    "The channels are the log's. A Chapter 10 recorder's are its channel × 100 + the bus. On the box, a "
    "bus's channel is the bridge's receiver that it is wired to, plus that input's first_channel. So once "
    "`check --log` agrees, wire the buses in use and give each its new number below."
)
_SWITCH = 'transmit_switch = { channel = 2, label = "270", set = [11], timeout_s = 0.5 }'


@dataclass(frozen=True)
class _Entry:
    keys: str
    remark: str
    is_active: bool = False
    channel: int = -1


def draft(traces: Traces) -> str:
    return _Draft(traces).text()


class _Draft:
    def __init__(self, traces: Traces) -> None:
        self._traces = traces
        self._ranking = ranking = Ranking(traces)
        self._entries: dict[Signal, list[_Entry]] = {}
        self._notes: dict[Signal, str] = {}
        self._phases, self._unexplained = ranking.phases(), ranking.unexplained_words()
        for signal in Signal:
            if signal.spec.labels:
                self._add_standard(signal)
        self._add_flaps(self._add_discretes())

    def text(self) -> str:
        lines = ["[quality]", "cross_checks = true", "", *_comment(self._summary()), "#", *self._buses(), "#"]
        lines += [*_comment(_CHANNELS), "[signals]"]
        for signal in Signal:
            lines += _comment(f"{signal}: {self._notes[signal]}") if signal in self._notes else []
            lines += _block(signal, self._entries.get(signal, []))
        missing = [signal for signal in Signal if not (self._entries.get(signal) or signal in self._notes)]
        lines += _comment(f"Not found, to be mapped by hand if need be: {', '.join(missing)}. For example:")
        return "\n".join([*lines, f"# {_SWITCH}"])

    def _summary(self) -> str:
        log = (
            f"Drafted from {self._traces.duration_s:,.{0 if self._traces.duration_s > 10 else 1}f} s of words"
        )
        if self._phases.flights:
            return f"{log}, with a whole flight."
        lacking = "take-off and landing" if any(self._ranking.evidence.flying) else "flight"
        return (
            f"{log}, with no {lacking}. Draft again from a whole flight: it confirms more signals, shows the "
            "gear, weight-on-wheels and flap words, and calibrates the angle of attack."
        )

    def _buses(self) -> Iterator[str]:
        used = {entry.channel for entries in self._entries.values() for entry in entries if entry.is_active}
        others: dict[str, list[int]] = {}
        yield "# Buses in use:"
        for channel, bus in self._ranking.buses.items():
            if channel in used:
                yield from _comment(f"channel {channel}: {bus}", "#   ")
            else:
                others.setdefault(str(bus), []).append(channel)
        yield from ["# Not needed:"] if others else []
        for kind, channels in others.items():
            yield from _comment(f"{_channels(channels)}: {kind}", "#   ")

    def _add_standard(self, signal: Signal) -> None:
        ranking = self._ranking
        heard = [gauge for gauge in self._traces.standard if gauge.source.signal is signal]
        heard.sort(key=lambda gauge: (gauge.source.channel, gauge.source.label, gauge.source.sdi))
        out = {gauge: ranking.out[gauge] for gauge in heard if gauge in ranking.out}
        if signal is Signal.ANGLE_OF_ATTACK:
            entries = self._vane([gauge for gauge in heard if gauge not in out], out)
        else:
            chosen = ranking.sources.get(signal, [])
            entries = [self._entry(gauge, self._support(gauge, chosen), is_active=True) for gauge in chosen]
            used = {entry.channel for entry in entries}
            if spare := [
                each.source.channel for each in heard if each not in out and each.source.channel not in used
            ]:
                entries.append(_Entry("", f"not needed: {_channels(spare)}"))
        alike: dict[tuple[int, str], list[Gauge]] = {}
        for gauge, why in out.items():
            alike.setdefault((gauge.source.label, why), []).append(gauge)
        for (_, why), (first, *others) in alike.items():
            also = [gauge.source.channel for gauge in others if gauge.source.channel != first.source.channel]
            entries.append(self._entry(first, why + (f"; likewise {_channels(also)}" if also else "")))
        self._entries[signal] = entries

    def _support(self, gauge: Gauge, chosen: Sequence[Gauge]) -> str:
        if finding := self._ranking.confirmation(gauge):
            return f"confirmed, {finding}"
        others = [each.source.channel for each in chosen if each.source.channel != gauge.source.channel]
        agreement = f"agrees with {_channels(others)}" if others else "not checkable in this log"
        return self._ranking.support.get(gauge, agreement)

    def _entry(self, gauge: Gauge, remark: str, is_active: bool = False, keys: str = "") -> _Entry:
        source = gauge.source
        if is_active and soundness.is_too_slow(gauge):
            keys += f", timeout_s = {math.ceil(2.5 * (gauge.interval_s or 0))}"
        keys = self._address((source.channel, source.label, source.sdi)) + keys
        values = f"{soundness.values_of(gauge)}: " if gauge.valid or is_active else ""
        return _Entry(keys, values + remark, is_active, source.channel)

    def _address(self, address: Address) -> str:
        channel, label, sdi = address
        is_shared = sum(other[:2] == address[:2] for other in self._traces.words) > 1
        return f'channel = {channel}, label = "{label:03o}"' + (f", sdi = {sdi}" if is_shared else "")

    def _vane(self, vanes: Sequence[Gauge], out: dict[Gauge, str]) -> list[_Entry]:
        """Only the best, and only calibrated: a raw vane doubles the estimated turbulence."""
        series = self._ranking.evidence.series(self._ranking.choice)
        fits: dict[Gauge, Fit] = {}
        for gauge in vanes:
            try:
                fits[gauge] = fit_vane(self._traces.values[gauge], series, self._phases)
            except NoFitError:
                out[gauge] = "it needs calibrating, from a flight through a range of speeds"
        out |= {
            gauge: "it does not follow pitch less the flight path"
            for gauge, fit in fits.items()
            if not fit.is_a_vane
        }
        best = sorted(
            fits.keys() - out.keys(), key=lambda gauge: (fits[gauge].residual_deg, vanes.index(gauge))
        )
        return [
            self._entry(
                gauge,
                f"fitted {fits[gauge]}",
                is_active=gauge is best[0],
                keys=f", scale = {fits[gauge].scale:.3f}, offset = {fits[gauge].offset_deg:.2f}",
            )
            for gauge in best
        ]

    def _add_discretes(self) -> list[Bits]:
        """Returns all the bits that it has accounted for."""
        if not self._phases.flights:
            return []
        words_at = {at: words for at, words in self._unexplained.items() if at[1] != FLAP_LABEL}
        on_ground = find_on_ground(words_at, self._phases)
        gear, other_gear = find_gear(words_at, self._phases)
        self._entries[Signal.ON_GROUND] = [
            self._bits(bits, is_active=bits is on_ground[0]) for bits in on_ground[:_MOST_CANDIDATES]
        ]
        self._entries[Signal.GEAR_RETRACTED] = [
            self._bits(bits, is_active=bits is gear)
            for bits in [*filter(None, [gear]), *other_gear][:_MOST_CANDIDATES]
        ]
        if not on_ground:
            self._notes[Signal.ON_GROUND] = "no bit changes at both lift-off and touchdown."
        if not gear:
            self._notes[Signal.GEAR_RETRACTED] = (
                "no bit stands out as the gear's; move the gear on jacks, and watch `metsquitter monitor`."
                if other_gear
                else "no bit moves as a gear does. If the gear is fixed, set fixed_gear in [aircraft]."
            )
        return [*on_ground, *filter(None, [gear]), *other_gear]

    def _bits(self, bits: Bits, is_active: bool) -> _Entry:
        keys = (
            self._address(bits.address) + _encoding(bits.address, bits.ssm) + _pattern(bits.ones, bits.zeros)
        )
        return _Entry(keys, f"changes {bits.timing}", is_active, bits.address[0])

    def _add_flaps(self, discretes: Iterable[Bits]) -> None:
        entries = self._entries[Signal.FLAPS]
        taken = {(bits.address, bit) for bits in discretes for bit in (*bits.ones, *bits.zeros)}
        if found := find_flaps(self._unexplained, self._phases, taken)[:_MOST_CANDIDATES]:
            self._notes[Signal.FLAPS] = (
                "a log cannot show their angles. Choose one candidate, and put the flight manual's angle for "
                "each stage in place of its question mark."
            )
            entries[:0] = [self._flaps(each) for each in found]

    def _flaps(self, flaps: Flaps) -> _Entry:
        angles = ["0", *"?" * (len(flaps.stages) - 1)]
        if flaps.bits:
            states = []
            for word, angle in zip(flaps.stages, angles, strict=True):
                ones = [bit for bit in flaps.bits if int(word) >> bit - 1 & 1]
                pattern = _pattern(ones, [bit for bit in flaps.bits if bit not in ones])
                states.append(f"{{ value = {angle}{pattern} }}")
            form = f"{_encoding(flaps.address, flaps.ssm)}, states = [{', '.join(states)}]"
        else:
            is_standard = (flaps.address[1], flaps.ssm) == (FLAP_LABEL, 3)
            step = LABELS[FLAP_LABEL].encoding.step / 64 if is_standard else 1  # it ends at bit 17
            points = sorted(
                (round(each * step, 1), angle) for each, angle in zip(flaps.stages, angles, strict=True)
            )
            form = (
                ", signed = false"
                if is_standard
                else f"{_encoding(flaps.address, flaps.ssm)}, field = [11, 29]"
            )
            form += f", table = [{', '.join(f'[{reading:.7g}, {angle}]' for reading, angle in points)}]"
        what = "these bits step as a flap lever does" if flaps.bits else "this number moves as flaps do"
        return _Entry(self._address(flaps.address) + form, f"candidate: {what}")


def _encoding(address: Address, ssm: int) -> str:
    """Said only where the default would read the SSM wrongly."""
    if ssm == 0 and address[1] not in LABELS:
        return ""
    return f', encoding = "{"bnr" if ssm else "discrete"}"'


def _pattern(ones: Sequence[int], zeros: Sequence[int]) -> str:
    return "".join(f", {key} = {list(bits)}" for key, bits in (("set", ones), ("clear", zeros)) if bits)


def _channels(channels: Sequence[int]) -> str:
    distinct = list(dict.fromkeys(channels))
    return f"channel{'s' * (len(distinct) > 1)} {', '.join(map(str, distinct))}"


def _comment(text: str, start: str = "# ") -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent=start, subsequent_indent=start + "  " * (start != "# "))


def _block(signal: Signal, entries: Sequence[_Entry]) -> list[str]:
    is_active, lines = any(entry.is_active for entry in entries), []
    for entry in entries:
        source = f"  {'# ' if is_active and not entry.is_active else ''}{{ {entry.keys} }},"
        if not entry.keys:
            lines += _comment(entry.remark, "  # ")
        elif len(line := f"{source}  # {entry.remark}") <= _WIDTH:
            lines.append(line)
        else:
            lines += [source, *_comment(entry.remark, "      # ")]
    block = [f"{signal} = [", *lines, "]"] if entries else []
    return block if is_active else [f"# {line}" for line in block]
