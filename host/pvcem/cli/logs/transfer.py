"""`pvcem import` and `export`: a job's logs in and out."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pvcem.cli.common import PATH, aligned, array_option, command, emit, json_option, option
from pvcem.cli.logs.files import expanded, file_choices, file_json, file_lines, file_options
from pvcem.cli.progress import progress_line
from pvcem.core import quantities as q
from pvcem.core.errors import InputError
from pvcem.core.fields import Choice
from pvcem.core.i18n import N_, _

if TYPE_CHECKING:
    from pvcem.job.logs.matching import Line
    from pvcem.job.section import Part


@command("import", N_("Add any logger's CSV or xlsx files to a job's readings."))
@click.argument("job", type=PATH)
@click.argument("paths", nargs=-1, required=True, type=PATH, metavar="FILE...")
@array_option
@click.option("--inverter", metavar="NAME", help=N_("Which inverter the files are from"))
@click.option(
    "--match",
    "matches",
    multiple=True,
    metavar="DEVICE=PART",
    help=N_("The inverter, string or plane that a device, an input or the weather goes to"),
)
@click.option(
    "--in-order",
    is_flag=True,
    help=N_("Pair devices with inverters and inputs with strings in order"),
)
@option("--tz", "zone", q.TIME_ZONE, help=N_("The logger's time zone, if it is not the site's"))
@file_options
@click.option(
    "--replace", is_flag=True, help=N_("Set aside earlier imports of the same file or hours")
)
@json_option
def import_logs(
    job: Path,
    paths: Sequence[Path],
    array_name: str | None,
    inverter: str | None,
    matches: Sequence[str],
    in_order: bool,
    devices: Sequence[str],
    zone: str | None,
    replace: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    from zoneinfo import ZoneInfo

    from pvcem.formats.logs.reader import read_files
    from pvcem.job.folder import JobFolder
    from pvcem.job.logs.importing import READING_SHARE, import_files
    from pvcem.job.logs.matching import Wishes, match, remember
    from pvcem.job.plant import Array, Inverter

    folder = JobFolder.open(job)
    owner: Array | Inverter | None = folder.job.find(Inverter, inverter) if inverter else None
    owner = folder.job.find_array(array_name) if array_name else owner
    wishes = Wishes(owner, dict(map(_pair, matches)), devices, in_order)
    options = file_choices(ZoneInfo(zone) if zone else folder.job.site.zone(), **flags)
    options = dataclasses.replace(options, several_planes=len(folder.job.planes) > 1)
    with folder.locked(), progress_line(_("Importing"), as_json) as progress:
        files = read_files(expanded(paths), options, lambda share: progress(share * READING_SHARE))
        table = match(folder.job, files, wishes)
        result = import_files(folder, files, table, owner, replacing=replace, progress=progress)
        if remember(folder.job, table):
            folder.save()
    rows = [sum(batch.rows for batch in result.batches if batch.file is file) for file in files]
    arrays = [part for part in (owner, *result.owners) if isinstance(part, Array)]
    data = {
        "array": arrays[0].id if len({array.id for array in arrays}) == 1 else None,
        "imported": result.rows,
        "matches": [{"name": line.name, "to": line.target and line.target.id} for line in table],
        "files": list(map(file_json, files, rows)),
        "logs": [str(path) for path in result.logs],
        "replaced": [str(path) for path in result.replaced],
    }
    shown = table if len(folder.job.arrays) > 1 or len(table) > 2 else []
    lines = [
        result.text(),
        *aligned(_match_rows(shown, folder.job.arrays), indent=2),
        *(_("Set aside: {path}").format(path=path) for path in result.replaced),
        *file_lines(files, rows),
    ]
    emit(as_json, data, lines, result.warnings)


def _match_rows(lines: Sequence["Line"], arrays: Sequence["Part"]) -> list[tuple[str, str, str]]:
    """Inputs in a row that go to strings in a row share one line."""
    places = {array.id: place for place, array in enumerate(arrays)}
    runs: list[list[Line]] = []
    expected = None
    for line in lines:
        feed, place = line.feeds[0], places.get(line.target.id) if line.target else None
        if place is not None and feed.input.isdecimal():
            if expected == (feed.device, int(feed.input), place):
                runs[-1].append(line)
            else:
                runs.append([line])
            expected = (feed.device, int(feed.input) + 1, place + 1)
        else:
            runs.append([line])
            expected = None
    rows = []
    for run in runs:
        if len(run) > 3:
            inputs = f"{run[0].label} … PV{run[-1].feeds[0].input}"
            rows.append((inputs, "→", f"{run[0].target_text} … {run[-1].target_text}"))
        else:
            rows += [(line.label, "→", line.target_text) for line in run]
    return rows


def _pair(text: str) -> tuple[str, str]:
    name, sign, part = text.rpartition("=")
    if not sign:
        raise InputError(_("--match {text}: write it like INV1=i1.").format(text=text))
    return name.strip(), part.strip()


@command("export", N_("Write a job's results and readings as CSV and xlsx."))
@click.argument("job", type=PATH)
@click.option(
    "-o",
    "--output",
    type=PATH,
    metavar="PATH",
    help=N_("A folder, or a .csv or .xlsx file. Default: export in the job's folder"),
)
@option("--format", "file_format", Choice(N_("Only this format"), {"csv": "", "xlsx": ""}))
@click.option("--array", "array_name", metavar="NAME", help=N_("Only this string"))
@json_option
def export(
    job: Path, output: Path | None, file_format: str | None, array_name: str | None, as_json: bool
) -> None:
    from pvcem.job.folder import JobFolder
    from pvcem.report.export import export_job

    folder = JobFolder.open(job)
    arrays = [folder.job.find_array(array_name)] if array_name else folder.job.arrays
    with progress_line(_("Exporting"), as_json) as progress:
        result = export_job(folder, arrays, output, file_format, progress)
    data = {"files": [str(path) for path in result.files], "rows": result.rows}
    lines = [_("Wrote {path}").format(path=path) for path in result.files]
    emit(as_json, data, lines, result.warnings)
