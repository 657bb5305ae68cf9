"""A simulated plant with planted faults, made with pvlib and none of pvcem's own equations.

Strings are numbered from 1, and string 7 is the array a7. Each inverter's first inputs are on the
east plane and its last on the west. The light is pvlib's clear sky under drifting clouds, and
each string is a single-diode model with its own power class, temperature, cable and sensors.

    plant = Plant()
    plant.create_job(path)
    files = plant.write_day(folder, date(2026, 6, 18), {7: "dead", 3: ("swapped", 18)})
    for arguments in plant.imports(files):
        pvcem("import", path, *arguments)
"""

import csv
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from pvcem.job.folder import JobFolder
from pvcem.job.model import Job, Site
from pvcem.job.module import Module
from pvcem.job.plant import Array, Inverter, Plane
from pvcem.job.power import Losses

LATITUDE, LONGITUDE, ZONE = 40.4, -3.7, "Europe/Madrid"
# A made-up module of 72 cells, in the terms of the De Soto model.
DIODE_MODEL = {
    "alpha_sc": 0.004,
    "a_ref": 1.85,
    "I_L_ref": 10.9,
    "I_o_ref": 3e-11,
    "R_sh_ref": 600,
    "R_s": 0.28,
}
CABLE_M, CABLE_MM2 = 80, 6
# What each planted fault should be called. A fault is its name, or its name and a figure.
CAUSES = {
    "dead": "dead",
    "open": "parallel_string_open",
    "swapped": "wrong_plane",
    "missing": "modules_missing",
    "diode": "bypass_diode",
    "shade": "shade",
    "dirty": "low_current",
}
USUAL_FIGURE = {"missing": 1, "shade": 10.0, "dirty": 0.12}


def at_peak(light_w_m2, cell_c):
    terms = pvlib.pvsystem.calcparams_desoto(np.maximum(light_w_m2, 1), cell_c, **DIODE_MODEL)
    return pvlib.pvsystem.max_power_point(*terms, method="newton")


@cache
def datasheet():
    curve = pvlib.pvsystem.singlediode(*pvlib.pvsystem.calcparams_desoto(1000, 25, **DIODE_MODEL))
    return {
        "model": "Simulated module",
        "power_w": round(float(curve["p_mp"])),
        "voc_v": round(float(curve["v_oc"]), 2),
        "isc_a": round(float(curve["i_sc"]), 2),
        "vmp_v": round(float(curve["v_mp"]), 2),
        "imp_a": round(float(curve["i_mp"]), 2),
        "coefficient_per_c": round(float(1 - at_peak(1000, 55)["p_mp"] / curve["p_mp"]) / 30, 5),
    }


@cache
def clear_sky(day, step_min, hours):
    first, last = (pd.Timestamp(day, tz=ZONE) + pd.Timedelta(hours=hour) for hour in hours)
    times = pd.date_range(first, last, freq=f"{step_min}min")
    sun = pvlib.solarposition.get_solarposition(times, LATITUDE, LONGITUDE)
    return times, sun, pvlib.clearsky.simplified_solis(sun["apparent_elevation"])


@dataclass(frozen=True)
class Day:
    times: pd.DatetimeIndex
    # A row for each string.
    voltage_v: np.ndarray
    current_a: np.ndarray
    # A row for each plane.
    light_w_m2: np.ndarray
    back_c: np.ndarray
    air_c: np.ndarray


@dataclass(frozen=True)
class Plant:
    inverters: int = 3
    inputs: int = 20
    series: int = 16
    parallel: int = 2
    # Tilt, and azimuth from the south.
    planes: tuple = (("East", 15, -90), ("West", 15, 90))
    seed: int = 1

    @property
    def strings(self):
        return self.inverters * self.inputs

    def plane_of(self, string):
        return (string - 1) % self.inputs * len(self.planes) // self.inputs

    def job(self, numbered=False):
        """With `numbered`, the job says which input each string is on."""
        losses = {"cable_length_m": CABLE_M, "cable_section_mm2": CABLE_MM2, "mismatch": 0.005}
        job = Job(
            site=Site(name="Simulated plant", latitude_deg=LATITUDE, longitude_deg=LONGITUDE),
            modules=[Module(**datasheet())],
            planes=[Plane(name=n, tilt_deg=t, azimuth_deg=a) for n, t, a in self.planes],
            inverters=[Inverter() for _ in range(self.inverters)],
            arrays=[
                Array(
                    name=f"S{place + 1}",
                    inverter_id=f"i{place // self.inputs + 1}",
                    plane_id=f"p{self.plane_of(place + 1) + 1}",
                    series=self.series,
                    parallel=self.parallel,
                    input=place % self.inputs + 1 if numbered else None,
                    losses=Losses(**losses),
                )
                for place in range(self.strings)
            ],
        )
        for plane in job.planes:
            plane.mounting, plane.survey.free_horizon = "superposition", True
        job.washing.last, job.acceptance.admitted_deviation = "clean", 0.05
        return job

    def create_job(self, path, numbered=False):
        return JobFolder.create(Path(path), self.job(numbered))

    def day(self, day, faults=None, *, clouds=0.0, step_min=5, hours=(8, 20), limit=None):
        """`clouds` is the share of the day under cloud. `limit` caps each inverter at a share of
        its modules' power, and the log does not say so."""
        times, sun, sky = clear_sky(day, step_min, hours)
        fixed = np.random.default_rng(self.seed)
        weather = np.random.default_rng([self.seed, day.toordinal()])
        faults = {n: f if isinstance(f, tuple) else (f,) for n, f in (faults or {}).items()}
        hour = (times.hour + times.minute / 60).to_numpy()
        planes = np.array([self.plane_of(string + 1) for string in range(self.strings)])
        for string, (kind, *figure) in faults.items():
            if kind == "swapped":
                pair = [string - 1, figure[0] - 1]
                planes[pair] = planes[pair[::-1]]

        # A cloud reaches the far end of the plant up to a minute after the sensors.
        knots_h = np.arange(0, 24.1, 0.15)
        cover = weather.random(len(knots_h))

        def light(plane, late_s):
            thickness = np.interp(hour - late_s / 3600, knots_h, cover)
            beam = 1 - 0.9 * np.clip((clouds - thickness) / 0.15, 0, 1)
            diffuse = sky["dhi"].to_numpy() * (2 - beam)
            direct = sky["dni"].to_numpy() * beam
            zenith, azimuth = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
            level = diffuse + direct * np.maximum(np.cos(np.radians(zenith)), 0)
            facing = self.planes[plane][1], self.planes[plane][2] + 180
            parts = pvlib.irradiance.get_total_irradiance(
                *facing, zenith, azimuth, direct, level, diffuse
            )
            angle = pvlib.irradiance.aoi(*facing, zenith, azimuth)
            return parts["poa_direct"] * pvlib.iam.physical(angle), parts["poa_diffuse"]

        def spread(deviation):
            return fixed.normal(0, deviation, (self.strings, 1))

        late_s = fixed.uniform(0, 60, self.strings)
        direct, diffuse = np.transpose(list(map(light, planes, late_s)), (1, 0, 2))
        sensors = np.array([sum(light(plane, 0)) for plane in range(len(self.planes))])
        air_c = 22 + 7 * np.sin((hour - 10) / 12 * np.pi)
        back_c = pvlib.temperature.faiman(sensors, air_c, 1.5)
        cell_c = back_c[planes] + 0.003 * sensors[planes] + spread(1.0)

        modules = np.full((self.strings, 1), float(self.series))
        parallel = np.full((self.strings, 1), float(self.parallel))
        clean = 1 + spread(0.008)
        for string, (kind, *figure) in faults.items():
            row, figure = string - 1, figure[0] if figure else USUAL_FIGURE.get(kind)
            if kind in ("dead", "open"):
                parallel[row] = 0 if kind == "dead" else self.parallel - 1
            elif kind in ("missing", "diode"):
                modules[row] -= figure if kind == "missing" else 1 / 3
            elif kind == "dirty":
                clean[row] *= 1 - figure
            elif kind == "shade":
                direct[row, (hour >= figure) & (hour < figure + 2)] *= 0.3
        peak = at_peak((direct + diffuse) * clean, cell_c)
        current_a, voltage_v = peak["i_mp"] * parallel, peak["v_mp"] * modules
        if limit:
            voltage_v, current_a = self._limited(voltage_v, current_a, limit)
        cable_ohm = 0.0178 * CABLE_M / CABLE_MM2 * (1 + spread(0.15))
        voltage_v = (voltage_v - cable_ohm * current_a) * (parallel > 0) * (1 + spread(0.002))
        current_a = current_a * (1 + spread(0.007)) * weather.normal(1, 0.004, current_a.shape)
        voltage_v = voltage_v * weather.normal(1, 0.004, voltage_v.shape)
        read_w_m2 = sensors * fixed.normal(1, 0.007, (len(sensors), 1))
        return Day(times, voltage_v.round(1), current_a.round(2), read_w_m2, back_c, air_c)

    def _limited(self, voltage_v, current_a, limit):
        """The inverter moves towards Voc, and takes the most from its first inputs."""
        power_w = (voltage_v * current_a).reshape(self.inverters, self.inputs, -1)
        most_w = limit * self.inputs * self.series * self.parallel * datasheet()["power_w"]
        excess_w = np.maximum(power_w.sum(axis=1, keepdims=True) - most_w, 0)
        weights = power_w * np.linspace(1.3, 0.7, self.inputs)[:, None]
        cut = excess_w * weights / weights.sum(axis=1, keepdims=True) / np.maximum(power_w, 1)
        cut = np.minimum(cut, 0.95).reshape(voltage_v.shape)
        raised = 1 + 0.18 * np.sqrt(cut)
        return voltage_v * raised, current_a * (1 - cut) / raised

    def write_day(self, folder, day=date(2026, 6, 18), faults=None, *, spare=0, **weather):
        """The portal's file, with a row for each inverter and `spare` unused inputs on each, and
        then a weather file for each plane."""
        made = self.day(day, faults, **weather)
        stamps = made.times.strftime("%Y-%m-%d %H:%M:%S")
        inputs = range(1, self.inputs + spare + 1)
        rows = [
            ["Start Time", "ManageObject", "Active power(kW)", "Total input power(kW)"]
            + [f"PV{n} input voltage(V)" for n in inputs]
            + [f"PV{n} input current(A)" for n in inputs]
        ]
        for inverter in range(self.inverters):
            own = slice(inverter * self.inputs, (inverter + 1) * self.inputs)
            for stamp, volts, amps in zip(
                stamps, made.voltage_v[own].T, made.current_a[own].T, strict=True
            ):
                dc_kw = volts @ amps / 1000
                head = [stamp, f"Logger/INV-{inverter + 1}", f"{0.98 * dc_kw:.3f}", f"{dc_kw:.3f}"]
                rows.append([*head, *volts, *[0] * spare, *amps, *[0] * spare])
        paths = [write_csv(Path(folder, f"portal-{day}.csv"), rows)]
        for plane, (light, back) in enumerate(zip(made.light_w_m2, made.back_c, strict=True), 1):
            head = [
                "Time",
                "Irradiance (W/m2)",
                "Module temperature (C)",
                "Ambient temperature (C)",
            ]
            rows = zip(stamps, light.round(1), back.round(1), made.air_c.round(1), strict=True)
            paths.append(write_csv(Path(folder, f"weather-p{plane}-{day}.csv"), [head, *rows]))
        return paths

    def imports(self, paths):
        """The arguments of each `pvcem import JOB` that brings in the files of `write_day`."""
        portal, *weather = map(str, paths)
        by_plane = [[path, "--match", f"weather=p{n}"] for n, path in enumerate(weather, 1)]
        return [[portal, "--in-order"], *by_plane]


def write_csv(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def planted_causes(faults):
    """By array id, the cause that each string should get."""
    causes = {}
    for string, fault in faults.items():
        kind, *figure = fault if isinstance(fault, tuple) else (fault,)
        for each in [string, *figure] if kind == "swapped" else [string]:
            causes[f"a{each}"] = CAUSES[kind]
    return causes
