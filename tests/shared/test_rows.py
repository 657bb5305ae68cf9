import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvcem_shared import roof, rows


def mm(value):
    return pytest.approx(value, abs=0.0005)


@pytest.mark.parametrize(
    ("latitude", "k"), [(29, 1.6), (37, 2.246), (39, 2.475), (41, 2.747), (43, 3.078), (45, 3.487)]
)
def test_table_vii(latitude, k):
    assert rows.k_factor(latitude) == mm(k)


def test_the_worked_shadow():
    rise = rows.rise_to_clear_m(2, 40, 3, 25)
    shaded = rows.shaded_length_m(2, 40, 25, rise)
    assert (rows.shadow_m(2, 40, 25), shaded, rise) == (mm(4.289), mm(0.601), mm(0.601))
    assert rows.shaded_fraction(2, shaded, 10, 2) == mm(0.240)
    assert rows.shaded_fraction(2, shaded, 10, -12) == 0


def test_sloping_and_stepped_ground():
    ratio = math.tan(math.radians(10)) / math.tan(math.radians(25))
    assert rows.shadow_m(2, 40, 25, 10) == mm(4.289 / (1 + ratio))
    assert rows.shadow_m(2, 40, 25, -25) is None
    assert rows.shadow_m(2, 40, 25, step_m=0.601) == pytest.approx(3, abs=0.001)


@given(st.floats(10, 60), st.floats(0.5, 0.99), st.floats(10, 60), st.floats(-5, 9))
def test_the_ray_over_one_row_meets_the_next_at_the_shaded_length(tilt, part, sun, slope):
    pitch = part * rows.shadow_m(2, tilt, sun, slope)
    shaded = rows.shaded_length_m(2, tilt, sun, rows.rise_to_clear_m(2, tilt, pitch, sun, slope))
    beta = math.radians(tilt)
    run = pitch + (shaded - 2) * math.cos(beta)
    drop = (2 - shaded) * math.sin(beta) - pitch * math.tan(math.radians(slope))
    assert math.degrees(math.atan2(drop, run)) == pytest.approx(sun)


@pytest.mark.parametrize(
    ("angles", "plane", "pitch"),
    [
        ((0, 0, 0, 40), (40, 0), mm(4.652)),
        ((30, 10, -30, 20), (29.08, 9.40), mm(3.133)),
        ((-30, 10, 30, 20), (29.08, -9.40), mm(3.133)),
        ((180, 25, 180, 40), (15, 0), None),
    ],
)
def test_the_worked_roofs(angles, plane, pitch):
    assert roof.plane_deg(*angles) == pytest.approx(plane, abs=0.005)
    assert roof.min_pitch_m(41, 2, *angles) == pitch


def test_a_true_fifteen_degrees_is_not_rounded_over_the_jump():
    assert roof.plane_deg(70, 5, 0, 10) == (15, 70)


@given(st.floats(-45, 45), st.floats(-80, 80), st.floats(0, 20), st.floats(1, 40))
def test_sloping_ground_is_a_roof_with_unturned_rows(latitude, azimuth, slope, lift):
    azimuth += 180 * (latitude < 0)
    along = roof.min_pitch_m(latitude, 2, azimuth, slope, 0, lift)
    sun = rows.lowest_winter_sun_deg(latitude, azimuth)
    if along is not None and sun + slope < 90:
        level = rows.shadow_m(2, slope + lift, sun, slope)
        assert along * math.cos(math.radians(slope)) == pytest.approx(level)
