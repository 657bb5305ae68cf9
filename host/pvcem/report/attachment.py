"""The JSON inside every report: what it found, and which files it was worked out from."""

from typing import Any, Literal

from pydantic import BaseModel

from pvcem import __version__
from pvcem.core.errors import Notice
from pvcem.job import reports
from pvcem.job.folder import JobFolder
from pvcem.job.visit import LogRecord
from pvcem.report.images import pictures_digest

FORMAT = 1


class Attachment(BaseModel):
    format: int = FORMAT
    pvcem: str = __version__
    language: str
    full: bool
    simulated: bool
    # None: the report has no Acta.
    acta: Literal["incomplete", "simulated", "complete"] | None
    verdict: str
    # As `check --json` gives them, each with its history.
    findings: list[dict[str, Any]]
    inputs: list[LogRecord]
    # It changes when a photograph or the logo does.
    pictures: str
    # By imported log: its file, and which column was read as what.
    imports: dict[str, dict[str, str]]
    # Whole, with the advice that the client's report leaves out.
    warnings: list[Notice]

    def changed_inputs(self, folder: JobFolder) -> dict[str, str]:
        return reports.changed_inputs(folder, self.inputs)

    def is_up_to_date(self, folder: JobFolder) -> bool:
        """Whether the job would give this same report today."""
        same = (self.pvcem, self.pictures) == (__version__, pictures_digest(folder.path))
        return same and not self.changed_inputs(folder)
