"""The limit rules' two errors: good readings thrown away, and a limit that spoils a result.

Real logs of plants that were not limiting may be given, each as FILE,LAT,LON,ZONE and any
ROLE=HEADER, all split by commas. Each is also cut at ceilings, to make it limit.
"""

import sys
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from pvcem.formats.logs.columns import Conventions
from pvcem.formats.logs.reader import Options, read_files
from pvcem.job.model import Site
from tests.host.checks.power.loads import FAULTS, LOADS, fault_share, load_w
from tests.host.checks.power.logs import NOON_S, analyse, lossless_job
from tests.host.checks.power.skies import plant

PLANTS = 1000


def thrown_away(log, job):
    """The share of the readings that count with the rule off, which do not with it on."""
    blind = job.model_copy(deep=True)
    blind.acceptance.clipping_response = 0
    free = analyse(log, job=blind)
    return free, 1 - analyse(log, job=job).accepted / max(free.accepted, 1)


def outcome(limited, free, job):
    result = analyse(limited, job=job)
    if not result.usable:
        return "no verdict"
    if result.p_stc_w > 0.98 * free.p_stc_w:
        return "right"
    return "doubted" if "clipping" in result.skipped_rules else "wrong"


def tally(outcomes):
    kinds = ("right", "no verdict", "doubted", "wrong")
    return ", ".join(f"{kind} {outcomes.count(kind) / len(outcomes):.1%}" for kind in kinds)


def simulated():
    job, lost, outcomes = lossless_job(None), [], []
    for seed in range(10_000, 10_000 + PLANTS):
        each = plant(seed)
        free, share = thrown_away(each.log(), job)
        if free.usable:
            lost.append(share)
            sunny_w = np.percentile(each.free_w, 75)
            ceiling_w = sunny_w * np.random.default_rng(seed).uniform(0.7, 1)
            outcomes.append(outcome(each.log(ceiling_w), free, job))
    badly = np.mean(np.array(lost) > 0.1)
    print(f"{len(lost)} free plants: {np.mean(lost):.2%} of good readings thrown away (under 1 %)")
    print(f"  plants that lose over a tenth of them: {badly:.1%} (under 2 %)")
    print(f"the same plants, limited: {tally(outcomes)} (wrong: under 5 %)")
    return np.mean(lost) < 0.01 and badly < 0.02 and outcomes.count("wrong") < 0.05 * len(outcomes)


def houses():
    """Sound arrays that follow a load with no column to say so, and faulty ones that are free."""
    job = lossless_job(4600)
    verdicts = {kind: [] for kind in (*LOADS, *FAULTS)}
    for seed in range(20_000, 20_000 + PLANTS):
        each, random = plant(seed), np.random.default_rng(seed)
        if analyse(each.log(), job=job).verdict != "pass":
            continue
        hours = ((each.time_s - NOON_S + 43200) % 86400 - 43200) / 3600
        kind = LOADS[seed // 5 % len(LOADS)]
        demand_w = load_w(kind, each.time_s, random.uniform(1200, 3400), seed)
        # Half the houses have a battery, which takes the surplus for the first 40 minutes.
        demand_w[hours < -2 + random.choice([0, 2 / 3])] = np.inf
        result = analyse(each.log(demand_w), job=job)
        warned = result.verdict == "fail" and "clipping" in result.skipped_rules
        verdicts[kind].append("fail with a warning" if warned else result.verdict)

        kind = FAULTS[seed // 5 % len(FAULTS)]
        faulty = replace(each, free_w=each.free_w * fault_share(kind, hours, seed))
        result = analyse(faulty.log(), job=job)
        named = result.rejected.get("limited", 0) > result.accepted / 10
        verdicts[kind].append("called limited" if named else result.verdict)
    for kind, found in verdicts.items():
        shares = (f"{word} {found.count(word) / len(found):.0%}" for word in sorted(set(found)))
        print(f"{'load' if kind in LOADS else 'fault'}, {kind} ({len(found)}): {', '.join(shares)}")
    failed = np.mean([word == "fail" for kind in LOADS for word in verdicts[kind]])
    misnamed = np.mean([word == "called limited" for kind in FAULTS for word in verdicts[kind]])
    print(f"sound but following a load, firm FAIL: {failed:.1%} (under 2 %)")
    print(f"faulty but free, called limited: {misnamed:.1%} (under 2 %)")
    return failed < 0.02 and misnamed < 0.02


def real(argument):
    path, latitude, longitude, zone, *named = argument.split(",")
    job = lossless_job(None)
    job.site = Site(latitude_deg=latitude, longitude_deg=longitude, time_zone=zone)
    columns = {role: [header] for role, header in (pair.split("=") for pair in named)}
    options = Options(Conventions(ZoneInfo(zone), "mdy"), columns, {"power": "W"})
    (file,) = read_files([Path(path)], options)
    (log,) = file.readings([*file.sensors, *file.powers]).series
    free, share = thrown_away(log, job)
    outcomes = []
    for part in np.arange(0.55, 0.96, 0.05):
        cut_w = np.minimum(log.columns["power_w"], part * np.nanmax(log.columns["power_w"]))
        outcomes.append(outcome(replace(log, columns=log.columns | {"power_w": cut_w}), free, job))
    print(
        f"{Path(path).name}: {share:.1%} of {free.accepted} good readings thrown away (under 2 %)"
    )
    print(f"  cut at nine ceilings: {tally(outcomes)}")
    return share < 0.02


sys.exit(0 if all([simulated(), houses(), *map(real, sys.argv[1:])]) else 1)
