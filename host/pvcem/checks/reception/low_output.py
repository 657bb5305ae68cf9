"""Days on which an inverter or a string ran, but at a small share of what it should give."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import median_high

from pvcem.checks.reception.outputs import Output
from pvcem.checks.reception.running import Interval
from pvcem.core.climate_fields import USUAL_PERFORMANCE_RATIO
from pvcem.job.model import Job

# Of what the measured light gives, or of its neighbours on the same plane. By our judgement.
_LOW_SHARE = 0.3
# Of neighbours on other planes, since a north roof in winter is far below a south one.
_LOW_SHARE_ACROSS_PLANES = 0.15
# With nothing to compare: no weather keeps every hour of this many days below this share of the
# declared power.
_DAYS_ALONE, _LOW_PEAK = 5, 0.15
# A day with less than this to expect, in kWh per kWp, is too dull to judge.
_DULL_KWH_KWP = 1.5
# Power per declared watt, by the hour since 1970.
_Shares = dict[int, float]


def low_days(job: Job, outputs: Mapping[str, Output]) -> dict[str, list[Interval]]:
    """By the id of the inverter or string. Output that may be limited on purpose is not judged."""
    shares: dict[str, _Shares] = {}
    planes: dict[str, frozenset[str]] = {}
    for part in (each for each in (*job.inverters, *job.arrays) if each.id in outputs):
        output, arrays = outputs[part.id], job.arrays_of(part)
        declared_w = job.declared_w(arrays)
        if not (declared_w and output.power_w):
            continue
        inverter = job.inverter_of(arrays[0])
        limited = output.limited or inverter.export_limit_w is not None
        if not (limited or (output.alternating and inverter.has_battery)):
            shares[part.id] = {hour: w / declared_w for hour, w in output.power_w.items()}
            planes[part.id] = frozenset(array.plane_id for array in arrays)
    anywhere = _typical(shares.values())
    on_plane = {
        plane: _typical(shares[each] for each in shares if planes[each] == plane)
        for plane in set(planes.values())
    }
    found = {}
    for part_id, own in shares.items():
        light = outputs[part_id].irradiance_w_m2
        by_light = {hour: USUAL_PERFORMANCE_RATIO * w_m2 / 1000 for hour, w_m2 in light.items()}
        days = _days_below(own, anywhere, _LOW_SHARE_ACROSS_PLANES)
        days |= _days_below(own, on_plane[planes[part_id]], _LOW_SHARE)
        days |= _days_below(own, by_light, _LOW_SHARE)
        logged = {hour // 24 for hour in own}
        if not light and len(logged) >= _DAYS_ALONE and 0 < max(own.values()) < _LOW_PEAK:
            days = logged
        found[part_id] = _intervals(days, own)
    return found


def _typical(shares: Iterable[_Shares]) -> _Shares:
    """The upper of two middle values, since faults take power away."""
    by_hour = defaultdict(list)
    for each in shares:
        for hour, share in each.items():
            by_hour[hour].append(share)
    return {hour: median_high(values) for hour, values in by_hour.items()}


def _days_below(own: _Shares, expected: _Shares, least: float) -> set[int]:
    given: dict[int, float] = defaultdict(float)
    due: dict[int, float] = defaultdict(float)
    for hour in own.keys() & expected.keys():
        given[hour // 24] += own[hour]
        due[hour // 24] += expected[hour]
    return {day for day in due if due[day] >= _DULL_KWH_KWP and 0 < given[day] < least * due[day]}


def _intervals(days: set[int], own: _Shares) -> list[Interval]:
    """Days in a row are one interval, from its first hour with output to its last."""
    found: list[Interval] = []
    for day in sorted(days):
        hours = [hour for hour in range(24 * day, 24 * day + 24) if own.get(hour)]
        if hours:
            start_s = found.pop()[0] if found and day - 1 in days else 3600.0 * hours[0]
            found.append((start_s, 3600.0 * (hours[-1] + 1)))
    return found
