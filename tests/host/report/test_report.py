import hashlib
import re
from datetime import date

import pytest
from pypdf import PdfReader

from pvcem import __version__
from pvcem.checks.job import check_job
from pvcem.core.i18n import language
from pvcem.job.folder import JobFolder
from pvcem.job.survey import Rows, Survey
from pvcem.report.pdf import issue_report
from tests.host.report import jobs
from tests.host.report.jobs import pages, report, tight
from tests.host.tui.driving import drive


@pytest.fixture(scope="module")
def passing(tmp_path_factory):
    folder = jobs.passing(tmp_path_factory.mktemp("report") / "job")
    return folder, report(folder)


@pytest.fixture
def empty(tmp_path):
    return jobs.empty(tmp_path / "job")


def test_the_first_page_has_the_parties_the_checks_and_the_signatures(passing):
    folder, (first, *_rest) = passing
    site = folder.job.site
    for text in (site.name, site.client, site.address, *dict(folder.job.technician).values()):
        assert text in first
    result = check_job(folder)
    assert len(result.arrays[0].checks) == 6
    for check in result.arrays[0].checks:
        assert f"{check.name} {check.value} {check.limit} PASS" in first
    assert "Modules 12 × M-410, 410 W Inverter INV-5000" in first
    assert f"Expected in a year {result.planes[0].annual_kwh:.0f} kWh" in first
    assert "Overall verdict PASS" in first
    assert "needs attention" not in first
    assert first.count("Signature") == 2


def test_the_later_pages_give_the_working(passing):
    folder, found = passing
    text, result = " ".join(found[1:]), check_job(folder).arrays[0]
    for term in result.power.terms:
        assert f"{term.symbol} {term.label} {term.value:.{term.decimals}f}" in text
    assert all(origin in text for origin in (" measured ", " datasheet ", " default "))
    for term in result.power.budget:
        assert f"{term.label} {term.uncertainty_pct:.1f} %" in text
    assert f"Rejected: low irradiance {result.power.rejected['low_irradiance']}" in text
    assert all(name in text for name in ("0.75×1.84", "= 6.62 %"))
    assert f" {result.energy.annual_kwh:.0f} " in text
    assert "SN-0042" in text
    assert "2025-06-01, valid until 2027-06-01" in text
    assert "2029" not in text
    assert "Bornas reapretadas." in text
    for absent in ("[U+", "SIMULATED", "Second opinion", "Module thermometer", "supplier", "Plane"):
        assert absent not in text


def test_the_pages_are_a4_numbered_vector_and_carry_their_fonts(passing):
    folder, found = passing
    reader = PdfReader(folder.path / "report.pdf")
    for number, (page, text) in enumerate(zip(reader.pages, found, strict=True), 1):
        assert (round(page.mediabox.width), round(page.mediabox.height)) == (595, 842)
        assert f"Page {number} of {len(found)}" in text
        assert f"pvcem {__version__}" in text
        assert not page.images
        for font in page["/Resources"]["/Font"].values():
            assert "/FontFile2" in font["/FontDescriptor"]
    for entry in reader.outline[1:]:
        assert tight(entry.title) in tight(found[reader.get_destination_page_number(entry)])


def test_check_verifies_the_printed_hash_and_the_next_report_tells_of_a_change(tmp_path, pvcem):
    folder = JobFolder.create(tmp_path / "job", jobs.full_job())
    jobs.log_plant(folder, folder.job.arrays[0], "clear", seconds=40)
    (log,) = folder.all_logs()
    digest = hashlib.sha256(log.read_bytes()).hexdigest()
    assert digest in report(folder, full=True)[-1]
    assert pvcem("check", folder.path, "--json").json["verified"] == {log.name: "intact"}
    assert pvcem("check", folder.path, "--sha256", digest).status != 2
    with log.open("a", encoding="utf-8") as file:
        file.write("\n")
    assert "log_grown" not in {n.code for n in issue_report(folder, None, "en").warnings}
    log.write_bytes(log.read_bytes().replace(b",b1,", b",b2,", 1))
    assert "A log has changed" in report(folder)[0]


def test_a_failing_second_visit_in_spanish(tmp_path):
    folder = jobs.failing(tmp_path / "job")
    written = issue_report(folder, None, "es", full=True)
    first, *rest = pages(written.path)
    text = " ".join(rest)
    assert language() == "en"
    assert "Veredicto global NO CUMPLE" in first
    assert "1,5 %" in first
    assert re.search("ventiladores – 10/07/2027 NO CUMPLE", first)
    assert "10/07/2027 – 11/07/2027 (visita 2)" in first
    assert re.search(r"Variación desde 20/04/2026 -1[23],\d %", first)
    assert {"fill_overridden", "certificate_expired"} <= {n.code for n in written.warnings}
    assert all(tight(notice.message) in tight(text) for notice in written.warnings)
    earlier = folder.job.visits[0]
    assert f"1 20/04/2026 100 % {earlier.results[0].p_stc_w:.0f} ±" in text
    assert re.search(r"2 10/07/2027 100 % \d+ ± \d+ W -1[23],\d % NO CUMPLE", text)
    for part in ("Ventilador parado.", earlier.logs[0].sha256):
        assert part in text
    assert text.count("Visto desde") == 2
    assert not re.search(r"\d\.\d+ (%|W|m)\b|\b(the|and|of|FAIL|PASS)\b", first + text)


def test_an_empty_job_says_what_was_not_evaluated(empty):
    first, *rest = report(empty)
    assert "PENDING Power at CEM" in first
    assert first.count("– PENDING") + first.count("% PENDING") == 3
    assert not re.search("guarantee|next maintenance", " ".join(rest), re.IGNORECASE)
    assert "Measured on No reading counts yet" in first
    assert " ".join([first, *rest]).count(date.today().isoformat()) == 1 + len(rest)
    assert "PASS" not in first + " ".join(rest)
    assert "yield" not in " ".join(rest).lower()


def test_a_simulated_job_is_marked_on_every_page(tmp_path):
    folder = JobFolder.create(tmp_path / "job", jobs.full_job())
    jobs.log_plant(folder, folder.job.arrays[0], "clear", seconds=40, simulated=True)
    assert all(text.count("SIMULADO") >= 2 for text in report(folder, "es"))


def test_text_comes_out_as_typed_and_missing_characters_are_owned_up_to(tmp_path, pvcem):
    folder = jobs.awkward(tmp_path / "job")
    (warning,) = [
        each
        for each in pvcem("report", folder.path, "--json").json["warnings"]
        if each["code"] == "characters_missing"
    ]
    found = pages(folder.path / "report.pdf")
    assert tight(folder.job.site.name) in tight(found[0])
    assert tight(f"[U+592A][U+967D] {jobs.AWKWARD}") in tight(found[0])
    assert "[U+592A] [U+967D]" in warning["message"]
    assert warning["message"] in " ".join(found)
    assert all(f"Line {n}: {jobs.AWKWARD}" in " ".join(found) for n in range(90))


def test_names_longer_than_a_page_lose_nothing(empty):
    job = empty.job
    job.site.name = "site " * 1500 + "END1"
    job.arrays[0].name = "array " * 1500 + "END2"
    job.planes[0].justification = job.modules[0].model = "module " * 1500 + "END3"
    job.planes[0].tilt_deg, job.planes[0].azimuth_deg, job.site.latitude_deg = 60, 120, 40
    job.planes[0].name = "plane " * 1500 + "END4"
    text = " ".join(report(empty))
    assert all(f"END{n}" in text for n in (1, 2, 3, 4))


@pytest.mark.parametrize("latitude", [-33.9, 28.1])
def test_other_latitudes_and_a_sloped_roof(tmp_path, latitude):
    job = jobs.full_job()
    job.site.latitude_deg, job.climate.irradiation = latitude, None
    job.planes[0].rows = Rows(length_m=2, pitch_m=3, roof_azimuth_deg=30, roof_slope_deg=10)
    text = " ".join(report(JobFolder.create(tmp_path / "job", job), full=True))
    assert ("The sun at the solstices" in text) == (latitude < 0)
    assert ("Canary" in text) == (latitude > 0)
    assert "Second opinion" in text


def test_readings_of_which_none_counts_are_still_drawn(tmp_path):
    job = jobs.full_job()
    job.acceptance.min_irradiance_w_m2 = 1200
    job.planes[0].survey = Survey(fills={"A5": 0.5})
    folder = JobFolder.create(tmp_path / "job", job)
    jobs.log_plant(folder, job.arrays[0], "clear", date(2026, 5, 1), seconds=40)
    text = " ".join(report(folder))
    assert "Accepted 0 Rejected: low irradiance 20" in text
    assert "Local time on 2026-05-01" in text


def test_the_command_follows_the_language_in_use(empty, pvcem, tmp_path, monkeypatch):
    monkeypatch.setenv("PVCEM_LANG", "es")
    outcome = pvcem("report", empty.path)
    assert (outcome.status, "SIN EVALUAR" in outcome.out) == (0, True)
    assert "SIN EVALUAR" in pages(empty.path / "report.pdf")[0]
    other = tmp_path / "año.pdf"
    result = pvcem("report", empty.path, "--lang", "en", "-o", other, "--json").json
    assert (result["pages"], result["verdict"]) == (len(pages(other)), "not_evaluated")
    assert "NOT EVALUATED" in pages(other)[0]


def test_a_wrong_target_loses_nothing(empty, pvcem, tmp_path):
    settings = empty.path / "job.toml"
    before = settings.read_bytes()
    assert "not a PDF" in pvcem("report", empty.path, "-o", settings).error
    assert "is a folder" in pvcem("report", empty.path, "-o", tmp_path).error
    assert "no such" in pvcem("report", empty.path, "-o", tmp_path / "no" / "r.pdf").error
    assert settings.read_bytes() == before


async def test_the_dialog_writes_the_short_or_the_full_report_and_names_a_bad_photo(tmp_path):
    folder = jobs.plant(tmp_path / "job", 2, one_plane=True)
    (folder.path / "photos").mkdir()
    (folder.path / "photos" / "roof.heic").touch()
    async with drive(folder) as d:
        await d.press("ctrl+r")
        await d.until("roof.heic is damaged")
        assert tmp_path.name not in tight(d.text)
        (folder.path / "photos" / "roof.heic").rename(folder.path / "photos" / "roof.mp4")
        await d.press("f6")
        await d.until("left out of the report: roof.mp4")
        await d.press("f7")
        await d.until("Short report")
    assert "Working: Rama 2" in " ".join(pages(folder.path / "report.pdf"))
