"""The values of a survey that both a command's flag and a job's setting can hold."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pvcem.core.directions import Azimuth, Bearing, Slope
from pvcem.core.errors import InputError
from pvcem.core.fields import Choice, Day, Field, Number
from pvcem.core.i18n import N_, _, num
from pvcem_shared.shading import FILLS
from pvcem_shared.shading_diagram import PORTIONS
from pvcem_shared.shading_tables import TABLES

BEARING = Bearing(N_("Bearing"), "°", -180, 360, hint=N_("Along the tape, square to the obstacle"))
ELEVATION = Number(N_("Elevation"), "°", -90, 90)


def split_numbers(text: str) -> list[str]:
    """Numbers typed in a row. A comma parts them only where no space does."""
    parts = re.split(r",?[\s/]+", text.strip(" ()\t\r"))
    return parts[0].split(",") if len(parts) == 1 else parts


@dataclass(frozen=True)
class Points(Field):
    """Pairs of azimuth and elevation, as `-30 20; 15,5 20` or as a list of lists."""

    def load(self, stored: object) -> list[list[float]]:
        return self._points(stored, 1, BEARING.load)

    def parse(self, raw: object, first: int = 1, origin: str = "south") -> list[list[float]]:
        """`first` is the number that an error gives to the first point."""
        return self._points(raw, first, BEARING.measured_from(origin).parse)

    def _points(
        self, raw: object, first: int, read_bearing: Callable[[object], float]
    ) -> list[list[float]]:
        if isinstance(raw, list | tuple):
            pairs = list(raw)
        else:
            pairs = [split_numbers(part) for part in re.split(r"[;\n]", str(raw)) if part.strip()]
        points = []
        for place, pair in enumerate(pairs, first):
            if not isinstance(pair, list | tuple) or len(pair) != 2:
                raise InputError(
                    _(
                        "Point {n} needs an azimuth and an elevation. Write like -30 20; 15 20."
                    ).format(n=place)
                )
            try:
                points.append([read_bearing(pair[0]), ELEVATION.parse(pair[1])])
            except InputError as error:
                raise InputError(_("Point {n}: {problem}").format(n=place, problem=error)) from None
        return points

    def show(self, value: Any) -> str:
        return "; ".join(f"{num(azimuth)} {num(elevation)}" for azimuth, elevation in value or ())


@dataclass(frozen=True)
class Fills(Field):
    """Portions with their fills, as `B4=0.25, A5=0,5` or as a table. A bare name is a whole one."""

    def parse(self, raw: object) -> dict[str, float]:
        if isinstance(raw, dict):
            pairs = list(raw.items())
        else:
            terms = [term.strip(" ,;+") for term in re.split(r"[,;+\s](?=[^\W\d_])", str(raw))]
            split = [re.split(r"\s*[=:]\s*", term, maxsplit=1) for term in terms if term]
            pairs = [(parts[0], parts[1] if len(parts) > 1 else 1) for parts in split]
        fills: dict[str, float] = {}
        for name, typed in pairs:
            portion = str(name).upper()
            if portion not in PORTIONS:
                problem = _("“{name}” is not a portion. Use A1 to D14, like B4=0.25,A5=0.5.")
            elif portion in fills:
                problem = _("{name} is given twice. Give it once.")
            elif (fill := self._fill(typed)) is None:
                problem = _("{name}: the fill must be 0, 0.25, 0.5, 0.75 or 1.")
            else:
                fills[portion] = fill
                continue
            raise InputError(problem.format(name=name))
        return fills

    def _fill(self, typed: object) -> float | None:
        try:
            fill = Number(self.label, "", 0, 1).parse(typed)
        except InputError:
            return None
        return fill if fill in FILLS else None

    def show(self, value: Any) -> str:
        return "; ".join(f"{name}={num(fill)}" for name, fill in (value or {}).items())


BEARINGS = Choice(
    N_("Bearings"),
    {
        "south": N_("From south"),
        "north": N_("From north"),
        "magnetic": N_("Compass"),
    },
    hint=N_("West is 90 from south, 270 from true north or by compass"),
)
COMPASS = Bearing(
    N_("Compass"), "°", 0, 360, "magnetic", hint=N_("Where the modules face, by a magnetic compass")
)
SURVEY_DATE = Day(N_("Survey date"), hint=N_("For the magnetic declination"))
DECLINATION = Number(
    N_("Declination"), "°", -90, 90, hint=N_("Magnetic; east is positive. Worked out if not given")
)
SHADE_DATE = Day(
    N_("Day for shade"), hint=N_("For the hours of shade. The winter solstice if not given")
)
POINTS = Points(N_("Points"), hint=N_("Azimuth and elevation, left to right: -30 20; 15 20"))
PORTION_FILLS = Fills(
    N_("Fills by hand"), hint=N_("As B4=0.25; A5=0.5. They replace those measured")
)
TABLE = Choice(N_("Table by hand"), {name: name for name in TABLES}, hint=N_("Else the nearest"))

TRUE_BEARING = Bearing(
    N_("Bearing"), "°", 0, 360, "north", hint=N_("North 0, east 90, south 180. Or SE, west…")
)
HEADING = Bearing(
    N_("The first photo's bearing"),
    "°",
    0,
    360,
    "north",
    hint=N_("Of its middle, clockwise from true north"),
)
FOCAL_LENGTH = Number(
    N_("Focal length"), "mm", 10, 200, hint=N_("The 35 mm equivalent: about 26 on most phones")
)
PANORAMA_SPAN = Number(N_("Panorama's width"), "°", 30, 360, hint=N_("From its left to its right"))

DISTANCE = Number(N_("Distance"), "m", 0.05, 100000, hint=N_("Level, to the obstacle's face"))
HEIGHT = Number(N_("Height"), "m", 0, 5000, hint=N_("Above the survey point, not the ground"))
WIDTH = Number(N_("Width"), "m", 0.01, 100000, hint=N_("From side to side"))
SIDEWAYS = Number(
    N_("Off centre"), "m", -100000, 100000, hint=N_("Its middle, to the right of the tape")
)

MODULE_LENGTH = Number(N_("Module length"), "m", 0.1, 30, hint=N_("From a row's foot to its top"))
PITCH = Number(N_("Pitch"), "m", 0.05, 200, hint=N_("From one row's foot to the next row's foot"))
GAP = Number(N_("Gap"), "m", 0, 200, hint=N_("From under a row's top to the next row's foot"))
GROUND_SLOPE = Slope(N_("Ground slope"), "°", -60, 60, hint=N_("Positive if it rises to the back"))
STEP = Number(N_("Step"), "m", -20, 20, hint=N_("How much higher each row stands than the last"))
ROW_LENGTH = Number(N_("Row length"), "m", 0.1, 5000, hint=N_("From end to end"))
ROW_OFFSET = Number(
    N_("Row offset"), "m", -5000, 5000, hint=N_("How far the shadow lies to one side of the row")
)
SUN_ELEVATION = Number(
    N_("Sun elevation"), "°", 0.5, 90, hint=N_("For the shadow. Default 61° less the latitude")
)
OBSTACLE_HEIGHT = Number(
    N_("Obstacle height"), "m", 0, 500, hint=N_("Of a wall in front, above the first row's foot")
)
OBSTACLE_GAP = Number(N_("Obstacle gap"), "m", 0, 5000, hint=N_("From that wall to the first row"))
ROOF_AZIMUTH = Azimuth(N_("Roof azimuth"), hint=N_("South 0, east -90, west 90. Or SE, west…"))
ROOF_SLOPE = Slope(N_("Roof slope"), "°", 0, 90, hint=N_("0 is flat, 90 is upright"))
ROTATION = Number(
    N_("Rotation"), "°", -180, 180, hint=N_("Of the rows on the roof. Positive is towards west")
)
MODULE_TILT = Number(N_("Tilt on the roof"), "°", 0, 90, hint=N_("Of the modules against the roof"))
