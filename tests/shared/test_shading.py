import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvcem_shared import shading, skyline
from pvcem_shared.shading_diagram import PORTIONS, hidden_share, outline
from pvcem_shared.shading_tables import TABLES
from tests.shared.madrid import MADRID, MEASURED_FILLS, PRINTED_FILLS

profiles = st.lists(st.tuples(st.floats(-130, 130), st.floats(0, 80)), min_size=2, max_size=8).map(
    sorted
)


def traced(points):
    return skyline.trace(skyline.unwrap(points))


def at(line, azimuth):
    return line[int((azimuth + 180) * skyline.STRIPS_PER_DEG) % skyline.STRIPS]


def test_the_annex_example_as_printed():
    assert shading.nearest_table(30, -10) == "V-1"
    assert shading.loss_pct(PRINTED_FILLS, "V-1") == pytest.approx(6.16)


def test_the_madrid_profile_as_measured():
    line = traced(MADRID)
    assert shading.fills(line, 40.4) == MEASURED_FILLS
    assert shading.loss_pct(MEASURED_FILLS, "V-1") == pytest.approx(6.62)
    assert hidden_share("A5", line) == pytest.approx(0.73, abs=0.005)


def test_shares_match_a_count_of_points_on_the_chart():
    """Each point of the chart is put in its portion by the inverse of the sun's equations."""
    azimuth, elevation = np.meshgrid(np.arange(-119.95, 120, 0.1), np.arange(0.05, 75, 0.1))
    a, e, latitude = np.radians(azimuth), np.radians(elevation), math.radians(40)
    south, up = np.cos(e) * np.cos(a), np.sin(e)
    declination = np.degrees(np.arcsin(up * math.sin(latitude) - south * math.cos(latitude)))
    meridian = up * math.cos(latitude) + south * math.sin(latitude)
    hour = np.degrees(np.arctan2(np.cos(e) * np.sin(a), meridian)) / 15
    band = np.floor(declination / 11.725) + 2
    number = 2 * np.floor(abs(hour)) + 1 + (hour > 0)
    points = [(-115, 3), (-70, 25), (-20, 45), (0, 68), (30, 50), (80, 30), (115, 6)]
    hidden = elevation < np.interp(azimuth, *np.array(points).T, left=0, right=0)
    line = traced(points)
    for name in PORTIONS:
        inside = (band == "ABCD".index(name[0])) & (number == int(name[1:]))
        assert bool(outline(name)) == inside.any()
        expected = hidden[inside].mean() if inside.any() else 0
        assert hidden_share(name, line) == pytest.approx(expected, abs=0.005), name
        assert hidden_share(name, np.array(line)) == pytest.approx(hidden_share(name, line))


def test_the_canary_diagram_stands_twelve_degrees_higher():
    raised = traced([(azimuth, elevation + 12) for azimuth, elevation in MADRID])
    assert shading.fills(raised, 28.3) == MEASURED_FILLS
    assert shading.fills([11.9] * skyline.STRIPS, 28.3) == {}
    assert shading.fills(traced(MADRID), 35.3) == MEASURED_FILLS


@pytest.mark.parametrize(
    ("share", "fill"), [(0.124, 0), (0.125, 0.25), (0.374, 0.25), (0.625, 0.75), (0.88, 1)]
)
def test_fills_round_to_quarters(share, fill):
    assert shading.nearest_fill(share) == fill


def test_the_nearest_table_goes_by_the_normal():
    for name, (tilt, azimuth, _cells) in TABLES.items():
        assert shading.nearest_table(tilt, azimuth) == name
    assert shading.nearest_table(10, 60) == "V-2"
    assert shading.nearest_table(35, -90) == "V-10"
    assert shading.nearest_table(35, 15) == "V-1"


def test_the_misprint_in_v5():
    everything = dict.fromkeys(PORTIONS, 1)
    assert shading.loss_pct(everything, "V-5") == pytest.approx(82.6, abs=0.05)
    assert shading.loss_pct(everything, "V-9") == pytest.approx(68.8, abs=0.05)
    assert TABLES["V-5"][2][0] == TABLES["V-4"][2][3]
    assert shading.cell_pct("V-5", "A5", mended=True) == shading.cell_pct("V-9", "A6") == 1.24
    assert shading.cell_pct("V-5", "B5", mended=True) == 0.55


def test_the_cte_copy_differs_in_two_cells():
    differing = {
        (table, name): shading.cell_pct(table, name, "cte")
        for table in TABLES
        for name in PORTIONS
        if shading.cell_pct(table, name, "cte") != shading.cell_pct(table, name)
    }
    assert differing == {("V-1", "A1"): 3.17, ("V-1", "D13"): 0}


@pytest.mark.parametrize(
    ("points", "covered", "clear"),
    [
        ([(170, 20), (-170, 20)], 179, 0),
        ([(-170, 20), (170, 20)], 0, 179),
        ([(30, 20), (-30, 20)], 0, 179),
        ([(-160, 20), (-170, 20), (170, 20), (160, 20)], -179, 0),
    ],
)
def test_which_way_round_a_profile_goes(points, covered, clear):
    line = traced(points)
    assert (at(line, covered), at(line, clear)) == (20, 0)


def test_a_taped_wall():
    line = skyline.trace(skyline.wall_profile(30, 10, 10, 20))
    assert at(line, 30) == pytest.approx(45, abs=0.01)
    assert at(line, 74.9) == pytest.approx(math.degrees(math.atan(0.5**0.5)), abs=0.1)
    assert at(line, 75.1) == at(line, -15.1) == 0


def test_a_wall_from_another_point():
    # Due west, 10 m off. Moving 5 m west and 3 m south leaves its middle 3 m to the right.
    moved = skyline.wall_profile(90, 10, 6, 4, eye_m=(-5, -3, 1))
    assert np.allclose(moved, skyline.wall_profile(90, 5, 5, 4, offset_m=3))
    behind = skyline.trace(skyline.wall_profile(0, 2, 3, 4, eye_m=(0, -5, 0)))
    assert (at(behind, 0), at(behind, 179.95)) == (0, pytest.approx(45, abs=0.01))
    assert skyline.wall_profile(0, 2, 3, 4, eye_m=(0, 0, 3)) == []


@given(profiles, st.integers(0, 7), st.floats(0, 30), st.sampled_from(list(TABLES)))
def test_raising_an_obstacle_never_lowers_the_loss(points, place, rise, table):
    raised = [(a, e + rise * (n == place % len(points))) for n, (a, e) in enumerate(points)]
    before, after = (shading.fills(skyline.trace(each), 40) for each in (points, raised))
    assert all(after.get(name, 0) >= fill for name, fill in before.items())
    assert shading.loss_pct(after, table) >= shading.loss_pct(before, table)


@given(profiles)
def test_a_mirrored_skyline_swaps_mornings_and_afternoons(points):
    line = skyline.trace(points)
    for name in PORTIONS[:28:3]:
        afternoon = name[0] + str(int(name[1:]) + 1)
        assert hidden_share(afternoon, line[::-1]) == pytest.approx(
            hidden_share(name, line), abs=1e-4
        )
