"""Cells turned into numbers and times, many thousands at a time.

Usual cells are read with array arithmetic on their bytes. Any other cell goes through
`parse_number`, so both ways must agree on the usual ones.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvcem.core.dates import Fields, match_stamp
from pvcem.core.numbers import parse_number
from pvcem.core.readings import Floats, Mask
from pvcem.formats.text import decode

Bytes = NDArray[np.uint8]
Codes = NDArray[np.int32]
Places = NDArray[np.intp]

# No number or time is longer than this.
WIDEST = 64
_WIDEST_NUMBER = 24
WIDEST_LABEL = 250
_POWERS_OF_TEN = 10.0 ** np.arange(_WIDEST_NUMBER + 1)
_SPACE, _ZERO = b" 0"


@dataclass(frozen=True)
class CellSpans:
    """One column of a block, as spans of its bytes."""

    data: bytes
    start: Places
    length: Places

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Places | Mask) -> "CellSpans":
        return CellSpans(self.data, self.start[rows], self.length[rows])

    def text(self, row: int) -> str:
        start = self.start[row]
        return decode(self.data[start : start + self.length[row]])

    def chars(self, widest: int = WIDEST) -> Bytes:
        """Byte k of every cell is row k of the result. Past a cell's end it is 0."""
        width = int(np.clip(self.length.max(initial=0), 1, widest))
        windows = np.ndarray(len(self.data) - width + 1, f"V{width}", self.data, strides=(1,))
        chars = np.ascontiguousarray(windows[self.start].view(np.uint8).reshape(-1, width).T)
        if self.length.min(initial=width) < width:
            chars *= np.arange(width, dtype=np.uint8)[:, None] < self._short_length
        return chars

    def distinct(self) -> Iterator[tuple[str, Places]]:
        """Each different text, with the rows that hold it."""
        for rows in alike(self.chars(WIDEST_LABEL)):
            yield self.text(rows[0]), rows

    def split_units(self) -> tuple["CellSpans", "CellSpans"]:
        """The number and what follows it, of cells such as 3.17 kW."""
        chars = self.chars()
        after_digit = np.logical_or.accumulate(chars - np.uint8(_ZERO) < 10)
        begins = after_digit & (chars >= ord("A")) & (chars | 32 != ord("e"))
        cut = np.where(begins.any(axis=0), begins.argmax(axis=0), self.length)
        spaced = np.frombuffer(self.data, np.uint8)[self.start + cut - 1] == _SPACE
        number = CellSpans(self.data, self.start, cut - (spaced & (cut > 0)))
        return number, CellSpans(self.data, self.start + cut, self.length - cut)

    def numbers(self, decimal: str) -> Floats:
        """NaN where there is no number."""
        chars = self.chars(_WIDEST_NUMBER)
        digits = chars - np.uint8(_ZERO)
        is_digit = digits < 10
        is_mark = chars == ord(decimal)
        negative = chars[0] == ord("-")
        # Nine digits fit in the narrower type, which is several times quicker.
        whole: NDArray[Any] = np.zeros(len(self), np.uint32 if len(chars) <= 9 else float)
        decimals = np.zeros(len(self), np.uint8)
        past_mark = np.zeros(len(self), bool)
        digits *= is_digit
        shifts = is_digit * np.uint8(9) + np.uint8(1)
        for place in range(len(chars)):
            whole *= shifts[place]
            whole += digits[place]
            past_mark |= is_mark[place]
            decimals += is_digit[place] & past_mark
        alike_decimals = (decimals == decimals[:1]).all()
        values: Floats = whole / _POWERS_OF_TEN.take(decimals[:1] if alike_decimals else decimals)
        if negative.any():
            values[negative] *= -1

        count = is_digit.sum(axis=0, dtype=np.uint8)
        understood = count + past_mark + negative + (chars[0] == ord("+"))
        is_group = chars == ord("." if decimal == "," else ",")
        if is_group.any():
            understood += _thousands_marks(chars, is_digit, is_group)
        odd = (understood != self._short_length) | (count == 0)
        if odd.any():
            values[odd] = np.nan
            rows = np.flatnonzero(odd & (self.length > 0))
            for text, among in self[rows].distinct():
                values[rows[among]] = parse_number(text, decimal)
        return values

    @cached_property
    def _short_length(self) -> Bytes:
        return np.minimum(self.length, 255).astype(np.uint8)


def _thousands_marks(chars: Bytes, is_digit: Mask, is_group: Mask) -> Mask:
    """Which cells have a thousands mark in its place: after 1 to 3 digits and before 3."""
    digit = np.pad(is_digit, ((0, 8), (0, 0)))
    found = np.zeros(chars.shape[1], bool)
    leading = is_digit[0] & (chars[0] != _ZERO)
    for place in range(1, min(4, len(chars))):
        found |= leading & is_group[place] & digit[place + 1 : place + 4].all(0) & ~digit[place + 4]
        leading &= is_digit[place]
    return found


def alike(chars: Bytes) -> list[Places]:
    """The cells, by position, in groups of equal bytes."""
    groups: list[Places] = []
    rows = np.arange(chars.shape[1])
    # Columns mostly hold a few kinds of cell, which are quicker to peel off than to sort.
    while len(rows) and len(groups) < 6:
        same = (chars == chars[:, :1]).all(axis=0)
        if same.all():
            return [*groups, rows]
        groups.append(rows[same])
        rows, chars = rows[~same], chars[:, ~same]
    if len(rows):
        keys = np.ascontiguousarray(chars.T).view(f"S{len(chars)}").ravel()
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        groups += np.split(rows[order], np.flatnonzero(keys[1:] != keys[:-1]) + 1)
    return groups


@dataclass
class Stamps:
    date: Codes
    # Seconds from that date's midnight, in UTC where `aware`. NaN: the cell has no valid time.
    clock_s: Floats
    aware: Mask


def read_stamps(cells: CellSpans) -> Stamps:
    """Cells that differ only in their digits are read together, at the places of the first."""
    size = len(cells)
    stamps = Stamps(np.zeros(size, np.int32), np.full(size, np.nan), np.zeros(size, bool))
    chars = cells.chars()
    digits = chars - np.uint8(ord("0"))
    shapes = chars - digits * (digits < 10)
    for rows in alike(shapes):
        start = cells.start[rows[0]]
        if match := match_stamp(cells.data[start : start + cells.length[rows[0]]]):
            where = slice(None) if len(rows) == size else rows
            fields = _Fields(match, digits[:, where])
            clock_s, valid = fields.clock_s()
            stamps.date[where], stamps.aware[where] = fields.date_code(), fields.aware
            stamps.clock_s[where] = np.where(valid, clock_s, np.nan)
    return stamps


class _Fields(Fields):
    """The fields of cells of one shape: all but the digits are those of the first."""

    def __init__(self, match: re.Match[bytes], digits: Bytes) -> None:
        super().__init__(match)
        self._digits = digits

    def number(self, name: str) -> NDArray[np.int64]:
        kind: type = np.int64 if len(self.text(name)) > 4 else np.int32
        values: NDArray[np.int64] = np.zeros(self._digits.shape[1], kind)
        for place in range(*self.match.span(name)) if self.text(name) else ():
            values *= 10
            values += self._digits[place]
        return values
