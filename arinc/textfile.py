"""Text as people save it: gzip or plain, any BOM or line ending, perhaps cut short by a power loss."""

import codecs
import gzip
import io
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from arinc.errors import InputError

LONGEST_LINE = 16_384
_CHUNK_BYTES = 16_384

Progress = Callable[[int], None]
"""Told how many more of a file's bytes have been read."""


def read_blocks(path: Path, progress: Progress | None = None) -> Iterator[list[str]]:
    """Lines, many at a time, each with its newline. A last line with none comes alone.

    Bytes that are not text read as U+FFFD.
    """
    decoder = None
    held = ""
    count = 0
    for chunk in _chunks(path, progress):
        decoder = decoder or _decoder_for(chunk)
        *lines, held = (held + decoder.decode(chunk)).split("\n")
        if held.endswith("\0"):  # a file system pads a file with zeros after a power loss
            held = held.rstrip("\0") + "\0"
        if max(map(len, [*lines, held])) > LONGEST_LINE:
            count += next(n for n, line in enumerate([*lines, held], start=1) if len(line) > LONGEST_LINE)
            raise InputError(
                f"{path}: line {count} is over {LONGEST_LINE:,} characters; is this a text file?"
            )
        if lines:
            count += len(lines)
            yield [line + "\n" for line in lines]
    if decoder and (last := held.rstrip("\0") + decoder.decode(b"", final=True)):
        yield [last]


def _chunks(path: Path, progress: Progress | None) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            position = 0
            while chunk := stream.read1(_CHUNK_BYTES):
                yield chunk
                if progress and file.seekable():
                    progress(file.tell() - position)
                    position = file.tell()
    except EOFError:
        return  # a cut gzip file gives all that it holds
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged ({error}); copy the file again") from error
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error


def _decoder_for(start: bytes) -> io.IncrementalNewlineDecoder:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif start[1:4:2] == b"\0\0":
        encoding = "utf-16-le"
    elif start[0:4:2] == b"\0\0":
        encoding = "utf-16-be"
    else:
        encoding = "utf-8-sig"
    return io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), translate=True)
