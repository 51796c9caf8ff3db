"""Register 0,9: its two vectors, and how they are interleaved."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from firmware_py.core.signals.table import Signal
from hwtest.verify.appendix import Seen
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import STEP_S, Script, title_of
from hwtest.verify.stimulus import Values, joined


def air_vector(script: Script, speed_kt: float, heading_deg: float) -> Values | None:
    stimulus, velocity = script.stimulus, script.settings.velocity
    magnetic = stimulus.first_mapped(
        {Signal.MAGNETIC_HEADING: heading_deg},
        {Signal.TRUE_HEADING: heading_deg - 12, Signal.MAGNETIC_VARIATION: -12},
    )
    return joined(
        stimulus.true_airspeed(speed_kt)
        if velocity.airspeed == "tas"
        else stimulus.first_mapped({Signal.INDICATED_AIRSPEED: speed_kt}),
        stimulus.heading(heading_deg) if velocity.heading == "true" else magnetic,
    )


def add_velocity(script: Script) -> None:
    stimulus, velocity = script.stimulus, script.settings.velocity
    if not velocity.enabled:
        return
    for north_kt, east_kt, rate_fpm in ((310, -45, 1280), (-7, 600, -6400)):
        if ground := stimulus.ground_vector(north_kt, east_kt):
            codes = {"velocity_type": 19, "subtype": 1, "south": north_kt < 0, "west": east_kt < 0}
            _play(
                script,
                ground,
                codes,
                {"north_south": abs(north_kt) + 1, "east_west": abs(east_kt) + 1},
                rate_fpm,
            )
    for speed_kt, heading_deg, rate_fpm in ((305, 0, -640), (420, 247.5, 3200)):
        if air := air_vector(script, speed_kt, heading_deg):
            codes = {
                "velocity_type": 19,
                "subtype": 3,
                "heading_status": 1,
                "is_tas": velocity.airspeed == "tas",
            }
            _play(
                script, air, codes, {"airspeed": speed_kt + 1, "heading": heading_deg * 1024 / 360}, rate_fpm
            )
    if both := joined(air_vector(script, 305, 0), stimulus.ground_vector(310, -45)):
        ticks = 3 * velocity.air_vector_every
        script.play("both vectors", stimulus.words(both), ticks / 2 + STEP_S)
        script.check(Requirement.ONE_IN_N, partial(_one_in, velocity.air_vector_every, ticks))


def _play(
    script: Script, vector: Values, exact: dict[str, int], sizes: dict[str, float], rate_fpm: float
) -> None:
    """On each of the signals' sources, with a barometric rate going up and an inertial one going down."""
    stimulus = script.stimulus
    names = (Signal.ALTITUDE_RATE, Signal.VERTICAL_SPEED)[:: 1 if rate_fpm > 0 else -1]
    rate = stimulus.first_mapped(*({name: rate_fpm} for name in names)) or {}
    for index in stimulus.indexes(vector | rate):
        script.play(f"source {index + 1} of {title_of(vector | rate)}", stimulus.words(vector | rate, index))
        script.expect(Requirement.VECTORS, exact)
        script.expect(
            Requirement.VECTORS, {name: (size, stimulus.slack(vector, index)) for name, size in sizes.items()}
        )
        for name, carried_fpm in (stimulus.carried(rate, index) or {}).items():
            codes = {
                "is_barometric": name == Signal.ALTITUDE_RATE,
                "down": carried_fpm < 0,
                "rate": abs(carried_fpm) / 64 + 1,
            }
            script.expect(Requirement.VECTORS, codes)


def no_velocity(seen: Sequence[Seen]) -> str | None:
    return "a velocity squitter came" if any(each.register == "09" for each in seen) else None


def _one_in(every: int, ticks: int, seen: Sequence[Seen]) -> str | None:
    is_air = [each.codes["subtype"] > 2 for each in seen if each.register == "09"]
    if not ticks <= len(is_air) <= ticks + 3:
        return f"{len(is_air)} velocity squitters came where 2 Hz gives {ticks + 1} or {ticks + 2}"
    places = [place for place, air in enumerate(is_air) if air]
    if len(places) < 3 or any(later - earlier != every for earlier, later in pairwise(places)):
        return f"the pattern was {''.join('A' if air else 'g' for air in is_air)}, not one A in {every}"
    return None
