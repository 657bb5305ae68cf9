"""Every string's power as the inverters give it now, and its state so far, in columns."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from textual.content import Content
from textual.widget import Widget

from pvcem.checks.text import total_text
from pvcem.core.i18n import _, num
from pvcem.core.row import Row
from pvcem.job.model import Job
from pvcem.job.plant import Array
from pvcem.tui import marks
from pvcem.tui.widgets.strings import gap_mark, tally

if TYPE_CHECKING:
    from pvcem.checks.result import ArrayResult, JobResult

_WIDEST_NAME = 12
# The cursor, the power, the sign and the gap.
_BESIDE_NAME = 18


def _watts(row: Row | None) -> str:
    if row is None:
        return "–"
    if row.voltage_v is not None and row.current_a is not None:
        return f"{num(row.voltage_v * row.current_a, 0)} W"
    return f"{num(row.power_w or row.ac_power_w, 0)} W"


class LiveStrings(Widget):
    """When not all fit, it shows the page that has the string in hand."""

    DEFAULT_CSS = "LiveStrings { height: 2fr; text-wrap: nowrap; text-overflow: clip; }"
    ALLOW_SELECT = False

    def __init__(self, job: Job, array: Array) -> None:
        super().__init__(classes="box")
        self._job, self._array = job, array
        self._rows: Mapping[str, Row] = {}
        self._result: JobResult | None = None
        self._results: dict[str, ArrayResult] = {}
        self.border_title = Content(_("Strings"))

    def show(self, rows: Mapping[str, Row], result: "JobResult | None") -> None:
        if result and result is not self._result:
            self._result, self._results = result, {each.array.id: each for each in result.arrays}
            total = f" · {total_text(result.total)}" if result.total.complete else ""
            self.border_title = Content(_("Strings") + total)
            self.border_subtitle = Content(tally(result))
        elif rows == self._rows:
            return
        self._rows = dict(rows)
        self.refresh()

    def _cell(self, array: Array, name_width: int) -> Content:
        name = Content(array.title()).truncate(name_width, ellipsis=True, pad=True)
        result, row = self._results.get(array.id), self._rows.get(array.id)
        cell = Content.assemble("▸" if array is self._array else " ", name, f"{_watts(row):>8} ")
        cell += marks.status_sign(result.power_status if result else "not_evaluated")
        if result and result.standing and result.standing.stands_out:
            cell += " " + gap_mark(result.standing.gap_pct)
        cell = cell.truncate(name_width + _BESIDE_NAME, pad=True)
        return cell.stylize_before("bold") if array is self._array else cell

    def render(self) -> Content:
        arrays, (width, height) = self._job.arrays, self.content_size
        name_width = min(max(len(array.title()) for array in arrays), _WIDEST_NAME)
        columns = max((width + 2) // (name_width + _BESIDE_NAME), 1)
        page = columns * max(height, 1)
        place = next((n for n, array in enumerate(arrays) if array is self._array), 0)
        cells = [self._cell(array, name_width) for array in arrays[place - place % page :][:page]]
        depth = -(-len(cells) // columns)
        return marks.lines(Content().join(cells[line::depth]) for line in range(depth))
