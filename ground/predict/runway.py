"""The crosswind over a runway, and how soon it could carry a wake to a parallel one (A.1.1).

The wake is taken to drift with the wind and do nothing else. A real one also sinks, spreads near the
ground and decays. So the time is a research figure, and never a separation.
"""

from dataclasses import dataclass

from firmware_py.core import physics
from ground.atmosphere.profile import Merged

RUNWAY_EDGES_FT = (-250, 250, 500, 750, 1000, 1500, 2000, 2500, 3000, 4000, 5000, 6000)
"""Above the runway. The first allows for an altimeter setting that is a few hPa out."""
_SPREADS = 2
_FT_S_PER_KT = physics.MPS_PER_KT / physics.M_PER_FT


@dataclass(frozen=True)
class Crosswind:
    from_right_kt: float
    spread_kt: float | None
    headwind_kt: float
    drift_s: float | None
    """With the mean wind. None if that blows away from the parallel runway, or there is none."""
    soonest_drift_s: float | None
    """With the wind two spreads further towards it."""


@dataclass(frozen=True)
class Runway:
    true_heading_deg: float
    elevation_ft: float
    qnh_hpa: float | None = None
    parallel_right_ft: float | None = None
    """Negative if the parallel runway is on the left."""

    @property
    def pressure_altitude_ft(self) -> float:
        return self.elevation_ft + physics.pressure_altitude_ft(self.qnh_hpa or physics.SEA_LEVEL_HPA)

    def crosswind(self, wind: Merged) -> Crosswind:
        ahead = physics.vector(1, self.true_heading_deg)
        relative_kt, spread_kt = wind.mean / ahead, wind.spread_along(ahead * 1j)
        soonest_s = None if spread_kt is None else self._drift_s(relative_kt.imag, _SPREADS * spread_kt)
        return Crosswind(
            relative_kt.imag, spread_kt, relative_kt.real, self._drift_s(relative_kt.imag), soonest_s
        )

    def _drift_s(self, from_right_kt: float, more_kt: float = 0) -> float | None:
        if not self.parallel_right_ft:
            return None
        towards_kt = (from_right_kt if self.parallel_right_ft < 0 else -from_right_kt) + more_kt
        return abs(self.parallel_right_ft) / (towards_kt * _FT_S_PER_KT) if towards_kt > 0 else None
