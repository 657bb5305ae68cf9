"""Name a new job and make its folder."""

import re
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Static

from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _
from pvcem.core.quantities import NEW_JOB_ADMITTED_DEVIATION
from pvcem.job.home import Preferences, jobs_dir
from pvcem.tui import marks
from pvcem.tui.background import in_thread
from pvcem.tui.dialogs.base import Dialog
from pvcem.tui.dialogs.pick_file import typed_path
from pvcem.tui.widgets.editors import LineEditor


def folder_name(name: str) -> str:
    """A site's name as a folder name that Windows accepts too."""
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]+', "-", name)[:80].strip(" .")
    reserved = re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", safe, re.IGNORECASE)
    return f"_{safe}" if reserved else safe


class NewJobDialog(Dialog[Path]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "create", N_("Create"), priority=True),
        Binding("down", "app.focus_next", show=False),
        Binding("up", "app.focus_previous", show=False),
    ]

    def __init__(self, preferences: Preferences) -> None:
        super().__init__(_("New job"))
        self._preferences = preferences
        self._site = LineEditor()
        self._place = LineEditor(preferences.jobs_dir or str(jobs_dir()))
        self._place.hint = _("The job gets a folder of its own in here")

    def body(self) -> ComposeResult:
        yield Static(marks.strong(_("Name of the site")))
        yield self._site
        yield Static(marks.strong("\n" + _("Keep it in")))
        yield self._place

    def on_input_changed(self) -> None:
        self.show_problem("")

    async def action_create(self) -> None:
        name, place = self._site.value, typed_path(self._place.value).absolute()
        if not folder_name(name):
            self.show_problem(_("Type a name first."))
            return
        path = place / folder_name(name)
        try:
            warning = await in_thread(lambda: self._create(path, name))
        except InputError as error:
            self.show_problem(str(error))
            return
        if warning:
            self.notify(warning, severity="warning", timeout=15, markup=False)
        self._preferences.jobs_dir = str(place)
        self.dismiss(path)

    def _create(self, path: Path, name: str) -> str:
        """Start from the last technician and instruments. Returns why those could not be read."""
        from pvcem.job.folder import JobFolder
        from pvcem.job.installer import fill_in
        from pvcem.job.instrument_records import load_records
        from pvcem.job.model import Job

        job, warning = Job(), ""
        job.site.enter("name", name)
        job.acceptance.admitted_deviation = NEW_JOB_ADMITTED_DEVIATION
        try:
            fill_in(job, self._preferences.technician)
            job.instruments = load_records().latest()
        except InputError as error:
            warning = str(error)
        JobFolder.create(path, job)
        return warning
