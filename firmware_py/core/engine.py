"""The core's one door. The live service, a replay and the tests all drive this object."""

from collections.abc import Sequence
from operator import attrgetter

from arinc.marks import Mark
from arinc.word import ChannelWord
from firmware_py.core.batch import Batch
from firmware_py.core.gate import Gate
from firmware_py.core.grid import REFRESH_US, Grid
from firmware_py.core.handoff import Handoff
from firmware_py.core.messages import velocity, wx
from firmware_py.core.messages.boost import Boost
from firmware_py.core.messages.builder import Builder
from firmware_py.core.messages.quantities import Situation
from firmware_py.core.messages.schedule import MetSchedule
from firmware_py.core.messages.table import MESSAGES, MET_FORMATS
from firmware_py.core.quality import history
from firmware_py.core.sensors import Sensors
from firmware_py.core.settings import Settings
from firmware_py.core.signals.air import AirState
from firmware_py.core.signals.airframe import Airframe
from firmware_py.core.signals.table import Signal
from firmware_py.core.weather import edr_estimator, shear_estimator
from firmware_py.core.weather.shear import ShearWatch
from firmware_py.core.weather.turbulence import TurbulenceWatch
from firmware_py.core.weather.wind import WindWatch
from registers import df17

_next_us_of = attrgetter("next_us")


class Core:
    """Times are whole microseconds on any clock that never runs backwards."""

    def __init__(self, settings: Settings, start_us: int = 0) -> None:
        self.settings = settings
        aircraft, quality = settings.aircraft, settings.quality
        airframe = Airframe(
            aircraft.fixed_gear,
            aircraft.airborne_from_kt,
            Signal.TRUE_HEADING in settings.signals,
            settings.calibration,
        )
        self.sensors = Sensors(settings.signals, airframe, quality.spike_guard, quality.cross_checks)
        self.store = self.sensors.store
        self.builder = Builder(settings)
        self.wind = WindWatch(settings, self.sensors.ledger)
        self._turbulence = TurbulenceWatch(settings, self.sensors)
        self._shear = ShearWatch(settings, self.sensors, self.wind, self.builder.is_hazardous)
        self._schedule = MetSchedule(settings.met)
        self.boost = Boost(settings, self.store) if settings.met.boost else None
        self.situation = Situation(settings, self.sensors.air, None, None)
        """What the latest hand-offs were made from."""
        self.loads = self.builder.loads(None)
        """What the registers hold, or would if the gate were open."""
        self.gate = Gate(settings)
        self._category_differs = False

        self.slots = Grid(start_us, round(settings.met.slot_s * 1e6))
        self.refreshes = Grid(start_us, REFRESH_US)
        self._estimators = [
            (Grid(start_us, period_us), watch.estimate)
            for is_on, period_us, watch in (
                (settings.turbulence.estimate, edr_estimator.PERIOD_US, self._turbulence),
                (settings.windshear.estimate, shear_estimator.PERIOD_US, self._shear),
            )
            if is_on
        ]
        self._grids = [self.slots, self.refreshes, *(grid for grid, _ in self._estimators)]
        self._need_the_wind = [
            self.slots,
            self.refreshes,
            *(grid for grid, each in self._estimators if each == self._shear.estimate),
        ]
        self._cross_checks = Grid(start_us, history.PERIOD_US) if quality.cross_checks else None
        self._grids += filter(None, [self._cross_checks])
        self.next_tick_us = min(map(_next_us_of, self._grids))

    def receive(self, now_us: int, words: Sequence[ChannelWord]) -> None:
        """Takes (channel, word) pairs in wire order. Run every tick before `now_us` first."""
        self.store.receive(now_us, words)

    def receive_batch(self, now_us: int, batch: Batch) -> None:
        """The same, for words that their sender may have held back."""
        self.store.receive(now_us, *batch)

    def hear(self, news: Mark) -> None:
        """Takes news of the transponder, or the crew's command. Run every tick before it first."""
        if news == Mark.DELIVERED:
            self._shear.release()
        elif news in (Mark.CATEGORY_DIFFERS, Mark.CATEGORY_AGREES):
            self._category_differs = news == Mark.CATEGORY_DIFFERS
        elif news in (Mark.TRANSMIT_OFF, Mark.TRANSMIT_ON):
            self.gate.is_commanded_on = news == Mark.TRANSMIT_ON

    def tick(self, now_us: int) -> list[Handoff]:
        """Runs what is due, with the values current at `now_us`. Ticks missed by now are skipped."""
        for constant in self.store.constants:
            constant.renew(now_us)
        cross_checks_are_due = self._cross_checks is not None and now_us >= self._cross_checks.next_us
        if self._cross_checks:  # they run even if late, so that nothing goes out unchecked after a stall
            self._cross_checks.take(now_us)
        if cross_checks_are_due or now_us >= min(map(_next_us_of, self._need_the_wind)):
            air = self.sensors.observe(now_us, cross_checks_are_due)
            self.wind.follow(air)
        else:
            air = self.sensors.glance(now_us)
        for grid, estimate in self._estimators:
            if grid.take(now_us) is not None:
                estimate(air)
        slot_us, refresh_us = self.slots.take(now_us), self.refreshes.take(now_us)
        self.next_tick_us = min(map(_next_us_of, self._grids))
        if slot_us is None and refresh_us is None:
            return []

        self.store.compare_sources(now_us)
        self._schedule.watch_for_cruise(air)
        turbulence, shear = self._turbulence.report(air), self._shear.report(air)
        self.situation = Situation(
            self.settings, air, turbulence, shear, self._category_differs, self.wind.is_good
        )
        self.loads = self.builder.loads(self.situation)
        if self.gate.limits:
            self.gate.follow(self.sensors.air)
        if not self.gate.holds:
            return self._transmit(slot_us, refresh_us, air, self.loads)
        if self.boost:  # or what changes meanwhile would pass for news at the reopening
            self.boost.watch(air, self.loads, ())
        return [] if refresh_us is None else self.clear(refresh_us)

    def run_until(self, time_us: int) -> list[Handoff]:
        """Runs every tick up to and including `time_us`, each exactly on time."""
        handoffs = []
        while self.next_tick_us <= time_us:
            handoffs += self.tick(self.next_tick_us)
        return handoffs

    def clear(self, now_us: int) -> list[Handoff]:
        """Loads that empty every register: while the gate is closed, and at the end of a run."""
        return self._loads(now_us, self.builder.loads(None))

    def _transmit(
        self, slot_us: int | None, refresh_us: int | None, air: AirState, loads: dict[str, bytes]
    ) -> list[Handoff]:
        """Every squitter is made here, so nothing counts as sent while the gate is closed."""
        handoffs = [] if slot_us is None else self._met_squitter(slot_us, air, loads)
        if self.boost:
            handoffs = self._boosted(self.boost, handoffs, refresh_us, air, loads)
        if refresh_us is not None:
            handoffs += self._velocity_squitter(refresh_us, air)
            due = wx.due(self.settings.wx, self.refreshes.index, air, loads)
            handoffs += [self._squitter(refresh_us, air, register, loads[register]) for register in due]
            handoffs += self._loads(refresh_us, loads)
        return handoffs

    def _met_squitter(self, slot_us: int, air: AirState, loads: dict[str, bytes]) -> list[Handoff]:
        active, hazard = self.builder.active_formats(loads), self.builder.shows_hazard(loads)
        register = self._schedule.choose(slot_us, active, hazard)
        if register and MESSAGES[register].carries_a_hold:
            self._shear.note_sent()
            if not self.settings.hears_transponder:
                self._shear.release()
        return [self._squitter(slot_us, air, register, loads[register])] if register else []

    def _boosted(
        self,
        boost: Boost,
        in_slot: list[Handoff],
        refresh_us: int | None,
        air: AirState,
        loads: dict[str, bytes],
    ) -> list[Handoff]:
        """An extra squitter leaves the turns and the shear hold alone, so the slots stay as they were."""
        boost.watch(air, loads, [each.register for each in in_slot])
        if refresh_us is None or (self.slots.falls_on(refresh_us) and self.slots.period_us > REFRESH_US):
            return in_slot
        if not (register := boost.choose(refresh_us, self.builder.active_formats(loads))):
            return in_slot
        # A receipt names only the last squitter, and it is format 2's that the box waits for.
        extra = self._squitter(refresh_us, air, register, loads[register])
        return sorted([*in_slot, extra], key=lambda each: MET_FORMATS.index(each.register))

    def _velocity_squitter(self, time_us: int, air: AirState) -> list[Handoff]:
        settings = self.settings.velocity
        air_vector_is_due = self.refreshes.index % settings.air_vector_every == 0
        payload = velocity.build(air, settings, air_vector_is_due) if settings.enabled else None
        return [self._squitter(time_us, air, "09", payload)] if payload else []

    def _squitter(self, time_us: int, air: AirState, register: str, payload: bytes) -> Handoff:
        frame = df17.build(self.settings.aircraft.address, payload, air.on_ground)
        return Handoff(time_us, "squitter", register, payload, frame=frame)

    def _loads(self, time_us: int, payloads: dict[str, bytes]) -> list[Handoff]:
        return [
            Handoff(time_us, "load", register, payload, mask=self.builder.masks.get(register))
            for register, payload in payloads.items()
        ]
