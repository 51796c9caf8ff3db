"""From a signal's value to the words that give it: the inverse of a source."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from arinc.encodings import BitField, Bnr, Invalid
from arinc.errors import InputError
from arinc.word import make_word
from firmware_py.core.signals.compound import AnySource, Compound
from firmware_py.core.signals.source import Role, Source, interpolate
from firmware_py.core.signals.table import Signal

Address = tuple[int, int, int]
"""Channel, label and SDI."""
Shares = dict[Source, float]
"""What each word of a source must read. NaN is "no computed data"."""

_SSM_BITS = 3 << 29
_BEYOND_ANY_WORD = 1e12
_LEFT_TO_OTHER_TERMS = 0.2  # so that every term of a sum carries something


def address_of(word: Source) -> Address:
    return word.channel, word.label, word.sdi or 0


def addresses_heard(word: Source) -> list[Address]:
    return [(word.channel, word.label, sdi) for sdi in (range(4) if word.sdi is None else (word.sdi,))]


def value_words(*sources: AnySource) -> list[Source]:
    """All their words but the conditions."""
    return [word for source in sources for word in source.words if word.role is not Role.CONDITION]


def has_ssm(word: Source) -> bool:
    return Invalid.NO_COMPUTED_DATA in word.encoding.SSM


def body_for(source: Source, value: float) -> int:
    """The data and SSM bits from which the source reads this value, or the nearest that it can carry."""
    if math.isnan(value):
        return source.encoding.SSM.index(Invalid.NO_COMPUTED_DATA) << 29
    is_whole = source.role is Role.WHOLE
    if source.signal is Signal.LONGITUDE and is_whole:
        value = source.signal.change(0, value)  # some logs count it from 0 to 360
    number = _unscaled(source, value) / source.unit_factor
    if not (source.signal.spec.is_bearing and is_whole):
        return source.encoding.encode(number)
    if isinstance(source.encoding, Bnr) and source.encoding.range == 180:
        return source.encoding.encode(number, wrap=True)
    turn = abs(360 / source.scale)
    is_signed = isinstance(source.encoding, BitField) and source.encoding.signed
    return source.encoding.encode(math.remainder(number, turn) if is_signed else number % turn)


def shares_of(source: AnySource, value: float) -> Shares:
    """With every condition met. A word that has no SSM cannot say "no data", and is then left out."""
    if isinstance(source, Source):
        return {source: value} if has_ssm(source) or not math.isnan(value) else {}
    if source.form == "valid_if":
        own, condition = source.parts
        mute = {address_of(word) for word in own.words if not has_ssm(word)}
        must_forbid = math.isnan(value) and (own.is_constant or mute & set(map(address_of, condition.words)))
        return shares_of(own, value) | shares_of(condition, 0 if must_forbid else 1)
    if math.isnan(value):
        return {word: share for part in source.parts for word, share in shares_of(part, value).items()}
    return _split(source, value)[0]


def carried(source: AnySource, value: float) -> float:
    """The nearest value that its words can give."""
    if isinstance(source, Compound):
        return carried(source.parts[0], value) if source.form == "valid_if" else _split(source, value)[1]
    number = source.encoding.decode(body_for(source, value))
    return math.nan if isinstance(number, Invalid) else _scaled(source, number * source.unit_factor)


def most_changed(source: AnySource, value: float, other: float) -> Source:
    """The one word that does most to turn the value into the other."""
    before, after = shares_of(source, value), shares_of(source, other)
    return max(after, key=lambda word: abs(after[word] - before[word]))


def misfit(source: AnySource, value: float) -> str | None:
    """Why its words cannot give this value, to within a step."""
    if not source.words or (source.is_constant and not math.isnan(value)):
        return f"{source} is not read from a word"
    if math.isnan(value):
        return None if shares_of(source, value) else f"{source} has no SSM, with which to say no data"
    signal, nearest = source.signal, carried(source, value)
    if math.isnan(nearest):
        return f"{source} cannot carry {value:.10g}"
    allowed = source.resolution or (0 if signal.is_level else signal.spec.tolerance / 2)
    if signal.difference(nearest, value) > allowed * (0.5 if signal.is_level else 1):
        return f"{source} can come no nearer than {signal.show(nearest)}"
    return None


def doubts_about(signal: Signal, value: float, sources: Sequence[AnySource]) -> list[str]:
    """For a value that somebody has typed. Raises InputError if none of the sources can carry it."""
    misfits = [why for source in sources if (why := misfit(source, value))]
    if misfits and len(misfits) == len(sources):
        raise InputError(f"{signal}: {'; '.join(misfits)}")
    if not (math.isnan(value) or signal.is_plausible(value)):
        misfits.append(f"{signal.show(value)} is implausible, so the service will not use it")
    return [f"{signal}: {why}" for why in misfits]


def words_for(shares: Mapping[Source, float]) -> dict[Address, int]:
    bodies: dict[Address, list[tuple[Source, int]]] = {}
    for word, share in shares.items():
        bodies.setdefault(address_of(word), []).append((word, body_for(word, share)))
    return {address: merged_word(address, parts) for address, parts in bodies.items()}


def merged_word(address: Address, bodies: Iterable[tuple[Source, int]]) -> int:
    """Where sources want the same bits, the first has them, and a condition gives way to any value."""
    merged = taken = 0
    for word, body in sorted(bodies, key=lambda each: each[0].role is Role.CONDITION):
        merged |= body & ~(
            taken | _SSM_BITS * (bool(taken) and word.role is Role.CONDITION and has_ssm(word))
        )
        taken |= word.encoding.mask
    return make_word(address[1], merged, address[2])


def _unscaled(source: AnySource, value: float) -> float:
    reading = interpolate(sorted((y, x) for x, y in source.table), value) if source.table else value
    return (reading - source.offset) / source.scale


def _scaled(source: AnySource, number: float) -> float:
    reading = number * source.scale + source.offset
    return interpolate(source.table, reading) if source.table else reading


def _split(source: Compound, value: float) -> tuple[Shares, float]:
    """The shares, and the value that they give."""
    if source.form != "sum":
        bit = float(_unscaled(source, value) >= 0.5)
        return {w: share for part in source.parts for w, share in shares_of(part, bit).items()}, _scaled(
            source, bit
        )
    if not (source.signal.spec.period and source.role is Role.WHOLE):
        return _split_sum(source, value)
    tries = (_split_sum(source, value % 360 - turn) for turn in (0, 360))
    return min(tries, key=lambda each: source.signal.difference(each[1], value))


def _split_sum(source: Compound, value: float) -> tuple[Shares, float]:
    """Coarse terms first, each leaving what the finer ones can carry."""
    shares: Shares = {}
    left = total = _unscaled(source, value)
    terms = sorted(source.parts, key=lambda term: term.resolution or math.inf, reverse=True)
    for count, term in enumerate(terms, 1):
        lowest, highest = (sum(_span(each)[end] for each in terms[count:]) for end in (0, 1))
        margin = min(term.resolution, highest - lowest) / 2
        share = left - min(max(left * _LEFT_TO_OTHER_TERMS, lowest + margin), highest - margin)
        shares |= shares_of(term, share)
        left -= carried(term, share)
    return shares, _scaled(source, total - left)


@lru_cache(maxsize=256)
def _span(source: AnySource) -> list[float]:
    return sorted(carried(source, end) for end in (-_BEYOND_ANY_WORD, _BEYOND_ANY_WORD))
