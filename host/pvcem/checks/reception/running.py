"""When one log shows its inverter or string running, and when it shows it stopped.

Output proves that the plant runs. No output proves a stop only in light good enough to run on.
Between the two lie dawn, dusk and dark days, which neither break a run nor begin or end one.
"""

from dataclasses import dataclass

import numpy as np

from pvcem.core.readings import Floats, Mask
from pvcem_shared import sun

# With the sun this high any inverter has started, unless the day is very dark.
DAYLIGHT_DEG = 15.0
# A measured irradiance above this leaves no excuse.
BRIGHT_W_M2 = 150.0
# Output under this share of the usual peak is none. Noise at night raises this threshold,
# up to `_MOST_NOISE`.
_IDLE_SHARE = 0.002
_MOST_NOISE = 0.03
# Less than this share of what the measured light should give is none: shade leaves more.
_TRICKLE = 0.05
# Output above this share of the peak shows good light.
_BRIGHT_SHARE = 0.1
# Daylight with no output and no irradiance, for longer than this, is not put down to the weather.
_LONGEST_DARK_S = 2 * 3600
# No weather keeps an inverter off for a whole day, and a winter day has this much daylight.
_WHOLE_DAY_S = 4.5 * 3600
# Across a gap, an energy counter must rise by this share of what is usual for so much daylight.
_LEAST_RISE = 0.1
# No inverter holds its limit for longer.
_LONGEST_STEADY_S = 12 * 3600
# A silence this short, or of one step, is no gap. Logs coarser than the last cannot show a stop.
_LEAST_GAP_S = 1000
_COARSEST_S = 3600
_GRID_S = 300
Interval = tuple[float, float]


@dataclass(frozen=True)
class Spans:
    """Unix seconds."""

    runs: list[Interval]
    stops: list[Interval]
    unknown_s: float


class Daylight:
    """Seconds with the sun well up between any two moments of a log."""

    def __init__(self, time_s: Floats, latitude_deg: float, longitude_deg: float) -> None:
        # Only the days that have rows, so that a stray date costs nothing.
        days = np.unique(time_s // 86400)
        days = np.unique(np.concatenate([days - 1, days, days + 1]))
        self._grid_s = (days[:, None] * 86400 + np.arange(0, 86400, _GRID_S)).ravel()
        elevation_deg = sun.position_deg(self._grid_s, latitude_deg, longitude_deg, np)[0]
        self._elevation_deg: Floats = elevation_deg
        skipped_s = np.diff(self._grid_s, prepend=self._grid_s[0]) - _GRID_S
        seconds = (elevation_deg > DAYLIGHT_DEG) * _GRID_S + np.maximum(skipped_s, 0) / 3
        self._total_s = np.cumsum(seconds)

    def elevation_deg(self, time_s: Floats) -> Floats:
        return np.asarray(np.interp(time_s, self._grid_s, self._elevation_deg))

    def so_far_s(self, time_s: Floats) -> Floats:
        return np.asarray(np.interp(time_s, self._grid_s, self._total_s))


def find_spans(
    time_s: Floats,
    output: Floats,
    irradiance_w_m2: Floats,
    latitude_deg: float,
    longitude_deg: float,
    counter: tuple[Floats, Floats] | None = None,
) -> Spans:
    """`time_s` rises. `output` is a power or a current. An unknown irradiance is NaN.

    `counter` is the times and the values of an energy counter, if there is one.
    """
    fresh = ~_frozen(time_s, output)
    time_s, output, irradiance_w_m2 = time_s[fresh], output[fresh], irradiance_w_m2[fresh]
    if len(time_s) < 2:
        return Spans([], [], 0.0)
    daylight = Daylight(time_s, latitude_deg, longitude_deg)
    elevation_deg = daylight.elevation_deg(time_s)
    share, high = _share_of_peak(output, elevation_deg), elevation_deg > DAYLIGHT_DEG
    trickle = (irradiance_w_m2 > BRIGHT_W_M2) & (share < _TRICKLE * irradiance_w_m2 / 1000)
    on = np.flatnonzero((share > 0) & ~trickle)
    if not len(on) and (output > 0).mean() > 0.5:
        # Noise, or a signal that does not follow the sun. It shows neither a run nor a stop.
        return Spans([], [], 0.0)

    # An inverter that sleeps logs nothing at night, so only daylight counts in a gap.
    silent_s = np.diff(daylight.so_far_s(time_s))
    gap = silent_s > max(_LEAST_GAP_S, 1.5 * min(_step_s(time_s), _COARSEST_S))
    if counter and gap.any():
        gap &= ~_counter_rose(time_s, silent_s, *counter)
    gaps, unknown_s = np.append(0, np.cumsum(gap)), float(silent_s[gap].sum())
    # Whether the run ends after each row with output. The last item is for the log's start.
    ends = np.append(gaps[on[1:]] > gaps[on[:-1]], [True, True])

    stops = []
    previous, following = np.append(-1, on), np.append(on, len(time_s))
    for place in np.flatnonzero(following - previous > 1):
        before, after = previous[place], following[place]
        idle = before + 1 + np.flatnonzero(high[before + 1 : after])
        bright = idle[irradiance_w_m2[idle] > BRIGHT_W_M2]
        unlit = idle[np.isnan(irradiance_w_m2[idle]) & (idle > 0)]
        dark_s = float(silent_s[unlit - 1][~gap[unlit - 1]].sum())
        # A shadow or a dark sky fades an inverter out and in. A fault cuts it off.
        fell = before + 1 in unlit[:1] and not gap[before] and share[before] > _BRIGHT_SHARE
        back = after < len(time_s) and after - 1 in unlit[-1:] and not gap[after - 1]
        jumped_back = back and share[after] > 3 * _BRIGHT_SHARE
        if len(bright) or fell or jumped_back or dark_s > _WHOLE_DAY_S:
            stopped = bright if len(bright) else unlit
            end = min(stopped[-1] + 1, len(time_s) - 1)
            # The row after a stop may be the next morning's, if nights are not logged.
            end_s = min(time_s[end], time_s[stopped[-1]] + _COARSEST_S)
            stops.append((float(time_s[stopped[0]]), float(end_s)))
            ends[place - 1] = True
        elif dark_s > _LONGEST_DARK_S:
            unknown_s += dark_s
            ends[place - 1] = True
    last = np.flatnonzero(ends[: len(on)])
    first = np.append(0, last[:-1] + 1)[: len(last)]
    runs = zip(time_s[on[first]].tolist(), time_s[on[last]].tolist(), strict=True)
    return Spans(list(runs), stops, unknown_s)


def _counter_rose(time_s: Floats, silent_s: Floats, counted_s: Floats, energy_kwh: Floats) -> Mask:
    """For each step between rows, whether the counter shows production in it."""
    if len(counted_s) < 2:
        return np.zeros(len(silent_s), bool)
    # Some counters start again each day.
    total_kwh = np.append(0, np.cumsum(np.maximum(np.diff(energy_kwh), 0)))
    risen_kwh = np.diff(np.interp(time_s, counted_s, total_kwh))
    usual_kwh = silent_s * risen_kwh.sum() / max(silent_s.sum(), 1)
    # A short gap may fall under a cloud, where any rise is all that can be asked.
    return np.asarray(risen_kwh > np.where(silent_s > _WHOLE_DAY_S, _LEAST_RISE * usual_kwh, 0))


def _frozen(time_s: Floats, output: Floats) -> Mask:
    """A portal that has lost its inverter may go on repeating the last value."""
    changes = np.diff(output, prepend=np.nan) != 0
    first = np.flatnonzero(changes)
    lasted_s = time_s[np.append(first[1:], len(time_s)) - 1] - time_s[first]
    repeats = (lasted_s > _LONGEST_STEADY_S)[np.cumsum(changes) - 1] & ~changes
    # A meter's few watts of standby are no such thing.
    return np.asarray(repeats & (output > _MOST_NOISE * output.max()))


def _share_of_peak(output: Floats, elevation_deg: Floats) -> Floats:
    """0 where there is no more than noise, and all over if the output does not follow the sun."""
    day, night = output[(elevation_deg > DAYLIGHT_DEG) & (output > 0)], output[elevation_deg < -10]
    if not len(day):
        return np.zeros(len(output))
    peak = np.percentile(day, 98)
    noise = np.percentile(night, 95) / peak if len(night) else 0
    if noise > 0.5 and np.mean(night.clip(0)) > 0.25 * np.mean(day):
        return np.zeros(len(output))
    return np.where(output / peak > np.clip(2 * noise, _IDLE_SHARE, _MOST_NOISE), output / peak, 0)


def _step_s(time_s: Floats) -> float:
    """Each hour has one vote, so that a noon logged every second does not set the pace."""
    hours = np.unique(time_s[1:] // 3600, return_index=True)[1]
    return float(np.median(np.minimum.reduceat(np.diff(time_s), hours)))
