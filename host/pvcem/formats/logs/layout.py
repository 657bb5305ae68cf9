"""Where a log's table lies: its sheet, header rows, time columns and first row of data."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import filterfalse, zip_longest
from pathlib import Path

from pvcem.core.dates import Kind, kind_of
from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.core.numbers import parse_number
from pvcem.formats.logs.headers import Header
from pvcem.formats.logs.source import Source, sources
from pvcem.formats.logs.twins import number_twins
from pvcem.formats.logs.vendors import UNKNOWN, Vendor, recognise
from pvcem.formats.logs.words import Unit, parse_unit, unit_in_cell
from pvcem.formats.table import TableRow

MAX_COLUMNS = 2000
# The table must begin within this many rows.
HEAD_ROWS = 300
# Not an offset: portals show a zone's winter one all year.
_ZONE = re.compile(r"(?i)(?:time ?zone|zona horaria)\W+((?:UTC|GMT)\s*$|[a-z]+/[\w/]+)")
_PLAIN_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?")
# Excel's separator, a web page's fence, and InfluxDB's notes on each column.
_NOT_ROWS = ("sep=", "```", "#group", "#datatype", "#default")


@dataclass(frozen=True)
class Layout:
    source: Source
    headers: list[Header]
    # The first rows of data. Empty when the file has only a header.
    sample: list[TableRow]
    # 0 when there is no header.
    header_line: int
    # The line after the header and its rows of units.
    first_line: int
    vendor: Vendor = UNKNOWN
    # The line over the header, if it is one cell. Of a device's block, the line that names it.
    title: str = ""
    device: str = ""

    @property
    def path(self) -> Path:
        return self.source.path

    def time_kind(self, header: Header, counted: bool | None = None) -> Kind | None:
        """Whether a column holds dates, times of day or both.

        `counted` is whether plain numbers may be times. By default the header decides.
        """
        cells = self.cells(header)
        cells = cells[:: len(cells) // 30 + 1]
        if counted is None:
            counted = header.names_time and (bool(header.text) or header.place == 0)
        if not counted and all(map(_PLAIN_NUMBER.fullmatch, cells)):
            return None
        kinds = Counter(kind_of(cell, counted) for cell in cells)
        if kinds[None] * 2 >= len(cells):
            return None
        return next(kind for kind in ("moment", "date", "clock") if kinds[kind])

    def cells(self, header: Header) -> list[str]:
        return self._columns[header.place] if header.place < len(self._columns) else []

    @cached_property
    def _columns(self) -> list[list[str]]:
        columns = zip_longest(*(row.cells[:MAX_COLUMNS] for row in self.sample))
        return [list(filter(None, column)) for column in columns]

    def blocks(self) -> list["Layout"]:
        """The table, or each device's if the vendor writes them one under another."""
        title = re.compile(self.vendor.block_title, re.IGNORECASE)
        parts = [
            replace(_layout(source, self.vendor), title=match[0], device=match[1])
            for match, source in (self.source.split(title) if title.pattern else ())
        ]
        return [part for part in parts if part.sample] or [self]


def layouts(path: Path) -> list[Layout]:
    """The file's table, or that of each sheet."""
    return [_layout(source) for source in sources(path)]


def open_layout(path: Path) -> Layout:
    return open_layouts([path])[0]


def open_layouts(paths: Sequence[Path], sheets: Sequence[str] = ()) -> list[Layout]:
    """Of each workbook, the named sheets or else the only one with a log."""
    books, wanted = [layouts(path) for path in paths], {sheet.lower() for sheet in sheets}
    missing = wanted - {str(each.source.sheet_name).lower() for found in books for each in found}
    opened = []
    for path, found in zip(paths, books, strict=True):
        if not found:
            raise no_rows(path)
        named = [each for each in found if str(each.source.sheet_name).lower() in wanted]
        logs = found if len(found) == 1 else log_sheets(found) or found[:1]
        if found[0].source.sheet and (missing or (len(logs) > 1 and not named)):
            text = _(
                "{path}: say which sheet with --sheet, once for each to read. It has: {names}."
            )
            names = (f"“{each.source.sheet_name}”" for each in (found if missing else logs))
            raise InputError(text.format(path=path, names=", ".join(names)))
        opened += named or logs
    return opened


def no_rows(path: Path) -> InputError:
    text = _("{path} has no rows with a time and a number. Check that it is the log.")
    return InputError(text.format(path=path))


def log_sheets(found: list[Layout]) -> list[Layout]:
    """The sheets with times of day in them."""
    return [
        layout
        for layout in found
        if any(layout.time_kind(header) in ("moment", "clock") for header in layout.headers)
    ]


def _layout(source: Source, vendor: Vendor | None = None) -> Layout:
    rows = _head(source)
    start = _first_data_row(rows)
    # A night's rows may have no number at all.
    for every in (1, 10, 200):
        if start == len(rows) >= HEAD_ROWS and _has_time(rows[-1]):
            rows += _head(source, rows[-1].line, every)
            start = _first_data_row(rows)
    above, sample = rows[:start], rows[start:]
    lines = ["\t".join(row.cells)[:5000] for row in above if row.line < 30 or not _has_time(row)]
    vendor = vendor or recognise("\n".join(lines[-60:]))
    # Of two rows that are as good, the nearer to the data.
    names = max(reversed(above), key=lambda row: _header_merit(row, vendor), default=None)
    width = len(names.cells) if names else max((len(row.cells) for row in sample), default=0)
    if width > MAX_COLUMNS:
        raise InputError(
            _("{path} has over {count} columns. Export only those needed.").format(
                path=source.path, count=MAX_COLUMNS
            )
        )
    if names is None:
        return Layout(source, [Header(place, "") for place in range(width)], sample, 0, 1)
    under = [row for row in above if row.line > names.line and not _has_time(row)]
    under = list(filter(_is_mostly_words, under))
    over, units = [row for row in above if row.line < names.line], []
    nearest = over[-1] if over and over[-1].line == names.line - 1 else None
    if nearest and _is_units(nearest):
        units, over, nearest = [nearest], over[:-1], None
    groups = _groups(nearest, names)
    # SMA gives the name, the model and the serial number. One of them tells the devices apart.
    bands = [row for row in over[:-4:-1] if vendor.device_above and any(row.cells[1:])]
    serials = [row for row in bands if all(map(str.isdecimal, filter(None, row.cells[1:])))]
    band = max(bands, key=lambda row: len(set(row.cells[1:])), default=None)
    if band and serials and len(set(band.cells[1:])) > len(set(serials[0].cells[1:])):
        band = serials[0]
    zones = [found[1] for row in over if (found := _ZONE.search(" ".join(row.cells)[:500]))]
    headers, numbered = [], ""
    for place, name in enumerate(names.cells):
        text = tidy(name)
        said, owner = vendor.read(text)
        if text == vendor.device_opens and text and sample:
            numbered = f"{text} {tidy(sample[0].cell(place))}"
        owner = tidy(band.cell(place)) if band else numbered or owner
        notes = (row.cell(place) for row in (*units, *under[:10]))
        below = tuple(note[:200] for note in notes if _is_words(note))
        group = owner if (band and groups[place]) or numbered else tidy(groups[place])
        header = Header(place, text, group, below, said, owner, _cell_unit(sample, place))
        headers.append(replace(header, below=(*below, *zones)) if header.names_time else header)
    title = tidy(nearest.cells[0]) if nearest and not any(nearest.cells[1:]) else ""
    first_line = [names, *under][-1].line + 1
    headers = number_twins(headers, vendor)
    return Layout(source, headers, sample, names.line, first_line, vendor, title)


def tidy(name: str) -> str:
    """A name from a file, fit to be shown on one line."""
    return " ".join("".join(c if c.isprintable() else " " for c in name[:200]).split())


def _cell_unit(sample: list[TableRow], place: int) -> Unit | None:
    """The unit that most of a column's cells end with, as in 3.17 kW."""
    cells = [cell for row in sample[:: len(sample) // 12 + 1] if (cell := row.cell(place))]
    units = list(filter(None, map(unit_in_cell, filterfalse(_PLAIN_NUMBER.fullmatch, cells))))
    return min(units, key=lambda unit: unit.factor) if 3 * len(units) > len(cells) else None


def _head(source: Source, after: int = 0, every: int = 1) -> list[TableRow]:
    rows: list[TableRow] = []
    with closing(source.blocks()) as blocks:
        for block in blocks:
            filled = block.filled_from(0).nonzero()[0]
            filled = filled[filled + block.first_line > after][::every]
            for index in filled[: HEAD_ROWS - len(rows)].tolist():
                cells = block.row(index)
                if any(cells) and not cells[0].lower().startswith(_NOT_ROWS):
                    rows.append(TableRow(block.first_line + index, cells))
            if len(rows) >= HEAD_ROWS:
                break
    return rows


def _is_words(cell: str) -> bool:
    return bool(cell) and parse_number(cell) is None and kind_of(cell) is None


def _is_mostly_words(row: TableRow) -> bool:
    cells = [cell for cell in row.cells[:200] if cell]
    return 2 * sum(_is_words(cell) and not unit_in_cell(cell) for cell in cells) > len(cells)


def _has_time(row: TableRow) -> bool:
    return any(map(kind_of, row.cells[:8]))


def _is_units(row: TableRow) -> bool:
    cells = [cell for cell in row.cells[:200] if cell]
    return 2 * sum(bool(parse_unit(cell)) for cell in cells) > len(cells) > 1


def _first_data_row(rows: list[TableRow]) -> int:
    """The first row with a number, and a time where the last rows have theirs."""
    timed = Counter(
        place
        for row in rows[-10:]
        for place, cell in enumerate(row.cells[:200])
        if not _PLAIN_NUMBER.fullmatch(cell) and kind_of(cell)
    )
    place = timed.most_common(1)[0][0] if timed else None
    for index, row in enumerate(rows):
        numbers = sum(parse_number(c) is not None or bool(unit_in_cell(c)) for c in row.cells[:200])
        if place is None:
            monthly = numbers and re.fullmatch(r"\d{4}[-/]\d\d|\d\d[-/]\d{4}", row.cells[0])
            if monthly or (numbers > 1 and not _is_mostly_words(row)):
                return index
        elif (numbers or sum(c[:1].isdigit() for c in row.cells) > 2) and kind_of(row.cell(place)):
            # "Exported, 16/07/2025, 2" would pass for data, but a header comes straight after.
            after = rows[index + 1 : index + 4]
            if index > 20 or all(_header_merit(other)[0] < 2 for other in after):
                return index
    return len(rows)


def _header_merit(row: TableRow, vendor: Vendor = UNKNOWN) -> tuple[int, int]:
    """How many cells name a time or one of our quantities, and how many are names at all."""
    if _has_time(row):
        return 0, 0
    names = [cell for cell in row.cells[:200] if len(cell) < 200 and _is_words(cell)]
    # In a row of units, "W/m²" names nothing. In a header, V alone does.
    if any(len(cell) > 1 and parse_unit(cell) for cell in names):
        names = [cell for cell in names if not parse_unit(cell)]
    headers = (Header(0, name, said=vendor.read(name)[0]) for name in names)
    known = sum(bool(header.quantity or "time" in header.meanings) for header in headers)
    return known, len(names)


def _groups(row: TableRow | None, names: TableRow) -> list[str]:
    """What a row over the header adds to each column: AC or DC, or a name to tell twins apart."""
    groups, group = [], ""
    for place, name in enumerate(names.cells):
        group = (row.cell(place) if row else "") or group
        side = len(group) < 20 and Header(0, group).meanings & {"ac", "dc"}
        banded = row is not None and any(row.cells[1:])
        groups.append(group if banded and name and (side or names.cells.count(name) > 1) else "")
    return groups
