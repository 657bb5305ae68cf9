"""Ending one visit and beginning the next."""

import shutil
from datetime import date

from pvcem.checks.job import check_job
from pvcem.checks.printed_report import printed_verdict
from pvcem.checks.reported import DIFFERS, REPORT_FILE
from pvcem.core.errors import Notice, os_error
from pvcem.job.folder import JOB_FILE, JobFolder
from pvcem.job.power import Washing
from pvcem.job.reports import latest_record
from pvcem.job.visit import Visit


def begin_visit(
    folder: JobFolder, day: date | None = None, who: str = "", washed: str = "unknown"
) -> list[Notice]:
    """Store the figures of the visit in progress for good, and start one with no readings.

    Close any open log first: rows added to it later would belong to the visit that has ended.
    It returns a warning if what it stored is not what was reported.
    """
    folder.save()
    result = check_job(folder)
    ended = result.visits[-1]
    differences = [each for each in result.warnings if each.code == DIFFERS]
    record = latest_record(folder)
    reported = record.verdict if record else printed_verdict(folder.path / REPORT_FILE)[1]
    of_this_visit = record.visit == ended.number if record else bool(differences)
    stored = {
        "logs": result.logs,
        "received_on": result.handover.day if result.handover.received else None,
        "reported_verdict": reported if of_this_visit and reported != ended.verdict else None,
        "washed": folder.job.washing.last,
    }
    # The settings and the report as they were, so that the stored figures can be traced.
    archive = folder.path / "visits" / str(ended.number)
    try:
        archive.mkdir(parents=True, exist_ok=True)
        for name in (JOB_FILE, REPORT_FILE):
            if (folder.path / name).is_file():
                shutil.copyfile(folder.path / name, archive / name)
        if folder.horizons_dir.is_dir():
            shutil.copytree(folder.horizons_dir, archive / "horizons", dirs_exist_ok=True)
    except OSError as error:
        raise os_error(error) from None
    visits = folder.job.visits
    before = visits[-1]
    visits[-1:] = [
        ended.visit.model_copy(update=stored),
        Visit(date=day or date.today(), who=who),
    ]
    # Last year's rain says nothing of today's dust.
    washing, folder.job.washing = folder.job.washing, Washing(last=washed)
    try:
        folder.save()
    except BaseException:
        visits[-2:], folder.job.washing = [before], washing
        raise
    return differences
