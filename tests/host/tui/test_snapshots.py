"""Every screen as text. After a wanted change, set PVCEM_UPDATE_SNAPSHOTS=1 and read the diff."""

import re

import pytest

from pvcem.job.home import Preferences
from pvcem.tui.steps import STEPS
from tests.host.tui import jobs
from tests.host.tui.driving import drive

# The keys that open another view from a step, by that view's name.
VIEWS = {
    "site": {"help": "f1", "palette": "ctrl+p"},
    "plant": {"add-strings": "f5"},
    "measure": {"thresholds": "ctrl+g", "typed-reading": "enter", "board": "f9", "details": "f7"},
    "visit": {"new-visit": "f5"},
}


async def test_each_step_at_80_by_24(tmp_path):
    """In Spanish, whose words are the longer."""
    folder, language = jobs.measured_job(tmp_path / "job"), "es"
    async with drive(folder, language=language, now_s=jobs.NOW_S) as d:
        for step in STEPS:
            if step == "measure":
                await d.estimated()
            d.check_snapshot(f"{step}_{language}")
            assert not re.search("plane|fald[oó]n", d.text, re.IGNORECASE), "It has one string"
            for view, key in VIEWS.get(step, {}).items():
                await d.press(key)
                d.check_snapshot(f"{view}_{language}")
                await d.press("escape")
            await d.press("f3")


async def test_a_failing_job_with_several_arrays_on_a_large_terminal(tmp_path):
    folder = jobs.measured_job(tmp_path / "job", (0.86, 1.01, 1.0))
    async with drive(folder, "measure", size=(120, 40), now_s=jobs.NOW_S) as d:
        await d.estimated()
        d.check_snapshot("measure_large")
        await d.go("summary")
        d.check_snapshot("summary_large")
        await d.press("ctrl+s")
        d.check_snapshot("strings_large")
        await d.press("escape")
        await d.go("plant")
        d.check_snapshot("plant_large")


@pytest.mark.parametrize("language", ["en", "es"])
async def test_the_home_screen(language, monkeypatch):
    monkeypatch.setattr("pvcem.tui.screens.home.__version__", "1.0.0")
    async with drive(language=language) as d:
        d.check_snapshot(f"first-run_{language}")
    recent = [{"path": "C:\\Trabajos\\Nave 3", "name": "Nave 3", "step": "site"}]
    Preferences(recent=recent).save()
    async with drive(language=language) as d:
        d.check_snapshot(f"home_{language}")
