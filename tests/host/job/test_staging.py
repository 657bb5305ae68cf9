import os
import subprocess
import sys

import pytest

from pvcem.job.folder import JobFolder
from pvcem.job.staging import staged

# Dies with no clean-up, as under kill -9, just before its Nth change to the disk.
DYING = """
import os, sys
from pathlib import Path
from pvcem.job.staging import staged

job, left = Path(sys.argv[1]), [int(sys.argv[2])]

def die(event, _arguments):
    if event in ("os.rename", "os.remove"):
        left[0] -= 1
        if left[0] < 0:
            os._exit(9)

with staged(job) as staging:
    for name in ("a1_new.csv", "a2_new.csv"):
        staging.path_for(job / "readings" / name).write_text(name)
    staging.move(job / "readings/a1_old.csv", job / "readings/replaced/a1_old.csv")
    sys.addaudithook(die)
"""


@pytest.fixture
def folder(tmp_path):
    folder = JobFolder.create(tmp_path / "job")
    (folder.readings_dir / "a1_old.csv").write_text("old")
    return folder


def files(folder):
    found = [path for path in folder.path.rglob("*") if path.is_file()]
    return {p.relative_to(folder.path).as_posix() for p in found} - {"job.toml", ".lock", ".job-id"}


@pytest.mark.parametrize("steps", range(6))
def test_a_kill_at_any_step_leaves_all_or_nothing(folder, steps):
    assert subprocess.run([sys.executable, "-c", DYING, folder.path, str(steps)]).returncode == 9
    logs = [path.name for path in JobFolder.open(folder.path).logs()]
    assert logs == (["a1_new.csv", "a2_new.csv"] if steps else ["a1_old.csv"])
    with folder.locked():
        aside = {"readings/replaced/a1_old.csv"} if steps else set()
        assert files(folder) == {f"readings/{name}" for name in logs} | aside


def test_ctrl_c_leaves_nothing(folder):
    with pytest.raises(KeyboardInterrupt), staged(folder.path) as staging:
        staging.path_for(folder.readings_dir / "a1_new.csv").write_text("new")
        raise KeyboardInterrupt
    assert files(folder) == {"readings/a1_old.csv"}


def test_only_stale_temporary_files_are_cleared(folder):
    busy, stale = (folder.path / f".{name}.{os.getpid()}.tmp" for name in ("a.pdf", "job.toml"))
    for path in (busy, stale, folder.path / "notes.tmp"):
        path.touch()
    os.utime(stale, (0, 0))
    with folder.locked():
        assert files(folder) == {"readings/a1_old.csv", busy.name, "notes.tmp"}
