"""Readings that come twice, as when exports overlap, must count once."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _
from pvcem.core.readings import Floats, Mask, Readings, Series

CARRIERS = ("power_w", "current_a", "ac_power_w", "meter_kwh")
# Our logs keep times to the millisecond.
_SAME_S = 0.0006


def span_s(series: Series) -> tuple[float, float]:
    """The first and last times. With none, a span that holds no time."""
    time_s = series.time_s
    return np.fmin.reduce(time_s, initial=np.inf), np.fmax.reduce(time_s, initial=-np.inf)


class Comparison(NamedTuple):
    # Rows that add nothing.
    same: Mask
    # Rows with a power that is known, beside other values that are not.
    partly: Mask
    # Rows with another power for a known time.
    clash: Mask


def compare(series: Series, earlier: Series) -> Comparison:
    same, partly, clash = (np.zeros(len(series), bool) for _each in range(3))
    first_s, last_s = span_s(earlier)
    rows = np.flatnonzero((series.time_s > first_s - _SAME_S) & (series.time_s < last_s + _SAME_S))
    if len(rows):
        order = np.argsort(earlier.time_s, kind="stable")
        known_s = np.append(earlier.time_s[order], np.inf)
        at = np.searchsorted(known_s[:-1], series.time_s[rows] - _SAME_S)
        # A log without seconds has many rows at one time. Each turn tries the next of them.
        for _turn in range(600):
            met = (abs(known_s[at] - series.time_s[rows]) < _SAME_S) & ~same[rows]
            rows, at = rows[met], at[met]
            if not len(rows):
                break
            equal = np.ones(len(rows), bool)
            if series.typed and series.flagged is not None and earlier.flagged is not None:
                # A withdrawal repeats the values of the row that it takes back.
                equal = series.flagged[rows] == earlier.flagged[order[at]]
            for name, values in series.columns.items():
                mine = values[rows]
                theirs = earlier.columns[name][order[at]] if name in earlier.columns else np.nan
                agree = np.isclose(mine, theirs, rtol=1e-9, atol=1e-6)
                equal &= agree | np.isnan(mine)
                if name in CARRIERS:
                    partly[rows] |= agree
                    clash[rows] |= ~agree & ~np.isnan(mine + theirs)
            same[rows] = equal
            at = at + 1
    # Rows with no time can only be told by coming again as a whole.
    untimed, known_untimed = np.isnan(series.time_s), np.isnan(earlier.time_s)
    if untimed.any() and all(
        name in earlier.columns
        and np.array_equal(values[untimed], earlier.columns[name][known_untimed], equal_nan=True)
        for name, values in series.columns.items()
    ):
        same |= untimed
    return Comparison(same, partly & ~same, clash & ~same & ~partly)


def drop_known(
    readings: Readings, path: Path, known: Sequence[tuple[str, Series]], advice: str
) -> None:
    """Take out of a file's readings what the named series have. Rival powers are refused."""
    dropped = 0
    for (name, other), number in product(known, range(len(readings.series))):
        series, names = readings.series[number], {"path": path, "other": name}
        found = compare(series, other)
        logged = not series.typed and not other.typed
        # The last row of an export may be a mean that was not finished.
        if logged and np.count_nonzero(found.clash) > 2:
            problem = _("{path} and {other} give different powers for the same times.")
            raise InputError(f"{problem.format(**names)} {advice}")
        if found.partly.any():
            series = replace(series, columns=dict(series.columns))
            for column in series.columns.keys() & CARRIERS:
                series.columns[column] = np.where(found.partly, np.nan, series.columns[column])
            series.columns = filled(series.columns)
        dropped += int(np.count_nonzero(found.same | found.partly))
        readings.series[number] = series = series.select(~found.same)
        if logged and _interleaved(series, other):
            text = _("{path} and {other} cover the same hours. Check that it is one string.")
            readings.warnings.append(Notice("logs_overlap", text.format(**names)))
    if dropped:
        readings.warnings.append(repeats_notice(path, dropped))


def _interleaved(series: Series, other: Series) -> bool:
    if not all(each.columns.keys() & {"power_w", "current_a"} for each in (series, other)):
        return False
    first_s, last_s = span_s(other)
    return bool(np.count_nonzero((series.time_s > first_s) & (series.time_s < last_s)) > 2)


def filled(columns: dict[str, Floats]) -> dict[str, Floats]:
    return {name: values for name, values in columns.items() if not np.isnan(values).all()}


def repeats_notice(path: Path | str, count: int) -> Notice:
    text = _("{path}: rows that repeat others were counted once: {count}.")
    return Notice("rows_repeated", text.format(path=path, count=count))


def repeated_within(series: Series) -> tuple[Mask, int]:
    """Which rows are copies of earlier ones, and how many others share their time with one."""
    copies = np.zeros(len(series), bool)
    earlier_s, later_s = series.time_s[:-1], series.time_s[1:]
    if (later_s > earlier_s).all() or (later_s < earlier_s).all():
        return copies, 0
    order = np.lexsort([*series.columns.values(), series.time_s])
    pairs = np.flatnonzero(np.diff(series.time_s[order]) == 0)
    first, second = order[pairs], order[pairs + 1]
    equal = np.ones(len(pairs), bool)
    for values in series.columns.values():
        equal &= np.isclose(values[first], values[second], rtol=0, atol=0, equal_nan=True)
    copies[second[equal]] = True
    return copies, int(np.count_nonzero(~equal))
