"""The script. Each case does one wrong thing to a receiver, and ends by seeing that it has recovered."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from firmware_py.handoff.protocol import CLOCK_WRAP_MS, LIFETIME_MS, Message
from hwtest.verify.firmware import checks, spoilers
from hwtest.verify.firmware.box import TICK_MS, Box, Stretch, Waits
from hwtest.verify.firmware.evidence import Evidence
from hwtest.verify.firmware.rules import Rule
from registers import bds17, wx

_PROBES = 6  # a receiver that loses one frame in ten misses them all once in a million
_MATCHING_TICKS = 4
# Either side of a squitter's 500 ms, by more than a link's jitter and a frame's time at 9600 baud.
_TOLERABLE_MS, _TOO_LATE_MS = 200, 700
_VERY_LATE_MS = 3000
_LOAD_MS = LIFETIME_MS["load"]
_MASK_OF_17 = bds17.build([bds17.BIT_OF_REGISTER["44"]])
_STATUS_TICKS = 24  # two of register 6,1's periods, and the feed's lag


@dataclass(frozen=True)
class Check:
    rule: Rule
    title: str
    judge: Callable[[Evidence], str | None]
    at_ms: int
    control: Stretch | None
    """Sound squitters just before. A receiver that refuses even those proves nothing by refusing more."""


class Script:
    def __init__(self, box: Box, needs_receipts: bool) -> None:
        self.checks: list[Check] = []
        self._box, self._needs_receipts = box, needs_receipts
        self._control: Stretch | None = None
        self._sound: list[Stretch] = []
        self._quiet: list[Stretch] = []

    def play(self) -> Waits:
        box = self._box
        alone = yield from box.be_silent(4000)
        yield from self._old_box()
        yield from box.fly(_MATCHING_TICKS)
        unmeasured = yield from box.fly(_PROBES)
        self._expect_of_the_run(Rule.IDENTITY, checks.identity_is_right)
        self._expect_of_the_run(Rule.CLOCK, checks.clock_is_right)
        keep_coming = partial(checks.receipts_keep_coming, self._quiet, self._needs_receipts)
        self._expect_of_the_run(Rule.RECEIPTS, keep_coming)
        yield from self._recover(Rule.SQUITTER, "a sound link")
        self._expect_of_the_run(Rule.FRAME, checks.frames_are_right)
        self._expect_of_the_run(Rule.SQUITTER, partial(checks.most_go, self._sound))
        for case in (
            self._squitters(),
            self._velocity(alone),
            self._loads(),
            self._status(),
            self._unknown(),
            self._torn(),
            self._stale(),
            self._delays(),
            self._clock_changes(),
            self._reboots(unmeasured),
            self._measures(),
        ):
            yield from case
        yield from box.be_silent(_LOAD_MS)  # for the feed to catch up, and the last load to expire

    def _expect(
        self, rule: Rule, title: str, judge: Callable[[Stretch, Evidence], str | None], stretch: Stretch
    ) -> None:
        self.checks.append(Check(rule, title, partial(judge, stretch), stretch.from_ms, self._control))

    def _expect_of_the_run(self, rule: Rule, judge: Callable[[Evidence], str | None]) -> None:
        self.checks.append(Check(rule, "the whole run", judge, 0, self._control))

    def _recover(self, rule: Rule, title: str) -> Waits:
        yield from self._box.fly(_MATCHING_TICKS - 1, measures=True)
        sound = yield from self._box.fly(_PROBES, measures=True)
        self._expect(rule, title, checks.some_go, sound)
        self._control = sound
        self._sound.append(sound)

    def _old_box(self) -> Waits:
        """It comes first, since one announcement ends this rule until the transponder restarts."""
        box, stretches = self._box, []
        for _ in range(2):
            box.reboot()
            for ticks in (_MATCHING_TICKS, _PROBES):
                with box.stretch() as stretch:
                    for _ in range(ticks):
                        box.probe()
                        box.load()
                        yield TICK_MS
            stretches.append(stretch)
        judge = partial(checks.follows_an_old_box, stretches[0])
        self._expect(Rule.OLD_BOX, "a box of release 0.1 reboots", judge, stretches[1])

    def _squitters(self) -> Waits:
        box, stretches = self._box, []
        for register in ("met1", "met2", "09", *(wx.SQUITTERS if box.settings.wx.enabled else ())):
            stretch = yield from box.fly(_PROBES, measures=True, register=register)
            self._expect(Rule.SQUITTER, f"register {register}", checks.some_go, stretch)
            self._expect(Rule.ONCE, f"register {register}", checks.each_goes_once, stretch)
            stretches.append(stretch)
        self._expect(Rule.COUNTS, "a sound link", checks.counts_transmitted, stretches[0])
        self._expect_of_the_run(Rule.SENT, partial(checks.names_are_right, stretches))

        with box.stretch() as stretch:
            for _ in range(_PROBES):
                box.probe("a load", spoil=lambda each: box.frames(replace(each, kind="load")))
                yield box.end_tick()
        self._expect(Rule.ONCE, "loads of format 1", checks.none_goes, stretch)

        with box.stretch() as stretch:
            for _ in range(2 * _PROBES):
                box.sequence += 5
                box.probe()
                box.end_tick()
                yield 350  # sooner than a receipt is due anyway
        self._expect(Rule.GAP, "a gap before each squitter", checks.some_go, stretch)
        self._expect(Rule.PROMPT, "a squitter every 350 ms", checks.receipts_are_prompt, stretch)
        yield from self._recover(Rule.GAP, "after the gaps")

    def _velocity(self, alone: Stretch) -> Waits:
        box = self._box
        with box.stretch() as stretch:
            for _ in range(2 * _PROBES):
                box.probe(register="09")
                box.end_tick(measures=True)
                yield 900  # long enough to show a hold that is too short
        self._expect(
            Rule.VELOCITY_YIELDS, "a velocity every 900 ms", partial(checks.yields_velocity, alone), stretch
        )
        closed = yield from box.idle(12)
        self._expect(
            Rule.VELOCITY_RETURNS, "the gate closes", partial(checks.velocity_returns, alone), closed
        )
        self._expect(Rule.OWN_SQUITTERS, "the gate closes", partial(checks.carries_on, alone), closed)
        self._quiet.append(closed)

    def _loads(self) -> Waits:
        """A receipt says only whether it holds any load at all, so each kind comes after a silence."""
        box = self._box
        yield from box.be_silent(_LOAD_MS)
        for title, register, mask in (("a load", "44", None), ("a masked load", "17", _MASK_OF_17)):
            for _ in range(3):  # against loss
                box.load(register, mask=mask)
            self._expect(Rule.LOAD, title, checks.holds, (yield from box.be_silent(_LOAD_MS)))
            silence = yield from box.be_silent(3000)
            self._expect(Rule.EXPIRY, f"2 s after {title}", checks.holds_none, silence)
            self._quiet.append(silence)
        for late_ms in (_LOAD_MS - 300, _LOAD_MS + 300):
            for _ in range(3):
                box.load(late_ms=late_ms)
            yield 300
            silence = yield from box.be_silent(2500)
            self._expect(Rule.LATE_LOAD, f"a load {late_ms:,} ms late", checks.holds_none, silence)
        yield from self._recover(Rule.EXPIRY, "the box comes back")

    def _status(self) -> Waits:
        box = self._box
        if not box.settings.wx.enabled:
            return
        mask = wx.EMERGENCY_STATUS_MASK
        payload = bytes(each & 0xA5 for each in mask)
        with box.stretch() as loaded:
            for _ in range(_STATUS_TICKS):
                box.load("61", payload=payload, mask=mask)
                yield box.end_tick(measures=True)
        yield from box.idle(_LOAD_MS // TICK_MS)
        expired = yield from box.idle(_STATUS_TICKS)
        self._expect(Rule.STATUS, "loads of 6,1", partial(checks.status_is_merged, payload, loaded), expired)

    def _unknown(self) -> Waits:
        box = self._box

        def changed(at: int, value: int) -> spoilers.Spoiler:
            return lambda message: box.frames(spoilers.with_header_byte(message, at, value))

        kinds = {"version 2": changed(0, 0x22), "type 10": changed(0, 0x1A), "register 7F": changed(1, 0x7F)}
        with box.stretch() as stretch:
            for what, spoil in [*kinds.items()] * 3:
                box.probe(f"a message of {what}", spoil=spoil)
                yield box.end_tick()
        self._expect(Rule.UNKNOWN, "unknown messages", checks.none_goes, stretch)
        yield from self._recover(Rule.UNKNOWN, "after them")

    def _torn(self) -> Waits:
        box = self._box
        held_back: list[bytes] = []

        def hold_back(message: Message) -> list[bytes]:
            header, *held_back[:] = message.can_frames()
            return [header]

        with box.stretch() as stretch:
            for _ in range(3):
                for what, tear in (spoilers.CAN_TEARS if box.is_can else spoilers.SERIAL_TEARS).items():
                    box.probe(what, spoil=tear)
                    yield box.end_tick()
                if box.is_can:
                    box.probe("a payload 400 ms after its header", lifetime_ms=_LOAD_MS, spoil=hold_back)
                    yield 400
                    box.outbox += held_back
                    yield box.end_tick()
        self._expect(Rule.TORN, "torn messages", checks.none_goes, stretch)
        with box.stretch() as stretch:
            for _ in range(_PROBES):
                # On CAN, a header that nothing follows. On a line, more than a frame can hold, with no end.
                box.outbox.append(b"\x3f\x11\x44\x14\0\0\0\0" if box.is_can else b"\x55" * 40)
                box.probe()
                yield box.end_tick()
        self._expect(Rule.TORN, "a squitter straight after junk", checks.some_go, stretch)
        yield from self._recover(Rule.TORN, "after them")

    def _stale(self) -> Waits:
        """Only the squitter is out of its time. The rest of each tick keeps the usual offset in place."""
        box = self._box
        for rule, title, late_ms, lifetime_ms, judge in (
            (Rule.STALE, f"{_TOLERABLE_MS} ms late", _TOLERABLE_MS, 500, checks.some_go),
            (Rule.STALE, f"{_TOO_LATE_MS} ms late, with 2 s to live", _TOO_LATE_MS, 2000, checks.some_go),
            (Rule.STALE, f"{_TOO_LATE_MS} ms late", _TOO_LATE_MS, 500, checks.none_goes),
            (Rule.FUTURE, "1 s early", -1000, 500, checks.none_goes),
        ):
            with box.stretch() as stretch:
                for _ in range(_PROBES):
                    box.probe(late_ms=late_ms, lifetime_ms=lifetime_ms)
                    yield box.end_tick(measures=True)
            self._expect(rule, title, judge, stretch)
        yield from self._recover(Rule.STALE, "after them")

    def _delays(self) -> Waits:
        box = self._box
        stretch = yield from box.fly(10, _VERY_LATE_MS)
        self._expect(Rule.DELAY, "a steady delay", checks.none_goes, stretch)
        self._expect(Rule.COUNTS, "a steady delay", checks.counts_discarded, stretch)
        yield from self._recover(Rule.DELAY, "the delay ends")
        for late_ms in range(0, _TOO_LATE_MS, 30):  # slowly enough to pass for steady
            yield box.end_tick(late_ms)
        stretch = yield from box.fly(_PROBES, _TOO_LATE_MS)
        self._expect(Rule.DELAY, "a delay that grew by 60 ms a second", checks.none_goes, stretch)
        yield from self._recover(Rule.DELAY, "the delay ends")

    def _clock_changes(self) -> Waits:
        box = self._box
        box.crystal_ahead_ms += _VERY_LATE_MS
        yield from box.idle(_MATCHING_TICKS)
        self._expect(Rule.FALL, "the link gets 3 s quicker", checks.some_go, (yield from box.fly(_PROBES)))
        yield from self._recover(Rule.FALL, "with measures again")

        box.slew_ms = -_VERY_LATE_MS
        yield from box.idle(1)
        self._expect(Rule.SLEW, "a slew of -3 s", checks.some_go, (yield from box.fly(_PROBES)))
        yield from self._recover(Rule.SLEW, "with measures again")

        box.slew_ms = 0
        box.reboot(CLOCK_WRAP_MS - box.clock_ms() - 10 * TICK_MS)
        yield from self._recover(Rule.REBOOT, "a reboot, with measures")
        yield from box.idle(2)
        self._expect(Rule.WRAP, "just after it wraps", checks.some_go, (yield from box.fly(_PROBES)))
        yield from self._recover(Rule.WRAP, "with measures again")

    def _reboots(self, unmeasured: Stretch) -> Waits:
        box = self._box
        box.reboot(leap_ms=0)  # so that only the announcement tells
        with box.stretch() as stretch:
            for turn in range(4):
                box.announce()
                box.announce()
                if turn:  # by now one has surely arrived
                    box.probe("a squitter in the first second")
                yield 150
        self._expect(Rule.REBOOT, "a new boot, with the same clock", checks.none_goes_at_first, stretch)
        yield from self._recover(Rule.REBOOT, "with measures again")

        box.reboot()
        yield from box.idle(_MATCHING_TICKS)
        judge = partial(checks.matches_alone, unmeasured)
        self._expect(Rule.MATCH, "2 s after a reboot", judge, (yield from box.fly(_PROBES)))
        yield from self._recover(Rule.MATCH, "with measures again")

        box.reboot()
        with box.stretch() as stretch:
            for late_ms in range(_TOO_LATE_MS + 8 * 300, _TOO_LATE_MS, -300):
                yield from box.fly(1, late_ms)
        stretch.probes = [replace(each, what="a squitter of the backlog") for each in stretch.probes]
        self._expect(Rule.BACKLOG, "a backlog after a reboot", checks.none_goes, stretch)
        yield from self._recover(Rule.BACKLOG, "it has drained")

        for _ in range(_MATCHING_TICKS):
            yield box.end_tick(_VERY_LATE_MS)
        box.reboot()
        stretch = yield from box.fly(_MATCHING_TICKS + _PROBES, _VERY_LATE_MS)
        self._expect(Rule.LATE_REBOOT, "the link stays late", checks.none_goes, stretch)
        yield from self._recover(Rule.LATE_REBOOT, "the delay ends")

    def _measures(self) -> Waits:
        box = self._box
        box.reboot()
        for _ in range(_MATCHING_TICKS):
            yield box.end_tick(_VERY_LATE_MS, measures=True)
        stretch = yield from box.fly(_PROBES, _VERY_LATE_MS, measures=True)
        self._expect(
            Rule.MEASURE, "a link that is late from the reboot", checks.none_goes_if_measured, stretch
        )
        yield from self._recover(Rule.MEASURE, "the delay ends")

        # If it were believed, either would make these squitters look fresh.
        for title, late_ms, boot in (
            ("a measure of another boot", _VERY_LATE_MS, bytes(each ^ 1 for each in box.boot)),
            ("an impossible measure", 0, None),
        ):
            with box.stretch() as stretch:
                for _ in range(_PROBES):
                    box.measure(late_ms, error_ms=_VERY_LATE_MS - _TOLERABLE_MS, boot=boot)
                    box.probe("a squitter 3 s late", late_ms=_VERY_LATE_MS)
                    yield box.end_tick()
            self._expect(Rule.FALSE_MEASURE, title, checks.none_goes_if_measured, stretch)
        yield from self._recover(Rule.FALSE_MEASURE, "with true measures again")
