"""A survey's obstacles as each survey point sees them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np

from pvcem.core.directions import (
    declination_text,
    direction_text,
    from_south_deg,
    magnetic_declination,
)
from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _, day_text
from pvcem.core.pairs import Fact, Point
from pvcem.core.readings import Floats
from pvcem.formats.horizon import read_horizon, read_job_horizon
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Plane
from pvcem.job.survey import Obstacle, Survey, SurveyPoint
from pvcem.skyline.horizon import Skyline, read_skyline
from pvcem_shared import skyline
from pvcem_shared.sun import wrap_deg

# Azimuth, distance, height, width and offset, as `wall_profile` takes them.
Tape = tuple[float, float, float, float, float]


@dataclass(frozen=True)
class Outline:
    """One obstacle from one point. `place` is its index in the survey."""

    place: int
    name: str
    profile: list[Point]
    tape: Tape | None = None
    eye_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    # If it was traced from photos: what they leave unknown or doubtful, and its file.
    traced: Skyline | None = None
    path: Path | None = None

    @cached_property
    def skyline(self) -> Floats:
        return np.array(skyline.trace(self.profile))

    def seen_from(self, east_m: float, north_m: float) -> Floats:
        """Its skyline after a move. Only a taped obstacle has a known distance, and so changes."""
        if self.tape is None:
            return self.skyline
        eye_m = self.eye_m[0] + east_m, self.eye_m[1] + north_m, self.eye_m[2]
        return np.array(skyline.trace(skyline.wall_profile(*self.tape, eye_m)))

    def extent_text(self) -> str:
        """Where it stands, in words."""
        if not self.skyline.any():
            return _("below the horizon")
        raised = np.flatnonzero([elevation > 0 for _azimuth, elevation in self.profile])
        span = [a for a, _e in self.profile[max(0, raised[0] - 1) : raised[-1] + 2]]
        if max(span) - min(span) >= 359:
            top_deg = max(self.profile, key=lambda point: point[1])[0]
            return _("all round, highest at {direction}").format(direction=direction_text(top_deg))
        return _("from {left} to {right}").format(
            left=direction_text(min(span)), right=direction_text(max(span))
        )


@dataclass(frozen=True)
class Viewpoint:
    name: str
    outlines: list[Outline]
    overrides: dict[str, float]

    @cached_property
    def skyline(self) -> Floats:
        return highest(outline.skyline for outline in self.outlines)

    def elevation_deg(self, azimuth_deg: Floats) -> Floats:
        strips = ((azimuth_deg + 180) * skyline.STRIPS_PER_DEG).astype(np.intp)
        return self.skyline[strips % skyline.STRIPS]


@dataclass
class Sightings:
    """`problems` says, by an obstacle's index, why it could not be placed."""

    viewpoints: list[Viewpoint] = field(default_factory=list)
    problems: dict[int, str] = field(default_factory=dict)
    facts: list[Fact] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    declination_deg: float | None = None
    # By an obstacle's index: the format and the bearings with which its file was read.
    files: dict[int, tuple[str, str]] = field(default_factory=dict)
    # The names of a job's skylines from photos that nobody has reviewed yet.
    unreviewed: list[str] = field(default_factory=list)


def highest(skylines: Iterable[Floats]) -> Floats:
    return np.asarray(np.maximum.reduce([np.zeros(skyline.STRIPS), *skylines]))


def obstacle_name(survey: Survey, place: int) -> str:
    obstacle = survey.obstacles[place]
    if not obstacle.name and re.fullmatch(r"skyline[-\d]+\.csv", obstacle.file or ""):
        return _("Skyline from photos")
    return obstacle.name or _("Obstacle {n}").format(n=place + 1)


def point_name(survey: Survey, place: int) -> str:
    return survey.points[place].name or _("Point {n}").format(n=place + 1)


@dataclass(frozen=True)
class Whereabouts:
    """What a survey needs from its job, or from the command line."""

    latitude_deg: float | None
    longitude_deg: float | None
    day: date
    # None on the command line, where files have whole paths and `file_bearings` may be unsaid.
    horizons_dir: Path | None
    file_bearings: str | None = None


@dataclass(frozen=True)
class Declination:
    angle_deg: float
    fact: Fact
    warnings: list[Notice]


def find_declination(given_deg: float | None, where: Whereabouts) -> Declination:
    warnings: list[Notice] = []
    if given_deg is not None:
        angle_deg, text = given_deg, _("{angle}, as given")
    elif where.latitude_deg is None or where.longitude_deg is None:
        raise InputError(_("Compass bearings need the site's latitude and longitude."))
    else:
        angle_deg, warnings = magnetic_declination(
            where.latitude_deg, where.longitude_deg, where.day
        )
        text = _("{angle} on {day}, by the World Magnetic Model")
    text = text.format(angle=declination_text(angle_deg), day=day_text(where.day))
    return Declination(angle_deg, (_("Declination"), text), warnings)


def whereabouts(folder: JobFolder, plane: Plane) -> Whereabouts:
    site = folder.job.site
    day = plane.survey.date or folder.job.visits[0].date or date.today()
    return Whereabouts(site.latitude_deg, site.longitude_deg, day, folder.horizons_dir)


def compass_azimuth(folder: JobFolder, plane: Plane, bearing_deg: float) -> tuple[float, str]:
    """The azimuth of a magnetic bearing, to a tenth, and what to say of the correction."""
    declination = find_declination(plane.survey.declination_deg, whereabouts(folder, plane))
    azimuth_deg = wrap_deg(from_south_deg(bearing_deg, "magnetic", declination.angle_deg))
    said = [": ".join(declination.fact) + ".", *(each.message for each in declination.warnings)]
    return round(azimuth_deg, 1), " ".join(said)


def sight(survey: Survey, where: Whereabouts) -> Sightings:
    found = Sightings()
    points = survey.points or [SurveyPoint()]
    for place, point in enumerate(points):
        overrides = (survey.fills or {}) | (point.fills or {})
        name = point_name(survey, place) if survey.points else ""
        found.viewpoints.append(Viewpoint(name, [], overrides))
    for place, obstacle in enumerate(survey.obstacles):
        name = obstacle_name(survey, place)
        try:
            seen = [n for n, point in enumerate(points) if obstacle.seen_from in ("", point.name)]
            if not seen:
                raise InputError(
                    _("There is no survey point “{name}”. Add it, or choose another.").format(
                        name=obstacle.seen_from
                    )
                )
            shape = _shape(survey, place, where, found)
        except InputError as error:
            found.problems[place] = (
                str(error) if _names_file(error, obstacle) else f"{name}: {error}"
            )
            continue
        found.warnings += _turned_round(obstacle, name)
        for n in seen:
            outline, eye_m = shape, (points[n].east_m, points[n].north_m, points[n].up_m)
            if shape.tape and not obstacle.seen_from:
                profile = skyline.wall_profile(*shape.tape, eye_m)
                outline = Outline(place, name, profile, shape.tape, eye_m)
            found.viewpoints[n].outlines.append(outline)
    return found


def _turned_round(obstacle: Obstacle, name: str) -> list[Notice]:
    """Bearings under the wrong setting put an obstacle in the north, where it costs nothing."""
    typed: list[float | None] = (
        [p[0] for p in obstacle.points] if obstacle.points else [obstacle.bearing_deg]
    )
    from_south = obstacle.bearings == "south"
    low_deg, high_deg = (120, 180) if from_south else (0, 60)
    if not all(each is not None and low_deg <= each <= high_deg for each in typed):
        return []
    text = (
        _("“{name}” lies to the north, since south is 0. Are these compass bearings?")
        if from_south
        else _("“{name}” lies to the north, since north is 0. Are these from south?")
    )
    return [Notice("obstacle_in_the_north", text.format(name=name))]


def _names_file(error: InputError, obstacle: Obstacle) -> bool:
    return bool(obstacle.file) and str(obstacle.file) in str(error)


def _shape(survey: Survey, place: int, where: Whereabouts, found: Sightings) -> Outline:
    obstacle, name = survey.obstacles[place], obstacle_name(survey, place)
    if bool(obstacle.points) + obstacle.taped() + bool(obstacle.file) > 1:
        raise InputError(_("Give it points, or tape measures, or a file: one of the three."))
    bearings = obstacle.bearings

    def declination_deg(kind: str) -> float:
        if kind == "magnetic" and found.declination_deg is None:
            declination = find_declination(survey.declination_deg, where)
            found.declination_deg = declination.angle_deg
            found.facts.append(declination.fact)
            found.warnings += declination.warnings
        return found.declination_deg or 0.0

    def typed_deg(bearing_deg: float) -> float:
        # Most likely a compass bearing under the wrong setting, which would turn it half round.
        if bearings == "south" and bearing_deg > 180:
            raise InputError(_("An azimuth from south ends at 180°. Are these compass bearings?"))
        if bearings != "south" and bearing_deg < 0:
            raise InputError(_("A compass bearing is never negative. Are these from south?"))
        return from_south_deg(bearing_deg, bearings, declination_deg(bearings))

    if obstacle.file:
        path = (where.horizons_dir or Path()) / obstacle.file
        if where.horizons_dir is None:
            horizon = read_horizon(path, where.file_bearings)
        else:
            horizon = read_job_horizon(path, bearings)
        found.warnings += horizon.warnings
        found.files[place] = horizon.format, horizon.bearings
        profile = horizon.profile(declination_deg(horizon.bearings))
        traced = read_skyline(path, profile)
        if traced is None:
            found.facts.append((_("Horizon file"), f"{path.name}: {horizon.summary()}"))
        elif not traced.reviewed and where.horizons_dir is not None:
            found.unreviewed.append(name)
        return Outline(place, name, profile, traced=traced, path=path)
    declination_deg(bearings)
    if not obstacle.taped():
        points = [(typed_deg(bearing), elevation) for bearing, elevation in obstacle.points or []]
        if len({azimuth for azimuth, _elevation in points}) < 2:
            raise InputError(_("Give at least two points, at different azimuths."))
        return Outline(place, name, skyline.unwrap(points))
    bearing_deg, distance_m, height_m, width_m = obstacle.tape()
    if bearing_deg is None or distance_m is None or height_m is None or width_m is None:
        raise InputError(_("Give its bearing, distance, height and width."))
    tape = typed_deg(bearing_deg), distance_m, height_m, width_m, obstacle.offset_m or 0.0
    return Outline(place, name, skyline.wall_profile(*tape), tape)
