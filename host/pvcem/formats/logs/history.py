"""Home Assistant's history: a row only when a value changes, and hourly means for older days."""

from collections.abc import Sequence

import numpy as np

from pvcem.formats.logs.values import Channel, aligned

_HOUR_S = 3600
# A value other than zero that stays longer than this may come from a lost link.
_LONGEST_UNCHANGED_S = 15 * 60


def centre_hourly_means(channel: Channel) -> None:
    """Move each hour's mean from the start of its hour to the middle."""
    time_s = channel.time_s
    gaps_s = abs(np.diff(time_s, prepend=np.inf, append=np.inf))
    alone = np.minimum(gaps_s[:-1], gaps_s[1:]) >= _HOUR_S
    means = alone & (time_s % _HOUR_S == 0)
    if np.count_nonzero(means & (gaps_s[1:] == _HOUR_S)) < 2:
        return
    # A counter's row holds its total at the end of the hour.
    channel.time_s = time_s + means * (_HOUR_S if channel.role == "meter" else _HOUR_S / 2)
    channel.hourly_means = True


def repeat_unchanged(channels: Sequence[Channel]) -> None:
    """Give a device's columns a row whenever its busiest one has, with the value that stood."""
    polls_s = max((channel.time_s for channel in channels), key=len, default=np.zeros(0))
    for channel in channels:
        if len(channel.time_s) == len(polls_s):
            continue
        order = np.argsort(channel.time_s, kind="stable")
        time_s, cells = channel.time_s[order], channel.cells[order]
        # One poll's values reach the history a moment apart.
        answered = aligned(time_s, polls_s, np.arange(len(polls_s), dtype=float))
        wanted_s = np.delete(polls_s, answered[~np.isnan(answered)].astype(int))
        wanted_s = wanted_s[wanted_s > time_s[0]]
        before = np.searchsorted(time_s, wanted_s) - 1
        stands = (cells[before] == 0) | (wanted_s - time_s[before] <= _LONGEST_UNCHANGED_S)
        time_s = np.concatenate([time_s, wanted_s[stands]])
        order = np.argsort(time_s, kind="stable")
        channel.time_s = time_s[order]
        channel.cells = np.concatenate([cells, cells[before[stands]]])[order]
