"""The entry point of `metsquitter`."""

import sys
from collections.abc import Sequence

from firmware_py.commands import startup

COMMANDS = {
    "init": "Write a configuration to start from, with signals drafted from a word log if one is given.",
    "run": "Run the service.",
    "replay": "Run the same core on word logs or a recording, as fast as it goes.",
    "check": "Say which fields a configuration can fill, or hold it against the words of a log.",
    "status": "Show what the running service sees.",
    "transmit": "Allow or stop the running service's transmissions.",
    "mark": "Name a test point in the running service's recording.",
    "flights": "List the recordings.",
    "monitor": "Show the words on the buses, from a bridge or a word log.",
    "decode": "Explain ARINC 429 words, Mode S frames and register payloads.",
    "encode": "Give the ARINC 429 words that carry a value, for another simulator.",
    "manual": "List the manual's pages and examples, or print one.",
}


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None and sys.argv[1:2] == ["run"]:
        startup.before_loading()
    from firmware_py.commands.cli import dispatch

    description = "ARINC 429 in, Mode S meteorological squitter registers out. Experimental and uncertified."
    return dispatch("metsquitter", description, {"firmware_py.commands": COMMANDS}, argv)
