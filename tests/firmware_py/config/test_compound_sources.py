import pytest

from firmware_py import InputError
from tests.support import AIRCRAFT, config_of

BIT = '{ channel = 2, label = "022", set = [11] }'
NUMBER = '{ channel = 3, label = "074", range = 1310720, bits = 15 }'


def load(line, more=""):
    return config_of(f"{AIRCRAFT}{more}\n[signals]\n{line}\n")


def nested(depth):
    return f"{{ all = [{nested(depth - 1)}] }}" if depth else BIT


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("static_air_temperature = { channel = 0, set = [11] }", "valid_if"),
        (
            'static_air_temperature = [{ channel = 0 }, { channel = 1, label = "271", clear = [11] }]',
            "valid_if",
        ),
        ("angle_of_attack = { channel = 0, scale = 0.5, set = [11] }", "valid_if"),
        ("mach = { channel = 0, clear = [11] }", "valid_if"),
        (f"humidity = {{ all = [{BIT}] }}", "valid_if"),
        ('edr = { channel = 0, label = "350", range = 2.56, bits = 8, set = [11] }', "valid_if"),
        (f"gear_retracted = {nested(5)}", "nested 4 deep"),
        (f"gear_retracted = {{ any = [{', '.join([BIT] * 17)}] }}", "17 words, and the most is 16"),
        ("gross_weight = { sum = [] }", "gross_weight.sum: is empty"),
        ("gross_weight = { sum = [1, 2] }", "write { value = 1 }"),
        ("gross_weight = 141000", "write { value = 141000 }"),
        ("gross_weight = { sum = [{ value = 1 }] }", "not a plausible"),
        ("gross_weight = [{ value = 1000 }, { channel = 0 }]", "put it last"),
        ("icing = { any = [{ channel = 0, label = 1, field = [11, 12] }] }", "can read more than 1"),
        (f"gross_weight = {{ summ = [{NUMBER}] }}", "did you mean.*sum"),
        (f"gross_weight = {{ channel = 3, sum = [{NUMBER}] }}", "give each of its parts a channel"),
        (f"gross_weight = {{ value = 1000, sum = [{NUMBER}] }}", "put one inside the other"),
        ("gross_weight = { value = 10 }", "must be from 100 to 2,000,000"),
        ("gross_weight = { value = nan }", "must be a number"),
        ("gross_weight = { value = true }", "must be a number"),
        ("gross_weight = { value = 1000, channel = 3 }", "does not go with value"),
        ("gross_weight = { channel = 3, valid_if = { channel = 3 } }", "must give a yes or no"),
        (
            "gross_weight = { channel = 3, valid_if = { channel = 2, set = [11] } }",
            "valid_if.label: is missing",
        ),
        (f"gross_weight = {{ channel = 3, valid_if = [{BIT}] }}", "join several by"),
        (f"gross_weight = {{ valid_if = {BIT} }}", "channel: is missing"),
        (f"gear_retracted = {{ any = [{BIT}, {{ value = 1 }}] }}", "whatever the buses say"),
        (f"gear_retracted = {{ all = [{{ sum = [{BIT}] }}] }}", "where a yes or no is needed"),
        ("utc_time = { value = 0 }", "layout is fixed"),
        (f"transmit_switch = [{BIT}, {{ value = 1 }}]", "would not fail closed"),
        ('icing = { channel = 0, label = "300", set = [30] }', 'encoding = "raw"'),
        ('icing = { channel = 0, label = "300", encoding = "raw", field = [31, 32] }', "last <= 31"),
        ('icing = { channel = 0, label = "300", encoding = "raw", range = 4, bits = 2 }', "needs set, clear"),
    ],
)
def test_refused(line, message):
    with pytest.raises(InputError, match=message):
        load(line)


def test_a_limit_cannot_rest_on_a_constant():
    with pytest.raises(InputError, match="would not fail closed"):
        load("pressure_altitude = { value = 5000 }", "[transmit]\nmin_altitude_ft = 3000")


@pytest.mark.parametrize(
    "line",
    [
        f"gear_retracted = {nested(4)}",
        "gross_weight = { value = 141_000 }",
        f"gross_weight = {{ SUM = [{NUMBER}, {{ Value = -350 }}], scale = 2.2046, valid_if = {BIT} }}",
        f"icing = {BIT}",
        "gear_retracted = [" + ", ".join(BIT.replace("set", f"sdi = {n}, set") for n in (1, 2)) + "]",
        "flaps = { channel = 2, set = [12], scale = 15 }",
        f"utc_time = {{ channel = 4, valid_if = {BIT} }}",
        f'gear_retracted = [{BIT}, {{ channel = 3, label = "023", set = [12] }}]',
    ],
)
def test_accepted_in_silence(line):
    assert load(line).warnings == ()


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("static_air_temperature = { value = -20 }", "test pattern"),
        ("humidity = [{ channel = 0 }, { sum = [{ value = 20 }, { value = 30 }] }]", "test pattern"),
        (f"icing = {{ value = 1, valid_if = {BIT} }}", "test pattern"),
        (f"gear_retracted = [{BIT}, {BIT.replace('022', '023')}, {BIT.replace('022', '024')}]", "all = "),
        (f"gear_retracted = [{BIT}, {BIT.replace('11', '12')}]", "all = "),
    ],
)
def test_warned_of(line, warning):
    [found] = load(line).warnings
    assert warning in found


def test_every_parts_channel_is_mapped_and_so_recorded():
    config = load(f"gross_weight = {{ sum = [{NUMBER}, {{ value = 1 }}], valid_if = {BIT} }}")
    assert config.mapped_channels == {2, 3}
