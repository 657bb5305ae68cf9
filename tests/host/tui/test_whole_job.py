"""A whole job from the keyboard: a house and the annex's example typed, and the simulated board."""

import pytest
from pypdf import PdfReader

from pvcem import api
from pvcem.checks.power.text import estimate_text
from pvcem.job.folder import JobFolder
from pvcem.simulator.demo import running_demo
from tests.host.tui import jobs
from tests.host.tui.driving import drive, let_pass

FREE_HORIZON = ("enter", "right")


def report_text(folder):
    return " ".join(page.extract_text() for page in PdfReader(folder.path / "report.pdf").pages)


async def test_an_east_west_house_is_typed_and_measured_by_hand(tmp_path, pvcem):
    folder = jobs.empty_job(tmp_path / "job")
    async with drive(folder, now_s=jobs.NOW_S) as d:
        await d.answer("40.4168, -3.7038", "", "", "Mayor 3, Madrid", "Comunidad", "", "")
        await d.type("Técnica de prueba")
        await d.press("f3")
        await d.answer("JAM54S30", "410", "0/+3%", "-0.35", "", "8", "", "20", "este")
        d.burst("right", "enter", "right", "enter")
        await d.answer("2x15", "6", "SUN2000-6KTL", "6kW")
        d.burst("f5", "enter", "enter", "right", "enter", "enter", *"oeste", "f5")
        await d.until("2 strings, 6.56 kWp")

        await d.press("f3", "f3")
        await d.answer("905", "", "52", "226", "12.3")
        before = d.keys
        await d.answer("910", "226", "12.4")
        assert d.keys - before == len("910" + "226" + "12.4") + 3
        await d.answer("902", "227", "12.2")
        await d.until("Readings that count: 3 of 3")
        await d.press("f4")
        # Another plane has its own heat, so its temperature is asked for.
        await d.answer("880", "50", "228", "11.9", "884", "228", "12", "878", "229", "11.8")
        await d.until("Readings that count: 3 of 3")

        await d.press("f3", "f3")
        for _plane in range(2):
            await d.press(*FREE_HORIZON, "f4")
        while d.app.job_screen.step != "summary":
            await d.press("f3")
        await d.until("on the declared 6560 W")
        await d.press("f5")
        await d.until("The report is ready")

        await d.press("escape")
        await d.go("plant")
        before = d.keys
        await d.press("f5", "f5", "f3", "f3")
        assert d.keys - before <= 10
        await d.answer("905", "226", "12.3")
        await d.until("Readings that count: 1 of 1")
        assert "3/3" in d.text
    checked = pvcem("check", folder.path, "--json").json
    assert [plane["verdict"] for plane in checked["planes"]] == ["pass", "pass"]
    east, west = (array["power"] for array in checked["arrays"][:2])
    # By hand, the middle reading of each: V × I × 1000 / E / (1 - g (T + 3 E/1000 - 25)).
    assert east["p_bare_w"] == pytest.approx(226 * 12.3 / 0.905 / (1 - 0.0035 * 29.7), rel=0.005)
    assert west["p_bare_w"] == pytest.approx(228 * 11.9 / 0.880 / (1 - 0.0035 * 27.6), rel=0.005)
    assert f"{east['p_stc_w'] + west['p_stc_w']:.0f}" in report_text(folder)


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
