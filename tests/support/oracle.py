"""pyModeS's reading of a register, under our field names."""

import importlib

_OUR_NAMES = {
    "44": {
        "wind_speed": "wind_speed_kt",
        "wind_direction": "wind_direction_deg",
        "static_air_temperature": "temperature_c",
        "static_pressure": "pressure_hpa",
        "turbulence": "turbulence",
        "humidity": "humidity_pct",
        "figure_of_merit": "source",
    },
    "45": {
        "turbulence": "turbulence",
        "wind_shear": "windshear",
        "microburst": "microburst",
        "icing": "icing",
        "wake_vortex": "wake_vortex",
        "static_air_temperature": "temperature_c",
        "static_pressure": "pressure_hpa",
        "radio_height": "radio_height_ft",
    },
    "50": {
        "roll": "roll_deg",
        "true_track": "true_track_deg",
        "groundspeed": "ground_speed_kt",
        "track_rate": "track_rate_deg_s",
        "true_airspeed": "true_airspeed_kt",
    },
    "60": {
        "magnetic_heading": "magnetic_heading_deg",
        "indicated_airspeed": "indicated_airspeed_kt",
        "mach": "mach",
        "baro_vertical_rate": "barometric_rate_fpm",
        "inertial_vertical_rate": "inertial_rate_fpm",
    },
}


def raw(register, payload):
    module = importlib.import_module(f"pyModeS.decoder.bds.bds{register}")
    return getattr(module, f"decode_bds{register}")(int.from_bytes(payload))


def read(register, payload):
    theirs = raw(register, payload)
    return {ours: theirs.get(name) for name, ours in _OUR_NAMES[register].items()}
