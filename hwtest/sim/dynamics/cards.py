"""Test cards: what the autopilot is told to fly, and in what air. Each is drawn at random."""

from collections.abc import Callable
from functools import partial
from random import Random

import numpy as np

from hwtest.sim.dynamics.aircraft import Type
from hwtest.sim.dynamics.series import STEPS_PER_S, Series
from hwtest.sim.dynamics.weather import Burst, Layer

_ORDERS = ("speed_kt", "climb_fpm", "bank_deg", "sideslip_deg", "rudder", "pull_g", "flaps", "gear", "edr")
_LONGEST_S = 480


class Card:
    """It begins level and clean, at a cruising speed and in smooth air."""

    def __init__(self, name: str, aircraft: Type, chance: Random) -> None:
        self.aircraft, self.chance = aircraft, chance
        self.duration_s = 300
        self.height_ft = chance.uniform(3500, aircraft.ceiling_ft)
        self.warmer_than_isa_c = chance.uniform(-20, 20)
        self.event: Burst | Layer | None = None
        self.orders: dict[str, Series] = {each: np.zeros(_LONGEST_S * STEPS_PER_S + 1) for each in _ORDERS}
        """Rudder, flaps and gear are shares of their travel."""
        self.begin(speed_kt=chance.uniform(0.9, 1) * aircraft.cruise_kt, edr=chance.choice((0, 0.02)))
        CARDS[name](self)
        self.orders["flaps"] *= aircraft.most_flaps

    def begin(self, **orders: float) -> None:
        self.order(-1, 1, **orders)

    def order(self, at_s: float, over_s: float, **orders: float) -> None:
        """Each holds from then on."""
        for name, value in orders.items():
            series = self.orders[name]
            series += (value - series) * np.clip((np.arange(len(series)) / STEPS_PER_S - at_s) / over_s, 0, 1)

    def side(self) -> int:
        return self.chance.choice((-1, 1))

    def turn(self, at_s: float, for_s: float, bank_deg: float) -> None:
        self.order(at_s, 4, bank_deg=bank_deg)
        self.order(at_s + for_s, 4, bank_deg=0)

    def some_turns(self) -> None:
        at_s = self.chance.uniform(20, 90)
        while at_s < self.duration_s:
            self.turn(at_s, self.chance.uniform(15, 40), self.side() * self.chance.uniform(12, 28))
            at_s += self.chance.uniform(80, 150)

    def doublets(self, at_s: float) -> None:
        half_s, size = self.chance.uniform(1.2, 2.5), self.chance.uniform(0.15, 0.27) * self.side()
        for count, share in enumerate((1, -1, 1, -1, 0)):
            self.order(at_s + count * half_s, 0.4, rudder=share * size)


def _turns(card: Card) -> None:
    """Steep ones, and then a reversal."""
    card.height_ft, bank_deg = min(card.height_ft, 15_000), card.side() * card.aircraft.steepest_bank_deg
    card.turn(40, 50, bank_deg)
    card.turn(115, 50, -bank_deg * card.chance.uniform(0.8, 1))
    card.order(195, 4, bank_deg=bank_deg)
    card.order(225, 7, bank_deg=-bank_deg)
    card.order(260, 4, bank_deg=0)


def _sideslips(card: Card) -> None:
    card.begin(speed_kt=card.chance.uniform(card.aircraft.clean_kt, card.aircraft.cruise_kt))
    for at_s, side in ((50, 1), (110, -1)):
        card.order(at_s, 5, sideslip_deg=side * card.aircraft.sideslip_deg * card.chance.uniform(0.7, 1))
        card.order(at_s + 35, 5, sideslip_deg=0)
    for at_s in (180, 215, 250):
        card.doublets(at_s)


def _pull_ups(card: Card) -> None:
    """And then the whole range of speed."""
    card.duration_s = 360
    for at_s in (50, 100):
        pull_g = card.chance.uniform(0.4, 0.7)
        for after_s, g in ((0, pull_g), (3, -pull_g * 0.75), (7, 0)):
            card.order(at_s + after_s, 0.7, pull_g=g)
    card.order(140, 30, speed_kt=card.aircraft.clean_kt)
    card.order(250, 10, speed_kt=card.aircraft.cruise_kt)


def _go_around(card: Card) -> None:
    aircraft = card.aircraft
    glide_fpm = 5.3 * aircraft.approach_kt  # 3°
    card.duration_s, card.height_ft = 360, 400 + 2 * glide_fpm
    card.begin(speed_kt=aircraft.clean_kt)
    card.order(50, 30, flaps=0.5, speed_kt=(aircraft.clean_kt + aircraft.approach_kt) / 2)
    card.order(100, 5, gear=1, climb_fpm=-glide_fpm)
    card.order(115, 20, flaps=1, speed_kt=aircraft.approach_kt)
    card.order(220, 4, climb_fpm=0.7 * aircraft.climb_fpm, flaps=0.5, gear=0)
    card.order(240, 30, speed_kt=aircraft.clean_kt)
    card.order(275, 10, flaps=0)
    card.turn(300, 30, 20 * card.side())


def _cruise(card: Card) -> None:
    card.duration_s = 390
    card.begin(edr=card.chance.choice((0, 0.02, 0.05, 0.12)))
    card.order(
        card.chance.uniform(20, 300), 40, speed_kt=card.chance.uniform(0.85, 1) * card.aircraft.cruise_kt
    )
    card.some_turns()


def _slope(card: Card, up: int) -> None:
    _cruise(card)
    aircraft = card.aircraft
    climb_fpm = card.chance.uniform(500, aircraft.climb_fpm if up > 0 else max(aircraft.climb_fpm, 1000))
    card.height_ft = card.chance.uniform(2000, 4000) + (up < 0) * 5 * climb_fpm
    card.begin(speed_kt=aircraft.clean_kt * card.chance.uniform(1, 1.15))
    card.order(30, 8, climb_fpm=up * climb_fpm)
    card.order(325, 8, climb_fpm=0)


def _cold_cruise(card: Card) -> None:
    """Cold enough for a probe to ice."""
    _cruise(card)
    card.height_ft, card.warmer_than_isa_c = card.aircraft.ceiling_ft, card.chance.uniform(-28, -18)


def _rough(card: Card, edr: float) -> None:
    card.duration_s = 330
    card.order(20, 20, edr=edr)
    card.some_turns()


def _shear(card: Card, in_a_turn: bool) -> None:
    aircraft, chance = card.aircraft, card.chance
    climb_fpm = chance.choice((-1, -1, 1)) * max(0.4 * aircraft.climb_fpm, 450)
    card.height_ft = chance.choice((2200, 4000, 6000))
    card.begin(speed_kt=1.15 * aircraft.clean_kt)
    card.order(180, 8, climb_fpm=climb_fpm)
    card.order(245, 8, climb_fpm=0)
    depth_m = climb_fpm * 0.00508 * chance.uniform(4, 9)
    # A loss in a climb would stop the climb within the layer.
    card.event = Layer(chance.uniform(210, 220), depth_m, chance.uniform(13, 17) * (-1 if depth_m > 0 else 1))
    if in_a_turn:
        bank_deg = card.side() * chance.uniform(18, 28)
        card.turn(30, 55, bank_deg)
        card.turn(105, 55, -bank_deg)
        card.turn(190, 50, card.side() * bank_deg)


def _microburst(card: Card, is_aside: bool) -> None:
    aircraft, chance = card.aircraft, card.chance
    card.height_ft = chance.uniform(800, 1250)
    card.begin(speed_kt=1.1 * aircraft.approach_kt, flaps=0.67 if aircraft.is_jet else 0.33, gear=1)
    card.begin(edr=chance.choice((0.02, 0.05, 0.1)))
    aside_m = is_aside * card.side() * chance.uniform(300, 600)
    card.event = Burst(
        chance.uniform(100, 120), chance.uniform(700, 1100), aside_m, chance.uniform(0.15, 0.27)
    )


def _tour(card: Card) -> None:
    """A little of everything, in air from calm to severe."""
    aircraft, chance = card.aircraft, card.chance
    card.duration_s, up = _LONGEST_S, card.side()
    card.height_ft = max(card.height_ft, 3000 - 2 * up * aircraft.climb_fpm)
    card.begin(speed_kt=1.15 * aircraft.clean_kt)
    card.some_turns()
    at_s, climb_fpm = chance.uniform(20, 300), up * chance.uniform(0.6, 0.9) * aircraft.climb_fpm
    card.order(at_s, 8, climb_fpm=climb_fpm)
    card.order(at_s + 120, 8, climb_fpm=0)
    if chance.random() < 0.5:
        card.event = Layer(
            at_s + 60, climb_fpm * 0.00508 * chance.uniform(4, 12), -up * chance.uniform(8, 16)
        )
    at_s = chance.uniform(40, 350)
    card.order(at_s, 10, edr=chance.choice((0.05, 0.1, 0.3, 0.7)))
    card.order(at_s + chance.uniform(50, 100), 10, edr=0.02)


def _calibration(card: Card) -> None:
    """Smooth air, turns both ways, the range of speed, and doublets at each setting of the flaps."""
    aircraft = card.aircraft
    card.duration_s, card.height_ft = _LONGEST_S, 5000
    card.begin(speed_kt=aircraft.cruise_kt, edr=0)
    card.doublets(15)
    card.turn(30, 25, 35)
    card.turn(60, 25, -35)
    card.order(110, 80, speed_kt=aircraft.clean_kt)
    card.doublets(205)
    for at_s, flaps in ((225, 0.33), (285, 0.5), (345, 0.67), (405, 1)):
        card.order(at_s, 2, flaps=flaps, gear=flaps > 0.6)
        card.order(
            at_s + 10, 35, speed_kt=aircraft.clean_kt + flaps * (aircraft.approach_kt - aircraft.clean_kt)
        )
        card.doublets(at_s + 45)


CARDS: dict[str, Callable[[Card], None]] = {
    "cruise": _cruise,
    "cold_cruise": _cold_cruise,
    "climb": partial(_slope, up=1),
    "descent": partial(_slope, up=-1),
    "turns": _turns,
    "sideslips": _sideslips,
    "pull_ups": _pull_ups,
    "go_around": _go_around,
    "edr30": partial(_rough, edr=0.3),
    "edr50": partial(_rough, edr=0.5),
    "shear": partial(_shear, in_a_turn=False),
    "shear_in_turn": partial(_shear, in_a_turn=True),
    "microburst": partial(_microburst, is_aside=False),
    "microburst_aside": partial(_microburst, is_aside=True),
    "tour": _tour,
    "calibration": _calibration,
}
