"""The report of 120 strings beside that of two: one plane, and a log and tests for each string."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from pypdf import PdfReader

from pvcem.job.folder import JobFolder
from pvcem.report.pdf import issue_report
from tests.host.report import jobs

MOST_RATIO = 3
RUNS = 3


def cpu_s():
    """Of this process and of the commands that it has run."""
    return sum(os.times()[:4])


def fastest_s(action):
    times_s = []
    for _run in range(RUNS):
        start_s = cpu_s()
        action()
        times_s.append(cpu_s() - start_s)
    return min(times_s)


def measure(path, count):
    jobs.plant(path, count, one_plane=True)
    command = [sys.executable, "-m", "pvcem", "report", str(path), "--lang", "es"]
    whole_s = fastest_s(lambda: subprocess.run(command, check=True, capture_output=True))
    loaded_s = fastest_s(lambda: issue_report(JobFolder.open(path), None, "es"))
    pages = len(PdfReader(path / "report.pdf").pages)
    print(f"{count} strings: {pages} pages in {whole_s:.2f} s ({loaded_s:.2f} s once loaded)")
    return whole_s


def main():
    with tempfile.TemporaryDirectory() as folder:
        two_s, many_s = (measure(Path(folder) / str(count), count) for count in (2, 120))
    print(f"120 strings take {many_s / two_s:.2f} times as long as two (target {MOST_RATIO})")
    return many_s > MOST_RATIO * two_s


if __name__ == "__main__":
    sys.exit(main())
