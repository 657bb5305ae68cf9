"""An inverter as the instrument, beside a plane's log of the sun."""

from math import hypot

import numpy as np
import pytest

from pvcem.checks.power import text
from pvcem.checks.power.live import LiveEstimate
from pvcem.core.readings import Series
from pvcem.core.row import Row
from pvcem.job.plant import Array
from tests.host.checks.power.logs import NOON_S, analyse, codes, lossless_job, sunny, typed

TRUE_W = pytest.approx(5000, rel=0.003)


def logs(*, reads=1.0, step_a=0.01, stc_w=5000):
    """The plane's log, an input's, and the true current. Another input gives as much."""
    plane = sunny(-150, 150, stc_w=stc_w)
    power_w = plane.columns.pop("power_w")
    columns = {
        "voltage_v": np.full(300, 500.0),
        "current_a": np.round(power_w / 500 * reads / step_a) * step_a,
        "current_step_a": np.full(300, step_a),
        "inverter_ac_w": 2 * 0.96 * power_w,
        "limited": np.zeros(300),
    }
    return plane, Series("inverter-SN1", plane.time_s + 0.3, columns), power_w / 500


def two_inputs(rated_w=10_000):
    job = lossless_job()
    job.arrays.append(Array(id="a2", plane_id="p1", module_id="m1", inverter_id="i1"))
    job.inverters[0].rated_w = rated_w
    return job


def term(result, code="inverter_input"):
    return next(each for each in result.budget if each.code == code)


def test_the_inverter_has_its_own_term_and_is_named():
    result = analyse(*logs()[:2], job=two_inputs())
    assert (result.p_stc_w, result.accepted, result.rejected) == (TRUE_W, 300, {})
    assert "inverter SN1" in text.method_text(result)
    assert result.instruments_used == ["irradiance", "ambient"]
    assert not {"current", "voltage"} & {each.code for each in result.budget}
    assert term(result).uncertainty_pct == pytest.approx(2 * 3 / 3**0.5, abs=0.01)
    coarse = term(analyse(*logs(step_a=0.1)[:2], job=two_inputs()))
    assert coarse.uncertainty_pct == pytest.approx(2 * hypot(3, 10 / 8.5) / 3**0.5, abs=0.03)
    assert term(analyse(*logs()[:2], job=two_inputs(60_000))).uncertainty_pct > 5.7


def test_strings_share_the_sensor_but_not_their_inputs():
    result = analyse(*logs()[:2], job=two_inputs())
    assert term(result, "irradiance").own_pct == 0
    assert term(result).own_pct > 2
    assert term(result, "scatter").own_pct == pytest.approx(term(result, "scatter").uncertainty_pct)
    assert hypot(result.own_w, result.shared_w) == pytest.approx(result.uncertainty_w)
    assert result.own_w < result.shared_w / 1.5


def test_a_reading_does_not_count_while_the_inverter_says_so_or_is_at_its_rating():
    plane, inverter, _current = logs()
    inverter.columns["limited"][100:] = 1
    inverter.columns["current_a"][100:] *= 0.02
    result = analyse(plane, inverter, job=two_inputs())
    assert (result.p_stc_w, result.rejected) == (TRUE_W, {"limited": 200})
    assert "says that it is limiting. Lift the export limit" in result.latest.text
    at_rating = analyse(*logs()[:2], job=two_inputs(8200))
    assert (at_rating.verdict, at_rating.rejected) == ("not_evaluated", {"clipping": 300})
    assert "8200 W. Switch some of its strings off" in at_rating.verdict_note


def test_the_data_rule_still_catches_a_limit_that_the_inverter_hides():
    plane, inverter, _current = logs()
    plane.columns["irradiance_w_m2"] *= np.linspace(1, 1.08, 300)
    assert analyse(plane, inverter, job=two_inputs()).rejected == {"clipping": 300}


def test_a_weak_input_fails_without_doubt_only_if_the_inverter_was_watched():
    plane, inverter, _current = logs(stc_w=4000)
    assert not codes(analyse(plane, inverter, job=two_inputs()))
    del inverter.columns["inverter_ac_w"]
    assert codes(analyse(plane, inverter, job=two_inputs())) == {"clipping_unchecked"}


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_clamp_corrects_the_input_and_tightens_its_term(by_hand):
    plane, inverter, current_a = logs(reads=1.02)
    job = two_inputs()
    job.instruments.current.uncertainty = 0.01
    alone = analyse(plane, inverter, job=job)
    clamp = Series("garage", plane.time_s[:60], {"current_a": -current_a[:60]})
    if by_hand:
        clamp = typed((0, {"current_a": current_a[150]}))
    checked = analyse(plane, inverter, clamp, job=job)
    assert (alone.p_stc_w / 1.02, checked.p_stc_w) == (TRUE_W, TRUE_W)
    assert checked.clamp_gap_pct == pytest.approx(2, abs=0.15)
    assert "from the clamp's" in text.clamp_text(checked)
    assert term(checked).uncertainty_pct < 0.7 * term(alone).uncertainty_pct
    assert checked.instruments_used == ["irradiance", "current", "ambient"]


@pytest.mark.parametrize(("share", "widens"), [(0.93, True), (0.5, False)])
def test_a_clamp_that_disagrees_is_named_and_tightens_nothing(share, widens):
    plane, inverter, current_a = logs()
    clamp = Series("garage", plane.time_s, {"current_a": share * current_a})
    result = analyse(plane, inverter, clamp, job=two_inputs())
    assert (result.p_stc_w, codes(result)) == (TRUE_W, {"clamp_disagrees"})
    assert (term(result).uncertainty_pct > 7) == widens


def test_behind_optimisers_the_ac_power_is_used_and_only_for_a_whole_inverter():
    plane, inverter, _current = logs(reads=1.1)
    inverter.columns["inverter_ac_w"] /= 2
    for job in (whole := lossless_job(), shared := two_inputs()):
        job.inverters[0].kind = "optimisers"
    result = analyse(plane, inverter, job=whole)
    assert (result.p_stc_w, result.method) == (TRUE_W, "ac")
    assert "optimisers" in result.warnings[0].message
    assert "measured together" in analyse(plane, inverter, job=shared).verdict_note


def test_a_planes_log_lends_even_to_the_same_boards_and_is_no_reading_itself():
    plane, _inverter, current_a = logs()
    unmeasured = analyse(plane)
    assert (unmeasured.rejected, unmeasured.verdict_note[:11]) == ({}, "No readings")
    own = Series(plane.source, plane.time_s[:100], {"power_w": 500 * current_a[:100]})
    result = analyse(plane, own)
    assert (result.p_stc_w, result.accepted, result.rejected) == (TRUE_W, 100, {})


def test_a_clamp_that_fails_while_measuring_shows_at_once():
    live, job, sun = LiveEstimate(), lossless_job(), {"irradiance_w_m2": 900, "ambient_c": 25}
    live.add([Row(NOON_S, "board", voltage_v=None, power_w=4000, **sun)])
    assert live.result(job, job.arrays[0]).latest.reason is None
    live.add([Row(NOON_S + 1, "board", flags="clamp:absent", **sun)])
    assert live.result(job, job.arrays[0]).latest.reason == "sensor_fault"
