"""The verdict on a power: its limit, its four words, and that every caller gets the same one."""

import tomllib
from dataclasses import replace

import pytest

from pvcem.checks.power.check import apply_cause
from pvcem.checks.power.judgement import (
    PowerFigure,
    ac_text,
    deviation_text,
    estimate_text,
    installed_ac_w,
)
from pvcem.checks.total import plant_total
from pvcem.job.plant import Inverter
from pvcem.job.power import Losses
from pvcem_shared import wire, wire_reading
from tests.host.checks.power.logs import analyse, lossless_job, sunny


def judged(p_stc_w, uncertainty_w=500, *, known=True, tolerance=0, deviation=0.05):
    figure = PowerFigure(p_stc_w=p_stc_w, uncertainty_w=uncertainty_w, losses_known=known)
    figure.set_limit(10_000, tolerance, deviation)
    figure.judge()
    return figure


@pytest.mark.parametrize(
    ("figure", "required_w", "verdict", "status"),
    [
        (judged(9700), 9500, "pass", "pass"),
        (judged(9700, 700), 9500, "pass", "rough_pass"),
        (judged(9100), 9500, "fail", "low"),
        (judged(8900), 9500, "fail", "fail"),
        (judged(9400, tolerance=0.1), 9000, "pass", "pass"),
        (judged(9400, tolerance=0.03), 9500, "fail", "low"),
        (judged(9700, deviation=None), 10_000, "fail", "low"),
        # The deviation is never added to the default losses.
        (judged(9700, known=False), 10_000, "fail", "rough_fail"),
        (judged(10_900, known=False), 10_000, "pass", "rough_pass"),
        (judged(8000, known=False), 10_000, "fail", "fail"),
    ],
)
def test_the_limit_and_the_words(figure, required_w, verdict, status):
    assert (figure.required_w, figure.verdict, figure.display_status) == (
        pytest.approx(required_w),
        verdict,
        status,
    )


def test_the_annexs_strict_comparison_stands_beside_a_plain_pass():
    figure = judged(9700)
    assert (figure.marginal, figure.annex_verdict) == (True, "fail")
    assert "10000 W, is not met" in deviation_text(figure)
    assert not deviation_text(judged(9700, known=False))


def test_figures_that_print_alike_are_judged_alike():
    verdicts = {}
    for tenths in range(94_900, 95_100):
        figure = judged(tenths / 10)
        for printed in (estimate_text(figure), figure.shown_deviation_pct):
            assert verdicts.setdefault(printed, figure.verdict) == figure.verdict


def test_table_iv_as_printed_gives_the_printed_power():
    job, log = lossless_job(), sunny(-60, 60)
    losses = job.arrays[0].losses
    losses.cable, losses.dust, losses.mismatch = 0.01234, 0.02, 0.015
    log.columns["module_c"] = log.columns["irradiance_w_m2"] / 19
    v = {term.symbol: round(term.value, term.decimals) for term in analyse(log, job=job).terms}
    assert v["Tc"] == pytest.approx(v["Tm"] + 3 * v["E"] / 1000, abs=0.06)
    assert v["Rto,var"] == pytest.approx(v["1 − Lpol"] * v["1 − Ldis"] * v["1 − Lref"], abs=1e-4)
    at_modules_w = v["Pcc,inv"] / v["1 − Lcab"]
    by_hand_w = at_modules_w * 1000 / (v["Rto,var"] * (1 - v["g"] * (v["Tc"] - 25)) * v["E"])
    assert by_hand_w == pytest.approx(v["Po"], abs=1)


def test_a_dead_string_fails_and_counts_in_the_total():
    sound, dead = analyse(sunny(-60, 60)), analyse(sunny(-60, 60, stc_w=0))
    assert plant_total([(sound, 1), (dead, 1)]).verdict == "not_evaluated"
    apply_cause(dead, "dead", "Check its fuse.")
    assert (dead.display_status, dead.deviation_pct) == ("fail", -100)
    assert (dead.checks[0].value, dead.checks[0].note) == ("0 ± 0 W", "Check its fuse.")
    total = plant_total([(sound, 1), (dead, 1)])
    assert (total.complete, total.display_status, total.declared_w) == (True, "fail", 9800)
    assert total.ac_stc_w == pytest.approx(0.96 * 5000, rel=0.003)


ONE = ("power", "--irradiance", "800", "--dc-power", "1000", "--json")


def test_the_back_of_a_module_is_not_the_cell_on_the_host_or_the_board(pvcem):
    assert pvcem(*ONE, "--cell-temp", "45").json["cell_temp_c"] == 45
    for rise_c, cell_c in ((None, 47.4), (1, 45.8), (0, 45)):
        flags = [] if rise_c is None else ["--back-to-cell", str(rise_c)]
        host = pvcem(*ONE, "--module-temp", "45", *flags).json
        assert host["cell_temp_c"] == pytest.approx(cell_c)
        sent = {"token": 1, "modbus": 1, "mv_per_a": 10, "back_to_cell_c": rise_c}
        sent |= {"voltage_zero_mv": 0, "voltage_full_mv": 2000, "full_scale_v": 1000}
        _kind, settings = wire.decode(wire.encode("set", sent))
        signals = {"irradiance": 800, "current": 50, "voltage": 400, "module": 45}
        board = wire_reading.calibrate(signals, {}, settings, 0)
        assert board["p_stc_w"] == pytest.approx(host["p_stc_w"])


def test_the_default_coefficient_follows_the_technology(pvcem):
    found = pvcem(*ONE, "--cell-temp", "65", "--technology", "CdTe").json
    assert found["p_bare_w"] == pytest.approx(1250 / 0.9)


def test_the_calculator_admits_a_deviation_only_with_true_losses(pvcem):
    line = (*ONE, "--cell-temp", "25", "--declared", "1400", "--admitted-deviation", "5%")
    unknown = pvcem(*line, "--loss-dust", "0").json
    assert (unknown["required_w"], unknown["warnings"][0]["code"]) == (1400, "deviation_unused")
    assert pvcem(*line, "--loss-dust", "0", "--loss-cable", "0").json["required_w"] == 1330


def test_only_a_new_job_is_given_a_deviation(pvcem, tmp_path):
    pvcem("new", tmp_path / "job")
    stored = tomllib.loads((tmp_path / "job/job.toml").read_text("utf-8"))
    assert stored["acceptance"]["admitted_deviation"] == 0.05
    assert analyse(sunny(-60, 60)).required_w == 4900


def test_two_devices_keep_the_warnings_of_their_verdict(pvcem, tmp_path):
    lines = ["time,device,irradiance,module temperature,dc power"]
    for minute in range(30):
        light = 900 + minute / 10
        lines += [f"2026-06-13T12:{minute:02}:00Z,{name},{light},22.3,{light}" for name in "AB"]
    (tmp_path / "log.csv").write_text("\n".join(lines), "utf-8")
    line = ("analyse", tmp_path / "log.csv", "--lat", "40", "--lon", "0", "--json", "--declared")
    for declared, code in (("2100", "default_losses"), ("5000", "implausible")):
        found = pvcem(*line, declared).json
        assert len(found["devices"]) == 2
        assert code in {warning["code"] for warning in found["warnings"]}


def test_no_inverter_gives_more_ac_power_than_its_rating():
    job = lossless_job()
    job.inverters[0].rated_w = 8000
    string = analyse(sunny(-60, 60), job=job)
    assert ac_text(string) == f"AC power at CEM: {0.96 * string.p_stc_w:.0f} W"
    assert installed_ac_w([string, string]) == 8000
    assert installed_ac_w([string, replace(string, inverter_id="i2")]) == 2 * string.ac_stc_w


def test_micro_inverters_are_measured_by_their_ac_total():
    job, log = lossless_job(), sunny(-600, 600, 10)
    by_dc = analyse(log, job=job)
    job.inverters[0] = Inverter(id="i1", kind="micro", units=10, rated_w=480, efficiency=0.95)
    job.arrays[0].losses = Losses(dust=0)
    log.columns["ac_power_w"] = 0.95 * log.columns.pop("power_w")
    result = analyse(log, job=job)
    assert (result.method, result.display_status) == ("ac", "pass")
    assert result.p_stc_w == pytest.approx(5000, rel=0.003)
    assert result.uncertainty_w > by_dc.uncertainty_w
    assert "clamp" not in " ".join(term.advice for term in result.budget)
