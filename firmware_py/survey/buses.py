"""Which unit drives each bus, and whether its labels can be trusted to have their standard meanings."""

from collections.abc import Iterable
from dataclasses import dataclass

from arinc.word import bits_of
from firmware_py.core.signals.table import (
    AIR_DATA,
    GROUND_VECTOR,
    HEADINGS,
    INERTIAL,
    PLACE_AND_TIME,
    POSITION,
    Signal,
)
from firmware_py.survey.gauge import Gauge
from firmware_py.survey.soundness import nonsense
from firmware_py.survey.traces import Traces

AMBIGUOUS_LABELS = (0o075, 0o103, 0o110, 0o111, 0o112, 0o113, 0o137, 0o147, 0o150, 0o260, 0o335)
"""Other units use them for checksums, selected values and surface positions."""

_EQUIPMENT_ID, _GAMA_EQUIPMENT_ID = 0o377, 0o371


@dataclass(frozen=True)
class _Kind:
    name: str
    makes: tuple[Signal, ...] = ()
    """The signals that it measures, and does not just pass on."""
    labels: tuple[int, ...] = ()
    """These identify it if it sends no equipment identifier. Of four or more, one may be missing."""
    one_of: tuple[int, ...] = ()
    """It must also send one of these, which a unit that only relays its `labels` seldom does."""


_AIR_DATA = _Kind(
    "air data", (*AIR_DATA, Signal.ANGLE_OF_ATTACK), (0o203, 0o205, 0o206, 0o210), (0o211, 0o213, 0o233)
)
_INERTIAL = _Kind(
    "inertial",
    (*INERTIAL, *POSITION, Signal.WIND_SPEED, Signal.WIND_DIRECTION),
    (0o312, 0o313, 0o314, 0o324, 0o325, 0o365),
)
_ATTITUDE = _Kind("attitude and heading", (*HEADINGS, Signal.ROLL, Signal.PITCH), (0o320, 0o324, 0o325))
_GNSS = _Kind("GNSS", (*GROUND_VECTOR, *PLACE_AND_TIME), (0o076, 0o103, 0o110, 0o111, 0o112, 0o150))
_RADIO = _Kind("radio altimeter", (Signal.RADIO_HEIGHT,), (0o164, 0o165))

_BY_EQUIPMENT_ID = {
    0x001: (_Kind("flight control computer"),),
    0x002: (_Kind("flight management computer"),),
    0x004: (_INERTIAL,),
    0x005: (_ATTITUDE,),
    0x006: (_AIR_DATA,),
    0x007: (_RADIO,),
    0x00B: (_GNSS,),
    0x023: (_Kind("ground proximity warning"),),
    0x025: (_Kind("display"),),
    0x038: (_AIR_DATA, _INERTIAL),
}


@dataclass(frozen=True)
class Bus:
    channel: int
    kinds: tuple[_Kind, ...]
    known_by: str
    sound: int
    """How many of its labels are standard and make sense."""
    nonsense: tuple[int, ...]
    is_distrusted: bool

    def makes(self, signal: Signal) -> bool:
        return any(signal in kind.makes for kind in self.kinds)

    def __str__(self) -> str:
        kinds = " and ".join(kind.name for kind in self.kinds) or "unknown unit"
        labels = ", ".join(f"{label:03o}" for label in self.nonsense)
        verdict = f"; {'DISTRUSTED: ' * self.is_distrusted}nonsense on {labels}" if labels else ""
        return f"{kinds}{self.known_by}{verdict}"


def buses_of(traces: Traces) -> dict[int, Bus]:
    words: dict[int, dict[int, int]] = {}
    for (channel, label, _), heard in traces.survey.heard.items():
        words.setdefault(channel, {})[label] = heard.word
    return {
        channel: _bus(
            channel, words[channel], (each for each in traces.standard if each.source.channel == channel)
        )
        for channel in sorted(words)
    }


def _bus(channel: int, words: dict[int, int], gauges: Iterable[Gauge]) -> Bus:
    bad: set[int] = set()
    sound: set[int] = set()
    for gauge in gauges:
        is_telling = gauge.source.label not in AMBIGUOUS_LABELS and gauge.source.signal not in PLACE_AND_TIME
        if is_telling and (gauge.valid or nonsense(gauge)):
            (bad if nonsense(gauge) else sound).add(gauge.source.label)
    kinds, known_by = _identify(words, words.keys() - bad)
    # A known sensor may put a spare label to its own use, so it is distrusted only if half of its labels
    # are nonsense. Any other unit is distrusted from a fifth.
    is_distrusted = bool(bad) and len(bad) >= len(bad | sound) / (
        2 if any(kind.makes for kind in kinds) else 5
    )
    return Bus(channel, kinds, known_by, len(sound), tuple(sorted(bad)), is_distrusted)


def _identify(words: dict[int, int], labels: set[int]) -> tuple[tuple[_Kind, ...], str]:
    says = ""
    for label, last_bit in ((_EQUIPMENT_ID, 22), (_GAMA_EQUIPMENT_ID, 18)):
        if label in words:
            code = bits_of(words[label], 11, last_bit)
            # Label 371 is an acceleration outside GAMA, so it counts only on a bus of the kind that it names.
            kinds = _BY_EQUIPMENT_ID.get(code, ())
            if kinds and (label == _EQUIPMENT_ID or any(_fits(kind, labels) for kind in kinds)):
                return kinds, f", by label {label:03o}"
            says += f" (label 377 says {code:03X})" if label == _EQUIPMENT_ID else ""
    kinds = tuple(kind for kind in (_AIR_DATA, _INERTIAL, _GNSS, _RADIO) if _fits(kind, labels))
    if _INERTIAL not in kinds and _fits(_ATTITUDE, labels):
        kinds += (_ATTITUDE,)
    return kinds, (", by its labels" if kinds else "") + says


def _fits(kind: _Kind, labels: set[int]) -> bool:
    if kind is _RADIO and len(labels) > 8:  # many other units pass its labels on
        return False
    if kind.one_of and labels.isdisjoint(kind.one_of):
        return False
    return bool(kind.labels) and len(set(kind.labels) - labels) <= (len(kind.labels) > 3)
