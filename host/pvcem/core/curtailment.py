"""Whether an export limit is holding an inverter back, from its meter and its battery.

Most hybrids have no flag for this. The `is_` functions take floats or numpy arrays, with NaN for
what is not known.
"""

from math import nan
from typing import Any

# Many batteries taper off, or stop, just short of 100 %.
FULL_PERCENT = 98.0
# A battery that takes or gives less than this is idle.
IDLE_W = 100.0
# An inverter holds the meter about this close to its limit, plus a share of the limit.
METER_BAND_W = 150.0
_METER_BAND_SHARE = 0.03


def is_at_export_limit(grid_import_w: Any, export_limit_w: Any) -> Any:
    return abs(grid_import_w + export_limit_w) <= METER_BAND_W + _METER_BAND_SHARE * export_limit_w


def is_battery_full(battery_w: Any, soc_percent: Any) -> Any:
    """A full battery that is discharging shows that the house wants more than the sun gives."""
    return (soc_percent >= FULL_PERCENT) & (_is_unknown(battery_w) | (battery_w >= -IDLE_W))


def is_held_back(grid_import_w: Any, export_limit_w: Any, battery_w: Any, soc_percent: Any) -> Any:
    """Export is at its limit, and no battery takes the surplus. A limit alone proves nothing."""
    full = is_battery_full(battery_w, soc_percent)
    no_battery = _is_unknown(battery_w) & _is_unknown(soc_percent)
    nowhere_to_go = full | no_battery | (abs(battery_w) <= IDLE_W)
    # With a full battery and no limit, any surplus would be exported.
    zero_export = _is_unknown(export_limit_w) & is_at_export_limit(grid_import_w, 0) & full
    return (is_at_export_limit(grid_import_w, export_limit_w) & nowhere_to_go) | zero_export


def held_at_export_limit(
    grid_import_w: float | None,
    export_limit_w: float | None,
    battery_w: float | None,
    battery_soc_percent: float | None,
) -> bool:
    """`is_held_back` for one reading of a producing inverter, with None for what is not known."""
    values = (grid_import_w, export_limit_w, battery_w, battery_soc_percent)
    return bool(is_held_back(*(nan if value is None else value for value in values)))


def _is_unknown(value: Any) -> Any:
    return value != value
