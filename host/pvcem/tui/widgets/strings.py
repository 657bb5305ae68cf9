"""The table of strings: what each is, and whether it is done, marginal or missing."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from textual import events
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.message import Message
from textual.widget import Widget

from pvcem.core.i18n import _, num
from pvcem.job.model import Job
from pvcem.job.plant import Array
from pvcem.tui import marks

if TYPE_CHECKING:
    from pvcem.checks.result import ArrayResult, JobResult

_WIDEST_NAME = 14
_FIGURES = (3, 4)
_ROWS_SHORT, _ROWS_TALL = 4, 8


def state_mark(result: "ArrayResult") -> Content:
    """Of the power alone: orientation and shading belong to the plane."""
    power, standing = (result.group or result).power, result.standing
    if result.power_status == "not_evaluated" and not power.accepted:
        return marks.muted("○ " + _("missing"))
    mark = marks.status_mark(result.power_status, "fail" if power.verdict == "fail" else "pass")
    if standing and standing.stands_out:
        mark += " " + gap_mark(standing.gap_pct)
    return mark


def gap_mark(gap_pct: float) -> Content:
    return Content.styled(f"{'▼' if gap_pct < 0 else '▲'}{num(abs(gap_pct), 0)} %", "bold $error")


def tally(result: "JobResult") -> str:
    statuses = Counter(array.power_status for array in result.arrays)
    counts = {
        _("Pass: {count}"): statuses["pass"] + statuses["rough_pass"],
        _("Marginal: {count}"): statuses["marginal"],
        _("Low: {count}"): statuses["low"],
        _("Fail: {count}"): statuses["fail"] + statuses["rough_fail"],
        _("Justified: {count}"): statuses["justified"],
        _("Missing: {count}"): statuses["not_evaluated"],
    }
    return " · ".join(text.format(count=count) for text, count in counts.items() if count)


def string_lines(job: Job, arrays: Sequence[Array], result: "JobResult | None") -> list[Content]:
    """A heading, then one line for each of `arrays`."""
    results = {each.array.id: each for each in result.arrays} if result else {}
    headings = (_("String"), _("Plane"), _("Modules"), _("Declared"), _("At CEM"), _("State"))
    rows = [[Content.styled(text, "bold $text-muted") for text in headings]]
    for array in arrays:
        found, declared_w = results.get(array.id), job.nameplate_w(array)
        measured_w = found and found.power.p_stc_w
        series = f"{array.series or '–'}"
        texts = (
            array.title(),
            job.plane_of(array).title(),
            series if array.parallel == 1 else f"{array.parallel} × {series}",
            f"{num(declared_w, 0)} W" if declared_w else "–",
            f"{num(measured_w, 0)} W" if measured_w else "–",
        )
        cells = [Content(text).truncate(_WIDEST_NAME, ellipsis=True) for text in texts]
        rows.append([*cells, state_mark(found) if found else marks.muted("…")])
    shown = [place for place in range(len(headings)) if place != 1 or len(job.planes) > 1]
    widths = [max(cell.cell_length for cell in column) for column in zip(*rows, strict=True)]

    def padded(cell: Content, place: int) -> Content:
        blank = widths[place] - cell.cell_length
        return cell.pad_left(blank) if place in _FIGURES else cell.pad_right(blank)

    return [Content("  ").join(padded(row[n], n) for n in shown).rstrip() for row in rows]


class StringTable(Widget, can_focus=True):
    """Draws only the few rows around the selected string, so a plant's size costs nothing."""

    DEFAULT_CSS = "StringTable { height: auto; text-wrap: nowrap; text-overflow: ellipsis; }"
    ALLOW_SELECT = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)", show=False),
        Binding("down", "move(1)", show=False),
        Binding("pageup", "move(-10)", show=False),
        Binding("pagedown", "move(10)", show=False),
        Binding("enter", "app.focus_next", show=False),
    ]

    class Picked(Message):
        def __init__(self, array: Array) -> None:
            super().__init__()
            self.array = array

    def __init__(self) -> None:
        super().__init__(classes="box")
        self.hint = _("↑ and ↓ choose the string. Enter goes to its fields")
        self._arrays: Sequence[Array] = ()
        self._place = self._first = 0
        self._lines: list[Content] = []

    def show(self, job: Job, array: Array, result: "JobResult | None") -> None:
        self._arrays = job.arrays
        self._place = next(n for n, each in enumerate(job.arrays) if each is array)
        count = _ROWS_TALL if self.screen.has_class("-tall") else _ROWS_SHORT
        self._first = max(min(self._place - count // 2, len(job.arrays) - count), 0)
        before = len(self._lines)
        self._lines = string_lines(job, job.arrays[self._first : self._first + count], result)
        total_w = sum(job.nameplate_w(each) or 0 for each in job.arrays)
        title = _("{count} strings, {power} kWp")
        self.border_title = Content(
            title.format(count=len(job.arrays), power=num(total_w / 1000, 2))
        )
        self.border_subtitle = Content(tally(result) if result else "")
        self.refresh(layout=before != len(self._lines))

    def render(self) -> Content:
        return marks.lines(
            ("▸ " + line).stylize("bold on $panel") if row == self._place else "  " + line
            for row, line in enumerate(self._lines, self._first - 1)
        )

    def action_move(self, by: int) -> None:
        place = min(max(self._place + by, 0), len(self._arrays) - 1)
        self.post_message(self.Picked(self._arrays[place]))

    def on_click(self, event: events.Click) -> None:
        if (offset := event.get_content_offset(self)) and offset.y:
            self.action_move(self._first + offset.y - 1 - self._place)
