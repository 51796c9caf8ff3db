"""Zeros in the middle of a text file, as a power cut leaves them."""

import pytest

from arinc.marks import MARK_CHANNEL, Mark
from arinc.wordlog import HEADER, format_row, read_rows

ROWS = [(10_000_000 + 1000 * n, 0, 0xE15E00D1) for n in range(9000)]
ROW_BYTES = len(format_row(ROWS[0]))


@pytest.mark.parametrize(
    ("start", "size"),
    [(0, 4096), (4096, 512), (12_288, 4096), (20_480, 65_536), (8192, 10 * ROW_BYTES), (len(HEADER), 3)],
    ids=["header", "sector", "page", "many pages", "ends that fit together", "end of a page"],
)
def test_the_whole_rows_on_each_side_are_read_with_a_gap_between(tmp_path, caplog, start, size):
    data = bytearray((HEADER + "".join(map(format_row, ROWS))).encode())
    data[start : start + size] = bytes(size)
    (path := tmp_path / "a.csv").write_bytes(data)
    before = ROWS[: max(start - len(HEADER), 0) // ROW_BYTES]
    after = ROWS[(start + size - len(HEADER)) // ROW_BYTES + 1 :]
    assert list(read_rows([path])) == [*before, (after[0][0], MARK_CHANNEL, Mark.GAP), *after]
    (warning,) = caplog.messages
    assert warning.endswith(": rows were overwritten with zeros; their time is skipped")


def test_a_cell_that_is_padded_with_zeros_is_no_hole(tmp_path):
    (path := tmp_path / "a.csv").write_text("time_s,name,channel,word\n10,ADC\0\0\0\0\0,0,E15E00D1\n")
    assert list(read_rows([path])) == ROWS[:1]


def test_zeros_at_the_end_of_one_log_are_a_gap_before_the_next(tmp_path):
    (first := tmp_path / "a.csv").write_text(HEADER + format_row(ROWS[0]) + "\0" * ROW_BYTES)
    (second := tmp_path / "b.csv").write_text(HEADER + format_row(ROWS[2]) + "\0" * ROW_BYTES)
    assert list(read_rows([first, second])) == [ROWS[0], (ROWS[2][0], MARK_CHANNEL, Mark.GAP), ROWS[2]]
