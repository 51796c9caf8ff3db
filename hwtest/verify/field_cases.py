"""Each field across its range."""

from hwtest.verify import quantities
from hwtest.verify.requirements import Requirement
from hwtest.verify.script import SETTLE_S, Check, Script
from hwtest.verify.stimulus import Values

_MINUTE_S = 60


def title_of(values: Values) -> str:
    return ", ".join(f"{name} {value:.5g}" for name, value in values.items())


def add_sweeps(script: Script) -> None:
    stimulus = script.stimulus
    from_labels = quantities.read_from_labels(script.settings.aircraft, stimulus)
    for quantity in from_labels:
        for values in quantity.sweep:
            if carried := stimulus.carried(values):
                script.play(title_of(carried), stimulus.words(values))
                script.expect(quantity.requirement, quantity.codes(carried))
                script.expect_capability(1)
    for requirement, sweep in quantities.derived(stimulus).items():
        has_label = any(quantity.requirement is requirement for quantity in from_labels)
        for values, codes in sweep[:1] if has_label else sweep:
            script.play(f"derived from {title_of(values)}", stimulus.words(values))
            script.expect(Requirement.FALL_BACK if has_label else requirement, codes)
            script.expect_capability(1)


def add_wind_conditions(script: Script) -> None:
    stimulus = script.stimulus
    wind = stimulus.first_mapped({"wind_speed": 45, "wind_direction": 270}) or stimulus.wind_triangle(45, 270)
    if wind is None:
        return
    script.play("wind with no roll angle", stimulus.words(wind))
    script.expect(Requirement.WIND_QUALITY, {"wind_status": 1, "wind_quality": 0})
    for roll_deg in (0, -4.8, 5.2, -30) if "roll" in stimulus.signals else ():
        script.play(f"roll {roll_deg}", stimulus.words(wind | {"roll": roll_deg}))
        script.expect(Requirement.WIND_QUALITY, {"wind_status": 1, "wind_quality": abs(roll_deg) <= 5})
    slow_kt = script.settings.aircraft.airborne_from_kt - 5
    parked = stimulus.first_mapped(
        {"on_ground": 1}, *([{"indicated_airspeed": slow_kt}] if slow_kt >= 0 else [])
    )
    if parked:
        script.play(title_of(parked), stimulus.words(wind | parked))
        script.expect(Requirement.ON_GROUND, {"wind_status": 0, "wind_speed": 0, "wind_direction": 0})


def require_an_empty_window(script: Script) -> None:
    """A box that met turbulence, or this run, in the last 15 minutes still holds that peak."""
    if "edr" in script.stimulus.signals:
        script.play("edr 0", script.stimulus.words({"edr": 0}))
        step, why = script.steps[-1], "the 15-minute window holds an earlier peak; restart the service"
        script.preconditions.append(
            Check(
                Requirement.TURBULENCE,
                step.title,
                step.from_s + SETTLE_S,
                step.to_s,
                lambda seen: why if any(each.codes.get("turbulence_peak") for each in seen) else None,
            )
        )


def add_turbulence(script: Script) -> None:
    """Every word since the start is a sample, and the peaks rise."""
    stimulus = script.stimulus
    if "edr" not in stimulus.signals:
        return
    peak, peak_until_s = 0.0, 0.0
    for wanted, seconds in ((0.08, 3), (0.4, 3), (0.1, _MINUTE_S + 3), (0.9, 3), (1.27, 3), (2, 3)):
        edr = (stimulus.carried({"edr": wanted}) or {"edr": 0})["edr"]
        script.play(f"edr {edr:.3g}", stimulus.words({"edr": edr}), seconds)
        if edr >= peak:
            peak, peak_until_s = edr, script.duration_s
        codes = {
            "turbulence_status": 1,
            "turbulence_peak": min(100 * peak, 127),
            "turbulence_delay": (script.duration_s - peak_until_s) // _MINUTE_S,
        }
        script.expect(Requirement.TURBULENCE, codes, after_s=seconds - SETTLE_S)
        if seconds > _MINUTE_S:  # long enough to outweigh what came before
            script.expect(Requirement.TURBULENCE, {"turbulence_average": (100 * edr, 3)}, seconds - SETTLE_S)
