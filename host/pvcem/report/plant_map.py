"""The map of the plant, inverters by inputs. Its signs still tell the story in a photocopy."""

from math import ceil

from reportlab.lib.colors import Color, white

from pvcem.checks.plant_map import SIGNS, MapRow, PlantMap, State, caption
from pvcem.report import blocks as b
from pvcem.report import font

# Ink, and the colour behind it.
_COLOURS: dict[State, tuple[Color, Color]] = {
    "sound": b.verdict_colours("pass"),
    "rough": b.verdict_colours("pass"),
    "suspect": b.verdict_colours("low"),
    "low": (b.INK, b.AMBER),
    "fail": (white, b.RED),
    "dead": (white, b.INK),
    "miswired": (b.INK, b.AMBER),
    "unmeasured": b.verdict_colours("not_evaluated"),
}
_SIZE, _ROW_HEIGHT = 6.5, 10.5
_MOST_COLUMNS = 20
_WIDEST_NAME, _WIDEST_CELL, _NARROWEST_CELL = 52, 30, 21
# Up to this many rows stand one under another. More are set side by side, if they fit.
_FEW_ROWS = 6


def map_story(plant: PlantMap) -> b.Story:
    columns = min(plant.columns, _MOST_COLUMNS)
    rows = list(plant.folded(columns))
    names = [plant.heading, *(row.name for row in rows)]
    name_width = min(max(font.width(name, _SIZE) for name in names), _WIDEST_NAME) + 7
    fit = int(b.WIDTH // (name_width + columns * _NARROWEST_CELL))
    depth = ceil(len(rows) / max(min(fit, ceil(len(rows) / _FEW_ROWS)), 1))
    panels = [rows[first : first + depth] for first in range(0, len(rows), depth)]
    cell_width = min((b.WIDTH / len(panels) - name_width) / columns, _WIDEST_CELL)

    everywhere = (0, 0), (-1, -1)
    look: list[b.Command] = [
        ("FONT", *everywhere, font.REGULAR, _SIZE, _SIZE * b.LEADING),
        ("TEXTCOLOR", *everywhere, b.MUTED),
        ("ALIGN", *everywhere, "CENTER"),
        ("VALIGN", *everywhere, "MIDDLE"),
        ("INNERGRID", *everywhere, 0.8, white),
    ]
    lines: list[list[b.Cell]] = [[] for _line in range(depth + 1)]
    for panel in panels:
        left = len(lines[0])
        lines[0] += [plant.heading, *(str(number + 1) for number in range(columns))]
        for line, row in enumerate([*panel, *[MapRow("", [])] * (depth - len(panel))], 1):
            lines[line].append(font.printable(font.shortened(row.name, _WIDEST_NAME, _SIZE)))
            for cell in [*row.cells, *[None] * (columns - len(row.cells))]:
                here = (len(lines[line]), line)
                lines[line].append(cell.text if cell else "")
                if cell:
                    ink, tint = _COLOURS[cell.state]
                    look += [("TEXTCOLOR", here, here, ink), ("BACKGROUND", here, here, tint)]
        look.append(("ALIGN", (left, 0), (left, -1), "RIGHT"))
        look.append(("RIGHTPADDING", (left, 0), (left, -1), 3))
    widths = [name_width, *[cell_width] * columns] * len(panels)
    settings = {"rowHeights": _ROW_HEIGHT, "repeatRows": 1, "spaceBefore": 5, "splitInRow": 0}
    legend = "; ".join(f"{SIGNS[state]}\u00a0{words}" for state, words in plant.legend().items())
    return [b.layout(lines, widths, look, **settings), b.note(f"{legend}. {caption()}")]
