"""The measured performance ratio on a real log, against sums made with pandas.

Give the path of NREL's SERF West log of January 2022, as published with pvanalytics, as an
argument or in PVCEM_SERF_WEST. Its declared power is taken as 6 kW.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from pvcem.checks.performance.check import check_performance
from pvcem.job.folder import JobFolder

DECLARED_W = 6000
SITE = ("--lat", "39.742", "--lon", "-105.173", "--tz", "Etc/GMT+7")


def with_pandas(path):
    log = pd.read_csv(path).query("poa_irradiance__771 >= 20")
    suns = log.poa_irradiance__771 / 1000
    cell_c = log.filter(like="module_temp").mean(axis=1) + 3 * suns
    corrected_suns = suns * (1 - 0.0035 * (cell_c - 25))
    return {
        "dc_ratio": log.dc_power__772.sum() / suns.sum() / DECLARED_W,
        "ac_ratio": log.ac_power__773.sum() / suns.sum() / DECLARED_W,
        "corrected_ratio": log.ac_power__773.sum() / corrected_suns.sum() / DECLARED_W,
    }


def with_pvcem(path):
    with TemporaryDirectory() as scratch:
        job = Path(scratch, "job")
        for words in (("new", job, *SITE, "--declared", str(DECLARED_W)), ("import", job, path)):
            subprocess.run([sys.executable, "-m", "pvcem", *words], check=True, capture_output=True)
        return check_performance(JobFolder.open(job)).to_json()


def main():
    path = sys.argv[1] if sys.argv[1:] else os.environ.get("PVCEM_SERF_WEST")
    if not path:
        print("performance ratio: not run, as no file was given")
        return 0
    ours, theirs = with_pvcem(path), with_pandas(path)
    for key, ratio in theirs.items():
        print(f"{key}: {ours[key]:.4f}; pandas {ratio:.4f} (within 0.002)")
    return int(any(abs(ours[key] - ratio) > 0.002 for key, ratio in theirs.items()))


if __name__ == "__main__":
    sys.exit(main())
