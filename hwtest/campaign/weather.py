"""The air that a flight passes through, from calm to severe."""

from dataclasses import dataclass
from random import Random

import numpy as np

from firmware_py.core.physics import MPS_PER_KT
from hwtest.campaign.series import STEPS_PER_S, Series, along, lagged, smoothed, unit_vector
from hwtest.sim.gusts import Gusts


@dataclass(frozen=True)
class Severity:
    """The most that a flight may meet of each thing."""

    name: str
    surface_wind_kt: float
    jet_stream_kt: float
    edr: float
    shear_kt: float
    inversion_c: float
    front_c: float
    icing: int
    has_microburst: bool = False


SEVERITIES = (
    Severity("calm", 6, 30, 0.05, 0, 2, 1, 0),
    Severity("moderate", 18, 100, 0.3, 25, 6, 3, 2),
    Severity("severe", 30, 170, 0.8, 40, 10, 6, 3, has_microburst=True),
)


@dataclass(frozen=True)
class Path:
    time_s: Series
    height_ft: Series
    """Above the airfield."""
    course_deg: Series
    speed_kt: Series


class Weather:
    """Winds are north + east j, towards where they blow from."""

    def __init__(self, chance: Random, severity: Severity, path: Path, approach_kt: float) -> None:
        self._chance, self._severity, self._path = chance, severity, path
        nose, aloft = unit_vector(path.course_deg), np.clip(path.height_ft / 300, 0, 1)
        burst_kt, burst_mps = self._microburst(approach_kt)
        shears_kt = self._shears_kt(min(severity.shear_kt, 0.35 * approach_kt))
        steady_kt = self._wind_aloft_kt() + aloft * (shears_kt + burst_kt * nose)

        self.edr = aloft * self._patches(severity.edr, count=3)
        # A pitot's tubes smooth the finest gusts.
        along_mps, across_mps = (lagged(self._gusts_mps(), 0.15) for _ in range(2))
        self.wind_kt = steady_kt + (along_mps + 1j * across_mps) * nose / MPS_PER_KT
        self.updraft_mps = self._gusts_mps() + aloft * burst_mps
        self.warmer_than_isa_c = self._warmer_than_isa_c()
        self.humidity_pct = along(
            [(ft, chance.uniform(5, 100)) for ft in range(0, 45_000, 4000)], path.height_ft
        )
        self.icing, self.wake_vortex = (np.round(self._patches(severity.icing, count=1)) for _ in range(2))

    def _patches(self, strongest: float, count: int) -> Series:
        time_s, level = self._path.time_s, np.zeros(len(self._path.time_s))
        for _ in range(count):
            start_s, length_s = self._chance.uniform(60, time_s[-1] - 120), self._chance.uniform(40, 200)
            inside = (time_s > start_s) & (time_s < start_s + length_s)
            level = np.maximum(level, inside * strongest * self._chance.uniform(0.3, 1))
        return smoothed(level, self._chance.uniform(4, 20))

    def _gusts_mps(self) -> Series:
        rough = self.edr > 0
        distance_m = (np.cumsum(self._path.speed_kt) * MPS_PER_KT / STEPS_PER_S)[rough]
        gusts_mps = np.zeros(len(rough))
        waves = Gusts(self._chance.getrandbits(32)).waves
        gusts_mps[rough] = sum(size * np.sin(number * distance_m + phase) for size, number, phase in waves)
        return np.asarray(gusts_mps * self.edr)

    def _wind_aloft_kt(self) -> Series:
        chance, severity = self._chance, self._severity
        surface_kt, jet_kt = (
            chance.uniform(0.3, 1) * kt for kt in (severity.surface_wind_kt, severity.jet_stream_kt)
        )
        speeds_kt = [(0, surface_kt), (2000, 1.7 * surface_kt), (34_000, jet_kt), (45_000, 0.6 * jet_kt)]
        # The aircraft takes off into the wind.
        from_deg = self._path.course_deg[0] + np.cumsum([0, *(chance.gauss(0, 20) for _ in range(11))])
        directions_deg = list(zip(range(0, 48_000, 4000), from_deg, strict=True))
        height_ft = self._path.height_ft
        return np.asarray(along(speeds_kt, height_ft) * unit_vector(along(directions_deg, height_ft)))

    def _shears_kt(self, largest_kt: float) -> Series:
        """Each comes in 4 to 15 s, from any side, and dies away over minutes."""
        time_s, wind_kt = self._path.time_s, np.zeros(len(self._path.time_s), complex)
        for _ in range(2):
            start_s, rise_s = self._chance.uniform(90, time_s[-1] - 300), self._chance.uniform(4, 15)
            shape = along([(0, 0), (rise_s, 1), (60, 1), (260, 0)], time_s - start_s)
            from_deg = self._path.course_deg[round(start_s * STEPS_PER_S)] + self._chance.choice((0, 180))
            from_deg += self._chance.gauss(0, 35)
            wind_kt += shape * self._chance.uniform(0.5, 1) * largest_kt * unit_vector(from_deg)
        return wind_kt

    def _microburst(self, approach_kt: float) -> tuple[Series, Series]:
        """On the final approach: a headwind, then a downdraft, then a tailwind."""
        path, chance = self._path, self._chance
        centre_s = path.time_s[np.flatnonzero(path.height_ft > chance.uniform(500, 1000))[-1]]
        loss_kt = self._severity.has_microburst * chance.uniform(36, max(42, 0.48 * approach_kt))
        into_it = (path.time_s - centre_s) / chance.uniform(7, 12)
        core = np.exp(-(into_it**2) / 2)
        return -loss_kt / 2 * into_it * core * np.exp(0.5), -loss_kt / 8 * core**2

    def _warmer_than_isa_c(self) -> Series:
        chance, severity, path = self._chance, self._severity, self._path
        air_mass_c = along([(0, chance.uniform(-25, 22)), (36_000, chance.uniform(-10, 12))], path.height_ft)
        base_ft = chance.uniform(200, 5000)
        inversion = along([(0, 0), (chance.uniform(400, 1200), 1), (9000, 0)], path.height_ft - base_ft)
        front = along(
            [(0, 0), (chance.uniform(30, 120), 1)], path.time_s - chance.uniform(0, path.time_s[-1])
        )
        return np.asarray(
            air_mass_c
            + inversion * chance.uniform(0, severity.inversion_c)
            + front * chance.uniform(-severity.front_c, severity.front_c)
        )
