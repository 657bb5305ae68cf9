"""`pvcem report`."""

from pathlib import Path

import click

from pvcem.checks.verdict import status_text
from pvcem.cli.common import PATH, command, emit, json_option
from pvcem.core.i18n import N_, _, language


@command(
    "report",
    N_(
        "Write the job's report as a PDF, ready to sign. It takes logo.png and the photographs in "
        "photos from the job's folder. A photograph's name is its caption."
    ),
)
@click.argument("job", type=PATH)
@click.option(
    "-o", "--output", type=PATH, metavar="FILE", help=N_("Default: report.pdf in the job.")
)
@click.option(
    "--full",
    is_flag=True,
    help=N_("The technician's report: every string's working, advice and hashes."),
)
@json_option
def report(job: Path, output: Path | None, full: bool, as_json: bool) -> None:
    from pvcem.job.folder import JobFolder
    from pvcem.report.pdf import issue_report

    written = issue_report(JobFolder.open(job), output, language(), full=full)
    result = written.result
    data = {
        "path": str(written.path),
        "pages": written.pages,
        "language": language(),
        "verdict": result.verdict,
        "lead": result.display_status,
        "full": full,
        "simulated": result.simulated,
        "logs": [log.model_dump() for log in result.logs],
    }
    line = _("Wrote {path} ({pages} pages). Verdict: {verdict}.").format(
        path=written.path,
        pages=written.pages,
        verdict=status_text(result.display_status, result.verdict),
    )
    emit(as_json, data, [line], written.warnings)
