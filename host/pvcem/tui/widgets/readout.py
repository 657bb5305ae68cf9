"""A large figure under its label."""

from textual.content import Content
from textual.renderables.digits import DIGITS, DIGITS3X3_BOLD
from textual.widget import Widget

from pvcem.tui.marks import lines

# An ordinary point or comma is lost beside the large digits.
_MARKS = {".": "▪", ",": "╻"}


def _large(text: str) -> list[str]:
    """Three lines in Textual's own digits, with the decimal mark in one narrow column."""
    rows = ["", "", ""]
    for letter in text.replace("–", "-"):
        place = DIGITS.find(letter) * 3
        glyph = [row.ljust(3) for row in DIGITS3X3_BOLD[place : place + 3]]
        for row, part in enumerate(glyph if place >= 0 else (" ", " ", _MARKS.get(letter, letter))):
            rows[row] += part
    return rows


class Readout(Widget):
    """Falls back to ordinary digits when the large ones would be cut off."""

    ALLOW_SELECT = False
    DEFAULT_CSS = "Readout { width: 1fr; height: 4; text-wrap: nowrap; text-overflow: ellipsis; }"

    def __init__(self, label: str, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self.label = label
        self.value = "–"
        self._mark = ""

    def show(self, value: str, mark: str = "") -> None:
        if (value, mark) != (self.value, self._mark):
            self.value, self._mark = value, mark
            self.refresh()

    def render(self) -> Content:
        figure = _large(self.value)
        if len(figure[0]) + len(self._mark) > self.content_size.width:
            figure = ["", self.value, ""]
        figure[0] += self._mark
        return lines([Content.styled(self.label, "not bold $text-muted"), *figure])
