"""The options that say where the bench is plugged into the links of a configuration."""

import argparse
import re
from contextlib import ExitStack
from dataclasses import replace
from ipaddress import IPv4Address
from pathlib import Path

from arinc.errors import InputError
from firmware_py.config.load import Config
from firmware_py.links.can.settings import CanInput, CanOutput
from firmware_py.links.serial_line import SerialInput, SerialOutput
from firmware_py.links.settings import TwoWayOutput
from firmware_py.links.udp import UdpInput
from ground.commands.options import host_and_port
from hwtest.rig import box_ends, ends, lines
from hwtest.rig.can_buses import PythonCan
from hwtest.rig.ethernet import UdpBridge


def add_bridge_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", action="append", default=[], help="the bench's serial port to each serial input, in order")
    add(
        "--can",
        action="append",
        default=[],
        metavar="INTERFACE:CHANNEL",
        help="the bench's bus to each CAN input, in order; default: as configured",
    )
    add(
        "--udp",
        action="append",
        default=[],
        metavar="ADDRESS:PORT[@INTERFACE]",
        help="where to send to each udp input, in order; default: the box's configured address",
    )


def open_bridges(
    config: Config, arguments: argparse.Namespace, stack: ExitStack, pty: bool
) -> list[ends.BridgeEnd]:
    ports, buses, targets = list(arguments.port), list(arguments.can), list(arguments.udp)
    if not config.inputs:
        raise InputError(f"{config.path}: inputs: there is none to play the words to")
    bridges: list[ends.BridgeEnd] = []
    for settings in config.inputs:
        if isinstance(settings, CanInput):
            bus = _bus(settings, buses.pop(0) if buses else None)
            bridges.append(ends.CanBridge(settings, stack.enter_context(bus)))
        elif isinstance(settings, UdpInput):
            bridges.append(stack.enter_context(_udp_bridge(settings, targets.pop(0) if targets else None)))
        else:
            assert isinstance(settings, SerialInput)
            line = _line(settings.port, ports.pop(0) if ports else None, settings.line_baud, pty)
            bridges.append(ends.SerialBridge(settings, stack.enter_context(line)))
    if unused := ports + buses + targets:
        raise InputError(f"{unused[0]}: {config.path} has no further input of that kind")
    return bridges


def handoff_output(config: Config) -> TwoWayOutput:
    for output in config.outputs:
        if isinstance(output, TwoWayOutput) and output.format == "handoff":
            return output
    raise InputError(f'{config.path}: outputs: none is a serial, CAN or TCP link with format = "handoff"')


def open_transponder(config: Config, end: str | None, stack: ExitStack, pty: bool) -> ends.TransponderEnd:
    """The far end of the first `handoff` link: a serial port, INTERFACE:CHANNEL or HOST:PORT to listen on."""
    match handoff_output(config):
        case SerialOutput() as output:
            return ends.LineTransponder(stack.enter_context(_line(output.port, end, output.baud, pty)))
        case CanOutput() as output:
            return ends.CanTransponder(output, stack.enter_context(_bus(output, end)))
        case output:
            host, _, port = (end or str(output)).rpartition(":")
            if not (host and port.isdecimal() and int(port) < 65_536):
                raise InputError(f"{end}: write HOST:PORT, the address to listen on")
            return ends.LineTransponder(stack.enter_context(lines.TcpServer(host, int(port))))


def open_box(config: Config, end: str, stack: ExitStack) -> box_ends.BoxEnd:
    """The box's end of the first `handoff` link: a serial port, INTERFACE:CHANNEL or HOST:PORT to call."""
    match handoff_output(config):
        case SerialOutput() as output:
            return box_ends.LineBox(stack.enter_context(lines.SerialPort(end, output.baud)))
        case CanOutput() as output:
            return box_ends.CanBox(output, stack.enter_context(_bus(output, end)))
        case _:
            return box_ends.LineBox(open_client(end, "where the transponder listens", stack))


def open_client(end: str, purpose: str, stack: ExitStack) -> lines.Line:
    if not (address := host_and_port(end)):
        raise InputError(f"{end}: write HOST:PORT, {purpose}")
    return stack.enter_context(box_ends.TcpClient(*address))


def _line(configured: str, bench_port: str | None, baud: int, pty: bool) -> lines.Line:
    if bench_port:
        return lines.SerialPort(bench_port, baud)
    if pty:
        return lines.Pty(Path(configured))
    raise InputError(f"{configured}: name the bench's own end of this serial link; see --help")


def _bus(settings: CanInput | CanOutput, name: str | None) -> PythonCan:
    if name is None:
        return PythonCan(settings)
    interface, _, channel = name.partition(":")
    if not channel:
        raise InputError(f"{name}: write INTERFACE:CHANNEL, as socketcan:can0")
    return PythonCan(replace(settings, interface=interface.lower(), channel=channel, options={}))


def _udp_bridge(settings: UdpInput, target: str | None) -> UdpBridge:
    """Made-up words go to a whole network only when that is asked for, and by a named interface."""
    match = re.fullmatch(r"([^:@]+):(\d{1,5})(?:@(.+))?", target or f"{settings.bind}:{settings.port}")
    malformed = InputError(f"{target}: write ADDRESS:PORT, as 192.168.1.20:50000")
    if not match or not 0 < int(match[2]) < 65_536:
        raise malformed
    try:
        address, port = IPv4Address(match[1]), int(match[2])
    except ValueError:
        raise malformed from None
    if address.is_unspecified:
        raise InputError(f"{settings}: name the box's own address, as --udp 192.168.1.20:{port}")
    if address.is_multicast and not match[3]:
        raise InputError(
            f"{settings}: every listener to this group would get made-up words; "
            f"to mean that, name the bench's interface, as --udp {address}:{port}@eth0"
        )
    return UdpBridge(settings, (str(address), port), match[3])
