"""Find a file or a job by walking through folders, or by typing or dropping its path."""

import os
from collections.abc import Sequence
from pathlib import Path

from textual.app import ComposeResult
from textual.widgets import Input, Static

from pvcem.core.errors import os_error
from pvcem.core.i18n import _
from pvcem.core.words import fold_accents
from pvcem.tui import marks
from pvcem.tui.dialogs.choose import ListDialog

_MOST_LISTED = 500


def typed_path(text: str) -> Path:
    """A path as typed, or as a file manager pastes it, between quotes."""
    return Path(os.path.expanduser(text.strip().strip("\"'")))


class PickFile(ListDialog[Path]):
    """Dismisses with a file that exists. `suffixes`, such as ".csv", narrow the list."""

    _last_folder: Path | None = None

    def __init__(self, title: str, suffixes: Sequence[str] = (), start: Path | None = None) -> None:
        super().__init__(title, _("Type a name or a path, or drop a file here"))
        self._suffixes = tuple(suffix.lower() for suffix in suffixes)
        self._folder = (start or PickFile._last_folder or Path.cwd()).absolute()
        self._where = Static(markup=False)
        self._listed: list[Path] = []
        self._search: str | None = None

    def body(self) -> ComposeResult:
        yield self._where
        yield from super().body()

    def on_mount(self) -> None:
        self._list()

    def on_input_changed(self, event: Input.Changed) -> None:
        self._list()

    def wanted(self, path: Path) -> bool:
        """Whether picking `path` ends the search."""
        return os.path.isfile(path)

    def _list(self) -> None:
        text = self.line.value
        if text == self._search:
            return
        self._search = text
        target = self._folder / typed_path(text)
        whole = not text.strip() or (os.path.isdir(target) and text.endswith(("/", "\\", "..")))
        folder, part = (target, "") if whole else (target.parent, fold_accents(target.name))
        self._where.update(marks.strong(os.path.normpath(folder)))
        self.show_problem("")
        try:
            with os.scandir(folder) as entries:
                found = sorted(
                    (
                        fold_accents(e.name) != part,
                        not os.path.isdir(e),
                        fold_accents(e.name),
                        e.name,
                    )
                    for e in entries
                    if part in fold_accents(e.name)
                )
        except (OSError, ValueError) as error:
            found = []
            if isinstance(error, OSError):
                self.show_problem(str(os_error(error, folder)))
        names = [] if part else [".." + os.sep]
        for inexact, is_file, _folded, name in found:
            suits = not is_file or name.lower().endswith(self._suffixes or "")
            if not inexact or (suits and not name.startswith(".")):
                names.append(name if is_file else name + os.sep)
        names = names[:_MOST_LISTED]
        self._listed = [Path(os.path.normpath(folder / name)) for name in names]
        self.offer(names, int(not part and len(names) > 1))

    def action_pick(self) -> None:
        self._list()
        if self.list.highlighted is None:
            return
        path = self._listed[self.list.highlighted]
        if self.wanted(path):
            PickFile._last_folder = path.parent
            self.dismiss(path)
        elif os.path.isdir(path):
            self._folder, self._search = path, None
            self.line.put("")
            self._list()


class PickJob(PickFile):
    def __init__(self, start: Path) -> None:
        super().__init__(_("Open a job"), ["job.toml"], start)

    def wanted(self, path: Path) -> bool:
        return super().wanted(path) or os.path.isfile(path / "job.toml")
