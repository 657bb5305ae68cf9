"""Sources joined by time: each power reading gets the nearest value of everything else."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from pvcem.checks.power.screening import steadiness
from pvcem.checks.power.screening.sources import column, first_known, median, step_s
from pvcem.checks.power.setup import Setup
from pvcem.core.readings import Floats, Mask, Series
from pvcem.job.power import Acceptance

# These change within seconds. Voltage, temperatures and settings take minutes.
_FAST = {
    *("irradiance_w_m2", "current_a", "power_w", "ac_power_w"),
    *("inverter_ac_w", "limited", "battery_w", "grid_import_w"),
}
# A log coarser than this cannot show a passing cloud.
_COARSEST_STEADY_S = 120


@dataclass(frozen=True)
class Track:
    """The known values of one quantity from one source."""

    series: Series
    time_s: Floats
    values: Floats
    step_s: float


def tracks(sources: list[Series], name: str) -> list[Track]:
    found = []
    for series in sources:
        if name in series.columns and (known := ~np.isnan(series.columns[name])).any():
            time_s, values = series.time_s, series.columns[name]
            if not known.all():
                time_s, values = time_s[known], values[known]
            found.append(Track(series, time_s, values, np.inf if series.typed else step_s(time_s)))
    return found


@dataclass(frozen=True)
class Match:
    """For each row, which track gives its value (-1: none) and where in that track."""

    tracks: list[Track]
    track: np.ndarray
    index: np.ndarray

    def take(self, per_track: list[Floats] | None = None) -> Floats:
        """The matched values, or the same rows of `per_track`, which has one array a track."""
        result = np.full(len(self.track), np.nan)
        for number, values in enumerate(per_track or [track.values for track in self.tracks]):
            rows = self.track == number
            result[rows] = values[self.index[rows]]
        return result

    def typed(self) -> Mask:
        return np.take([*(track.series.typed for track in self.tracks), False], self.track)

    def from_inverter(self) -> Mask:
        return np.take([*(t.series.from_inverter for t in self.tracks), False], self.track)


def nearest(known_s: Floats, wanted_s: Floats) -> tuple[np.ndarray, Floats]:
    """For each wanted time, the place of the nearest known one and how far it is."""
    after = np.minimum(np.searchsorted(known_s, wanted_s), len(known_s) - 1)
    before = np.maximum(after - 1, 0)
    earlier = abs(known_s[before] - wanted_s) <= abs(known_s[after] - wanted_s)
    place = np.where(earlier, before, after)
    return place, abs(known_s[place] - wanted_s)


def match(rows: Series, name: str, found: list[Track], rules: Acceptance) -> Match:
    limit_s = rules.max_age_s if name in _FAST else rules.max_age_slow_s
    has_own = ~np.isnan(column(rows, name))
    chosen, index = np.full(len(rows), -1, np.int16), np.zeros(len(rows), np.intp)
    best_s = np.where(has_own, -1.0, np.inf)
    for number, track in enumerate(found):
        own = track.series is rows
        if own:
            chosen[has_own], index[has_own] = number, np.arange(len(track.values))
        if has_own.all() or (own and name in _FAST and not rows.typed):
            continue
        place, age_s = nearest(track.time_s, rows.time_s)
        # A slow logger's value stands for the time around it.
        reach_s = max(limit_s, track.step_s / 2) if track.step_s <= 3600 else limit_s
        better = (age_s <= reach_s) & (age_s < best_s)
        if own and rows.flagged is not None:
            better &= ~rows.flagged  # a failed sensor stays a gap
        chosen[better], index[better], best_s[better] = number, place[better], age_s[better]
    return Match(found, chosen, index)


def _swings(track: Track, rules: Acceptance) -> Floats:
    """The irradiance's recent swing at each of its own samples. NaN where it cannot be known."""
    if track.step_s > max(_COARSEST_STEADY_S, rules.stability_s):
        return np.full(len(track.values), np.nan)
    return steadiness.swing(track.time_s, track.values, max(rules.stability_s, 1.5 * track.step_s))


def _lags_w_m2(track: Track, rules: Acceptance) -> Floats:
    """How far the irradiance is ahead of the modules' temperature. NaN where it is unknown."""
    if track.step_s > rules.warm_up_s / 2:
        return np.full(len(track.values), np.nan)
    return track.values - steadiness.lagged(track.time_s, track.values, rules.warm_up_s)


@dataclass
class Table:
    """Readings side by side, in time order."""

    time_s: Floats
    irradiance_w_m2: Floats
    ambient_c: Floats
    module_c: Floats
    voltage_v: Floats
    # Signed, as the clamp gave it.
    current_a: Floats
    power_w: Floats
    swing: Floats
    lag_w_m2: Floats
    flagged: Mask
    # The irradiance or the power was read by eye, so not at the same instant as the other.
    typed: Mask
    voltage_typed: Mask
    voltage_from_inverter: Mask
    rear_w_m2: Floats
    # The place in `Screened.sources` of the row's own series.
    source: np.ndarray


def joined(sources: list[Series], wanted: list[Mask], method: str, setup: Setup) -> Table:
    rules = setup.rules
    names = ("irradiance_w_m2", "ambient_c", "module_c", "voltage_v")
    found = {name: tracks(sources, name) for name in (*names, "rear_w_m2")}
    track_swings = [_swings(track, rules) for track in found["irradiance_w_m2"]]
    lags_w_m2 = [_lags_w_m2(track, rules) for track in found["irradiance_w_m2"]]
    parts: list[list[np.ndarray]] = []
    for place, (rows, keep) in enumerate(zip(sources, wanted, strict=True)):
        if not keep.any():
            continue
        light, ambient, module, voltage = (match(rows, n, found[n], rules) for n in names)
        voltage_v, current_a = abs(voltage.take()), column(rows, "current_a")
        if method == "dc":
            power_w = first_known(column(rows, "power_w"), voltage_v * abs(current_a))
        else:
            power_w = column(rows, "ac_power_w") / setup.given.efficiency.value
        rear_w_m2 = column(rows, "rear_w_m2")
        if found["rear_w_m2"]:
            rear_w_m2 = match(rows, "rear_w_m2", found["rear_w_m2"], rules).take()
        values = [
            *(rows.time_s, light.take(), ambient.take(), module.take(), voltage_v, current_a),
            *(power_w, light.take(track_swings), light.take(lags_w_m2)),
            np.zeros(len(rows), bool) if rows.flagged is None else rows.flagged,
            light.typed() | rows.typed,
            voltage.typed() & (not rows.typed),
            voltage.from_inverter(),
            rear_w_m2,
            np.full(len(rows), place, np.int16),
        ]
        # Free each column once it is filtered, so that a long log is never held twice.
        del light, ambient, module, voltage, voltage_v, current_a, power_w, rear_w_m2
        parts.append([values.pop(0)[keep] for _column in range(len(values))])
    if len(parts) == 1:
        return Table(*parts[0])
    if not parts:
        kinds: dict[object, type] = {Floats: float, Mask: bool}
        return Table(*(np.empty(0, kinds.get(f.type, int)) for f in fields(Table)))
    order = np.argsort(np.concatenate([part[0] for part in parts]), kind="stable")
    return Table(*(np.concatenate(each)[order] for each in zip(*parts, strict=True)))


def values_at(
    time_s: Floats, sources: list[Series], names: Iterable[str], rules: Acceptance
) -> Series:
    """Those of the named columns that any source has, at these times."""
    wanted = Series("", time_s, {})
    found = {name: tracks(sources, name) for name in names}
    columns = {
        name: match(wanted, name, each, rules).take() for name, each in found.items() if each
    }
    return Series("", time_s, columns)


def fill_rear(table: Table, sources: list[Series], setup: Setup) -> bool:
    """Fill gaps in the rear irradiance from the string's setting, or the log's median.

    Returns whether there is a rear irradiance to use.
    """
    if not setup.bifaciality:
        return False
    usual_w_m2 = setup.rear_w_m2
    if usual_w_m2 is None and (found := tracks(sources, "rear_w_m2")):
        usual_w_m2 = median(np.concatenate([track.values for track in found]))
    if usual_w_m2 is not None:
        table.rear_w_m2 = first_known(table.rear_w_m2, usual_w_m2)
    return usual_w_m2 is not None


def dc_current_a(table: Table, setup: Setup) -> Floats:
    with np.errstate(all="ignore"):
        voltage_v = first_known(table.voltage_v, setup.string_v or np.nan)
        return first_known(table.current_a, table.power_w / np.maximum(voltage_v, 1))
