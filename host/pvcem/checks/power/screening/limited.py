"""The one judgement of limited output, for live readings and imported files alike.

First come the inverter's own columns: its state, its limits, its battery and its meter. What
they do not settle is left to the shape of the power against the light.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from pvcem.checks.power.screening.clipping import day_slices
from pvcem.checks.power.screening.sources import column, first_known, median, percentiles
from pvcem.checks.power.screening.table import Table, values_at
from pvcem.checks.power.setup import Setup
from pvcem.core import curtailment
from pvcem.core.readings import Floats, Mask, Series
from pvcem.job.plant import Inverter

# The columns that describe the whole inverter.
STATE_COLUMNS = (
    "limited",
    "inverter_ac_w",
    "battery_w",
    "battery_soc_percent",
    "grid_import_w",
    "export_limit_w",
    "power_limit_w",
    "power_limit_percent",
)
# AC power as a share of a limit. Well above a limit, that limit cannot have been in force.
_AT_LIMIT = (0.975, 1.15)
# A battery at its highest charging power stays within this share of it.
_CHARGE_BAND = 0.02
_FEWEST_AT_FULL_CHARGE = 5
# A change in the array's power that is too large to be noise.
_CLEAR_CHANGE = 0.04


class Cause(IntEnum):
    """What is known of a limit at one reading. From `AT_RATING` on, the reading does not count."""

    UNKNOWN = 0
    # The inverter says that it is not limiting, and its AC power is under its rating.
    NOT_LIMITED = 1
    AT_RATING = 2
    CEILING = 3
    SAYS_LIMITED = 4
    AT_POWER_LIMIT = 5
    AT_EXPORT_LIMIT = 6
    BATTERY_FULL = 7
    CHARGING_AT_MOST = 8
    FOLLOWS_LOAD = 9
    VOLTAGE_RAISED = 10


@dataclass
class Limiting:
    """For each reading of a table: its `Cause`, and the inverter's columns at that moment."""

    cause: np.ndarray
    state: Series

    @property
    def clipped(self) -> Mask:
        """On the inverter's rating, or on another flat ceiling."""
        return np.asarray((self.cause == Cause.AT_RATING) | (self.cause == Cause.CEILING))

    @property
    def curtailed(self) -> Mask:
        return np.asarray(self.cause >= Cause.SAYS_LIMITED)


def from_columns(table: Table, sources: list[Series], setup: Setup) -> Limiting:
    inverter = setup.inverter
    names = [*STATE_COLUMNS, "ac_power_w"] if inverter.ac_limit_w() else [*STATE_COLUMNS]
    state = values_at(table.time_s, sources, names, setup.rules)
    if any(series.kind.imported for series in sources):
        _settle_meter_sign(state, inverter)
    cause = _causes(state, inverter, table.power_w * setup.given.efficiency.value)
    if "battery_w" in state.columns and "grid_import_w" in state.columns:
        at_most = _charging_at_most(state, table, inverter)
        cause[at_most & (cause < Cause.AT_RATING)] = Cause.CHARGING_AT_MOST
    return Limiting(cause, state)


def limited_rows(series: Series, inverter: Inverter) -> Mask:
    """The rows that a series' own columns show to be limited, at any hour."""
    return np.asarray(_causes(series, inverter, np.nan) >= Cause.AT_RATING)


def voltage_at_25_v(voltage_v: Floats, cell_c: Floats, setup: Setup) -> Floats:
    """Nearly all the power that heat takes is lost as voltage, so one coefficient serves both."""
    return np.asarray(voltage_v / (1 - setup.given.per_c.value * (cell_c - 25)))


def export_limit_w(state: Series, inverter: Inverter) -> Floats:
    """As the inverter gave it, or else as the job does."""
    in_job_w = np.nan if inverter.export_limit_w is None else inverter.export_limit_w
    return first_known(column(state, "export_limit_w"), in_job_w)


def at_export_limit(state: Series, inverter: Inverter) -> Mask:
    """Where no limit is known, a meter at zero may be at one."""
    limit_w = first_known(export_limit_w(state, inverter), 0)
    return np.asarray(curtailment.is_at_export_limit(column(state, "grid_import_w"), limit_w))


def has_battery(sources: list[Series], inverter: Inverter) -> bool:
    """Portals give columns of zeros for a battery that is not there."""
    return inverter.has_battery or any(
        (abs(series.columns[name]) > least).any()
        for series in sources
        for name, least in (("battery_w", curtailment.IDLE_W), ("battery_soc_percent", 0))
        if name in series.columns
    )


def _causes(state: Series, inverter: Inverter, estimated_ac_w: Floats | float) -> np.ndarray:
    cause = np.full(len(state), Cause.UNKNOWN, np.int8)
    rating_w = inverter.ac_limit_w()
    if not state.columns and not rating_w:
        return cause
    says, battery_w = column(state, "limited"), column(state, "battery_w")
    soc_percent = column(state, "battery_soc_percent")
    full = curtailment.is_battery_full(battery_w, soc_percent)
    measured_ac_w = first_known(column(state, "inverter_ac_w"), column(state, "ac_power_w"))
    # A hybrid at its AC limit still takes all that the array gives, while its battery has room.
    charging = (battery_w > curtailment.IDLE_W) & ~full
    ac_w = np.where(charging, np.nan, first_known(measured_ac_w, estimated_ac_w))

    # Each cause overwrites those before it: the last is the most use to the installer.
    if rating_w:
        # Its state alone cannot clear a reading: some say that they are tracking at their rating.
        cause[(says == 0) & (measured_ac_w < _AT_LIMIT[0] * rating_w)] = Cause.NOT_LIMITED
    cause[says > 0] = Cause.SAYS_LIMITED
    cause[_is_at(ac_w, power_limit_w(state, inverter))] = Cause.AT_POWER_LIMIT
    if "grid_import_w" in state.columns:
        limit_w = export_limit_w(state, inverter)
        held = curtailment.is_held_back(
            state.columns["grid_import_w"], limit_w, battery_w, soc_percent
        )
        if inverter.has_battery:
            # A battery that the log does not show may be taking the surplus.
            held &= ~(np.isnan(battery_w) & np.isnan(soc_percent))
        cause[held] = Cause.AT_EXPORT_LIMIT
        cause[held & full] = Cause.BATTERY_FULL
    if rating_w:
        cause[_is_at(ac_w, rating_w)] = Cause.AT_RATING
    return cause


def power_limit_w(state: Series, inverter: Inverter) -> Floats:
    rating_w = (inverter.rated_w or np.nan) * inverter.units
    from_percent_w = column(state, "power_limit_percent") / 100 * rating_w
    return first_known(column(state, "power_limit_w"), from_percent_w)


def _is_at(ac_w: Floats, limit_w: Floats | float) -> Mask:
    # Some inverters give a limit of 0 when none is set.
    return (limit_w > 0) & (ac_w >= _AT_LIMIT[0] * limit_w) & (ac_w <= _AT_LIMIT[1] * limit_w)


def _settle_meter_sign(state: Series, inverter: Inverter) -> None:
    """Files count export either way. Power that sits on the export limit is export."""
    if (grid_w := state.columns.get("grid_import_w")) is None:
        return
    limit_w = export_limit_w(state, inverter)
    as_given, reversed_ = (
        int(curtailment.is_at_export_limit(sign * grid_w, limit_w).sum()) for sign in (1, -1)
    )
    if reversed_ > max(2 * as_given, len(grid_w) / 5):
        state.columns["grid_import_w"] = -grid_w


def _charging_at_most(state: Series, table: Table, inverter: Inverter) -> Mask:
    """Export is at its limit, and the battery's power is steady, and the array follows the load."""
    battery_w = state.columns["battery_w"]
    found = np.zeros(len(state), bool)
    charging = np.flatnonzero(
        at_export_limit(state, inverter)
        & (battery_w > curtailment.IDLE_W)
        & (table.power_w > 0)
        & (table.irradiance_w_m2 > 0)
    )
    for each in day_slices(table.time_s[charging] // 86400):
        rows = charging[each]
        share = battery_w[rows] / percentiles(battery_w[rows], 90)[0]
        top = rows[abs(share - 1) <= _CHARGE_BAND]
        just_under = int(((share < 1 - _CHARGE_BAND) & (share > 1 - 4 * _CHARGE_BAND)).sum())
        if len(top) >= max(_FEWEST_AT_FULL_CHARGE, 3 * just_under):
            power_w, light_w_m2 = table.power_w[top], table.irradiance_w_m2[top]
            moved_w = spread(power_w)
            moved_with_sun = spread(power_w / light_w_m2 * median(light_w_m2)) < moved_w / 2
            noticeable_w = max(3 * spread(battery_w[top]), _CLEAR_CHANGE * median(power_w))
            found[top] = moved_w > noticeable_w and not moved_with_sun
    return found


def battery_takes_the_surplus(battery_w: Floats, power_w: Floats) -> bool:
    """The battery's power moved with the house's load while the array's did not."""
    known = ~np.isnan(battery_w)
    if known.sum() < _FEWEST_AT_FULL_CHARGE:
        return False
    least_w = max(2 * spread(power_w[known]), 2 * curtailment.IDLE_W)
    return spread(battery_w[known]) > least_w


def spread(values: Floats) -> float:
    low, high = percentiles(values, 10, 90)
    return high - low
