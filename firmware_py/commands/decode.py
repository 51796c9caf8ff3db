"""`metsquitter decode`"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path

from arinc.encodings import DISCRETE_SSM, Bcd, Bnr
from arinc.errors import InputError
from arinc.labels import LABELS
from arinc.survey import standard_reading
from arinc.word import bits_of, has_good_parity, label_of, sdi_of, ssm_of, with_label_mirrored
from firmware_py.commands.cli import columns, load_and_warn, register_name
from firmware_py.config.load import Config
from firmware_py.core.messages.identify import MET_TYPE_CODES, register_of
from firmware_py.core.messages.table import MESSAGES, WX_REGISTERS
from firmware_py.core.signals.source import Role, Source
from firmware_py.handoff.protocol import Announcement, FromBox, Measure, Message, Receipt
from firmware_py.handoff.readers import SerialReader
from registers import df17, wx
from registers.bds44 import BDS44_FORMS
from registers.describe import decode, with_text
from registers.met2 import CATEGORIES

Lines = Iterator[tuple[str, str]]
_COMM_B_FORMATS = (20, 21)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "items",
        nargs="+",
        metavar="HEX",
        help="an ARINC word (8 digits), a payload (14), a Mode S frame (28) or a serial handoff frame",
    )
    parser.add_argument(
        "--register",
        type=register_name,
        choices=MESSAGES,
        help="for a payload or Comm-B reply, which does not name its register",
    )
    parser.add_argument("--config", type=Path, metavar="FILE", help="read them as this configuration does")
    parser.add_argument(
        "--category", type=str.upper, choices=CATEGORIES, metavar="A3", help="scales the weight"
    )
    parser.add_argument("--bds44-temperature", choices=BDS44_FORMS)


def run(arguments: argparse.Namespace) -> int:
    config = arguments.settings = load_and_warn(arguments.config) if arguments.config else None
    arguments.category = arguments.category or (config.aircraft.category if config else "A0")
    form = config.registers.bds44_temperature if config else "signed"
    arguments.bds44_temperature = arguments.bds44_temperature or form
    print("\n\n".join(f"{item}\n{columns(list(_explain(item, arguments)))}" for item in arguments.items))
    return 0


def _explain(item: str, arguments: argparse.Namespace) -> Lines:
    digits = re.sub(r"0x|[\s*;:]", "", item.lower())
    data = bytes.fromhex(digits) if re.fullmatch(r"([0-9a-f]{2})+", digits) else b""
    if len(data) == 4:
        return _word(int.from_bytes(data), arguments.settings)
    if len(data) == 7:
        return _squitter(data, arguments)
    if len(data) == 14:
        return _frame(data, arguments)
    if len(messages := SerialReader().feed(data + b"\0")) == 1:
        return _message(messages[0], arguments)
    raise InputError(
        f"{item!r} is not 8, 14 or 28 hex digits, nor one undamaged handoff frame; check the copy"
    )


def _word(word: int, config: Config | None) -> Lines:
    label = LABELS.get(label_of(word))
    every = (part for source in (config.sources if config else ()) for part in source.words)
    mapped = [each for each in dict.fromkeys(every) if each.hears(each.channel, label_of(word), sdi_of(word))]
    name = "" if mapped else label.name if label else "(not in the label table)"
    yield "label", f"{label_of(word):03o} {name}".strip()
    yield "parity", "good" if has_good_parity(word) else "BAD, unless bit 32 is a receiver's error flag"
    yield "SDI", str(sdi_of(word))
    if config and not mapped:
        yield "as configured", "no signal reads this label and SDI"
    if mapped:
        yield "SSM", f"{ssm_of(word):02b}"
        yield from ((f"on channel {each.channel}", _as_configured(each, word)) for each in mapped)
    elif label:
        yield "SSM", f"{ssm_of(word):02b}"
        yield "value", standard_reading(word)
    else:
        for kind, meanings in (("BNR", Bnr.SSM), ("BCD", Bcd.SSM), ("discrete", DISCRETE_SSM)):
            invalid = meanings[ssm_of(word)]
            yield f"SSM if {kind}", f"{ssm_of(word):02b} {invalid.value if invalid else 'normal'}"
    yield "data bits set", " ".join(str(bit) for bit in range(11, 30) if bits_of(word, bit, bit)) or "none"
    mirrored = with_label_mirrored(word)
    if mirrored != word and not mapped and (other := LABELS.get(label_of(mirrored))):
        yield "in natural label order", f"{other.number:03o} {other.name}: {standard_reading(mirrored)}"


def _as_configured(source: Source, word: int) -> str:
    value, is_whole = source.decode(word), source.role is Role.WHOLE
    if not isinstance(value, float):
        text = str(value.value)
    else:
        text = source.signal.show(value) if is_whole else f"{value:,.10g}"
    return f"{source.signal}{source.role.value}  {text}"


def _frame(frame: bytes, arguments: argparse.Namespace) -> Lines:
    parsed = df17.LAYOUT.parse(frame)
    yield "downlink format", str(parsed.head.format)
    if parsed.head.format in _COMM_B_FORMATS:
        yield "address, from the parity", f"{df17.crc24(frame[:11]) ^ int.from_bytes(frame[11:]):06X}"
        yield from _payload(parsed.payload, arguments.register, arguments)
    elif parsed.head.format in (17, 18):
        state = {df17.ON_GROUND: " (on the ground)", df17.AIRBORNE: " (airborne)"}.get(
            parsed.head.capability, ""
        )
        yield "capability", f"{parsed.head.capability}{state}"
        yield "address", f"{parsed.address:06X}"
        yield "CRC", "BAD: the fields below are not to be trusted" if df17.crc24(frame) else "good"
        yield from _squitter(parsed.payload, arguments)
    else:
        yield "payload", "none that this program knows"


def _message(message: FromBox | Receipt, arguments: argparse.Namespace) -> Lines:
    kind = message.kind if isinstance(message, Message) else type(message).__name__.lower()
    yield "handoff", f"{kind}, sequence {message.sequence}"
    match message:
        case Message():
            yield "lifetime", f"{message.lifetime_ms} ms from clock {message.clock_ms} ms"
            if message.mask:
                yield "mask", message.mask.hex().upper()
            yield from _payload(message.payload, message.register, arguments)
        case Announcement():
            yield "boot", f"{message.boot.hex().upper()}, at clock {message.clock_ms} ms"
            yield "slew", f"{message.slew_ms} ms"
        case Measure():
            yield "boot", f"{message.boot.hex().upper()}, at clock {message.clock_ms} ms"
            yield "measured offset", f"{message.offset_ms} ms"
        case Receipt():
            yield "transponder", f"{message.address:06X}, category {message.category}"
            yield "its clock", f"{message.clock_ms} ms"
            yield "holds loads", "yes" if message.holds_loads else "no"
            yield "counts", f"{message.transmitted} transmitted, {message.discarded} discarded"
            if message.sent_register:
                yield "last transmitted", f"{message.sent_register} of clock {message.sent_clock_ms} ms"


def _squitter(payload: bytes, arguments: argparse.Namespace) -> Lines:
    """Unless the box's MET type code is known, a payload of the Wx type code has two readings."""
    type_codes = [arguments.settings.met.type_code] if arguments.settings else MET_TYPE_CODES
    readings = dict.fromkeys(register_of(payload, type_code) for type_code in type_codes)
    registers = [arguments.register] if arguments.register else list(filter(None, readings))
    yield from _payload(payload, registers[0] if registers else None, arguments)
    for other in registers[1:]:
        yield "or else", f"from a box with [met] type_code = {wx.TYPE_CODE}, it is:"
        yield from _fields(payload, other, arguments)


def _payload(payload: bytes, register: str | None, arguments: argparse.Namespace) -> Lines:
    yield "payload", payload.hex().upper()
    if register:
        yield from _fields(payload, register, arguments)
    else:
        yield "register", "not known; if it is one of ours, name it with --register"


def _fields(payload: bytes, register: str, arguments: argparse.Namespace) -> Lines:
    yield "register", register
    if register in WX_REGISTERS:
        yield "layout", "as lib1090 decodes it"
    fields = decode(register, payload, arguments.category, arguments.bds44_temperature)
    for name, value in with_text(fields).items():
        yield name, "no data" if value is None else value if isinstance(value, str) else f"{value + 0:.7g}"
