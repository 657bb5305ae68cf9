import numpy as np
import pandas as pd
import pvlib
import pytest

from pvcem_shared import sun

PLACES = [(40.42, -3.70), (28.1, -15.4), (-33.9, 151.2), (60.2, 24.9)]


def direction(elevation_deg, azimuth_deg):
    up, round_ = np.radians(elevation_deg), np.radians(azimuth_deg)
    return np.array([np.cos(up) * np.cos(round_), np.cos(up) * np.sin(round_), np.sin(up)])


def apart_from_spa_deg(place):
    unix_s = np.random.default_rng(1).integers(1577836800, 2556144000, 5000)
    spa = pvlib.solarposition.spa_python(pd.to_datetime(unix_s, unit="s", utc=True), *place)
    ours = direction(*sun.position_deg(unix_s, *place, np))
    theirs = direction(spa.elevation.to_numpy(), spa.azimuth.to_numpy() - 180)
    return np.degrees(np.linalg.norm(ours - theirs, axis=0)).max()


@pytest.mark.parametrize("place", PLACES)
def test_position_is_within_a_fiftieth_of_a_degree_of_spa_from_2020_to_2050(place):
    assert apart_from_spa_deg(place) < 0.02


def test_floats_and_arrays_agree():
    assert sun.position_deg(1752674400, 41.4, 2.2) == pytest.approx(
        [each[0] for each in sun.position_deg(np.array([1752674400]), 41.4, 2.2, np)]
    )


def test_noon_is_the_transit_and_the_window_is_two_hours_each_side():
    days = pd.date_range("2026-01-05 12:00", periods=12, freq="30D", tz="UTC")
    transits = pvlib.solarposition.sun_rise_set_transit_spa(days, 40.4, -3.7).transit
    for day, transit in zip(days, transits, strict=True):
        noon_s = sun.solar_noon_unix_s(int(day.timestamp()), -3.7)
        assert noon_s == pytest.approx(transit.timestamp(), abs=3, rel=0)
        for offset_s, inside in [(-7210, False), (-7190, True), (7190, True), (7210, False)]:
            at_s = noon_s + offset_s
            assert sun.in_window(sun.solar_time_h(at_s, -3.7, sun.almanac(at_s)[1])) == inside


def test_incidence():
    expected = pvlib.irradiance.aoi_projection(35, 200, 90 - 41, 130)
    assert sun.incidence_cos(41, -50, 35, 20) == pytest.approx(expected)
