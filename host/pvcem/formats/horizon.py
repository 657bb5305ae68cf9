"""Horizon files from any of the usual programs, recognised by their content."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from pvcem.core.directions import from_south_deg
from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import N_, _, num
from pvcem.core.numbers import parse_number
from pvcem.formats.horizon_convention import stated_convention
from pvcem.formats.horizon_table import HorizonColumns, find_columns, load_table, one_column
from pvcem.formats.table import Table, read_table
from pvcem.formats.text import parse_json, read_text
from pvcem.formats.workbook import is_workbook
from pvcem_shared.skyline import unwrap

FORMAT = 1
MAX_BYTES = 2_000_000

Points = list[tuple[float, float]]

_FORMATS = {
    "pvcem": N_("pvcem horizon"),
    "columns": N_("two columns"),
    "hor": N_(".hor file"),
    "pvgis_json": N_("PVGIS JSON"),
    "pvgis_csv": N_("PVGIS CSV"),
    "pvgis_user": N_("PVGIS user horizon"),
    "pvlib": N_("pvlib export"),
    "suneye": N_("SunEye, maximum elevation"),
}
BEARINGS = {
    "south": N_("azimuth from south, west +90"),
    "north": N_("azimuth from north, east 90"),
    "magnetic": N_("magnetic compass bearings"),
}
# Fewer points than this are a few obstacles, not a horizon measured all round.
_RING_POINTS = 8


class UnknownBearingsError(InputError):
    """The file does not say whether its azimuths run from south or from north."""


@dataclass(frozen=True)
class Horizon:
    """`points` run from left to right, in the file's own bearings."""

    format: str
    bearings: str
    points: Points
    warnings: list[Notice] = field(default_factory=list)

    def summary(self) -> str:
        return f"{_(_FORMATS[self.format])}; {_(BEARINGS[self.bearings])}"

    def profile(self, declination_deg: float = 0.0) -> Points:
        """From south and unwrapped. One that goes all round is closed."""
        profile = [(from_south_deg(a, self.bearings, declination_deg), e) for a, e in self.points]
        left_deg = 360 - (profile[-1][0] - profile[0][0])
        step_deg = max(after[0] - before[0] for before, after in pairwise(profile))
        regular = self.format == "pvgis_user" or len(profile) >= _RING_POINTS
        if (
            regular
            and 0 < left_deg <= step_deg + 0.1
            and left_deg <= 360 / min(len(profile), 8) + 1
        ):
            profile.append((profile[0][0] + 360, profile[0][1]))
        return profile


def read_horizon(path: Path, bearings: str | None = None) -> Horizon:
    """`bearings` is for a file that does not state its own."""
    if is_workbook(path):
        return _from_table(read_table(path, MAX_BYTES), "", bearings)
    text = read_text(path, MAX_BYTES)
    if (data := parse_json(text, path)) is not None:
        return _ordered(path, Horizon("pvgis_json", "south", _json_points(path, data)))
    return _from_table(load_table(path, text, bearings), text, bearings)


def read_job_horizon(path: Path, bearings: str) -> Horizon:
    """A job's obstacles are from south unless told otherwise, so that only settles a doubt."""
    try:
        return read_horizon(path, None if bearings == "south" else bearings)
    except UnknownBearingsError:
        return read_horizon(path, bearings)


def _json_points(path: Path, data: Any) -> Points:
    try:
        listed = data["outputs"]["horizon_profile"]
        pairs = [(point["A"], point["H_hor"]) for point in listed]
    except (KeyError, TypeError):
        problem = _("{path} has no PVGIS horizon profile. In PVGIS, download the horizon.")
        raise InputError(problem.format(path=path)) from None
    points = []
    for place, pair in enumerate(pairs, 1):
        azimuth, elevation = (parse_number(str(value)) for value in pair)
        if (
            azimuth is None
            or elevation is None
            or not (abs(azimuth) <= 180 and abs(elevation) <= 90)
        ):
            problem = _("{path}: point {n} is not an azimuth and an elevation. Download it again.")
            raise InputError(problem.format(path=path, n=place))
        points.append((azimuth, elevation))
    return points


def _from_table(table: Table, text: str, bearings: str | None) -> Horizon:
    path = table.path
    version = re.search(r"pvcem horizon\W+format (\d{1,9})", text[:500])
    if version and int(version[1]) > FORMAT:
        problem = _("{path} is from a newer pvcem (format {version}). Update pvcem to open it.")
        raise InputError(problem.format(path=path, version=version[1]))
    if (elevations := one_column(table)) is not None:
        points = [(360 * n / len(elevations), each) for n, each in enumerate(elevations)]
        warnings = []
        if len(points) < 24:
            message = _(
                "{path} was read as {count} elevations, equally spaced from north. "
                "If it holds azimuths too, give it the header azimuth,elevation."
            ).format(path=path.name, count=len(points))
            warnings.append(Notice("horizon_format_assumed", message))
        from_north = "magnetic" if bearings == "magnetic" else "north"
        return _ordered(path, Horizon("pvgis_user", from_north, points, warnings))
    columns = find_columns(table)
    if version:
        columns = replace(columns, format="pvcem", bearings="south")
    if columns.format not in ("columns", "hor"):
        return _ordered(path, _with_bearings(path, columns, bearings))
    comments = re.findall(r'(?m)^[\s"]*#(.*)', text[:20_000])
    return _ordered(path, _as_captioned(path, columns, [columns.caption, *comments], bearings))


def _as_captioned(
    path: Path, columns: HorizonColumns, captions: list[str], asked: str | None
) -> Horizon:
    """Follow what the header, a title or a comment says about where 0° is and which way is +."""
    zero, east_positive = stated_convention("\n".join(captions))
    azimuths = [azimuth for azimuth, _elevation in columns.points]
    if zero and columns.bearings != "magnetic":
        columns = replace(columns, bearings=zero)
    origin = asked or columns.bearings
    if east_positive and origin is None and max(azimuths) <= 180:
        text = _(
            "{path} says that east is positive, but not whether 0° is south or north. "
            "Add “south 0” or “north 0” to the header of its azimuths."
        )
        raise InputError(text.format(path=path))
    from_south = origin == "south"
    # Our own azimuths run clockwise: from south towards west, or from north towards east.
    if origin is None or east_positive is None or east_positive != from_south:
        if zero == origin == "north" and east_positive and min(azimuths) < 0:
            columns = replace(columns, points=[(a % 360, e) for a, e in columns.points])
        return _with_bearings(path, columns, asked)
    points = [(-a if from_south else -a % 360, e) for a, e in columns.points]
    if azimuths[0] < azimuths[-1]:
        points.reverse()
    horizon = _with_bearings(path, replace(columns, points=points), asked)
    text = _(
        "{path} counts its azimuths anticlockwise, so their sign was changed. Check the diagram."
    )
    if from_south:
        text = _("{path} says that east is positive, so each azimuth's sign was changed.")
    notice = Notice("horizon_mirrored", text.format(path=path.name))
    return replace(horizon, warnings=[*horizon.warnings, notice])


def _with_bearings(path: Path, columns: HorizonColumns, asked: str | None) -> Horizon:
    azimuths = [azimuth for azimuth, _elevation in columns.points]
    negative, past_180 = min(azimuths) < 0, max(azimuths) > 180
    self_described = columns.format not in ("columns", "hor")
    bearings = columns.bearings if self_described else asked or columns.bearings
    warnings = []
    if bearings is None and not negative and past_180:
        bearings = "north"
        message = _(
            "{path} has azimuths over 180°, so they were read from true north, with east at 90°. "
            "Check that on the diagram."
        ).format(path=path.name)
        warnings.append(Notice("bearings_assumed", message))
    # A header of ours means from south, unless that would put it all behind the array.
    elif bearings is None and not (negative or (columns.headed and min(azimuths) < 90)):
        raise UnknownBearingsError(
            _(
                "{path}: its azimuths, {low} to {high}, could be from south or from north. "
                "Say which with --bearings south or --bearings north."
            ).format(path=path, low=num(min(azimuths)), high=num(max(azimuths)))
        )
    if negative and (bearings not in (None, "south") or (past_180 and bearings is None)):
        problem = _(
            "{path} has negative azimuths among compass bearings. "
            "Use -180 to 180 from south, or 0 to 360 from north."
        )
        raise InputError(problem.format(path=path))
    return Horizon(columns.format, bearings or "south", columns.points, warnings)


def _ordered(path: Path, horizon: Horizon) -> Horizon:
    """Keep the file's order where it draws outlines, and sort points that are merely shuffled."""
    if len({azimuth for azimuth, _elevation in horizon.points}) < 2:
        problem = _("{path} needs at least two points, at different azimuths. Add the rest.")
        raise InputError(problem.format(path=path))
    points = unwrap(horizon.points)
    # One obstacle after another may go back, but only along the ground.
    backward = any(b[0] < a[0] and max(a[1], b[1]) > 0 for a, b in pairwise(points))
    if not backward and max(points)[0] - min(points)[0] <= 360.001:
        return replace(horizon, points=points)
    message = _("The points of {path} were out of order, and were sorted by azimuth.")
    return replace(
        horizon,
        points=sorted(horizon.points, key=lambda point: point[0]),
        warnings=[*horizon.warnings, Notice("horizon_sorted", message.format(path=path.name))],
    )
