"""`pvcem reception`: the checklist, the 240 hours and the Acta of a job."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from pvcem.cli.common import PATH, aligned, command, emit, json_option, stacked
from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _

if TYPE_CHECKING:
    from pvcem.checks.reception.result import HandoverResult

_SIGNS = {"pass": "[x]", "fail": "[!]", "not_evaluated": "[ ]"}
_STATE, _YES, _DAY = "ok|fault", "yes|no", "ISO"
# By their keys in `job.toml`, whose sections parse them. A blank one is cleared.
_SETTINGS = {
    "running": (_STATE, N_("All systems run")),
    "start_stop": (_STATE, N_("Start and stop")),
    "protections": (_STATE, N_("Protections and alarms")),
    "delivery_note": (_YES, N_("Delivery note signed (6.1)")),
    "manuals": (_YES, N_("Manuals and factory test records (6.1, 6.2)")),
    "documents": (_YES, N_("Documents, at least those of UNE-EN 62446 (6.4)")),
    "cleared": (_YES, N_("Leftovers removed and site cleaned (6.4)")),
    "ran_from": (_DAY, N_("To declare the 240 hours, if no log shows them")),
    "ran_until": (_DAY, N_("Ten days later or more")),
    "date": (_DAY, N_("Date of the Acta")),
    "technician": ("NAME", N_("Who signs for the supplier")),
    "company": ("NAME", N_("The installer's company")),
    "client_signatory": ("NAME", N_("Signs for the client")),
    "remarks": (None, N_("Remarks")),
    "cups": (None, N_("The supply point, on the electricity bill")),
    "cau": (None, N_("The self-consumption code: the CUPS and A000")),
    "client_nif": (None, N_("Client's NIF")),
    "company_nif": (None, N_("Company's NIF")),
    "cadastral_reference": (None, N_("Cadastral reference")),
    "file_number": (None, N_("File number")),
}


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _lines(result: "HandoverResult") -> list[str]:
    from pvcem.checks.reception import text

    rows = aligned((_SIGNS[item.verdict], item.label, item.state) for item in result.items)
    lines = []
    for item, row in zip(result.items, rows, strict=True):
        lines += [row, f"     {item.note}"] if item.note else [row]
    if result.hours.stops:
        lines += ["", _("Stops. If one was not a fault, give its cause with --stop N --cause.")]
        stops = (text.stop_text(result.job, stop) for stop in result.hours.stops)
        lines += aligned((str(number), said) for number, said in enumerate(stops, 1))
    if result.identifiers:
        lines += ["", *aligned((each.label, each.value) for each in result.identifiers)]
    said = text.statement(result)
    if not result.complete and not result.simulated:
        said[0] = f"{text.state_text(result)}. {text.missing_text(result)}"
    return [*lines, "", *said]


@command("reception", N_("Fill in or show the handover's checklist, and what its Acta lacks."))
@click.argument("job", type=PATH)
@stacked(
    *(
        click.option(_flag(key), key, metavar=metavar, help=label)
        for key, (metavar, label) in _SETTINGS.items()
    )
)
@click.option(
    "--module-serials", type=PATH, metavar="FILE", help=N_("A list or a sheet of serial numbers.")
)
@click.option("--stop", type=int, metavar="N", help=N_("One of the stops that are listed."))
@click.option("--cause", metavar="TEXT", help=N_("Why that stop was not the system's own fault."))
@json_option
def reception(
    job: Path,
    module_serials: Path | None,
    stop: int | None,
    cause: str | None,
    as_json: bool,
    **typed: str | None,
) -> None:
    from pvcem.checks.actions import explain_stop
    from pvcem.checks.job import check_job
    from pvcem.checks.reception.text import guarantee_text, next_visit_text
    from pvcem.checks.reported import DIFFERS
    from pvcem.job.folder import JobFolder
    from pvcem.job.serials import import_serials

    folder = JobFolder.open(job)
    given = {key: value for key, value in typed.items() if value is not None}
    warnings = import_serials(folder.job, module_serials) if module_serials else []
    for key, value in given.items():
        sections = (folder.job.reception, folder.job.identifiers, folder.job.technician)
        field = "name" if key == "technician" else key
        try:
            next(each for each in sections if field in each.described()).enter(field, value)
        except InputError as error:
            raise InputError(f"{_flag(key)}: {error}") from None
    if (stop is None) != (cause is None):
        raise InputError(_("--stop and --cause go together. Give both."))
    if stop is not None and cause is not None:
        stops = check_job(folder, with_handover=True).handover.hours.stops
        if not 1 <= stop <= len(stops):
            problem = _("There is no stop {number}. pvcem reception lists the stops.")
            raise InputError(problem.format(number=stop))
        explain_stop(folder.job, stops[stop - 1], cause)
    if given or stop or module_serials:
        with folder.locked():
            folder.save()
    checked = check_job(folder, with_handover=True)
    result = checked.handover
    lines = _lines(result)
    terms = checked.guarantee
    if terms and result.received:
        lines.append(guarantee_text(terms.installation_until, terms.modules_until))
    data = result.to_json() | {"guarantee": terms and terms.to_json()}
    if result.next_visit:
        lines.append(next_visit_text(result))
    differences = [each for each in checked.warnings if each.code == DIFFERS]
    emit(as_json, data, lines, warnings + differences + result.warnings)
