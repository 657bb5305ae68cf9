"""Bringing a horizon file into a job."""

from dataclasses import replace
from pathlib import Path

from pvcem.formats.horizon import Horizon, read_horizon
from pvcem.formats.horizon_export import unused_path, write_profile
from pvcem.formats.text import replace_file
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Plane
from pvcem.job.survey import Obstacle
from pvcem.skyline.horizon import photo_path, read_skyline, write_skyline
from pvcem.solar.obstacles import find_declination, whereabouts


def import_horizon(
    folder: JobFolder, plane: Plane, path: Path, bearings: str | None = None
) -> tuple[Obstacle, Horizon]:
    """Write it to `horizons/` in our format, from south. The caller adds the obstacle."""
    horizon = read_horizon(path, bearings)
    declination_deg = 0.0
    if horizon.bearings == "magnetic":
        declination = find_declination(plane.survey.declination_deg, whereabouts(folder, plane))
        declination_deg = declination.angle_deg
        horizon = replace(horizon, warnings=horizon.warnings + declination.warnings)
    copy = unused_path(folder.horizons_dir, path.stem, ".csv")
    if traced := read_skyline(path, horizon.profile()):
        # Its notes say which sky is unknown, and the report prints its picture.
        if photo_path(path).is_file():
            replace_file(photo_path(copy), photo_path(path).read_bytes())
        write_skyline(copy, traced)
        return Obstacle(name=path.stem, file=copy.name), horizon
    source = f"Imported as {horizon.format}, bearings {horizon.bearings}"
    write_profile(copy, horizon.profile(declination_deg), source)
    return Obstacle(name=path.stem, file=copy.name), horizon
