"""A feed is a power or a sensor read from a log, with the columns that it came from."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pvcem.core.errors import Notice
from pvcem.core.i18n import _, num
from pvcem.core.readings import Floats, Readings, Series
from pvcem.core.row import IMPORTED, INVERTER, MEASURED
from pvcem.formats.logs.headers import Header
from pvcem.formats.logs.layout import Layout
from pvcem.formats.logs.remarks import Origin, Remark
from pvcem.formats.logs.repeats import repeated_within, repeats_notice
from pvcem.formats.logs.roles import ROLES, STATE_ROLES, Question, flag
from pvcem.formats.logs.values import Channel, aligned, ratio, thinned
from pvcem.formats.logs.words import units_of

# The ranks of a power. A lone voltage or current needs the other from another file.
LONE, ENERGY, UNSTATED, AC, DC, NAMED = range(1, 7)
# These describe the whole inverter, so each of its inputs has the same values.
INVERTER_COLUMNS = {
    *("inverter_ac_w", "limited", "battery_w", "battery_soc_percent", "grid_import_w"),
    *("export_limit_w", "power_limit_w", "power_limit_percent"),
}


@dataclass(eq=False)
class Feed:
    time_s: Floats
    # By the names in `Row`.
    columns: dict[str, Floats]
    # The channels behind them, by role.
    used: dict[str, list[Channel]]
    # Of two feeds for the same hours, the one with the higher rank is used.
    rank: float = 0
    doubts: list[Remark] = field(default_factory=list)
    # Empty for a file's only device, and for a sensor that is no device's own.
    device: str = ""
    # The line that names the device, which may hold its serial number.
    title: str = ""
    from_inverter: bool = False
    # Of a whole device: every numbered input in order, with those that read zero all day.
    all_inputs: list["Feed"] = field(default_factory=list)
    # Those that deserve a result of their own: live, or dead where the file expects a string.
    inputs: list["Feed"] = field(default_factory=list)
    # Of an input, its number.
    input: str = ""
    # The channels behind its status, limits, battery and grid, by role.
    state: dict[str, list[Channel]] = field(default_factory=dict)
    # Of a sensor: it is one of several, each for the plane that the user gives it.
    for_plane: bool = False

    @classmethod
    def of(cls, used: dict[str, list[Channel]], rank: float = 0) -> "Feed":
        """The channels of each role added up, at the times of the first."""
        used = {role: channels for role, channels in used.items() if channels}
        time_s = next(iter(used.values()))[0].time_s
        columns = {
            ROLES[role].column: total(aligned(time_s, c.time_s, c.values) for c in channels)
            for role, channels in used.items()
        }
        return cls(time_s, columns, used, rank)

    @property
    def name(self) -> str:
        return f"{self.device} PV{self.input}".strip() if self.input else self.device

    @property
    def path(self) -> Path:
        return self.channels[0].path

    @property
    def channels(self) -> list[Channel]:
        return [channel for channels in self.used.values() for channel in channels]

    @property
    def power(self) -> tuple[Floats, Floats] | None:
        """The times and the watts, DC or AC."""
        columns = self.columns
        for name in ("power_w", "ac_power_w"):
            if name in columns:
                return self.time_s, columns[name]
        return (
            (self.time_s, columns["voltage_v"] * columns["current_a"]) if self.has_power else None
        )

    @property
    def has_power(self) -> bool:
        names = self.columns.keys()
        return bool(names & {"power_w", "ac_power_w"}) or names >= {"voltage_v", "current_a"}

    @property
    def peak_w(self) -> float:
        power = self.power
        return float(np.fmax.reduce(power[1])) if power else 0.0

    def ratio(self, other: "Feed") -> float | None:
        """Its power over another's, in strong sun."""
        over, under = self.power, other.power
        if over and under:
            return ratio(over, under)
        if over and "meter_kwh" in other.columns:
            return _over_meter(over, other)
        share = _over_meter(under, self) if under and "meter_kwh" in self.columns else None
        return share and 1 / share

    def agrees(self, parts: "Feed") -> bool:
        """Whether its power is what other columns give. If not, a doubt is added to it."""
        share = self.ratio(parts) or 1
        # A current with no unit may be in mA.
        in_ma = abs(share * 1000 - 1) <= 0.02 and not all(c.unit for c in parts.channels)
        if abs(share - 1) > 0.02 and not (in_ma and self.peak_w > 100):
            role = "power" if "power" in self.used else "current"
            self.doubt("disagree", role, num(float(f"{share:.3g}")))
        return abs(share - 1) <= 0.02

    def take(self, parts: "Feed") -> None:
        """Keep the voltage and current of `parts` beside this power."""
        for name in parts.columns.keys() & {"voltage_v", "current_a"}:
            self.columns[name] = aligned(self.time_s, parts.time_s, parts.columns[name])
        self.used = parts.used | self.used

    def is_live(self) -> bool:
        """An input with nothing plugged in shows a trace of current at most."""
        name = next(name for name in ("current_a", "power_w", "ac_power_w") if name in self.columns)
        return bool(np.fmax.reduce(abs(self.columns[name])) > 0.15 * (name == "current_a"))

    @property
    def idle(self) -> bool:
        return self.has_power and not self.is_live()

    @property
    def main_role(self) -> str:
        """The role whose columns give its power."""
        roles = ("power", "current", "ac_power", "meter", *self.used)
        return next(role for role in roles if role in self.used)

    def flag(self, scoped: bool) -> str:
        """The option that names this power's columns."""
        role = self.main_role
        headers = [channel.header for channel in self.used[role]]
        return flag(role, headers, headers, str(self.path) if scoped else "")

    def doubt(
        self, kind: str, role: str, detail: str = "", channels: Sequence[Channel] = ()
    ) -> None:
        """About its columns of that role, or else about the given ones."""
        names = dict.fromkeys(channel.header.name for channel in channels or self.used[role])
        self.doubts.append(Remark(kind, "+".join(names), detail))


def _over_meter(power: tuple[Floats, Floats], meter: Feed) -> float | None:
    """The energy that a power adds up to, over what a meter counted in the same hours."""
    time_s, total_kwh = thinned(meter.time_s, meter.columns["meter_kwh"])
    power_w, spans_s, rises_kwh = aligned(time_s, *power), np.diff(time_s), np.diff(total_kwh)
    made_kwh = abs(power_w[1:] + power_w[:-1]) / 2 * spans_s / 3.6e6
    both = (spans_s <= 3600) & (rises_kwh >= 0) & ~np.isnan(made_kwh)
    counted_kwh = rises_kwh[both].sum()
    return float(made_kwh[both].sum() / counted_kwh) if counted_kwh else None


def conflicting_powers(feeds: Sequence[Feed]) -> Question:
    """Columns of different kinds, or of different files, that give different powers."""
    apart = len({feed.path for feed in feeds}) > 1
    options = [feed.flag(scoped=apart) for feed in feeds]
    if apart:
        text = _("{path} and {other} give different powers for the same times.")
        text += " " + _("Take one string at a time.")
    else:
        text = _("{path}: it is not clear which columns give the modules' power.")
    words = {"path": feeds[0].path, "other": feeds[-1].path, "options": " | ".join(options)}
    return Question(f"{text} {_('Choose with: {options}.')}".format(**words), "power", [])


def total(columns: Iterable[Floats]) -> Floats:
    first, *others = columns
    return sum(others, first)


def added(feeds: Sequence[Feed]) -> Feed:
    """Several inputs as one. Their voltages become the one that gives their whole power."""
    # An idle input adds nothing, and its voltage is not that of the strings.
    feeds = [feed for feed in feeds if not feed.idle] or feeds
    first = feeds[0]
    if len(feeds) == 1:
        return first

    def summed(parts: Iterable[tuple[Floats, Floats] | None]) -> Floats:
        return total(aligned(first.time_s, *part) for part in parts if part)

    shared = set.intersection(*(set(feed.columns) for feed in feeds))
    columns = {
        name: summed((feed.time_s, feed.columns[name]) for feed in feeds)
        for name in shared & {"ac_power_w", "meter_kwh", "current_a"}
    }
    if all("ac_power_w" not in feed.columns and feed.has_power for feed in feeds):
        columns["power_w"] = power_w = summed(feed.power for feed in feeds)
        if shared >= {"voltage_v", "current_a"}:
            current_a = columns["current_a"]
            volts = summed((feed.time_s, feed.columns["voltage_v"]) for feed in feeds) / len(feeds)
            columns["voltage_v"] = np.divide(power_w, current_a, out=volts, where=current_a != 0)
    if len({feed.device for feed in feeds}) == 1:
        columns |= {name: first.columns[name] for name in shared & INVERTER_COLUMNS}
    else:
        for name in {"limited", "battery_w"} & {name for feed in feeds for name in feed.columns}:
            having = (feed for feed in feeds if name in feed.columns)
            parts = [aligned(first.time_s, feed.time_s, feed.columns[name]) for feed in having]
            columns[name] = np.fmax.reduce(parts) if name == "limited" else total(parts)
    doubts = [doubt for feed in feeds for doubt in feed.doubts]
    whole = replace(first, columns=columns, used=_used(feeds), doubts=doubts)
    return replace(whole, inputs=[], all_inputs=[], input="")


@dataclass(eq=False)
class LogFile:
    layout: Layout
    # A pvcem log needs no choices, and has only these.
    own: Readings | None = None
    # The names of the time columns.
    time: list[str] = field(default_factory=list)
    headers: list[Header] = field(default_factory=list)
    # Every column that could serve a role.
    channels: list[Channel] = field(default_factory=list)
    powers: list[Feed] = field(default_factory=list)
    sensors: list[Feed] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    # Whether the time zone had to be supplied.
    local_times: bool = False

    @property
    def path(self) -> Path:
        return self.layout.path

    @property
    def feeds(self) -> list[Feed]:
        """Its sensors, its devices and all their inputs."""
        return [*self.sensors, *(each for f in self.powers for each in (f, *f.all_inputs))]

    def origin(self, feeds: Sequence[Feed] | None = None) -> Origin:
        """Of some of its feeds, or of all. What was left is the whole file's."""
        everything = [*self.powers, *(i for f in self.powers for i in f.inputs), *self.sensors]
        taken = {c.header.name for feed in everything for c in feed.channels}
        feeds = [*self.sensors, *self.powers] if feeds is None else feeds
        used = _used(feeds)
        for feed in feeds:
            used |= {role: [*used.get(role, ()), *each] for role, each in feed.state.items()}
        left: dict[str, str] = {}
        for channel in (c for c in self.channels if c.header.name not in taken):
            # One device's rows leave the columns of the others empty.
            if left.get(channel.header.name, "empty") == "empty":
                left[channel.header.name] = channel.left
        names = {role: list(dict.fromkeys(c.header.name for c in used[role])) for role in used}
        return Origin(
            str(self.path),
            self.layout.source.sheet_name,
            self.layout.vendor.name or None,
            " + ".join(dict.fromkeys(f.name for f in feeds if f.name and f not in self.sensors)),
            {"time": self.time, **names} if self.time else {},
            {role: _unit_name(channels[0]) for role, channels in used.items()},
            [Remark(kind, name) for name, kind in left.items()],
            list(dict.fromkeys(doubt for feed in feeds for doubt in feed.doubts)),
        )

    def readings(self, feeds: Sequence[Feed]) -> Readings:
        """Feeds from the same rows become one series, in which each repeated row counts once."""
        readings = Readings()
        for together in _by_rows(feeds):
            columns = {name: values for feed in together for name, values in feed.columns.items()}
            # Files with the same columns are one logger's days, so they are one source.
            number = sum(1 << place for place, name in enumerate(MEASURED) if name in columns)
            kind = INVERTER if any(feed.from_inverter for feed in together) else ""
            series = Series(f"{IMPORTED}{kind}{number}", together[0].time_s, columns)
            copies, shared = repeated_within(series)
            if copies.any():
                readings.warnings.append(repeats_notice(self.path, int(copies.sum())))
            if shared:
                text = _(
                    "{path}: rows that share a time but differ: {count}. "
                    "Check that the times have their seconds and that the log is of one string."
                ).format(path=self.path, count=shared)
                readings.warnings.append(Notice("times_repeated", text))
            readings.series.append(series.select(~copies))
        readings.warnings += [n for feed in feeds for c in feed.channels for n in c.notices]
        return readings


def _by_rows(feeds: Sequence[Feed]) -> Iterator[list[Feed]]:
    groups: dict[int, list[Feed]] = {}
    for feed in feeds:
        groups.setdefault(id(feed.time_s), []).append(feed)
    return iter(groups.values())


def _used(feeds: Sequence[Feed]) -> dict[str, list[Channel]]:
    used = {role: [c for feed in feeds for c in feed.used.get(role, ())] for role in ROLES}
    return {role: list(dict.fromkeys(channels)) for role, channels in used.items() if channels}


def _unit_name(channel: Channel) -> str:
    if channel.role != "status" and channel.unit:
        return channel.unit.name
    return "" if channel.role in STATE_ROLES else units_of(ROLES[channel.role].quantity)[0]
