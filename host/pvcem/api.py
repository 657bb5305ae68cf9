"""The public Python interface. Every other name in these packages may change."""

from os import PathLike
from pathlib import Path
from typing import Any

from pvcem.checks.job import check_job
from pvcem.core.errors import InputError
from pvcem.core.i18n import system_language, using_language
from pvcem.job.folder import JobFolder

__all__ = ["InputError", "check"]


def check(job_dir: str | PathLike[str], language: str | None = None) -> dict[str, Any]:
    """The object that `pvcem check --json` prints. Raises `InputError` for a bad job.

    Its sentences are in `language`, "en" or "es". By default that is chosen as the command does.
    """
    with using_language(language or system_language()):
        return check_job(JobFolder.open(Path(job_dir))).to_json()
