import threading

import pytest

from firmware_py.links.file import FileOutput, FilePort


@pytest.mark.parametrize(
    ("form", "before", "between"),
    [
        ("jsonl", b'{"t": 1}\n{"t', b"\n"),
        ("jsonl", b'{"t": 1}\n' + bytes(99), b"\n"),
        ("jsonl", b'{"t": 1}\n', b""),
        ("jsonl", b"", b""),
        ("avr", b"*8DAB", b"\n"),
        ("beast", b"\x1a3\x00\x1a", b"\n"),
        ("beast", b"\x1a3\x00\x1a\x1a", b""),
        ("handoff", b"\0\5a", b""),
    ],
)
def test_a_torn_end_does_not_spoil_the_next_run_s_first_message(tmp_path, form, before, between):
    (path := tmp_path / "out").write_bytes(before)
    port, released = FilePort(FileOutput(path=path, format=form)), threading.Event()
    port.write(b"next", 0)
    released.set()
    port.serve(released)
    port.close()
    assert path.read_bytes() == before + between + b"next"
