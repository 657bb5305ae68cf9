"""Who signed a PDF, whether it or its job has changed since, and whether to trust the signers."""

import ssl
from collections.abc import Sequence
from pathlib import Path

from asn1crypto import x509
from pydantic import ValidationError

from pvcem.core.errors import InputError, os_error
from pvcem.core.i18n import _
from pvcem.job.folder import JobFolder
from pvcem.job.home import home_dir
from pvcem.report.attachment import FORMAT, Attachment
from pvcem.report.form import has_signature, is_signed
from pvcem.report.images import listed
from pvcem.signing.certificate import public_certificates, read_small_file
from pvcem.signing.result import Verification

# A report with all its 60 photographs is under 30 MB.
MOST_MB = 100


def read_pdf(path: Path) -> bytes:
    """Refuses a file that is huge or no PDF, before pyHanko is loaded."""
    try:
        if path.stat().st_size > MOST_MB * 1_000_000:
            problem = _("{path} is over {size} MB. Check that it is the right file.")
            raise InputError(problem.format(path=path, size=MOST_MB))
        if path.is_dir():
            raise IsADirectoryError
        with path.open("rb") as file:
            head = file.read(1024)
            if b"%PDF-" not in head:
                raise InputError(_("{path} is not a PDF. Name the report.").format(path=path))
            return head + file.read()
    except OSError as error:
        raise os_error(error, path) from None


def verify(path: Path, folder: JobFolder | None = None, trust: Sequence[Path] = ()) -> Verification:
    """`trust` names the certificates of authorities to trust, besides this computer's."""
    found = examine(path, read_pdf(path), _trusted_roots(trust))
    if folder and found.attachment:
        found.changed_inputs = found.attachment.changed_inputs(folder)
    elif folder and (found.signatures_hold or not found.signed):
        problem = _("{path} does not list its job's files, so no job can be compared with it.")
        raise InputError(f"{problem.format(path=path)} {_('Leave out --job.')}")
    return found


def examine(path: Path, data: bytes, roots: Sequence[x509.Certificate] = ()) -> Verification:
    from pvcem.signing.hanko import Pdf

    found = Verification(path)
    try:
        pdf = Pdf(data)
        found.signatures, found.empty_fields = pdf.signatures(roots), pdf.empty_fields()
    # A damaged file can trip the parser anywhere, with any kind of exception.
    except Exception:
        if not has_signature(data):
            problem = _("{path} is damaged or has a password. Copy it again, or write it anew.")
            raise InputError(problem.format(path=path)) from None
        return Verification(path, damaged=True)
    found.damaged = has_signature(data) and not found.signatures
    try:
        attached = pdf.attachment()
    except Exception:
        attached = None
    found.attachment = _parsed(attached, path) if attached else None
    return found


def _parsed(attached: bytes, path: Path) -> Attachment | None:
    try:
        attachment = Attachment.model_validate_json(attached)
    except ValidationError:
        return None
    if attachment.format > FORMAT:
        problem = _("{path} was written by a newer pvcem. Update pvcem.")
        raise InputError(problem.format(path=path))
    return attachment


def signed_reports(folder: JobFolder) -> list[Verification]:
    """Our reports in the job's folder whose signatures hold, the last to be signed first."""
    paths = [path for path in listed(folder.path) if path.suffix.lower() == ".pdf"]
    found = [examine(path, read_pdf(path)) for path in paths if is_signed(path)]

    def order(report: Verification) -> tuple[float, int, float]:
        signed_at = report.signatures[-1].signed_at
        time_s = signed_at.timestamp() if signed_at else 0
        return time_s, len(report.signatures), report.path.stat().st_mtime

    sound = [each for each in found if each.attachment and each.signatures_hold]
    return sorted(sound, key=order, reverse=True)


def _trusted_roots(named: Sequence[Path]) -> list[x509.Certificate]:
    """The system's authorities, those in the settings' folder `trusted`, and those named."""
    system = ssl.create_default_context().get_ca_certs(binary_form=True)
    roots = [x509.Certificate.load(der) for der in system]
    for path in (*listed(home_dir() / "trusted"), *named):
        certificates = public_certificates(read_small_file(path))
        if not certificates:
            problem = _("{path} is not an authority's certificate. Use its .cer or .pem file.")
            raise InputError(problem.format(path=path))
        roots += certificates
    return roots
