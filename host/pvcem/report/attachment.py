"""The JSON inside every report: what it found, and which files it was worked out from."""

from typing import Literal

from pydantic import BaseModel

from pvcem import __version__
from pvcem.core.errors import Notice
from pvcem.job.folder import JobFolder
from pvcem.job.logs.manifest import hash_log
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
    inputs: list[LogRecord]
    # It changes when a photograph or the logo does.
    pictures: str
    # By imported log: its file, and which column was read as what.
    imports: dict[str, dict[str, str]]
    # Whole, with the advice that the client's report leaves out.
    warnings: list[Notice]

    def changed_inputs(self, folder: JobFolder) -> dict[str, str]:
        """By file: changed, missing or added."""
        then = {each.name: each.sha256 for each in self.inputs}
        now = {each.name: each.sha256 for each in hash_inputs(folder)}
        return {
            name: "added" if name not in then else "changed" if name in now else "missing"
            for name in then | now
            if then.get(name) != now.get(name)
        }

    def is_up_to_date(self, folder: JobFolder) -> bool:
        """Whether the job would give this same report today."""
        same = (self.pvcem, self.pictures) == (__version__, pictures_digest(folder.path))
        return same and not self.changed_inputs(folder)


def hash_inputs(folder: JobFolder) -> list[LogRecord]:
    paths = [folder.path / "job.toml", *folder.all_logs()]
    return [
        hash_log(path).model_copy(update={"name": path.relative_to(folder.path).as_posix()})
        for path in paths
    ]
