"""Limited output. The array is pvlib's single-diode model, held back as an inverter would."""

from dataclasses import replace
from functools import cache

import numpy as np
import pvlib
import pytest

from pvcem.checks.power.live import LiveEstimate
from pvcem.core.readings import Series
from pvcem.core.row import Row
from tests.host.checks.power.loads import LOADS, load_w
from tests.host.checks.power.logs import NOON_S, analyse, codes, lossless_job, sunny
from tests.host.checks.power.skies import plant

IN_SERIES, VMP_V = 10, 33.5
SOUND_W = pytest.approx(4500, rel=0.02)


def curve(irradiance_w_m2, cell_c):
    """Voltage and power of ten 450 W modules, from their best point to open circuit."""
    diode = pvlib.pvsystem.calcparams_desoto(
        irradiance_w_m2, cell_c, 0.006, 1.45, 14.2, 2e-11, 400, 0.15
    )
    volts = np.linspace(25, 42, 170)
    watts = volts * pvlib.pvsystem.i_from_v(volts[:, None], *diode).T
    return IN_SERIES * volts, IN_SERIES * watts


@cache
def day(start_s, stop_s, step_s):
    weather = sunny(start_s, stop_s, step_s)
    light = weather.columns["irradiance_w_m2"]
    volts, watts = curve(light, pvlib.temperature.ross(light, 25, noct=45))
    return weather, volts, watts * 4500 / curve(np.array([1000.0]), 25)[1].max()


def log(demand_w=np.inf, span=(-7000, 7000, 300), *, health=1.0, volts=False, **state):
    """`demand_w` and each column of `state` may be a function of the seconds from noon."""
    weather, curve_v, curve_w = day(*span)
    curve_w, since_s = health * curve_w, weather.time_s - NOON_S

    def values(given):
        return np.broadcast_to(given(since_s) if callable(given) else given, len(since_s)) * 1.0

    power_w = np.minimum(curve_w.max(1), values(demand_w))
    columns = weather.columns | {name: values(given) for name, given in state.items()}
    columns["power_w"] = power_w
    if volts:
        highest = [np.flatnonzero(w >= held)[-1] for w, held in zip(curve_w, power_w, strict=True)]
        columns |= {"voltage_v": curve_v[highest], "current_a": power_w / curve_v[highest]}
    return Series("import-inverter-1", weather.time_s, columns)


def house(export_limit_w=None, kind="string"):
    job = lossless_job(4500)
    job.acceptance.admitted_deviation = 0.05
    job.inverters[0].kind, job.inverters[0].export_limit_w = kind, export_limit_w
    return job


def from_then(then_s, before, after):
    return lambda since_s: np.where(since_s < then_s, before, after)


def said(result):
    return " ".join([result.verdict_note, *(notice.message for notice in result.warnings)])


def test_a_battery_that_fills_leaves_the_readings_before_it():
    full_s = -3400
    filling = log(
        from_then(full_s, np.inf, 900),
        battery_w=from_then(full_s, 2500, 0),
        battery_soc_percent=from_then(full_s, 90, 100),
        grid_import_w=10,
    )
    result = analyse(filling, job=house())
    assert (result.verdict, result.p_stc_w) == ("pass", SOUND_W)
    assert (result.accepted, result.rejected) == (12, {"limited": 35})
    assert "Battery full and no export: switch on a load of about 3.5 kW" in said(result)


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"limited": 1}, "says that it is limiting"),
        ({"grid_import_w": -1000, "export_limit_w": 1000}, "Export is at its limit of 1000 W"),
        ({"grid_import_w": 1000, "export_limit_w": 1000}, "Export is at its limit of 1000 W"),
        ({"inverter_ac_w": 1920, "power_limit_w": 1920}, "power is limited to 1920 W"),
        ({"battery_soc_percent": 100, "grid_import_w": 0}, "Battery full and no export"),
    ],
)
def test_each_column_names_its_limit(state, words):
    result = analyse(log(2000, **state), job=house())
    assert (result.verdict, result.accepted) == ("not_evaluated", 0)
    assert words in result.verdict_note


@pytest.mark.parametrize(
    "state",
    [
        {"export_limit_w": 0, "grid_import_w": 800},
        {"export_limit_w": 5000, "grid_import_w": -2000},
        {"power_limit_w": 5000, "inverter_ac_w": 2800},
        {"battery_soc_percent": 100, "battery_w": 0, "grid_import_w": -2500},
        {"battery_soc_percent": 100, "battery_w": -600, "grid_import_w": 0, "export_limit_w": 0},
    ],
)
def test_a_limit_that_is_only_configured_excuses_no_weak_string(state):
    result = analyse(log(health=0.8, **state), job=house())
    assert (result.verdict, result.rejected) == ("fail", {})


@pytest.mark.parametrize("kind", LOADS)
@pytest.mark.parametrize("free_s", [0, 2400])
def test_with_no_column_a_string_that_follows_the_house_never_fails(kind, free_s):
    def demand_w(since_s):
        return np.where(since_s < since_s[0] + free_s, np.inf, load_w(kind, since_s, 2200))

    result = analyse(log(demand_w), job=house())
    assert result.verdict != "fail"
    assert "limit" in said(result)
    assert "for longer" not in result.verdict_note


def test_a_sudden_rise_in_voltage_is_a_limit_and_a_slow_one_may_be_shade():
    two_minutes = (-60, 60, 1)
    result = analyse(log(from_then(-10, np.inf, 2400), two_minutes, volts=True), job=house())
    assert (result.p_stc_w, result.rejected) == (SOUND_W, {"limited": 70})

    def creeping_w(since_s):
        return np.interp(since_s, [-30, 60], [3900, 2400])

    creeping = log(creeping_w, two_minutes, volts=True)
    assert "output_limited" not in codes(analyse(creeping, job=house()))
    assert "output_limited" in codes(analyse(creeping, job=house(export_limit_w=0)))


def test_a_short_low_run_fails_at_vmp_and_is_doubted_far_above_it():
    job, minute = house(), (-30, 30, 1)
    job.arrays[0].series, job.modules[0].vmp_v = IN_SERIES, VMP_V
    assert analyse(log(span=minute, health=0.7, volts=True), job=job).verdict == "fail"
    held = analyse(log(2600, minute, volts=True), job=job)
    assert held.verdict == "not_evaluated"
    assert "above Vmp: the output may be limited" in held.verdict_note


def test_live_readings_stop_counting_and_count_again_once_a_load_is_on():
    job, live = house(0, "hybrid"), LiveEstimate()

    def latest(span, demand_w, **state):
        series = replace(log(demand_w, span, grid_import_w=0, **state), source="inverter-1")
        live.add(
            [
                Row(time_s, series.source, **{k: v[n] for k, v in series.columns.items()})
                for n, time_s in enumerate(series.time_s)
            ]
        )
        return live.result(job, job.arrays[0]).latest.text

    full = {"battery_soc_percent": 100}
    assert latest((0, 30, 1), np.inf, battery_w=2000, battery_soc_percent=97).endswith("counts.")
    assert "a load of about 2.5 kW" in latest((30, 60, 1), 1800, battery_w=0, **full)
    assert "a load of about 1.5 kW" in latest((60, 90, 1), 2800, battery_w=0, **full)
    assert latest((90, 120, 1), np.inf, battery_w=-500, **full) == "This reading counts."
    result = live.result(job, job.arrays[0])
    assert (result.accepted, result.p_stc_w) == (60, SOUND_W)


def test_a_hybrids_ac_power_is_not_the_strings():
    series = log(battery_w=1500)
    series.columns["ac_power_w"] = 0.96 * series.columns.pop("power_w") - 1500
    result = analyse(series, job=house())
    assert (result.verdict, result.rejected) == ("not_evaluated", {"battery": 47})


def test_a_battery_at_its_highest_charging_power_limits_too():
    def demand_w(since_s):
        return 2000 + load_w("appliances", since_s, 700)

    state = {"battery_w": 2000, "battery_soc_percent": 60, "grid_import_w": 0}
    result = analyse(log(demand_w, **state), job=house(0, "hybrid"))
    assert result.verdict == "not_evaluated"
    assert "The battery cannot charge faster" in result.verdict_note


def test_a_percentage_limit_is_cleared_only_by_the_inverters_rating():
    weak, job = log(health=0.7, power_limit_percent=80, inverter_ac_w=2500), house()
    assert "Give its rated power" in analyse(weak, job=job).verdict_note
    job.inverters[0].rated_w = 5000
    assert analyse(weak, job=job).verdict == "fail"


@pytest.mark.parametrize("seed", [30152, 30303, 30378])
def test_days_that_are_partly_free_do_not_vouch_for_the_rest(seed):
    days = plant(seed)
    demand_w = load_w("steady", days.time_s, 2300, seed)
    demand_w[(days.time_s - NOON_S + 7200) % 86400 < 2400] = np.inf
    assert analyse(days.log(demand_w), job=house()).verdict != "fail"


@pytest.mark.parametrize("strings", [1, 2])
@pytest.mark.parametrize("levels_w", [(1690, 1270, 1230, 2660), (2740, 2660, 1670, 1340)])
def test_a_load_that_changes_only_hourly_gives_no_fail(levels_w, strings):
    job = house()
    job.arrays += [job.arrays[0].model_copy(update={"id": "a2"})][: strings - 1]
    result = analyse(log(lambda s: np.take(levels_w, ((s + 7000) // 3600).astype(int))), job=job)
    assert (result.verdict, "maybe_limited" in codes(result)) == ("not_evaluated", True)


def test_busy_spells_that_line_up_with_the_sun_are_not_a_weak_string():
    free_w = log().columns["power_w"]
    spell = np.arange(len(free_w)) // 4
    busy_w = 0.7 * np.array([free_w[spell == each].mean() for each in spell])
    quiet_w = 1300 + 450 * (spell % 3)
    assert analyse(log(np.where(spell % 2, quiet_w, busy_w)), job=house()).verdict != "fail"


def test_a_few_low_readings_among_limited_ones_give_no_figure():
    result = analyse(log(2500, limited=lambda s: abs(s) > 500), job=house())
    assert (result.accepted, result.p_stc_w, result.verdict) == (4, None, "not_evaluated")


def test_an_imported_log_gets_advice_for_a_file():
    dead, unlit = replace(log(0), source="import-1"), log()
    del unlit.columns["irradiance_w_m2"]
    assert "clamp" not in analyse(dead, job=house()).verdict_note
    assert "Import its sensor's log" in analyse(unlit, job=house()).verdict_note
