"""Padding, and the CAN logs that python-can misreads."""

import gzip
import tracemalloc

import can
import pytest

from arinc.can_mapping import PADDING, CanMapping
from arinc.errors import InputError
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


THREE_WORDS = [(time_us, 0, SAT) for time_us in (0, 500_000, 1_000_000)]
ASC_HEAD = "date Tue Mar 5 09:10:11 am 2024\nbase hex  timestamps absolute\ninternal events logged\n"
ASC_LINE = "{s:.6f} 1 700 Rx d 4" + BYTES
SAVVYCAN_HEAD = "Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n"
SAVVYCAN_LINE = "{us},00000700,false,Rx,0,4,E1,5E,00,D1,00,00,00,00,"
DIALECTS = {
    "plain.asc": (ASC_HEAD, ASC_LINE),
    "german.asc": (ASC_HEAD.replace("Mar", "Mär"), ASC_LINE + "\n// Höhe"),
    "fd-start.asc": (ASC_HEAD + "   0.000000 CANFD   Start of measurement\n", ASC_LINE),
    "two-line-header.asc": ("date Tue Mar 5\nbase hex  no internal events logged\n// 7.1.0\n", ASC_LINE),
    "no-header.asc": ("", ASC_LINE),
    "named.asc": (ASC_HEAD, ASC_LINE.replace("700", "ADC") + "  Length = 0 BitCount = 0 ID = 1792"),
    "decimal.asc": ("\nbase dec timestamps absolute\n", "{s:.6f} 1 1792 Rx d 4 225 94 0 209"),
    "candump.2024.log": ("", "({s:.6f}) can0 700#E15E00D1"),
    "candump-ta.log": ("", " (170000000{s:.6f})  can0  700   [4] " + BYTES),
    "candump-tz-x-a.txt": ("", " (00{s:.6f})  can0  RX - -  700   [4] " + BYTES + "   '.^..'"),
    "candump-tA.txt": ("", " (2024-03-05 09:10:0{s:.6f})  can0  700  [04] " + BYTES),
    "savvycan.csv": (SAVVYCAN_HEAD, SAVVYCAN_LINE),
    "old-savvycan.csv": (SAVVYCAN_HEAD.replace("Dir,", ""), SAVVYCAN_LINE.replace("Rx,", "")),
    "reordered.csv": ("D4,D3,D2,D1,LEN,Bus,Extended,ID,Time Stamp\n", "D1,00,5E,E1,4,0,false,700,{us}"),
    "spreadsheet.csv": (SAVVYCAN_HEAD.replace(",", ";"), "{us};700;FALSE;Rx;0;4;E1;5E;0;D1;;;;"),
    "python-can.csv": (
        "timestamp,arbitration_id,extended,remote,error,dlc,data\n",
        "{s},0x700,0,0,0,4,4V4A0Q==",
    ),
    "pcan.trc": (";$FILEVERSION=2.1\n;$COLUMNS=N,O,T,B,I,d,R,L,D\n", "1 {ms} DT 1 0700 Rx - 4" + BYTES),
}


def text_of(name, between=""):
    head, line = DIALECTS[name]
    first, *rest = (line.format(s=ms / 1000, ms=ms, us=1000 * ms) + "\n" for ms in (1000, 1500, 2000))
    return head + first + between + "".join(rest)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", DIALECTS)
def test_each_dialect_of_text(tmp_path, caplog, name, encoding):
    (path := tmp_path / name).write_text(text_of(name), encoding, newline="\r\n")
    assert (rows_of(path), caplog.text) == (THREE_WORDS, "")


@pytest.mark.parametrize("name", DIALECTS)
@pytest.mark.parametrize("damage", ["1.2 1 700 Rx d x\n", "\0" * 40_000 + "\n"], ids=["text", "zeros"])
def test_a_bad_line_costs_only_itself(tmp_path, caplog, name, damage):
    if name == "pcan.trc":
        damage = damage.replace("700 Rx d x", "DT 1")
    (path := tmp_path / name).write_text(text := text_of(name, damage))
    assert rows_of(path) == THREE_WORDS
    (warning,) = caplog.messages
    assert f"lines left out: 1; line {text[: text.index(damage)].count(chr(10)) + 1} " in warning


def test_a_frame_with_only_a_name_is_left_out_with_the_cure(tmp_path, caplog):
    (path := tmp_path / "a.asc").write_text(text_of("plain.asc", "1.2 1 CabinLight Rx d 2 00 01\n"))
    assert rows_of(path) == THREE_WORDS
    assert "line 5 has the name CabinLight for an identifier; export it with numbers" in caplog.text


@pytest.mark.parametrize("name", ["plain.asc", "candump-ta.log", "savvycan.csv", "pcan.trc"])
@pytest.mark.parametrize("cut", [0, 1])
def test_a_cut_last_byte_makes_no_word(tmp_path, caplog, name, cut):
    text = text_of(name)
    (path := tmp_path / name).write_text(text[: text.rindex("D1") + cut])
    assert rows_of(path) == THREE_WORDS[:2]
    assert "left out" in caplog.text


def test_candump_s_other_frames_and_identifiers_make_no_word(tmp_path, caplog):
    others = (f"00000700   [4] {BYTES}", "700   [4]  remote request", f"20000700   [4] {BYTES}   ERRORFRAME")
    between = "".join(f" (1700000001.200000)  can0  {each}\n" for each in others)
    (path := tmp_path / "a.log").write_text(text_of("candump-ta.log", between))
    assert (rows_of(path), caplog.text) == (THREE_WORDS, "")


@pytest.mark.parametrize(
    ("stamps", "cause"),
    [([""], "line 1 has no time"), (["(000.000000)", "(000.500012)", "(000.499990)"], "as by -td")],
)
def test_candump_s_text_with_no_usable_time_is_refused_with_the_cure(tmp_path, stamps, cause):
    (path := tmp_path / "a.log").write_text("".join(f" {each}  can0  700   [4] {BYTES}\n" for each in stamps))
    with pytest.raises(InputError, match=f"{cause}; log with `candump -l`"):
        CanLog(path)


@pytest.mark.parametrize("ending", ["asc", "csv", "log", "trc"])
def test_an_endless_line_is_refused_before_it_is_read(tmp_path, ending):
    (path := tmp_path / f"a.{ending}.gz").write_bytes(gzip.compress(b"7" * 1_000_000) * 300)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="line 1 is over 16,384 characters"):
            CanLog(path)
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()
