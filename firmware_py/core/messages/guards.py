"""Which checks a configuration allows, and which fields that leaves without one."""

from firmware_py.core.messages.coverage import Coverage, Fill, listed
from firmware_py.core.quality.check import Check
from firmware_py.core.quality.table import CHECKS
from firmware_py.core.settings import Settings
from firmware_py.core.signals.derivations import ATTITUDE, SIDE_LOAD, TRIANGLE, obtainable
from firmware_py.core.signals.table import Signal
from firmware_py.core.weather.checks import OF_ESTIMATOR, OF_WIND


def checks(settings: Settings) -> dict[Check, Fill]:
    """Whether each check runs; if so, what it guards, and if not, what it lacks."""
    is_on = {"turbulence": settings.turbulence.estimate, "windshear": settings.windshear.estimate}
    switches = {
        check: []
        if check.is_always_on or settings.quality.cross_checks
        else ["[quality] cross_checks = true"]
        for check in (*CHECKS, *OF_WIND)
    }
    for section, rows in OF_ESTIMATOR.items():
        switches |= dict.fromkeys(rows, [] if is_on[section] else [f"[{section}] estimate = true"])
    fills = {}
    for check, switch in switches.items():
        if lacking := [*switch, *check.lacks(settings.signals)]:
            fills[check] = Fill(False, f"needs {listed(lacking)}")
        else:
            guarded = tuple(check.guarded(settings.signals))
            fills[check] = Fill(True, f"guards {listed(guarded)}", guarded)
    return fills


def unguarded(settings: Settings) -> dict[str, str]:
    """The fields that rest on a signal which no cross-check guards, and those signals."""
    guarded = {
        signal
        for check, fill in checks(settings).items()
        if check.make_measure and not check.is_always_on
        for signal in fill.signals
    }
    coverage, fields = Coverage(settings), {}
    for fills in coverage.registers().values():
        for name, fill in fills.items():
            if bare := [each for each in coverage.mapped_behind(fill.signals) if each not in guarded]:
                fields[name] = listed(bare)
    return fields


def worth_mapping(settings: Settings) -> list[str]:
    """A sentence for the wing and for the sideslip, if a wind is derived without them."""
    known, lines = obtainable(settings.signals), []
    if not known.issuperset(TRIANGLE):
        return []
    wing = next(check for check in CHECKS if check.name == "airspeed_against_wing")
    if lacking := wing.lacks(settings.signals):
        switch = [] if settings.quality.cross_checks else ["[quality] cross_checks = true"]
        lines.append(
            f"With {listed([*lacking, *switch])}, {wing.name} would catch a pitot that ices or blocks "
            "slowly, which otherwise goes out as wind and windshear."
        )
    if lacks := _lacks_for_sideslip(settings, known):
        lines.append(f"With {lacks}, a sideslip would be kept out of the derived wind.")
    return lines


def _lacks_for_sideslip(settings: Settings, known: set[Signal]) -> str:
    lacking: list[str] = [each for each in ATTITUDE if each not in known]
    by_force: list[str] = [each for each in SIDE_LOAD if each not in known]
    if settings.calibration.side_force_deg is None:
        by_force.append("[calibration] side_force_deg")
    if by_force and Signal.SIDESLIP not in known:
        lacking.append(f"sideslip (or else {listed(by_force)})")
    return listed(lacking) if lacking else ""
