"""`pvcem analyse` on a million one-second rows, beside the script that a user would write.

Both run as whole processes, in turns, and each is judged by its best run. The script works out the
hour angle itself, since pvlib's `hour_angle` loops over the rows and would flatter us.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROWS = 1_000_000
RUNS = 5
TRUE_W = 5000
FORMS = ("plain", "spanish", "offsets")
TARGETS = (("time", "s", 0.3), ("peak memory", "MB", 0.5))
SITE = ["--lat", "40.4", "--lon", "-3.7", "--tz", "Europe/Madrid"]

USERS_SCRIPT = """
import sys
import pandas as pd
import pvlib

path, form = sys.argv[1:]
if form == "spanish":
    log = pd.read_csv(path, sep=";", decimal=",", encoding="cp1252")
    log.columns = ["time", "irradiance", "ambient", "voltage", "current"]
    times = pd.to_datetime(log.pop("time"), format="%d/%m/%Y %H:%M:%S")
else:
    log = pd.read_csv(path)
    times = pd.to_datetime(log.pop("time"), format="ISO8601")
times = pd.DatetimeIndex(times)
log.index = times.tz_convert("Europe/Madrid") if times.tz else times.tz_localize("Europe/Madrid")
utc = log.index.tz_convert("UTC")
equation = pvlib.solarposition.equation_of_time_spencer71(utc.day_of_year)
hour_angle = 15 * (utc.hour + utc.minute / 60 + utc.second / 3600 - 12) - 3.7 + equation / 4
window = log.irradiance.rolling(10)
steady = (window.max() - window.min()) / window.mean() <= 0.02
good = log[(abs(hour_angle) <= 30) & (log.irradiance >= 700) & steady]
cell = pvlib.temperature.ross(good.irradiance, good.ambient, 45)
losses = 0.98 * 0.97 * 0.98 * (1 - 0.0035 * (cell - 25))
print((good.voltage * good.current * 1000 / (losses * good.irradiance)).median())
"""


def write_log(path, form, rows):
    """Clear days with some cloud, from 1 May, in Madrid's summer time."""
    import numpy as np

    random = np.random.default_rng(1)
    with open(path, "w", encoding="cp1252", newline="\r\n" if form == "spanish" else "\n") as file:
        if form == "spanish":
            file.write("Fecha y hora;Irradiancia (W/m²);Temp. ambiente (°C);Vcc (V);I cc (A)\n")
        else:
            file.write("time,irradiance,ambient,voltage,current\n")
        for start in range(0, rows, 100_000):
            second = np.arange(start, min(start + 100_000, rows))
            sun = np.maximum(np.cos((second / 3600 - 14.2) * np.pi / 12), 0)
            cloud = 1 - 0.6 * (np.sin(second / 700) * np.sin(second / 1900) > 0.8)
            light = 1000 * sun * cloud
            air = 18 + 8 * sun + random.normal(0, 0.05, len(second))
            heat = 1 - 0.0035 * (air + light * 25 / 800 - 25)
            volts = 400 * heat * random.normal(1, 0.001, len(second))
            amps = TRUE_W * light / 1000 * 0.98 * 0.97 * 0.98 * heat / volts
            light = light * random.normal(1, 0.002, len(second))
            stamps = (np.datetime64("2025-05-01T00:00:00") + second).astype(str).tolist()
            if form == "spanish":
                stamps = [f"{s[8:10]}/{s[5:7]}/{s[:4]} {s[11:]}" for s in stamps]
            elif form == "offsets":
                stamps = [s + "+02:00" for s in stamps]
            else:
                stamps = [s.replace("T", " ") for s in stamps]
            columns = zip(stamps, *(v.tolist() for v in (light, air, volts, amps)), strict=True)
            text = "".join(f"{t},{g:.1f},{a:.2f},{v:.1f},{i:.3f}\n" for t, g, a, v, i in columns)
            file.write(text.replace(",", ";").replace(".", ",") if form == "spanish" else text)


def make_log(folder, form, rows):
    # In a process of its own: a child's peak memory starts from its parent's.
    path = folder / f"{form}-{rows}.csv"
    code = f"from {__spec__.name} import write_log; write_log({str(path)!r}, {form!r}, {rows})"
    subprocess.run([sys.executable, "-c", code], check=True)
    return path


def run(arguments):
    """Seconds, peak megabytes, output and processor seconds of one process."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE)
    output = process.stdout.read()
    _pid, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status:
        sys.exit(f"failed: {arguments}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return seconds, megabytes, output, usage.ru_utime + usage.ru_stime


def best(*commands, runs=RUNS):
    results = zip(*([run(command) for command in commands] for _ in range(runs)), strict=True)
    return [tuple(map(min, zip(*each, strict=True))) for each in results]


def analyse(path):
    return ["-m", "pvcem", "analyse", path, *SITE, "--json"]


def main():
    met = True
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Both sides start from compiled modules, as installed packages do.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "compiled")
        for form in FORMS:
            path = make_log(folder, form, ROWS)
            ours, theirs = best(analyse(path), ["-c", USERS_SCRIPT, path, form])
            figures_w = json.loads(ours[2])["p_stc_w"], float(theirs[2])
            if any(abs(figure_w / TRUE_W - 1) > 0.005 for figure_w in figures_w):
                sys.exit(f"{form}: {figures_w} W, where {TRUE_W} W is true")
            for place, (what, unit, target) in enumerate(TARGETS):
                ratio = ours[place] / theirs[place]
                met &= ratio <= target
                print(
                    f"analyse, {form}, {what}: {ratio:.2f}× pandas + pvlib, "
                    f"{ours[place]:.3g} against {theirs[place]:.3g} {unit} (at most {target}×)"
                )
            print(f"analyse, {form}, processor time: {ours[3] / theirs[3]:.2f}×, {ours[3]:.3g} s")
        paths = folder / f"plain-{ROWS}.csv", make_log(folder, "plain", 10 * ROWS)
        small, large = best(*map(analyse, paths), runs=2)
        met &= large[0] <= 11 * small[0]
        print(
            f"analyse, ten times the rows: {large[0] / small[0]:.1f}× the time, "
            f"{large[0]:.3g} s and {large[1]:.0f} MB (at most 11×)"
        )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
