"""The report of a job, from the one result that the screen and `check` also show."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from reportlab.platypus import PageBreak

from pvcem.checks.job import check_job
from pvcem.checks.result import JobResult
from pvcem.core.errors import InputError, Notice, os_error
from pvcem.core.i18n import _, day_text, using_language
from pvcem.formats.logs.remarks import Origin
from pvcem.formats.text import replace_file
from pvcem.job.folder import JobFolder
from pvcem.job.logs.manifest import record_logs
from pvcem.job.logs.origins import origins
from pvcem.report import array_pages, cover, font, job_pages, record_pages
from pvcem.report.attachment import Attachment, hash_inputs
from pvcem.report.blocks import Bookmark, Section
from pvcem.report.form import is_signed, name_without_signature, signature_boxes
from pvcem.report.images import Picture, Pictures, job_pictures, pictures_digest
from pvcem.report.method_pages import method
from pvcem.report.paper import Stationery, render
from pvcem.report.picture_pages import photographs
from pvcem.report.plane_pages import plane_section

REPORT_FILE = "report.pdf"
_OWN_CODES = ("characters_missing", "hashes_not_recorded", "not_a_photo")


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


def issue_report(
    folder: JobFolder, path: Path | None, language: str, *, full: bool = False
) -> Report:
    """Write the PDF, by default into the job, and record the hashes that it prints.

    `full` keeps the working of every array, and lists all that the short report only counts.
    """
    path = path or name_without_signature(folder.path / REPORT_FILE)
    check_target(path)
    inputs = hash_inputs(folder)
    with using_language(language):
        pictures = job_pictures(folder.path)
        result = check_job(folder)
        imported = origins([folder.readings_dir / log.name for log in result.logs])
        warnings = _warnings(result, pictures, imported)
        warned = job_pages.warning_texts(warnings, result, full=full)
        sections = _sections(result, imported, warned, full=full)
        sections += filter(None, (job_pages.acta(result), photographs(pictures.photos)))
        attachment = Attachment(
            language=language,
            full=full,
            simulated=result.simulated
            or any(r.simulated for v in result.visits for r in v.results),
            acta=result.handover.state if result.handover.used else None,
            inputs=inputs,
            pictures=pictures_digest(folder.path),
            imports={log: dict(origin.rows()) for log, origin in imported.items()},
        )
        pdf, pages = _render(result, sections, pictures.logo, len(warned), attachment)
    warnings += pictures.warnings
    replace_file(path, pdf)
    try:
        record_logs(folder, result.logs)
    except InputError as error:
        message = _("The logs' hashes are in the report, but not in the job. {problem}")
        warnings.append(Notice("hashes_not_recorded", message.format(problem=error)))
    return Report(path, pages, result, warnings)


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
    # A log that has grown asks for a new report, which this is.
    found = [notice for notice in result.warnings if notice.code != "log_grown"]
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


def _sections(
    result: JobResult, imported: Mapping[str, Origin], warned: list[str], *, full: bool
) -> list[Section]:
    sections = [
        array_pages.powers(result, full=full),
        array_pages.string_tests(result),
        *(plane_section(plane, result, full=full) for plane in result.planes),
        job_pages.warnings(warned),
        method(result, full=full),
        record_pages.instruments(result, imported),
        record_pages.typed_readings(result),
        job_pages.visit_report(result),
        job_pages.maintenance_book(result, full=full),
        job_pages.module_serials(result, full=full),
        record_pages.logs(result, full=full),
    ]
    return [section for section in sections if section]


def _render(
    result: JobResult,
    sections: list[Section],
    logo: Picture | None,
    warnings: int,
    attachment: Attachment,
) -> tuple[bytes, int]:
    body = [block for number, each in enumerate(sections, 1) for block in each.story(number)]
    warned = ""
    if warnings:
        number = [each.title for each in sections].index(_("Warnings and overrides")) + 1
        text = _("Warnings: {count}. Read them in section {section}.")
        warned = text.format(count=warnings, section=number)
    site, technician = result.job.site, result.job.technician
    sheet = Stationery(
        cover.report_title(),
        site.name,
        technician.name,
        day_text(date.today()),
        attachment.simulated,
        None if attachment.acta else signature_boxes([technician.name], [site.client]),
        attachment.model_dump_json(indent=1).encode(),
    )
    first = cover.cover(result, logo, warned, body)
    return render([Bookmark(_("Summary")), *first, PageBreak(), *body], sheet)
