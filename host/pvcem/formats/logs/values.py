"""A column's values in our units, with what no sensor can give left out, and their shape."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pvcem.core.dates import moment_of
from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _, num
from pvcem.core.readings import Floats
from pvcem.formats.logs.headers import Header
from pvcem.formats.logs.roles import ROLES
from pvcem.formats.logs.words import Unit, parse_unit, units_of

# What loggers and Modbus registers hold in place of a reading.
_NO_DATA = (
    *(-999999, -99999, -32768, -9999, -7999, -6999, -999.9, -999, -99.9, -99),
    *(999.9, 6553.5, 9999, 32767, 65535, 99999, 999999),
)
# A long log's shape shows in this many of its rows.
_SHAPE_ROWS = 20_000
_TYPEABLE = str.maketrans("²", "2", "°")
_OTHER_QUANTITIES = dict.fromkeys(("battery", "grid", "load"), ("energy",))
_OTHER_QUANTITIES["power_limit"] = ("percent",)


class Impossible(InputError):
    """Too many of a column's values are out of its role's range."""


@dataclass(eq=False)
class Channel:
    """One column of one device, or one entity of a long file."""

    path: Path
    header: Header
    role: str
    named: bool
    time_s: Floats
    cells: Floats
    # The user's, by role.
    units: Mapping[str, str]
    # Raised if it is ever read.
    problem: InputError | None = None
    # Given only if it is used.
    notices: list[Notice] = field(default_factory=list)
    # Why it was left, if it is: a kind in `remarks`.
    left: str = "other"
    # Of a status: the texts in its cells, and the place among them of each row's.
    texts: Sequence[str] = ()
    text_codes: NDArray[np.int32] = field(default_factory=lambda: np.zeros(0, np.int32))
    # Whether it comes from a source that drops each unit, of which kW is a usual one.
    may_be_in_kw: bool = False
    # Whether the file has it negative, and its sign was changed.
    negated: bool = False
    # Whether some of its rows were known for hourly means, and moved to the middle of their hour.
    hourly_means: bool = False
    _converted: bool = False

    @property
    def unit(self) -> Unit | None:
        return unit_of(self.role, self.header, self.units.get(self.role), self.path)

    @property
    def values(self) -> Floats:
        if self.problem is None and not self._converted:
            self._converted = True
            try:
                self._convert()
            except InputError as error:
                self.problem = error
        if self.problem:
            raise self.problem
        return self.cells

    def is_empty(self) -> bool:
        return bool(np.isnan(self.values[:100]).all() and np.isnan(self.values).all())

    def _convert(self) -> None:
        values, role, unit = self.cells, ROLES[self.role], self.unit
        words = {"path": self.path, "name": self.header.name, "option": unit_flag(self.role)}
        known = len(values) - np.count_nonzero(np.isnan(values))
        marks = _drop_no_data(values)
        if unit is None and self.may_be_in_kw and role.quantity == "power" and _is_in_kw(values):
            self.units = {**self.units, self.role: "kW"}
            unit = self.unit
            text = _("{path}: “{name}” states no unit, and was read as kW. If not, use {option}.")
            self.notices.append(Notice("unit_assumed", text.format(**words)))
        if unit and (unit.factor, unit.shift) != (1, 0):
            values *= unit.factor
            values += unit.shift
            np.round(values, 9, out=values)
        impossible = (values < role.low) | (values > role.high)
        # With no unit, a module that is often this hot is in °F.
        if self.role == "module" and not unit and np.count_nonzero(values > 90) > known / 10:
            impossible |= values > 90
        count = int(np.count_nonzero(impossible))
        examples = [*marks, *(values[impossible][:1] if count else ())]
        # A wrong unit also spoils the values that happen to look possible. A dead sensor is
        # constant, but so may be a temperature in kelvin.
        if count > max(known / 10, 2) and (np.ptp(values[impossible]) or 250 < examples[-1] < 350):
            text = _(
                "{path}: “{name}” has impossible values, such as {value}. "
                "Check the column, or give its unit with {option}."
            )
            raise Impossible(text.format(value=num(examples[-1]), **words))
        if count:
            values[impossible] = np.nan
        if examples:
            text = _(
                "{path}: values of “{name}” that no sensor gives were left empty: {count}, "
                "such as {value}."
            ).format(count=count + sum(marks.values()), value=num(examples[0]), **words)
            self.notices.append(Notice("cells_skipped", text))
        if self.role not in ("irradiance", "power", "ac_power"):
            return
        low, high = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
        # Some meters count what is given as negative. An idle inverter draws far less than this.
        if role.quantity == "power" and low < -200 and high < -low / 20:
            values *= -1
            high, self.negated = -low, True
            text = _("{path}: “{name}” is negative, so its sign was changed.")
            self.notices.append(Notice("sign_changed", text.format(**words)))
        # In kW/m² or kW, the largest value of a day would be about this small.
        small = {"irradiance": 2, "power": 100, "ac_power": 100}.get(self.role, 0)
        if unit is None and 0.1 < high < small:
            text = _(
                "{path}: “{name}” states no unit and is small for {unit}. If need be, use {option}."
            ).format(unit=units_of(role.quantity)[0], **words)
            self.notices.append(Notice("unit_assumed", text))


def _is_in_kw(values: Floats) -> bool:
    """Too small for watts, and too finely graded for the trace that a dead input shows."""
    peak = np.fmax.reduce(values, initial=0)
    return bool(0.3 < peak < 100 and len(np.unique(values[values > peak / 2])) > 10) and bool(
        (abs(values * 10 - np.round(values * 10)) > 1e-6).any()
    )


def unit_of(role: str, header: Header, given: str | None, path: Path) -> Unit | None:
    """The user's unit, or else the header's. None if neither says."""
    unit = header.unit if given is None else parse_unit(given)
    quantities = (ROLES[role].quantity, *_OTHER_QUANTITIES.get(role, ()))
    if (unit and unit.quantity not in quantities) or (given and not unit):
        raise InputError(
            _("{path}: “{name}” cannot be in {unit}. Give its unit with {option}.").format(
                path=path,
                name=header.name,
                unit=unit.name if unit else given,
                option=unit_flag(role),
            )
        )
    return unit


def unit_flag(role: str) -> str:
    return f"--unit {role}=" + "|".join(units_of(ROLES[role].quantity)).translate(_TYPEABLE)


def largest(role: str, header: Header, given: str | None) -> float:
    """The largest sensible cell."""
    unit = parse_unit(given) if given else header.unit
    return (ROLES[role].high - unit.shift) / unit.factor if unit else ROLES[role].high


def _drop_no_data(values: Floats) -> dict[float, int]:
    """Empty the codes for "no data". 9999 W is a real power only if others lie near it."""
    low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    dropped = {}
    for mark in _NO_DATA:
        if low <= mark <= high and (found := values == mark).any():
            count = int(np.count_nonzero(found))
            if np.count_nonzero(abs(values - mark) < abs(mark) / 20) == count:
                values[found], dropped[mark] = np.nan, count
    return dropped


def thinned(time_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Some of the known values, in time order."""
    every = len(values) // _SHAPE_ROWS + 1
    time_s, values = time_s[::every], values[::every]
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[np.argsort(time_s[rows], kind="stable")]
    return time_s[rows], values[rows]


def percentiles(values: Floats, *percents: float) -> list[float]:
    """The nearest ranks, in a tenth of the time that numpy takes. NaN if there are no values."""
    ordered = np.sort(values) if len(values) else [np.nan]
    return [float(ordered[round(each / 100 * (len(ordered) - 1))]) for each in percents]


def step_s(time_s: Floats) -> float:
    """The usual time between rows. Zero when there are not two."""
    steps_s = np.diff(np.sort(time_s[:_SHAPE_ROWS]))
    steps_s = steps_s[steps_s > 0]
    return percentiles(steps_s, 50)[0] if len(steps_s) else 0.0


def aligned(at_s: Floats, time_s: Floats, values: Floats) -> Floats:
    """The values at other times: the nearest, if it is within half a step."""
    if at_s is time_s:
        return values
    order = np.argsort(time_s, kind="stable")
    known_s = time_s[order]
    after = np.minimum(np.searchsorted(known_s, at_s), len(known_s) - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(abs(known_s[before] - at_s) <= abs(known_s[after] - at_s), before, after)
    near = abs(known_s[nearest] - at_s) <= min(max(step_s(known_s) / 2, 1), 1800)
    return np.where(near, values[order[nearest]], np.nan)


def held(at_s: Floats, time_s: Floats, values: Floats, endless: bool = False) -> Floats:
    """The values at other times: each stands until the next, or for two steps if not `endless`."""
    if at_s is time_s:
        return values
    order = np.argsort(time_s, kind="stable")
    known_s = time_s[order]
    # One poll's values may be written a moment apart.
    latest = np.searchsorted(known_s, at_s + 1, side="right") - 1
    stands = latest >= 0
    if not endless:
        stands &= at_s - known_s[latest] <= 2 * step_s(known_s)
    return np.where(stands, values[order[latest]], np.nan)


def side_by_side(series: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, list[Floats]]:
    """Some of the times of the first series, and the values of each at those times."""
    first_s = series[0][0]
    some = slice(None, None, len(first_s) // _SHAPE_ROWS + 1)
    return first_s[some], [
        values[some] if time_s is first_s else aligned(first_s[some], time_s, values)
        for time_s, values in series
    ]


def ratios(top: tuple[Floats, Floats], bottom: tuple[Floats, Floats]) -> Floats:
    """One series of times and values over another, where the other is strong."""
    every = len(top[0]) // _SHAPE_ROWS + 1
    same = top[0] is bottom[0]
    under = abs(bottom[1][::every] if same else aligned(top[0][::every], *bottom))
    over = abs(top[1][::every])
    strong = (under > np.fmax.reduce(under, initial=0) / 2) & ~np.isnan(over)
    return np.asarray(over[strong] / under[strong])


def ratio(top: tuple[Floats, Floats], bottom: tuple[Floats, Floats]) -> float | None:
    found = ratios(top, bottom)
    return percentiles(found, 50)[0] if len(found) else None


def goes_up_and_down(channel: Channel) -> bool:
    steps = np.diff(thinned(channel.time_s, channel.values)[1])
    falls, rises = np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)
    return bool(min(falls, rises) > max((falls + rises) / 10, 1))


def flows_both_ways(channel: Channel) -> bool:
    """As a grid meter's or a battery's power does. An idle inverter draws next to nothing."""
    values = thinned(channel.time_s, channel.values)[1]
    low, high = percentiles(values, 10, 99) if len(values) else (0, 0)
    return bool(low < -max(high / 20, 50) and high > 50)


def only_rises(channel: Channel, zone: tzinfo) -> bool:
    """Whether it keeps rising like an energy counter, for longer than a morning's sun does."""
    time_s, values = thinned(channel.time_s, channel.cells)
    steps = np.diff(values)
    restarts = (steps < 0) & (values[1:] <= values[:-1] / 10)
    if ((steps < 0) & ~restarts).any():
        return False
    for run in np.split(np.arange(len(steps)), np.flatnonzero(restarts) + 1):
        if len(rises := run[steps[run] > 0]) >= 10:
            first, last = rises[0], rises[-1] + 1
            hours, end = (time_s[last] - time_s[first]) / 3600, moment_of(time_s[last], zone)
            creeps = values[last] < 1.04 * values[first]
            if hours >= 9 or (hours >= 3 and end.hour >= 17) or (hours >= 2 and creeps):
                return True
    return False
