"""`pvcem open`, which is also what bare `pvcem` runs."""

from pathlib import Path

import click

from pvcem.cli.common import PATH, command
from pvcem.core.i18n import N_


@command("open", N_("Open a job in the app. With no job, list the recent ones."))
@click.argument("job", type=PATH, required=False)
@click.option(
    "--port", metavar="PORT", multiple=True, help=N_("The board's serial port. Found if not given.")
)
def open_job(job: Path | None, port: tuple[str, ...] | str | None) -> int:
    from pvcem.tui.app import run_app

    return run_app(job, (port,) if isinstance(port, str) else port or ())
