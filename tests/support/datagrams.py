"""Chapter 10 and iNET-X, made and read without the product's code."""

import io
import struct

import chapter10
import dpkt
from AcraNetwork.iNetX import iNetX
from AcraNetwork.IRIG106.Chapter10.Chapter10UDP import Chapter10UDP
from AcraNetwork.IRIG106.Chapter11 import Chapter11
from AcraNetwork.IRIG106.Chapter11.ARINC429 import ARINC429DataPacket, ARINC429DataWord
from AcraNetwork.ParserAligned import ParserAlignedBlock, ParserAlignedPacket

from tests.support import shared_data

STREAM = 0xA00
UDP = {"kind": "udp", "bind": "127.0.0.1", "port": 50_000, "framing": "chapter10"}
INETX = UDP | {"framing": "inetx", "stream_id": STREAM, "port": 50_001}


def packet(ticks, *messages, channel=6, sequence=0, data_type=0x38, secondary=False, sum_bytes=4, data=None):
    """By IRIG 106 chapter 11. A message is the gap in 0.1 µs with its flags, the bus and the word."""
    if data is None:
        data = struct.pack("<I", len(messages))
        data += b"".join(struct.pack("<II", gap | bus << 24, word) for gap, bus, word in messages)
    body = data + bytes(-(len(data) + sum_bytes) % 4)
    if sum_bytes:
        total = sum(
            int.from_bytes(body[at : at + sum_bytes], "little") for at in range(0, len(body), sum_bytes)
        )
        body += (total % 256**sum_bytes).to_bytes(sum_bytes, "little")
    rest = bytes(12 * secondary) + body
    flags = (0, 1, 2, 4).index(sum_bytes) | secondary << 7
    header = struct.pack(
        "<HHIIBBBB", 0xEB25, channel, 24 + len(rest), len(data), 6, sequence % 256, flags, data_type
    )
    header += (ticks % 2**48).to_bytes(6, "little")
    return header + struct.pack("<H", sum(struct.unpack("<11H", header)) % 2**16) + rest


def whole(number, *packets):
    return struct.pack("<I", number % 2**24 << 8 | 0x01) + b"".join(packets)


def segments(number, one_packet, size):
    return [
        struct.pack("<I", (number + n) % 2**24 << 8 | 0x11)
        + one_packet[2:4]
        + struct.pack("<BxI", one_packet[13], at)
        + one_packet[at : at + size]
        for n, at in enumerate(range(0, len(one_packet), size))
    ]


def format_3(number, data, size, nibbles=0, source=0):
    """By AcraNetwork."""
    datagrams = []
    for n, at in enumerate(range(0, len(data), size)):
        datagram = Chapter10UDP()
        datagram.format, datagram.sourceid_len, datagram.sourceid = 3, nibbles, source
        datagram.sequence = (number + n) % 2 ** (32 - 4 * nibbles)
        datagram.offset_pkt_start, datagram.payload = 0, data[at : at + size]
        datagrams.append(datagram.pack())
    return datagrams


def acra_packet(ticks, *messages, channel=6, sequence=0, flagged=False):
    words = ARINC429DataPacket()
    for gap, bus, word in messages:
        each = ARINC429DataWord()
        each.gaptime, each.bus, each.bus_speed, each.payload = gap, bus, 1, word.to_bytes(4, "little")
        each.parity_error = flagged
        words.append(each)
    words.msgcount = len(messages)
    made = Chapter11()
    made.channelID, made.sequence, made.datatype = channel, sequence % 256, 0x38
    made.relativetimecounter, made.payload = ticks % 2**48, words.pack()
    return made.pack()


def acra_chapter10(number, one_packet, version=1):
    datagram = Chapter10UDP()
    datagram.format, datagram.type, datagram.sequence = version, Chapter10UDP.TYPE_FULL, number
    datagram.channelID, datagram.segmentoffset = int.from_bytes(one_packet[2:4], "little"), 0
    datagram.payload = one_packet
    return datagram.pack()


def acra_inetx(number, time_ns, *messages, stream=STREAM, flagged=False, word_bytes=4):
    """A message is the nanoseconds after the header's time, the bus and the word."""
    blocks = ParserAlignedPacket()
    for elapsed_ns, bus, word in messages:
        block = ParserAlignedBlock()
        block.elapsedtime, block.busid, block.error = elapsed_ns, bus, flagged
        block.payload = word.to_bytes(word_bytes)
        blocks.parserblocks.append(block)
    made = iNetX()
    made.streamid, made.sequence, made.payload = stream, number % 2**32, blocks.pack()
    made.ptptimeseconds, made.ptptimenanoseconds = divmod(time_ns, 10**9)
    return made.pack()


def captured(name):
    """The time and the payload of each whole datagram. Never send one to the address that it had."""
    with shared_data(f"streams/{name}").open("rb") as file:
        frames = [
            (time_s, dpkt.ethernet.Ethernet(frame).data.data) for time_s, frame in dpkt.pcap.Reader(file)
        ]
    return [(time_s, udp.data) for time_s, udp in frames if udp.ulen == 8 + len(udp.data)]


def pychapter10_words():
    """(ticks, channel, word) of the real capture, whose packets come one after the other, in order."""
    stream = b"".join(data[4 if data[0] == 1 else 12 :] for _, data in captured("chapter10.pcap"))
    words, at = [], 0
    while at + (size := int.from_bytes(stream[at + 4 : at + 8], "little")) < len(stream):
        if stream[at + 15] == 0x38:
            [each] = chapter10.C10(io.BytesIO(stream[at : at + size]))
            ticks = each.rtc
            for message in each:
                ticks += message.gap_time
                words.append(
                    (ticks, 100 * each.channel_id + message.bus, int.from_bytes(message.data, "little"))
                )
        at += size
    return words
