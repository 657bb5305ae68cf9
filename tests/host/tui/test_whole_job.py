"""A whole job from the keyboard: the annex's example typed, and the simulated board."""

import pytest
from pypdf import PdfReader

from pvcem import api
from pvcem.checks.power.text import estimate_text
from pvcem.job.folder import JobFolder
from pvcem.simulator.demo import running_demo
from tests.host.tui import jobs
from tests.host.tui.driving import drive, let_pass


def report_text(folder):
    return " ".join(page.extract_text() for page in PdfReader(folder.path / "report.pdf").pages)


async def test_the_annexs_example_typed_with_no_board(tmp_path, pvcem):
    folder = jobs.empty_job(tmp_path / "job")
    async with drive(folder, now_s=jobs.NOW_S + 5 * 3600) as d:
        await d.fill(latitude_deg="40,4", longitude_deg="-3,7")
        await d.press("f3")
        await d.press("f9")
        await d.fill(declared_w="1700", tilt_deg="30", azimuth_deg="-10", reflection="3 %")
        await d.press("f3", "f3")
        await d.until("Noon window 12:20–16:20 ! closed Tomorrow 12:21–16:21")
        for count, when in enumerate(("14:00", "14:05", "14:10"), 1):
            await d.press("enter")
            await d.fill(irradiance_w_m2="850", ambient_c="22", power_w="1200", when=when)
            await d.press("f5")
            await d.until(f"Readings that count: {count} of {count}")
        assert d.pane.query_one("#p_stc_w").value == "1703"
        assert "≈ PASS, rough estimate" in d.words

        await d.press("f3", "f3")
        await d.fill(free_horizon="true")
        await d.go("visit")
        await d.press("f6", "f3")
        await d.until("The whole job ≈ PASS, rough estimate")
        await d.press("f5")
        await d.until("The report is ready")
        await d.press("escape", "f7")
        await d.until(lambda: "xlsx" in d.text.replace(" ", "").replace("┃", "").replace("\n", ""))
    assert "1703" in report_text(folder)
    checked = pvcem("check", folder.path, "--json").json
    assert checked["verdict"] == "pass"
    assert checked["arrays"][0]["power"]["p_stc_w"] == pytest.approx(1702.7, abs=0.1)
    assert JobFolder.open(folder.path).job.visits[0].checklist.earthing == "ok"


async def test_the_simulated_board_from_first_reading_to_second_visit(tmp_path):
    with running_demo("clear", tmp_path / "job", stepped=True) as demo:
        async with drive(demo.folder, ports=[demo.port], clock=demo.clock) as d:
            bells = []
            d.app.bell = lambda: bells.append(demo.clock())
            await let_pass(d, demo, 40)
            assert "This reading counts." in d.words
            assert "Keep measuring" in d.words
            assert not bells
            first = d.app.session.measurement.estimate.result
            assert 35 <= first.accepted + sum(first.rejected.values()) <= 42
            await let_pass(d, demo, 320)
            await d.until("Measuring longer no longer helps.")
            assert len(bells) == 1
            await d.press("f5")
            live = await d.estimated()
            assert live.p_stc_w == pytest.approx(demo.plant.true_p_stc_w, rel=0.03)
            power = api.check(demo.folder.path)["arrays"][0]["power"]
            assert (power["accepted"], power["rejected"]) == (live.accepted, live.rejected)
            assert power["p_stc_w"] == pytest.approx(live.p_stc_w, rel=1e-4)

            await d.press("ctrl+r")
            await d.until("The report is ready")
            assert "SIMULATED" in report_text(demo.folder)
            await d.press("escape")
            await d.go("visit")
            await d.fill(incidents="[b]Nido")
            await d.press("f5", "enter", "f7")
            await d.until("Incidents: [b]Nido")
            assert estimate_text(live) in d.words
            await d.go("measure")
            await d.until("Readings that count: 0 of 0")
    first, second = JobFolder.open(tmp_path / "job").job.visits
    assert (first.results[0].p_stc_w, second.results) == (power["p_stc_w"], [])
