"""Many lines of a text file or a sheet, split into cells."""

from array import array
from collections.abc import Iterable
from copy import copy
from itertools import compress
from operator import itemgetter
from typing import Any, Self

import numpy as np

from pvcem.core.numbers import LARGEST
from pvcem.core.readings import Floats, Mask
from pvcem.formats.logs.cells import WIDEST, WIDEST_LABEL, CellSpans
from pvcem.formats.text import decode
from pvcem.formats.workbook import cell_text

_NEWLINE, _SPACE = b"\n "
# Chinese portals write units in full-width brackets.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def _narrowed(cells: list[str]) -> list[str]:
    return cells if "".join(cells).isascii() else [cell.translate(_NARROW) for cell in cells]


class TextLines:
    """Whole lines, each ending in a line feed, with no quoting."""

    def __init__(self, data: bytes, separator: str, first_line: int, done: float = 1) -> None:
        # The share of the file that has been read with this block.
        self.done = done
        self.first_line = first_line
        self._data = b"".join((b"\n", data, bytes(WIDEST_LABEL)))
        self._bytes = np.frombuffer(self._data, np.uint8)
        self._separator = separator.encode()
        # Cell i lies between edges i and i + 1.
        is_edge = (self._bytes == ord(separator)) | (self._bytes == _NEWLINE)
        self._edges = np.flatnonzero(is_edge)
        last = np.flatnonzero(self._bytes.take(self._edges) == _NEWLINE)[1:]
        is_space = self._bytes == _SPACE
        self._padded = (is_space[1:] & is_edge[:-1]).any() or (is_space[:-1] & is_edge[1:]).any()
        self.widths = np.diff(last, prepend=0)
        self._first = last - self.widths
        self._even = bool((self.widths == self.widths[0]).all())

    def __len__(self) -> int:
        return len(self.widths)

    def part(self, start: int, stop: int) -> Self:
        part = copy(self)
        part.first_line += start
        part.widths, part._first = self.widths[start:stop], self._first[start:stop]
        part._even = False
        return part

    def true_numbers(self, _place: int, _rows: Mask) -> None:
        """Text has none."""

    def row(self, index: int) -> list[str]:
        first = self._first[index]
        line = self._data[self._edges[first] + 1 : self._edges[first + self.widths[index]]]
        return _narrowed([decode(cell).strip() for cell in line.split(self._separator)])

    def column(self, place: int) -> CellSpans:
        """A line too short to reach the column gives an empty cell."""
        width = self.widths[0]
        if self._even and place < width:
            start = self._edges[place:-1:width] + 1
            length = self._edges[place + 1 :: width] - start
        else:
            cell = self._first + np.minimum(place, self.widths - 1)
            start = self._edges[cell] + 1
            length = (self._edges[cell + 1] - start) * (place < self.widths)
        for _space in range(WIDEST if self._padded else 0):
            before = (self._bytes.take(start) == _SPACE) & (length > 0)
            after = (self._bytes.take(start + length - 1) == _SPACE) & (length > 1)
            if not (before.any() or after.any()):
                break
            start, length = start + before, length - before - after
        return CellSpans(self._data, start, length)

    def filled_from(self, place: int) -> Mask:
        """Which lines have something in that column or after it."""
        count = np.maximum(self.widths - place, 0)
        if not count.any():
            return np.zeros(len(self), bool)
        last = self._first + self.widths
        filled: Mask = self._edges[last] - self._edges[last - count] > count
        return filled


class SheetLines:
    """Rows of a sheet, with the methods of `TextLines`. Only what is asked for becomes text."""

    def __init__(self, rows: list[list[Any]], first_line: int, done: float = 1) -> None:
        self._rows, self.first_line, self.done = rows, first_line, done

    def __len__(self) -> int:
        return len(self._rows)

    def part(self, start: int, stop: int) -> "SheetLines":
        return SheetLines(self._rows[start:stop], self.first_line + start, self.done)

    def true_numbers(self, place: int, rows: Mask) -> Floats | None:
        """The column, if the sheet stores those rows of it as numbers. The others give 0."""
        try:
            # Unlike numpy, this takes no text for a number.
            values = array("d", self._values(place, compress(self._rows, rows.tobytes())))
        except (TypeError, OverflowError):
            return None
        numbers = np.zeros(len(self))
        numbers[rows] = np.frombuffer(values)
        return numbers if (abs(numbers) < LARGEST).all() else None

    def row(self, index: int) -> list[str]:
        return _narrowed(list(map(cell_text, self._rows[index])))

    def column(self, place: int) -> CellSpans:
        values = self._values(place, self._rows)
        texts = list(map(str.strip if set(map(type, values)) == {str} else cell_text, values))
        lines = "\n".join(texts)
        if lines.count("\n") >= len(texts):
            lines = "\n".join(text.replace("\n", " ") for text in texts)
        return TextLines(lines.encode(errors="replace") + b"\n", "\x1f", 0).column(0)

    def filled_from(self, place: int) -> Mask:
        rows = (row[place:] for row in self._rows) if place else self._rows
        return np.fromiter(map(any, rows), bool, len(self))

    def _values(self, place: int, rows: Iterable[list[Any]]) -> list[Any]:
        if place >= len(self._rows[0]):
            return ["" for _row in rows]
        return list(map(itemgetter(place), rows))


Lines = TextLines | SheetLines
