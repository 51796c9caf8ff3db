"""Fills the registers from the air state."""

from firmware_py.core.air import AirState
from firmware_py.core.settings import Met, Settings, Velocity
from firmware_py.core.shear_estimator import Shear
from firmware_py.core.turbulence_window import TurbulenceReport
from registers import bds09, bds17
from registers.bds44 import BDS44_FORMS, SOURCES
from registers.bds45 import BDS45
from registers.bds50 import BDS50
from registers.bds60 import BDS60
from registers.layout import BLANK, Fields, nearest
from registers.met1 import MET1
from registers.met2 import MET2, weight_code

NIL, LIGHT, MODERATE, SEVERE = range(4)
_WINGS_LEVEL_DEG = 5

# The fields that are a signal as it stands. A name means the same in every register.
SIGNAL_OF_FIELD = {
    "wind_speed_kt": "wind_speed",
    "wind_direction_deg": "wind_direction",
    "temperature_c": "static_air_temperature",
    "pressure_hpa": "static_pressure",
    "humidity_pct": "humidity",
    "gear_retracted": "gear_retracted",
    "flaps_deg": "flaps",
    "icing": "icing",
    "wake_vortex": "wake_vortex",
    "radio_height_ft": "radio_height",
    "roll_deg": "roll",
    "true_track_deg": "true_track",
    "ground_speed_kt": "ground_speed",
    "track_rate_deg_s": "track_angle_rate",
    "true_airspeed_kt": "true_airspeed",
    "magnetic_heading_deg": "magnetic_heading",
    "indicated_airspeed_kt": "indicated_airspeed",
    "mach": "mach",
    "barometric_rate_fpm": "altitude_rate",
    "inertial_rate_fpm": "vertical_speed",
}


class Builder:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        switches = settings.registers
        optional = {
            "44": (switches.bds44, BDS44_FORMS[switches.bds44_temperature]),
            "45": (switches.bds45, BDS45),
            "50": (switches.bds50, BDS50),
            "60": (switches.bds60, BDS60),
        }
        self.standard_layouts = {name: layout for name, (is_on, layout) in optional.items() if is_on}
        self._met_bits = [settings.met.capability_bit] if settings.met.capability_bit else []
        self.mask_17 = bds17.build(self._met_bits + [bds17.BIT_OF_REGISTER[n] for n in self.standard_layouts])

    def loads(
        self, air: AirState, turbulence: TurbulenceReport | None, shear: Shear | None
    ) -> dict[str, bytes]:
        """The payload of each register that is kept for interrogation."""
        fields = self._fields(air, turbulence, shear)
        met = {"met1": MET1.build(fields), "met2": MET2.build(fields)}
        fields["microburst"] = _microburst_level(air, shear)
        standard = {name: layout.build(fields) for name, layout in self.standard_layouts.items()}
        if "44" in standard:
            must_have_temperature = self._settings.registers.bds44_temperature == "signed"
            if fields["temperature_c"] is None and (
                must_have_temperature or not self.standard_layouts["44"].is_active(standard["44"])
            ):
                standard["44"] = BLANK
        bits = [bds17.BIT_OF_REGISTER[name] for name, payload in standard.items() if payload != BLANK]
        if active_formats(met):
            bits += self._met_bits
        return met | {"17": bds17.build(bits)} | standard

    def blank_loads(self) -> dict[str, bytes]:
        header = {"type_code": self._settings.met.type_code}
        met = {"met1": MET1.build(header), "met2": MET2.build(header)}
        return met | dict.fromkeys(["17", *self.standard_layouts], BLANK)

    def _fields(
        self, air: AirState, turbulence: TurbulenceReport | None, shear: Shear | None
    ) -> dict[str, float | None]:
        values, settings = air.values, self._settings
        fields = {name: values.get(signal) for name, signal in SIGNAL_OF_FIELD.items()}
        fields["type_code"] = settings.met.type_code
        fields["source"] = SOURCES[settings.registers.bds44_source]
        fields["wind_quality"] = "roll" in values and abs(values["roll"]) <= _WINGS_LEVEL_DEG
        fields["weight_code"] = weight_code(values.get("gross_weight"), settings.aircraft.category)
        if turbulence:
            fields["edr_average"] = turbulence.average
            fields["edr_peak"] = turbulence.peak
            fields["edr_peak_delay_min"] = turbulence.peak_delay_min
            fields["turbulence"] = _turbulence_level(turbulence.last_minute_peak)
        if shear:
            fields["airspeed_change_kt"] = shear.airspeed_change_kt
            fields["microburst"] = bool(shear.microburst)
            fields["windshear"] = _windshear_level(shear.airspeed_change_kt)
        return fields


def active_formats(payloads: dict[str, bytes]) -> list[str]:
    return [name for name, layout in (("met1", MET1), ("met2", MET2)) if layout.is_active(payloads[name])]


def is_hazard(met2: Fields, settings: Met) -> bool:
    """Judged on the values as encoded, so that a receiver comes to the same answer."""
    return (
        (met2["edr_peak"] or 0) > settings.hazard_edr
        or abs(met2["airspeed_change_kt"] or 0) > settings.hazard_airspeed_change_kt
        or (met2["icing"] or NIL) >= MODERATE
        or (met2["wake_vortex"] or NIL) >= MODERATE
    )


def _turbulence_level(peak_edr: float) -> int:
    """ICAO Annex 3."""
    hundredths = nearest(peak_edr * 100)
    return NIL if hundredths <= 10 else LIGHT if hundredths < 20 else MODERATE if hundredths < 45 else SEVERE


def _windshear_level(airspeed_change_kt: float) -> int:
    size_kt = nearest(abs(airspeed_change_kt))
    return NIL if size_kt < 10 else LIGHT if size_kt <= 15 else MODERATE if size_kt < 30 else SEVERE


def _microburst_level(air: AirState, shear: Shear | None) -> int | None:
    if (shear and shear.microburst) or air.values.get("microburst", 0) >= 0.5:
        return SEVERE
    return NIL if (shear and shear.microburst is False) or "microburst" in air.values else None


def velocity(air: AirState, settings: Velocity, air_vector_is_due: bool) -> bytes | None:
    """Register 0,9: the vector whose turn it is, else the other, else nothing."""
    if air.on_ground:
        return None
    values = air.values
    use_tas = settings.airspeed == "tas" or (
        settings.tas_above_ft is not None and values.get("pressure_altitude", 0) > settings.tas_above_ft
    )
    air_vector = ("true_airspeed" if use_tas else "indicated_airspeed", f"{settings.heading}_heading")
    ground_vector = ("east_velocity", "north_velocity")
    others = {
        "nac_v": settings.nac_v,
        "airspeed_is_true": use_tas,
        "rate_is_barometric": "altitude_rate" in values,
        "vertical_rate_fpm": air.first("altitude_rate", "vertical_speed"),
    }
    if air.has(air_vector) and (air_vector_is_due or not air.has(ground_vector)):
        airspeed_kt, heading_deg = air.of(air_vector)
        return bds09.build_air_vector(airspeed_kt, heading_deg, others)
    if air.has(ground_vector):
        east_kt, north_kt = air.of(ground_vector)
        return bds09.build_ground_vector(east_kt, north_kt, others)
    return None
