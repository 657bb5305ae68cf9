"""The map of the plant, inverters by inputs, with figures where there is room for them."""

from textual.content import Content
from textual.geometry import Size
from textual.widget import Widget

from pvcem.checks.plant_map import SIGNS, MapCell, PlantMap, State, caption
from pvcem.core.i18n import _
from pvcem.tui import marks

_STYLES: dict[State, str] = {
    "sound": "$success",
    "rough": "$success",
    "suspect": "bold $warning",
    "low": "bold $background on $warning",
    "fail": "bold $background on $error",
    "dead": "bold $background on $error",
    "miswired": "bold $background on $warning",
    "unmeasured": "$text-muted",
}
_WIDEST_NAME = 12
# Of a cell with its figure, and of one with only its sign.
_WIDE, _NARROW = 6, 3


def map_lines(plant: PlantMap, width: int) -> list[Content]:
    name_width = min(max(len(plant.heading), *(len(row.name) for row in plant.rows)), _WIDEST_NAME)
    room = width - name_width
    with_figures = plant.columns * _WIDE <= room
    cell_width = _WIDE if with_figures else _NARROW
    columns = plant.columns
    if columns * cell_width > room:
        # Rows are folded at a round number, so that an input is easy to count to.
        columns = room // cell_width // 5 * 5 or max(room // cell_width, 1)

    def named(name: str) -> Content:
        return Content(name).truncate(name_width, ellipsis=True, pad=True)

    def drawn(cell: MapCell | None) -> Content:
        if cell is None:
            return Content(" " * cell_width)
        text = (cell.text if with_figures else cell.sign).rjust(cell_width - 1)
        return " " + Content.styled(text, _STYLES[cell.state])

    numbers = "".join(f"{number + 1:>{cell_width}}" for number in range(columns))
    lines = [marks.muted(named(plant.heading).plain + numbers)]
    lines += [Content().join([named(r.name), *map(drawn, r.cells)]) for r in plant.folded(columns)]
    legend = [
        Content.styled(SIGNS[state], _STYLES[state]) + marks.muted(f" {words}")
        for state, words in plant.legend().items()
    ]
    if with_figures:
        legend.append(marks.muted(caption()))
    lines.append(legend[0])
    for entry in legend[1:]:
        if lines[-1].cell_length + entry.cell_length + 2 <= width:
            lines[-1] += "  " + entry
        else:
            lines.append(entry)
    return lines


class PlantMapView(Widget):
    """Hidden while there is no map to show."""

    DEFAULT_CSS = "PlantMapView { height: auto; text-wrap: nowrap; text-overflow: clip; }"

    def __init__(self) -> None:
        super().__init__(classes="box")
        self._plant: PlantMap | None = None
        self.border_title, self.display = Content(_("Map of the plant")), False

    def show(self, plant: PlantMap | None) -> None:
        self._plant, self.display = plant, plant is not None
        self.refresh(layout=True)

    def _lines(self, width: int) -> list[Content]:
        return map_lines(self._plant, width) if self._plant else []

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self._lines(width))

    def render(self) -> Content:
        return marks.lines(self._lines(self.content_size.width))
