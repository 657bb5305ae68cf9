"""`pvcem skyline` on photos of invented landscapes, whose true skyline is known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from PIL import Image

from pvcem.skyline.photo import read_photo
from tests.host.skyline import scenes
from tests.host.skyline.scenes import TOWN, Building, Shot, landscape, sweep, write_set

SUN_TIME = pd.Timestamp("2026-01-20 13:10", tz="Europe/Madrid")


def columns(outcome):
    """The elevation, not a number where unknown, and the doubt, for each bearing from north."""
    points = outcome.json["points"]
    assert [point["azimuth_deg"] for point in points] == list(range(-180, 180))
    heights = np.array([point["elevation_deg"] for point in points], float)
    return heights, np.array([point["doubtful"] for point in points])


def assert_true_to_the_town(outcome, first, last):
    errors = abs(columns(outcome)[0] - scenes.true_skyline())[first:last]
    assert not np.isnan(errors).any()
    assert np.median(errors) < 0.5
    assert np.percentile(errors, 90) < 1.5


def warning_codes(outcome):
    return [each["code"] for each in outcome.json["warnings"]]


def test_iphone_photos_in_any_order_give_the_skyline(pvcem, tmp_path):
    # The last is aimed high, and overhangs its neighbours.
    first, *others = write_set(tmp_path, [*sweep(), Shot(235, 48)])
    others[0], others[1] = others[1], others[0]
    found = pvcem("skyline", first, *others, "--heading", 75, "--json")
    assert_true_to_the_town(found, 55, 305)
    assert np.isnan(columns(found)[0][np.r_[:40, 325:360]]).all()
    sources = [found.json[key] for key in ("level_source", "north_source", "join_source")]
    assert sources == ["gravity", "heading", "overlap"]
    assert "sky_unknown" not in warning_codes(found)


def test_photos_of_16_to_9_keep_the_whole_frames_tag(pvcem, tmp_path):
    shots = [Shot(heading, focal_mm=28.3, size_px=(270, 480)) for heading in (165, 190, 215)]
    paths = write_set(tmp_path, shots, tags={0xA405: 26})
    found = pvcem("skyline", *paths, "--heading", 165, "--json")
    assert_true_to_the_town(found, 152, 228)
    assert "focal_length_differs" in warning_codes(found)


@pytest.mark.parametrize("share", [1, 0.55])
def test_a_picture_of_2_to_1_is_doubted_unless_its_ends_meet(tmp_path, share):
    sphere = landscape()
    sphere.crop((0, 0, *(round(share * side / 2) * 2 for side in sphere.size))).save(
        path := tmp_path / "wide.jpg"
    )
    assert read_photo(path).ends_differ == (share < 1)


def test_android_photos_take_their_level_from_the_buildings(pvcem, tmp_path):
    paths = write_set(tmp_path, sweep(5, iphone=False, compass_deg=None))
    found = pvcem("skyline", *paths, "--heading", 75, "--json")
    assert found.json["level_source"] == "edges"
    assert_true_to_the_town(found, 55, 235)
    advice = next(each for each in found.json["warnings"] if each["code"] == "sky_unknown")
    assert "west of" in advice["message"]
    assert "east of" not in advice["message"]


def test_marks_give_level_and_north_to_one_leaning_photo(pvcem, tmp_path):
    shot = Shot(210, 25, 6, iphone=False)
    (path,) = write_set(tmp_path, [shot])

    def mark(*places):
        return ",".join(["1", *(str(n) for place in places for n in shot.pixel_of(*place))])

    edges = [f"--vertical={mark((side, 0), (side, 30))}" for side in (190, 230)]
    found = pvcem("skyline", path, *edges, "--landmark", f"{mark((202.5, 9))},SSO", "--json")
    assert_true_to_the_town(found, 188, 232)
    assert "do not fix the level" in pvcem("skyline", path, edges[0], "--heading", 210).error


def test_the_sun_gives_north_unless_its_height_contradicts_the_time(pvcem, tmp_path):
    sun = pvlib.solarposition.get_solarposition(SUN_TIME, 40.4, -3.7).iloc[0]
    sphere = landscape(sun=(sun.azimuth, sun.elevation))
    taken = {0x9003: f"{SUN_TIME:%Y:%m:%d %H:%M:%S}"}
    (path,) = write_set(tmp_path, [Shot(188, compass_deg=140)], sphere, tags=taken)
    flags = "--sun", 1, "--lat", "40.4, -3.7", "--json"
    found = pvcem("skyline", path, *flags)
    assert_true_to_the_town(found, 166, 210)
    assert "compass_disagrees" in warning_codes(found)
    assert "the sun stood at" in pvcem("skyline", path, *flags, "--at", "17:00").error


def test_a_white_wall_is_traced_and_one_that_leaves_the_frame_is_unknown(pvcem, tmp_path):
    walls = Building(160, 195, 39, scenes.WHITE, False), Building(222, 250, 70, scenes.WHITE, False)
    sphere = landscape((*TOWN[:3], *walls), scenes.PALE_SKY)
    found = pvcem("skyline", *write_set(tmp_path, sweep(4, 130), sphere), "--heading=130", "--json")
    heights = columns(found)[0]
    assert heights[162:194] == pytest.approx(39, abs=1)
    assert (heights[198:219] < 8).all()
    assert np.isnan(heights[224:249]).all()
    assert found.json["points"][235]["at_least_deg"] > 40


def test_a_partial_panorama_that_was_resized_is_placed_by_its_tags(pvcem, tmp_path):
    # 200° from bearing 80, and from 50° up to 20° down, as first saved at 20 pixels a degree.
    sizes = {"FullPanoWidth": 7200, "FullPanoHeight": 3600, "CroppedAreaImageWidth": 4000}
    sizes |= {"CroppedAreaImageHeight": 1400, "CroppedAreaLeft": 1600, "CroppedAreaTop": 800}
    xmp = " ".join(f'GPano:{name}Pixels="{size}"' for name, size in sizes.items())
    landscape().crop((400, 200, 1400, 550)).save(tmp_path / "p.jpg", xmp=f"<x {xmp}/>".encode())
    found = pvcem("skyline", tmp_path / "p.jpg", "--heading", "sur", "--json")
    assert_true_to_the_town(found, 82, 278)
    assert {"level_from_stitching", "sky_unknown"} <= set(warning_codes(found))


def test_a_heic_photo_keeps_its_gravity(pvcem):
    path = Path(__file__).parents[2] / "fixtures" / "town.heic"
    assert_true_to_the_town(pvcem("skyline", path, "--heading", 210, "--json"), 188, 232)


def one_photo(folder, **tags):
    return write_set(folder, [Shot(210)], tags={int(key, 16): tag for key, tag in tags.items()})


def cut_short(folder):
    (path,) = one_photo(folder)
    path.write_bytes(path.read_bytes()[:5000])
    return [path]


def of_a_page(folder):
    page = np.full((480, 360, 3), 245, np.uint8)
    page[60:420:12, 40:320] = 30
    return [Shot(0, 0).save(Image.fromarray(page), folder / "page.jpg")]


def too_large(folder):
    Image.new("1", (9000, 9000)).save(folder / "huge.png")
    return [folder / "huge.png"]


@pytest.mark.parametrize(
    ("pictures", "cause"),
    [
        (lambda folder: one_photo(folder, A405=None), "--focal"),
        (lambda folder: one_photo(folder, A404=2.0), "digital zoom"),
        (lambda folder: write_set(folder, [Shot(100), Shot(230)]), "No overlap"),
        (lambda folder: write_set(folder, [Shot(10, iphone=False)]), "--eye-level"),
        (cut_short, "damaged"),
        (of_a_page, "No skyline was found"),
        (too_large, "80 megapixels"),
    ],
)
def test_bad_pictures_are_refused_and_the_job_is_unchanged(pvcem, tmp_path, pictures, cause):
    job = tmp_path / "job"
    pvcem("new", job)
    before = (job / "job.toml").read_bytes()
    refused = pvcem("skyline", *pictures(tmp_path), "--heading", 210, "--job", job)
    assert refused.status == 2
    assert cause in refused.err
    assert (job / "job.toml").read_bytes() == before
    assert not list((job / "horizons").iterdir())


def test_the_compass_tag_never_stands_in_for_north(pvcem, tmp_path):
    (path,) = write_set(tmp_path, [replace(Shot(210), compass_deg=210)])
    assert "North is not known" in pvcem("skyline", path, "--json").error
    assert (
        "overwritten" in pvcem("skyline", path, "--heading=0", "-o", tmp_path / "IMG_1.csv").error
    )
