"""`pvcem analyse` on a workbook of 10,000 rows and 100 columns, beside calamine's bare read of it.

Both run as whole processes, in turns, and each is judged by its best run. The workbook is shaped
like a portal's export: two inverters in turns, each with 28 inputs of which 8 are in use.
"""

import json
import os
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from math import cos, pi
from pathlib import Path
from random import Random

from tests.benchmarks.bench_analyse import TRUE_W, analyse, best

ROWS, COLUMNS, INPUTS, USED = 10_000, 100, 28, 8
BARE_READ = """
import sys
from python_calamine import CalamineWorkbook

CalamineWorkbook.from_path(sys.argv[1]).get_sheet_by_index(0).to_python()
"""


def write_workbook(path):
    import openpyxl

    chance, book = Random(1), openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("5 minutes")
    header = ["ManageObject", "Start Time", "POA irradiance(W/m2)", "Ambient temperature(℃)"]
    header += ["Total input power(kW)", "Active power(kW)"]
    for quantity in ("voltage(V)", "current(A)"):
        header += [f"PV{n + 1} input {quantity}" for n in range(INPUTS)]
    others = COLUMNS - len(header)
    sheet.append([*header, *(f"Signal {n}" for n in range(others))])
    for row in range(ROWS):
        moment = datetime(2025, 6, 1) + timedelta(minutes=row // 2 * 5)
        light = 1000 * max(cos((moment.hour + moment.minute / 60 - 14.2) * pi / 12), 0)
        power_w = TRUE_W / 2 * light / 1000 * 0.98 * 0.97 * 0.98 * (1 - 0.0035 * light / 32)
        volts = [round(chance.gauss(100, 0.2), 1) for _input in range(USED)]
        idle = [0] * (INPUTS - USED)
        sheet.append(
            [
                *(f"INV-{row % 2 + 1}", f"{moment} DST", round(light, 1), 25),
                *(round(power_w / 1000, 3), round(0.96 * power_w / 1000, 3), *volts, *idle),
                *(round(power_w / USED / each, 2) for each in volts),
                *(*idle, *(round(chance.uniform(0, 500), 2) for _other in range(others))),
            ]
        )
    book.save(path)


def main():
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "export.xlsx"
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(path.with_name("compiled"))
        code = f"from {__spec__.name} import write_workbook; write_workbook({str(path)!r})"
        subprocess.run([sys.executable, "-c", code], check=True)
        ours, bare = best(analyse(path), ["-c", BARE_READ, path])
    if abs((found_w := json.loads(ours[2])["p_stc_w"]) / TRUE_W - 1) > 0.005:
        sys.exit(f"{found_w} W, where {TRUE_W} W is true")
    print(
        f"analyse, a workbook of {ROWS} × {COLUMNS}: {ours[0] / bare[0]:.2f}× calamine's bare "
        f"read, {ours[0]:.3g} against {bare[0]:.3g} s (at most 1.5×). "
        f"Processor time: {ours[3] / bare[3]:.2f}×, {ours[3]:.3g} s"
    )
    return 0 if ours[0] <= 1.5 * bare[0] else 1


if __name__ == "__main__":
    sys.exit(main())
