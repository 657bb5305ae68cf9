"""A set of photos on its way to a skyline: joined first, then made level, then turned to north."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, tzinfo
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from PIL import Image

from pvcem.core.dates import parse_moment
from pvcem.core.directions import degrees_text, magnetic_declination
from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _, num
from pvcem.core.quantities import spanish_zone
from pvcem.core.readings import Mask
from pvcem.skyline import level, tracing
from pvcem.skyline.filters import blurred, inset
from pvcem.skyline.geometry import (
    Panorama,
    Values,
    angles_of,
    levelling,
    mean_bearing_deg,
    rays_at,
    turn,
    unit,
)
from pvcem.skyline.horizon import Skyline
from pvcem.skyline.joining import join
from pvcem.skyline.mosaic import PICTURE_PX_PER_DEG, Mosaic, draw_mosaic
from pvcem.skyline.photo import MOST_PHOTOS, Photo, read_photo
from pvcem_shared.sun import position_deg

_MOST_LEVEL_SPREAD_DEG = 1.5
# How far the sun may stand from its true height: with a warning, and at all.
_SUN_WARNING_DEG, _SUN_REFUSAL_DEG = 2, 6
# Higher than this, a degree of level moves the sun's bearing by several.
_HIGHEST_SUN_DEG = 70
_COMPASS_WARNING_DEG = 30


class Mark(NamedTuple):
    """A place in a photo: the photo's index, then across and down, each from 0 to 1."""

    photo: int
    across: float = 0.5
    down: float = 0.5


_FIRST_MIDDLE = Mark(0)


@dataclass(frozen=True)
class Site:
    """Where and when the photos were taken, as far as that is known."""

    latitude_deg: float | None = None
    longitude_deg: float | None = None
    zone: tzinfo | None = None
    day: date = field(default_factory=date.today)
    given_declination_deg: float | None = None

    @property
    def place_deg(self) -> tuple[float, float] | None:
        if self.latitude_deg is None or self.longitude_deg is None:
            return None
        return self.latitude_deg, self.longitude_deg

    def declination_deg(self) -> float:
        if self.given_declination_deg is not None:
            return self.given_declination_deg
        if self.place_deg is None:
            raise InputError(_("Compass bearings need the site's latitude and longitude."))
        return magnetic_declination(*self.place_deg, self.day)[0]


@dataclass(frozen=True)
class PhotoFiles:
    """The pictures, and what the user says of them where their tags do not."""

    paths: Sequence[Path]
    focal_mm: float | None = None
    span_deg: float | None = None
    turn_deg: int = 0

    def read(self) -> "PhotoSet":
        if len(self.paths) > MOST_PHOTOS:
            problem = _("A skyline takes up to {most} photos. Give only those of one spot.")
            raise InputError(problem.format(most=MOST_PHOTOS))
        told = self.focal_mm, self.span_deg, self.turn_deg
        return PhotoSet.joined([read_photo(path, *told) for path in self.paths])


@dataclass(frozen=True)
class PhotoSet:
    """Until `level_source` and `north_source` are set, the poses are only good for showing it."""

    photos: Sequence[Photo]
    poses: Sequence[Values]
    # Photos joined by their detail share a number. Between such groups the compass had to help.
    groups: Sequence[int]
    level_source: str = ""
    north_source: str = ""
    level_spread_deg: float | None = None
    # The point whose bearing was given.
    north_mark: Mark = _FIRST_MIDDLE
    north_warnings: tuple[Notice, ...] = ()
    focal_factor: float = 1.0

    @classmethod
    def joined(cls, photos: Sequence[Photo]) -> Self:
        found = join(photos)
        joined = cls(found.photos, found.poses, found.groups, focal_factor=found.focal_factor)
        if source := next((photo.up_source for photo in found.photos if photo.up is not None), ""):
            poses, spread_deg = level.from_tags(found.photos, found.poses)
            joined = replace(joined, poses=poses, level_source=source, level_spread_deg=spread_deg)
        else:
            joined = joined._rotated(levelling(level.rough_up(found.poses)))
        # Until north is given, the photos lie in the middle of the picture.
        middle = np.sum([pose[:, 1] for pose in joined.poses], axis=0)
        return joined._rotated(turn(180 - float(angles_of(middle)[0])))

    @property
    def roughly_placed(self) -> list[int]:
        """The photos that north reaches only through a join made with the compass."""
        return [
            n for n, group in enumerate(self.groups) if group != self.groups[self.north_mark.photo]
        ]

    @property
    def warnings(self) -> list[Notice]:
        found = list(self.north_warnings)
        if self.roughly_placed:
            message = _(
                "An overlap has too little detail, so the phone's compass helped to place {names}. "
                "Their bearings may be 10° out. Add a photo that shows both sides of that overlap."
            ).format(names=", ".join(self.photos[n].name for n in self.roughly_placed))
            found.append(Notice("joined_by_compass", message))
        if self.focal_factor != 1:
            message = _(
                "The overlaps show a focal length about {factor} times the one given, and that "
                "was used. The photos may be cropped or zoomed."
            ).format(factor=num(round(self.focal_factor, 2)))
            found.append(Notice("focal_length_differs", message))
        if self.photos[0].ends_differ:
            message = _(
                "This picture was taken as a full turn because of its shape, but its two ends do "
                "not meet. If it covers less, give its degrees with --span."
            )
            found.append(Notice("panorama_ends_differ", message))
        if self.level_source == "stitching":
            message = _(
                "The panorama records no tilt, so its level is that of the stitching. Check that "
                "the 0° line lies at eye level, and mark the level if it does not."
            )
            found.append(Notice("level_from_stitching", message))
        if (self.level_spread_deg or 0) > _MOST_LEVEL_SPREAD_DEG:
            message = _(
                "The evidence for the level disagrees by {angle}. Check that the 0° line lies at "
                "eye level, and mark the level again if it does not."
            ).format(angle=degrees_text(self.level_spread_deg or 0))
            found.append(Notice("level_uncertain", message))
        return found

    def ray(self, mark: Mark) -> Values:
        camera = self.photos[mark.photo].camera
        return self.poses[mark.photo] @ camera.rays(mark.across, mark.down)

    def mark_at(self, bearing_deg: float, elevation_deg: float) -> Mark:
        """In the photo that shows this direction nearest to its middle."""
        ray = rays_at(bearing_deg, elevation_deg)
        places = [
            p.camera.places(ray @ pose) for p, pose in zip(self.photos, self.poses, strict=True)
        ]
        best = int(np.argmax([inset(*place) for place in places]))
        across, down = places[best]
        if inset(across, down) < 0:
            raise InputError(_("That point is outside the photos. Move to one inside them."))
        return Mark(best, float(across), float(down))

    def bearing_deg(self, mark: Mark) -> float:
        return float(angles_of(self.ray(mark))[0]) % 360

    def mosaic(self, px_per_deg: int) -> Mosaic:
        return draw_mosaic(self.photos, self.poses, px_per_deg)

    def picture(self) -> Image.Image:
        return self.mosaic(PICTURE_PX_PER_DEG).image()

    def trace(self) -> Skyline:
        assert self.level_source and self.north_source
        found = tracing.trace(self.mosaic(tracing.PX_PER_DEG))
        if not found.is_landscape:
            raise InputError(
                _(
                    "No skyline was found: the pictures do not show sky over a landscape. "
                    "Take them by day, with the horizon low in the frame and sky over the "
                    "obstacles."
                )
            )
        joins = "compass" if self.roughly_placed else "overlap" if len(self.photos) > 1 else ""
        doubtful = found.doubtful | (found.known & self._rough_bearings())
        sources = len(self.photos), self.level_source, self.north_source, joins
        return Skyline(found.elevation_deg, ~found.known, doubtful, *sources)

    def _rough_bearings(self) -> Mask:
        """For each degree from north, whether it is seen in a roughly placed photo."""
        rough = np.zeros(360, bool)
        for n in self.roughly_placed:
            places = self.photos[n].camera.places(rays_at(np.arange(360.0), 10) @ self.poses[n])
            rough |= inset(*places) > 0
        return rough

    def _rotated(self, rotation: Values) -> Self:
        return replace(self, poses=[rotation @ pose for pose in self.poses])

    def _levelled(self, found: level.Level, source: str) -> Self:
        """The point that gave north keeps its bearing."""
        rotated = self._rotated(levelling(found.up))
        drift_deg = rotated.bearing_deg(self.north_mark) - self.bearing_deg(self.north_mark)
        rotated = rotated._rotated(turn(-drift_deg))
        return replace(rotated, level_source=source, level_spread_deg=found.spread_deg)

    def level_by_marks(
        self, eye_level: Sequence[Mark], verticals: Sequence[tuple[Mark, Mark]]
    ) -> Self:
        marked, first = self, self.photos[0]
        if isinstance(first.camera, Panorama) and first.up is None:
            if len(eye_level) < 2:
                raise InputError(_("A sweep panorama needs two points at eye level. Mark them."))
            # Its eye level is a row, which may lie anywhere in the picture.
            top = first.camera.height * float(np.mean([mark.down for mark in eye_level]))
            marked = replace(self, photos=[replace(first, camera=replace(first.camera, top=top))])
        found = level.from_marks(
            [marked.ray(mark) for mark in eye_level],
            [(marked.ray(foot), marked.ray(top)) for foot, top in verticals],
        )
        source = "marks" if eye_level and verticals else "eye_level" if eye_level else "verticals"
        return marked._levelled(found, source)

    def with_level_if_found(self) -> Self:
        """Photos that record no tilt get it from their vertical edges, if enough of those agree."""
        if self.level_source or isinstance(self.photos[0].camera, Panorama):
            return self
        found = level.from_edges(self.photos, self.poses)
        return self._levelled(found, "edges") if found else self

    def without_north(self) -> Self:
        return replace(self, north_source="", north_warnings=())

    def without_level(self) -> Self:
        return replace(self, level_source="", level_spread_deg=None)

    def north_by_bearing(self, mark: Mark, bearing_deg: float, source: str = "landmark") -> Self:
        turned = self._rotated(turn(bearing_deg - self.bearing_deg(mark)))
        warnings = []
        if abs(error_deg := turned._compass_error_deg() or 0) > _COMPASS_WARNING_DEG:
            message = _(
                "The phone's compass puts north {angle} from where you did. It is often wrong, "
                "but check your bearing: north is 0, east 90 and south 180."
            ).format(angle=degrees_text(round(abs(error_deg))))
            warnings.append(Notice("compass_disagrees", message))
        return replace(turned, north_source=source, north_mark=mark, north_warnings=tuple(warnings))

    def north_by_sun(self, mark: Mark, site: Site, time_text: str | None = None) -> Self:
        """The place and the time are the photo's own, unless they are given."""
        from zoneinfo import ZoneInfo

        photo = self.photos[mark.photo]
        place_deg, at = site.place_deg or photo.place_deg, photo.taken
        if place_deg is None:
            raise InputError(_("North from the sun needs the site's latitude and longitude."))
        zone = site.zone or ZoneInfo(spanish_zone(place_deg[0]))
        if time_text:
            at = parse_moment(time_text, zone, at.date() if at else site.day)
        if at is None:
            problem = _("{name} does not say when it was taken. Give the time, or a known bearing.")
            raise InputError(problem.format(name=photo.name))
        at = at if at.tzinfo else at.replace(tzinfo=zone)
        true_deg, azimuth_deg = position_deg(at.timestamp(), *place_deg)
        seen_deg = float(angles_of(self.ray(mark))[1])
        heights = _("At {time} the sun stood at {true}, but in {name} it is at {seen}.").format(
            time=at.isoformat(" ", "minutes"),
            true=degrees_text(true_deg),
            name=photo.name,
            seen=degrees_text(seen_deg),
        )
        problem = f"{heights} {_('Check the mark, the time and the level.')}"
        if abs(seen_deg - true_deg) > _SUN_REFUSAL_DEG:
            raise InputError(problem)
        if true_deg > _HIGHEST_SUN_DEG:
            raise InputError(_("The sun is too high to give north. Use a known bearing."))
        turned = self.north_by_bearing(mark, azimuth_deg + 180, "sun")
        if abs(seen_deg - true_deg) <= _SUN_WARNING_DEG:
            return turned
        warning = Notice("sun_height_differs", problem)
        return replace(turned, north_warnings=(*turned.north_warnings, warning))

    def find_sun(self, index: int) -> Mark:
        """The middle of the one round, burnt-out patch in a photo."""
        photo = self.photos[index]
        brightness = blurred(np.asarray(photo.scaled(3), np.float32).min(-1), 1)
        rows, columns = np.nonzero(brightness >= max(245, brightness.max() - 2))
        height, width = brightness.shape
        across, down = (columns + 0.5) / width, (rows + 0.5) / height
        if rows.size and inset(across, down).min() > 0.01:
            rays = photo.camera.rays(across, down)
            middle = unit(rays.mean(0))
            radii_deg = np.degrees(np.arccos(np.minimum(rays @ middle, 1)))
            # A disc's farthest point is 1.5 times as far from its middle as the average one.
            if radii_deg.max() < min(12, 2 * radii_deg.mean() + 0.5):
                return Mark(index, *map(float, photo.camera.places(middle)))
        problem = _("The sun is not a clear disc in {name}. Mark its middle, or give a bearing.")
        raise InputError(problem.format(name=photo.name))

    def _compass_error_deg(self) -> float | None:
        """What the compass tags would add to every bearing."""
        return mean_bearing_deg(
            [
                photo.compass_deg - self.bearing_deg(Mark(index))
                for index, photo in enumerate(self.photos)
                if photo.compass_deg is not None
            ]
        )
