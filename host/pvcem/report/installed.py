"""What was installed, in a client's words: modules, inverters, batteries and planes."""

from collections import Counter

from pvcem.checks.result import JobResult, PlaneResult
from pvcem.checks.survey.check import orient_plane
from pvcem.core.directions import plane_text
from pvcem.core.i18n import N_, _, ngettext, num
from pvcem.core.pairs import Fact
from pvcem.core.words import short_list
from pvcem.job.folder import JobFolder
from pvcem.job.model import Job
from pvcem.job.plant import Array, Inverter, Plane

# Clockwise from south, as the azimuth runs.
_PLANE_NAMES = (
    *(N_("South plane"), N_("South-west plane"), N_("West plane"), N_("North-west plane")),
    *(N_("North plane"), N_("North-east plane"), N_("East plane"), N_("South-east plane")),
)
_KINDS = {
    "optimisers": N_("with optimisers"),
    "hybrid": N_("hybrid"),
    "micro": N_("micro-inverter"),
}
_MOST_PLANES = 5


def name_planes_by_direction(folder: JobFolder) -> None:
    """Rename the job's unnamed planes, so that the client reads "South plane" and not "Plane 1"."""
    planes = [each for each in folder.job.planes if folder.job.arrays_of(each)]
    alike: dict[str, list[Plane]] = {}
    for plane in planes if len(planes) > 1 else []:
        if not plane.name and (facing := orient_plane(folder, plane)[0].surface.plane):
            by_compass = _PLANE_NAMES[round(facing.azimuth_deg / 45) % 8]
            name = _(by_compass) if round(facing.tilt_deg) else _("Level plane")
            alike.setdefault(name, []).append(plane)
    for name, own in alike.items():
        for number, plane in enumerate(own, 1):
            plane.name = f"{name} {number}" if len(own) > 1 else name


def power_text(power_w: float) -> str:
    """In kW from five digits, which are hard to read with no mark between the thousands."""
    return f"{num(power_w, 0)} W" if power_w < 10_000 else f"{num(round(power_w) / 1000)} kW"


def equipment(job: Job) -> list[Fact]:
    inverters = [each for each in job.inverters if job.arrays_of(each)]
    several = sum(each.units for each in inverters) > 1
    lines = {
        _("Modules"): _modules(job),
        _("Inverters") if several else _("Inverter"): _counted(
            [_inverter(each) for each in inverters for _unit in range(each.units)]
        ),
        _("Battery"): _counted([_battery(each) for each in inverters if each.has_battery]),
        _("Export to the grid"): _export_limits(inverters),
    }
    return [(label, "; ".join(texts)) for label, texts in lines.items() if texts]


def module_count(arrays: list[Array]) -> int | None:
    counts = [array.module_count() or 0 for array in arrays]
    return sum(counts) if all(counts) else None


def _modules(job: Job) -> list[str]:
    texts = []
    for module in filter(job.arrays_of, job.modules):
        rating = power_text(module.power_w) if module.power_w else ""
        text = ", ".join(filter(None, (module.model, rating)))
        count = module_count(job.arrays_of(module))
        texts.append(" × ".join(str(part) for part in (count, text) if part))
    return [text for text in texts if text]


def _counted(texts: list[str]) -> list[str]:
    counts = Counter(filter(None, texts))
    return [f"{count} × {text}" if count > 1 else text for text, count in counts.items()]


def _inverter(inverter: Inverter) -> str:
    parts = [inverter.model]
    if inverter.kind in _KINDS:
        parts.append(_(_KINDS[inverter.kind]))
    if inverter.rated_w:
        parts.append(_("{power} AC").format(power=power_text(inverter.rated_w)))
    return ", ".join(filter(None, parts))


def _battery(inverter: Inverter) -> str:
    size = f"{num(inverter.battery_kwh)} kWh" if inverter.battery_kwh else ""
    return ", ".join(filter(None, (inverter.battery_model, size))) or _("Not recorded")


def _export_limits(inverters: list[Inverter]) -> list[str]:
    names: dict[float, list[str]] = {}
    for inverter in inverters:
        if inverter.export_limit_w is not None:
            names.setdefault(inverter.export_limit_w, []).append(inverter.title())
    texts = []
    for limit_w, own in names.items():
        text = _("Limited to {power}") if limit_w else _("None (zero export)")
        whose = f" ({short_list(own)})" if len(inverters) > 1 else ""
        texts.append(text.format(power=power_text(limit_w)) + whose)
    return texts


def inverter_serials(job: Job) -> list[Fact]:
    several = len(job.inverters) > 1
    serials = [
        f"{each.serial} ({each.title()})" if several else each.serial
        for each in job.inverters
        if each.serial
    ]
    label = ngettext("Inverter's serial number", "Inverters' serial numbers", len(serials))
    return [(label, ", ".join(serials))] if serials else []


def planes(result: JobResult) -> list[Fact]:
    if len(result.planes) == 1:
        position = _position(result.planes[0])
        return [(result.planes[0].plane.name or _("Position"), position)] if position else []
    lines = []
    for each in result.planes:
        count = module_count(result.job.arrays_of(each.plane))
        modules = ngettext("{n} module", "{n} modules", count).format(n=count) if count else ""
        size = power_text(each.declared_w) if each.declared_w else ""
        lines.append((each.name, ", ".join(filter(None, (modules, size, _position(each))))))
    if len(lines) > _MOST_PLANES:
        rest = lines[_MOST_PLANES - 1 :]
        lines[_MOST_PLANES - 1 :] = [(_("Other planes"), short_list(n for n, _text in rest))]
    return lines


def _position(result: PlaneResult) -> str:
    facing = result.survey.orientation.surface.plane
    return plane_text(facing.tilt_deg, facing.azimuth_deg) if facing else ""
