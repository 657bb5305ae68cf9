"""The joined photos in the terminal, two pixels to a cell, with a cursor and zoom."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw
from rich.color import Color
from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from pvcem.core.i18n import _
from pvcem.core.pairs import Point
from pvcem.skyline.drawing import SUN, line_colours, sun_paths
from pvcem.skyline.horizon import Skyline
from pvcem.skyline.mosaic import BOTTOM_DEG, TOP_DEG
from pvcem_shared.sun import wrap_deg

# How many degrees the view is wide.
ZOOMS_DEG = (260, 120, 60, 30, 15)
_WHITE, _CURSOR, _MARK = (255, 255, 255), (255, 0, 0), (0, 220, 255)


@lru_cache(maxsize=20_000)
def _cell(upper: tuple[int, ...], lower: tuple[int, ...]) -> Segment:
    return Segment("▀", Style(color=Color.from_rgb(*upper), bgcolor=Color.from_rgb(*lower)))


class PhotoView(Widget, can_focus=True):
    """Places are a bearing and an elevation. The view follows the cursor."""

    ALLOW_SELECT = False

    @dataclass
    class Clicked(Message):
        place: Point

    def __init__(self) -> None:
        super().__init__()
        self.cursor: Point = (180.0, 10.0)
        self.zoom = 0
        # Until it is, a line at 0° would mislead whoever marks eye level.
        self.is_level = False
        self._middle: Point = (180.0, 30.0)
        self._picture: Image.Image | None = None
        self._skyline: Skyline | None = None
        self._strokes: Sequence[Sequence[Point]] = ()
        self._sun_shift_deg = 0.0
        self._rows: list[Strip] | None = None

    @property
    def pixel_deg(self) -> float:
        return ZOOMS_DEG[self.zoom] / max(self.size.width, 20)

    @property
    def _size_px(self) -> tuple[int, int]:
        """The last row is for the scale."""
        return max(self.size.width, 1), 2 * max(self.size.height - 1, 1)

    def show(
        self,
        picture: Image.Image | None,
        skyline: Skyline | None,
        strokes: Sequence[Sequence[Point]],
        sun_shift_deg: float,
    ) -> None:
        """`strokes` are the user's marks, each of one point or two."""
        self._picture, self._skyline = picture, skyline
        self._strokes, self._sun_shift_deg = strokes, sun_shift_deg
        self._rows = None
        self.refresh()

    def centre_on_cursor(self) -> None:
        self._middle = self.cursor

    def on_resize(self) -> None:
        self._rows = None

    def on_click(self, event: events.Click) -> None:
        width, height = self._size_px
        bearing_deg = self._middle[0] + (event.x + 0.5 - width / 2) * self.pixel_deg
        elevation_deg = self._middle[1] - (2 * event.y + 1 - height / 2) * self.pixel_deg
        self.post_message(self.Clicked((bearing_deg % 360, elevation_deg)))

    def render_line(self, y: int) -> Strip:
        if self._rows is None:
            self._rows = self._draw(self._picture) if self._picture else []
        return self._rows[y] if y < len(self._rows) else Strip.blank(self.size.width)

    def _follow_cursor(self) -> None:
        half_width, half_height = (size * self.pixel_deg / 2 for size in self._size_px)
        aside, above = wrap_deg(self.cursor[0] - self._middle[0]), self.cursor[1] - self._middle[1]
        elevation_deg = self.cursor[1] - float(np.clip(above, -half_height / 2, half_height / 2))
        if self.zoom == 0:
            # As much of the sun's paths as fits over a strip of ground.
            elevation_deg = max(min(half_height - 12, 35), self.cursor[1] - 0.9 * half_height)
            elevation_deg = min(elevation_deg, self.cursor[1] + 0.9 * half_height)
        reach_deg = half_width * (0.7 if self.zoom else 0.95)
        self._middle = self.cursor[0] - float(np.clip(aside, -reach_deg, reach_deg)), elevation_deg

    def _pixel(self, bearing_deg: float, elevation_deg: float) -> tuple[int, int]:
        width, height = self._size_px
        return (
            int(np.floor(width / 2 + wrap_deg(bearing_deg - self._middle[0]) / self.pixel_deg)),
            int(np.floor(height / 2 - (elevation_deg - self._middle[1]) / self.pixel_deg)),
        )

    def _photos_in_view(self, picture: Image.Image) -> Image.Image:
        scale = picture.width / 360
        width, height = (round(size * self.pixel_deg * scale) for size in self._size_px)
        left = round(self._middle[0] * scale - width / 2) % picture.width
        top = round((TOP_DEG - self._middle[1]) * scale - height / 2)
        part = Image.new("RGB", (max(width, 1), max(height, 1)))
        # Twice, since the view may lie across north.
        for start in (-left, picture.width - left):
            part.paste(picture, (start, -top))
        return part.resize(self._size_px, Image.Resampling.BOX)

    def _draw(self, picture: Image.Image) -> list[Strip]:
        self._follow_cursor()
        image = self._photos_in_view(picture)
        draw, width = ImageDraw.Draw(image), image.width

        def stroke(points: Sequence[Point], colour: tuple[int, int, int]) -> None:
            pixels = [self._pixel(*point) for point in points]
            for start, end in zip(pixels, pixels[1:] or pixels, strict=False):
                if abs(end[0] - start[0]) * self.pixel_deg < 180:
                    draw.line([start, end], colour)

        if self.is_level:
            draw.point([(x, self._pixel(0, 0)[1]) for x in range(0, width, 3)], _WHITE)
        if self._skyline:
            bare = image.copy()
            for path in sun_paths(self._sun_shift_deg, with_hours=False):
                stroke(path, SUN)
            image.paste(Image.blend(image, bare, 0.5))
            heights = self._skyline.elevation_deg.tolist()
            for bearing, colour in enumerate(line_colours(self._skyline)):
                stroke([(n, heights[n % 360]) for n in (bearing, bearing + 1)], colour)
        for points in self._strokes:
            stroke(points, _MARK)
        x, y = self._pixel(*self.cursor)
        for reach, colour in ((2, _CURSOR), (3, _WHITE)):
            draw.point([(x, y - reach), (x, y + reach)], colour)
            if not self._skyline:
                draw.point([(x - reach, y), (x + reach, y)], colour)
        draw.point((x, y), _CURSOR)
        # Fewer colours let more cells share a style.
        pixels = (np.asarray(image) | 3).tolist()
        rows = [
            Strip([_cell(tuple(a), tuple(b)) for a, b in zip(upper, lower, strict=True)], width)
            for upper, lower in zip(pixels[::2], pixels[1::2], strict=True)
        ]
        return [*rows, self._scale()]

    def _scale(self) -> Strip:
        """Azimuths from south. Until north is known there are none."""
        width, letters = self._size_px[0], _("S W N E").split()
        cells = [" "] * width
        step = (30, 15, 10, 5, 5)[self.zoom]
        for azimuth in range(-180, 180, step) if self._skyline else ():
            label = f"{azimuth}°" if azimuth % 90 else letters[azimuth // 90]
            left = self._pixel(azimuth + 180, BOTTOM_DEG)[0] - len(label) // 2
            if 0 <= left <= width - len(label):
                cells[left : left + len(label)] = label
        return Strip([Segment("".join(cells), self.rich_style)], width)
