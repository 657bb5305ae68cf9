import csv

import openpyxl
import pytest

from pvcem import api
from pvcem.job.folder import JobFolder
from pvcem.job.model import Job
from pvcem.job.power import Losses
from tests.host.formats.logs.forms import SITE, codes, day, save, text
from tests.host.tui.driving import drive

FORMULA = "=HYPERLINK(1)"


@pytest.fixture
def job(tmp_path):
    made = Job()
    made.site.latitude_deg, made.site.longitude_deg, made.site.client = 40.4, -3.7, FORMULA
    made.arrays[0].name, made.arrays[0].declared_w = "@Rama ñ", 4900
    made.arrays[0].losses = Losses(cable=0, dust=0, mismatch=0)
    return JobFolder.create(tmp_path / "job", made).path


def power(job):
    result = api.check(job)["arrays"][0]["power"]
    return round(result["p_stc_w"] or 0), result["accepted"]


def test_importing_twice_adds_nothing_and_replacing_loses_nothing(pvcem, job, tmp_path):
    log = save(tmp_path, text())
    assert pvcem("import", job, log, "--json").json["imported"] == 66
    assert pvcem("import", job, log, "--json").json["imported"] == 0
    assert power(job) == (5000, 24)
    other = save(tmp_path, text(day(stc_w=4000)), "other.csv")
    assert "--replace" in pvcem("import", job, other).error
    assert power(job) == (5000, 24)
    assert len(pvcem("import", job, other, "--replace", "--json").json["replaced"]) == 1
    assert power(job) == (4000, 24)
    assert len(list(job.glob("readings/replaced/*.csv"))) == 1


def test_one_bad_file_imports_none(pvcem, job, tmp_path):
    good, bad = save(tmp_path, text()), save(tmp_path, "time,colour\n", "bad.csv")
    assert "bad.csv" in pvcem("import", job, good, bad).error
    assert not list(job.glob("readings/*"))


def test_an_export_suits_a_spanish_spreadsheet_and_keeps_text_as_text(pvcem, job, tmp_path):
    pvcem("import", job, save(tmp_path, text()))
    readings, summary, book = pvcem("export", job, "--lang", "es", "--json").json["files"]
    with open(readings, encoding="utf-8", newline="") as file:
        header, first, *_rest = csv.reader(file, delimiter=";")
    assert header[0] == "\ufeffFecha y hora"
    assert (first[0], first[1], first[4]) == ("16/07/2026 09:00:00", "2", "25,5")
    with open(summary, encoding="utf-8-sig", newline="") as file:
        cells = {cell for row in csv.reader(file, delimiter=";") for cell in row}
    assert {"'" + FORMULA, "'@Rama ñ"} <= cells
    cells = [cell for sheet in openpyxl.load_workbook(book) for row in sheet for cell in row]
    assert FORMULA in [cell.value for cell in cells]
    assert "f" not in {cell.data_type for cell in cells}
    for path in (readings, book):
        again = pvcem("analyse", path, *SITE, "--json").json
        assert (round(again["p_stc_w"]), again["accepted"], codes(again)) == (5000, 24, set())


def test_an_export_of_simulated_readings_says_so(pvcem, tmp_path):
    pvcem("demo", "--samples", 12, "--job", tmp_path / "demo")
    readings, summary = pvcem("export", tmp_path / "demo", "--format", "csv", "--json").json[
        "files"
    ]
    with open(summary, encoding="utf-8-sig") as file:
        assert file.readline() == "SIMULATED DATA\n"
    assert "simulated" in codes(pvcem("analyse", readings, *SITE, "--json").json)


def test_a_jobs_log_survives_a_spreadsheet_a_copy_and_a_torn_line(pvcem, job, tmp_path):
    pvcem("import", job, save(tmp_path, text()))
    (log,) = job.glob("readings/*.csv")
    original = log.read_text("utf-8")
    resaved = original.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    log.write_bytes(resaved.encode("utf-16"))
    log.with_stem(log.stem + " (copy)").write_text(original[:-30], "utf-8")
    assert power(job) == (5000, 24)
    assert codes(api.check(job)) == {"torn_line", "rows_repeated"}


def test_a_log_from_a_newer_release_is_refused(pvcem, job, tmp_path):
    pvcem("import", job, save(tmp_path, text()))
    (log,) = job.glob("readings/*.csv")
    log.write_text(log.read_text("utf-8").replace(",3\n", ",4\n"), "utf-8")
    assert "newer pvcem" in pvcem("check", job).error


async def test_the_dialog_asks_which_column_and_imports_it(job, tmp_path):
    content = text(header="time,irradiance,ambient,Pdc bomba,Pdc tejado", line="{0},{1},{2},70,{3}")
    async with drive(JobFolder.open(job), "measure", language="es", now_s=1784203800) as d:
        await d.press("f6")
        await d.type(str(save(tmp_path, content)))
        await d.press("enter")
        await d.until("Elija")
        await d.press("enter")
        await d.until("Varias columnas pueden ser")
        d.check_snapshot("import_es")
        await d.press("right", "right", "enter")
        await d.until("Sin usar: Pdc bomba")
        await d.press("enter")
        await d.until("24 de 66")
    assert power(job) == (5000, 24)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"format": 1', '"format": 2', "newer pvcem"), ("{", "", "is damaged")],
)
def test_an_unreadable_record_of_an_import_is_named(pvcem, job, tmp_path, old, new, message):
    pvcem("import", job, save(tmp_path, text()))
    (origin,) = job.glob("readings/origins/*.json")
    origin.write_text(origin.read_text("utf-8").replace(old, new, 1), "utf-8")
    assert message in pvcem("check", job).error
