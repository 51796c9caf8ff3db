"""Register 0,9: its two vectors, and how they are interleaved."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from hwtest.verify.appendix import Seen
from hwtest.verify.field_cases import title_of
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import STEP_S, Script
from hwtest.verify.stimulus import Values, joined


def _air_vector(script: Script, speed_kt: float, heading_deg: float) -> Values | None:
    stimulus, velocity = script.stimulus, script.settings.velocity
    magnetic = stimulus.first_mapped(
        {"magnetic_heading": heading_deg}, {"true_heading": heading_deg - 12, "magnetic_variation": -12}
    )
    return joined(
        stimulus.true_airspeed(speed_kt)
        if velocity.airspeed == "tas"
        else stimulus.first_mapped({"indicated_airspeed": speed_kt}),
        stimulus.heading(heading_deg) if velocity.heading == "true" else magnetic,
    )


def add_velocity(script: Script) -> None:
    stimulus, velocity = script.stimulus, script.settings.velocity
    if not velocity.enabled:
        return
    for north_kt, east_kt in ((310, -45), (-7, 600)):
        if ground := stimulus.ground_vector(north_kt, east_kt):
            script.play(title_of(ground), stimulus.words(ground))
            codes = {"north_south": abs(north_kt) + 1, "south": north_kt < 0, "east_west": abs(east_kt) + 1}
            script.expect(
                Requirement.VECTORS, codes | {"west": east_kt < 0, "velocity_type": 19, "subtype": 1}
            )
    for speed_kt, heading_deg in ((305, 0), (420, 247.5)):
        if air := _air_vector(script, speed_kt, heading_deg):
            script.play(title_of(air), stimulus.words(air))
            header = {
                "velocity_type": 19,
                "subtype": 3,
                "heading_status": 1,
                "is_tas": velocity.airspeed == "tas",
            }
            script.expect(Requirement.VECTORS, header | {"airspeed": speed_kt + 1})
            script.expect(Requirement.VECTORS, {"heading": heading_deg * 1024 / 360})
    if both := joined(_air_vector(script, 305, 0), stimulus.ground_vector(310, -45)):
        ticks = 3 * velocity.air_vector_every
        script.play("both vectors", stimulus.words(both), ticks / 2 + STEP_S)
        script.check(Requirement.ONE_IN_N, partial(_one_in, velocity.air_vector_every, ticks))


def _one_in(every: int, ticks: int, seen: Sequence[Seen]) -> str | None:
    is_air = [each.codes["subtype"] > 2 for each in seen if each.register == "09"]
    if not ticks <= len(is_air) <= ticks + 3:
        return f"{len(is_air)} velocity squitters came where 2 Hz gives {ticks + 1} or {ticks + 2}"
    places = [place for place, air in enumerate(is_air) if air]
    if len(places) < 3 or any(later - earlier != every for earlier, later in pairwise(places)):
        return f"the pattern was {''.join('A' if air else 'g' for air in is_air)}, not one A in {every}"
    return None
