"""The first run, recent jobs, and what is remembered between runs."""

import asyncio

import pytest

from pvcem.core.i18n import language
from pvcem.job.folder import JobFolder
from pvcem.job.home import Preferences, home_dir
from pvcem.tui.dialogs.new_job import folder_name
from tests.host.tui.driving import drive


async def new_job(d, name, place):
    await d.press("f5")
    await d.type(name)
    await d.press("down")
    d.app.focused.value = str(place)
    await d.press("enter")


async def test_the_next_job_starts_with_the_last_technician_and_instruments(tmp_path):
    async with drive() as d:
        assert "How a job goes" in d.text
        await new_job(d, "Nave 1/2", tmp_path)
        await d.until("[Site]")
        await d.fill("#technician", name="Técnica")
        await d.go("instruments")
        await d.fill("#irradiance", mv_at_1000_w_m2="56,7", serial="S-1")
    async with drive() as d:
        assert "Nave 1/2" in d.text
        await new_job(d, "Nave 1/2", tmp_path)
        assert "is already a job" in d.words
        await d.press("escape")
        await new_job(d, "Otra", tmp_path)
        await d.until("[Site]")
    job = JobFolder.open(tmp_path / "Otra").job
    assert (job.technician.name, job.instruments.irradiance.mv_at_1000_w_m2) == ("Técnica", 56.7)
    assert Preferences.load().last_step(tmp_path / "Nave 1-2") == "instruments"


async def test_a_job_that_has_gone_is_explained_and_can_be_forgotten(tmp_path):
    folder = JobFolder.create(tmp_path / "found")
    preferences = Preferences(jobs_dir=str(tmp_path))
    preferences.remember(tmp_path / "gone", "[b]Gone", "site")
    preferences.save()
    async with drive() as d:
        await d.press("enter")
        assert "is not a job" in d.words
        await d.press("f8", "f6", "enter")
        await d.until("[Site]")
    assert [entry["path"] for entry in Preferences.load().recent] == [str(folder.path.resolve())]


async def test_theme_and_language_are_remembered(tmp_path):
    async with drive(JobFolder.create(tmp_path / "job"), "site") as d:
        assert not d.app.current_theme.dark
        await d.fill(latitude_deg="40.5")
        await d.press("ctrl+t", "ctrl+l")
        assert language() == "es"
        assert "Latitud (°) 40,5" in d.words
    assert Preferences.load().language == "es"
    async with drive() as d:
        assert d.app.current_theme.dark


async def test_a_save_that_ends_while_the_screen_is_being_replaced_is_no_crash(
    tmp_path, monkeypatch
):
    folder = JobFolder.create(tmp_path / "job")
    async with drive(folder, "site") as d:
        old, written = d.app.job_screen, asyncio.Event()

        async def slow_disk(write):
            result = write()
            written.set()
            while d.app.job_screen is old or old.query("#job-name"):
                await asyncio.sleep(0)
            return result

        monkeypatch.setattr("pvcem.tui.screens.job.in_thread", slow_disk)
        old.session.folder.job.site.latitude_deg = 40.5
        old.pane.changed()
        await written.wait()
        await d.press("ctrl+l")
        assert "Latitud (°) 40,5" in d.words
    assert JobFolder.open(folder.path).job.site.latitude_deg == 40.5


async def test_the_demo_starts_from_the_home_screen_and_is_not_a_recent_job():
    async with drive() as d:
        await d.press("f7", "enter")
        await d.until("With the sensors on “East”, press F5")
        assert "SIMULATED" in d.text.splitlines()[0]
    assert Preferences.load().recent == []


@pytest.mark.parametrize("text", ["", "{", "[1]", '{"recent": [1, {"path": 2}], "theme": 5}'])
def test_broken_preferences_are_ignored(text):
    (home_dir() / "preferences.json").write_text(text, encoding="utf-8")
    assert Preferences.load() == Preferences()


def test_preferences_of_a_newer_release_are_left_untouched():
    path = home_dir() / "preferences.json"
    path.write_text('{"format": 9, "new": 1}', encoding="utf-8")
    Preferences.load().save()
    assert path.read_text(encoding="utf-8") == '{"format": 9, "new": 1}'


@pytest.mark.parametrize(
    ("name", "expected"),
    [("C/ Mayor, 3: nave?", "C- Mayor, 3- nave-"), ("..", ""), ("aux", "_aux")],
)
def test_folder_names_suit_windows(name, expected):
    assert folder_name(name) == expected


def test_open_refuses_in_one_line_before_it_takes_the_screen(pvcem, tmp_path):
    assert "is not a job" in pvcem("open", tmp_path).error
    folder = JobFolder.create(tmp_path / "job")
    with folder.locked():
        assert "open in another pvcem" in pvcem("open", folder.path).error
    assert "needs a terminal" in pvcem("open", folder.path, "--port", "COM5").error
    assert "needs a terminal" in pvcem().error
