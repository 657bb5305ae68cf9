"""A log file as a stream of blocks, whatever its encoding, line ends, quoting or container."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pvcem.core.dates import kind_of
from pvcem.core.errors import InputError, os_error
from pvcem.core.i18n import _
from pvcem.formats.logs.blocks import Lines, SheetLines, TextLines
from pvcem.formats.logs.words import unit_in_cell
from pvcem.formats.table import SPACES, find_separator, split_line
from pvcem.formats.text import decode, sniff_encoding
from pvcem.formats.workbook import Sheet, cell_text, is_workbook, read_sheets

MAX_BYTES = 2_000_000_000
MAX_ROWS = 20_000_000
MAX_LINE_BYTES = 1_000_000
# Large enough to hide numpy's cost per call, and small enough to stay in the processor's cache.
BLOCK_BYTES = 1 << 20
_SHEET_BLOCK_ROWS = 20_000
# Stands between cells that were quoted, since they may hold the file's own separator.
_UNIT_SEPARATOR = "\x1f"

# Portals write ="12:05" so that Excel leaves it as text.
_GUARDED = re.compile(rb'"=""([^"\n]*)"""|(?<![^,;\t\n])="([^"\n]*)"')

# Is told the share of the work that is done.
Progress = Callable[[float], None]


@dataclass(frozen=True, eq=False)
class Source:
    """A text file, one sheet of a workbook, or a stretch of either."""

    path: Path
    separator: str = ""
    sheet: Sheet | None = None
    # The lines of a stretch, already in memory.
    stretch: tuple[Lines, ...] | None = None

    @property
    def sheet_name(self) -> str | None:
        return self.sheet.name if self.sheet else None

    def blocks(self) -> Generator[Lines, None, None]:
        # Once it has freed a piece this large, glibc keeps each block's scratch memory for the next
        # instead of handing it back to the system. That saves a quarter of the time.
        np.empty(12 * BLOCK_BYTES, np.uint8)
        if self.stretch is not None:
            yield from self.stretch
        else:
            yield from _sheet_blocks(self.sheet) if self.sheet else self._text_blocks()

    def split(self, title: re.Pattern[str]) -> list[tuple[re.Match[str], "Source"]]:
        """The stretch under each line that begins with such a title."""
        found: list[tuple[re.Match[str], list[Lines]]] = []
        for block in self.blocks():
            cells, start = block.column(0), 0
            worded = (cells.chars(1)[0] - np.uint8(ord("0")) > 9) & (cells.length > 0)
            for index in (*np.flatnonzero(worded).tolist(), len(block)):
                match = title.match(cells.text(index)) if index < len(block) else None
                if match or index == len(block):
                    if found and index > start:
                        found[-1][1].append(block.part(start, index))
                    start = index + 1
                    found += [(match, [])] if match else []
        return [(match, replace(self, stretch=tuple(parts))) for match, parts in found]

    def _text_blocks(self) -> Iterator[TextLines]:
        line = 1
        for data, separator, done in self._text_pieces():
            block = TextLines(data, separator, line, done)
            line += len(block)
            # The share read so far tells of a file far over the limit before it is all read.
            if line > MAX_ROWS or line > 3 * MAX_ROWS * done:
                raise too_many_rows(self.path)
            yield block

    def _text_pieces(self) -> Iterator[tuple[bytes, str, float]]:
        for data, done in _whole_lines(self.path):
            if self.separator == SPACES and b'"' not in data:
                data = re.sub(rb"(?m)^ | $", b"", re.sub(rb"[ \t]+", b" ", data))
            if b'"' in data and b'="' in data:
                data = _GUARDED.sub(rb'"\1\2"', data)
            if b'"' not in data:
                yield data, self.separator, done
            elif self.separator != SPACES and _quotes_are_needless(data, self.separator):
                yield data.replace(b'"', b""), self.separator, done
            else:
                yield _joined(_quoted_rows(decode(data), self.separator)), _UNIT_SEPARATOR, done


def _sheet_blocks(sheet: Sheet) -> Iterator[Lines]:
    rows = sheet.rows
    # A CSV that Excel opened with the wrong separator lies whole in column A.
    unsplit = not any(any(row[1:]) for row in rows)
    first_cells = [cell_text(row[0]) for row in rows[:400]] if unsplit else []
    separator = find_separator(first_cells, _is_value)
    for start in range(0, len(rows), _SHEET_BLOCK_ROWS):
        batch = rows[start : start + _SHEET_BLOCK_ROWS]
        done = (start + len(batch)) / len(rows)
        if unsplit:
            lines = _joined(split_line(cell_text(row[0]), separator) for row in batch)
            yield TextLines(lines, _UNIT_SEPARATOR, start + 1, done)
        else:
            yield SheetLines(batch, start + 1, done)


def sources(path: Path) -> list[Source]:
    """The file, or each of its sheets."""
    if is_workbook(path):
        return [Source(path, sheet=sheet) for sheet in read_sheets(path)]
    head, _done = next(_whole_lines(path), (b"", 1))
    if re.match(rb"(?i)\s*<(\?xml|!doctype|html|table)", head):
        text = _("{path} is a web page or XML. Open it in a spreadsheet and save it as xlsx.")
        raise InputError(text.format(path=path))
    return [Source(path, find_separator(decode(head[:200_000]).split("\n"), _is_value))]


def _is_value(cell: str) -> bool:
    """A time, or a number with its unit."""
    return bool(kind_of(cell) or unit_in_cell(cell))


def too_many_rows(path: Path) -> InputError:
    return InputError(
        _("{path} takes the log past {rows} million rows. Use fewer days.").format(
            path=path, rows=MAX_ROWS // 1_000_000
        )
    )


def _whole_lines(path: Path) -> Iterator[tuple[bytes, float]]:
    """Pieces that end in a line feed, in an encoding where ASCII is itself."""
    try:
        size = path.stat().st_size
        if size > MAX_BYTES:
            raise InputError(
                _("{path} is over {size} MB. Use fewer days.").format(
                    path=path, size=MAX_BYTES // 1_000_000
                )
            )
        with path.open("rb") as file:
            raw = file.read(BLOCK_BYTES)
            encoding = sniff_encoding(raw[:4096])
            decoder = codecs.getincrementaldecoder(encoding)(errors="replace") if encoding else None
            raw, rest, position = raw.removeprefix(codecs.BOM_UTF8), b"", 0
            while raw:
                position += len(raw)
                data = rest + (decoder.decode(raw).encode() if decoder else raw)
                raw = file.read(BLOCK_BYTES)
                cut = _last_line_end(data) if raw else len(data)
                data, rest = data[:cut], data[cut:]
                if len(rest) > MAX_LINE_BYTES:
                    raise InputError(
                        _("{path} is not a text file. Save it as text or CSV.").format(path=path)
                    )
                if data:
                    yield _plain(data), position / max(size, position)
    except OSError as error:
        raise os_error(error, path) from None


def _last_line_end(data: bytes) -> int:
    # A carriage return at the very end may be half of a Windows line end.
    end = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
    if b'"' in data and data.count(b'"', 0, end) % 2:
        # Inside a quoted cell of several lines, perhaps. Leave it whole for the next piece.
        opening = data.rfind(b'"', 0, end)
        if end - opening < 10_000:
            return data.rfind(b"\n", 0, opening) + 1 or end
    return end


def _plain(data: bytes) -> bytes:
    if b"\r" in data:
        # Searching for the pair is several times slower than this.
        chars = np.frombuffer(data, np.uint8)
        if data.endswith(b"\r") or ((chars[:-1] == ord("\r")) & (chars[1:] != ord("\n"))).any():
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = data.replace(b"\r", b"")
    # A power cut leaves zeros at the end of a file, and DOS left a mark there.
    if b"\0" in data or b"\x1a" in data:
        data = data.translate(None, b"\0\x1a")
    return data if data.endswith(b"\n") else data + b"\n"


def _quotes_are_needless(data: bytes, separator: str) -> bool:
    """Whether no pair of quotes holds a separator or a line end."""
    chars = np.frombuffer(data, np.uint8)
    is_quote = chars == ord('"')
    marks = is_quote[is_quote | (chars == ord(separator)) | (chars == ord("\n"))]
    quotes = np.flatnonzero(marks)
    return len(quotes) % 2 == 0 and bool((quotes[1::2] - quotes[::2] == 1).all())


def _quoted_rows(text: str, separator: str) -> list[list[str]]:
    """One row for each line, so that line numbers hold."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            if reader.line_num - len(rows) > 20:
                raise csv.Error
            rows.append(row)
            rows += [[]] * (reader.line_num - len(rows))
    except csv.Error:
        # A stray quote must spoil its own line only.
        return [split_line(line, separator) for line in text.split("\n")[:-1]]
    return rows


def _joined(rows: Iterable[list[str]]) -> bytes:
    lines = (_UNIT_SEPARATOR.join(row).replace("\n", " ") + "\n" for row in rows)
    return "".join(lines).encode(errors="replace")
