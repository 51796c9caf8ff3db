"""Everything that the monitor has heard, as the entries of its table."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from copy import deepcopy
from typing import NamedTuple

from arinc.encodings import Bnr
from arinc.label_names import TWENTY_BIT_LABELS
from arinc.labels import LABELS
from arinc.survey import Address, Listener, Survey
from firmware_py.core.signals.compound import AnySource, Compound
from firmware_py.core.signals.source import Role, Source
from firmware_py.monitor.sdi import SdiPattern
from firmware_py.monitor.track import Track
from firmware_py.survey.gauge import CompoundGauge, Gauge


class Entry(NamedTuple):
    """One row of the table. A word that feeds two signals has two."""

    channel: int
    label: int
    sdi: int | None
    track: Track
    """With no words, if all had bad parity or none came."""
    gauge: Gauge | None
    bad_words: int


class _Label:
    """One label of one channel: a track for each SDI, and one for all in case the SDI bits are data."""

    def __init__(self, number: int, sources: Sequence[Source]) -> None:
        self.number = number
        self.tracks: dict[int | None, Track] = {}
        self.sources = sources
        self._whole: Track | None = None
        self._pattern = SdiPattern()
        self._is_mapped_as_wide = any(
            isinstance(each.encoding, Bnr) and each.encoding.bits > 18 for each in sources
        )
        self._may_be_wide = self._is_mapped_as_wide or (
            number not in LABELS and all(each.sdi is None for each in sources)
        )

    @property
    def merged(self) -> Track | None:
        """The track of all its words, if they have no SDI."""
        is_wide = self.number in TWENTY_BIT_LABELS or self._pattern.wanders
        if self._is_mapped_as_wide or (self._may_be_wide and is_wide and not self._pattern.takes_turns):
            return self._whole or next(iter(self.tracks.values()), None)
        return None

    def new_track(self, address: Address) -> Track:
        return Track(self.number, [source for source in self.sources if source.hears(*address)])

    def listeners_of(self, address: Address) -> list[Listener]:
        if self._may_be_wide and len(self.tracks) == 1:
            self._whole = deepcopy(next(iter(self.tracks.values())))
        track = self.tracks[address[2]] = self.new_track(address)
        return [track.add, self._add_to_whole] if self._may_be_wide else [track.add]

    def _add_to_whole(self, time_us: int, word: int) -> None:
        if self._whole:
            self._whole.add(time_us, word)
            self._pattern.add(word >> 8 & 3)


class Board:
    def __init__(
        self, sources: Sequence[AnySource], channels: Collection[int] | None, labels: Collection[int] | None
    ) -> None:
        """Only these channels and labels are shown. All are surveyed, for advice on the whole bridge."""
        self.survey = Survey(self._listeners_of)
        self.channels, self._label_numbers = channels, labels
        self._sources = [word for source in sources for word in source.words]
        self._wholes = [CompoundGauge(each) for each in sources if isinstance(each, Compound) and each.words]
        self._labels: dict[tuple[int, int], _Label] = {}
        for source in self._sources:
            if self.shows(source.channel, source.label):
                self._label(source.channel, source.label)

    def shows(self, channel: int, label: int) -> bool:
        return channel in (self.channels or [channel]) and label in (self._label_numbers or [label])

    def entries(self) -> list[Entry]:
        """By channel, label and SDI. A mapped source has one even if it was never heard."""
        bad: defaultdict[tuple[int, int], Counter[int | None]] = defaultdict(Counter)
        for (channel, number, sdi), count in self.survey.bad_parity.items():
            if self.shows(channel, number):
                bad[channel, number][sdi] = count
        return [
            Entry(*key, sdi, track, gauge, bad_words)
            for key in sorted(self._labels.keys() | bad.keys())
            for sdi, track, bad_words in self._tracks(*key, bad.get(key, {}))
            for gauge in self._gauges(track) or (None,)
        ]

    def _gauges(self, track: Track) -> list[Gauge]:
        """A compound source stands with its first word, and in place of a word that has only a condition."""
        gauges: list[Gauge] = []
        for gauge in track.gauges:
            wholes = [each for each in self._wholes if each.source.words[0] == gauge.source]
            gauges += wholes if wholes and gauge.source.role is Role.WHOLE else [*wholes, gauge]
        return list(dict.fromkeys(gauges))

    def _tracks(
        self, channel: int, number: int, bad: dict[int | None, int]
    ) -> Iterator[tuple[int | None, Track, int]]:
        label = self._label(channel, number)
        if merged := label.merged:
            yield None, merged, sum(bad.values())
            return
        sdis = label.tracks.keys() | bad.keys()
        sdis |= {each.sdi for each in label.sources if not any(each.hears(channel, number, n) for n in sdis)}
        for sdi in sorted(sdis, key=lambda sdi: sdi or 0):
            yield sdi, label.tracks.get(sdi) or label.new_track((channel, number, sdi)), bad.get(sdi, 0)

    def _label(self, channel: int, number: int) -> _Label:
        if (channel, number) not in self._labels:
            sources = [each for each in self._sources if each.hears(channel, number, None)]
            self._labels[channel, number] = _Label(number, sources)
        return self._labels[channel, number]

    def _listeners_of(self, address: Address) -> list[Listener]:
        own = self._label(*address[:2]).listeners_of(address) if self.shows(*address[:2]) else []
        return own + [listener for each in self._wholes for listener in each.listeners_of(address)]
