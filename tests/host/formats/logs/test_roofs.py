"""Files from plants with batteries, limits and micro-inverters, each with its right answer."""

import shutil

import pytest

from pvcem.job.folder import JobFolder
from tests.host.formats.logs.forms import CASES, MADRID

ROOFS = CASES / "roofs"
FOUR_DAYS = {"ha-old.csv", "ide.csv"}


@pytest.fixture
def analyse(pvcem):
    def run(name, *flags, declared_w=6000):
        weather = ROOFS / ("weather-4-days.csv" if name in FOUR_DAYS else "weather.csv")
        settings = "--declared", declared_w, "--tolerance", "3%", *MADRID, *flags
        return pvcem("analyse", ROOFS / name, weather, *settings, "--json")

    return run


def said(data):
    return " ".join(warning["message"] for warning in data["warnings"])


@pytest.mark.parametrize(
    ("name", "true_w", "told"),
    [
        ("inverter.csv", 6000, ""),
        ("fusionsolar-b.xlsx", 6000, "34 readings were left out because the output was limited"),
        ("ha-fronius.csv", 6000, "taken as the first input"),
        ("ha-goodwe.csv", 6000, "The total was trusted"),
        ("ha-huawei-two.csv", 6000, ""),
        ("logger.csv", 6000, "frozen"),
        ("ha-dropout.csv", 6000, ""),
        ("ha-old.csv", 6000, "hourly statistics"),
        ("danfoss.txt", 6000, ""),
        ("sma-two-trackers.csv", 6000, ""),
        ("sma/SUNNY_TRIPOWER_6.0_1000000001_5Min.csv", 6000, ""),
        ("sma", 6000, "Daily.csv has daily or monthly totals"),
        ("ha-luna-dc.csv", 6000, ""),
        ("ha-kostal.csv", 6000, "The inputs were trusted"),
        ("ha-goodwe-15k.csv", 6000, ""),
        ("opendtu.csv", 1600, ""),
        ("hoymiles-wifi.csv", 800, ""),
        ("ez1.csv", 800, ""),
        ("envoy.csv", 6000, "--unit"),
        ("micros.csv", 1600, ""),
    ],
)
def test_a_healthy_plant_passes_with_its_true_power(analyse, name, true_w, told):
    data = analyse(name, declared_w=true_w).json
    assert (data["p_stc_w"], data["verdict"]) == (pytest.approx(true_w, rel=0.003), "pass")
    assert told in said(data)


def test_a_battery_listed_as_a_tracker_does_not_make_a_weak_plant_pass(analyse):
    data = analyse("ha-gen24.csv", declared_w=7200).json
    assert (data["p_stc_w"], data["verdict"]) == (pytest.approx(6000, rel=0.003), "fail")
    assert "battery" in said(data)


def test_hourly_energy_is_placed_in_its_hour(analyse):
    data = analyse("enphase-60.csv").json
    assert data["p_stc_w"] == pytest.approx(6000, rel=0.003)
    assert "60 min that begins" in said(data)


@pytest.mark.parametrize(
    ("name", "reason", "flags"),
    [
        ("fusionsolar-a.xlsx", "limited", ()),
        ("ha-zero.csv", "limited", ()),
        ("opendtu-zero.csv", "limited", ()),
        ("opendtu-zero.csv", "limited", ("--column", "power=sensor.hms_1600_4t_powerdc")),
        ("ha-luna-ac.csv", "battery", ()),
        ("ha-luna-yield.csv", "battery", ()),
    ],
)
def test_power_that_is_not_the_modules_own_gives_no_figure(analyse, name, reason, flags):
    data = analyse(name, *flags, declared_w=1600 if "dtu" in name else 6000).json
    assert (data["p_stc_w"], data["verdict"]) == (None, "not_evaluated")
    assert data["rejected"][reason] > 10
    assert reason in said(data)


@pytest.mark.parametrize("name", ["ide.csv", "eredes.xlsx"])
def test_a_distributors_file_is_refused(analyse, name):
    assert "not the production" in analyse(name).error


def test_a_micro_inverters_irradiation_is_no_irradiance(pvcem):
    error = pvcem("analyse", ROOFS / "opendtu-alone.csv", *MADRID).error
    assert "no column clearly holds irradiance" in error


def test_a_hill_shades_the_same_whichever_way_the_file_counts(pvcem):
    site = "--lat", 40.4168, "--tilt", 30, "--azimuth", -60, "--peak", 6000
    site += "--irradiation", "2.1 3.1 4.4 5.5 6.5 7.5 7.7 6.7 5.1 3.5 2.4 1.8"
    west, east = (
        pvcem("yield", *site, "--horizon", ROOFS / f"horizon-{side}.csv", "--json").json
        for side in ("west", "east")
    )
    assert east["annual_kwh"] == west["annual_kwh"] == pytest.approx(6104, rel=0.003)
    assert "east is positive" in said(east)


def test_a_thin_film_module_file_is_read(pvcem, tmp_path):
    job = shutil.copytree(ROOFS / "job-pan", tmp_path / "job")
    assert pvcem("plant", "module", job, "--pan", ROOFS / "CdTe-110.PAN").status == 0
    module = JobFolder.open(job).job.modules[-1]
    assert (module.power_w, module.technology, module.voc_v) == (110, "CdTe", 87)


def test_a_testers_sheet_with_an_index_column_is_read(pvcem, tmp_path):
    job = shutil.copytree(ROOFS / "job-tests", tmp_path / "job")
    assert pvcem("test", job, "--import", ROOFS / "benning.csv").status == 0
    tests = JobFolder.open(job).job.visits[-1].string_tests
    assert [each.voc_v for each in tests] == [503, 504, 502]


def test_a_job_keeps_the_doubt_about_hourly_means(pvcem, tmp_path):
    pvcem("new", job := tmp_path / "job", *MADRID, "--declared", 7000)
    pvcem("import", job, ROOFS / "ha-old.csv", ROOFS / "weather-4-days.csv")
    power = pvcem("check", job, "--json").json["arrays"][0]["power"]
    assert (round(power["p_stc_w"], -2), power["verdict"]) == (6000, "not_evaluated")
    assert "hourly statistics" in said(power)


def test_a_total_that_leaves_out_the_charging_power_gives_no_fail(analyse, tmp_path):
    header, *rows = (ROOFS / "ha-kostal.csv").read_text("utf-8").splitlines()
    alone = tmp_path / "total.csv"
    alone.write_text("\n".join([header, *(row for row in rows if "solar_power" in row)]), "utf-8")
    data = analyse(alone).json
    assert (data["verdict"], "power that charges it" in said(data)) == ("not_evaluated", True)
