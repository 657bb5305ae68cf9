"""Small tables, however they were saved: CSV with any separator, spaced columns, or a workbook."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.core.numbers import decimal_marks, parse_number, reads_two_ways
from pvcem.formats.text import MAX_TEXT_BYTES, read_text
from pvcem.formats.workbook import cell_text, is_workbook, read_sheets, unsaved_error

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_TIME = re.compile(r"\d+[-/:][\d/:. TZ+-]+")
_TORN = re.compile(r"\d+\s+-?\d+")
_OPEN_QUOTE = re.compile(r'(^|[,;\t|])"([^"]|"")*$')
_CLOSING_QUOTE = re.compile(r'([^"]|"")*"([,;\t|]|$)')
_MOST_WRAPPED = 40


@dataclass(frozen=True)
class TableRow:
    """`line` counts from 1, as an editor does. Cells are trimmed, with no empty ones at the end."""

    line: int
    cells: list[str]

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    path: Path
    # Every row that is not empty: titles, headers, data and footers.
    rows: list[TableRow]
    # Empty for a workbook.
    separator: str
    # None when no cell proves it.
    decimal: str | None

    def is_number(self, text: str) -> bool:
        return parse_number(text) is not None

    def number(self, row: TableRow, place: int, largest: float = float("inf")) -> float:
        """The number in a cell, or an error that names the line.

        `largest` is the greatest size that makes sense: it settles 1.234 when the file does not.
        """
        text = row.cell(place)
        where = {"path": self.path, "line": row.line, "column": place + 1, "text": text[:40]}
        value = parse_number(text, self.decimal or ("," if "," in text else "."))
        if value is None:
            problem = (
                _("{path}, line {line}, column {column}: “{text}” is not a number. Correct it.")
                if text
                else _("{path}, line {line}, column {column}: the value is missing. Fill it in.")
            )
            raise InputError(problem.format(**where))
        if self.decimal is None and reads_two_ways(text) and abs(value) * 1000 <= largest:
            raise InputError(
                _(
                    "{path}, line {line}: “{text}” can be read in two ways. "
                    "Remove the thousands mark, or add a decimal."
                ).format(**where)
            )
        return value

    def data_rows(self, least_numbers: int = 1) -> list[TableRow]:
        """The rows with at least that many numbers."""
        return [row for row in self.rows if sum(map(self.is_number, row.cells)) >= least_numbers]

    def above(self, row: TableRow) -> list[TableRow]:
        """The title, header and unit rows over a row, nearest first."""
        return [other for other in reversed(self.rows) if other.line < row.line]


def read_table(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> Table:
    """Of a workbook, the sheet with most numbers is read."""
    tables = read_tables(path, max_bytes)
    if len(tables) == 1:
        return tables[0]
    return max(tables, key=lambda table: len(table.data_rows()), default=_table(path, [], ""))


def read_tables(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> list[Table]:
    """One for a text file, and one for each sheet of a workbook."""
    if not is_workbook(path):
        return [parse_table(read_text(path, max_bytes), path)]
    sheets = read_sheets(path, max_bytes)
    for count, cell in (found for sheet in sheets for found in sheet.unsaved.values()):
        # One alone is likely a total under the table.
        if count > 1:
            raise unsaved_error(path, cell)
    return [_table(path, [list(map(cell_text, row)) for row in s.rows], "") for s in sheets]


def parse_table(text: str, path: Path, separator: str | None = None) -> Table:
    """The table in text that was already read. `path` is for messages."""
    lines = ["" if line.startswith("```") else line for line in _unwrapped(text.split("\n"))]
    separator = separator or find_separator(lines)
    if lines[0].strip('"').lower().startswith("sep="):
        lines[0] = ""
    return _table(path, [split_line(line, separator) for line in lines], separator)


def _unwrapped(lines: list[str]) -> list[str]:
    """A spreadsheet quotes a cell that has line breaks. Its row is joined, on its first line."""
    for first, line in enumerate(lines):
        if line.count('"') % 2 and _OPEN_QUOTE.search(line):
            following = lines[first + 1 : first + _MOST_WRAPPED]
            odd = [n for n, each in enumerate(following, 1) if each.count('"') % 2]
            if odd and _CLOSING_QUOTE.match(following[odd[0] - 1]):
                lines[first] = " ".join([line, *following[: odd[0]]])
                lines[first + 1 : first + 1 + odd[0]] = [""] * odd[0]
    return lines


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def find_separator(lines: Sequence[str], is_time: Callable[[str], object] = _TIME.fullmatch) -> str:
    """The separator that leaves most lines as clean values. A comma may be a decimal mark."""
    if lines and (stated := re.match(r'"?sep=([^\w"\r\n])', lines[0], re.IGNORECASE)):
        return stated[1]
    sample = [line[:2000] for line in lines[:400] if re.search(r"\d", line)][-30:]

    def merit(separator: str) -> float:
        total = 0.0
        for line in sample:
            cells = split_line(line, separator)
            digits = [cell for cell in cells if re.search(r"\d", cell)]
            # In "-30,5 20,1" the commas are decimal marks, and a space parts the columns.
            torn = any(_TORN.fullmatch(c) and parse_number(c) is None for c in digits)
            if len(cells) > 1 and digits and not (torn and separator == ","):
                values = [c for c in digits if parse_number(c) is not None or is_time(c)]
                clean = len(values) / len(digits)
                # Commas and spaces also occur inside values. The others hardly ever do.
                total += clean if separator in ", " else 0.5 + clean
        return total * (0.6 if separator == SPACES else 1)

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    # Under a header with a true separator, a line such as "String 1" is a row not yet filled in.
    header = next((line for line in lines[:400] if line.strip()), "")
    unfilled = best == SPACES and header.count(";") > 1 and not any(";" in x for x in sample)
    if merits[best] and not (unfilled and all(line[:1].isalpha() for line in sample)):
        return best
    return next((mark for mark in _SEPARATORS[:-1] if any(mark in x for x in lines[:400])), ";")


def _table(path: Path, lines: list[list[str]], separator: str) -> Table:
    filled = [(number, cells) for number, cells in enumerate(lines, 1) if any(cells)]
    margin = 0
    while filled and not any(cells[margin] for _number, cells in filled):
        margin += 1
    rows = []
    for number, cells in filled:
        while not cells[-1]:
            cells.pop()
        rows.append(TableRow(number, cells[margin:]))
    marks = decimal_marks(cell for row in rows[:2000] for cell in row.cells)
    if separator == "," and not any("," in cell for row in rows for cell in row.cells):
        marks = {"."}
    return Table(path, rows, separator, marks.pop() if len(marks) == 1 else None)
