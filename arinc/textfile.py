"""Text as people save it: gzip or plain, any BOM or line ending, perhaps cut short by a power loss."""

import codecs
import gzip
import io
import logging
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from arinc.errors import InputError

LONGEST_LINE = 16_384
_CHUNK_BYTES = LONGEST_LINE  # so only a line that began in an earlier chunk can be too long
_MOST_PADDING_BYTES = 16_000_000
_GZIP_ENDS_IN_FEWER_ZEROS = 16

HOLE = "\0"
"""Read as a line of its own in place of those that a power cut or a bad disk left as zeros."""
# Fewer zeros within a line may be a logger's padding of a cell.
_MANY_ZEROS = "\0" * 64
_RUN_OF_ZEROS = re.compile(_MANY_ZEROS + "+")
_LINE_WITH_A_HOLE = re.compile(f"^(?:\0|.*{_MANY_ZEROS}).*", re.MULTILINE)

Progress = Callable[[int], None]
"""Told how many more of a file's bytes have been read."""

log = logging.getLogger(__name__)


def read_blocks(path: Path, progress: Progress | None = None, may_be_cut: bool = True) -> Iterator[list[str]]:
    """Lines, many at a time, each with its newline. A last line with none comes alone.

    Bytes that are not text read as U+FFFD.
    """
    return map(lines_of, read_texts(path, progress, may_be_cut))


def lines_of(text: str) -> list[str]:
    """Unlike `splitlines`, it ends a line only at a newline."""
    return io.StringIO(text).readlines()


def read_texts(path: Path, progress: Progress | None = None, may_be_cut: bool = True) -> Iterator[str]:
    """The same blocks, each as one text."""
    decoder = None
    held = ""
    count = zero_bytes = 0
    for chunk in read_chunks(path, progress, may_be_cut):
        zero_bytes = 0 if any(chunk) else zero_bytes + len(chunk)
        if zero_bytes > _MOST_PADDING_BYTES:
            raise InputError(f"{path}: megabytes of zeros after line {count}; is this a text file?")
        decoder = decoder or _decoder_for(chunk)
        text = held + decoder.decode(chunk)
        if "\0" in text:
            text = _RUN_OF_ZEROS.sub(_MANY_ZEROS, text)
        lines, newline, held = text.rpartition("\n")
        if len(lines.partition("\n")[0] if newline else held) > LONGEST_LINE:
            raise InputError(
                f"{path}: line {count + 1} is over {LONGEST_LINE:,} characters; is this a text file?"
            )
        if newline:
            count += lines.count("\n") + 1
            yield _with_holes(lines) + newline
    # A file system pads a file with zeros after a power loss.
    if decoder and (last := held.rstrip("\0") + decoder.decode(b"", final=True)):
        yield _with_holes(last)


def _with_holes(text: str) -> str:
    """What is left on each side of a hole is part of a line, and the two may pass for a whole one."""
    return _LINE_WITH_A_HOLE.sub(HOLE, text) if "\0" in text else text


def ends_in_zeros(path: Path) -> bool:
    """Reading passes over them, but before another file they are a hole. No encoding ends a line in four."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        file.seek(max(file.seek(0, io.SEEK_END) - 4, 0))
        return file.read() == bytes(4)


def read_chunks(path: Path, progress: Progress | None = None, may_be_cut: bool = True) -> Iterator[bytes]:
    """The file's bytes, inflated if it is gzip."""
    try:
        with path.open("rb") as file:
            stream = (
                gzip.GzipFile(fileobj=_Unpadded(file), mode="rb") if file.peek(2)[:2] == b"\x1f\x8b" else file
            )
            position = 0
            while chunk := stream.read1(_CHUNK_BYTES):
                yield chunk
                if progress and file.seekable():
                    progress(file.tell() - position)
                    position = file.tell()
    except EOFError:
        if not may_be_cut:
            raise InputError(f"{path}: the gzip data is cut short; copy the file again") from None
        log.warning("%s: the gzip data is cut short, and was read as far as it goes", path)
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged ({error}); copy the file again") from error
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error


class _Unpadded:
    """A file without the zeros that a power loss left at its end, which would inflate to nonsense."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._left_bytes = 2**63  # not sys.maxsize, which is 2 GiB on a 32-bit box
        if file.seekable():
            size_bytes = file.seek(0, io.SEEK_END)
            start = file.seek(max(size_bytes - _MOST_PADDING_BYTES, 0))
            end = start
            while block := file.read(_CHUNK_BYTES):
                if kept := len(block.rstrip(b"\0")):
                    end = file.tell() - len(block) + kept
            # A whole file's own last zeros stay, so that its checksum is checked.
            self._left_bytes = end if size_bytes - end >= _GZIP_ENDS_IN_FEWER_ZEROS else size_bytes
            file.seek(0)

    def read(self, size: int, /) -> bytes:
        data = self._file.read(min(size, self._left_bytes))
        self._left_bytes -= len(data)
        return data

    def seek(self, position: int, /) -> int:
        raise io.UnsupportedOperation


def _decoder_for(start: bytes) -> io.IncrementalNewlineDecoder:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif start[1:4:2] == b"\0\0" and start[0]:
        encoding = "utf-16-le"
    elif start[0:4:2] == b"\0\0" and start[1]:
        encoding = "utf-16-be"
    else:
        encoding = "utf-8-sig"
    return io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), translate=True)
