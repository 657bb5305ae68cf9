"""A row that holds a mean may bear the start, the middle or the end of its interval.

Files seldom say which. The irradiance does: at the right times, the power follows it most closely.
"""

from collections.abc import Sequence

import numpy as np

from pvcem.core.i18n import num
from pvcem.core.readings import Floats
from pvcem.formats.logs.feeds import Feed
from pvcem.formats.logs.values import step_s, thinned

# The manual asks for a row every 15 minutes. Beyond this, rows are usually means.
_FAR_APART_S = 25 * 60
# Rows further apart than this are spot readings.
_LONGEST_MEAN_S = 3 * 3600
_FEWEST_ROWS = 5
_LEAST_IRRADIANCE_W_M2 = 500
# Another reading of the times wins if it leaves under this share of the scatter.
_CLEARLY_BETTER = 0.4
# Less scatter than this may be the modules' heat, or the sensor's tilt.
_LEAST_SCATTER = 0.03


def place_means(feed: Feed, sensors: Sequence[Feed]) -> None:
    """Move a device's means to the middle of their intervals, or else doubt their times."""
    if _doubt_known_means(feed) or not feed.has_power or len(feed.time_s) < 4:
        return
    gap_s = step_s(feed.time_s)
    minutes = num(round(gap_s / 60, 1))
    lit = [each for each in sensors if "irradiance" in each.used]
    lights = [each for each in lit if each.time_s is not feed.channels[0].time_s]
    assumed = next((each for each in feed.doubts if each.kind == "interval_end"), None)
    if assumed:
        if _best_shift_s(feed, lights, [gap_s]):
            _shift(feed, gap_s)
            feed.doubts.remove(assumed)
            feed.doubt("interval_start", "meter", minutes)
    elif _may_be_means(gap_s) and feed.main_role != "meter":
        shift_s = _best_shift_s(feed, lights, [gap_s / 2, -gap_s / 2])
        _shift(feed, shift_s)
        kind = "mean_start" if shift_s > 0 else "mean_end" if shift_s else "far_apart"
        feed.doubt("far_apart_with_sun" if lit and not lights else kind, feed.main_role, minutes)


def doubt_slow_irradiance(sensors: Sequence[Feed], powers: Sequence[Feed]) -> None:
    """Hourly weather beside a power that is read more often."""
    for feed in (each for each in sensors if "irradiance" in each.used):
        gap_s = step_s(feed.time_s)
        slower = any(step_s(each.time_s) < gap_s / 2 for each in powers)
        if not _doubt_known_means(feed) and slower and _may_be_means(gap_s):
            feed.doubt("far_apart", "irradiance", num(round(gap_s / 60)))


def _may_be_means(gap_s: float) -> bool:
    return _FAR_APART_S < gap_s <= _LONGEST_MEAN_S


def _doubt_known_means(feed: Feed) -> bool:
    if means := [channel for channel in feed.used[feed.main_role] if channel.hourly_means]:
        feed.doubt("hourly_statistics", feed.main_role, channels=means)
    return bool(means)


def _shift(feed: Feed, shift_s: float) -> None:
    for each in (feed, *feed.all_inputs) if shift_s else ():
        each.time_s = each.time_s + shift_s


def _best_shift_s(feed: Feed, lights: Sequence[Feed], shifts_s: list[float]) -> float:
    """Zero, unless one of the shifts fits the irradiance clearly better."""
    if not lights or feed.power is None:
        return 0.0
    time_s, power_w = thinned(*feed.power)
    light_s, light_w_m2 = thinned(lights[0].time_s, lights[0].columns["irradiance_w_m2"])
    options_s = [0.0, *shifts_s]
    seen = np.array([_between(time_s + each, light_s, light_w_m2) for each in options_s])
    rows = (seen > _LEAST_IRRADIANCE_W_M2).all(axis=0) & (power_w > 0)
    if rows.sum() < _FEWEST_ROWS:
        return 0.0
    # Before noon the irradiance rises, and after it falls, so a wrong time tilts this ratio.
    low, high = np.percentile(np.log(power_w[rows] / seen[:, rows]), [10, 90], axis=1)
    scatter = high - low
    best = int(scatter.argmin())
    clear = scatter[0] > _LEAST_SCATTER and scatter[best] < _CLEARLY_BETTER * scatter[0]
    return options_s[best] if clear else 0.0


def _between(at_s: Floats, time_s: Floats, values: Floats) -> Floats:
    """Interpolated, but not across a night or past the ends."""
    after = np.clip(np.searchsorted(time_s, at_s), 1, len(time_s) - 1)
    near = (time_s[after] - time_s[after - 1]) <= 3600
    return np.where(near, np.interp(at_s, time_s, values, left=np.nan, right=np.nan), np.nan)
