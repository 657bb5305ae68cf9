"""One pass over a log, reading the chosen columns into arrays."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date, tzinfo
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _
from pvcem.core.numbers import decimal_marks, parse_number, reads_two_ways
from pvcem.core.readings import Floats, Mask
from pvcem.formats.logs import clock
from pvcem.formats.logs.blocks import Lines
from pvcem.formats.logs.cells import CellSpans, Stamps, read_stamps
from pvcem.formats.logs.headers import Header
from pvcem.formats.logs.layout import Layout
from pvcem.formats.logs.source import MAX_ROWS, Progress
from pvcem.formats.logs.words import parse_unit


@dataclass(frozen=True)
class Conventions:
    """How to read what a file leaves unsaid. None: work it out from the file."""

    zone: tzinfo
    date_order: str | None = None
    decimal: str | None = None
    # For a log that has only times of day.
    day: date | None = None
    # pvcem wrote it, so any doubt comes from a Spanish spreadsheet.
    ours: bool = False


@dataclass
class Tally:
    """How many rows or cells had one kind of trouble, and the first of them."""

    count: int = 0
    line: int = 0
    text: str = ""

    def add(self, found: Mask, block: Lines, place: int) -> None:
        if not self.count and found.any():
            index = int(found.argmax())
            self.line = block.first_line + index
            self.text = block.column(place).text(index)[:40]
        self.count += int(np.count_nonzero(found))


@dataclass
class Labels:
    """A column of text: each text has a code, and each row the code of its text."""

    texts: dict[str, int] = field(default_factory=dict)
    codes: NDArray[np.int32] = field(default_factory=lambda: np.zeros(0, np.int32))

    def encode(self, cells: CellSpans) -> NDArray[np.int32]:
        codes = np.zeros(len(cells), np.int32)
        for text, rows in cells.distinct():
            codes[rows] = self.texts.setdefault(text, len(self.texts))
        return codes


class Columns:
    """The rows under the header that are not empty. Columns are keyed by their position.

    `time` is one column of moments, a date and a clock column, or a clock column alone.
    `numbers` gives the largest value that makes sense in each, which may settle its decimal mark.
    Of the `worded` ones among them, such as a status, the cells that are not numbers are kept too.
    """

    def __init__(
        self,
        layout: Layout,
        how: Conventions,
        time: list[Header],
        numbers: Mapping[int, float],
        labels: tuple[int, ...] = (),
        worded: tuple[int, ...] = (),
    ) -> None:
        self._layout, self._how, self._time, self._largest = layout, how, time, numbers
        self.path = layout.path
        self._marks: dict[int, str] = {}
        self._last_date = 0
        self.numbers: dict[int, Floats] = {place: np.zeros(0) for place in numbers}
        self.labels = {place: Labels() for place in labels}
        self.words = {place: Labels({"": 0}) for place in worded}
        # NaN where the row has no time that can be read.
        self.time_s: Floats = np.zeros(0)
        self.untimed, self.overfull = Tally(), Tally()
        self.unreal_dates = 0
        self.local_times = False
        self.unreadable = {place: Tally() for place in numbers}
        # The question that a column's marks raise. It only matters if the column is used.
        self.ambiguous: dict[int, InputError] = {}
        self.warnings: list[Notice] = []

    def read(self, progress: Progress | None = None, utc_offset_place: int | None = None) -> None:
        parts: dict[int | str, _Growing] = {}
        for block, rows in self._blocks():
            for key, values in self._read_block(block, rows):
                parts.setdefault(key, _Growing()).add(
                    values if rows.all() else values[rows], block.done
                )
            if progress:
                progress(block.done)
        if self.overfull.count > len(parts["aware"].values() if parts else ()):
            raise InputError(
                _(
                    "{path}, line {line} has more cells than the header. "
                    "If decimals have commas, save the file with ; between cells."
                ).format(path=self.path, line=self.overfull.line)
            )
        if not parts:
            return
        for place in self._largest:
            self.numbers[place] = parts.pop(place).values()
        for place, labels in self.labels.items():
            labels.codes = parts.pop(f"label {place}").values()
        for place, labels in self.words.items():
            labels.codes = parts.pop(f"words {place}").values()
        self.time_s = parts.pop("clock").values()
        path, how = self.path, self._how
        dates = parts.pop("date").values()
        written = (dates != 0) & ~np.isnan(self.time_s)
        order = how.date_order or next(filter(None, (h.date_order for h in self._time)), None)
        likely = self._layout.vendor.date_order or ("dmy" if self._is_european() else None)
        sheet = self._layout.source.sheet
        if sheet and sheet.from_1904:
            clock.count_from_1904(dates)
        clock.add_dates(self.time_s, dates, order, likely, path, self.warnings)
        # Such as 31 June, or 1970 from a clock that was never set.
        self.unreal_dates = int(np.count_nonzero(written & np.isnan(self.time_s)))
        local = ~parts.pop("aware").values() & ~np.isnan(self.time_s)
        if utc_offset_place is not None:
            offset_s = self.numbers[utc_offset_place] * 3600
            stated = local & ~np.isnan(offset_s)
            # An offset that no zone has leaves its row with no time.
            self.time_s[stated] -= np.where(abs(offset_s) <= 14 * 3600, offset_s, np.nan)[stated]
            local &= ~stated
        zone = next((header.zone for header in self._time if header.zone), how.zone)
        self.local_times = zone is how.zone and bool(local.any())
        clock.to_unix(self.time_s, local, zone, path, self.warnings)

    def overfull_notices(self) -> Iterator[Notice]:
        if self.overfull.count:
            text = _("{path}: rows skipped for having too many cells: {count}, from line {line}.")
            yield Notice("rows_skipped", text.format(path=self.path, **vars(self.overfull)))

    def untimed_notices(self) -> Iterator[Notice]:
        if self.untimed.count:
            text = _(
                "{path}: rows skipped for having no time: {count}, such as “{text}” in line {line}."
            )
            yield Notice("rows_skipped", text.format(path=self.path, **vars(self.untimed)))
        if self.unreal_dates:
            text = _(
                "{path}: rows with an impossible date: {count}. "
                "Check the logger's clock and --date-order."
            ).format(path=self.path, count=self.unreal_dates)
            if np.isnan(self.time_s).all():
                raise InputError(text)
            yield Notice("rows_skipped", text)

    def cell_notices(self, place: int) -> Iterator[Notice]:
        if (tally := self.unreadable[place]).count:
            text = _(
                "{path}: cells of “{name}” that are not numbers were left empty: {count}, "
                "such as “{text}” in line {line}."
            )
            name = self._layout.headers[place].name
            yield Notice("cells_skipped", text.format(path=self.path, name=name, **vars(tally)))

    def problem(self, place: int) -> InputError | None:
        """Words such as NaN are gaps. Digits that can hardly ever be read are the file's fault."""
        tally, name = self.unreadable[place], self._layout.headers[place].name
        digits = any(char.isdigit() for char in tally.text)
        if digits and tally.count > np.count_nonzero(~np.isnan(self.numbers[place])):
            return InputError(
                _(
                    "{path}, line {line}: “{text}” in “{name}” is not a number. "
                    "Leave only the number in each cell, with the unit in the header."
                ).format(path=self.path, name=name, **vars(tally))
            )
        return self.ambiguous.get(place)

    def _blocks(self) -> Iterator[tuple[Lines, Mask]]:
        with closing(self._layout.source.blocks()) as blocks:
            for block in blocks:
                rows = block.filled_from(0)
                rows[: max(self._layout.first_line - block.first_line, 0)] = False
                if rows.any():
                    yield block, rows

    def _read_block(
        self, block: Lines, rows: Mask
    ) -> Iterator[tuple[int | str, NDArray[np.generic]]]:
        """Takes out of `rows`, before the first column is given, those that cannot be used."""
        stamps = self._stamps(block)
        untimed = rows & ((stamps.date == 0) | np.isnan(stamps.clock_s))
        # Cells past the header mean that the others may have moved too. In a sheet they cannot.
        width = len(self._layout.headers)
        overfull = rows & (self._layout.source.sheet is None and block.filled_from(width))
        for index in np.flatnonzero(untimed | overfull)[:1000].tolist():
            line = block.row(index)
            overfull[index] &= any(line[width:])
            rows[index] = not self._is_filler(line, block.first_line + index)
        self.overfull.add(overfull & rows, block, 0)
        rows &= ~overfull
        self.untimed.add(untimed & rows, block, self._time[-1].place)
        yield from (("date", stamps.date), ("clock", stamps.clock_s), ("aware", stamps.aware))
        for place in self._largest:
            values = block.true_numbers(place, rows)
            if values is None:
                values = self._numbers(block, place, rows, rows & ~untimed)
            yield place, values
            if place in self.words:
                codes = np.zeros(len(block), np.int32)
                if (worded := np.isnan(values)).any():
                    codes[worded] = self.words[place].encode(block.column(place)[worded])
                yield f"words {place}", codes
        for place, labels in self.labels.items():
            yield f"label {place}", labels.encode(block.column(place))

    def _numbers(self, block: Lines, place: int, rows: Mask, timed: Mask) -> Floats:
        cells, units = block.column(place), None
        stated = self._layout.headers[place].cell_unit
        if stated:
            cells, units = cells.split_units()
        values = cells.numbers(self._decimal(place, cells, rows, block))
        for text, among in units.distinct() if units else ():
            # One column may go from W to kW. Zero needs no unit.
            unit = parse_unit(text)
            if unit and stated and unit.quantity == stated.quantity:
                values[among] = (
                    values[among] * unit.factor + unit.shift - stated.shift
                ) / stated.factor
            else:
                values[among] = np.where(values[among] == 0, 0, np.nan)
        self.unreadable[place].add(np.isnan(values) & (cells.length > 0) & timed, block, place)
        return values

    def _is_filler(self, cells: list[str], line: int) -> bool:
        """A blank line, or the header again, as a logger writes it each time it starts."""
        names = [header.text for header in self._layout.headers]
        texts = [" ".join(cell.split()) for cell in cells if cell]
        if texts == [name for name in names if name] or not texts or texts[0].startswith("```"):
            return True
        if len(set(texts) & set(names)) > 1:
            raise InputError(
                _("{path}, line {line}: the columns change here. Split the file in two.").format(
                    path=self.path, line=line
                )
            )
        return False

    def _stamps(self, block: Lines) -> Stamps:
        stamps = read_stamps(block.column(self._time[-1].place))
        if len(self._time) == 2:
            cells = block.column(self._time[0].place)
            dates = read_stamps(cells).date
            # A sheet filled in by hand gives the date only where it changes.
            written = np.maximum.accumulate(np.arange(1, len(cells) + 1) * (cells.length > 0))
            stamps.date = np.concatenate(([self._last_date], dates)).astype(np.int32)[written]
            self._last_date = int(stamps.date[-1])
        elif self._how.day:
            stamps.date[stamps.date == 0] = clock.date_code(self._how.day)
        return stamps

    def _decimal(self, place: int, cells: CellSpans, rows: Mask, block: Lines) -> str:
        """The column's own cells decide if they can, and otherwise the rest of the file."""
        if mark := self._how.decimal or self._marks.get(place):
            return mark
        texts = _marked(cells[rows])
        if not texts:
            return "."
        marks = self._proven_marks(place, texts)
        doubtful = next(filter(reads_two_ways, texts), None)
        if doubtful is None and len(marks) != 1:
            return "."
        marks = marks or self._file_marks
        if not marks and doubtful and _has_hundreds(cells[rows]):
            marks = {"," if "." in doubtful else "."}
        if len(marks) != 1:
            line = next(i for i in range(len(cells)) if rows[i] and cells.text(i) == doubtful)
            self.ambiguous[place] = InputError(
                _(
                    "{path}, line {line}: “{text}” may have a decimal or a thousands mark. "
                    "Say which marks decimals with --decimal point or --decimal comma."
                ).format(path=self.path, line=block.first_line + line, text=doubtful)
            )
            marks = {"."}
        return self._marks.setdefault(place, next(iter(marks)))

    def _proven_marks(self, place: int, texts: list[str]) -> set[str]:
        return decimal_marks(texts) or {
            "," if "," in text else "."
            for text in texts
            if reads_two_ways(text)
            and abs(parse_number(text.replace(",", ".")) or 0) * 1000 > self._largest[place]
        }

    @cached_property
    def _file_marks(self) -> set[str]:
        for block, rows in self._blocks():
            texts = {place: _marked(block.column(place)[rows]) for place in self._largest}
            if marks := {mark for item in texts.items() for mark in self._proven_marks(*item)}:
                return marks
        cells = [cell for row in self._layout.sample for cell in row.cells]
        if self._layout.source.separator == "," and not any("," in cell for cell in cells):
            return {"."}
        return decimal_marks(cells) or ({","} if self._how.ours else set())

    def _is_european(self) -> bool:
        """Whether the file has the habits of a country that writes the day first."""
        header = self._time[0]
        dates = [row.cell(header.place) for row in self._layout.sample[:1]]
        return (
            self._how.ours
            or self._layout.source.separator == ";"
            or "," in self._marks.values()
            or any(word in header.text.lower() for word in ("fecha", "hora", "día", "dd/mm"))
            or any("." in text[:3] for text in dates)
        )


def _has_hundreds(cells: CellSpans) -> bool:
    """Beside a bare 998, 1.002 has a thousands mark."""
    return any(text.isdigit() for text, _rows in cells[cells.length == 3].distinct())


def _marked(cells: CellSpans) -> list[str]:
    """Some of the cells with a point or a comma, those that may prove the decimal mark first."""
    chars = cells.chars()
    is_mark = (chars == ord(".")) | (chars == ord(","))
    marked = is_mark.any(axis=0)
    telling = marked & ((is_mark.argmax(axis=0) != cells.length - 4) | (chars[0] == ord("0")))
    texts = []
    for rows in map(np.flatnonzero, (telling, marked & ~telling)):
        texts += [cells.text(row) for row in rows[:: len(rows) // 50 + 1]]
    return texts


class _Growing:
    """An array that is built piece by piece, in room set aside from the share of the file read."""

    def __init__(self) -> None:
        self._room: NDArray[Any] = np.zeros(0)
        self._size = 0

    def add(self, values: NDArray[Any], done: float) -> None:
        end = self._size + len(values)
        if end > len(self._room) or not self._size:
            expected = end if done == 1 else min(int(1.2 * end / done), max(2 * end, MAX_ROWS))
            room = np.empty(expected, values.dtype)
            room[: self._size] = self.values()
            self._room = room
        self._room[self._size : end] = values
        self._size = end

    def values(self) -> NDArray[Any]:
        return self._room[: self._size]
