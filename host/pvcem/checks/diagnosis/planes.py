"""Strings whose day has the shape of another plane's, and which two were swapped."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from pvcem.checks.diagnosis.grid import Grid, median_of
from pvcem.checks.diagnosis.groups import Group, unevenness
from pvcem.checks.diagnosis.result import Diagnosis
from pvcem.core.readings import Floats
from pvcem.job.model import Site
from pvcem.job.plant import Plane
from pvcem_shared import sun

# All of these are logarithms of power ratios, so 0.03 is about 3 %.
_UNEVEN = 0.025
_OTHER_LEVEL = 0.2
# The other plane must explain the string's day this many times better than its own plane.
_BETTER = 2.5
_FEWEST_SLOTS = 3
# A short log shows no shape, but away from noon two planes get clearly different light.
_APART = 0.08
_SAME = 0.04
# Shade only takes away. A string on another plane also gains, at other hours.
_GAIN = 0.06
# Haze and thin cloud bring two planes closer than a clear sky does.
_CONTRASTS = (0.5, 0.65, 0.8, 1.0, 1.2)
_BEAM_W_M2, _DIFFUSE_W_M2 = 850.0, 110.0


@dataclass(frozen=True)
class _Fit:
    row: int
    plane: Plane
    listed: float
    likely: float
    power_ratio: float
    # False where a weak string would read the same.
    sure: bool = True


def find_wrong_planes(
    grid: Grid, groups: list[Group], planes: list[Plane], site: Site
) -> dict[int, Diagnosis]:
    if len(planes) < 2:
        return {}
    fits = {}
    for group in groups:
        odd = (unevenness(group.profile) > _UNEVEN) | (abs(median_of(group.profile)) > _APART)
        for place in map(int, np.flatnonzero(odd)):
            found = [*_measured_fits(grid, group, place, groups)]
            found = found or [*_modelled_fits(grid, group, place, planes, site)]
            if found:
                fits[int(group.rows[place])] = min(found, key=lambda fit: fit.likely)
    for pair in combinations(groups, 2):
        fits = {each.row: each for each in _swapped_whole(grid, *pair, site)} | fits
    for fit in [fit for fit in fits.values() if fit.sure]:
        fits = {each.row: each for each in _unchecked_partners(grid, groups, fit)} | fits
    basis = {int(row): group.basis for group in groups for row in group.rows}
    partners = _partners(grid, list(fits.values()))
    diagnoses = {}
    for row, fit in fits.items():
        partner = grid.units[partners[row]] if row in partners else None
        diagnoses[row] = Diagnosis(
            "wrong_plane",
            basis[row],
            power_ratio=fit.power_ratio,
            plane_id=fit.plane.id,
            plane_name=fit.plane.title(),
            misfit_listed=fit.listed,
            misfit_likely=fit.likely,
            swapped_with=partner.id if partner else None,
            swapped_with_name=partner.name if partner else None,
        )
        if not (fit.sure or partner):
            diagnoses[row] = replace(
                diagnoses[row], cause="cannot_tell_apart", candidates=("low_current", "wrong_plane")
            )
    return diagnoses


def _face_alike(one: Plane, other: Plane) -> bool:
    facing = one.tilt_deg, one.azimuth_deg
    return one is other or (None not in facing and facing == (other.tilt_deg, other.azimuth_deg))


def _level_fits(grid: Grid, row: int, plane: Plane, level: float) -> bool:
    """Whether it gives on that plane what it should, or what a string listed there should: two
    strings that were swapped need not be of one size."""
    sizes_w = np.array([unit.declared_w for unit in grid.units if unit.plane is plane])
    theirs = np.log(sizes_w / grid.units[row].declared_w)
    return abs(level) < _OTHER_LEVEL or bool((abs(level - theirs) < _OTHER_LEVEL / 2).any())


def _measured_fits(grid: Grid, group: Group, place: int, groups: list[Group]) -> Iterator[_Fit]:
    """Against what the strings or the sensor of each other plane gave at the same moments."""
    row, share = int(group.rows[place]), group.share[place]
    for other in groups:
        if _face_alike(group.plane, other.plane):
            continue
        both = ~np.isnan(group.usual + other.usual)
        gaps = np.log(np.where(both, share, np.nan) / np.array([group.usual, other.usual]))
        profiles = grid.by_slot(gaps)
        (own, theirs), (listed, likely) = median_of(profiles), unevenness(profiles)
        fit = _Fit(row, other.plane, float(listed), float(likely), float(np.exp(own)))
        if np.count_nonzero(~np.isnan(profiles[0])) >= _FEWEST_SLOTS and listed > _UNEVEN:
            if _BETTER * likely < listed and _level_fits(grid, row, other.plane, float(theirs)):
                yield fit
        elif abs(own) > _APART and abs(theirs) + likely < min(_SAME, abs(own) / _BETTER):
            # Missing modules lower the voltage. Another plane hardly does.
            if abs(median_of(group.voltage_gap[place])) > _SAME:
                continue
            yield replace(fit, listed=float(abs(own)), likely=float(abs(theirs)), sure=own > 0)


def _modelled_fits(
    grid: Grid, group: Group, place: int, planes: list[Plane], site: Site
) -> Iterator[_Fit]:
    """Against the light that each other plane would get, where nothing measured it."""
    profile = group.profile[place]
    listed = float(unevenness(profile))
    enough = np.count_nonzero(~np.isnan(profile)) >= _FEWEST_SLOTS
    if not (enough and listed > 2 * _UNEVEN and np.nanmax(profile) > _GAIN):
        return
    own = _clear_light(grid, group.plane, site)
    for plane in planes:
        other = _clear_light(grid, plane, site)
        if own is None or other is None or _face_alike(group.plane, plane):
            continue
        rest = profile - np.outer(_CONTRASTS, grid.by_slot(np.log(other / own)))
        best = int(np.argmin(unevenness(rest)))
        likely = float(unevenness(rest[best]))
        row, level = int(group.rows[place]), float(median_of(rest[best]))
        if _BETTER * likely < listed and _level_fits(grid, row, plane, level):
            yield _Fit(row, plane, listed, likely, float(np.exp(median_of(profile))))


def _swapped_whole(grid: Grid, one: Group, other: Group, site: Site) -> Iterator[_Fit]:
    """Two planes with no sensor, where each one's strings peak at the other's hours."""
    if not grid.sensor.keys().isdisjoint((one.plane.id, other.plane.id)):
        return
    first, second = (_clear_light(grid, group.plane, site) for group in (one, other))
    if first is None or second is None:
        return
    measured = grid.by_slot(np.log(one.usual / other.usual))
    modelled = np.outer(_CONTRASTS, grid.by_slot(np.log(first / second)))
    listed, likely = (float(np.min(unevenness(measured - sign * modelled))) for sign in (1, -1))
    enough = np.count_nonzero(~np.isnan(measured)) >= 2 * _FEWEST_SLOTS
    if enough and listed > 4 * _UNEVEN and _BETTER * likely < listed:
        for group, plane in ((one, other.plane), (other, one.plane)):
            yield from (_Fit(int(row), plane, listed, likely, 1.0) for row in group.rows)


def _clear_light(grid: Grid, plane: Plane, site: Site) -> Floats | None:
    """A rough clear sky. Only the ratio between two planes is used."""
    tilt_deg, azimuth_deg = plane.tilt_deg, plane.azimuth_deg
    if tilt_deg is None or azimuth_deg is None:
        return None
    if site.latitude_deg is None or site.longitude_deg is None:
        return None
    position = sun.position_deg(grid.time_s, site.latitude_deg, site.longitude_deg, np)
    facing = np.maximum(sun.incidence_cos(*position, tilt_deg, azimuth_deg, np), 0)
    sky_seen = (1 + np.cos(np.radians(tilt_deg))) / 2
    return np.asarray(_BEAM_W_M2 * facing + _DIFFUSE_W_M2 * sky_seen)


def _unchecked_partners(grid: Grid, groups: list[Group], fit: _Fit) -> Iterator[_Fit]:
    """A lone string on a plane with no sensor has nothing to disagree with. It is the other half
    of a swap if its day has the shape that the miswired string should have had."""
    listed = next(group for group in groups if fit.row in group.rows)
    for group in groups:
        if group.plane is fit.plane and len(group.rows) == 1 and group.basis != "sensor":
            profile = grid.by_slot(np.log(group.share[0] / listed.usual))
            likely = float(unevenness(profile))
            if _BETTER * likely < fit.listed:
                ratio = 1 / fit.power_ratio
                yield _Fit(int(group.rows[0]), listed.plane, fit.listed, likely, ratio)


def _partners(grid: Grid, fits: list[_Fit]) -> dict[int, int]:
    """Pairs that each fit the other's plane. Cables are swapped at one inverter, side by side."""

    def distance(pair: tuple[int, int]) -> tuple[bool, int]:
        one, other = (grid.units[row] for row in pair)
        if one.inverter is other.inverter and one.input and other.input:
            return False, abs(one.input - other.input)
        return one.inverter is not other.inverter, pair[1] - pair[0]

    # A weak string that happens to read like another plane must not be taken for the partner.
    moves = Counter((grid.units[fit.row].plane.id, fit.plane.id) for fit in fits)
    fits = [
        fit
        for fit in fits
        if fit.sure
        or moves[grid.units[fit.row].plane.id, fit.plane.id]
        <= moves[fit.plane.id, grid.units[fit.row].plane.id]
    ]
    pairs = [
        (one.row, other.row)
        for one in fits
        for other in fits
        if one.row < other.row
        and one.plane is grid.units[other.row].plane
        and other.plane is grid.units[one.row].plane
    ]
    partners: dict[int, int] = {}
    for first, second in sorted(pairs, key=distance):
        if first not in partners and second not in partners:
            partners |= {first: second, second: first}
    return partners
