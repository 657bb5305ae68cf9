"""Irradiance on a plane under a cloudless sky: Ineichen and Perez (2002), with Hay and Davies."""

import numpy as np

from pvcem.core.readings import Floats
from pvcem_shared import sun
from pvcem_shared.hints import Values

# A usual clear day in inland Spain.
_USUAL_TURBIDITY = 3.0
_USUAL_ALTITUDE_M = 500.0
_USUAL_ALBEDO = 0.2
# The brightest: very clean air on a mountain, with snow on the ground in the cold half of the year.
_LEAST_TURBIDITY = 2.0
_MOUNTAIN_M = 1500.0
_SNOW_ALBEDO = 0.7
_SNOW_FROM_LATITUDE_DEG = 30


def clear_sky_w_m2(
    unix_s: Floats,
    latitude_deg: float,
    longitude_deg: float,
    tilt_deg: float,
    azimuth_deg: float,
    *,
    turbidity: float = _USUAL_TURBIDITY,
    altitude_m: float = _USUAL_ALTITUDE_M,
) -> Floats:
    """On a plane, on a usual clear day. `turbidity` is Linke's."""
    elevation_deg, sun_azimuth_deg = sun.position_deg(unix_s, latitude_deg, longitude_deg, np)
    facing = sun.incidence_cos(elevation_deg, sun_azimuth_deg, tilt_deg, azimuth_deg, np)
    return _on_plane(unix_s, elevation_deg, facing, tilt_deg, turbidity, altitude_m, _USUAL_ALBEDO)


def brightest_sky_w_m2(
    unix_s: Floats,
    latitude_deg: float,
    longitude_deg: float,
    tilt_deg: float | None,
    azimuth_deg: float | None,
) -> Floats:
    """The most that a clear sky gives. An angle that is not known is taken to follow the sun."""
    elevation_deg, sun_azimuth_deg = sun.position_deg(unix_s, latitude_deg, longitude_deg, np)
    turn_deg = 0 if azimuth_deg is None else sun_azimuth_deg - azimuth_deg
    plane_tilt_deg: Values = tilt_deg
    if tilt_deg is None:
        elevation = np.radians(elevation_deg)
        ahead = np.cos(elevation) * np.cos(np.radians(turn_deg))
        plane_tilt_deg = np.clip(np.degrees(np.arctan2(ahead, np.sin(elevation))), 0, 90)
    facing = sun.incidence_cos(elevation_deg, turn_deg, plane_tilt_deg, 0, np)
    # The year's coldest day is near 20 January in the north.
    cold = np.cos(2 * np.pi * (_day_of_year(unix_s) - 20) / 365) * latitude_deg > 0
    snowy = cold & (abs(latitude_deg) > _SNOW_FROM_LATITUDE_DEG)
    albedo = np.where(snowy, _SNOW_ALBEDO, _USUAL_ALBEDO)
    return _on_plane(
        unix_s, elevation_deg, facing, plane_tilt_deg, _LEAST_TURBIDITY, _MOUNTAIN_M, albedo
    )


def _day_of_year(unix_s: Floats) -> Floats:
    return unix_s / 86400 % 365.2425 + 1


def _on_plane(
    unix_s: Floats,
    elevation_deg: Floats,
    incidence_cos: Floats,
    tilt_deg: Values,
    turbidity: float,
    altitude_m: float,
    albedo: Values,
) -> Floats:
    up_deg = np.maximum(elevation_deg, 0.5)
    height = np.sin(np.radians(up_deg))
    # Kasten and Young's air mass, at the site's pressure.
    air_mass = np.exp(-altitude_m / 8434) / (height + 0.50572 * (up_deg + 6.07995) ** -1.6364)
    outside_w_m2 = sun.extraterrestrial_w_m2(_day_of_year(unix_s), maths=np)

    air, haze = np.exp(-altitude_m / 8000), np.exp(-altitude_m / 1250)
    depth = (3.92e-5 * altitude_m + 0.0387) * air_mass * (air + haze * (turbidity - 1))
    global_w_m2 = (5.09e-5 * altitude_m + 0.868) * outside_w_m2 * height * np.exp(-depth)
    most_beam_share = 1 - (0.1 - 0.2 * np.exp(-turbidity)) / (0.1 + 0.882 / air)
    beam_w_m2 = np.minimum(
        (0.664 + 0.163 / air) * outside_w_m2 * np.exp(-0.09 * air_mass * (turbidity - 1)),
        global_w_m2 * most_beam_share / height,
    )
    diffuse_w_m2 = global_w_m2 - beam_w_m2 * height

    around_sun = beam_w_m2 / outside_w_m2
    sky_view = (1 + np.cos(np.radians(tilt_deg))) / 2
    total_w_m2 = (
        (beam_w_m2 + diffuse_w_m2 * around_sun / height) * np.maximum(incidence_cos, 0)
        + diffuse_w_m2 * (1 - around_sun) * sky_view
        + global_w_m2 * albedo * (1 - sky_view)
    )
    return np.where(elevation_deg > 0, total_w_m2, 0.0)
