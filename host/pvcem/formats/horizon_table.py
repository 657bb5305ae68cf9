"""Finding the azimuths and elevations in a horizon file's rows and columns."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from pvcem.core.errors import InputError
from pvcem.core.i18n import _, num
from pvcem.core.pairs import Point
from pvcem.formats.table import SPACES, Table, TableRow, parse_table

_AZIMUTH = re.compile(r"^(a|az)\b|a[zc]imut|compass|bearing|heading|rumbo|br[uú]jula", re.I)
_ELEVATION = re.compile(r"^(h|el|alt)\b|h_hor|elev|altura|altitud|height|h[oö]he", re.I)
_FROM_NORTH = re.compile(r"north|norte|compass|bearing|heading|rumbo|br[uú]jula|\bN ?= ?0", re.I)
_FROM_SOUTH = re.compile(r"south|\bsur\b|\bS ?= ?0|\b0\W? ?= ?S\b", re.I)
_DEGREES = re.compile(r"(?<=\d) ?[°º]")
_NOT_DEGREES = re.compile(r"[(\[_ ](c?m|metros|metres|meters|rad|radian\w*)\b|%")
_ZENITH = re.compile(r"[zc]enit", re.I)
# A spreadsheet's error, such as #N/A or #¡VALOR!, is a missing point and no comment.
_COMMENT = re.compile(r'[\s"]*#(?!N/[AD]\b|[¡¿]?[A-Z/0]+[!?])')
_WORD = r"[^\W\d_]{2}"
_PVGIS_COLUMNS = 6


@dataclass(frozen=True)
class HorizonColumns:
    format: str
    # None if the file does not say.
    bearings: str | None
    headed: bool
    points: list[Point]
    # The header or the title that describes the azimuths.
    caption: str = ""


def load_table(path: Path, text: str, bearings: str | None) -> Table:
    lines = ["" if _COMMENT.match(line) else line for line in text.split("\n")]
    lines = [_DEGREES.sub("", line) for line in lines]
    whole = bearings != "south" and _has_only_decimal_commas(lines)
    return parse_table("\n".join(lines), path, ";" if whole else None)


def _has_only_decimal_commas(lines: list[str]) -> bool:
    """Whether lines like 3,5 are one number each. Azimuths would run in order, or past 90."""
    filled = [line.strip() for line in lines if line.strip()]
    values = [line for line in filled if re.match(r"-?\d", line)]
    if len(values) < 4 or any(_AZIMUTH.search(line) for line in filled):
        return False
    if not all(re.fullmatch(r"(-?\d|[1-9]\d)(,\d+)?", value) for value in values):
        return False
    firsts = [int(value.partition(",")[0]) for value in values]
    in_order = firsts in (sorted(firsts), sorted(firsts, reverse=True))
    return max(firsts) <= 90 and (not in_order or len(set(firsts)) < len(firsts) / 3)


def _body(table: Table, data: list[TableRow], *, headed: bool = False) -> list[TableRow]:
    """The rows of data, with any among or beside them that are data with a slip in them."""

    def nearly(row: TableRow) -> bool:
        # Above a file's first number, with no header, may stand a title such as "Latitude, 40".
        past_titles = headed or row.line > data[-1].line
        if past_titles and any(map(table.is_number, row.cells[: len(data[0].cells)])):
            return True
        wide_enough = past_titles or len(row.cells) >= len(data[0].cells)
        return wide_enough and bool(re.fullmatch(r"[-+−]?[\d.,]++[^\s\d/:-]?\d*", row.cells[0]))

    inside = range(data[0].line, data[-1].line + 1)
    return [
        row
        for row in table.rows
        if nearly(row) or (row.line in inside and not any(map(_AZIMUTH.search, row.cells)))
    ]


def _angle(table: Table, row: TableRow, place: int, low: float, high: float) -> float:
    value = table.number(row, place, high)
    if not low <= value <= high:
        raise InputError(
            _(
                "{path}, line {line}, column {column}: {value} is out of range. "
                "Give degrees from {low} to {high}."
            ).format(
                path=table.path,
                line=row.line,
                column=place + 1,
                value=num(value),
                low=low,
                high=high,
            )
        )
    return value


def one_column(table: Table) -> list[float] | None:
    """The elevations of a file that has nothing else, or None for any other file."""
    data = [row for row in table.rows if table.is_number(row.cells[0])]
    named = any(_AZIMUTH.search(cell) for row in table.rows for cell in row.cells)
    if not data or named or any(len(row.cells) > 1 for row in data):
        return None
    return [_angle(table, row, 0, -90, 90) for row in _body(table, data)]


def find_columns(table: Table) -> HorizonColumns:
    if any("h_hor" in row.cell(2).lower() for row in table.rows) or _is_basic_pvgis(table):
        # PVGIS puts two tabs between its columns.
        rows = [TableRow(row.line, [cell for cell in row.cells if cell]) for row in table.rows]
        table = replace(table, rows=rows)
    (header, places), everything = _header(table), table.rows
    table = replace(table, rows=[row for row in table.rows if not header or row.line > header.line])
    data = [row for row in table.rows if all(table.is_number(row.cell(n)) for n in places)]
    if not data:
        problem = _("{path} has no horizon. It needs two columns: azimuth and elevation.")
        raise InputError(problem.format(path=table.path))
    names = [header.cell(place).lower() for place in places] if header else ["", ""]
    for name in filter(_NOT_DEGREES.search, names):
        problem = _("{path}: “{name}” is not an angle in degrees from the horizon. Convert it.")
        raise InputError(problem.format(path=table.path, name=name))
    if header is None and any(_ZENITH.search(c) for row in everything[:20] for c in row.cells):
        problem = _("{path} has zenith angles. Give elevations: 90° less each.")
        raise InputError(problem.format(path=table.path))
    bearings: str | None
    if "h_hor" in names[1] or (not header and _is_basic_pvgis(table)):
        kind, bearings = "pvgis_csv", "south"
    elif "compass heading" in names[0] and "maximum" in names[1]:
        kind, bearings = "suneye", "north"
    elif "horizon_azimuth" in names[0]:
        kind, bearings = "pvlib", "north"
    else:
        kind, bearings = "hor" if table.separator == SPACES else "columns", _stated(names[0])
    rows = _body(table, data, headed=header is not None)
    width = len(header.cells) if header else _PVGIS_COLUMNS if kind == "pvgis_csv" else 2
    for row in rows:
        # Commas for both decimals and columns, or columns with no name to tell them apart.
        spaced = table.separator == (SPACES if header else "")
        if any(map(table.is_number, row.cells[width:])) and not spaced:
            raise InputError(
                _(
                    "{path}, line {line}: there are too many columns. Keep azimuth and elevation, "
                    "with a semicolon between them if they have decimal commas."
                ).format(path=table.path, line=row.line)
            )
    points = [
        (_angle(table, row, places[0], -180, 360), _angle(table, row, places[1], -90, 90))
        for row in rows
    ]
    titles = [" ".join(row.cells) for row in everything if row.line < data[0].line][-20:]
    caption = "\n".join([names[0], *titles])
    return HorizonColumns(kind, bearings, header is not None, _apart(points, rows, places), caption)


def _apart(points: list[Point], rows: list[TableRow], places: tuple[int, int]) -> list[Point]:
    """Where a column names the obstacles, each stands alone instead of joining the next."""
    groups: list[tuple[list[str], list[Point]]] = []
    for point, row in zip(points, rows, strict=True):
        name = [c for n, c in enumerate(row.cells) if n not in places and re.search(_WORD, c)]
        if not groups or (name and name != groups[-1][0]):
            groups.append((name, []))
        groups[-1][1].append(point)
    outlines = sorted(outline for _name, outline in groups)
    if len(outlines) < 2 or not groups[0][0] or min(map(len, outlines)) < 2:
        return points
    return [p for each in outlines for p in ((each[0][0], 0.0), *each, (each[-1][0], 0.0))]


def _is_basic_pvgis(table: Table) -> bool:
    data = table.data_rows(2)
    widths = {sum(map(table.is_number, row.cells)) for row in data}
    return widths == {_PVGIS_COLUMNS} and any(row.cells[0].startswith("-") for row in data)


def _header(table: Table) -> tuple[TableRow | None, tuple[int, int]]:
    """The last row that names both columns before their numbers begin, and where those are."""
    found: tuple[TableRow | None, tuple[int, int]] = None, (0, 1)
    for row in table.rows:
        if found[0] and all(table.is_number(row.cell(place)) for place in found[1]):
            break
        # A title split at its spaces would put the names in the wrong columns.
        cells = [c for c in row.cells if table.separator != SPACES or not re.match(r"[(\[°]", c)]
        azimuths = [n for n, cell in enumerate(cells) if _AZIMUTH.search(cell)]
        elevations = [n for n, c in enumerate(cells) if _ELEVATION.search(c) and n not in azimuths]
        if not azimuths or not elevations or (table.separator == SPACES and len(cells) > 6):
            continue
        highest = [n for n in elevations if "maximum" in cells[n].lower()]
        places = azimuths[0], (highest or elevations)[0]
        below = (other for other in table.rows if other.line > row.line)
        if any(all(table.is_number(other.cell(n)) for n in places) for other in below):
            found = row, places
    return found


def _stated(name: str) -> str | None:
    north, south = _FROM_NORTH.search(name), _FROM_SOUTH.search(name)
    if north and "magn" in name:
        return "magnetic"
    if north and south:
        return "north" if north.start() < south.start() else "south"
    return "north" if north else "south" if south else None
