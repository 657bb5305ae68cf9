"""Planted faults named, and sound strings accused, on simulated and on real strings.

The simulated plants are those of tests/faulty_plant.py. The first argument is how many to make
for each kind of log. A second names NREL's serf_west_15min.csv, as pvanalytics publishes it,
and a third the readings of a laboratory's module that bench_strings takes.
"""

import sys
from collections import Counter
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from pvcem.core.readings import Series
from pvcem.job.model import Job, Site
from pvcem.job.module import Module
from pvcem.job.plant import Array
from tests.faulty_plant import CAUSES, Plant, planted_causes
from tests.host.checks.diagnosis.days import diagnosed, logged

HOUSE = {"inverters": 1, "inputs": 2, "series": 10}
# Each kind of log: the plant, its weather and steps, and what the log holds.
LOGS = {
    "clear day, every 5 min": ({}, {}, {}),
    "40 % cloud, every 5 min": ({}, {"clouds": 0.4}, {}),
    "40 % cloud, every 15 min": ({}, {"clouds": 0.4, "step_min": 15}, {}),
    "cloudy, no irradiance sensor": ({}, {"clouds": 0.4}, {"sensors": ()}),
    "limited to 60 %, and not flagged": ({}, {"clouds": 0.25, "limit": 0.6}, {}),
    "twelve minutes of live readings": (
        {},
        {"clouds": 0.25, "step_min": 1, "hours": (12.5, 12.7)},
        {},
    ),
    "east and west house": (HOUSE, {"clouds": 0.25}, {}),
}


def plant_faults(plant, random, kinds):
    """One of each kind, on strings taken at random."""
    strings = [int(each) + 1 for each in random.permutation(plant.strings)]
    faults = {}
    for kind in kinds:
        string = strings.pop()
        figure = {"shade": random.uniform(10.5, 15.5), "dirty": random.uniform(0.08, 0.2)}.get(kind)
        if kind == "swapped":
            figure = next(n for n in strings if plant.plane_of(n) != plant.plane_of(string))
            strings.remove(figure)
        faults[string] = (kind, figure) if figure else kind
    return faults


def run(plants, layout, weather, held):
    counts, missed = Counter(), Counter()
    for seed in range(plants):
        plant, random = Plant(seed=seed, **layout), np.random.default_rng(seed)
        kinds = [kind for kind in CAUSES if kind != "shade" or "hours" not in weather]
        if layout is HOUSE:
            kinds = kinds[seed % (len(kinds) + 1) :][:1]
        faults = plant_faults(plant, random, kinds)
        day = date(2026, 4, 1) + timedelta(int(random.integers(170)))
        found, powers = diagnosed(
            plant.job(), logged(plant, plant.day(day, faults, **weather), **held)
        )
        planted = planted_causes(faults)
        counts["sound"] += plant.strings - len(planted)
        counts["false alarms"] += len(found.keys() - planted.keys())
        missed.update(f"false {found[key].cause}" for key in found.keys() - planted.keys())
        for array_id, cause in planted.items():
            named = found.get(array_id)
            outcome = "missed" if named is None else "wrong"
            if named and named.cause == cause:
                outcome = "named"
            elif named and cause in named.candidates:
                outcome = "undecided"
            counts.update(["faults", outcome])
            if outcome != "named":
                missed[
                    f"{cause} {outcome}" + (f" as {named.cause}" if outcome == "wrong" else "")
                ] += 1
            counts["miswired passes"] += (
                cause == "wrong_plane" and powers[array_id].verdict == "pass"
            )
    return counts, missed


def sound_plants(count, layout):
    plain = strings = 0
    for seed in range(count):
        plant = Plant(seed=1000 + seed, **layout)
        day = plant.day(date(2026, 4, 1) + timedelta(seed * 37 % 170), clouds=0.25)
        powers = diagnosed(plant.job(), logged(plant, day))[1].values()
        passed = [each.display_status == "pass" and not each.likely_cause for each in powers]
        plain, strings = plain + all(passed), strings + sum(passed)
    print(
        f"sound plants of {plant.strings} strings: {plain} of {count} read a plain PASS, "
        f"and {strings} of {count * plant.strings} strings"
    )
    return strings < 0.93 * count * plant.strings


def seconds(rows):
    return np.array([moment.timestamp() for moment in rows.index])


def serf_west(path):
    """Its two halves are read apart, so each is the other's neighbour. Each day is one visit.

    Faults are then planted in the real readings of each half, on the days with no cause and
    some power.
    """
    table = pd.read_csv(path, index_col=0, parse_dates=True).tz_localize("Etc/GMT+7")
    site = Site(latitude_deg=39.742, longitude_deg=-105.173, time_zone="Etc/GMT+7")
    job = Job(site=site, arrays=[Array(declared_w=3000), Array(declared_w=3000)])
    # What each fault leaves of the voltage and the current.
    faults = {
        "dead": (0, 0),
        "parallel_string_open": (1, 0.5),
        "modules_missing": (6 / 7, 1),
        "low_current": (1, 0.88),
    }

    def causes(rows, faulty=None, voltage=1, current=1):
        def of(start):
            return rows.filter(regex=f"^{start}").mean(axis=1).to_numpy()

        weather = {"irradiance_w_m2": of("poa_irradiance"), "module_c": of("module_temp")}
        readings = {}
        for key, half in (("a1", "pos"), ("a2", "neg")):
            own = {
                "voltage_v": of(f"dc_{half}_voltage") * (voltage if key == faulty else 1),
                "current_a": of(f"dc_{half}_current") * (current if key == faulty else 1),
            }
            readings[key] = [
                Series("import-inverter-1", seconds(rows), own),
                Series("import-2", seconds(rows), weather),
            ]
        return diagnosed(job, readings)[0]

    counts = Counter()
    for day, rows in table.groupby(table.index.date):
        found = causes(rows)
        print(f"SERF West, {day}: {', '.join(each.cause for each in found.values()) or 'no cause'}")
        if found or rows.filter(regex="^dc_power").max().max() < 1000:
            continue
        for (cause, left), key in product(faults.items(), ("a1", "a2")):
            found = causes(rows, key, *left)
            named = found.pop(key, None)
            counts["planted"] += 1
            counts["named"] += bool(named and named.cause == cause)
            counts["among two candidates"] += bool(named and cause in named.candidates)
            counts["blamed on the other half"] += len(found)
    print(f"SERF West, faults in real readings: {dict(counts)}")


def lab_module(path):
    """A sound module of known power, as a lone string with no neighbour. Each week is a visit."""
    table = pd.read_csv(path, index_col=0, parse_dates=True).tz_localize("Etc/GMT+5")
    job = Job(
        site=Site(latitude_deg=28.39, longitude_deg=-80.46, time_zone="Etc/GMT+5"),
        modules=[Module(power_w=45.91, coefficient_per_c=0.00414)],
        arrays=[Array(series=1)],
    )
    names = {"gti": "irradiance_w_m2", "temperature_module": "module_c", "pmp": "power_w"}
    judged = alarms = 0
    for _week, rows in table.groupby(table.index.strftime("%Y-%W")):
        columns = {ours: rows[theirs].to_numpy() for theirs, ours in names.items()}
        found, powers = diagnosed(job, {"a1": [Series("import-1", seconds(rows), columns)]})
        judged += powers["a1"].accepted > 0
        alarms += len(found)
    print(f"NREL's module at Cocoa: {alarms} false alarms in {judged} weeks that count")


def main():
    plants, failed = int(sys.argv[1]) if sys.argv[1:] else 20, False
    for name, (layout, weather, held) in LOGS.items():
        counts, missed = run(plants * (8 if layout is HOUSE else 1), layout, weather, held)
        print(
            f"{name}: {counts['named']} of {counts['faults']} faults named, "
            f"{counts['false alarms']} false alarms in {counts['sound']} sound strings, "
            f"{counts['miswired passes']} miswired strings passed"
        )
        for what, count in missed.most_common():
            print(f"    {what}: {count}")
        failed |= counts["false alarms"] > counts["sound"] / 100
        # A limit hides the best hours of the day, and with them most shade and dirt.
        if "limit" not in weather:
            failed |= counts["named"] + counts["undecided"] < 0.8 * counts["faults"]
    failed |= sound_plants(plants, {}) | sound_plants(8 * plants, HOUSE)
    for path, real in zip(sys.argv[2:], (serf_west, lab_module), strict=False):
        real(Path(path))
    return failed


if __name__ == "__main__":
    sys.exit(main())
