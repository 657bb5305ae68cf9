"""How true the power, its interval and its verdict are: in simulation, and on a real module.

Give the path of NREL's outdoor measurements of module mSi0188 at Cocoa as an argument, or in
PVCEM_LAB_MODULE, to run the second part. A weak array is a sound one with a higher declared power.
"""

import os
import sys

import numpy as np
import pandas as pd

from pvcem.checks.power.check import analyse_power
from pvcem.core.readings import Readings, Series
from pvcem.job.model import Job, Site
from pvcem.job.power import Losses
from tests.host.checks.power.visits import visit

VISITS = 1000
WEAK_BY = (0, 0.05, 0.1)
LAB_W, LAB_PER_C = 45.91, 0.00414
# The makers' limits of an ordinary reference cell, clamp, transducer and thermometer.
LIGHT, CURRENT, VOLTAGE, THERMOMETER_C = 0.025, 0.02, 0.01, 1.0
DRAWS = 20


def summary(title, results_of):
    """`results_of(weak_by)` gives pairs of the true power and the result."""
    sound, *weak = ([(w, r) for w, r in results_of(by) if r.usable] for by in WEAK_BY)
    error = np.array([r.p_stc_w / true_w - 1 for true_w, r in sound])
    held = np.mean([abs(r.p_stc_w - true_w) <= r.uncertainty_w for true_w, r in sound])
    interval_pct = np.median([r.uncertainty_pct for _w, r in sound])
    passes = [np.mean([r.verdict == "pass" for _w, r in pairs]) for pairs in (sound, *weak)]
    plain = np.mean([r.display_status == "pass" for _w, r in sound])
    too_bright = sum(
        "irradiance_above_clear_sky" in {n.code for n in r.warnings} for _w, r in sound
    )
    print(
        f"{title}, {len(sound)} visits: median error {np.median(error):+.1%}, "
        f"interval ±{interval_pct:.1f}% holds {held:.1%}; sound pass {passes[0]:.1%} "
        f"({plain:.1%} plainly), 5 % weak {passes[1]:.1%}, 10 % weak {passes[2]:.1%}; "
        f"{too_bright} warned of too much light"
    )
    return abs(np.median(error)), held, passes[0], passes[2]


def simulated():
    visits = [visit(seed) for seed in range(10_000, 10_000 + VISITS)]
    for title, typed, chosen in (
        ("simulated, default losses", False, visits),
        ("simulated, typed losses", True, visits),
        ("  the washed half", True, [each for each in visits if each.clean]),
    ):
        _error, held, *_passes = summary(
            title,
            lambda by, typed=typed, chosen=chosen: [
                (each.true_w, each.result(typed=typed, weak_by=by)) for each in chosen
            ],
        )
        yield held >= 0.93


def with_field_errors(log, random):
    light, current, voltage, degrees_c = random.uniform(-1, 1, 4) * (LIGHT, CURRENT, VOLTAGE, 1)
    columns = {
        "irradiance_w_m2": log.columns["irradiance_w_m2"] * (1 + light),
        "module_c": log.columns["module_c"] + degrees_c * THERMOMETER_C,
        "power_w": log.columns["power_w"] * (1 + current) * (1 + voltage),
    }
    return Series(log.source, log.time_s, columns)


def laboratory(path):
    table = pd.read_csv(path, parse_dates=["date_time"])
    time_s = (table.date_time - pd.Timestamp(0)).dt.total_seconds().to_numpy() + 5 * 3600
    names = {"irradiance_w_m2": "gti", "module_c": "temperature_module", "power_w": "pmp"}
    log = Series("lab", time_s, {ours: table[name].to_numpy() for ours, name in names.items()})
    job = Job(site=Site(latitude_deg=28.39, longitude_deg=-80.46, time_zone="Etc/GMT+5"))
    job.instruments.irradiance.kind = "pyranometer"
    job.acceptance.admitted_deviation = 0.05
    # The file keeps about a reading a day, so a visit is a week, and 3 good readings will do.
    job.acceptance.min_readings = 3
    visits = [log.select(time_s // 604800 == week) for week in np.unique(time_s // 604800)]

    def results_of(weak_by):
        job.arrays[0].declared_w = LAB_W / (1 - weak_by)
        return [(LAB_W, analyse_power(Readings([each]), job, job.arrays[0])) for each in visits]

    yield summary("laboratory, default losses", results_of)[1] >= 0.93
    job.arrays[0].losses = Losses(cable=0, dust=0, mismatch=0)
    job.modules[0].coefficient_per_c = LAB_PER_C
    error, held, sound, weak = summary("laboratory, true losses", results_of)
    yield error <= 0.015 and held >= 0.93 and sound >= 0.93 and weak <= 0.04
    random = np.random.default_rng(0)
    visits = [with_field_errors(each, random) for each in visits for _draw in range(DRAWS)]
    error, held, sound, weak = summary("  with simulated field instruments", results_of)
    yield error <= 0.015 and held >= 0.93 and sound >= 0.93 and weak <= 0.04


def main():
    lab_path = sys.argv[1] if sys.argv[1:] else os.environ.get("PVCEM_LAB_MODULE")
    print("Targets: every interval holds 93 %. On the laboratory's module with true losses,")
    print("the median error is within 1.5 %, 93 % of sound visits pass, and 4 % of 10 %-weak ones.")
    met = [*simulated(), *(laboratory(lab_path) if lab_path else ())]
    if not lab_path:
        print("laboratory: not run, as no file was given")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
