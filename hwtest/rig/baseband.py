"""Frames as a software radio would hear them: unsigned 8-bit I and Q, 2.4 million pairs a second."""

from collections.abc import Iterable
from typing import BinaryIO

_SAMPLES_PER_S = 2_400_000
_TICKS_PER_SLOT, _TICKS_PER_SAMPLE = 6, 5  # of a 12 MHz clock; a slot is 0.5 µs
_PREAMBLE = "1010000101000000"
_SLOTS_OF_BIT = str.maketrans({"1": "10", "0": "01"})
_ZERO, _AMPLITUDE = 128, 100
_SILENCE = bytes([_ZERO, _ZERO])
_GAP_SAMPLES = 240  # before each frame, since those of one tick come with the same time
_TAIL_SAMPLES = 300_000  # a receiver decodes only whole buffers
_BUFFER_SAMPLES = 1 << 17  # dump1090-mutability loses or repeats a frame at the end of such a buffer
_BUFFER_END_SAMPLES = 700


class Baseband:
    """Frames keep their true spacing. The samples begin at the first time that it is given."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._samples = file, 0
        self._start_us: int | None = None

    def send(self, time_us: int, frames: Iterable[bytes]) -> None:
        if self._start_us is None:
            self._start_us = time_us
        self._be_silent((time_us - self._start_us) * _SAMPLES_PER_S // 1_000_000 - self._samples)
        for frame in frames:
            self._be_silent(_GAP_SAMPLES)
            if (room := -self._samples % _BUFFER_SAMPLES) < _BUFFER_END_SAMPLES:
                self._be_silent(room + _GAP_SAMPLES)
            self._write(_modulated(frame))
        self._file.flush()

    def finish(self) -> None:
        self._be_silent(_TAIL_SAMPLES)
        self._file.flush()

    def _be_silent(self, samples: int) -> None:
        for left in range(samples, 0, -_BUFFER_SAMPLES):
            self._write(_SILENCE * min(left, _BUFFER_SAMPLES))

    def _write(self, data: bytes) -> None:
        self._file.write(data)
        self._samples += len(data) // len(_SILENCE)


def _modulated(frame: bytes) -> bytes:
    """The carrier is on or off in each slot, and a sample is its mean over five ticks."""
    slots = _PREAMBLE + "".join(f"{byte:08b}" for byte in frame).translate(_SLOTS_OF_BIT)
    ticks = "".join(slot * _TICKS_PER_SLOT for slot in slots)
    ticks_on = (
        ticks.count("1", at, at + _TICKS_PER_SAMPLE) for at in range(0, len(ticks), _TICKS_PER_SAMPLE)
    )
    return b"".join(bytes([_ZERO + _AMPLITUDE * count // _TICKS_PER_SAMPLE, _ZERO]) for count in ticks_on)
