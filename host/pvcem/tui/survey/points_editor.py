"""An obstacle's points, one on each line, with its direction in words beside it."""

from collections.abc import Callable

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.content import Content
from textual.geometry import Region
from textual.message import Message
from textual.widget import Widget
from textual.widgets import Static, TextArea

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.core.survey_fields import POINTS
from pvcem.job.survey import Obstacle
from pvcem.tui import marks
from pvcem.tui.drafts import Drafts
from pvcem.tui.widgets.editors import Edited, NoteEditor


class PointsEditor(Widget):
    """A line that is not yet a point is left out, so that the diagram stays as one types."""

    DEFAULT_CSS = """
    PointsEditor { height: auto; layout: vertical; }
    PointsEditor > Horizontal { height: auto; }
    PointsEditor NoteEditor { width: 12; overflow: hidden; }
    PointsEditor #words { width: 1fr; margin-left: 1; color: $secondary; text-wrap: nowrap; }
    """

    class Changed(Message):
        pass

    def __init__(self, obstacle: Obstacle, drafts: Drafts, words: Callable[[float], str]) -> None:
        super().__init__()
        self.obstacle, self._drafts, self._words = obstacle, drafts, words
        draft = drafts.get(obstacle, "points")
        self.editor = NoteEditor(draft.text if draft else self._shown())
        self.editor.soft_wrap = False
        self.editor.hint = _("A point on each line, from left to right, as -30 20")
        self._margin = Static(id="words", markup=False)
        self._problem = Static(markup=False)

    def _shown(self) -> str:
        return POINTS.show(self.obstacle.points).replace("; ", "\n")

    def compose(self) -> ComposeResult:
        yield Static(_("Azimuth and elevation (°)"), markup=False)
        with Horizontal():
            yield self.editor
            yield self._margin
        yield self._problem

    def on_mount(self) -> None:
        self.read()

    def on_edited(self, event: Edited) -> None:
        event.stop()
        self.read()

    def on_text_area_selection_changed(self, event: TextArea.SelectionChanged) -> None:
        self.read()
        line = self.editor.cursor_location[0]
        self.call_after_refresh(self._reveal, line)

    def _reveal(self, line: int) -> None:
        scroller = next((each for each in self.ancestors if each.id == "item"), None)
        if isinstance(scroller, Widget) and self.editor.is_attached and self.editor.has_focus:
            x, y, width, _height = self.virtual_region
            region = Region(x, y + line + 1, width, 1)
            scroller.scroll_to_region(region, animate=False)

    def on_descendant_blur(self) -> None:
        self.read()
        if not self._drafts.get(self.obstacle, "points") and self.editor.typed() != self._shown():
            self.editor.put(self._shown())
            self.read()

    def read(self) -> None:
        if not self.editor.is_attached:
            return
        points: list[list[float]] = []
        margin: list[Content | str] = []
        problems: dict[int, str] = {}
        for place, line in enumerate(self.editor.typed().split("\n")):
            try:
                found = POINTS.parse(line, len(points) + len(problems) + 1, self.obstacle.bearings)
            except InputError as error:
                problems[place] = str(error)
                margin.append(marks.problem(_("left out")))
            else:
                points += found
                margin.append(self._words(found[0][0]) if found else "")
        self._drafts.drop(self.obstacle, "points")
        if problems:
            first = next(iter(problems.values()))
            self._drafts.keep(self.obstacle, "points", self.editor.typed(), first)
        # The line being typed is unfinished rather than wrong.
        line_number = self.editor.cursor_location[0]
        if self.editor.has_focus and line_number in problems:
            del problems[line_number]
            margin[line_number] = marks.muted(_("azimuth elevation"))
        self._margin.update(marks.lines(margin))
        self._problem.update(marks.lines(map(marks.problem, list(problems.values())[:1])))
        self._problem.display = bool(problems)
        if points != (self.obstacle.points or []):
            self.obstacle.points = points or None
            self.post_message(self.Changed())
