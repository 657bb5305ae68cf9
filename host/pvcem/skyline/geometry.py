"""Directions, rotations, and how a camera turns directions into a picture.

A ray is (east, north, up) in the world, and (right, forward, top) in a camera. A pose is the
rotation from the camera to the world. Bearings run clockwise from north. A place in a picture is
(across, down), each from 0 to 1.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Single or double precision: pictures use the first, and poses the second.
Values = NDArray[np.floating[Any]]
UP = np.array([0.0, 0.0, 1.0])
# Of a 36 × 24 mm frame.
_DIAGONAL_MM = 43.267


def unit(vectors: Values) -> Values:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def rays_at(bearing_deg: Values | float, elevation_deg: Values | float) -> Values:
    bearing, elevation = np.radians(bearing_deg), np.radians(elevation_deg)
    level = np.cos(elevation)
    parts = level * np.sin(bearing), level * np.cos(bearing), np.sin(elevation)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def angles_of(rays: Values) -> tuple[Values, Values]:
    """The bearing, from -180 to 180, and the elevation."""
    east, north, up = rays[..., 0], rays[..., 1], rays[..., 2]
    level = np.sqrt(east * east + north * north)
    return np.degrees(np.arctan2(east, north)), np.degrees(np.arctan2(up, level))


def angle_between_deg(first: Values, second: Values) -> float:
    return math.degrees(math.atan2(np.linalg.norm(np.cross(first, second)), first @ second))


def mean_bearing_deg(bearings_deg: list[float]) -> float | None:
    """From -180 to 180. None if there are none."""
    if not bearings_deg:
        return None
    return float(angles_of(rays_at(np.array(bearings_deg), 0.0).sum(0))[0])


def rotation(axis_rad: Values) -> Values:
    """About a vector, by its length (Rodrigues)."""
    x, y, z = axis_rad
    angle = math.hypot(x, y, z) or 1e-12
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) / angle
    return np.asarray(np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross)


def turn(clockwise_deg: float) -> Values:
    """Adds to every bearing."""
    return rotation(-math.radians(clockwise_deg) * UP)


def levelling(up: Values) -> Values:
    """The rotation that makes `up` vertical, and leaves the forward axis at bearing 0."""
    right = np.cross([0.0, 1.0, 0.0], up)
    right = unit(right) if right.any() else np.array([1.0, 0.0, 0.0])
    return np.array([right, np.cross(unit(up), right), unit(up)])


def pose_of(heading_deg: float, pitch_deg: float, roll_deg: float) -> Values:
    """Pitch is positive upwards, and roll when the camera's right side goes down."""
    pitch, roll = np.radians([[pitch_deg, 0, 0], [0, roll_deg, 0]])
    return turn(heading_deg) @ rotation(pitch) @ rotation(roll)


def best_rotation(rays: Values, targets: Values) -> Values:
    """The rotation that takes the rays nearest to their targets (Kabsch)."""
    left, _sizes, right = np.linalg.svd(targets.T.astype(float) @ rays)
    return np.asarray(left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right)


@dataclass(frozen=True)
class Lens:
    """An ordinary photo. The picture's size is in focal lengths."""

    width: float
    height: float

    @classmethod
    def of(cls, focal_35_mm: float, size_px: tuple[int, int]) -> "Lens":
        focal_px = focal_35_mm * math.hypot(*size_px) / _DIAGONAL_MM
        return cls(size_px[0] / focal_px, size_px[1] / focal_px)

    @property
    def span_deg(self) -> float:
        """What the picture's width would cover, at the scale of its middle."""
        return math.degrees(self.width)

    def zoomed(self, factor: float) -> "Lens":
        return Lens(self.width / factor, self.height / factor)

    def rays(self, across: Values | float, down: Values | float) -> Values:
        parts = (across - 0.5) * self.width, 1.0, (0.5 - down) * self.height
        return unit(np.stack(np.broadcast_arrays(*parts), axis=-1))

    def places(self, rays: Values) -> tuple[Values, Values]:
        """A ray from behind lands far outside the picture."""
        forward = np.maximum(rays[..., 1], 1e-3)
        return (
            0.5 + rays[..., 0] / (forward * self.width),
            0.5 - rays[..., 2] / (forward * self.height),
        )


@dataclass(frozen=True)
class Panorama:
    """Equirectangular or cylindrical, and centred on the camera's forward axis."""

    span_deg: float
    # Of the picture, in radians on a sphere and in radii on a cylinder. `top` is over eye level.
    top: float
    height: float
    cylindrical: bool = False

    def rays(self, across: Values | float, down: Values | float) -> Values:
        rise = self.top - down * self.height
        elevation_deg = np.degrees(np.arctan(rise) if self.cylindrical else rise)
        return rays_at((across - 0.5) * self.span_deg, elevation_deg)

    def places(self, rays: Values) -> tuple[Values, Values]:
        bearing_deg, elevation_deg = angles_of(rays)
        rise = np.radians(elevation_deg)
        rise = np.tan(rise) if self.cylindrical else rise
        return 0.5 + bearing_deg / self.span_deg, (self.top - rise) / self.height
