"""The acceptance run passes a sound service and catches each broken one under the right requirement."""

import random
import shlex
import sys
from dataclasses import replace
from functools import cache, partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arinc.marks import MARK_CHANNEL
from arinc.word import with_parity
from firmware_py import Core, load_config
from firmware_py.core.messages import boost
from firmware_py.core.messages.builder import Builder
from firmware_py.core.messages.schedule import MetSchedule
from firmware_py.core.messages.table import MESSAGES
from firmware_py.core.quality import stage
from firmware_py.core.replay import Replay
from firmware_py.core.signals import store
from firmware_py.core.signals.cell import WordCell
from firmware_py.core.signals.source import Source
from firmware_py.core.weather.shear_hold import ShearHold
from firmware_py.handoff.formats import Encoder, Stamp
from firmware_py.handoff.protocol import LIFETIME_MS
from firmware_py.handoff.readers import SerialReader
from hwtest.commands.main import main
from hwtest.rig.service import ServiceProcess
from hwtest.rig.toml_writer import to_toml
from hwtest.verify.acceptance import judge, write_script
from hwtest.verify.compound_cases import without_constants
from hwtest.verify.gate_cases import write_gate_script
from hwtest.verify.requirements import Requirement
from registers import met2
from registers.describe import decode
from registers.layout import Angle
from tests.support import (
    AIRCRAFT,
    CROSS_CHECKS,
    ESTIMATORS,
    ROOT,
    SCALES,
    WX,
    WX_LAYOUTS,
    config_of,
    costly,
    peers,
    signals_toml,
)
from tests.support.acceptance import SMALL, failures_in
from tests.support.compounds import COMPOUNDS
from tests.support.strategies import configurations
from tests.support.synthetic import TRIANGLE

EVERY_LABEL = AIRCRAFT + signals_toml(set(SCALES) - {"static_air_temperature"})
EVERY_LABEL += 'static_air_temperature = [{ channel = 0, sdi = 1 }, { channel = 1, label = "233" }]\n'
EVERY_REGISTER = "[registers]\nbds50 = true\nbds60 = true\n"
SECTION_A3 = f"{EVERY_LABEL}{CROSS_CHECKS}{EVERY_REGISTER}[met]\ncruise_rule = true\n"
EVERYTHING = f"{SECTION_A3}boost = true\n{WX}"
WITH_REGISTERS, WITH_WX = (f"{EVERY_LABEL}{each}[met]\nslot_s = 1" for each in (EVERY_REGISTER, WX))
GATE = {each.name for each in Requirement if each.section == "gate"}  # they have a script of their own
GATE |= {"CONSTANT", "PARTS"}  # and these need compound sources
OFF_BY_DEFAULT = {each.name for each in Requirement if each.name.startswith(("BOOST", "WX"))} | GATE


def flown(config, service_config=None, phase_s=3.3, earlier=()):
    """The script, and the ticks that its words give in the core, on the script's own time."""
    script = write_script(config, jitter_s=0.05)
    rows = [(round(-phase_s * 1e6), 99, 0), *earlier, *script.rows(), (round(script.duration_s * 1e6), 99, 0)]
    return script, list(filter(None, Replay(service_config or config, rows)))


@cache
def sound(text):
    """One flight for all the tests that spoil only what has left the core."""
    return flown(config_of(text))


def verdicts(*configs, **options):
    return judged(*flown(*configs, **options))


def judged(script, ticks, delay_s=lambda _: 0, clock_rate=1):
    encoder, reader = Encoder("handoff"), SerialReader()
    arrivals = [
        (tick[0].time_us / 1e6 + delay_s(message), message)
        for tick in ticks
        for message in reader.feed(encoder.stream(tick, Stamp(tick[0].time_us * clock_rate)))
    ]
    found = {"pass": {}, "fail": {}, "not applicable": {}}
    for result in judge(script, sorted(arrivals, key=lambda each: each[0])):
        found[result.verdict][result.requirement.name] = result.detail
    return found


@pytest.mark.costly
@pytest.mark.parametrize("phase_s", [0, 0.26, 7.49, 14.1])
def test_a_sound_service_with_every_label_passes_every_requirement(phase_s):
    found = verdicts(config_of(EVERYTHING), phase_s=phase_s)
    assert (found["fail"], set(found["not applicable"])) == ({}, GATE)


@pytest.mark.parametrize(
    ("path", "not_applicable"),
    [
        *costly(("examples/aircraft.toml", {"TURBULENCE", "WAKE", "REGISTER_50", "REGISTER_60", "CRUISE"})),
        ("hwtest/demo.toml", {"TURBULENCE", "FALL_BACK", "SDI", "CRUISE"}),
    ],
)
def test_what_a_configuration_does_not_map_is_not_applicable(path, not_applicable):
    found = verdicts(load_config(ROOT / path))
    assert (found["fail"], set(found["not applicable"])) == ({}, not_applicable | OFF_BY_DEFAULT)


@pytest.mark.costly
@settings(max_examples=25)
@given(configurations(), st.floats(0, 8))
def test_a_sound_service_fails_nothing_whatever_its_configuration(text, phase_s):
    assert verdicts(config_of(text), phase_s=phase_s)["fail"] == {}


ROUTINE = "[signals]\nstatic_pressure = { channel = 0 }\n"


@pytest.mark.parametrize(
    "signals",
    [
        "icing = { channel = 0, label = 270, set = [11], scale = 2 }",
        *costly("static_air_temperature = [{ channel = 0 }, { channel = 0, sdi = 2 }]"),
        "static_air_temperature = { channel = 0, timeout_s = 0.1 }",
        *costly(
            "icing = { channel = 0, label = 1, field = [11, 12] }\n"
            "edr = { channel = 0, label = 1, field = [13, 20], scale = 0.01 }",
            "ground_speed = { channel = 0 }\ntrue_track = { channel = 0, label = 13, digits = 3 }",
            "mach = { channel = 0, bits = 10 }\ntotal_air_temperature = { channel = 0, bits = 9 }",
            "wind_speed = { channel = 0 }\nwind_direction = { channel = 0 }\n"
            "roll = { channel = 0, bits = 8 }",
            "flaps = [{ channel = 0, label = 1, field = [11, 16] }, { channel = 1 }]\n"
            "gear_retracted = [{ channel = 0, label = 1, set = [20] }, "
            "{ channel = 1, label = 2, set = [11] }]",
        ),
        "gross_weight = { channel = 0 }\n[met]\nslot_s = 0.1",
    ],
)
def test_coarse_shared_and_hasty_sources_fail_no_sound_service(signals):
    for phase_s, quality in ((0.13, ""), (7.49, CROSS_CHECKS)):
        assert verdicts(config_of(AIRCRAFT + quality + ROUTINE + signals), phase_s=phase_s)["fail"] == {}


WITH_PARTS = without_constants(config_of(f"{COMPOUNDS}[met]\nslot_s = 2")).text


@pytest.mark.parametrize(
    "text",
    [
        *costly(
            WITH_PARTS,
            WITH_PARTS.replace("cross_checks = true", "cross_checks = false"),
            (ROOT / "examples/two-buses.toml").read_text(),
        ),
        AIRCRAFT + ROUTINE + "edr = { channel = 0, label = 1, field = [11, 18], scale = 0.01, valid_if = "
        "{ channel = 0, label = 2, set = [11] } }\n"
        "icing = { channel = 0, label = 2, field = [12, 13], valid_if = "
        "{ channel = 0, clear = [14] } }",
    ],
    ids=["every form", "unchecked", "the example", "shared words"],
)
def test_signals_made_from_several_words_fail_no_sound_service(text):
    found = verdicts(config_of(text))
    assert (found["fail"], "PARTS" in found["pass"]) == ({}, True)


@pytest.mark.costly
@pytest.mark.parametrize(
    ("right", "wrong", "requirement"),
    [
        (', valid_if = { channel = 0, label = "271", clear = [11] }', "", "PARTS"),
        ("gear_retracted = [{ all", "gear_retracted = [{ any", "PARTS"),
        ('label = "247", sdi = 2', 'label = "247", sdi = 1', "WEIGHT"),
    ],
)
def test_a_service_that_joins_the_words_wrongly_is_caught(right, wrong, requirement):
    assert right in WITH_PARTS
    assert requirement in verdicts(config_of(WITH_PARTS), config_of(WITH_PARTS.replace(right, wrong)))["fail"]


@pytest.mark.parametrize(("sent_lb", "verdict"), [(141_000, "pass"), (143_000, "fail")])
def test_a_constant_is_judged_behind_its_gate(sent_lb, verdict):
    text = AIRCRAFT + "[transmit]\nmin_altitude_ft = 3000\n[signals]\npressure_altitude = { channel = 0 }\n"
    text += "gross_weight = [{ channel = 0 }, { value = LB }]\nflaps = { value = 5 }\n"
    text += "gear_retracted = { channel = 0, label = 1, set = [11] }"
    script = write_gate_script(config_of(text.replace("LB", "141000")), can_command=False)
    found = judged(
        script, list(filter(None, Replay(config_of(text.replace("LB", str(sent_lb))), script.rows())))
    )
    assert ("CONSTANT" in found[verdict], found["fail"].keys() - {"CONSTANT"}) == (True, set())


def squitters_differ_from_loads(patch):
    squitter = Core._squitter

    def with_a_bit_wrong(self, time_us, air, register, payload):
        return squitter(
            self,
            time_us,
            air,
            register,
            payload[:2] + bytes([payload[2] ^ (register == "met1")]) + payload[3:],
        )

    patch.setattr(Core, "_squitter", with_a_bit_wrong)


def velocity_never_times_out(patch):
    read = WordCell.read
    patch.setattr(
        WordCell,
        "read",
        lambda self, t: read(self, self.time_us if "velocity" in self.source.signal else t),
    )


def weight_read_as_kilograms(patch):
    decode = Source.decode

    def in_kilograms(self, word):
        value = decode(self, word)
        return value * 0.4536 if self.signal == "gross_weight" and isinstance(value, float) else value

    patch.setattr(Source, "decode", in_kilograms)


def sdi_ignored(patch):
    cell = store.Store._cell
    patch.setattr(store.Store, "_cell", lambda self, source: cell(self, replace(source, sdi=None)))


def no_hold(patch):
    patch.setattr(ShearHold, "add", lambda *_: None)


def wrong_weight_scale(patch):
    patch.setitem(met2._WEIGHT_STEP_AND_MAXIMUM_LB, "A3", (1000, 306_000))


def reversed_wind(patch):
    encode = Angle.encode
    patch.setattr(Angle, "encode", lambda self, deg: encode(self, deg + 180 * ("wind" in self.name)))


def stale_data_held(patch):
    read = WordCell.read
    patch.setattr(WordCell, "read", lambda self, now_us: read(self, self.time_us))


def no_priority(patch):
    patch.setattr(Builder, "shows_hazard", lambda *_: False)


def no_turns(patch):
    patch.setattr(MetSchedule, "choose", lambda _, slot_us, active, hazard: max(active, default=None))


def parity_ignored(patch):
    receive_rows = store.Store.receive_rows

    def mend_and_receive(self, rows, *limits):
        return receive_rows(
            self, ((t, c, w if c == MARK_CHANNEL else with_parity(w)) for t, c, w in rows), *limits
        )

    patch.setattr(store.Store, "receive_rows", mend_and_receive)


def last_source_wins(patch):
    start = store.Store.__init__
    patch.setattr(
        store.Store, "__init__", lambda self, signals: start(self, {n: s[::-1] for n, s in signals.items()})
    )


@pytest.mark.costly
@pytest.mark.parametrize(
    ("breakage", "caught_under"),
    [
        (wrong_weight_scale, {"WEIGHT"}),
        (reversed_wind, {"WIND", "FALL_BACK", "REGISTER_44"}),
        (stale_data_held, {"SILENCE", "CAPABILITY"}),
        (no_priority, {"PRIORITY"}),
        (no_turns, {"TURNS", "PRIORITY"}),
        (parity_ignored, {"PARITY", "CAPABILITY"}),
        (last_source_wins, {"FALL_BACK"}),
        (squitters_differ_from_loads, {"SQUITTERS"}),
        (velocity_never_times_out, {"SILENCE"}),
        (weight_read_as_kilograms, {"WEIGHT"}),
        (sdi_ignored, {"SDI", "CAPABILITY"}),
        (no_hold, {"WINDSHEAR"}),
    ],
)
def test_a_broken_service_is_caught(monkeypatch, breakage, caught_under):
    breakage(monkeypatch)
    assert set(verdicts(config_of(EVERY_LABEL))["fail"]) == caught_under


@pytest.mark.costly
@pytest.mark.parametrize(
    ("setting", "caught_under"),
    [
        ("[met]\nslot_s = 15.02", {"SLOT"}),
        *[(f"[met]\nhazard_edr = {edr}", {"PRIORITY"}) for edr in (0.45, 0.55)],
        *[(f"[met]\nhazard_airspeed_change_kt = {kt}", {"PRIORITY"}) for kt in (14, 16)],
        ("[met]\ntype_code = 23", {"HEADER"}),
        ("[met]\ncapability_bit = 26", {"CAPABILITY"}),
        ("[velocity]\nair_vector_every = 7", {"ONE_IN_N"}),
        ("[velocity]\nheading = 'true'", {"VECTORS", "ONE_IN_N"}),
    ],
)
def test_a_drifting_slot_or_another_setting_is_caught(setting, caught_under):
    assert set(verdicts(config_of(EVERY_LABEL), config_of(EVERY_LABEL + setting))["fail"]) == caught_under


@pytest.mark.costly
def test_jitter_is_caught():
    found = judged(*sound(EVERY_LABEL), delay_s=lambda m: random.Random(m.clock_ms).uniform(0, 0.09))
    assert set(found["fail"]) == {"JITTER", "VELOCITY_TIMING"}


@pytest.mark.costly
def test_velocity_squitters_that_are_alternately_late_are_caught():
    def delay_s(message):
        return 0.24 * (getattr(message, "register", "") == "09" and message.clock_ms // 500 % 2)

    assert "VELOCITY_TIMING" in judged(*sound(EVERY_LABEL), delay_s=delay_s)["fail"]


@pytest.mark.costly
def test_a_clock_field_in_microseconds_passes_nothing():
    found = judged(*sound(EVERYTHING), clock_rate=1000)
    assert (found["pass"], "does not count milliseconds" in found["fail"]["LIFETIME"]) == ({}, True)


def test_squitters_that_may_live_too_long_are_caught(monkeypatch):
    monkeypatch.setitem(LIFETIME_MS, "squitter", 2500)
    assert list(verdicts(config_of(AIRCRAFT + ROUTINE))["fail"]) == ["REFRESH"]


@pytest.mark.costly
def test_a_link_that_falls_behind_is_caught():
    found = judged(*sound(EVERY_LABEL), delay_s=lambda message: 2.5 * (900_000 < message.clock_ms < 905_000))
    assert "LIFETIME" in found["fail"]


@pytest.mark.costly
@pytest.mark.parametrize("kt", [5, 19, 21, 25, 30, 50, 62, 63])
def test_a_sound_service_passes_with_any_threshold_of_shear(kt):
    met = f"[met]\nhazard_airspeed_change_kt = {kt}\n"
    labelled = config_of(AIRCRAFT + met + signals_toml(["airspeed_change", "humidity"]))
    estimated = config_of(AIRCRAFT + met + CROSS_CHECKS + ESTIMATORS + signals_toml([*TRIANGLE, "humidity"]))
    assert (verdicts(labelled)["fail"], verdicts(estimated)["fail"]) == ({}, {})


@pytest.mark.costly
@pytest.mark.parametrize(
    ("setting", "other", "caught_under"),
    [
        ("cross_checks = true", "cross_checks = false", {"CROSS_CHECKS"}),
        # The wrong word is then a leap too, whose rejection lasts into the next case.
        ("cross_checks = true", "cross_checks = true\nspike_guard = false", {"SPIKE", "NO_FALSE_ALARM"}),
        ("cruise_rule = true", "cruise_rule = false", {"CRUISE"}),
        ("bds50 = true", "bds50 = false", {"REGISTER_50"}),
        ("bds60 = true", "bds60 = true\nbds44_temperature = 'status'", {"REGISTER_44"}),
        ("boost = true", "boost = false", {"BOOST_HEIGHT", "BOOST_CHANGE"}),
        ("B738", "B739", {"WX_FIELDS"}),
        ("117.4", "117.4\nweather_state_s = 3", {"WX_RATES"}),
        ("117.4", "117.4\non_ground = true", {"WX_RATES"}),
    ],
)
def test_a_service_that_lacks_a_feature_is_caught(setting, other, caught_under):
    text = SECTION_A3 if setting in SECTION_A3 else EVERYTHING
    found = verdicts(config_of(text), config_of(text.replace(setting, other)))
    assert set(found["fail"]) == caught_under


@pytest.mark.costly
@pytest.mark.parametrize(
    "name",
    [
        *(
            "beyond_the_climate",
            "sat_against_tat",
            "iced_probe",
            "pressure_against_altitude",
            "blocked_pitot",
        ),
        *("leaping_ground_vector", "wind_against_triangle", "frozen_heading", "sources_disagree"),
        "leaping_temperature",
    ],
)
def test_a_service_that_lacks_one_cross_check_is_caught(monkeypatch, name):
    monkeypatch.setattr(stage, "CHECKS", [check for check in stage.CHECKS if check.name != name])
    found = verdicts(config_of(f"{EVERY_LABEL}{CROSS_CHECKS}[met]\nslot_s = 1"))
    assert list(found["fail"]) == ["CROSS_CHECKS"]


def with_a_wrong_register(text, register, spoil):
    """`spoil` takes the layout and each payload."""
    script, ticks = sound(text)
    wrong = cache(partial(spoil, MESSAGES[register].layout(script.settings)))

    def struck(each):
        return replace(each, payload=wrong(each.payload)) if each.register == register else each

    return judged(script, [list(map(struck, tick)) for tick in ticks])


@pytest.mark.costly
@pytest.mark.parametrize(
    ("register", "field"),
    [(name, field) for name in ("44", "45", "50", "60") for field in decode(name, bytes([255] * 7), "A3")],
)
def test_a_wrong_field_of_registers_4_4_to_6_0_is_caught(register, field):
    def spoil(layout, payload):
        fields = layout.parse(payload)
        is_struck = any(payload) and fields[field] is not None
        return layout.build(fields | {field: fields[field] * 0.4}) if is_struck else payload

    found = with_a_wrong_register(WITH_REGISTERS, register, spoil)
    assert list(found["fail"]) == [f"REGISTER_{register}"]


@pytest.mark.costly
@pytest.mark.parametrize(
    ("register", "field"),
    [(name, field) for name, layout in WX_LAYOUTS.items() for field in layout.fields],
)
def test_a_wrong_field_of_the_wx_messages_is_caught(register, field):
    def spoil(layout, payload):
        fields = layout.parse(payload)
        return (
            layout.build(fields | {field: 1 - 0.9 * (fields[field] or 0)})
            if layout.is_active(payload)
            else payload
        )

    assert set(with_a_wrong_register(WITH_WX, register, spoil)["fail"]) & OFF_BY_DEFAULT


@pytest.mark.costly
@pytest.mark.parametrize("register", [*WX_LAYOUTS, "44", "45", "50", "60"])
def test_a_register_that_is_only_rebuilt_is_not_caught(register):
    def rebuild(layout, payload):
        return layout.build(layout.parse(payload)) if any(payload) else payload

    assert (
        with_a_wrong_register(WITH_WX if register in WX_LAYOUTS else WITH_REGISTERS, register, rebuild)[
            "fail"
        ]
        == {}
    )


@pytest.mark.costly
@pytest.mark.parametrize(
    ("changes", "caught_under"),
    [
        ({"_LOW_STEP_FT": 700}, "BOOST_HEIGHT"),
        ({"_STEP_FT": 1300}, "BOOST_HEIGHT"),
        ({"_BURST_US": 30_000_000}, "BOOST_CHANGE"),
        ({"_WAIT_US": boost._WAIT_US | {boost._Cause.REPEAT: 6_000_000}}, "BOOST_CHANGE"),
        ({"_MINUTE_US": 0, "_WAIT_US": dict.fromkeys(boost._WAIT_US, 0)}, "BOOST_CAP"),
    ],
)
def test_a_boost_that_breaks_a_limit_is_caught(monkeypatch, changes, caught_under):
    for name, value in changes.items():
        monkeypatch.setattr(boost, name, value)
    signals = signals_toml(["pressure_altitude", "radio_height", "icing", "flaps", "gear_retracted"])
    assert list(verdicts(config_of(f"{AIRCRAFT}[met]\nboost = true\n{signals}"))["fail"]) == [caught_under]


def test_a_box_that_sends_nothing_passes_nothing():
    results = judge(write_script(config_of(EVERYTHING), 0.05), [])
    assert {result.verdict for result in results if result.requirement.name not in GATE} == {"fail"}


@pytest.mark.costly
def test_a_second_run_within_15_minutes_says_why_turbulence_fails():
    config = config_of(EVERY_LABEL)
    script = write_script(config, 0.05)
    earlier = [(time_us - round(script.duration_s * 1e6), *rest) for time_us, *rest in script.rows()]
    found = verdicts(config, phase_s=script.duration_s + 1, earlier=earlier)
    assert "restart the service" in found["fail"]["TURBULENCE"]


@pytest.mark.slow
def test_the_command_starts_a_broken_service_and_catches_it(tmp_path, capsys):
    config, junit = tmp_path / "<box>.toml", tmp_path / "out.xml"
    config.write_text(to_toml(SMALL))
    code = "import sys, registers.met2 as m, firmware_py.commands.main as c\n"
    code += "m._WEIGHT_STEP_AND_MAXIMUM_LB['A3'] = (1000, 306000)\nsys.exit(c.main())"
    options = [
        "--service",
        shlex.join([sys.executable, "-c", code]),
        "--junit",
        str(junit),
        "--jitter-ms",
        "400",
    ]
    assert main(["verify", "--config", str(config), *options]) == 1
    assert failures_in(junit) == [("A.3.1.2", "weight, by Table A-4")]
    assert "has weight code 144, not 119.8" in capsys.readouterr().out


@pytest.mark.slow
def test_the_command_passes_a_running_box_on_the_links_named(tmp_path, capsys):
    """Two ptys joined by a thread stand in for a null-modem cable."""
    cable = peers.NullModem(tmp_path / "box-in", tmp_path / "bench-out")
    address = {"host": "127.0.0.1", "port": peers.free_port()}
    links = {
        "inputs": [
            {"kind": "serial", "port": str(tmp_path / "box-in"), "framing": "nav429", "first_channel": 6}
        ],
        "outputs": [{"kind": "tcp", "receipts": True, **address}],
        "quality": {"cross_checks": True},
    }
    config, junit = tmp_path / "box.toml", tmp_path / "out.xml"
    config.write_text(to_toml(SMALL | links))
    box = ServiceProcess(config)
    try:
        ends = ["--port", str(tmp_path / "bench-out"), "--transponder", "{host}:{port}".format(**address)]
        status = main(["verify", "--config", str(config), *ends, "--junit", str(junit), "--jitter-ms", "400"])
    finally:
        box.stop()
        cable.close()
    assert (status, failures_in(junit)) == (0, [])
    assert "13 passed, 0 failed, 36 not applicable" in capsys.readouterr().out
