"""Each source's rows in time order, calibrated afresh with the job's constants."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from pvcem.core import quantities as q
from pvcem.core.errors import Notice
from pvcem.core.i18n import _, num
from pvcem.core.readings import Floats, Mask, Readings, Series
from pvcem.core.row import QUANTITIES
from pvcem.job.instruments import Instruments, IrradianceSensor
from pvcem_shared import calibration, sun
from pvcem_shared.power import cell_temperature_c

_STRETCH_ROWS = 2000
_ELECTRICAL = {"voltage_v", "current_a", "power_w", "ac_power_w", "clamp_mv", "voltage_mv"}
# Isc moves by under 1 % between this and any other likely air temperature.
_USUAL_AIR_C = 22.0
# What an unplugged input and a DS18B20 with no power read. Other constants may have been typed in.
_DEAD_C = (0, 85)
_LONGEST_REAL_S = 3 * 3600
_FEWEST_DEAD_ROWS = 10


def column(series: Series, name: str) -> Floats:
    values = series.columns.get(name)
    return _unknown(len(series)) if values is None else values


@lru_cache(maxsize=32)
def _unknown(count: int) -> Floats:
    """Read-only, and it takes no memory."""
    return np.broadcast_to(np.nan, count)


def first_known(values: Floats, fallback: Floats | float) -> Floats:
    return np.where(np.isnan(values), fallback, values)


def median(values: Floats) -> float:
    """Much faster than numpy's on short arrays, and a plant needs thousands of them."""
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def percentiles(values: Floats, *percents: float) -> list[float]:
    places = np.array(percents) * (len(values) - 1) / 100
    return [float(each) for each in np.interp(places, np.arange(len(values)), np.sort(values))]


def step_s(time_s: Floats) -> float:
    """The usual time between rows. Infinite when there are not two."""
    # Sample stretches of a long log, to save memory.
    starts = range(0, len(time_s), max(_STRETCH_ROWS, len(time_s) // 20))
    stretches = (time_s[start : start + _STRETCH_ROWS + 1] for start in starts)
    steps_s = np.concatenate([[], *(each[1:] - each[:-1] for each in stretches)])
    steps_s = steps_s[steps_s > 0]
    return median(steps_s) if len(steps_s) else np.inf


def last_digit(values: Floats) -> float:
    for digit in (1, 0.1, 0.01):
        if (abs(np.round(values / digit) * digit - values) <= 1e-5).all():
            return digit
    return 0.001


@lru_cache(maxsize=8)
def _equation_of_time_h(first_day: float, last_day: float) -> tuple[Floats, Floats]:
    days_s = np.arange(first_day, last_day + 2) * 86400
    return days_s, sun.almanac(days_s, np)[1]


def solar_time_h(time_s: Floats, longitude_deg: float) -> Floats:
    known = _equation_of_time_h(time_s.min() // 86400, time_s.max() // 86400)
    equation_h = np.interp(time_s, *known)
    solar_h: Floats = sun.solar_time_h(time_s, longitude_deg, equation_h)
    return solar_h


def solar_day(time_s: Floats, longitude_deg: float) -> np.ndarray:
    """Days since 1970, changing at the site's midnight."""
    return np.floor((time_s + longitude_deg * 240) / 86400).astype(np.int64)


def has_only_weather_columns(series: Series) -> bool:
    """Such as a plane's log, whose sun and temperatures serve all the strings on it."""
    return not series.typed and _ELECTRICAL.isdisjoint(series.columns)


def merged(readings: Readings) -> list[Series]:
    """One series for each source, in time order, and another for its weather-only logs.

    Rows with no time come last.
    """
    by_source: dict[tuple[str, bool], list[Series]] = {}
    for series in readings.series:
        if len(series):
            by_source.setdefault((series.source, has_only_weather_columns(series)), []).append(
                series
            )
    whole = (parts[0] if len(parts) == 1 else concatenate(parts) for parts in by_source.values())
    return [series for series in map(_in_order, whole) if len(series)]


def not_withdrawn(typed: Series) -> Mask:
    """A log only grows, so a typed reading is withdrawn by a flagged copy of it."""
    if typed.flagged is None:
        return np.ones(len(typed), bool)
    keep = ~typed.flagged
    table = np.column_stack([typed.time_s, *typed.columns.values()])
    for row in table[typed.flagged]:
        same = np.isclose(table, row, rtol=0, atol=1e-4, equal_nan=True).all(axis=1)
        keep[np.flatnonzero(same & keep)[:1]] = False
    return keep


def _in_order(series: Series) -> Series:
    if series.typed:
        series = series.select(not_withdrawn(series))
    if np.all(series.time_s[1:] > series.time_s[:-1]):
        return series
    series = series.select(np.argsort(series.time_s, kind="stable"))
    if series.typed:
        return series
    # A copy of a log must not count its readings twice.
    again = series.time_s[1:] == series.time_s[:-1]
    for values in series.columns.values():
        again &= (values[1:] == values[:-1]) | (np.isnan(values[1:]) & np.isnan(values[:-1]))
    return series.select(np.append(True, ~again)) if again.any() else series


def concatenate(parts: list[Series]) -> Series:
    names = {name for part in parts for name in part.columns}
    return Series(
        parts[0].source,
        np.concatenate([part.time_s for part in parts]),
        {name: np.concatenate([column(part, name) for part in parts]) for name in names},
        np.concatenate([np.zeros(len(p), bool) if p.flagged is None else p.flagged for p in parts]),
        any(part.simulated for part in parts),
    )


def calibrated(series: Series, instruments: Instruments) -> Series:
    """Convert raw signals with today's constants. If either is missing, keep the logged value."""
    raw = series.columns
    columns = {name: raw[name] for name in QUANTITIES if name in raw}
    for name, signal, convert in (
        ("irradiance_w_m2", "cell_mv", _irradiance_w_m2),
        ("current_a", "clamp_mv", _current_a),
        ("voltage_v", "voltage_mv", _voltage_v),
    ):
        if signal in raw and (values := convert(series, instruments)) is not None:
            columns[name] = np.where(np.isnan(raw[signal]), column(series, name), values)
    sensor = instruments.irradiance
    if "sensor_a" in raw and sensor.kind == "module" and sensor.isc_a:
        by_spare = _compensated(series, raw["sensor_a"], sensor.isc_a, sensor)
        columns["irradiance_w_m2"] = first_known(by_spare, columns.get("irradiance_w_m2", np.nan))
    return replace(series, columns=columns)


def _irradiance_w_m2(series: Series, instruments: Instruments) -> Floats | None:
    sensor = instruments.irradiance
    if not sensor.mv_at_1000_w_m2:
        return None
    return _compensated(series, series.columns["cell_mv"], sensor.mv_at_1000_w_m2, sensor)


def _compensated(
    series: Series, signal: Floats, at_1000_w_m2: float, sensor: IrradianceSensor
) -> Floats:
    """The irradiance. NaN where a cell that needs compensating has no temperature."""
    values: Floats = calibration.irradiance_w_m2(signal, at_1000_w_m2)
    if sensor.coefficient_per_c:
        air_c = column(series, "ambient_c")
        if sensor.kind == "module":
            air_c = first_known(air_c, _USUAL_AIR_C)
        cell_c = first_known(column(series, "cell_c"), column(series, "module_c"))
        cell_c = first_known(cell_c, cell_temperature_c(air_c, values))
        values = calibration.irradiance_w_m2(signal, at_1000_w_m2, sensor.coefficient_per_c, cell_c)
    return values


def _current_a(series: Series, instruments: Instruments) -> Floats | None:
    if not instruments.current.mv_per_a:
        return None
    zero_mv = first_known(column(series, "clamp_zero_mv"), 0)
    signal_mv = series.columns["clamp_mv"]
    return np.asarray(calibration.current_a(signal_mv, instruments.current.mv_per_a, zero_mv))


def _voltage_v(series: Series, instruments: Instruments) -> Floats | None:
    """The voltage. NaN where the signal is outside its span: an open loop would read as 250 V."""
    span_mv, full_scale_v = instruments.voltage.span_mv(), instruments.voltage.full_scale_v
    if not (span_mv and full_scale_v):
        return None
    signal_mv = series.columns["voltage_mv"]
    failed = calibration.loop_is_open(signal_mv, span_mv[0])
    failed |= calibration.is_over_range(signal_mv, span_mv[1])
    return np.where(failed, np.nan, calibration.voltage_v(signal_mv, *span_mv, full_scale_v))


def drop_dead_thermometers(series: Series) -> list[Notice]:
    """Flag a temperature that stays at exactly 0 or 85 °C for hours, or for the whole log."""
    notices = []
    for name, kind in (("ambient_c", q.AMBIENT), ("module_c", q.MODULE_TEMPERATURE)):
        for dead_c in _DEAD_C if name in series.columns and not series.typed else ():
            values = series.columns[name]
            if np.count_nonzero(values == dead_c) < _FEWEST_DEAD_ROWS:
                continue
            edges = np.flatnonzero(np.diff(values == dead_c, prepend=False, append=False))
            dead = np.zeros(len(values), bool)
            for first, end in zip(edges[::2], edges[1::2], strict=True):
                lasting = series.time_s[end - 1] - series.time_s[first] >= _LONGEST_REAL_S
                dead[first:end] = end - first >= _FEWEST_DEAD_ROWS and (
                    lasting or end - first == len(dead)
                )
            if dead.any():
                series.columns[name] = np.where(dead, np.nan, values)
                series.flagged = dead if series.flagged is None else series.flagged | dead
                text = _("{name} stays at exactly {value} °C, and was not used. Check the sensor.")
                words = {"name": _(kind.label), "value": num(dead_c)}
                notices.append(Notice("thermometer_stuck", text.format(**words)))
    return notices
