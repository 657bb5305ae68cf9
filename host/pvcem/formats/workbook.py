"""The sheets of a workbook (xlsx, xls or ods) as rows of values."""

import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

from pvcem.core.errors import InputError, os_error
from pvcem.core.i18n import _
from pvcem.core.numbers import reads_two_ways

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_ROWS = 1_048_576
# Counted from A1 to the last row and column, empty or not: the reader makes room for them all.
MAX_CELLS = 30_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Any reference but a plainly written one up to FZ99999, which is within the limit.
_FAR_CELL = re.compile(rb'r=(?!"[A-F]?+[A-Z]?+[0-9]{1,5}+")')
_CELL = re.compile(rb"\sr=[\"']([A-Za-z]*)(\d+)")
_UNSAVED = re.compile(
    rb'r="([A-Z]+)(\d+)"[^<>]*><(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*</[\w:]+>)'
    rb"(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></[\w:]+>)?</(?:\w+:)?c>"
)
# Formulas with no saved value, by column from 0: how many, and the first one's cell.
_Unsaved = dict[int, tuple[int, str]]
_begun: dict[Path, Callable[[], list["Sheet"]]] = {}


@dataclass(eq=False)
class Sheet:
    name: str
    # From A1, all of one length. An empty cell is "".
    rows: list[list[Any]]
    unsaved: _Unsaved = field(default_factory=dict)
    # Its dates count from 1904. That only shows in those that are not formatted as dates.
    from_1904: bool = False


def is_workbook(path: Path) -> bool:
    """Judged by content: loggers also give the ending .xls to plain text."""
    try:
        # A pipe or a device could not be read twice, and might never end.
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError(
                _("{path} is not a text file. Save it as text or CSV.").format(path=path)
            )
        with path.open("rb") as file:
            return file.read(4) in (_ZIP, _OLD_EXCEL)
    except OSError as error:
        raise os_error(error, path) from None


def read_sheets(path: Path, max_bytes: int = MAX_UNPACKED_BYTES) -> list[Sheet]:
    begun = _begun.pop(path, None)
    return begun() if begun else _read(path, *_inspect(path, max_bytes))


@contextmanager
def reading_ahead(path: Path) -> Iterator[None]:
    """Begin a workbook that will be asked for. calamine reads it while the caller goes on."""
    with ExitStack() as stack:
        if is_workbook(path):
            from concurrent.futures import ThreadPoolExecutor

            pool = stack.enter_context(ThreadPoolExecutor(1))
            _begun[path] = pool.submit(_read, path, *_inspect(path, MAX_UNPACKED_BYTES)).result
            stack.callback(_begun.pop, path, None)
        yield


def _read(path: Path, unsaved: dict[str, _Unsaved], from_1904: bool) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with _as_input_error(path), path.open("rb") as file:
        # An open file, because a path would be judged by its ending.
        book = CalamineWorkbook.from_filelike(file)
        sheets, cells = [], 0
        for name in (s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet):
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
            _limit_cells(cells, path)
            rows = sheet.to_python(skip_empty_area=False)
            sheets.append(Sheet(name, rows, unsaved.get(name, {}), from_1904))
        return sheets


def unsaved_error(path: Path, cell: str) -> InputError:
    return InputError(
        _(
            "{path}: cells such as {cell} hold formulas with no saved value. "
            "Open the file in a spreadsheet and save it again."
        ).format(path=path, cell=cell)
    )


def cell_text(value: object) -> str:
    if isinstance(value, float):
        # A true number must never be taken for one with a thousands mark.
        text = repr(value)
        return (
            text + "0" if text[-4:-3] == "." and reads_two_ways(text) else text.removesuffix(".0")
        )
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, timedelta) and timedelta(0) <= value < timedelta(days=1):
        value = (datetime.min + value).time()
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds" if value.microsecond else "seconds")
    return f"{value}T00:00:00" if isinstance(value, date) else str(value)


def _inspect(path: Path, max_bytes: int) -> tuple[dict[str, _Unsaved], bool]:
    """Refuses what is too large. Gives an xlsx's unsaved formulas by sheet, and its epoch."""
    with _as_input_error(path), path.open("rb") as file:
        if file.read(4) != _ZIP:
            _limit_bytes(path.stat().st_size, max_bytes, path)
            return {}, False
    with _as_input_error(path), zipfile.ZipFile(path) as archive:
        _limit_bytes(sum(part.file_size for part in archive.infolist()), max_bytes, path)
        if "xl/workbook.xml" not in archive.namelist():
            return {}, False
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        unsaved = {}
        for sheet in book.iterfind(".//{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            with archive.open("xl/" + targets[link].lstrip("/").removeprefix("xl/")) as part:
                unsaved[sheet.get("name", "")] = _scan(part, path)
        epochs = [each.get("date1904") for each in book.iterfind(".//{*}workbookPr")]
        return unsaved, "1" in epochs or "true" in epochs


def _scan(part: IO[bytes], path: Path) -> _Unsaved:
    counts: Counter[bytes] = Counter()
    first: dict[bytes, bytes] = {}
    rows = columns = 0
    rest = b""
    while chunk := part.read(1 << 20):
        data, end, rest = (rest + chunk).rpartition(b"c>")
        data, rest = data + end, rest[-100_000:]
        # Listing every cell is slow. Where none is far, the last few tell enough of the size.
        cells = _CELL.findall(data if _FAR_CELL.search(data) else data[-4000:])
        columns = max([columns, *map(_column, {letters for letters, _row in cells})])
        rows = max([rows, *(int(row[:12]) for _letters, row in cells)])
        _limit_cells(rows * columns, path)
        # One byte is found far faster than two.
        if b"f" in data and (b"<f" in data or b":f" in data):
            for letters, row in _UNSAVED.findall(data):
                counts[letters] += 1
                first.setdefault(letters, letters + row)
    return {_column(key) - 1: (count, first[key].decode()) for key, count in counts.items()}


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[:-9:-1]))


def _limit_bytes(size: int, max_bytes: int, path: Path) -> None:
    if size > max_bytes:
        raise InputError(
            _("{path} unpacks to over {size} MB. Split it, or save it as CSV.").format(
                path=path, size=max_bytes // 1_000_000
            )
        )


def _limit_cells(cells: int, path: Path) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            _("{path} spans over {count} million cells. Split it, or save it as CSV.").format(
                path=path, count=MAX_CELLS // 1_000_000
            )
        )


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    from python_calamine import PasswordError

    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        text = _("{path} has a password. Save it again without one.")
        raise InputError(text.format(path=path)) from None
    # Damage raises errors of any kind from zip and XML, and a panic in Rust is no `Exception`.
    except BaseException:
        text = _("{path} is damaged or is not a workbook. Save it as xlsx or CSV.")
        raise InputError(text.format(path=path)) from None
