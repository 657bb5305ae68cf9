"""The report of a job, from the one result that the screen and `check` also show."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from reportlab.platypus import PageBreak

from pvcem.checks.job import check_job
from pvcem.checks.printed_report import printed_verdict
from pvcem.checks.reported import DIFFERS, REPORT_FILE, freeze
from pvcem.checks.result import JobResult
from pvcem.checks.verdict import statuses_without_advice
from pvcem.core.errors import InputError, Notice, os_error
from pvcem.core.i18n import _, day_text, ngettext, using_language
from pvcem.formats.logs.remarks import Origin
from pvcem.formats.text import make_folder, replace_file
from pvcem.job.folder import JobFolder
from pvcem.job.logs.manifest import record_logs
from pvcem.job.logs.origins import origins
from pvcem.job.reports import REPORTS_DIR, input_hashes, record_paths, store_record
from pvcem.report import (
    array_pages,
    cover,
    font,
    job_pages,
    plane_pages,
    record_pages,
    repair_pages,
    warning_pages,
)
from pvcem.report.attachment import Attachment
from pvcem.report.blocks import Bookmark, PageMark, Section
from pvcem.report.detail import FEW_STRINGS, Detail, most_pages
from pvcem.report.form import is_signed, name_without_signature, signature_boxes
from pvcem.report.images import Pictures, job_pictures, pictures_digest
from pvcem.report.installed import name_planes_by_direction
from pvcem.report.method_pages import method
from pvcem.report.paper import Stationery, render
from pvcem.report.performance_pages import performance
from pvcem.report.picture_pages import photographs

_OWN_CODES = ("characters_missing", "hashes_not_recorded", "not_a_photo", "photo_missing", DIFFERS)
# These ask for a new report, which this is.
_ANSWERED_CODES = ("log_grown", "report_record_missing", DIFFERS)


@dataclass(frozen=True)
class Report:
    path: Path
    pages: int
    result: JobResult
    warnings: list[Notice]

    @property
    def own_warnings(self) -> list[Notice]:
        """Those about the report itself, which the job's check does not have."""
        return [notice for notice in self.warnings if notice.code in _OWN_CODES]


@dataclass(frozen=True)
class _Contents:
    """All that the pages are made from."""

    result: JobResult
    imported: Mapping[str, Origin]
    pictures: Pictures
    attachment: Attachment
    # The plant's map stands for the rows of the strings that pass.
    by_map: bool = False


def issue_report(
    folder: JobFolder, path: Path | None, language: str, *, full: bool = False
) -> Report:
    """Write the PDF, by default into the job, and record what it found.

    `full` gives the technician's report in place of the client's.
    """
    path = path or name_without_signature(folder.path / REPORT_FILE)
    check_target(path)
    inputs = input_hashes(folder)
    # The report names planes in its own way, so it works on a copy of the job.
    folder = JobFolder(folder.path, folder.job.model_copy(deep=True))
    with using_language(language), statuses_without_advice():
        pictures = job_pictures(folder.path)
        name_planes_by_direction(folder)
        result = check_job(folder)
        imported = origins([folder.readings_dir / log.name for log in result.logs])
        warnings = _warnings(result, pictures, imported)
        stored = (record for visit in result.visits for record in visit.results)
        attachment = Attachment(
            language=language,
            full=full,
            simulated=result.simulated or any(record.simulated for record in stored),
            acta=result.handover.state if result.handover.used else None,
            verdict=result.verdict,
            findings=result.findings_json(),
            inputs=inputs,
            pictures=pictures_digest(folder.path),
            imports={log: dict(origin.rows()) for log, origin in imported.items()},
            warnings=warnings,
        )
        contents = _Contents(result, imported, pictures, attachment)
        pdf, pages = _render(contents, Detail.FULL)[:2] if full else _for_the_client(contents)
        differences = list(_differences(result))
    _keep_older_report(folder, path)
    replace_file(path, pdf)
    warnings = [*differences, *warnings, *pictures.warnings]
    try:
        store_record(folder, freeze(result, inputs))
        record_logs(folder, result.logs)
    except InputError as error:
        message = _("The findings and hashes are in the report, but not in the job. {problem}")
        warnings.append(Notice("hashes_not_recorded", message.format(problem=error)))
    return Report(path, pages, result, warnings)


def _for_the_client(contents: _Contents) -> tuple[bytes, int]:
    """The fullest form that keeps to its pages, or else the shortest."""
    strings = len(contents.result.arrays)
    forms = [(contents, Detail.USUAL), (contents, Detail.LEAST)]
    if strings > FEW_STRINGS:
        forms.append((replace(contents, by_map=True), Detail.LEAST))
    for form in forms:
        pdf, pages, counted = _render(*form)
        if counted <= most_pages(strings):
            break
    return pdf, pages


def _differences(result: JobResult) -> Iterator[Notice]:
    """What has changed since the last report. Its last sentence, to write a new one, is done."""
    for notice in (each for each in result.warnings if each.code == DIFFERS):
        changes = notice.message.rpartition(". ")[0]
        yield Notice(DIFFERS, f"{changes}. {_('If the client has that one, give them this one.')}")


def _keep_older_report(folder: JobFolder, path: Path) -> None:
    """Releases up to 1.1 kept no record, so their PDF is all that shows what was reported."""
    if path != folder.path / REPORT_FILE:
        return
    release, _verdict = printed_verdict(path)
    if release.startswith(("1.0.", "1.1.")) and not record_paths(folder):
        make_folder(folder.path / REPORTS_DIR)
        replace_file(folder.path / REPORTS_DIR / f"report-{release[:3]}.pdf", path.read_bytes())


def check_target(path: Path) -> None:
    """A mistyped name must not overwrite a signed report, a log or job.toml."""
    if is_signed(path):
        problem = _("{path} is signed, and is never overwritten. Choose another name with -o.")
        raise InputError(problem.format(path=path))
    try:
        if path.suffix.lower() != ".pdf" and path.is_file() and path.stat().st_size:
            problem = _("{path} exists and is not a PDF. Choose a name that ends in .pdf.")
            raise InputError(problem.format(path=path))
        if path.is_dir():
            raise IsADirectoryError
    except OSError as error:
        raise os_error(error, path) from None


def _warnings(
    result: JobResult, pictures: Pictures, imported: Mapping[str, Origin]
) -> list[Notice]:
    found = [notice for notice in result.warnings_to_read if notice.code not in _ANSWERED_CODES]
    found += repair_pages.missing_photos(result, pictures.photos)
    texts = [result.job.model_dump_json(), *(n.message for n in found)]
    texts += [photo.caption for photo in pictures.photos]
    texts += [text for origin in imported.values() for _label, text in origin.rows()]
    if absent := font.missing("".join(texts + [log.name for log in result.logs])):
        message = _(
            "The report's typeface lacks some characters of the job's text. Each is shown as its "
            "Unicode number: {codes}."
        )
        codes = font.printable(" ".join(absent[:12])) + (" …" if absent[12:] else "")
        found.append(Notice("characters_missing", message.format(codes=codes)))
    return found


def _sections(contents: _Contents, warned: Section | None, detail: Detail) -> list[Section]:
    result, full = contents.result, detail is Detail.FULL
    sections = [
        repair_pages.punch_list(result, contents.pictures.photos),
        repair_pages.faults_and_repairs(result),
        array_pages.powers(result, detail, by_map=contents.by_map),
        array_pages.string_tests(result, detail),
        *(plane_pages.plane_section(plane, result, detail) for plane in result.planes),
        plane_pages.expected_yield(result, detail),
        performance(result.performance, detail),
        job_pages.visit_report(result),
        job_pages.maintenance_book(result, full=full),
        warned,
        method(result, detail),
        record_pages.instruments(result, contents.imported, detail),
        record_pages.typed_readings(result, detail),
        job_pages.module_serials(result, detail),
        record_pages.logs(result) if full else None,
        job_pages.acta(result),
    ]
    return [section for section in sections if section]


def _render(contents: _Contents, detail: Detail) -> tuple[bytes, int, int]:
    """The PDF, its pages, and how many of those come before the photographs."""
    result, attachment = contents.result, contents.attachment
    texts = warning_pages.warning_texts(attachment.warnings, result, detail)
    warned = warning_pages.warnings(texts)
    sections = _sections(contents, warned, detail)
    remarks = ""
    if warned:
        remarks = ngettext(
            "Section {section} has {n} remark on the measurements.",
            "Section {section} has {n} remarks on the measurements.",
            len(texts),
        ).format(n=len(texts), section=sections.index(warned) + 1)
    end = PageMark()
    story = [Bookmark(_("Summary")), *cover.cover(result, contents.pictures.logo, remarks)]
    story.append(PageBreak())
    story += [block for number, each in enumerate(sections, 1) for block in each.story(number)]
    story.append(end)
    if photos := photographs(repair_pages.with_punch_captions(result, contents.pictures.photos)):
        story += photos.story(len(sections) + 1)
    site, technician = result.job.site, result.job.technician
    sheet = Stationery(
        cover.report_title(),
        site.name,
        technician.name,
        day_text(date.today()),
        attachment.simulated,
        None if attachment.acta else signature_boxes([technician.name], [site.client]),
        attachment.model_dump_json(indent=0).encode(),
    )
    pdf, pages = render(story, sheet)
    return pdf, pages, end.page
