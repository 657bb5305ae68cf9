"""Irradiance that no clear sky could give. The skies here are pvlib's."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from pvcem.core.readings import Series
from tests.host.checks.power.logs import NOON_S, analyse, codes, lossless_job

ZARAGOZA, PYRENEES = (41.65, -0.88, 200), (42.7, 0.5, 2000)


def warned(place, day, *, plane=(30, 0), sensor=None, gain=1, albedo=0.2, turbidity=3):
    times = pd.date_range(f"{day} 08:00", f"{day} 16:00", freq="5min", tz="UTC")
    site = pvlib.location.Location(*place[:2], altitude=place[2])
    sun = site.get_solarposition(times)
    sky = site.get_clearsky(times, solar_position=sun, linke_turbidity=turbidity)
    tilt, azimuth = sensor or plane
    light = (
        pvlib.irradiance.get_total_irradiance(
            tilt, azimuth + 180, sun.zenith, sun.azimuth, sky.dni, sky.ghi, sky.dhi, albedo=albedo
        ).poa_global.to_numpy()
        * gain
    )
    time_s = (times - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy()
    job = lossless_job()
    job.site.latitude_deg, job.site.longitude_deg = place[:2]
    job.planes[0].tilt_deg, job.planes[0].azimuth_deg = plane
    log = Series("board", time_s, {"irradiance_w_m2": light, "power_w": 5 * light})
    return "irradiance_above_clear_sky" in codes(analyse(log, job=job))


@pytest.mark.parametrize(("day", "gain"), [("2026-12-24", 948 / 658), ("2026-06-24", 1.3)])
def test_a_wrong_constant_is_named(day, gain):
    assert warned(ZARAGOZA, day, gain=gain)
    assert not warned(ZARAGOZA, day)


def test_a_sensor_on_another_plane_is_named():
    assert warned(ZARAGOZA, "2026-12-24", plane=(30, 90), sensor=(30, 0))


def test_cloud_edges_snow_and_altitude_are_allowed_for():
    broken = np.random.default_rng(1).choice([0.3, 1, 1.35], 97, p=[0.4, 0.45, 0.15])
    assert not warned(ZARAGOZA, "2026-06-24", gain=broken)
    assert not warned(PYRENEES, "2026-02-20", plane=(50, 0), albedo=0.85, turbidity=2)


@pytest.mark.parametrize("power_w", [[3.0] * 20, [80.0]])
def test_standby_or_a_stray_row_at_night_does_not_blame_the_clock(power_w):
    time_s = NOON_S + 10 * 3600 + 300.0 * np.arange(len(power_w))
    log = Series("board", time_s, {"power_w": np.array(power_w)})
    assert "clock_offset" not in codes(analyse(log))
