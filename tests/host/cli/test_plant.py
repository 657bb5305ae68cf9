import shlex

import pytest

from pvcem.job import catalogue
from pvcem.job.folder import JobFolder
from pvcem.job.module import Module


@pytest.fixture
def run(pvcem, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert pvcem("new", "job", "--lat", "40.4168, -3.7038").status == 0
    return lambda line: pvcem(*shlex.split(line), "--json")


def test_twelve_strings_are_one_command(run):
    run("plant module job --model M-450 --power 450 --tolerance '0/+3 %'")
    plant = run("plant strings job --count 12 --series 18 --input 1 --cable-length 40").json
    assert plant["declared_w"] == 12 * 18 * 450
    assert [(a["id"], a["input"]) for a in plant["arrays"]] == [(f"a{n}", n) for n in range(1, 13)]
    assert run("plant strings job --array a5 --series 17").json["declared_w"] == 215 * 450
    assert len(run("plant remove job a5").json["arrays"]) == 11


def test_with_two_planes_the_strings_must_say_which(run, tmp_path):
    run("plant plane job --name Este --tilt 20 --azimuth este --free-horizon")
    run("plant plane job --name Oeste --tilt 20 --azimuth 270")
    assert "--plane. This job has: Este (p1), Oeste (p2)" in run("plant strings job").error
    assert "--name" in run("plant plane job --tilt 25").error
    run("plant strings job --plane oeste --declared '5,4 kWp'")
    run("plant plane job --name oeste --tilt 25")
    job = JobFolder.open(tmp_path / "job").job
    assert [(p.name, p.tilt_deg, p.azimuth_deg) for p in job.planes] == [
        ("Este", 20, -90),
        ("Oeste", 25, 90),
    ]
    assert (job.site.longitude_deg, job.declared_w(job.arrays)) == (-3.7038, 5400)
    assert "plane_unused" in [warning["code"] for warning in run("check job").json["warnings"]]
    assert "uses Oeste" in run("plant remove job Oeste").error


def test_modules_and_inverters_are_remembered_but_not_a_serial_number(run):
    run("plant module job --model M-450 --power 450 --voc 49.9 --coefficient -0.3%")
    run("plant inverter job --model I-10 --rated 10kW --serial S1 --limit 5kW")
    run("new next")
    run("plant module next --model m-450")
    plant = run("plant inverter next --model I-10").json
    module, inverter = plant["modules"][0], plant["inverters"][0]
    assert (module["power_w"], module["voc_v"], module["coefficient_per_c"]) == (450, 49.9, 0.003)
    assert (inverter["rated_w"], inverter["serial"], inverter["limit_w"]) == (10000, "", None)
    assert len(catalogue.known(Module)) == 1


def test_a_longitude_with_no_sign_is_refused(run):
    assert "-3.7" in run("new other --lat 40.4 --lon 3.7").error
    assert "-3.7" in run("plant site job --lon 3.7").error


def test_a_plant_past_the_limit_is_refused(run, tmp_path):
    run("plant strings job --series 9")
    assert "up to 2000" in run("plant strings job --count 2000").error
    (tmp_path / "job/job.toml").write_text("format = 2\n" + "[[arrays]]\n" * 2001, "utf-8")
    assert "up to 2000" in run("check job").error


def test_a_link_to_nothing_names_the_choices(run, tmp_path):
    (tmp_path / "job/job.toml").write_text('format = 2\n[[arrays]]\nplane_id = "p9"', "utf-8")
    assert "plane_id that exists. Use one of: p1" in run("check job").error


def test_an_array_is_found_by_its_number_and_a_wrong_name_is_quoted(pvcem, tmp_path):
    pvcem("new", tmp_path)
    pvcem("plant", "strings", tmp_path, "--count", 12, "--series", 18)
    assert pvcem("add", tmp_path, "--array", 2, "--voltage", 400, "--json").json["array"] == "a2"
    assert "“13” does not name" in pvcem("add", tmp_path, "--array", 13, "--voltage", 400).error


def test_a_coefficient_in_millivolts_is_asked_for_in_percent(pvcem, tmp_path):
    pvcem("new", tmp_path)
    assert "-0.27 %/°C" in pvcem("plant", "module", tmp_path, "--voc-coefficient=-128mV").error


def test_a_mistyped_voc_does_not_replace_the_saved_module(run):
    run("plant module job --model M-450 --power 450 --voc 49.9")
    (warning,) = run("plant module job --voc 94.9").json["warnings"]
    assert "Voc is 94.9 here and 49.9 saved" in warning["message"]
    assert catalogue.recall(Module, "M-450").voc_v == 49.9
    assert run("plant module job --voc 49.5 --remember").json["warnings"] == []
    run("plant module job --isc 11.4")
    saved = catalogue.recall(Module, "M-450")
    assert (saved.voc_v, saved.isc_a) == (49.5, 11.4)


def test_an_inverter_has_a_kind_a_battery_and_an_export_limit(run, pvcem):
    run("plant inverter job --rated 5kW --battery LUNA --battery-kwh 10 --export-limit 0")
    said = "Hybrid with a battery, 5000 W, battery LUNA 10 kWh, zero export"
    assert said in pvcem("plant", "show", "job").out
    assert "--kind micro" in run("plant inverter job --units 10").error
    run("plant inverter job --kind micro --units 10 --rated 350 --no-export-limit")
    assert "Micro-inverters, 10 × 350 W\n" in pvcem("plant", "show", "job").out
