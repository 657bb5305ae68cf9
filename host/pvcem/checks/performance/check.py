"""The performance ratio of the plant and of each inverter: energy over declared power × sun."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from pvcem.checks.performance import text
from pvcem.checks.performance.result import (
    DayPerformance,
    InverterPerformance,
    Performance,
    PerformanceResult,
    Side,
)
from pvcem.checks.performance.slots import (
    SLOT_S,
    LongLog,
    first_logged,
    read_long_log,
    spans_hours,
)
from pvcem.checks.performance.sums import Sums, Weather, daily_sums, daylight
from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _, num
from pvcem.job.folder import JobFolder, owner_of
from pvcem.job.model import Job
from pvcem.job.plant import Array, Inverter

_FEWEST_DAYS = 2
_LEAST_IRRADIATION_KWH_M2 = 2.0
# Outside these, a unit, a constant or the declared power is wrong, or the plant never ran.
_PLAUSIBLE_RATIO = (0.05, 1.3)
# One side is given beside the other only if it has this share of the other's data.
_LEAST_SHARE_OF_OTHER_SIDE = 0.8
# A corrected ratio needs a temperature for this share of the energy.
_LEAST_WITH_TEMPERATURE = 0.8
# Two meters may disagree a little, but an inverter cannot give more than it takes.
_MOST_AC_OVER_DC = 1.03
_SIDES: tuple[Side, ...] = ("ac", "dc")


def check_performance(folder: JobFolder) -> PerformanceResult:
    """From the logs of the visit in progress or, if those are too few, of every visit."""
    result = _from_logs(folder.job, folder.logs())
    if not result.measured and len(folder.job.visits) > 1:
        result = _from_logs(folder.job, folder.all_logs())
    return result


def _from_logs(job: Job, paths: Sequence[Path]) -> PerformanceResult:
    result = PerformanceResult(
        plant=Performance(refusal=_too_few_days()),
        assumed_ratio=job.climate.performance_ratio,
        guaranteed_ratio=job.acceptance.guaranteed_ratio,
    )
    try:
        logs = _long_logs(job, paths)
    except (InputError, OSError) as error:
        result.plant.refusal = str(error)
        return result
    result.has_irradiance = any("irradiance_w_m2" in log.quantities for log in logs.values())
    if not any(log.quantities for log in logs.values()):
        return result
    if any(log.doubted for log in logs.values()):
        result.plant.refusal = _(
            "A log's power may not be the plant's production: see the warning about its columns."
        )
        return result
    declared_w = job.declared_w(job.arrays)
    if job.site.latitude_deg is None or job.site.longitude_deg is None or not declared_w:
        result.plant.refusal = _(
            "It needs the site's latitude and longitude, and every string's declared power."
        )
        return result

    weather = Weather(job, logs)
    parts: dict[Side, list[Sums]] = {side: [] for side in _SIDES}
    for inverter in (each for each in job.inverters if job.arrays_of(each)):
        sides, notices = _of_inverter(job, inverter, logs, weather)
        inverter_w = job.declared_w(job.arrays_of(inverter)) or 0
        figures = _figures(job, weather.days, sides, inverter_w)
        result.inverters.append(InverterPerformance(inverter.id, inverter.title(), figures))
        result.warnings += notices
        for side in _SIDES:
            parts[side].append(sides[side])
    sides = {side: Sums.total(parts[side], len(weather.days)) for side in _SIDES}
    result.plant = _figures(job, weather.days, sides, declared_w)
    # One inverter that reads far too high would hide in the plant's figure.
    ratios = [each.figures.ratio or 0 for each in result.inverters]
    lowest, highest = _PLAUSIBLE_RATIO
    if result.measured and (max(ratios) > highest or (result.plant.ratio or 0) < lowest):
        wrong = max(ratios) if max(ratios) > highest else result.plant.ratio
        result.plant, result.inverters = Performance(refusal=_implausible(wrong or 0)), []
    result.simulated = any(log.simulated for log in logs.values())
    result.warnings = [*dict.fromkeys(result.warnings), *text.warnings(result)]
    if not result.measured:
        result.warnings = []
    return result


def _long_logs(job: Job, paths: Sequence[Path]) -> dict[str, LongLog]:
    """By the id of the string, plane or inverter."""
    by_owner = defaultdict(list)
    for path in paths:
        by_owner[owner_of(path)].append(path)
    inverters: dict[str, Inverter | None] = {each.id: None for each in job.planes}
    inverters |= {each.id: each for each in job.inverters}
    inverters |= {each.id: inverters[each.inverter_id] for each in job.arrays}
    return {
        owner: read_long_log(by_owner[owner], job, inverter)
        for owner, inverter in inverters.items()
        if spans_hours(by_owner[owner])
    }


def _of_inverter(
    job: Job, inverter: Inverter, logs: Mapping[str, LongLog], weather: Weather
) -> tuple[dict[Side, Sums], list[Notice]]:
    """Each side comes from the inverter's own log or from its strings', whichever has more."""
    arrays, days = job.arrays_of(inverter), weather.days
    own = [logs[each.id] for each in (inverter,) if each.id in logs]
    inputs = [(array, logs[array.id]) for array in arrays if array.id in logs]
    every_log = [*own, *(log for _array, log in inputs)]
    limited = first_logged(every_log, "limited", days)

    def sums(strings: Sequence[Array], sources: Sequence[LongLog], name: str) -> list[Sums]:
        if not any(name in log.quantities for log in sources):
            return []
        declared = [(array, job.nameplate_w(array) or 0) for array in strings]
        power_w = first_logged(sources, name, days)
        return [daily_sums(weather, declared, power_w, limited, shows_stops=name != "counter_w")]

    def candidates(name: str) -> Iterator[Sums]:
        yield Sums.total(sums(arrays, own, name), len(days))
        by_string = [each for array, log in inputs for each in sums([array], [log], name)]
        yield Sums.total(by_string, len(days))

    def fullest(found: list[Sums]) -> Sums:
        """The first that has nearly as much data as any."""
        most_wh = max(each.counted_wh.sum() for each in found)
        if not most_wh:
            return max(found, key=lambda each: each.no_irradiance_wh.sum())
        return next(each for each in found if each.counted_wh.sum() >= 0.95 * most_wh)

    dc = fullest(list(candidates("power_w")))
    whole_ac = sums(arrays, every_log, "inverter_ac_w")
    ac = fullest([*candidates("ac_power_w"), *whole_ac, *candidates("counter_w")])
    notices = []
    if ac.counted_wh.any():
        dc_ratio, ac_ratio = _ratio(dc), _ratio(ac)
        if inverter.kind != "micro" and any(log.has_battery for log in every_log):
            notices.append(text.battery_notice())
        elif dc_ratio and (ac_ratio or 0) > _MOST_AC_OVER_DC * dc_ratio:
            notices.append(text.ac_above_dc_notice(inverter.title()))
    return {"dc": dc, "ac": Sums.total([], len(days)) if notices else ac}, notices


def _ratio(sums: Sums) -> float | None:
    return _share(sums.energy_wh.sum(), sums.reference_wh.sum())


def _corrected_ratio(sums: Sums) -> float | None:
    energy_wh = sums.energy_with_temperature_wh.sum()
    if abs(energy_wh) < _LEAST_WITH_TEMPERATURE * abs(sums.energy_wh.sum()):
        return None
    return _share(energy_wh, sums.corrected_reference_wh.sum())


def _share(part: float, whole: float) -> float | None:
    return float(max(part, 0) / whole) if whole > 0 else None


def _is_enough(sums: Sums) -> bool:
    counted = sums.declared_w > 0
    irradiation_kwh_m2 = (sums.reference_wh[counted] / sums.declared_w[counted]).sum()
    return bool(counted.sum() >= _FEWEST_DAYS and irradiation_kwh_m2 >= _LEAST_IRRADIATION_KWH_M2)


def _figures(
    job: Job, days: np.ndarray, sides: Mapping[Side, Sums], declared_w: float
) -> Performance:
    enough = {side: sums for side, sums in sides.items() if _is_enough(sums)}
    if not enough:
        unlit = any(each.no_irradiance_wh.sum() > each.counted_wh.sum() for each in sides.values())
        return Performance(refusal=_no_irradiance() if unlit else _too_few_days())
    least_wh = _LEAST_SHARE_OF_OTHER_SIDE * max(each.counted_wh.sum() for each in enough.values())
    shown = {side: sums for side, sums in enough.items() if sums.counted_wh.sum() >= least_wh}
    side: Side = "ac" if "ac" in shown else "dc"
    sums = shown[side]

    first, last = np.flatnonzero(sums.declared_w)[[0, -1]]
    inside = slice(first, last + 1)
    calendar = np.arange(days[first], days[last] + 1)
    daylight_wh = daylight(job, calendar).sum(1) * SLOT_S / 3600 * declared_w
    period_wh = float(daylight_wh.sum())
    left_out = {
        reason: float(getattr(sums, f"{reason}_wh")[inside].sum() / period_wh)
        for reason in ("no_irradiance", "sensor_fault", "part_day")
    }
    coverage = round(float(sums.counted_wh.sum() / period_wh), 6)
    left_out["no_power"] = 1 - coverage - sum(left_out.values())
    daily = [
        _day(sums, row, int(days[row]), daylight_wh[int(days[row] - days[first])])
        for row in range(first, last + 1)
    ]
    return Performance(
        dc_ratio=_ratio(shown["dc"]) if "dc" in shown else None,
        ac_ratio=_ratio(shown["ac"]) if "ac" in shown else None,
        dc_corrected_ratio=_corrected_ratio(shown["dc"]) if "dc" in shown else None,
        ac_corrected_ratio=_corrected_ratio(shown["ac"]) if "ac" in shown else None,
        side=side,
        energy_kwh=float(sums.energy_wh.sum() / 1000),
        specific_yield_kwh_kwp=sum((d.ratio or 0) * (d.irradiation_kwh_m2 or 0) for d in daily),
        irradiation_kwh_m2=sum(each.irradiation_kwh_m2 or 0 for each in daily),
        availability=_share(sums.running_wh.sum(), sums.sunny_wh.sum()),
        limited_share=_share(sums.limited_wh.sum(), sums.sunny_wh.sum()),
        period=(daily[0].day, daily[-1].day),
        coverage=coverage,
        left_out={reason: share for reason, share in left_out.items() if share >= 0.0005},
        days=daily,
    )


def _day(sums: Sums, row: int, days_since_1970: int, daylight_wh: float) -> DayPerformance:
    return DayPerformance(
        day=date(1970, 1, 1) + timedelta(days_since_1970),
        ratio=_share(sums.energy_wh[row], sums.reference_wh[row]),
        energy_kwh=float(sums.energy_wh[row] / 1000) if sums.declared_w[row] else None,
        irradiation_kwh_m2=_share(sums.reference_wh[row], sums.declared_w[row]),
        coverage=_share(sums.counted_wh[row], daylight_wh) or 0.0,
    )


def _too_few_days() -> str:
    return _(
        "It needs at least {days} days of power and irradiance, logged hourly or more often, with "
        "{least} kWh/m² of sun in all. Import a longer log."
    ).format(days=_FEWEST_DAYS, least=num(_LEAST_IRRADIATION_KWH_M2))


def _no_irradiance() -> str:
    return _(
        "It needs the irradiance on each plane for at least half of each day. "
        "Import a log that has it."
    )


def _implausible(ratio: float) -> str:
    return _(
        "The logs give a ratio of {ratio} %, which no working plant has. Check the declared "
        "power, the units (W or kW) and the irradiance sensor."
    ).format(ratio=num(100 * ratio, 1))
