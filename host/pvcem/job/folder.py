"""A job on disk: `job.toml`, the logs and the lock."""

import pickle
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Self, cast

from pvcem.core.errors import InputError, os_error
from pvcem.core.i18n import _
from pvcem.formats.text import (
    clear_stale_scratch_files,
    make_folder,
    refuse_reserved_name,
    replace_file,
)
from pvcem.job import staging, toml_file
from pvcem.job.log_copies import find_log_copies
from pvcem.job.model import Job, P, refuse_too_many
from pvcem.job.older import migration
from pvcem.job.plant import Array
from pvcem.job.section import Part
from pvcem.job.visit import LogRecord

JOB_FILE = "job.toml"
ID_FILE = ".job-id"
# pvcem copies photos into the first, and reads both.
PHOTO_DIRS = ("photos", "fotos")
# Within `readings`: logs that a later import replaced.
REPLACED_DIR = "replaced"
# The file itself, what an upgrade kept of it, and editors' hidden files and backups.
_NOT_A_CONFLICT_COPY = re.compile(r"job(\.format\d+\+*)?\.toml|[.~#].*|.*(~|\.bak|\.tmp)")


class JobFolder:
    """Change `job` in place, then call `save`."""

    def __init__(self, path: Path, job: Job) -> None:
        self.path = path
        self.job = job
        # Far quicker than a deep copy, and most folders are never saved.
        self._saved_state = pickle.dumps(job)

    @property
    def _saved(self) -> Job:
        """The job as it was last read or written."""
        return cast(Job, pickle.loads(self._saved_state))

    @classmethod
    def open(cls, path: Path) -> Self:
        if path.name == JOB_FILE:
            path = path.parent
        if not (path / JOB_FILE).is_file():
            raise InputError(
                _("{path} is not a job: it has no job.toml. Start one with pvcem new.").format(
                    path=path
                )
            )
        staging.finish_accepted(path)
        return cls(path, migration.load(path / JOB_FILE))

    @classmethod
    def create(cls, path: Path, job: Job | None = None) -> Self:
        refuse_reserved_name(path)
        if (path / JOB_FILE).exists():
            raise InputError(
                _("{path} is already a job. Open it, or choose another name.").format(path=path)
            )
        job = job or Job()
        job.site.name = job.site.name or path.resolve().name
        job.visits[-1].date = job.visits[-1].date or date.today()
        for name in ("readings", "horizons"):
            make_folder(path / name)
        heading = _("A pvcem job. Edit it here or in the app. Remove a # to use a setting.")
        # Copies of the job keep it, which tells them from other jobs.
        replace_file(path / ID_FILE, f"{secrets.token_hex(4)}\n".encode())
        toml_file.save(path / JOB_FILE, job, None, heading)
        return cls(path, job)

    @property
    def readings_dir(self) -> Path:
        return self.path / "readings"

    @property
    def horizons_dir(self) -> Path:
        return self.path / "horizons"

    def save(self) -> None:
        migration.upgrade_file(self.path / JOB_FILE)
        toml_file.save(self.path / JOB_FILE, self.job, self._saved)
        self._saved_state = pickle.dumps(self.job)

    def all_logs(self) -> list[Path]:
        # Spreadsheets and macOS leave hidden companions beside a file.
        return sorted(
            path
            for path in self.readings_dir.glob("*.[cC][sS][vV]")
            if not path.name.startswith((".", "~$"))
        )

    def logs(self, owner_id: str | None = None) -> list[Path]:
        """The logs of the visit in progress, or those of one array, plane or inverter."""
        logs = [path for path in self._unrecorded_logs() if owner_id in (None, owner_of(path))]
        copies = self._copies_among(logs)
        return [path for path in logs if path not in copies]

    def log_copies(self) -> dict[Path, str]:
        """Copies of earlier visits' logs, each with its original's name. They do not count."""
        return self._copies_among(self._unrecorded_logs())

    def _earlier_records(self) -> list[LogRecord]:
        return [log for visit in self.job.visits[:-1] for log in visit.logs]

    def _unrecorded_logs(self) -> list[Path]:
        earlier = {log.name for log in self._earlier_records()}
        return [path for path in self.all_logs() if path.name not in earlier]

    def _copies_among(self, logs: list[Path]) -> dict[Path, str]:
        return find_log_copies(logs, self._earlier_records(), self.job.site.zone())

    def settings_copies(self) -> list[Path]:
        """Copies of `job.toml` that a sync program left beside it, after edits on two laptops."""
        return sorted(
            path
            for path in self.path.glob("*[jJ]ob*toml*")
            if path.is_file() and not _NOT_A_CONFLICT_COPY.fullmatch(path.name)
        )

    def logs_for(self, array: Array) -> list[Path]:
        """An array's own logs, and the sun and temperatures that its plane's arrays share."""
        return [path for path in self.logs() if owner_of(path) in (array.id, array.plane_id)]

    def add(self, part: P) -> P:
        """Add a part under an id that no log has, so it cannot inherit another's readings.

        An array with no plane, module type or inverter takes those of the last one.
        """
        if isinstance(part, Array):
            return cast(P, self.add_arrays(part, 1)[0])
        part.id = next(self.unused_ids(type(part)))
        self.job.parts_like(type(part)).append(part)
        return part

    def add_arrays(self, like: Array, count: int) -> list[Array]:
        """Add `like`, and copies of it on the inputs that follow."""
        job = self.job
        refuse_too_many(len(job.arrays) + count)
        for link in ("module_id", "plane_id", "inverter_id"):
            if not getattr(like, link):
                setattr(like, link, getattr(job.arrays[-1], link))
        added = [like, *(like.model_copy(deep=True) for _copy in range(count - 1))]
        name, first_input, ids = like.name, like.input, self.unused_ids(Array)
        for place, array in enumerate(added):
            array.id = next(ids)
            array.name = f"{name} {place + 1}" if name and count > 1 else name
            array.enter("input", str(first_input + place) if first_input else "")
        job.arrays.extend(added)
        return added

    def remove(self, part: Part) -> None:
        """Its logs stay in the folder, and no longer count."""
        job = self.job
        parts = job.parts_like(type(part))
        if not isinstance(part, Array) and (users := job.arrays_of(part)):
            problem = _("{array} uses {name}. Move or delete that string first.")
            raise InputError(problem.format(array=users[0].title(), name=part.title()))
        if len(parts) == 1:
            raise InputError(
                _("{name} cannot be deleted: a job needs at least one.").format(name=part.title())
            )
        parts[:] = [each for each in parts if each.id != part.id]
        tests = job.visits[-1].string_tests
        tests[:] = [test for test in tests if test.array_id != part.id]

    def is_blank(self, part: Part) -> bool:
        """Whether it is the empty part that a new job comes with."""
        if len(self.job.parts_like(type(part))) > 1:
            return False
        ids = {"id", "plane_id", "module_id", "inverter_id"}
        untouched = part.model_dump(exclude=ids) == type(part)().model_dump(exclude=ids)
        return untouched and not self.logs(part.id)

    def unused_ids(self, kind: type[Part]) -> Iterator[str]:
        return self.job.unused_ids(kind, map(owner_of, self.all_logs()))

    @contextmanager
    def locked(self) -> Iterator[Self]:
        """Hold the job for writing. The system drops the lock if the process dies."""
        from filelock import FileLock, Timeout

        lock = FileLock(self.path / ".lock", timeout=0, thread_local=False)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                _("{path} is open in another pvcem. Close that one first.").format(path=self.path)
            ) from None
        except OSError as error:
            raise os_error(error, self.path) from None
        try:
            staging.discard_incoming(self.path)
            for folder in (self.path, self.horizons_dir, self.readings_dir / "origins"):
                clear_stale_scratch_files(folder)
            yield self
        finally:
            lock.release()


def owner_of(log: Path) -> str:
    """A log's name begins with the id of its array, plane or inverter."""
    return log.name.partition("_")[0]
