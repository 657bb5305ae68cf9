"""Whether the logged irradiance is more than the sky can give on that plane at that time."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from pvcem.checks.power.setup import Setup
from pvcem.core.errors import Notice
from pvcem.core.i18n import _
from pvcem.core.readings import Floats, Series
from pvcem.solar.clear_sky import brightest_sky_w_m2

# For the sensor's own error, and for sites above the model's 1500 m.
_MARGIN = 1.05
# A spare bifacial module also measures the light from behind, up to this share of the front's.
_MOST_REAR_SHARE = 0.2
# Dimmer readings say little, and those under this share of the brightest sky are under cloud.
_LEAST_W_M2 = 400.0
_SUNNY_SHARE = 0.6
# The edge of a cloud gives more than a clear sky, but only in a few of the sunny readings.
_STEADY_SHARE = 0.4
_FEWEST_READINGS = 3
_MOST_READINGS = 500


def sky_notices(calibrated: list[Series], setup: Setup) -> Iterator[Notice]:
    if any(_is_above_clear_sky(series, setup) for series in calibrated):
        text = _(
            "The irradiance is steadily above what a clear sky can give on this plane at that "
            "time. Check the sensor's constant, the plane's tilt and azimuth, and the clock."
        )
        yield Notice("irradiance_above_clear_sky", text)


def _is_above_clear_sky(series: Series, setup: Setup) -> bool:
    latitude_deg, longitude_deg = setup.site.latitude_deg, setup.site.longitude_deg
    light_w_m2 = series.columns.get("irradiance_w_m2")
    if light_w_m2 is None or latitude_deg is None or longitude_deg is None:
        return False
    rows = np.flatnonzero((light_w_m2 >= _LEAST_W_M2) & np.isfinite(series.time_s))
    if len(rows) < _FEWEST_READINGS:
        return False
    rows = rows[:: len(rows) // _MOST_READINGS + 1]
    minutes_s, minute = np.unique(np.round(series.time_s[rows] / 60) * 60, return_inverse=True)
    plane = (latitude_deg, longitude_deg, setup.tilt_deg, setup.azimuth_deg)
    most_w_m2 = _brightest_w_m2(minutes_s.tobytes(), plane)[minute]
    if setup.spare_module:
        most_w_m2 *= 1 + _MOST_REAR_SHARE * (setup.module.bifaciality or 0)
    sunny = np.count_nonzero(light_w_m2[rows] >= _SUNNY_SHARE * most_w_m2)
    above = np.count_nonzero(light_w_m2[rows] > _MARGIN * most_w_m2)
    return bool(above >= max(_FEWEST_READINGS, _STEADY_SHARE * sunny))


# The strings of a plane are usually measured at the same moments.
@lru_cache(maxsize=16)
def _brightest_w_m2(
    time_bytes: bytes, plane: tuple[float, float, float | None, float | None]
) -> Floats:
    return brightest_sky_w_m2(np.frombuffer(time_bytes), *plane)
