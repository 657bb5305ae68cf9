"""Write the PDF report, sign it, and pack the client's dossier."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import click
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content

from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _, language, ngettext
from pvcem.job.folder import JobFolder
from pvcem.tui import marks
from pvcem.tui.background import in_thread, start
from pvcem.tui.dialogs.base import Dialog
from pvcem.tui.dialogs.pick_file import PickFile
from pvcem.tui.dialogs.sign import SignDialog
from pvcem.tui.session import Session
from pvcem.tui.widgets.table import Table

if TYPE_CHECKING:
    from pvcem.signing.sign import Signed


class _Written(NamedTuple):
    """A file, and what to say of it."""

    path: Path
    headline: str
    details: list[Content]


class ReportDialog(Dialog[None]):
    HELP_TEXT = N_(
        "The report is written as report.pdf in the job's folder. The full one keeps the working "
        "of every string. Put photographs in a folder called photos inside the job: each one's "
        "name is its caption. The logo that you choose is kept for every job. Sign first as the "
        "installer, and then again as the client. The dossier is a zip with the signed report, "
        "the spreadsheet, the photographs and the files in the job's folder documents."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "launch", N_("Open it")),
        Binding("f2", "sign", N_("Sign")),
        Binding("f3", "dossier", N_("Dossier")),
        Binding("f4", "logo", N_("Logo")),
        Binding("f5", "write('es')", N_("In Spanish")),
        Binding("f6", "write('en')", N_("In English")),
        Binding("f7", "length(True)", N_("Full report")),
        Binding("f7", "length(False)", N_("Short report")),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(_("Report"))
        self._session = session
        self._text = Table()
        # The last file that was written, which Enter opens.
        self._path: Path | None = None
        # Of the report. Blank until one is written.
        self._language = ""
        self._full = False
        self._busy = False
        self._next_signer = "installer"

    def body(self) -> ComposeResult:
        yield self._text

    def on_mount(self) -> None:
        if problems := self._session.unsaved_work():
            heading = marks.strong(_("This is not saved, so the report would not have it:"))
            self._text.show([[heading], *([marks.problem(text)] for text in problems)])
        else:
            self.action_write(language())

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "write":
            return not self._busy and parameters[0] != self._language
        if action == "length":
            return not self._busy and bool(self._language) and parameters[0] != self._full
        if action in ("sign", "dossier", "logo"):
            return not self._busy and bool(self._language)
        return action != "launch" or self._path is not None

    def _folder(self) -> JobFolder:
        # From the disk, so that the report is what `check` will find.
        return JobFolder.open(self._session.folder.path)

    def _run(self, waiting: str, work: Callable[[], _Written]) -> None:
        async def run() -> None:
            try:
                self._show(await in_thread(work))
            except InputError as error:
                self._text.show([])
                self.show_problem(str(error))
            self._busy = False
            self.refresh_bindings()

        self._busy, self._path = True, None
        self.show_problem("")
        self._text.show([[waiting]])
        self.refresh_bindings()
        start(self, run)

    def _show(self, written: _Written) -> None:
        self._path = written.path.absolute()
        lines = [marks.good(written.headline), marks.strong(str(self._path)), *written.details]
        self._text.show([[line] for line in lines])

    def action_length(self, full: bool) -> None:
        self._full = full
        self.action_write(self._language)

    def action_write(self, code: str) -> None:
        self._language = ""
        self._run(_("Writing the report…"), partial(self._write, code))

    def _write(self, code: str) -> _Written:
        from pvcem.report.pdf import issue_report

        report = issue_report(self._folder(), None, code, full=self._full)
        self._language = code
        details = [marks.warning(notice.message) for notice in report.own_warnings]
        if self._session.measurement and self._session.measurement.recording:
            details.append(marks.warning(_("Still recording: later readings are not in it.")))
        details.append(marks.muted(_("Read it before you sign. F1 tells how to add photographs.")))
        ready = ngettext(
            "The report is ready: {n} page.", "The report is ready: {n} pages.", report.pages
        )
        return _Written(report.path, ready.format(n=report.pages), details)

    def action_logo(self) -> None:
        def write_with(logo: Path) -> _Written:
            from pvcem.report.images import remember_logo

            remember_logo(logo)
            return self._write(self._language)

        def chosen(logo: Path | None) -> None:
            if logo:
                self._run(_("Writing the report…"), partial(write_with, logo))

        picker = PickFile(_("Your logo, for every report"), (".png", ".jpg", ".jpeg", ".webp"))
        self.app.push_screen(picker, chosen)

    def action_sign(self) -> None:
        self.app.push_screen(SignDialog(self._folder, self._next_signer), self._signed)

    def _signed(self, signed: "Signed | None") -> None:
        if signed is None:
            return
        from pvcem.signing import text

        said = [text.caveat_text(signed.attachment), *(n.message for n in signed.warnings)]
        details = [marks.warning(line) for line in said if line]
        if signed.waiting_for:
            self._next_signer = signed.waiting_for
            hint = _("The other party signs here with F2, or with AutoFirma or Acrobat.")
            details.append(Content(hint))
        details.append(marks.muted(_(text.LIMITS)))
        self.show_problem("")
        self._show(
            _Written(signed.path, _("Signed by {name}.").format(name=signed.signer), details)
        )
        self.refresh_bindings()

    def action_dossier(self) -> None:
        def pack() -> _Written:
            from pvcem.signing.dossier import make_dossier, missing_lines

            dossier = make_dossier(self._folder(), None, None)
            details = [marks.warning(notice.message) for notice in dossier.warnings]
            details += map(Content, missing_lines(dossier))
            return _Written(dossier.path, _("The dossier is ready."), details)

        self._run(_("Packing the dossier…"), pack)

    async def action_launch(self) -> None:
        if await in_thread(lambda: click.launch(str(self._path))):
            self.show_problem(_("No program was found to open it. Open the file from its folder."))
