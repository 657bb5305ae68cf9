"""Planted faults named, and sound strings accused, on simulated and on real strings.

The simulated plants are those of tests/faulty_plant.py. The first argument is how many to make
for each kind of log. A second names NREL's serf_west_15min.csv, as pvanalytics publishes it.
"""

import sys
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from pvcem.core.readings import Series
from pvcem.job.model import Job, Site
from pvcem.job.plant import Array
from tests.faulty_plant import CAUSES, Plant, planted_causes
from tests.host.checks.diagnosis.days import diagnosed, logged

HOUSE = {"inverters": 1, "inputs": 2, "series": 10}
# Each kind of log: the plant, its weather and steps, and what the log holds.
LOGS = {
    "clear day, every 5 min": ({}, {}, {}),
    "a third cloudy, every 5 min": ({}, {"clouds": 0.4}, {}),
    "a third cloudy, every 15 min": ({}, {"clouds": 0.4, "step_min": 15}, {}),
    "cloudy, no irradiance sensor": ({}, {"clouds": 0.4}, {"sensors": ()}),
    "limited to 60 %, and not flagged": ({}, {"clouds": 0.25, "limit": 0.6}, {}),
    "ten minutes of live readings": (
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


def serf_west(path):
    """Its two halves are read apart, so each is the other's neighbour. Each day is one visit."""
    table = pd.read_csv(path, index_col=0, parse_dates=True).tz_localize("Etc/GMT+7")
    site = Site(latitude_deg=39.742, longitude_deg=-105.173, time_zone="Etc/GMT+7")
    job = Job(site=site, arrays=[Array(declared_w=3000), Array(declared_w=3000)])
    for day, rows in table.groupby(table.index.date):
        time_s = np.array([moment.timestamp() for moment in rows.index])

        def of(start, rows=rows):
            return rows.filter(regex=f"^{start}").mean(axis=1).to_numpy()

        weather = {"irradiance_w_m2": of("poa_irradiance"), "module_c": of("module_temp")}
        readings = {}
        for array, half in zip(job.arrays, ("pos", "neg"), strict=True):
            own = {"voltage_v": of(f"dc_{half}_voltage"), "current_a": of(f"dc_{half}_current")}
            readings[array.id] = [
                Series("import-inverter-1", time_s, own),
                Series("import-2", time_s, weather),
            ]
        found = diagnosed(job, readings)[0]
        named = [
            f"{each.cause} {each.power_ratio:.2f} {each.hours or ''}" for each in found.values()
        ]
        print(f"SERF West, {day}: {', '.join(named) or 'no cause'}")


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
        failed |= counts["named"] + counts["undecided"] < 0.8 * counts["faults"]
    if sys.argv[2:]:
        serf_west(Path(sys.argv[2]))
    return failed


if __name__ == "__main__":
    sys.exit(main())
