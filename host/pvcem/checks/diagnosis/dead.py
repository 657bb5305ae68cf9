"""Strings that give no current while the rest of the plant, or their own inverter, produces."""

from dataclasses import replace

import numpy as np

from pvcem.checks.diagnosis.grid import Grid, median_of
from pvcem.checks.diagnosis.result import Basis, Diagnosis
from pvcem.core.readings import Floats, Mask

# Shares of the declared power. An open input shows up to 0.15 A of noise.
_NOTHING = 0.012
_PRODUCING = 0.1
_NOISE_A = 0.15
# Under this, no modules are connected to the input, whether or not the inverter is limiting.
_NO_VOLTAGE_V = 5.0
# Readings typed by hand are taken one string after another.
_NEARBY_S = 1800
# A string that gave current earlier may have been switched off for a while to measure others.
_DEAD_AFTER_S = 3 * 3600
_DROP_OUT_S = 900


def find_dead(grid: Grid) -> tuple[dict[int, Diagnosis], Mask]:
    """The diagnoses by row, and where each string gives nothing."""
    nothing = np.where(np.isnan(grid.share), grid.current_a <= _NOISE_A, grid.share <= _NOTHING)
    for row, unit in enumerate(grid.units):
        # A few watts with no current beside them may be kilowatts.
        if unit.wrong_unit:
            nothing[row] &= ~(grid.share[row] > 0) | (grid.current_a[row] <= _NOISE_A)
    best = np.fmax.reduce(grid.share, axis=0)
    found = {}
    for row in map(int, np.flatnonzero(nothing.any(axis=1))):
        if diagnosis := _diagnose(grid, row, nothing[row], best):
            found[row] = diagnosis
    dead = {row for row, diagnosis in found.items() if diagnosis.cause == "dead"}
    for rows in grid.rows_of_inverter.values():
        if dead.issuperset(rows) and len(rows) > 1:
            found |= {row: replace(found[row], whole_inverter=True) for row in rows}
    return found, nothing


def _diagnose(grid: Grid, row: int, nothing: Mask, best: Floats) -> Diagnosis | None:
    unit = grid.units[row]
    gives = ~nothing & ~(np.isnan(grid.share[row]) & np.isnan(grid.current_a[row]))
    free = ~grid.limited[row] | (grid.input_v[row] < _NO_VOLTAGE_V)
    # The sensor may show that this plane is in the dark, while another has the low sun.
    sensor = grid.sensor.get(unit.plane.id, np.full(len(best), np.nan))
    suspect = nothing & free & ~(sensor < _PRODUCING)

    basis: Basis = "neighbours"
    off = suspect & (best >= _PRODUCING)
    if not off.any() and not gives.any():
        off = suspect & _near(grid, best >= _PRODUCING)
        if not off.any():
            basis, off = "inverter", suspect & _inverter_produces(grid, row, sensor)
    if not off.any():
        return None

    voltage_v = float(median_of(grid.input_v[row, off]))
    dead = Diagnosis(
        "dead",
        basis,
        power_ratio=0.0,
        current_ratio=0.0,
        voltage_v=None if np.isnan(voltage_v) else voltage_v,
        by_hand=unit.trace.by_hand,
    )
    # One stray reading does not bring a string back to life.
    if gives.sum() <= off.sum() / 50:
        return dead
    after = off & (grid.time_s > grid.time_s[gives][-1])
    if after.sum() * grid.step_s >= _DEAD_AFTER_S:
        return replace(dead, since=grid.moment(grid.time_s[after][0]))
    # At dawn and dusk an input starts and stops by itself, so only good light counts.
    off &= _peers_share(grid, row) >= 3 * _PRODUCING
    off_s = off.sum() * grid.step_s
    if dead.by_hand or off.sum() < 2 or off_s < _DROP_OUT_S:
        return None
    since = grid.moment(grid.time_s[off][0])
    return replace(dead, cause="drops_out", since=since, minutes=round(off_s / 60))


def _near(grid: Grid, when: Mask) -> Mask:
    known_s = grid.time_s[when]
    first = np.searchsorted(known_s, grid.time_s - _NEARBY_S)
    return np.asarray(np.searchsorted(known_s, grid.time_s + _NEARBY_S, "right") > first)


def _inverter_produces(grid: Grid, row: int, sensor: Floats) -> Mask:
    """For an input whose neighbours were not logged. A battery gives AC power in the dark too."""
    unit = grid.units[row]
    produces: Mask = grid.inverter_ac_w[row] >= _PRODUCING * unit.declared_w
    if unit.only_string:
        # The AC power can only be its own, so it is on another input.
        return np.zeros_like(produces)
    return produces & (sensor >= _PRODUCING) if unit.inverter.has_battery else produces


def _peers_share(grid: Grid, row: int) -> Floats:
    """The best of the other strings on its inverter and its plane. A stop of the whole inverter
    is not the string's fault."""
    unit = grid.units[row]
    rows = grid.rows_of_inverter[unit.inverter.id]
    rows = [each for each in rows if grid.units[each].plane is unit.plane]
    return np.asarray(np.fmax.reduce(grid.share[rows], axis=0))
