"""Squitters from the bit positions of the standards, made without the product's layouts."""

import csv

from hwtest.commands.main import main
from registers import df17

ADDRESS = 0xABC123
# From The 1090 Megahertz Riddle: 52.2572° N, 3.9194° E at 38,000 ft, when the even one comes last.
ODD, EVEN = bytes.fromhex("58C386435CC412"), bytes.fromhex("58C382D690C8AC")


def frame(*fields, address=ADDRESS, on_ground=False):
    """Each field is its last bit and its code."""
    return df17.build(address, sum(code << 56 - last for last, code in fields).to_bytes(7), on_ground)


def framed(payload, address=ADDRESS):
    return df17.build(address, payload, False)


def velocity(subtype, climb_fpm, *fields):
    return frame((5, 19), (8, subtype), (36, 1), (37, climb_fpm < 0), (46, abs(climb_fpm) // 64 + 1), *fields)


def ground(north_kt, east_kt, climb_fpm=0):
    east, north = ((14, east_kt < 0), (24, abs(east_kt) + 1)), ((25, north_kt < 0), (35, abs(north_kt) + 1))
    return velocity(1, climb_fpm, *east, *north)


def air(speed_kt, heading_deg, is_true=True, climb_fpm=0):
    return velocity(
        3, climb_fpm, (14, 1), (24, round(heading_deg / 360 * 1024)), (25, is_true), (35, speed_kt + 1)
    )


def format_1(pressure_hpa, temperature_c=None, type_code=30, wind=None, **options):
    temperature = () if temperature_c is None else ((27, 1), (36, round(temperature_c * 2) % 512))
    winds = ((8, 1), (9, 1), (17, wind[0]), (26, wind[1])) if wind else ()
    return frame((5, type_code), *winds, (37, 1), (48, pressure_hpa), *temperature, **options)


def identification(category=3, type_code=4, characters=(11, 12, 13, 49, 32, 32, 32, 32)):
    """KLM1."""
    return frame((5, type_code), (8, category), *((14 + 6 * at, code) for at, code in enumerate(characters)))


def status(heading_is_true, version=2):
    return frame((5, 31), (43, version), (54, not heading_is_true))


def beast(each, counter):
    body = counter.to_bytes(6) + b"\x80" + each
    return b"\x1a" + {2: b"1", 7: b"2", 14: b"3"}[len(each)] + body.replace(b"\x1a", b"\x1a\x1a")


def beast_file(timed):
    """From pairs of seconds and a frame."""
    return b"".join(beast(each, round((1000 + time_s) * 12e6)) for time_s, each in timed)


def csv_rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def receive(folder, data, *options):
    """Runs the command on a file of these bytes, and gives the rows of its CSV."""
    (folder / "feed").write_bytes(data)
    assert main(["receive", str(folder / "feed"), "--csv", str(folder / "out.csv"), *map(str, options)]) == 0
    return csv_rows(folder / "out.csv")
