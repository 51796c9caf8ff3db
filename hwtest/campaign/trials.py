"""What each sortie of the campaign is for. They take turns, and every type flies every one."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Trial:
    group: str
    card: str = ""
    """With none, the card and the failure are drawn from `BLOCKAGES`."""
    failure: str = ""


BLOCKAGES = (
    *((card, failure) for failure in ("pitot_blocked", "static_blocked") for card in ("climb", "descent")),
    *(("cruise", f"pitot_ice_{seconds}s") for seconds in (3, 30, 120)),
)
ALONE, PAIR, GAP, STALL, RESTART = CIRCUMSTANCES = (
    "alone",
    "in a pair",
    "in a gap",
    "in a stall",
    "in a restart",
)
MANOEUVRES, ROUGH, SHEAR, BURST, OTHER, WORDS = "manoeuvres", "rough air", "shear", "burst", "other", "words"

_TRIALS = (
    *(Trial(ALONE, *each) for each in BLOCKAGES),
    *(Trial(each) for each in (PAIR, *3 * (PAIR, GAP, STALL, RESTART))),
    *(Trial(MANOEUVRES, card) for card in ("turns", "turns", "sideslips", "pull_ups", "go_around")),
    *(Trial(MANOEUVRES, card) for card in ("climb", "descent")),
    *(Trial(ROUGH, card) for card in 2 * ("edr30", "edr50")),
    *(Trial(SHEAR, card) for card in ("shear", "shear_in_turn", "shear_in_turn")),
    *(Trial(BURST, card) for card in 2 * ("microburst", "microburst_aside")),
    Trial(OTHER, "edr30", "vane_stuck"),
    Trial(OTHER, "cold_cruise", "tat_ice"),
    Trial(OTHER, "cruise", "heading_drift"),
    Trial(OTHER, "turns", "compass_error"),
    *8 * (Trial(WORDS, "tour"),),
)
# Mixed, so that a short campaign meets most groups. The stride shares no factor with their number.
TRIALS = tuple(_TRIALS[7 * at % len(_TRIALS)] for at in range(len(_TRIALS)))
