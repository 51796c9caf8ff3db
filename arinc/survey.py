"""What is on the buses: each label's rate and newest word, and signs of a bridge read wrongly."""

from collections import defaultdict
from dataclasses import dataclass

from arinc.encodings import Bnr, Invalid
from arinc.labels import LABELS
from arinc.word import PARITY_BIT, has_good_parity, label_of, sdi_of, with_label_mirrored

_ENOUGH_WORDS = 20
_MOST_ROWS = 20_000


@dataclass(slots=True)
class Heard:
    first_us: int
    last_us: int
    count: int
    word: int

    @property
    def rate_hz(self) -> float | None:
        return (
            (self.count - 1) / (self.last_us - self.first_us) * 1e6 if self.last_us > self.first_us else None
        )


@dataclass(slots=True)
class _Tally:
    words: int = 0
    bad_parity: int = 0
    bit_32_set: int = 0


def standard_reading(word: int) -> str:
    """What the word says if its label has the standard meaning."""
    label = LABELS.get(label_of(word))
    if label is None:
        return ""
    value = label.encoding.decode(word)
    return str(value.value) if isinstance(value, Invalid) else f"{value:.7g} {label.unit}".strip()


class Survey:
    def __init__(self) -> None:
        self.heard: dict[tuple[int, int, int | None], Heard] = {}
        """By channel, label and SDI; no SDI where those bits are data."""
        self._tallies: defaultdict[int, _Tally] = defaultdict(_Tally)

    def add(self, time_us: int, channel: int, word: int) -> None:
        label = LABELS.get(label_of(word))
        has_sdi = not (label and isinstance(label.encoding, Bnr) and label.encoding.bits > 18)
        key = (channel, label_of(word), sdi_of(word) if has_sdi else None)
        if key not in self.heard and len(self.heard) >= _MOST_ROWS:
            return
        tally = self._tallies[channel]
        tally.words += 1
        tally.bit_32_set += bool(word & PARITY_BIT)
        if not has_good_parity(word):
            tally.bad_parity += 1
        elif heard := self.heard.get(key):
            heard.last_us, heard.count, heard.word = time_us, heard.count + 1, word
        else:
            self.heard[key] = Heard(time_us, time_us, 1, word)

    def doubts(self) -> list[str]:
        return [*self._parity_doubts(), *self._label_order_doubts()]

    def _parity_doubts(self) -> list[str]:
        doubts = []
        for channel, tally in sorted(self._tallies.items()):
            if tally.words >= _ENOUGH_WORDS and tally.bad_parity > tally.words / 10:
                cure = (
                    'bit 32 is nearly always 0, so it looks like an error flag: set parity = "error_flag"'
                    if tally.bit_32_set < tally.words / 20
                    else "check the parity setting, the bus speed and the A and B wires"
                )
                doubts.append(
                    f"channel {channel}: {tally.bad_parity / tally.words:.0%} of words fail parity; {cure}"
                )
        return doubts

    def _label_order_doubts(self) -> list[str]:
        """A bus is taken to be mirrored when far more of its labels make sense the other way round."""
        as_read: defaultdict[int, set[int]] = defaultdict(set)
        mirrored: defaultdict[int, set[int]] = defaultdict(set)
        for (channel, _, _), heard in self.heard.items():
            for known, word in ((as_read, heard.word), (mirrored, with_label_mirrored(heard.word))):
                label = LABELS.get(label_of(word))
                if label and not isinstance(label.encoding.decode(word), Invalid):
                    known[channel].add(label.number)
        return [
            f"channel {channel}: the label order looks wrong, with {len(labels)} standard labels mirrored "
            f'and {len(as_read[channel])} as read; switch label_order between "wire" and "natural"'
            for channel, labels in sorted(mirrored.items())
            if len(labels) >= 3 + 2 * len(as_read[channel])
        ]
