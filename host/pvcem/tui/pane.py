"""What every step of a job builds on."""

import time
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar, cast

from textual.containers import ScrollableContainer
from textual.message import Message

from pvcem.core.errors import InputError
from pvcem.job.folder import JobFolder
from pvcem.job.model import Job
from pvcem.job.plant import Array, Plane
from pvcem.tui.background import in_thread, start
from pvcem.tui.key_order import OrderedKeysApp
from pvcem.tui.session import Session
from pvcem.tui.undo import EditPlace
from pvcem.tui.widgets.form import Form

T = TypeVar("T")
_PAUSE_S = 0.4


class _Outdated(Exception):
    """Ends work whose result is no longer wanted."""


class Pane(ScrollableContainer, can_focus=False):
    """A pane is built afresh whenever its step is shown or the array in hand changes."""

    DEFAULT_CSS = "Pane { height: 1fr; layout: vertical; overflow: hidden auto; }"
    # A paragraph for the help screen, marked with `N_`.
    HELP_TEXT: ClassVar[str] = ""

    class Edited(Message):
        """The job changed and must be saved."""

    class Problem(Message):
        def __init__(self, text: str) -> None:
            super().__init__()
            self.text = text

    class Rebuild(Message):
        pass

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.folder: JobFolder = session.folder
        self.array: Array = session.array
        self.plane: Plane = session.plane
        self._waiting: tuple[Callable[..., Any], Callable[[Any], None]] | None = None
        self._computing = self._gone = False
        self._keyboard = cast(OrderedKeysApp, self.app)

    @property
    def job(self) -> Job:
        return self.folder.job

    @property
    def takes_keys(self) -> bool:
        """False while fields are being replaced, so that no key falls into the old ones."""
        return True

    def on_mount(self) -> None:
        self.update_view()

    def update_view(self) -> None:
        """Show what follows from the job. Called once mounted, and after every change."""

    def take_typing(self) -> bool:
        """Take in keys whose messages are still on their way. True if the job changed."""
        return sum(form.take() for form in self.query(Form)) > 0

    def array_changed(self) -> bool:
        """Follow `session.array` in place and return True, or else be built afresh."""
        return False

    def tick(self) -> None:
        """Called a few times a second while the job is being measured."""

    def edit_place(self) -> EditPlace:
        """Where the user is, to come back to when an edit is undone."""
        chain, focused = self.screen.focus_chain, self.screen.focused
        step = type(self).__name__.removesuffix("Pane").lower()
        focus = chain.index(focused) if focused in chain else None
        return EditPlace(step, self.array.id, focus, getattr(self, "chosen", None))

    def changed(self, field: object = None) -> None:
        """Call this after changing the job in code. Forms call it by themselves.

        Changes in a row with the same `field` are undone as one.
        """
        self.session.history.record(self.job, self.edit_place(), field)
        self.session.unsaved, self.session.result = True, None
        self.post_message(self.Edited())
        self.update_view()

    def rebuild(self) -> None:
        """Replace this pane with a new one."""
        self.post_message(self.Rebuild())

    def show_problem(self, text: str) -> None:
        """Put a line under the pane until the next good `compute`. Blank text clears it."""
        self.post_message(self.Problem(text))

    def on_form_changed(self, event: Form.Changed) -> None:
        self.changed((id(event.section), event.key))

    def compute(self, work: Callable[[JobFolder, Array], T], show: Callable[[T], None]) -> None:
        """Run `work` on a copy of the job in a thread, then `show` its result here.

        Calls made while one is running collapse into the last.
        """
        self._waiting = (work, show)
        if not self._computing:
            self._computing = True
            start(self, self._compute)

    async def _compute(self) -> None:
        while self._waiting:
            (work, show), self._waiting = self._waiting, None
            await self._compute_one(work, show)
        self._computing = False

    async def _compute_one(self, work: Callable[..., T], show: Callable[[T], None]) -> None:
        folder, array = self.session.snapshot()
        try:
            result = await in_thread(lambda: work(folder, array))
        except _Outdated:
            return
        except InputError as error:
            self.show_problem(str(error))
            return
        # A result is stale if the job has changed again, and homeless if the pane is closing.
        if not self._waiting and self.is_attached and self.display:
            self.show_problem("")
            show(result)

    def give_way(self) -> None:
        """For long `work` to call often: it waits while keys are typed, and ends if outdated."""
        while not (self._waiting or self._gone):
            if time.monotonic() - self._keyboard.last_key_s > _PAUSE_S:
                return
            time.sleep(_PAUSE_S / 10)
        raise _Outdated

    def on_unmount(self) -> None:
        self._gone = True

    def attempt(self, work: Callable[[], T], done: Callable[[T], None]) -> None:
        """Run a one-off task in a thread. An `InputError` is shown, and `done` is not called."""

        async def run() -> None:
            try:
                result = await in_thread(work)
            except InputError as error:
                self.app.notify(str(error), severity="error", timeout=15, markup=False)
            else:
                done(result)

        start(self, run)
