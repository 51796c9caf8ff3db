import gzip
import tracemalloc
from contextlib import nullcontext
from datetime import UTC, datetime, timedelta, timezone
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arinc.errors import InputError
from arinc.wordlog import format_rows, read_rows, write_rows

CLEAN = "time_s,channel,word\n0.000000,0,E15E00D1\n0.250000,12,00000098\n1.125000,0,60E00012\n"
ROWS = [(0, 0, 0xE15E00D1), (250_000, 12, 0x98), (1_125_000, 0, 0x60E00012)]
CUT = CLEAN + "1.500000,0,E15E"


def rows_in(tmp_path, content):
    path = tmp_path / "words.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return list(read_rows([path]))


def timed(*times):
    rows = (f'"{time}",{channel},{word:08X}\n' for time, (_, channel, word) in zip(times, ROWS, strict=False))
    return "time_s,channel,word\n" + "".join(rows)


def with_second_line(line):
    return CLEAN.replace("word\n", f"word\n{line}\n")


SAVED_AS = {
    "units": with_second_line("(s),-,hex"),
    "units above": "[s],,hex\n" + CLEAN,
    "units, joined end to end": with_second_line("s,,").replace("1.125", "time_s,channel,word\ns,,\n1.125"),
    "first rows with no time": with_second_line(",0,E15E00D1\nNaN,0,E15E00D1"),
    "a first row too short for a time": (
        "channel,word,time_s\n0,E15E00D1\n0,E15E00D1,0\n12,00000098,.25\n0,60E00012,1.125\n"
    ),
    "a comment with as many commas as a row": with_second_line("# left bus, run 2, cold"),
    "clock": timed("9:59:59", "09:59:59.25", "10:00:00,125"),
    "both clocks": timed("13:00:00", "1:00:00.25 PM", "13:00:01.125"),
    "both clocks and a date": timed(
        "2024-01-01 13:00:00", "2024-01-01 1:00:00.25 PM", "2024-01-01 13:00:01.125"
    ),
    "midnight": timed("23:59:59.5", "23:59:59.75", "00:00:00.625"),
    "noon": timed("11:59:59 AM", "11:59:59.25 am", "12:00:00.125 PM"),
    "midnight by the 12-hour clock": timed("11:59:59 PM", "11:59:59.25 pm", "12:00:00.125 AM"),
    "a zone in whole hours": timed(
        "2024-12-31T23:59:59Z", "2025-01-01T01:59:59.25+02", "2025-01-01T00:00:00.125Z"
    ),
    "new year": timed("2024-12-31 23:59:59", "2024-12-31T23:59:59.25", "2025/01/01 00:00:00.125000001"),
    "zones": timed("2024-12-31T23:59:59Z", "2025-01-01T05:29:59.25+05:30", "20241231T190000.125-0500"),
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no bom": CLEAN.encode("utf-16-be"),
    "utf-16 with no bom, little-endian": CLEAN.encode("utf-16-le"),
    "empty cells beyond the header": CLEAN.replace("D1\n", "D1,,\n"),
    "windows-1252 comments": f"# 15 °C, Zürich\n{CLEAN}# déjà vu\n".encode("cp1252"),
    "upper case": CLEAN.upper(),
    "lower case": CLEAN.lower(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("000;", ";"),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ",").replace("000\t", "\t"),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace(",", " , "),
    "title": 'Flight 12, "left" bus,,\nsep=,\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "0x": CLEAN.replace(",E1", ",0xE1").replace("00000098", "0X98"),
    "other columns": "word,note,time_s,channel,\nE15E00D1,a,0,0,\n00000098,,.25,12.0,\n60E00012,c,1.125,0,\n",
    "joined end to end": CLEAN.replace("1.125", "time_s,channel,word\n1.125"),
    "no final newline": CLEAN.rstrip(),
    "cut": CUT,
    "cut in the time": CLEAN + "1.",
    "cut and padded with zeros": CUT + "\0" * 100_000,
    "gzip": gzip.compress(CLEAN.encode()),
    "cut gzip": gzip.compress(CUT.encode() + b"00D1\n", compresslevel=0)[:-13],
    "cut gzip padded with zeros": gzip.compress(CUT.encode() + b"00D1\n", compresslevel=0)[:-13]
    + bytes(5000),
    "notes that look like comments": "".join(
        f"#{n} a,{line}\n" if n else f"note,{line}\n" for n, line in enumerate(CLEAN.split())
    ),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_log_as_people_save_it_reads_as_a_clean_one(tmp_path, form):
    assert rows_in(tmp_path, SAVED_AS[form]) == ROWS


def test_a_file_that_cannot_be_read_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: cannot read it"):
        list(read_rows([tmp_path / "absent.csv"]))


def test_a_log_cut_anywhere_gives_only_whole_rows(tmp_path):
    for size in range(CLEAN.index("0.25"), len(CLEAN)):
        rows = rows_in(tmp_path, CLEAN[:size])
        assert rows == ROWS[: CLEAN[: size + 1].count("\n") - 1]


def test_rows_are_written_to_the_microsecond_and_counted(tmp_path):
    assert format_rows(86_400_000_001, [(0, 0x98), (12, 0xE15E00D1)]) == (
        "86400.000001,0,00000098\n86400.000001,12,E15E00D1\n"
    )
    assert write_rows(tmp_path / "words.csv", ROWS) == 3
    with pytest.raises(InputError, match="is not a plain file"):
        write_rows(tmp_path, ROWS)


@pytest.mark.parametrize(
    ("row", "is_accepted"),
    [
        ("3601.125000,0,E15E00D1", True),
        ("3601.125001,0,E15E00D1", False),
        ("9000.000000,65535,00000001", True),
        ("9000.000000,65535,00000003", True),
        ("9000.000000,65535,00000000", False),
        ("9000.000000,0,00000001", False),
        ("1.124999,65535,00000003", False),
        ("1.125000,0,E15E00D1", True),
        ("2.000000,1.5,E15E00D1", False),
        ("2.000000,1.0,E15E00D1", True),
    ],
)
def test_time_may_jump_by_over_an_hour_only_at_the_mark_of_a_stall_or_a_gap(tmp_path, row, is_accepted):
    with nullcontext() if is_accepted else pytest.raises(InputError, match="line 5"):
        assert rows_in(tmp_path, f"{CLEAN}{row}\n")[3][0] == round(float(row.split(",")[0]) * 1e6)


def test_a_file_may_begin_at_the_very_time_that_the_one_before_ended(tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path in paths:
        write_rows(path, [(5_000_001, 0, 0x98)] * 2)
    assert list(read_rows(paths)) == [(5_000_001, 0, 0x98)] * 4


@pytest.mark.parametrize("time", ["1,234.5", "1.234,5", "1 234,5", "1'234.5"])
def test_a_time_with_its_thousands_set_apart(tmp_path, time):
    assert rows_in(tmp_path, timed(time)) == [(1_234_500_000, 0, 0xE15E00D1)]


def test_a_cut_channel_is_not_taken_for_another(tmp_path, caplog):
    assert rows_in(tmp_path, "time_s,word,channel\n0,E15E00D1,1100\n1,E15E00D1,11") == [(0, 1100, 0xE15E00D1)]
    assert "line 3: the last line is cut short" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "1.0,0,E15E00D1\n", "line 5, column 'time_s': time runs backwards"),
        (CLEAN + "4000,0,E15E00D1\n", "line 5, column 'time_s': time jumps .* limit is 3600 s"),
        (CLEAN + "nan,0,E15E00D1\n", "not a finite number"),
        ("time_s,channel,word\n1e300,0,E15E00D1\n", "too large"),
        (CLEAN + "2,0,98\n", "line 5, column 'word': '98' is not eight hex digits"),
        (CLEAN + "2,0,6.00E+13\n", "import the column as text"),
        (CLEAN + "2,0,E15E_0D1\n", "not eight hex digits"),
        (CLEAN + "2,-1,E15E00D1\n", "line 5, column 'channel': .*whole number"),
        (CLEAN + "2,A,E15E00D1\n", "line 5, column 'channel': 'A' is not a number; write"),
        (CLEAN + ",0,E15E00D1\n", "line 5, column 'time_s': the cell is empty"),
        (with_second_line("O.0,0,E15E00D1"), "line 2, column 'time_s': 'O.0' is not a number"),
        (with_second_line("s,,E15E00D1"), "line 2, column 'time_s': 's' is not a number"),
        (CLEAN + "s,-,hex\n", "line 5, column 'time_s': 's' is not a number"),
        (with_second_line("ms,-,hex"), "line 2, column 'time_s': the unit is 'ms'; convert"),
        ("µs,-,hex\n" + CLEAN, "line 1, column 'time_s': the unit is 'µs'; convert"),
        (timed("10:00", "10:01"), "line 2, column 'time_s': '10:00' is not a clock time"),
        (timed("01/02/2024 10:00:00"), "the date '01/02/2024' does not begin with its year; write"),
        (timed("04.03.2024 10:00:00"), "the date '04.03.2024' does not begin with its year"),
        (timed("04.03.2024"), "the date '04.03.2024' does not begin with its year"),
        (timed("4-Mar-24 10:00:00"), "the date '4-MAR-24' does not begin with its year"),
        (timed("2024-13-01 10:00:00"), "no such date"),
        (timed("10:00:01", "10:00:00"), "line 3, .*backwards"),
        (timed("12:59:59", "01:00:00"), "line 3, .*time"),
        (timed("10:00:00", "5"), "line 3, .*not a clock time"),
        (timed("5", "10:00:00"), "line 3, .*not a number"),
        (timed("2024-01-01T10:00:00Z", "2024-01-01T10:00:01"), "line 3, .*a date or a zone"),
        (timed("2024-01-01T10:00:00", "2024-01-02T10:00:01"), "line 3, .*time jumps"),
        (CLEAN + "2,0\n", "line 5, column 'word': the cell is missing"),
        (CLEAN + "2,5,0,E15E00D1\n", "4 cells under 3"),
        (CLEAN + '"1,234",0,E15E00D1\n', "decimals or thousands"),
        ("time_s;channel;word\n0,5;0;E15E00D1\n1.234;0;E15E00D1\n", "may mean thousands"),
        ("time_s;channel;word\n1.234;0;E15E00D1\n1,5;0;E15E00D1\n", "may mean thousands"),
        (CLEAN + "#REF!,0,E15E00D1\n", "'#REF!' is not a number"),
        ('time_s,channel,word,note\n0,0,E15E00D1,"gear down\n1,0,E15E00D1,\n', "opened in line 2 runs on"),
        (CLEAN.encode() + bytes(17_000_000), "megabytes of zeros"),
        (gzip.compress(CLEAN.encode(), compresslevel=0).replace(b"E15E", b"E15F"), "gzip data is damaged"),
        (CLEAN.replace("channel", "chanel"), "did you mean 'chanel'"),
        (CLEAN.replace("word", "word,word"), "two columns"),
        ("", "no header"),
        ("time_s,channel,word\n", "no words"),
        (CLEAN + "x" * 1_000_000, "line 5 is over 16,384"),
        (b"\x1f\x8b" + b"junk" * 9, "gzip data is damaged"),
    ],
    ids=lambda value: str(value[-30:]),
)
def test_bad_logs_are_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"words.csv.*{cause}"):
        rows_in(tmp_path, content)


def test_time_must_run_on_from_one_file_to_the_next(tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN)
    with pytest.raises(InputError, match="line 2, column 'time_s': time runs backwards"):
        list(read_rows([tmp_path / "a.csv"] * 2))


@pytest.mark.parametrize("has_date", [False, True])
@pytest.mark.parametrize("has_zone", [False, True])
@settings(max_examples=20)
@given(
    midnight=st.sampled_from([(2023, 3, 1), (2024, 2, 29), (2024, 3, 1), (2024, 1, 1)]),
    before_us=st.integers(0, 3600 * 10**6),
    steps_and_zones=st.lists(st.tuples(st.integers(0, 3599 * 10**6), st.integers(-48, 56)), min_size=3),
    cut=st.integers(0, 10),
)
def test_clock_times_in_any_zone_and_split_anywhere_count_from_the_first_row(
    tmp_path_factory, has_date, has_zone, midnight, before_us, steps_and_zones, cut
):
    start = datetime(*midnight, tzinfo=UTC) - timedelta(microseconds=before_us)
    times_us = list(accumulate((step_us for step_us, _ in steps_and_zones[1:]), initial=0))
    lines = []
    for time_us, (_, quarter_hours) in zip(times_us, steps_and_zones, strict=True):
        time, zone = start + timedelta(microseconds=time_us), timezone(timedelta(minutes=15 * quarter_hours))
        text = (time.astimezone(zone) if has_zone else time.replace(tzinfo=None)).isoformat()
        lines.append(f"{text if has_date else text[11:]},0,E15E00D1\n")
    folder = tmp_path_factory.mktemp("logs")
    paths = [folder / "a.csv", folder / "b.csv"]
    for path, part in zip(paths, (lines[:cut], lines[cut:]), strict=True):
        path.write_text("time_s,channel,word\n" + "".join(part))
    assert [time_us for time_us, _, _ in read_rows(paths)] == times_us


def test_a_log_in_seconds_cannot_follow_one_in_clock_times(tmp_path):
    (tmp_path / "a.csv").write_text(timed("10:00:00"))
    (tmp_path / "b.csv").write_text(CLEAN)
    with pytest.raises(InputError, match=r"b\.csv: line 2, .*the same way in every row"):
        list(read_rows([tmp_path / "a.csv", tmp_path / "b.csv"]))


@pytest.mark.costly
def test_a_log_is_streamed(tmp_path):
    path = tmp_path / "long.csv.gz"
    write_rows(path, ((n * 1000, n % 6, n) for n in range(60_000)))
    tracemalloc.start()
    count = sum(1 for _ in read_rows([path]))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 60_000
    assert peak_bytes < 600_000  # the text alone is 1.3 MB


def test_a_failed_write_keeps_the_old_log(tmp_path):
    def failing():
        yield ROWS[0]
        raise InputError("bad flight")

    path = tmp_path / "words.csv"
    write_rows(path, ROWS)
    with pytest.raises(InputError):
        write_rows(path, failing())
    assert [each.read_text() for each in tmp_path.iterdir()] == [CLEAN]


def test_irig_times_with_the_day_of_the_year(tmp_path):
    log = tmp_path / "irig.csv"
    log.write_text("time_s,channel,word\n365:23:59:59.750,0,E15E00D1\n001:00:00:00.250,0,E15E00D1\n")
    assert [row[0] for row in read_rows([log])] == [0, 500_000]
