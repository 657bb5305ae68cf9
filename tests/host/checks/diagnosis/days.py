"""A simulated day's readings, taken through the power check and the diagnosis in memory."""

import numpy as np

from pvcem.checks.diagnosis.check import diagnose
from pvcem.checks.diagnosis.traces import PlantTraces
from pvcem.checks.power.check import analyse_power
from pvcem.core.readings import Readings, Series


def diagnosed(job, readings):
    """`readings` are lists of series, by array id. Gives the diagnoses and the power results."""
    traces, powers = PlantTraces(job), {}
    for array in job.arrays:
        own = Readings(readings.get(array.id, []))
        powers[array.id] = analyse_power(own, job, array)
        traces.add(array.id, own)
    return diagnose(job, traces, powers), powers


def causes(job, readings):
    return {array_id: each.cause for array_id, each in diagnosed(job, readings)[0].items()}


def logged(plant, day, *, sensors=(0, 1), voltage=True):
    """As an inverter's log and the sensors of those planes would give it."""
    time_s = np.array([moment.timestamp() for moment in day.times])
    power_w = day.voltage_v * day.current_a
    ac_w = 0.98 * power_w.reshape(plant.inverters, plant.inputs, -1).sum(axis=1)
    readings = {}
    for row in range(plant.strings):
        columns = {"power_w": power_w[row], "inverter_ac_w": ac_w[row // plant.inputs]}
        if voltage:
            columns |= {"voltage_v": day.voltage_v[row], "current_a": day.current_a[row]}
        own = readings[f"a{row + 1}"] = [Series("import-inverter-1", time_s, columns)]
        if (plane := plant.plane_of(row + 1)) in sensors:
            weather = {"irradiance_w_m2": day.light_w_m2[plane], "module_c": day.back_c[plane]}
            own.append(Series("import-2", time_s, weather))
    return readings
