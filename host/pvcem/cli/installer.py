"""`pvcem installer`."""

from pathlib import Path

import click

from pvcem.cli.common import PATH, aligned, command, emit, json_option, option, stacked
from pvcem.core.fields import Text
from pvcem.core.i18n import N_, _

_DETAILS = {
    "name": ("--name", N_("Technician")),
    "qualification": ("--qualification", N_("Qualification")),
    "company": ("--company", N_("Company")),
    "authorisation": ("--authorisation", N_("Company authorisation")),
    "company_nif": ("--nif", N_("Company's NIF")),
    "contact": ("--contact", N_("Phone and email")),
}


@command(
    "installer",
    N_(
        "Show or set your details and logo. They are remembered for every new job. Name a job to "
        "put them in it too."
    ),
)
@click.argument("job", type=PATH, required=False)
@stacked(*(option(flag, key, Text(label)) for key, (flag, label) in _DETAILS.items()))
@click.option("--logo", type=PATH, metavar="FILE", help=N_("A picture, for the report's page 1."))
@json_option
def installer(job: Path | None, logo: Path | None, as_json: bool, **typed: str | None) -> None:
    from pvcem.job.folder import JobFolder
    from pvcem.job.home import Preferences, home_dir
    from pvcem.job.installer import details_of, fill_in
    from pvcem.report.images import logo_path, remember_logo

    folder = JobFolder.open(job) if job else None
    if logo:
        remember_logo(logo)
    preferences = Preferences.load()
    given = {key: text for key, text in typed.items() if text is not None}
    details = preferences.technician = preferences.technician | given
    if given:
        preferences.write()
    if folder:
        # What the job already says stays, unless it was typed anew.
        details = details | {k: text for k, text in details_of(folder.job).items() if text} | given
        with folder.locked():
            fill_in(folder.job, details)
            folder.save()
    kept = logo_path(folder.path if folder else home_dir())
    rows = [(_(label), details.get(key) or "–") for key, (_flag, label) in _DETAILS.items()]
    data = {key: details.get(key, "") for key in _DETAILS} | {"logo": kept and str(kept)}
    emit(as_json, data, aligned([*rows, (_("Logo"), str(kept or "–"))]))
