"""A job's frame, shown while its settings are being read."""

from textual.app import ComposeResult
from textual.content import Content
from textual.screen import Screen
from textual.widgets import Static

from pvcem.core.i18n import _
from pvcem.tui.widgets.step_bar import StepBar


class OpeningScreen(Screen[None]):
    # Keys that are typed meanwhile wait for the job.
    takes_keys = False

    def __init__(self, folder_name: str) -> None:
        super().__init__()
        self._folder_name = folder_name

    def compose(self) -> ComposeResult:
        title = Content.assemble(("pvcem", "bold $primary"), "  ", (self._folder_name, "bold"))
        yield Static(title, id="title-bar")
        yield StepBar()
        yield Static(" " + _("Opening the job…"), markup=False)
