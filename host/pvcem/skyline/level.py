"""Which way is up in a set of joined photos: from gravity, from marks, or from vertical edges."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.skyline.filters import blurred, slopes
from pvcem.skyline.geometry import UP, Values, angle_between_deg, levelling, rays_at, unit
from pvcem.skyline.photo import Photo

# Two marks nearer than this in bearing, or as near to opposite, leave the level free to rock.
_LEAST_SPREAD_DEG = 20
_MOST_TILT_DEG = 60
_EDGE_PX_PER_DEG = 6
# Sectors of the view whose vertical edges must agree, for the level found from them to count.
_SECTOR_DEG, _LEAST_SECTORS, _MOST_EDGE_DOUBT_DEG = 10, 5, 0.5


@dataclass(frozen=True)
class Level:
    up: Values
    # How far the evidence disagrees with itself. None where nothing is left over to check it.
    spread_deg: float | None


def rough_up(poses: Sequence[Values]) -> Values:
    """The axis that the photographer turned about. Enough to show the photos, not to measure."""
    rights, tops = (np.array([pose[:, axis] for pose in poses]) for axis in (0, 2))
    top = unit(tops.sum(0))
    # Pulled a little towards the photos' own tops, which decide when they hardly turn.
    up = np.linalg.solve(rights.T @ rights + 0.02 * np.eye(3), top)
    return unit(up)


def from_tags(
    photos: Sequence[Photo], poses: Sequence[Values]
) -> tuple[list[Values], float | None]:
    """Each pose made level by its own and its neighbours' gravity, and how far those disagree.

    Averaging steadies a shaky hand. Nearer photos count for more, since joins add small errors.
    """
    tagged = [n for n, photo in enumerate(photos) if photo.up is not None]
    ups = np.array([poses[n] @ np.asarray(photos[n].up) for n in tagged])
    forwards = np.array([poses[n][:, 1] for n in tagged])
    steadiness = np.array([1 / (1 + (photos[n].shake_g / 0.01) ** 2) for n in tagged])
    common = unit(np.median(ups, axis=0))
    gaps_deg = np.array([angle_between_deg(up, common) for up in ups])
    weights = steadiness / (1 + (gaps_deg / 2) ** 2)
    level = levelling(unit(weights @ ups))
    levelled: list[Values] = []
    for pose in poses:
        up = level @ unit(weights * np.exp(2 * forwards @ pose[:, 1]) @ ups)
        levelled.append(levelling(up) @ level @ pose)
    return levelled, float(np.sqrt(np.mean(gaps_deg**2))) if len(ups) > 1 else None


def from_marks(eye_level: Sequence[Values], verticals: Sequence[tuple[Values, Values]]) -> Level:
    """The rays are in roughly level axes. Each mark gives one direction that must be level."""
    for foot, top in verticals:
        if angle_between_deg(foot, top) < 3:
            raise InputError(_("A vertical edge is too short. Mark its foot and its top."))
    flat = np.array([*eye_level, *(unit(np.cross(foot, top)) for foot, top in verticals)])
    sizes, axes = np.linalg.eigh(flat.T @ flat)
    if sizes[1] < 1 - math.cos(math.radians(_LEAST_SPREAD_DEG)):
        raise InputError(
            _(
                "The marks do not fix the level. Give two vertical edges or two points at eye "
                "level, ideally a quarter turn apart."
            )
        )
    up = axes[:, 0] * np.sign(axes[2, 0])
    misfit_deg = math.degrees(math.asin(min(1.0, np.abs(flat @ up).max())))
    if angle_between_deg(up, UP) > _MOST_TILT_DEG or misfit_deg > 5:
        raise InputError(
            _("The marks for the level contradict each other or the photos. Check them.")
        )
    return Level(up, misfit_deg if len(flat) > 2 else None)


def from_edges(photos: Sequence[Photo], poses: Sequence[Values]) -> Level | None:
    """Where the straight, nearly upright edges all point. None if too few of them agree."""
    pieces = [_edge_pieces(photo, pose) for photo, pose in zip(photos, poses, strict=True)]
    rays, normals = (np.concatenate(part) for part in zip(*pieces, strict=True))
    if len(rays) < 300:
        return None
    # A single photo's rough level is its own top, which may be far out.
    reach_deg = 10 if len(photos) > 2 else 40
    tries = rays_at(np.arange(0.0, 360, 4), 90 - np.arange(0.0, reach_deg)[:, None]).reshape(-1, 3)
    some = normals[:: len(normals) // 1500 + 1]
    up = tries[np.exp(-((tries @ some.T / math.radians(1.5)) ** 2)).sum(1).argmax()]
    for width_deg in (2, 1.5, 1, 1, 1, 1):
        weights = np.exp(-((normals @ up / math.radians(width_deg)) ** 2))
        up = np.linalg.eigh((normals.T * weights) @ normals)[1][:, 0]
        up = up * np.sign(up[2])
    # Each building votes once, however many windows it has: its edges share their errors.
    sectors = (np.degrees(np.arctan2(rays[:, 0], rays[:, 1])) // _SECTOR_DEG).astype(int)
    lean_deg = np.degrees(normals @ up)
    votes = []
    for sector in np.unique(sectors):
        near = (sectors == sector) & (np.abs(lean_deg) < 2)
        # In foliage, edges lean every way, and as many lie just outside the band as inside it.
        beside = (sectors == sector) & (np.abs(lean_deg) < 6) & ~near
        if near.sum() >= max(30, 1.5 * beside.sum()):
            votes.append(unit(weights[near] @ normals[near]))
    if len(votes) < _LEAST_SECTORS:
        return None
    flat = np.array(votes)
    sizes, axes = np.linalg.eigh(flat.T @ flat)
    scatter_deg = max(0.3, math.degrees(math.sqrt(max(sizes[0], 0) / (len(votes) - 2))))
    doubt_deg = scatter_deg / math.sqrt(sizes[1])
    if doubt_deg > _MOST_EDGE_DOUBT_DEG:
        return None
    return Level(axes[:, 0] * np.sign(axes[2, 0]), doubt_deg)


def _edge_pieces(photo: Photo, pose: Values) -> tuple[Values, Values]:
    """For each short piece of a straight edge: its ray, and the normal of the plane it lies in."""
    grey = blurred(np.asarray(photo.scaled(_EDGE_PX_PER_DEG).convert("L"), np.float32), 1)
    across, down = slopes(grey)
    xx, yy, xy = blurred(np.stack([across * across, down * down, across * down]), 5)[:, ::3, ::3]
    straightness = np.hypot(xx - yy, 2 * xy) / (xx + yy + 1e-6)
    chosen = (straightness > 0.9) & (xx + yy > 2) & (xx > yy)
    angle = np.arctan2(2 * xy, xx - yy)[chosen] / 2
    rows, columns = 3 * np.array(np.nonzero(chosen)) + 0.5
    height, width = grey.shape
    rays = photo.camera.rays(columns / width, rows / height) @ pose.T
    ends = photo.camera.rays((columns - np.sin(angle)) / width, (rows + np.cos(angle)) / height)
    return rays, unit(np.cross(rays, ends @ pose.T))
