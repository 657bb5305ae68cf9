"""Rows that are turned and tilted on a sloped roof: their true plane and their least pitch.

`rotation_deg` turns the rows on the roof, positive towards west, and `module_tilt_deg` lifts the
modules off it. Vectors are (south, east, up).
"""

import math

from pvcem_shared.rows import depth_m, height_m, shadow_m, winter_suns


def _turn(
    first: list[float], second: list[float], angle_deg: float
) -> tuple[list[float], list[float]]:
    """Two axes, turned about the third."""
    sin, cos = math.sin(math.radians(angle_deg)), math.cos(math.radians(angle_deg))
    return (
        [cos * a + sin * b for a, b in zip(first, second)],
        [cos * b - sin * a for a, b in zip(first, second)],
    )


def _row_axes(
    roof_azimuth_deg: float, roof_slope_deg: float, rotation_deg: float
) -> tuple[list[float], list[float]]:
    """The way from one row to the next, and the roof's normal, after the first three turns."""
    along, back = _turn([1.0, 0.0, 0.0], [0.0, 1.0, 0.0], 90 - roof_azimuth_deg)
    back, normal = _turn(back, [0.0, 0.0, 1.0], roof_slope_deg)
    return _turn(along, back, -rotation_deg)[1], normal


def plane_deg(
    roof_azimuth_deg: float, roof_slope_deg: float, rotation_deg: float, module_tilt_deg: float
) -> tuple[float, float]:
    """The modules' true tilt and azimuth. A level plane is given azimuth 0."""
    back, normal = _row_axes(roof_azimuth_deg, roof_slope_deg, rotation_deg)
    south, east, up = _turn(back, normal, module_tilt_deg)[1]
    level = math.sqrt(south * south + east * east)
    azimuth_deg = -math.degrees(math.atan2(east, south)) if level > 1e-6 else 0.0
    # Rounded, or a true 15° could fall on the wrong side of the jump in Anexo II.
    return round(math.degrees(math.atan2(level, up)), 4), round(azimuth_deg, 4) + 0.0


def lowest_sun_deg(
    latitude_deg: float, roof_azimuth_deg: float, roof_slope_deg: float, rotation_deg: float
) -> "float | None":
    """The lowest winter sun from 10 to 14 h, over the roof and seen along the rows.

    None if the sun is behind the roof or under the horizon at any time in those hours.
    """
    back, normal = _row_axes(roof_azimuth_deg, roof_slope_deg, rotation_deg)
    lowest_deg = 90.0
    for elevation_deg, azimuth_deg in winter_suns(latitude_deg):
        level, azimuth = depth_m(1.0, elevation_deg), math.radians(azimuth_deg)
        sun = (level * math.cos(azimuth), -level * math.sin(azimuth), height_m(1.0, elevation_deg))
        above = sum(a * b for a, b in zip(sun, normal))
        if above <= 1e-4 or elevation_deg <= 0:
            return None
        ahead = -sum(a * b for a, b in zip(sun, back))
        lowest_deg = min(lowest_deg, math.degrees(math.atan2(above, ahead)))
    return lowest_deg


def min_pitch_m(
    latitude_deg: float,
    length_m: float,
    roof_azimuth_deg: float,
    roof_slope_deg: float,
    rotation_deg: float,
    module_tilt_deg: float,
) -> "float | None":
    """The pitch along the roof that gives four hours of winter sun: a·(cos θ4 - sin θ4·Vy/Vz)."""
    sun_deg = lowest_sun_deg(latitude_deg, roof_azimuth_deg, roof_slope_deg, rotation_deg)
    return None if sun_deg is None else shadow_m(length_m, module_tilt_deg, sun_deg)
