"""The entry point of `metsquitter`."""

import os
import signal
import sys
from collections.abc import Sequence

_COMMANDS = {
    "run": "Run the service.",
    "replay": "Run the same core on word logs or a recording, as fast as it goes.",
    "check": "Validate a configuration and say which fields it can fill.",
    "status": "Show what the running service sees.",
    "monitor": "Show the words on the buses, from a bridge or a word log.",
    "decode": "Explain ARINC 429 words, Mode S frames and register payloads.",
}


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None and sys.argv[1:2] == ["run"]:
        # Loading the rest takes a while. Until the service takes these over, there is nothing to clear.
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, lambda *_: os._exit(0))
    from firmware_py.commands.cli import dispatch

    description = "ARINC 429 in, Mode S meteorological squitter registers out. Experimental and uncertified."
    return dispatch("metsquitter", description, "firmware_py.commands", _COMMANDS, argv)
