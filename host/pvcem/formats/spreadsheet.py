"""Tables for a spreadsheet: CSV as Excel in Spain opens it, and xlsx. Text always stays text."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from pvcem.core.errors import os_error
from pvcem.formats.text import replace_file


class Heading(str):
    """Text in bold."""


Cell = str | float | datetime | None
_CONTROLS = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: Iterable[Sequence[Cell]]
    # In characters.
    widths: Sequence[int]
    # Whether the first row stays in view.
    frozen: bool = False


def write_csv(path: Path, rows: Iterable[Sequence[Cell]]) -> None:
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows([_csv_text(cell) for cell in row] for row in rows)
    # Without the mark at its start, Excel reads UTF-8 as Windows-1252.
    replace_file(path, text.getvalue().encode("utf-8-sig"))


def _csv_text(cell: Cell) -> str:
    if isinstance(cell, str):
        text = _CONTROLS.sub(" ", cell)
        start = unicodedata.normalize("NFKC", text.lstrip()[:1])
        return "'" + text if start and start in "=+-@" else text
    if isinstance(cell, datetime):
        part = f",{cell.microsecond // 1000:03}" if cell.microsecond else ""
        return f"{cell:%d/%m/%Y %H:%M:%S}{part}"
    if cell is None or cell != cell:
        return ""
    return f"{cell:.6f}".rstrip("0").rstrip(".").replace(".", ",")


def write_xlsx(path: Path, sheets: Iterable[Sheet]) -> None:
    try:
        data = _workbook(sheets)
    except OSError as error:
        # openpyxl builds each sheet in a temporary file, whose name would mean nothing to the user.
        raise os_error(error, path) from None
    replace_file(path, data)


def _workbook(sheets: Iterable[Sheet]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def typed(target: Any, value: Cell) -> object:
        if isinstance(value, str):
            cell = WriteOnlyCell(target, _CONTROLS.sub(" ", value))
            # Left alone, openpyxl would store text that begins with = as a formula.
            cell.data_type = "s"
            if isinstance(value, Heading):
                cell.font = Font(bold=True)
            return cell
        if isinstance(value, datetime):
            cell = WriteOnlyCell(target, value)
            seconds = "ss.000" if value.microsecond else "ss"
            cell.number_format = f"dd/mm/yyyy hh:mm:{seconds}"
            return cell
        return None if value is None or value != value else round(value, 6)

    book = Workbook(write_only=True)
    for sheet in sheets:
        target = book.create_sheet(re.sub(r"[\[\]:*?/\\']", "-", sheet.name)[:31])
        for place, width in enumerate(sheet.widths, 1):
            target.column_dimensions[get_column_letter(place)].width = width
        if sheet.frozen:
            target.freeze_panes = "A2"
        for row in sheet.rows:
            target.append([typed(target, value) for value in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
