"""What is on the buses: each label's rate and newest word, and signs of a bridge read wrongly."""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field

from arinc.encodings import Bnr, Invalid, Utc
from arinc.label_names import NAMES
from arinc.labels import LABELS
from arinc.word import PARITY_BIT, Presentation, label_of, sdi_of, with_label_mirrored

Address = tuple[int, int, int | None]
"""Channel, label and SDI; no SDI where the standard has data in those bits."""
Listener = Callable[[int, int], None]
"""Takes the time in microseconds and a word of good parity."""

_ENOUGH_WORDS = 20
_ENOUGH_OF_A_LABEL = 5
_ENOUGH_DIFFERENT_WORDS = 16  # real parity leaves bit 32 at 0 in all of them once in 65,536 times
_TOLERATED_SHARE = 0.1
_MOST_LABELS_NAMED = 3
_MOST_CHANNELS_NAMED = 6
_MOST_ROWS = 20_000


@dataclass(frozen=True)
class Bridge:
    """Channels that are read by one label order and parity style."""

    read_as: Presentation = field(default_factory=Presentation)
    channels: Container[int] | None = None
    """None for all."""
    name: str = ""
    """Of an input in a configuration. Without one, the words are read by a command's flags."""

    def cure(self, change_label_order: bool, change_parity: bool) -> str:
        natural = self.read_as.natural_label != change_label_order
        flag = self.read_as.error_flag != change_parity
        settings = {"label_order": "natural" if natural else "wire"} if natural or change_label_order else {}
        settings |= {"parity": "error_flag" if flag else "odd"} if flag or change_parity else {}
        if self.name:
            keys = " and ".join(f'{key} = "{value}"' for key, value in settings.items())
            return f"set {keys} in its [[inputs]] table"
        return "give " + " ".join(f"--{key.replace('_', '-')} {value}" for key, value in settings.items())


@dataclass(slots=True)
class Heard:
    first_us: int
    last_us: int
    count: int
    word: int
    listeners: Sequence[Listener] = ()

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
    good_words: set[int] = field(default_factory=set)
    """The first few different ones."""


def standard_reading(word: int) -> str:
    """What the word says if its label has the standard meaning."""
    label = LABELS.get(label_of(word))
    if label is None:
        return ""
    value = label.encoding.decode(word)
    if isinstance(value, Invalid):
        return str(value.value)
    return (
        label.encoding.text(value) if isinstance(label.encoding, Utc) else f"{value:.7g} {label.unit}".strip()
    )


def address_of(channel: int, word: int) -> Address:
    label = LABELS.get(label_of(word))
    has_sdi = not (label and isinstance(label.encoding, Bnr) and label.encoding.bits > 18)
    return channel, label_of(word), sdi_of(word) if has_sdi else None


class Survey:
    def __init__(self, listeners_of: Callable[[Address], Sequence[Listener]] = lambda address: ()) -> None:
        """`listeners_of` is asked once for each address, when its first good word comes."""
        self.heard: dict[Address, Heard] = {}
        self.bad_parity: Counter[Address] = Counter()
        self._newest_bad: dict[Address, int] = {}
        self._listeners_of = listeners_of
        self._tallies: defaultdict[int, _Tally] = defaultdict(_Tally)
        self._by_low_bits: dict[int, Heard] = {}
        """The rows of `heard` again, by a key that is quicker to make."""

    def add(self, time_us: int, channel: int, word: int) -> None:
        heard = self._by_low_bits.get(channel << 10 | word & 0x3FF)
        if heard is None and len(self.heard) + len(self.bad_parity) >= _MOST_ROWS:
            return
        tally = self._tallies[channel]
        tally.words += 1
        tally.bit_32_set += word >= PARITY_BIT
        if not word.bit_count() & 1:
            tally.bad_parity += 1
            self.bad_parity[address := address_of(channel, word)] += 1
            self._newest_bad[address] = word
            return
        if len(tally.good_words) < 2 * _ENOUGH_DIFFERENT_WORDS:
            tally.good_words.add(word)
        if heard is None:
            if (address := address_of(channel, word)) not in self.heard:
                self.heard[address] = Heard(time_us, time_us, 0, word, self._listeners_of(address))
            heard = self._by_low_bits[channel << 10 | word & 0x3FF] = self.heard[address]
        heard.last_us, heard.word = time_us, word
        heard.count += 1
        for listener in heard.listeners:
            listener(time_us, word)

    def bad_share(self, channels: Container[int] | None = None) -> float:
        """Of the words, those that failed parity."""
        tallies = self._tallies_of(channels).values()
        return sum(each.bad_parity for each in tallies) / (sum(each.words for each in tallies) or 1)

    def doubts(
        self, bridges: Sequence[Bridge] = (Bridge(),), shown: Container[int] | None = None
    ) -> list[str]:
        """What looks wrong, with its cure. Faults of one channel are given only for those `shown`."""
        doubts = []
        for bridge in bridges:
            if misreading := self.misreading(bridge):
                doubts.append(misreading)
            if not self._parity_is_misread(bridge):
                channels = [
                    each for each in self._tallies_of(bridge.channels) if shown is None or each in shown
                ]
                doubts += self._parity_doubts(channels)
        return doubts

    def misreading(self, bridge: Bridge) -> str | None:
        """Why the label order or the parity style looks wrong, and the settings that would be right."""
        parity = self._parity_is_misread(bridge)
        mirrored, upright = self._label_orders(bridge, with_bad_words=parity)
        signs = []
        if mirrored:
            signs.append(f"the label order looks wrong on {_channels(mirrored)}")
        if parity:
            sign = "looks like real parity" if bridge.read_as.error_flag else "is 0 like an error flag"
            signs.append(f"{self.bad_share(bridge.channels):.0%} of words fail parity, while bit 32 {sign}")
        if not signs:
            return None
        text = f"{bridge.name}: " * bool(bridge.name) + ", and ".join(signs)
        if mirrored and upright:  # one setting serves all of a bridge's channels
            text += f"; but the label order looks right on {_channels(upright)}"
        label_order = bool(mirrored) and not upright
        return f"{text}; {bridge.cure(label_order, parity)}" if label_order or parity else text

    def _tallies_of(self, channels: Container[int] | None) -> dict[int, _Tally]:
        return {n: tally for n, tally in sorted(self._tallies.items()) if channels is None or n in channels}

    def _parity_is_misread(self, bridge: Bridge) -> bool:
        """Either parity style, read as the other, leaves bit 32 at 0 and fails half of all different words.

        Real parity sets it in half of them. So a few steady words prove nothing, and one channel that sets
        it disproves it: there the other style would pass bad words as good.
        """
        tallies = self._tallies_of(bridge.channels).values()
        different = {word for each in tallies for word in each.good_words if word < PARITY_BIT}
        return (
            len(different) >= _ENOUGH_DIFFERENT_WORDS
            and self.bad_share(bridge.channels) > _TOLERATED_SHARE
            and all(each.bit_32_set <= each.words / 50 for each in tallies)
        )

    def _parity_doubts(self, channels: Sequence[int]) -> list[str]:
        """Names the labels that always fail, if they are few, and then the channels that fail besides."""
        good = {address[:2] for address in self.heard}
        always: defaultdict[int, Counter[int]] = defaultdict(Counter)
        for (channel, label, _), count in self.bad_parity.items():
            if (channel, label) not in good:
                always[channel][label] += count
        doubts, noisy = [], []
        for channel in channels:
            tally = self._tallies[channel]
            labels = {label: n for label, n in sorted(always[channel].items()) if n >= _ENOUGH_OF_A_LABEL}
            if len(labels) > _MOST_LABELS_NAMED:
                labels = {}
            doubts += [
                f"channel {channel} label {label:03o}: {count:,} words, all with bad parity"
                for label, count in labels.items()
            ]
            others = tally.bad_parity - sum(labels.values())
            if tally.words >= _ENOUGH_WORDS and others > max(
                tally.words * _TOLERATED_SHARE, _ENOUGH_OF_A_LABEL
            ):
                noisy.append(channel)
        if noisy:
            doubts.append(
                f"{_channels(noisy)}: {self.bad_share(noisy):.0%} of words fail parity; "
                "check the bus speed, the A and B wires, and what the bridge puts in bit 32"
            )
        return doubts

    def _label_orders(self, bridge: Bridge, with_bad_words: bool) -> tuple[list[int], list[int]]:
        """The channels where far more labels make sense mirrored, and those where far more do as read."""
        words = [(address[0], heard.word) for address, heard in self.heard.items()]
        words += [(address[0], word) for address, word in self._newest_bad.items() if with_bad_words]
        as_read: defaultdict[int, list[int]] = defaultdict(list)
        for channel, word in words:
            as_read[channel].append(word)
        mirrored, upright = [], []
        for channel in self._tallies_of(bridge.channels):
            sense = _sense(as_read[channel])
            mirrored_sense = _sense([with_label_mirrored(word) for word in as_read[channel]])
            mirrored += [channel] * _is_far_more(mirrored_sense, sense)
            upright += [channel] * _is_far_more(sense, mirrored_sense)
        return mirrored, upright


def _sense(words: Sequence[int]) -> tuple[int, int]:
    """How many labels are standard and hold a value, and how many have a name."""
    valued = {
        label.number
        for word in words
        if (label := LABELS.get(label_of(word))) and not isinstance(label.encoding.decode(word), Invalid)
    }
    return len(valued), len(NAMES.keys() & map(label_of, words))


def _is_far_more(sense: tuple[int, int], other: tuple[int, int]) -> bool:
    # Five labels of a real GNSS bus are standard ones when mirrored, and only the names show that it is not.
    return sense[0] >= 3 + 2 * other[0] and sense[1] > other[1]


def _channels(numbers: Sequence[int]) -> str:
    listed = ", ".join(map(str, numbers[:_MOST_CHANNELS_NAMED]))
    more = len(numbers) - _MOST_CHANNELS_NAMED
    return f"channel{'s' * (len(numbers) > 1)} {listed}" + f" and {more} more" * (more > 0)
