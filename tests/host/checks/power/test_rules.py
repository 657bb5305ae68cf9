import numpy as np
import pytest

from pvcem.checks.power.screening import steadiness
from pvcem.core.readings import Series
from tests.host.checks.power.logs import analyse, codes, lossless_job, sunny
from tests.host.checks.power.skies import plant

TRUE_W = pytest.approx(5000, rel=0.003)


def test_a_clear_day_counts_only_the_window():
    result = analyse(sunny(-43200, 43200, 10))
    assert result.p_stc_w == TRUE_W
    assert result.accepted == pytest.approx(1440, abs=1)
    assert result.rejected == {"outside_window": 8640 - result.accepted}
    assert (result.verdict, result.marginal, result.enough) == ("pass", True, True)
    assert not result.warnings


def test_a_cloud_is_low_then_unsteady_then_the_modules_warm():
    result = analyse(sunny(shade=lambda t: np.where(abs(t) < 300, 0.4, 1)))
    assert result.rejected["low_irradiance"] == 599
    assert result.rejected["unsteady_irradiance"] == 10
    # The lag is 570 W/m² x (1 - exp(-600/360)) x 25/800 = 14.4 °C, and falls to 2 °C in 712 s.
    assert result.rejected["module_warming"] == pytest.approx(702, abs=15)


def test_a_measured_module_temperature_needs_no_warming_and_narrows_the_interval():
    log = sunny(shade=lambda t: np.where(abs(t) < 300, 0.4, 1))
    modelled = analyse(log)
    log.columns["module_c"] = 25 + log.columns["irradiance_w_m2"] * (1 / 32 - 0.003)
    measured = analyse(log)
    assert "module_warming" not in measured.rejected
    assert measured.p_stc_w == TRUE_W
    assert measured.uncertainty_w < 0.95 * modelled.uncertainty_w


@pytest.mark.parametrize("step_s", [1, 60, 900])
def test_clipping_on_a_clear_day_is_left_out(step_s):
    log = sunny(-7200, 7200, step_s)
    ceiling_w = 0.965 * log.columns["power_w"].max()
    log.columns["power_w"] = np.minimum(log.columns["power_w"], ceiling_w)
    result = analyse(log)
    assert result.rejected["clipping"] > 0.6 * len(log)
    assert result.p_stc_w == TRUE_W


def test_slow_logs_under_broken_cloud_are_not_taken_for_clipping():
    job = lossless_job(None)
    results = [analyse(plant(seed).log(), job=job) for seed in range(60) if seed % 5 > 1]
    limited = sum(result.rejected.get("clipping", 0) for result in results)
    assert limited < 0.005 * sum(result.accepted for result in results)


def test_a_plateau_that_the_power_later_exceeds_by_a_fifth_is_no_ceiling():
    log = sunny(-7200, 7200, 600, shade=lambda t: np.where(abs(t - 3600) < 700, 1.25, 1))
    log.columns["power_w"][6:12] = log.columns["power_w"][9]
    log.columns["irradiance_w_m2"][6:12] *= [1.04, 0.96, 1.05, 1, 0.95, 1.04]
    assert "clipping" not in analyse(log).rejected


def test_a_power_logged_to_a_tenth_of_a_kilowatt_is_not_a_ceiling():
    for stc_w in range(2000, 3000, 100):
        log = sunny(-7200, 7200, 300, stc_w=stc_w)
        log.columns["power_w"] = log.columns["power_w"].round(-2)
        assert "clipping" not in analyse(log, job=lossless_job(stc_w)).rejected


def test_a_limit_that_is_lifted_while_measuring_is_still_left_out():
    log = sunny(shade=lambda t: 0.97 + 0.03 * np.sin(t / 90))
    log.columns["power_w"][:2400] = 3000
    result = analyse(log)
    assert result.rejected["clipping"] > 2300
    assert result.p_stc_w == TRUE_W


def test_clipping_all_day_gives_no_verdict_rather_than_a_fail():
    log = sunny(-7000, 7000, 5)
    log.columns["power_w"] = 3000 + np.random.default_rng(1).normal(0, 8, len(log))
    result = analyse(log)
    assert (result.verdict, result.accepted) == ("not_evaluated", 0)
    assert "export limit" in result.verdict_note


def test_a_short_fail_says_that_clipping_could_not_be_seen_unless_the_limit_is_known():
    log, job = sunny(-200, 200, stc_w=4000), lossless_job()
    assert "clipping_unchecked" in codes(analyse(log))
    assert not analyse(log).enough
    job.inverters[0].limit_w = 0.96 * np.median(log.columns["power_w"])
    assert analyse(log, job=job).rejected == {"clipping": 400}


@pytest.mark.parametrize("stc_w", [4300, 2500, 1200])
def test_a_weak_array_fails_even_with_most_of_its_strings_dead(stc_w):
    result = analyse(sunny(stc_w=stc_w))
    assert (result.verdict, result.rejected) == ("fail", {})
    assert ("implausible" in codes(result)) == (stc_w < 4300)


@pytest.mark.parametrize("declared_w", [4900, None])
def test_a_dead_day_is_set_aside_and_named(declared_w):
    dead = sunny(86400 - 1800, 86400 + 1800, stc_w=20)
    result = analyse(sunny(), dead, job=lossless_job(declared_w))
    assert result.p_stc_w == TRUE_W
    assert result.rejected == {"inverter_off": 3600}
    assert "2026-06-14" in result.warnings[0].message


def test_days_that_disagree_widen_the_interval():
    one = analyse(sunny())
    two = analyse(sunny(), sunny(86400 - 1800, 86400 + 1800, stc_w=4500))
    assert "days_disagree" in codes(two)
    assert two.uncertainty_w > 1.5 * one.uncertainty_w


@pytest.mark.parametrize("factor", [0.001, 0.1, 1.4, 10, 1000])
def test_a_wrong_unit_is_implausible_and_gets_no_verdict(factor):
    result = analyse(sunny(stc_w=5000 * factor))
    assert "implausible" in codes(result)
    assert (result.verdict, result.usable) == ("not_evaluated", False)
    assert "W or kW" in result.verdict_note


def test_stuck_and_flagged_sensors():
    log = sunny(-7000, 7000, 10)
    log.columns["irradiance_w_m2"][:400] = log.columns["irradiance_w_m2"][0]
    log.columns["ambient_c"][1000:1005] = np.nan
    log.columns["ambient_c"][1100] = 85
    log.flagged = np.isnan(log.columns["ambient_c"])
    result = analyse(log)
    assert (result.rejected["sensor_stuck"], result.rejected["sensor_fault"]) == (400, 6)
    assert result.p_stc_w == TRUE_W


def test_a_logger_that_repeats_its_last_line_is_stuck():
    log = sunny()
    for values in log.columns.values():
        values[1000:2000] = values[1000]
    assert analyse(log).rejected == {"sensor_stuck": 1000}


def test_a_coarse_log_says_which_rules_were_skipped():
    result = analyse(sunny(-7000, 7000, 900))
    assert result.skipped_rules == ["unsteady_irradiance", "module_warming"]
    assert "rules_skipped" in codes(result)
    assert result.p_stc_w == TRUE_W


@pytest.mark.parametrize(
    ("hours", "words"), [(1, "1 h ahead"), (-2, "2 h behind"), (8, "8 h ahead")]
)
@pytest.mark.parametrize("half_s", [43200, 14400])
def test_a_wrong_clock_is_named_with_its_offset(hours, words, half_s):
    log = sunny(-half_s, half_s, 60)
    assert "clock_offset" not in codes(analyse(log))
    log.time_s += hours * 3600
    assert words in next(n.message for n in analyse(log).warnings if n.code == "clock_offset")


def test_order_and_rows_with_no_time_change_nothing():
    log = sunny()
    expected_w = analyse(log).p_stc_w
    lost = sunny(0, 50, stc_w=9000)
    lost.time_s[:] = np.nan
    log.time_s = log.time_s[::-1]
    log.columns = {name: values[::-1] for name, values in log.columns.items()}
    result = analyse(lost, log)
    assert (result.p_stc_w, result.rejected) == (expected_w, {"no_time": 50})


def test_a_copy_of_a_log_counts_once():
    assert analyse(sunny(), sunny()).accepted == 3600


def test_running_figures_against_plain_loops():
    random = np.random.default_rng(3)
    time_s = np.cumsum(random.choice([0, 0.1, 1, 7, 900], 400))
    values = random.uniform(100, 1000, 400)
    swings, felt = [], [values[0]]
    for row, at_s in enumerate(time_s):
        recent = values[: row + 1][time_s[: row + 1] >= at_s - 10]
        swings.append(np.ptp(recent) / (recent.max() + recent.min()))
        kept = np.exp(-(at_s - time_s[max(row - 1, 0)]) / 30)
        felt.append(values[row] + (felt[-1] - values[row]) * kept)
    assert steadiness.swing(time_s, values, 10) == pytest.approx(swings)
    assert steadiness.lagged(time_s, values, 30) == pytest.approx(felt[1:])


def quarter_hour_means(cloud_share):
    """Twelve noons of a sound array behind an inverter that clips in full sun."""
    for n in range(12):
        spells = np.random.default_rng(n).random(120) < cloud_share
        log = sunny(-7200, 7200, 10, shade=np.where(np.repeat(spells, 12), 0.4, 1))
        log.columns["power_w"] = np.minimum(log.columns["power_w"], 3300)
        means = {name: values.reshape(-1, 90).mean(1) for name, values in log.columns.items()}
        yield Series("portal", log.time_s[45::90] + 86400 * n, means)


def test_means_of_clipped_sun_and_cloud_are_rejected_or_else_their_fail_is_doubted():
    seen = analyse(*quarter_hour_means(0.1))
    assert (seen.verdict, seen.accepted) == ("not_evaluated", 0)
    for cloud_share in (0.25, 0.4):
        hidden = analyse(*quarter_hour_means(cloud_share))
        assert hidden.verdict == "not_evaluated" or "clipping_unchecked" in codes(hidden)


@pytest.mark.parametrize("dead_c", [0, 85])
def test_a_dead_thermometer_gives_way_to_the_other_or_stops_the_verdict(dead_c):
    log = sunny()
    log.columns["module_c"] = np.full(len(log), float(dead_c))
    result = analyse(log)
    assert result.p_stc_w == pytest.approx(5000, rel=0.003)
    assert codes(result) == {"thermometer_stuck"}
    del log.columns["ambient_c"]
    assert analyse(log).rejected == {"sensor_fault": len(log)}


def test_the_clock_of_a_file_with_only_the_power_is_checked_too():
    weather = sunny(-43200, 43200, 60)
    power = {"power_w": weather.columns.pop("power_w")}
    assert "clock_offset" not in codes(analyse(weather, Series("inverter", weather.time_s, power)))
    assert "clock_offset" in codes(
        analyse(weather, Series("inverter", weather.time_s - 7200, power))
    )


def test_a_logged_meter_in_whole_kilowatt_hours_fails_a_weak_array():
    log = sunny(-9000, 9000, 300, stc_w=4000)
    ac_kwh = log.columns.pop("power_w") * 0.96 * 300 / 3.6e6
    log.columns["meter_kwh"] = np.floor(1000.3 + np.cumsum(ac_kwh))
    result = analyse(log)
    assert (result.verdict, result.method) == ("fail", "meter")
    assert abs(result.p_stc_w - 4000) < result.uncertainty_w < 600


def test_the_estimate_is_the_median_so_a_spell_of_shade_does_not_drag_it():
    log = sunny()
    log.columns["power_w"][:1000] *= 0.7
    result = analyse(log)
    assert result.accepted == len(log)
    assert result.points.p_stc_w.mean() < 4600
    assert result.p_stc_w == TRUE_W
