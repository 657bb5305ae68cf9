"""The report and the export show the job's findings, its repairs and its punch list."""

import json
import re
import shutil
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from pypdf import PdfReader

from pvcem.checks import actions
from pvcem.checks.findings import sources
from pvcem.checks.findings.kinds import KINDS, Kind, new_finding
from pvcem.checks.job import check_job
from pvcem.checks.visits import begin_visit
from pvcem.job.findings import PunchItem
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Plane
from pvcem.job.reports import latest_record
from pvcem.report import pdf
from pvcem.report.export import export_job
from pvcem.report.pdf import issue_report
from tests.host.checks.performance import test_performance as logged
from tests.host.report import jobs
from tests.host.report.jobs import pages, report
from tests.host.report.test_images import encoded, put


@pytest.fixture(scope="module")
def received(tmp_path_factory):
    path = tmp_path_factory.mktemp("received") / "job"
    return jobs.handed_over(jobs.plant(path, 2, one_plane=True))


@pytest.fixture
def folder(received, tmp_path):
    """Two sound strings, with a complete Acta."""
    return JobFolder.open(shutil.copytree(received.path, tmp_path / "job"))


def sheets(folder):
    (path,) = export_job(folder, folder.job.arrays, file_format="xlsx").files
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_a_new_check_reaches_page_1_the_punch_list_the_acta_and_the_export(folder, monkeypatch):
    torque = Kind("Clamp torque", "inspection", "Maker", "N·m", 0, "≥")
    monkeypatch.setitem(KINDS, "torque", torque)
    found = [new_finding("torque", "a2", "fail", value=9, limit=14)]
    monkeypatch.setattr(sources, "of_inspection", lambda _job: found)
    first, second, *rest, acta = report(folder)
    assert "Overall verdict FAIL" in first
    assert "Clamp torque 9 N·m ≥ 14 N·m FAIL" in first
    assert "Rama 2 FAIL: Clamp torque, 9 N·m" in second
    assert "not complete" in acta
    assert "Clamp torque" in acta
    assert "None recorded" not in " ".join([second, *rest])
    book = sheets(folder)
    assert ("torque", "a2", "fail", 9, 14, "N·m") in [row[10:16] for row in book["Summary"]]
    assert "Clamp torque" in book["Punch list"][1][1]


def test_a_reservation_is_on_page_1_the_strings_row_and_the_acta(folder):
    folder.job.arrays[0].losses.cable_length_m = 900
    finding = actions.find_finding(folder.job, check_job(folder).findings, "cable_loss", "a1")
    actions.reserve(folder.job, finding, "The client chose the route", jobs.DAY)
    first, second, *_rest, acta = report(folder)
    assert "Overall verdict JUSTIFIED EXCEPTION" in first
    assert re.search("Rama 1: DC cable loss, .* Reason: The client chose the route", first)
    assert re.search(r"Rama 1 1 18 [^R]* JUSTIFIED EXCEPTION", second)
    assert "complete, with reservations" in acta
    assert "The client chose the route" in acta


def test_a_repair_is_told_from_the_fault_to_the_retest(tmp_path, monkeypatch):
    folder = jobs.repaired(tmp_path / "job")
    first, second, *rest, acta = report(folder)
    assert "1 string was repaired" in first
    assert "FAIL" not in first
    story = "Rama 8 2026-04-20 Found: Power.*Found: Voc, 788.9 V.*Repaired: Módulo conectado "
    assert re.search(story + "2026-04-21 Measured again: Power", second)
    assert "None recorded" not in " ".join([second, *rest])
    assert "The handover is complete" in acta
    assert "Rama 8 (2026-04-20: Módulo conectado)" in acta
    book = sheets(folder)
    tests = [(row[2], *row[-5:-3]) for row in book["String tests"] if row[0] == "Rama 8"]
    assert tests == [(835.3, "PASS", "2026-04-21"), (788.9, "FAIL", "2026-04-20")]
    assert len(book["Repairs"]) == 6
    # A report that would run over leaves the strings that simply pass to the map.
    monkeypatch.setattr(pdf, "most_pages", lambda _strings: 2)
    text = " ".join(report(folder))
    assert re.findall(r"Rama (\d+) \d+ 18 9900 ", text) == ["8"]
    assert text.count("≈+") == 12


def test_a_later_visit_says_what_it_measured_and_what_it_carries(folder):
    begin_visit(folder, date(2027, 4, 20))
    ((array, rows),) = jobs._handed_over(folder.job, folder.job.arrays[1:], typed=False)
    folder.job.visits[-1].string_tests.clear()
    for row in rows:
        row.time += 365 * 86400
    jobs.write(folder, array, rows)
    first, second, *_rest = report(folder)
    assert re.search(r"Measured anew on this visit: Power at CEM \(Rama 2\)", first)
    assert re.search(r"Carried from visit 1 \(2026-04-20\)[^:]*: Power at CEM \(Rama 1\)", first)
    assert "The power of 1 string is carried from an earlier visit" in first
    assert re.search(r"Rama 1 1 18 [^R]* 2026-04-20 [^R]*Rama 2 2 18 [^R]* 2027-04-20", second)


def test_the_punch_list_has_its_owners_and_photographs(folder):
    put(folder.path, "photos/IMG_0001.jpg", encoded())
    folder.job.punch_list += [
        PunchItem(text="Label <b>", subject="a2", owner="Supplier", photo="IMG_0001.jpg"),
        PunchItem(text="Replace a tile", photo="gone.jpg", state="done"),
    ]
    written = issue_report(folder, None, "en")
    first, second, *_rest, last = pages(written.path)
    assert "PENDING Rama 2: Label <b>" in first
    assert "tile" not in first
    assert "Rama 2 Label <b> Supplier 1 Open The plant Replace a tile – Missing Done" in second
    assert "Photograph 1. Punch list. Rama 2: Label <b>" in last
    assert [notice.code for notice in written.own_warnings] == ["photo_missing"]
    assert ("Rama 2", "Label <b>", "Supplier", "IMG_0001.jpg", "Open") in sheets(folder)[
        "Punch list"
    ]


def test_the_findings_are_frozen_and_the_next_report_says_what_changed(folder, pvcem):
    reader = PdfReader(issue_report(folder, None, "es").path)
    attached = json.loads(reader.attachments["pvcem-report.json"][0])
    assert attached["findings"] == pvcem("check", folder.path, "--json").json["findings"]
    record = latest_record(folder)
    assert record.findings == check_job(folder).findings
    assert [each.model_dump() for each in record.inputs] == attached["inputs"]
    folder.job.inverters[0].max_dc_v = 600
    folder.save()
    written = issue_report(folder, None, "en")
    (notice,) = written.own_warnings
    assert notice.code == "differs_from_report"
    assert "was PASS and is now FAIL" in notice.message
    assert "Undo" not in notice.message
    assert "differs" not in " ".join(pages(written.path))
    assert latest_record(folder).verdict == "fail"


def test_the_report_of_an_older_release_is_kept_and_the_difference_told(tmp_path):
    job = shutil.copytree(Path(__file__).parents[2] / "fixtures" / "v1-reported", tmp_path / "job")
    before = (job / "report.pdf").read_bytes()
    (notice,) = issue_report(JobFolder.open(job), None, "en").own_warnings
    assert "was PASS and is now FAIL" in notice.message
    assert (job / "reports" / "report-1.0.pdf").read_bytes() == before


def test_page_1_names_the_battery_the_export_limit_and_each_planes_direction(folder):
    job, inverter = folder.job, folder.job.inverters[0]
    inverter.kind, inverter.battery_kwh, inverter.export_limit_w = "hybrid", 10, 0
    job.planes[0].name = ""
    job.arrays[1].plane_id = folder.add(Plane(tilt_deg=60, azimuth_deg=90)).id
    job.arrays[1].serials = ["0012", "0013"]
    assert sheets(folder)["Serial numbers"][2][:3] == ("Rama 2", 2, "0013")
    first, *rest, acta = report(folder)
    assert re.search(r"hybrid, .* Battery 10 kWh Export to the grid None \(zero export\)", first)
    assert "South plane 18 modules" in first
    assert "West plane" in acta
    assert not re.search(r"Plane \d", " ".join([first, *rest, acta]))


def test_the_performance_ratio_is_on_page_1_in_its_section_and_in_the_export(tmp_path):
    frame = logged.days()
    frame = frame[(frame.index.day != 6) | (frame.index.hour < 10)]
    folder = logged.plant(tmp_path / "job", {"a1": frame})
    whole_days = frame[(frame.index.day != 6) & (frame.irradiance_w_m2 >= 20)]
    ratio_pct = 100 * whole_days.inverter_ac_w.sum() / whole_days.irradiance_w_m2.sum() / 4
    first, *rest = report(folder)
    assert f"MeasuredPR,AC{ratio_pct:.1f}%Over3days" in jobs.tight(first)
    assert f"{ratio_pct:.1f} % (AC), from 2026-05-04 to 2026-05-07" in " ".join(rest)
    assert [row[4] is None for row in sheets(folder)["PR"][1:]] == [False, False, True, False]
