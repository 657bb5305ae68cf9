"""Strings that lose power at certain hours and are normal at the others."""

from datetime import time
from math import isnan

import numpy as np

from pvcem.checks.diagnosis.grid import SLOT_S, Grid, median_of, scatter_of
from pvcem.checks.diagnosis.groups import MAJORITY, Group
from pvcem.checks.diagnosis.result import Diagnosis
from pvcem.core.readings import Floats, Mask

# The least loss in a half hour that counts. A sensor sees clouds and a low sun otherwise than the
# modules do, so it needs more than neighbours.
_LEAST_LOSS = {"neighbours": 0.10, "sensor": 0.2}
# In scatters of the similar strings in that half hour, which passing clouds widen.
_CLEAR_OF_NOISE = 4
_LEAST_SHARE = 0.25
_FEWEST_SLOTS = 2
_MOSTLY_LOW = 0.7
_LEAST_ENERGY = 0.015
# Shade never gives more than usual. A day that does has a sensor on another plane.
_MOST_GAIN = 0.12
# A limiting inverter raises the voltage by more than the cooler modules of a shaded string do.
_RAISED_VOLTAGE = 1.06
# Under broken cloud a sensor's instant and an inverter's mean differ too, but not steadily.
_STEADY_LOSS = 0.25
# Of the brightest reading in that half hour and the two beside it.
_SUNSHINE = 0.65


def find_shade(grid: Grid, group: Group) -> dict[int, Diagnosis]:
    if len(grid.slot_start_s) < 2 * _FEWEST_SLOTS:
        return {}
    usual = _in_sunshine(grid, group.usual)
    profile = grid.by_slot(np.log(group.share / usual))
    # The better half of the day shows the string without its shade.
    normal = median_of(np.where(profile >= median_of(profile)[:, None], profile, np.nan))
    least_loss = np.full(profile.shape[1], -np.log(1 - _LEAST_LOSS[group.basis]))
    if len(group.rows) > MAJORITY:
        least_loss = np.fmax(least_loss, _CLEAR_OF_NOISE * scatter_of(profile - normal[:, None], 0))
    low = (profile < normal[:, None] - least_loss) & (profile < -least_loss / 2)
    low &= (normal < _MOST_GAIN)[:, None]
    found = {}
    for place in map(int, np.flatnonzero(low.sum(axis=1) >= _FEWEST_SLOTS)):
        slots = _longest_run(low[place], ~np.isnan(profile[place]))
        if diagnosis := _diagnose(grid, group, place, slots, usual * np.exp(normal[place])):
            found[int(group.rows[place])] = diagnosis
    return found


def _in_sunshine(grid: Grid, usual: Floats) -> Floats:
    """NaN under cloud, where nothing casts a shadow."""
    brightest = np.zeros(len(grid.slot_start_s) + 2)
    np.fmax.at(brightest, grid.slot + 1, usual)
    around = np.max([brightest[grid.slot + shift] for shift in range(3)], axis=0)
    return np.where(usual >= np.maximum(_SUNSHINE * around, _LEAST_SHARE), usual, np.nan)


def _longest_run(low: Mask, known: Mask) -> Mask:
    """The most low half hours with no normal one between them."""
    run = np.cumsum(known & ~low)
    return np.asarray(low & (run == np.bincount(run[low]).argmax()))


def _diagnose(
    grid: Grid, group: Group, place: int, slots: Mask, expected: Floats
) -> Diagnosis | None:
    row = int(group.rows[place])
    ratio = group.share[place] / expected
    known = ~np.isnan(ratio)
    shaded, sunny = known & slots[grid.slot], known & ~slots[grid.slot]
    if slots.sum() < _FEWEST_SLOTS or shaded.sum() < 3 or not sunny.any():
        return None
    lost = float(np.sum(((1 - ratio) * expected)[shaded]) / np.sum(expected[known]))
    power_ratio = float(median_of(ratio[shaded]))
    # A shadow stays, where the shadows of clouds come and go.
    if lost < _LEAST_ENERGY or np.mean(ratio[shaded] < (1 + power_ratio) / 2) < _MOSTLY_LOW:
        return None
    if _may_be_a_limit(grid, group, row, shaded, sunny):
        return None
    if group.basis == "sensor" and scatter_of(ratio[shaded]) > _STEADY_LOSS * (1 - power_ratio):
        return None
    start_s = grid.slot_start_s[slots]
    return Diagnosis(
        "shade",
        group.basis,
        power_ratio=power_ratio,
        hours=(_clock(start_s[0]), _clock(start_s[-1] + SLOT_S)),
        energy_lost=lost,
    )


def _may_be_a_limit(grid: Grid, group: Group, row: int, shaded: Mask, sunny: Mask) -> bool:
    """Limited output is no fault. The voltage tells it from shade, or else the inverter's other
    strings do, which a limit would hold back as well."""
    unit, voltage_v = grid.units[row], grid.string_v[row]
    raised = float(median_of(voltage_v[shaded]) / median_of(voltage_v[sunny]))
    if unit.sees_voltage and raised > _RAISED_VOLTAGE:
        return True
    mates = np.isin(group.rows, grid.rows_of_inverter[unit.inverter.id]) & (group.rows != row)
    of_mates = median_of(group.share[mates][:, shaded] / group.usual[shaded])
    if (of_mates > 1 - _LEAST_LOSS["neighbours"]).any():
        return unit.may_be_limited and isnan(raised) and unit.inverter.kind != "micro"
    return unit.may_be_limited or not unit.sees_voltage or isnan(raised)


def _clock(seconds: float) -> time:
    return time(int(seconds // 3600) % 24, int(seconds % 3600 // 60))
