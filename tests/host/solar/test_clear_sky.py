"""The clear sky against pvlib's."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from pvcem.solar.clear_sky import brightest_sky_w_m2, clear_sky_w_m2

TIMES = pd.date_range("2026-01-01", "2026-12-31", freq="1579min", tz="UTC")
UNIX_S = (TIMES - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy()


def by_pvlib(place, tilt_deg, azimuth_deg, turbidity):
    position = place.get_solarposition(TIMES)
    sky = place.get_clearsky(TIMES, solar_position=position, linke_turbidity=turbidity)
    outside = pvlib.irradiance.get_extra_radiation(TIMES)
    sun = position.apparent_zenith, position.azimuth, sky.dni, sky.ghi, sky.dhi, outside
    plane = pvlib.irradiance.get_total_irradiance(
        tilt_deg, azimuth_deg + 180, *sun, albedo=0.2, model="haydavies"
    )
    return plane.poa_global.to_numpy(), position.elevation.to_numpy() > 10


@pytest.mark.parametrize(
    ("latitude", "longitude", "altitude", "tilt", "azimuth", "turbidity"),
    [(41.65, -0.88, 200, 30, 0, 3), (28.1, -15.4, 0, 15, 90, 4), (-33, -70, 1400, 60, 170, 2.5)],
)
def test_it_is_pvlibs_and_under_the_brightest(
    latitude, longitude, altitude, tilt, azimuth, turbidity
):
    place = pvlib.location.Location(latitude, longitude, altitude=altitude)
    theirs, up = by_pvlib(place, tilt, azimuth, turbidity)
    where = UNIX_S, latitude, longitude
    ours = clear_sky_w_m2(*where, tilt, azimuth, turbidity=turbidity, altitude_m=altitude)
    assert ours[up] == pytest.approx(theirs[up], abs=10)
    assert not ours[theirs == 0].any()
    sunny = up & (theirs > 400)
    for angles in ((tilt, azimuth), (tilt, None), (None, azimuth), (None, None)):
        assert np.all(brightest_sky_w_m2(*where, *angles)[sunny] > theirs[sunny])
