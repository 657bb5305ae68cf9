"""A table to read, whose cells wrap instead of being cut off."""

from collections.abc import Sequence

from textual.content import Content
from textual.geometry import Size
from textual.widget import Widget

from pvcem.tui.marks import lines

Cell = Content | str
_GAP = "  "


def _wrapped(cell: Content, width: int) -> list[Content]:
    fits = cell.cell_length <= width and "\n" not in cell.plain
    return [cell] if fits else [line.rstrip() for line in cell.wrap(max(width, 1))]


def _fingerprint(rows: Sequence[Sequence[Cell]]) -> list[list[object]]:
    """Two pieces of `Content` are equal whatever their styles."""
    return [[c if isinstance(c, str) else (c.plain, c.spans) for c in row] for row in rows]


def lay_out(rows: Sequence[Sequence[Cell]], width: int, right: Sequence[int] = ()) -> list[Content]:
    """Rows as lines no wider than `width`. A row of one cell spans the table."""
    table = [[Content(c) if isinstance(c, str) else c for c in row] for row in rows]
    full = [row for row in table if len(row) > 1]
    widths = [max(cell.cell_length for cell in column) for column in zip(*full, strict=True)]
    room = width - len(_GAP) * (len(widths) - 1)
    widths = [min(each, width) for each in widths]
    columns = [[cell.plain for cell in column] for column in zip(*full, strict=True)]
    # First wrap between words, and never a figure; only then cut wherever it takes.
    least = [
        widths[place] if place in right else max(map(len, " ".join(column).split()), default=0)
        for place, column in enumerate(columns)
    ]
    while sum(widths) > room and max(widths, default=0) > 1:
        costs = {
            place: sum(len(text) for text in column if len(text) >= widths[place])
            / widths[place] ** 2
            for place, column in enumerate(columns)
            if widths[place] > least[place]
        }
        widths[min(costs, key=costs.__getitem__) if costs else widths.index(max(widths))] -= 1
    laid: list[Content] = []
    for row in table:
        if len(row) == 1:
            # A spanning row keeps its indent, or hangs from its sign, when it wraps.
            text = row[0].plain
            indent = len(text) - len(text.lstrip(" !✓✗•"))
            first, *rest = _wrapped(row[0][indent:], width - indent)
            laid += [row[0][:indent] + first, *(line.pad_left(indent) for line in rest)]
            continue
        cells = [_wrapped(cell, size) for cell, size in zip(row, widths, strict=True)]
        for depth in range(max(map(len, cells))):
            pieces = []
            for place, (cell, size) in enumerate(zip(cells, widths, strict=True)):
                piece = cell[depth] if depth < len(cell) else Content()
                blank = Content(" " * (size - piece.cell_length))
                pieces.append(blank + piece if place in right else piece + blank)
            laid.append(Content(_GAP).join(pieces))
    return laid


class Table(Widget):
    DEFAULT_CSS = "Table { width: 1fr; height: auto; text-wrap: nowrap; text-overflow: clip; }"

    def __init__(
        self,
        rows: Sequence[Sequence[Cell]] = (),
        *,
        right: Sequence[int] = (),
        id: str | None = None,
        classes: str | None = None,
    ) -> None:
        super().__init__(id=id, classes=classes)
        self._rows, self._right = rows, right
        self._laid: tuple[int, list[Content]] | None = None

    def show(self, rows: Sequence[Sequence[Cell]], headings: Sequence[str] = ()) -> None:
        head = [[Content.styled(text, "bold $text-muted") for text in headings]] if headings else []
        if _fingerprint([*head, *rows]) == _fingerprint(self._rows):
            return
        self._rows = [*head, *rows]
        before, self._laid = self._laid, None
        # Laying out the screen is the costly part, and most updates keep their height.
        self.refresh(layout=not before or len(before[1]) != len(self._lines(before[0])))

    def _lines(self, width: int) -> list[Content]:
        if self._laid is None or self._laid[0] != width:
            self._laid = (width, lay_out(self._rows, width, self._right))
        return self._laid[1]

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self._lines(width))

    def render(self) -> Content:
        return lines(self._lines(self.content_size.width))
