"""What each report said, and the hashes of the files that it was worked out from."""

import json
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from pydantic import ValidationError

from pvcem.core.errors import InputError, os_error
from pvcem.core.i18n import _
from pvcem.formats.text import make_folder, replace_file
from pvcem.job.findings import Finding, Verdict
from pvcem.job.folder import JOB_FILE, JobFolder
from pvcem.job.logs.manifest import hash_log
from pvcem.job.section import Section
from pvcem.job.visit import LogRecord

FORMAT = 1
REPORTS_DIR = "reports"
# The same findings and hashes, inside the PDF.
ATTACHMENT_NAME = "pvcem-report.json"


class ReportRecord(Section):
    format: int = FORMAT
    # The release that wrote it.
    pvcem: str
    written: datetime
    visit: int
    verdict: Verdict
    lead: str
    acta_complete: bool
    findings: list[Finding]
    # Each name is a path from the job's folder, with forward slashes.
    inputs: list[LogRecord]


def input_hashes(folder: JobFolder) -> list[LogRecord]:
    return [
        hash_log(path).model_copy(update={"name": name}) for name, path in _inputs(folder).items()
    ]


def _inputs(folder: JobFolder) -> dict[str, Path]:
    horizons = sorted(p for p in folder.horizons_dir.rglob("*") if not p.name.startswith("."))
    paths = [folder.path / JOB_FILE, *folder.all_logs(), *horizons]
    named = {path.relative_to(folder.path).as_posix(): path for path in paths}
    if climate := folder.job.climate.path(folder.path):
        named[folder.job.climate.file] = climate
    return {name: path for name, path in named.items() if path.is_file()}


def changed_inputs(folder: JobFolder, reported: list[LogRecord]) -> dict[str, str]:
    """Each file that is not as the report saw it: changed, grown, missing or added."""
    now, changes = _inputs(folder), {}
    for then in reported:
        if (path := now.pop(then.name, None)) is None:
            changes[then.name] = "missing"
        elif hash_log(path, then.size_bytes).sha256 != then.sha256:
            changes[then.name] = "changed"
        elif path.stat().st_size != then.size_bytes:
            changes[then.name] = "grown" if path.parent == folder.readings_dir else "changed"
    return changes | dict.fromkeys(now, "added")


def record_paths(folder: JobFolder) -> list[Path]:
    """Oldest first."""
    return sorted((folder.path / REPORTS_DIR).glob("[0-9]*T*Z.json"))


def records(folder: JobFolder) -> Iterator[ReportRecord]:
    """Newest first. Each is read only when it is asked for."""
    for path in reversed(record_paths(folder)):
        try:
            yield parse_record(path.read_bytes(), path)
        except OSError as error:
            raise os_error(error) from None


def latest_record(folder: JobFolder) -> ReportRecord | None:
    return next(records(folder), None)


def parse_record(data: bytes, source: Path) -> ReportRecord:
    try:
        values = json.loads(data)
        if isinstance(version := values["format"], int) and version > FORMAT:
            problem = _("{path} is from a newer pvcem (format {version}). Update pvcem to open it.")
            raise InputError(problem.format(path=source, version=version))
        return ReportRecord.model_validate(values)
    except (ValueError, KeyError, TypeError, RecursionError, ValidationError):
        problem = _(
            "{path}, the record of a report, is damaged. Restore it from a copy, or move it out "
            "of the job and write the report again."
        )
        raise InputError(problem.format(path=source)) from None


def store_record(folder: JobFolder, record: ReportRecord) -> None:
    """Earlier records stay. A report that says nothing new adds none."""
    latest = latest_record(folder)
    if latest and latest.model_dump(exclude={"written"}) == record.model_dump(exclude={"written"}):
        return
    # Records are ordered by name, so a clock that was set back must not put this one earlier.
    written = record.written
    if latest and written <= latest.written:
        written = latest.written + latest.written.resolution
    make_folder(folder.path / REPORTS_DIR)
    text = record.model_copy(update={"written": written}).model_dump_json(indent=0)
    replace_file(folder.path / REPORTS_DIR / f"{written:%Y%m%dT%H%M%S%f}Z.json", text.encode())
