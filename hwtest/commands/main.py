"""The entry point of `metsquitter-bench`."""

import signal
import sys
from collections.abc import Sequence

from firmware_py.commands.cli import dispatch
from ground.commands.main import COMMANDS as GROUND_COMMANDS

COMMANDS = {
    "demo": "Fly a simulated aircraft through the real service into an emulated transponder.",
    "simulate": "Play a flight as ARINC 429 words, onto the bridges' links or into a word log.",
    "transponder": "Be the far end of the handoff protocol and show what would be transmitted.",
    "verify": "Judge a service by the appendix, or a transponder's firmware by the handoff protocol.",
    "convert": "Turn an IRIG 106 Chapter 10 file, a network capture or a CAN log into a word log.",
    "calibrate": "Fit the angle-of-attack scale and offset from a word log.",
    "benchmark": "Measure the service beside its baselines.",
}


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:  # clean up on SIGTERM: a symlink left behind would lead to whichever pty is made next
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    packages = {"hwtest.commands": COMMANDS, "ground.commands": GROUND_COMMANDS}
    return dispatch("metsquitter-bench", "Bench tools for metsquitter.", packages, argv)
