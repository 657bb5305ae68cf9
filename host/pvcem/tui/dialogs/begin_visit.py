"""End the visit in progress, and begin the next."""

from datetime import datetime
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Static

from pvcem.checks.visits import begin_visit
from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _
from pvcem.job.power import Washing
from pvcem.tui.background import in_thread, start
from pvcem.tui.dialogs.base import Dialog
from pvcem.tui.session import Session
from pvcem.tui.widgets.form import Form


class BeginVisitDialog(Dialog[None]):
    """Stays up while the job is being changed in another thread, so nothing else edits it."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "begin", N_("Begin a new visit"), priority=True)
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(_("Begin a new visit"))
        self._session = session
        self._working = False
        self._washing = Washing()

    def body(self) -> ComposeResult:
        text = _(
            "This ends visit {number}. Its figures and notes are kept as they are now and cannot "
            "be changed. Each result stands until you measure that same thing again."
        )
        yield Static(text.format(number=len(self._session.folder.job.visits)), markup=False)
        yield Form(self._washing, ["last"])

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return not self._working

    def action_begin(self) -> None:
        if problems := self._session.unsaved_work():
            self.show_problem(problems[0])
            return
        self.query_one(Form).take()
        self._working = True
        self.refresh_bindings()
        self.query_one("#dialog-body Static", Static).update(_("Checking…"))
        start(self, self._begin)

    async def _begin(self) -> None:
        session = self._session
        measurement, session.measurement = session.measurement, None
        today = datetime.fromtimestamp(session.now(), session.folder.job.site.zone()).date()
        try:
            if measurement:
                await in_thread(measurement.recorder.stop)
            washed = self._washing.last
            for notice in await in_thread(lambda: begin_visit(session.folder, today, "", washed)):
                self.notify(notice.message, severity="warning", timeout=30, markup=False)
        except InputError as error:
            self.notify(str(error), severity="error", timeout=15, markup=False)
        self.dismiss(None)
