"""Latitude, longitude, UTC time and date: read rightly, and of no effect on what is sent."""

import datetime
import math
import tomllib

import pytest
from pygeomag import GeoMag

from arinc import utc
from arinc.encodings import Invalid, UtcDate, UtcTime
from arinc.errors import InputError
from arinc.word import make_word
from arinc.wordlog import read_rows
from firmware_py import load_config
from firmware_py.commands.main import main
from firmware_py.core.signals.table import PLACE_AND_TIME, Signal
from firmware_py.monitor import status_text
from firmware_py.survey.audit import Audit, Verdict
from firmware_py.survey.draft import draft
from firmware_py.survey.traces import Traces
from hwtest.sim import csv_flight, faults
from hwtest.sim.avionics import words_of
from tests.support import (
    AIRCRAFT,
    CROSS_CHECKS,
    ROOT,
    Bench,
    bnr,
    config_of,
    date_word,
    gaps_of,
    shared_data,
    signal_word,
    signals_toml,
    synthetic,
    time_word,
    word,
)
from tests.support.built_in import samples

NAMES = ["latitude", "longitude", "utc_time", "utc_date"]
TWO_OF_EACH = "[signals]\n" + "".join(f"{name} = [{{ channel = 0 }}, {{ channel = 1 }}]\n" for name in NAMES)


def recording(name):
    return list(read_rows([shared_data(f"{name}/words.csv")]))


def values_in(name, mapping):
    """Of every word that each source hears."""
    rows = recording(name)
    return {
        signal: [
            source.decode(w)
            for _, c, w in rows
            if (c, w & 0xFF) == (source.channel, word(source.label) & 0xFF)
        ]
        for signal, [source] in config_of(AIRCRAFT + mapping).signals.items()
    }


def test_the_gulfstream_is_at_broomfield_when_its_file_name_says():
    """It is dsm_20060908_200303.ads."""
    inertial = values_in("gv", signals_toml(NAMES[:2]))
    gnss = values_in(
        "gv",
        signals_toml(NAMES[2:], channel=3)
        + 'latitude = { channel = 3, label = "110" }\nlongitude = { channel = 3, label = "111" }',
    )
    for unit in (inertial, gnss):
        assert unit["latitude"] + unit["longitude"] == pytest.approx(
            [39.91] * len(unit["latitude"]) + [-105.117] * len(unit["longitude"]), abs=0.003
        )
    assert len(inertial["latitude"]) == 28
    assert (gnss["utc_time"], gnss["utc_date"]) == ([72_186, 72_187], [2006_09_08] * 2)


def test_the_kc135_is_at_edwards_and_has_a_date_but_no_label_150():
    assert values_in("kc135", signals_toml(NAMES, channel=701)) == {
        "latitude": pytest.approx([34.9195] * 3, abs=1e-4),
        "longitude": pytest.approx([-117.8869] * 3, abs=1e-4),
        "utc_time": [],
        "utc_date": [2011_12_09],
    }


def test_real_words_are_made_again():
    assert make_word(0o150, UtcTime().encode(72_187.9) | 1 << 10, sdi=1) == 0xEA063D16
    assert make_word(0o260, UtcDate().encode(2006_09_08), sdi=1) == 0x0424190D


@pytest.mark.parametrize(
    ("layout", "each", "why"),
    [
        *(
            (UtcTime(), time_word(*at), Invalid.IMPOSSIBLE)
            for at in [(24, 0, 0), (1, 61, 0), (1, 0, 60), (33, 0, 0)]
        ),
        *(
            (UtcDate(), date_word(*on), Invalid.IMPOSSIBLE)
            for on in [(2024, 2, 31), (2026, 2, 29), (2026, 4, 31), (2026, 13, 1), (2026, 0, 1), (2026, 1, 0)]
        ),
        (UtcDate(), date_word(2026, 1, "a"), Invalid.BAD_DIGIT),
        (UtcDate(), date_word(2026, 1, 1, ssm=1), Invalid.NO_COMPUTED_DATA),
        (UtcDate(), date_word(2026, 1, 1, ssm=3), Invalid.IMPOSSIBLE),
        (UtcTime(), time_word(1, 2, 3, ssm=0), Invalid.FAILURE),
        (UtcTime(), time_word(1, 2, 3, ssm=2), Invalid.TEST),
    ],
)
def test_words_that_give_no_value(layout, each, why):
    assert layout.decode(each) is why


def test_every_day_of_the_century_is_read_and_counted():
    for number in range(36_525):
        day = datetime.date(2000, 1, 1) + datetime.timedelta(number)
        date = UtcDate().decode(date_word(day.year, day.month, day.day))
        assert (utc.date_text(date), utc.day_number(date)) == (day.isoformat(), number)


def assert_undisturbed(bench):
    bench.core.store.compare_sources(bench.now_us)
    assert (bench.core.sensors.ledger.counts, bench.core.store.disagreements) == ({}, {})


@pytest.mark.parametrize("day", [(2026, 6, 15), (2026, 2, 28), (2028, 2, 29), (2026, 12, 31)])
def test_midnight_passes_at_once_though_one_unit_is_a_second_behind(day):
    bench = Bench(CROSS_CHECKS, TWO_OF_EACH)
    for second in range(10):
        now = datetime.datetime(*day, 23, 59, 55) + datetime.timedelta(seconds=second)
        for channel in (0, 1):
            fields = (now - datetime.timedelta(seconds=channel)).timetuple()
            bench.send(date_word(*fields[:3]), time_word(*fields[3:6]), channel=channel)
        bench.wait(1)
        values = bench.core.sensors.air.values
        assert " ".join(each.show(values[each]) for each in (Signal.UTC_DATE, Signal.UTC_TIME)) == str(now)
        assert_undisturbed(bench)


def test_one_wrong_time_or_date_is_kept_out_and_one_lost_word_is_no_timeout():
    bench = Bench(signals=NAMES)
    bench.fly(1, time_word(10, 0, 0), date_word(2026, 6, 15))
    bench.send(time_word(18, 0, 1), date_word(2026, 7, 15))
    bench.wait(2)
    assert bench.core.sensors.air.values == {"utc_time": 36_000, "utc_date": 2026_06_15}
    bench.wait(1)
    assert bench.core.sensors.air.values == {}


def across_the_date_line(time_s, aside_nm):
    return 52, (179.9 + (time_s / 7.5 + aside_nm) / 37 + 180) % 360 - 180


def past_the_pole(time_s, aside_nm):
    """At 480 kt, missing it by 0.2 NM."""
    place_nm = complex((time_s - 30.2) / 7.5, 0.2 + aside_nm)
    return 90 - abs(place_nm) / 60, math.degrees(math.atan2(place_nm.real, -place_nm.imag))


@pytest.mark.parametrize("track", [across_the_date_line, past_the_pole])
def test_a_longitude_is_never_late_disputed_or_taken_for_nonsense(track):
    bench, rows = Bench(CROSS_CHECKS, TWO_OF_EACH), []
    for time_s in range(60):
        for channel in (0, 1):
            words = list(map(signal_word, NAMES, track(time_s, aside_nm=channel)))
            rows += [(bench.now_us, channel, each) for each in words]
            bench.send(*words, channel=channel)
        bench.wait(1)
        assert bench.core.sensors.air.values["longitude"] == pytest.approx(track(time_s, 0)[1], abs=1e-4)
        assert_undisturbed(bench)
    assert places(rows)["longitude"] == [(0, "311"), (1, "311")]


def test_a_wrong_longitude_is_a_spike_once_and_a_disagreement_if_it_lasts():
    bench = Bench(CROSS_CHECKS, TWO_OF_EACH)
    for longitude_deg in (10, 10.1, 10, 10, 11, 11, 11, 11):
        bench.send(latitude=60, longitude=10, channel=1)
        bench.fly(0.5, latitude=60, longitude=longitude_deg)
        assert bench.core.sensors.air.values.get("longitude", 10) == pytest.approx(10, abs=1e-3)
    assert bench.core.sensors.ledger.counts == {
        ("spike_guard", "longitude"): 1,
        ("sources_disagree", "longitude"): 2,
    }


@pytest.mark.parametrize("label", ["110", "111", "150", "260"])
def test_these_labels_still_serve_other_signals_as_unknown_ones_do(label):
    def sources(label):
        config = config_of(
            f'{AIRCRAFT}[signals]\nicing = {{ channel = 0, label = "{label}", field = [11, 12], sdi = 1 }}\n'
            f'roll = {{ channel = 1, label = "{label}", range = 180, bits = 12, sdi = 2 }}\n'
            f'flaps = {{ channel = 2, label = "{label}", digits = 2 }}'
        )
        assert config.warnings == ()
        return [vars(source) | {"label": None} for [source] in config.signals.values()]

    assert sources(label) == sources("351")


def test_check_tells_the_sdis_apart_where_label_110_is_no_latitude():
    config = config_of(
        f'{AIRCRAFT}[signals]\nroll = {{ channel = 0, label = "110", range = 180, bits = 12, sdi = 1 }}'
    )
    rows = [(n * 50_000, 0, bnr(0o110, 45 * (n % 2), 180, 12, sdi=n % 2)) for n in range(100)]
    [gauge] = Audit(config, rows).judgements
    assert (gauge.words, gauge.extent) == (50, (45, 45))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("utc_date = { channel = 0, offset = 1 }", "layout is fixed"),
        ("latitude = { channel = 0, sdi = 1 }", "data in its SDI bits"),
        ("altitude = { channel = 0 }", "did you mean 'altitude_rate'"),
    ],
)
def test_refused(line, cause):
    with pytest.raises(InputError, match=cause):
        config_of(f"{AIRCRAFT}[signals]\n{line}")


def test_decode_monitor_and_status_show_them_readably(capsys):
    main(["decode", "EA063D16", "0424190D"])
    decoded = capsys.readouterr().out
    main(["monitor", str(shared_data("gv/words.csv")), "--channel", "3"])
    for text in (decoded, capsys.readouterr().out):
        assert {"20:03:07", "2006-09-08"} <= set(text.split())
    values = {"latitude": 39.90874, "longitude": -105.11718, "utc_time": 72_187.0, "utc_date": 20060908.0}
    shown = [status_text._value(name, {"value": value}) for name, value in values.items()]
    assert shown == ["39.9087°", "-105.1172°", "20:03:07", "2006-09-08"]


def test_a_csv_may_have_a_clock_a_calendar_and_longitudes_to_360(tmp_path, caplog):
    path = tmp_path / "flight.csv"
    path.write_text(
        "time_s,utc_time,utc_date,longitude,latitude,altitude\n0,20:03:07.5,2006-09-08,270,N39 54,5\n"
    )
    signals = config_of(AIRCRAFT + signals_toml(NAMES[1:])).signals
    assert {each for *_, each in words_of(csv_flight.fly(path, None, signals), signals)} == {
        time_word(20, 3, 7),
        date_word(2006, 9, 8),
        signal_word("longitude", -90),
    }
    assert caplog.messages == []


def test_the_built_in_flight_is_where_the_magnetic_model_gives_its_variation():
    model = GeoMag()
    for _, now in samples()[:: 16 * 60]:
        height_km = now["pressure_altitude"] * 0.0003048
        field = model.calculate(now["latitude"], now["longitude"], height_km, 2026.45)
        assert field.d == pytest.approx(now["magnetic_variation"], abs=0.05)
    assert (now["utc_date"], now["utc_time"]) == (2026_06_15, 18 * 3600 + 35 * 60)


EXAMPLE = load_config(ROOT / "examples/aircraft.toml")


def example_rows(*options):
    """A climbing turn from west to north."""
    rows = words_of(samples()[90 * 16 : 240 * 16], EXAMPLE.signals)
    planted = [faults.from_option(each, EXAMPLE.signals) for each in options]
    return list(faults.inject(rows, planted, EXAMPLE.signals))


@pytest.mark.costly
@pytest.mark.parametrize("fault", ["failed", "silent", "frozen", "offset=1", "wrong_word=7"])
def test_what_is_sent_and_the_go_do_not_depend_on_them(fault):
    kind, equals, size = fault.partition("=")
    rows = example_rows("blocked_pitot@200", *(f"{kind}:{name}.1{equals}{size}@125-235" for name in NAMES))
    without = config_of(EXAMPLE.text.partition("# Channel 4")[0])
    assert EXAMPLE.signals.keys() - without.signals.keys() == PLACE_AND_TIME
    mapped, unmapped = (synthetic.replayed(config, rows) for config in (EXAMPLE, without))
    assert mapped.handoffs == unmapped.handoffs
    assert gaps_of(mapped.core) == gaps_of(unmapped.core) != []


def places(rows):
    signals = tomllib.loads(draft(Traces().take(rows)))["signals"]
    return {name: [(each["channel"], each["label"]) for each in sources] for name, sources in signals.items()}


def test_the_real_recordings_are_drafted_without_their_decoys():
    gv, kc135 = (places(recording(name)) for name in ("gv", "kc135"))
    assert [gv[name] for name in NAMES] == [
        [(0, "310"), (3, "110")],
        [(0, "311"), (3, "111")],
        [(3, "150")],
        [(3, "260")],
    ]
    assert [kc135[name][0] for name in NAMES[:2]] == [(701, "310"), (701, "311")]
    assert {channel for name in NAMES for channel, _ in kc135.get(name, ())} <= {701, 704, 803}


def test_a_flight_confirms_a_bus_that_does_not_name_itself_and_one_that_stands_still_is_left_out():
    found = places(example_rows())
    assert [sorted(found[name]) for name in NAMES] == [
        [(1, "310"), (4, "110")],
        [(1, "311"), (4, "111")],
        [(4, "150")],
        [(4, "260")],
    ]
    frozen = places(example_rows("frozen:latitude.2", "frozen:longitude.2", "frozen:utc_time"))
    assert [frozen.pop(name, None) for name in NAMES] == [[(4, "110")], [(4, "111")], None, None]
    assert frozen == {name: sources for name, sources in found.items() if name not in NAMES}


@pytest.mark.costly
@pytest.mark.parametrize("name", NAMES[:3])
def test_check_contradicts_one_that_stands_still_and_blames_nothing_else(name):
    judgements = Audit(EXAMPLE, example_rows(f"frozen:{name}")).judgements
    verdicts = {gauge.source.signal: each.verdict for gauge, each in judgements.items()}
    assert [signal for signal in verdicts if verdicts[signal] is Verdict.CONTRADICTED] == [name]
    assert verdicts["latitude" if name == "utc_time" else "utc_time"] is Verdict.CONFIRMED


@pytest.mark.costly
def test_a_real_flights_position_is_confirmed():
    config = config_of(AIRCRAFT + signals_toml([*NAMES[:2], "ground_speed", "true_track"]))
    path = shared_data("flights/dashlink_652200111141225.csv.gz")
    flight = csv_flight.fly(path, ROOT / "examples/dashlink-columns.toml")
    judgements = Audit(config, words_of(flight, config.signals)).by_signal()
    assert [(each.verdict, each.remarks) for name in NAMES[:2] for each in judgements[name]] == [
        (Verdict.CONFIRMED, [])
    ] * 2
