"""Tables that size their own columns."""

from collections.abc import Iterable, Mapping, Sequence

from reportlab.platypus import Table

from pvcem.checks.verdict import UNSURE, Check
from pvcem.core.i18n import _
from pvcem.report import blocks as b
from pvcem.report import font
from pvcem.report.blocks import Cell, Command, Word

Row = Sequence[str | Word]
_PADDING = 3
# A longer table is set in smaller type, with less room between its rows.
_MOST_AIRY_ROWS = 45
_EVERYWHERE = (0, 0), (-1, -1)


def table(
    headings: Sequence[str],
    rows: Sequence[Row],
    *,
    left: int = 1,
    width: float = b.WIDTH,
    size: float = 8,
    dense: bool = False,
    commands: Iterable[Command] = (),
) -> Table:
    """The first `left` columns are words, and the rest figures. A row of one cell is a title."""
    head = [Word(heading, b.NAVY) for heading in headings]
    body = [[Word(c, bold=False) if isinstance(c, str) else c for c in row] for row in rows]
    widths = _widths(head, [row for row in body if len(row) > 1], width, size)
    look: list[Command] = [
        *b.padding(_PADDING, -0.35 if dense else 0.7),
        ("FONT", *_EVERYWHERE, font.REGULAR, size, size * b.LEADING),
        ("TEXTCOLOR", *_EVERYWHERE, b.INK),
        ("BACKGROUND", (0, 0), (-1, 0), b.WASH),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("LINEBELOW", *_EVERYWHERE, 0.4, b.RULE),
        *([("ALIGN", (left, 0), (-1, -1), "RIGHT")] if left < len(head) else []),
    ]

    def cell(word: Word, column: int, line: int, room: float) -> Cell:
        if "\n" in word.plain or _width(word, size) > room + 0.01:
            style = {"bold": word.bold, "right": column >= left}
            return b.text(word.plain, size, colour=word.colour, **style)
        # A bare string is drawn many times faster than a paragraph.
        here = (column, line), (column, line)
        if word.bold:
            look.append(("FONTNAME", *here, font.BOLD))
        if word.colour is not b.INK:
            look.append(("TEXTCOLOR", *here, word.colour))
        return font.printable(word.plain)

    cells: list[list[Cell]] = []
    for line, row in enumerate([head, *body]):
        if len(row) == 1:
            # Left to run over the empty cells beside it, since spans make long tables slow.
            title = font.shortened(row[0].plain, 0.95 * width, size)
            cells.append([cell(Word(title, row[0].colour), 0, line, width), *[""] * len(head[1:])])
            look += [("TOPPADDING", (0, line), (0, line), 4)]
            look += [("NOSPLIT", (0, line), (0, min(line + 1, len(body))))]
        else:
            cells.append([cell(word, at, line, widths[at]) for at, word in enumerate(row)])
    # Splitting inside a row is only for text that is longer than a page.
    tall = any(len(word.plain) > 300 for row in body for word in row)
    if not tall:
        # No last row is left alone on a page.
        look.append(("NOSPLIT", (0, max(0, len(cells) - 3)), (0, -1)))
    return b.layout(
        cells, widths, [*look, *commands], repeatRows=1, spaceBefore=5, splitInRow=int(tall)
    )


def _width(word: Word, size: float) -> float:
    face = font.BOLD if word.bold else font.REGULAR
    return max(font.width(line, size, face) for line in word.plain.split("\n")) + 2 * _PADDING


def _folded(heading: Word) -> Word:
    """On two lines, as even as they can be."""
    words = heading.plain.split()
    ways = [(" ".join(words[:n]), " ".join(words[n:])) for n in range(len(words) + 1)]
    return Word("\n".join(min(ways, key=lambda lines: max(map(len, lines)))))


def _widths(head: list[Word], body: list[list[Word]], width: float, size: float) -> list[float]:
    """Each column takes what its text needs. When room is short, the widest wrap."""
    needs = [
        max(_width(word, size) for word in {_folded(top), *column})
        for top, *column in zip(head, *body, strict=True)
    ]
    if sum(needs) <= width:
        # Headings unfold where there is room, the cheapest first.
        wants = [max(0, _width(top, size) - need) for top, need in zip(head, needs, strict=True)]
        for column in sorted(range(len(head)), key=wants.__getitem__):
            if sum(needs) + wants[column] <= width:
                needs[column] += wants[column]
        return [need + (width - sum(needs)) / len(needs) for need in needs]
    room = width
    for place, need in enumerate(sorted(needs)):
        if need > (most := room / (len(needs) - place)):
            break
        room -= need
    return [min(need, most) for need in needs]


def filled_table(
    headings: Mapping[str, str],
    rows: Sequence[Mapping[str, str | Word]],
    left: int = 1,
    tinted: Sequence[str] = (),
) -> Table:
    """Without the columns that no row fills. A row of one cell is a title.

    `tinted` has each row's status, for the colour behind it.
    """
    whole = [row for row in rows if len(row) > 1]
    keys = [
        key for key in headings if any(row.get(key) not in (None, "", b.BLANK) for row in whole)
    ]
    cells = [
        [row.get(key) or b.BLANK for key in keys] if len(row) > 1 else list(row.values())
        for row in rows
    ]
    words = sum(key in keys for key in list(headings)[:left])
    dense = len(rows) > _MOST_AIRY_ROWS
    shown, size = [headings[key] for key in keys], 6.5 if dense else 7.5
    return table(shown, cells, left=words, size=size, dense=dense, commands=tints(tinted))


def tints(statuses: Iterable[str]) -> list[Command]:
    """For each row, the colour of a status that needs attention."""
    return [
        ("BACKGROUND", (0, line), (-1, line), b.verdict_colours(status)[1])
        for line, status in enumerate(statuses, 1)
        # A tint on every rough pass would hide the row that fails.
        if status in ("fail", "justified", *UNSURE) and status != "rough_pass"
    ]


def _status_word(check: Check) -> Word:
    word = b.verdict_word(check.display_status, check.verdict)
    return Word(_("PENDING"), word.colour) if check.display_status == "not_evaluated" else word


def checks_table(
    checks: Sequence[Check], width: float = b.WIDTH, size: float = 8, *, dated: bool = False
) -> Table:
    """With `dated`, each check's note is its date, and gets a column."""
    rows: list[Row] = [
        [
            *(each.name, each.value, each.limit),
            *([each.note] if dated else []),
            _status_word(each),
        ]
        for each in checks
    ]
    headings = _("Check"), _("Value"), _("Limit"), *([_("Date")] if dated else []), _("Verdict")
    look = tints(each.display_status for each in checks)
    return table(headings, rows, width=width, size=size, commands=look)
