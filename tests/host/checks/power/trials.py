"""Seeded simulated jobs: a random site, sky and array, read through imperfect instruments."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np

from pvcem.checks.power.check import analyse_power
from pvcem.core.readings import Readings, Series
from pvcem.job.model import Job, Site
from pvcem.job.module import Module
from pvcem.job.plant import Array
from pvcem.job.power import Losses
from pvcem.simulator.plant import Plant
from pvcem_shared import sun

CELL, CLAMP, VOLTMETER, THERMOMETER_C = 0.025, 0.015, 0.01, 0.5


def random_plant(scenario, random):
    day = date(2026, 3, 1) + timedelta(int(random.integers(230)))
    longitude = random.uniform(-8, 3)
    midday = int(datetime(day.year, day.month, day.day, 12, tzinfo=UTC).timestamp())
    declared_w = random.uniform(3000, 9000)
    plant = Plant(
        start_unix_s=sun.solar_noon_unix_s(midday, longitude) + int(random.uniform(-2.2, 1) * 3600),
        duration_s=int(random.uniform(15, 60) * 60),
        seed=int(random.integers(1 << 30)),
        declared_w=declared_w,
        true_p_stc_w=declared_w * (0.88 if scenario == "weak" else random.uniform(0.97, 1.03)),
        latitude_deg=random.uniform(36, 43.5),
        longitude_deg=longitude,
        tilt_deg=random.uniform(15, 40),
        azimuth_deg=random.uniform(-30, 30),
        air_c=random.uniform(8, 36),
        wind_m_s=random.uniform(0.2, 2.5),
        dust=random.uniform(0, 0.08) * random.integers(2),
        mismatch=random.uniform(0, 0.02),
        cable_ohm=random.uniform(0.05, 0.4),
    )
    if scenario == "clouds":
        return replace(plant, sunny_spell_s=random.uniform(200, 900), haze=random.uniform(0, 0.02))
    if scenario == "clipping":
        # The limit bites for anything from a fifth of the time to all of it.
        plant = replace(plant, haze=random.uniform(0.02, 0.05))
        free_w = plant.trace[3] * plant.trace[4]
        return replace(
            plant,
            limit_w=np.interp(
                random.uniform(-0.3, 0.8),
                [-0.3, 0, 0.8],
                [0.85 * free_w.min(), free_w.min(), np.percentile(free_w, 80)],
            ),
        )
    return plant


def measured(plant, random, *, module_sensor=False, exact=False):
    """Each instrument has one error, anywhere within its specification, and noise."""

    def error(limit):
        return 0 if exact else random.uniform(-limit, limit)

    def read(values, limit):
        return values * (1 + error(limit)) * (1 + random.normal(0, 0.002, len(values)))

    light, air, back, voltage, current = plant.trace
    columns = {
        "irradiance_w_m2": read(light, CELL),
        "ambient_c": air + error(THERMOMETER_C),
        "voltage_v": read(voltage, VOLTMETER),
        "current_a": read(current, CLAMP),
    }
    if module_sensor:
        columns["module_c"] = back + error(THERMOMETER_C) + error(2)
    time_s = plant.start_unix_s + np.arange(plant.duration_s, dtype=float)
    return Readings([Series("board", time_s, columns)])


def job_for(plant, **array):
    job = Job(
        site=Site(
            latitude_deg=plant.latitude_deg, longitude_deg=plant.longitude_deg, time_zone="UTC"
        ),
        modules=[
            Module(tolerance=0.05, coefficient_per_c=round(plant.datasheet_coefficient_per_c, 4))
        ],
        arrays=[
            Array(
                declared_w=plant.declared_w,
                losses=Losses(cable_length_m=plant.cable_ohm / 0.005, cable_section_mm2=4),
                **array,
            )
        ],
    )
    instruments = job.instruments
    instruments.irradiance.uncertainty = CELL
    instruments.current.uncertainty = CLAMP
    instruments.voltage.uncertainty = VOLTMETER
    instruments.ambient.uncertainty_c = instruments.module.uncertainty_c = THERMOMETER_C
    return job


def trial(seed):
    random = np.random.default_rng(seed)
    scenario = ("clear", "clouds", "clipping", "weak")[seed % 4]
    plant = random_plant(scenario, random)
    job = job_for(plant)
    readings = measured(plant, random, module_sensor=random.random() < 0.3)
    return scenario, plant, analyse_power(readings, job, job.arrays[0])
