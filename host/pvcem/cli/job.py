"""`pvcem new`, `add` and `visit`: a job without the app."""

import sys
import time
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pvcem.cli.common import (
    PATH,
    array_option,
    command,
    emit,
    json_option,
    option,
    place_options,
    split_place,
)
from pvcem.core import quantities as q
from pvcem.core.dates import moment_of
from pvcem.core.errors import InputError, Notice
from pvcem.core.fields import Day, Text
from pvcem.core.i18n import N_, _
from pvcem.core.place import check_place

if TYPE_CHECKING:
    from pvcem.job.model import Job


@command("new", N_("Start a job in a folder. Every setting can also be entered later."))
@click.argument("job", type=PATH)
@option("--name", "name", Text(N_("Site")))
@option("--client", "client", Text(N_("Client")))
@place_options
@option("--tz", "time_zone", q.TIME_ZONE)
@option("--rules", "rules", q.RULES)
@option("--criterion", "criterion", q.CRITERION)
@option("--declared", "declared_w", q.DECLARED_POWER)
@option("--tilt", "tilt_deg", q.TILT)
@option("--azimuth", "azimuth_deg", q.AZIMUTH)
@option("--mounting", "mounting", q.MOUNTING)
@option("--tolerance", "tolerance", q.TOLERANCE)
@option("--admitted-deviation", "admitted_deviation", q.ADMITTED_DEVIATION)
@option("--coefficient", "coefficient_per_c", q.POWER_COEFFICIENT)
@option("--washed", "last", q.WASHED)
@click.option("--pan", type=PATH, metavar="FILE", help=N_("Module data from a PVsyst .PAN file."))
@json_option
def new(job: Path, pan: Path | None, as_json: bool, **settings: Any) -> None:
    from pvcem.job.catalogue import fill_from
    from pvcem.job.folder import JobFolder
    from pvcem.job.home import Preferences
    from pvcem.job.installer import fill_in
    from pvcem.job.instrument_records import load_records
    from pvcem.job.model import Job
    from pvcem.job.pan import read_module

    made = Job(instruments=load_records().latest())
    made.acceptance.admitted_deviation = q.NEW_JOB_ADMITTED_DEVIATION
    fill_in(made, Preferences.load().technician)
    warnings: list[Notice] = []
    if pan is not None:
        fill_from(made.modules[0], read_module(pan, warnings))
    sections = made.site, made.washing, made.acceptance, *made.arrays, *made.planes, *made.modules
    for key, value in split_place(settings).items():
        if value is not None:
            setattr(next(each for each in sections if key in each.described()), key, value)
    warnings += check_place(made.site.latitude_deg, made.site.longitude_deg, made.site.time_zone)
    JobFolder.create(job, made)
    text = _("Started the job {path}. Open it with: pvcem open {quoted}")
    quoted = f'"{job}"' if " " in str(job) else job
    emit(as_json, {"job": str(job)}, [text.format(path=job, quoted=quoted)], warnings)


@command("add", N_("Add a reading from hand instruments to a job. Give any of its values."))
@click.argument("job", type=PATH)
@array_option
@click.option("--plane", metavar="NAME", help=N_("For the sun on all the strings of a plane."))
@click.option("--at", default="", metavar="ISO", help=N_("As 2026-07-16T13:05. Default: now."))
@option("--irradiance", "irradiance_w_m2", q.IRRADIANCE)
@option("--ambient", "ambient_c", q.AMBIENT)
@option("--module-temp", "module_c", q.MODULE_TEMPERATURE)
@option("--cell-temp", "cell_c", q.MODULE_TEMPERATURE, help=N_("The cells' own, used as it is."))
@option("--voltage", "voltage_v", q.VOLTAGE)
@option("--current", "current_a", q.CURRENT)
@click.option("--dc-power", "power_w", metavar="W", help=q.DC_POWER.label)
@click.option("--ac-power", "ac_power_w", metavar="W", help=q.AC_POWER.label)
@option("--meter", "meter_kwh", q.METER_ENERGY)
@option("--rear-irradiance", "rear_w_m2", q.REAR_IRRADIANCE)
@option("--sensor-current", "sensor_a", q.SENSOR_CURRENT)
@json_option
def add(
    job: Path, array_name: str | None, plane: str | None, at: str, as_json: bool, **values: object
) -> None:
    from pvcem.job.folder import JobFolder
    from pvcem.job.logs.typed import typed_row
    from pvcem.job.logs.writer import LogWriter
    from pvcem.job.plant import Plane
    from pvcem.job.section import Part
    from pvcem.link.sharing import by_log, is_weather, shared_planes

    folder = JobFolder.open(job)
    plant, zone, now_s = folder.job, folder.job.site.zone(), time.time()
    cell_c = values.pop("cell_c")
    if isinstance(cell_c, float):
        values["module_c"] = _back_of_module_c(cell_c, values, plant, array_name)
    row = typed_row(values, at, now_s, zone)
    if plane and (array_name or not is_weather(row)):
        raise InputError(_("--plane takes only the sun and temperatures. Use --array alone."))
    shared = len(plant.arrays) > 1 and not array_name and is_weather(row) and shared_planes(plant)
    if plane or shared:
        owner: Part = plant.find(Plane, plane)
        logs = {owner.id: [row]}
    else:
        owner = array = plant.find_array(array_name)
        row = typed_row(values, at, now_s, zone, nameplate_w=plant.nameplate_w(array))
        logs = by_log(plant, array.id, [row])
    with folder.locked():
        for owner_id, rows in logs.items():
            with closing(LogWriter(folder, owner_id)) as writer:
                writer.append(rows)
    moment = moment_of(row.time or 0, zone).isoformat(timespec="seconds")
    text = _("Added to {array} at {time}.").format(array=owner.title(), time=moment)
    emit(as_json, {"array": owner.id, "time": moment}, [text])


def _back_of_module_c(
    cell_c: float, values: dict[str, object], job: "Job", array_name: str | None
) -> float:
    """Logs hold the temperature of a module's back, from which the check works out the cells'."""
    from pvcem_shared.power import cell_from_back_c

    if values["module_c"] is not None:
        raise InputError(_("Give --module-temp or --cell-temp, not both."))
    array = job.find_array(array_name) if array_name else job.arrays[0]
    # Readings count between 700 and about 1100 W/m², so this is within 0.6 °C.
    irradiance_w_m2 = values["irradiance_w_m2"] or 900.0
    rise_c = cell_from_back_c(0.0, irradiance_w_m2, array.losses.back_to_cell_c)
    return round(cell_c - float(rise_c), 2)


@command("visit", N_("List a job's visits and guarantees, or begin a new visit."))
@click.argument("job", type=PATH)
@click.option(
    "--new", "begin", is_flag=True, help=N_("Store the present results for good and start afresh.")
)
@option("--date", "day", Day(N_("Date"), hint=N_("Of the new visit. Default: today")))
@option("--who", "who", Text(N_("Carried out by")))
@option("--washed", "washed", q.WASHED)
@json_option
def visit(
    job: Path, begin: bool, day: date | None, who: str | None, washed: str | None, as_json: bool
) -> None:
    from pvcem.checks.job import check_job
    from pvcem.checks.reported import DIFFERS
    from pvcem.checks.visits import begin_visit
    from pvcem.cli.check_text import visit_lines
    from pvcem.job.folder import JobFolder

    folder = JobFolder.open(job)
    warnings: list[Notice] = []
    if begin:
        if washed is None and not as_json and sys.stdin.isatty():
            washed = _ask_washing()
        with folder.locked():
            warnings = begin_visit(folder, day, who or "", washed or "unknown")
        if washed is None:
            warnings.append(_washing_not_given())
    elif washed and not (day or who):
        folder.job.washing.last = washed
        with folder.locked():
            folder.save()
    elif day or who:
        raise InputError(_("--date and --who describe a new visit. Add --new."))
    result = check_job(folder)
    warnings += [] if begin else [each for each in result.warnings if each.code == DIFFERS]
    data = {key: value for key, value in result.to_json().items() if key in ("visits", "guarantee")}
    emit(as_json, data, visit_lines(result), warnings)


def _ask_washing() -> str:
    keys = list(q.WASHED.options)
    for number, label in enumerate(q.WASHED.options.values(), 1):
        print(f"{number}  {_(label)}")
    number = click.prompt(_(q.WASHED.label), default=1, type=click.IntRange(1, len(keys)))
    return str(keys[number - 1])


def _washing_not_given() -> Notice:
    text = _(
        "When were the modules last washed? Until you say, the usual loss for dirt is allowed "
        "for. Answer with pvcem visit JOB --washed and one of: {choices}."
    )
    return Notice("washing_not_given", text.format(choices=", ".join(list(q.WASHED.options)[1:])))
