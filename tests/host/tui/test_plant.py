"""The Plant step: each fact is typed once, and the strings are quick to move between."""

from pvcem.job.catalogue import known, remember
from pvcem.job.folder import JobFolder
from pvcem.job.module import Module
from pvcem.job.plant import Inverter, Plane
from tests.host.tui import jobs
from tests.host.tui.driving import drive


def on_disk(folder):
    return JobFolder.open(folder.path).job


async def test_a_module_and_an_inverter_are_typed_once_and_picked_in_the_next_job(tmp_path):
    pan = tmp_path / "módulo.PAN"
    pan.write_text("PVObject_=pvModule\n  Model=X-410\n  PNom=410.0\n  muPmpReq=-0.34\n", "utf-8")
    first, second = (jobs.empty_job(tmp_path / name) for name in "ab")
    async with drive(first, "plant") as d:
        await d.press("f6", "enter")
        d.app.screen.line.value = str(first.path / "job.toml")
        await d.press("enter")
        assert "is not a PVsyst module file" in d.toasts[-1]
        await d.press("f6", "enter")
        d.app.screen.line.value = f'"{pan}"'
        await d.press("enter")
        assert "-0.34 %/°C" in d.words
        await d.fill("#inverter", model="[b]S5", rated_w="5,4 kW")
    async with drive(second, "plant") as d:
        await d.press("f5")
        await d.answer("12", "18")
        for name in ("x-4", "s5"):
            await d.press("f6")
            await d.answer(name)
        assert "12 strings, 88.56 kWp" in d.words
    job = on_disk(second)
    assert [len(parts) for parts in (job.arrays, job.modules, job.planes)] == [12, 1, 1]
    assert (job.modules[0].coefficient_per_c, job.inverters[0].rated_w) == (0.0034, 5400)
    assert [part.model for part in (*known(Module), *known(Inverter))] == ["X-410", "[b]S5"]


async def test_typing_errors_are_stopped_at_the_field_and_rare_fields_wait_until_they_apply(
    tmp_path,
):
    folder = jobs.measured_job(tmp_path / "job")
    async with drive(folder, "plant", size=(120, 50)) as d:
        await d.fill(coefficient_per_c="+0.05%", azimuth_deg="180")
        assert {draft.key for draft in d.app.session.drafts.within(d.pane.job)} == {
            "coefficient_per_c",
            "azimuth_deg",
        }
        rear = d.pane.query_one("#losses").rows["rear_w_m2"]
        assert not rear.display
        await d.fill(bifaciality="70%")
        assert rear.display
        assert "Declared power" not in d.text
        await d.press("f9")
        await d.fill(declared_w="492")
        await d.press("f9")
        assert "! the modules add up" in d.words
    job = on_disk(folder)
    assert (job.modules[0].coefficient_per_c, job.planes[0].azimuth_deg) == (None, -10)


async def test_a_string_moves_to_another_plane_and_takes_an_unused_one_away(tmp_path):
    folder = jobs.measured_job(tmp_path / "job", (1, 1, 1))
    folder.job.arrays[2].plane_id = folder.add(Plane(name="Oeste", tilt_deg=20, azimuth_deg=80)).id
    folder.save()
    async with drive(folder, "orientation") as d:
        await d.press("f4")
        assert "2/2 Oeste" in d.text
        await d.go("plant")
        await d.press("up")
        assert "2/3 Rama 2" in d.text
        await d.fill(cable_length_m="2x15", cable_section_mm2="6")
        await d.press("f7", "enter", "f6")
        await d.answer("oeste")
        assert d.pane.plane.name == "Oeste"
        await d.press("f4", "f4", "f8")
        assert "Delete Rama 1, Plane 1?" in d.words
        await d.press("enter")
    job = on_disk(folder)
    assert [plane.name for plane in job.planes] == ["Oeste"]
    assert [array.losses.cable_length_m for array in job.arrays] == [30, 30]


async def test_the_table_and_the_summary_of_120_strings_show_what_needs_attention(tmp_path):
    folder = jobs.measured_job(tmp_path / "job", (1.1, 1.1, 0.8, 0.96))
    folder.add_arrays(folder.job.arrays[0].model_copy(update={"name": ""}, deep=True), 116)
    folder.save()
    async with drive(folder, "summary", size=(80, 40)) as d:
        await d.until("Strings measured: 4 of 120")
        listed = [line for line in d.text.splitlines() if "Rama" in line]
        assert "Rama 3" in listed[0] and "▼" in listed[0]
        await d.press("ctrl+s")
        assert "Pass: 3 · Fail: 1 · Missing: 116" in d.words
        await d.answer("pass ▼")
        assert "4/120 Rama 4" in d.text and "[Measure]" in d.text


async def test_a_list_is_imported_and_undone_and_the_kind_asks_for_its_own_fields(tmp_path):
    folder, sheet = jobs.empty_job(tmp_path / "job"), tmp_path / "list.csv"
    sheet.write_text("Rama;Módulos en serie;Notas\nR1;18;\nR2;diez;\n", "utf-8")
    async with drive(folder, "plant") as d:
        await d.press("f5", "f6")
        d.app.screen.line.value = str(sheet)
        await d.press("enter")
        await d.until("line 3")
        sheet.write_text("Rama;Módulos en serie;Notas\nR1;18;\nR2;10;\n", "utf-8")
        await d.press("f6")
        d.app.screen.line.value = str(sheet)
        await d.press("enter")
        await d.until("not used: Notas")
        await d.press("enter")
        assert [array.series for array in d.pane.job.arrays] == [18, 10]
        await d.press("ctrl+z")
        assert len(d.pane.job.arrays) == 1
        rows = d.pane.query_one("#inverter").rows
        assert not rows["battery_kwh"].display
        rows["kind"].editor.focus()
        await d.press("right", "right")
        assert rows["battery_kwh"].display and not rows["units"].display


async def test_a_mistyped_voc_is_shown_and_replaces_nothing_until_asked(tmp_path):
    remember(Module(model="M", voc_v=49.9))
    async with drive(jobs.empty_job(tmp_path / "job"), "plant", size=(120, 50)) as d:
        await d.fill("#module", model="M")
        await d.fill(voc_v="94.9")
        assert "! saved: 49.9" in d.words
        await d.go("site")
        assert "Voc is 94.9 here and 49.9 saved" in d.toasts[-1]
        assert known(Module)[0].voc_v == 49.9
        await d.go("plant")
        await d.press("f6")
        await d.answer("later jobs")
        assert known(Module)[0].voc_v == 94.9


async def test_a_conflict_copy_is_offered_for_merging(tmp_path):
    folder = jobs.measured_job(tmp_path / "job")
    text = (folder.path / "job.toml").read_text("utf-8")
    copy = text.replace("azimuth_deg = -10", "azimuth_deg = -15")
    (folder.path / "job-LAPTOP.toml").write_text(copy, "utf-8")
    async with drive(folder, "plant") as d:
        await d.until("job-LAPTOP.toml")
        await d.press("enter")
        await d.until("-10° in this job, -15° in the other copy")
        await d.press("f6")
        await d.until("were taken")
        await d.press("escape")
    assert on_disk(folder).planes[0].azimuth_deg == -15
