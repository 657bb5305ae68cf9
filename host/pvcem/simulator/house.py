"""The house behind a simulated inverter: its load and its battery.

The battery is nearly full when the simulation starts, and fills within a minute or so. A little
later the occupants switch on a large load, as the measuring screen asks, and then leave it on
for three minutes in every four.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pvcem.core.readings import Floats
from pvcem.simulator.plant import Plant

_FILLS_AFTER_S = 60
# As lithium iron phosphate does: the gauge jumps to 100 % when the cells reach their top voltage.
_TOP_PERCENT = 98.0
_LOAD_FIRST_ON_S, _LOAD_ON_S, _LOAD_PERIOD_S = 105, 180, 240
# As shares of the array's power.
_BASE_LOAD, _LARGE_LOAD = 0.15, 1.15


@dataclass(frozen=True)
class House:
    plants: tuple[Plant, ...]
    battery_kwh: float | None
    efficiency: float

    def at(self, unix_s: float) -> tuple[float, float]:
        """The load in watts, and the battery's state of charge in percent."""
        load_w, soc_percent = _history(self)[:, int(self.plants[0].elapsed_s(unix_s))]
        return float(load_w), float(soc_percent)


@lru_cache(8)
def _history(house: House) -> Floats:
    """Two rows, the load and the state of charge, with one column a second."""
    dc_w = np.sum([plant.trace[3] * plant.trace[4] for plant in house.plants], axis=0)
    second = np.arange(len(dc_w))
    since_s = second - _LOAD_FIRST_ON_S
    large = (since_s >= 0) & (since_s % _LOAD_PERIOD_S < _LOAD_ON_S)
    base_w = _BASE_LOAD * dc_w[0] * (1 + 0.15 * np.sin(2 * math.pi * second / 37))
    load_w = base_w + large * _LARGE_LOAD * dc_w
    if not house.battery_kwh:
        return np.array([load_w, np.full(len(dc_w), np.nan)])
    gains = (dc_w - load_w / house.efficiency) / (house.battery_kwh * 36_000)
    soc_percent = [_TOP_PERCENT - float(gains[:_FILLS_AFTER_S].sum())]
    for gain in gains[:-1].tolist():
        after = max(soc_percent[-1] + gain, 0)
        soc_percent.append(100.0 if gain > 0 and after >= _TOP_PERCENT else after)
    return np.array([load_w, soc_percent])
