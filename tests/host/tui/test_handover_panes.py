from types import SimpleNamespace

from textual.events import Paste

from pvcem.core.row import Row
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Plane
from tests.host.checks.reception.logs import portal_export
from tests.host.checks.strings.jobs import plant
from tests.host.tui.driving import drive
from tests.host.tui.jobs import measured_job


async def typed(d, text):
    d.burst(*("enter" if key == "\n" else key for key in text))
    await d.settle()


def saved(folder, *keys):
    tests = JobFolder.open(folder.path).job.visits[0].string_tests
    return [tuple(getattr(test, key) for key in keys) for test in tests]


async def test_rows_are_typed_pasted_and_imported(tmp_path):
    folder = JobFolder.create(tmp_path / "job", plant(120, name="[b]Roof"))
    async with drive(folder, "tests") as d:
        assert "never with the pvcem board" in d.words
        await typed(d, "+\n552\n12\n>999\n0,3\n850\n50\n" + "+46\n")
        assert "1 of 120 pass" in d.words
        assert "That Voc is one module's" in d.words
        await d.press("escape")
        # The last two Enters repeat the conditions.
        await typed(d, "506\n12\n300\n\n\n\n")
        assert "[b]Roof: Likely one module too few" in d.words
        d.app.post_message(Paste("+\t551\t12.1\n-\t553\n"))
        await d.settle()
        (tmp_path / "sheet.csv").write_text("Rama;Voc\n120;550,5\n", encoding="utf-8")
        await d.press("f5")
        d.app.screen.line.put(str(tmp_path / "sheet.csv"))
        await d.press("enter", "end")
        assert "550.5" in d.text
        # What is typed is kept with no Enter.
        await d.press("right")
        await typed(d, "11.9")
    assert saved(folder, "array_id", "polarity", "voc_v", "isc_a", "module_c") == [
        ("a1", "ok", 552, 12, 50),
        ("a2", "ok", 506, 12, 50),
        ("a3", "ok", 551, 12.1, None),
        ("a4", "reversed", 553, None, None),
        ("a120", None, 550.5, 11.9, None),
    ]


async def test_a_refused_cell_is_typed_over_or_mended(tmp_path):
    folder = JobFolder.create(tmp_path / "job", plant(2))
    async with drive(folder, "tests") as d:
        await typed(d, "+46\n552\n12x\n")
        await d.press("backspace", "enter")
    assert saved(folder, "voc_v", "isc_a") == [(552, 12)]


async def test_the_board_serves_only_the_plane_that_its_cell_lies_in(tmp_path):
    job = plant(2)
    job.planes.append(Plane(id="p2"))
    job.arrays[1].plane_id, job.arrays[1].parallel = "p2", 2
    folder = JobFolder.create(tmp_path / "job", job)
    board = SimpleNamespace(row=Row(0, "e661", irradiance_w_m2=850.3, module_c=50, simulated=True))
    async with drive(folder, "tests") as d:
        d.app.session.measurement.latest = lambda _name: board.row
        await d.until("Cell is here")
        await d.press("f8")
        assert "Board: 850 W/m², 50 °C" in d.words
        await typed(d, "+552\n12\n>999\n0.3\n")
        await d.press("f7", "down")
        await typed(d, "+553\n")
        # Mending a digit later keeps the conditions of the reading.
        board.row = Row(0, "e661", irradiance_w_m2=500, module_c=30)
        await d.press("home", "left")
        await typed(d, "551\n")
    assert saved(folder, "string", "voc_v", "irradiance_w_m2", "module_c", "simulated") == [
        (None, 551, 850, 50, True),
        (2, 553, None, None, False),
    ]


async def test_the_reception_says_what_is_missing_until_nothing_is(tmp_path):
    folder = measured_job(tmp_path / "job")
    async with drive(folder, "visit") as d:
        await d.press("f8", "f6")
        await d.until("The handover is not complete. Missing: 240 hours, the Acta's date.")
        await d.press("f7")
        await d.until(lambda: hasattr(d.app.screen, "line"))
        d.app.screen.line.put(str(portal_export(tmp_path / "portal.csv")))
        await d.press("enter")
        await d.until("Potencia activa")
        await d.press("enter")
        await d.until("The monitoring data show 298 h with no fault")
        await d.fill("ReceptionPage", date="27/7/2026")
        await d.until("The handover is complete")
        await d.fill("ReceptionPage", client_nif="12345678A")
        await d.until("check letters are wrong")
        await d.press("f8")
        assert d.pane.query_one("#checklist").section.fans == "unchecked"
    assert JobFolder.open(folder.path).job.reception.cleared
