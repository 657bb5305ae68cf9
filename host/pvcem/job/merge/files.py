"""Which of the other copy's files to bring in, and under which names. Nothing is overwritten."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import chain, count
from pathlib import Path

from pvcem.core.i18n import _
from pvcem.core.row import IMPORTED
from pvcem.job.folder import PHOTO_DIRS, REPLACED_DIR, JobFolder, owner_of
from pvcem.job.logs.manifest import MANIFEST_FILE
from pvcem.job.logs.origins import origin_path
from pvcem.job.merge.outcome import Outcome
from pvcem.job.merge.record import RECORD_FILE
from pvcem.job.reports import REPORTS_DIR

_CHUNK_BYTES = 1 << 16
# Hidden files, what systems and spreadsheets leave behind, and the settings in all their copies.
_NOT_WORK = re.compile(r"\..*|~\$.*|thumbs\.db|desktop\.ini|.*\.tmp", re.IGNORECASE)
_SETTINGS = re.compile(rf".*job.*toml.*|{RECORD_FILE}|{MANIFEST_FILE}", re.IGNORECASE)


class FilePlan:
    """Paths in `copies` and `moves` are this job's. Nothing is written until they are staged."""

    def __init__(self, folder: JobFolder, ids: dict[str, str], outcome: Outcome) -> None:
        self._folder, self._ids, self._outcome = folder, ids, outcome
        # By target, the file to copy there.
        self.copies: dict[Path, Path] = {}
        self.moves: dict[Path, Path] = {}
        # By a file's path in the other copy, from the job's folder, its name in this job.
        self.names: dict[str, str] = {}
        # The logs of the other copy's visit in progress that are new here.
        self.new_logs: list[Path] = []
        self.renumbered = any(theirs != mine for theirs, mine in ids.items())
        self._own_logs = _by_owner(folder.all_logs())
        self._own_replaced = _by_owner(_replaced_logs(folder))
        self._current = set(folder.logs())

    def add(self, other: JobFolder) -> None:
        self._add_logs(other)
        left_out = []
        for source in _work_files(other.path):
            # macOS spells an accent as two characters, and job.toml has it as one.
            name = Path(unicodedata.normalize("NFC", source.relative_to(other.path).as_posix()))
            target, top = self._folder.path / name, name.parts[0].lower()
            if top == "readings" or (len(name.parts) == 1 and _SETTINGS.fullmatch(name.name)):
                continue
            if top == REPORTS_DIR and self.renumbered:
                # Its findings name the strings by ids that mean other strings here.
                continue
            horizon = self.names.get(name.with_suffix(".csv").as_posix())
            if top == "horizons" and horizon:
                # A skyline's photo and drawing are found by the name of its CSV.
                target = target.with_stem(Path(horizon).stem)
                if not self._is_taken(target):
                    self._copy(source, target, "files")
            elif len(name.parts) > 1 and top not in ("visits", REPORTS_DIR):
                kind = "photos" if top in PHOTO_DIRS else "files"
                self.names[name.as_posix()] = self._place(source, target, kind).name
            elif not target.exists():
                self._copy(source, target, "files")
            elif not _is_same(source, target) and top != "visits":
                left_out.append(name.as_posix())
        text = _("The other copy has another version of these files, left where it is: {names}.")
        self._outcome.warn("files_left", text, left_out)

    def _place(self, source: Path, target: Path, kind: str) -> Path:
        """Where this job has, or will have, a file with the same contents."""
        beside = [path for path in target.parent.glob("*") if path.suffix == target.suffix]
        for path in sorted(beside, key=lambda path: path != target):
            if path.is_file() and _is_same(source, path):
                return path
        names = (target.with_stem(f"{target.stem}-{number}") for number in count(2))
        free = next(path for path in chain([target], names) if not self._is_taken(path))
        self._copy(source, free, kind)
        return free

    def _is_taken(self, path: Path) -> bool:
        return path.exists() or path in self.copies

    def _copy(self, source: Path, target: Path, kind: str) -> None:
        self.copies[target] = source
        if kind:
            self._outcome.added[kind] += 1

    def _add_logs(self, other: JobFolder) -> None:
        for source in _replaced_logs(other):
            self._follow_replacement(source)
        current, copies, orphans = set(other.logs()), other.log_copies(), []
        for source in other.all_logs():
            if source in copies or source.is_symlink():
                continue
            if owner_of(source) in self._ids or source not in current:
                self._add_log(source, source in current)
            elif not (self._folder.readings_dir / source.name).exists():
                orphans.append(source.name)
        text = _("These logs belong to no string of the other copy, and were left there: {names}.")
        self._outcome.warn("logs_left", text, orphans)

    def _renamed(self, log: Path) -> Path:
        owner = owner_of(log)
        return self._folder.readings_dir / log.name.replace(owner, self._ids.get(owner, owner), 1)

    def _follow_replacement(self, source: Path) -> None:
        """An import that was replaced there must not go on counting here."""
        for log in self._own_logs[owner_of(self._renamed(source))]:
            if log in self._current and _is_same(source, log):
                self._set_aside(log)
                text = _("The other copy had replaced this import, so it was set aside: {names}.")
                self._outcome.warn("log_replaced", text, [log.name])

    def _set_aside(self, log: Path) -> None:
        aside = log.parent / REPLACED_DIR / log.name
        while aside.exists():
            aside = aside.with_stem(aside.stem + "+")
        self.moves[log] = aside
        self._current.remove(log)

    def _add_log(self, source: Path, is_current: bool) -> None:
        target = self._renamed(source)
        owner, key = owner_of(target), f"readings/{source.name}"
        own = sorted(self._own_logs[owner], key=lambda log: log != target)
        own = [log for log in own if log not in self.moves]
        for log in own:
            if begins_with(log, source):
                self.names[key] = log.name
                return
            is_namesake = _start_and_source(log) == _start_and_source(target)
            if is_namesake and begins_with(source, log):
                # Logs only grow, so the longer one holds all of the shorter.
                self.names[key] = log.name
                self._copy(source, log, "logs")
                return
        if is_current and any(_is_same(source, log) for log in self._own_replaced[owner]):
            return
        if is_current and not self._may_join(source, target, own):
            return
        target = next(path for path in _log_names(target) if not self._is_taken(path))
        self.names[key] = target.name
        self._copy(source, target, "logs")
        if is_current:
            self.new_logs.append(target)
        if origin_path(source).is_file():
            self._copy(origin_path(source), origin_path(target), "")

    def _may_join(self, source: Path, target: Path, own: list[Path]) -> bool:
        """One file imported in two ways, such as with other columns, must count only once."""
        rivals = [
            log
            for log in own
            if log in self._current and _start_and_source(log) == _start_and_source(target)
            if _start_and_source(log)[1].startswith(IMPORTED)
        ]
        if not rivals:
            return True
        sizes = rivals[0].stat().st_size, source.stat().st_size
        what = _("One file was imported in two ways")
        kept = self._outcome.decide(
            f"readings.{target.stem}", sizes, what, (rivals[0].name, source.name)
        )
        for log in rivals if kept == "other" else ():
            self._set_aside(log)
        return kept == "other"


def _work_files(root: Path) -> Iterator[Path]:
    """Links are not followed: they would bring in files from outside the job."""
    for folder, subfolders, names in os.walk(root):
        subfolders[:] = sorted(name for name in subfolders if not _NOT_WORK.fullmatch(name))
        for path in (Path(folder, name) for name in sorted(names)):
            if path.is_file() and not (path.is_symlink() or _NOT_WORK.fullmatch(path.name)):
                yield path


def _replaced_logs(folder: JobFolder) -> list[Path]:
    return sorted((folder.readings_dir / REPLACED_DIR).glob("*.csv"))


def _by_owner(logs: list[Path]) -> defaultdict[str, list[Path]]:
    found = defaultdict(list)
    for log in logs:
        found[owner_of(log)].append(log)
    return found


# A log is named OWNER_START_SOURCE.csv, with -2 after START if that name was taken.
def _start(log: Path) -> str:
    found = re.search(r"_(\d{8}-\d{6})", log.name)
    return found[1] if found else ""


def start_day(log: Path) -> date | None:
    with suppress(ValueError):
        return date.fromisoformat(_start(log)[:8])
    return None


def _start_and_source(log: Path) -> tuple[str, str]:
    return _start(log), log.stem.split("_", 2)[-1]


def _log_names(log: Path) -> Iterator[Path]:
    yield log
    owner, start, source = [*log.stem.split("_", 2), "", ""][:3]
    for number in count(2):
        yield log.with_stem(f"{owner}_{start}-{number}_{source}")


def _is_same(one: Path, other: Path) -> bool:
    return one.stat().st_size == other.stat().st_size and begins_with(one, other)


def begins_with(longer: Path, shorter: Path) -> bool:
    if longer.stat().st_size < shorter.stat().st_size:
        return False
    with longer.open("rb") as whole, shorter.open("rb") as start:
        while chunk := start.read(_CHUNK_BYTES):
            if whole.read(len(chunk)) != chunk:
                return False
    return True
