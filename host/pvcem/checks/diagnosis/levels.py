"""Faults that last all day, told apart by whether the voltage or the current is off."""

from dataclasses import dataclass, replace
from math import exp, isnan, nan

import numpy as np

from pvcem.checks.diagnosis.grid import USUAL_SHARE, Grid, Unit, median_of, scatter_of
from pvcem.checks.diagnosis.groups import Group
from pvcem.checks.diagnosis.result import Basis, Cause, Diagnosis
from pvcem.core.readings import Floats

# These fit almost any loss of power, so other evidence comes before them.
VAGUE_CAUSES = ("low_current", "cannot_tell_apart")

# How far a sound string may read from its yardstick, as (current, voltage). Over a day, 113 of
# 116 real strings lay within about 3 % of their neighbours' power, and single readings spread
# by 4 to 7 %.
_OVER_AN_HOUR = (0.05, 0.013)
_BRIEFLY = (0.06, 0.013)
_ONE_AFTER_ANOTHER = (0.07, 0.04)
_DATASHEET = (0.15, 0.065)
# A string that has failed the power check is known to be short of something.
_DATASHEET_ONCE_FAILED = (0.04, 0.05)
_ONE_MODULE = (0.08, 0.08)
# The scatter of a smaller group says little, and its strings may run some degrees apart.
_LARGE_GROUP = 8
_SMALL_GROUP_VOLTAGE = 0.03
_CLEAR_OF_SCATTER = 3.7
_FEWEST_STEPS = 5
_TOO_HIGH = 1.2
_MORE_CURRENT = 0.025
# Most modules have three bypass diodes.
_TWO_DIODES = 2 / 3
# A smaller share of the current than this is no more than dirt can take.
_LIKE_DIRT = 0.15
# Weak and strong light, as shares of the string's highest power.
_DIM, _BRIGHT = 0.5, 0.75
_LEAST_GROWTH = 0.007
# In strong light, a sound string that runs 8 °C warmer than the others loses this much voltage.
_WARMER_STRING = 0.03


@dataclass(frozen=True)
class _Level:
    basis: Basis
    power: float
    # NaN if it was not measured, or has nothing to be compared with.
    voltage: float
    current_margin: float
    voltage_margin: float


def find_steady_faults(grid: Grid, group: Group) -> dict[int, Diagnosis]:
    units = [grid.units[row] for row in group.rows]
    found = {}
    for place, level in enumerate(_levels(grid, group, units)):
        row, unit = int(group.rows[place]), units[place]
        diagnosis = _diagnose(unit, level) if level else None
        datasheet = _against_datasheet(unit)
        if diagnosis and datasheet and len(units) == 2 and _other_is_odd(diagnosis, datasheet):
            diagnosis = None
        if diagnosis and diagnosis.cause == "low_current" and _shares_a_tracker(grid, row):
            diagnosis = _undecided(diagnosis, "low_current", "modules_missing")
        if diagnosis and unit.held_back and diagnosis.cause in VAGUE_CAUSES:
            diagnosis = None
        # Neighbours cannot show a shortfall that they share.
        if not diagnosis and datasheet and (level is None or _fails(unit) or len(units) == 2):
            diagnosis = _diagnose(unit, datasheet)
            if (
                diagnosis
                and diagnosis.cause == "low_current"
                and _recovers(group, place, datasheet)
            ):
                diagnosis = _undecided(diagnosis, "shade", "low_current")
        if diagnosis and diagnosis.is_voltage_step and not unit.is_module:
            diagnosis = _step_or_resistance(diagnosis, group, place)
        if diagnosis:
            found[row] = diagnosis
    return found


def as_resistance(found: Diagnosis) -> Diagnosis:
    return replace(found, cause="series_resistance", candidates=(), count=None, out_of=None)


def _step_or_resistance(found: Diagnosis, group: Group, place: int) -> Diagnosis | None:
    """A missing module or diode takes the same share of the voltage in any light. A resistance
    takes a share that grows with the current. None if heat could explain it."""
    lost, share = -group.voltage_gap[place], group.share[place]
    share = np.where(np.isnan(lost), nan, share)
    most = np.fmax.reduce(share)
    dim, bright = share < _DIM * most, share > _BRIGHT * most
    if min(dim.sum(), bright.sum()) < _FEWEST_STEPS:
        return found
    dim_lost, bright_lost = (float(median_of(lost[each])) for each in (dim, bright))
    current = float(median_of(share[dim]) / median_of(share[bright]))
    # Nearer to what a resistance would leave in weak light than to what a step would.
    nearer = dim_lost < bright_lost * (1 + current) / 2
    if not (nearer and bright_lost - dim_lost > _LEAST_GROWTH):
        return found
    if bright_lost < _WARMER_STRING:
        return None
    return replace(
        as_resistance(found),
        basis="neighbours",
        voltage_ratio=exp(-bright_lost),
        weak_light_voltage_ratio=exp(-dim_lost),
    )


def _recovers(group: Group, place: int, datasheet: _Level) -> bool:
    """Whether it does far better at other hours, which dirt would not allow."""
    better = np.exp(group.profile[place]) > _TOO_HIGH * datasheet.power
    return group.basis == "sensor" and int(better.sum()) >= _FEWEST_STEPS


def _fails(unit: Unit) -> bool:
    return unit.at_cem is not None and unit.at_cem.fails


def _levels(grid: Grid, group: Group, units: list[Unit]) -> list[_Level | None]:
    """Against neighbours read at the same moments, or else read at others and corrected to CEM."""
    steps = np.count_nonzero(~np.isnan(group.power_gap), axis=1)
    power, voltage = median_of(group.power_gap), median_of(group.voltage_gap)
    # Passing clouds reach each string at its own time.
    noise = 3 * scatter_of(group.power_gap) / np.sqrt(np.maximum(steps, 1))
    margins = np.where((steps * grid.step_s >= 3600)[:, None], _OVER_AN_HOUR, _BRIEFLY)
    margins[:, 0] = np.fmax(margins[:, 0], noise)

    corrected = np.array(
        [(u.at_cem.power_share, u.at_cem.module_v) if u.at_cem else (nan, nan) for u in units]
    )
    enough = np.count_nonzero(~np.isnan(corrected), axis=0) > 1
    corrected = np.log(corrected / np.where(enough, median_of(corrected, 0, upper=True), nan))
    apart = (steps < _FEWEST_STEPS) & ~np.isnan(corrected[:, 0])
    power[apart], voltage[apart] = corrected[apart].T
    margins[apart] = _ONE_AFTER_ANOTHER

    margins[:, 0] = np.fmax(margins[:, 0], _clear_of_scatter(power - np.nan_to_num(voltage), 0))
    margins[:, 1] = np.fmax(margins[:, 1], _clear_of_scatter(voltage, _SMALL_GROUP_VOLTAGE))
    if units[0].is_module:
        margins = np.fmax(margins, _ONE_MODULE)
    return [
        None if isnan(each[0]) else _Level("neighbours", *each)
        for each in np.column_stack([np.exp(power), np.exp(voltage), margins]).tolist()
    ]


def _clear_of_scatter(gaps: Floats, in_a_small_group: float) -> float:
    if np.count_nonzero(~np.isnan(gaps)) < _LARGE_GROUP:
        return in_a_small_group
    return _CLEAR_OF_SCATTER * float(scatter_of(gaps))


def _against_datasheet(unit: Unit) -> _Level | None:
    if unit.at_cem is None or unit.at_cem.is_provisional:
        return None
    margins = _DATASHEET_ONCE_FAILED if unit.at_cem.fails else _DATASHEET
    voltage = unit.at_cem.module_v / (unit.module.vmp_v or nan)
    return _Level("datasheet", unit.at_cem.power_share / USUAL_SHARE, voltage, *margins)


def _other_is_odd(diagnosis: Diagnosis, datasheet: _Level) -> bool:
    """Of two strings that differ, the one that lies nearer to the datasheet is the sound one."""
    gap, own = diagnosis.power_ratio or 1, datasheet.power
    voltage_gap = diagnosis.voltage_ratio or 1
    if abs(voltage_gap - 1) > _SMALL_GROUP_VOLTAGE and not isnan(datasheet.voltage):
        return abs(datasheet.voltage - 1) < abs(datasheet.voltage / voltage_gap - 1)
    return own >= 1 and own / gap > _TOO_HIGH


def _shares_a_tracker(grid: Grid, row: int) -> bool:
    """A tracker holds its strings at one voltage, so a short string shows only as less current."""
    voltage_v = grid.input_v[row]
    mates = [each for each in grid.rows_of_inverter[grid.units[row].inverter.id] if each != row]
    producing = (grid.share[row] > 0.1) & ~np.isnan(voltage_v)
    mates = [each for each in mates if (grid.share[each] > 0.1).any()]
    same = (grid.input_v[mates][:, producing] == voltage_v[producing]).all(axis=1)
    return bool(producing.sum() >= _FEWEST_STEPS and same.any())


def _undecided(diagnosis: Diagnosis, *candidates: Cause) -> Diagnosis:
    return replace(diagnosis, cause="cannot_tell_apart", candidates=candidates)


def _diagnose(unit: Unit, level: _Level) -> Diagnosis | None:
    has_voltage = not isnan(level.voltage)
    voltage = level.voltage if has_voltage else 1.0
    current = level.power / voltage
    # Less current drops less in the cable and heats the cells otherwise, which moves the voltage.
    voltage_margin = level.voltage_margin + 0.06 * abs(current - 1)
    current_low = current < 1 - level.current_margin
    if not current_low and abs(voltage - 1) <= voltage_margin and current < _TOO_HIGH:
        return None
    found = Diagnosis(
        "low_current",
        level.basis,
        power_ratio=level.power,
        current_ratio=current if has_voltage else None,
        voltage_ratio=voltage if has_voltage else None,
    )
    if voltage < 1 - voltage_margin:
        # A tracker that trades voltage for current has only chosen another working point.
        if level.basis == "neighbours" and current - 1 > max(_MORE_CURRENT, (1 - voltage) / 2):
            return None
        found = _low_voltage(found, unit, voltage, voltage_margin)
        return _undecided(found, "modules_missing", "shade") if current_low else found
    if voltage > 1 + voltage_margin:
        # With less current, it is an inverter that is limiting, which is no fault.
        return None if current_low else _high_voltage(found, unit, voltage, voltage_margin)
    if not current_low:
        return replace(found, cause="high_current") if level.basis == "neighbours" else None
    if open_strings := _open_strings(found, unit, current, level):
        return open_strings
    if has_voltage or unit.is_module:
        return found
    return _undecided(found, "low_current", "modules_missing")


def _low_voltage(found: Diagnosis, unit: Unit, voltage: float, margin: float) -> Diagnosis:
    if unit.series is None:
        return _undecided(found, "modules_missing", "bypass_diode")
    lost, doubt = (1 - voltage) * unit.series, margin * unit.series / 3
    diodes_fit = lost - doubt <= _TWO_DIODES
    if diodes_fit and lost + doubt >= 1 and not unit.is_module:
        return _undecided(found, "modules_missing", "bypass_diode")
    if diodes_fit or unit.is_module:
        return replace(found, cause="bypass_diode")
    return replace(found, cause="modules_missing", count=max(round(lost), 1), out_of=unit.series)


def _high_voltage(found: Diagnosis, unit: Unit, voltage: float, margin: float) -> Diagnosis | None:
    """Only a whole module counts: a cooler string reads a little high too."""
    series = unit.series or 0
    gained = (voltage - 1) * series
    if unit.is_module or gained < max(1 - margin * series / 3, _TWO_DIODES):
        return None
    return replace(found, cause="modules_extra", count=round(gained), out_of=series)


def _open_strings(found: Diagnosis, unit: Unit, current: float, level: _Level) -> Diagnosis | None:
    """Whether the current is a half, two thirds and so on of what it should be."""
    # The irradiance sensor's error is in the datasheet's figure, and not in the neighbours'.
    reach = 0.1 if level.basis == "datasheet" else 0.07
    for parallel in [unit.parallel] if unit.parallel else [2, 3]:
        working = round(current * parallel)
        if 0 < working < parallel and abs(current * parallel / working - 1) <= reach:
            found = replace(found, count=parallel - working, out_of=parallel)
            if 1 - working / parallel < _LIKE_DIRT:
                return _undecided(found, "parallel_string_open", "low_current")
            return replace(found, cause="parallel_string_open")
    return None
