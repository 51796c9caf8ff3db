"""Flies a model by its true state, so that no fault of a sensor changes the flight."""

import math
from collections.abc import Mapping

from jsbsim import FGFDMExec

from hwtest.sim.dynamics.series import STEPS_PER_S

_STEP_S = 1 / STEPS_PER_S
_GRAVITY_FPS2 = 32.174
_HIGHEST_ALPHA = math.radians(13)
_AXES = {"aileron": "p", "elevator": "q", "rudder": "r"}


def control_powers(model: FGFDMExec) -> dict[str, float]:
    """Each control's angular acceleration, in rad/s² for its whole travel and 1 psf. They set the gains."""
    powers = {}
    for control, axis in _AXES.items():
        accelerations = []
        for share in (0.2, -0.2, 0):
            model[f"fcs/{control}-cmd-norm"] = share
            model.set_trim_status(True)  # takes the actuators there at once
            model.run_ic()
            model.set_trim_status(False)
            accelerations.append(model[f"accelerations/{axis}dot-rad_sec2"])
        powers[control] = (accelerations[0] - accelerations[1]) / 0.4 / model["aero/qbar-psf"]
    return powers


def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


class Autopilot:
    """Angles are in radians."""

    def __init__(self, model: FGFDMExec) -> None:
        self._model, self._powers = model, control_powers(model)
        self._engines = range(model.get_propulsion().get_num_engines())
        self._trims = dict.fromkeys(_AXES, 0.0)
        self._throttle, self._pitch = 0.7, model["attitude/theta-rad"]
        self._height_ft, self._heading = model["position/h-agl-ft"], model["attitude/psi-rad"]
        self._speed_kt = model["velocities/vc-kts"]

    def steer(self, orders: Mapping[str, float]) -> None:
        model = self._model
        self._speed_kt += (model["velocities/vc-kts"] - self._speed_kt) * _STEP_S / 1.5
        too_slow = 1 - self._speed_kt / orders["speed_kt"]
        self._throttle = min(max(self._throttle + 0.5 * too_slow * _STEP_S, 0), 1)
        for engine in self._engines:
            model[f"fcs/throttle-cmd-norm[{engine}]"] = min(max(self._throttle + 6 * too_slow, 0), 1)
            model[f"fcs/mixture-cmd-norm[{engine}]"] = 0.9 * model["atmosphere/delta"]
            model[f"fcs/advance-cmd-norm[{engine}]"] = 1
        model["fcs/flap-cmd-norm"], model["gear/gear-cmd-norm"] = orders["flaps"], round(orders["gear"])
        self._hold_path(orders, too_slow)
        self._hold_bank(orders)
        self._hold_sideslip(orders)

    def _move(self, control: str, wanted_per_s2: float, trim_per_s3: float) -> None:
        power = self._powers[control] * self._model["aero/qbar-psf"]
        self._trims[control] = _within(self._trims[control] + trim_per_s3 / power * _STEP_S, 1)
        self._model[f"fcs/{control}-cmd-norm"] = _within(self._trims[control] + wanted_per_s2 / power, 1)

    def _hold_path(self, orders: Mapping[str, float], too_slow: float) -> None:
        model = self._model
        speed_fps, height_ft = model["velocities/vt-fps"], model["position/h-agl-ft"]
        pitch, climb_fps = model["attitude/theta-rad"], orders["climb_fpm"] / 60
        self._height_ft = height_ft + _within(self._height_ft + climb_fps * _STEP_S - height_ft, 100)
        path = (climb_fps + 0.08 * (self._height_ft - height_ft) - model["velocities/h-dot-fps"]) / speed_fps
        path -= 1.2 * max(too_slow - 0.08, 0)  # out of power, it gives up height to keep its speed
        pitch_per_s = orders["pull_g"] * _GRAVITY_FPS2 / speed_fps
        path = 0 if abs(orders["pull_g"]) > 0.01 else _within(path, 0.08)
        self._pitch += (pitch_per_s + 0.25 * path) * _STEP_S
        self._pitch = min(self._pitch, pitch + _HIGHEST_ALPHA - model["aero/alpha-rad"] + 0.05, 0.35)
        error = min(self._pitch + 0.7 * path - pitch, _HIGHEST_ALPHA - model["aero/alpha-rad"])
        self._move(
            "elevator", 9 * error + 4 * (pitch_per_s - model["velocities/thetadot-rad_sec"]), 5 * error
        )

    def _hold_bank(self, orders: Mapping[str, float]) -> None:
        model = self._model
        roll, heading = model["attitude/phi-rad"], model["attitude/psi-rad"]
        bank = math.radians(orders["bank_deg"])
        if abs(orders["sideslip_deg"]) > 0.01:  # the bank balances the side force
            bank, self._heading = -model["accelerations/Ny"], heading
        elif abs(bank) > 0.001:
            self._heading = heading
        else:
            bank = _within(math.remainder(self._heading - heading, math.tau), 0.1)
        error = bank - roll
        wanted_per_s = _within(1.2 * error, 0.3)
        self._move(
            "aileron", 6 * (wanted_per_s - model["velocities/phidot-rad_sec"]), 2 * _within(error, 0.03)
        )

    def _hold_sideslip(self, orders: Mapping[str, float]) -> None:
        model = self._model
        if abs(orders["rudder"]) > 0.001:
            model["fcs/rudder-cmd-norm"] = _within(self._trims["rudder"] + orders["rudder"], 1)
            return
        error = model["aero/beta-rad"] - math.radians(orders["sideslip_deg"])
        turn_per_s = _GRAVITY_FPS2 * math.sin(model["attitude/phi-rad"]) / model["velocities/vt-fps"]
        self._move("rudder", error + 1.5 * (turn_per_s - model["velocities/r-rad_sec"]), error)
