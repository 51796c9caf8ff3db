"""Padding, and the CAN logs that python-can misreads."""

import gzip

import can
import pytest

from arinc.can_mapping import PADDING, CanMapping
from arinc.word import Presentation, has_good_parity, label_of, ssm_of
from firmware_py.links.can.settings import CanInput
from hwtest.convert.can_log import CanLog
from hwtest.convert.dates import Dates
from hwtest.convert.ordering import in_time_order
from tests.support import shared_data

SAT = 0xE15E00D1
BYTES = " E1 5E 00 D1"
MAPPING = CanMapping(0x700, extended=False, channels=1)


def rows_of(path):
    return list(in_time_order(CanLog(path).words([CanInput(channel="can0", fd=True)]), Dates()))


@pytest.mark.parametrize("fill", [b"\0", b"\x55", b"\xaa", b"\xcc", b"\xff"])
@pytest.mark.parametrize(("words", "length"), [(1, 8), (7, 32), (9, 48), (15, 64), (1, 64), (16, 64)])
def test_padding_is_skipped(words, length, fill):
    assert MAPPING.words(0x700, (SAT.to_bytes(4) * words).ljust(length, fill)) == [(0, SAT)] * words


@pytest.mark.parametrize("words", [[SAT, 0, SAT], [SAT, 0x1111_1111], [SAT, SAT ^ 1], [0, 0]])
def test_a_bad_word_that_is_not_padding_is_kept_to_be_counted(words):
    data = b"".join(word.to_bytes(4) for word in words)
    assert [word for _, word in MAPPING.words(0x700, data)] == words


@pytest.mark.parametrize("error_flag", [False, True])
@pytest.mark.parametrize("fill", sorted(PADDING))
def test_no_padding_could_be_data(fill, error_flag):
    word = Presentation(error_flag=error_flag).to_wire(fill)
    assert not has_good_parity(word) or (error_flag and (label_of(word) == 0 or ssm_of(word) == 0b10))


@pytest.mark.parametrize(
    ("name", "words", "last_us"),
    [("fd-padded.log", 9 * 12, 1_100_000), ("relative.asc", 120, 59_500_000), ("fd.trc", 9, 20_000)],
)
def test_the_logs_that_release_0_1_misread(name, words, last_us, caplog):
    rows = rows_of(shared_data(f"../cases/{name}"))
    assert ([row[1:] for row in rows], rows[-1][0]) == ([(0, SAT)] * words, last_us)
    assert not caplog.text


@pytest.mark.parametrize("ending", ["asc", "asc.gz"])
@pytest.mark.parametrize(
    ("stamps", "times_us"), [("relative", [0, 5_000_000, 9_000_000]), ("absolute", [0, 2_000_000, 3_000_000])]
)
def test_a_relative_time_counts_from_any_event_before(tmp_path, ending, stamps, times_us):
    text = f"""date Sun Dec 20 05:00:00.000 am 2026
base hex  timestamps {stamps}
internal events logged
Begin Triggerblock Sun Dec 20 05:00:00.000 am 2026
   0.000000 Start of measurement
   1.000000 1  700             Rx   d 4{BYTES}
   2.000000 1  Statistic: D 1 R 0 XD 0 XR 0 E 0 O 0 B 0.00%
   3.000000 1  700             Rx   d 4{BYTES}
   4.000000 CANFD   1 Rx  700  1 0 4  4{BYTES} 0 0 0 0 0 0 0 0
End TriggerBlock
""".encode()
    (path := tmp_path / f"a.{ending}").write_bytes(gzip.compress(text) if ending.endswith("gz") else text)
    assert rows_of(path) == [(time_us, 0, SAT) for time_us in times_us]


@pytest.mark.parametrize(("column", "lengths"), [("L", (9, 12, 15, 12)), ("l", (12, 24, 64, 24))])
def test_a_trc_frame_has_its_length_or_the_code_for_it_and_a_cut_one_is_left_out(
    tmp_path, caplog, column, lengths
):
    lines = [";$FILEVERSION=2.1", ";$STARTTIME=45000.5", f";$COLUMNS=N,O,T,B,I,d,R,{column},D"]
    for n, (length, words) in enumerate(zip(lengths, (3, 6, 16, 3), strict=True)):
        lines.append(f"{n + 1} {n}.000 FB 1 0700 Rx - {length} {BYTES * words}")
    (path := tmp_path / "a.trc").write_text("\n".join(lines))
    assert rows_of(path) == [(0, 0, SAT)] * 3 + [(1000, 0, SAT)] * 6 + [(2000, 0, SAT)] * 16
    assert "not of whole words: 1" in caplog.text


@pytest.mark.parametrize("ending", ["asc", "blf", "csv", "db", "log"])
def test_padded_fd_frames_in_each_format(tmp_path, ending):
    with can.Logger(path := tmp_path / f"a.{ending}") as logger:
        for words, length in ((3, 12), (9, 48), (16, 64)):
            data = (SAT.to_bytes(4) * words).ljust(length, b"\0")
            logger(can.Message(1.7e9, 0x700, False, data=data, is_fd=True, channel=0))
    assert rows_of(path) == [(0, 0, SAT)] * 28
