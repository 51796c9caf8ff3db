"""Signals that are made from several words, and constants.

The other cases need every field to be able to fall empty, so they run without the constants.
"""

import math
from collections.abc import Iterator

from firmware_py.config.load import Config
from firmware_py.core.settings import Settings
from firmware_py.core.signals.compound import Compound
from firmware_py.core.signals.source import Role
from firmware_py.core.signals.table import SIGNALS, Signal
from firmware_py.survey.encode import address_of, has_ssm
from hwtest.rig.toml_writer import tables_of, with_tables
from hwtest.sim.faults import changed
from hwtest.verify import quantities
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import STEP_S, Codes, Script
from hwtest.verify.stimulus import Values, Words, meaning

_SETTLES_S = 3  # for an earlier source of the signal to time out


def add_parts(script: Script) -> None:
    """Each word alone fails, or says the opposite."""
    stimulus = script.stimulus
    cases = [
        (each.sweep[0], each.codes)
        for each in quantities.read_from_labels(script.settings.aircraft, stimulus)
    ]
    for values, codes_of in cases:
        for title, words in _spoiled(script, values):
            found = {name: meaning(stimulus.source(name), words) for name in values}
            script.play(title, words)
            is_spoiled = any(map(math.isnan, found.values()))
            script.expect(Requirement.PARTS, _absent(codes_of(values)) if is_spoiled else codes_of(found))
    for values, codes in (sweep[0] for sweep in quantities.derived(stimulus).values()):
        for title, words in _spoiled(script, values):
            if any(math.isnan(meaning(stimulus.source(name), words)) for name in values):
                script.play(title, words)
                script.expect(Requirement.PARTS, _absent(codes))


def _spoiled(script: Script, values: Values) -> Iterator[tuple[str, Words]]:
    for name in values:
        source = script.stimulus.source(name)
        # Without its flag a windshear is still sent.
        for part in source.words if isinstance(source, Compound) and name is not Signal.MICROBURST else ():
            good, address = script.stimulus.words(values), address_of(part)
            others = {at: word for at, word in good.items() if at != address}
            failed = {address: changed(good[address], part, math.nan)} if has_ssm(part) else {}
            yield f"{name} without {part}", others | failed
            if part.role in (Role.FLAG, Role.CONDITION):
                opposite = changed(good[address], part, float(meaning(part, good) < 0.5))
                yield f"{name} with the opposite in {part}", others | {address: opposite}


def _absent(codes: Codes) -> Codes:
    return {name: 0 for name in codes if name.endswith("_status")}


def has_constants(settings: Settings) -> bool:
    return any(source.is_constant for source in settings.sources)


def without_constants(config: Config) -> Config:
    signals = {}
    for name, written in tables_of(config)["signals"].items():
        entries = written if isinstance(written, list) else [written]
        sources = config.signals[SIGNALS[name.lower()]]
        if kept := [each for each, source in zip(entries, sources, strict=True) if not source.is_constant]:
            signals[name] = kept
    return with_tables(config, signals=signals)


def add_constants(script: Script, permitted: Values) -> None:
    """`permitted` keeps the gate open."""
    stimulus = script.stimulus
    constants = {each.signal: each for each in reversed(stimulus.sources) if each.is_constant}
    for quantity in quantities.read_from_labels(script.settings.aircraft, stimulus):
        played = permitted | quantity.sweep[0]
        sources = {name: constants.get(name) or stimulus.source(name) for name in played}
        if typed := [name for name in quantity.sweep[0] if name in constants]:
            words = stimulus.words_on({sources[name]: value for name, value in played.items()})
            script.carry_on(f"{' and '.join(typed)} as typed in", words, _SETTLES_S + STEP_S)
            found = {name: meaning(sources[name], words) for name in quantity.sweep[0]}
            script.expect(Requirement.CONSTANT, quantity.codes(found), _SETTLES_S)
