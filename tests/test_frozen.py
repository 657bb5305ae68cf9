"""What each release stored and printed must hold in every later one. Never edit the fixtures.

v1 is release 1.0's, v2 is 1.1's and v3 is 1.2's. The readings are simulated, invented, or the
annex's example.
"""

import json
import re
import shlex
import shutil
import tomllib
from dataclasses import asdict
from pathlib import Path

import pytest

from pvcem import api
from pvcem.job import catalogue
from pvcem.job.folder import JobFolder
from pvcem.job.home import Preferences
from pvcem.job.instrument_records import load_records
from pvcem.job.logs.origins import origins
from pvcem.job.module import Module
from pvcem.job.plant import Inverter
from pvcem.job.reports import latest_record
from tests.test_docs import all_commands

FROZEN = Path(__file__).parent / "fixtures"
INTERFACES = {
    version: json.loads((FROZEN / version / "interface.json").read_text("utf-8"))
    for version in ("v1", "v2", "v3")
}
every_version = pytest.mark.parametrize("version", INTERFACES)


@pytest.fixture
def copy(version, tmp_path, monkeypatch):
    shutil.copytree(FROZEN / version, tmp_path, dirs_exist_ok=True)
    monkeypatch.setenv("PVCEM_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def holds(now, then):
    """Whether everything that was stored is still there. Keys may have been added."""
    if isinstance(then, dict):
        return all(holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def as_format_1(job):
    """Each array with its own module, plane and inverter."""
    arrays = [
        job.plane_of(array).model_dump()
        | array.model_dump()
        | {"module": job.module_of(array).model_dump() | {"count": array.module_count()}}
        | {"inverter": job.inverter_of(array).model_dump()}
        for array in job.arrays
    ]
    return job.model_dump() | {"format": 1, "arrays": arrays}


def with_flag(inverter):
    return inverter.model_dump() | {"optimisers": inverter.kind == "optimisers"}


def as_format_2(job):
    return job.model_dump() | {"format": 2, "inverters": list(map(with_flag, job.inverters))}


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, prefix)}
    items = value.items() if isinstance(value, dict) else ()
    return {path for k, v in items for path in (prefix + k, *key_paths(v, f"{prefix}{k}."))}


@pytest.mark.parametrize("version", ["v1"])
def test_a_format_1_job_opens_whole_and_untouched(copy):
    before = contents(copy)
    stored = tomllib.loads((copy / "job/job.toml").read_text("utf-8"))
    assert holds(as_format_1(JobFolder.open(copy / "job").job), stored)
    result = api.check(copy / "job")
    board, typed = result["arrays"]
    assert (board["power"]["accepted"], typed["power"]["accepted"]) == (15, 3)
    # 1.0 gave 4965 W: it took the back of the module for the cells, which are 3 °C hotter.
    assert board["power"]["p_stc_w"] == pytest.approx(5017, abs=5)
    assert typed["power"]["p_stc_w"] == pytest.approx(1702.7, abs=0.05)
    assert typed["orientation"]["tilt_deg"] == pytest.approx(29.08, abs=0.005)
    assert [len(point["obstacles"]) for point in board["shading"]["points"]] == [3, 2]
    assert board["yield"]["climate"] == "monthly values of made-up.csv"
    assert holds(result["visits"][0]["arrays"], stored["visits"][0]["results"])
    assert list(result["verified"].values()) == ["intact"] * 5
    assert contents(copy) == before


@pytest.mark.parametrize("version", ["v2"])
def test_a_format_2_job_opens_whole_and_untouched(copy):
    before = contents(copy)
    stored = tomllib.loads((copy / "job/job.toml").read_text("utf-8"))
    assert holds(as_format_2(JobFolder.open(copy / "job").job), stored)
    result = api.check(copy / "job")
    typed, unmeasured, imported = (array["power"] for array in result["arrays"])
    assert (typed["accepted"], unmeasured["accepted"], imported["accepted"]) == (3, 0, 49)
    assert typed["p_bare_w"] == pytest.approx(178 * 12.1 / 0.9 / (1 - 0.0033 * 32.7), abs=0.05)
    assert imported["p_stc_w"] == pytest.approx(4607, abs=5)
    (origin,) = origins(JobFolder.open(copy / "job").logs()).values()
    assert list(origin.used["irradiance"]) == ["POA irradiance (W/m2)"]
    assert result["planes"][2]["exception"]["reason"] == stored["planes"][2]["justification"]
    # The first two are of the first visit, and stand until they are tested again.
    assert [test["voc_v"] for test in result["strings"]["tests"]] == [220, 221.6, None, 207]
    # The second inverter came after the Acta, with a weak string that is only partly tested.
    assert result["handover"]["missing"] == ["power", "strings", "hours"]
    assert result["handover"]["received"]
    assert "Inverter 1: no monitoring" not in json.dumps(result["handover"])
    assert [each["p_stc_w"] for each in result["visits"][0]["arrays"]] == [
        each["p_stc_w"] for each in stored["visits"][0]["results"]
    ]
    assert list(result["verified"].values()) == ["intact"] * 4
    assert contents(copy) == before


@pytest.mark.parametrize("version", ["v3"])
def test_a_format_3_job_opens_whole_and_untouched(copy):
    before = contents(copy)
    stored = tomllib.loads((copy / "job/job.toml").read_text("utf-8"))
    assert holds(JobFolder.open(copy / "job").job.model_dump(), stored)
    result = api.check(copy / "job")
    assert (result["lead"], result["handover"]["complete"]) == ("justified", True)
    assert [stop["cause"] for stop in result["handover"]["hours"]["stops"]] == ["Grid outage"]
    assert [entry["text"] for entry in result["punch_list"]] == ["Label the box"]
    assert latest_record(JobFolder.open(copy / "job")).acta_complete
    assert contents(copy) == before


@pytest.mark.parametrize("version", ["v2", "v3"])
def test_remembered_equipment_opens_whole(copy):
    stored = tomllib.loads((copy / "home/equipment.toml").read_text("utf-8"))
    assert holds([each.model_dump() for each in catalogue.known(Module)[::-1]], stored["modules"])
    assert holds(list(map(with_flag, catalogue.known(Inverter))), stored["inverters"])


@every_version
def test_instruments_and_preferences_open_whole(copy):
    records = tomllib.loads((copy / "home/instruments.toml").read_text("utf-8"))
    assert holds(load_records().model_dump(), records)
    preferences = json.loads((copy / "home/preferences.json").read_text("utf-8"))
    assert holds(asdict(Preferences.load()), preferences)


@every_version
@pytest.mark.parametrize("line", ["check job", "report job", "open job", "add job --voltage 400"])
def test_a_job_from_a_newer_release_is_refused_and_left_alone(pvcem, copy, line):
    path = copy / "job/job.toml"
    path.write_bytes(re.sub(rb"format = \d", b"format = 999\nnovelty = 1", path.read_bytes()))
    before = contents(copy)
    assert "newer pvcem" in pvcem(*line.split()).error
    assert contents(copy) == before
    with pytest.raises(api.InputError, match="newer pvcem"):
        api.check("job")


@every_version
def test_every_command_and_flag_remains(version):
    now = {" ".join(name): flags for name, flags in all_commands()}
    then = INTERFACES[version]["flags"]
    assert not [name for name, flags in then.items() if not now[name] >= set(flags)]


@pytest.mark.parametrize(
    ("version", "line"),
    [(version, line) for version, interface in INTERFACES.items() for line in interface["keys"]],
    ids=lambda text: text.split()[0],
)
def test_every_json_key_remains(pvcem, copy, version, line):
    then = INTERFACES[version]["keys"][line].split()
    assert key_paths(pvcem(*shlex.split(line), "--json").json) >= set(then)
