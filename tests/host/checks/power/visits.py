"""Seeded visits to arrays whose true power is known, built with pvlib and none of our models.

The module is any crystalline one of the CEC's list, on the single-diode model. Its losses are drawn
with no regard to the annex's defaults, and half the arrays have no dust at all.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pvlib

from pvcem.checks.power.check import analyse_power
from pvcem.core.readings import Readings, Series
from pvcem.job.model import Job, Site
from tests.host.checks.power.logs import NOON_S

SERIES = 12
_DIODE = ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust")


@cache
def _modules():
    listed = pvlib.pvsystem.retrieve_sam("CECMod").T
    listed = listed[listed.Technology.str.contains("c-Si") & (listed.STC >= 250)]
    return listed[[*_DIODE, "gamma_r", "T_NOCT"]].astype(float).to_dict("records")


def _peak(module, light_w_m2, cell_c):
    diode = pvlib.pvsystem.calcparams_cec(light_w_m2, cell_c, *(module[key] for key in _DIODE))
    point = pvlib.pvsystem.max_power_point(*diode, method="newton")
    return SERIES * point["v_mp"], point["i_mp"]


@dataclass
class Visit:
    true_w: float
    clean: bool
    series: Series
    # What the installer could find out.
    typed: dict

    def result(self, *, typed, weak_by=0.0):
        job = Job(site=Site(latitude_deg=40, longitude_deg=0))
        job.acceptance.admitted_deviation = 0.05
        job.arrays[0].declared_w = self.true_w / (1 - weak_by)
        job.instruments.irradiance.kind = self.typed["sensor"]
        if typed:
            job.modules[0].coefficient_per_c = self.typed["per_c"]
            job.washing.last = self.typed["washed"]
            losses = job.arrays[0].losses
            losses.cable_length_m, losses.cable_section_mm2 = self.typed["cable_m"], 6
            losses.mismatch = 0.01
        return analyse_power(Readings([self.series]), job, job.arrays[0])


def visit(seed):
    random = np.random.default_rng(seed)
    module = _modules()[random.integers(len(_modules()))]
    time_s = np.arange(random.integers(15, 60)) * 60.0 + random.uniform(-6000, 2400)
    count, uniform = len(time_s), random.uniform
    light_w_m2 = uniform(820, 1050) * np.cos(time_s / 16000) * random.normal(1, 0.002, count)
    air_c, wind_m_s = uniform(8, 38), uniform(0.3, 3) * random.normal(1, 0.1, count)
    back_c = pvlib.temperature.faiman(light_w_m2, air_c, wind_m_s)
    cell_c = back_c + uniform(1, 3) * light_w_m2 / 1000

    clean, pyranometer = seed % 2 == 0, random.random() < 0.25
    dust = 0 if clean else uniform(0, 0.08)
    unseen = uniform(-0.01, 0.03) if pyranometer else uniform(-0.005, 0.01)
    voltage_v, current_a = _peak(module, light_w_m2 * (1 - dust) * (1 - unseen), cell_c)
    cable_m = uniform(5, 160)
    current_a *= 1 - uniform(0, 0.02)
    voltage_v -= current_a * 0.0185 * cable_m / 6

    def read(values, limit):
        return values * (1 + uniform(-limit, limit)) * random.normal(1, 0.002, count)

    columns = {
        "irradiance_w_m2": read(light_w_m2, 0.03 if pyranometer else 0.025),
        "ambient_c": np.full(count, air_c + uniform(-1, 1)),
        "voltage_v": read(voltage_v, 0.01),
        "current_a": read(current_a, 0.02),
    }
    if random.random() < 0.5:
        columns["module_c"] = back_c + uniform(-1, 1) + uniform(-2, 2)
    # Dust is judged by eye and from memory.
    seen = dust * random.lognormal(0, 0.3)
    washed = ("clean", "recent", "dusty", "dirty")[np.searchsorted([0.003, 0.02, 0.045], seen)]
    typed = {
        "sensor": "pyranometer" if pyranometer else "cell",
        "per_c": round(-module["gamma_r"] / 100, 4),
        "washed": washed,
        "cable_m": cable_m * uniform(0.8, 1.2),
    }
    true_w = float(np.prod(_peak(module, 1000.0, 25.0)))
    return Visit(true_w, clean, Series("board", NOON_S + time_s, columns), typed)
