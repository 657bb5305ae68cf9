"""`pvcem sign`, `verify` and `dossier`."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pvcem.cli.common import PATH, aligned, command, emit, json_option, option
from pvcem.core.errors import InputError
from pvcem.core.fields import Choice
from pvcem.core.i18n import N_, _

if TYPE_CHECKING:
    from pvcem.report.form import Role

PASSWORD_VARIABLE = "PVCEM_CERTIFICATE_PASSWORD"
_ROLE = Choice(N_("Who signs"), {"installer": N_("The installer"), "client": N_("The client")})


@command(
    "sign",
    N_(
        "Sign a job's report, or a report's PDF, with a digital certificate. The password is asked "
        "for, or taken from PVCEM_CERTIFICATE_PASSWORD."
    ),
)
@click.argument("path", type=PATH, metavar="JOB|PDF")
@click.option(
    "--certificate",
    type=PATH,
    metavar="FILE",
    required=True,
    help=N_("A .p12 or .pfx file, with its private key."),
)
@option("--as", "role", _ROLE, default="installer")
@click.option(
    "-o", "--output", type=PATH, metavar="FILE", help=N_("Default: a new file beside the report.")
)
@json_option
def sign(path: Path, certificate: Path, role: "Role", output: Path | None, as_json: bool) -> None:
    from pvcem.job.folder import JOB_FILE, JobFolder
    from pvcem.signing import text
    from pvcem.signing.certificate import load_identity, read_small_file
    from pvcem.signing.sign import sign_job, sign_pdf
    from pvcem.signing.verify import read_pdf

    # A wrong name is refused before the password is asked for.
    folder = JobFolder.open(path) if path.is_dir() or path.name == JOB_FILE else None
    if folder is None:
        read_pdf(path)
    read_small_file(certificate)
    identity = load_identity(certificate, _password(certificate))
    if folder:
        signed = sign_job(folder, identity, role, output)
    else:
        signed = sign_pdf(path, identity, role, output)
    data = {
        "path": str(signed.path),
        "role": role,
        "signer": signed.signer,
        "waiting_for": signed.waiting_for,
        "acta": signed.attachment.acta,
        "simulated": signed.attachment.simulated,
    }
    lines = [_("Signed by {name}: {path}").format(name=signed.signer, path=signed.path)]
    if caveat := text.caveat_text(signed.attachment):
        lines.append(f"{caveat}.")
    if signed.waiting_for:
        hint = _("The other party signs that file, with --as {role}, AutoFirma or Acrobat.")
        lines.append(hint.format(role=signed.waiting_for))
    emit(as_json, data, [*lines, _(text.LIMITS)], signed.warnings)


def _password(certificate: Path) -> str:
    if PASSWORD_VARIABLE in os.environ:
        return os.environ[PASSWORD_VARIABLE]
    if not (sys.stdin and sys.stdin.isatty()):
        problem = _("There is no terminal to ask for the password. Set {name}.")
        raise InputError(problem.format(name=PASSWORD_VARIABLE))
    question = _("Password of {name}").format(name=certificate.name)
    return str(click.prompt(question, "", hide_input=True, show_default=False, err=True))


@command(
    "verify",
    N_("Say who signed a report, whether it has changed since, and whether they are trusted."),
)
@click.argument("pdf", type=PATH)
@click.option(
    "--job",
    type=PATH,
    metavar="JOB",
    help=N_("Also check that the job's files are still those of the report."),
)
@click.option(
    "--trust",
    type=PATH,
    metavar="FILE",
    multiple=True,
    help=N_("An authority's certificate to trust, besides this computer's."),
)
@json_option
def verify(pdf: Path, job: Path | None, trust: tuple[Path, ...], as_json: bool) -> int:
    from pvcem.job.folder import JobFolder
    from pvcem.signing import text
    from pvcem.signing.verify import verify as verify_pdf

    found = verify_pdf(pdf, JobFolder.open(job) if job else None, trust)
    lines = aligned((f"{label}:", answer) for label, answer in text.answers(found))
    if found.signatures:
        lines.append(_(text.LIMITS))
    emit(as_json, found.to_json(), lines)
    return 0 if found.intact else 1


@command(
    "dossier",
    N_(
        "Pack the client's dossier as a zip. It holds the signed report, the spreadsheet, the "
        "photographs and the files in the job's folder documents, and says what is missing."
    ),
)
@click.argument("job", type=PATH)
@click.option(
    "-o", "--output", type=PATH, metavar="FILE", help=N_("Default: dossier.zip in the job.")
)
@click.option(
    "--report",
    type=PATH,
    metavar="PDF",
    help=N_("Default: the report in the job that was signed last."),
)
@json_option
def dossier(job: Path, output: Path | None, report: Path | None, as_json: bool) -> None:
    from pvcem.job.folder import JobFolder
    from pvcem.signing.dossier import make_dossier, missing_lines

    made = make_dossier(JobFolder.open(job), output, report)
    data = {"path": str(made.path), "files": made.files, "missing": list(made.missing)}
    wrote = _("Wrote {path}.").format(path=made.path)
    emit(as_json, data, [wrote, *missing_lines(made)], made.warnings)
