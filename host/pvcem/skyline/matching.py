"""How one photo is turned against another, found from what they both show.

A coarse search slides one photo's edges over the other's. The best few places are then refined
as true rotations, and one is accepted only if the fine detail agrees. Each rotation here takes a
ray of the first photo into the axes of the second.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pvcem.skyline.filters import blurred, inset, sample, slopes
from pvcem.skyline.geometry import (
    Lens,
    Values,
    angle_between_deg,
    angles_of,
    best_rotation,
    levelling,
    pose_of,
    rays_at,
    rotation,
    turn,
)
from pvcem.skyline.photo import Photo
from pvcem_shared.sun import wrap_deg

# The coarse search's grid has a pixel a degree, and is padded so that no shift wraps round.
_GRID = rays_at(
    np.arange(-63.5, 64, dtype=np.float32), np.arange(79.5, -48, -1, dtype=np.float32)[:, None]
)
_PADDED = 192, 256
_LEAST_OVERLAP_DEG2 = 150
# The scales of the refinement, coarse to fine.
_PX_PER_DEG = (0.8, 1.6, 3.2)
_POINTS = 1200
# Correlations of the fine detail: the least that is accepted, and one that ends the search.
_LEAST_AGREEMENT, _SURE_AGREEMENT = 0.35, 0.55
_LEAST_DETAIL = 0.5
# Two gravity vectors are each up to 3° out.
_MOST_GRAVITY_GAP_DEG = 8
# For a plain overlap: the most that the photos may differ, and how far a compass may be out.
_MOST_MISFIT, _MOST_COMPASS_GAP_DEG = 0.2, 26

_Spectra = NDArray[np.complex64]


class Detail:
    """A photo without its exposure: only detail remains, and faint detail counts like strong."""

    def __init__(self, photo: Photo) -> None:
        assert isinstance(photo.camera, Lens)
        self.photo, self.lens = photo, photo.camera
        self._spectra: dict[float | None, tuple[_Spectra, Values]] = {}

    @cached_property
    def greys(self) -> list[Values]:
        small = replace(self.photo, pixels=self.photo.scaled(_PX_PER_DEG[-1]).convert("RGB"))
        return [np.asarray(small.scaled(scale), np.float32).mean(-1) for scale in _PX_PER_DEG]

    @cached_property
    def layers(self) -> list[Values]:
        """At each scale: the detail, and its slopes across and down the whole picture."""
        found = []
        for grey in self.greys:
            smooth = blurred(grey, 1)
            detail = smooth - blurred(smooth, 3)
            detail /= np.sqrt(blurred(detail**2, 4) + 0.5)
            across, down = slopes(detail)
            found.append(np.stack([detail, across * grey.shape[1], down * grey.shape[0]]))
        return found

    def pose(self, pitch_deg: float | None) -> Values:
        """Facing north, level by its gravity or else at this pitch."""
        up = self.photo.up
        return levelling(up) if up is not None else pose_of(0, pitch_deg or 0, 0)

    def spectra(self, pitch_deg: float | None) -> tuple[_Spectra, Values]:
        """Its edges, their energy and its outline on the grid, and the pose that put it there."""
        if pitch_deg not in self._spectra:
            pose = self.pose(pitch_deg)
            places = self.lens.places(_GRID @ pose.astype(np.float32))
            seen = inset(*places) > 0.015
            across, down = slopes(sample(self.layers[1][0], *places))
            # The horizon matches itself at any shift, so level edges count for less.
            # Filled by parts, since numpy's complex scalars need a C function that Wine lacks.
            edges = np.empty(seen.shape, np.complex64)
            edges.real, edges.imag = across * seen, 0.3 * down * seen
            layers = np.stack([edges, np.abs(edges) ** 2, seen]).astype(np.complex64)
            self._spectra[pitch_deg] = np.fft.fft2(layers, _PADDED).astype(np.complex64), pose
        return self._spectra[pitch_deg]


def match(first: Detail, second: Detail, pitches_deg: list[int]) -> Values | None:
    """The pitch that served moves to the front of `pitches_deg`, for the next pair."""
    levelled = first.photo.up is not None and second.photo.up is not None
    best, best_agreement = None, _LEAST_AGREEMENT
    for pitch_deg in [None] if levelled else list(pitches_deg):
        for guess in _guesses(first, second, pitch_deg, 6 if levelled else 2):
            found = refine(first, second, guess)
            if _gravity_gap_deg(first, second, found) > _MOST_GRAVITY_GAP_DEG:
                continue
            if (agreement := _agreement(first, second, found)) > best_agreement:
                best, best_agreement = found, agreement
            if agreement > _SURE_AGREEMENT:
                pitches_deg.sort(key=lambda each: abs(each - (pitch_deg or 0)))
                return best
    return best


def match_plain(
    first: Detail, second: Detail, pitch_deg: float, compass_turn_deg: float | None
) -> tuple[Values, bool] | None:
    """For an overlap with no detail but level lines, such as a bare wall's top and foot.

    Also says whether the picture fixed the turn. If not, the compass chose among those that fit.
    """
    ours, theirs = first.pose(pitch_deg), second.pose(pitch_deg)
    reach_deg = round(math.degrees(math.atan(first.lens.width / 2)) * 2)
    starts = [theirs.T @ turn(-step) @ ours for step in range(-reach_deg, reach_deg, 4)]
    found = []
    fitted = [
        fit(first, second, fit(first, second, start, 0)[0], 1)[0]
        for start in [*starts, *_guesses(first, second, pitch_deg, 4)]
    ]
    # With nothing to hold on to, a fit may wander off, so the starts compete too.
    for turned in starts + fitted:
        turn_deg = float(angles_of((ours @ turned.T)[:, 1])[0])
        gap_deg = 0.0 if compass_turn_deg is None else abs(wrap_deg(turn_deg - compass_turn_deg))
        tilt_deg = _gravity_gap_deg(first, second, turned)
        if gap_deg < _MOST_COMPASS_GAP_DEG and tilt_deg < _MOST_GRAVITY_GAP_DEG / 2:
            misfit = _misfit(first, second, turned) + 0.01 * tilt_deg
            found.append((misfit, turn_deg, gap_deg, turned))
    found.sort(key=lambda each: each[0])
    if not found or found[0][0] > _MOST_MISFIT:
        return None
    as_good = [each for each in found if each[0] < 2 * found[0][0] + 0.02]
    if all(abs(each[1] - found[0][1]) < 3 for each in as_good):
        return found[0][3], True
    if compass_turn_deg is None:
        return None
    _least, turn_deg, _gap, turned = min(as_good, key=lambda each: each[0] + (each[2] / 60) ** 2)
    levelled = first.photo.up is not None and second.photo.up is not None
    return (theirs.T @ turn(-turn_deg) @ ours if levelled else turned), False


def _gravity_gap_deg(first: Detail, second: Detail, turned: Values) -> float:
    """How far the two photos' gravity would disagree, beyond what a moving hand explains."""
    if first.photo.up is None or second.photo.up is None:
        return 0.0
    shake_deg = math.degrees(first.photo.shake_g + second.photo.shake_g)
    return max(0.0, angle_between_deg(turned @ first.photo.up, second.photo.up) - 3 * shake_deg)


def _guesses(first: Detail, second: Detail, pitch_deg: float | None, most: int) -> Iterator[Values]:
    """Rotations at which the edges correlate best, by masked cross-correlation."""
    (ours, our_pose), (theirs, their_pose) = first.spectra(pitch_deg), second.spectra(pitch_deg)
    sums = np.fft.ifft2(ours[[0, 1, 2, 2]] * theirs[[0, 2, 1, 2]].conj()).real
    product, our_energy, their_energy, area = np.maximum(sums, 0)
    # A correlation counts for more when it rests on more detail.
    score = product / (our_energy * their_energy + 4) ** 0.4 * (area > _LEAST_OVERLAP_DEG2)
    downs, rights = (np.fft.fftfreq(size, 1 / size) for size in _PADDED)
    if pitch_deg is None:
        score[np.abs(downs) > _MOST_GRAVITY_GAP_DEG] = 0
    rays = _GRID[::4, ::4].reshape(-1, 3)
    bearings, elevations = np.meshgrid(np.arange(-63.5, 64, 4), np.arange(79.5, -48, -4))
    seen = inset(*first.lens.places(rays @ our_pose)) > 0
    for _guess in range(most):
        row, column = np.unravel_index(score.argmax(), score.shape)
        if score[row, column] <= 0:
            return
        down, right = downs[row], rights[column]
        score[np.ix_(np.abs(downs - down) < 4, np.abs(rights - right) < 4)] = 0
        targets = rays_at(bearings - right, elevations + down).reshape(-1, 3) @ their_pose
        shared = seen & (inset(*second.lens.places(targets)) > 0)
        if shared.sum() > 3:
            yield best_rotation(rays[shared] @ our_pose, targets[shared])


def _shared_places(
    first: Detail, second: Detail, turned: Values, scale: int
) -> tuple[Values, Values]:
    """Pixels of the first photo that the second shows too, clear of both borders."""
    rows, columns = first.greys[scale].shape
    step = 1 if scale == 0 else 2
    down, across = np.mgrid[2 : rows - 2 : step, 2 : columns - 2 : step].reshape(2, -1) + 0.5
    across, down = across / columns, down / rows
    shared = inset(*second.lens.places(first.lens.rays(across, down) @ turned.T)) > 2 / columns
    return across[shared], down[shared]


def fit(
    first: Detail, second: Detail, turned: Values, scale: int, *, free_focal: bool = False
) -> tuple[Values, float, float]:
    """Gauss-Newton at one scale: the rotation, the focal length's factor, and its weight."""
    across, down = _shared_places(first, second, turned, scale)
    if across.size < 30:
        return turned, 1.0, 0.0
    ours = sample(first.layers[scale], across, down)
    strongest = np.argsort(np.abs(ours[1]) + np.abs(ours[2]))[-_POINTS:]
    across, down, detail = across[strongest], down[strongest], ours[0, strongest]

    def places(turned: Values, zoom: float) -> Values:
        rays = first.lens.zoomed(zoom).rays(across, down)
        return np.array(second.lens.zoomed(zoom).places(rays @ turned.T))

    small, zoom, weight = 1e-4, 1.0, 0.0
    nudged = [places(rotation(axis) @ turned, 1) for axis in small * np.eye(3)]
    nudged += [places(turned, 1 + small)] if free_focal else []
    motions = (np.array(nudged) - places(turned, 1)) / small
    for _step in range(8):
        theirs = sample(second.layers[scale], *places(turned, zoom))
        misfit, jacobian = detail - theirs[0], (motions * theirs[1:]).sum(1)
        # What moved, or is near enough to shift as the photographer turns, is left out.
        weighted = jacobian / (1 + (misfit / 0.5) ** 2)
        inverse = np.linalg.inv(weighted @ jacobian.T + 10 * np.eye(len(motions)))
        change = inverse @ weighted @ misfit
        turned = rotation(change[:3]) @ turned
        if free_focal:
            zoom = float(np.clip(zoom + change[3], 0.9, 1.1))
            weight = 1 / (inverse[3, 3] * (np.mean(misfit**2) + 0.005))
        if np.abs(change).max() < math.radians(0.03) / _PX_PER_DEG[scale]:
            break
    return turned, zoom, weight


def refine(first: Detail, second: Detail, turned: Values, coarsest: int = 0) -> Values:
    for scale in range(coarsest, len(_PX_PER_DEG)):
        turned = fit(first, second, turned, scale)[0]
    return turned


def _agreement(first: Detail, second: Detail, turned: Values) -> float:
    """The correlation of the fine detail, less what chance could give on so little of it."""
    across, down = _shared_places(first, second, turned, 2)
    if across.size < _LEAST_OVERLAP_DEG2:
        return 0.0
    places = second.lens.places(first.lens.rays(across, down) @ turned.T)
    ours, theirs = sample(first.layers[2], across, down), sample(second.layers[2], *places)
    # One straight edge, such as the horizon, matches any other. So only the direction in which
    # the overlap changes least is compared.
    weakest = np.linalg.eigh(ours[1:] @ ours[1:].T)[1][:, 0]
    ahead = np.array([across, down]) + 0.003 * weakest[:, None]
    their_ahead = second.lens.places(first.lens.rays(*ahead) @ turned.T)
    ours = sample(first.layers[2][0], *ahead) - ours[0]
    theirs = sample(second.layers[2][0], *their_ahead) - theirs[0]
    # The floor keeps a bare wall's faint ripples from counting as detail.
    energy = math.sqrt((ours @ ours) * (theirs @ theirs)) + _LEAST_DETAIL
    telling_points = (ours @ ours) ** 2 / ((ours**4).sum() + 1e-9)
    return float(ours @ theirs / energy - 2 / math.sqrt(telling_points + 1))


def _misfit(first: Detail, second: Detail, turned: Values) -> float:
    """0 if the overlap looks the same in both photos, and about 1 if it is unrelated."""
    across, down = _shared_places(first, second, turned, 1)
    if across.size < _LEAST_OVERLAP_DEG2:
        return 1.0
    places = second.lens.places(first.lens.rays(across, down) @ turned.T)
    ours, theirs = sample(first.layers[1][0], across, down), sample(second.layers[1][0], *places)
    detail = np.mean((ours - theirs) ** 2) / (np.mean(ours**2 + theirs**2) + 0.1)
    # A change of exposure alters all the greys by one factor.
    ratios = (sample(first.greys[1], across, down) + 20) / (sample(second.greys[1], *places) + 20)
    return float(detail + 2 * np.log(ratios).std())
