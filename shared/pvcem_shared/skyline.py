"""Obstacles as profiles of (azimuth, elevation), and the skyline that they make together.

A skyline is a list of elevations, one for each narrow strip of azimuth from -180 to 180.
"""

import math

STRIPS_PER_DEG = 10
STRIPS = 360 * STRIPS_PER_DEG


def strip_azimuth_deg(strip: int) -> float:
    """The middle of a strip."""
    return (strip + 0.5) / STRIPS_PER_DEG - 180


def crossings(start: tuple[float, float], end: tuple[float, float]) -> tuple[int, list[float]]:
    """The first strip whose middle a straight line passes, and its elevation there and onward."""
    (left, low), (right, high) = (start, end) if start[0] <= end[0] else (end, start)
    # Rounded first, so that an edge on a strip's middle falls on one side whatever its bearings.
    first = math.ceil(round((left + 180) * STRIPS_PER_DEG - 0.5, 6))
    count = math.ceil(round((right + 180) * STRIPS_PER_DEG - 0.5, 6)) - first
    if count <= 0:
        return first, []
    slope = (high - low) / (right - left)
    base, rise = low + slope * (strip_azimuth_deg(first) - left), slope / STRIPS_PER_DEG
    return first, [base + rise * step for step in range(count)]


def unwrap(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Points from left to right, with azimuths that run on where the scale starts again.

    From 170 to -170 is 20° across north, while from -170 to 170 is the long way round.
    Points that were plainly taken from right to left are turned round first.
    """
    steps = [after[0] - before[0] for before, after in zip(points, points[1:])]
    if sum(step for step in steps if abs(step) <= 180) < 0:
        points = points[::-1]
    profile = points[:1]
    turns_deg = 0.0
    for before, after in zip(points, points[1:]):
        if after[0] - before[0] < -180:
            turns_deg += 360
        profile.append((after[0] + turns_deg, after[1]))
    return profile


def trace(profile: list[tuple[float, float]]) -> list[float]:
    """The skyline of an unwrapped profile. It is level ground wherever the profile is not."""
    skyline = [0.0] * STRIPS
    for start, end in zip(profile, profile[1:]):
        strip, elevations = crossings(start, end)
        for elevation_deg in elevations:
            strip %= STRIPS
            if elevation_deg > skyline[strip]:
                skyline[strip] = elevation_deg
            strip += 1
    return skyline


def wall_profile(
    azimuth_deg: float,
    distance_m: float,
    height_m: float,
    width_m: float,
    offset_m: float = 0.0,
    eye_m: tuple[float, float, float] = (0.0, 0.0, 0.0),
) -> list[tuple[float, float]]:
    """The top edge of an upright face, from a tape that meets it at right angles.

    `offset_m` is how far its middle lies to the right of the tape. `eye_m` moves the observer
    east, north and up from where the tape was held.
    """
    east_m, north_m, up_m = eye_m
    sin, cos = math.sin(math.radians(azimuth_deg)), math.cos(math.radians(azimuth_deg))
    distance_m += east_m * sin + north_m * cos
    offset_m += east_m * cos - north_m * sin
    if distance_m < 0:
        azimuth_deg, distance_m, offset_m = azimuth_deg + 180, -distance_m, -offset_m
    if height_m <= up_m:
        return []
    left = math.atan2(offset_m - width_m / 2, distance_m)
    right = math.atan2(offset_m + width_m / 2, distance_m)
    steps = max(1, math.ceil(math.degrees(right - left)))
    profile = []
    for step in range(steps + 1):
        aside = left + (right - left) * step / steps
        elevation = math.atan2((height_m - up_m) * math.cos(aside), distance_m)
        profile.append((azimuth_deg + math.degrees(aside), math.degrees(elevation)))
    return profile
