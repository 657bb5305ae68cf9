"""Readings that come twice, as when exports overlap, must count once."""

from dataclasses import replace

import numpy as np

from pvcem.job.readings import Mask, Series

CARRIERS = ("power_w", "current_a", "ac_power_w", "meter_kwh")


def keep(series: Series, rows: Mask) -> Series:
    if rows.all():
        return series
    return replace(
        series,
        time_s=series.time_s[rows],
        columns={name: values[rows] for name, values in series.columns.items()},
        flagged=None if series.flagged is None else series.flagged[rows],
    )


def compare(series: Series, earlier: Series) -> tuple[Mask, Mask]:
    """Which rows add nothing to `earlier`, and which give another power for one of its times."""
    same, clash = np.zeros(len(series), bool), np.zeros(len(series), bool)
    first_s = np.fmin.reduce(earlier.time_s, initial=np.inf)
    last_s = np.fmax.reduce(earlier.time_s, initial=-np.inf)
    rows = np.flatnonzero((series.time_s >= first_s - 0.001) & (series.time_s <= last_s + 0.001))
    if not len(rows):
        return same, clash
    order = np.argsort(earlier.time_s, kind="stable")
    known_s = np.append(earlier.time_s[order], np.inf)
    at = np.searchsorted(known_s[:-1], series.time_s[rows] - 0.0006)
    # A log without seconds has many rows at one time. Each turn tries the next of them.
    for _turn in range(600):
        met = (abs(known_s[at] - series.time_s[rows]) < 0.0006) & ~same[rows]
        rows, at = rows[met], at[met]
        if not len(rows):
            break
        equal = np.ones(len(rows), bool)
        for name, values in series.columns.items():
            mine = values[rows]
            theirs = earlier.columns[name][order[at]] if name in earlier.columns else np.nan
            agree = np.isnan(mine) | np.isclose(mine, theirs, rtol=1e-9, atol=1e-9)
            equal &= agree
            if name in CARRIERS:
                clash[rows] |= ~agree & ~np.isnan(theirs)
        same[rows] = equal
        at = at + 1
    return same, clash & ~same


def repeated_within(series: Series) -> tuple[Mask, int]:
    """Which rows are copies of earlier ones, and how many others share their time with one."""
    copies = np.zeros(len(series), bool)
    steps_s = np.diff(series.time_s)
    if (steps_s > 0).all() or (steps_s < 0).all():
        return copies, 0
    order = np.lexsort([*series.columns.values(), series.time_s])
    pairs = np.flatnonzero(np.diff(series.time_s[order]) == 0)
    first, second = order[pairs], order[pairs + 1]
    equal = np.ones(len(pairs), bool)
    for values in series.columns.values():
        equal &= np.isclose(values[first], values[second], rtol=0, atol=0, equal_nan=True)
    copies[second[equal]] = True
    return copies, int(np.count_nonzero(~equal))
