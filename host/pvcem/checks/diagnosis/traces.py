"""Each string's readings cut down to means over a minute, so that a whole plant fits in memory."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from pvcem.checks.power.screening.limited import limited_rows
from pvcem.checks.power.screening.sources import calibrated, column, first_known, merged
from pvcem.checks.power.setup import INVERTER_EFFICIENCY
from pvcem.core.readings import Floats, Readings, Series
from pvcem.core.row import SourceKind
from pvcem.job.model import Job
from pvcem.job.module_logs import module_source
from pvcem.job.plant import Array, Inverter

MINUTE_S = 60
# Older readings say little about the string as it is now.
KEPT_S = 7 * 86400
# A longer log is thinned evenly, which still leaves several rows in each minute.
_MOST_ROWS = 50_000
_ELECTRICAL = {"power_w", "current_a", "ac_power_w"}
_BY_HAND = (SourceKind.BOARD, SourceKind.TYPED)


@dataclass(frozen=True)
class Trace:
    """Means over each minute that has readings, in time order. NaN is a value not measured."""

    time_s: Floats
    power_w: Floats
    voltage_v: Floats
    current_a: Floats
    inverter_ac_w: Floats
    # Above 0 where the inverter's own log shows that it was limiting.
    limited: Floats
    # A clamp read it, through a board or typed.
    by_hand: bool


class PlantTraces:
    """Takes each string's readings while they are loaded for the power check."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._arrays = {array.id: array for array in job.arrays}
        self._instruments = job.instruments.resolved(job.modules)
        self._light_seen: set[tuple[str, str, int, float]] = set()
        self.strings: dict[str, Trace] = {}
        # By the id of the plane: times and irradiances, a pair for each log.
        self.light: defaultdict[str, list[tuple[Floats, Floats]]] = defaultdict(list)
        # By the id of the string, and then by the module's serial number and channel.
        self.modules: defaultdict[str, dict[str, Trace]] = defaultdict(dict)

    def add(self, array_id: str, readings: Readings) -> None:
        array = self._arrays[array_id]
        inverter = self._job.inverter_of(array)
        logged = [_recent(series) for series in readings.series if not series.typed]
        typed = merged(Readings([series for series in readings.series if series.typed]))
        own = []
        for raw in (*logged, *typed):
            series = calibrated(raw, self._instruments)
            self._add_light(array, series)
            if not _ELECTRICAL.isdisjoint(series.columns):
                own.append(series)
        # A clamp that is moved from string to string must not be mixed with the inverter's log.
        own = [series for series in own if series.from_inverter] or own
        if trace := _trace(own, inverter):
            self.strings[array_id] = trace

    def add_modules(self, array: Array, readings: Readings) -> None:
        by_module: defaultdict[str, list[Series]] = defaultdict(list)
        for series in readings.series:
            by_module[series.source.removeprefix(module_source(array.id))].append(_recent(series))
        for name in sorted(by_module, key=_in_natural_order):
            if trace := _trace(by_module[name], self._job.inverter_of(array)):
                self.modules[array.id][name] = trace

    def _add_light(self, array: Array, series: Series) -> None:
        if "irradiance_w_m2" not in series.columns or not len(series):
            return
        # A plane's log comes with the readings of every string on it.
        key = array.plane_id, series.source, len(series), float(series.time_s[0])
        if key not in self._light_seen:
            self._light_seen.add(key)
            time_s, means = _by_minute(series.time_s, [series.columns["irradiance_w_m2"]])
            self.light[array.plane_id].append((time_s, means[0]))


def _in_natural_order(name: str) -> list[str]:
    return [piece.zfill(24) for piece in re.split(r"(\d+)", name)]


def _recent(series: Series) -> Series:
    recent = series.time_s >= np.fmax.reduce(series.time_s, initial=-np.inf) - KEPT_S
    if len(series) <= _MOST_ROWS:
        return series.select(recent)
    rows = np.flatnonzero(recent)
    return series.select(rows[:: len(rows) // _MOST_ROWS + 1].copy())


def _trace(parts: list[Series], inverter: Inverter) -> Trace | None:
    if not any(map(len, parts)):
        return None
    time_s = np.concatenate([series.time_s for series in parts])
    values = np.concatenate([_quantities(series, inverter) for series in parts], axis=1)
    minutes_s, (power_w, voltage_v, current_a, ac_w, limited) = _by_minute(time_s, list(values))
    if not len(minutes_s):
        return None
    by_hand = inverter.kind != "micro" and any(series.kind in _BY_HAND for series in parts)
    return Trace(minutes_s, power_w, voltage_v, current_a, ac_w, limited, by_hand)


def _quantities(series: Series, inverter: Inverter) -> Floats:
    """A row for each of a trace's quantities, in their order."""
    voltage_v, current_a = abs(column(series, "voltage_v")), abs(column(series, "current_a"))
    power_w = first_known(column(series, "power_w"), voltage_v * current_a)
    if "ac_power_w" in series.columns and not inverter.has_battery:
        efficiency = inverter.efficiency or INVERTER_EFFICIENCY
        power_w = first_known(power_w, series.columns["ac_power_w"] / efficiency)
    ac_w, limited = column(series, "inverter_ac_w"), limited_rows(series, inverter)
    values = np.array([power_w, voltage_v, current_a, ac_w, limited])
    if series.flagged is not None:
        values[:, series.flagged] = np.nan
    return values


def _by_minute(time_s: Floats, columns: list[Floats]) -> tuple[Floats, Floats]:
    timed = np.flatnonzero(np.isfinite(time_s))
    order = timed[np.argsort(time_s[timed], kind="stable")]
    if not len(order):
        return np.empty(0), np.empty((len(columns), 0))
    minutes_s = time_s[order] // MINUTE_S * MINUTE_S
    starts = np.flatnonzero(np.append(True, minutes_s[1:] != minutes_s[:-1]))
    values = np.array(columns)[:, order]
    known = np.isfinite(values)
    sums = np.add.reduceat(np.where(known, values, 0), starts, axis=1)
    counts = np.add.reduceat(known, starts, axis=1, dtype=float)
    return minutes_s[starts], sums / np.where(counts > 0, counts, np.nan)
