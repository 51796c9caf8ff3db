"""The loop with a transponder that answers, on a clock that the test moves."""

from dataclasses import replace

import pytest

from firmware_py import Core, InputError
from firmware_py.commands.main import main
from firmware_py.config.service import Recording
from firmware_py.handoff.formats import Encoder, Stamp
from firmware_py.links.link import InputLink
from firmware_py.recording.flight_store import FlightStore
from firmware_py.service.delivery import Delivery
from firmware_py.service.far_end import MATCHING, FarEnd
from firmware_py.service.loop import Loop
from firmware_py.service.status.watch import Watch
from hwtest.rig.transponder import Transponder
from registers.describe import decode
from tests.support import AIRCRAFT, config_of, signal_word, signals_toml
from tests.support.line import handoffs_at
from tests.support.wire import SERIAL, Wire, between, never
from tests.support.world import PatientRecorder, World, recorded, replayed, without_timing

SIGNALS = signals_toml(["airspeed_change", "gross_weight", "humidity"])
LOG = '[[outputs]]\nkind = "file"\npath = "/nowhere.jsonl"\n'


@pytest.fixture
def fly(tmp_path):
    """Slots of 2 s, so format 2 has those at 4, 8 and so on. Every flight must replay exactly."""

    def flown(*wires, outputs=SERIAL, shears={(8.5, 9): -30}, seconds=30, slot_s=2):  # noqa: B006
        text = f"{AIRCRAFT}[met]\nslot_s = {slot_s}\n{outputs}{SIGNALS}"
        config, rows = config_of(text), []
        for time_us in range(0, seconds * 10**6 + 1, 50_000):
            kt = sum(kt for (from_s, to_s), kt in shears.items() if from_s <= time_us / 1e6 < to_s)
            values = {"airspeed_change": kt, "gross_weight": 144_000, "humidity": 50}
            rows += [(time_us, 0, signal_word(*each)) for each in values.items()]
        recorder = PatientRecorder(FlightStore(tmp_path, Recording(tmp_path), text))
        world, bridge = World(rows, recorder), InputLink("in", None)
        ends = [FarEnd(each, each.link([]), config.aircraft) for each in config.outputs]
        bridge.port = world
        for end, wire in zip(ends, wires, strict=True):
            end.link.port = wire
        core = Core(replace(config, hears_transponder=True))
        world.loop = Loop(core, world, [bridge], Delivery(ends, world), recorder)
        world.run()
        assert replayed(recorder.store.flight) == without_timing(recorded(recorder.store.flight))
        return ends[0]

    return flown


@pytest.mark.parametrize("answers", [True, False])
def test_a_hazard_that_is_delivered_goes_once(fly, answers):
    fly(wire := Wire(answers))
    assert wire.shears() == {10: -30}


@pytest.mark.parametrize("fault", ["cut", "standby"])
def test_a_hazard_is_held_until_the_transponder_has_transmitted_it(fly, fault):
    fly(wire := Wire(**{fault: between(9.5, 15.5)}))
    assert wire.shears() == {16: -30}


@pytest.mark.parametrize(
    ("cut", "sent_s"), [(never, [4, 8, 12, 15]), (between(3, 17), [19]), (between(14, 29), [4, 8, 12, 30])]
)
def test_with_the_boost_and_wx_a_hazard_is_held_until_a_slot_or_a_later_repeat_is_transmitted(
    fly, cut, sent_s
):
    both = f"boost = true\n[wx]\nenabled = true\n{SERIAL}"
    end = fly(wire := Wire(cut=cut), outputs=both, shears={(3.8, 4.3): -30}, slot_s=15, seconds=50)
    assert list(wire.shears()) == sent_s
    assert (end.problems(50_000_000), end.is_transmitting(50_000_000)) == ([], True)
    assert set(wire.series("gross_weight_lb").values()) == {143_935}


def test_a_lost_receipt_sends_a_hazard_again(fly):
    fly(wire := Wire(return_cut=between(9.5, 12.5)))
    assert wire.shears() == {10: -30, 12: -30}


def test_a_hazard_that_nobody_takes_is_given_up_before_it_is_stale(fly):
    fly(wire := Wire(cut=between(9.5, 45)), seconds=55)
    assert (wire.shears(), 48 in wire.series("weight_lb") or 46 in wire.series("weight_lb")) == ({}, True)


def test_a_smaller_shear_between_a_squitter_and_its_receipt_is_not_lost(fly):
    fly(wire := Wire(return_cut=between(9.9, 11)), shears={(8.5, 9): -30, (10.2, 10.6): 20})
    assert wire.shears() == {10: -30, 12: 20}


def test_a_hazard_is_not_lost_behind_a_larger_one_that_expires(fly):
    fly(wire := Wire(cut=between(9.5, 45)), shears={(8.5, 9): -30, (38.2, 38.6): -25}, seconds=55)
    assert wire.shears() == {46: -25}


def test_without_receipts_a_hazard_is_held_until_the_transponders_link_takes_it(fly):
    class Log(Wire):
        def write(self, data, now_us):
            pass

    wire = Wire(answers=False, cut=between(9.5, 15.9), stuck=between(9.5, 16))
    fly(wire, Log(answers=False), outputs=SERIAL + LOG)
    assert wire.shears() == {16: -30}


def test_receipts_that_are_required_hold_a_hazard_and_those_that_are_refused_do_nothing(fly):
    end = fly(wire := Wire(answers=False), outputs=SERIAL + "receipts = true\n", seconds=15)
    assert (list(wire.shears()), end.problems(15_000_000)[0][:19]) == ([10, 12, 14], "no receipt has come")
    end = fly(wire := Wire(category="A5"), outputs=SERIAL + "receipts = false\n")
    assert (end.gives_receipts, set(wire.series("weight_lb").values())) == (False, {144_000})


def test_another_category_withholds_the_weight_until_it_is_put_right(fly, tmp_path, capsys):
    def mended(time_s):
        if time_s > 18:
            wire.transponder._identity = 0xABC123, "A3"

    wire = Wire(category="A5", standby=mended, return_cut=between(10, 20))
    assert fly(wire, shears={}).problems(30_000_000) == []
    assert wire.series("weight_lb") == {
        4: None,
        8: None,
        12: None,
        16: None,
        20: None,
        24: 144_000,
        28: 144_000,
    }

    flight = tmp_path / "flight-000001"
    assert main(["replay", str(flight), "--format", "avr", "--config", str(flight / "config.toml")]) == 0
    format_2 = [line for line in capsys.readouterr().out.split() if line[9:11] == "F2"]
    assert {decode("met2", bytes.fromhex(line[9:23]), "A3")["weight_lb"] for line in format_2} == {144_000}


@pytest.mark.parametrize(
    ("wire", "problem"),
    [
        ({"address": 0x3C6444}, "its address is 3C6444, not ABC123"),
        ({"category": "A5"}, "its category is A5, not A3, so no weight is sent in format 2"),
        ({"return_cut": between(5, 99)}, "its receipts have stopped"),
        ({"cut": between(5, 99)}, "it holds none of our loads; check the wire to it"),
        (
            {"delay_s": lambda _: 1},
            "it discards hand-offs; if this lasts, the link is too slow in one direction",
        ),
    ],
)
def test_what_is_wrong_with_the_transponder_is_named(fly, wire, problem):
    assert fly(Wire(**wire), seconds=10).problems(10_000_000) == [problem]


def test_squitters_that_are_discarded_stay_a_problem_between_the_slots_and_standby_is_none(fly):
    end = fly(Wire(delay_s=lambda _: 0.7), seconds=29, slot_s=15)
    assert "it discards hand-offs" in end.problems(29_000_000)[0]
    end = fly(Wire(standby=between(0, 99)), seconds=29, slot_s=15)
    assert (end.problems(29_000_000), end.is_transmitting(29_000_000)) == ([], False)
    assert fly(Wire(), seconds=29, slot_s=15).is_transmitting(29_000_000)


def problems_seen(wire, seconds=20, phase_s=0.0):
    """Each problem and when it first showed, with a load and a velocity squitter at every tick."""
    config, encoder, seen = config_of(AIRCRAFT + SERIAL), Encoder("handoff"), {}
    end = FarEnd(config.outputs[0], None, config.aircraft)
    for now_us in range(0, seconds * 10**6, 20_000):
        if now_us % 500_000 == 0:
            stamp = Stamp(now_us, measured_offset_ms=end.measured_offset_ms(now_us))
            wire.write(encoder.stream(handoffs_at(now_us // 1000, 15_000), stamp), now_us)
        if now_us >= phase_s * 1e6:
            for receipt in wire.check(now_us):
                end.take(receipt, now_us, now_us // 1000)
        for problem in end.problems(now_us) if end.receipt else ():
            seen.setdefault(problem.partition(";")[0], now_us / 1e6)
    return seen, end.problems(now_us)


@pytest.mark.parametrize("needs_measure", [False, True])
@pytest.mark.parametrize("phase_s", [0, 0.1, 0.48])
@pytest.mark.parametrize("delay_s", [0, 0.2])
def test_what_is_discarded_while_the_clocks_are_first_matched_is_no_fault(needs_measure, phase_s, delay_s):
    wire = Wire(delay_s=lambda _: delay_s)
    wire.transponder = Transponder(0xABC123, "A3", needs_measure)
    seen, at_last = problems_seen(wire, phase_s=phase_s)
    assert (list(seen), at_last, wire.transponder.discarded > 0) == ([MATCHING], [], True)


class Restarting(Wire):
    """At each of these times its counts start again, and its clock leaps."""

    def __init__(self, times_s, leap_s):
        super().__init__()
        self.times_s, self.leap_s, self.ahead_s = list(times_s), leap_s, 0

    def write(self, data, now_us):
        self._under_way.append((-(10**9), data))  # due at once, whatever its clock says

    def check(self, now_us):
        if self.times_s and now_us / 1e6 >= self.times_s[0]:
            self.times_s.pop(0)
            self.transponder, self.ahead_s = Transponder(0xABC123, "A3"), self.ahead_s + self.leap_s
        return super().check(now_us + self.ahead_s * 10**6)


@pytest.mark.parametrize("leap_s", [-700, 5000])
def test_nor_is_it_when_the_transponder_restarts_unless_it_does_nothing_else(leap_s):
    seen, at_last = problems_seen(Restarting([10], leap_s))
    assert (list(seen), at_last) == ([MATCHING], [])
    seen, _ = problems_seen(Restarting([10 + 0.6 * n for n in range(16)], leap_s))
    assert 13 <= seen["it discards hand-offs"] <= 14


@pytest.mark.parametrize("delay_s", [0.7, 3, 10])
def test_a_link_that_is_too_slow_from_the_start_is_still_reported(delay_s):
    seen, at_last = problems_seen(Wire(delay_s=lambda _: delay_s))
    assert seen["it discards hand-offs"] <= delay_s + 3
    assert at_last == ["it discards hand-offs; if this lasts, the link is too slow in one direction"]


def test_the_journal_says_nothing_of_a_transponder_that_is_only_matching_its_clock(caplog):
    watch, rest = Watch(), {"holds": [], "inputs": [], "rejections": [], "rejection_totals": []}
    rest |= {"uptime_s": 3, "signals": {}, "counters": {}, "recorder": None}
    for problems in ([MATCHING], [], ["its receipts have stopped"], [MATCHING], []):
        watch.see(0, rest | {"outputs": [{"name": "a", "up": True, "transponder": {"problems": problems}}]})
    warned = [each.getMessage() for each in caplog.records if each.levelname == "WARNING"]
    assert warned == ["transponder on a: its receipts have stopped"]


def test_a_last_receipt_that_comes_late_does_not_leave_the_transponder_deaf(fly):
    class Dying(Wire):
        last = ()

        def check(self, now_us):
            receipts = super().check(now_us)
            if now_us < 9_200_000:
                return receipts
            self.last = self.last or receipts
            return self.last if 10_500_000 < now_us < 10_530_000 else []

    fly(wire := Dying(), shears={})
    assert max(time_s for time_s, _ in wire.on_air) >= 28


def test_a_line_that_was_late_from_the_start_is_measured_and_nothing_old_goes_out(fly):
    fly(wire := Wire(delay_s=lambda time_s: 3 * (time_s < 15)), shears={})
    assert min(time_s for time_s, _ in wire.on_air) == 18


CAN = "".join(
    f'[[{table}]]\nkind = "can"\ninterface = "{{0}}"\nchannel = "c"\n' for table in ("inputs", "outputs")
)


@pytest.mark.parametrize(
    ("links", "cause"),
    [
        (SERIAL + 'format = "avr"\nreceipts = true', "receipts: avr has none"),
        (LOG + "receipts = true", "receipts: unknown key"),
        (CAN.format("socketcan") + "receipt_id = 0x601", "no effect without receipts = true"),
        (CAN.format("socketcan") + "receipts = true\nreceipt_id = 0x600", "must differ from base_id"),
        (CAN.format("socketcan") + "receipts = true\nbase_id = 0x7FF", "have no more bits"),
        (CAN.format("socketcan") + "receipts = true\nbase_id = 0x6FF", "0x700 would be read as ARINC words"),
        (CAN.format("slcan") + "receipts = true", "attach it with slcand"),
    ],
)
def test_receipts_that_cannot_work_are_refused(links, cause):
    with pytest.raises(InputError, match=cause):
        config_of(AIRCRAFT + links)
