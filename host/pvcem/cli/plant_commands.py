"""The commands of `pvcem plant`. Each setting of a part is a flag, named after its key."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from pvcem.cli.common import (
    PATH,
    F,
    aligned,
    command,
    emit,
    json_option,
    option,
    place_options,
    split_place,
    stacked,
)
from pvcem.core.directions import direction_text
from pvcem.core.errors import InputError, Notice
from pvcem.core.fields import Flag, Whole
from pvcem.core.i18n import N_, _, num
from pvcem.core.place import check_place
from pvcem.job import catalogue
from pvcem.job.folder import JobFolder
from pvcem.job.model import MOST_ARRAYS, PART_LISTS, Job, P, Site
from pvcem.job.module import Module
from pvcem.job.pan import read_module
from pvcem.job.plant import Array, Inverter, Plane
from pvcem.job.power import Acceptance, Losses, Washing
from pvcem.job.section import Section
from pvcem.job.sheet_templates import write_template
from pvcem.job.string_list import import_sheet
from pvcem.job.survey import Survey

_UNIT = re.compile(r"_(per_c|w_m2|mm2|deg|[acmvw])$")
# As the other commands name them.
_FLAGS = {"time_zone": "--tz", "last": "--washed", "rear_w_m2": "--rear-irradiance"}
_FLAGS |= {key: f"--loss-{key}" for key in ("cable", "dust", "mismatch", "reflection")}
_FLAGS |= {"battery_model": "--battery"}
_remember_option = click.option(
    "--remember", is_flag=True, help=N_("Replace the values saved for later jobs with these.")
)
_job = stacked(click.argument("job", type=PATH), json_option)


def _flags(section: type[Section], *only: str) -> Callable[[F], F]:
    flags: list[Callable[[F], F]] = []
    for key, kind in section.described().items():
        flag = _FLAGS.get(key, "--" + _UNIT.sub("", key).replace("_", "-"))
        if only and key not in only:
            continue
        if isinstance(kind, Flag):
            both = f"{flag}/--no-{flag[2:]}"
            flags.append(click.option(both, key, default=None, help=kind.label))
        else:
            flags.append(option(flag, key, kind))
    return stacked(*flags)


def _set(settings: Mapping[str, Any], *sections: Section) -> None:
    for section in sections:
        for key in section.described():
            if settings.get(key) is not None:
                setattr(section, key, settings[key])


@contextmanager
def _locked(job: Path) -> Iterator[JobFolder]:
    with JobFolder.open(job).locked():
        # Read again under the lock, so that another command's change is not undone.
        yield JobFolder.open(job)


@contextmanager
def _editing(job: Path, as_json: bool, warnings: Sequence[Notice] = ()) -> Iterator[JobFolder]:
    with _locked(job) as folder:
        yield folder
        folder.save()
    _show(folder.job, as_json, warnings)


def _named(folder: JobFolder, kind: type[P], settings: dict[str, Any], key: str = "name") -> P:
    """The part of that name or id, or else a new one. With no name, the job's only one."""
    name, parts = settings[key], folder.job.parts_like(kind)
    if not name:
        if len(parts) > 1:
            problem = _("This job has several. Name one, or a new one, with --{flag}.")
            raise InputError(problem.format(flag=key))
        return parts[0]
    for part in parts:
        if name.casefold() in (part.id, part.title().casefold()):
            settings[key] = None
            return part
    return parts[0] if folder.is_blank(parts[0]) else folder.add(kind())


def _recall(part: catalogue.E, model: str | None) -> None:
    if model and model != part.model and (known := catalogue.recall(type(part), model)):
        catalogue.fill_from(part, known)


def _remember(part: catalogue.E, replace: bool) -> list[Notice]:
    differences = catalogue.remember(part, replace=replace)
    advice = _("If this job's values are the right ones, run it again with --remember.")
    return [Notice("saved_model_differs", f"{differences} {advice}")] if differences else []


@command("show", N_("List the strings, with their planes, modules and inverters."))
@_job
def show(job: Path, as_json: bool) -> None:
    _show(JobFolder.open(job).job, as_json)


@command("site", N_("Set the site, how clean the modules are, and the admitted deviation."))
@_job
@place_options
@_flags(Site, *(Site.described().keys() - {"latitude_deg", "longitude_deg"}))
@_flags(Washing)
@_flags(Acceptance, "admitted_deviation", "guaranteed_ratio")
def site(job: Path, as_json: bool, **settings: Any) -> None:
    with _editing(job, as_json) as folder:
        _set(
            split_place(settings),
            place := folder.job.site,
            folder.job.washing,
            folder.job.acceptance,
        )
        check_place(place.latitude_deg, place.longitude_deg, place.time_zone)


@command("plane", N_("Add a plane of the roof, or change the one of that name."))
@_job
@_flags(Plane)
@_flags(Survey, "free_horizon")
def plane(job: Path, as_json: bool, **settings: Any) -> None:
    with _editing(job, as_json) as folder:
        part = _named(folder, Plane, settings)
        _set(settings, part, part.survey)


@command("module", N_("Add or change a module type. A model used before needs only its name."))
@_job
@click.option("--pan", type=PATH, metavar="FILE", help=N_("Module data from a PVsyst .PAN file."))
@_flags(Module)
@_remember_option
def module(job: Path, as_json: bool, pan: Path | None, remember: bool, **settings: Any) -> None:
    warnings: list[Notice] = []
    from_file = read_module(pan, warnings) if pan else None
    if from_file:
        from_file.model = settings["model"] = settings["model"] or from_file.model
    with _editing(job, as_json, warnings) as folder:
        part = _named(folder, Module, settings, "model")
        _recall(part, settings["model"])
        if from_file:
            catalogue.fill_from(part, from_file)
        _set(settings, part)
        warnings += _remember(part, remember)


@command("inverter", N_("Add an inverter, or change the one of that name."))
@_job
@_flags(Inverter)
@click.option("--no-export-limit", is_flag=True, help=N_("Remove the export limit."))
@click.option("--optimisers/--no-optimisers", default=None, help=N_("As --kind optimisers."))
@_remember_option
def inverter(
    job: Path,
    as_json: bool,
    no_export_limit: bool,
    optimisers: bool | None,
    remember: bool,
    **settings: Any,
) -> None:
    warnings: list[Notice] = []
    with _editing(job, as_json, warnings) as folder:
        part = _named(folder, Inverter, settings)
        _recall(part, settings["model"])
        if optimisers is not None and optimisers != (part.kind == "optimisers"):
            part.kind = "optimisers" if optimisers else "string"
        if no_export_limit:
            part.export_limit_w = None
        _set(settings, part)
        if part.kind != "micro" and (settings["units"] or 1) > 1:
            raise InputError(_("--units counts micro-inverters. Add --kind micro."))
        if part.kind == "string" and part.has_battery and not settings["kind"]:
            part.kind = "hybrid"
        for key in part.unused_settings() if settings["kind"] else ():
            if settings[key] is None:
                part.enter(key, "")
        warnings += _remember(part, remember)


@command("strings", N_("Add similar strings, change one with --array, or import a list of them."))
@_job
@click.option(
    "--import",
    "sheet",
    type=PATH,
    metavar="FILE",
    help=N_("Read a list of strings, or of serial numbers, from a CSV or a workbook."),
)
@click.option(
    "--template",
    is_flag=False,
    flag_value="",
    metavar="[FILE]",
    help=N_("Write a list to fill in, as .csv or .xlsx. With no file, in the job's folder."),
)
@click.option("--serials", is_flag=True, help=N_("Make the template one for serial numbers."))
@click.option("--array", "array_name", metavar="NAME", help=N_("The string to change."))
@option("--count", "count", Whole(N_("How many to add"), "", 1, MOST_ARRAYS), default=1)
@click.option("--plane", metavar="NAME", help=N_("Their plane, if the job has several."))
@click.option("--module", metavar="NAME", help=N_("Their module type, if the job has several."))
@click.option("--inverter", metavar="NAME", help=N_("Their inverter, if the job has several."))
@_flags(Array)
@_flags(Losses)
def strings(
    job: Path,
    as_json: bool,
    sheet: Path | None,
    template: str | None,
    serials: bool,
    count: int,
    **settings: Any,
) -> None:
    wants_template = template is not None or serials
    by_flags = count > 1 or any(value is not None for value in settings.values())
    if sum((sheet is not None, wants_template, by_flags)) > 1:
        raise InputError(_("Use --import, --template or a string's own flags, one at a time."))
    if sheet:
        _import(job, sheet, as_json)
    elif wants_template:
        target = Path(template) if template else None
        path = write_template(JobFolder.open(job), target, of_serials=serials)
        text = _("Wrote {path}. Fill it in, and read it with --import.")
        emit(as_json, {"template": str(path)}, [text.format(path=path)])
    else:
        _add_or_change(job, as_json, count, **settings)


def _import(job: Path, sheet: Path, as_json: bool) -> None:
    with _locked(job) as folder:
        result = import_sheet(folder, sheet)
        folder.job = result.job
        folder.save()
    counts = {"added": result.added, "changed": result.changed, "serials": result.serials}
    lines = [] if as_json else [*_plant_lines(folder.job), "", result.text()]
    emit(as_json, _plant_json(folder.job) | counts if as_json else {}, lines, result.warnings)


def _add_or_change(
    job: Path, as_json: bool, count: int, array_name: str | None, **settings: Any
) -> None:
    if array_name and count > 1:
        raise InputError(_("--array changes one string. Leave out --count."))
    with _editing(job, as_json) as folder:
        array = folder.job.find_array(array_name) if array_name else Array()
        for word, kind in (("plane", Plane), ("module", Module), ("inverter", Inverter)):
            if settings[word] or not array_name:
                setattr(array, f"{word}_id", folder.job.find(kind, settings[word]).id)
        _set(settings, array, array.losses)
        if not array_name:
            if folder.is_blank(folder.job.arrays[0]):
                folder.job.arrays.clear()
            for each in folder.add_arrays(array, count):
                if not folder.is_blank(each):
                    each.mark_origin()


@command("remove", N_("Delete a string, or a part that no string uses. Its logs stay."))
@_job
@click.argument("name")
def remove(job: Path, as_json: bool, name: str) -> None:
    with _editing(job, as_json) as folder:
        found = [part for part in folder.job.parts() if name in (part.id, part.title())]
        if len(found) != 1:
            problem = _("“{name}” does not name one part. Give an id from pvcem plant show.")
            raise InputError(problem.format(name=name))
        folder.remove(found[0])


def _show(job: Job, as_json: bool, warnings: Sequence[Notice] = ()) -> None:
    emit(as_json, _plant_json(job), _plant_lines(job), warnings)


def _plant_json(job: Job) -> dict[str, Any]:
    data: dict[str, Any] = {
        key: [
            part.model_dump(mode="json", exclude={"survey", "rows", "origin"})
            | {"name": part.title()}
            for part in job.parts_like(kind)
        ]
        for kind, key in PART_LISTS.items()
    }
    for entry, array in zip(data["arrays"], job.arrays, strict=True):
        entry["declared_w"] = job.nameplate_w(array)
    for entry in data["inverters"]:
        entry["optimisers"] = entry["kind"] == "optimisers"
    data["declared_w"] = job.declared_w(job.arrays)
    return data


def _plant_lines(job: Job) -> list[str]:
    total = f"{_('Declared power')}: {_watts(job.declared_w(job.arrays))}"
    return [*aligned(_part_rows(job)), "", *aligned(_array_rows(job)), "", total]


def _watts(power_w: float | None) -> str:
    return f"{num(power_w)} W" if power_w else "–"


def _part_rows(job: Job) -> Iterator[Sequence[str]]:
    for each in job.planes:
        facing = "" if each.azimuth_deg is None else f", {direction_text(each.azimuth_deg)}"
        yield (
            each.id,
            each.title(),
            "–" if each.tilt_deg is None else f"{num(each.tilt_deg)}°{facing}",
        )
    for kind in job.modules:
        yield kind.id, kind.title(), _watts(kind.power_w)
    for unit in job.inverters:
        yield unit.id, unit.title(), ", ".join(unit.description()) or "–"


def _array_rows(job: Job) -> Iterator[Sequence[str]]:
    yield "", _("String"), _("Plane"), _("Modules"), _("Inverter"), _("Declared power")
    for array in job.arrays:
        counts = [array.parallel if array.parallel > 1 else None, array.series]
        yield (
            array.id,
            array.title(),
            job.plane_of(array).title(),
            " × ".join([*map(str, filter(None, counts)), job.module_of(array).title()]),
            job.inverter_of(array).title() + (f" / {array.input}" if array.input else ""),
            _watts(job.nameplate_w(array)),
        )


COMMANDS = {str(each.name): each for each in (show, site, plane, module, inverter, strings, remove)}
