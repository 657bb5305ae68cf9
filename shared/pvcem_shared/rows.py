"""The distance between rows (Anexo III, 5), and the shadow of one row on the next.

Lengths are level, and pitch runs from foot to foot. The ground rises by `slope_deg` towards the
back, and each row stands `step_m` higher still than the one in front.
"""

import math

from pvcem_shared.sun import horizontal_deg

SOLSTICE_DECLINATION_DEG = 23.45


def _tan(angle_deg: float) -> float:
    return math.tan(math.radians(angle_deg))


def rule_elevation_deg(latitude_deg: float) -> float:
    """The height of the sun that the h·k rule keeps clear."""
    return 61 - abs(latitude_deg)


def k_factor(latitude_deg: float) -> float:
    """k in d ≥ h·k. It has no meaning from latitude 61."""
    return 1 / _tan(rule_elevation_deg(latitude_deg))


def depth_m(length_m: float, tilt_deg: float) -> float:
    """The ground that a row covers, front to back."""
    return length_m * math.cos(math.radians(tilt_deg))


def height_m(length_m: float, tilt_deg: float) -> float:
    return length_m * math.sin(math.radians(tilt_deg))


def shadow_m(
    length_m: float, tilt_deg: float, sun_deg: float, slope_deg: float = 0.0, step_m: float = 0.0
) -> "float | None":
    """The pitch at which a row's shadow just reaches the next row's foot.

    None if the ground falls away as steeply as the rays.
    """
    closing = 1 + _tan(slope_deg) / _tan(sun_deg) if sun_deg > 0 else 0.0
    if closing <= 1e-6:
        return None
    level_m = depth_m(length_m, tilt_deg) + (height_m(length_m, tilt_deg) - step_m) / _tan(sun_deg)
    return max(0.0, level_m / closing)


def rise_to_clear_m(
    length_m: float,
    tilt_deg: float,
    pitch_m: float,
    sun_deg: float,
    slope_deg: float = 0.0,
    step_m: float = 0.0,
) -> float:
    """How much higher the next row must stand to be out of the shadow: (s - d)·tan hs."""
    ray_m = height_m(length_m, tilt_deg) - (pitch_m - depth_m(length_m, tilt_deg)) * _tan(sun_deg)
    return max(0.0, ray_m - pitch_m * _tan(slope_deg) - step_m)


def shaded_length_m(length_m: float, tilt_deg: float, sun_deg: float, rise_m: float) -> float:
    """a', up the next row, from the rise that would clear it. On level ground, a·(1 - d/s)."""
    whole_m = height_m(length_m, tilt_deg) + depth_m(length_m, tilt_deg) * _tan(sun_deg)
    return length_m * min(1.0, rise_m / whole_m)


def shaded_fraction(
    length_m: float, shaded_m: float, row_length_m: float = 1.0, offset_m: float = 0.0
) -> float:
    """Fs = (a'/a)·(L'/L), where the shadow lies `offset_m` to one side of the next row."""
    return shaded_m / length_m * max(0.0, 1 - abs(offset_m) / row_length_m)


def winter_suns(latitude_deg: float) -> list[tuple[float, float]]:
    """Elevation and azimuth every five minutes from 10 to 14 h at the winter solstice."""
    declination_deg = math.copysign(SOLSTICE_DECLINATION_DEG, -latitude_deg)
    return [horizontal_deg(latitude_deg, declination_deg, 10 + step / 12) for step in range(49)]


def lowest_winter_sun_deg(latitude_deg: float, azimuth_deg: float) -> float:
    """The lowest that the sun stands in those four hours, seen along rows facing `azimuth_deg`.

    90 if it stays behind them.
    """
    lowest_deg = 90.0
    for elevation_deg, sun_azimuth_deg in winter_suns(latitude_deg):
        ahead = math.cos(math.radians(sun_azimuth_deg - azimuth_deg))
        lowest_deg = min(lowest_deg, math.degrees(math.atan2(_tan(elevation_deg), ahead)))
    return lowest_deg
