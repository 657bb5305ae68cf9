"""Joining, calibration, the fallbacks and the budget."""

from datetime import date

import numpy as np
import pytest

from pvcem.checks.power.live import LiveEstimate
from pvcem.core.readings import Series
from pvcem.core.row import Row
from pvcem.job.power import Losses
from tests.host.checks.power.logs import NOON_S, analyse, codes, lossless_job, sunny, typed

TRUE_W = pytest.approx(5000, rel=0.003)


def test_roof_board_garage_board_and_a_typed_voltage_are_joined():
    roof = sunny(source="roof")
    garage = Series("garage", roof.time_s + 0.4, {"current_a": roof.columns.pop("power_w") / 400})
    result = analyse(roof, garage, typed((0, {"voltage_v": 400})))
    assert result.p_stc_w == TRUE_W
    # The voltage stands for ten minutes each side.
    assert (result.accepted, result.rejected) == (1200, {"missing_value": 2400})
    assert "voltage" in result.latest.text


def test_irradiance_older_than_the_limit_is_not_used():
    roof, garage = sunny(-100, 0, source="roof"), sunny(-100, 100, source="garage")
    del roof.columns["power_w"], garage.columns["irradiance_w_m2"]
    assert analyse(roof, garage).rejected == {"missing_value": 95}


def test_a_corrected_constant_corrects_the_result_and_each_row_keeps_its_zero():
    log, job = sunny(), lossless_job()
    zero_mv = np.where(log.time_s < NOON_S, 4.0, -9.0)
    log.columns |= {
        "cell_mv": log.columns["irradiance_w_m2"] * 0.057,
        "irradiance_w_m2": log.columns["irradiance_w_m2"] * 0.8,
        "clamp_mv": zero_mv - log.columns.pop("power_w") / 400 * 10,
        "clamp_zero_mv": zero_mv,
        "voltage_mv": np.full(len(log), 400 + 1600 * 0.4),
    }
    assert "no_constant" in codes(analyse(log, job=job))
    job.instruments.irradiance.mv_at_1000_w_m2 = 57
    job.instruments.current.mv_per_a = 10
    job.instruments.voltage.kind, job.instruments.voltage.full_scale_v = "4-20mA", 1000
    result = analyse(log, job=job)
    assert result.p_stc_w == TRUE_W
    assert codes(result) == {"clamp_reversed"}
    log.columns["clamp_zero_mv"] = np.zeros(len(log))
    assert "clamp_not_zeroed" in codes(analyse(log, job=job))


def test_the_annex_example_typed():
    job = lossless_job(1700)
    job.arrays[0].losses = Losses()
    reading = {"irradiance_w_m2": 850, "ambient_c": 22, "power_w": 1200}
    once = analyse(typed((0, reading)), job=job)
    assert (once.verdict, round(once.p_stc_w, 1)) == ("not_evaluated", 1651.6)
    assert "1 of the 3" in once.verdict_note
    thrice = typed(*((at_s, reading) for at_s in (0, 60, 120)))
    assert analyse(thrice, job=job).verdict == "fail"
    job.modules[0].tolerance = 0.05
    result = analyse(thrice, job=job)
    assert (result.verdict, result.marginal, result.required_w) == ("pass", True, 1615)
    terms = {term.key: (round(term.value, 2), term.origin) for term in result.terms}
    assert terms["cell_temp_c"] == (48.56, "calculated")
    assert terms["dust_factor"] == (0.97, "default")
    assert terms["array_power_w"][0] == 1224.49
    # At CEM the inverter would get 1200 W x 1000/850 / 0.9175.
    assert result.ac_stc_w == pytest.approx(1538.7 * 0.96, abs=0.2)


def test_the_fallbacks_give_the_same_power_with_wider_intervals():
    direct, by_ac, weather = sunny(), sunny(), sunny()
    by_ac.columns["ac_power_w"] = by_ac.columns.pop("power_w") * 0.96
    energy_kwh = weather.columns.pop("power_w").sum() * 0.96 / 3.6e6
    meter = typed((-1800, {"meter_kwh": 100.0}), (1800, {"meter_kwh": round(100 + energy_kwh, 2)}))
    results = [analyse(direct), analyse(by_ac), analyse(weather, meter)]
    assert [result.method for result in results] == ["dc", "ac", "meter"]
    assert [result.p_stc_w for result in results] == [TRUE_W] * 3
    assert results[0].uncertainty_w < results[1].uncertainty_w < results[2].uncertainty_w
    assert results[2].verdict == "pass"
    assert "fallback" in codes(results[2])


@pytest.mark.parametrize(("length_m", "verdict"), [(40, "pass"), (120, "fail")])
def test_cable_loss_against_its_limit(length_m, verdict):
    log, job = sunny(), lossless_job()
    log.columns["current_a"] = log.columns["irradiance_w_m2"] / 1000 * 12.5
    job.arrays[0].losses.cable_length_m, job.arrays[0].losses.cable_section_mm2 = length_m, 4
    result = analyse(log, job=job)
    lost_w = 0.02 * length_m / 4 * 12.5**2
    assert result.cable_loss_pct == pytest.approx(100 * lost_w / result.p_stc_w, rel=0.005)
    assert result.checks[1].verdict == verdict


def test_pyranometer_and_extra_heat():
    job = lossless_job()
    job.instruments.irradiance.kind = "pyranometer"
    assert analyse(sunny(), job=job).p_stc_w == pytest.approx(5000 / 0.99, rel=0.001)
    job = lossless_job()
    job.arrays[0].losses.extra_heat_c = 10
    hotter = (1 - 0.0035 * 29.6) / (1 - 0.0035 * (29.6 + 9.48))
    assert analyse(sunny(), job=job).p_stc_w == pytest.approx(5000 * hotter, rel=0.001)


def test_only_the_scatter_shrinks_with_more_readings():
    short, long = analyse(sunny(-60, 60, noise=0.004)), analyse(sunny(-3000, 3000, noise=0.004))
    sizes = [{term.code: term.uncertainty_pct for term in r.budget} for r in (short, long)]
    assert sizes[1].pop("scatter") < sizes[0].pop("scatter") / 3
    assert sizes[1] == pytest.approx(sizes[0], rel=0.02)
    assert (short.enough, long.enough) == (False, True)
    assert long.budget[0].code == "cell_temperature"
    assert sum(term.share for term in long.budget) == pytest.approx(1)


def test_the_budget_follows_the_result_when_the_cell_is_wrong():
    job, log = lossless_job(), sunny()
    job.instruments.irradiance.uncertainty = 0.01
    job.instruments.irradiance.certificate_date = date(2026, 1, 1)
    right = analyse(log, job=job)
    log.columns["irradiance_w_m2"] *= 1.01
    moved_pct = 100 * (1 - analyse(log, job=job).p_stc_w / right.p_stc_w)
    stated_pct = next(term.uncertainty_pct for term in right.budget if term.code == "irradiance")
    assert stated_pct == pytest.approx(moved_pct, rel=0.03)


def test_a_certificate_is_judged_on_the_day_of_the_readings():
    job = lossless_job()
    job.instruments.current.certificate_date = date(2024, 6, 14)
    assert not codes(analyse(sunny(), job=job))
    job.instruments.current.certificate_date = date(2024, 6, 12)
    assert codes(analyse(sunny(), job=job)) == {"certificate_expired"}


def test_no_verdict_without_the_longitude():
    job = lossless_job()
    job.site.longitude_deg = None
    assert analyse(sunny(), job=job).verdict == "not_evaluated"


@pytest.mark.parametrize("max_rows", [10_000, 400])
def test_the_live_estimate_is_that_of_the_log(max_rows):
    log, job, live = sunny(), lossless_job(), LiveEstimate(max_rows=max_rows)
    for start in range(0, len(log), 300):
        live.add(
            [
                Row(log.time_s[row], "board", **{k: v[row] for k, v in log.columns.items()})
                for row in range(start, start + 300)
            ]
        )
        result = live.result(job, job.arrays[0])
    assert result.latest.reason is None
    assert result.p_stc_w == TRUE_W
    if max_rows > len(log):
        assert result.to_json() == analyse(log).to_json()
    else:
        assert result.accepted + sum(result.rejected.values()) <= max_rows


@pytest.mark.parametrize("signal_mv", [0.3, 2100])
def test_a_transducer_outside_its_span_is_a_gap_not_a_voltage(signal_mv):
    log, job = sunny(), lossless_job()
    job.instruments.voltage.kind, job.instruments.voltage.full_scale_v = "4-20mA", 1000
    log.flagged = log.time_s > NOON_S - 900
    log.columns["current_a"] = log.columns.pop("power_w") / 400
    log.columns["voltage_mv"] = np.where(log.flagged, signal_mv, 400 + 1600 * 0.4)
    result = analyse(log, job=job)
    assert result.p_stc_w == TRUE_W
    assert result.rejected == {"sensor_fault": log.flagged.sum()}


def test_a_cell_that_needs_a_temperature_and_has_none_is_not_guessed():
    log, job = sunny(), lossless_job()
    log.columns["cell_mv"] = log.columns["irradiance_w_m2"] * 0.057
    del log.columns["ambient_c"]
    job.instruments.irradiance.mv_at_1000_w_m2 = 57
    air = typed((0, {"ambient_c": 25}))
    assert analyse(log, air, job=job).p_stc_w == TRUE_W
    job.instruments.irradiance.coefficient_per_c = 0.0005
    result = analyse(log, air, job=job)
    assert (result.accepted, codes(result)) == (0, {"no_cell_temperature"})
