"""Every kind of link, by the `kind` that names it in the configuration."""

from firmware_py.links.can.settings import CanInput, CanOutput
from firmware_py.links.file import FileOutput
from firmware_py.links.serial_line import SerialInput, SerialOutput
from firmware_py.links.settings import Input, Output
from firmware_py.links.tcp import TcpOutput
from firmware_py.links.udp import UdpInput

INPUT_KINDS: dict[str, type[Input]] = {"serial": SerialInput, "can": CanInput, "udp": UdpInput}
OUTPUT_KINDS: dict[str, type[Output]] = {
    "serial": SerialOutput,
    "can": CanOutput,
    "tcp": TcpOutput,
    "file": FileOutput,
}
