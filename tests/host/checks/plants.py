"""Plants of many strings, with logs made by Anexo I's equations written out afresh."""

from datetime import datetime
from math import sin
from zoneinfo import ZoneInfo

from pvcem.core.row import Row
from pvcem.job.folder import JobFolder
from pvcem.job.logs.writer import LogWriter
from pvcem.job.model import Job, Site
from pvcem.job.module import Module
from pvcem.job.plant import Array, Plane
from pvcem.job.survey import Obstacle, Survey

NOON_S = datetime(2026, 7, 16, 14, tzinfo=ZoneInfo("Europe/Madrid")).timestamp()
STRING_W = 18 * 450


def plant(path, strings):
    wall = Obstacle(name="Wall", points=[[20, 16], [50, 16]])
    job = Job(
        site=Site(latitude_deg=40.4, longitude_deg=-3.7),
        modules=[Module(power_w=450, tolerance=0.03)],
        planes=[Plane(tilt_deg=30, azimuth_deg=0, survey=Survey(obstacles=[wall]))],
        arrays=[Array(series=18) for _ in range(strings)],
    )
    job.climate.irradiation = [2.1, 3.1, 4.4, 5.6, 6.6, 7.6, 7.9, 6.9, 5.2, 3.5, 2.3, 1.8]
    return JobFolder.create(path, job)


def log(folder, owner_id, true_w=None, *, sun=True, seconds=60, column="power_w"):
    """The sun, the power, or both. The default losses give `true_w` back."""
    rows = []
    for second in range(seconds):
        light, module_c = 900 + 4 * sin(second / 9), 50 + 0.2 * sin(second / 5)
        row = Row(NOON_S + second, "b1" if sun else "b2")
        if sun:
            row.irradiance_w_m2, row.module_c = light, module_c
        if true_w:
            heat = 1 - 0.0035 * (module_c + 3 * light / 1000 - 25)
            setattr(row, column, true_w * light / 1000 * heat * 0.98 * 0.97 * 0.98)
        rows.append(row)
    writer = LogWriter(folder, owner_id)
    writer.append(rows)
    writer.close()


def measured(path, shares, seconds=60):
    """A string for each share of its declared power that it really gives. None: not measured."""
    folder = plant(path, len(shares))
    for array, share in zip(folder.job.arrays, shares, strict=True):
        if share:
            log(folder, array.id, share * STRING_W, seconds=seconds)
    return folder
