"""The demo's scenes from the built-in flight, and the judge of what arrived."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from arinc.wordlog import Row
from firmware_py.core.signals.table import Signal
from hwtest.sim import builtin
from hwtest.sim.avionics import Signals, words_of
from hwtest.sim.faults import Fault, inject
from registers.layout import Fields

CONFIG_PATH = Path(__file__).with_name("demo.toml")

_SCENES_S = {
    "take-off": (53, 58),
    "climbing turn": (140, 143.5),
    "icing in cloud": (278.5, 282.5),
    f"cruise, in turbulence of EDR {builtin.TURBULENCE_EDR}": (900, 917),
    f"approach, with a windshear of {builtin.SHEAR_KT} kt": (1947, 1959),
    "landing": (2047.5, 2051),
    "cruise once more, and after 2 s the pitot blocks": (1200, 1205.5),
}
_PITOT_BLOCKS_AFTER_S = 2  # in the last scene
_CAUGHT_WITHIN_S = 1
_PAUSE_S = 2.4  # every source times out, so that a cut is taken neither for weather nor for a fault
_LAG_S = 1.0

# Each field, the signal that was flown, and how far apart they may be.
_FLOWN = {
    "wind_speed_kt": (Signal.WIND_SPEED, 1.5),
    "wind_direction_deg": (Signal.WIND_DIRECTION, 5),
    "temperature_c": (Signal.STATIC_AIR_TEMPERATURE, 0.5),
    "pressure_hpa": (Signal.STATIC_PRESSURE, 1),
    "humidity_pct": (Signal.HUMIDITY, 1),
    "gear_retracted": (Signal.GEAR_RETRACTED, 0),
    "flaps_deg": (Signal.FLAPS, 2.6),
    "weight_lb": (Signal.GROSS_WEIGHT, 640),
    "icing": (Signal.ICING, 0),
    "wake_vortex": (Signal.WAKE_VORTEX, 0),
    "east_kt": (Signal.EAST_VELOCITY, 0.7),
    "north_kt": (Signal.NORTH_VELOCITY, 0.7),
    "airspeed_kt": (Signal.INDICATED_AIRSPEED, 0.6),
    "heading_deg": (Signal.MAGNETIC_HEADING, 0.3),
    "vertical_rate_fpm": (Signal.ALTITUDE_RATE, 45),
    "radio_height_ft": (Signal.RADIO_HEIGHT, 9),
    "roll_deg": (Signal.ROLL, 0.2),
    "true_airspeed_kt": (Signal.TRUE_AIRSPEED, 1.1),
    "mach": (Signal.MACH, 0.003),
}


@dataclass(frozen=True)
class Scene:
    title: str
    samples: list[builtin.Sample]
    """On the demo's clock."""

    @property
    def from_s(self) -> float:
        return self.samples[0][0]


def scenes() -> list[Scene]:
    cut: dict[str, list[builtin.Sample]] = {title: [] for title in _SCENES_S}
    for time_s, values in builtin.fly():
        for title, (from_s, to_s) in _SCENES_S.items():
            if from_s <= time_s <= to_s:
                cut[title].append((time_s - from_s, values))
    made, start_s = [], 0.0
    for title, samples in cut.items():
        made.append(Scene(title, [(start_s + time_s, values) for time_s, values in samples]))
        start_s += samples[-1][0] + _PAUSE_S
    return made


def rows_of(played: list[Scene], signals: Signals) -> list[Row]:
    rows = (row for scene in played for row in words_of(scene.samples, signals))
    return list(inject(rows, [Fault("blocked_pitot", from_s=_blocked_from_s(played))], signals))


def _blocked_from_s(played: list[Scene]) -> float:
    return played[-1].from_s + _PITOT_BLOCKS_AFTER_S


class Judge:
    def __init__(self, played: list[Scene]) -> None:
        self.compared: Counter[str] = Counter()
        self._scenes = played
        self._wrong: list[str] = []
        self._edr_peak = 0.0
        self._worst_shear_kt = 0.0

    def scene_at(self, now_s: float) -> Scene:
        return next((scene for scene in reversed(self._scenes) if scene.from_s <= now_s), self._scenes[0])

    def see(self, now_s: float, register: str, fields: Fields) -> None:
        self._edr_peak = max(self._edr_peak, fields.get("edr_peak") or 0)
        self._worst_shear_kt = max(self._worst_shear_kt, fields.get("airspeed_change_kt") or 0, key=abs)
        scene = self.scene_at(now_s)
        if not scene.from_s + _LAG_S <= now_s <= scene.samples[-1][0]:
            return
        if 0 <= now_s - _blocked_from_s(self._scenes) <= _CAUGHT_WITHIN_S:
            return
        recent = [values for time_s, values in scene.samples if now_s - _LAG_S <= time_s <= now_s]
        for field, (signal, tolerance) in _FLOWN.items():
            if (sent := fields.get(field)) is not None:
                self.compared[field] += 1
                flown = [values[signal] for values in recent]
                error = min(signal.difference(sent, value) for value in flown)
                if not error <= tolerance and not min(flown) <= sent <= max(flown):
                    self._wrong.append(f"{now_s:.1f} s: {register} {field} is {sent:g}, not {flown[-1]:.4g}")

    def faults(self, checks_that_rejected: Collection[str]) -> list[str]:
        faults = self._wrong + [f"{field} never arrived" for field in _FLOWN if not self.compared[field]]
        # One 10 s window estimates EDR to about 20 %.
        if abs(self._edr_peak / builtin.TURBULENCE_EDR - 1) > 0.5:
            faults.append(f"peak EDR is {self._edr_peak}, not near {builtin.TURBULENCE_EDR}")
        if abs(self._worst_shear_kt - builtin.SHEAR_KT) > 3:
            faults.append(f"the worst windshear is {self._worst_shear_kt:g} kt, not near {builtin.SHEAR_KT}")
        if set(checks_that_rejected) != {"blocked_pitot"}:
            faults.append(
                f"blocked_pitot alone should have rejected, not {sorted(checks_that_rejected) or 'none'}"
            )
        return faults
