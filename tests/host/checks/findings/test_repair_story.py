"""From a portal's file with five faults to a complete Acta."""

from datetime import date

from pypdf import PdfReader

from tests.faulty_plant import Plant

FAULTS = {7: "dead", 18: "dirty", 25: "open", 44: ("missing", 2), 52: ("dirty", 0.25)}
TICKS = (
    "--running ok --start-stop ok --protections ok --delivery-note yes --manuals yes --documents "
    "yes --cleared yes --ran-from 2026-06-19 --ran-until 2026-06-29 --date 2026-07-01 --company X"
)


def test_five_strings_of_sixty_are_repaired_and_measured_again(pvcem, tmp_path):
    plant, job = Plant(), tmp_path / "job"
    folder = plant.create_job(job)
    for plane in folder.job.planes:
        plane.survey.free_horizon = True
    folder.save()
    for arguments in plant.imports(plant.write_day(tmp_path, date(2026, 6, 18), FAULTS)):
        pvcem("import", job, *arguments)
    punch_list = pvcem("punch", job, "--json").json["punch_list"]
    assert {each["subject"] for each in punch_list} == {f"a{n}" for n in FAULTS}

    pvcem("visit", job, "--new", "--date", "2026-06-19", "--washed", "clean")
    made = plant.day(date(2026, 6, 19))
    for string in FAULTS:
        name, plane = f"--array=S{string}", plant.plane_of(string)
        pvcem("repair", job, name, "--at", "2026-06-19T08:00", "--note", f"Mended {string}")
        for row in (72, 74, 76):
            reading = {
                "--at": made.times[row].isoformat(),
                "--irradiance": made.light_w_m2[plane, row],
                "--module-temp": made.back_c[plane, row],
                "--voltage": made.voltage_v[string - 1, row],
                "--current": made.current_a[string - 1, row],
            }
            typed = [f"{k}={v}" if k == "--at" else f"{k}={v:.2f}" for k, v in reading.items()]
            assert pvcem("add", job, name, *typed).status == 0
    handover = pvcem("reception", job, *TICKS.split(), "--json").json
    assert (handover["state"], handover["missing"]) == ("complete", [])
    assert [stop["subject"] for stop in handover["hours"]["stops"]] == ["a7"]

    pvcem("report", job)
    pages = PdfReader(job / "report.pdf").pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert all(f"Mended {string}" in text for string in FAULTS)
    assert "no current" in text and "Carried from visit 1" in text
