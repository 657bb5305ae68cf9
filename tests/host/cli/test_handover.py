import pytest

from pvcem.job.folder import JobFolder
from pvcem.job.handover import Identifiers, Reception
from tests.host.checks.strings.jobs import plant, record
from tests.host.tui.jobs import measured_job

DATASHEET = "--voc-stc 49.9 --isc-stc 14 --voc-coefficient -0.27% --isc-coefficient 0.05%"
STRING = f"string --modules 12 {DATASHEET} --irradiance 850 --cell-temp 50".split()
ROW = [
    "--polarity",
    "ok",
    "--voc",
    "552,5",
    "--isc",
    "12",
    "--insulation",
    ">999",
    "--continuity",
    "0.3",
]
ROW += ["--irradiance", "850", "--cell-temp", "50", "--date", "2026-07-16"]


def test_the_calculator(pvcem):
    sound = pvcem(*STRING, "--voc", 552, "--isc", 12, "--insulation", ">999", "--json").json
    assert sound["expected_voc_v"] == pytest.approx(554.49, abs=0.01)
    assert sound["expected_isc_a"] == pytest.approx(12.049, abs=0.001)
    assert (sound["verdict"], sound["likely_cause"], sound["warnings"]) == ("pass", None, [])
    unmeasured = pvcem(*STRING, "--voc-coefficient", "0.27", "--json").json
    assert unmeasured["verdict"] == "not_evaluated"
    assert unmeasured["expected_voc_v"] == sound["expected_voc_v"]
    assert "Likely one module too few" in pvcem(*STRING, "--voc", 506).out
    assert pvcem(*STRING, "--voc", -552, "--json").json["likely_cause"] == "reversed_polarity"
    assert pvcem(*STRING, "--voc", 552, "--max-dc-voltage", 600, "--json").json["verdict"] == "fail"


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        ("--voc 46", "one module's"),
        ("--voc 552 --voc-coefficient 0.05%", "--voc-coefficient"),
        ("--isc 12 --isc-coefficient -0.27%", "--isc-coefficient"),
        ("--operating 11", "--imp-stc"),
    ],
)
def test_the_calculator_refuses_slips(pvcem, flags, says):
    assert says in pvcem(*STRING, *flags.split()).error


def test_tests_are_typed_imported_and_cleared(pvcem, tmp_path):
    job, sheet = JobFolder.create(tmp_path / "job", plant(2)).path, tmp_path / "sheet.csv"
    assert "No string has been tested" in pvcem("test", job).out
    assert "--array" in pvcem("test", job, *ROW).error
    assert "from 1 to 1" in pvcem("test", job, "--array", "a1", "--string", 2, *ROW).error
    assert pvcem("test", job, "--array", "a1", *ROW, "--json").json["verdict"] == "not_evaluated"
    pvcem("test", job, "--template", sheet)
    assert "exists already" in pvcem("test", job, "--template", sheet).error
    filled = sheet.read_text(encoding="utf-8").replace(
        "String 2", "String 2;+;506;12;;200;;;850;50"
    )
    sheet.write_text(filled, encoding="utf-8")
    assert "Likely one module too few" in pvcem("test", job, "--import", sheet).out
    checked = pvcem("check", job, "--json").json
    assert (checked["verdict"], checked["strings"]["tests"][0]["verdict"]) == ("fail", "pass")
    pvcem("test", job, "--array", "a2", "--clear")
    assert [test.array_id for test in JobFolder.open(job).job.visits[0].string_tests] == ["a1"]


def test_a_strings_test_takes_one_line_of_the_file(tmp_path):
    job = plant(3)
    folder = JobFolder.create(tmp_path / "job", job)
    before = (folder.path / "job.toml").read_text(encoding="utf-8").count("\n")
    for number in range(3):
        record(job, number)
    folder.save()
    assert (folder.path / "job.toml").read_text(encoding="utf-8").count("\n") <= before + 6
    assert JobFolder.open(folder.path).job.visits[0].string_tests == job.visits[0].string_tests


def test_the_reception_from_nothing_to_a_later_visit(pvcem, tmp_path):
    job = measured_job(tmp_path / "job").path
    assert "The handover is not complete. Missing:" in pvcem("reception", job).out
    assert "--date" in pvcem("reception", job, "--running", "ok", "--date", "soon").error
    assert not JobFolder.open(job).job.reception.begun()
    ticks = "--running ok --start-stop ok --protections ok --delivery-note yes --manuals yes"
    pvcem("reception", job, *ticks.split(), "--documents", "sí", "--cleared", "yes")
    assert pvcem("check", job).status == 0
    dates = "--ran-from 01/07/2025 --ran-until 11/07/2025 --date 27/07/2026 --json"
    result = pvcem("reception", job, *dates.split()).json
    assert (result["state"], result["next_visit"]) == ("complete", "2027-07-27")
    assert result["guarantee"]["installation_until"] == "2029-07-27"
    pvcem("visit", job, "--new", "--date", "2027-07-20")
    assert pvcem("reception", job, "--json").json["state"] == "complete"
    assert pvcem("reception", job, "--date", "", "--json").json["missing"] == ["date"]


def test_every_setting_of_the_reception_has_a_flag(pvcem):
    shown = pvcem("reception", "--help").out
    for key in Reception.described() | Identifiers.described():
        assert f"--{key.replace('_', '-')} " in shown
