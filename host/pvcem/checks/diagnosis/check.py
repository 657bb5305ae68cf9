"""The likely cause of each string's fault. A sound string has none."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import nan

import numpy as np

from pvcem.checks.diagnosis.dead import find_dead
from pvcem.checks.diagnosis.grid import AtCem, Grid, Unit
from pvcem.checks.diagnosis.groups import groups_of
from pvcem.checks.diagnosis.levels import VAGUE_CAUSES, as_resistance, find_steady_faults
from pvcem.checks.diagnosis.planes import find_wrong_planes
from pvcem.checks.diagnosis.result import Cause, Diagnosis
from pvcem.checks.diagnosis.shade import find_shade
from pvcem.checks.diagnosis.text import advice_text, evidence_text
from pvcem.checks.diagnosis.traces import PlantTraces, Trace
from pvcem.checks.power.check import apply_cause
from pvcem.checks.power.result import PowerResult
from pvcem.checks.power.screening.reasons import LIMITED_REASONS, NUMBER
from pvcem.checks.power.screening.sources import median
from pvcem.checks.strings.check import judge_rows
from pvcem.checks.strings.result import StringResult
from pvcem.core.readings import Floats
from pvcem.job.model import Job
from pvcem.job.plant import Array
from pvcem_shared.power import POWER_COEFFICIENT_PER_C, cable_resistance_ohm, temperature_factor

# A string that never gives this share of its declared power, yet gives some, is logged in kW.
_KILOWATTS = (3e-4, 1.5e-3)
_FEWEST_MODULES = 2
_CLEAR_STEP_PCT = 6
# An inverter that limits raises the voltage by more than this.
_VOLTAGE_NOT_RAISED = 1.02


def diagnose(
    job: Job, traces: PlantTraces, powers: Mapping[str, PowerResult]
) -> dict[str, Diagnosis]:
    """By array id, for the strings that have a fault. Their power results are corrected too: a
    dead string fails at 0 W, and one on another plane gets no verdict."""
    units = [*_strings(job, traces, powers)]
    found = _diagnose_units(job, units, traces.light)
    found |= _low_only_under_load(job, found)
    found |= _swapped_lengths(units, found)
    for array in job.arrays:
        whole = found.get(array.id)
        if whole and whole.cause in ("dead", "wrong_plane"):
            continue
        modules = traces.modules.get(array.id, {})
        if faulty := _faulty_modules(job, array, modules):
            found[array.id] = Diagnosis(
                "faulty_modules",
                "neighbours",
                count=len(faulty),
                out_of=len(modules),
                modules=faulty,
            )
    for array_id, diagnosis in found.items():
        advice = f"{evidence_text(diagnosis)} {advice_text(diagnosis)}"
        power = powers[array_id]
        apply_cause(power, diagnosis.cause, advice)
        if (diagnosis.voltage_ratio or nan) < _VOLTAGE_NOT_RAISED:
            power.warnings = [each for each in power.warnings if each.code != "clipping_unchecked"]
    return {array.id: found[array.id] for array in job.arrays if array.id in found}


def _diagnose_units(
    job: Job, units: Sequence[Unit], light: Mapping[str, Sequence[tuple[Floats, Floats]]]
) -> dict[str, Diagnosis]:
    if not units:
        return {}
    # NaN stands for "not known" throughout, and a comparison with it is false.
    with np.errstate(all="ignore"):
        grid = Grid(units, light, job.site.zone())
        stopped, nothing = find_dead(grid)
        dead = {row: each for row, each in stopped.items() if each.cause == "dead"}
        groups = groups_of(grid, nothing, set(dead))
        # A later diagnosis replaces an earlier one, since it explains that evidence too.
        found = dict(stopped)
        for group in groups:
            steady, shaded = find_steady_faults(grid, group), find_shade(grid, group)
            found |= steady | shaded
            found |= {row: each for row, each in steady.items() if not _shade_explains(each)}
        if not units[0].is_module:
            found |= find_wrong_planes(grid, groups, job.planes, job.site)
    return {units[row].id: diagnosis for row, diagnosis in found.items()}


def _swapped_lengths(units: Sequence[Unit], found: Mapping[str, Diagnosis]) -> dict[str, Diagnosis]:
    """Two strings of one inverter, each with the number of modules that is listed for the other."""

    def lengths(cause: Cause, sign: int) -> dict[tuple[str, int, int], Unit]:
        """By the inverter, the listed length and the measured one."""
        return {
            (unit.inverter.id, unit.series, unit.series + sign * (each.count or 0)): unit
            for unit in units
            if unit.series and (each := found.get(unit.id)) and each.cause == cause
        }

    longer, revised = lengths("modules_extra", 1), {}
    for (inverter_id, listed, measured), short in lengths("modules_missing", -1).items():
        if long := longer.get((inverter_id, measured, listed)):
            for one, other in ((short, long), (long, short)):
                revised[one.id] = replace(
                    found[one.id], swapped_with=other.id, swapped_with_name=other.name
                )
    return revised


def _low_only_under_load(job: Job, found: Mapping[str, Diagnosis]) -> dict[str, Diagnosis]:
    """A missing module or a shorted diode would lower the Voc of this visit's test as well."""
    low = {array_id: each for array_id, each in found.items() if each.is_voltage_step}
    rows = judge_rows(job) if low and job.visits[-1].string_tests else []
    revised = {}
    for array in (each for each in job.arrays if each.id in low):
        # Strings tested in parallel show only the highest Voc among them.
        own = [r for r in rows if r.array_id == array.id and (r.string or array.parallel == 1)]
        lost_pct = 100 * (1 - (low[array.id].voltage_ratio or 1))
        if own and all(_voc_is_normal(row, len(job.visits), lost_pct) for row in own):
            revised[array.id] = as_resistance(low[array.id])
    return revised


def _voc_is_normal(row: StringResult, visit: int, lost_pct: float) -> bool:
    if row.verdicts.get("voc") != "pass" or row.records["voc"][-1].visit != visit:
        return False
    if row.voc.like_gap_pct is not None:
        return row.voc.like_gap_pct > -lost_pct / 3
    # The datasheet alone cannot rule out a small step.
    return lost_pct > _CLEAR_STEP_PCT and (row.voc.gap_pct or 0) > -lost_pct / 3


def _shade_explains(steady: Diagnosis) -> bool:
    """Shade over noon also reads as a shortfall, and the datasheet is compared only near noon."""
    at_noon = steady.basis == "datasheet" and steady.cause == "parallel_string_open"
    return at_noon or steady.cause in VAGUE_CAUSES


def _strings(job: Job, traces: PlantTraces, powers: Mapping[str, PowerResult]) -> Iterator[Unit]:
    inverter_ids = Counter(array.inverter_id for array in job.arrays)
    for array in job.arrays:
        trace, power = traces.strings.get(array.id), powers[array.id]
        if trace is None or not power.declared_w:
            continue
        inverter, losses = job.inverter_of(array), array.losses
        cable_ohm = 0.0
        if losses.cable_length_m and losses.cable_section_mm2:
            cable_ohm = cable_resistance_ohm(losses.cable_length_m, losses.cable_section_mm2)
        limited = np.zeros(len(power.points.time_s), bool)
        if any(code in power.rejected for code in LIMITED_REASONS):
            limited = np.isin(power.points.reason, [NUMBER[code] for code in LIMITED_REASONS])
        held_back = any(notice.code == "maybe_limited" for notice in power.warnings)
        # The few readings that a limit leaves are those on its edge.
        held_back |= not power.usable and limited.sum() > power.accepted
        peak = np.fmax.reduce(trace.power_w) / power.declared_w
        yield Unit(
            array.id,
            array.title(),
            trace,
            job.plane_of(array),
            job.module_of(array),
            inverter,
            power.declared_w,
            array.series,
            # A job that gives only the declared power does not say how it is wired.
            array.parallel if array.series or array.parallel > 1 else None,
            sees_voltage=inverter.sees_string_voltage,
            cable_ohm=cable_ohm if inverter.sees_string_voltage else 0,
            input=array.input,
            only_string=inverter_ids[inverter.id] == 1,
            at_cem=None if held_back else _at_cem(job, array, power, cable_ohm),
            held_back=bool(held_back),
            limited_s=power.points.time_s[limited],
            wrong_unit=bool(_KILOWATTS[0] < peak < _KILOWATTS[1]),
        )


def _at_cem(job: Job, array: Array, power: PowerResult, cable_ohm: float) -> AtCem | None:
    if not (power.p_bare_w and power.declared_w and power.accepted):
        return None
    points, module_v = power.points, nan
    rows = points.accepted & (points.voltage_v > 0)
    if array.series and rows.any() and job.inverter_of(array).sees_string_voltage:
        voltage_v = points.voltage_v[rows]
        voltage_v = voltage_v + cable_ohm * points.power_w[rows] / voltage_v
        # The current hardly moves with the heat, so the voltage takes the power's coefficient.
        per_c = job.module_of(array).coefficient_per_c or POWER_COEFFICIENT_PER_C
        module_v = median(voltage_v / temperature_factor(points.cell_c[rows], per_c)) / array.series
    fails = power.verdict == "fail" and not power.marginal
    is_provisional = not (power.usable or power.is_likely_input_error)
    return AtCem(power.p_bare_w / power.declared_w, module_v, fails, is_provisional)


def _faulty_modules(job: Job, array: Array, traces: Mapping[str, Trace]) -> tuple[Diagnosis, ...]:
    """Each module behind a micro-inverter, against the others of its string."""
    if len(traces) < _FEWEST_MODULES:
        return ()
    module, peak_w = job.module_of(array), max(np.fmax.reduce(t.power_w) for t in traces.values())
    parts = job.plane_of(array), module, job.inverter_of(array)
    declared_w = module.power_w or max(float(peak_w), 1)
    units = [
        Unit(name, name, trace, *parts, declared_w, series=1, parallel=1, is_module=True)
        for name, trace in traces.items()
    ]
    found = _diagnose_units(job, units, {})
    return tuple(replace(found[name], module=name) for name in traces if name in found)
