"""Text, headings and grids in the report's style. Every string is taken as plain text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable, Paragraph, Table

from pvcem.checks.verdict import UNSURE, Verdict, status_text, verdict_text
from pvcem.core.i18n import num
from pvcem.core.pairs import Fact
from pvcem.report import font
from pvcem.report.font import BOLD, REGULAR, load_fonts, printable

MARGIN = 20 * mm
WIDTH = A4[0] - 2 * MARGIN
HEIGHT = A4[1] - 104
GUTTER = 16
HALF = (WIDTH - GUTTER) / 2

SIZE = 8.5
LEADING = 1.22
BLANK = "–"

INK = HexColor("#1a1f24")
MUTED = HexColor("#59636e")
NAVY = HexColor("#17405f")
RULE = HexColor("#c5ccd3")
WASH = HexColor("#eef2f5")
BLUE = HexColor("#2a6f9e")
AMBER = HexColor("#d98a1f")
RED = HexColor("#b3261e")
GREEN = HexColor("#1b6e3c")
# Ink, and a tint to go behind it.
_VERDICTS: dict[str, tuple[Color, Color]] = {
    "pass": (GREEN, HexColor("#e6f3ea")),
    "fail": (RED, HexColor("#fbe9e7")),
    **dict.fromkeys(UNSURE, (HexColor("#9a5b00"), HexColor("#fdf1d8"))),
    "justified": (HexColor("#5b3f99"), HexColor("#efeaf8")),
}


@dataclass(frozen=True)
class Word:
    """Text in a table that stands out."""

    plain: str
    colour: Color = INK
    bold: bool = True


Cell = str | Word | Flowable | list[Flowable]
Story = list[Flowable]
Command = tuple[Any, ...]
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(%|°C|k?W|V|m|h|kWh|W/m²)(?!\w))|(?<=[<≤≥±]) ")


@cache
def _style(size: float, bold: bool, colour: Color, right: bool, **more: Any) -> ParagraphStyle:
    load_fonts()
    return ParagraphStyle(
        "text",
        fontName=BOLD if bold else REGULAR,
        bulletFontName=REGULAR,
        bulletFontSize=size,
        fontSize=size,
        leading=size * LEADING,
        textColor=colour,
        alignment=TA_RIGHT if right else TA_LEFT,
        **more,
    )


def _markup(plain: str) -> str:
    return escape(_BEFORE_UNIT.sub("\u00a0", printable(plain))).replace("\n", "<br/>")


def text(
    plain: str,
    size: float = SIZE,
    *,
    bold: bool = False,
    colour: Color = INK,
    right: bool = False,
    **style: Any,
) -> Paragraph:
    return Paragraph(_markup(plain), _style(size, bold, colour, right, **style))


def note(plain: str) -> Paragraph:
    return text(plain, 7.5, colour=MUTED, spaceBefore=3, spaceAfter=2)


def listed(marks: Sequence[str], items: Sequence[str]) -> Story:
    style = _style(SIZE, False, INK, False, leftIndent=16, spaceAfter=2)
    return [Paragraph(_markup(item), style, mark) for mark, item in zip(marks, items, strict=True)]


def verdict_colours(status: str) -> tuple[Color, Color]:
    return _VERDICTS.get(status, (MUTED, WASH))


def verdict_word(status: str, verdict: Verdict | None = None) -> Word:
    """With `verdict`, the plain comparison follows a marginal status."""
    words = (
        status_text("marginal", verdict)
        if verdict and status == "marginal"
        else verdict_text(status)
    )
    return Word(words, verdict_colours(status)[0])


def watts(power_w: float | None) -> str:
    return BLANK if power_w is None else f"{num(power_w, 0)} W"


def percent(change_pct: float | None) -> str:
    return BLANK if change_pct is None else f"{num(change_pct, 1, signed=True)} %"


class PageMark(Flowable):
    """Nothing to see. Once drawn, it knows its page."""

    page = 0

    def draw(self) -> None:
        self.page = self.canv.getPageNumber()


class Bookmark(Flowable):
    """An entry in the viewer's outline. Once drawn, it knows its page and its height on it."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title
        self.key, self.page = f"mark{id(self)}", 0
        self.y = 0.0

    def draw(self) -> None:
        self.page, self.y = self.canv.getPageNumber(), self.canv.absolutePosition(0, 0)[1]
        self.canv.bookmarkHorizontal(self.key, 0, 0)
        self.canv.addOutlineEntry(self.title, self.key)


def bookmarks(story: Story) -> list[Bookmark]:
    return [block for block in story if isinstance(block, Bookmark)]


@dataclass(frozen=True)
class Section:
    title: str
    body: Story
    verdict: Word | None = None
    # It begins on the next page unless this much of its body fits below the title.
    room: float = 50

    def story(self, number: int) -> Story:
        name = f"{number}\u00a0\u00a0{self.title}"
        row: list[Cell] = [text(name, 12, bold=True, colour=NAVY), ""]
        if self.verdict:
            row[1] = text(self.verdict.plain, 10, bold=True, colour=self.verdict.colour, right=True)
        look: list[Command] = [
            ("LINEBELOW", (0, 0), (-1, 0), 1, NAVY),
            ("BOTTOMPADDING", (0, 0), (-1, 0), 3),
            ("VALIGN", (1, 0), (1, 0), "BOTTOM"),
        ]
        bar = layout([row], [WIDTH - 125, 125], look, spaceBefore=12, spaceAfter=5)
        return [CondPageBreak(min(self.room + 40, HEIGHT - 1)), Bookmark(name), bar, *self.body]


def title(plain: str) -> Paragraph:
    return text(plain, 9.5, bold=True, colour=NAVY, spaceBefore=8, spaceAfter=2)


def subheading(plain: str, room: float = 40) -> Story:
    """A title that moves to the next page unless there is `room` below it."""
    return [CondPageBreak(room + 22), title(plain)]


def with_figure(words: Story, figure: Flowable) -> Story:
    """Side by side. The words may run on to the next page, but the figure cannot."""
    width, height = figure.wrap(WIDTH, HEIGHT)
    return [CondPageBreak(height + 8), beside(words, figure, WIDTH - GUTTER - width)]


def height_of(story: Story, width: float = WIDTH) -> float:
    gaps = sum(block.getSpaceBefore() + block.getSpaceAfter() for block in story)
    return float(gaps + sum(block.wrap(width, 1e6)[1] for block in story))


def layout(
    rows: Sequence[Sequence[Cell]],
    widths: Sequence[float],
    commands: Sequence[Command] = (),
    **settings: Any,
) -> Table:
    """A bare grid. A row taller than a page is split rather than lost."""
    everywhere = (0, 0), (-1, -1)
    plain: list[Command] = [("FONTNAME", *everywhere, REGULAR), ("VALIGN", *everywhere, "TOP")]
    plain += [(f"{side}PADDING", *everywhere, 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    return Table(
        [list(row) for row in rows],
        list(widths),
        style=[*plain, *commands],
        hAlign="LEFT",
        **{"splitInRow": 1, **settings},
    )


def padding(across: float, down: float) -> list[Command]:
    sides = {"LEFT": across, "RIGHT": across, "TOP": down, "BOTTOM": down + 1}
    return [(f"{side}PADDING", (0, 0), (-1, -1), size) for side, size in sides.items()]


def beside(left: Cell, right: Cell, left_width: float = HALF, *, whole: bool = False) -> Table:
    """With `whole`, it is never split between pages, so it must fit on one."""
    widths = [left_width, GUTTER, WIDTH - GUTTER - left_width]
    return layout([[left, "", right]], widths, spaceBefore=6, splitInRow=int(not whole))


def run_in(pairs: Sequence[Fact], size: float) -> Story:
    """Labels and their texts, for a column too narrow to set them side by side."""
    style, grey = _style(size, False, INK, False, spaceAfter=2.5), MUTED.hexval()
    return [
        Paragraph(f'<font color="{grey}">{_markup(name)}:</font> {_markup(value)}', style)
        for name, value in pairs
    ]


def in_a_line(pairs: Sequence[Fact]) -> str:
    """Labels and their texts as sentences, where there is no room for a row each."""
    return " ".join(f"{label}: {value.rstrip('.')}." for label, value in pairs)


def facts(
    pairs: Sequence[Fact], width: float = WIDTH, size: float = SIZE, label_share: float = 0.3
) -> Story:
    """Labels and their texts."""
    if not pairs:
        return []
    label = 7 + min(label_share * width, max(font.width(name, size) for name, _value in pairs))
    rows = [[text(name, size, colour=MUTED), text(value or BLANK, size)] for name, value in pairs]
    gaps = [("BOTTOMPADDING", (0, 0), (-1, -1), 1.5), ("RIGHTPADDING", (0, 0), (0, -1), 6)]
    return [layout(rows, [label, width - label], gaps, spaceBefore=4)]
