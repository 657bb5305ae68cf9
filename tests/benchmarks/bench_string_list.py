"""`pvcem plant strings --import` on lists of 20 and 2,000 strings, each into a new job.

Both run as whole processes, in turns, and each is judged by the least CPU time of five runs.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from pvcem.job.folder import JobFolder

HEADER = (
    "Rama;Inversor;Entrada;Faldón;Módulos en serie;Ramas en paralelo;"
    "Longitud de cable (m);Sección (mm²)"
)


def import_s(scratch, strings, run):
    rows = [
        f"R{n + 1};INV-{n // 20 + 1};{n % 20 + 1};{'Este' if n % 2 else 'Oeste'};18;1;{n % 90},5;6"
        for n in range(strings)
    ]
    sheet = scratch / "list.csv"
    sheet.write_text("\n".join([HEADER, *rows]), "utf-8")
    job = JobFolder.create(scratch / f"{strings}-{run}").path
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "pvcem", "plant", "strings", job, "--import", sheet]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if len(JobFolder.open(job).job.arrays) != strings:
        sys.exit("Strings were lost.")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    with tempfile.TemporaryDirectory() as name:
        # Start from compiled modules, as an installed package does.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(Path(name, "compiled"))
        runs = [[import_s(Path(name), n, run) for n in (20, 2000)] for run in range(5)]
    few_s, many_s = map(min, zip(*runs, strict=True))
    print(
        f"string list, 2,000 against 20: {many_s / few_s:.2f}×, "
        f"{many_s:.2f} against {few_s:.2f} s (at most 3×)"
    )
    return 0 if many_s <= 3 * few_s else 1


if __name__ == "__main__":
    sys.exit(main())
