"""A log as we write it is read a block at a time. That must change no row, error or warning."""

import pytest

from arinc import wordlog
from arinc.errors import InputError
from arinc.table import Table
from arinc.wordlog import HEADER, format_row, read_rows

ROWS = [(1_000_003 + n // 3 * 333_337, n % 5, n * 0x9E3779B1 % 2**32) for n in range(2200)]
LINES = [format_row(row) for row in ROWS]
FIRST_OF_A_BLOCK = next(n for n in range(len(LINES)) if len(HEADER + "".join(LINES[: n + 1])) > 16_384)


def outcome(paths, caplog):
    caplog.clear()
    rows, error = [], None
    try:
        rows.extend(read_rows(paths))
    except InputError as raised:
        error = str(raised)
    return rows, error, caplog.messages


@pytest.fixture
def read(tmp_path, caplog, monkeypatch):
    """The outcome for files of these texts, which must be the same as by rows alone."""

    def both_ways(*texts):
        paths = [tmp_path / f"{n}.csv" for n in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        by_blocks = outcome(paths, caplog)
        with monkeypatch.context() as patch:
            patch.setattr(Table, "take_blocks", lambda *_: ())
            assert by_blocks == outcome(paths, caplog)
        return by_blocks

    return both_ways


def test_only_the_first_row_of_our_own_log_is_read_alone(tmp_path, monkeypatch):
    wordlog.write_rows(path := tmp_path / "words.csv", ROWS)
    alone = []
    monkeypatch.setattr(wordlog, "check_time_step", lambda _, time_s: alone.append(time_s))
    assert list(read_rows([path])) == ROWS
    assert alone == [1.000003]


def test_channels_of_several_digits_may_stand_among_those_of_one(read):
    rows = [
        (time_us, channel * 11 if n > 1500 else channel, word)
        for n, (time_us, channel, word) in enumerate(ROWS)
    ]
    assert read(HEADER + "".join(map(format_row, rows))) == (rows, None, [])


@pytest.mark.parametrize("at", [1, FIRST_OF_A_BLOCK, 1800])
@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("0.500000,0,00000001", "time runs backwards"),
        ("9000.000000,0,00000001", "time jumps"),
        ("{},0,0000001", "not eight hex digits"),
        ("{},-1,00000001", "no channel"),
        ("{},1A,00000001", "not a number"),
        ("{},A,00000001", "not a number"),
        ("1A.000000,0,00000001", "not a number"),
        ("{},0", "the cell is missing"),
        ("{},0,00000001,7", "4 cells under 3"),
        ('"999,5",0,00000001', "both points and commas"),
    ],
)
def test_a_bad_line_is_named_after_the_rows_before_it(read, at, line, problem):
    line = line.format(LINES[at].split(",")[0])
    rows, error, _ = read("".join([HEADER, *LINES[:at], line, "\n", *LINES[at:]]))
    assert rows == ROWS[:at]
    assert f"line {at + 2}" in error
    assert problem in error


def test_an_open_quotation_mark_is_named_by_its_line(read):
    _, error, _ = read("".join([HEADER, *LINES[:1800], '"', *LINES[1800:]]))
    assert "opened in line 1802" in error


@pytest.mark.parametrize("at", [0, 1, FIRST_OF_A_BLOCK, 1800])
@pytest.mark.parametrize("line", ["\n", "# a note\n", HEADER])
def test_a_line_with_no_data_loses_no_row(read, at, line):
    assert read("".join([HEADER, *LINES[:at], line, *LINES[at:]])) == (ROWS, None, [])


def test_a_cut_last_line_is_left_out(read):
    rows, _, [warning] = read("".join([HEADER, *LINES])[:-3])
    assert rows == ROWS[:-1]
    assert f"line {len(ROWS) + 1}" in warning


def test_time_must_run_on_from_the_file_before(read):
    rows, error, _ = read(HEADER + "".join(LINES), HEADER + LINES[-9])
    assert rows == ROWS
    assert "1.csv: line 2" in error


@pytest.mark.parametrize(
    "start",
    [
        "time_s;channel;word\n0;0;00000001\n",
        HEADER + '"0,5",0,00000001\n',
        "time_s,word,channel\n0,00000001,0\n",
    ],
)
def test_our_rows_do_not_pass_in_a_file_of_another_form(read, start):
    rows, error, _ = read(start + "".join(LINES))
    assert len(rows) == 1
    assert "line 3" in error
