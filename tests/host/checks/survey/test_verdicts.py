"""The rule of Anexo II and the sum, the ways to pass, and the justified exception."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pvcem.checks.survey import disc
from pvcem.checks.survey.advice import clear_pass
from pvcem.checks.survey.check import analyse_orientation, survey_plane
from pvcem.checks.survey.surface import Surface
from pvcem.checks.survey.text import exception_facts
from pvcem.job.survey import Obstacle, Rows, SurveyPoint
from pvcem_shared import figure3
from tests.host.checks.energy import reference
from tests.host.checks.survey.jobs import chimney, madrid, make_job
from tests.shared.madrid import MADRID


def survey(folder):
    return survey_plane(folder, folder.job.planes[0])


def judged(*surface):
    return analyse_orientation(Surface(*surface))


def test_the_figure_follows_pvlib_on_a_real_year():
    year = reference.Pvlib(reference.hours(), 36.1, reference.LONGITUDE, reference.OFFSET_H)
    best = year.annual(31, 0)
    for tilt, azimuth in ((17, -90), (17, 90), (30, 45), (45, -60), (60, 0), (90, 0)):
        lost_pct = 100 * (1 - year.annual(tilt, azimuth) / best)
        assert figure3.loss_pct(36.1, tilt, azimuth) == pytest.approx(lost_pct, abs=4)


def test_horizontal_modules_are_not_superposition():
    flat, low = (judged(43, tilt, 0, "superposition") for tilt in (0, 3))
    assert (flat.limit_pct, flat.verdict, flat.surface.limits_pct) == (10, "fail", (10, 10, 15))
    assert [notice.code for notice in flat.warnings] == ["horizontal_not_superposition"]
    assert (low.limit_pct, low.verdict, low.tilt_ranges_deg[0][0]) == (20, "pass", 1)
    assert judged(43, 0, 0, "integration").verdict == "pass"


def test_a_loss_on_its_limit_fails(tmp_path):
    folder = make_job(tmp_path, tilt=35, azimuth=0, fills="A5,A2,D2")
    assert (survey(folder).shading.loss_pct, survey(folder).checks[1].verdict) == (10, "fail")


@pytest.mark.parametrize(
    ("azimuth", "fills", "decided_by", "verdict"),
    [(-90, "B1", "figure", "pass"), (-90, "B1,B2,C1,C2,D1", "formula", "fail")],
)
def test_the_sum_follows_the_same_rule(tmp_path, azimuth, fills, decided_by, verdict):
    folder = make_job(tmp_path, latitude=37.4, tilt=17, azimuth=azimuth, fills=fills)
    folder.job.planes[0].mounting = "superposition"
    data = survey(folder).shading.to_json()
    assert data["figure_total_loss_pct"] == pytest.approx(15.74 + data["loss_pct"], abs=0.01)
    assert data["total_loss_pct"] == pytest.approx(29.65 + data["loss_pct"], abs=0.01)
    assert (data["decided_by"], data["verdicts"]["total"]) == (decided_by, verdict)
    assert data["marginal"] == survey(folder).checks[2].marginal == (decided_by == "formula")
    folder.job.site.criterion = "formula"
    assert [check.display_status for check in survey(folder).checks] == ["fail", "pass", "fail"]


@settings(max_examples=30)
@given(
    st.integers(27, 45),
    st.integers(0, 90),
    st.integers(-180, 180),
    st.sampled_from(["idae", "cte"]),
    st.sampled_from(["figure", "formula"]),
)
def test_a_failing_frame_is_told_the_smallest_change(latitude, tilt, azimuth, rules, criterion):
    surface = Surface(latitude, tilt, azimuth, "general", rules, None, criterion)
    result = analyse_orientation(surface)
    assert bool(result.changes) == (result.verdict == "fail")
    for change in (change for change in result.changes if change.what != "plane"):
        for short, passes in ((0, True), (0.11, False)):
            by = change.amount_deg - short
            tries = [(tilt + by, azimuth), (tilt - by, azimuth)]
            tries = tries if change.what == "tilt" else [(tilt, abs(azimuth) - by)]
            assert any(surface.admits(round(t, 6), round(a, 6)) for t, a in tries) == passes


def test_a_roof_is_never_told_to_tilt_and_its_advice_passes():
    result = judged(41, 30, 150, "superposition")
    roof, frames = (change.message for change in result.changes)
    widest = float(re.search(r"within ([\d.]+)° of south", roof)[1])
    assert judged(41, 30, widest, "superposition").verdict == "pass"
    assert judged(41, 30, widest + 0.1, "superposition").verdict == "fail"
    tilt, azimuth = map(float, re.search(r"tilt ([\d.]+)°, ([\d.]+)° west", frames).groups())
    assert judged(41, tilt, azimuth, "general").verdict == "pass"
    assert judged(41, 90, 0, "superposition").changes[0].what == "plane"
    assert "written justification" in judged(41, 3, 0, "integration", "cte").check.note


def test_a_roof_left_as_the_general_case_is_told_of_superposition():
    assert "set the mounting to superposition" in judged(37.4, 17, -90).check.note
    assert "superposition" not in judged(37.4, 40, -170).check.note


def test_the_sum_can_fail_alone_and_each_change_mends_it(tmp_path):
    folder = make_job(tmp_path, madrid(), azimuth=52)
    plane, result = folder.job.planes[0], survey(folder)
    assert [check.verdict for check in result.checks] == ["pass", "pass", "fail"]
    changes = {change.what: change.amount_deg for change in result.shading.changes}
    for turn, drop in ((changes["azimuth"], 0), (0, changes["obstacle"])):
        for part, verdict in ((1, "pass"), (0.5, "fail")):
            plane.azimuth_deg = 52 - turn * part
            plane.survey.obstacles[0].points = [(a, e - drop * part) for a, e in MADRID]
            assert survey(folder).shading.verdict == verdict


def test_the_modules_move_away_from_a_taped_obstacle(tmp_path):
    folder = make_job(tmp_path, chimney(width_m=8))
    [change] = survey(folder).shading.changes
    metres = float(re.fullmatch(r"Move the modules (.*) m further from .*", change.message)[1])
    for moved, verdict in ((metres, "pass"), (metres - 0.1, "fail")):
        folder.job.planes[0].survey.obstacles[0].distance_m = 3 + moved
        assert survey(folder).shading.verdict == verdict


def test_nobody_is_told_to_lower_a_building(tmp_path):
    flats, more = (Obstacle(name="Flats", points=f"-{edge} 45; 60 45") for edge in (60, 70))
    for obstacles, what in (([flats], "obstacle"), ([flats, more], "skyline")):
        [change] = survey(make_job(tmp_path / what, *obstacles)).shading.changes
        assert change.what == what
        assert "move the modules until" in change.message


def test_only_the_modules_of_a_shaded_point_move(tmp_path):
    points = [SurveyPoint(name="Back", north_m=30), SurveyPoint(name="Front")]
    result = survey(make_job(tmp_path, chimney(width_m=8), points=points))
    assert result.checks[1].note.startswith("Move the modules at Front")


def test_a_justified_exception_gives_the_energy_lost_and_is_never_a_pass(tmp_path):
    folder = make_job(tmp_path, latitude=36.1, tilt=25, azimuth=-170, free_horizon=True)
    folder.job.site.longitude_deg, folder.job.climate.file = reference.LONGITUDE, "year.csv"
    (folder.path / "year.csv").write_text(reference.typical_year_csv(), encoding="utf-8")
    assert (survey(folder).display_status, survey(folder).exception) == ("fail", None)
    folder.job.planes[0].justification = "The south roof is listed"
    result = survey(folder)
    assert (result.verdict, result.display_status) == ("fail", "justified")
    assert [check.display_status for check in result.checks] == ["justified", "pass", "justified"]
    assert result.exception.lost_kwh is None
    folder.job.arrays[0].declared_w = 5000
    year = reference.Pvlib(reference.hours(), 36.1, reference.LONGITUDE, reference.OFFSET_H)
    best, own = year.annual(31, 0), year.annual(25, -170)
    exception = survey(folder).exception
    assert exception.lost_pct == pytest.approx(100 * (1 - own / best), abs=0.5)
    assert exception.lost_kwh == pytest.approx((best - own) * 5 * 0.8, rel=0.02)
    assert "kWh" in dict(exception_facts(exception))["Energy lost"]


def test_a_justification_covers_neither_rows_nor_a_missing_survey_nor_a_pass(tmp_path):
    folder = make_job(tmp_path, azimuth=-170)
    plane = folder.job.planes[0]
    plane.justification, folder.job.climate.file = "No other roof", "lost.csv"
    result = survey(folder)
    assert (result.display_status, result.exception.shade_counted) == ("not_evaluated", False)
    assert result.exception.lost_pct == pytest.approx(result.orientation.figure_loss_pct)
    plane.rows = Rows(length_m=2, gap_m=0.1)
    assert survey(folder).display_status == "fail"
    plane.azimuth_deg = 0
    assert survey(folder).exception is None


@pytest.mark.parametrize(
    "surface",
    [
        Surface(37.4, 17, -90, "superposition"),
        Surface(43, 30, 0, "general", "cte"),
        Surface(28, 30, 0, "general", "idae", None, "formula"),
    ],
)
def test_the_disc_encloses_the_planes_that_pass(surface):
    areas = [np.array(area).T for area in disc.passing_zone(surface).areas]

    def enclosed(x, y):
        angles = [np.unwrap(np.arctan2(ys - y, xs - x)) for xs, ys in areas]
        return any(abs(turn[-1] - turn[0]) > 3 for turn in angles)

    planes = [
        (tilt + 0.25, azimuth) for tilt in range(2, 90, 6) for azimuth in range(-175, 180, 25)
    ]
    wrong = [plane for plane in planes if enclosed(*disc.on_disc(*plane)) != surface.admits(*plane)]
    assert len(wrong) <= 2
    assert disc.on_disc(30, -90) == pytest.approx((30, 0)), "east is to the right"
    assert disc.on_disc(30, 0) == pytest.approx((0, -30)), "south is down"


@pytest.mark.parametrize(("tilt_deg", "azimuth_deg"), [(0, 0), (15, 180)])
def test_the_advice_gives_a_clear_pass_where_the_least_change_is_marginal(tilt_deg, azimuth_deg):
    clear = clear_pass(analyse_orientation(Surface(40, tilt_deg, azimuth_deg)))
    mended = analyse_orientation(Surface(40, clear.tilt_deg, clear.azimuth_deg))
    assert (mended.verdict, mended.marginal) == ("pass", False)
    assert 7 < mended.figure_loss_pct < 8
