"""`pvcem skyline`: a horizon from a phone's photos."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pvcem.cli.calculators.survey_text import result_lines
from pvcem.cli.common import PATH, F, command, emit, json_option, option, place_options, split_place
from pvcem.core import survey_fields as f
from pvcem.core.errors import InputError
from pvcem.core.fields import Choice, Number
from pvcem.core.i18n import N_, _

if TYPE_CHECKING:
    from PIL.Image import Image

    from pvcem.job.folder import JobFolder
    from pvcem.job.plant import Plane
    from pvcem.skyline.horizon import Skyline
    from pvcem.skyline.photo_set import Mark, PhotoFiles, PhotoSet, Site

_TURN = Choice(
    N_("Turn"),
    dict.fromkeys(("90", "180", "270"), ""),
    hint=N_("Degrees clockwise, for pictures that open sideways"),
)


def _mark_option(
    flag: str, name: str, metavar: str, help_text: str, many: bool = False
) -> Callable[[F], F]:
    return click.option(flag, name, metavar=metavar, multiple=many, help=help_text)


@command(
    "skyline",
    N_(
        "Trace the skyline from overlapping photos, or one panorama. In a terminal it opens them "
        "for marking and review. In a mark, N is the photo's number, and X and Y are pixels from "
        "its top left corner."
    ),
)
@click.argument("files", type=PATH, nargs=-1, required=True)
@option("--heading", "heading_deg", f.HEADING)
@_mark_option("--landmark", "landmark", "N,X,Y,°", N_("North from a point and its true bearing."))
@_mark_option("--sun", "sun", "N[,X,Y]", N_("North from the sun in a photo."))
@click.option("--at", metavar="ISO", help=N_("When the sun's photo was taken, if it does not say."))
@_mark_option("--vertical", "verticals", "N,X,Y,X,Y", N_("Both ends of a vertical edge."), True)
@_mark_option("--eye-level", "eye_level", "N,X,Y", N_("A point at the height of the lens."), True)
@option("--focal", "focal_mm", f.FOCAL_LENGTH)
@option("--span", "span_deg", f.PANORAMA_SPAN)
@option("--turn", "turn", _TURN)
@place_options
@click.option("--job", type=PATH, metavar="JOB", help=N_("Add the skyline to this job."))
@click.option("--plane", metavar="NAME", help=N_("Which plane, if the job has several."))
@click.option("-o", "--output", type=PATH, metavar="FILE", help=N_("The horizon file to write."))
@click.option(
    "--accept", is_flag=True, help=N_("Skip the review: you have checked this line in its picture.")
)
@json_option
def skyline(
    files: tuple[Path, ...], job: Path | None, output: Path | None, as_json: bool, **flags: Any
) -> int | None:
    from pvcem.skyline import coverage, text
    from pvcem.skyline.photo_set import PhotoFiles, Site

    flags = split_place(flags)
    _check_flags(files, job, output, flags)
    given = PhotoFiles(files, flags["focal_mm"], flags["span_deg"], int(flags["turn"] or 0))
    folder, plane = _open_job(job, flags["plane"]) if job else (None, None)
    site = Site(flags["latitude_deg"], flags["longitude_deg"])
    if folder and plane:
        from pvcem.skyline.in_job import site_of

        site = site_of(folder, plane)
    with folder.locked() if folder else nullcontext():
        picture: Image | None = None
        if not (as_json or flags["accept"]) and sys.stdin.isatty() and sys.stdout.isatty():
            from pvcem.tui.survey.photo_app import review_photos

            reviewed = review_photos(given, site, lambda photos: _marked(photos, site, flags))
            if reviewed is None:
                print(_("The skyline was not accepted, and nothing was saved."))
                return 130
            traced, picture, warnings = reviewed
        else:
            photos = _ready_to_trace(given, site, flags)
            traced, warnings = replace(photos.trace(), reviewed=flags["accept"]), photos.warnings
            picture = photos.picture() if job or output or not as_json else None
        path = _save(traced, picture, site, folder, plane, output) if picture else None
    warnings = [
        *warnings,
        *text.doubt_warnings(traced),
        *coverage.missing_sky_warnings(traced, site.latitude_deg),
    ]
    data = {"horizon": None, "picture": None, "shading": None, **traced.to_json()}
    facts, checks = [(_("Photos"), text.method_text(traced))], []
    if traced.unknown.any():
        facts.append((_("Unknown"), text.unknown_text(traced.unknown)))
    if path:
        from pvcem.skyline.horizon import drawing_path

        data |= {"horizon": str(path), "picture": str(drawing_path(path))}
        facts += [(_("Horizon file"), str(path)), (_("Picture"), str(drawing_path(path)))]
    if folder and plane:
        from pvcem.checks.survey.check import survey_plane
        from pvcem.checks.survey.shading_text import range_text

        shading = survey_plane(folder, plane).shading
        data["shading"], checks = shading.to_json(), shading.checks
        # A range that straddles the limit is in the checks' notes already.
        if shading.loss_range_pct and not shading.range_straddles_limit:
            facts.append((_("Range"), range_text(shading)))
    emit(as_json, data, result_lines(checks, facts), warnings)
    return None


def _check_flags(
    files: Sequence[Path], job: Path | None, output: Path | None, flags: dict[str, Any]
) -> None:
    from pvcem.skyline.horizon import drawing_path, photo_path

    if sum(flags[key] is not None for key in ("heading_deg", "landmark", "sun")) > 1:
        raise InputError(_("Give north once: with --heading, --landmark or --sun."))
    if job and (output or flags["latitude_deg"] is not None):
        raise InputError(_("A job has its own place and keeps the files. Leave out -o and --lat."))
    if flags["at"] and flags["sun"] is None:
        raise InputError(_("{flag} needs {other}.").format(flag="--at", other="--sun"))
    if flags["plane"] and not job:
        raise InputError(_("{flag} needs {other}.").format(flag="--plane", other="--job"))
    if output is None:
        return
    if output.suffix.lower() != ".csv":
        raise InputError(_("End the name in .csv. The pictures are written beside it."))
    for written in (photo_path(output), drawing_path(output)):
        # Beside an earlier horizon of that name, they are that one's pictures.
        is_input = written.resolve() in [path.resolve() for path in files]
        if is_input or (written.exists() and not output.exists()):
            problem = _("{path} would be overwritten. Choose another name for the horizon.")
            raise InputError(problem.format(path=written))


def _open_job(job: Path, plane_name: str | None) -> tuple[JobFolder, Plane]:
    from pvcem.job.folder import JobFolder
    from pvcem.job.plant import Plane

    folder = JobFolder.open(job)
    return folder, folder.job.find(Plane, plane_name)


def _ready_to_trace(files: PhotoFiles, site: Site, flags: dict[str, Any]) -> PhotoSet:
    """With nobody to ask, whatever is missing is an error."""
    photos = _marked(files.read(), site, flags)
    if not photos.level_source:
        raise InputError(
            _(
                "The photos do not record their tilt, and show too few vertical edges to find it. "
                "Mark the level with --vertical or --eye-level, twice, or mark it in the app."
            )
        )
    if not photos.north_source:
        raise InputError(
            _(
                "North is not known, and a phone's compass cannot be trusted. Give it with "
                "--heading, --landmark or --sun, or mark it in the app."
            )
        )
    return photos


def _marked(photos: PhotoSet, site: Site, flags: dict[str, Any]) -> PhotoSet:
    """Level, and then turned to north, as far as the flags and the photos themselves say."""
    from pvcem.skyline.photo_set import Mark

    eye_level = [_marks(photos, "--eye-level", text, 1)[0] for text in flags["eye_level"]]
    edges = [_marks(photos, "--vertical", text, 2) for text in flags["verticals"]]
    if eye_level or edges:
        photos = photos.level_by_marks(eye_level, [(foot, top) for foot, top in edges])
    else:
        photos = photos.with_level_if_found()
    if flags["heading_deg"] is not None:
        return photos.north_by_bearing(Mark(0), flags["heading_deg"], "heading")
    if flags["landmark"] is not None:
        *place, bearing = _parts(flags["landmark"])
        mark = _marks(photos, "--landmark", " ".join(place), 1)[0]
        return photos.north_by_bearing(mark, f.TRUE_BEARING.parse(bearing))
    if flags["sun"] is not None and photos.level_source:
        if len(_parts(flags["sun"])) == 1:
            mark = photos.find_sun(_photo_index(photos, flags["sun"]))
        else:
            mark = _marks(photos, "--sun", flags["sun"], 1)[0]
        return photos.north_by_sun(mark, site, flags["at"])
    return photos


def _parts(text: str) -> list[str]:
    return f.split_numbers(re.sub(r"[;:]", " ", text))


def _photo_index(photos: PhotoSet, text: str) -> int:
    count = len(photos.photos)
    if text.strip() not in [str(number) for number in range(1, count + 1)]:
        problem = _("“{text}” is not a photo's number. They run from 1 to {count}, as given.")
        raise InputError(problem.format(text=text, count=count))
    return int(text) - 1


def _marks(photos: PhotoSet, flag: str, text: str, count: int) -> list[Mark]:
    from pvcem.skyline.photo_set import Mark

    number, *pixels = _parts(text)
    try:
        if len(pixels) != 2 * count:
            raise InputError(_("A number is missing, or there is one too many. See --help."))
        index = _photo_index(photos, number)
        sizes_px = photos.photos[index].full_size_px * count
        shares = [
            Number("", "px", 0, size).parse(pixel) / size
            for pixel, size in zip(pixels, sizes_px, strict=True)
        ]
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    return [Mark(index, *shares[first : first + 2]) for first in range(0, len(shares), 2)]


def _save(
    traced: Skyline,
    picture: Image,
    site: Site,
    folder: JobFolder | None,
    plane: Plane | None,
    output: Path | None,
) -> Path:
    from pvcem.skyline.drawing import save_with_pictures, unused_skyline_path

    if folder is None or plane is None:
        path = output or unused_skyline_path(Path())
        save_with_pictures(path, traced, picture, site.latitude_deg)
        return path
    from pvcem.skyline.in_job import store_skyline

    obstacle = store_skyline(folder, traced, picture)
    plane.survey.obstacles.append(obstacle)
    plane.survey.free_horizon = False
    folder.save()
    return folder.horizons_dir / str(obstacle.file)
