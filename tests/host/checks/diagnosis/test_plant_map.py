"""A simulated plant from its portal's file to the map, in the app's lines and in a PDF."""

from dataclasses import replace

import pytest
from pypdf import PdfReader
from reportlab.platypus import SimpleDocTemplate

from pvcem.checks.job import check_job
from pvcem.checks.plant_map import SIGNS, MapRow, plant_map, subtotal_rows
from pvcem.checks.total import subtotals
from pvcem.job.folder import JobFolder
from pvcem.report import font
from pvcem.report.plant_map import map_story
from pvcem.tui.widgets.plant_map import map_lines
from tests.faulty_plant import Plant

PLANT = Plant(inverters=2, inputs=6)


def checked(pvcem, tmp_path, plant, faults):
    job = plant.create_job(tmp_path / "job").path
    for arguments in plant.imports(plant.write_day(tmp_path, faults=faults, clouds=0.2)):
        pvcem("import", job, *arguments)
    return check_job(JobFolder.open(job))


def test_the_map_and_the_subtotals_show_each_fault_in_its_place(pvcem, tmp_path):
    result = checked(pvcem, tmp_path, PLANT, {1: "dead", 2: ("swapped", 5), 9: "open"})
    plant = plant_map(result)
    assert ["".join(cell.sign for cell in row.cells) for row in plant.rows] == ["Ø→✓✓→✓", "✓✓×✓✓✓"]
    wide, narrow = ([line.plain for line in map_lines(plant, width)] for width in (78, 30))
    assert (wide[1].split()[2], wide[2].split()[4]) == ("Ø-100", "×-50")
    assert (narrow[2].split(), max(map(len, narrow))) == (["Inverter", "2", *"✓✓×✓✓✓"], 30 - 2)

    parts = [(each.power, [each.array.id]) for each in result.arrays]
    by_name = {each.name: each.total for each in subtotals(result.job, parts)}
    assert list(by_name) == ["Inverter 1", "Inverter 2", "East", "West"]
    # Half of one string in six is lost.
    assert by_name["Inverter 2"].deviation_pct == pytest.approx(-100 / 12, abs=1.5)
    assert subtotal_rows(subtotals(result.job, parts))[0][:3] == ["Inverter 1", "4 of 6", "53760 W"]

    font.load_fonts()
    assert not font.missing("".join(SIGNS.values()))
    many = replace(plant, rows=[MapRow(f"<b>{n}", plant.rows[0].cells * 5) for n in range(60)])
    SimpleDocTemplate(str(tmp_path / "map.pdf")).build(map_story(many))
    printed = "".join(page.extract_text() for page in PdfReader(tmp_path / "map.pdf").pages)
    assert (printed.count("Ø-100"), "<b>59" in printed, "21–30" in printed) == (300, True, True)

    for number, array in zip((1, 2, 3, 4, 5, 8) * 2, result.job.arrays, strict=True):
        array.input = number
    assert [bool(cell) for cell in plant_map(result).rows[0].cells] == [1, 1, 1, 1, 1, 0, 0, 1]


@pytest.mark.parametrize("plant", [PLANT, Plant(inverters=1, inputs=2, series=10, parallel=1)])
def test_a_sound_plant_and_a_sound_house_pass_plainly(pvcem, tmp_path, plant):
    result = checked(pvcem, tmp_path, plant, {})
    assert {result.display_status, *(each.display_status for each in result.arrays)} == {"pass"}
    assert not any(each.diagnosis for each in result.arrays)
