"""The photos redrawn as one picture of bearing and elevation, in which walls stand upright."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter

from pvcem.core.readings import Mask
from pvcem.skyline.geometry import Lens, Values, angles_of, rays_at
from pvcem.skyline.photo import Photo

TOP_DEG, BOTTOM_DEG = 90, -30
# Of the picture that people look at.
PICTURE_PX_PER_DEG = 8


@dataclass(frozen=True)
class Mosaic:
    """Its left edge is north, and its top the zenith. What no photo shows is black."""

    pixels: NDArray[np.uint8]
    seen: Mask

    def image(self) -> Image.Image:
        return Image.fromarray(self.pixels)


def lowest_band(seen: Mask) -> Mask:
    """Each column up to its first gap. A photo aimed high overhangs sky that no photo shows."""
    upwards = seen[::-1]
    has_begun = np.logical_or.accumulate(upwards, axis=0)
    return np.asarray((upwards & ~np.logical_or.accumulate(has_begun & ~upwards, axis=0))[::-1])


def draw_mosaic(photos: Sequence[Photo], poses: Sequence[Values], px_per_deg: int) -> Mosaic:
    bearings = (np.arange(360 * px_per_deg, dtype=np.float32) + 0.5) / px_per_deg
    elevations = TOP_DEG - bearings[: (TOP_DEG - BOTTOM_DEG) * px_per_deg]
    # Red, green and blue, each times its weight, and then the weight.
    sums = np.zeros((4, len(elevations), len(bearings)), np.float32)
    for photo, pose, gain in zip(photos, poses, _gains(photos, poses), strict=True):
        rows, spans = _extent(photo, pose, px_per_deg)
        # Twice as fine as the grid, so that the nearest pixel is near enough.
        source = photo.scaled(min(2 * px_per_deg, 12))
        source = source.filter(ImageFilter.BoxBlur(0.5)) if px_per_deg < 6 else source
        packed = np.asarray(source.convert("RGBX")).view(np.uint32)[..., 0]
        for columns in spans:
            rays = rays_at(bearings[columns], elevations[rows, None]) @ pose.astype(np.float32)
            colours, weight = _look(photo, packed, rays)
            for channel in range(3):
                sums[channel, rows, columns] += colours[..., channel] * weight * gain[channel]
            sums[3, rows, columns] += weight
    seen = sums[3] > 0
    pixels = np.empty((*seen.shape, 3), np.uint8)
    for channel in range(3):
        pixels[..., channel] = np.minimum(sums[channel] / np.maximum(sums[3], 1e-20) + 0.5, 255)
    if not isinstance(photos[0].camera, Lens):
        _drop_black_padding(pixels, seen)
    return Mosaic(pixels, seen)


def _look(
    photo: Photo, packed: NDArray[np.uint32], rays: Values
) -> tuple[NDArray[np.uint8], Values]:
    """The colour along each ray, and a weight that fades towards the photo's border."""
    across, down = photo.camera.places(rays)
    height, width = packed.shape
    index = np.clip(down * height, 0, height - 1).astype(np.intp) * width
    index += np.clip(across * width, 0, width - 1).astype(np.intp)
    colours = packed.take(index)[..., None].view(np.uint8)
    weight = np.maximum(0.5001 - np.abs(across - 0.5), 0)
    weight *= np.maximum(0.5001 - np.abs(down - 0.5), 0)
    # A steep fade keeps the seam narrow, where near things would show twice.
    weight *= weight
    return colours, weight * weight


def _extent(photo: Photo, pose: Values, px_per_deg: int) -> tuple[slice, list[slice]]:
    """The rows that a photo reaches, and its columns: two spans if it lies across north."""
    if not isinstance(photo.camera, Lens):
        return slice(None), [slice(None)]
    across, down = np.mgrid[0:1:21j, 0:1:21j]
    bearings, elevations = angles_of(photo.camera.rays(across, down) @ pose.T)
    middle = bearings[10, 10]
    aside = (bearings - middle + 180) % 360 - 180
    bottom = max(0, round((TOP_DEG - elevations.min() + 1) * px_per_deg))
    if elevations.max() > 80:
        return slice(0, bottom), [slice(None)]
    rows = slice(round((TOP_DEG - elevations.max() - 1) * px_per_deg), bottom)
    left = round((middle + aside.min() - 1) % 360 * px_per_deg)
    right = left + round((np.ptp(aside) + 2) * px_per_deg)
    return rows, [slice(left, right), slice(0, max(0, right - 360 * px_per_deg))]


def _gains(photos: Sequence[Photo], poses: Sequence[Values]) -> Values:
    """For each photo and colour, the factor that evens out the phone's changes of exposure."""
    count = len(photos)
    if count == 1:
        return np.ones((1, 3), np.float32)
    rays = rays_at(np.arange(0.0, 360, 2), np.arange(0.0, 80, 2)[:, None])
    looks = []
    for photo, pose in zip(photos, poses, strict=True):
        packed = np.asarray(photo.scaled(1).convert("RGBX")).view(np.uint32)[..., 0]
        colours, weight = _look(photo, packed, rays @ pose)
        # Burnt-out and black pixels say nothing of the exposure.
        usable = (weight > 0) & (colours[..., :3].max(-1) < 250) & (colours[..., :3].min(-1) > 20)
        looks.append((np.log(colours[..., :3] + 1.0), usable))
    equations, targets = list(0.1 * np.eye(count)), [np.zeros(3)] * count
    for first, (ours, our_usable) in enumerate(looks):
        for second, (theirs, their_usable) in enumerate(looks[:first]):
            if (shared := our_usable & their_usable).sum() > 10:
                equations.append(np.eye(count)[first] - np.eye(count)[second])
                targets.append(np.median(theirs[shared] - ours[shared], axis=0))
    logs = np.linalg.lstsq(np.array(equations), np.array(targets))[0]
    # No photo is brightened, since that could burn a white wall into the sky.
    return np.asarray(np.exp(logs - logs.max()), np.float32)


def _drop_black_padding(pixels: NDArray[np.uint8], seen: Mask) -> None:
    """A stitcher fills with black what was not photographed. It must not pass for an obstacle."""
    seen &= ~np.logical_and.accumulate(pixels.max(-1) < 6, axis=0)
