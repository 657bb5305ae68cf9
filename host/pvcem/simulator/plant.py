"""A simulated array under a simulated sky, with a known power at CEM.

None of Anexo I is used here: the cells follow the diode equation, the modules a heat balance with
wind and inertia, and the cable Ohm's law. The estimator can therefore be wrong about it.
"""

import math
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from pvcem.core.readings import Floats
from pvcem.simulator.cells import SolarCells
from pvcem.simulator.scenarios import PLANTS
from pvcem.solar.clear_sky import clear_sky_w_m2
from pvcem_shared import sun
from pvcem_shared.hints import Values

_HEAT_CAPACITY_J_M2_K = 11000.0
# At 1000 W/m², as Sandia measured on open racks.
_CELL_OVER_BACK_C = 3.0
# A low site, whose sky is no brighter than that of any other.
_ALTITUDE_M = 100.0
_STEP_S = 5
USUAL_LEAD_S = 75 * 60  # a simulation starts this long before solar noon
_HISTORY_S = 1800  # the modules have a thermal history before the first reading


class Conditions(NamedTuple):
    irradiance_w_m2: float
    ambient_c: float
    module_c: float
    voltage_v: float
    current_a: float


@dataclass(frozen=True)
class Plant:
    start_unix_s: int
    duration_s: int = 4 * 3600
    seed: int = 1
    true_p_stc_w: float = 4990.0
    declared_w: float = 4920.0
    latitude_deg: float = 40.4168
    longitude_deg: float = -3.7038
    tilt_deg: float = 30.0
    azimuth_deg: float = -10.0
    air_c: float = 21.0
    wind_m_s: float = 1.1
    # Mean seconds of sun between clouds. 0: no cloud.
    sunny_spell_s: float = 0.0
    # Depth of a thin veil that comes and goes within minutes.
    haze: float = 0.002
    dust: float = 0.028
    mismatch: float = 0.017
    cable_ohm: float = 0.12
    # The inverter's ceiling, as DC power. None: it never limits.
    limit_w: float | None = None
    cells: SolarCells = field(default_factory=SolarCells)

    @property
    def datasheet_coefficient_per_c(self) -> float:
        """The power coefficient that a laboratory would measure on these modules."""
        return self.cells.power_coefficient_per_c

    def at(self, unix_s: float) -> Conditions:
        """The true values."""
        return Conditions(*map(float, self._conditions(*self._weather_at(unix_s))))

    def open_and_short(self, unix_s: float) -> tuple[float, float]:
        """The Voc and the Isc that a string tester would find."""
        light_w_m2, _air_c, cell_c, _tracking = self._weather_at(unix_s)
        open_v, current = self.cells.ends(self._suns(light_w_m2), cell_c)
        return float(open_v), float(current * self.true_p_stc_w / self.cells.stc_w_per_a)

    def clear_day_power_w(self, unix_s: Floats) -> Floats:
        """DC power over days, under each date's own sun, with the modules always settled."""
        light_w_m2 = self.clear_sky_w_m2(unix_s)
        cell_c = self.air_c + light_w_m2 / _heat_loss_w_m2_k(self.wind_m_s)
        true = self._conditions(light_w_m2, self.air_c, cell_c, 0)
        return np.where(light_w_m2 > 0, true.voltage_v * true.current_a, 0)

    @cached_property
    def trace(self) -> Floats:
        """One row for each field of `Conditions`, one column a second."""
        return np.array(self._conditions(*self._weather))

    def clear_sky_w_m2(self, unix_s: Floats) -> Floats:
        place = self.latitude_deg, self.longitude_deg, self.tilt_deg, self.azimuth_deg
        return clear_sky_w_m2(unix_s, *place, altitude_m=_ALTITUDE_M)

    def elapsed_s(self, unix_s: float) -> float:
        """Past its end the simulation plays backwards, with no jump."""
        last = self.duration_s - 1
        return last - abs((unix_s - self.start_unix_s) % (2 * last) - last)

    def _weather_at(self, unix_s: float) -> list[float]:
        elapsed_s = self.elapsed_s(unix_s)
        before = min(int(elapsed_s), self.duration_s - 2)
        first, second = self._weather[:, before], self._weather[:, before + 1]
        return list((first + (second - first) * (elapsed_s - before)).tolist())

    @cached_property
    def _weather(self) -> Floats:
        # The strings of one plane differ only in these fields, so they can share the weather.
        return _plane_weather(
            replace(
                self, true_p_stc_w=0, declared_w=0, cable_ohm=0, limit_w=None, cells=SolarCells()
            )
        )

    def work_out_weather(self) -> Floats:
        """Rows of irradiance, air and cell temperature, and the tracker's wandering."""
        random = np.random.default_rng(self.seed)
        time_s = np.arange(-_HISTORY_S, self.duration_s, dtype=float)

        def wander(period_s: float) -> Floats:
            knots_s = np.arange(time_s[0], time_s[-1] + period_s, period_s)
            return np.asarray(np.interp(time_s, knots_s, random.uniform(-1, 1, len(knots_s))))

        minutes_s = np.arange(time_s[0], time_s[-1] + 60, 60)
        light_w_m2 = np.interp(
            time_s, minutes_s, self.clear_sky_w_m2(self.start_unix_s + minutes_s)
        )
        light_w_m2 *= self._cloud(time_s, random)
        light_w_m2 *= 1 - self.haze * (1 + 0.7 * np.sin(time_s / 14) + 0.3 * wander(40))
        air_c = self.air_c + time_s / 3600 * 0.8 + 0.25 * wander(120)
        cell_c = _heat_balance_c(light_w_m2, air_c, self.wind_m_s * (1 + 0.5 * wander(60)))
        return np.array([light_w_m2, air_c, cell_c, wander(3)])[:, _HISTORY_S:]

    def _cloud(self, time_s: Floats, random: np.random.Generator) -> Floats:
        knots_s, shares = [time_s[0]], [1.0]
        # The first cloud comes early enough for a short run to meet it.
        at_s = random.uniform(45, 70)
        while self.sunny_spell_s and at_s < time_s[-1]:
            edge_s, dark_s = random.uniform(4, 12), random.uniform(15, 30 + min(at_s / 4, 200))
            depth = random.uniform(0.25, 0.6)
            knots_s += [at_s, at_s + edge_s, at_s + edge_s + dark_s, at_s + 2 * edge_s + dark_s]
            shares += [1.0, depth, depth, 1.0]
            at_s = knots_s[-1] + 20 + random.exponential(self.sunny_spell_s)
        return np.asarray(np.interp(time_s, knots_s, shares))

    def _suns(self, light_w_m2: Values) -> Values:
        return np.maximum(light_w_m2 / 1000 * (1 - self.dust), 1e-4)

    def _conditions(
        self, light_w_m2: Values, air_c: Values, cell_c: Values, tracking: Values
    ) -> Conditions:
        """Voltage and current are those at the inverter's input."""
        suns = self._suns(light_w_m2)
        voltage_v, current = self.cells.maximum_power_point(suns, cell_c)
        current_a = current * self.true_p_stc_w / self.cells.stc_w_per_a * (1 - self.mismatch)
        voltage_v = voltage_v - current_a * self.cable_ohm
        power_w = voltage_v * current_a
        if self.limit_w is not None:
            # To shed power, the inverter lets the voltage rise towards open circuit.
            shed = np.maximum(1 - self.limit_w / power_w, 0)
            open_v, _current = self.cells.ends(suns, cell_c)
            voltage_v = voltage_v + (open_v - voltage_v) * np.sqrt(shed)
            power_w = power_w * (1 - shed)
        voltage_v = voltage_v * (1 + 0.003 * tracking)
        back_c = cell_c - _CELL_OVER_BACK_C * light_w_m2 / 1000
        return Conditions(light_w_m2, air_c, back_c, voltage_v, power_w / voltage_v)


_plane_weather = lru_cache(32)(Plant.work_out_weather)


def _heat_loss_w_m2_k(wind_m_s: Values) -> Values:
    return 25 + 6.84 * wind_m_s


def _heat_balance_c(light_w_m2: Floats, air_c: Floats, wind_m_s: Floats) -> Floats:
    """Faiman's heat loss, with the modules' heat capacity."""
    loss_w_m2_k = _heat_loss_w_m2_k(wind_m_s)[::_STEP_S]
    settled_c = air_c[::_STEP_S] + light_w_m2[::_STEP_S] / loss_w_m2_k
    cell_c = [float(settled_c[0])]
    for target_c, loss in zip(settled_c.tolist(), loss_w_m2_k.tolist(), strict=True):
        kept = math.exp(-_STEP_S * loss / _HEAT_CAPACITY_J_M2_K)
        cell_c.append(target_c + (cell_c[-1] - target_c) * kept)
    return np.interp(np.arange(len(air_c)), np.arange(len(cell_c)) * _STEP_S, cell_c)


def _clipping_w(plant: Plant) -> float:
    """A ceiling that the array reaches in the first minutes, whatever the season."""
    return round(0.91 * float(plant.clear_day_power_w(np.array([plant.start_unix_s + 0.0]))[0]))


def solar_noon_s(day: date, longitude_deg: float) -> int:
    midday_s = int(datetime(day.year, day.month, day.day, 12, tzinfo=UTC).timestamp())
    return sun.solar_noon_unix_s(midday_s, longitude_deg)


def demo_plant(scenario: str, day: date, longitude_deg: float | None = None) -> Plant:
    """A scenario's single array, from 75 minutes before solar noon on a day."""
    longitude_deg = Plant.longitude_deg if longitude_deg is None else longitude_deg
    start_s = solar_noon_s(day, longitude_deg) - USUAL_LEAD_S
    plant = Plant(start_s, longitude_deg=longitude_deg)
    if scenario in PLANTS:
        return replace(plant, true_p_stc_w=plant.declared_w * 1.01, dust=0.004, mismatch=0.008)
    return {
        "clear": plant,
        "clouds": replace(plant, sunny_spell_s=300),
        "clipping": replace(plant, limit_w=_clipping_w(plant), haze=0.04),
        "weak": replace(plant, true_p_stc_w=plant.declared_w * 0.88),
    }[scenario]
