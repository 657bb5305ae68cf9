"""What the installer does about findings: the punch list, a repair, and the cause of a stop."""

from datetime import datetime
from typing import Annotated, Any, ClassVar

from pydantic import create_model
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Static

from pvcem.checks import actions
from pvcem.checks.findings import text
from pvcem.checks.findings.kinds import kind_of
from pvcem.checks.findings.punch import PunchEntry
from pvcem.checks.reception.result import Stop
from pvcem.checks.reception.text import stop_text
from pvcem.core.dates import parse_moment
from pvcem.core.errors import InputError
from pvcem.core.fields import Choice, Text
from pvcem.core.i18n import N_, _
from pvcem.job.findings import PLANT, PunchItem, Repair, Reservation, StopCause
from pvcem.job.model import Job
from pvcem.job.plant import Array
from pvcem.job.section import Section
from pvcem.tui import marks
from pvcem.tui.background import in_thread, start
from pvcem.tui.dialogs.base import FormDialog
from pvcem.tui.session import Session
from pvcem.tui.widgets.form import Form

_SAVE: list[BindingType] = [Binding("f5", "submit", N_("Save"))]


def _blank_form(**fields: tuple[Any, str]) -> Any:
    """A section of texts and choices, each given as its description and its first value."""
    annotated: dict[str, Any] = {
        key: (Annotated[str, kind], value) for key, (kind, value) in fields.items()
    }
    return create_model("Typed", __base__=Section, **annotated)()


class PunchItemDialog(FormDialog[bool]):
    """A typed item, or a finding with its owner, its photo and any reservation."""

    BINDINGS: ClassVar[list[BindingType]] = _SAVE

    def __init__(self, session: Session, entry: PunchEntry) -> None:
        super().__init__(_("Punch list"))
        self._session, self._finding, job = session, entry.finding, session.folder.job
        # The entry is of a copy of the job.
        self._item = next((each for each in job.punch_list if each == entry.item), entry.item)
        kinds, item = PunchItem.described(), self._item
        fields: dict[str, tuple[Any, str]] = {}
        if entry.finding is None:
            parts = {PLANT: N_("The whole plant")} | {a.id: a.title() for a in job.arrays}
            parts.setdefault(item.subject, job.subject_name(item.subject))
            fields["text"] = kinds["text"], item.text
            fields["subject"] = Choice(N_("String"), parts), item.subject
        elif kind_of(entry.finding).may_be_reserved:
            hint = N_("Only if both parties accept it as it is. It is printed on the Acta")
            fields["reason"] = Text(N_("Reason for a reservation"), hint=hint), self._reason(job)
        keys = ("owner", "photo") if entry.finding else ("owner", "photo", "state")
        self._typed = _blank_form(**fields, **{k: (kinds[k], getattr(item, k)) for k in keys})

    def _reason(self, job: Job) -> str:
        given: list[Reservation] = (
            job.reservations if self._finding and self._finding.reason else []
        )
        about = self._item.key, self._item.subject
        return next((each.reason for each in given if (each.key, each.subject) == about), "")

    def body(self) -> ComposeResult:
        if self._finding:
            yield Static(text.finding_text(self._session.folder.job, self._finding), markup=False)
            if kind_of(self._finding).safety:
                said = _(
                    "It is a matter of safety, and cannot be waived. Repair it and test again."
                )
                yield Static(marks.warning(said))
        yield Form(self._typed)

    def submit(self) -> bool:
        folder, typed = self._session.folder, dict(self._typed)
        reason = typed.pop("reason", None)
        if not self._finding or any(typed[key] != getattr(self._item, key) for key in typed):
            actions.edit_punch_item(folder, self._item, typed)
        if self._finding and reason:
            today = datetime.fromtimestamp(self._session.now(), folder.job.site.zone()).date()
            actions.reserve(folder.job, self._finding, reason, today)
        elif self._finding and reason is not None:
            actions.withdraw_reservation(folder.job, self._finding)
        return True


class RepairDialog(FormDialog[bool]):
    BINDINGS: ClassVar[list[BindingType]] = _SAVE

    def __init__(self, session: Session, array: Array) -> None:
        super().__init__(_("Repair of {name}").format(name=array.title()))
        self._session, self._array, self._working = session, array, False
        when = Text(N_("When"), hint=N_("Blank: now. Or a time today, or a date and a time"))
        self._typed = _blank_form(note=(Repair.described()["note"], ""), at=(when, ""))

    def body(self) -> ComposeResult:
        said = _("Only later readings and tests of this string will count. Measure it again.")
        yield Static(said, markup=False)
        yield Form(self._typed)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return not self._working

    def action_submit(self) -> None:
        self.query_one(Form).take()
        self._working = True
        start(self, self._record)

    async def _record(self) -> None:
        """In a thread, since the job is checked to keep what was wrong until the repair."""
        folder, typed = self._session.snapshot()[0], self._typed
        zone = folder.job.site.zone()
        now = datetime.fromtimestamp(self._session.now(), zone)
        try:
            at = parse_moment(typed.at, zone, now.date()) if typed.at else now
            repair = await in_thread(
                lambda: actions.new_repair(folder, self._array, at, typed.note, now)
            )
        except InputError as error:
            self._working = False
            self.show_problem(str(error))
            return
        actions.add_repair(self._session.folder.job, repair)
        self.dismiss(True)


class StopCauseDialog(FormDialog[bool]):
    BINDINGS: ClassVar[list[BindingType]] = _SAVE

    def __init__(self, job: Job, stop: Stop) -> None:
        super().__init__(_("Cause of the stop"))
        self._job, self._stop = job, stop
        self._typed = _blank_form(cause=(StopCause.described()["cause"], stop.cause))

    def body(self) -> ComposeResult:
        yield Static(stop_text(self._job, self._stop), markup=False)
        yield Static(marks.muted(_("Leave it blank if the stop was the system's own fault.")))
        yield Form(self._typed)

    def submit(self) -> bool:
        actions.explain_stop(self._job, self._stop, self._typed.cause)
        return True
