"""`pvcem check --json` on plants of one plane, as whole processes. Each is its best of five runs.

Every string has a log of its own, of five minutes at 1 Hz.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.host.checks.plants import measured


def best_s(path, runs):
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        command = [sys.executable, "-m", "pvcem", "check", path, "--json"]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        times.append(time.perf_counter() - start)
    return min(times)


def main():
    took_s = {}
    with tempfile.TemporaryDirectory() as scratch:
        for strings in (2, 120, 1200):
            folder = measured(Path(scratch, str(strings)), [1.05] * strings, seconds=300)
            took_s[strings] = best_s(folder.path, 5)
            print(f"{strings} strings: {took_s[strings]:.2f} s")
    ratio = took_s[120] / took_s[2]
    each_ms = [1000 * (took_s[n] - took_s[2]) / (n - 2) for n in (120, 1200)]
    print(f"120 against 2: {ratio:.1f}× (target 2)")
    print(f"A further string: {each_ms[0]:.1f} ms of 120, {each_ms[1]:.1f} ms of 1,200")
    return ratio > 2 or each_ms[1] > 1.5 * each_ms[0]


if __name__ == "__main__":
    sys.exit(main())
