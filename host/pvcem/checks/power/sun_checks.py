"""A log against the sun: whether its clock fits, and whether a sky could give its irradiance."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from pvcem.checks.power.screening.screen import in_window
from pvcem.checks.power.screening.table import Track, tracks
from pvcem.checks.power.setup import Setup
from pvcem.core.errors import Notice
from pvcem.core.i18n import _, num
from pvcem.core.readings import Floats, Series
from pvcem.solar.clear_sky import brightest_sky_w_m2
from pvcem_shared import sun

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

# Daylight begins and ends at about this irradiance, whichever way the sensor faces.
_DAWN_W_M2 = 15.0
_DIM_W_M2 = 60.0
_BRIGHT_W_M2 = 200.0
_SHORTEST_HUMP_S = 3 * 3600
_LEAST_OFFSET_H = 0.65
_FEWEST_ROWS = 6
# Under these, an output is a meter's noise, and says nothing of the daylight.
_LEAST_OUTPUT = {"power_w": 20.0, "current_a": 0.3, "ac_power_w": 20.0}


def sky_notices(calibrated: list[Series], setup: Setup) -> Iterator[Notice]:
    if not (above := [series for series in calibrated if _is_above_clear_sky(series, setup)]):
        return
    if all(series.simulated for series in above):
        text = _(
            "The simulated irradiance is above a clear sky's on this plane at that time. "
            "The simulator replays a sunnier noon while the real sun is too low."
        )
    else:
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


def clock_notices(calibrated: list[Series], setup: Setup) -> Iterator[Notice]:
    latitude_deg, longitude_deg = setup.site.latitude_deg, setup.site.longitude_deg
    if latitude_deg is None or longitude_deg is None:
        return
    # Older simulators gave the same sun at any date.
    for series in (each for each in calibrated if not each.simulated and not each.typed):
        # A short log that its own clock puts near noon cannot show an offset.
        if (
            len(series)
            and series.time_s[-1] - series.time_s[0] < _SHORTEST_HUMP_S
            and in_window(series.time_s[:1], setup)[0]
        ):
            continue
        for track in _daylight_tracks(series.select(~np.isnan(series.time_s))):
            if notice := _clock_notice(track, latitude_deg, longitude_deg, setup.azimuth_deg):
                yield notice


def _daylight_tracks(series: Series) -> list[Track]:
    """A source's irradiance or, if it has none, its power scaled to look like one."""
    if found := tracks([series], "irradiance_w_m2"):
        return found
    for name, least in _LEAST_OUTPUT.items():
        for track in tracks([series], name):
            size = abs(track.values)
            return [replace(track, values=size * 1000 / size.max())] if size.max() > least else []
    return []


def _clock_notice(
    track: Track, latitude_deg: float, longitude_deg: float, azimuth_deg: float | None
) -> Notice | None:
    stride = max(1, int(60 / track.step_s))
    time_s, light_w_m2 = track.time_s[::stride], track.values[::stride]
    whole_days, humps = [], []
    faces_noon = azimuth_deg is None or abs(azimuth_deg) <= 15
    for first, last in pairwise(_day_edges(time_s, light_w_m2)):
        day = time_s[first:last], light_w_m2[first:last]
        if len(day[0]) < _FEWEST_ROWS or day[1].max() < _BRIGHT_W_M2:
            continue
        ends_w_m2 = max(day[1][0], day[1][-1])
        if ends_w_m2 < _DIM_W_M2:
            middle_s, length_h = _middle_s(*day, max(ends_w_m2, _DAWN_W_M2))
            daylight_h = 2 * sun.half_day_h(latitude_deg, sun.almanac(middle_s)[0])
            if abs(length_h - daylight_h) < 2.5:
                whole_days.append(_after_noon_h(middle_s, longitude_deg))
        elif faces_noon and _is_clear_hump(*day):
            humps.append(_after_noon_h(_middle_s(*day, ends_w_m2)[0], longitude_deg))

    bright_s = time_s[light_w_m2 > _BRIGHT_W_M2]
    at_night = sun.position_deg(bright_s, latitude_deg, longitude_deg, np)[0] < -2
    if not whole_days and not humps and at_night.sum() >= max(_FEWEST_ROWS, len(at_night) / 20):
        whole_days = [_after_noon_h(float(at_s), longitude_deg) for at_s in bright_s[:500]]
    if not (offsets_h := whole_days or humps):
        return None
    # Offsets near 12 h fall on both sides of the wrap.
    offset_h = float(np.median(sun.wrap_deg((np.array(offsets_h) - offsets_h[0]) * 15))) / 15
    offset_h += offsets_h[0]
    if abs(offset_h) < _LEAST_OFFSET_H:
        return None
    if offset_h > 0:
        text = _("The log's clock seems about {hours} h ahead of the sun.")
    else:
        text = _("The log's clock seems about {hours} h behind the sun.")
    text += " " + _("Check its time zone, summer time and the sign of the longitude.")
    if not whole_days and azimuth_deg is None:
        text += " " + _("Modules that face east or west have the same effect.")
    return Notice("clock_offset", text.format(hours=num(max(1, round(abs(offset_h))))))


def _day_edges(time_s: Floats, light_w_m2: Floats) -> list[int]:
    """Split at the log's own midnights, since its clock is what is in doubt."""
    pull = np.sum(np.clip(light_w_m2, 0, 1500) * np.exp(2j * np.pi * (time_s % 86400) / 86400))
    midnight_s = np.angle(pull) / (2 * np.pi) * 86400 + 43200
    return [0, *(np.flatnonzero(np.diff((time_s - midnight_s) // 86400)) + 1), len(time_s)]


def _middle_s(time_s: Floats, light_w_m2: Floats, level_w_m2: float) -> tuple[float, float]:
    """The middle of the time spent above a level, and its length in hours."""
    above = np.flatnonzero(light_w_m2 > level_w_m2)
    first, last = above[0], above[-1]
    rise, fall = [first - 1, first], [last + 1, last]
    start_s, end_s = (np.interp(level_w_m2, light_w_m2[i], time_s[i]) for i in (rise, fall))
    return float(start_s + end_s) / 2, float(end_s - start_s) / 3600


def _is_clear_hump(time_s: Floats, light_w_m2: Floats) -> bool:
    """Hours of cloudless sky with the peak well inside them."""
    if time_s[-1] - time_s[0] < _SHORTEST_HUMP_S:
        return False
    hours = (time_s - time_s.mean()) / 3600
    basis = np.column_stack([hours**0, np.cos(hours * np.pi / 12), np.sin(hours * np.pi / 12)])
    fitted_w_m2 = basis @ np.linalg.lstsq(basis, light_w_m2)[0]
    peak_w_m2 = fitted_w_m2.max()
    smooth = np.std(light_w_m2 - fitted_w_m2) < 0.02 * peak_w_m2
    ends_w_m2 = max(light_w_m2[0], light_w_m2[-1])
    return bool(smooth and ends_w_m2 < 0.97 * min(peak_w_m2, light_w_m2.max()))


def _after_noon_h(unix_s: float, longitude_deg: float) -> float:
    return float(sun.solar_time_h(unix_s, longitude_deg, sun.almanac(unix_s)[1])) - 12
