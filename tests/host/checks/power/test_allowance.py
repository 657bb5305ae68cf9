"""The losses, the step that narrows the interval, other modules and sensors, and slips."""

import re
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from pvcem.checks.power import judgement
from pvcem.core.readings import from_rows
from pvcem.core.row import Row
from pvcem.job.module import Module
from pvcem.job.power import Losses
from tests.host.checks.power.logs import NOON_S, analyse, codes, lossless_job, sunny, typed

TRUE_W = pytest.approx(5000, rel=0.003)


def default_job(declared_w=5000):
    job = lossless_job(declared_w)
    job.arrays[0].losses = Losses()
    return job


def with_thermometer(log):
    log.columns["module_c"] = 25 + log.columns["irradiance_w_m2"] * (1 / 32 - 0.003)
    log.columns["current_a"] = log.columns["power_w"] / 400
    return log


def percent(result):
    return 100 * result.uncertainty_w / result.p_stc_w


def test_the_bare_figure_and_a_pass_that_rests_on_the_defaults():
    result = analyse(sunny(), job=default_job(5200))
    assert result.p_bare_w == TRUE_W
    assert result.allowance_pct == pytest.approx(100 / (0.98 * 0.97 * 0.98) - 100)
    assert "7.3 %" in judgement.allowance_text(result)
    assert (result.verdict, codes(result)) == ("pass", {"default_losses"})
    assert not codes(analyse(sunny(), job=default_job(4950)))
    said = default_job(5200)
    said.arrays[0].losses = Losses(cable=0.02, dust=0.03, mismatch=0.02)
    assert not codes(analyse(sunny(), job=said))


def test_a_spotless_array_is_well_inside_even_with_perfect_instruments():
    job = default_job()
    job.modules[0].coefficient_per_c = 0.0035
    for role in ("irradiance", "current", "voltage"):
        getattr(job.instruments, role).uncertainty = 0
    result = analyse(with_thermometer(sunny()), job=job)
    assert result.p_stc_w - result.uncertainty_w < 0.994 * 5000
    assert np.hypot.reduce([t.uncertainty_pct for t in result.budget]) == pytest.approx(
        percent(result)
    )


@pytest.mark.parametrize(("last", "dust"), [("clean", 0), ("recent", 0.01), ("dirty", 0.06)])
def test_the_last_wash_gives_the_dust_unless_it_was_typed(last, dust):
    job = lossless_job()
    job.washing.last = last
    assert analyse(sunny(), job=job).p_stc_w == TRUE_W
    job.arrays[0].losses.dust = None
    assert analyse(sunny(), job=job).p_stc_w * (1 - dust) == TRUE_W


def test_default_losses_give_a_rough_estimate_and_each_step_gives_what_it_promises():
    job, log = default_job(), sunny()
    log.columns["current_a"] = log.columns["power_w"] / 400
    losses = job.arrays[0].losses
    check = analyse(log, job=job).checks[0]
    assert (check.display_status, check.verdict) == ("rough_pass", "pass")
    assert "last washed" in check.note

    def wire():
        losses.cable_length_m, losses.cable_section_mm2 = 10, 6

    for words, take in (
        ("last washed", lambda: setattr(job.washing, "last", "clean")),
        ("cable's length", wire),
        ("thermometer", lambda: with_thermometer(log)),
    ):
        before = analyse(log, job=job)
        assert words in before.best_improvement
        take()
        promised = float(before.improvement_with_interval.split()[-2])
        assert percent(analyse(log, job=job)) == pytest.approx(promised, abs=0.15)


def test_the_manuals_steps_are_the_budgets_and_stop_at_four_percent():
    job, log = default_job(), sunny(-600, 600)
    log.columns["current_a"] = log.columns["power_w"] / 400
    instruments, sizes = job.instruments, []

    def measure():
        sizes.append(percent(analyse(log, job=job)))

    measure()
    job.washing.last = "clean"
    measure()
    job.modules[0].coefficient_per_c = 0.0035
    job.arrays[0].losses = Losses(cable_length_m=30, cable_section_mm2=6, mismatch=0.01)
    measure()
    with_thermometer(log)
    measure()
    instruments.current.uncertainty, instruments.voltage.uncertainty = 0.01, 0.005
    measure()
    instruments.irradiance.uncertainty = 0.02
    instruments.irradiance.certificate_date = date(2026, 1, 1)
    measure()
    manual = (Path(__file__).parents[4] / "docs/power.md").read_text("utf-8")
    printed = re.findall(r"\| ±([\d.]+) % \|", manual)
    assert sizes == pytest.approx([float(size) for size in [*printed, 4]], abs=0.06)


def test_the_cable_loss_comes_from_the_datasheet_when_only_the_power_is_known():
    job = default_job()
    job.arrays[0].losses = Losses(cable_length_m=40, cable_section_mm2=4)
    assert analyse(sunny(), job=job).cable_verdict == "not_evaluated"
    job.modules[0].vmp_v, job.arrays[0].series = 40, 10
    assert analyse(sunny(), job=job).cable_loss_pct == pytest.approx(0.52, abs=0.05)


def bifacial():
    """PVWatts' array under front + 0.8 x rear, where the rear is a tenth of the front."""
    job, log = lossless_job(), sunny()
    job.modules[0].bifaciality = 0.8
    log.columns["irradiance_w_m2"] /= 1.08
    return job, log, log.columns["irradiance_w_m2"] / 10


def test_rear_irradiance_logged_typed_or_set():
    job, log, rear_w_m2 = bifacial()
    once = typed((0, {"rear_w_m2": 88}))
    assert analyse(log, once, job=job).p_stc_w == TRUE_W
    job.arrays[0].losses.rear_w_m2 = 88
    assert analyse(log, job=job).p_stc_w == TRUE_W
    job.arrays[0].losses.rear_w_m2, log.columns["rear_w_m2"] = 300, rear_w_m2
    result = analyse(log, job=job)
    assert (result.p_stc_w, codes(result)) == (TRUE_W, set())
    job.modules[0].bifaciality = None
    assert "rear_unused" in codes(analyse(log, job=job))


def test_with_no_rear_irradiance_the_interval_still_holds_and_says_why():
    job, log, _rear = bifacial()
    result = analyse(log, job=job)
    assert 5300 < result.p_stc_w < 5000 + 0.8 * result.uncertainty_w
    assert "rear_missing" in codes(result)
    assert "behind the modules" in result.best_improvement


def test_a_cell_of_another_technology_is_no_better_than_a_pyranometer():
    job = lossless_job()
    job.modules[0].technology, job.modules[0].coefficient_per_c = "CdTe", 0.0035
    unlike = analyse(sunny(), job=job)
    assert (unlike.p_stc_w * 0.99, codes(unlike)) == (TRUE_W, {"technology_differs"})
    job.instruments.irradiance.technology = "CdTe"
    alike = analyse(sunny(), job=job)
    assert (alike.p_stc_w, codes(alike)) == (TRUE_W, set())
    assert percent(alike) < percent(unlike) - 0.8


@pytest.mark.parametrize("signal", ["sensor_a", "cell_mv"])
def test_a_spare_module_gives_the_irradiance_by_clamp_or_by_shunt(signal):
    job, log = lossless_job(), sunny()
    suns = log.columns.pop("irradiance_w_m2") / 1000
    isc_a = 14 * suns * (1 + 0.0005 * suns * 1000 / 32)
    log.columns[signal] = isc_a * (3.75 if signal == "cell_mv" else 1)
    assert "no_constant" in codes(analyse(log, job=job))
    sensor = job.instruments.irradiance
    sensor.kind, sensor.shunt_mohm, job.modules[0].isc_a = "module", 3.75, 14
    # Its current has the rear light in it already.
    job.modules[0].bifaciality = 0.8
    by_datasheet = analyse(log, job=job)
    assert (by_datasheet.p_stc_w, codes(by_datasheet)) == (TRUE_W, set())
    job.modules.append(Module(id="m2", isc_a=11))
    assert analyse(log, job=job).p_stc_w is None
    sensor.isc_a = 14
    assert percent(analyse(log, job=job)) < percent(by_datasheet)


@pytest.mark.parametrize("per_c", [0.0005, 0.000035, 0])
def test_a_stored_slip_in_g_gives_no_verdict(per_c):
    job = lossless_job()
    job.modules[0].coefficient_per_c = per_c
    result = analyse(sunny(), job=job)
    assert (result.verdict, result.usable) == ("not_evaluated", False)
    assert "Pmax" in result.verdict_note


def test_a_lost_minus_sign_gives_no_verdict_but_a_site_abroad_does():
    job = lossless_job()
    job.site.longitude_deg = 3.7038
    result = analyse(sunny(), job=job)
    assert result.verdict == "not_evaluated"
    assert "-3.7038" in result.verdict_note
    job.site.latitude_deg, job.site.longitude_deg, job.site.time_zone = 51.5, 0, "Europe/London"
    assert analyse(sunny(), job=job).verdict == "pass"


def test_stored_kilowatts_are_named_and_typed_readings_are_listed_with_their_fate():
    sun = {"irradiance_w_m2": 900, "ambient_c": 25}
    rows = [Row(NOON_S, "typed", power_w=power_w, **sun) for power_w in (4000, 4010, 4.02)]
    rows.append(Row(NOON_S, "typed", power_w=4010, flags="withdrawn", **sun))
    rows.append(Row(NOON_S - 20000, "typed", power_w=4000, **sun))
    result = analyse(*from_rows(rows).series)
    assert result.rejected == {"outside_window": 1, "kilowatts": 1}
    assert "kW" in result.latest.text
    assert [(each.values["power_w"], each.withdrawn, each.reason) for each in result.typed] == [
        (4000, False, "outside_window"),
        (4000, False, None),
        (4010, True, None),
        (4.02, False, "kilowatts"),
    ]


ONE = ("power", "--irradiance", "850", "--ambient", "22", "--dc-power", "1200", "--json")


def test_the_calculator_shows_the_allowance_and_the_rear_light(pvcem):
    plain = pvcem(*ONE, "--declared", "1600", "--tolerance", "0/+3 %").json
    assert plain["p_bare_w"] == pytest.approx(1200 / 0.85 / (1 - 0.0035 * 23.5625))
    assert (plain["verdict"], plain["warnings"][0]["code"]) == ("pass", "default_losses")
    assert pvcem(*ONE, "--declared", "50").json["verdict"] == "not_evaluated"
    assert pvcem(*ONE, "--bifaciality", "70 %").json["warnings"][0]["code"] == "rear_missing"
    both = pvcem(*ONE, "--bifaciality", "0.7", "--rear-irradiance", "100").json
    assert both["p_bare_w"] == pytest.approx(1200 / 0.92 / (1 - 0.0035 * 25.75))
    assert "--bifaciality" in pvcem(*ONE, "--rear-irradiance", "100").error
