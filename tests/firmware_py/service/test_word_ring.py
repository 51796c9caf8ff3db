"""The ring through which the service passes its words to monitors."""

import os
from array import array

import pytest

from firmware_py.core.batch import Batch, PackedWords
from firmware_py.service.status.word_ring import WordRing, reader_of

HALF_SECOND = [(n % 4, 0xF000_0000 + n) for n in range(5556)]


@pytest.fixture
def ring(tmp_path):
    ring = WordRing(tmp_path / "config.toml", epoch_us=1000)
    ring.write_now({})
    ring.reader = reader_of(ring.file.descriptor(), ring.file.key)
    yield ring
    ring.reader.close()
    ring.file.remove()


def add(ring, time_us, words=HALF_SECOND, is_written=True):
    ring.add_words(time_us, [Batch(words)])
    ring.publish({})
    if is_written:
        ring.write_now({})


def test_every_word_comes_once_as_the_ring_goes_round_and_the_file_does_not_grow(ring):
    aged = Batch(PackedWords(9_999_990, b"\x09\x00", array("I", [1, 2**32 - 1])), age_ms=700)
    size_bytes = ring.file.path.stat().st_size
    for time_us in range(0, 40, 2):
        ring.add_words(time_us, [aged])
        add(ring, time_us + 1)
        assert list(ring.reader.read()) == [(1000 + time_us, aged), (1001 + time_us, Batch(HALF_SECOND))]
    assert (list(ring.reader.read()), ring.reader.missed_words) == ([], 0)
    assert ring.file.path.stat().st_size == size_bytes


@pytest.mark.parametrize(
    ("chunks", "is_written", "missed"), [(11, True, 0), (12, True, 12), (30, True, 30), (7, False, 3)]
)
def test_a_slow_reader_or_writer_loses_words_that_are_counted(ring, chunks, is_written, missed):
    for time_us in range(chunks):
        add(ring, time_us, is_written=is_written)
    ring.write_now({})
    assert (len(list(ring.reader.read())), ring.reader.missed_words) == (chunks - missed, missed * 5556)
    add(ring, 99)
    assert list(ring.reader.read()) == [(1099, Batch(HALF_SECOND))]


def test_a_damaged_chunk_and_one_larger_than_the_ring_are_missed(ring):
    add(ring, 0)
    os.pwrite(ring.file.descriptor(), b"?", 5000)
    assert (list(ring.reader.read()), ring.reader.missed_words) == ([], 5556)
    add(ring, 1, HALF_SECOND * 20)
    assert (list(ring.reader.read()), ring.reader.missed_words) == ([], 21 * 5556)
