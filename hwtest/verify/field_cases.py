"""Each field across its range."""

import math

from firmware_py.core.signals.table import Signal
from hwtest.verify import quantities
from hwtest.verify.register_cases import expect_level
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import Script, title_of
from hwtest.verify.stimulus import Values
from hwtest.verify.velocity_cases import no_velocity


def add_sweeps(script: Script) -> None:
    stimulus = script.stimulus
    from_labels = quantities.read_from_labels(script.settings.aircraft, stimulus)
    for quantity in from_labels:
        for values in quantity.sweep:
            if carried := stimulus.carried(values):
                script.play(title_of(carried), stimulus.words(values))
                script.expect(quantity.requirement, quantity.codes(carried))
                script.expect_capability(1)
                _expect_shear_levels(script, carried)
    for requirement, sweep in quantities.derived(stimulus).items():
        has_label = any(quantity.requirement is requirement for quantity in from_labels)
        cases = [(index, *sweep[0]) for index in stimulus.indexes(sweep[0][0])]
        for index, values, codes in cases + ([] if has_label else [(0, *case) for case in sweep[1:]]):
            script.play(
                f"derived from source {index + 1} of {title_of(values)}", stimulus.words(values, index)
            )
            loosened = quantities.loosened(codes, stimulus.slack(values, index))
            script.expect(Requirement.FALL_BACK if has_label or index else requirement, loosened)
            script.expect_capability(1)


def _expect_shear_levels(script: Script, carried: Values) -> None:
    if Signal.AIRSPEED_CHANGE in carried:
        size_kt = math.floor(abs(carried[Signal.AIRSPEED_CHANGE]) + 0.5)
        expect_level(script, "windshear", (size_kt >= 10) + (size_kt > 15) + (size_kt >= 30))
    if Signal.MICROBURST in carried:
        expect_level(script, "microburst", 3 * (carried[Signal.MICROBURST] >= 0.5))


def add_wind_conditions(script: Script) -> None:
    stimulus = script.stimulus
    wind = stimulus.first_mapped(
        {Signal.WIND_SPEED: 45, Signal.WIND_DIRECTION: 270}
    ) or stimulus.wind_triangle(45, 270)
    if wind:
        for roll_deg in (-4.8, 5.2, -30, 0):
            if roll := stimulus.carried({Signal.ROLL: roll_deg}):
                script.play(title_of(roll), stimulus.words(wind | roll))
                script.expect(
                    Requirement.WIND_QUALITY, {"wind_status": 1, "wind_quality": abs(roll[Signal.ROLL]) <= 5}
                )
        script.play("wind with no roll angle", stimulus.words(wind))
        script.expect(Requirement.WIND_QUALITY, {"wind_status": 1, "wind_quality": 0})

    moving = (stimulus.ground_vector(20, 20) or {}) | (wind or {})
    slow_kt = script.settings.aircraft.airborne_from_kt - 5
    for parked in ({Signal.ON_GROUND: 1.0}, {Signal.INDICATED_AIRSPEED: slow_kt}):
        if moving and slow_kt >= 0 and stimulus.maps(parked):
            script.play(title_of(parked), stimulus.words(moving | parked))
            script.expect(Requirement.ON_GROUND, {"wind_status": 0, "wind_speed": 0, "wind_direction": 0})
            script.check(Requirement.ON_GROUND, no_velocity)
            return
