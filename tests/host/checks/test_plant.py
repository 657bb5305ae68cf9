"""The plant's total, and each string against its like."""

from statistics import median

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvcem.checks import job as job_check
from pvcem.checks import peers
from pvcem.checks.job import check_job
from pvcem.checks.peers import gaps_pct
from pvcem.checks.power.result import PowerResult
from pvcem.checks.visits import begin_visit
from pvcem.job.plant import Array, Plane
from tests.host.checks.plants import STRING_W, log, measured, plant


def codes(result):
    return [notice.code for notice in result.warnings]


def test_the_reference_cell_does_not_average_out_over_the_strings(tmp_path):
    result = check_job(measured(tmp_path, [1.1] * 12))
    one, total = result.arrays[0].power, result.total
    assert (total.declared_w, total.verdict, total.marginal) == (12 * STRING_W, "pass", False)
    assert total.p_stc_w == pytest.approx(1.1 * 12 * STRING_W)
    assert 0.9 < total.uncertainty_w / (12 * one.uncertainty_w) < 1
    assert total.p_bare_w == pytest.approx(total.p_stc_w * 0.98 * 0.97 * 0.98)


def test_a_part_of_the_plant_is_never_given_as_the_whole(tmp_path, pvcem):
    measured(tmp_path, [1.1, 1.1, 1.1, None])
    total = pvcem("check", tmp_path, "--json").json["total"]
    assert (total["verdict"], total["measured_arrays"]) == ("not_evaluated", 3)
    assert total["p_stc_w"] == pytest.approx(3.3 * STRING_W)
    assert total["deviation_pct"] == pytest.approx(10)
    assert "3 of 4 (24300 W declared, 75 % of the plant)" in pvcem("check", tmp_path).out


def test_the_total_has_its_own_verdict_and_a_failing_string_still_fails_the_job(tmp_path, pvcem):
    result = check_job(measured(tmp_path, [1.02, 1.02, 1.02, 0.85]))
    assert (result.total.verdict, result.total.display_status) == ("pass", "rough_pass")
    assert (result.verdict, result.display_status) == ("fail", "fail")
    assert "PASS, rough estimate" in pvcem("check", tmp_path).out


def test_one_module_short_stands_out_far_inside_the_absolute_interval(tmp_path):
    shares = [1.04, 1.05, 1.045, 1.035, 1.04 * 17 / 18, 1.03, 1.05, 1.04]
    result = check_job(measured(tmp_path, shares))
    assert [each.standing.stands_out for each in result.arrays] == [n == 4 for n in range(8)]
    weak = result.arrays[4]
    assert (weak.verdict, weak.standing.gap_pct) == ("pass", pytest.approx(-100 / 18))
    assert weak.standing.margin_pct < 50 * weak.power.uncertainty_w / weak.power.p_stc_w
    assert codes(result).count("array_differs") == 1


@pytest.mark.parametrize("shares", [[1, 0.88, 1], [1, 1.12, 1], [0.88, 1, 1, 0.88], [0.88, 1]])
def test_a_faulty_string_casts_no_doubt_on_the_few_beside_it(tmp_path, shares):
    standings = [each.standing for each in check_job(measured(tmp_path, shares)).arrays]
    odd = {n: each.gap_pct for n, each in enumerate(standings) if each.stands_out}
    assert odd == pytest.approx({n: 100 * (s - 1) for n, s in enumerate(shares) if s != 1})


def test_an_input_corrected_by_the_clamp_is_not_weak_beside_the_uncorrected():
    powers = [PowerResult(p_stc_w=1.03, declared_w=1) for _ in range(6)]
    powers[0] = PowerResult(p_stc_w=1, declared_w=1, clamp_gap_pct=3, scaled_to_clamp=True)
    arrays = [(Array(id=f"a{n}"), power) for n, power in enumerate(powers)]
    assert not peers.standings(arrays)["a0"].stands_out
    powers[0].p_stc_w = 0.93
    assert peers.standings(arrays)["a0"].stands_out


def test_like_strings_are_those_of_the_same_plane_where_there_are_any(tmp_path):
    folder = measured(tmp_path, [1, 1, 1.04, 1.04, 1])
    west, porch = (folder.add(Plane(tilt_deg=30, azimuth_deg=a)).id for a in (90, 10))
    for array, plane_id in zip(folder.job.arrays[2:], (west, west, porch), strict=True):
        array.plane_id = plane_id
    standings = [each.standing for each in check_job(folder).arrays]
    assert [round(each.gap_pct, 6) for each in standings[:4]] == [0] * 4
    assert [each.peers for each in standings] == [1, 1, 1, 1, 4]
    assert standings[4].margin_pct > standings[0].margin_pct


@given(st.lists(st.floats(0.5, 1.5), min_size=2, max_size=9))
def test_the_gap_is_from_the_median_of_the_others(shares):
    arrays = [
        (Array(id=f"a{n}"), PowerResult(p_stc_w=s, declared_w=1)) for n, s in enumerate(shares)
    ]
    plain = [100 * (s / median(shares[:n] + shares[n + 1 :]) - 1) for n, s in enumerate(shares)]
    assert [gaps_pct(arrays)[array.id] for array, _ in arrays] == pytest.approx(plain, abs=1e-9)


def test_a_plane_is_worked_out_once(tmp_path, monkeypatch):
    calls, survey = [], job_check.survey_plane
    monkeypatch.setattr(job_check, "survey_plane", lambda *a: calls.append(a) or survey(*a))
    result = check_job(plant(tmp_path, 30))
    assert len(calls) == 1
    assert result.planes[0].annual_kwh == pytest.approx(30 * result.arrays[0].energy.annual_kwh)


def test_the_sun_on_one_plane_never_serves_another(tmp_path):
    folder = plant(tmp_path, 2)
    folder.job.arrays[1].plane_id = folder.add(Plane(tilt_deg=30, azimuth_deg=90)).id
    log(folder, "p1")
    for array in folder.job.arrays:
        log(folder, array.id, STRING_W, sun=False)
    south, west = check_job(folder).arrays
    assert (south.power.p_stc_w, west.power.p_stc_w) == (pytest.approx(STRING_W), None)


def test_an_inverter_measures_its_strings_as_one(tmp_path):
    folder = plant(tmp_path, 3)
    log(folder, "p1")
    log(folder, "i1", 3.45 * STRING_W * 0.96, sun=False, column="ac_power_w")
    result = check_job(folder)
    assert (result.verdict, result.total.complete) == ("pass", True)
    assert result.total.p_stc_w == pytest.approx(3.45 * STRING_W)
    assert [each.power.p_stc_w for each in result.arrays] == [None] * 3

    log(folder, "a1", 0.8 * STRING_W)
    result = check_job(folder)
    assert result.total.p_stc_w == pytest.approx(3.45 * STRING_W)
    assert [each.verdict for each in result.arrays] == ["fail", "pass", "pass"]


def test_the_sum_of_an_east_and_a_west_roof_is_not_judged_by_one_sensor(tmp_path):
    folder = plant(tmp_path, 2)
    folder.job.arrays[1].plane_id = folder.add(Plane(tilt_deg=30, azimuth_deg=10)).id
    log(folder, "i1", 2 * STRING_W)
    result = check_job(folder)
    assert (result.total.p_stc_w, result.verdict) == (None, "not_evaluated")
    assert "inverter_mixed" in codes(result)


def test_a_later_visit_is_compared_on_the_strings_measured_both_times(tmp_path):
    folder = measured(tmp_path, [1, 1.1, None])
    folder.job.washing.last = "clean"
    begin_visit(folder)
    assert folder.job.washing.last == "unknown"
    first = check_job(folder).visits[0]
    assert first.day.isoformat() == "2026-07-16"
    log(folder, "a2", 0.95 * first.results[1].p_stc_w)
    log(folder, "a3", STRING_W)
    assert check_job(folder).visits[1].plant_change_pct == pytest.approx(-5)


@pytest.mark.parametrize(("flag", "cell_c"), [("--cell-temp", 47), ("--module-temp", 49.55)])
def test_a_typed_cell_temperature_stays_the_cells(pvcem, tmp_path, flag, cell_c):
    job = tmp_path / "job"
    pvcem("new", job, "--lat", "40.4", "--lon", "-3.7")
    pvcem("add", job, "--at=2026-07-16T14:00", "--irradiance=850", "--dc-power=1200", flag, "47")
    terms = pvcem("check", job, "--json").json["arrays"][0]["power"]["terms"]
    assert terms["cell_temp_c"]["value"] == pytest.approx(cell_c)
