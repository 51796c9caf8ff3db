"""Judgements of `verify` that its whole script seldom reaches."""

import pytest

from firmware_py.core.messages.builder import Builder
from firmware_py.core.replay import Replay
from firmware_py.handoff.protocol import Message
from hwtest.verify import acceptance, schedule_cases
from hwtest.verify.appendix import Seen
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import Script
from tests.support import AIRCRAFT, config_of, signals_toml
from tests.support.synthetic import TRIANGLE


def seen(register, payload=bytes(7), mask=None, kind="load", time_s=0):
    return Seen.of(time_s, Message(0, kind, register, 2000, 0, payload, mask), bds44_is_signed=True)


@pytest.mark.parametrize("met", ["", "slot_s = 2", "slot_s = 5\nroutine_every_slots = 3"])
@pytest.mark.parametrize("has_priority", [True, False])
def test_an_estimated_shear_must_have_priority(monkeypatch, met, has_priority):
    if not has_priority:
        monkeypatch.setattr(Builder, "shows_hazard", lambda *_: False)
    config = config_of(f"{AIRCRAFT}[met]\n{met}\n[windshear]\nestimate = true\n{signals_toml(TRIANGLE)}")
    script = Script(config)
    schedule_cases.add_priority(script)
    sent = [
        seen(each.register, each.payload, kind="squitter", time_s=each.time_us / 1e6)
        for tick in Replay(config, script.rows())
        for each in tick
        if each.frame
    ]
    problems = [
        check.judge([each for each in sent if check.from_s <= each.time_s < check.to_s])
        for check in script.checks
        if check.requirement is Requirement.PRIORITY
    ]
    assert problems
    assert any(problems) != has_priority


def test_the_mask_of_register_1_7_may_hold_the_bit_of_a_register_only_if_it_is_loaded():
    bits_19_and_25 = seen("17", mask=bytes.fromhex("00002080000000"))
    assert acceptance._mask_is_ours(25, [bits_19_and_25, seen("53")]) is None
    assert "transponder's own" in acceptance._mask_is_ours(25, [bits_19_and_25, seen("50")])


def test_a_register_with_no_table_is_not_read_as_a_velocity():
    assert (seen("53").codes, "velocity_type" in seen("09").codes) == ({}, True)
