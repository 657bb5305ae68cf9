"""Sun position and solar time. Azimuth is 0 at south and +90 at west; longitude is east-positive.

Pass `maths=numpy` to work on arrays. Unix times are integers on the board, whose single-precision
floats would move them in steps of 128 s.
"""

import math

from pvcem_shared.hints import Maths, Values

WINDOW_HALF_H = 2.0
SUNRISE_ELEVATION_DEG = -0.8333  # the upper limb, with standard refraction
SOLAR_CONSTANT_W_M2 = 1361.0
TEXTBOOK_SOLAR_CONSTANT_W_M2 = 1353.0

_RAD = math.pi / 180
_J2000_UNIX_S = 946728000
_DELTA_T_DAYS = 69 / 86400


def almanac(unix_s: Values, maths: Maths = math) -> tuple[Values, Values]:
    """Declination in degrees and the equation of time in hours.

    The solar theory of Meeus, with the pull of Venus, Jupiter and the Moon.
    """
    sin, cos = maths.sin, maths.cos
    since_s = unix_s - _J2000_UNIX_S
    days = since_s // 86400 + (since_s % 86400) / 86400
    centuries = (days + _DELTA_T_DAYS) / 36525
    # Taking the whole turns out first keeps the precision of a single-precision float.
    turned_deg = (since_s // 86400) % 360 + (since_s % 86400) / 86400
    mean_deg = (280.46646 + turned_deg - 0.01435264 * days + 0.0003 * centuries**2) % 360
    anomaly = ((357.52979 + turned_deg - 0.01439972 * days) % 360) * _RAD
    centre_deg = (
        (1.914602 - 0.004817 * centuries) * sin(anomaly)
        + 0.019993 * sin(2 * anomaly)
        + 0.000289 * sin(3 * anomaly)
    )
    since_1900 = centuries + 1
    pull_deg = (
        0.00134 * cos((153.23 + 22518.7541 * since_1900) * _RAD)
        + 0.00154 * cos((216.57 + 45037.5082 * since_1900) * _RAD)
        + 0.00200 * cos((312.69 + 32964.3577 * since_1900) * _RAD)
        + 0.00179 * sin((350.74 + 445267.1142 * since_1900) * _RAD)
        + 0.00178 * sin((231.19 + 20.20 * since_1900) * _RAD)
    )
    node = (125.04 - 1934.136 * centuries) * _RAD
    nutation_deg = -0.00478 * sin(node)
    longitude = (mean_deg + 0.00079 + centre_deg + pull_deg - 0.00569 + nutation_deg) * _RAD
    obliquity = (23.439291 - 0.0130042 * centuries + 0.00256 * cos(node)) * _RAD
    ascension_deg = maths.atan2(cos(obliquity) * sin(longitude), cos(longitude)) / _RAD
    ahead_deg = mean_deg - 0.00584 - ascension_deg + nutation_deg * cos(obliquity)
    return maths.asin(sin(obliquity) * sin(longitude)) / _RAD, wrap_deg(ahead_deg) / 15


def textbook_almanac(day_of_year: Values, maths: Maths = math) -> tuple[Values, Values]:
    """As `almanac`, by Cooper's equation and the three-term equation of time."""
    declination_deg = 23.45 * maths.sin(360 * (284 + day_of_year) / 365 * _RAD)
    b = 360 * (day_of_year - 81) / 364 * _RAD
    return declination_deg, (
        9.87 * maths.sin(2 * b) - 7.53 * maths.cos(b) - 1.5 * maths.sin(b)
    ) / 60


def wrap_deg(angle_deg: Values) -> Values:
    """The same direction, from -180 up to 180."""
    return (angle_deg + 180) % 360 - 180


def solar_time_h(unix_s: Values, longitude_deg: float, equation_of_time_h: Values) -> Values:
    """True solar time, from 0 up to 24."""
    return ((unix_s % 86400) / 3600 + longitude_deg / 15 + equation_of_time_h) % 24


def in_window(solar_h: Values, half_h: float = WINDOW_HALF_H) -> Values:
    """Whether a solar time is near enough to noon to measure (Anexo I, 2.3)."""
    return abs(solar_h - 12) <= half_h


def horizontal_deg(
    latitude_deg: float, declination_deg: Values, solar_h: Values, maths: Maths = math
) -> tuple[Values, Values]:
    """Elevation, without refraction, and azimuth."""
    sin, cos = maths.sin, maths.cos
    latitude, declination, hour = latitude_deg * _RAD, declination_deg * _RAD, (solar_h - 12) * 15
    meridian = cos(declination) * cos(hour * _RAD)
    west = cos(declination) * sin(hour * _RAD)
    south = meridian * sin(latitude) - sin(declination) * cos(latitude)
    up = meridian * cos(latitude) + sin(declination) * sin(latitude)
    level = maths.sqrt(west * west + south * south)
    return maths.atan2(up, level) / _RAD, maths.atan2(west, south) / _RAD


def position_deg(
    unix_s: Values, latitude_deg: float, longitude_deg: float, maths: Maths = math
) -> tuple[Values, Values]:
    """Elevation seen from the ground, without refraction, and azimuth."""
    declination_deg, equation_h = almanac(unix_s, maths)
    solar_h = solar_time_h(unix_s, longitude_deg, equation_h)
    elevation_deg, azimuth_deg = horizontal_deg(latitude_deg, declination_deg, solar_h, maths)
    return elevation_deg - 0.00244 * maths.cos(elevation_deg * _RAD), azimuth_deg


def solar_noon_unix_s(unix_s: int, longitude_deg: float) -> int:
    """The solar noon nearest to a moment."""
    for _ in range(2):
        unix_s += round((12 - solar_time_h(unix_s, longitude_deg, almanac(unix_s)[1])) * 3600)
    return unix_s


def half_day_h(latitude_deg: float, declination_deg: float, elevation_deg: float = 0.0) -> float:
    """Hours from noon until the sun sinks to an elevation: 0 in polar night, 12 in polar day."""
    latitude, declination = latitude_deg * _RAD, declination_deg * _RAD
    needed = math.sin(elevation_deg * _RAD) - math.sin(latitude) * math.sin(declination)
    swing = math.cos(latitude) * math.cos(declination)
    if abs(needed) >= swing:
        return 0.0 if needed > 0 else 12.0
    return math.acos(needed / swing) / _RAD / 15


def incidence_cos(
    elevation_deg: Values,
    azimuth_deg: Values,
    tilt_deg: Values,
    plane_azimuth_deg: Values,
    maths: Maths = math,
) -> Values:
    """Cosine of the angle between the sun and a plane's normal. Negative behind the plane."""
    sin, cos = maths.sin, maths.cos
    elevation, tilt = elevation_deg * _RAD, tilt_deg * _RAD
    facing = cos((azimuth_deg - plane_azimuth_deg) * _RAD)
    return sin(elevation) * cos(tilt) + cos(elevation) * sin(tilt) * facing


def extraterrestrial_w_m2(
    day_of_year: Values, solar_constant_w_m2: float = SOLAR_CONSTANT_W_M2, maths: Maths = math
) -> Values:
    """Irradiance above the atmosphere, normal to the rays."""
    return solar_constant_w_m2 * (1 + 0.033 * maths.cos(360 * day_of_year / 365 * _RAD))
