"""An aircraft on which every form of source is used."""

from tests.support import AIRCRAFT

SIGNALS = """[signals]
static_air_temperature = { channel = 0, valid_if = { channel = 0, label = "271", clear = [11] } }
total_air_temperature = { channel = 0, valid_if = { channel = 0, label = "271", clear = [11] } }
mach = { channel = 0, valid_if = { channel = 0, clear = [11] } }
indicated_airspeed = { channel = 0 }
true_airspeed = { channel = 0 }
altitude_rate = { channel = 0, label = "302", field = [16, 31], signed = true, encoding = "raw" }
pressure_altitude = { sum = [
  { channel = 0, label = "301", field = [11, 20] },
  { channel = 0, label = "300", field = [11, 18], signed = true, scale = 1024 },
] }
true_heading = { sum = [
  { channel = 1, label = "303", range = 180, bits = 6 },
  { channel = 1, label = "304", range = 2.8125, bits = 8 },
] }
ground_speed = { channel = 1 }
true_track = { channel = 1 }
vertical_speed = { channel = 1 }
pitch = { channel = 1 }
roll = { channel = 1, label = "305", field = [11, 22], signed = true, scale = 0.1 }
humidity = { channel = 3, label = "306", field = [25, 31], encoding = "raw" }
flaps = { channel = 2, label = "046", field = [11, 17] }
on_ground = { any = [{ channel = 2, label = "021", set = [11] }, { channel = 2, label = "021", set = [12] }] }
gear_retracted = { all = [
  { channel = 2, label = "022", set = [11] },
  { channel = 2, label = "023", set = [11] },
  { any = [{ channel = 2, label = "024", set = [11] }, { channel = 3, label = "024", clear = [12] }] },
] }
gross_weight = { scale = 2.2046, sum = [
  { channel = 3, label = "074", range = 655360, bits = 15 },
  { channel = 3, label = "247", sdi = 1, range = 163840, bits = 14, signed = false },
  { channel = 3, label = "247", sdi = 2, range = 163840, bits = 14, signed = false },
  { value = 160 },
] }
magnetic_variation = { value = 8 }
"""
COMPOUNDS = f"{AIRCRAFT}[quality]\ncross_checks = true\n{SIGNALS}"
