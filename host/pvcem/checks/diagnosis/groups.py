"""Similar strings: those on one plane with one module type, and what a sound one of them gives."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pvcem.checks.diagnosis.grid import Grid, Rows, median_of
from pvcem.checks.peers import sound_minority
from pvcem.core.readings import Floats, Mask
from pvcem.job.plant import Plane

# In weaker light, inverters' readings are mostly rounding and offset.
LEAST_SHARE = 0.15
# A limiting inverter raises the voltage to take less current. Shade raises it too, but by less
# than this, plus this share of the power that is lost.
_RAISED_VOLTAGE, _RAISED_BY_SHADE = 0.03, 0.08
_LEAST_LOSS = 0.05
# Strings whose day strays this much further from the sensor's than the best one's are no yardstick.
_STRAYS = 0.06
# With fewer strings than this, a median cannot say which one is odd.
MAJORITY = 3


@dataclass
class Group:
    plane: Plane
    rows: Rows
    # Shares of the declared power, a row a string. NaN where it gave nothing or was limited.
    share: Floats
    # The logarithm of each string's power, and of its voltage for a module, over a sound one's.
    # NaN where no other string was read.
    power_gap: Floats
    voltage_gap: Floats
    # What a sound string on this plane gives, and where that is known from.
    usual: Floats
    basis: Literal["neighbours", "sensor"]
    # Each string's day: the logarithm of its share over `usual`, for each half hour.
    profile: Floats


def groups_of(grid: Grid, nothing: Mask, dead: set[int]) -> list[Group]:
    members: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
    for row, unit in enumerate(grid.units):
        if row not in dead and not unit.wrong_unit:
            members[unit.plane.id, unit.module.id].append(row)
    share = np.where(nothing | grid.limited, np.nan, grid.share)
    return [_group(grid, np.array(rows), share[rows]) for rows in members.values()]


def _group(grid: Grid, rows: Rows, share: Floats) -> Group:
    plane = grid.units[rows[0]].plane
    sensor = grid.sensor.get(plane.id)
    yardstick = _without_a_weak_majority(grid, rows, _follow_the_sensor(grid, share, sensor))
    voltage_gap = _gap(_module_voltage(grid, rows, share), yardstick)
    # What is left of a limit that no log shows.
    rise = voltage_gap - np.nan_to_num(median_of(voltage_gap))[:, None]
    loss = 1 - np.exp(_gap(share, yardstick))
    share[(rise > _RAISED_VOLTAGE + _RAISED_BY_SHADE * loss) & (loss > _LEAST_LOSS)] = np.nan

    usual = median_of(share[yardstick], 0, upper=True)
    unfit = np.isnan(share) | ~(usual >= LEAST_SHARE)
    power_gap = np.where(unfit, np.nan, _gap(share, yardstick))
    voltage_gap[unfit] = np.nan

    basis: Literal["neighbours", "sensor"] = "neighbours"
    together = np.count_nonzero(~np.isnan(share[yardstick]), axis=0)
    if sensor is not None and together.max() < MAJORITY and (sensor >= LEAST_SHARE).any():
        usual, basis = sensor, "sensor"
    else:
        usual = np.where(together >= min(2, len(rows)), usual, np.nan)
    usual = np.where(usual >= LEAST_SHARE, usual, np.nan)
    profile = grid.by_slot(np.log(share / usual))
    return Group(plane, rows, share, power_gap, voltage_gap, usual, basis, profile)


def _follow_the_sensor(grid: Grid, share: Floats, sensor: Floats | None) -> Mask:
    """The strings that can serve as a yardstick, even if half of the plane is wired wrongly."""
    if sensor is None:
        return np.ones(len(share), bool)
    strays = unevenness(grid.by_slot(np.log(share / np.where(sensor >= 0.3, sensor, np.nan))))
    least = float(np.fmin.reduce(np.where(strays > 0, strays, np.nan)))
    return ~(strays > least + _STRAYS)


def _without_a_weak_majority(grid: Grid, rows: Rows, yardstick: Mask) -> Mask:
    at_cem = {int(row): grid.units[row].at_cem for row in rows[yardstick]}
    sound = sound_minority({row: each.power_share for row, each in at_cem.items() if each})
    return np.isin(rows, sound) if sound else yardstick


def _module_voltage(grid: Grid, rows: Rows, share: Floats) -> Floats:
    units = [grid.units[row] for row in rows]
    series = [unit.series or np.nan for unit in units]
    if len({(unit.series, unit.declared_w) for unit in units}) == 1:
        # Strings of one declared power have one length, even if the job does not give it.
        series = [1] * len(units)
    seen = np.array([[unit.sees_voltage] for unit in units]) & ~np.isnan(share)
    return np.where(seen, grid.string_v[rows] / np.array(series)[:, None], np.nan)


def _gap(values: Floats, yardstick: Mask) -> Floats:
    known = np.count_nonzero(~np.isnan(values), axis=0)
    usual = median_of(values[yardstick], 0, upper=True)
    return np.log(values / np.where(known > 1, usual, np.nan))


def unevenness(profile: Floats) -> Floats:
    """The mean distance of a day's half hours from their median. NaN if there are none."""
    distance = abs(profile - median_of(profile)[..., None])
    count = np.count_nonzero(~np.isnan(distance), axis=-1)
    return np.asarray(np.nansum(distance, axis=-1) / np.where(count, count, np.nan))
