"""The simulated plant of a job: each string as the job describes it now, under one sky."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import lru_cache
from math import inf

import numpy as np

from pvcem.core.readings import Floats
from pvcem.job.model import MOST_ARRAYS, Job
from pvcem.job.plant import Array, Inverter
from pvcem.simulator.cells import CELL_OPEN_V, SolarCells
from pvcem.simulator.house import House
from pvcem.simulator.plant import USUAL_LEAD_S, Conditions, Plant, demo_plant, solar_noon_s

WEAK_ARRAY_ID = "a7"
INVERTER_EFFICIENCY = 0.975
_WEAK_SHARE = 0.88
# How far sound strings differ in power, either way.
_SCATTER = 0.005
_WARM_COPPER_OHM_MM2_M = 0.02
# For the voltage of a module whose datasheet gives only its power.
_USUAL_CELL_W = 7.6
_USUAL_BATTERY_KWH = 10.0
# Well above the least that a reading needs, so that haze does not take it under.
_GOOD_SUN_W_M2 = 780.0
_SHORT_LEAD_S = 30 * 60


@dataclass(frozen=True)
class Flow:
    """The truth at an inverter at one moment. None where it has no battery, meter or limit."""

    # By the id of each string.
    inputs: dict[str, Conditions]
    ac_w: float
    # At its own AC limit. Like most hybrids, it raises no flag for the export limit.
    limited: bool
    # Positive while charging.
    battery_w: float | None = None
    battery_soc_percent: float | None = None
    grid_import_w: float | None = None
    export_limit_w: float | None = None
    # Behind micro-inverters: the volts and amps of each module, by the id of its string.
    modules: dict[str, list[tuple[float, float]]] = field(default_factory=dict)


class Roof:
    """`job` is asked at every reading, so the plant follows what is typed. Any thread may call.

    It runs on `day` if a clear sky then gives enough light to measure, and otherwise on the
    latest earlier day that does. With `now_s`, it runs from that moment if there is enough light.
    """

    def __init__(
        self, job: Callable[[], Job], scenario: str, day: date, now_s: float | None = None
    ) -> None:
        self.job = job
        self._scenario = scenario
        self._usual = demo_plant(scenario, day, job().site.longitude_deg)
        planes = {array.plane_id: self.plant(array) for array in job().arrays}
        self.day, self.start_unix_s = _sunny_start(list(planes.values()), day, now_s)
        self.is_replay = now_s is None or self.start_unix_s != int(now_s)
        self._usual = demo_plant(scenario, self.day, job().site.longitude_deg)
        self._usual = replace(self._usual, start_unix_s=self.start_unix_s)

    def plant(self, array: Array) -> Plant:
        """What the job leaves blank is as on the demo's single string."""
        job, usual = self.job(), self._usual
        plane, module, losses = job.plane_of(array), job.module_of(array), array.losses
        scale = (job.nameplate_w(array) or usual.declared_w) / usual.declared_w
        true_w = round(usual.true_p_stc_w * scale * self._health(array.id), 3)
        module_v = module.voc_v or (module.power_w or 0) / _USUAL_CELL_W * CELL_OPEN_V
        cells = _cells(
            (array.series or 0) * module_v,
            true_w / (module.isc_a * array.parallel) if module.isc_a and array.series else None,
            module.coefficient_per_c,
            module.voc_coefficient_per_c,
            module.isc_coefficient_per_c,
        )
        cable_m_mm2 = losses.cable_length_m and losses.cable_length_m / (
            losses.cable_section_mm2 or 4
        )
        cable_ohm = cable_m_mm2 and cable_m_mm2 * _WARM_COPPER_OHM_MM2_M
        if cable_ohm is None and losses.cable is not None:
            cable_ohm = losses.cable * cells.maximum_power_point(1.0, 25.0)[0] ** 2 / true_w
        given = {
            "latitude_deg": job.site.latitude_deg,
            "longitude_deg": job.site.longitude_deg,
            "tilt_deg": plane.tilt_deg,
            "azimuth_deg": plane.azimuth_deg,
            "cable_ohm": cable_ohm,
        }
        return replace(
            usual,
            true_p_stc_w=true_w,
            declared_w=usual.declared_w * scale,
            limit_w=usual.limit_w and usual.limit_w * scale,
            cells=cells,
            **{name: value for name, value in given.items() if value is not None},  # type: ignore[arg-type]
        )

    def true_p_stc_w(self) -> float:
        return sum(self.plant(array).true_p_stc_w for array in self.job().arrays)

    def at(self, part_id: str | None, unix_s: float) -> Conditions:
        """The truth at a string. A plane's id gives its first string; an unknown id, the job's."""
        job = self.job()
        array = next((a for a in job.arrays if part_id in (a.id, a.plane_id)), job.arrays[0])
        inverter = job.inverter_of(array)
        if inverter.ac_limit_w() is None and not _has_meter(inverter):
            return self.plant(array).at(unix_s)
        inputs = self.inverter_at(inverter, unix_s).inputs
        return inputs.get(array.id) or self.plant(array).at(unix_s)

    def inverter_at(self, inverter: Inverter, unix_s: float) -> Flow:
        arrays = self.job().arrays_of(inverter)
        plants = {array.id: self.plant(array) for array in arrays}
        true = {name: plant.at(unix_s) for name, plant in plants.items()}
        free_w = {name: each.voltage_v * each.current_a for name, each in true.items()}
        on_offer_w = sum(free_w.values()) * INVERTER_EFFICIENCY
        rating_w = inverter.ac_limit_w() or inf
        flow = Flow(true, min(on_offer_w, rating_w), on_offer_w > rating_w)
        if plants and _has_meter(inverter):
            flow = _with_house(flow, on_offer_w, inverter, tuple(plants.values()), unix_s)

        taken_w = flow.ac_w + (flow.battery_w or 0) * INVERTER_EFFICIENCY
        if taken_w < 0.9999 * on_offer_w:
            true = {
                name: replace(plant, limit_w=free_w[name] * taken_w / on_offer_w).at(unix_s)
                for name, plant in plants.items()
            }
        on_ceiling = any(free_w[n] > 0.999 * p.limit_w for n, p in plants.items() if p.limit_w)
        modules = {a.id: _modules(a, true[a.id]) for a in arrays if inverter.kind == "micro"}
        return replace(flow, inputs=true, limited=flow.limited or on_ceiling, modules=modules)

    def spare_module_mv(self, true: Conditions) -> float | None:
        """Across its shunt, if the job's irradiance sensor is a short-circuited module."""
        job = self.job()
        sensor = job.instruments.irradiance.resolved(job.modules)
        if sensor.kind != "module" or not (sensor.isc_a and sensor.shunt_mohm):
            return None
        cells = self.plant(job.arrays[0]).cells
        _open_v, share = cells.ends(true.irradiance_w_m2 / 1000, true.module_c)
        return float(share * sensor.isc_a * sensor.shunt_mohm)

    def _health(self, array_id: str) -> float:
        """A share of a sound string's power. The loss is resistive: Voc and Isc are normal."""
        if self._scenario == "warehouse" and array_id == WEAK_ARRAY_ID:
            return _WEAK_SHARE
        return 1 if array_id == "a1" else 1 + _scatter(array_id)


def _sunny_start(planes: list[Plant], day: date, now_s: float | None) -> tuple[date, int]:
    """The latest day, and the moment in it, from which every plane has good sun for an hour."""

    def least_w_m2(starts_s: Floats) -> Floats:
        ends = [
            plane.clear_sky_w_m2(starts_s + after_s) for plane in planes for after_s in (0, 3600)
        ]
        return np.asarray(np.min(ends, axis=0))

    if now_s is not None and least_w_m2(np.array([now_s]))[0] >= _GOOD_SUN_W_M2:
        return day, int(now_s)
    days = [day - timedelta(days_ago) for days_ago in range(365)]
    noons_s = np.array([solar_noon_s(each, planes[0].longitude_deg) for each in days], float)
    # Planes that face east and west both have good sun only close to noon.
    starts_s = (noons_s[:, None] - [USUAL_LEAD_S, _SHORT_LEAD_S]).ravel()
    best = int(np.argmax(np.minimum(least_w_m2(starts_s), _GOOD_SUN_W_M2)))
    return days[best // 2], int(starts_s[best])


def _has_meter(inverter: Inverter) -> bool:
    return inverter.has_battery or inverter.export_limit_w is not None


def _with_house(
    flow: Flow, on_offer_w: float, inverter: Inverter, plants: tuple[Plant, ...], unix_s: float
) -> Flow:
    """The load comes first, then the battery, then the grid. The rest is shed."""
    battery_kwh = (inverter.battery_kwh or _USUAL_BATTERY_KWH) if inverter.has_battery else None
    load_w, soc_percent = House(plants, battery_kwh, INVERTER_EFFICIENCY).at(unix_s)
    rating_w = inverter.ac_limit_w() or inf
    export_w = inf if inverter.export_limit_w is None else inverter.export_limit_w
    ac_w, battery_w = min(on_offer_w, rating_w, load_w + export_w), 0.0
    surplus_w = on_offer_w - min(load_w, rating_w)
    if (surplus_w > 0 and soc_percent < 100) or (surplus_w < 0 and soc_percent > 0):
        ac_w, battery_w = min(load_w, rating_w), surplus_w / INVERTER_EFFICIENCY
    return replace(
        flow,
        ac_w=ac_w,
        limited=not battery_w and on_offer_w > ac_w >= rating_w,
        battery_w=battery_w if battery_kwh else None,
        battery_soc_percent=soc_percent if battery_kwh else None,
        grid_import_w=load_w - ac_w,
        export_limit_w=inverter.export_limit_w,
    )


def _modules(array: Array, whole: Conditions) -> list[tuple[float, float]]:
    """The string's power, shared out among modules that differ a little."""
    shares = [1 + _scatter(f"{array.id}-{n}") for n in range(array.module_count() or 1)]
    volts = whole.voltage_v / (array.series or 1)
    usual_a = whole.voltage_v * whole.current_a / volts / sum(shares)
    return [(volts, usual_a * share) for share in shares]


@lru_cache(MOST_ARRAYS)
def _scatter(name: str) -> float:
    return random.Random(name).uniform(-_SCATTER, _SCATTER)


@lru_cache(MOST_ARRAYS)
def _cells(
    open_v: float,
    stc_w_per_a: float | None,
    power_per_c: float | None,
    voc_per_c: float | None,
    isc_per_c: float | None,
) -> SolarCells:
    usual = SolarCells()
    if not voc_per_c:
        # Extra power lost to heat is lost as Vmp, which is about 0.8 of Voc.
        beyond = power_per_c - round(usual.power_coefficient_per_c, 4) if power_per_c else 0
        voc_per_c = -usual.open_v_per_c / CELL_OPEN_V + 0.8 * beyond
    cells = SolarCells(
        open_v / CELL_OPEN_V or usual.in_series,
        -voc_per_c * CELL_OPEN_V,
        isc_per_c or usual.current_per_c,
    )
    return cells.fitted(stc_w_per_a) if stc_w_per_a and open_v else cells
