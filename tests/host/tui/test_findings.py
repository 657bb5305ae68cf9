"""The punch list, repairs, the causes of stops, and undo."""

from pvcem.job.folder import JobFolder
from tests.host.checks.findings.jobs import complete_job, still_open
from tests.host.checks.reception import logs
from tests.host.checks.strings.jobs import record
from tests.host.tui.driving import drive
from tests.host.tui.jobs import measured_job


async def test_a_finding_is_reserved_an_item_is_added_and_a_string_is_repaired(tmp_path):
    folder = complete_job(tmp_path / "job")
    folder.job.visits[0].checklist.fans = "fault"
    record(folder.job, 1, insulation_mohm="0.6")
    folder.save()
    async with drive(folder, "summary", size=(100, 50)) as d:
        await d.until("String 2. Insulation, 0.6 MΩ")
        await d.press("f6")
        await d.answer("insul")
        assert "cannot be waived" in d.words and "Reason" not in d.words
        await d.press("escape", "f6")
        await d.answer("fans", "[b]Part on order", "Supplier", "")
        await d.until("Reservation: [b]Part on order")
        await d.press("f6")
        await d.answer("still to be", "Label the box")
        await d.press("f5")
        await d.until("Label the box")
        await d.press("f8")
        await d.answer("", "New cable", "")
        await d.until("Repaired: New cable")
        await d.press("ctrl+z")
        assert d.toasts[-1] == "Undone: adding a repair"
        await d.press("ctrl+y")
    assert set(still_open(folder).values()) == {"pending"}
    assert {subject for _key, subject in still_open(folder)} == {"a2"}


async def test_a_stop_is_given_its_cause_and_a_new_visit_asks_about_washing(tmp_path):
    folder = complete_job(tmp_path / "job", 1)
    time_s, days, light = logs.sky()
    logs.write(folder, "i1", time_s, ac_power_w=5 * light * ~logs.between(days, 4, 11, 15))
    async with drive(folder, "visit") as d:
        await d.press("f8")
        await d.until("Missing: 240 hours")
        await d.press("f5")
        await d.answer("Grid outage")
        await d.until("The handover is complete")
        await d.press("f8", "f5", "right", "right", "enter")
        await d.until("Visit 2")
        await d.press("ctrl+z")
        assert d.toasts[-1] == "There is nothing to undo."
    assert JobFolder.open(folder.path).job.washing.last == "recent"


async def test_every_edit_is_undone_where_it_was_made(tmp_path):
    folder = measured_job(tmp_path / "job", (1.0, 1.0))
    async with drive(folder, "site") as d:
        await d.fill(client="Someone else")
        await d.go("plant")
        await d.press("f8")
        if d.app.screen is not d.app.job_screen:
            await d.press("enter")
        assert len(d.pane.job.arrays) == 1
        await d.go("rows")
        await d.press("ctrl+z")
        assert (d.toasts[-1], d.app.job_screen.step) == ("Undone: deleting Rama 1", "plant")
        await d.press("ctrl+z")
        assert d.toasts[-1] == "Undone: Client Ayuntamiento [norte] → Someone else"
        assert d.app.focused.parent.key == "client"
        await d.press("ctrl+y")
    job = JobFolder.open(folder.path).job
    assert (job.site.client, [array.id for array in job.arrays]) == ("Someone else", ["a1", "a2"])
