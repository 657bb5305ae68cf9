"""Add the installer's or the client's signature to a report."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from reportlab.pdfgen.canvas import Canvas

from pvcem.checks.reported import DIFFERS, REPORT_FILE
from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _, day_text, language, using_language
from pvcem.formats.text import replace_file
from pvcem.job.folder import JobFolder
from pvcem.report import font
from pvcem.report.attachment import Attachment
from pvcem.report.blocks import INK, MUTED, RED
from pvcem.report.form import ROLES, Role, name_without_signature
from pvcem.report.pdf import check_target, issue_report
from pvcem.report.plot import write
from pvcem.signing.certificate import Identity
from pvcem.signing.result import Verification
from pvcem.signing.text import caveat_text
from pvcem.signing.verify import examine, read_pdf, signed_reports


@dataclass(frozen=True)
class Signed:
    path: Path
    role: Role
    signer: str
    attachment: Attachment
    # The other party, if it has still to sign.
    waiting_for: Role | None
    warnings: list[Notice]


def sign_job(folder: JobFolder, identity: Identity, role: Role, output: Path | None) -> Signed:
    """Sign the report that the other party signed last, or else the job's report of today.

    The job's folder keeps the signed file, even when `output` asks for a copy elsewhere.
    """
    if output:
        check_target(output)
    warnings: list[Notice] = []
    path = _awaiting_signature(folder, role)
    if path is None:
        path, warnings = up_to_date_report(folder)
    in_job = output is not None and output.resolve().parent == folder.path.resolve()
    signed = sign_pdf(path, identity, role, output if in_job else None)
    if output and not in_job:
        replace_file(output, read_pdf(signed.path))
    return replace(signed, path=output or signed.path, warnings=warnings + signed.warnings)


def _awaiting_signature(folder: JobFolder, role: Role) -> Path | None:
    last = next(iter(signed_reports(folder)), None)
    if last is None or last.attachment is None or role not in last.empty_fields:
        return None
    if not last.attachment.changed_inputs(folder):
        return last.path
    if role == "installer":
        return None
    problem = _(
        "The job has changed since {path} was signed. Have the installer sign again first, or "
        "name that PDF to sign it as it is."
    )
    raise InputError(problem.format(path=last.path))


def up_to_date_report(folder: JobFolder) -> tuple[Path, list[Notice]]:
    """The unsigned report as it was read, unless the job has changed. Then it is written anew."""
    path = name_without_signature(folder.path / REPORT_FILE)
    if not path.exists():
        written = issue_report(folder, path, language())
        return path, written.own_warnings
    try:
        earlier = examine(path, read_pdf(path)).attachment
    except InputError:
        earlier = None
    if earlier and earlier.is_up_to_date(folder):
        return path, []
    code, full = (earlier.language, earlier.full) if earlier else (language(), False)
    written = issue_report(folder, path, code, full=full)
    message = _("{name} was out of date, so it was written again. Read it before handing it over.")
    return path, [Notice("report_rewritten", message.format(name=path.name)), *written.own_warnings]


def sign_pdf(path: Path, identity: Identity, role: Role, output: Path | None) -> Signed:
    """The signed report is a new file, by default beside the one that is signed."""
    data = read_pdf(path)
    if output:
        check_target(output)
    report = examine(path, data)
    attachment = _signable(report, role)
    from pvcem.signing import hanko

    with using_language(attachment.language):
        caveat = caveat_text(attachment)
        stamp = _stamp(identity.name, caveat, *report.empty_fields[role])
        reason = ". ".join(filter(None, (_(ROLES[role]), caveat)))
    waiting_for = next((r for r in ROLES if r != role and r in report.empty_fields), None)
    output = output or _signed_name(path, role if waiting_for else "both")
    replace_file(output, hanko.signed(data, role, identity, stamp, reason))
    warnings = []
    if any(each.signer == identity.name for each in report.signatures):
        message = _("{name} has now signed for both parties. Check that this was meant.")
        warnings.append(Notice("same_signer", message.format(name=identity.name)))
    warnings += _job_changed(path, attachment)
    return Signed(output, role, identity.name, attachment, waiting_for, warnings)


def _job_changed(path: Path, attachment: Attachment) -> Iterator[Notice]:
    """A report that lies in a job's folder is taken to be that job's."""
    try:
        changed = attachment.changed_inputs(JobFolder.open(path.parent))
    except InputError:
        return
    if changed:
        said = _(
            "The job has changed since {name} was written, and it was signed as it was. Run "
            "pvcem check before handing it over."
        )
        yield Notice(DIFFERS, said.format(name=path.name))


def _signable(report: Verification, role: Role) -> Attachment:
    if report.signed and not report.signatures_hold:
        problem = _("{path} was changed after it was signed. Ask for the original.")
    elif report.attachment is None:
        problem = _("{path} is not a report of pvcem 1.2 or later. Write one with pvcem report.")
    elif role in report.empty_fields:
        return report.attachment
    elif role == "installer":
        problem = _("The installer has already signed {path}. The client signs with --as client.")
    else:
        problem = _("The client has already signed {path}.")
    raise InputError(problem.format(path=report.path))


def _signed_name(path: Path, by: str) -> Path:
    """As report-signed-installer.pdf, and then report-signed-both.pdf."""
    stem = path.stem.partition("-signed-")[0]
    return name_without_signature(path.with_name(f"{stem}-signed-{by}.pdf"))


def _stamp(name: str, caveat: str, width: float, height: float) -> bytes:
    """What is seen in the signature's box, as a PDF page of the box's size."""
    font.load_fonts()
    page = io.BytesIO()
    canvas = Canvas(page, (width, height), initialFontName=font.REGULAR)  # type: ignore[arg-type]
    now = datetime.now().astimezone()
    when = _("Signed digitally on {day} at {time} by").format(
        day=day_text(now), time=f"{now:%H:%M} (UTC{now:%z})"
    )
    lines = (when, 7.5, MUTED, False), (name, 9, INK, True), (caveat, 7.5, RED, True)
    for place, (text, size, colour, bold) in enumerate(lines):
        needed = font.width(text, size, font.BOLD)
        fitting = size * min(1, width / needed) if text else size
        write(canvas, (0, height - 9 - 12 * place), text, 0, fitting, colour, bold=bold)
    canvas.save()
    return page.getvalue()
