"""The jobs that the demo opens."""

from datetime import date

from pvcem.core.i18n import _
from pvcem.core.quantities import NEW_JOB_ADMITTED_DEVIATION
from pvcem.job.climate import Climate
from pvcem.job.model import Job, Site
from pvcem.job.module import Module
from pvcem.job.plant import Array, Inverter, Plane
from pvcem.job.power import Acceptance, Losses
from pvcem.job.survey import Obstacle, Rows, Survey
from pvcem.link.inverter.reading import SIMULATED
from pvcem.simulator.plant import Plant, demo_plant

# The skyline of the example in Anexo III, as azimuth and elevation.
_BUILDINGS_DEG = [
    [-44.4, 0],
    [-44.4, 27.1],
    [-31.3, 27.1],
    [-31.3, 20.4],
    [-17.7, 20.4],
    [0.4, 26.4],
    [22.7, 20.5],
    [34.4, 20.5],
    [34.4, 41.3],
    [58.4, 41.3],
    [58.4, 0],
]
_MADE_UP_KWH_M2_DAY = [2.2, 3.2, 4.5, 5.7, 6.7, 7.7, 8.0, 7.0, 5.3, 3.6, 2.4, 1.9]


def demo_job(plant: Plant) -> Job:
    site = Site(
        name=_("Demo roof (simulated)"),
        address="Madrid",
        latitude_deg=plant.latitude_deg,
        longitude_deg=plant.longitude_deg,
        time_zone="Europe/Madrid",
    )
    module = Module(
        tolerance=0.05, coefficient_per_c=round(plant.datasheet_coefficient_per_c, 4), noct_c=45
    )
    array = Array(
        name=_("South roof"),
        declared_w=plant.declared_w,
        # Eq. 6 of Anexo I gives 0.005 ohm a metre at this section.
        losses=Losses(cable_length_m=round(plant.cable_ohm / 0.005), cable_section_mm2=4),
    )
    plane = Plane(
        tilt_deg=plant.tilt_deg,
        azimuth_deg=plant.azimuth_deg,
        survey=Survey(obstacles=[Obstacle(name=_("Buildings"), points=_BUILDINGS_DEG)]),
        rows=Rows(length_m=2, gap_m=3.2),
    )
    climate = Climate(irradiation=_MADE_UP_KWH_M2_DAY, unit="kWh/day")
    job = Job(site=site, modules=[module], planes=[plane], arrays=[array], climate=climate)
    job.acceptance.admitted_deviation = NEW_JOB_ADMITTED_DEVIATION
    return job


def house_job() -> Job:
    site = Site(
        name=_("Demo house (simulated)"),
        address="Sevilla",
        latitude_deg=37.3891,
        longitude_deg=-5.9845,
    )
    chimney = Obstacle(name=_("Chimney"), bearing_deg=20, distance_m=4, height_m=1.5, width_m=0.8)
    planes = [
        Plane(id="p1", name=_("East roof"), azimuth_deg=-90, survey=Survey(free_horizon=True)),
        Plane(id="p2", name=_("West roof"), azimuth_deg=90, survey=Survey(obstacles=[chimney])),
    ]
    for plane in planes:
        plane.tilt_deg, plane.mounting = 17, "superposition"
    arrays = [
        Array(name=name, plane_id=plane.id, series=6, input=number, losses=_losses(18, 6))
        for number, (name, plane) in enumerate(zip((_("East"), _("West")), planes, strict=True), 1)
    ]
    return _plant_job(site, _house_module(), planes, _inverter(5, 600), arrays)


def hybrid_job() -> Job:
    site = Site(
        name=_("Demo hybrid house (simulated)"),
        address="Valencia",
        latitude_deg=39.4699,
        longitude_deg=-0.3763,
    )
    inverter = _inverter(5, 600)
    inverter.kind, inverter.export_limit_w = "hybrid", 0
    inverter.battery_model, inverter.battery_kwh = "SIM-B10", 10
    arrays = [Array(series=5, input=number, losses=_losses(15, 6)) for number in (1, 2)]
    return _plant_job(site, _house_module(), [_south_roof()], inverter, arrays)


def micro_job() -> Job:
    site = Site(
        name=_("Demo micro-inverter house (simulated)"),
        address="Murcia",
        latitude_deg=37.9922,
        longitude_deg=-1.1307,
    )
    inverter = _inverter(2, 65)
    inverter.kind, inverter.units, inverter.efficiency = "micro", 2, 0.97
    # The only DC cable is the modules' own leads.
    array = Array(name=_("South roof"), series=8, losses=Losses(cable=0.002, mismatch=0.005))
    return _plant_job(site, _house_module(), [_south_roof()], inverter, [array])


def _south_roof() -> Plane:
    return Plane(
        name=_("South roof"),
        tilt_deg=25,
        azimuth_deg=10,
        mounting="superposition",
        survey=Survey(free_horizon=True),
    )


def _house_module() -> Module:
    return _module(450, 39.3, 14.5, 32.9)


def warehouse_job() -> Job:
    site = Site(
        name=_("Demo warehouse (simulated)"),
        address="Zaragoza",
        latitude_deg=41.6488,
        longitude_deg=-0.8891,
    )
    parapet = Obstacle(name=_("Parapet"), bearing_deg=0, distance_m=4, height_m=0.8, width_m=40)
    plane = Plane(
        name=_("Flat roof"),
        tilt_deg=20,
        azimuth_deg=-10,
        survey=Survey(obstacles=[parapet]),
        rows=Rows(length_m=2.28, gap_m=2.4),
    )
    arrays = [
        Array(series=18, input=number, losses=_losses(40 + 5 * number, 10))
        for number in range(1, 13)
    ]
    return _plant_job(site, _module(550, 49.9, 14.0, 42.0), [plane], _inverter(125, 1100), arrays)


def _module(power_w: int, voc_v: float, isc_a: float, vmp_v: float) -> Module:
    return Module(
        model=f"SIM-{power_w}",
        power_w=power_w,
        tolerance=0.03,
        coefficient_per_c=0.0033,
        noct_c=45,
        voc_v=voc_v,
        isc_a=isc_a,
        vmp_v=vmp_v,
        imp_a=round(power_w / vmp_v, 2),
        voc_coefficient_per_c=0.0026,
        isc_coefficient_per_c=0.00046,
        max_system_v=1500,
    )


def _inverter(rated_kw: int, max_dc_v: int) -> Inverter:
    model = f"SIM-{rated_kw}K"
    return Inverter(model=model, serial=f"{SIMULATED}1", rated_w=1000 * rated_kw, max_dc_v=max_dc_v)


def _losses(cable_m: float, section_mm2: float) -> Losses:
    return Losses(cable_length_m=cable_m, cable_section_mm2=section_mm2, mismatch=0.01)


def _plant_job(
    site: Site, module: Module, planes: list[Plane], inverter: Inverter, arrays: list[Array]
) -> Job:
    site.time_zone = "Europe/Madrid"
    return Job(
        site=site,
        modules=[module],
        planes=planes,
        inverters=[inverter],
        arrays=arrays,
        acceptance=Acceptance(admitted_deviation=NEW_JOB_ADMITTED_DEVIATION),
        climate=Climate(irradiation=_MADE_UP_KWH_M2_DAY, unit="kWh/day"),
    )


def scenario_job(scenario: str, day: date) -> Job:
    plants = {
        "house": house_job,
        "hybrid": hybrid_job,
        "micro": micro_job,
        "warehouse": warehouse_job,
    }
    return plants[scenario]() if scenario in plants else demo_job(demo_plant(scenario, day))
