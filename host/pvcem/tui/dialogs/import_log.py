"""Import another logger's file: pick it, check which column is which, and add it to the job."""

import re
from functools import partial
from pathlib import Path
from typing import ClassVar
from zoneinfo import ZoneInfo

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container, Vertical
from textual.widgets import Static

from pvcem.core import quantities as q
from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _
from pvcem.formats.logs import questions
from pvcem.formats.logs.columns import Conventions
from pvcem.formats.logs.feeds import LogFile
from pvcem.formats.logs.layout import Layout, layouts, log_sheets, no_rows
from pvcem.formats.logs.own import is_own
from pvcem.formats.logs.reader import Options, headers_of, read_layouts
from pvcem.formats.logs.roles import ROLES, Question
from pvcem.job.folder import JobFolder
from pvcem.job.logs.importing import READING_SHARE, AlreadyImported, import_files
from pvcem.job.logs.matching import Line, match, proposal, remember
from pvcem.job.plant import Array, Inverter
from pvcem.tui import marks
from pvcem.tui.background import in_thread, start
from pvcem.tui.dialogs.base import Confirm, Dialog
from pvcem.tui.dialogs.choose import Choose
from pvcem.tui.dialogs.import_match import MatchDialog
from pvcem.tui.dialogs.pick_file import PickFile
from pvcem.tui.themes import styles_beside
from pvcem.tui.widgets.column_map import ColumnMap
from pvcem.tui.widgets.editors import LineEditor, Picker


class _Cancelled(Exception):
    pass


class ImportLogScreen(Dialog[bool]):
    """Dismisses with True once the readings are in the job."""

    REOPENS = False
    HELP_TEXT = N_(
        "Each line shows the column that will serve it. Change a line with ← and → only if it is "
        "wrong. Enter imports the file, and first asks where each inverter and input goes if the "
        "job has several strings."
    )
    DEFAULT_CSS = styles_beside(__file__)
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "import", N_("Import"), priority=True),
        Binding("down", "app.focus_next", show=False, priority=True),
        Binding("up", "app.focus_previous", show=False, priority=True),
    ]

    def __init__(self, folder: JobFolder, owner: Array | Inverter) -> None:
        super().__init__(_("Import a log into {name}").format(name=owner.title()))
        self._folder, self._owner = folder, owner
        self._log: Layout | None = None
        self._map: ColumnMap | None = None
        self._status = Static(markup=False)
        self._zone = LineEditor(folder.job.site.zone().key)
        self._zone.hint = _("The logger's time zone, if it is not the site's")
        self._day = LineEditor()
        self._day.hint = _(questions.DAY.hint)
        self._order, self._decimal = (
            Picker({"": _("Automatic")} | {k: _(v) for k, v in kind.options.items()}, "")
            for kind in (questions.DATE_ORDER, questions.DECIMAL)
        )
        self._last: tuple[Options, list[LogFile]] | None = None
        # The share done while an import runs.
        self._share: float | None = None
        self._cancelled = False

    def body(self) -> ComposeResult:
        yield self._status
        yield Vertical(id="mapping")

    def on_mount(self) -> None:
        self.set_interval(0.2, self._show_progress)
        picker = PickFile(_("Import another logger's file"), (*questions.SUFFIXES, ".log"))
        self.app.push_screen(picker, self._picked)

    def on_unmount(self) -> None:
        self._cancelled = True

    def _picked(self, path: Path | None) -> None:
        if path is None:
            self.dismiss(None)
        else:
            self._status.update(marks.strong(path.name))
            start(self, partial(self._open, path))

    async def _open(self, path: Path) -> None:
        try:
            if not (found := await in_thread(lambda: layouts(path))):
                raise no_rows(path)
        except InputError as error:
            self.show_problem(_without_flags(error, path))
            return
        found = log_sheets(found) or found[:1]
        if len(found) > 1:
            sheets = [(str(each.source.sheet_name), each) for each in found]
            self.app.push_screen(Choose(_("Which sheet of a workbook"), sheets), self._show)
        else:
            await self._show(found[0])

    async def _show(self, log: Layout | None) -> None:
        if log is None:
            self.dismiss(None)
            return
        self._log, mapping = log, self.query_one("#mapping")
        if is_own(log):
            await mapping.mount(Static(_("A pvcem log: its columns are known."), markup=False))
            return
        self._map = ColumnMap(
            log, await in_thread(lambda: headers_of(log, self._options().conventions))
        )
        settings = (
            (q.TIME_ZONE, self._zone),
            (questions.DATE_ORDER, self._order),
            (questions.DECIMAL, self._decimal),
            (questions.DAY, self._day),
        )
        await mapping.mount(
            self._map,
            *(
                Container(Static(_(kind.label)), editor.add_class("wide"), classes="line")
                for kind, editor in settings
            ),
        )
        self._map.show(None)
        self._map.focus_first()
        start(self, partial(self._read, log))

    def on_edited(self) -> None:
        self.show_problem("")

    def action_import(self) -> None:
        if self._log is not None and self._share is None:
            start(self, partial(self._match, self._log))

    def _options(self) -> Options:
        day = self._day.value.strip()
        conventions = Conventions(
            ZoneInfo(q.TIME_ZONE.parse(self._zone.value)),
            self._order.value or None,
            questions.MARKS.get(self._decimal.value),
            questions.DAY.parse(day) if day else None,
        )
        columns, units = self._map.chosen() if self._map else ({}, {})
        return Options(conventions, columns, units, several_planes=len(self._folder.job.planes) > 1)

    async def _read(self, log: Layout) -> list[LogFile] | None:
        """Read it as the dialog stands, and show what was chosen or what is in doubt."""
        try:
            options = self._options()
            if self._last is None or self._last[0] != options:
                self._share = 0

                def progress(share: float) -> None:
                    self._advance(share * READING_SHARE)

                self._last = (
                    options,
                    await in_thread(lambda: read_layouts([log], options, progress)),
                )
        except _Cancelled:
            return None
        except InputError as error:
            if isinstance(error, Question) and error.headers and self._map:
                self._map.ask(error)
            else:
                self.show_problem(_without_flags(error, log.path))
            return None
        finally:
            self._rest(log)
        if self._map:
            self._map.show(self._last[1][0].origin())
        return self._last[1]

    async def _match(self, log: Layout) -> None:
        # The columns are shown once before anything is imported.
        shown = self._last is not None or self._map is None
        if (files := await self._read(log)) and shown:
            job = self._folder.job
            wishes = proposal(job, files, self._owner)
            lines = match(job, files, wishes)

            def matched(lines: list[Line] | None) -> None:
                if lines is not None:
                    start(self, partial(self._finish, files, lines, replacing=False))

            # With one string, or an inverter's power alone, there is nothing to choose.
            plain = len(job.arrays) == 1 or [line.target for line in lines] == [self._owner]
            if lines and (any(line.open for line in lines) or not plain):
                self.app.push_screen(MatchDialog(job, files, wishes), matched)
            else:
                matched(lines)

    def _rest(self, log: Layout) -> None:
        self._share = None
        self._status.update(marks.strong(f"{log.path.name}  {log.vendor.name}".strip()))

    def _advance(self, share: float) -> None:
        """Called in the import's thread. Raising there undoes the import."""
        if self._cancelled:
            raise _Cancelled
        self._share = share

    def _show_progress(self) -> None:
        if self._share is not None:
            self._status.update(marks.strong(f"{_('Importing')} {int(100 * self._share)} %"))

    async def _finish(self, files: list[LogFile], lines: list[Line], replacing: bool) -> None:
        log, self._share = files[0].layout, READING_SHARE
        work = partial(import_files, self._folder, files, lines, self._owner, replacing=replacing)
        try:
            result = await in_thread(partial(work, progress=self._advance))
            if remember(self._folder.job, lines):
                self._folder.save()
        except _Cancelled:
            return
        except InputError as error:
            if isinstance(error, AlreadyImported) and not replacing:
                self._offer_to_replace(files, lines)
            else:
                self.show_problem(_without_flags(error, log.path))
            return
        finally:
            self._rest(log)
        notes = [_without_flags(notice.message, log.path) for notice in result.warnings]
        if notes:
            # Too much to read in a toast.
            text = "\n\n".join([result.text(), *(f"! {note}" for note in notes)])
            self.app.push_screen(Confirm(self.heading, text, _("Done")), self._close)
        else:
            self.notify(result.text(), markup=False)
            self._close()

    def _close(self, _agreed: bool | None = None) -> None:
        self.dismiss(True)

    def _offer_to_replace(self, files: list[LogFile], lines: list[Line]) -> None:
        def answered(agreed: bool | None) -> None:
            if agreed:
                start(self, partial(self._finish, files, lines, replacing=True))

        text = _(
            "This string has other imported readings for the same file or hours. "
            "Set those aside, in readings/replaced, and import these?"
        )
        self.app.push_screen(Confirm(self.heading, text, _("Replace")), answered)


def _without_flags(message: object, path: Path) -> str:
    """A message names the flag that settles it. Here, that is a field of the dialog."""
    fields = {
        **{f"--date-order {key}": label for key, label in questions.DATE_ORDER.options.items()},
        **{f"--decimal {key}": label for key, label in questions.DECIMAL.options.items()},
        "--date-order": questions.DATE_ORDER.label,
        "--date": questions.DAY.label,
        r"--unit \w+=[\w/|]+": N_("Unit"),
        r"--column(?: [\w|]+=\w+)?": N_("Column"),
        "--match": N_("Where each reading goes"),
        "--array": N_("String"),
    }
    text = str(message).replace(str(path), path.name).replace("--tz ", "")
    labels = {"device": _("Device")} | {key: _(role.label) for key, role in ROLES.items()}
    text = re.sub(r'--column "(\w+)=([^"]*)"', lambda m: f"“{labels[m[1]]}: {m[2]}”", text)
    for flag, label in fields.items():
        text = re.sub(flag, f"“{_(label)}”", text)
    return text
