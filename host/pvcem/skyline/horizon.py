"""A skyline traced from photos, and how it is kept: an ordinary horizon file with notes.

The notes are comment lines, so whatever reads a horizon reads this one. Where the skyline is not
known, the file holds the least that it can be.
"""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.core.pairs import Point
from pvcem.core.readings import Floats, Mask
from pvcem.formats.horizon import MAX_BYTES
from pvcem.formats.horizon_export import write_profile
from pvcem.formats.table import read_table
from pvcem.formats.text import read_text
from pvcem.formats.workbook import is_workbook

NOTES_FORMAT = 1
# From south. They begin at north, so an index into them is also a bearing.
AZIMUTHS_DEG = np.arange(-180, 180)
_SPAN_NOTES = ("unknown", "doubtful", "corrected")


def _nowhere() -> Mask:
    return np.zeros(360, bool)


@dataclass(frozen=True)
class Skyline:
    """Each array has a value for each of `AZIMUTHS_DEG`."""

    # Where it is unknown, this is the least that it can be.
    elevation_deg: Floats
    unknown: Mask
    doubtful: Mask
    photo_count: int
    level_source: str
    north_source: str
    # "overlap", or "compass" if an overlap was too plain to join by. Blank for one picture.
    join_source: str = ""
    # Drawn by the user.
    corrected: Mask = field(default_factory=_nowhere)
    reviewed: bool = False

    def profile(self) -> list[Point]:
        points = zip(AZIMUTHS_DEG.tolist(), self.elevation_deg.tolist(), strict=True)
        return [*points, (180, float(self.elevation_deg[0]))]

    def redrawn(self, start: Point, end: Point, photos_top_deg: Floats) -> Self:
        """With a straight line between two points, each a bearing and an elevation.

        Where the photos show no sky over the new line, it is only the least that the skyline is.
        """
        (left, left_deg), (right, right_deg) = sorted([start, end])
        if right - left > 270:
            # It was drawn across north.
            left, left_deg, right, right_deg = right, right_deg, left + 360, left_deg
        bearings = np.arange(round(left), round(right) + 1) % 360
        elevation_deg, unknown = self.elevation_deg.copy(), self.unknown.copy()
        elevation_deg[bearings] = np.linspace(left_deg, right_deg, len(bearings)).clip(0, 90)
        unknown[bearings] = elevation_deg[bearings] > photos_top_deg[bearings] - 1
        drawn = np.isin(np.arange(360), bearings)
        return replace(
            self,
            elevation_deg=elevation_deg,
            unknown=unknown,
            doubtful=self.doubtful & ~drawn,
            corrected=self.corrected | drawn,
        )

    def confirmed(self, first: int, last: int) -> Self:
        """With no doubt left between two bearings."""
        doubtful = self.doubtful.copy()
        doubtful[first : last + 1] = False
        return replace(self, doubtful=doubtful)

    def to_json(self) -> dict[str, Any]:
        points = [
            {
                "azimuth_deg": int(azimuth_deg),
                "elevation_deg": None if self.unknown[n] else float(self.elevation_deg[n]),
                "doubtful": bool(self.doubtful[n]),
                "at_least_deg": float(self.elevation_deg[n]) if self.unknown[n] else None,
            }
            for n, azimuth_deg in enumerate(AZIMUTHS_DEG)
        ]
        return {**self.sources_json(), "points": points}

    def sources_json(self) -> dict[str, Any]:
        return {
            "photo_count": self.photo_count,
            "level_source": self.level_source,
            "north_source": self.north_source,
            "join_source": self.join_source or None,
            "reviewed": self.reviewed,
        }


def spans(where: Mask) -> list[tuple[int, int]]:
    """The first and last bearing of each stretch. One that crosses north ends past 360."""
    if where.all():
        return [(0, 359)]
    starts = np.flatnonzero(where & ~np.roll(where, 1))
    return [(int(start), int(start + np.roll(where, -start).argmin() - 1)) for start in starts]


def photo_path(horizon_path: Path) -> Path:
    """The joined photos, with nothing drawn on them and no tags."""
    return horizon_path.with_suffix(".jpg")


def drawing_path(horizon_path: Path) -> Path:
    """The joined photos with the line, the grid and the sun's paths."""
    return horizon_path.with_suffix(".png")


def write_skyline(path: Path, skyline: Skyline) -> None:
    notes = [
        f"traced from photos: format {NOTES_FORMAT}",
        f"photos: {skyline.photo_count}",
        f"level: {skyline.level_source}",
        f"north: {skyline.north_source}",
        f"joins: {skyline.join_source or 'none'}",
        f"reviewed: {'yes' if skyline.reviewed else 'no'}",
    ]
    for name in _SPAN_NOTES:
        notes += [
            f"{name}: {first - 180} to {last % 360 - 180}"
            for first, last in spans(getattr(skyline, name))
        ]
    write_profile(path, skyline.profile(), "\n# ".join(notes))


def read_skyline(path: Path, profile: list[Point]) -> Skyline | None:
    """None for any other horizon. `profile` is what the file's table holds."""
    if is_workbook(path):
        lines = [",".join(row.cells).lower() for row in read_table(path, MAX_BYTES).rows]
    else:
        lines = read_text(path, MAX_BYTES).lower().splitlines()
    # A spreadsheet that saves the file again may quote each note, and pad it with separators.
    found = (re.match(r'[\s",;]*#\s*([a-z ]+):\s*([\w -]*\w)', line) for line in lines)
    notes = [(note[1], note[2]) for note in found if note]
    single = dict(notes)
    if "traced from photos" not in single:
        return None
    if single["traced from photos"] != f"format {NOTES_FORMAT}":
        problem = _("{path} is from a newer pvcem (format {version}). Update pvcem to open it.")
        raise InputError(problem.format(path=path, version=single["traced from photos"][7:]))
    masks = {name: _nowhere() for name in _SPAN_NOTES}
    try:
        for name, text in notes:
            if name in masks:
                first, last = map(int, text.split(" to "))
                masks[name][(first + 180 + np.arange((last - first) % 360 + 1)) % 360] = True
        azimuths_deg, elevations_deg = np.array(profile).T
        return Skyline(
            np.interp(AZIMUTHS_DEG, azimuths_deg, elevations_deg, period=360),
            photo_count=int(single["photos"]),
            level_source=single["level"],
            north_source=single["north"],
            join_source=single["joins"].removeprefix("none"),
            reviewed=single["reviewed"] == "yes",
            **masks,
        )
    except (KeyError, ValueError):
        problem = _("The notes at the top of {path} are damaged. Trace the photos again.")
        raise InputError(problem.format(path=path)) from None
