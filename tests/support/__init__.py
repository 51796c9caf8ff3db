"""Words made without the product's encoders, and a way to drive the core with a given time."""

import shutil
from functools import lru_cache
from pathlib import Path

import pytest

from firmware_py import Core
from firmware_py.config.load import parse_config
from firmware_py.core.messages.readiness import Readiness
from registers import wx
from registers.describe import decode

ROOT = Path(__file__).resolve().parents[2]
AIRCRAFT = '[aircraft]\naddress = "ABC123"\ncategory = "A3"\n'
ESTIMATORS = "[turbulence]\nestimate = true\n[windshear]\nestimate = true\n"
CROSS_CHECKS = "[quality]\ncross_checks = true\n"
UNGUARDED = "[quality]\nspike_guard = false\n"
WX = '[wx]\nenabled = true\naircraft_type = "B738"\nwingspan_ft = 117.4\n'
WX_LAYOUTS = wx.SQUITTERS | {"61": wx.EMERGENCY_STATUS}

# signal: label, range, significant bits
STANDARD = {
    "gross_weight": (0o075, 1_310_720, 15),
    "humidity": (0o113, 100, 9),
    "flaps": (0o137, 180, 12),
    "magnetic_variation": (0o147, 180, 12),
    "radio_height": (0o164, 8192, 16),
    "pressure_altitude": (0o203, 131_072, 17),
    "mach": (0o205, 4.096, 16),
    "indicated_airspeed": (0o206, 1024, 14),
    "true_airspeed": (0o210, 2048, 15),
    "total_air_temperature": (0o211, 512, 11),
    "altitude_rate": (0o212, 32_768, 11),
    "static_air_temperature": (0o213, 512, 11),
    "angle_of_attack": (0o241, 180, 12),
    "static_pressure": (0o246, 2048, 16),
    "latitude": (0o310, 180, 20),
    "longitude": (0o311, 180, 20),
    "ground_speed": (0o312, 4096, 15),
    "true_track": (0o313, 180, 15),
    "true_heading": (0o314, 180, 15),
    "wind_speed": (0o315, 256, 8),
    "wind_direction": (0o316, 180, 8),
    "magnetic_heading": (0o320, 180, 15),
    "pitch": (0o324, 180, 14),
    "roll": (0o325, 180, 14),
    "lateral_acceleration": (0o332, 4, 12),
    "normal_acceleration": (0o333, 4, 12),
    "track_angle_rate": (0o335, 32, 11),
    "vertical_speed": (0o365, 32_768, 15),
    "north_velocity": (0o366, 4096, 15),
    "east_velocity": (0o367, 4096, 15),
}
# Signals with no standard label get one here, all as BNR.
CUSTOM = {
    "sideslip": (0o250, 180, 12),
    "edr": (0o350, 2.56, 12),
    "icing": (0o351, 4, 2),
    "wake_vortex": (0o352, 4, 2),
    "airspeed_change": (0o353, 256, 12),
    "microburst": (0o354, 2, 1),
    "gear_retracted": (0o355, 2, 1),
    "on_ground": (0o356, 2, 1),
}
SCALES = STANDARD | CUSTOM


def shared_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"real data is missing: ../shared/data/{name}")
    return path


def tool(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def costly(*cases):
    """Those cases of a parametrized test that `make test` leaves to `make test-slow`."""
    return _marked(cases, pytest.mark.costly)


def slow(*cases):
    """As `costly`, for cases that wait on the real clock."""
    return _marked(cases, pytest.mark.slow)


def _marked(cases, mark):
    return [pytest.param(*each if isinstance(each, tuple) else [each], marks=mark) for each in cases]


_MIRRORED = [int(f"{label:08b}"[::-1], 2) for label in range(256)]


def word(label, data=0, ssm=0, sdi=0):
    """`data` is already in its place in the word."""
    bits = _MIRRORED[label] | sdi << 8 | data | ssm << 29
    return bits | (bits.bit_count() + 1) % 2 << 31


def bnr(label, value, full_range, bits, ssm=3, sdi=0):
    return word(label, round(value / full_range * 2**bits) % 2 ** (bits + 1) << 28 - bits, ssm, sdi)


def time_word(hour, minute, second, ssm=3):
    return word(0o150, hour << 23 | minute << 17 | second << 11, ssm)


def date_word(year, month, day, ssm=0):
    return word(
        0o260, int(f"{day}", 16) << 23 | int(f"{month}", 16) << 18 | int(f"{year % 100}", 16) << 10, ssm
    )


@lru_cache(4096)
def signal_word(name, value, **options):
    label, full_range, bits = SCALES[name]
    return bnr(label, value, full_range, bits, **options)


def signals_toml(names, channel=0):
    lines = ["[signals]"]
    for name in names:
        extra = ', label = "{:03o}", range = {}, bits = {}'.format(*CUSTOM[name]) if name in CUSTOM else ""
        lines.append(f"{name} = {{ channel = {channel}{extra} }}")
    return "\n".join(lines) + "\n"


def config_of(text):
    return parse_config(text, Path("test.toml"))


def squitters(handoffs, *registers):
    registers = registers or ("met1", "met2")
    return [each for each in handoffs if each.kind == "squitter" and each.register in registers]


def fields_of(handoff):
    return decode(handoff.register, handoff.payload, "A3")


def gaps_of(core):
    return list(Readiness(core.settings).gaps(core.situation, core.sensors.readings()))


class Bench:
    """The core, with every signal mapped on channel 0 unless `signals` says otherwise."""

    def __init__(self, settings="", signals=None, aircraft=AIRCRAFT):
        signals = signals if isinstance(signals, str) else signals_toml(signals or SCALES)
        self.core = Core(config_of(f"{aircraft}{settings}\n{signals}"))
        self.now_us = 0
        self.handoffs = []

    def send(self, *words, channel=0, **values):
        words += tuple(signal_word(name, value) for name, value in values.items())
        self.core.receive(self.now_us, [(channel, each) for each in words])

    def wait(self, seconds):
        self.now_us += round(seconds * 1e6)
        handoffs = self.core.run_until(self.now_us)
        self.handoffs += handoffs
        return handoffs

    def fly(self, seconds, *words, **values):
        """Sends these twice a second, and returns the hand-offs of that time."""
        handoffs = []
        for _ in range(round(seconds * 2)):
            self.send(*words, **values)
            handoffs += self.wait(0.5)
        return handoffs

    def payload(self, register):
        return next(each.payload for each in reversed(self.handoffs) if each.register == register)

    def fields(self, register):
        return decode(register, self.payload(register), "A3")

    def loaded(self, register, *words, **values):
        self.fly(0.5, *words, **values)
        return self.fields(register)
