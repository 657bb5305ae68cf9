"""`pvcem analyse`: the power at CEM from logs, with no job."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pvcem.cli.common import PATH, aligned, command, emit, json_option, option, stacked
from pvcem.cli.logs.files import expanded, file_choices, file_json, file_lines, file_options
from pvcem.cli.progress import progress_line
from pvcem.core import quantities as q
from pvcem.core.errors import Notice
from pvcem.core.i18n import N_, _, ngettext

if TYPE_CHECKING:
    from pvcem.checks.devices import DeviceResult
    from pvcem.formats.logs.feeds import LogFile
    from pvcem.job.model import Job

# The flags of `analyse` that are a job's settings: each flag's table, key and description.
_SETTINGS = {
    "--lat": ("site", "latitude_deg", q.LATITUDE),
    "--lon": ("site", "longitude_deg", q.LONGITUDE),
    "--tz": ("site", "time_zone", q.TIME_ZONE),
    "--declared": ("array", "declared_w", q.DECLARED_POWER),
    "--tolerance": ("module", "tolerance", q.TOLERANCE),
    "--admitted-deviation": ("acceptance", "admitted_deviation", q.ADMITTED_DEVIATION),
    "--min-irradiance": ("acceptance", "min_irradiance_w_m2", q.MIN_IRRADIANCE),
    "--tilt": ("plane", "tilt_deg", q.TILT),
    "--azimuth": ("plane", "azimuth_deg", q.AZIMUTH.unquestioned()),
    "--coefficient": ("module", "coefficient_per_c", q.POWER_COEFFICIENT),
    "--technology": ("module", "technology", q.TECHNOLOGY),
    "--bifaciality": ("module", "bifaciality", q.BIFACIALITY),
    "--rear-irradiance": ("losses", "rear_w_m2", q.REAR_IRRADIANCE),
    "--sensor-isc": ("sensor", "isc_a", q.SPARE_ISC),
    "--noct": ("module", "noct_c", q.NOCT),
    "--extra-heat": ("losses", "extra_heat_c", q.EXTRA_HEAT),
    "--back-to-cell": ("losses", "back_to_cell_c", q.BACK_TO_CELL),
    "--washed": ("washing", "last", q.WASHED),
    "--cable-length": ("losses", "cable_length_m", q.CABLE_LENGTH),
    "--cable-section": ("losses", "cable_section_mm2", q.CABLE_SECTION),
    "--loss-cable": ("losses", "cable", q.LOSS_CABLE),
    "--loss-dust": ("losses", "dust", q.LOSS_DUST),
    "--loss-mismatch": ("losses", "mismatch", q.LOSS_MISMATCH),
    "--loss-reflection": ("losses", "reflection", q.LOSS_REFLECTION),
    "--inverter-limit": ("inverter", "limit_w", q.INVERTER_LIMIT),
    "--inverter-efficiency": ("inverter", "efficiency", q.INVERTER_EFFICIENCY),
}


_setting_options = stacked(
    *(
        option(flag, key, kind, required=flag in ("--lat", "--lon"))
        for flag, (_table, key, kind) in _SETTINGS.items()
    )
)


@command("analyse", N_("Work out the power at CEM from any logger's CSV or xlsx files."))
@click.argument("paths", nargs=-1, required=True, type=PATH, metavar="FILE...")
@_setting_options
@click.option(
    "--pyranometer", is_flag=True, help=N_("The irradiance is from a pyranometer, not a cell")
)
@file_options
@json_option
def analyse(
    paths: Sequence[Path], pyranometer: bool, devices: Sequence[str], as_json: bool, **flags: Any
) -> None:
    from pvcem.formats.workbook import reading_ahead

    paths = expanded(paths)
    # Loading the checks takes half as long as reading a large workbook.
    click.get_current_context().with_resource(reading_ahead(paths[0]))
    from pvcem.checks.devices import analyse_logs
    from pvcem.cli.power_text import power_lines
    from pvcem.formats.logs.reader import read_files, require_all

    job = _job({key: flags.pop(key) for _table, key, _kind in _SETTINGS.values()}, pyranometer)
    options = file_choices(job.site.zone(), **flags)
    with progress_line(_("Reading"), as_json) as progress:
        files = read_files(paths, options, progress)
        require_all(files, options)
        result = analyse_logs(files, job, devices)
    data = result.power.to_json() | {
        "devices": [device.to_json() for device in result.devices],
        "files": list(map(file_json, files, result.rows)),
    }
    lines = [*power_lines(result.power), *_device_lines(result.devices)]
    warnings = [*result.power.warnings, *_site_notices(job, files)]
    if job.acceptance.admitted_deviation and not result.power.losses_known:
        text = _("The admitted deviation was not applied: it needs the dirt and the cable's loss.")
        warnings.append(Notice("deviation_unused", text))
    emit(as_json, data, [*lines, *file_lines(files, result.rows)], warnings)


def _job(settings: dict[str, Any], pyranometer: bool) -> "Job":
    from pvcem.job.model import Job

    job = Job()
    array = job.arrays[0]
    tables = {
        "site": job.site,
        "acceptance": job.acceptance,
        "array": array,
        "plane": job.planes[0],
    }
    tables |= {"module": job.modules[0], "losses": array.losses, "inverter": job.inverters[0]}
    tables |= {"washing": job.washing, "sensor": job.instruments.irradiance}
    for table, key, _kind in _SETTINGS.values():
        if settings[key] is not None:
            setattr(tables[table], key, settings[key])
    if pyranometer:
        job.instruments.irradiance.kind = "pyranometer"
    if settings["isc_a"]:
        job.instruments.irradiance.kind = "module"
    return job


def _device_lines(devices: Sequence["DeviceResult"]) -> list[str]:
    from pvcem.checks.power.judgement import estimate_text

    rows = []
    for device in devices:
        for each in (device, *device.inputs):
            name = (
                each.name if each is device else "  " + each.name.removeprefix(device.name).strip()
            )
            count = ngettext("{count} reading", "{count} readings", each.power.accepted).format(
                count=each.power.accepted
            )
            rows.append((name or _("Total"), estimate_text(each.power), count))
    if len(rows) < 2:
        return []
    return [_("Devices and inputs"), *aligned(rows, right=[1], indent=2)]


def _site_notices(job: "Job", files: Sequence["LogFile"]) -> list[Notice]:
    from pvcem.core.directions import compass_like

    site = job.site
    in_spain = 27 <= (site.latitude_deg or 0) <= 44 and -19 <= (site.longitude_deg or 0) <= 5
    if site.time_zone or in_spain or not any(file.local_times for file in files):
        plane = job.planes[0]
        # With no --tilt, any usual one raises the same doubt about the azimuth.
        tilt_deg = 30 if plane.tilt_deg is None else plane.tilt_deg
        return compass_like(site.latitude_deg, tilt_deg, plane.azimuth_deg)
    text = _("The log's times were taken as {zone}, but the site is not in Spain. Give --tz.")
    return [Notice("zone_assumed", text.format(zone=site.zone().key))]
