"""Changes several files of a job at once, so that an interruption leaves all of them or none.

New files are written under `.incoming`, where no reader looks. Renaming that folder to `.accepted`
is the single step that decides the change. Its files are then moved into place, and whoever opens
the job next finishes that if it was cut short.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pvcem.core.errors import os_error
from pvcem.formats.text import make_folder, patiently, replace_file

_INCOMING, _ACCEPTED = ".incoming", ".accepted"
# Both mirror the job's folder. An empty file under the second names one to delete.
_ADD, _DELETE = "add", "delete"


class Staging:
    def __init__(self, job_path: Path) -> None:
        self._job_path = job_path

    def path_for(self, target: Path) -> Path:
        """Where to write the file, or the files of the folder, that will become `target`."""
        return self._mirror(_ADD, target)

    def copy(self, source: Path, target: Path) -> None:
        with source.open("rb") as old, self.path_for(target).open("wb") as new:
            shutil.copyfileobj(old, new)
            new.flush()
            os.fsync(new.fileno())

    def write(self, target: Path, data: bytes) -> None:
        replace_file(self.path_for(target), data)

    def move(self, source: Path, target: Path) -> None:
        self.copy(source, target)
        self._mirror(_DELETE, source).touch()

    def _mirror(self, action: str, path: Path) -> Path:
        mirrored = self._job_path / _INCOMING / action / path.relative_to(self._job_path)
        make_folder(mirrored.parent)
        return mirrored


@contextmanager
def staged(job_path: Path) -> Iterator[Staging]:
    """The files reach the job when the block ends without an error. The caller holds the lock."""
    finish_accepted(job_path)
    discard_incoming(job_path)
    try:
        yield Staging(job_path)
        if (job_path / _INCOMING).exists():
            patiently(lambda: (job_path / _INCOMING).rename(job_path / _ACCEPTED))
    except OSError as error:
        raise os_error(error, error.filename or job_path) from None
    finally:
        discard_incoming(job_path)
        finish_accepted(job_path)


def discard_incoming(job_path: Path) -> None:
    """Only for the holder of the job's lock: anyone else could hit an import in progress."""
    shutil.rmtree(job_path / _INCOMING, ignore_errors=True)


def is_unfinished(job_path: Path) -> bool:
    return any(_files(job_path, _ADD)) or any(_files(job_path, _DELETE))


def finish_accepted(job_path: Path) -> None:
    """Every step can be repeated, so two programs may do this at the same time."""
    if not (job_path / _ACCEPTED).is_dir():
        return
    try:
        for source, target in _files(job_path, _ADD):
            _move_into_place(source, target)
        for _marker, target in _files(job_path, _DELETE):
            _delete(target)
    except OSError as error:
        raise os_error(error, error.filename2) from None
    shutil.rmtree(job_path / _ACCEPTED, ignore_errors=True)


def _files(job_path: Path, action: str) -> Iterator[tuple[Path, Path]]:
    """Each accepted file with its place in the job. Links that lead elsewhere are not followed."""
    root = job_path / _ACCEPTED / action
    if root.is_symlink() or root.parent.is_symlink():
        return
    for folder, _subfolders, names in os.walk(root, topdown=False):
        for name in names:
            target = job_path / Path(folder, name).relative_to(root)
            if not target.parent.resolve().is_relative_to(job_path.resolve()):
                raise os_error(PermissionError(), target)
            yield Path(folder, name), target


def _move_into_place(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileNotFoundError):
        patiently(lambda: source.replace(target))


def _delete(path: Path) -> None:
    patiently(lambda: path.unlink(missing_ok=True))
