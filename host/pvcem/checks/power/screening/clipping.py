"""A flat ceiling on the power: more sun gives no more, and no reading lies well above it."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pvcem.checks.power.screening.sources import median, percentiles, step_s
from pvcem.core.readings import Floats, Mask

# Light and power are logarithms here, so these are shares. A "move" is the spread from the 15th
# to the 85th percentile, which ignores a bird on the sensor.
_LEAST_MOVE = 0.018
_SURE_MOVE = 0.05
_FLATTEST_FREE = 0.015
_CEILING_BAND = 0.015
_NARROW_BAND = 0.006
_WELL_ABOVE = 0.03
# Of the readings in sun enough to reach a ceiling, this share must be on it.
_ON_THE_CEILING = 0.6
_PILE_UP = 3
_BIN_S = 5.0
# A large array smooths out the quicker changes that the sensor sees.
_STRETCH_BIN_S = 60.0
_COARSEST_STRETCH_S = 120.0
_COARSEST_S = 1800.0
_FEWEST_BINS = 5
# Under broken cloud a few values line up by chance. A ceiling that the rest of the log exceeds
# therefore needs more of them, on one day or in a row.
_FEWEST_IN_A_DAY = 10
_FEWEST_IN_NARROW_BAND = 30
_FEWEST_IN_A_ROW = 12


def find_clipping(
    time_s: Floats,
    day: np.ndarray,
    sunlight: Floats,
    power_w: Floats,
    response: float,
    grain: float,
) -> Mask | None:
    """Which readings were limited, or None if the sunlight never moved enough to tell.

    `sunlight` is anything in proportion to the power that a free array would give. `grain` is the
    power's last digit, as a share of it.
    """
    width_s = max(step_s(time_s), _BIN_S)
    if len(time_s) < _FEWEST_BINS or not response:
        return None
    starts, light, power = binned(time_s, sunlight, power_w, min(width_s, _COARSEST_S))
    least_move = float(np.clip(5 * noise(light - power), _LEAST_MOVE, _SURE_MOVE))
    least_move = max(least_move, 2.5 * grain)
    if np.ptp(light) < least_move:
        return None

    flat, can_tell = _at_ceiling(light, power, _FEWEST_BINS, least_move, response), False
    for rows in day_slices(day[starts]):
        highest = power[rows].max() + _WELL_ABOVE >= power.max()
        allowed = response if highest else response / 2
        flat[rows] |= _at_ceiling(light[rows], power[rows], _FEWEST_IN_A_DAY, least_move, allowed)
        can_tell |= len(light[rows]) >= _FEWEST_BINS and _move(light[rows]) >= least_move
    limited = np.repeat(flat, np.diff(starts, append=len(time_s)))

    if width_s <= _COARSEST_STRETCH_S:
        free = np.flatnonzero(~limited)
        for own in (free[each] for each in day_slices(day[free])):
            limited[own] = _flat_stretches(
                time_s[own], sunlight[own], power_w[own], least_move, response / 2
            )
    return limited if limited.any() or (can_tell and width_s <= _COARSEST_S) else None


def power_grain(logged_w: Floats) -> float:
    """The last digit of a power logged as 4.2 kW or 4.21 kW, as a share of it."""
    for step_w in (100, 10) if len(logged_w) and np.ptp(logged_w) else ():
        if (abs(logged_w - np.round(logged_w / step_w) * step_w) < 1e-3).all():
            return step_w / median(logged_w)
    return 0.0


def binned(
    time_s: Floats, sunlight: Floats, power_w: Floats, width_s: float
) -> tuple[np.ndarray, Floats, Floats]:
    """Where each bin starts, and the logarithms of its mean light and power."""
    starts = np.flatnonzero(np.diff(np.floor((time_s - time_s[0]) / width_s + 0.25), prepend=-1))
    counts = np.diff(starts, append=len(time_s))
    light, power = (np.log(np.add.reduceat(v, starts) / counts) for v in (sunlight, power_w))
    return starts, light, power


def day_slices(day: np.ndarray) -> list[slice]:
    return [slice(*ends) for ends in pairwise(np.flatnonzero(np.diff(day, prepend=-1, append=-1)))]


def noise(values: Floats) -> float:
    """The standard deviation of what changes from one value to the next."""
    return median(abs(np.diff(values, 2))) * 0.605 if len(values) > 2 else 0.0


def _move(values: Floats) -> float:
    ordered, last = np.sort(values), len(values) - 1
    return float(ordered[round(0.85 * last)] - ordered[round(0.15 * last)])


def _at_ceiling(
    light: Floats, power: Floats, fewest: int, least_move: float, response: float
) -> Mask:
    """The highest powers, if they stay where they are however much the sun adds."""
    none = np.zeros(len(power), bool)
    if len(power) < fewest:
        return none
    ordered = np.sort(power)
    # The very top is noise, so take a level just under it. Allow one outlier in 50.
    level = ordered[-max(fewest // 2, len(power) // 50 + 1)]
    above = np.count_nonzero(power > level + _WELL_ABOVE)
    # A limit that only shaves the peaks shows in a narrow band, if there are enough readings.
    for band, least, needed_move in (
        (_CEILING_BAND, fewest, least_move),
        (_NARROW_BAND, _FEWEST_IN_NARROW_BAND, least_move * 2 / 3),
    ):
        on = power >= level - band
        # Readings pile up at a ceiling. At the top of a free plant's log they thin out.
        under = np.count_nonzero(~on & (power >= level - 2 * band))
        if on.sum() < max(least, 50 * above, _PILE_UP * under):
            continue
        light_move = _move(light[on])
        flat = light_move >= needed_move and _move(power[on]) <= response * light_move
        if flat and on[light >= median(light[on])].mean() >= _ON_THE_CEILING:
            # In that much sun, a power under the ceiling was cut by a cloud and would bias low.
            return np.asarray(on | (light >= percentiles(light[on], 15)[0]))
    return none


def _flat_stretches(
    time_s: Floats, sunlight: Floats, power_w: Floats, least_move: float, response: float
) -> Mask:
    """Stretches of flat power at any level, such as a limit that is later lifted.

    Lengths from minutes to hours are tried: cloud changes the light quickly, and the sun slowly.
    """
    starts, light, power = binned(time_s, sunlight, power_w, _STRETCH_BIN_S)
    flat, size = np.zeros(len(light), bool), _FEWEST_IN_A_ROW
    while size <= len(light):
        firsts = np.append(np.arange(0, len(light) - size, size // 4), len(light) - size)
        low, high = round(0.15 * (size - 1)), round(0.85 * (size - 1))
        lights, powers = (np.sort(sliding_window_view(v, size)[firsts]) for v in (light, power))
        light_move, power_move = lights[:, high] - lights[:, low], powers[:, high] - powers[:, low]
        held = power_move <= np.minimum(response * light_move, _FLATTEST_FREE)
        held &= (light_move >= least_move) & (powers[:, -1] <= powers[:, size // 2] + _CEILING_BAND)
        for first, level in zip(firsts[held], powers[held, size // 2], strict=True):
            # A level at the day's top is a ceiling wherever the power touches it.
            rows = (
                slice(None) if level + _CEILING_BAND >= power.max() else slice(first, first + size)
            )
            flat[rows] |= abs(power[rows] - level) <= _CEILING_BAND
        size = len(light) + 1 if size == len(light) else min(2 * size, len(light))
    return np.repeat(flat, np.diff(starts, append=len(time_s)))
