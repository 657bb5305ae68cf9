"""All the strings on one time axis: a row for each string, and a column for each time step."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from pvcem.checks.diagnosis.traces import MINUTE_S, Trace
from pvcem.core.dates import moment_of
from pvcem.core.readings import Floats, Mask
from pvcem.job.module import Module
from pvcem.job.plant import Inverter, Plane
from pvcem_shared.power import cell_temperature_c, temperature_factor

Rows = NDArray[np.intp]

SLOT_S = 1800
_LONGEST_STEP_S = 3600
# More columns than this add time and memory, and no evidence.
_MOST_STEPS = 2000
# What a sound string keeps of its declared power after cable, dust and mismatch.
USUAL_SHARE = 0.95
_FLAT_TOP, _FEWEST_ON_TOP = 0.985, 6
_ENOUGH_OF_THE_DAY_S = 3600
_USUAL_AIR_C, _USUAL_COEFFICIENT_PER_C = 20.0, 0.0035


@dataclass(frozen=True)
class AtCem:
    """What the readings that the power check accepted give at CEM, with no allowance for losses."""

    # Over the declared power.
    power_share: float
    # Of one module. NaN if the voltage was not measured.
    module_v: float
    fails: bool
    # There are too few readings for a verdict, or the log is in doubt.
    is_provisional: bool


@dataclass(frozen=True)
class Unit:
    """What is diagnosed: a string, or one module behind a micro-inverter."""

    id: str
    name: str
    trace: Trace
    plane: Plane
    module: Module
    inverter: Inverter
    declared_w: float
    series: int | None
    parallel: int | None
    # False behind optimisers, and for the sum of several micro-inverters.
    sees_voltage: bool = True
    cable_ohm: float = 0.0
    input: int | None = None
    is_module: bool = False
    # No other string feeds its inverter.
    only_string: bool = False
    at_cem: AtCem | None = None
    # The times of the readings that the power check rejected as limited.
    limited_s: Floats = field(default_factory=lambda: np.empty(0))
    # The power check withheld its verdict, since a limit could explain its low power.
    held_back: bool = False
    # Its log looks like kilowatts read as watts.
    wrong_unit: bool = False

    @property
    def may_be_limited(self) -> bool:
        inverter = self.inverter
        can_limit = inverter.has_battery or inverter.export_limit_w is not None
        return can_limit or self.held_back or len(self.limited_s) > 0


class Grid:
    def __init__(
        self,
        units: Sequence[Unit],
        light: Mapping[str, Sequence[tuple[Floats, Floats]]],
        zone: ZoneInfo,
    ) -> None:
        self.units, self.zone = units, zone
        self.step_s = _step_s([unit.trace.time_s for unit in units])
        # A step is centred on its time, so that stamps some seconds off the hour stay together.
        numbers = [self._step_numbers(unit.trace.time_s) for unit in units]
        self._numbers, columns = np.unique(np.concatenate(numbers), return_inverse=True)
        self.time_s: Floats = self._numbers * self.step_s
        self._cells = np.repeat(np.arange(len(units)), list(map(len, numbers))), columns

        power_w, self.input_v, current_a = map(self._spread, ("power_w", "voltage_v", "current_a"))
        declared_w = np.array([[unit.declared_w] for unit in units])
        rated_v = np.array([[(u.series or np.nan) * (u.module.vmp_v or np.nan)] for u in units])
        power_w = np.where(np.isnan(power_w), current_a * rated_v, power_w)
        # The cable's drop is put back, so that a long cable is not taken for a fault.
        cable_ohm = np.array([[unit.cable_ohm] for unit in units])
        drop_v = np.nan_to_num(cable_ohm * power_w / np.maximum(self.input_v, 1))
        self.string_v: Floats = np.where(self.input_v > 0, self.input_v + drop_v, np.nan)
        self.current_a = current_a
        # Power over the declared power.
        self.share: Floats = power_w * (1 + drop_v / np.fmax(self.input_v, 1)) / declared_w
        self.inverter_ac_w = self._spread("inverter_ac_w")

        # The half hours of the site's day that have readings, and the one that each column is in.
        offset = self.moment(self.time_s[-1]).utcoffset() or timedelta()
        self.clock_s: Floats = self.time_s + offset.total_seconds()
        half_hours, self.slot = np.unique(self.clock_s % 86400 // SLOT_S, return_inverse=True)
        self.slot_start_s: Floats = half_hours * SLOT_S

        self.rows_of_inverter: defaultdict[str, list[int]] = defaultdict(list)
        for row, unit in enumerate(units):
            self.rows_of_inverter[unit.inverter.id].append(row)
        self.limited = self._limited()
        # By the id of the plane: the share that its sensor leads one to expect.
        self.sensor = {plane_id: self._expected(logs) for plane_id, logs in light.items()}

    def _step_numbers(self, time_s: Floats) -> Floats:
        return np.floor(time_s / self.step_s + 0.5)

    def _spread(self, name: str) -> Floats:
        values = np.concatenate([getattr(unit.trace, name) for unit in self.units])
        rows, columns = self._cells
        shape = len(self.units), len(self.time_s)
        return _means(rows * shape[1] + columns, values, shape[0] * shape[1]).reshape(shape)

    def _columns_of(self, time_s: Floats) -> tuple[Rows, Mask]:
        """The column of each time, and whether there is one."""
        numbers = self._step_numbers(time_s // MINUTE_S * MINUTE_S)
        columns = np.minimum(np.searchsorted(self._numbers, numbers), len(self._numbers) - 1)
        return columns, self._numbers[columns] == numbers

    def _limited(self) -> Mask:
        """A limit is the inverter's, so what one string shows holds for all of its strings."""
        limited: Mask = self._spread("limited") > 0
        for row, unit in enumerate(self.units):
            if len(unit.limited_s):
                columns, found = self._columns_of(unit.limited_s)
                limited[row, columns[found]] = True
        for rows in self.rows_of_inverter.values():
            if self.units[rows[0]].inverter.kind != "micro":
                limited[rows] = limited[rows].any(axis=0) | self._on_a_flat_top(rows)
        return limited

    def _on_a_flat_top(self, rows: list[int]) -> Mask:
        """The power check sees a ceiling only near noon. A clear day's own top looks the same
        and is left out too, at no cost while the rest of the day is there."""
        total = np.nansum(self.share[rows], axis=0) / len(rows)
        flat: Mask = total >= _FLAT_TOP * total.max()
        rest = np.count_nonzero(~flat & (total >= total.max() / 3))
        spare = rest * self.step_s >= _ENOUGH_OF_THE_DAY_S and flat.sum() >= _FEWEST_ON_TOP
        return flat & (len(rows) > 1 and spare)

    def _expected(self, logs: Sequence[tuple[Floats, Floats]]) -> Floats:
        columns, found = self._columns_of(np.concatenate([time_s for time_s, _light in logs]))
        light_w_m2 = np.concatenate([light_w_m2 for _time, light_w_m2 in logs])
        light_w_m2 = _means(columns[found], light_w_m2[found], len(self.time_s))
        cell_c = cell_temperature_c(_USUAL_AIR_C, light_w_m2)
        heat = temperature_factor(cell_c, _USUAL_COEFFICIENT_PER_C)
        return np.asarray(USUAL_SHARE * light_w_m2 / 1000 * heat)

    def by_slot(self, values: Floats) -> Floats:
        """The median in each half hour of the day, over all the days: passing clouds drop out."""
        slots = range(len(self.slot_start_s))
        return np.stack([median_of(values[..., self.slot == each]) for each in slots], axis=-1)

    def moment(self, time_s: float) -> datetime:
        return moment_of(time_s, self.zone)


def _step_s(times_s: list[Floats]) -> float:
    """The usual time between the strings' readings, in whole minutes."""
    gaps_s = np.concatenate([np.diff(time_s) for time_s in times_s])
    step_s = min(float(np.sort(gaps_s)[len(gaps_s) // 2]), _LONGEST_STEP_S) if len(gaps_s) else 0
    step_s = max(step_s, MINUTE_S)
    return step_s * (max(map(len, times_s)) // _MOST_STEPS + 1)


def _means(cells: Rows, values: Floats, size: int) -> Floats:
    known = ~np.isnan(values)
    counts = np.bincount(cells[known], minlength=size)
    return np.bincount(cells[known], values[known], size) / np.where(counts, counts, np.nan)


def median_of(values: Floats, axis: int = -1, *, upper: bool = False) -> Floats:
    """The median of the known values, or NaN. numpy's nanmedian warns, and is far slower.

    With `upper`, the higher of two middle values: faults take power away.
    """
    ordered = np.sort(np.moveaxis(values, axis, -1))
    if not ordered.shape[-1]:
        return np.full(ordered.shape[:-1], np.nan)
    count = np.count_nonzero(~np.isnan(ordered), axis=-1, keepdims=True)
    high = np.take_along_axis(ordered, count // 2, -1)[..., 0]
    low = np.take_along_axis(ordered, np.maximum(count - 1, 0) // 2, -1)[..., 0]
    return np.asarray(high if upper else (low + high) / 2)


def scatter_of(values: Floats, axis: int = -1) -> Floats:
    """The standard deviation, estimated from the median deviation so that outliers do not count."""
    middle = np.expand_dims(median_of(values, axis), axis)
    return 1.4826 * median_of(abs(values - middle), axis)
