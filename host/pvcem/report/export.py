"""A job's results and readings, for a spreadsheet."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta, tzinfo
from pathlib import Path

import numpy as np

from pvcem.checks.job import check_job
from pvcem.checks.plant_readings import PlantLogs
from pvcem.checks.power.screening import sources
from pvcem.core.dates import moment_of
from pvcem.core.errors import InputError, Notice, os_error
from pvcem.core.i18n import _, language
from pvcem.core.readings import Series
from pvcem.core.row import LOG_FORMAT
from pvcem.formats.logs.own import EXPORT_HEADERS
from pvcem.formats.logs.source import Progress
from pvcem.formats.spreadsheet import Cell, Heading, Sheet, write_csv, write_xlsx
from pvcem.formats.workbook import MAX_ROWS
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Array, Inverter, Plane
from pvcem.report.export_tables import result_tables

FORMATS = ("csv", "xlsx")
_BATCH_ROWS = 2000
# A row of xlsx takes about this many times longer to write than one of CSV.
_XLSX_COST = 8
Owner = Array | Plane | Inverter


@dataclass
class Exported:
    files: list[Path] = field(default_factory=list)
    rows: int = 0
    warnings: list[Notice] = field(default_factory=list)


def export_job(
    folder: JobFolder,
    arrays: Sequence[Array],
    output: Path | None = None,
    file_format: str | None = None,
    progress: Progress = lambda _share: None,
    *,
    csv_if_too_long: bool = False,
) -> Exported:
    """`output` is a folder, or a file whose ending gives the format. By default, both formats."""
    base, formats = _destination(folder, output, file_format)
    tables = result_tables(check_job(folder), arrays)
    zone = folder.job.site.zone()
    logs = _logs(folder, arrays)
    counts = [sum(map(len, series)) for _part, series in logs]
    result = Exported(rows=sum(counts))
    if "xlsx" in formats and max(counts) >= MAX_ROWS:
        problem = _("There are more readings than a sheet can hold. Use --format csv.")
        if "csv" not in formats and not csv_if_too_long:
            raise InputError(problem)
        formats = ("csv",)
        result.warnings.append(Notice("xlsx_skipped", problem))
    work, done = result.rows * (("csv" in formats) + _XLSX_COST * ("xlsx" in formats)), 0

    def rows(series: list[Series], cost: int) -> Iterator[list[Cell]]:
        def advance(count: int) -> None:
            nonlocal done
            done += count * cost
            progress(done / work)

        return _readings(series, zone, advance)

    def named(ending: str) -> Path:
        result.files.append(base.with_name(base.name + ending))
        return result.files[-1]

    try:
        base.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise os_error(error, base.parent) from None
    if "csv" in formats:
        for part, series in logs:
            alone = len(arrays) == 1 and part is arrays[0]
            write_csv(named(".csv" if alone else f"_{part.id}.csv"), rows(series, 1))
        write_csv(named("_summary.csv"), _one_after_another(tables))
    if "xlsx" in formats:
        sheets = [
            Sheet(
                f"{part.id} {part.name}".strip(), rows(series, _XLSX_COST), [24] * 14, frozen=True
            )
            for part, series in logs
        ]
        write_xlsx(named(".xlsx"), [*tables, *sheets])
    return result


def _one_after_another(tables: list[Sheet]) -> Iterator[Sequence[Cell]]:
    """A CSV has no sheets, so each table after the first comes under its name."""
    yield from tables[0].rows
    for table in tables[1:]:
        yield from ([], [Heading(table.name)], *table.rows)


def _destination(
    folder: JobFolder, output: Path | None, file_format: str | None
) -> tuple[Path, tuple[str, ...]]:
    """The files' path without its ending, and the formats."""
    output = output or folder.path / "export"
    ending = output.suffix.lower().lstrip(".")
    if ending in FORMATS and not output.is_dir():
        if file_format not in (None, ending):
            raise InputError(
                _("{path} does not end in .{format}. Change one of the two.").format(
                    path=output, format=file_format
                )
            )
        base, file_format = output.with_suffix(""), ending
    else:
        base = output / folder.path.resolve().name
    if base.parent.resolve() == folder.readings_dir.resolve():
        raise InputError(
            _("{path} is for the job's own logs. Choose another folder.").format(path=base.parent)
        )
    return base, (file_format,) if file_format else FORMATS


def _logs(folder: JobFolder, arrays: Sequence[Array]) -> list[tuple[Owner, list[Series]]]:
    """The arrays' readings, then any that their planes and inverters have.

    They are the values that the result was worked out from, so with today's constants.
    """
    job, logs = folder.job, PlantLogs(folder)
    used = {part_id for array in arrays for part_id in (array.plane_id, array.inverter_id)}
    shared: list[Owner] = [*job.planes, *job.inverters]
    instruments = job.instruments.resolved(job.modules)
    return [
        (part, [sources.calibrated(s, instruments) for s in sources.merged(logs.own(part.id))])
        for part in (*arrays, *(each for each in shared if each.id in used and logs.has(each.id)))
    ]


def _readings(
    logs: list[Series], zone: tzinfo, advance: Callable[[int], None]
) -> Iterator[list[Cell]]:
    """Every row in time order, rejected ones included."""
    names = [name for name in EXPORT_HEADERS if any(name in series.columns for series in logs)]
    keys = ["time", "utc_offset_h", "source", *names, "flags", "simulated", "format"]
    yield [Heading(EXPORT_HEADERS[key][language() == "es"]) for key in keys]
    if not logs:
        return
    whole = sources.concatenate(logs)
    owners = np.repeat(np.arange(len(logs)), [len(series) for series in logs])
    flagged = np.zeros(len(whole), bool) if whole.flagged is None else whole.flagged
    order = np.argsort(whole.time_s, kind="stable")
    for start in range(0, len(order), _BATCH_ROWS):
        rows = order[start : start + _BATCH_ROWS]
        columns = [whole.time_s, owners, flagged, *(whole.columns[name] for name in names)]
        for time_s, owner, fault, *values in zip(*(c[rows].tolist() for c in columns), strict=True):
            series = logs[owner]
            marks = [int(fault), int(series.simulated), LOG_FORMAT]
            yield [*_local(time_s, zone), series.source, *values, *marks]
        advance(len(rows))


def _local(time_s: float, zone: tzinfo) -> tuple[Cell, Cell]:
    """A spreadsheet's dates have no zone, so the offset gets a column of its own."""
    if time_s != time_s:
        return None, None
    moment = moment_of(round(time_s, 3), zone)
    return moment.replace(tzinfo=None), (moment.utcoffset() or timedelta()) / timedelta(hours=1)
