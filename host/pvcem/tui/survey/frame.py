"""What the three survey steps share: verdicts on top, an editor beside a drawing, then details."""

from collections.abc import Sequence

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.widget import Widget

from pvcem.checks.verdict import Check
from pvcem.core.errors import Notice
from pvcem.core.i18n import N_, _
from pvcem.core.pairs import Fact
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Plane
from pvcem.tui import marks
from pvcem.tui.pane import Pane
from pvcem.tui.session import Session
from pvcem.tui.survey.tinted import TintedCanvas, TintedPlot
from pvcem.tui.themes import styles_beside
from pvcem.tui.widgets.table import Cell, Table

DETAILS_KEY = Binding("f9", "details", N_("Details"), tooltip=N_("Show or hide the whole result"))


class SurveyPane(Pane):
    DEFAULT_CSS = styles_beside(__file__)
    SCOPED_CSS = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.verdicts = Table(right=[1], id="verdicts")
        self.canvas = TintedCanvas(self.draw, id="drawing", classes="box")
        self.facts = Table()
        self._last_focus: Widget | None = None
        self.details = VerticalScroll(self.facts, id="details", classes="box")
        self.details.border_title = Content(_("Result"))

    def titled(self, title: str) -> str:
        """The plane's name in its place, once there is more than one."""
        return self.plane.title() if len(self.job.planes) > 1 else title

    def plane_in(self, copy: JobFolder) -> Plane:
        """This pane's plane in a copy of the job. It may have no array yet."""
        return copy.job.find(Plane, self.plane.id)

    def editor(self) -> ComposeResult:
        raise NotImplementedError

    def draw(self, plot: TintedPlot) -> None:
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        yield self.verdicts
        with Horizontal(id="bench"):
            with Vertical(id="editor"):
                yield from self.editor()
            with Vertical(id="view"):
                yield self.canvas
                yield self.details

    def show_result(
        self,
        checks: Sequence[Check],
        warnings: Sequence[Notice],
        *groups: Sequence[Fact],
        subtitle: str = "",
    ) -> None:
        """`subtitle` is the line under the verdicts when no check has a note."""
        top: list[Sequence[Cell]] = [
            (
                marks.strong(c.name),
                marks.strong(c.value),
                c.limit,
                marks.status_badge(c.display_status, c.verdict),
            )
            for c in checks
        ]
        notes = list(dict.fromkeys(check.note for check in checks if check.note))
        # Always one line, so that the editor below does not jump as one types.
        top.append([Content(notes[0]) if notes else marks.muted(subtitle)])
        self.verdicts.show(top)
        rows: list[Sequence[Cell]] = [[marks.warning(notice.message)] for notice in warnings]
        rows += [[note] for note in notes[1:]]
        for group in filter(None, groups):
            rows += [[""]] if rows else []
            rows += [(marks.muted(label), text) for label, text in group]
        self.facts.show(rows)
        count = _("Warnings: {count} (F9)").format(count=len(warnings))
        self.canvas.border_subtitle = marks.warning(count) if warnings else None
        self.canvas.refresh()

    def action_details(self) -> None:
        self.toggle_class("-details")
        if self.has_class("-details"):
            self._last_focus = self.screen.focused
            self.details.focus()
        elif self._last_focus is not None:
            self._last_focus.focus()
