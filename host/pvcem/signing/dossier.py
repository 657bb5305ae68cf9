"""The client's dossier: one zip with the report, the spreadsheet, photographs and documents."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from pvcem.core.errors import InputError, Notice, os_error
from pvcem.core.i18n import N_, _, day_text, language
from pvcem.core.words import fold_accents
from pvcem.formats.text import make_folder, replace_file
from pvcem.job.folder import JobFolder
from pvcem.report import images
from pvcem.report.export import export_job
from pvcem.report.form import ROLES
from pvcem.signing import text
from pvcem.signing.result import Verification
from pvcem.signing.sign import up_to_date_report
from pvcem.signing.verify import examine, read_pdf, signed_reports

DOSSIER_FILE = "dossier.zip"
MOST_MB = 500
_PHOTO_PX = 2400
_FOLDERS = (
    *("documents", "documentos", "documentacion"),
    *("datasheets", "fichas", "certificates", "certificados"),
)
# A private key must never reach the client, whatever folder it was left in.
_KEY_FILES = (".p12", ".pfx", ".key", ".pem", ".jks")
# What a handover owes (PCT 6.1, 6.2, 6.4, 8.1 and 8.3), and the words that show it in a file's
# path. A file counts as the first kind that it matches.
_KINDS = {
    "delivery_note": (N_("Signed delivery note (PCT 6.1)"), r"albaran|delivery"),
    "factory_tests": (N_("Factory test records (PCT 6.2)"), r"flash|fabrica\b|factory"),
    "guarantee": (N_("Guarantee certificates (PCT 8.3)"), r"garantia|guarantee|warrant"),
    "manuals": (N_("Manuals (PCT 6.1)"), r"manual|instruc"),
    "maintenance": (N_("Maintenance contract (PCT 8.1)"), r"mantenimiento|maintenance"),
    "diagram": (N_("Wiring diagram (PCT 6.4)"), r"unifilar|esquema|diagram|wiring"),
    "datasheets": (N_("Datasheets (PCT 6.4)"), r"ficha|data ?sheet|hoja de datos"),
    "installation_certificate": (
        N_("Electrical installation certificate (CIE)"),
        r"\bcie\b|boletin|certificado (de )?(la )?instalacion|installation certificate",
    ),
}


@dataclass(frozen=True)
class Dossier:
    path: Path
    files: list[str]
    # By key, the name of each thing that the client is still owed.
    missing: dict[str, str]
    warnings: list[Notice]


def make_dossier(folder: JobFolder, output: Path | None, report_path: Path | None) -> Dossier:
    """With the report that was signed last, unless `report_path` names another."""
    output = output or folder.path / DOSSIER_FILE
    if output.suffix.lower() != ".zip":
        raise InputError(_("{path} does not end in .zip. Choose another name.").format(path=output))
    documents, warnings = _documents(folder.path, output)
    report, report_warnings = _report(folder, report_path)
    files = {report.path.name: read_pdf(report.path)}
    with TemporaryDirectory() as scratch:
        workbook = Path(scratch, _("results") + ".xlsx")
        exported = export_job(folder, folder.job.arrays, workbook, csv_if_too_long=True)
        files |= {path.name: path.read_bytes() for path in exported.files}
    for number, path in enumerate(images.photo_paths(folder.path), 1):
        photo = images.photo(path, folder.path, _PHOTO_PX)
        files[f"{_('photos')}/{number:02} {photo.caption}".strip() + ".jpg"] = photo.data
    for name, path in documents.items():
        try:
            files[name] = path.read_bytes()
        except OSError as error:
            raise os_error(error, path) from None
    kinds = {name: _kind_of(name) for name in documents}
    missing = _missing_from_report(report)
    missing |= {
        key: _(label) for key, (label, _words) in _KINDS.items() if key not in kinds.values()
    }
    index = "\r\n".join(_index(folder, report, list(files), kinds, missing))
    files = {_("index") + ".txt": index.encode("utf-8-sig", "replace"), **files}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    replace_file(output, packed.getvalue())
    return Dossier(output, list(files), missing, report_warnings + warnings + exported.warnings)


def _report(folder: JobFolder, path: Path | None) -> tuple[Verification, list[Notice]]:
    warnings: list[Notice] = []
    report = None if path else next(iter(signed_reports(folder)), None)
    if report is None:
        if path is None:
            path, warnings = up_to_date_report(folder)
        report = examine(path, read_pdf(path))
    if report.signed and not report.signatures_hold:
        problem = _("{path} was changed after it was signed. Ask for the original.")
        raise InputError(problem.format(path=report.path))
    if report.attachment and (changed := report.attachment.changed_inputs(folder)):
        report.changed_inputs = changed
        message = _("The job has changed since {name}, so the spreadsheet may not agree with it.")
        warnings.append(Notice("differs_from_report", message.format(name=report.path.name)))
    return report, warnings


def _documents(job_dir: Path, output: Path) -> tuple[dict[str, Path], list[Notice]]:
    """By their names in the zip, the files of the job's folders of documents."""
    folders = [path for path in images.listed(job_dir) if fold_accents(path.name) in _FOLDERS]
    if not folders:
        # So that the user has only to drop the files in.
        make_folder(job_dir / ("documentos" if language() == "es" else "documents"))
    paths = [path for each in folders for path in _walk(each) if path.resolve() != output.resolve()]
    keys = [path for path in paths if path.suffix.lower() in _KEY_FILES]
    message = _("{name} may hold a private key, so it was left out. Keep it outside the job.")
    warnings = [Notice("key_left_out", message.format(name=path.name)) for path in keys]
    if sum(path.stat().st_size for path in paths) > MOST_MB * 1_000_000:
        problem = _("The documents are over {size} MB. Move the largest out of {path}.")
        raise InputError(problem.format(size=MOST_MB, path=folders[0]))
    return {p.relative_to(job_dir).as_posix(): p for p in paths if p not in keys}, warnings


def _walk(folder: Path) -> Iterator[Path]:
    for path in images.listed(folder):
        if path.is_file():
            yield path
        elif not path.is_symlink():
            yield from _walk(path)


def _kind_of(name: str) -> str | None:
    """By the file's own name, or else by its folders'."""
    for part in reversed(name.split("/")):
        words = re.sub(r"[\W_]+", " ", fold_accents(part).lower())
        for key, (_label, pattern) in _KINDS.items():
            if re.search(pattern, words):
                return key
    return None


def _missing_from_report(report: Verification) -> dict[str, str]:
    missing = {}
    if report.attachment and report.attachment.acta != "complete":
        missing["acta"] = _("A complete Acta (PCT 6.4)")
    # Another program may have signed in a field of its own.
    if len(report.signatures) < len(ROLES):
        labels = {
            "installer": _("The installer's digital signature"),
            "client": _("The client's digital signature"),
        }
        signed = {each.field for each in report.signatures}
        missing |= {f"{role}_signature": labels[role] for role in ROLES if role not in signed}
    return missing


def _index(
    folder: JobFolder,
    report: Verification,
    names: list[str],
    kinds: dict[str, str | None],
    missing: dict[str, str],
) -> Iterator[str]:
    job = folder.job
    yield _("Handover dossier: {site}").format(site=job.site.name)
    yield ", ".join(filter(None, (job.technician.company, day_text(date.today()))))
    if report.attachment and (caveat := text.caveat_text(report.attachment)):
        yield f"{caveat}."
    if report.changed_inputs:
        message = _("The job has changed since {name}, so the spreadsheet may not agree with it.")
        yield message.format(name=report.path.name)
    signers = [f"{_('Signed by')}: {text.signer_text(each)}" for each in report.signatures]
    photos = [name for name in names if name not in kinds and "/" in name]
    groups = {
        _("Missing from this dossier"): list(missing.values()) or [_("Nothing.")],
        _("Report"): [names[0], *signers],
        _("Results and readings"): [name for name in names[1:] if "/" not in name],
        **{_(label): [n for n in kinds if kinds[n] == key] for key, (label, _w) in _KINDS.items()},
        _("Other documents"): [name for name in kinds if kinds[name] is None],
        _("Photographs"): photos,
    }
    for title, lines in groups.items():
        if lines:
            yield from ("", title, *(f"  - {line}" for line in lines))
    yield ""
    yield _("Documents are told apart by their file names. Their contents were not checked.")
    yield ""


def missing_lines(dossier: Dossier) -> list[str]:
    if not dossier.missing:
        return [_("Nothing is missing from the dossier.")]
    lines = [_("Missing from this dossier") + ":"]
    lines += [f"  - {label}" for label in dossier.missing.values()]
    if dossier.missing.keys() & _KINDS.keys():
        lines.append(_("Put each document in the job's folder “documents”, named for what it is."))
    return lines
