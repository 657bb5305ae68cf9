"""The string tests: on a real module's readings, on strings with known faults, and their cost.

PVCEM_LAB_MODULE, or the first argument, names NREL's outdoor readings of module mSi0188 at Cocoa,
with the columns gti, temperature_module, isc, voc and pmp. Without it that part is skipped.
"""

import asyncio
import csv
import os
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from pvcem.checks.strings.check import check_strings
from pvcem.checks.strings.compare import Design
from pvcem.checks.strings.judge import Limits, judge_string
from pvcem.checks.strings.result import Measured
from pvcem.job.folder import JobFolder
from pvcem.job.handover import StringTest
from tests.host.checks.strings.jobs import diode_datasheet, diode_model, plant, record
from tests.host.tui.driving import drive

# The laboratory's values for that module.
LAB = Design(12, 1, 22.07, 2.73, voc_coefficient_per_c=0.0033, isc_coefficient_per_c=0.00043)
LAB = replace(LAB, power_w=45.91, power_coefficient_per_c=0.00414)
TRUE_CAUSES = {
    0: set(),
    -1 / 3: {"bypass_diode", "module_or_diode"},
    -1: {"module_missing", "modules_missing", "module_or_diode"},
    1: {"module_extra", "modules_extra"},
}


def lab_module(path):
    names = ("gti", "temperature_module", "isc", "voc", "pmp")
    with open(path, encoding="utf-8", newline="") as file:
        rows = [[float(row[name]) for name in names] for row in csv.DictReader(file)]
    weak_light = [row for row in rows if 200 <= row[0] <= 400]
    rows = [row for row in rows if row[0] > 400]

    def judged(modules, listed=12, rows=rows, traced=False):
        for light, heat, isc_a, voc_v, pmax_w in rows:
            row = Measured(voc_v=modules * voc_v, isc_a=isc_a, irradiance_w_m2=light, module_c=heat)
            row = replace(row, pmax_w=modules * pmax_w if traced else None)
            yield judge_string(replace(LAB, modules=listed), row, Limits())

    sound = sum(each.verdict == "pass" for each in judged(12)) / len(rows)
    short = list(judged(11))
    failed = sum(each.verdicts["voc"] == "fail" for each in short) / len(rows)
    named = sum(each.causes[:1] == ["module_missing"] for each in short) / len(rows)
    print(f"{len(rows)} real readings over 400 W/m², as a string of 12: {sound:.1%} pass")
    print(f"  with one module missing: {failed:.1%} fail on Voc, {named:.1%} name that cause")
    for test in ("pmax", "fill_factor"):
        passed = sum(each.verdicts[test] == "pass" for each in judged(12, traced=True))
        print(f"  {test}: {passed / len(rows):.1%} pass")
    extra = sum("extra" in each.reasons.get("voc", "") for each in judged(20, 20, weak_light))
    print(f"  as a string of 20 in weak light: {extra} of {len(weak_light)} have an extra module")
    return sound >= 0.95 and failed >= 0.95


def known_faults(count, series, trials=200):
    """pvlib's single-diode model gives the readings. Its first string has the fault."""
    random, job = np.random.default_rng(series * count), plant(count, series)
    job.modules[0] = diode_datasheet().model_copy(update={"id": "m1"})
    light = random.uniform(500, 1050, (trials, 1)) * np.ones(count)
    heat = random.uniform(25, 60, (trials, 1)) + random.normal(0, 1, (trials, count))
    voc_v = np.reshape(diode_model(light.ravel(), heat.ravel())[0], light.shape)
    # The batch and the meter, shared; then each string's own modules.
    voc_v = voc_v * random.normal(1, 0.007, (trials, 1)) * random.normal(1, 0.001, light.shape)
    # One thermometer reading serves all the strings.
    read_c = heat.mean(axis=1) + random.normal(0, 2, trials)
    tally = Counter()
    for fault, causes in TRUE_CAUSES.items():
        for trial in range(trials):
            job.visits[0].string_tests[:] = [
                StringTest(
                    array_id=array.id,
                    voc_v=voc_v[trial, n] * (series + fault * (n == 0)),
                    irradiance_w_m2=light[trial, n],
                    module_c=read_c[trial],
                )
                for n, array in enumerate(job.arrays)
            ]
            found = set(check_strings(job).rows[0].causes)
            tally[fault] += bool(found & causes) if fault else not found
            tally["wrong"] += bool(found - causes - {"voc_low", "voc_high", "voc_shared"})
    shares = [f"{tally[fault] / trials:6.0%}" for fault in TRUE_CAUSES]
    wrong = tally["wrong"] / trials / len(TRUE_CAUSES)
    print(f"{count:3} × {series}", *shares, f"{wrong:6.1%}")
    return wrong <= 0.05


def cost():
    for count in (120, 1200):
        job = plant(count)
        job.visits[0].string_tests[:] = [
            StringTest(array_id=a.id, voc_v=552, isc_a=12, irradiance_w_m2=850, module_c=50)
            for a in job.arrays
        ]
        start_s = time.process_time()
        check_strings(job)
        print(f"{count} strings judged in {1000 * (time.process_time() - start_s):.0f} ms")


async def typing(count, scratch):
    folder = JobFolder.create(Path(scratch, str(count)), plant(count))
    for number in range(1, count):
        record(folder.job, number)
    folder.save()
    keys = ["enter" if key == "\n" else key for key in "+552\n12\n>999\n0.3\n850\n50\n" * 4]
    async with drive(folder, "tests", frames=True) as d:
        start_s = time.process_time()
        for key in keys:
            d.burst(key)
            await d.settle()
        each_ms = 1000 * (time.process_time() - start_s) / len(keys)
    print(f"A key in the Tests step, with {count} strings: {each_ms:.0f} ms of CPU")


if __name__ == "__main__":
    path = sys.argv[1] if sys.argv[1:] else os.environ.get("PVCEM_LAB_MODULE")
    met = [lab_module(path)] if path else []
    print("strings   sound  diode  short   long  wrong cause")
    met += [known_faults(count, series) for count in (1, 2, 8) for series in (10, 20)]
    cost()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["PVCEM_HOME"] = scratch
        for count in (2, 120):
            asyncio.run(typing(count, scratch))
    sys.exit(not all(met))
