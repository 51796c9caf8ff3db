"""Sources that fail, in every way, and the spare sources that take over."""

import math
from collections.abc import Sequence

from arinc.word import PARITY_BIT, with_parity
from firmware_py.core.signals.source import Source
from firmware_py.core.signals.table import Signal
from firmware_py.survey.encode import address_of, has_ssm, shares_of, value_words, words_for
from hwtest.sim.faults import invalidated
from hwtest.verify import quantities, wx_cases
from hwtest.verify.appendix import MET_FIELDS
from hwtest.verify.cruise import level_flight
from hwtest.verify.register_cases import are_blank
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import SETTLE_S, STEP_S, Script
from hwtest.verify.stimulus import Words, addresses_of, meaning, overlap
from hwtest.verify.velocity_cases import air_vector, no_velocity

_NOTHING_CURRENT = dict.fromkeys(MET_FIELDS, 0)
_WORTH_WAITING_S = 5
_FLIGHT = level_flight(35_000, -48.5, 0.7, heading_deg=0, wind_kt=45, wind_deg=270)


def add_faults(script: Script) -> None:
    stimulus = script.stimulus
    calm = quantities.calm_values(script.settings.aircraft, stimulus)
    parts = [
        air_vector(script, 305, 0),
        stimulus.ground_vector(310, -45),
        stimulus.first_mapped({Signal.EDR: 0}),
    ]
    values = {name: value for part in [*parts, *calm.values()] if part for name, value in part.items()}
    if not values:
        return
    values |= {name: _FLIGHT[name] for name in values.keys() & _FLIGHT.keys()}
    good = stimulus.words(values)
    sources = [word for name in values for word in value_words(stimulus.source(name))]

    def fail(requirement: Requirement, title: str, words: Words, within_s: float = 0) -> None:
        script.carry_on(title, words, within_s + STEP_S)
        script.check(requirement, are_blank, within_s + SETTLE_S)
        script.expect(requirement, _NOTHING_CURRENT, within_s + SETTLE_S)
        wx_cases.expect_nothing_measured(script, requirement, within_s + SETTLE_S)
        script.check(requirement, no_velocity, within_s + SETTLE_S)
        script.expect_capability(0, within_s + SETTLE_S)

    def be_current() -> None:
        script.play("every field current", good)
        if calm or Signal.EDR in values:
            script.expect_capability(1)

    others = {address: word for address, word in good.items() if address not in addresses_of(*sources)}
    with_ssm = list(filter(has_ssm, sources))
    for kind in ("failed", "test", "no_computed_data"):
        be_current()
        bad = {address_of(each): invalidated(good[address_of(each)], each, kind) for each in with_ssm}
        fail(
            Requirement.SSM if bad else Requirement.SILENCE,
            f"SSM says {kind.replace('_', ' ')}",
            others | bad,
        )
    fail(
        Requirement.PARITY,
        "good values with bad parity",
        {at: word ^ PARITY_BIT for at, word in good.items()},
    )
    if decoys := _on_other_sdis(script, sources, good):
        fail(Requirement.SDI, "good values on another SDI", stimulus.words({}) | decoys)
    if wild := _implausible(script):
        fail(Requirement.PLAUSIBLE, "implausible values", stimulus.words({}) | wild)

    be_current()
    fail(Requirement.SILENCE, "silence", others, within_s=max(source.timeout_s for source in sources))
    # Turbulence may wait two minutes, and the rest must not wait with it.
    if sooner_s := [source.timeout_s for source in sources if source.signal != Signal.EDR]:
        codes = {name: 0 for name in MET_FIELDS if not name.startswith("turbulence")}
        script.expect(Requirement.SILENCE, codes, max(sooner_s) + SETTLE_S)


def _on_other_sdis(script: Script, sources: Sequence[Source], good: Words) -> Words:
    return {
        address: with_parity(good[address_of(source)] & ~0x300 | sdi << 8)
        for source in sources
        for sdi in range(4)
        if not any(
            other.hears(*(address := (source.channel, source.label, sdi)))
            for other in script.stimulus.every_word
        )
    }


def _implausible(script: Script) -> Words:
    wild: Words = {}
    for source in script.stimulus.sources:
        spec, others = source.signal.spec, (each for each in script.stimulus.sources if each is not source)
        if not any(overlap(other, source) for other in others) and not (
            spec.is_bearing and len(value_words(source)) > 1
        ):
            for value in (spec.lowest - 20, spec.highest * 1.5):
                words = words_for(shares_of(source, value))
                if meaning(source, words) < spec.lowest or meaning(source, words) > spec.highest:
                    wild |= words
    return wild


def add_fall_backs(script: Script) -> None:
    """Each source must take over from those before it, and outrank those after it."""
    stimulus = script.stimulus
    for quantity in quantities.read_from_labels(script.settings.aircraft, stimulus):
        wanted, decoy = quantity.sweep[1], quantity.sweep[0]
        if script.settings.quality.cross_checks:  # sources that disagree would both be rejected
            decoy = {
                name: value + math.copysign(name.spec.tolerance / 2.5, decoy[name] - value)
                for name, value in wanted.items()
            }
        indexes = stimulus.indexes(wanted)
        for index in indexes if len(indexes) > 1 else ():
            if not (carried := stimulus.carried(wanted, index)):
                continue
            values = {stimulus.source(name, index): value for name, value in wanted.items()}
            rivals = [source for name in wanted for source in stimulus.signals[name][: index + 1]]
            decoys = {
                source: decoy[name]
                for name in wanted
                for source in stimulus.signals[name][index + 1 :]
                if not any(overlap(rival, source) for rival in rivals)
            }
            title, words = f"source {index + 1} of {' and '.join(wanted)}", stimulus.words_on(decoys | values)
            earlier = [source for source in rivals if source not in values]
            # The step before left the source before this one current. First it falls silent, then it fails.
            if (
                0
                < (timeout_s := max((source.timeout_s for source in earlier), default=0))
                <= _WORTH_WAITING_S
            ):
                heard = {at: word for at, word in words.items() if at not in addresses_of(*earlier)}
                script.carry_on(f"{title}, after silence", heard, timeout_s + STEP_S)
                script.expect(Requirement.FALL_BACK, quantity.codes(carried), timeout_s + SETTLE_S)
            script.play(title, words)
            script.expect(Requirement.FALL_BACK, quantity.codes(carried))
