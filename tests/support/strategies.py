"""Hypothesis strategies that several files share."""

from hypothesis import strategies as st

from tests.support import AIRCRAFT, SCALES, signals_toml

WORDS = st.integers(0, 2**32 - 1)


def one_of(*values):
    return st.sampled_from(values)


@st.composite
def some_of(draw, names, least, most=None):
    """In any order, and many as often as few."""
    count = draw(st.sampled_from(range(least, (most or len(names)) + 1)))
    return draw(st.permutations(sorted(names)))[:count]


@st.composite
def damaged(draw, content):
    """With one byte changed, and perhaps cut after that."""
    at = draw(st.sampled_from(range(len(content))))
    start = content[:at] + bytes([content[at] ^ draw(st.integers(1, 255))])
    return start + content[at + 1 :] * draw(st.booleans())


@st.composite
def configurations(draw):
    """The text of one, with no links."""

    def pick(*values):
        return draw(one_of(*values))

    def either():
        return pick("true", "false")

    aircraft = 'aircraft_type = "B738"\nwingspan_ft = 117.4'
    rates = f"weather_state_s = {pick(0.5, 2.5, 60)}\non_ground = {either()}"
    lines = [
        AIRCRAFT.replace("A3", pick("A0", "A1", "A5", "B2")),
        f"[met]\nslot_s = {pick(0.5, 2, 7.3)}\ncruise_rule = {either()}\nboost = {either()}",
        f"capability_bit = {pick(25, 40, 'false')}",
        f"routine_every_slots = {pick(2, 5, 'false')}\nhazard_edr = {pick(0.2, 0.5)}",
        f"hazard_airspeed_change_kt = {draw(st.just(15) | st.integers(5, 63))}",
        f"[velocity]\nair_vector_every = {pick(2, 6)}",
        f"airspeed = '{pick('ias', 'tas')}'",
        f"heading = '{pick('magnetic', 'true')}'",
        f"[registers]\nbds50 = {either()}\nbds60 = {either()}",
        f"bds44_temperature = '{pick('signed', 'status')}'",
        f"[windshear]\nestimate = {either()}\n[turbulence]\nestimate = {either()}",
        f"[quality]\ncross_checks = {pick('true', 'true', 'false')}",
        signals_toml(draw(some_of(SCALES, 1, 32))),
        pick("", "[wx]\nenabled = true", f"[wx]\nenabled = true\n{aircraft}\n{rates}"),
    ]
    return "\n".join(lines)
