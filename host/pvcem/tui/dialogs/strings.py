"""The whole table of strings, to see what is left and to go to one."""

from textual.app import ComposeResult
from textual.content import Content
from textual.widgets import Static

from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _
from pvcem.job.plant import Array
from pvcem.tui.background import in_thread, start
from pvcem.tui.dialogs.choose import Choose
from pvcem.tui.session import Session, check
from pvcem.tui.widgets.strings import string_lines, tally


class StringsDialog(Choose[Array]):
    DEFAULT_CSS = """
    StringsDialog #dialog-body * { text-wrap: nowrap; text-overflow: ellipsis; }
    """
    HELP_TEXT = N_(
        "Every string, with its power so far. Type a name, a number or a state to narrow the "
        "list. ▼ marks a string that gives less than similar ones."
    )

    def __init__(self, session: Session) -> None:
        self._session = session
        self._heading = Static(markup=False)
        ids = [array.id for array in session.folder.job.arrays]
        super().__init__(_("Strings"), self._rows(), ids.index(session.array.id))
        self.list.add_class("-headed")

    def _rows(self) -> list[tuple[Content, Array]]:
        job = self._session.folder.job
        heading, *lines = string_lines(job, job.arrays, self._session.result)
        self._heading.update(heading)
        return list(zip(lines, job.arrays, strict=True))

    def body(self) -> ComposeResult:
        yield from (self.line, self._heading, self.list)

    def on_mount(self) -> None:
        start(self, self._check)

    async def _check(self) -> None:
        folder = self._session.snapshot()[0]
        try:
            self._session.result = result = await in_thread(lambda: check(folder))
        except InputError as error:
            self.show_problem(str(error))
            return
        self.query_one("#dialog").border_subtitle = Content(tally(result))
        self.show(self._rows())
