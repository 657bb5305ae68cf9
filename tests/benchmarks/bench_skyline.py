"""Skylines from photos that are cut out of panoramas: their error, time and memory.

python -m tests.benchmarks.bench_skyline [FOLDER]

FOLDER holds whole spheres, NAME.jpg, with north at the left edge. Beside each, NAME.csv gives the
true azimuth,elevation for every degree from north. With no folder, invented landscapes are used.
"""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from pvcem.skyline.photo_set import Mark, PhotoFiles
from pvcem_shared import shading, skyline
from tests.host.skyline import scenes

SIZE_PX, FULL_SIZE_PX = (600, 800), (3000, 4000)
# A phone's gravity vector, a mark's place and the true focal length are all a little out.
GRAVITY_ERROR_DEG, MARK_ERROR_DEG, FOCAL_MM = 0.7, 0.5, 26.3
DECODE = "import sys, PIL.Image as I\nfor path in sys.argv[1:]: I.open(path).load()"


def spheres():
    if len(sys.argv) < 2:
        for name, sky in ("blue", scenes.BLUE_SKY), ("pale", scenes.PALE_SKY):
            yield name, scenes.landscape(sky=sky, clouds=True), scenes.true_skyline()
        return
    for path in sorted(Path(sys.argv[1]).glob("*.jpg")):
        truth = np.loadtxt(path.with_suffix(".csv"), delimiter=",", skiprows=1)[:360, 1]
        yield path.stem, Image.open(path).convert("RGB"), truth


def turned(sphere, truth, by_deg):
    pixels = np.roll(sphere, round(by_deg * sphere.width / 360), 1)
    return Image.fromarray(pixels), np.roll(truth, by_deg)


def with_white_wall(sphere, truth):
    bearings = (np.arange(sphere.width) + 0.5) * 360 / sphere.width
    pixels, heights = np.array(sphere), 90 - bearings[: sphere.height, None]
    pixels[(abs(bearings - 165) < 19.5) & (heights < 39) & (heights > -8)] = scenes.WHITE
    return Image.fromarray(pixels), np.where(abs(scenes.BEARINGS - 165) < 19.5, 39, truth)


def traced(folder, sphere, iphone, seed):
    random = np.random.default_rng(seed)
    shots = scenes.sweep(seed=seed, iphone=iphone, size_px=SIZE_PX, focal_mm=FOCAL_MM)
    paths = []
    for n, shot in enumerate(shots):
        pitch_deg, roll_deg = random.normal([shot.pitch_deg, shot.roll_deg], GRAVITY_ERROR_DEG)
        recorded = replace(shot, pitch_deg=pitch_deg, roll_deg=roll_deg)
        paths.append(recorded.save(shot.of(sphere), folder / f"{n}.jpg"))
    photos = PhotoFiles(paths).read().with_level_if_found()
    if not photos.level_source:
        at = {n: (shots[n].heading_deg, random.normal(0, MARK_ERROR_DEG)) for n in (1, 5)}
        marks = [Mark(n, *np.divide(shots[n].pixel_of(*at[n]), SIZE_PX)) for n in at]
        photos = photos.level_by_marks(marks, [])
    return photos.north_by_bearing(Mark(0), shots[0].heading_deg).trace()


def loss_pct(elevations_deg):
    profile = list(enumerate([*elevations_deg, elevations_deg[0]], -180))
    return shading.loss_pct(shading.fills(np.array(skyline.trace(profile)), 40.4), "V-1")


def accuracy(folder):
    photographed, rows = abs(scenes.BEARINGS - 180) <= 125, []
    print("scene, phone, level           median   90th  traced doubtful  unmarked   loss   true")
    for seed, (name, *scene) in enumerate(spheres()):
        for label, iphone, (sphere, truth) in (
            ("iPhone", True, scene),
            ("Android", False, turned(*scene, 180)),
            ("wall", True, with_white_wall(*turned(*scene, 90))),
        ):
            found = traced(folder, sphere, iphone, seed)
            known, errors = photographed & ~found.unknown, abs(found.elevation_deg - truth)
            losses = loss_pct(found.elevation_deg), loss_pct(truth)
            share = known.sum() / photographed.sum()
            rows.append([*np.percentile(errors[known], [50, 90]), 1 - share, np.ptp(losses)])
            unmarked = (errors > 3) & known & ~found.doubtful
            print(
                f"{f'{name}, {label}, {found.level_source}':29} {rows[-1][0]:5.2f}° "
                f"{rows[-1][1]:5.2f}° {share:7.0%} {found.doubtful[photographed].mean():8.0%} "
                f"{unmarked.sum() / known.sum():9.1%} {losses[0]:6.2f} {losses[1]:6.2f}"
            )
    worst = np.max(rows, axis=0)
    print("Worst: median {:.2f}°, 90th {:.2f}°, {:.0%} unknown, loss {:.2f} out".format(*worst))
    return bool((worst <= [1, 4, 0.2, 1.5]).all())


def cost(*arguments):
    """CPU seconds and peak MB of a whole process, the best of three."""
    # Started from a small process, since a child's peak counts its parent's memory too.
    starter = (
        "import resource, subprocess, sys\n"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)\n"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN)\n"
        "print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1000)"
    )
    command = [sys.executable, "-c", starter, sys.executable, *map(str, arguments)]
    return min(tuple(map(float, subprocess.check_output(command).split())) for _ in range(3))


def speed(folder):
    _name, sphere, _truth = next(spheres())
    # A sensor's noise makes the files as large as a phone's.
    noise = Image.effect_noise(FULL_SIZE_PX, 60).convert("RGB")
    paths = []
    for n, shot in enumerate(scenes.sweep(size_px=SIZE_PX)):
        photo = Image.blend(shot.of(sphere).resize(FULL_SIZE_PX), noise, 0.08)
        paths.append(shot.save(photo, folder / f"large{n}.jpg"))
    # As when installed, with its modules compiled.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "compiled")
    decode_s, _mb = cost("-c", DECODE, *paths)
    command = "-m", "pvcem", "skyline", *paths, "--heading", "75", "--json"
    print(f"Decoding seven photos of {os.path.getsize(paths[0]) / 1e6:.1f} MB: {decode_s:.2f} s")
    costs = cost(*command), cost(*command, "-o", folder / "horizon.csv")
    for label, (took_s, peak_mb) in zip(("Tracing", "With the pictures"), costs, strict=True):
        print(f"{label}: {took_s:.2f} s, {took_s / decode_s:.1f}×, {peak_mb:.0f} MB")
    return costs[0][0] <= 3 * decode_s and costs[1][1] < 500


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if all([accuracy(Path(scratch)), speed(Path(scratch))]) else 1)
