"""Each label's scale, against a word worked out from its published range and bits without our encoder.

A BNR word here is a round fraction of the range plus one step, so it pins both the range and the last bit.
Label 112, with 4,096 kt in 15 bits: bit 26 is 512 kt and bit 14 is 0.125 kt. With the normal SSM (6000 0000)
and the label mirrored (52) that is 6200 2052. Seven bits are set, so the parity bit stays 0.
"""

import pytest

from arinc.labels import LABELS
from arinc.word import has_good_parity, label_of, make_word
from firmware_py.core.signals.table import Signal
from tests.support import Bench

# label: word, value, unit, the lowest bit of the value, the longest interval in ms
WORKED_OUT = {
    0o015: (0x851C00B0, 147, "kt", 19, 500),
    0o016: (0x0D640070, 359, "°", 19, 500),
    0o075: (0x620020BC, 163_880, "lb", 14, 200),
    0o103: (0xF80020C2, -89.9945068359375, "°", 14, 1000),
    0o110: (0xE4000112, 45.000171661376953125, "°", 9, 1000),
    0o111: (0xF8000192, -89.999828338623046875, "°", 9, 1000),
    0o112: (0x62002052, 512.125, "kt", 14, 1000),
    0o113: (0xE80800D2, 50.1953125, "%", 20, 500),
    0o137: (0xE20100FA, 22.5439453125, "°", 17, 200),
    0o147: (0xFE0100E6, -22.4560546875, "°", 17, 1000),
    0o150: (0xEA063816, 72_187, "s", 12, 1000),  # 20:03:07
    0o164: (0xE400102E, 2048.125, "ft", 13, 50),
    0o203: (0x640008C1, 32_769, "ft", 12, 62.5),
    0o205: (0x620010A1, 0.5120625, "", 13, 125),
    0o206: (0x64004061, 256.0625, "kt", 15, 125),
    0o210: (0xE4002011, 512.0625, "kt", 14, 125),
    0o211: (0x7F020091, -31.75, "°C", 18, 500),
    0o212: (0x7F020051, -2032, "ft/min", 18, 62.5),
    0o213: (0x7E0200D1, -63.75, "°C", 18, 500),
    0o217: (0x640010F1, 16.0009765625, "inHg", 13, 125),
    0o221: (0x61010089, 11.2939453125, "°", 17, 62.5),
    0o233: (0x615800D9, -56, "°C", 19, 500),
    0o241: (0x7F010085, -11.2060546875, "°", 17, 62.5),
    0o245: (0xE80010A5, 1024.03125, "hPa", 13, 125),
    0o246: (0xE4001065, 512.03125, "hPa", 13, 125),
    0o260: (0x8424180D, 2006_09_08, "", 11, 1000),
    0o310: (0x7C000113, -44.999828338623046875, "°", 9, 200),
    0o311: (0xE8000193, 90.000171661376953125, "°", 9, 200),
    0o312: (0xE1002053, 256.125, "kt", 14, 50),
    0o313: (0x680020D3, 90.0054931640625, "°", 14, 50),
    0o314: (0xF0002033, -179.9945068359375, "°", 14, 50),
    0o315: (0x641000B3, 65, "kt", 21, 100),
    0o316: (0xF8100073, -89.296875, "°", 21, 100),
    0o320: (0x6400200B, 45.0054931640625, "°", 14, 50),
    0o324: (0xE100402B, 11.260986328125, "°", 15, 20),
    0o325: (0xFE0040AB, -22.489013671875, "°", 15, 20),
    0o332: (0x7F01005B, -0.2490234375, "g", 17, 20),
    0o333: (0xE40100DB, 1.0009765625, "g", 17, 20),
    0o335: (0xFF0200BB, -1.984375, "°/s", 18, 20),
    0o365: (0xFF0020AF, -2047, "ft/min", 14, 40),
    0o366: (0xE100206F, 256.125, "kt", 14, 200),
    0o367: (0x7F0020EF, -255.875, "kt", 14, 200),
}
# The default comes first.
LABELS_OF_SIGNAL = {
    "gross_weight": (0o075,),
    "static_air_temperature": (0o213, 0o233),
    "total_air_temperature": (0o211,),
    "static_pressure": (0o246, 0o245, 0o217),
    "pressure_altitude": (0o203,),
    "indicated_airspeed": (0o206,),
    "true_airspeed": (0o210,),
    "mach": (0o205,),
    "altitude_rate": (0o212,),
    "vertical_speed": (0o365,),
    "magnetic_heading": (0o320,),
    "true_heading": (0o314,),
    "magnetic_variation": (0o147,),
    "true_track": (0o313, 0o103),
    "track_angle_rate": (0o335,),
    "ground_speed": (0o312, 0o112),
    "north_velocity": (0o366,),
    "east_velocity": (0o367,),
    "wind_speed": (0o315, 0o015),
    "wind_direction": (0o316, 0o016),
    "roll": (0o325,),
    "pitch": (0o324,),
    "angle_of_attack": (0o241, 0o221),
    "lateral_acceleration": (0o332,),
    "normal_acceleration": (0o333,),
    "radio_height": (0o164,),
    "humidity": (0o113,),
    "flaps": (0o137,),
    "latitude": (0o310, 0o110),
    "longitude": (0o311, 0o111),
    "utc_time": (0o150,),
    "utc_date": (0o260,),
}
HPA_PER_INHG = 33.8639


def test_every_label_and_every_signal_with_a_standard_label_has_a_word_here():
    assert WORKED_OUT.keys() == LABELS.keys()
    assert {str(each): each.spec.labels for each in Signal if each.spec.labels} == LABELS_OF_SIGNAL


@pytest.mark.parametrize("label", WORKED_OUT, ids="{:03o}".format)
def test_a_labels_scale(label):
    word, value, unit, lowest_bit, interval_ms = WORKED_OUT[label]
    row, bits_below = LABELS[label], (1 << lowest_bit - 1) - 0x100
    assert (label_of(word), has_good_parity(word)) == (label, True)
    assert (row.unit, row.interval_ms) == (unit, interval_ms)
    assert row.encoding.decode(word) == pytest.approx(value, rel=1e-12)
    assert row.encoding.decode(word | bits_below) == pytest.approx(value, rel=1e-12)
    assert make_word(label, row.encoding.encode(value)) == word


def test_a_real_gnss_position_is_the_airfield_where_the_aircraft_was_parked():
    """Words of NCAR's Gulfstream V, whose base is at Broomfield, Colorado."""
    position = LABELS[0o110].encoding.decode(0x638C3912), LABELS[0o111].encoding.decode(0xF6A7F892)
    assert position == pytest.approx((39.91, -105.12), abs=0.01)


@pytest.mark.parametrize("signal", LABELS_OF_SIGNAL)
def test_a_signal_reads_each_of_its_labels_in_its_own_unit(signal):
    for label in LABELS_OF_SIGNAL[signal]:
        word, value, unit, *_ = WORKED_OUT[label]
        choice = "" if label == LABELS_OF_SIGNAL[signal][0] else f', label = "{label:03o}"'
        bench = Bench(signals=f"[signals]\n{signal} = {{ channel = 0{choice} }}")
        bench.send(word)
        read, _ = bench.core.store.current(signal, 0)
        assert read == pytest.approx(value * HPA_PER_INHG if unit == "inHg" else value, rel=1e-6)
