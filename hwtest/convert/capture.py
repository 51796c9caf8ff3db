"""ARINC 429 words from a network capture, read as a `udp` input would read its datagrams."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from arinc.errors import InputError
from arinc.textfile import Progress
from firmware_py.links.ethernet import inetx
from firmware_py.links.ethernet.framing import TICKS_PER_US
from firmware_py.links.ethernet.receiver import Arrival, Receiver
from firmware_py.links.ethernet.sender_clock import SenderClock
from firmware_py.links.udp import UdpInput
from hwtest.convert.dates import Dates
from hwtest.convert.ordering import TICKS_PER_S, TimedWord
from hwtest.convert.pcap import Datagram, read_datagrams

_ANY_RECORDER = UdpInput(bind="0.0.0.0", port=0, framing="chapter10")
_SET_FORWARDS_TICKS, _SET_BACK_TICKS = 10 * TICKS_PER_S, TICKS_PER_S // 2
_FLOWS_NAMED = 5
_MOST_STREAMS = 256
_WARNINGS = {
    "sender_losses": "losses of data in the sender, which was overloaded",
    "flagged_packets": "packets in which the sender flags an error of its data or its clock",
    "lost_datagrams": "datagrams missing",
    "repeated_datagrams": "repeated datagrams left out",
    "out_of_order_datagrams": "datagrams out of order, or just after a restart, left out",
    "sender_restarts": "restarts of the sender",
    "clock_steps": "steps of the sender's clock, bridged by the capture's",
    "incomplete_packets": "packets with a part missing left out",
    "damaged_packets": "damaged packets left out",
    "format_2_datagrams": "datagrams of Chapter 10's format 2, which is not read, left out",
    "contested_words": "words that two senders give (choose by --config, with port or sender) left out",
    "unnumbered_words": "words of buses that have no channel number left out",
    "flagged_words": "words flagged by the sender, written with bad parity",
}

log = logging.getLogger(__name__)


def read_words(
    path: Path, inputs: Sequence[UdpInput], dates: Dates, progress: Progress | None = None
) -> Iterator[TimedWord]:
    """With no inputs, every Chapter 10 stream. A capture from elsewhere may have other addresses."""
    flows = Counter((each.address, each.port) for each in read_datagrams(path, Counter())) if inputs else ()
    faults: Counter[str] = Counter()
    counters: Counter[str] = Counter()
    listeners = [_Listener(each, _own(each, inputs, list(flows)), dates, counters) for each in inputs]
    listeners = listeners or [_Listener(_ANY_RECORDER, None, dates, counters)]
    kinds: Counter[str] = Counter()
    for datagram in read_datagrams(path, faults, progress):
        stream_id = inetx.stream_of(datagram.data)
        stream = "" if stream_id is None else f", iNET-X stream 0x{stream_id:X}"
        kinds[f"{datagram.sender} to {datagram.address}:{datagram.port}{stream}"] += 1
        for listener in listeners:
            yield from listener.hear(datagram)
    faults.update({text: counters[name] for name, text in _WARNINGS.items()})
    for fault, count in (+faults).items():
        log.warning("%s: %s: %s", path, fault, f"{count:,}")
    if not counters["packets"]:
        held = "; ".join(f"{kind} ({count:,}×)" for kind, count in kinds.most_common(_FLOWS_NAMED))
        cure = (
            "check its inputs" if inputs else "for iNET-X, give --config with a udp input and its stream_id"
        )
        raise InputError(
            f"{path}: no ARINC 429 word was found among {held or 'no UDP datagrams over IPv4'}; {cure}"
        )


def _own(
    settings: UdpInput, inputs: Sequence[UdpInput], flows: Sequence[tuple[str, int]]
) -> set[tuple[str, int]] | None:
    """Where the datagrams for this input were sent; None for anywhere."""
    if (settings.bind, settings.port) in flows:
        return {(settings.bind, settings.port)}
    claimed = {(each.bind, each.port) for each in inputs}
    on_its_port = {flow for flow in flows if flow[1] == settings.port} - claimed
    if on_its_port or sum(each.stream_id == settings.stream_id for each in inputs) > 1:
        return on_its_port
    log.warning("nothing in the capture goes to port %d, so %s reads every port", settings.port, settings)
    return None


class _Listener:
    def __init__(
        self, settings: UdpInput, flows: set[tuple[str, int]] | None, dates: Dates, counters: Counter[str]
    ) -> None:
        self._settings, self._flows, self._dates, self._counters = settings, flows, dates, counters
        self._receiver = Receiver(settings.datagram_framing(), counters, _MOST_STREAMS)
        self._channels = settings.channels()
        self._offsets_ticks: dict[SenderClock, int] = {}
        """The capture's time less each sender's."""

    def hear(self, datagram: Datagram) -> Iterator[TimedWord]:
        time_s, sender, address, port, data = datagram
        is_ours = self._flows is None or (address, port) in self._flows
        if not is_ours or self._settings.sender not in (None, sender):
            return
        for arrival in self._receiver.feed(f"{sender} {address} {port}", data, round(time_s * 1e6)):
            packet, _, _ = arrival
            if not (packet.words or packet.time_of_day):
                continue
            ticks = self._on_the_captures_clock(arrival, time_s)
            if packet.time_of_day:
                self._dates.note_time_packet(ticks, packet)
            elif self._settings.framing == "inetx":
                self._dates.note_ptp(ticks, packet.ticks / TICKS_PER_S)
            self._dates.note_utc(round(time_s * 1e6) * TICKS_PER_US, time_s)
            self._counters.update(self._channels.faults(packet))
            for delay_ticks, channel, word in self._channels.timed(packet):
                yield ticks + delay_ticks, channel, word

    def _on_the_captures_clock(self, arrival: Arrival, time_s: float) -> int:
        """Words keep the spacing of their stamps. The capture only lines up senders, restarts and steps."""
        packet, clock, went_back = arrival
        latest_ticks = round(time_s * 1e6) * TICKS_PER_US - packet.last_ticks
        later_ticks = latest_ticks - self._offsets_ticks.setdefault(clock, latest_ticks)
        was_set = later_ticks < -_SET_FORWARDS_TICKS or (went_back and later_ticks > _SET_BACK_TICKS)
        self._counters["clock_steps"] += was_set
        if was_set or not clock.runs:
            self._offsets_ticks[clock] = latest_ticks
        return packet.ticks + self._offsets_ticks[clock]
