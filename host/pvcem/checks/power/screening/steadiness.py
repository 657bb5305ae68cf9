"""What a run of values shows: swings, thermal lag and values that have stopped changing."""

import numpy as np

from pvcem.core.readings import Floats, Mask

_MIN_STUCK_SAMPLES = 5


def swing(time_s: Floats, values: Floats, span_s: float) -> Floats:
    """Half the range over the last `span_s`, as a share of its middle."""
    last = np.arange(len(values))
    first = np.searchsorted(time_s, time_s - span_s)
    levels = np.log2(last - first + 1).astype(np.int8)
    result = np.zeros(len(values))
    # At each level, high[i] and low[i] cover 2**level values from i: two such runs cover a span.
    high = low = values
    for level in range(1, int(levels.max(initial=0)) + 1):
        half = 1 << (level - 1)
        high, low = np.maximum(high[:-half], high[half:]), np.minimum(low[:-half], low[half:])
        rows = np.flatnonzero(levels == level)
        left, right = first[rows], rows - 2 * half + 1
        top, bottom = np.maximum(high[left], high[right]), np.minimum(low[left], low[right])
        result[rows] = (top - bottom) / np.maximum(top + bottom, 1)
    return result


def clear_sky(day: np.ndarray, values: Floats, share: float) -> Mask:
    """Which values lie on a smooth curve: each within `share` of the mean of its neighbours.

    At least half of a day must be smooth, since under broken cloud a few line up by chance.
    """
    bends = np.full(len(values) + 2, np.nan)
    off = abs(values[1:-1] - (values[:-2] + values[2:]) / 2) / np.maximum(values[1:-1], 1)
    bends[2:-2] = np.where(day[:-2] == day[2:], off, np.nan)
    smooth = np.fmax(bends[1:-1], np.fmax(bends[:-2], bends[2:])) <= share
    which = np.unique(day, return_inverse=True)[1]
    return np.asarray(smooth & (2 * np.bincount(which, smooth) >= np.bincount(which))[which])


def lagged(time_s: Floats, values: Floats, constant_s: float) -> Floats:
    """The values through a first-order lag with this time constant, starting at the first one."""
    result = np.empty(len(values))
    gains = -np.expm1(-np.diff(time_s, prepend=-np.inf) / constant_s)
    start = 0
    # The recursion is a cumulative sum under exponential weights, in blocks that cannot overflow.
    while start < len(values):
        stop = int(np.searchsorted(time_s, time_s[start] + 200 * constant_s, "right"))
        weights = np.exp((time_s[start:stop] - time_s[start]) / constant_s)
        carried = result[start - 1] * (1 - gains[start]) if start else 0.0
        sums = np.cumsum(gains[start:stop] * values[start:stop] * weights)
        result[start:stop] = (carried + sums) / weights
        start = stop
    return result


def stuck(time_s: Floats, irradiance_w_m2: Floats, power_w: Floats, stuck_s: float) -> Mask:
    """Irradiance frozen while the power moves, or both frozen in a log that otherwise varies."""
    changes: Mask = np.diff(irradiance_w_m2, prepend=np.nan) != 0
    starts = np.flatnonzero(changes)
    counts = np.diff(starts, append=len(time_s))
    if counts.max(initial=0) < _MIN_STUCK_SAMPLES:
        return np.zeros_like(changes)
    long = (time_s[starts + counts - 1] - time_s[starts] >= stuck_s) & (
        counts >= _MIN_STUCK_SAMPLES
    )
    high_w, low_w = np.maximum.reduceat(power_w, starts), np.minimum.reduceat(power_w, starts)
    alive = np.count_nonzero(counts == 1) > max(10, len(counts) / 2)
    return np.repeat(long & ((low_w < 0.97 * high_w) | (alive & (low_w == high_w))), counts)
