"""What the long logs show of each inverter and string: its runs, its stops and its hourly power."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from pvcem.checks.reception.running import Spans, find_spans
from pvcem.core.readings import Floats, Series
from pvcem.job.folder import JobFolder, owner_of
from pvcem.job.logs.reader import read_logs

# Logs shorter than this are a measurement at noon, and say nothing of the 240 hours.
_FEWEST_HOURS = 12
_NEAREST_LIGHT_S = 600
# A log's path, size and time of change.
_Stamps = tuple[tuple[Path, int, int], ...]
# Times that rise, and a value for each.
Track = tuple[Floats, Floats]


@dataclass(frozen=True)
class Output:
    spans: Spans
    # Means by the hour since 1970. The power is empty where the log has only a current.
    power_w: dict[int, float]
    irradiance_w_m2: dict[int, float]
    # The power is that of the AC side, which a battery may feed or starve.
    alternating: bool
    # The inverter said at some time that it was limiting.
    limited: bool
    simulated: bool


def logged_outputs(folder: JobFolder) -> dict[str, Output]:
    """By the id of the inverter or string. Of every visit, since ten days may run across two."""
    job, site = folder.job, folder.job.site
    if site.latitude_deg is None or site.longitude_deg is None:
        return {}
    stamps: dict[str, _Stamps] = defaultdict(tuple)
    for path in folder.all_logs():
        status = path.stat()
        stamps[owner_of(path)] += ((path, status.st_size, status.st_mtime_ns),)
    where, found = (site.latitude_deg, site.longitude_deg), {}
    for part in (each for each in (*job.inverters, *job.arrays) if stamps[each.id]):
        arrays = job.arrays_of(part)
        planes = {array.plane_id for array in arrays}
        light = stamps[planes.pop()] if len(planes) == 1 else ()
        inverter = stamps[arrays[0].inverter_id] if arrays else ()
        if output := _output(stamps[part.id], light, inverter, where, site.zone()):
            found[part.id] = output
    return found


@lru_cache(maxsize=8)
def _series(logs: _Stamps, zone: ZoneInfo) -> list[Series]:
    return [each for each in read_logs((log[0] for log in logs), zone).series if not each.typed]


# The app asks again at every edit, and the logs seldom change.
@lru_cache(maxsize=4096)
def _output(
    own: _Stamps, light: _Stamps, inverter: _Stamps, where: tuple[float, float], zone: ZoneInfo
) -> Output | None:
    series = _series(own, zone)
    # DC comes first, because a battery can feed the AC side. A current has no scale in watts.
    tracks = {
        "power": _track(series, "power_w"),
        "product": _track(series, "voltage_v", "current_a"),
        "current": _track(series, "current_a"),
        "ac": _track(series, "ac_power_w"),
        "inverter": _track(series, "inverter_ac_w"),
        "counter": _power_from_counter(series),
    }
    # Counted in days, because a column left blank at night covers as much as one that is not.
    days = {
        name: len(np.unique(time_s // 86400))
        for name, (time_s, _values) in tracks.items()
        if len(np.unique(time_s // 3600)) >= _FEWEST_HOURS
    }
    if not days:
        return None
    name = next(name for name, count in days.items() if count >= max(days.values()) - 1)
    time_s, output = tracks[name]
    lit = _track(series + _series(light, zone), "irradiance_w_m2")
    counter = _track(series, "meter_kwh")
    if not len(counter[0]):
        counter = _track(_series(inverter, zone), "meter_kwh")
    return Output(
        find_spans(time_s, output, _light_at(time_s, lit), *where, counter),
        {} if name in ("current", "inverter") else _hourly(time_s, output),
        _hourly(*lit),
        name in ("ac", "counter"),
        bool((_track(series, "limited")[1] > 0).any()),
        any(each.simulated for each in series),
    )


def _track(series: list[Series], *names: str) -> Track:
    """The known values of a column, or the product of two. Of several at once, the highest."""
    having = [each for each in series if all(name in each.columns for name in names)]
    time_s = np.concatenate([[], *(each.time_s for each in having)])
    products = (np.prod([each.columns[name] for name in names], axis=0) for each in having)
    values = np.concatenate([[], *products])
    known = np.isfinite(time_s) & np.isfinite(values)
    order = np.lexsort((-values[known], time_s[known]))
    time_s, first = np.unique(time_s[known][order], return_index=True)
    return time_s, values[known][order][first]


def _power_from_counter(series: list[Series]) -> Track:
    """By the hour, since a coarse counter stands still for minutes."""
    time_s, energy_kwh = _track(series, "meter_kwh")
    first = np.unique(time_s // 3600, return_index=True)[1]
    time_s, energy_kwh = time_s[first], energy_kwh[first]
    return time_s[1:], 3.6e6 * np.maximum(np.diff(energy_kwh), 0) / np.diff(time_s)


def _light_at(time_s: Floats, light: Track) -> Floats:
    lit_s, lit_w_m2 = light
    irradiance_w_m2 = np.full(len(time_s), np.nan)
    if len(lit_s):
        after = np.minimum(np.searchsorted(lit_s, time_s), len(lit_s) - 1)
        near = abs(lit_s[after] - time_s) <= _NEAREST_LIGHT_S
        irradiance_w_m2[near] = lit_w_m2[after[near]]
    return irradiance_w_m2


def _hourly(time_s: Floats, values: Floats) -> dict[int, float]:
    hours, place = np.unique((time_s // 3600).astype(int), return_inverse=True)
    means = np.bincount(place, values.clip(0), len(hours)) / np.bincount(place, None, len(hours))
    return dict(zip(hours.tolist(), means.tolist(), strict=True))
