"""The report and the export of a whole plant."""

import csv
import re
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from pypdf import PdfReader

from pvcem.checks.power.withdrawals import withdrawals
from pvcem.core.row import Row
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Plane
from pvcem.report.pdf import issue_report
from pvcem.simulator.plant import demo_plant
from tests.host.report import jobs
from tests.host.report.jobs import pages, report, tight

ENGLISH = r"\b(the|and|of|with|on|is|[Aa]rrays?|[Ss]trings?|FAIL|PASS|SIMULATED|MARGINAL)\b|° W\b"


@pytest.mark.parametrize(("count", "typed", "most"), [(2, True, 5), (120, False, 8)])
def test_the_report_is_short_and_in_the_clients_spanish(tmp_path, count, typed, most):
    folder = jobs.handed_over(jobs.plant(tmp_path / "job", count, typed=typed))
    written = issue_report(folder, None, "es")
    assert written.pages <= most
    assert written.result.total.complete
    text = " ".join(pages(written.path))
    assert text.count("Voc a -10 °C") == 1
    rows = re.findall(r"Rama (\d+) (?:\w+ roof )?\d+ \d+ \d+ \d+ \d+ ± \d+ ", text)
    assert rows == [str(number) for number in range(1, count + 1)]
    assert text.count("Cada lectura se corrige") == text.count("Tabla IV") == 1
    assert not re.findall(ENGLISH, text)
    assert not re.findall(r"--\w+|pvcem (check|import)|Faldón \d|[0-9a-f]{64}", text)


def test_a_later_visit_gives_the_change_and_is_still_short(tmp_path):
    first, *rest = report(jobs.revisited(tmp_path / "job"), "es")
    assert len(rest) < 5
    # One of two like strings has lost 8 %.
    assert re.search(r"Variación desde 20/04/2026 -4,\d %", first)
    assert re.search(r"Rama 2 .*? -8,\d % 20/04/2027 ", rest[0])


def test_a_plant_of_many_planes_and_faults_still_has_one_first_page(tmp_path):
    folder = jobs.plant(tmp_path / "job", 12, unmeasured=4)
    for number, array in enumerate(folder.job.arrays):
        name = f"Cubierta {number} de la nave de expediciones"
        facing = {"tilt_deg": 30, "azimuth_deg": 90 * number} if number < 2 else {}
        array.plane_id = folder.add(Plane(name=name, **facing)).id
        array.declared_w = 10000 + 90 * number
    folder.job.reception.running = "fault"
    written = issue_report(folder, None, "en")
    first, second = (page.extract_text() for page in PdfReader(written.path).pages[:2])
    assert re.search(r"Orientation and tilt\s+1 of 12 pass; 10 pending\s+< 10 %\s+FAIL", first)
    assert second.startswith("1")


def test_a_whole_inverter_stands_for_its_strings(tmp_path):
    folder = jobs.plant(tmp_path / "job", 12, unmeasured=12)
    start_s = demo_plant("clear", jobs.DAY).start_unix_s
    rows = [
        Row(start_s + 2 * n, "inverter-X1", 900 + n / 10, module_c=50, ac_power_w=93000 + 10 * n)
        for n in range(30)
    ]
    jobs.write(folder, folder.job.inverters[0], rows)
    first, second, *_rest = report(folder)
    assert "Power of the plant" in first
    assert "Power of each string" not in first
    assert "Rama 12 12 18 9900 – – – – Inverter 1, as a whole – – 118800 115236" in second


def test_a_part_is_never_given_as_the_plant_and_the_weak_string_is_named(tmp_path):
    written = issue_report(jobs.plant(tmp_path / "job", 12, unmeasured=3), None, "en")
    first, *rest = pages(written.path)
    measured_w = sum(each.power.p_stc_w for each in written.result.arrays[:9])
    assert "Declared power 118.8 kW" in first
    assert f"Measured strings only (9 of 12) {measured_w / 1000:.1f} ±" in first
    assert "on their 89.1 kW" in first
    assert "Power of the plant" not in first
    assert "FAIL Rama 8: Power at CEM" in first
    assert "PENDING Rama 10, Rama 11, Rama 12: Power at CEM; Polarity; Voc;" in first
    assert "Power of each string 8 of 12 pass; 3 pending" in first
    assert re.search(r"FAIL Rama 8: Voc, 788.9 V \(expected 83\d.\d V\). Likely one module", first)
    assert "Count them" not in first
    text = " ".join(rest)
    assert re.search(r"Rama 8 OK 788\.9 83\d\.\d 12\.74 12\.7\d >200 .*?0\.3 900 50 FAIL", text)
    assert "Rama 8: Likely one module too few" in text
    assert "no conformity" in text
    assert "Working of the lowest: Rama 8" in text


def test_the_full_report_keeps_each_strings_working(tmp_path, pvcem):
    folder = jobs.plant(tmp_path / "job", 2, one_plane=True)
    assert pvcem("report", folder.path, "--full").status == 0
    text = " ".join(pages(folder.path / "report.pdf"))
    assert re.findall(r"Working: (Rama \d)", text) == ["Rama 1", "Rama 2"]
    assert text.count("Combined factor") == 2
    assert "Second opinion" in text


def test_a_low_result_is_named_so_and_the_dates_are_the_readings(tmp_path):
    job = jobs.full_job()
    job.visits[0].date, job.arrays[0].declared_w = date(2026, 1, 7), 5400
    folder = JobFolder.create(tmp_path / "job", job)
    jobs.log_plant(folder, job.arrays[0], "clear", seconds=60)
    written = issue_report(folder, None, "en")
    first, *rest = pages(written.path)
    power = written.result.arrays[0].power
    assert "Overall verdict FAIL, rough estimate" in first
    assert "≥ 5130 W FAIL, rough estimate" in first
    assert f"{power.p_bare_w:.0f} W with no allowance" in rest[0]
    assert "Measured on 2026-04-20" in first
    assert "-01-07" not in " ".join([first, *rest])


def test_a_justified_plane_is_an_exception_and_never_a_pass(tmp_path):
    written = issue_report(jobs.plant(tmp_path / "job", 2), None, "en")
    first, *rest = pages(written.path)
    assert "Overall verdict JUSTIFIED EXCEPTION" in first
    assert re.search(r"JUSTIFIED EXCEPTION West roof: Orientation and tilt, [\d.]+ %", first)
    text = " ".join(rest)
    assert jobs.JUSTIFICATION in text
    assert f"{written.result.planes[1].survey.exception.lost_kwh:.0f} kWh" in text


def test_typed_and_withdrawn_readings_are_listed(tmp_path):
    folder = JobFolder.create(tmp_path / "job", jobs.full_job())
    array = folder.job.arrays[0]
    folder.job.arrays[0].declared_w = 1650
    jobs.type_annex_example(folder, array)
    jobs.write(folder, array, [withdrawals(folder, array)[0][1]])
    text = " ".join(report(folder))
    assert re.findall(r"\d\d:\d\d( \(1\))? 850 22 1200", text) == ["", "", " (1)"]
    assert "did not count: (1) Withdrawn." in text
    assert "Not evaluated Good readings: 2 of the 3 needed" in text
    assert "Combined factor" not in text


def test_the_sun_typed_for_a_plane_is_listed_once(from_inverter):
    at_s = demo_plant("clear", jobs.DAY).start_unix_s + 7
    jobs.write(from_inverter, from_inverter.job.planes[0], [Row(at_s, "typed", 911, module_c=51)])
    text = " ".join(report(from_inverter))
    assert re.findall(r"(\w+ \w+) \d\d:\d\d 911 51", text) == ["Flat roof"]


@pytest.fixture
def from_inverter(tmp_path):
    """The sun in the plane's log, and each input's power from the inverter."""
    folder = jobs.plant(tmp_path / "job", 12, unmeasured=12)
    times_s = [demo_plant("clear", jobs.DAY).start_unix_s + 2 * n for n in range(30)]
    sun = [Row(at_s, "b1", 900 + n / 10, module_c=50) for n, at_s in enumerate(times_s)]
    jobs.write(folder, folder.job.planes[0], sun)
    for array in folder.job.arrays:
        rows = [
            Row(at_s, "inverter-HV123", voltage_v=695, current_a=11.7 + n / 800)
            for n, at_s in enumerate(times_s)
        ]
        jobs.write(folder, array, rows)
    folder.job.visits[-1].string_tests.extend(
        jobs.string_test(folder.job, array) for array in folder.job.arrays
    )
    folder.save()
    return folder


def test_an_inverter_is_named_as_the_source_and_unused_instruments_are_not(from_inverter):
    text = " ".join(report(from_inverter))
    assert text.count("read from inverter HV123") == 2
    assert "Cell-1" in text
    assert "Clamp-2" not in text
    assert "Voltmeter" not in text


def test_the_export_has_the_planes_log_the_total_and_the_string_tests(from_inverter, pvcem):
    done = pvcem("export", from_inverter.path, "--json").json
    names = [Path(name).name for name in done["files"]]
    assert names[-4:] == ["job_a12.csv", "job_p1.csv", "job_summary.csv", "job.xlsx"]
    assert done["rows"] == 13 * 30
    rows = list(openpyxl.load_workbook(done["files"][-1])["Summary"].values)
    powers_w = [row[3] for row in rows[7:19]]
    assert rows[19][:4] == (
        "Power of the plant",
        "PASS",
        118800,
        pytest.approx(sum(powers_w), 1e-5),
    )
    tests = openpyxl.load_workbook(done["files"][-1])["String tests"].values
    assert ("Rama 8", "OK", 788.9) in [row[:3] for row in tests]
    one = pvcem("export", from_inverter.path, "--array", "a2", "--format", "csv", "--json").json
    assert [Path(name).name for name in one["files"]] == ["job.csv", "job_p1.csv", names[-2]]
    with open(one["files"][-1], encoding="utf-8-sig", newline="") as file:
        owners = {row[0] for row in csv.reader(file, delimiter=";") if row}
    assert not owners & {"Power of the plant", "Rama 8"}


def test_an_import_says_which_columns_served_and_which_were_left(tmp_path, pvcem):
    folder = JobFolder.create(tmp_path / "job", jobs.full_job())
    lines = ["time,POA irradiance (W/m2),GHI (W/m2),Module temp (C),DC power <b> (W)"]
    lines += [f"2026-04-20 13:{n:02},{900 + n},{800 + n},50,{4000 + 4.4 * n}" for n in range(30)]
    (tmp_path / "logger.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    assert pvcem("import", folder.path, tmp_path / "logger.csv").status == 0
    assert "GHI" not in " ".join(report(JobFolder.open(folder.path)))
    assert b"GHI" in PdfReader(folder.path / "report.pdf").attachments["pvcem-report.json"][0]
    text = " ".join(report(JobFolder.open(folder.path), full=True))
    assert "Imported from logger.csv" in text
    assert "POA irradiance (W/m2)" in text
    assert "DC power <b> (W)" in text
    assert "Left out GHI (W/m2): horizontal" in text


def test_warnings_that_differ_only_in_their_figures_are_given_once(tmp_path):
    folder = jobs.plant(tmp_path / "job", 7)
    for array in folder.job.arrays:
        array.declared_w = 9700
    written = issue_report(folder, None, "en")
    messages = [notice.message for notice in written.warnings if notice.code == "declared_differs"]
    text = tight(" ".join(pages(written.path)))
    assert len(messages) == 7
    assert [tight(message) in text for message in messages].count(True) == 1
    assert tight("The full report has 6 more like it.") in text


def test_the_acta_lists_what_is_missing_and_has_both_signatures(tmp_path):
    folder = jobs.plant(tmp_path / "job", 2, one_plane=True)
    reception = jobs.handed_over(folder).job.reception
    reception.manuals = False
    first, *rest, acta = report(folder)
    assert "PENDING Manuals" in first
    assert "The handover is not complete" in first
    assert "The handover is not complete" in acta
    assert re.search("missing: manuals", acta, re.IGNORECASE)
    assert "2029" not in " ".join([*rest, acta])
    assert "Declared by the installer" in acta
    assert "ES1234123456789012JY" in acta
    assert acta.count("Signature, place and date") == 2
    reception.manuals = True
    acta = report(folder)[-1]
    assert "The handover is complete" in acta
    assert "installation until 2029-05-04" in acta
    assert "Next maintenance visit: by 2027-05-04" in acta
    assert "SIM-550" in acta
