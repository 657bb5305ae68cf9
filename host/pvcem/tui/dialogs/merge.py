"""Merge another laptop's copy of the job, or a sync folder's conflict copy of `job.toml`."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widgets import Static

from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _
from pvcem.job.folder import JOB_FILE, JobFolder
from pvcem.job.merge.outcome import Outcome, Side
from pvcem.job.merge.record import unmerged_copies
from pvcem.job.merge.run import merge
from pvcem.tui import marks
from pvcem.tui.background import in_thread, start
from pvcem.tui.dialogs.base import Confirm, Dialog
from pvcem.tui.dialogs.pick_file import PickFile
from pvcem.tui.session import Session


class _PickCopy(PickFile):
    def wanted(self, path: Path) -> bool:
        return super().wanted(path) or (path / JOB_FILE).is_file()


def choose_copy(app: App[Any], session: Session) -> None:
    def chosen(path: Path | None) -> None:
        if path:
            app.push_screen(MergeDialog(session, path))

    title = _("The other copy's folder or zip")
    app.push_screen(
        _PickCopy(title, [".zip", ".toml"], session.folder.path.absolute().parent), chosen
    )


def offer_conflict_copy(app: App[Any], session: Session) -> None:
    def answered(path: Path, agreed: bool | None) -> None:
        if agreed:
            app.push_screen(MergeDialog(session, path))

    text = _(
        "A sync program left {name} beside job.toml, because the job was changed in two places. "
        "Its changes are not in this job yet. Merge them?"
    )
    # The summary says what is wrong with a file that cannot be read.
    with suppress(InputError):
        for path in unmerged_copies(session.folder)[:1]:
            question = Confirm(_("Conflict copy"), text.format(name=path.name), _("Merge"))
            app.push_screen(question, partial(answered, path))


class MergeDialog(Dialog[None]):
    """It changes the job on disk. The job's screen reads that again once this closes."""

    REOPENS = False
    HELP_TEXT = N_(
        "The other copy's readings, tests, repairs, photos and surveys are added to this job. "
        "Where the two give a setting different values, this job's stays until you choose."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f5", "keep('job')", N_("Keep this job's")),
        Binding("f6", "keep('other')", N_("Take the other's")),
    ]

    def __init__(self, session: Session, path: Path) -> None:
        super().__init__(_("Merge {name}").format(name=path.name))
        self._session, self._path = session, path
        self._text = Static(markup=False)
        self._busy, self._has_conflicts = True, False

    def body(self) -> ComposeResult:
        yield self._text

    def on_mount(self) -> None:
        self.action_keep(None)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "keep":
            return self._has_conflicts and not self._busy
        return action != "cancel" or not self._busy

    def action_keep(self, keep: Side | None) -> None:
        self._busy = True
        self._text.update(_("Merging…"))
        self.refresh_bindings()
        start(self, partial(self._merge, keep))

    async def _merge(self, keep: Side | None) -> None:
        session = self._session
        try:
            if not session.save_now():
                raise InputError(session.save_problem)
            folder_path = session.folder.path
            outcome = await in_thread(lambda: merge(JobFolder.open(folder_path), self._path, keep))
        except InputError as error:
            self._text.update("")
            self.show_problem(str(error))
        else:
            session.result, self._has_conflicts = None, bool(outcome.open_conflicts)
            self._text.update(marks.lines(_lines(outcome)))
            if session.measurement:
                session.measurement.estimate.redo()
        self._busy = False
        self.refresh_bindings()


def _lines(outcome: Outcome) -> list[Content]:
    lines = [Content(line) for line in outcome.lines()]
    lines += [Content(f"! {notice.message}") for notice in outcome.warnings]
    if outcome.conflicts:
        lines.append(marks.strong(_("Conflicts:")))
        lines += [Content(f"• {each.text()}") for each in outcome.conflicts]
        lines.append(marks.strong(outcome.choice_text()))
    return lines
