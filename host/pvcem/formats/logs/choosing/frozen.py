"""Values that a logger kept repeating after it lost its link to the inverter."""

import numpy as np

from pvcem.core.i18n import num
from pvcem.core.readings import Floats, Mask
from pvcem.formats.logs.feeds import Feed

# Some gateways renew a value only every 15 minutes.
_SHORTEST_S = 20 * 60
_FEWEST_ROWS = 4
_LONGEST_GAP_S = 2 * 3600
_ELECTRICAL = ("power_w", "voltage_v", "current_a", "ac_power_w", "inverter_ac_w", "meter_kwh")


def blank_frozen(feed: Feed) -> None:
    """Empty the frozen rows of a device and of its inputs, and note it as a doubt."""
    whole = _frozen_rows(feed)
    for each in feed.all_inputs:
        own = _frozen_rows(each)
        if each.time_s is feed.time_s:
            whole |= own
        else:
            whole |= np.isin(feed.time_s, each.time_s[own])
        _blank(each, own)
    _blank(feed, whole)


def _blank(feed: Feed, rows: Mask) -> None:
    if rows.any():
        for name in feed.columns.keys() & _ELECTRICAL:
            feed.columns[name] = np.where(rows, np.nan, feed.columns[name])
        feed.doubt("frozen", feed.main_role, num(int(rows.sum())))


def _frozen_rows(feed: Feed) -> Mask:
    """Every row but the first of each long run of one value, unless a limit explains the run."""
    frozen = np.zeros(len(feed.time_s), bool)
    if (power := feed.power) is None:
        return frozen
    time_s, power_w = power
    repeats = (power_w[1:] == power_w[:-1]) & (abs(power_w[1:]) > abs(feed.peak_w) / 20)
    if "voltage_v" in feed.columns:
        repeats &= ~(abs(np.diff(feed.columns["voltage_v"])) > 0)
    if "limited" in feed.columns:
        repeats &= feed.columns["limited"][1:] != 1
    firsts, lasts = np.flatnonzero(np.diff(repeats, prepend=False, append=False)).reshape(-1, 2).T
    long = (lasts - firsts >= _FEWEST_ROWS - 1) & (
        abs(time_s[lasts] - time_s[firsts]) >= _SHORTEST_S
    )
    if not long.any():
        return frozen
    changes_w = abs(np.diff(power_w))
    resolution_w = changes_w.min(where=changes_w > 0, initial=np.inf)
    levels_w = power_w[firsts]
    for first, last in zip(firsts[long], lasts[long], strict=True):
        # An inverter comes back to its limit again and again.
        returns = np.count_nonzero(levels_w == power_w[first]) > 1
        if not returns and _ends_in_a_jump(time_s, power_w, first, last, resolution_w):
            frozen[first + 1 : last + 1] = True
    return frozen


def _ends_in_a_jump(time_s: Floats, power_w: Floats, first: int, last: int, digit_w: float) -> bool:
    """Power leaves a limit as smoothly as the sun moves, but jumps when a lost link comes back."""
    step = 1 if time_s[last] > time_s[first] else -1
    level_w, end = power_w[first], last if step == 1 else first
    after, later = end + step, end + 2 * step
    if not 0 <= later < len(power_w) or abs(time_s[after] - time_s[end]) > _LONGEST_GAP_S:
        # To the end of the day's rows. No limit holds the power up after sunset.
        return bool(abs(time_s[last] - time_s[first]) > 10 * 3600 and np.isfinite(digit_w))
    jump_w, next_step_w = abs(power_w[after] - level_w), abs(power_w[later] - power_w[after])
    return bool(jump_w > max(2.5 * next_step_w, 0.01 * abs(level_w), 1.5 * digit_w))
