"""An import's devices, inputs and sensors each go to their own part of the job."""

import re
import shutil

import pytest

from pvcem import api
from pvcem.job.folder import JobFolder, owner_of
from pvcem.job.logs.origins import origins
from pvcem.job.logs.reader import read_logs
from pvcem.job.model import Job
from pvcem.job.plant import Array, Inverter, Plane
from tests.host.formats.logs.forms import CASES, codes
from tests.host.tui.driving import drive

WEATHER, TWO_INPUTS = CASES / "weather.csv", CASES / "goodwe-sems-two-inputs.xlsx"
TWO_INVERTERS = CASES / "smartlogger-two.csv"


def plant(path, *arrays):
    """Each array is its inverter, plane, input and declared power."""
    job = Job(
        inverters=[Inverter(id=name) for name in sorted({each[0] for each in arrays})],
        planes=[Plane(id=name) for name in sorted({each[1] for each in arrays})],
        arrays=[
            Array(
                id=f"a{n}", inverter_id=inverter, plane_id=plane, input=number, declared_w=power_w
            )
            for n, (inverter, plane, number, power_w) in enumerate(arrays, 1)
        ],
    )
    job.site.latitude_deg, job.site.longitude_deg = 40.4168, -3.7038
    return JobFolder.create(path / "job", job).path


def owners(job):
    return sorted(map(owner_of, JobFolder.open(job).logs()))


def powers(job):
    return [round(each["power"]["p_stc_w"] or 0, -2) for each in api.check(job)["arrays"]]


def test_inverters_are_matched_by_following_the_advice_and_remembered(pvcem, tmp_path):
    job = plant(tmp_path, ("i1", "p1", None, 3000), ("i2", "p1", None, 5000))
    error = pvcem("import", job, TWO_INVERTERS, WEATHER).error
    assert "“INV1”, “INV2”" in error
    assert re.search('--match "(.*?)"', error)[1] == "INV1=i1"
    assert not owners(job)
    flags = "--match", "INV1=i2", "--match", "inv2=Inverter 1"
    assert pvcem("import", job, TWO_INVERTERS, WEATHER, *flags, "--json").json["imported"] == 201
    assert (owners(job), powers(job)) == (["a1", "a2", "p1"], [3000, 5000])
    assert [each.device for each in JobFolder.open(job).job.inverters] == ["INV2", "INV1"]
    shutil.rmtree(job / "readings")
    pvcem("import", job, TWO_INVERTERS, WEATHER)
    assert powers(job) == [3000, 5000]
    assert pvcem("import", job, TWO_INVERTERS, WEATHER, "--json").json["imported"] == 0


def test_serial_numbers_and_order_match_too(pvcem, tmp_path):
    job = plant(tmp_path, ("i1", "p1", None, 3000), ("i2", "p1", None, 5000))
    data = pvcem("import", job, TWO_INVERTERS, "--in-order", "--json").json
    assert [each["to"] for each in data["matches"]] == ["i1", "i2"]
    folder = JobFolder.open(job)
    for inverter, last in zip(folder.job.inverters, "21", strict=True):
        inverter.device, inverter.serial = "", f"EXAMPLE000000000000{last}"
    folder.save()
    pvcem("import", job, TWO_INVERTERS, WEATHER, "--replace")
    assert powers(job) == [3000, 5000]


def test_inputs_go_to_the_arrays_on_them(pvcem, tmp_path):
    job = plant(tmp_path, ("i1", "p1", 2, 2000), ("i1", "p1", 1, 3000))
    assert re.search("PV1 +→ +String 2", pvcem("import", job, TWO_INPUTS, WEATHER).out)
    assert (owners(job), powers(job)) == (["a1", "a2", "p1"], [2000, 3000])
    folder = JobFolder.open(job)
    (series,) = read_logs(folder.logs("a1"), folder.job.site.zone()).series
    assert re.fullmatch(r"import-inverter-\d+", series.source)
    assert (len(series), series.columns["current_step_a"][0]) == (67, 0.1)
    (origin,) = origins(folder.logs("a1")).values()
    assert (origin.file, origin.device) == (TWO_INPUTS.name, "PV2")
    assert origin.used["current"] == ["I MPPT 2(A)"]
    assert origin.left == []


def test_a_whole_inverters_power_goes_to_its_own_log(pvcem, tmp_path):
    job = plant(tmp_path, ("i1", "p1", None, 2500), ("i1", "p1", None, 2500))
    pvcem("import", job, CASES / "enphase-15min.csv", WEATHER)
    assert owners(job) == ["i1", "p1"]
    assert api.check(job)["total"]["p_stc_w"] == pytest.approx(5000, rel=0.02)


def test_a_bare_power_could_be_any_arrays(pvcem, tmp_path):
    job = plant(tmp_path, ("i1", "p1", None, 5000), ("i1", "p1", None, 5000))
    assert "--match" in pvcem("import", job, CASES / "inverter.csv").error
    pvcem("import", job, CASES / "inverter.csv", WEATHER, "--array", "a2")
    assert (owners(job), powers(job)) == (["a2", "p1"], [0, 5000])
    again = pvcem("import", job, CASES / "inverter.csv", WEATHER, "--array", "a1", "--json").json
    assert (owners(job), "log_shared" in codes(again)) == (["a1", "a2", "p1"], True)
    pvcem("import", job, CASES / "inverter.csv", "--inverter", "i1")
    assert "i1" in owners(job)


def test_one_planes_sun_never_serves_another(pvcem, tmp_path):
    job = plant(tmp_path, ("i1", "p1", 1, 3000), ("i1", "p2", 2, 2000))
    assert "“weather”" in pvcem("import", job, TWO_INPUTS, WEATHER).error
    pvcem("import", job, TWO_INPUTS, WEATHER, "--match", "weather=p2")
    assert powers(job) == [0, 2000]
    other = pvcem("import", job, CASES / "campbell-toa5.dat", "--match", "weather=p2")
    assert "--replace" in other.error


def test_a_doubt_about_a_column_is_still_told_by_the_check(pvcem, tmp_path):
    job = plant(tmp_path, ("i1", "p1", None, 5000))
    pvcem("import", job, CASES / "campbell-toa5.dat", CASES / "inverter.csv")
    assert "Si ese sensor" in pvcem("check", job, "--lang", "es").out
    for path in job.glob("readings/origins/*"):
        path.write_text('{"used": 3}', "utf-8")
    assert "is damaged" in pvcem("check", job).error


async def test_the_dialog_shows_one_table_and_remembers_it(tmp_path):
    job = plant(tmp_path, ("i1", "p1", None, 2000), ("i1", "p1", None, 3000))
    async with drive(JobFolder.open(job), "measure") as d:
        await d.press("f6")
        await d.type(str(shutil.copy(TWO_INPUTS, tmp_path)))
        await d.press("enter")
        await d.until("I MPPT 1(A); I MPPT 2(A)")
        await d.press("enter")
        await d.until("PV2 ◂ String 2 ▸")
        await d.press("down", "right", "down", "enter")
        await d.until(lambda: len(owners(job)) == 2)
    assert [array.device for array in JobFolder.open(job).job.arrays] == ["PV2", "PV1"]
