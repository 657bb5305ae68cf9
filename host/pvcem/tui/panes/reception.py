"""The handover: its checklist, what the Acta still lacks, and the identifiers."""

from dataclasses import dataclass
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container
from textual.content import Content
from textual.message import Message
from textual.widgets import Static

from pvcem.checks.reception import text
from pvcem.checks.reception.result import HandoverResult, Stop
from pvcem.core.fields import Choice, Flag
from pvcem.core.i18n import N_, _
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Inverter
from pvcem.tui import marks
from pvcem.tui.dialogs.choose import Choose
from pvcem.tui.widgets.form import Form, Note

SIGNS = {"ok": "✓", "fault": "✗", "unchecked": "○"}


class ReceptionPage(Container):
    DEFAULT_CSS = "ReceptionPage { height: auto; } ReceptionPage > #acta { padding: 0 1; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f5", "stops", N_("Stops"), tooltip=N_("Give the cause of a stop")),
        Binding("f6", "all_done", N_("All in order"), tooltip=N_("Mark the rest as in order")),
        Binding("f7", "import", N_("Import the 240 h"), tooltip=N_("Read an inverter's log")),
        Binding("f8", "leave", N_("Visit")),
    ]

    @dataclass
    class Left(Message):
        page: "ReceptionPage"

    class Changed(Message):
        pass

    def __init__(self, folder: JobFolder) -> None:
        super().__init__()
        self._folder, job = folder, folder.job
        self._result: HandoverResult | None = None
        self._acta = Static(marks.muted(_("Checking…")), id="acta")
        self._checklist = Form(job.reception, title=_("Provisional reception"), signs=SIGNS)
        notes = {key: self._note(key) for key in job.identifiers.described()}
        self._identifiers = Form(job.identifiers, title=_("Identifiers"), notes=notes)

    def compose(self) -> ComposeResult:
        yield self._acta
        with Container(classes="columns"):
            yield from (self._checklist, self._identifiers)

    def _note(self, key: str) -> Note:
        return lambda _value: text.identifier_note(self._result, key) if self._result else ""

    def show(self, result: HandoverResult) -> None:
        self._result = result
        mark = marks.good if result.state == "complete" else marks.warning
        lines = [mark(text.state_text(result))]
        if result.missing:
            lines[0] += Content(". " + text.missing_text(result))
        lines += [marks.muted(item.note) for item in result.items if item.key in ("hours", "date")]
        self._acta.update(marks.lines(filter(None, lines)))
        self._identifiers.explain()
        self.refresh_bindings()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "stops" or bool(self._result and self._result.hours.stops)

    def action_stops(self) -> None:
        from pvcem.tui.dialogs.findings import StopCauseDialog

        def ask_cause(stop: Stop | None) -> None:
            if stop:
                self.app.push_screen(StopCauseDialog(job, stop), self._edited)

        job, stops = self._folder.job, self._result.hours.stops if self._result else []
        if len(stops) == 1:
            ask_cause(stops[0])
        else:
            options = [(text.stop_text(job, stop), stop) for stop in stops]
            self.app.push_screen(Choose(_("Stops"), options), ask_cause)

    def action_leave(self) -> None:
        self.post_message(self.Left(self))

    def action_all_done(self) -> None:
        reception = self._folder.job.reception
        for key, kind in reception.described().items():
            if isinstance(kind, Flag):
                reception.enter(key, "yes")
            elif isinstance(kind, Choice) and getattr(reception, key) == "unchecked":
                reception.enter(key, "ok")
        self._checklist.show()
        self.post_message(self.Changed())

    def action_import(self) -> None:
        job = self._folder.job
        inverters = [each for each in job.inverters if job.arrays_of(each)]
        if len(inverters) == 1:
            self._import_into(inverters[0])
        else:
            options = [(each.title(), each) for each in inverters]
            self.app.push_screen(Choose(_("Inverter"), options), self._import_into)

    def _import_into(self, inverter: Inverter | None) -> None:
        from pvcem.tui.dialogs.import_log import ImportLogScreen

        if inverter:
            self.app.push_screen(ImportLogScreen(self._folder, inverter), self._edited)

    def _edited(self, _done: bool | None) -> None:
        self.post_message(self.Changed())
