"""The types that are flown, and how hard."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Type:
    name: str
    """JSBSim's."""
    category: str
    approach_kt: float
    """With full flaps. Speeds are calibrated."""
    clean_kt: float
    """The slowest with no flaps."""
    cruise_kt: float
    ceiling_ft: float
    """The highest start, above the ground."""
    climb_fpm: float
    steepest_bank_deg: float
    sideslip_deg: float
    most_flaps: float = 1
    """The share of their travel that its elevator can hold."""

    @property
    def is_jet(self) -> bool:
        return self.cruise_kt > 200


TYPES = {
    each.name: each
    for each in (
        Type("c172p", "A1", 68, 78, 100, 6500, 600, 45, 10),
        Type("DHC6", "A1", 80, 95, 140, 11_000, 1200, 45, 9, most_flaps=0.25),
        Type("737", "A3", 150, 215, 280, 26_000, 3000, 45, 6),
        Type("c182", "A1", 72, 85, 115, 7000, 700, 45, 10),
        Type("c310", "A1", 95, 110, 140, 7000, 900, 45, 8),
        Type("global5000", "A3", 140, 215, 280, 30_000, 3000, 50, 6),
        Type("A320", "A3", 170, 220, 280, 26_000, 2500, 45, 5),
        Type("787-8", "A5", 155, 220, 290, 28_000, 2500, 40, 5),
        Type("B747", "A5", 140, 210, 290, 28_000, 2500, 40, 5),
    )
}
