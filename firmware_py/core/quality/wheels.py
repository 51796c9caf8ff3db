"""A weight-on-wheels switch that sticks. It would take away the wind and the velocity squitter."""

from firmware_py.core.quality.check import Cells, Check, Doubts, Judge, cells_of
from firmware_py.core.signals.air import FASTEST_ON_A_RUNWAY_KT, AirState
from firmware_py.core.signals.ledger import Doubt
from firmware_py.core.signals.table import Signal


def on_ground_in_flight(check: Check, cells: Cells) -> Judge:
    switches = cells_of(cells, check.guards)
    stuck: Doubts = {}
    """Until it opens, since the aircraft may slow down or leave the radio altimeter's range."""

    def judge(air: AirState) -> Doubts:
        for cell in filter(air.sources.__contains__, switches):
            if air.sources[cell] < 0.5:
                stuck.pop(cell, None)
            elif cell not in stuck and (sign := _sign_of_flight(air, check.limit)):
                stuck[cell] = Doubt(f"it says on the ground, but {sign}", 1, 0)
        return dict(stuck)

    return judge


def _sign_of_flight(air: AirState, highest_ft: float) -> str | None:
    for signal, most in (
        (Signal.RADIO_HEIGHT, highest_ft),
        (Signal.INDICATED_AIRSPEED, FASTEST_ON_A_RUNWAY_KT),
    ):
        if air.values.get(signal, 0) > most:
            return f"{signal} is {signal.show(air.values[signal])}"
    return "the aircraft is above every airfield" if air.is_far_above_the_ground() else None
