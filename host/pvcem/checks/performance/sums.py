"""Day by day, the energy that strings gave, and what their declared power would have given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cache

import numpy as np

from pvcem.checks.performance.slots import SLOT_S, SLOTS_A_DAY, LongLog, first_logged
from pvcem.checks.power.setup import Coefficients
from pvcem.core.readings import Floats
from pvcem.job.model import Job
from pvcem.job.plant import Array
from pvcem_shared import power, sun

# Dimmer light is night: the sensor's offset and the inverter's standby are no part of the ratio.
_LEAST_W_M2 = 20.0
_DAYLIGHT_DEG = 5.0
# In this light any inverter runs. It is taken as stopped under a share of the expected power.
_SUNNY_W_M2 = 100.0
_STOPPED_SHARE = 0.05
# As shares of the declared power: no array gives the first, and none gives the second in the dark.
_IMPOSSIBLE_SHARE = 3.0
_NOT_DARK_SHARE = 0.15
# A day with data for less of its daylight would weigh some hours only.
_LEAST_DAY_SHARE = 0.5
_SLOT_H = SLOT_S / 3600


@dataclass(frozen=True)
class Sums:
    """Each is an array with a value a day. Times are weighted by declared power, so are in Wh."""

    energy_wh: Floats
    # Declared power × irradiation.
    reference_wh: Floats
    # The same two where the cells' temperature is known, the second with its loss taken off.
    energy_with_temperature_wh: Floats
    corrected_reference_wh: Floats
    # Daylight: that which counts, and that left out for each reason.
    counted_wh: Floats
    no_irradiance_wh: Floats
    sensor_fault_wh: Floats
    part_day_wh: Floats
    sunny_wh: Floats
    running_wh: Floats
    limited_wh: Floats
    # The declared power of the strings that count on that day.
    declared_w: Floats

    @classmethod
    def total(cls, parts: Sequence["Sums"], days: int) -> "Sums":
        names = (each.name for each in fields(cls))
        return cls(*(sum((getattr(p, name) for p in parts), np.zeros(days)) for name in names))


class Weather:
    """The light and the temperatures on each plane, on the days that have a log."""

    def __init__(self, job: Job, logs: Mapping[str, LongLog]) -> None:
        self._job, self._logs = job, logs
        self.days = np.unique(np.concatenate([[], *(d for g in logs.values() for d in g.days())]))
        self.daylight = daylight(job, self.days)
        self._on_plane = cache(self._logged_on_plane)

    def _logged_on_plane(self, plane_id: str, name: str) -> Floats:
        """An inverter's sensor serves only if all its strings are on this plane."""
        job = self._job
        owners = [plane_id, *(array.id for array in job.arrays if array.plane_id == plane_id)]
        owners += [
            inverter.id
            for inverter in job.inverters
            if {array.plane_id for array in job.arrays_of(inverter)} == {plane_id}
        ]
        if name == "ambient_c":
            owners += self._logs
        logs = (self._logs[owner] for owner in dict.fromkeys(owners) if owner in self._logs)
        return first_logged(logs, name, self.days)

    def light_w_m2(self, array: Array) -> Floats:
        return self._on_plane(array.plane_id, "irradiance_w_m2")

    def temperature_factor(self, array: Array) -> Floats:
        given = Coefficients.of(self._job, array, self._job.module_of(array), like_sensor=True)
        light_w_m2 = self.light_w_m2(array)
        from_back_c = power.cell_from_back_c(
            self._on_plane(array.plane_id, "module_c"), light_w_m2, given.back_to_cell_c.value
        )
        from_air_c = power.cell_temperature_c(
            self._on_plane(array.plane_id, "ambient_c"),
            light_w_m2,
            given.noct_c.value,
            given.extra_heat_c,
        )
        cell_c = np.where(np.isnan(from_back_c), from_air_c, from_back_c)
        return np.asarray(power.temperature_factor(cell_c, given.per_c.value))


def daylight(job: Job, days: np.ndarray) -> np.ndarray:
    """For each slot of these solar days, whether the sun is up."""
    latitude_deg, longitude_deg = job.site.latitude_deg or 0, job.site.longitude_deg or 0
    unix_s = days[:, None] * 86400 + (np.arange(SLOTS_A_DAY) + 0.5) * SLOT_S - longitude_deg * 240
    return np.asarray(sun.position_deg(unix_s, latitude_deg, longitude_deg, np)[0] > _DAYLIGHT_DEG)


def daily_sums(
    weather: Weather,
    strings: Sequence[tuple[Array, float]],
    power_w: Floats,
    limited: Floats,
    *,
    shows_stops: bool,
) -> Sums:
    """`power_w` is that of all these `strings`, each of which comes with its declared watts."""
    declared_w = sum(watts for _array, watts in strings)
    reference_w, corrected_w = np.zeros((2, *power_w.shape))
    for array, watts in strings:
        expected_w = watts * weather.light_w_m2(array) / 1000
        reference_w += expected_w
        corrected_w += expected_w * weather.temperature_factor(array)
    light_w_m2 = 1000 * reference_w / declared_w

    logged = ~np.isnan(power_w)
    no_irradiance = logged & np.isnan(light_w_m2)
    faulty = (abs(power_w) > _IMPOSSIBLE_SHARE * declared_w) & ~no_irradiance
    faulty |= (light_w_m2 < _LEAST_W_M2) & (power_w > _NOT_DARK_SHARE * declared_w)
    known = logged & ~no_irradiance & ~faulty
    whole_day = (known & weather.daylight).sum(1) >= _LEAST_DAY_SHARE * weather.daylight.sum(1)
    counted = known & whole_day[:, None]
    lit = counted & (light_w_m2 >= _LEAST_W_M2)
    with_temperature = lit & ~np.isnan(corrected_w)
    sunny = counted & (light_w_m2 >= _SUNNY_W_M2) & shows_stops

    def energy_wh(watts: Floats, slots: np.ndarray) -> Floats:
        return np.asarray(np.where(slots, watts, 0).sum(1) * _SLOT_H)

    def time_wh(slots: np.ndarray) -> Floats:
        return np.asarray((slots & weather.daylight).sum(1) * _SLOT_H * declared_w)

    return Sums(
        energy_wh=energy_wh(power_w, lit),
        reference_wh=energy_wh(reference_w, lit),
        energy_with_temperature_wh=energy_wh(power_w, with_temperature),
        corrected_reference_wh=energy_wh(corrected_w, with_temperature),
        counted_wh=time_wh(counted),
        no_irradiance_wh=time_wh(no_irradiance),
        sensor_fault_wh=time_wh(faulty),
        part_day_wh=time_wh(known & ~counted),
        sunny_wh=time_wh(sunny),
        running_wh=time_wh(sunny & (power_w > _STOPPED_SHARE * reference_w)),
        limited_wh=time_wh(sunny & (limited >= 0.5)),
        declared_w=declared_w * lit.any(1),
    )
