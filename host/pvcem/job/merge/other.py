"""Opens the other copy for reading only: a folder, a zip, or a conflict copy of `job.toml`."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from pvcem.core.errors import InputError, os_error
from pvcem.core.i18n import _
from pvcem.core.words import fold_accents, short_list
from pvcem.job import staging
from pvcem.job.folder import ID_FILE, JOB_FILE, JobFolder
from pvcem.job.model import FORMAT, Job
from pvcem.job.older import migration
from pvcem.job.toml_file import parse

_MOST_BYTES, _MOST_FILES = 4_000_000_000, 100_000
_UTF8_NAMES = 0x800
# About 100 m.
_SAME_PLACE_DEG = 0.001


@dataclass(frozen=True)
class OtherCopy:
    # What the user knows it by.
    name: str
    job: Job
    settings_file: Path
    # None for a lone copy of job.toml.
    folder: JobFolder | None


@contextmanager
def opened(path: Path) -> Iterator[OtherCopy]:
    name = path.resolve().parent.name if path.name == JOB_FILE else path.resolve().name
    if not path.exists():
        raise os_error(FileNotFoundError(), path)
    if path.is_dir() or path.name == JOB_FILE:
        yield _from_folder(name, _job_folder(path if path.is_dir() else path.parent))
    elif "toml" in path.name.lower():
        yield OtherCopy(name, migration.load(path), path, None)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            _unpack(path, Path(scratch))
            try:
                other = _from_folder(name, Path(scratch))
            except InputError as error:
                raise InputError(str(error).replace(scratch, str(path))) from None
            yield other


def _from_folder(name: str, path: Path) -> OtherCopy:
    # JobFolder.open would finish the import, and so change the other copy.
    if staging.is_unfinished(path):
        problem = _("An import into {path} was cut short. Open that copy once, and merge again.")
        raise InputError(problem.format(path=path))
    job = migration.load(path / JOB_FILE)
    return OtherCopy(name, job, path / JOB_FILE, JobFolder(path, job))


def _job_folder(path: Path) -> Path:
    """A zip that was unpacked often has the job one folder down."""
    return _only_job([*path.glob(JOB_FILE)] or [*path.glob(f"*/{JOB_FILE}")], path).parent


def _only_job(settings_files: list[Path], source: Path) -> Path:
    if not settings_files:
        problem = _("{path} has no job.toml. Give a copy of the job's whole folder, or its zip.")
        raise InputError(problem.format(path=source))
    if len(settings_files) > 1:
        problem = _("{path} holds several jobs: {names}. Give only one of them.")
        names = short_list(sorted(path.parent.name for path in settings_files))
        raise InputError(problem.format(path=source, names=names))
    return settings_files[0]


def _unpack(path: Path, target: Path) -> None:
    """Put the files of the zip's job straight under `target`."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = {_name(each): each for each in archive.infolist()}
            size_bytes = sum(each.file_size for each in members.values())
            if size_bytes > _MOST_BYTES or len(members) > _MOST_FILES:
                problem = _("{path} is too large to unpack here. Unpack it, and merge the folder.")
                raise InputError(problem.format(path=path))
            # An earlier visit's settings lie deeper in the job, under the same name.
            found = [name for name in members if name and name.name == JOB_FILE]
            depth = min((len(name.parts) for name in found), default=0)
            root = _only_job([name for name in found if len(name.parts) == depth], path).parent
            for name, member in members.items():
                if name and name.is_relative_to(root):
                    copy = target / name.relative_to(root)
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(member) as packed, copy.open("wb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError):
        problem = _("{path} is not a zip, is damaged or has a password. Give the job's folder.")
        raise InputError(problem.format(path=path)) from None
    except OSError as error:
        raise os_error(error, path) from None


def _name(member: zipfile.ZipInfo) -> Path | None:
    """None for a folder, and for a name that would lead outside the job."""
    name = member.filename
    if not member.flag_bits & _UTF8_NAMES:
        # macOS writes UTF-8 without saying so, and Windows in Spain writes code page 850.
        with suppress(UnicodeEncodeError):
            raw = name.encode("cp437")
            try:
                name = raw.decode()
            except UnicodeDecodeError:
                name = raw.decode("cp850")
    name = name.replace("\\", "/")
    parts = PurePosixPath(name.lstrip("/")).parts
    if name.endswith("/") or not parts or ".." in parts or "__MACOSX" in parts:
        return None
    path = Path(*parts)
    return None if any(Path(part).drive for part in parts) else path


def refuse_another_job(folder: JobFolder, other: OtherCopy) -> None:
    there = other.settings_file.parent
    if there.resolve() == folder.path.resolve():
        return
    ids = _job_id(folder.path), _job_id(there)
    if all(ids) and ids[0] == ids[1]:
        return
    # Up to release 1.1 a job got its id when it first met a board, so its copies' ids may differ.
    ids_decide = all(ids) and not (_is_older(folder.path) or _is_older(there))
    if ids_decide or not _same_site(folder.job, other.job):
        problem = _(
            "{name} (“{other}”) does not look like a copy of this job (“{own}”), so nothing was "
            "merged. If it is the same plant, add --same-plant."
        )
        sites = {"own": folder.job.site.name, "other": other.job.site.name}
        raise InputError(problem.format(name=other.name, **sites))


def _job_id(path: Path) -> bytes:
    try:
        return (path / ID_FILE).read_bytes().strip()
    except OSError:
        return b""


def _is_older(path: Path) -> bool:
    if any(path.glob("job.format*.toml")):
        return True
    return (path / JOB_FILE).is_file() and parse(path / JOB_FILE, FORMAT)[1]["format"] < FORMAT


def _same_site(job: Job, other: Job) -> bool:
    one, two = job.site, other.site
    pairs = (one.latitude_deg, two.latitude_deg), (one.longitude_deg, two.longitude_deg)
    apart = any(a is not None and b is not None and abs(a - b) > _SAME_PLACE_DEG for a, b in pairs)
    return fold_accents(one.name) == fold_accents(two.name) and not apart
