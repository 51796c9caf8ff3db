"""How long the recorder's cap lasts, for `check`."""

from collections import Counter
from collections.abc import Iterable, Iterator

from arinc.marks import MARK_CHANNEL
from arinc.word import BUS_WORDS_PER_S
from arinc.wordlog import Row, format_row
from firmware_py.config.load import Config
from firmware_py.links.udp import UdpInput

_HANDOFF_BYTES_PER_S = 2000  # with every register on but those of [wx]
_WX_BYTES_PER_S = 850
_AGE_MARKS_PER_S = 60  # of one Chapter 10 channel or iNET-X stream
_AN_HOUR_US = 3_600_000_000
_BUSES_OF_A_UNIT = 48  # how many it really sends is not in the configuration


class Capacity:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._words: Counter[int] = Counter()
        self._span_us = 0

    def passing(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Learns the buses' real rates from the rows, and yields them again."""
        first_us = None
        for row in rows:
            first_us = row[0] if first_us is None else first_us
            self._words[row[1]] += 1
            self._span_us = row[0] - first_us
            yield row

    def text(self) -> str:
        config, recorder = self._config, self._config.recorder
        channels = config.mapped_channels
        if self._span_us:
            channels = self._words.keys() & (config.recorded_channels or self._words.keys()) - {MARK_CHANNEL}
            buses, words_per_s = (
                len(channels),
                sum(map(self._words.__getitem__, channels)) * 1e6 / self._span_us,
            )
            traffic = f"at this log's {words_per_s:,.0f} words a second"
        else:
            buses = len(channels) if recorder.channels == "mapped" else self._most_buses()
            words_per_s = buses * BUS_WORDS_PER_S
            traffic = f"with {buses} saturated bus{'es' * (buses != 1)} (add --log for your own traffic)"
        units = [each for each in config.inputs if isinstance(each, UdpInput)]
        groups = {channel // 100 for channel in channels if any(each.gives(channel) for each in units)}
        bytes_per_s = words_per_s * _row_bytes(max(channels, default=0)) + _HANDOFF_BYTES_PER_S
        bytes_per_s += _WX_BYTES_PER_S * config.wx.enabled
        bytes_per_s += len(groups) * _AGE_MARKS_PER_S * _row_bytes(MARK_CHANNEL)
        minutes = recorder.max_mb * 1e6 / bytes_per_s / 60
        lasts = f"{minutes / 60:,.1f} h" if minutes >= 90 else f"{minutes:.{0 if minutes >= 10 else 1}f} min"
        then = "it stops" if recorder.when_full == "stop" else "the oldest is deleted"
        text = f"recorder: {recorder.max_mb:,.10g} MB lasts about {lasts} {traffic}; then {then}."
        if buses > len(config.mapped_channels):
            text += ' With channels = "mapped" it would last longer.'
        return text

    def _most_buses(self) -> int:
        inputs = self._config.inputs
        buses = sum(
            _BUSES_OF_A_UNIT if isinstance(each, UdpInput) else len(each.channel_range) for each in inputs
        )
        return max(buses, len(self._config.mapped_channels))


def _row_bytes(channel: int) -> int:
    return len(format_row((_AN_HOUR_US, channel, 0)))
