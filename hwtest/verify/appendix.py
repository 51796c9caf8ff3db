"""The appendix's tables, written out again so that a fault in `registers` cannot confirm itself."""

from dataclasses import dataclass

from firmware_py.handoff.protocol import Message

# Field names and widths, most significant first. A field's status is "<its first word>_status".
_TABLE_A2 = (
    "type_code:5 weather_type:2 wind_status:1 wind_quality:1 wind_speed:8 wind_direction:9 "
    "temperature_status:1 temperature:9 pressure_status:1 pressure:11 humidity_status:1 humidity:7"
)
_TABLE_A3 = (
    "type_code:5 weather_type:2 configuration_status:1 configuration_gear:1 configuration_flaps:4 "
    "weight_status:1 weight:8 turbulence_status:1 turbulence_average:7 turbulence_peak:7 turbulence_delay:4 "
    "icing_status:1 icing:2 wake_status:1 wake:2 "
    "windshear_status:1 windshear_microburst:1 windshear_loss:1 windshear_magnitude:6"
)
_RATE = "is_barometric:1 down:1 rate:9"
_GROUND_VECTOR = "velocity_type:5 subtype:3 unused:5 west:1 east_west:10 south:1 north_south:10 " + _RATE
_AIR_VECTOR = "velocity_type:5 subtype:3 unused:5 heading_status:1 heading:10 is_tas:1 airspeed:10 " + _RATE
_CAPABILITIES = " ".join(f"bit_{number}:1" for number in range(1, 57))
_IN_REGISTER_17 = "05 06 07 08 09 0A 20 21 40 41 42 43 44 45 48 50 51 52 53 54 55 56 5F 60"
CAPABILITY_BITS = {register: bit for bit, register in enumerate(_IN_REGISTER_17.split(), start=1)}
# ICAO Doc 9871's registers. Each name gets its register in front. The signed form of 4,4 is read below.
_LEVELS = " ".join(
    f"{name}_status:1 {name}:2" for name in ("turbulence", "windshear", "microburst", "icing", "wake")
)
_COMM_B = {
    "44": "source:4 wind_status:1 wind_speed:9 wind_direction:9 temperature_status:1 temperature:10 "
    "pressure_status:1 pressure:11 turbulence_status:1 turbulence:2 humidity_status:1 humidity:6",
    "45": f"{_LEVELS} temperature_status:1 temperature:10 pressure_status:1 pressure:11 "
    "height_status:1 height:12",
    "50": "roll_status:1 roll:10 track_status:1 track:11 speed_status:1 speed:10 turn_status:1 turn:10 "
    "airspeed_status:1 airspeed:10",
    "60": "heading_status:1 heading:11 airspeed_status:1 airspeed:10 mach_status:1 mach:10 "
    "barometric_status:1 barometric:10 inertial_status:1 inertial:10",
}
_TABLES = {"met1": _TABLE_A2, "met2": _TABLE_A3, "17": _CAPABILITIES} | {
    register: " ".join(f"{register}_{entry}" for entry in table.split())
    for register, table in _COMM_B.items()
}
# The Wx messages, as lib1090 decodes them. The fields whose codes are not known are "unknown".
_AIR_DATA = "is_static:1 temperature:8 is_tas:1 airspeed:10 last:1"
_WX = {
    "68": "type_code:5 subtype:2 unknown:4 character_1:6 character_2:6 character_3:6 character_4:6 "
    "weight:12 wingspan:8 last:1",
    "69": f"type_code:5 subtype:2 unknown:8 wind_speed:8 wind_direction:10 spare:2 {_AIR_DATA}",
    "6A": f"type_code:5 subtype:2 unknown:5 roll:10 is_magnetic:1 heading:12 {_AIR_DATA}",
    "61": "others:25 edr_mean:7 edr_peak:7 edr_offset:3 vapour:12 spare:2",
}
_TABLES |= {register: " ".join(f"wx_{entry}" for entry in table.split()) for register, table in _WX.items()}
MODULUS = {"wind_direction": 360, "temperature": 512, "heading": 1024, "44_wind_direction": 512}
"""Of each field that is an angle or a two's complement."""
MODULUS |= {"50_track": 2048, "60_heading": 2048} | dict.fromkeys(
    ("44_temperature", "45_temperature", "50_roll", "50_turn", "60_barometric", "60_inertial"), 1024
)

_TABLE_A4 = {
    "A1": (25_500, 100),
    "A2": (76_500, 300),
    "A3": (306_000, 1_200),
    "A4": (765_000, 3_000),
    "A5": (1_600_000, 6_400),
}


def weight_maximum_and_step_lb(category: str) -> tuple[int, int]:
    return _TABLE_A4.get(category, (510_000, 2_000))


def _cut(table: str, payload: bytes) -> dict[str, int]:
    codes, bits_left = {}, 56
    for entry in table.split():
        name, width = entry.split(":")
        bits_left -= int(width)
        codes[name] = int.from_bytes(payload) >> bits_left & (1 << int(width)) - 1
    return codes


MET_FORMATS = ("met1", "met2")
WX_SQUITTERS = ("68", "69", "6A")
MET_FIELDS = [name for name in _cut(_TABLE_A2, b"") | _cut(_TABLE_A3, b"") if "type" not in name]


@dataclass(frozen=True)
class Seen:
    """A message that the transponder transmitted or loaded, cut into raw codes if its table is here."""

    time_s: float
    message: Message
    codes: dict[str, int]
    is_extra: bool = False
    """A squitter of the boost."""

    @classmethod
    def of(cls, time_s: float, message: Message, bds44_is_signed: bool) -> "Seen":
        velocity = _AIR_VECTOR if message.payload[0] & 7 > 2 else _GROUND_VECTOR
        codes = _cut(
            velocity if message.register == "09" else _TABLES.get(message.register, ""), message.payload
        )
        if message.register == "44" and bds44_is_signed:  # bit 24 is then a second sign bit
            codes["44_temperature_status"] = codes["44_temperature_status"] == codes["44_temperature"] >> 9
        return cls(time_s, message, codes)

    @property
    def register(self) -> str:
        return self.message.register

    @property
    def is_met_squitter(self) -> bool:
        return self.message.kind == "squitter" and self.register in MET_FORMATS

    @property
    def is_in_a_slot(self) -> bool:
        return self.is_met_squitter and not self.is_extra
