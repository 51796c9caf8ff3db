"""What would end a rejection, in words."""

from firmware_py.core.quality.table import CHECKS
from firmware_py.core.signals.ledger import Derived, Rejection

_RETURNS = "leaps back, or gives about the same {} as before"
_MOVES = "changes again"
_WHEN_IT = {
    "sources_disagree": "agrees with the other sources, or they fail",
    "stuck_radio_height": "reads 0 ft or more",
    "on_ground_in_flight": "opens",
    "blocked_pitot": _RETURNS.format("wind") + ", or agrees with the wing",
    "leaping_heading": _RETURNS.format("wind"),
    "leaping_ground_vector": _RETURNS.format("wind"),
    "leaping_variation": _RETURNS.format("variation"),
    "leaping_temperature": _RETURNS.format("temperature"),
    "iced_probe": _RETURNS.format("temperature"),
    "airspeed_against_wing": "agrees with the wing, or gives a steady wind through a turn",
    "altitude_against_climb": "agrees with the climb, and has undone any jump",
    "blocked_static": _MOVES,
    **{check.name: _MOVES for check in CHECKS if check.name.startswith("frozen_")},
}
_CHECKS = {check.name: check for check in CHECKS}


def cure_of(rejection: Rejection) -> str:
    if isinstance(rejection.subject, Derived) and rejection.check not in _CHECKS:
        return "no sensor is at fault; it ends a second or more after the flight is straight and smooth again"
    check = _CHECKS[rejection.check]
    who = "that source" if "is computed from" in rejection.doubt.text else "it"
    wait = f"{check.recover_s:g} s after" if check.recover_s else "when"
    landing = "; or after landing" * check.in_flight_only
    return f"it ends {wait} {who} {_WHEN_IT.get(check.name, 'passes this check')}{landing}"
