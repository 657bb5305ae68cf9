"""A photo or a panorama, with what its tags say of the lens, the level, the time and the place."""

import math
import re
import struct
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from PIL.ExifTags import GPS, Base

from pvcem.core.errors import InputError
from pvcem.core.i18n import _, num
from pvcem.formats.picture import OpenedPicture, open_picture
from pvcem.skyline.geometry import UP, Lens, Panorama, Values, pose_of, unit

MOST_PHOTOS = 24
_PHOTO_PX, _PANORAMA_PX, _LEAST_PX = 1000, 2880, 120
_MOST_ZOOM = 1.1
# No phone's ordinary photo is this long and narrow.
_SWEEP_ASPECT = 2.4
_APPLE_PANORAMA = 6
_APPLE_GRAVITY_TAG, _SIGNED_RATIONAL = 8, 10


class MissingFocalLengthError(InputError):
    """The user must give the focal length."""


class MissingSpanError(InputError):
    """The user must say how many degrees a sweep panorama covers."""


@dataclass(frozen=True)
class Photo:
    name: str
    pixels: Image.Image
    full_size_px: tuple[int, int]
    camera: Lens | Panorama
    # Which way is up, in the camera's axes, and what says so: "gravity", "pose" or "stitching".
    up: Values | None = None
    up_source: str = ""
    # The length of the gravity vector, less 1 g. A moving hand makes it large.
    shake_g: float = 0.0
    compass_deg: float | None = None
    # It has a time zone only if the photo gives its offset.
    taken: datetime | None = None
    place_deg: tuple[float, float] | None = None
    # Only its shape says that it is a whole sphere, and its pixels say otherwise.
    ends_differ: bool = False

    def scaled(self, px_per_deg: float) -> Image.Image:
        width = max(8, round(self.camera.span_deg * px_per_deg))
        height = max(8, round(width * self.pixels.height / self.pixels.width))
        enlarged = width > self.pixels.width
        method = Image.Resampling.BICUBIC if enlarged else Image.Resampling.BILINEAR
        return self.pixels.resize((width, height), method, reducing_gap=2)


def read_photo(
    path: Path, focal_mm: float | None = None, span_deg: float | None = None, turn_deg: int = 0
) -> Photo:
    """`focal_mm` replaces the tag. `turn_deg` turns a picture that opens sideways, clockwise."""
    opened = open_picture(path, _PHOTO_PX)
    if min(opened.full_size_px) < _LEAST_PX:
        raise InputError(_("{path} is too small. Use the original photo.").format(path=path))
    is_panorama = span_deg is not None or _is_panorama(opened, focal_mm)
    if is_panorama:
        opened = open_picture(path, _PANORAMA_PX)
    if turn_deg:
        pixels = opened.pixels.rotate(-turn_deg, expand=True)
        width, height = opened.full_size_px
        size = (height, width) if turn_deg % 180 else (width, height)
        opened = replace(opened, pixels=pixels, full_size_px=size)
    if is_panorama:
        photo = _panorama(path, opened, span_deg)
    else:
        lens = Lens.of(focal_mm or _focal_mm(path, opened), opened.full_size_px)
        photo = Photo(path.name, opened.pixels, opened.full_size_px, lens)
        if (gravity := apple_gravity(opened.exif.get(Base.MakerNote))) is not None:
            _refuse_sideways(path, gravity, opened.full_size_px)
            shake_g = abs(float(np.linalg.norm(gravity)) - 1)
            photo = replace(photo, up=_up(gravity), up_source="gravity", shake_g=shake_g)
    # Cameras with no compass write an exact 0.
    compass_deg = _xmp_number(opened.xmp, "PoseHeadingDegrees")
    compass_deg = compass_deg or _number(opened.gps.get(GPS.GPSImgDirection)) or None
    return replace(
        photo, compass_deg=compass_deg, taken=_taken(opened.exif), place_deg=_place(opened.gps)
    )


def _number(tag: Any) -> float | None:
    with suppress(TypeError, ValueError, ZeroDivisionError):
        if math.isfinite(value := float(tag)):
            return value
    return None


def _focal_mm(path: Path, opened: OpenedPicture) -> float:
    zoom = _number(opened.exif.get(Base.DigitalZoomRatio)) or 1
    if zoom > _MOST_ZOOM:
        problem = _(
            "{path} was taken with digital zoom (×{zoom}), so its angles are not known. "
            "Take it again without zoom."
        )
        raise InputError(problem.format(path=path, zoom=num(round(zoom, 2))))
    focal_mm = _number(opened.exif.get(Base.FocalLengthIn35mmFilm))
    if not focal_mm or not 10 <= focal_mm <= 200:
        problem = _(
            "{path} does not give its focal length: messaging apps remove it. Use the original "
            "photo, or give the 35 mm equivalent with --focal (about 26 on most phones)."
        )
        raise MissingFocalLengthError(problem.format(path=path))
    return focal_mm


def apple_gravity(note: object) -> Values | None:
    """The acceleration in an iPhone's MakerNote, in g and in the phone's axes."""
    if not isinstance(note, bytes) or not note.startswith(b"Apple iOS\0"):
        return None
    order = "<" if note[12:14] == b"II" else ">"
    with suppress(struct.error, ZeroDivisionError):
        for entry in range(struct.unpack_from(order + "H", note, 14)[0]):
            tag, kind, count, offset = struct.unpack_from(order + "HHII", note, 16 + 12 * entry)
            if (tag, kind, count) == (_APPLE_GRAVITY_TAG, _SIGNED_RATIONAL, 3):
                terms = struct.unpack_from(order + "6i", note, offset)
                gravity = np.array([terms[n] / terms[n + 1] for n in (0, 2, 4)])
                return gravity if 0.8 < np.linalg.norm(gravity) < 1.2 else None
    return None


def _refuse_sideways(path: Path, gravity: Values, size_px: tuple[int, int]) -> None:
    """A phone that is held upright takes a tall picture, and one on its side a wide one."""
    (width, height), (on_its_side, upright) = size_px, np.abs(gravity[:2])
    if (upright > on_its_side + 0.5 and width > 1.2 * height) or (
        on_its_side > upright + 0.5 and height > 1.2 * width
    ):
        problem = _(
            "{path} opens sideways, or was cropped. Turn it with --turn, or with T in the app."
        )
        raise InputError(problem.format(path=path))


def _up(gravity: Values) -> Values:
    """Edited and HEIC pictures lose their orientation tag, so gravity tells how it was held."""
    x, y, forward = gravity
    holds = (-x, -y), (x, y), (y, -x), (-y, x)
    right, top = max(holds, key=lambda hold: hold[1])
    return unit(np.array([right, forward, top]))


def _xmp_text(xmp: str, name: str) -> str:
    """XMP holds a value as an attribute or as an element."""
    found = re.search(rf"""\w:{name}\s*(?:=\s*["']|>)\s*([^"'<]*)""", xmp)
    return found[1].strip() if found else ""


def _xmp_number(xmp: str, name: str) -> float | None:
    return _number(_xmp_text(xmp, name))


def _is_whole_sphere(opened: OpenedPicture) -> bool:
    width, height = opened.full_size_px
    return abs(width - 2 * height) <= 2


def _is_panorama(opened: OpenedPicture, focal_mm: float | None) -> bool:
    width, height = opened.full_size_px
    focal_mm = focal_mm or _number(opened.exif.get(Base.FocalLengthIn35mmFilm))
    return bool(
        _xmp_text(opened.xmp, "ProjectionType")
        or _xmp_number(opened.xmp, "FullPanoWidthPixels")
        or opened.exif.get(Base.CustomRendered) == _APPLE_PANORAMA
        or width > _SWEEP_ASPECT * height
        # Some phones take ordinary photos of 2 to 1, but never through so wide a lens.
        or (_is_whole_sphere(opened) and (focal_mm or 0) < 12)
    )


def _panorama(path: Path, opened: OpenedPicture, span_deg: float | None) -> Photo:
    """By Google's photo sphere tags. They count in the pixels of the file as it was first saved."""
    xmp, (width, height) = opened.xmp, opened.full_size_px
    projection = _xmp_text(xmp, "ProjectionType").lower()
    full_width = _xmp_number(xmp, "FullPanoWidthPixels")
    cropped_width = _xmp_number(xmp, "CroppedAreaImageWidthPixels") or width
    top_px = _xmp_number(xmp, "CroppedAreaTopPixels")
    cylindrical = projection == "cylindrical"
    top: float | None = None
    if span_deg is None and full_width and 0.05 < cropped_width / full_width < 1.01:
        span_deg = min(360.0, 360 * cropped_width / full_width)
        if top_px is not None:
            full_height = _xmp_number(xmp, "FullPanoHeightPixels") or full_width / 2
            top = math.tau * ((0 if cylindrical else full_height / 2) - top_px) / full_width
    ends_differ = False
    if span_deg in (None, 360) and top is None and _is_whole_sphere(opened) and not cylindrical:
        ends_differ = span_deg is None and _ends_differ(opened.pixels)
        span_deg, top = 360.0, math.pi / 2
    if span_deg is None:
        problem = _(
            "{path} is a panorama that does not say how many degrees it covers. Give them with "
            "--span, or take separate photos."
        )
        raise MissingSpanError(problem.format(path=path))
    tall = math.radians(span_deg) * height / width
    if top is None or not 0 < top <= tall:
        # A phone's sweep: the user's marks will say where eye level is.
        camera = Panorama(span_deg, tall / 2, tall, projection != "equirectangular")
        return Photo(path.name, opened.pixels, opened.full_size_px, camera)
    pitch_deg, roll_deg = (_xmp_number(xmp, f"Pose{name}Degrees") for name in ("Pitch", "Roll"))
    # The pose is that of the whole sphere's centre, and a cropped picture may lie to one side.
    left_px = _xmp_number(xmp, "CroppedAreaLeftPixels") or 0
    aside_deg = 360 * (left_px + cropped_width / 2) / full_width - 180 if full_width else 0.0
    up = UP @ pose_of(0, pitch_deg or 0, roll_deg or 0) @ pose_of(aside_deg, 0, 0)
    source = "pose" if pitch_deg or roll_deg else "stitching"
    camera = Panorama(span_deg, top, tall, cylindrical)
    photo = Photo(path.name, opened.pixels, opened.full_size_px, camera, up, source)
    return replace(photo, ends_differ=ends_differ)


def _ends_differ(pixels: Image.Image) -> bool:
    """Whether the step from its last column to its first is far larger than any other."""
    grey = np.asarray(pixels.convert("L").resize((360, 180), Image.Resampling.BOX), np.float32)
    steps = np.abs(grey - np.roll(grey, 1, axis=1)).mean(0)
    return bool(steps[0] > 1.5 * np.percentile(steps[1:], 98) + 1)


def _taken(exif: dict[int, Any]) -> datetime | None:
    """The GPS time is not used: it is that of the last fix, which may be a day old."""
    clock = str(exif.get(Base.DateTimeOriginal, "")).strip("\0 ")
    offset = str(exif.get(Base.OffsetTimeOriginal, "")).strip("\0 ")
    for text, pattern in ((clock + offset, "%Y:%m:%d %H:%M:%S%z"), (clock, "%Y:%m:%d %H:%M:%S")):
        with suppress(ValueError):
            return datetime.strptime(text, pattern)
    return None


def _place(gps: dict[int, Any]) -> tuple[float, float] | None:
    def degrees(tag: int, side_tag: int) -> float | None:
        parts = gps.get(tag)
        if not isinstance(parts, tuple):
            return None
        size = sum((_number(part) or 0) / 60**place for place, part in enumerate(parts))
        return -size if gps.get(side_tag) in ("S", "W") else size

    latitude_deg = degrees(GPS.GPSLatitude, GPS.GPSLatitudeRef)
    longitude_deg = degrees(GPS.GPSLongitude, GPS.GPSLongitudeRef)
    if not latitude_deg or longitude_deg is None or abs(latitude_deg) > 90:
        return None
    return latitude_deg, longitude_deg
