"""A string of silicon cells, by the diode equation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pvcem_shared.hints import Values

CELL_OPEN_V = 0.685
_IDEALITY = 1.1
_MOST_RESISTANCE = 0.3


@dataclass(frozen=True)
class SolarCells:
    """Currents are shares of the short-circuit current at CEM. They take floats or arrays."""

    in_series: float = 648
    open_v_per_c: float = -0.00185
    current_per_c: float = 0.00045
    # In series, as a share of Voc/Isc at CEM.
    resistance: float = 0.035

    def ends(self, suns: Values, cell_c: Values) -> tuple[Values, Values]:
        """The open-circuit voltage and the short-circuit current."""
        open_v = CELL_OPEN_V + self.open_v_per_c * (cell_c - 25) + _thermal_v(cell_c) * np.log(suns)
        return open_v * self.in_series, suns * (1 + self.current_per_c * (cell_c - 25))

    def maximum_power_point(self, suns: Values, cell_c: Values) -> tuple[Values, Values]:
        open_v, short_circuit = self.ends(suns, cell_c)
        thermal_v = _thermal_v(cell_c) * self.in_series
        junction_v = open_v
        for _ in range(4):
            junction_v = open_v - thermal_v * np.log1p(junction_v / thermal_v)
        current = short_circuit * (1 - np.exp((junction_v - open_v) / thermal_v))
        return junction_v - current * self.resistance * CELL_OPEN_V * self.in_series, current

    @cached_property
    def stc_w_per_a(self) -> float:
        return self._w_per_a(25)

    @cached_property
    def power_coefficient_per_c(self) -> float:
        """What a laboratory would measure."""
        return (1 - self._w_per_a(55) / self.stc_w_per_a) / 30

    def fitted(self, stc_w_per_a: float) -> Self:
        """With the resistance that gives this power for each ampere of Isc, if one can."""
        ideal_w, worst_w = (replace(self, resistance=r).stc_w_per_a for r in (0, _MOST_RESISTANCE))
        share = np.interp(stc_w_per_a, (worst_w, ideal_w), (_MOST_RESISTANCE, 0))
        return replace(self, resistance=float(share))

    def _w_per_a(self, cell_c: float) -> float:
        voltage_v, current = self.maximum_power_point(1.0, cell_c)
        return float(voltage_v * current)


def _thermal_v(cell_c: Values) -> Values:
    return _IDEALITY * 8.617e-5 * (cell_c + 273.15)
