"""Invented landscapes, and the photos that a phone would take of them. No pvcem code is used."""

import struct
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from PIL import Image, ImageFilter
from PIL.TiffImagePlugin import IFDRational

BEARINGS = np.arange(360)
BLUE_SKY, PALE_SKY = ((95, 145, 220), (190, 210, 235)), ((218, 224, 234), (232, 234, 238))
WHITE = 238, 236, 230
_PX_PER_DEG = 5


@dataclass(frozen=True)
class Building:
    left_deg: float
    right_deg: float
    height_deg: float
    colour: tuple = (150, 110, 90)
    windows: bool = True


TOWN = (
    Building(62, 84, 17),
    Building(92, 118, 12, (120, 115, 105)),
    Building(127, 146, 24, (175, 150, 110)),
    Building(158, 171, 15, (105, 95, 95)),
    Building(196, 214, 21),
    Building(225, 240, 30, (130, 125, 110)),
    Building(252, 277, 14, (170, 120, 95)),
    Building(286, 305, 19, (110, 100, 90)),
)


def true_skyline(buildings=TOWN, bearings=BEARINGS):
    """Hills, with buildings in front."""
    heights = 4 + 2 * np.sin(np.radians(3 * bearings)) + np.sin(np.radians(11 * bearings))
    for each in buildings:
        inside = (bearings >= each.left_deg) & (bearings < each.right_deg)
        heights = np.where(inside, np.maximum(heights, each.height_deg), heights)
    return heights


def _mottle(seed, cell_px, shape):
    cells = np.random.default_rng(seed).normal(size=[size // cell_px + 1 for size in shape])
    return np.asarray(Image.fromarray(cells.astype("f")).resize(shape[::-1], Image.BICUBIC))


@cache
def landscape(buildings=TOWN, sky=BLUE_SKY, sun=None, clouds=False):
    """A whole sphere with north at its left edge. `sun` is a bearing and an elevation."""
    bearing = (np.arange(360 * _PX_PER_DEG, dtype="f") + 0.5) / _PX_PER_DEG
    height = 90 - bearing[: 180 * _PX_PER_DEG, None]
    shape = len(height), len(bearing)
    share = np.clip(height / 60, 0, 1)[..., None] * np.ones((1, shape[1], 1), "f")
    pixels = share * np.float32(sky[0]) + (1 - share) * np.float32(sky[1])
    if clouds:
        cover = np.clip(_mottle(3, 70, shape) + 0.3 * _mottle(4, 15, shape) - 0.3, 0, 1)
        # None lies across north, where the picture's ends meet.
        cover *= np.clip(np.minimum(bearing, 360 - bearing) / 15, 0, 1)
        pixels += cover[..., None] * (235 - pixels)
    if sun:
        apart = np.hypot((bearing - sun[0]) * np.cos(np.radians(sun[1])), height - sun[1])
        pixels += np.clip(2 - apart / 2.5, 0, 1)[..., None] * (255 - pixels)
    grain = 14 * _mottle(1, 5, shape) + 10 * _mottle(2, 22, shape)
    land = height < true_skyline((), bearing)
    pixels[land] = np.float32([85, 100, 60]) + grain[land][:, None]
    for each in buildings:
        face = (bearing >= each.left_deg) & (bearing < each.right_deg)
        face = face & (height < each.height_deg) & (height > -4)
        pixels[face] = each.colour
        if each.windows:
            panes = ((bearing - each.left_deg) % 5 > 3) & ((each.height_deg - height) % 6 > 2.5)
            pixels[face] += 0.3 * grain[face][:, None] - 60 * panes[face][:, None]
    picture = Image.fromarray(pixels.clip(0, 255).astype(np.uint8))
    return picture.filter(ImageFilter.GaussianBlur(0.6))


@dataclass(frozen=True)
class Shot:
    """How the phone is held, upright, and what it records."""

    heading_deg: float
    pitch_deg: float = 18
    roll_deg: float = 0
    focal_mm: float = 26
    size_px: tuple = (360, 480)
    iphone: bool = True
    compass_deg: float | None = None
    exposure: float = 1

    @property
    def axes(self):
        """The picture's right, its top and the lens's axis, each as east, north and up."""
        heading, pitch, roll = np.radians([self.heading_deg, self.pitch_deg, self.roll_deg])
        level_ahead = np.array([np.sin(heading), np.cos(heading), 0])
        side, zenith = np.array([np.cos(heading), -np.sin(heading), 0]), np.array([0, 0, 1])
        ahead = np.cos(pitch) * level_ahead + np.sin(pitch) * zenith
        over = np.cos(pitch) * zenith - np.sin(pitch) * level_ahead
        right = np.cos(roll) * side - np.sin(roll) * over
        return right, np.cos(roll) * over + np.sin(roll) * side, ahead

    @property
    def focal_px(self):
        return self.focal_mm * np.hypot(*self.size_px) / np.hypot(36, 24)

    def pixel_of(self, bearing_deg, elevation_deg):
        ray = replace(self, heading_deg=bearing_deg, pitch_deg=elevation_deg).axes[2]
        right, top, ahead = (axis @ ray for axis in self.axes)
        scale = self.focal_px / ahead
        return round(self.size_px[0] / 2 + right * scale), round(self.size_px[1] / 2 - top * scale)

    def of(self, sphere):
        width, height = self.size_px
        x = np.arange(width, dtype="f") + 0.5 - width / 2
        y = height / 2 - 0.5 - np.arange(height, dtype="f")[:, None]
        right, top, ahead = np.float32(self.axes)
        east, north, up = (x * right[n] + y * top[n] + self.focal_px * ahead[n] for n in range(3))
        source = np.asarray(sphere)
        rows, columns = source.shape[:2]
        column = np.arctan2(east, north) / (2 * np.pi) * columns - 0.5
        row = ((0.5 - np.arctan2(up, np.hypot(east, north)) / np.pi) * rows - 0.5).clip(0, rows - 2)
        pixels = np.zeros((height, width, 3), "f")
        for near_row in np.floor(row), np.floor(row) + 1:
            for near_column in np.floor(column), np.floor(column) + 1:
                weight = (1 - abs(row - near_row)) * (1 - abs(column - near_column))
                index = near_row.astype(int) * columns + near_column.astype(int) % columns
                pixels += weight[..., None] * source.reshape(-1, 3).take(index, 0)
        return Image.fromarray((pixels * self.exposure + 0.5).clip(0, 255).astype(np.uint8))

    def save(self, photo, path, tags=(), gps=()):
        """As the sensor holds it: on its side, with a tag that says so."""
        exif = Image.Exif()
        exif[0x0112] = 6
        inner = {0xA405: round(self.focal_mm)}
        if self.iphone:
            right, top, ahead = (round(axis[2] * 1e6) for axis in self.axes)
            gravity = struct.pack(">6i", -right, 10**6, -top, 10**6, ahead, 10**6)
            entry = struct.pack(">HHHIII", 1, 8, 10, 3, 32, 0)
            inner[0x927C] = b"Apple iOS\0\0\1MM" + entry + gravity
        exif[0x8769] = {k: v for k, v in (inner | dict(tags)).items() if v is not None}
        place = dict(gps)
        if self.compass_deg is not None:
            place |= {16: "T", 17: IFDRational(round(self.compass_deg % 360 * 100), 100)}
        if place:
            exif[0x8825] = place
        photo.transpose(Image.Transpose.ROTATE_90).save(path, quality=88, exif=exif)
        return path


def sweep(count=7, first_deg=75, seed=0, **settings):
    """From east to west with a wobbling hand, and a compass up to 12° out."""
    random = np.random.default_rng(seed)
    shots = []
    for n in range(count):
        heading_deg = first_deg + 35 * n + (random.uniform(-3, 3) if n else 0)
        held = random.uniform(13, 23), random.uniform(-3, 3)
        shot = Shot(heading_deg, *held, compass_deg=heading_deg + random.uniform(-12, 12))
        shots.append(replace(shot, **{"exposure": random.uniform(0.92, 1.04), **settings}))
    return shots


def write_set(folder, shots=None, sphere=None, suffix=".jpg", **tags):
    sphere = sphere or landscape()
    folder.mkdir(exist_ok=True)
    return [
        shot.save(shot.of(sphere), folder / f"IMG_{n}{suffix}", **tags)
        for n, shot in enumerate(shots or sweep(), 1)
    ]
