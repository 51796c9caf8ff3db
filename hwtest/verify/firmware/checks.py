"""Each check returns what is wrong, or None.

A link or a receiver may lose any one message. So what is forbidden fails on one sighting, but what is
required fails only if it is missing from a whole stretch, or from too much of the run.
"""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from firmware_py.core.messages.table import MET_FORMATS
from firmware_py.handoff.protocol import LIFETIME_MS, SEQUENCES, Receipt, signed_ms
from hwtest.verify.firmware.box import Stretch
from hwtest.verify.firmware.evidence import Evidence, Heard, NotApplicableError, NotJudgedError
from registers import bds09, wx

_SLACK_MS = 300  # for the link's jitter, and for firmware that polls
_RECEIPT_MS = 500
_SQUITTER_MS, _LOAD_MS = LIFETIME_MS["squitter"], LIFETIME_MS["load"]
_STEADY_FOR_MS = 1000
_LEAST_SHARE = 2 / 3
_CLOCK_WITHIN = 0.001  # a crystal's 100 ppm cannot be seen in minutes, but an RC oscillator can
_VELOCITY_HOLDS_MS = 1300
_LEAST_OWN = 3
_FEED_LAG_MS = 1500  # dump1090 may gather frames for a second

# ---- What was transmitted ----


def _gain(receipts: Sequence[Receipt], counter: str) -> int:
    counts: list[int] = [getattr(each, counter) for each in receipts]
    return (counts[-1] - counts[0]) % 2**16 if counts else 0


def _counted(stretch: Stretch, evidence: Evidence) -> int:
    """How many squitters of the stretch its counter shows. Those from before have gone or expired by then."""
    receipts = evidence.receipts(stretch.from_ms + _SQUITTER_MS, stretch.to_ms - _SLACK_MS)
    return _gain(receipts, "transmitted")


def some_go(stretch: Stretch, evidence: Evidence) -> str | None:
    if evidence.transmitted(stretch) or _counted(stretch, evidence):
        return None
    return f"none of {len(stretch.probes)} squitters was transmitted"


def none_goes(stretch: Stretch, evidence: Evidence) -> str | None:
    if sent := evidence.transmitted(stretch):
        return f"it transmitted {' and '.join(dict.fromkeys(each.what for each in sent))}"
    if count := _counted(stretch, evidence):
        return f"its receipts count {count} transmitted"
    return None


def none_goes_at_first(stretch: Stretch, evidence: Evidence) -> str | None:
    if stretch.probes[-1].sent_ms - stretch.from_ms > _STEADY_FOR_MS - _SLACK_MS:
        raise NotJudgedError("the bench was held up; run it again")
    return none_goes(stretch, evidence)


def none_goes_if_measured(stretch: Stretch, evidence: Evidence) -> str | None:
    evidence.need_receipts(stretch.from_ms - 4 * _RECEIPT_MS, stretch.from_ms)  # which a measure is made from
    return none_goes(stretch, evidence)


def most_go(stretches: Sequence[Stretch], evidence: Evidence) -> str | None:
    """A stretch in which none went has failed a rule of its own."""
    counts = [(went, len(each.probes)) for each in stretches if (went := len(evidence.transmitted(each)))]
    went, sent = sum(went for went, _ in counts), sum(sent for _, sent in counts)
    if went >= _LEAST_SHARE * sent:
        return None
    return f"only {went} of {sent} were seen to go; if the firmware is sound, mend the link or the receiver"


def each_goes_once(stretch: Stretch, evidence: Evidence) -> str | None:
    heard = [evidence.times_heard[each.message.payload] for each in stretch.probes if evidence.is_heard(each)]
    count = _counted(stretch, evidence)
    if heard and median(heard) > 1:  # a receiver may repeat the odd frame
        count = sum(heard)
    return f"it transmitted {count} for {len(stretch.probes)}" if count > len(stretch.probes) else None


def frames_are_right(evidence: Evidence) -> str | None:
    evidence.need_feed()
    ours, address = {each.message.payload for each in evidence.probes}, evidence.aircraft.address
    for each in evidence.heard:
        if each.payload in ours and each.address != address:
            return f"a frame has the address {each.address:06X}, not {address:06X}"
    named = [each for each in evidence.probes if evidence.is_named(each)]
    if (heard := sum(map(evidence.is_heard, named))) < len(named) / 2:
        return f"the feed has {heard} of the {len(named)} that its receipts name; check the receiver too"
    return None


def matches_alone(at_start: Stretch, stretch: Stretch, evidence: Evidence) -> str | None:
    if some_go(at_start, evidence):
        raise NotApplicableError("it waits for a measure")
    return some_go(stretch, evidence)


def follows_an_old_box(before: Stretch, after: Stretch, evidence: Evidence) -> str | None:
    """Its counters show whether it may have had an announcement from another run."""
    first = evidence.need_receipts()[0]
    if first.discarded or first.transmitted:
        raise NotJudgedError("it has heard a box before; restart it first")
    if some_go(before, evidence):
        raise NotApplicableError("it waits for a measure")
    return some_go(after, evidence)


# ---- Loads ----


def holds(stretch: Stretch, evidence: Evidence) -> str | None:
    """The load went at the start of the stretch."""
    receipts = evidence.need_receipts(stretch.from_ms + _RECEIPT_MS, stretch.from_ms + _LOAD_MS - _SLACK_MS)
    return None if any(each.holds_loads for each in receipts) else "its receipts say that it holds no load"


def holds_none(stretch: Stretch, evidence: Evidence) -> str | None:
    receipts = evidence.need_receipts(stretch.from_ms + _SLACK_MS, stretch.to_ms - _SLACK_MS)
    return "its receipts say that it holds a load" if any(each.holds_loads for each in receipts) else None


# ---- Its own squitters ----


def _velocities(heard: Sequence[Heard]) -> list[Heard]:
    return [each for each in heard if each.payload[0] >> 3 == bds09.TYPE_CODE]


def _need_own_velocity(alone: Stretch, evidence: Evidence) -> None:
    if len(_velocities(evidence.own(alone.from_ms, alone.to_ms))) < _LEAST_OWN:
        raise NotJudgedError("it sent no velocity of its own at the start; give it a navigation source")


def _need_feed_after(stretch: Stretch, evidence: Evidence) -> None:
    if not any(each.at_ms >= stretch.to_ms for each in evidence.heard):
        raise NotJudgedError("the feed had stopped")


def yields_velocity(alone: Stretch, stretch: Stretch, evidence: Evidence) -> str | None:
    """By the order in the feed, whose times say little."""
    _need_own_velocity(alone, evidence)
    sent_ms = {each.message.payload: each.sent_ms for each in stretch.probes}
    heard = _velocities([each for each in evidence.heard if each.address == evidence.aircraft.address])
    ours = [(place, sent_ms[each.payload]) for place, each in enumerate(heard) if each.payload in sent_ms]
    between = [
        next_place - place - 1
        for (place, ms), (next_place, next_ms) in pairwise(ours)
        if next_ms - ms < _VELOCITY_HOLDS_MS
    ]
    if len(between) < _LEAST_OWN:
        raise NotJudgedError("too few of the box's velocities were heard")
    # One of its own may already have been waiting for the radio.
    return f"it sent {sum(between)} of its own among the box's" if median(between) else None


def velocity_returns(alone: Stretch, closed: Stretch, evidence: Evidence) -> str | None:
    _need_own_velocity(alone, evidence)
    _need_feed_after(closed, evidence)
    if _velocities(evidence.own(closed.from_ms, closed.to_ms)):
        return None
    return f"it sent none in {(closed.to_ms - closed.from_ms) / 1000:.0f} s"


def carries_on(alone: Stretch, closed: Stretch, evidence: Evidence) -> str | None:
    def others(from_ms: int, to_ms: int) -> int:
        return len(own := evidence.own(from_ms, to_ms)) - len(_velocities(own))

    if others(alone.from_ms, alone.to_ms) < _LEAST_OWN:
        raise NotJudgedError("it sent too few of its own at the start; give it a position")
    _need_feed_after(closed, evidence)
    return None if others(closed.from_ms + _FEED_LAG_MS, closed.to_ms) else "they stopped"


def status_is_merged(payload: bytes, loaded: Stretch, expired: Stretch, evidence: Evidence) -> str | None:
    mask = int.from_bytes(wx.EMERGENCY_STATUS_MASK)

    def is_ours(each: Heard) -> bool:
        return int.from_bytes(each.payload) & mask == int.from_bytes(payload)

    during, after = (evidence.own(each.from_ms + _FEED_LAG_MS, each.to_ms) for each in (loaded, expired))
    if any(is_ours(each) and each.payload[0] != wx.EMERGENCY_STATUS_HEADER for each in during):
        return "the load wiped out its own bits"
    if any(map(is_ours, after)):
        return "it still sent the box's bits after their lifetime"
    if any(map(is_ours, during)):
        return None
    if sum(each.payload[0] == wx.EMERGENCY_STATUS_HEADER for each in during) < 2:  # one may be from before
        raise NotJudgedError("it seldom or never transmits register 6,1")
    return "it sent 6,1 without the box's bits"


# ---- Receipts ----


def receipts_keep_coming(quiet: Sequence[Stretch], are_required: bool, evidence: Evidence) -> str | None:
    """Judged where no MET squitter brings one on."""
    if not evidence.answers and are_required:
        return "none came, and the output has receipts = true; check the wire back"
    steps = [
        (later.sequence - each.sequence) % SEQUENCES for each, later in pairwise(evidence.need_receipts())
    ]
    gaps_ms = [
        signed_ms(later.clock_ms - each.clock_ms)
        for stretch in quiet
        for each, later in pairwise(evidence.receipts(stretch.from_ms, stretch.to_ms))
    ]
    if not gaps_ms or median(gaps_ms) > _RECEIPT_MS + _SLACK_MS:
        return f"they come every {median(gaps_ms):,.0f} ms" if gaps_ms else "they stop with the squitters"
    return None if median(steps) == 1 else "their sequence number does not rise by one"


def receipts_are_prompt(stretch: Stretch, evidence: Evidence) -> str | None:
    """The radio may have been busy, so all that shows is a receipt out of its turn."""
    receipts = evidence.need_receipts(stretch.from_ms, stretch.to_ms, least=4)
    if len(evidence.transmitted(stretch)) < len(stretch.probes) / 3:
        raise NotJudgedError("too few squitters went just then")
    gaps_ms = [signed_ms(later.clock_ms - each.clock_ms) for each, later in pairwise(receipts)]
    return None if min(gaps_ms) < 0.9 * _RECEIPT_MS else "each waited for its turn"


def identity_is_right(evidence: Evidence) -> str | None:
    ours = evidence.aircraft
    for each in evidence.need_receipts():
        if (each.address, each.category) != (ours.address, ours.category):
            return f"it is {each.address:06X}, {each.category}, not {ours.address:06X}, {ours.category}"
    return None


def clock_is_right(evidence: Evidence) -> str | None:
    evidence.need_receipts(least=2)
    first, last = evidence.answers[0], evidence.answers[-1]
    its_ms, our_ms = signed_ms(last.receipt.clock_ms - first.receipt.clock_ms), last.made_ms - first.made_ms
    if abs(its_ms - our_ms) <= _SLACK_MS + _CLOCK_WITHIN * our_ms:
        return None
    return f"it counted {its_ms:,} in {our_ms:,} ms; it has no crystal, or it restarted"


def names_are_right(stretches: Sequence[Stretch], evidence: Evidence) -> str | None:
    """Each stretch has the squitters of one register."""
    first, *_ = receipts = evidence.need_receipts()
    probes = {each.message.clock_ms: each.message.register for each in evidence.probes}
    for each in receipts:
        named = each.sent_register, each.sent_clock_ms
        if each.sent_register and named != (first.sent_register, first.sent_clock_ms):
            if each.sent_register not in MET_FORMATS:
                return f"one names a squitter of register {each.sent_register}"
            if probes.get(each.sent_clock_ms) != each.sent_register:
                return f"one names {each.sent_register} at clock {each.sent_clock_ms}, which was never sent"
    for stretch in stretches:
        register = stretch.probes[0].message.register
        if register in MET_FORMATS and not any(map(evidence.is_named, stretch.probes)):
            return f"none names a squitter of {register}"
    return None


def counts_transmitted(stretch: Stretch, evidence: Evidence) -> str | None:
    receipts = evidence.need_receipts(stretch.from_ms, stretch.to_ms, least=4)
    if _gain(receipts, "discarded") >= len(stretch.probes):
        return "it counts sound messages as discarded"
    return None if _gain(receipts, "transmitted") else "its count of squitters transmitted stood still"


def counts_discarded(stretch: Stretch, evidence: Evidence) -> str | None:
    receipts = evidence.need_receipts(stretch.from_ms, stretch.to_ms, least=4)
    return None if _gain(receipts, "discarded") else "its count of messages discarded stood still"
