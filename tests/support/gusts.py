"""Gusts of a known strength, and level flight through them."""

import math

import numpy as np

from tests.support.synthetic import MPS_PER_KT


def spectrum_of(edr, rad_per_m):
    square = (669 * rad_per_m) ** 2
    return 24 / 55 * 1.6 * edr**2 * 669 ** (5 / 3) * (3 / 8 + square) / (1 + square) ** (11 / 6)


def von_karman_mps(edr, tas_kt, seconds, seed):
    """At 8 Hz, by shaping white noise at 256 Hz: a method that neither estimator nor simulator uses."""
    count, spacing_m = seconds * 256, tas_kt * MPS_PER_KT / 256
    spectrum = spectrum_of(edr, 2 * np.pi * np.fft.rfftfreq(count, spacing_m))
    noise = np.fft.rfft(np.random.default_rng(seed).standard_normal(count))
    return np.fft.irfft(noise * np.sqrt(spectrum * np.pi / spacing_m))[::32]


def level(tas_kt, updraft_mps=0, headwind_kt=0, heading_deg=0, **others):
    heading = math.radians(heading_deg)
    return {
        "true_airspeed": tas_kt,
        "true_heading": heading_deg,
        "north_velocity": tas_kt * math.cos(heading) - headwind_kt,
        "east_velocity": tas_kt * math.sin(heading),
        "vertical_speed": 0,
        "pitch": 3,
        "roll": 0,
        "angle_of_attack": 3 + math.degrees(math.asin(updraft_mps / (tas_kt * MPS_PER_KT))),
        "radio_height": 800,
    } | others
