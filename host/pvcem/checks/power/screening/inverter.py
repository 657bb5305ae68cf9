"""An inverter as the instrument: which of its values to use, and how they compare with a clamp."""

from dataclasses import dataclass, replace
from math import hypot, sqrt

import numpy as np

from pvcem.checks.power import limits
from pvcem.checks.power.screening.sources import (
    column,
    first_known,
    last_digit,
    median,
    percentiles,
)
from pvcem.checks.power.screening.table import Track, nearest, tracks
from pvcem.checks.power.setup import Setup
from pvcem.core.readings import Floats, Series
from pvcem.core.row import SourceKind

# An inverter and a clamp that differ by more than this are not on the same conductor.
_SAME_CONDUCTOR = 0.10
# The least uncertainty of one comparison between them.
_ONE_PAIR = 0.015


@dataclass(frozen=True)
class ClampCheck:
    # The inverter's current over the clamp's, less 1.
    gap: float
    agrees: bool
    # Of the inverter's current once scaled to the clamp's. None if it was not.
    uncertainty: float | None = None

    @property
    def doubt(self) -> float:
        """How far the power could be out, if it is the clamp that is right."""
        return 0.0 if self.agrees or abs(self.gap) > _SAME_CONDUCTOR else abs(self.gap)


def behind_optimisers(series: Series, setup: Setup) -> Series:
    """Behind optimisers, the DC side is their bus or is worked out from AC: use the AC power."""
    if not (setup.inverter.kind == "optimisers" and series.from_inverter):
        return series
    dc = ("voltage_v", "current_a", "power_w")
    columns = {name: values for name, values in series.columns.items() if name not in dc}
    if setup.alone and "inverter_ac_w" in columns:
        columns["ac_power_w"] = first_known(column(series, "ac_power_w"), columns["inverter_ac_w"])
    if "ac_power_w" in columns and is_corrected_for_battery(series, setup):
        # The battery is on the same bus, so what it takes never reaches the AC side.
        taken_w = columns["battery_w"] * setup.given.efficiency.value
        columns["ac_power_w"] = columns["ac_power_w"] + taken_w
    return replace(series, columns=columns)


def is_corrected_for_battery(series: Series, setup: Setup) -> bool:
    """Only a live reading is: a file's battery power may have either sign."""
    live = series.kind == SourceKind.LIVE_INVERTER
    return setup.inverter.kind == "optimisers" and live and "battery_w" in series.columns


def current_grain(sources: list[Series], current_a: Floats) -> float:
    """The resolution of the inverters' current, as a share of the usual current."""
    step_a = max(map(_step_a, sources), default=0)
    if not step_a or not len(sizes_a := abs(current_a[abs(current_a) > 0])):
        return 0.0
    return step_a / median(sizes_a)


def _step_a(series: Series) -> float:
    """The resolution of an inverter's current: as logged, or else from its last digit."""
    if not series.from_inverter:
        return 0.0
    if not np.isnan(steps_a := column(series, "current_step_a")).all():
        return float(np.nanmax(steps_a))
    known_a = (values := column(series, "current_a"))[~np.isnan(values)]
    return min(last_digit(known_a), 0.1) if len(known_a) else 0.0


def check_with_clamp(sources: list[Series], setup: Setup) -> ClampCheck | None:
    """Scale the inverter's current to a clamp that read it at the same time, if they agree."""
    inverters = [series for series in sources if series.from_inverter]
    clamps = [s for s in sources if s.kind in (SourceKind.BOARD, SourceKind.TYPED)]
    if not inverters or not clamps:
        return None
    pairs = [
        _ratios(own, other, setup.rules.max_age_s)
        for own in tracks(inverters, "current_a")
        for other in tracks(clamps, "current_a")
    ]
    ratios, inverter_a = np.concatenate([np.empty((2, 0)), *pairs], axis=1)
    if not len(ratios):
        return None
    ratio = median(ratios)
    spread = float(np.ptp(percentiles(ratios, 16, 84)))
    clamp = limits.stated(setup.instruments.current, limits.CURRENT)
    through_clamp = hypot(clamp, max(spread, _ONE_PAIR) / sqrt(len(ratios)))
    step = current_grain(inverters, inverter_a)
    if abs(ratio - 1) > 1.5 * hypot(through_clamp, limits.INVERTER_CURRENT, step):
        for series in clamps:
            for name in ("current_a", "power_w"):
                series.columns.pop(name, None)
        return ClampCheck(ratio - 1, agrees=False)
    if hypot(through_clamp, limits.INVERTER_VOLTAGE) >= limits.INVERTER_POWER:
        return ClampCheck(ratio - 1, agrees=True)
    for series in inverters:
        step_a, current_a = _step_a(series), column(series, "current_a") / ratio
        product_w = abs(current_a * column(series, "voltage_v"))
        series.columns |= {
            "current_a": current_a,
            "current_step_a": np.full(len(series), step_a),
            "power_w": first_known(product_w, column(series, "power_w") / ratio),
        }
    return ClampCheck(ratio - 1, True, through_clamp)


def _ratios(inverter: Track, clamp: Track, max_age_s: float) -> Floats:
    """Two rows: the inverter's current over the clamp's at each shared moment, and itself."""
    place, age_s = nearest(inverter.time_s, clamp.time_s)
    own_a, clamp_a = abs(inverter.values[place]), abs(clamp.values)
    # A low current is mostly rounding, and a clamp that reads nothing is not on a cable.
    good = (age_s <= max_age_s) & (own_a > 0.3 * abs(inverter.values).max()) & (clamp_a > own_a / 5)
    return np.array([own_a[good] / clamp_a[good], own_a[good]])
