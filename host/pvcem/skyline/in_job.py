"""A skyline from photos as one of a job's obstacles."""

from datetime import date

from PIL import Image

from pvcem.job.folder import JobFolder
from pvcem.job.plant import Plane
from pvcem.job.survey import Obstacle
from pvcem.skyline.drawing import save_with_pictures, unused_skyline_path
from pvcem.skyline.horizon import Skyline
from pvcem.skyline.photo_set import Site


def site_of(folder: JobFolder, plane: Plane) -> Site:
    site, survey = folder.job.site, plane.survey
    day = survey.date or folder.job.visits[0].date or date.today()
    return Site(site.latitude_deg, site.longitude_deg, site.zone(), day, survey.declination_deg)


def store_skyline(folder: JobFolder, skyline: Skyline, picture: Image.Image) -> Obstacle:
    """Always in new files, so that undo can go back to the old ones. The caller adds it."""
    path = unused_skyline_path(folder.horizons_dir)
    save_with_pictures(path, skyline, picture, folder.job.site.latitude_deg)
    return Obstacle(file=path.name)
