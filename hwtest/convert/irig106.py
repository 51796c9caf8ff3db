"""ARINC 429 words from an IRIG 106 Chapter 10 file.

pychapter10 is not used: it ends at a data type that it does not know or at damage, checks no data checksum
and misreads a secondary header. The tests compare with it.
"""

import logging
import mmap
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from arinc.textfile import Progress
from firmware_py.links.ethernet.channels import Channels
from firmware_py.links.ethernet.chapter10_packet import (
    ARINC_429,
    BUSES_PER_CHANNEL,
    HEADER,
    SYNC,
    Header,
    read_header,
    read_packet,
    unwrapped,
)
from hwtest.convert.dates import Dates
from hwtest.convert.ordering import TimedWord

log = logging.getLogger(__name__)


def read_words(path: Path, dates: Dates, progress: Progress | None = None) -> Iterator[TimedWord]:
    """In the file's order. A word that the recorder flagged as damaged is given bad parity."""
    faults: Counter[str] = Counter()
    sequence_of_channel: dict[int, int] = {}
    channels, ticks = Channels(BUSES_PER_CHANNEL), None
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for header, whole in _wanted_packets(data, faults, progress):
            if not (packet := read_packet(header, whole)):
                faults["damaged ARINC 429 packets left out"] += header.data_type == ARINC_429
                continue
            ticks = packet.ticks if ticks is None else unwrapped(packet.ticks, ticks)
            if packet.time_of_day:
                dates.note_time_packet(ticks, packet)
                continue
            if header.sequence != (sequence_of_channel.get(header.channel, header.sequence - 1) + 1) % 256:
                faults["breaks in the numbering of ARINC 429 packets"] += 1
            sequence_of_channel[header.channel] = header.sequence
            faults["losses of data in the recorder, which was overloaded"] += packet.losses
            faults["packets in which the recorder flags an error of its clock"] += packet.has_error
            faults["words flagged by the recorder, written with bad parity"] += len(packet.flagged)
            for bus in channels.unnumbered(packet):
                faults[f"words of channel {header.channel} bus {bus}, which has no number, left out"] += 1
            for delay_ticks, channel, word in channels.timed(packet):
                yield ticks + delay_ticks, channel, word
    for fault, count in (+faults).items():
        log.warning("%s: %s: %s", path, fault, f"{count:,}")


def _wanted_packets(
    data: mmap.mmap, faults: Counter[str], progress: Progress | None
) -> Iterator[tuple[Header, bytes]]:
    at = 0
    while at < len(data):
        if header := read_header(data[at : at + HEADER.size]):
            end = at + header.packet_bytes
            if end > len(data):
                faults["bytes of a packet that is cut short left out"] += len(data) - at
            elif header.is_wanted:
                yield header, data[at:end]
            elif header.data_type == ARINC_429:
                faults["ARINC 429 packets larger than the standard allows left out"] += 1
        else:
            end = found if (found := data.find(SYNC, at + 1)) >= 0 else len(data)
            faults["bytes outside any packet left out"] += end - at
        if progress:
            progress(end - at)
        at = end
