"""`pvcem orientation` and `pvcem shading`."""

from __future__ import annotations

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pvcem.cli.calculators.survey_text import result_lines
from pvcem.cli.common import PATH, command, emit, json_option, option, stacked
from pvcem.core import quantities as q
from pvcem.core import survey_fields as f
from pvcem.core.directions import from_south_deg
from pvcem.core.errors import InputError, Notice
from pvcem.core.fields import Choice
from pvcem.core.i18n import N_, _
from pvcem.core.place import place_doubt
from pvcem_shared.sun import wrap_deg

if TYPE_CHECKING:
    from pvcem.checks.survey.orientation import OrientationResult
    from pvcem.core.pairs import Fact
    from pvcem.solar.obstacles import Whereabouts

_EXPORT_FORMAT = Choice(
    N_("Format of the export"),
    dict.fromkeys(("pvgis", "hor", "pvcem"), ""),
    hint=N_("By default, from its name: .txt, .hor or .csv"),
)


ANY_AZIMUTH = q.AZIMUTH.unquestioned()
_WEATHER_HELP = N_("A climate file (PVGIS or EPW) for the second opinion. Else a built-in climate.")
# What a plane is judged against.
case_options = stacked(
    option("--mounting", "mounting", q.MOUNTING, default="general"),
    option("--rules", "rules", q.RULES, default="idae"),
    option("--criterion", "criterion", q.CRITERION, default="figure"),
    click.option("--weather", type=PATH, metavar="FILE", help=_WEATHER_HELP),
)
_plane_options = stacked(
    option("--lat", "latitude_deg", q.LATITUDE, required=True),
    option("--tilt", "tilt_deg", q.TILT, required=True),
    option("--azimuth", "azimuth_deg", ANY_AZIMUTH),
    option("--compass", "compass_deg", f.COMPASS),
    option("--lon", "longitude_deg", q.LONGITUDE),
    option("--survey-date", "day", f.SURVEY_DATE),
    option("--declination", "declination_deg", f.DECLINATION),
    case_options,
)


def judge_plane(
    latitude_deg: float,
    tilt_deg: float,
    azimuth_deg: float,
    flags: dict[str, Any],
    notices: tuple[Notice, ...] = (),
) -> OrientationResult:
    """`flags` holds the values of `case_options`."""
    from pvcem.checks.survey.check import analyse_orientation
    from pvcem.checks.survey.surface import Surface
    from pvcem.solar.sky import load_sky

    sky = load_sky(latitude_deg, flags["weather"])
    case = flags["mounting"], flags["rules"], sky, flags["criterion"]
    surface = Surface(latitude_deg, tilt_deg, azimuth_deg, *case)
    return analyse_orientation(surface, notices)


def _need_declination(flags: dict[str, Any]) -> None:
    if flags["declination_deg"] is None and flags["longitude_deg"] is None:
        raise InputError(
            _("A compass needs the magnetic declination. Give --lon or --declination.")
        )


def _whereabouts(flags: dict[str, Any]) -> Whereabouts:
    from pvcem.solar.obstacles import Whereabouts

    place = flags["latitude_deg"], flags["longitude_deg"]
    return Whereabouts(*place, flags["day"] or date.today(), None, flags.get("bearings"))


def _orientation(flags: dict[str, Any]) -> tuple[OrientationResult, list[Fact]]:
    from pvcem.solar.obstacles import find_declination

    latitude_deg, azimuth_deg = flags["latitude_deg"], flags["azimuth_deg"]
    facts: list[Fact] = []
    # These commands take no time zone, so an odd place may just be abroad. They only warn.
    doubt = place_doubt(latitude_deg, flags["longitude_deg"], "UTC")
    notices = [doubt] if doubt else []
    if flags["compass_deg"] is not None:
        if azimuth_deg is not None:
            raise InputError(_("Give --azimuth or --compass, not both."))
        _need_declination(flags)
        declination = find_declination(flags["declination_deg"], _whereabouts(flags))
        bearing_deg = flags["compass_deg"]
        azimuth_deg = wrap_deg(from_south_deg(bearing_deg, "magnetic", declination.angle_deg))
        facts, notices = [declination.fact], notices + declination.warnings
    elif azimuth_deg is None:
        azimuth_deg = 180.0 if latitude_deg < 0 else 0.0
    return judge_plane(latitude_deg, flags["tilt_deg"], azimuth_deg, flags, tuple(notices)), facts


@command(
    "orientation",
    N_("Loss from tilt and azimuth (Anexo II). With no azimuth, the modules face the equator."),
)
@_plane_options
@json_option
def orientation(as_json: bool, **flags: Any) -> None:
    from pvcem.checks.survey import orientation_text, text

    result, facts = _orientation(flags)
    facts = text.case_facts(result.surface) + orientation_text.facts(result) + facts
    lines = result_lines(result.checks, facts, orientation_text.site_facts(result))
    emit(as_json, result.to_json(), lines, result.warnings)


@command(
    "shading",
    N_("Loss from shade (Anexo III). Horizon files, obstacles and walls can be combined."),
)
@_plane_options
@click.option(
    "--horizon",
    "horizons",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help=N_("A horizon file: two columns, PVGIS, .hor, pvlib or SunEye."),
)
@click.option(
    "--obstacle",
    "obstacles",
    multiple=True,
    metavar="POINTS",
    help=N_('An outline, left to right, with a name if you like: "Tree: -30 20; 15 20".'),
)
@click.option(
    "--wall",
    "walls",
    multiple=True,
    metavar="SIZES",
    help=N_('Bearing, then distance, height and width in metres: "Chimney: 20 3 1.5 0.8".'),
)
@option("--bearings", "bearings", f.BEARINGS)
@option("--portions", "fills", f.PORTION_FILLS, metavar="FILLS")
@option("--table", "table", f.TABLE, metavar="V-1..V-11")
@option("--date", "shade_date", f.SHADE_DATE)
@click.option("--export", type=PATH, metavar="FILE", help=N_("Write the whole skyline to a file."))
@option("--export-format", "export_format", _EXPORT_FORMAT)
@json_option
def shading(as_json: bool, export: Path | None, **flags: Any) -> None:
    from pvcem.checks.survey import shading_text, text
    from pvcem.checks.survey.check import analyse_shading
    from pvcem.cli.calculators.survey_flags import survey_from_flags
    from pvcem.formats.horizon_export import export_skyline

    survey = survey_from_flags(flags)
    if any(obstacle.bearings == "magnetic" for obstacle in survey.obstacles):
        _need_declination(flags)
    oriented, facts = _orientation(flags)
    result = analyse_shading(oriented, survey, _whereabouts(flags))
    if not result.described:
        raise InputError(result.advice)
    facts = facts if result.sightings.declination_deg is None else []
    facts = text.case_facts(result.surface) + shading_text.facts(result) + facts
    if export:
        if not survey.obstacles:
            raise InputError(_("Fills alone make no skyline to export. Give the obstacles."))
        if not result.complete:
            raise InputError(result.advice)
        if any(export.resolve() == path.resolve() for path in flags["horizons"]):
            problem = _("{path} is one of the horizons being read. Export under another name.")
            raise InputError(problem.format(path=export))
        skyline = result.sightings.viewpoints[0].skyline.tolist()
        export_skyline(export, skyline, flags["export_format"])
        facts.append((_("Exported"), str(export)))
    warnings = list(dict.fromkeys([*oriented.notices, *result.warnings]))
    checks = [oriented.check, *result.checks]
    lines = result_lines(
        checks, facts, shading_text.obstacle_facts(result), shading_text.site_facts(result)
    )
    emit(as_json, result.to_json(), lines, warnings)
