"""The app: themes, language, opening and closing jobs, and the keys that work everywhere."""

import os
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from textual.binding import Binding, BindingType
from textual.content import Content
from textual.screen import ModalScreen, Screen

from pvcem.core.errors import InputError
from pvcem.core.i18n import LANGUAGES, N_, _, language, set_language
from pvcem.job.home import Preferences
from pvcem.tui.background import in_thread
from pvcem.tui.reopening import ReopeningApp
from pvcem.tui.steps import STEPS
from pvcem.tui.themes import DARK, SUNLIGHT, THEMES

if TYPE_CHECKING:
    from pvcem.job.folder import JobFolder
    from pvcem.tui.screens.job import JobScreen
    from pvcem.tui.session import Session

_WAIT_S = 0.1


class PvcemApp(ReopeningApp):
    TITLE = "pvcem"
    CSS_PATH = "app.tcss"
    # Textual's own palette has English that cannot be replaced, and its search minds accents.
    ENABLE_COMMAND_PALETTE = False
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (110, "-wide")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-short"), (32, "-tall")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f1", "help", N_("Help")),
        Binding("ctrl+p", "palette", N_("Menu"), tooltip=N_("Search all commands")),
        Binding("ctrl+t", "switch_theme", N_("Sunlight or dark theme"), show=False),
        Binding("ctrl+l", "switch_language", "Español / English", show=False),
        Binding("ctrl+q", "quit", N_("Quit"), priority=True),
        Binding("ctrl+c", "help_quit", show=False, system=True),
    ]

    def __init__(
        self,
        session: "Session | None" = None,
        ports: Sequence[str] = (),
        to_open: Path | None = None,
    ) -> None:
        """The job at `to_open` is read once its frame is on the screen."""
        super().__init__()
        self.session, self._to_open = session, to_open
        # Why that job could not be opened.
        self.problem: InputError | OSError | None = None
        self.ports = ports
        self.preferences = Preferences.load()
        self.job_screen: JobScreen | None = None
        self.animation_level = "none"
        self._asking_to_quit = False
        for theme in THEMES:
            self.register_theme(theme)
        self.theme = DARK.name if self.preferences.theme == DARK.name else SUNLIGHT.name

    def on_mount(self) -> None:
        if self._to_open is None:
            self.push_screen(self._main_screen())
            return
        from pvcem.tui.screens.opening import OpeningScreen

        opening = OpeningScreen(self._to_open.resolve().name)
        self.push_screen(opening)
        opening.call_after_refresh(self.call_later, self._open_job, self._to_open)

    async def _open_job(self, path: Path) -> None:
        try:
            self.open_session(await in_thread(partial(_new_session, path, self.ports)))
        except (InputError, OSError) as error:
            self.problem = error
            self.exit()

    def _main_screen(self, step: str = "") -> Screen[None]:
        if self.session is None:
            from pvcem.tui.screens.home import HomeScreen

            self.job_screen = None
            return HomeScreen(self.preferences, self.ports, self.open_session)
        from pvcem.tui.screens.job import JobScreen

        session = self.session
        step = step or ("measure" if session.clock else "")
        step = step or self.preferences.last_step(session.folder.path)
        self.job_screen = JobScreen(session, step if step in STEPS else "site")
        self.call_after_refresh(self._remember_job)
        return self.job_screen

    def _remember_job(self) -> None:
        if self.session and self.job_screen and not self.session.clock:
            job = self.session.folder.job
            self.preferences.remember(self.session.folder.path, job.site.name, self.job_screen.step)
            if job.technician.name and not self.session.simulated:
                from pvcem.job.installer import details_of

                self.preferences.technician = details_of(job)
            self.preferences.save()

    def open_session(self, session: "Session") -> None:
        self.session = session
        self.switch_screen(self._main_screen())

    def close_session(self) -> None:
        if self.session:
            self._remember_job()
            self.session.close()
            self.session = None

    def _leave_job(self, leave: Callable[[], object], action: str) -> None:
        """Leave at once, unless that would lose something typed."""
        if self.job_screen:
            self.job_screen.take_typing()
        problems = self.session.unsaved_work() if self.session else []
        if not problems:
            leave()
            return
        from pvcem.tui.dialogs.base import Confirm

        def answered(agreed: bool | None) -> None:
            self._asking_to_quit = False
            if agreed:
                leave()

        self._asking_to_quit = True
        text = "\n".join(f"✗ {problem}" for problem in problems)
        self.push_screen(Confirm(_("This is not saved"), text, action), answered)

    async def action_quit(self) -> None:
        async def leave() -> None:
            # Quitting would take the widgets from under a step that is still being built.
            async with self.job_screen.swapping if self.job_screen else nullcontext():
                self.exit()

        if self._asking_to_quit:
            self.exit()
        else:
            self._leave_job(lambda: self.run_worker(leave()), _("Quit without it"))

    def action_home(self) -> None:
        async def leave() -> None:
            self._remember_job()
            session, self.session = self.session, None
            await self.switch_screen(self._main_screen())
            if session:
                if farewell := session.board_farewell():
                    self.notify(farewell, timeout=15, markup=False)
                session.close()

        self._leave_job(lambda: self.call_later(leave), _("Close without it"))

    def action_help_quit(self) -> None:
        self.notify(_("Press Ctrl+Q to quit."))

    def action_switch_theme(self) -> None:
        self.theme = DARK.name if self.theme == SUNLIGHT.name else SUNLIGHT.name
        self.preferences.theme = self.theme
        self.preferences.save()

    def action_switch_language(self) -> None:
        if self.job_screen:
            self.job_screen.take_typing()
        self.preferences.language = "en" if language() == "es" else "es"
        self.preferences.save()
        set_language(self.preferences.language)
        if self.can_reopen:
            self.keys_held = True
            self.run_worker(self.reopen_after(self._rebuild))
        else:
            self.screen.query("KeyBar, HintLine").refresh(layout=True)
            self.notify(_("The rest changes language when this window closes."))
            self._rebuild_when_free()

    def _rebuild_when_free(self) -> None:
        if self.dialogs or self.keys_pending:
            self.set_timer(_WAIT_S, self._rebuild_when_free)
        else:
            self.keys_held = True
            self.run_worker(self.reopen_after(self._rebuild))

    async def _rebuild(self) -> None:
        await self.switch_screen(self._main_screen(self.job_screen.step if self.job_screen else ""))

    def action_help(self) -> None:
        from pvcem.tui.dialogs.help import HelpDialog

        if not isinstance(self.screen, HelpDialog):
            self.push_screen(HelpDialog(self.screen_stack))

    def action_palette(self) -> None:
        from pvcem.tui.dialogs.choose import Choose
        from pvcem.tui.dialogs.help import described_keys
        from pvcem.tui.marks import muted

        if isinstance(self.screen, ModalScreen):
            return
        options: list[tuple[Content | str, Callable[[], object]]] = []
        for key in described_keys(self.screen):
            if key.binding.action != "palette":
                run = partial(self.run_action, key.binding.action, key.node)
                options.append((Content(key.text.ljust(52)) + muted(key.name), run))
        options += self.job_screen.commands() if self.job_screen else []

        def chosen(command: Callable[[], object] | None) -> None:
            if command:
                self.call_later(command)

        self.push_screen(Choose(_("Commands"), options), chosen)


def _use_remembered_language() -> None:
    """The one last chosen in the app, unless --lang or PVCEM_LANG asks for another."""
    asked = "PVCEM_LANG" in os.environ or any(word.startswith("--lang") for word in sys.argv)
    remembered = Preferences.load().language
    if not asked and remembered in LANGUAGES:
        set_language(remembered)


def _new_session(
    job: "JobFolder | Path", ports: Sequence[str], clock: Callable[[], float] | None = None
) -> "Session":
    from pvcem.job.folder import JobFolder
    from pvcem.tui.session import Session

    return Session(JobFolder.open(job) if isinstance(job, Path) else job, ports, clock)


def run_app(
    job: "JobFolder | Path | None",
    ports: Sequence[str] = (),
    clock: Callable[[], float] | None = None,
) -> int:
    """Run until the user quits. The app takes the job's lock. Only a demo gives a `clock`."""
    _use_remembered_language()
    has_terminal = (sys.stdin and sys.stdin.isatty()) or "TEXTUAL_DRIVER" in os.environ
    if isinstance(job, Path) and has_terminal:
        app = PvcemApp(None, ports, job)
    else:
        app = PvcemApp(_new_session(job, ports, clock) if job else None, () if clock else ports)
    try:
        if not has_terminal:
            raise InputError(
                _("The app needs a terminal. For scripts, see the commands in pvcem --help.")
            )
        app.run()
        if app.problem:
            raise app.problem
        if app.session and (farewell := app.session.board_farewell()):
            print(farewell)
    finally:
        app.close_session()
    return app.return_code or 0
