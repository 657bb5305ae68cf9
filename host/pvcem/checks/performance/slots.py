"""Long logs as five-minute means, so that sources with different steps can be set side by side."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from pvcem.checks.power.screening import limited, sources
from pvcem.core import quantities as q
from pvcem.core.readings import Floats, Series
from pvcem.core.row import SourceKind
from pvcem.job.instruments import Instruments
from pvcem.job.logs.reader import read_logs
from pvcem.job.model import Job
from pvcem.job.plant import Inverter

SLOT_S = 300
SLOTS_A_DAY = 86400 // SLOT_S
# Logs that span less than this are a measurement at noon, and are not even read.
_SHORTEST_S = 6 * 3600
_COARSEST_STEP_S = 3660
# A silence of up to this many steps, or of one slot, is no gap.
_STEPS_BRIDGED = 1.5
# A counter's last digit is coarse, so it is read only this often.
_COUNTER_STEP_S = 1800
# Longer than any sky stays the same, and than any inverter stays at its limit.
_FROZEN_LIGHT_S = 3 * 3600
_FROZEN_POWER_S = 12 * 3600
# A meter's standby and a sensor's offset stay the same all night.
_IDLE_SHARE = 0.03
_LINE_BYTES = 1000
_POWER_DOUBTS = {"input_missing", "may_be_surplus", "may_be_battery", "net_of_battery"}


@dataclass(frozen=True)
class Means:
    """One quantity from one source: a row for each solar day, and a column for each slot."""

    days: np.ndarray
    values: Floats


@dataclass
class LongLog:
    """The logs of one string, plane or inverter. Each quantity has a `Means` for each source."""

    quantities: dict[str, list[Means]] = field(default_factory=dict)
    has_battery: bool = False
    simulated: bool = False
    # The import left a doubt that its power is the whole production, and nothing else.
    doubted: bool = False

    def days(self) -> Iterator[np.ndarray]:
        return (means.days for each in self.quantities.values() for means in each)


def first_logged(logs: Iterable[LongLog], name: str, days: np.ndarray) -> Floats:
    """A quantity on these days, each slot from the first log that has it. NaN where none has."""
    values = np.full((len(days), SLOTS_A_DAY), np.nan)
    for means in (means for log in logs for means in log.quantities.get(name, ())):
        rows = np.searchsorted(days, means.days)
        values[rows] = np.where(np.isnan(values[rows]), means.values, values[rows])
    return values


def spans_hours(paths: Sequence[Path]) -> bool:
    """Whether the logs may cover much of a day, judged from their first and last lines."""
    try:
        times_s = [time_s for path in paths for time_s in _first_and_last_s(path)]
    except (OSError, ValueError, IndexError):
        return True
    return bool(times_s) and max(times_s) - min(times_s) >= _SHORTEST_S


def _first_and_last_s(path: Path) -> list[float]:
    with path.open("rb") as file:
        file.readline()
        first = file.readline()
        file.seek(max(file.seek(0, os.SEEK_END) - _LINE_BYTES, 0))
        last = file.read().splitlines()[-1]
    stamps = (line.partition(b",")[0].decode() for line in (first, last))
    return [datetime.fromisoformat(stamp).timestamp() for stamp in stamps]


def read_long_log(paths: Sequence[Path], job: Job, inverter: Inverter | None) -> LongLog:
    return _read(
        tuple((path, path.stat().st_size, path.stat().st_mtime_ns) for path in paths),
        job.site.zone(),
        job.site.longitude_deg or 0,
        job.instruments.resolved(job.modules).model_dump_json(),
        (inverter or Inverter()).model_dump_json(),
    )


# The app asks again at every edit, and the logs seldom change.
@lru_cache(maxsize=512)
def _read(
    stamps: tuple[tuple[Path, int, int], ...],
    zone: ZoneInfo,
    longitude_deg: float,
    instruments_json: str,
    inverter_json: str,
) -> LongLog:
    instruments = Instruments.model_validate_json(instruments_json)
    inverter, log = Inverter.model_validate_json(inverter_json), LongLog()
    readings = read_logs((stamp[0] for stamp in stamps), zone)
    codes = {notice.code for notice in readings.warnings}
    log.doubted, log.has_battery = bool(codes & _POWER_DOUBTS), "may_include_battery" in codes
    for raw in sources.merged(readings):
        if raw.kind in (SourceKind.TYPED, SourceKind.MODULE):
            continue
        series = sources.calibrated(raw.select(~np.isnan(raw.time_s)), instruments)
        if len(series) < 2:
            continue
        sources.drop_dead_thermometers(series)
        log.simulated |= series.simulated
        log.has_battery |= limited.has_battery([series], inverter)
        for name, time_s, values in _quantities(series, inverter):
            known = np.isfinite(values)
            # A day runs from the site's solar midnight.
            if means := _means(time_s[known] + longitude_deg * 240, values[known]):
                log.quantities.setdefault(name, []).append(means)
    return log


def _quantities(series: Series, inverter: Inverter) -> Iterator[tuple[str, Floats, Floats]]:
    """Each with its times. Impossible and frozen values are NaN."""
    time_s, columns = series.time_s, series.columns
    if (light_w_m2 := columns.get("irradiance_w_m2")) is not None:
        light_w_m2 = _within(light_w_m2, -50, q.IRRADIANCE.high)
        yield "irradiance_w_m2", time_s, _unless_frozen(time_s, light_w_m2, _FROZEN_LIGHT_S)
    for name, kind in (("ambient_c", q.AMBIENT), ("module_c", q.MODULE_TEMPERATURE)):
        if name in columns:
            yield name, time_s, _within(columns[name], kind.low, kind.high)

    powers_w: dict[str, Floats] = {
        name: columns[name] for name in ("ac_power_w", "inverter_ac_w") if name in columns
    }
    # Behind optimisers, an inverter's DC side is their bus, or is worked out from its AC power.
    if columns.keys() & {"power_w", "current_a"} and not (
        inverter.kind == "optimisers" and series.from_inverter
    ):
        product_w = abs(sources.column(series, "voltage_v") * sources.column(series, "current_a"))
        powers_w["power_w"] = sources.first_known(sources.column(series, "power_w"), product_w)
    for name, power_w in powers_w.items():
        yield name, time_s, _unless_frozen(time_s, power_w, _FROZEN_POWER_S)
    if powers_w:
        yield "limited", time_s, limited.limited_rows(series, inverter).astype(float)
    if "meter_kwh" in columns:
        yield "counter_w", *_power_from_counter(time_s, columns["meter_kwh"])


def _within(values: Floats, low: float, high: float) -> Floats:
    return np.where((values >= low) & (values <= high), values, np.nan)


def _unless_frozen(time_s: Floats, values: Floats, longest_s: float) -> Floats:
    """A logger or a portal that has lost its source may go on repeating the last value."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    counts = np.diff(starts, append=len(values))
    lasted_s = time_s[starts + counts - 1] - time_s[starts]
    frozen = (lasted_s > longest_s) & (counts > 3)
    frozen &= values[starts] > _IDLE_SHARE * np.fmax.reduce(values)
    return np.where(np.repeat(frozen, counts), np.nan, values)


def _power_from_counter(time_s: Floats, energy_kwh: Floats) -> tuple[Floats, Floats]:
    known = np.isfinite(energy_kwh)
    first = np.unique(time_s[known] // _COUNTER_STEP_S, return_index=True)[1]
    time_s, energy_kwh = time_s[known][first], energy_kwh[known][first]
    spans_s, rises_kwh = np.diff(time_s), np.diff(energy_kwh)
    # A daily counter goes back to zero.
    usable = (rises_kwh >= 0) & (spans_s <= _COARSEST_STEP_S)
    return time_s[1:] - spans_s / 2, np.where(usable, 3.6e6 * rises_kwh / spans_s, np.nan)


def _means(time_s: Floats, values: Floats) -> Means | None:
    """Each value stands until halfway to the next. A slot needs values for half of its time."""
    step_s = sources.step_s(time_s)
    if step_s > _COARSEST_STEP_S:
        return None
    gaps_s = np.diff(time_s, prepend=-np.inf, append=np.inf)
    reach_s = np.where(gaps_s <= max(_STEPS_BRIDGED * step_s, SLOT_S), gaps_s, step_s) / 2
    stands_s = reach_s[:-1] + reach_s[1:]
    knots_s = np.column_stack([time_s - reach_s[:-1], time_s + reach_s[1:]]).ravel()
    days = np.unique(time_s // 86400).astype(np.int64)
    edges_s = days[:, None] * 86400 + np.arange(SLOTS_A_DAY + 1) * SLOT_S

    def in_each_slot(amounts: Floats) -> Floats:
        total = np.cumsum(amounts)
        so_far = np.column_stack([total - amounts, total]).ravel()
        return np.asarray(np.diff(np.interp(edges_s, knots_s, so_far)))

    covered_s = in_each_slot(stands_s)
    covered_s[covered_s < SLOT_S / 2 - 0.01] = np.nan
    return Means(days, (in_each_slot(stands_s * values) / covered_s).astype(np.float32))
