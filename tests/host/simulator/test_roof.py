"""The simulated plant follows its job. pvlib is the witness for its physics."""

from datetime import date

import pandas as pd
import pytest
from pvlib import irradiance, location, pvsystem

from pvcem.job.folder import JobFolder
from pvcem.job.model import Job
from pvcem.simulator.board import board_on
from pvcem.simulator.cells import SolarCells
from pvcem.simulator.clock import SteppedClock
from pvcem.simulator.demo_job import house_job, hybrid_job, scenario_job, warehouse_job
from pvcem.simulator.plant import demo_plant, solar_noon_s
from pvcem.simulator.roof import INVERTER_EFFICIENCY, Roof
from pvcem.simulator.scenarios import PLANTS
from pvcem.simulator.standalone import simulated_roof
from tests.firmware.rig import MemoryCable, Rig

DAY = date(2026, 4, 20)


def power_w(true):
    return true.voltage_v * true.current_a


@pytest.mark.parametrize(("suns", "cell_c"), [(1, 25), (0.9, 55), (0.5, 10)])
def test_the_cells_agree_with_pvlibs_single_diode(suns, cell_c):
    cells = SolarCells(72).fitted(550 / 14)
    open_v, short = cells.ends(suns, cell_c)
    thermal_v = 1.1 * 72 * 8.617e-5 * (cell_c + 273.15)
    saturation_a = 14 * short / (2.718281828 ** (open_v / thermal_v) - 1)
    ohm = cells.resistance * 72 * 0.685 / 14
    exact = pvsystem.singlediode(14 * short, saturation_a, ohm, 1e9, thermal_v)
    voltage_v, current = cells.maximum_power_point(suns, cell_c)
    assert 14 * voltage_v * current == pytest.approx(exact["p_mp"], rel=0.001)
    assert cells.stc_w_per_a * 14 == pytest.approx(550)


@pytest.mark.parametrize("array_id", ["a1", "a7"])
def test_sound_or_weak_a_string_has_the_datasheets_voc_and_isc(array_id):
    job = warehouse_job()
    plant = Roof(lambda: job, "warehouse", DAY).plant(job.find_array(array_id))
    assert plant.cells.ends(1, 25)[0] == pytest.approx(18 * 49.9)
    assert plant.cells.ends(1, 65)[0] == pytest.approx(18 * 49.9 * (1 - 40 * 0.0026))
    assert plant.true_p_stc_w / plant.cells.stc_w_per_a == pytest.approx(14)
    assert (plant.true_p_stc_w < 0.95 * 18 * 550) == (array_id == "a7")


def test_it_follows_each_edit_of_the_job():
    job = house_job()
    job.inverters[0].rated_w = None
    roof = Roof(lambda: job, "house", DAY)
    morning_s = roof.start_unix_s
    afternoon_s = 2 * solar_noon_s(roof.day, job.site.longitude_deg) - morning_s
    east, west = roof.at("a1", morning_s), roof.at("a2", morning_s)
    assert east.irradiance_w_m2 > 1.05 * west.irradiance_w_m2
    assert roof.at("p2", afternoon_s).irradiance_w_m2 == pytest.approx(east.irradiance_w_m2, 0.01)
    job.arrays[0].series, job.arrays[0].parallel = 12, 3
    larger = roof.at("a1", morning_s)
    assert larger.voltage_v == pytest.approx(2 * east.voltage_v, rel=0.01)
    assert larger.current_a == pytest.approx(3 * east.current_a, rel=0.001)


def test_a_blank_job_gets_the_single_array_and_a_bare_one_a_likely_voltage():
    job = Job()
    roof = Roof(lambda: job, "clear", DAY)
    assert roof.plant(job.arrays[0]) == demo_plant("clear", DAY)
    job.modules[0].power_w, job.arrays[0].series = 410, 12
    job.modules[0].coefficient_per_c = 0.0045
    plant = roof.plant(job.arrays[0])
    assert 35 * 12 < plant.cells.ends(1, 25)[0] < 40 * 12
    assert plant.datasheet_coefficient_per_c == pytest.approx(0.0045, abs=0.0002)


def test_an_inverter_at_its_rating_sheds_from_all_its_inputs():
    job = house_job()
    roof, inverter = Roof(lambda: job, "house", DAY), job.inverters[0]
    before = roof.inverter_at(inverter, roof.start_unix_s)
    inverter.limit_w = 3000
    after = roof.inverter_at(inverter, roof.start_unix_s)
    free, held = before.inputs, after.inputs
    assert (before.limited, after.limited) == (False, True)
    assert sum(map(power_w, held.values())) * INVERTER_EFFICIENCY == pytest.approx(3000)
    assert all(held[name].voltage_v > free[name].voltage_v for name in free)
    assert roof.at("a2", roof.start_unix_s) == held["a2"]


def rig_on(roof, folder):
    rig = Rig(folder, clock=SteppedClock(roof.start_unix_s))
    rig.cable = MemoryCable()
    rig.board = board_on(roof, "sim-2", rig.clock, rig.cable, folder / "flash")
    return rig


def test_the_boards_clamp_and_cell_go_to_the_array_in_hand(tmp_path):
    job = house_job()
    roof = Roof(lambda: job, "house", DAY)
    rig = rig_on(roof, tmp_path)
    for array_id in ("a2", "a1"):
        rig.set_up(array=array_id)
        reading, true = rig.reading(), roof.at(array_id, rig.clock.now())
        for name in ("irradiance_w_m2", "current_a", "voltage_v"):
            assert reading[name] == pytest.approx(getattr(true, name), rel=0.01)


def test_a_board_simulated_for_a_job_follows_its_file_through_a_bad_edit(tmp_path):
    folder = JobFolder.create(tmp_path / "job", house_job())
    roof = simulated_roof("clear", folder.path)
    before_w = roof.true_p_stc_w()
    folder.job.modules[0].power_w = 225
    folder.save()
    assert roof.true_p_stc_w() == pytest.approx(before_w / 2)
    (folder.path / "job.toml").write_text("[[[", encoding="utf-8")
    assert roof.true_p_stc_w() == pytest.approx(before_w / 2)


def pvlibs_clear_sky_w_m2(job, plane, unix_s):
    site = location.Location(job.site.latitude_deg, job.site.longitude_deg, altitude=100)
    times = pd.to_datetime([unix_s], unit="s", utc=True)
    sun = site.get_solarposition(times)
    sky = site.get_clearsky(times, solar_position=sun, linke_turbidity=3)
    on_plane = irradiance.get_total_irradiance(
        *(plane.tilt_deg, 180 + plane.azimuth_deg, sun.apparent_zenith, sun.azimuth),
        *(sky.dni, sky.ghi, sky.dhi, irradiance.get_extra_radiation(times)),
        albedo=0.2,
        model="haydavies",
    )
    return on_plane.poa_global.iloc[0]


@pytest.mark.parametrize("scenario", [*PLANTS, "clear"])
@pytest.mark.parametrize("today", [date(2026, 6, 21), date(2026, 12, 24), date(2027, 2, 20)])
def test_on_any_date_every_plane_has_the_real_sky_and_enough_of_it(scenario, today):
    job = scenario_job(scenario, today)
    roof = Roof(lambda: job, scenario, today)
    assert roof.day == today if today.month == 6 else roof.day <= today
    for plane in job.planes:
        unix_s = roof.start_unix_s + 1800
        light_w_m2 = roof.at(plane.id, unix_s).irradiance_w_m2
        assert light_w_m2 > 750
        assert light_w_m2 == pytest.approx(pvlibs_clear_sky_w_m2(job, plane, unix_s), rel=0.02)


def test_a_board_has_the_sun_of_this_moment_only_when_that_is_enough():
    job, noon_s = house_job(), solar_noon_s(DAY, -6)
    assert Roof(lambda: job, "house", DAY, noon_s).start_unix_s == noon_s
    assert Roof(lambda: job, "house", DAY, noon_s + 9 * 3600).is_replay


def test_the_hybrid_house_conserves_power_as_its_battery_fills_and_a_load_frees_it():
    job = hybrid_job()
    roof = Roof(lambda: job, "hybrid", DAY)
    flows = [roof.inverter_at(job.inverters[0], roof.start_unix_s + s) for s in (10, 90, 130)]
    dc_w = [sum(map(power_w, flow.inputs.values())) for flow in flows]
    for flow, input_w in zip(flows, dc_w, strict=True):
        assert input_w - flow.battery_w == pytest.approx(flow.ac_w / INVERTER_EFFICIENCY)
        assert flow.grid_import_w >= 0
    charging, full, loaded = flows
    assert charging.battery_w > 1000 > full.battery_w == 0 > loaded.battery_w
    assert full.battery_soc_percent == 100
    assert dc_w[1] < dc_w[0] / 4
    assert dc_w[2] == pytest.approx(dc_w[0], rel=0.02)
