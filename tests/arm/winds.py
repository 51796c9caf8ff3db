"""Winds within a last bit of 20.5 kt. As a script, it prints the speed that this machine sends for each."""

import json
import sys
from pathlib import Path

from firmware_py.core import physics
from registers.layout import nearest

TAS_KT = 200


def on_the_edge():
    """Each is a heading, and the north and east velocity over the ground."""
    for heading_deg in (step / 100 for step in range(36_000)):
        ground_kt = physics.vector(TAS_KT, heading_deg) - physics.vector(20.5, heading_deg + 60)
        yield heading_deg, ground_kt.real, ground_kt.imag


def sent_kt(heading_deg, north_kt, east_kt):
    wind_kt = physics.wind_from_kt(north_kt, east_kt, TAS_KT, heading_deg)
    return nearest(physics.length_bearing(*wind_kt)[0])


if __name__ == "__main__":
    print([sent_kt(*each) for each in json.loads(Path(sys.argv[1]).read_text())])
