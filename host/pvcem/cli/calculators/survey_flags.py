"""The obstacles that `pvcem shading` is given, as a job would hold them."""

from typing import Any

from pvcem.core import survey_fields as f
from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.job.survey import Obstacle, Survey

_WALL_KEYS = ("bearing_deg", "distance_m", "height_m", "width_m", "offset_m")


def survey_from_flags(flags: dict[str, Any]) -> Survey:
    bearings = flags["bearings"] or "south"
    obstacles = [
        Obstacle(name=path.name, file=str(path), bearings=bearings) for path in flags["horizons"]
    ]
    for flag, texts in (("--obstacle", flags["obstacles"]), ("--wall", flags["walls"])):
        for text in texts:
            name, _colon, sizes = text.rpartition(":")
            obstacle = Obstacle(name=name, bearings=bearings)
            try:
                _measure(obstacle, sizes, taped=flag == "--wall")
            except InputError as error:
                raise InputError(f"{flag}: {error}") from None
            obstacles.append(obstacle)
    if not obstacles and not flags["fills"]:
        raise InputError(_("Give the obstacles with --horizon, --obstacle, --wall or --portions."))
    return Survey(
        obstacles=obstacles,
        fills=flags["fills"],
        table=flags["table"],
        shade_date=flags["shade_date"],
        declination_deg=flags["declination_deg"],
    )


def _measure(obstacle: Obstacle, text: str, *, taped: bool) -> None:
    if not taped:
        obstacle.points = f.POINTS.parse(text, origin=obstacle.bearings)
        return
    sizes = f.split_numbers(text.replace(";", " "))
    if len(sizes) not in (4, 5):
        raise InputError(_("Give its bearing, distance, height and width."))
    for key, size in zip(_WALL_KEYS, sizes, strict=False):
        obstacle.enter(key, size)
