"""Sources that fail, in every way, and those that stand in for them."""

from arinc.word import PARITY_BIT, make_word
from hwtest.aircraft.avionics import address_of, body_for
from hwtest.aircraft.faults import invalidated
from hwtest.verify import quantities
from hwtest.verify.appendix import MET_FIELDS
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import SETTLE_S, STEP_S, Script
from hwtest.verify.stimulus import Words

_NOTHING_CURRENT = dict.fromkeys(MET_FIELDS, 0)


def add_faults(script: Script) -> None:
    stimulus = script.stimulus
    calm = quantities.calm_values(script.settings.aircraft, stimulus)
    values = {name: value for each in calm.values() for name, value in each.items()}
    values |= stimulus.first_mapped({"edr": 0}) or {}
    if not values:
        return
    good = stimulus.words(values)
    sources = [stimulus.source(name, 0) for name in values]

    def fail(requirement: Requirement, title: str, words: Words, within_s: float = 0) -> None:
        script.play(title, words, within_s + STEP_S)
        script.expect(requirement, _NOTHING_CURRENT, within_s + SETTLE_S)
        script.expect_capability(0, within_s + SETTLE_S)

    def be_current() -> None:
        script.play("every field current", good)
        script.expect_capability(1)

    for kind in ("failed", "test", "no_computed_data"):
        be_current()
        bad = {address_of(source): invalidated(good[address_of(source)], source, kind) for source in sources}
        fail(Requirement.SSM, f"SSM says {kind.replace('_', ' ')}", good | bad)
    fail(
        Requirement.PARITY,
        "good values with bad parity",
        {at: word ^ PARITY_BIT for at, word in good.items()},
    )

    wild = {
        address_of(source): word
        for source in stimulus.sources
        for value in (source.signal.lowest - 20, source.signal.highest * 1.5)
        if sum(address_of(other) == address_of(source) for other in stimulus.sources) == 1
        and source.decode(word := make_word(source.label, body_for(source, value), source.sdi or 0))
        == "implausible"
    }
    if wild:
        fail(Requirement.PLAUSIBLE, "implausible values", stimulus.words({}) | wild)

    be_current()
    silenced = {address_of(source) for source in sources}
    others = {address: word for address, word in good.items() if address not in silenced}
    fail(Requirement.SILENCE, "silence", others, within_s=max(source.timeout_s for source in sources))


def add_fall_backs(script: Script) -> None:
    """With the sources before it invalid, each source must outrank those after it."""
    stimulus = script.stimulus
    for quantity in quantities.read_from_labels(script.settings.aircraft, stimulus):
        wanted, decoy = quantity.sweep[1], quantity.sweep[0]
        count = max(len(stimulus.signals[name]) for name in wanted)
        for index in range(count) if count > 1 else ():
            values = {
                source: decoy[name] for name in wanted for source in stimulus.signals[name][index + 1 :]
            }
            values |= {stimulus.source(name, index): value for name, value in wanted.items()}
            if carried := stimulus.carried(wanted, index):
                script.play(f"source {index + 1} of {' and '.join(wanted)}", stimulus.words_on(values))
                script.expect(Requirement.FALL_BACK, quantity.codes(carried))
