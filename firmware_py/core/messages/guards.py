"""Which checks a configuration allows, and which fields that leaves without one."""

from firmware_py.core.messages.coverage import Coverage, Fill, listed
from firmware_py.core.quality.check import Check
from firmware_py.core.quality.table import CHECKS
from firmware_py.core.settings import Settings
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
