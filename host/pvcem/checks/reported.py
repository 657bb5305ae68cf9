"""What was reported stays: today's result against the last report's."""

import filecmp
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from pvcem import __version__
from pvcem.checks.findings import text
from pvcem.checks.findings.kinds import kind_of
from pvcem.checks.printed_report import attached_hashes, printed_complete, printed_verdict
from pvcem.checks.reception.text import missing_text
from pvcem.checks.result import JobResult
from pvcem.checks.survey.check import survey_plane
from pvcem.checks.verdict import verdict_text
from pvcem.core.errors import Notice
from pvcem.core.i18n import _, day_text
from pvcem.core.words import short_list
from pvcem.job.findings import Finding
from pvcem.job.folder import JOB_FILE, JobFolder
from pvcem.job.logs.manifest import MANIFEST_FILE
from pvcem.job.model import Job
from pvcem.job.reports import (
    REPORTS_DIR,
    ReportRecord,
    latest_record,
    record_paths,
    records,
)
from pvcem.job.visit import LogRecord

DIFFERS = "differs_from_report"
REPORT_FILE = "report.pdf"
_CHANGES_LISTED = 4


def freeze(result: JobResult, inputs: list[LogRecord]) -> ReportRecord:
    """`inputs` are hashed before the check, so that a log which grows meanwhile shows as grown."""
    return ReportRecord(
        pvcem=__version__,
        written=datetime.now(UTC),
        visit=len(result.job.visits),
        verdict=result.verdict,
        lead=result.display_status,
        acta_complete=result.handover.complete,
        findings=result.findings,
        inputs=inputs,
    )


def report_warnings(folder: JobFolder, result: JobResult) -> Iterator[Notice]:
    if (record := latest_record(folder)) is None:
        yield from _of_older_report(folder, result)
        return
    if changes := _changes_text(record, result):
        said = _("Today's result differs from the report of {day}. {changes}.")
        day = day_text(record.written.astimezone(result.job.site.zone()).date())
        yield Notice(DIFFERS, f"{said.format(day=day, changes=changes)} {_what_to_do()}")
    elif (signed := _signed_record(folder, record)) and (changes := _changes_text(signed, result)):
        # A new unsigned report does not replace the one that was signed.
        said = _("Today's result differs from the report that was signed. {changes}.")
        cure = _("Undo the change, or sign again and give the client the new report.")
        yield Notice(DIFFERS, f"{said.format(changes=changes)} {cure}")


def _changes_text(record: ReportRecord, result: JobResult) -> str:
    changes = list(_changes(result.job, record.findings, result.findings, result.handover.used))
    if record.verdict != result.verdict:
        changes.insert(0, _verdict_change(record.verdict, result.verdict))
    listed = "; ".join(changes[:_CHANGES_LISTED])
    if more := len(changes[_CHANGES_LISTED:]):
        listed = _("{names} and {count} more").format(names=listed, count=more)
    return listed


def _signed_record(folder: JobFolder, latest: ReportRecord) -> ReportRecord | None:
    """The record of the newest report of this visit that the job's folder holds signed."""
    paths = list(folder.path.glob("*-signed-*.pdf")) if len(record_paths(folder)) > 1 else []
    signed = [attached_hashes(path) for path in paths]
    for record in records(folder) if signed else ():
        if record.visit != latest.visit or record.visit != len(folder.job.visits):
            return None
        if {each.sha256 for each in record.inputs} in signed:
            return record
    return None


def _what_to_do() -> str:
    return _("Undo the change, or write the report again and give the client the new one.")


def _verdict_change(then: str, now: str) -> str:
    said = _("The verdict was {then} and is now {now}")
    return said.format(then=verdict_text(then), now=verdict_text(now))


def _changes(
    job: Job, then: Sequence[Finding], now: Sequence[Finding], handover_begun: bool
) -> Iterator[str]:
    """Changes of status come before changes of figure."""

    def words(finding: Finding | None) -> str:
        if finding is None:
            return _("not checked")
        # The uncertainty of a sum widens a little when its parts are carried to a new visit.
        details = {key: each for key, each in finding.details.items() if key != "uncertainty_w"}
        figures = text.figures_text(finding.model_copy(update={"details": details}))
        return " ".join(filter(None, (figures, text.status_words(finding))))

    before = {each.about: each for each in then}
    after = {each.about: each for each in now if handover_begun or not kind_of(each).handover}
    pairs = [(before.get(about), after.get(about)) for about in after | before]
    pairs = [(old, new) for old, new in pairs if words(old) != words(new)]
    pairs.sort(key=lambda pair: bool(pair[0] and pair[1] and pair[0].status == pair[1].status))
    for old, new in pairs:
        if finding := new or old:
            said = _("{what} was {then} and is now {now}")
            yield said.format(what=text.title_text(job, finding), then=words(old), now=words(new))


def _of_older_report(folder: JobFolder, result: JobResult) -> Iterator[Notice]:
    release, reported = printed_verdict(folder.path / REPORT_FILE)
    if release and not release.startswith(("1.0.", "1.1.")):
        said = _(
            "{report} has no record in the folder {records}, so today's result cannot be compared "
            "with it. Restore that folder from a copy, or write the report again."
        )
        yield Notice("report_record_missing", said.format(report=REPORT_FILE, records=REPORTS_DIR))
        return
    # A visit that has ended keeps a copy of its report, which is matched with that visit.
    visit = next(
        (each for each in result.visits[:-1] if _is_report_of(folder, each.number)),
        result.visits[-1],
    )
    changes = list(_changes_of_method(folder, result)) if release in ("", "1.0.0") else []
    if reported and reported != visit.verdict:
        changes.insert(0, _verdict_change(reported, visit.verdict))
        failing = [text.title_text(result.job, f) for f in result.findings if f.verdict == "fail"]
        if failing and len(changes) == 1:
            changes.append(_("These fail: {items}").format(items=short_list(failing)))
    if (
        visit.current
        and not result.handover.complete
        and printed_complete(folder.path / REPORT_FILE)
    ):
        changes.append(_("The Acta was complete, and is not now"))
        changes.append(missing_text(result.handover).rstrip("."))
    if changes:
        said = _("Today's result differs from the report that an earlier pvcem wrote. {changes}.")
        yield Notice(DIFFERS, f"{said.format(changes='. '.join(changes))} {_what_to_do()}")


def _is_report_of(folder: JobFolder, number: int) -> bool:
    report, kept = folder.path / REPORT_FILE, folder.path / "visits" / str(number) / REPORT_FILE
    return report.is_file() and kept.is_file() and filecmp.cmp(report, kept, shallow=False)


def _changes_of_method(folder: JobFolder, result: JobResult) -> Iterator[str]:
    """Release 1.0 judged the orientation by the annex's formula, and later ones by its figure."""
    job = folder.job
    if job.site.criterion == "formula" or not _reported_by_release_1_0(folder):
        return
    site = job.site.model_copy(update={"criterion": "formula"})
    by_formula = JobFolder(folder.path, job.model_copy(update={"site": site}))
    for plane in result.planes:
        then = survey_plane(by_formula, plane.plane).verdict
        if then != plane.survey.verdict:
            said = _(
                "{plane}: the orientation was {then} by the annex's formula, and is {now} by its "
                "figure 3, which now decides. The criterion is a setting of the site"
            )
            now = verdict_text(plane.survey.verdict)
            yield said.format(plane=plane.name, then=verdict_text(then), now=now)


def _reported_by_release_1_0(folder: JobFolder) -> bool:
    if not (folder.path / MANIFEST_FILE).is_file():
        return False
    settings = (folder.path / JOB_FILE).read_bytes() if (folder.path / JOB_FILE).is_file() else b""
    still_format_1 = re.search(rb"(?m)^\s*format\s*=\s*1\b", settings)
    return bool(still_format_1) or (folder.path / "job.format1.toml").is_file()
