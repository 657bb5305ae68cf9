"""Output that follows the house's load instead of the sun, in a log with no column that says so.

Light and power are logarithms here, so their differences are shares. `ratio` is power over light:
it stays level while an array is free, however weak the array is.
"""

from dataclasses import dataclass
from math import sqrt
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pvcem.checks.power.screening.clipping import binned, day_slices, noise
from pvcem.checks.power.screening.sources import median, percentiles, step_s
from pvcem.core.readings import Floats, Mask

_BINS_A_DAY = 48
_BIN_S = (5.0, 300.0)
_COARSEST_S = 1800.0
_FEWEST_BINS = 5
# A free stretch is this many bins in a row whose ratio stays within a narrow band.
_LEVEL_BINS = 3
_LEVEL_BAND = 0.025
# Readings this far under the best free stretch need explaining.
_DROP = 0.04
# An array that gives this share of its declared power is not being held back by much.
_SOUND = 0.97
_NEARLY_SOUND = 0.9
# A change of ratio this large from one bin to the next is a load, or a string, switching.
_JUMP = 0.05
_SMALL_JUMP = 0.015
_WIDE_RANGE = 0.15
_CLEAR_SKY_NOISE = 0.01
# No instrument is this noisy under a clear sky.
_LOAD_NOISE = 0.035
# Shade takes the ratio down and up once or twice in a day. A load does so more often.
_FEWEST_SWINGS = 5
_STRAYS = 0.3
_STANDARD_ERRORS = 3.5
# To shed this share of its power, an inverter must raise the string's voltage by at least that.
_SHED_POWER, _SHED_VOLTAGE = 0.08, 0.05
# Shade can raise the voltage too, but it takes longer than this to arrive.
_SUDDEN_S = 30.0


@dataclass(frozen=True)
class _Response:
    """How the power answers to the light between jumps. The slope is 1 for a free array."""

    slope: float
    error: float
    light_spread: float
    power_spread: float

    @classmethod
    def of(cls, light: Floats, power: Floats, least_jump: float = _JUMP) -> Self:
        ratio = power - light
        jumps = abs(np.diff(ratio, prepend=ratio[0])) > max(least_jump, 5 * noise(ratio))
        stretch = np.cumsum(jumps)
        sizes = np.bincount(stretch)
        light, power = (v - (np.bincount(stretch, v) / sizes)[stretch] for v in (light, power))
        freedom, light_squares = len(light) - len(sizes) - 1, float(light @ light)
        if freedom < 2 or light_squares < 1e-9:
            return cls(0.0, np.inf, 0.0, 0.0)
        slope = float(light @ power) / light_squares
        residual = power - slope * light
        scatter = max(sqrt(residual @ residual / freedom), 1e-4)
        # Residuals that drift together tell less than as many independent ones.
        drift = float(np.clip(scatter / max(noise(residual), 1e-3), 1, sqrt(freedom)))
        error = drift * scatter / sqrt(light_squares)
        return cls(slope, error, float(light.std()), float(power.std()))

    @property
    def follows_sun(self) -> bool:
        return 0.6 < self.slope < 1.6 and self.slope > _STANDARD_ERRORS * self.error

    @property
    def ignores_sun(self) -> bool:
        return self.slope < 0.5 and 1 - self.slope > _STANDARD_ERRORS * self.error


def follows_sun(time_s: Floats, day: np.ndarray, light: Floats, power_w: Floats) -> bool:
    """Whether these readings prove that more sun gave more power."""
    if len(time_s) < _LEVEL_BINS:
        return False
    _starts, log_light, log_power = binned(time_s, light, power_w, _bin_s(time_s, day))
    return _Response.of(log_light, log_power).follows_sun


def moves_in_steps(time_s: Floats, day: np.ndarray, light: Floats, power_w: Floats) -> bool:
    """Whether the power jumps between levels as appliances do, and ignores the sun on them."""
    if len(time_s) < 2 * _FEWEST_BINS:
        return False
    _starts, log_light, log_power = binned(time_s, light, power_w, _bin_s(time_s, day))
    ratio = log_power - log_light
    moves = abs(np.diff(ratio))
    # A shadow arrives over several readings.
    beside = np.maximum(moves[:-2], moves[2:])
    if not (moves[1:-1] > np.maximum(3 * beside, max(_JUMP, 5 * noise(ratio)))).any():
        return False
    response = _Response.of(log_light, log_power, _SMALL_JUMP)
    # Power that falls while the light rises is creeping shade.
    is_level = response.ignores_sun and response.slope > -0.5
    return is_level or not (response.follows_sun or _keeps_to_two_levels(ratio))


def is_erratic(
    time_s: Floats, day: np.ndarray, light: Floats, power_w: Floats, declared_w: float | None
) -> bool:
    """Whether the power at CEM ranges widely, and either swings or reaches the declared power."""
    if len(time_s) < _FEWEST_BINS:
        return False
    starts, log_light, log_power = binned(time_s, light, power_w, _bin_s(time_s, day))
    ratio = log_power - log_light
    low, high = percentiles(ratio, 10, 90)
    if high - low < _WIDE_RANGE:
        return False
    swings = np.mean([_swings(ratio[rows], _JUMP) for rows in day_slices(day[starts])])
    return bool(swings > 2 or np.exp(high) > _NEARLY_SOUND * (declared_w or np.inf))


def find_load_following(
    time_s: Floats,
    day: np.ndarray,
    light: Floats,
    power_w: Floats,
    declared_w: float | None,
    grain: float,
) -> Mask:
    """Which readings followed a load. `light` is the power that a free array gives per watt at CEM.

    A weak array, an open string and a passing shadow are left alone: their power still rises
    and falls with the sun.
    """
    if len(time_s) < _FEWEST_BINS or (width_s := _bin_s(time_s, day)) > _COARSEST_S:
        return np.zeros(len(time_s), bool)
    starts, log_light, log_power = binned(time_s, light, power_w, width_s)
    declared = np.log(declared_w) if declared_w else np.inf
    held = np.zeros(len(starts), bool)
    for rows in day_slices(day[starts]):
        held[rows] = _held_in_a_day(log_light[rows], log_power[rows], declared, grain)
    return np.repeat(held, np.diff(starts, append=len(time_s)))


def find_raised_voltage(
    time_s: Floats, day: np.ndarray, p_stc_w: Floats, stc_v: Floats, *, only_sudden: bool
) -> Mask:
    """Which readings have less power and more voltage than the day's best, both taken to 25 °C."""
    found = np.zeros(len(time_s), bool)
    for rows in day_slices(day):
        power_w, volts = p_stc_w[rows], stc_v[rows]
        best_w = percentiles(power_w, 95)[0]
        rise = volts / median(volts[power_w >= (1 - _LEVEL_BAND) * best_w]) - 1
        raised = (rise > _SHED_VOLTAGE) & (power_w < (1 - _SHED_POWER) * best_w)
        jumps = np.diff(raised) & (abs(np.diff(rise)) > _SHED_VOLTAGE)
        if not only_sudden or (jumps & (np.diff(time_s[rows]) <= _SUDDEN_S)).any():
            found[rows] = raised
    return found


def _bin_s(time_s: Floats, day: np.ndarray) -> float:
    longest_s = max(time_s[rows.stop - 1] - time_s[rows.start] for rows in day_slices(day))
    step = min(step_s(time_s), 2 * _COARSEST_S)
    return max(step, float(np.clip(longest_s / _BINS_A_DAY, *_BIN_S)))


def _held_in_a_day(light: Floats, power: Floats, declared: float, grain: float) -> Mask:
    ratio, none = power - light, np.zeros(len(light), bool)
    if len(ratio) < _FEWEST_BINS or np.ptp(ratio) < max(_DROP, 3 * grain):
        return none
    if percentiles(ratio, 10)[0] > declared + np.log(_SOUND):
        return none
    best = _best_level(ratio)
    low = ratio < best - max(_DROP, 2 * grain)
    if not any(_is_a_load(light[rows], power[rows], grain) for rows in (low, ~none)):
        return none
    # The best stretch may be the array running free, or only the house at its busiest.
    free = abs(ratio - best) <= _LEVEL_BAND
    if free.any() and (
        best > declared + np.log(_NEARLY_SOUND)
        or _Response.of(light[free], power[free]).follows_sun
    ):
        return np.asarray(ratio < best - _LEVEL_BAND)
    return ~none


def _best_level(ratio: Floats) -> float:
    """The highest ratio that holds for some bins in a row. NaN if none does."""
    runs = np.sort(sliding_window_view(ratio, _LEVEL_BINS))
    level = runs[runs[:, -1] - runs[:, 0] <= _LEVEL_BAND, _LEVEL_BINS // 2]
    if not len(level):
        return np.nan
    return median(level[level >= level.max() - _LEVEL_BAND])


def _is_a_load(light: Floats, power: Floats, grain: float) -> bool:
    if len(light) < _FEWEST_BINS:
        return False
    response, ratio = _Response.of(light, power), power - light
    if response.follows_sun:
        return False
    if noise(light) > _CLEAR_SKY_NOISE:
        # The sensor and the array see a cloud at different moments, so only flat power tells.
        flat = response.power_spread < 0.3 * response.light_spread
        return response.ignores_sun and flat and len(light) >= 2 * _FEWEST_BINS
    steady_load = (
        response.ignores_sun
        and response.light_spread > max(0.01, grain)
        and response.power_spread < 2 * noise(power) + 0.005
    )
    if steady_load or len(light) < 2 * _FEWEST_BINS or _keeps_to_two_levels(ratio):
        return steady_load
    swings = _swings(ratio, max(_JUMP, 5 * noise(light), 3 * grain))
    return noise(ratio) > max(_LOAD_NOISE, grain) or swings >= _FEWEST_SWINGS


def _keeps_to_two_levels(ratio: Floats) -> bool:
    """As a free array does, with a few stray readings or a string that drops in and out."""
    left = np.sort(ratio)
    for _level in range(2):
        ends = np.searchsorted(left, left + _DROP)
        first = int(np.argmax(ends - np.arange(len(left))))
        left = np.delete(left, slice(first, ends[first]))
        if len(left) <= _STRAYS * len(ratio):
            return True
    return False


def _swings(values: Floats, size: float) -> int:
    """How many times the values rise or fall by this much, each time turning the other way."""
    count, direction, low, high = 0, 0, values[0], values[0]
    for value in values.tolist():
        low, high = min(low, value), max(high, value)
        if direction <= 0 and value - low > size:
            count, direction, high = count + 1, 1, value
        elif direction >= 0 and high - value > size:
            count, direction, low = count + 1, -1, value
    return count
