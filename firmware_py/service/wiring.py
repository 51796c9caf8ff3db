"""Makes the links that a configuration describes."""

from functools import partial

from firmware_py.config import links
from firmware_py.service.file_port import FilePort
from firmware_py.service.link import InputLink, OutputLink
from firmware_py.service.serial_ports import SerialInputPort, SerialOutputPort
from firmware_py.service.tcp_port import TcpPort
from firmware_py.wire.formats import Encoder


def input_link(settings: links.Input) -> InputLink:
    if isinstance(settings, links.SerialInput):
        return InputLink(str(settings), partial(SerialInputPort, settings))
    from firmware_py.service.can_ports import CanInputPort  # python-can is a third of our memory

    return InputLink(str(settings), partial(CanInputPort, settings))


def output_link(settings: links.Output, inputs: tuple[links.Input, ...]) -> OutputLink:
    name, encoder = str(settings), Encoder(settings.format)
    match settings:
        case links.SerialOutput():
            return OutputLink(name, lambda _: SerialOutputPort(settings), encoder.stream)
        case links.TcpOutput():
            return OutputLink(name, lambda _: TcpPort(settings), encoder.stream)
        case links.FileOutput():
            return OutputLink(name, lambda _: FilePort(settings), encoder.stream)
        case links.CanOutput():
            from firmware_py.service.can_ports import CanOutputPort

            shared = any(
                isinstance(each, links.CanInput) and each.channel == settings.channel for each in inputs
            )
            return OutputLink(
                name, lambda counters: CanOutputPort(settings, counters, shared), encoder.can_frames
            )
