"""What one label has done so far, in constant memory."""

import math
from collections.abc import Sequence
from functools import reduce
from operator import or_

from arinc.encodings import NO_SSM, Bcd, BitField, Bnr, Encoding, Invalid, States, Utc
from arinc.label_names import BCD_NAMES, BNR_NAMES, DISCRETE_NAMES, DISCRETE_WORDS
from arinc.labels import LABELS
from arinc.survey import Heard
from firmware_py.core.signals.source import Source
from firmware_py.monitor.bits import DATA_BITS, BitChanges
from firmware_py.survey.gauge import WordGauge, standard_sources

_OF_FULL_SCALE = Bnr(100, 18)
"""For a number whose scale is not known."""
_FLAP_ANGLE, _FLAP_LEVER_BITS = 0o137, 0b11111 << 10


class Track(Heard):
    """The words by their label's standard meaning, and a gauge for each source that maps them."""

    def __init__(self, label: int, sources: Sequence[Source]) -> None:
        super().__init__(first_us=0, last_us=0, count=0, word=-1)
        self.gauges = [WordGauge(source) for source in sources]
        self.value: float | Invalid | None = None
        self.lowest, self.highest = math.inf, -math.inf
        self.invalid = 0
        self.longest_us = 0
        """Between two words."""
        standard = LABELS.get(label)
        self.unit = standard.unit if standard else "% FS"
        self._encoding = standard.encoding if standard else _OF_FULL_SCALE if label in BNR_NAMES else None
        self._is_unnamed = not (self._encoding or label in BCD_NAMES or label in DISCRETE_NAMES)
        self._is_bearing = any(each.signal.spec.is_bearing for each in standard_sources((0, label, None)))
        self._is_invalid = False
        self._watched = _watched_by_ssm(label, sources)
        switches = reduce(or_, (_switch_bits(source.encoding) for source in sources), 0)
        self.bits = BitChanges(switches, may_be_number=label not in DISCRETE_WORDS)

    def add(self, time_us: int, word: int) -> None:
        if not self.count:
            self.first_us = time_us
        elif time_us - self.last_us > self.longest_us:
            self.longest_us = time_us - self.last_us
        self.last_us = time_us
        self.count += 1
        ssm = word >> 29 & 3
        if word != self.word:
            self.word = word
            self._decode(word, ssm)
        self.invalid += self._is_invalid
        if watched := self._watched[ssm]:
            self.bits.add(time_us, word, watched)
        for gauge in self.gauges:
            gauge.add(time_us, word)

    def _decode(self, word: int, ssm: int) -> None:
        encoding = _OF_FULL_SCALE if self._is_unnamed and ssm == 3 else self._encoding
        # Without a known encoding, only the two SSMs that mean the same in all of them count as invalid.
        value = encoding.decode(word) if encoding else Bnr.SSM[ssm] if ssm in (1, 2) else None
        self._is_invalid = isinstance(value, Invalid)
        if isinstance(value, float):
            if self._is_bearing:
                value %= 360
            if value < self.lowest:
                self.lowest = value
            if value > self.highest:
                self.highest = value
        self.value = value


def _switch_bits(encoding: Encoding) -> int:
    return encoding.mask if isinstance(encoding, BitField | States) else 0


def _watched_by_ssm(label: int, sources: Sequence[Source]) -> tuple[int, ...]:
    """The bits that may be discretes: none of a word that is not valid, or that is known to be a number."""
    if any(source.encoding.SSM == NO_SSM for source in sources):
        return (DATA_BITS,) * 4
    if any(_switch_bits(source.encoding) for source in sources):
        return DATA_BITS, 0, 0, DATA_BITS
    if label == _FLAP_ANGLE:
        return 0, 0, 0, _FLAP_LEVER_BITS
    if sources or label in BCD_NAMES or (label in LABELS and isinstance(LABELS[label].encoding, Bcd | Utc)):
        return 0, 0, 0, 0
    # SSM 00 would be a number's failure, but is normal if this bus has discretes under that label.
    return DATA_BITS, 0, 0, 0 if label in BNR_NAMES or label in LABELS else DATA_BITS
