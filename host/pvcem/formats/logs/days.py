"""Weather and power that have no day in common, as when the wrong file was picked."""

from collections.abc import Iterable
from datetime import date, tzinfo

import numpy as np

from pvcem.core.dates import moment_of
from pvcem.core.errors import Notice
from pvcem.core.i18n import _, day_text
from pvcem.core.readings import Floats, Series
from pvcem.formats.logs.repeats import CARRIERS

WEATHER_COLUMNS = ("irradiance_w_m2", "ambient_c", "module_c", "sensor_a", "cell_mv")
POWER_COLUMNS = (*CARRIERS, "clamp_mv")


def times_with(series: Iterable[Series], names: Iterable[str]) -> list[Floats]:
    return [each.time_s for each in series if not each.columns.keys().isdisjoint(names)]


def another_day(
    name: str, weather_s: list[Floats], power_s: list[Floats], zone: tzinfo
) -> Notice | None:
    """`name` is where the weather comes from."""
    if any(mine is theirs for mine in weather_s for theirs in power_s):
        return None
    weather, power = _days(weather_s, zone), _days(power_s, zone)
    if not weather or not power or weather & power:
        return None
    text = _(
        "{path}: the weather is of another day ({weather}) than the power ({power}). "
        "Use the file of the same day, or check the logger's clock and --date-order."
    )
    words = {"path": name, "weather": _span_text(weather), "power": _span_text(power)}
    return Notice("weather_of_another_day", text.format(**words))


def _days(times_s: list[Floats], zone: tzinfo) -> set[date]:
    hours: set[float] = set()
    for time_s in times_s:
        some_s = time_s[:: len(time_s) // 50_000 + 1]
        hours.update(np.unique(some_s[~np.isnan(some_s)] // 3600).tolist())
    return {moment_of(hour * 3600, zone).date() for hour in hours}


def _span_text(days: set[date]) -> str:
    return " – ".join(day_text(day) for day in sorted({min(days), max(days)}))
