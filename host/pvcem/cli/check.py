"""`pvcem check`: every check of a job."""

from pathlib import Path

import click

from pvcem.cli.common import PATH, command, emit, json_option
from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _


@command("check", N_("Give the verdict of a job. The exit status is 1 for anything but a pass."))
@click.argument("job", type=PATH)
@click.option(
    "--sha256",
    "hashes",
    multiple=True,
    metavar="HASH",
    help=N_("Verify that a log has this hash, as printed in a report. May be repeated."),
)
@json_option
def check(job: Path, hashes: tuple[str, ...], as_json: bool) -> int:
    from pvcem.checks.job import check_job
    from pvcem.cli.check_text import check_lines
    from pvcem.job.folder import JobFolder
    from pvcem.job.logs.manifest import find_log

    folder = JobFolder.open(job)
    result = check_job(folder)
    for printed in hashes:
        name = find_log(folder, printed)
        if name is None:
            text = _("No log in {path} has the SHA-256 {hash}. Check it, or restore the log.")
            raise InputError(text.format(path=job, hash=printed))
        result.verified.setdefault(name, "intact")
    warnings = result.warnings if as_json else result.warnings_to_read
    emit(as_json, result.to_json() if as_json else {}, check_lines(result), warnings)
    return 0 if result.verdict == "pass" else 1
