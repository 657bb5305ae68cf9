"""Jobs that release 1.0 saved."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from pvcem import api
from pvcem.job.folder import JobFolder

FROZEN = Path(__file__).parents[3] / "fixtures" / "v1" / "job"
ARRAY = """
# about {id}
[[arrays]]
id = "{id}"
tilt_deg = {tilt} # level of {id}
azimuth_deg = 0

[arrays.module]
power_w = 400
count = {count} # counted on {id}

# the wall by {id}
[[arrays.survey.obstacles]]
name = "Wall # 1"
points = [
    [-20, 10], # corner of {id}
    [20, 10],
]

[arrays.inverter]
model = "I-5"
{limit}
"""
KILLED_AT = """
import os, sys
from pathlib import Path
from pvcem.job.folder import JobFolder

steps = int(sys.argv[2])

def fatal(real):
    def step(*arguments):
        global steps
        if not steps:
            os._exit(9)
        steps -= 1
        return real(*arguments)
    return step

folder = JobFolder.open(Path(sys.argv[1]))
folder.job.site.client = "After"
os.fsync, os.replace = fatal(os.fsync), fatal(os.replace)
folder.save()
"""


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copytree(FROZEN, tmp_path / "job"))


def written(path, text):
    (path / "job.toml").write_text("format = 1\n" + text, "utf-8")
    return JobFolder.open(path)


def arrays(*tilts, limit=""):
    return "".join(
        ARRAY.format(id=f"a{n}", tilt=tilt, count=9 + n, limit=limit)
        for n, tilt in enumerate(tilts, 1)
    )


def test_the_first_save_keeps_the_result_a_copy_and_every_comment(old):
    original, before = (old / "job.toml").read_bytes(), api.check(old)
    JobFolder.open(old).save()
    text = (old / "job.toml").read_text("utf-8")
    assert tomllib.loads(text)["format"] == 3
    assert (old / "job.format1.toml").read_bytes() == original
    assert api.check(old) == before
    comments = {line.rpartition("# ")[2] for line in original.decode().splitlines() if "# " in line}
    assert not [comment for comment in comments if comment not in text]


def test_arrays_with_the_same_geometry_and_survey_become_one_plane(tmp_path):
    folder = written(tmp_path, arrays(30, '"30°"', 15))
    folder.job.planes[0].name = "South"
    folder.save()
    job = JobFolder.open(tmp_path).job
    assert [array.plane_id for array in job.arrays] == ["p1", "p1", "p2"]
    assert [(plane.name, plane.tilt_deg) for plane in job.planes] == [("South", 30), ("", 15)]
    assert [job.nameplate_w(array) for array in job.arrays] == [4000, 4400, 4800]
    assert (len(job.modules), len(job.inverters)) == (1, 1)
    text = (tmp_path / "job.toml").read_text("utf-8")
    for remark in ("about", "level of", "counted on", "the wall by", "corner of"):
        assert [f"{remark} a{n}" in text for n in (1, 2, 3)] == [True] * 3, remark
    assert text.index("[[planes]]") < text.index("corner of a2") < text.index("[[arrays]]")


def test_a_limit_on_one_array_does_not_become_one_on_their_sum(tmp_path):
    job = written(tmp_path, arrays(30, 30, limit="limit_w = 3000")).job
    assert [array.inverter_id for array in job.arrays] == ["i1", "i2"]


@pytest.mark.parametrize(
    "text",
    [
        "",
        'arrays = [{id = "p1", tilt_deg = 30, module = {power_w = 400, count = 9}}]',
        '[[arrays]]\nid = "m1"\nmodule.count = 9\nsurvey.free_horizon = true\n[site]\nname = "x"',
        '[[arrays]]\n[site]\nname = """a\n[b]\n"""\n[arrays.rows]\nlength_m = 2',
    ],
)
def test_a_file_written_by_hand_keeps_its_values_and_comments(tmp_path, text):
    folder = written(tmp_path, f"# ring first\n{text} # and after\n")
    folder.save()
    assert JobFolder.open(tmp_path).job.model_dump() == folder.job.model_dump()
    saved = (tmp_path / "job.toml").read_text("utf-8")
    assert "# ring first" in saved and "# and after" in saved


def test_values_that_are_now_refused_when_typed_still_open(tmp_path):
    site = "[site]\nlatitude_deg = 40.4\nlongitude_deg = 3.7\n"
    text = '[[arrays]]\nazimuth_deg = "180"\n[arrays.module]\ncoefficient_per_c = "0.05 %/°C"\n'
    job = written(tmp_path, site + text).job
    assert (job.planes[0].azimuth_deg, job.modules[0].coefficient_per_c) == (180, 0.0005)
    assert api.check(tmp_path)["verdict"] != "pass"


def test_an_error_names_the_line_and_key_of_the_old_file(tmp_path, pvcem):
    (tmp_path / "job.toml").write_text("format = 1\n" + arrays(30, 120), "utf-8")
    assert "line 28, arrays[2].tilt_deg" in pvcem("check", tmp_path).error


@pytest.mark.parametrize("line", ["check", "visit", "plant show", "export", "report"])
def test_commands_that_read_leave_the_settings_alone(old, pvcem, line):
    assert pvcem(*line.split(), old).status in (0, 1)
    assert (old / "job.toml").read_bytes() == (FROZEN / "job.toml").read_bytes()
    assert not (old / "job.format1.toml").exists()


@pytest.mark.parametrize("steps", range(6))
def test_a_kill_at_any_step_of_the_first_save_leaves_a_whole_job(old, steps):
    expected = JobFolder.open(old).job.model_dump()
    command = [sys.executable, "-c", KILLED_AT, old, str(steps)]
    assert subprocess.run(command).returncode == 9
    folder = JobFolder.open(old)
    assert folder.job.model_dump() == expected
    folder.save()
    (copy,) = old.glob("job.format1*")
    assert copy.read_bytes() == (FROZEN / "job.toml").read_bytes()


def test_a_format_2_job_keeps_its_comments_and_its_optimisers(tmp_path):
    shutil.copytree(Path(__file__).parents[3] / "fixtures/v2/job", tmp_path, dirs_exist_ok=True)
    path = tmp_path / "job.toml"
    text = path.read_text("utf-8").replace("optimisers = false", "optimisers = true # mine", 1)
    path.write_text(text, "utf-8")
    folder = JobFolder.open(tmp_path)
    folder.save()
    assert (tmp_path / "job.format2.toml").read_text("utf-8") == text
    assert 'kind = "optimisers" # mine' in path.read_text("utf-8")
    assert JobFolder.open(tmp_path).job.model_dump() == folder.job.model_dump()
    assert folder.job.inverters[0].kind == "optimisers"
