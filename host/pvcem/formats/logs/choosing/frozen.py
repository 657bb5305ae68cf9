"""Values that a logger kept repeating after it lost its link to the inverter."""

from datetime import tzinfo

import numpy as np

from pvcem.core.dates import moment_of
from pvcem.core.i18n import num
from pvcem.core.readings import Floats, Mask
from pvcem.formats.logs.feeds import Feed

# Some gateways renew a value only every 15 minutes.
_SHORTEST_S = 20 * 60
_FEWEST_ROWS = 4
_LONGEST_GAP_S = 2 * 3600
_SHORTEST_THERMOMETER_S = 3 * 3600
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


def blank_frozen_thermometer(feed: Feed, zone: tzinfo) -> None:
    """By day, a thermometer that reads in tenths does not stay on one of them for hours."""
    for role in feed.used.keys() & {"ambient", "module"}:
        time_s, values_c = feed.time_s, feed.columns[f"{role}_c"]
        frozen = np.zeros(len(time_s), bool)
        for first, last in _runs(time_s, values_c[1:] == values_c[:-1], _SHORTEST_THERMOMETER_S):
            hours = {
                moment_of(each, zone).hour
                for each in time_s[first : last : 1 + (last - first) // 99]
            }
            frozen[first + 1 : last + 1] = len(hours & {11, 12, 13, 14, 15}) > 2
        # One that never moves was typed in, and one that moves in whole degrees may well stay.
        if frozen.any() and len(np.unique(np.round(values_c[np.isfinite(values_c)] % 1, 1))) > 3:
            feed.columns[f"{role}_c"] = np.where(frozen, np.nan, values_c)
            feed.doubt("frozen", role, num(int(frozen.sum())))


def _runs(time_s: Floats, repeats: Mask, shortest_s: float) -> list[tuple[int, int]]:
    """The first and last row of each long run. `repeats` tells which rows equal the next."""
    firsts, lasts = np.flatnonzero(np.diff(repeats, prepend=False, append=False)).reshape(-1, 2).T
    long = (lasts - firsts >= _FEWEST_ROWS - 1) & (
        abs(time_s[lasts] - time_s[firsts]) >= shortest_s
    )
    return list(zip(firsts[long].tolist(), lasts[long].tolist(), strict=True))


def _frozen_counter_rows(time_s: Floats, total_kwh: Floats) -> Mask:
    """A counter that stood still and then caught up. Without those rows, it is right again."""
    frozen = np.zeros(len(time_s), bool)
    rises_kwh = np.diff(total_kwh)
    digit_kwh = rises_kwh.min(where=rises_kwh > 0, initial=np.inf)
    for first, last in _runs(time_s, rises_kwh == 0, _SHORTEST_S):
        later_kwh = rises_kwh[last + 1 : last + 4]
        if len(later_kwh) and rises_kwh[last] > 3 * max(later_kwh.max(), digit_kwh):
            frozen[first + 1 : last + 1] = True
    return frozen


def _blank(feed: Feed, rows: Mask) -> None:
    if rows.any():
        for name in feed.columns.keys() & _ELECTRICAL:
            feed.columns[name] = np.where(rows, np.nan, feed.columns[name])
        feed.doubt("frozen", feed.main_role, num(int(rows.sum())))


def _frozen_rows(feed: Feed) -> Mask:
    """Every row but the first of each long run of one value, unless a limit explains the run."""
    frozen = np.zeros(len(feed.time_s), bool)
    if (power := feed.power) is None:
        counter = feed.columns.get("meter_kwh")
        return frozen if counter is None else _frozen_counter_rows(feed.time_s, counter)
    time_s, power_w = power
    repeats = (power_w[1:] == power_w[:-1]) & (power_w[1:] > np.fmax.reduce(power_w) / 20)
    if (voltage_v := feed.columns.get("voltage_v")) is not None:
        repeats &= (voltage_v[1:] == voltage_v[:-1]) | np.isnan(voltage_v[1:])
    if "limited" in feed.columns:
        repeats &= feed.columns["limited"][1:] != 1
    if not (runs := _runs(time_s, repeats, _SHORTEST_S)):
        return frozen
    changes_w = abs(np.diff(power_w))
    resolution_w = changes_w.min(where=changes_w > 0, initial=np.inf)
    levels_w = power_w[:-1][repeats & ~np.append(False, repeats[:-1])]
    for first, last in runs:
        # An inverter comes back to its limit again and again.
        returns = np.count_nonzero(levels_w == power_w[first]) > 1
        if not returns and _ends_in_a_jump(time_s, power_w, first, last, resolution_w):
            frozen[first + 1 : last + 1] = True
        elif not returns and time_s[[first, last]].max() == time_s.max() and not feed.input:
            minutes = abs(time_s[last] - time_s[first]) / 60
            feed.doubt("level_to_the_end", feed.main_role, num(round(minutes)))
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
