"""An aircraft with a cockpit switch and every limit of [transmit], and words that put it inside them."""

from datetime import datetime

from tests.support import date_word, signal_word, signals_toml, time_word, word

LIMITS = """[transmit]
airborne_only = true
min_altitude_ft = 3000
max_altitude_ft = 25000
area = [[47.0, -123.0], [47.0, -121.0], [48.5, -121.0], [48.5, -123.0]]
from_utc = 2027-03-01T08:00:00Z
until_utc = 2027-03-01T18:00:00Z
"""
INSIDE = {
    "on_ground": 0,
    "pressure_altitude": 10_000,
    "latitude": 48,
    "longitude": -122,
    "static_air_temperature": -5,
    "airspeed_change": 0,
    "gross_weight": 144_000,
    "north_velocity": 250,
    "east_velocity": 0,
}
SIGNALS = signals_toml(INSIDE) + "utc_time = { channel = 0 }\nutc_date = { channel = 0 }\n"
SIGNALS += 'transmit_switch = { channel = 0, label = "270", set = [11] }\n'
NOON = datetime(2027, 3, 1, 12)


def words(transmit_switch=1, utc=NOON, **changes):
    """None is silence."""
    found = [signal_word(name, value) for name, value in (INSIDE | changes).items() if value is not None]
    found += [] if transmit_switch is None else [word(0o270, transmit_switch << 10)]
    return found + ([time_word(*utc.timetuple()[3:6]), date_word(*utc.timetuple()[:3])] if utc else [])


def is_empty(handoff):
    """A load with no data. The MET and Wx registers keep their type code and subtype."""
    header_bits = 7 if handoff.register in ("met1", "met2", "68", "69", "6A") else 0
    return handoff.kind == "load" and int.from_bytes(handoff.payload) % 2 ** (56 - header_bits) == 0
