"""A traced skyline in the shading check, in the app and in the report."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from openpyxl import Workbook
from PIL import Image
from pypdf import PdfReader

from pvcem.checks.survey.check import survey_plane
from pvcem.job.folder import JobFolder
from pvcem.job.survey import Obstacle
from pvcem.skyline.horizon import Skyline, write_skyline
from pvcem.skyline.photo_set import Mark
from tests.host.checks.survey.jobs import make_job
from tests.host.skyline.scenes import BEARINGS, Shot, landscape, write_set
from tests.host.tui.driving import drive


def level_skyline(height_deg, unknown=(0, 0)):
    gap = np.isin(BEARINGS, range(*unknown))
    heights = np.full(360, float(height_deg))
    return Skyline(heights, gap, np.zeros(360, bool), 7, "gravity", "sun", reviewed=True)


def shading_with(path, *skylines):
    folder = make_job(path, *(Obstacle(file=f"{n}.csv") for n in range(len(skylines))), azimuth=0)
    for n, skyline in enumerate(skylines):
        write_skyline(folder.horizons_dir / f"{n}.csv", skyline)
    return survey_plane(folder, folder.job.planes[0]).shading


def typed_loss_pct(pvcem, height_deg):
    outline = f"-179 {height_deg}; 179 {height_deg}"
    plane = "--lat", 40.4, "--tilt", 30
    return pvcem("shading", *plane, "--obstacle", outline, "--json").json["loss_pct"]


@pytest.mark.parametrize(
    ("skylines", "advice"),
    [
        ([level_skyline(5, (-60, 60))], ""),
        ([level_skyline(5, (200, 221))], "30° west of south (bearing 210°), 20° up"),
        ([level_skyline(45, (170, 191))], "due south (bearing 180°), 45° up"),
        # Due east the sun never rises over what is known to be there.
        ([level_skyline(45, (80, 95))], ""),
        ([level_skyline(5, (200, 221)), level_skyline(5, (100, 121))], ""),
        ([replace(level_skyline(5), reviewed=False)], "counts once it is reviewed"),
    ],
)
def test_only_a_reviewed_skyline_that_covers_the_sun_is_judged(tmp_path, skylines, advice):
    result = shading_with(tmp_path, *skylines)
    assert advice in result.advice
    assert (result.verdict == "not_evaluated") == bool(advice)


@pytest.mark.parametrize(("height_deg", "straddles"), [(10, False), (24, True)])
def test_the_loss_is_an_ordinary_horizons_with_a_range(pvcem, tmp_path, height_deg, straddles):
    result = shading_with(tmp_path, level_skyline(height_deg))
    low, loss, high = (typed_loss_pct(pvcem, height_deg + rise) for rise in (-1, 0, 1))
    assert (result.loss_pct, result.loss_range_pct) == (loss, (low, high))
    assert (low < 10 <= high) == straddles
    assert ("straddles the limit" in result.checks[0].note) == straddles
    assert result.checks[0].marginal == straddles


@pytest.mark.parametrize("as_workbook", [False, True])
def test_unknown_sky_survives_a_spreadsheet(pvcem, tmp_path, as_workbook):
    path = tmp_path / "skyline.csv"
    write_skyline(path, level_skyline(5.5, (200, 221)))
    rows = [[*row, ""][: max(2, len(row))] for row in csv.reader(path.read_text().splitlines())]
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=";", quoting=csv.QUOTE_ALL).writerows(rows)
    if as_workbook:
        book, path = Workbook(), path.with_suffix(".xlsx")
        for row in rows:
            book.active.append(row)
        book.save(path)
    found = pvcem("shading", "--lat", 40.4, "--tilt", 30, "--horizon", path, "--json").json
    assert (found["verdict"], found["loss_pct"]) == ("not_evaluated", None)
    assert "bearing 210°" in found["advice"]


def test_a_line_drawn_where_the_photos_show_no_sky_stays_unknown():
    photos_top_deg = np.where(BEARINGS < 210, 50.0, 0.0)
    drawn = level_skyline(5, (200, 221)).redrawn((220, 30), (200, 10), photos_top_deg)
    assert drawn.elevation_deg[[199, 200, 210, 220, 221]].tolist() == [5, 10, 20, 30, 5]
    assert np.flatnonzero(drawn.unknown).tolist() == list(range(210, 221))


async def test_a_sideways_photo_is_turned_and_the_sun_gives_north_at_a_typed_time(tmp_path):
    # The sun at Madrid on 20 January 2026 at 13:10, by pvlib.
    sun, shot = (175.74, 29.43), Shot(176, 29)
    (path,) = write_set(tmp_path / "photos", [shot], landscape(sun=sun))
    with Image.open(path) as photo:
        exif = photo.getexif()
        exif[0x0112] = 1
        photo.save(path, exif=exif)
    async with drive(make_job(tmp_path), "shading") as d:
        await d.press("f5")
        await d.answer("photos", str(path))
        await d.until("opens sideways")
        review = d.app.screen
        await d.press("t")
        await d.until("North:")
        review.view.cursor = 180, 29.4
        await d.press("s")
        await d.answer("2026-01-20 13:10")
        await d.until("Pink is unknown")
        assert review.state.photos.bearing_deg(Mark(0)) == pytest.approx(176, abs=0.6)


async def test_photos_are_marked_corrected_and_printed_without_their_location(pvcem, tmp_path):
    folder = make_job(tmp_path)
    place = {1: "N", 2: (41.0, 23.0, 17.0), 3: "E", 4: (2.0, 10.0, 29.0)}
    shots = [Shot(10, 15, iphone=False), Shot(40, 15, iphone=False)]
    first, _last = write_set(tmp_path / "photos", shots, tags={0xA405: None}, gps=place)
    async with drive(folder, "shading") as d:
        await d.press("f5")
        await d.answer("photos", str(first), "")
        await d.until("focal length")
        await d.answer("26")
        await d.until("Level:")
        review = d.app.screen
        for bearing_deg in (155, 205):
            review.view.cursor = bearing_deg, 0
            await d.press("e")
        await d.press("enter", "enter")
        await d.answer("sur", "")
        assert "Add a photo facing" in d.words
        d.burst("plus", "plus", "pageup", "space", "shift+right", "space", "pageup", "ctrl+z")
        await d.settle()
        raised_deg = review.state.skyline.elevation_deg[180]
        while d.app.screen is review:
            await d.press("enter")
        await d.saved()
        assert "▲ Skyline from photos" in d.words
        await d.press("enter")
        await d.until("Pink is unknown")
        stored = d.app.screen.state.skyline
    assert stored.elevation_deg[180:191] == pytest.approx(raised_deg, abs=0.01)
    assert raised_deg == pytest.approx(stored.elevation_deg[179] + 5, abs=1)
    assert (stored.level_source, stored.north_source) == ("eye_level", "landmark")
    assert len(JobFolder.open(folder.path).job.planes[0].survey.obstacles) == 1
    assert (folder.horizons_dir / "skyline-1.png").is_file()
    pages = PdfReader(pvcem("report", folder.path, "--lang", "en", "--json").json["path"]).pages
    (picture,) = [image for page in pages for image in page.images]
    assert b"Exif" not in picture.data + (folder.horizons_dir / "skyline-1.jpg").read_bytes()
    assert "corrected over 11°" in " ".join(" ".join(p.extract_text() for p in pages).split())
