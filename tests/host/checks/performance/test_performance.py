"""The performance ratio against sums made with pandas, on days of pvlib's clear sky."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pvlib
import pytest

from pvcem.checks.job import check_job
from pvcem.checks.performance import text
from pvcem.checks.performance.check import check_performance
from pvcem.core.row import Row
from pvcem.formats.logs.remarks import Origin, Remark
from pvcem.job.folder import JobFolder
from pvcem.job.logs.origins import save_origin
from pvcem.job.logs.writer import LogWriter
from pvcem.job.model import Job, Site
from pvcem.job.plant import Array, Inverter, Plane
from tests.host.tui.driving import drive

TIMES = pd.date_range("2026-05-04", periods=4 * 96, freq="15min", tz="Europe/Madrid")


@cache
def _light(azimuth_deg):
    sun = pvlib.solarposition.get_solarposition(TIMES, 40.4, -3.7)
    sky = pvlib.clearsky.simplified_solis(sun.apparent_elevation)
    on_plane = pvlib.irradiance.get_total_irradiance(
        30, 180 + azimuth_deg, sun.apparent_zenith, sun.azimuth, sky.dni, sky.ghi, sky.dhi
    )
    return on_plane.poa_global * np.random.default_rng(1).uniform(0.5, 1, len(TIMES))


def days(declared_w=4000, azimuth_deg=0, kept=0.93):
    light = _light(azimuth_deg)
    back_c = pvlib.temperature.sapm_module(light, 22, 1, -3.47, -0.0594)
    cell_c = pvlib.temperature.sapm_cell_from_module(back_c, light, 3)
    dc_w = kept * pvlib.pvsystem.pvwatts_dc(light, cell_c, declared_w, -0.0035)
    columns = {"irradiance_w_m2": light, "module_c": back_c, "power_w": dc_w}
    return pd.DataFrame(columns | {"inverter_ac_w": 0.96 * dc_w})


def ratio(frame, column="power_w", declared_w=4000):
    lit = frame[frame.irradiance_w_m2 >= 20].dropna()
    return pytest.approx(
        lit[column].sum() / lit.irradiance_w_m2.sum() / declared_w * 1000, abs=1e-3
    )


def plant(path, logs, **parts):
    parts.setdefault("arrays", [Array(declared_w=4000)])
    folder = JobFolder.create(path, Job(site=Site(latitude_deg=40.4, longitude_deg=-3.7), **parts))
    for owner, frame in logs.items():
        writer = LogWriter(folder, owner)
        rows = frame.to_dict("index").items()
        writer.append([Row(time.timestamp(), "import-1", **values) for time, values in rows])
        writer.close()
    return folder


def measure(path, frame, **parts):
    return check_performance(plant(path, {"a1": frame}, **parts))


def codes(result):
    return {notice.code for notice in result.warnings}


def test_the_three_ratios_and_the_yield(tmp_path):
    frame = days()
    result = measure(tmp_path, frame)
    figures = json.loads(json.dumps(result.to_json(), allow_nan=False))
    assert figures["dc_ratio"] == ratio(frame)
    assert figures["ac_ratio"] == ratio(frame, "inverter_ac_w")
    assert figures["corrected_ratio"] == pytest.approx(0.93 * 0.96, abs=1e-3)
    assert figures["specific_yield_kwh_kwp"] == pytest.approx(
        frame.inverter_ac_w.sum() / 4 / 4000, rel=3e-3
    )
    assert figures["period"] == ["2026-05-04", "2026-05-07"]
    assert (figures["availability"], figures["coverage"]) == pytest.approx((1, 1))
    assert figures["days"][1]["ratio"] == ratio(frame.loc["2026-05-05"], "inverter_ac_w")
    assert not result.warnings


def test_a_stop_lowers_the_ratio_and_a_gap_is_left_out(tmp_path):
    frame = days()
    frame.loc["2026-05-05", ["power_w", "inverter_ac_w"]] = 0
    frame.loc["2026-05-06 12:00":"2026-05-06 14:45", "irradiance_w_m2"] = np.nan
    figures = measure(tmp_path, frame).plant
    assert figures.dc_ratio == ratio(frame)
    assert figures.availability == pytest.approx(0.73, abs=0.01)
    # Three hours, of four days with 13 hours of daylight.
    assert figures.left_out == {"no_irradiance": pytest.approx(3 / 52, abs=0.003)}


def test_planes_and_inverters_are_weighted_by_their_power(tmp_path):
    east, west, south = days(3000, -90), days(1000, 90), days(8000, 0, kept=0.8)
    both = (east + west)[["inverter_ac_w"]].rename(columns={"inverter_ac_w": "ac_power_w"})
    light = ["irradiance_w_m2"]
    folder = plant(
        tmp_path,
        {"p1": east[light], "p2": west[light], "i1": both, "a3": south},
        planes=[Plane(), Plane(), Plane()],
        inverters=[Inverter(), Inverter()],
        arrays=[
            Array(declared_w=3000, plane_id="p1", inverter_id="i1"),
            Array(declared_w=1000, plane_id="p2", inverter_id="i1"),
            Array(declared_w=8000, plane_id="p3", inverter_id="i2"),
        ],
    )
    result = check_performance(folder)
    whole = east + west + south
    whole["irradiance_w_m2"] = (3 * east[light] + west[light] + 8 * south[light]) / 12
    assert result.plant.ac_ratio == ratio(whole, "inverter_ac_w", 12000)
    assert result.inverters[1].figures.dc_ratio == ratio(south, declared_w=8000)
    # Only one inverter has DC and a thermometer, so those are not given as the plant's.
    assert (result.plant.dc_ratio, result.plant.corrected_ratio) == (None, None)
    assert [row[0] for row in text.inverter_table(result)[1:]] == ["Inverter 1", "Inverter 2"]


def test_a_coarse_daily_counter_beside_a_faster_weather_log(tmp_path):
    frame = days()
    fine = frame.resample("5min").interpolate()
    counter_kwh = (fine.inverter_ac_w / 12000).groupby(fine.index.date).cumsum().round(1)
    logs = {"p1": fine[["irradiance_w_m2"]], "i1": counter_kwh[::2].to_frame("meter_kwh")}
    figures = check_performance(plant(tmp_path, logs)).plant
    assert figures.ac_ratio == pytest.approx(ratio(frame, "inverter_ac_w").expected, abs=0.005)
    assert figures.availability is None


@pytest.mark.parametrize("stuck_w_m2", [0, 431, 9999])
def test_a_failed_sensor_does_not_move_the_ratio(tmp_path, stuck_w_m2):
    frame = days()
    sound = frame.drop(frame.loc["2026-05-05"].index)
    frame.loc["2026-05-05", "irradiance_w_m2"] = stuck_w_m2
    figures = measure(tmp_path, frame).plant
    assert figures.dc_ratio == ratio(sound)
    assert figures.coverage == pytest.approx(0.75, abs=0.01)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (lambda frame: frame.loc["2026-05-04"], "at least 2 days"),
        (lambda frame: frame.between_time("12:00", "16:00"), "at least 2 days"),
        (lambda frame: frame[::12], "hourly"),
        (lambda frame: frame.drop(columns="irradiance_w_m2"), "irradiance on each plane"),
        (lambda frame: frame * [1, 1, 0.001, 0.001], "W or kW"),
        (lambda frame: frame * [1, 1, 2, 2], "declared power"),
    ],
)
def test_too_little_or_impossible_data_is_refused(tmp_path, change, why):
    result = measure(tmp_path, change(days()))
    assert why in text.headline(result)
    assert result.to_json()["dc_ratio"] is None
    assert not text.facts(result)


def test_a_battery_leaves_no_ac_ratio_and_a_limit_is_named(tmp_path):
    frame = days().assign(limited=(TIMES.hour == 14) * 1.0)
    result = measure(tmp_path, frame, inverters=[Inverter(kind="hybrid")])
    assert (result.plant.side, result.plant.ac_ratio) == ("dc", None)
    assert codes(result) == {"performance_battery", "performance_limited"}


def test_the_ac_of_strings_that_the_job_lacks_is_not_used(tmp_path):
    result = measure(tmp_path, days() * [1, 1, 1, 1.3])
    assert (result.plant.ac_ratio, codes(result)) == (None, {"performance_ac_above_dc"})


def test_the_guarantee_is_compared_as_it_is_printed(tmp_path):
    result = measure(tmp_path, days())
    result.guaranteed_ratio = printed = round(result.plant.ac_ratio, 3)
    assert result.meets_guarantee is True
    result.guaranteed_ratio = printed + 0.001
    assert "not reached" in dict(text.facts(result))["Guaranteed PR"]
    # DC above the guarantee says nothing of AC.
    result.plant.side = "dc"
    assert result.meets_guarantee is None


def test_a_log_that_may_be_the_surplus_gives_no_ratio(tmp_path):
    folder = plant(tmp_path, {"a1": days()})
    save_origin(folder.logs()[0], Origin("meter.csv", doubts=[Remark("maybe_surplus", "Export")]))
    assert "may not be the plant's production" in check_performance(folder).plant.refusal


async def test_the_app_shows_it_and_takes_a_guarantee(tmp_path):
    frame = days()
    async with drive(plant(tmp_path, {"a1": frame}), "energy", size=(100, 34)) as d:
        await d.until("Daylight with data")
        assert f"PR, DC {100 * ratio(frame).expected:.1f} %" in d.words
        await d.fill(guaranteed_ratio="90")
        await d.until("not reached in this period")


def test_a_missed_guarantee_is_a_finding_that_fails(tmp_path):
    folder = plant(tmp_path, {"a1": days()})
    folder.job.acceptance.guaranteed_ratio = 0.99
    (finding,) = (each for each in check_job(folder).findings if each.key == "performance_ratio")
    assert (finding.status, finding.limit, finding.unit) == ("fail", 99, "%")
