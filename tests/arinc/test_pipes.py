"""A file whose size cannot be known."""

import gzip
import os
import sys
from pathlib import Path

from arinc.textfile import read_chunks


def test_gzip_from_a_pipe_may_be_longer_than_the_machine_can_address(monkeypatch):
    """A 32-bit box can address 2 GiB."""
    data = bytes(range(256))
    reading, writing = os.pipe()
    os.write(writing, gzip.compress(data))
    os.close(writing)
    with open(reading, "rb"), monkeypatch.context() as patch:
        patch.setattr(sys, "maxsize", 200)
        chunks = list(read_chunks(Path(f"/dev/fd/{reading}")))
    assert b"".join(chunks) == data
