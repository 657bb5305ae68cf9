"""The joined photos with a grid, the sun's paths and the traced line, and saving them."""

import io
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np
from font_source_sans_pro import font_files_ttf
from PIL import Image, ImageDraw, ImageFont

from pvcem.core.i18n import _
from pvcem.core.pairs import Point
from pvcem.core.readings import Floats
from pvcem.formats.picture import open_picture
from pvcem.formats.text import make_folder, replace_file
from pvcem.skyline.coverage import diagram_shift_deg
from pvcem.skyline.horizon import Skyline, drawing_path, photo_path, write_skyline
from pvcem.skyline.mosaic import BOTTOM_DEG, PICTURE_PX_PER_DEG, TOP_DEG
from pvcem_shared import shading_diagram, sun

Colour = tuple[int, int, int]
LINE: Colour = 0, 230, 90
DOUBT: Colour = 255, 120, 0
UNKNOWN: Colour = 255, 40, 200
SUN: Colour = 255, 225, 0
_BLANK: Colour = 70, 70, 70
# The bearings that are drawn: the sun's, and a margin.
_LEFT_DEG, _RIGHT_DEG, _LOWEST_DEG = 50, 310, -10
# JPEG leaves faint ripples in the black around the photos.
_BLACK_LEVEL = 8


def line_colours(skyline: Skyline) -> list[Colour]:
    return [
        UNKNOWN if unknown else DOUBT if doubtful else LINE
        for unknown, doubtful in zip(skyline.unknown, skyline.doubtful, strict=True)
    ]


@cache
def sun_paths(shift_deg: float, with_hours: bool = True) -> list[list[Point]]:
    """The lines of Anexo III's diagram, as bearings and elevations."""
    latitude_deg, declinations_deg = shading_diagram.LATITUDE_DEG, shading_diagram.DECLINATIONS_DEG
    days = declinations_deg if with_hours else declinations_deg[::2]
    lines = [[(day, hour) for hour in np.linspace(4, 20, 193)] for day in days]
    year = np.linspace(declinations_deg[0], declinations_deg[-1], 48)
    lines += [[(day, hour) for day in year] for hour in range(5, 20) if with_hours]
    paths = [[sun.horizontal_deg(latitude_deg, *when) for when in line] for line in lines]
    return [
        [(azimuth + 180, elevation + shift_deg) for elevation, azimuth in path if elevation >= 0]
        for path in paths
    ]


def photos_top_deg(picture: Image.Image) -> Floats:
    """How high the photos reach at each bearing. 0 where they show nothing over eye level."""
    step = picture.width // 360
    columns = picture.resize((360, picture.height), Image.Resampling.NEAREST)
    seen = np.asarray(columns).max(-1) > _BLACK_LEVEL
    return np.asarray(np.where(seen.any(0), TOP_DEG - seen.argmax(0) / step, 0).clip(0))


def annotated(picture: Image.Image, skyline: Skyline, latitude_deg: float | None) -> Image.Image:
    scale, shift_deg = picture.width // 360, diagram_shift_deg(latitude_deg)
    top_deg = min(TOP_DEG, 80 + round(shift_deg))

    def pixel(bearing_deg: float, elevation_deg: float) -> Point:
        return (bearing_deg - _LEFT_DEG) * scale, (top_deg - elevation_deg) * scale

    rows = (TOP_DEG - top_deg) * scale, (TOP_DEG - _LOWEST_DEG) * scale
    drawn = picture.crop((_LEFT_DEG * scale, rows[0], _RIGHT_DEG * scale, rows[1]))
    drawn.paste(_BLANK, mask=drawn.convert("L").point(lambda level: 255 * (level < 3)))
    draw = ImageDraw.Draw(drawn, "RGBA")
    font = ImageFont.truetype(font_files_ttf["SourceSansProSemibold"], round(3.6 * scale))

    def label(at: Point, text: str, anchor: str, colour: Colour = (255, 255, 255)) -> None:
        draw.text(at, text, colour, font, anchor, stroke_width=2, stroke_fill="black")

    for bearing in np.flatnonzero(skyline.unknown).tolist():
        left, top = pixel(bearing - 0.5, TOP_DEG)
        foot = pixel(bearing, skyline.elevation_deg[bearing])[1]
        draw.rectangle((left, top, left + scale - 1, foot), (*UNKNOWN, 70))
    for elevation in range(0, top_deg, 10):
        ends = [pixel(_LEFT_DEG, elevation), pixel(_RIGHT_DEG, elevation)]
        draw.line(ends, (255, 255, 255, 90 if elevation else 220), 1 if elevation else 2)
        label(pixel(_LEFT_DEG + 0.5, elevation), f"{elevation}°", "lm")
    letters = _("S W N E").split()
    for bearing in range(60, _RIGHT_DEG, 30):
        draw.line([pixel(bearing, top_deg), pixel(bearing, _LOWEST_DEG)], (255, 255, 255, 90))
        azimuth = bearing - 180
        name = f"{azimuth}°" if azimuth % 90 else f"{letters[azimuth // 90]} {azimuth}°"
        label(pixel(bearing, _LOWEST_DEG + 1), name, "ms")
    for path in sun_paths(shift_deg):
        draw.line([pixel(*point) for point in path], (*SUN, 230), 2)
    heights = skyline.elevation_deg.tolist()
    draw.line([pixel(*point) for point in enumerate(heights)], "black", 6, "curve")
    for bearing, colour in enumerate(line_colours(skyline)[:-1]):
        before, here, after = (heights[bearing + step] for step in (-1, 0, 1))
        piece = (-0.5, (before + here) / 2), (0, here), (0.5, (here + after) / 2)
        draw.line([pixel(bearing + aside, height) for aside, height in piece], colour, 4)
    legend = [(_("Skyline"), LINE), (_("Sun paths"), SUN)]
    legend += [(_("Doubtful"), DOUBT)] if skyline.doubtful[_LEFT_DEG:_RIGHT_DEG].any() else []
    legend += [(_("Unknown"), UNKNOWN)] if skyline.unknown[_LEFT_DEG:_RIGHT_DEG].any() else []
    for place, (text, colour) in enumerate(legend):
        label(pixel(_RIGHT_DEG - 1, top_deg - 3 - 4.5 * place), text, "rm", colour)
    return drawn


def write_picture(path: Path, picture: Image.Image) -> None:
    saved = io.BytesIO()
    if path.suffix == ".png":
        picture.save(saved, "PNG", compress_level=1)
    else:
        picture.save(saved, "JPEG", quality=88)
    replace_file(path, saved.getvalue())


def unused_skyline_path(folder: Path) -> Path:
    """For a horizon whose pictures overwrite nothing either."""
    make_folder(folder)
    paths = (folder / f"skyline-{number}.csv" for number in count(1))
    return next(
        path
        for path in paths
        if not any(each.exists() for each in (path, photo_path(path), drawing_path(path)))
    )


def save_with_pictures(
    path: Path, skyline: Skyline, picture: Image.Image, latitude_deg: float | None
) -> None:
    """The horizon goes last, so that it is never there without its pictures."""
    write_picture(photo_path(path), picture)
    write_picture(drawing_path(path), annotated(picture, skyline, latitude_deg))
    write_skyline(path, skyline)


def read_joined_photos(horizon_path: Path) -> Image.Image:
    size = 360 * PICTURE_PX_PER_DEG, (TOP_DEG - BOTTOM_DEG) * PICTURE_PX_PER_DEG
    return open_picture(photo_path(horizon_path), size[0]).pixels.resize(size)
