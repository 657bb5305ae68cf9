"""The Acta never certifies what the job's own data deny."""

import json
import shutil
from pathlib import Path

import pytest
from pypdf import PdfReader
from reportlab.pdfgen.canvas import Canvas

from pvcem import api
from pvcem.checks import job as job_checks
from pvcem.checks.findings.kinds import KINDS, Kind, new_finding
from pvcem.job.folder import JobFolder
from tests.host.checks.findings.jobs import complete_job, measure, still_open
from tests.host.checks.strings.jobs import record

FIXTURES = Path(__file__).parents[3] / "fixtures"


@pytest.fixture
def folder(tmp_path):
    return complete_job(tmp_path / "job")


def printed(pvcem, folder, *flags):
    """The report's text, page by page."""
    assert pvcem("report", folder.path, *flags).status in (0, 1)
    pages = PdfReader(folder.path / "report.pdf").pages
    return [" ".join(page.extract_text().split()) for page in pages]


def codes(result):
    return [each["code"] for each in result["warnings"]]


def test_a_sound_job_passes_and_its_findings_are_the_same_in_each_language(pvcem, folder):
    english, spanish = (pvcem("check", folder.path, "--json", "--lang", x) for x in ("en", "es"))
    assert (english.status, english.json["lead"], still_open(folder)) == (0, "pass", {})
    assert english.json["findings"] == spanish.json["findings"]
    insulation = next(each for each in english.json["findings"] if each["key"] == "insulation")
    wanted = {"subject": "a1", "status": "pass", "value": 999, "limit": 1, "unit": "MΩ", "visit": 1}
    assert insulation.items() >= wanted.items()


def test_the_api_follows_the_language_as_the_command_does(pvcem, folder, monkeypatch):
    monkeypatch.setenv("PVCEM_LANG", "es")
    result = api.check(folder.path)
    assert result["arrays"][0]["name"] == "Rama 1"
    assert json.loads(json.dumps(result)) == pvcem("check", folder.path, "--json").json


@pytest.mark.parametrize("tested", [True, False])
def test_too_many_volts_in_the_cold_fail_and_cannot_be_waived(pvcem, tmp_path, tested):
    folder = complete_job(tmp_path / "job", 1, 18, tested=tested)
    folder.job.inverters[0].max_dc_v = 600
    folder.save()
    checked = pvcem("check", folder.path, "--json")
    (cold,) = (each for each in checked.json["findings"] if each["key"] == "cold_voc")
    assert (checked.status, round(cold["value"]), cold["limit"]) == (1, 983, 600)
    assert still_open(folder) == {("cold_voc", "a1"): "fail"}
    assert "983 V" in printed(pvcem, folder)[0]
    refused = pvcem("reserve", folder.path, "--finding", "cold_voc", "--reason", "Mild coast")
    assert "cannot be waived" in refused.error


def test_a_cable_loss_needs_a_reservation_which_is_printed_and_lapses(pvcem, folder):
    losses = folder.job.arrays[0].losses
    losses.cable_length_m, losses.cable_section_mm2 = 400, 2.5
    folder.save()
    assert still_open(folder) == {("cable_loss", "a1"): "fail"}
    assert "needs a reason" in pvcem("reserve", folder.path, "--finding", "cable_loss").error
    pvcem("reserve", folder.path, "--finding", "cable_loss", "--reason", "Buried <b>duct</b>")
    checked = pvcem("check", folder.path, "--json")
    assert (checked.status, checked.json["lead"], still_open(folder)) == (1, "justified", {})
    assert "Buried <b>duct</b>" in " ".join(printed(pvcem, folder))
    folder = JobFolder.open(folder.path)
    folder.job.arrays[0].losses.cable_length_m = 500
    folder.save()
    assert still_open(folder) == {("cable_loss", "a1"): "fail"}
    assert "reservation_lapsed" in codes(pvcem("check", folder.path, "--json").json)


def test_an_earthing_fault_stands_until_a_later_visit_finds_it_in_order(pvcem, folder):
    folder.job.visits[0].checklist.earthing = "fault"
    folder.save()
    pvcem("visit", folder.path, "--new")
    assert still_open(folder) == {("earthing", "plant"): "fail"}
    assert "Inspection of the earthing" in pvcem("check", folder.path).out
    folder = JobFolder.open(folder.path)
    folder.job.visits[1].checklist.earthing = "ok"
    folder.save()
    assert still_open(folder) == {}


def test_somebody_must_sign_for_the_supplier(pvcem, folder):
    pvcem("reception", folder.path, "--technician", "")
    assert still_open(folder) == {("supplier", "plant"): "pending"}
    assert pvcem("reserve", folder.path, "--finding", "supplier", "--reason", "Later").status == 2
    pvcem("reception", folder.path, "--company", "Test company")
    assert still_open(folder) == {}


def test_a_failed_test_outlives_its_visit_until_that_string_is_tested_again(pvcem, folder):
    record(folder.job, 1, insulation_mohm="0.6")
    folder.save()
    pvcem("visit", folder.path, "--new", "--date", "2025-07-20")
    assert still_open(folder) == {("insulation", "a2"): "fail"}
    assert "Insulation" in printed(pvcem, folder)[0]
    pvcem("test", folder.path, "--array", "a2", "--insulation", 300, "--date", "2025-07-20")
    assert still_open(folder) == {}
    findings = pvcem("check", folder.path, "--json").json["findings"]
    own = {f["subject"]: f for f in findings if f["key"] == "insulation"}
    assert (own["a1"]["visit"], own["a2"]["visit"], own["a2"]["time"]) == (1, 2, "2025-07-20")
    assert [(each["value"], each["status"]) for each in own["a2"]["history"]][-1] == (0.6, "fail")
    pages = " ".join(printed(pvcem, folder))
    assert "0.6 MΩ" in pages.replace("\u2126", "Ω")
    assert "Carried from visit 1" in pages


def test_one_weak_string_on_a_later_visit_fails_the_job(pvcem, folder):
    pvcem("visit", folder.path, "--new", "--date", "2025-07-20", "--washed", "clean")
    assert still_open(folder) == {}
    measure(JobFolder.open(folder.path), 0, 0.6, day=4)
    assert still_open(folder) == {("power", "a1"): "fail", ("power", "plant"): "fail"}


def test_only_what_follows_a_repair_counts(pvcem, tmp_path):
    folder = complete_job(tmp_path / "job", 3, measured=False)
    for number, share in enumerate((1.02, 0.6, 1.02)):
        measure(folder, number, share)
    repair = "repair", folder.path, "--array", "2", "--note", "New connector"
    assert "in the future" in pvcem(*repair, "--at", "2099-01-01T10:00").error
    pending = pvcem(*repair, "--at", "2025-07-17T10:00", "--json").json["pending"]
    assert {"power", "insulation", "voc"} <= set(pending)
    assert set(still_open(folder).values()) == {"pending"}
    folder = JobFolder.open(folder.path)
    measure(folder, 1, day=1)
    sound = "--polarity ok --voc 554 --isc 12 --insulation 400 --continuity 0.3 --irradiance 850"
    pvcem("test", folder.path, "--array=2", "--cell-temp=50", "--date=2025-07-17", *sound.split())
    assert still_open(folder) == {}
    story = pvcem("check", folder.path).out.partition("Found, repaired")[2]
    assert story.index("FAIL") < story.index("New connector") < story.index("Measured again")
    pvcem("repair", folder.path, "--array", "2", "--remove")
    assert ("power", "a2") in still_open(folder)
    assert "no repair" in pvcem("repair", folder.path, "--array", "2", "--remove").error


def test_a_new_visit_asks_about_washing(pvcem, folder):
    assert "washing_not_given" in codes(pvcem("visit", folder.path, "--new", "--json").json)
    pvcem("visit", folder.path, "--washed", "dusty")
    assert JobFolder.open(folder.path).job.washing.last == "dusty"
    assert codes(pvcem("visit", folder.path, "--new", "--washed", "clean", "--json").json) == []


def test_the_punch_list_has_open_findings_and_typed_items(pvcem, folder, tmp_path):
    from PIL import Image

    record(folder.job, 0, polarity="reversed")
    folder.save()
    Image.new("RGB", (40, 30)).save(tmp_path / "clip.jpg")
    pvcem(
        "punch",
        folder.path,
        "--add",
        "Tie the cable",
        "--array=2",
        "--photo",
        tmp_path / "clip.jpg",
    )
    assert "new result" in pvcem("punch", folder.path, "--item=2", "--state=done").error
    assert "no item 9" in pvcem("punch", folder.path, "--item=9", "--owner=Roofer").error
    entries = pvcem("punch", folder.path, "--item=2", "--owner=Roofer", "--json").json["punch_list"]
    assert [(e["subject"], e["key"], e["owner"], e["photo"], e["state"]) for e in entries] == [
        ("a2", "", "", "clip.jpg", "open"),
        ("a1", "polarity", "Roofer", "", "open"),
    ]
    assert (folder.path / "photos/clip.jpg").is_file()
    pages = " ".join(printed(pvcem, folder, "--lang=es"))
    assert "Tie the cable" in pages and "Roofer" in pages and "no constan" not in pages.lower()


def test_a_new_check_shows_everywhere_with_no_other_edit(pvcem, folder, monkeypatch):
    monkeypatch.setitem(KINDS, "torque", Kind("Clamp torque", "inspection", "Maker", "Nm", 0, "≥"))
    loose = new_finding("torque", "a2", "fail", value=7, limit=14)
    monkeypatch.setattr(job_checks.sources, "of_inspection", lambda _job: [loose])
    checked = pvcem("check", folder.path)
    assert (checked.status, still_open(folder)) == (1, {("torque", "a2"): "fail"})
    for text in (checked.out, pvcem("reception", folder.path).out, printed(pvcem, folder)[0]):
        assert "Clamp torque" in text
    stored = pvcem("visit", folder.path, "--new", "--json").json["visits"][0]
    assert "torque" in [each["key"] for each in stored["findings"]]


def test_an_edit_after_the_report_is_told(pvcem, folder):
    printed(pvcem, folder)
    assert "differs_from_report" not in codes(pvcem("check", folder.path, "--json").json)
    folder.job.modules[0].power_w = 700
    folder.save()
    said = pvcem("check", folder.path).out
    assert "The verdict was PASS and is now FAIL" in said and "String 1: Power at CEM was" in said
    begun = pvcem("visit", folder.path, "--new", "--json").json
    assert "differs_from_report" in codes(begun)
    assert "its report said PASS" in pvcem("visit", folder.path).out


def test_a_damaged_or_missing_record_is_named_and_nothing_is_lost(pvcem, folder):
    printed(pvcem, folder)
    (path,) = (folder.path / "reports").iterdir()
    kept = path.read_bytes()
    path.write_bytes(kept[:100])
    assert path.name in pvcem("check", folder.path).error
    path.write_text(json.dumps(json.loads(kept) | {"format": 9}))
    assert "newer pvcem" in pvcem("check", folder.path).error
    path.unlink()
    assert "report_record_missing" in codes(pvcem("check", folder.path, "--json").json)


def test_a_job_of_release_1_0_is_told_that_the_method_has_changed(pvcem, tmp_path):
    job = shutil.copytree(FIXTURES / "v1-reported", tmp_path / "job")
    result = pvcem("check", job, "--json").json
    (said,) = (e["message"] for e in result["warnings"] if e["code"] == "differs_from_report")
    assert "The verdict was PASS and is now FAIL" in said and "figure 3" in said
    assert "differs_from_report" in codes(pvcem("visit", job, "--new", "--json").json)


def test_an_acta_that_release_1_1_gave_as_complete_is_told_when_it_is_not(pvcem, folder):
    page = Canvas(str(folder.path / "report.pdf"))
    page.setCreator("pvcem 1.1.0")
    page.drawString(50, 700, "Provisional reception 12 of 12 requirements PASS")
    page.drawString(50, 680, "MARGINAL By plain comparison with the limits: PASS.")
    page.save()
    assert "differs_from_report" not in codes(pvcem("check", folder.path, "--json").json)
    pvcem("reception", folder.path, "--technician", "")
    assert "The Acta was complete, and is not now" in pvcem("check", folder.path).out
    pvcem("reception", folder.path, "--protections", "fault")
    assert "The verdict was PASS and is now FAIL" in pvcem("check", folder.path).out


def test_the_client_is_not_told_to_clean_and_measure_again(pvcem, tmp_path):
    folder = complete_job(tmp_path / "job", 1, measured=False)
    measure(folder, 0, 0.935)
    assert "Low: clean and measure again" in pvcem("check", folder.path).out
    first_page = printed(pvcem, folder)[0]
    assert "FAIL, narrowly" in first_page and "clean and" not in first_page
