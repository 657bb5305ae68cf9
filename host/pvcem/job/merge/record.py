"""`merges.json`: which conflicts are open, how the others were settled, and what was merged."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import Field, ValidationError

from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _
from pvcem.core.words import short_list
from pvcem.formats.text import parse_json, read_text
from pvcem.job.folder import JobFolder
from pvcem.job.logs.manifest import hash_log
from pvcem.job.section import Section

FORMAT = 1
RECORD_FILE = "merges.json"


class Difference(Section):
    """One setting with two values, each as JSON text."""

    # Such as planes.p1.tilt_deg.
    setting: str
    kept: str
    dropped: str


class MergeRecord(Section):
    format: int = FORMAT
    # By the other copy's name. This job's values are in use until the user chooses.
    open: dict[str, list[Difference]] = Field(default_factory=dict)
    settled: list[Difference] = Field(default_factory=list)
    # The SHA-256 of each conflict copy of job.toml that has been merged.
    merged_copies: list[str] = Field(default_factory=list)


def load_record(folder: JobFolder) -> MergeRecord:
    path = folder.path / RECORD_FILE
    if not path.exists():
        return MergeRecord()
    data = parse_json(read_text(path), path)
    if isinstance(data, dict) and isinstance(data.get("format"), int) and data["format"] > FORMAT:
        problem = _("{path} is from a newer pvcem (format {version}). Update pvcem to open it.")
        raise InputError(problem.format(path=path, version=data["format"]))
    try:
        return MergeRecord.model_validate(data)
    except ValidationError:
        problem = _("{path} is damaged. Delete it: it only lists the conflicts of earlier merges.")
        raise InputError(problem.format(path=path)) from None


def unmerged_copies(folder: JobFolder) -> list[Path]:
    """The conflict copies of `job.toml` whose contents are not yet in the job."""
    copies = folder.settings_copies()
    merged = load_record(folder).merged_copies if copies else []
    return [path for path in copies if hash_log(path).sha256 not in merged]


def copy_notices(folder: JobFolder) -> Iterator[Notice]:
    """What a sync folder or a merge has left for the user to look at."""
    for path, original in folder.log_copies().items():
        text = _("{name} is a copy of {original}, a log of an earlier visit, and was left out.")
        yield Notice("log_copy", text.format(name=path.name, original=original))
    for path in unmerged_copies(folder):
        text = _(
            "{name} is a conflict copy of job.toml, and its changes are not in this result. "
            'Join them with: pvcem merge "{job}" "{path}"'
        )
        yield Notice("conflict_copy", text.format(name=path.name, job=folder.path, path=path))
    for name, differences in load_record(folder).open.items():
        text = _(
            "The merge with {name} left conflicts, and this job's values are in use: {settings}. "
            "Merge again, with --keep job or --keep other."
        )
        settings = short_list(each.setting for each in differences)
        yield Notice("merge_conflict", text.format(name=name, settings=settings))
