"""One table that sends each device, input and sensor of an import to its part of the job."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widgets import Static

from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _
from pvcem.formats.logs.feeds import LogFile
from pvcem.formats.logs.roles import NONE
from pvcem.job.logs.matching import Line, Wishes, match
from pvcem.job.model import Job
from pvcem.tui import marks
from pvcem.tui.dialogs.base import Dialog
from pvcem.tui.widgets.editors import Picker

_OPEN = "?"


class MatchDialog(Dialog[list[Line]]):
    """Dismisses with the table once every line is settled."""

    REOPENS = False
    DEFAULT_CSS = """
    MatchDialog Horizontal { height: auto; }
    MatchDialog Horizontal > * { width: 1fr; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "accept", N_("Import"), priority=True),
        Binding("down", "app.focus_next", show=False, priority=True),
        Binding("up", "app.focus_previous", show=False, priority=True),
    ]

    def __init__(self, job: Job, files: Sequence[LogFile], wishes: Wishes) -> None:
        super().__init__(_("Where each reading goes"))
        self._job, self._files, self._wishes = job, files, wishes
        self._lines = match(job, files, wishes)
        self._rows: dict[str, tuple[Horizontal, Picker]] = {}

    def body(self) -> ComposeResult:
        yield Static(marks.muted(_("Check each line. The next visit will remember them.")))
        for line in self._lines:
            # An input has a line only while its inverter has several strings.
            inputs = dict.fromkeys(each.name for feed in line.feeds for each in feed.all_inputs)
            for name in (name for name in (line.name, *inputs) if name not in self._rows):
                picker = Picker({}, "")
                picker.hint = _("Change it with ← and →")
                label = line.label if name == line.name else f"  {name}"
                self._rows[name] = Horizontal(Static(label, markup=False), picker), picker
                yield self._rows[name][0]

    def on_mount(self) -> None:
        self._show()
        self._focus_open()

    def on_edited(self) -> None:
        shown = {line.name: _value(line) for line in self._lines}
        given = dict(self._wishes.given)
        for name, (_row, picker) in self._rows.items():
            if shown.get(name, picker.value) != picker.value:
                # Another inverter has other strings, so its inputs start afresh.
                given = {key: part for key, part in given.items() if key not in self._inputs(name)}
                given[name] = picker.value
        try:
            self._lines = match(self._job, self._files, replace(self._wishes, given=given))
            self._wishes = replace(self._wishes, given=given)
            self.show_problem("")
        except InputError as error:
            self.show_problem(str(error))
        self._show()

    def action_accept(self) -> None:
        if self._focus_open():
            self.show_problem(_("Choose where this one goes, with ← and →."))
        else:
            self.dismiss(self._lines)

    def _inputs(self, name: str) -> set[str]:
        feeds = [feed for line in self._lines if line.name == name for feed in line.feeds]
        return {each.name for feed in feeds for each in feed.all_inputs}

    def _show(self) -> None:
        lines = {line.name: line for line in self._lines}
        for name, (row, picker) in self._rows.items():
            row.display = name in lines
            if line := lines.get(name):
                options = {_OPEN: "! " + _("Choose one")} if line.open else {}
                options |= {part.id: part.title() for part in line.options}
                picker.options = options | {NONE: "–"}
                picker.put(_value(line))

    def _focus_open(self) -> bool:
        unsure = [line for line in self._lines if line.open]
        if unsure:
            self._rows[unsure[0].name][1].focus()
        return bool(unsure)


def _value(line: Line) -> str:
    return _OPEN if line.open else line.target.id if line.target else NONE
