"""A weight-on-wheels switch that sticks. It would take away the wind and the velocity squitter."""

from firmware_py.core.sensing.air import FASTEST_ON_A_RUNWAY_KT, AirState
from firmware_py.core.sensing.ledger import Doubt
from firmware_py.core.sensing.quality.check import Cells, Check, Doubts, Judge, cells_of
from firmware_py.core.sensing.signals import Signal


def on_ground_in_flight(check: Check, cells: Cells) -> Judge:
    switches = cells_of(cells, check.guards)
    most = {Signal.RADIO_HEIGHT: check.limit, Signal.INDICATED_AIRSPEED: FASTEST_ON_A_RUNWAY_KT}

    def judge(air: AirState) -> Doubts:
        if not (closed := [cell for cell in switches if air.sources.get(cell, 0) >= 0.5]):
            return {}
        signs = [
            f"{each} is {each.show(air.values[each])}"
            for each in most
            if air.values.get(each, 0) > most[each]
        ]
        if air.is_far_above_the_ground():
            signs.append("the aircraft is above every airfield")
        return dict.fromkeys(closed, Doubt(f"it says on the ground, but {signs[0]}", 1, 0)) if signs else {}

    return judge
