"""Which columns give the irradiance and the temperatures. Across files, the better source wins."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from pvcem.core.i18n import _
from pvcem.core.readings import Floats
from pvcem.formats.logs.choosing.stations import split_by_station
from pvcem.formats.logs.feeds import Feed
from pvcem.formats.logs.headers import Header
from pvcem.formats.logs.roles import AT, ROLES, Question, flag, several
from pvcem.formats.logs.tables import DeviceColumns
from pvcem.formats.logs.values import Channel, Impossible, aligned, only_rises, percentiles, thinned

_NAMED, _SCOPED = 8, 9
_STRONG_SUN_W_M2 = 600
# In strong sun, any module is warmer than the air by this much.
_LEAST_RISE_C = 3
# Thermometers on one array agree within this.
_APART_C = 8


class Sensors:
    """`powered` are the tables that gave a power: their sensors are that device's own."""

    def __init__(
        self, tables: Sequence[DeviceColumns], powered: Sequence[DeviceColumns], zone: tzinfo
    ) -> None:
        self._tables, self._powered, self._zone = tables, powered, zone
        self.table_of: dict[Feed, DeviceColumns] = {}
        # While one plane's sensors are chosen, the only channels that may serve.
        self._only: set[Channel] | None = None

    def choose(self, several_planes: bool = False) -> list[Feed]:
        """With `several_planes`, irradiances that differ are each a plane's, and no question."""
        lights = list(self._irradiances())
        try:
            light = self._settle("irradiance", lights)
        except Question:
            best = [feed for feed in lights if feed.rank == max(each.rank for each in lights)]
            if not several_planes or best[0].channels[0].named:
                raise
            stations = split_by_station([feed.channels[0] for feed in best], self._tables)
            if len(stations) < 2:
                raise
            return [feed for each in stations.items() for feed in self._of_station(*each)]
        return self._with_temperatures(light)

    def _of_station(self, name: str, channels: set[Channel]) -> list[Feed]:
        self._only = channels
        feeds = self._with_temperatures(self._settle("irradiance", list(self._irradiances())))
        for feed in feeds:
            feed.device, feed.for_plane = name, True
        return feeds

    def _with_temperatures(self, light: list[Feed]) -> list[Feed]:
        question = None
        try:
            air = self._settle("ambient", list(self._ambients()))
        except Question as asked:
            air, question = [], asked
        modules = self._settle("module", list(self._modules(light, air)))
        # Either temperature will do, so the modules' spares the user a choice of the other.
        if question and not modules:
            raise question
        others = [
            self._settle(
                role, [self._mean(t, role, c) for t in self._tables if (c := self._usable(t, role))]
            )
            for role in ("rear", "sensor")
        ]
        return [*light, *air, *modules, *others[0], *others[1]]

    def _usable(self, table: DeviceColumns, role: str) -> list[Channel]:
        """What the user named always serves. The others must behave like their role."""
        found = []
        for channel in sorted(table.of(role), key=lambda each: each.header.name):
            if self._only is not None and channel not in self._only:
                continue
            channel.left = "" if channel.named else self._reason_to_leave(table, channel)
            try:
                if not channel.left and channel.is_empty():
                    channel.left = "empty"
            except Impossible:
                if channel.named:
                    raise
                channel.left = "impossible"
            if not channel.left:
                channel.left = "other"
                found.append(channel)
        return found

    def _reason_to_leave(self, table: DeviceColumns, channel: Channel) -> str:
        header, words = channel.header, channel.header.meanings
        if channel.role == "irradiance" and "horizontal" in words:
            return "horizontal"
        if header.quantity == "irradiance":
            # A micro-inverter's "irradiation" is each channel's power over the module's rating.
            if not header.unit and "channel" in words and np.fmax.reduce(channel.cells) < 150:
                return "percent"
            return "counter" if only_rises(channel, self._zone) else ""
        inverters = header.device and not header.owner
        own = table.layout.vendor.inverter and self._is_indoors(table)
        return "inside" if words & {"inside", "inverter", "power"} or inverters or own else ""

    def _is_indoors(self, table: DeviceColumns) -> bool:
        """Whether the table is an inverter's alone, with no sensor of the sun beside it."""
        lit = any(c.role == "irradiance" and (c.cells > 0).any() for c in table.channels)
        return table in self._powered and not lit

    def _may_be_inside(self, table: DeviceColumns, channel: Channel) -> bool:
        """Only an inverter logs the grid, and it calls its transistors a module."""
        grid = table.has("ac", "voltage") or table.has("frequency")
        return grid and not channel.named and self._is_indoors(table)

    def _irradiances(self) -> Iterator[Feed]:
        for table in self._tables:
            for channel in self._usable(table, "irradiance"):
                words = channel.header.meanings
                in_plane = bool(words & {"plane", "module", "array", "dc"})
                vague = not in_plane and bool(
                    words & {"global", "solar"} or "irradiance" not in words
                )
                feed = self._feed(table, "irradiance", [channel], 3 if in_plane else 2 - vague)
                if "horizontal" in words:
                    feed.doubt("horizontal", "irradiance")
                elif vague and not channel.named:
                    feed.doubt("maybe_horizontal", "irradiance")
                if channel.named and only_rises(channel, self._zone):
                    feed.doubt("counter", "irradiance")
                # A sensor that is stuck serves only if there is no other.
                if not channel.named and not np.ptp(thinned(channel.time_s, channel.values)[1]):
                    feed.rank -= 3
                yield feed

    def _ambients(self) -> Iterator[Feed]:
        for table in self._tables:
            indoors = self._is_indoors(table)
            for channel in self._usable(table, "ambient"):
                hot_c = percentiles(thinned(channel.time_s, channel.values)[1], 75)[0]
                if not channel.named and hot_c > (42 if indoors else 50):
                    channel.left = "inside" if indoors else "hot"
                else:
                    yield self._feed(table, "ambient", [channel], 2 - indoors)

    def _modules(self, light: list[Feed], air: list[Feed]) -> Iterator[Feed]:
        for table in self._tables:
            found = self._usable(table, "module")
            if found and not found[0].named:
                found = [channel for channel in found if _warms_up(channel, light, air)]
                outdoors = any(self.table_of[feed] is not table for feed in air)
                modules = [c for c in found if "cell" not in c.header.meanings]
                for channel in found:
                    if outdoors and self._may_be_inside(table, channel):
                        channel.left = "inside"
                    elif modules and channel not in modules:
                        channel.left = "cell"
                found = _agreeing_thermometers(table, [c for c in found if c.left == "other"])
            if found:
                yield self._mean(table, "module", found)

    def _mean(self, table: DeviceColumns, role: str, channels: list[Channel]) -> Feed:
        feed = self._feed(table, role, channels[:1], 2 - self._is_indoors(table))
        if len(channels) > 1:
            stack = np.array([aligned(feed.time_s, c.time_s, c.values) for c in channels])
            count = np.count_nonzero(~np.isnan(stack), axis=0)
            feed.used[role] = channels
            feed.columns[ROLES[role].column] = np.nansum(stack, 0) / np.where(count, count, np.nan)
        return feed

    def _feed(self, table: DeviceColumns, role: str, channels: list[Channel], rank: float) -> Feed:
        if channels[0].named:
            rank = _SCOPED if role in table.asked.scoped else _NAMED
        feed = Feed.of({role: channels}, rank)
        feed.device = table.device if table in self._powered else ""
        if role in ("ambient", "module") and self._may_be_inside(table, channels[0]):
            feed.doubt("maybe_inside", role)
        self.table_of[feed] = table
        return feed

    def _settle(self, role: str, feeds: list[Feed]) -> list[Feed]:
        """Each hour is served by the best source that covers it. Equals that differ are asked."""
        name, kept = ROLES[role].column, list[Feed]()
        spans = {feed: _span_s(feed.time_s, feed.columns[name]) for feed in feeds}
        for feed in sorted(feeds, key=lambda f: (-f.rank, f.channels[0].header.name, f.path.name)):
            values, table = feed.columns[name], self.table_of[feed]
            known = np.count_nonzero(~np.isnan(values))
            for other in kept:
                first_s, last_s = spans[other]
                apart = feed.device and other.device and feed.device != other.device
                if apart or first_s > spans[feed][1] or last_s < spans[feed][0]:
                    continue
                if other.rank == feed.rank:
                    theirs = aligned(feed.time_s, other.time_s, other.columns[name])
                    if np.count_nonzero(abs(values - theirs) > 1e-6) > 2:
                        raise self._question(role, other, feed, feeds)
                if other.rank > feed.rank or self.table_of[other] is table:
                    covered = (feed.time_s >= first_s) & (feed.time_s <= last_s)
                    values = np.where(covered | (self.table_of[other] is table), np.nan, values)
            if np.count_nonzero(~np.isnan(values)) > known / 10:
                feed.columns[name] = values
                kept.append(feed)
        return kept

    def _question(self, role: str, one: Feed, other: Feed, feeds: list[Feed]) -> Question:
        table = self.table_of[one]
        if one.path == other.path and one.channels[0].header != other.channels[0].header:
            equals = [f for f in feeds if f.rank == one.rank and f.path == one.path]
            headers = sorted({c.header for f in equals for c in f.channels}, key=lambda h: h.place)
            return several(table.path, role, headers, table.headers)
        if one.path == other.path and table.device != self.table_of[other].device:
            equals = [f for f in feeds if f.rank == one.rank and f.path == one.path]
            return _which_device(role, [(self.table_of[f], f.channels[0].header) for f in equals])
        if one.path == other.path or one.rank == _SCOPED:
            text = _("{path} and {other} differ in “{role}” for the same times. Keep only one.")
            words = {"path": f"{one.path} {table.device}".strip(), "role": _(ROLES[role].label)}
            rival = f"{other.path} {self.table_of[other].device}".strip()
            return Question(text.format(other=rival, **words), role, [])
        options = [
            flag(role, [c.header for c in f.channels], self.table_of[f].headers, str(f.path))
            for f in (one, other)
        ]
        text = _("Two files differ in “{role}” for the same times. Choose with {one} or {other}.")
        words = {"role": _(ROLES[role].label), "one": options[0], "other": options[1]}
        return Question(text.format(**words), role, [])


def _which_device(role: str, found: list[tuple[DeviceColumns, Header]]) -> Question:
    (table, first), path = found[0], found[0][0].path
    text = _("{path}: several devices give “{role}”: {names}. Choose one, as in {option}.")
    option = (
        flag(role, [first], table.headers, str(path)).removesuffix('"') + f'{AT}{table.device}"'
    )
    names = ", ".join(f"“{each.device}”" for each, _header in found[:20])
    headers = [replace(h, text=f"{h.text}{AT}{each.device}") for each, h in found]
    message = text.format(path=path, role=_(ROLES[role].label), names=names, option=option)
    return Question(message, role, headers)


def _span_s(time_s: Floats, values: Floats) -> tuple[float, float]:
    known = ~np.isnan(values)
    return time_s.min(where=known, initial=np.inf), time_s.max(where=known, initial=-np.inf)


def _warms_up(channel: Channel, light: list[Feed], air: list[Feed]) -> bool:
    time_s, module_c = thinned(channel.time_s, channel.values)
    time_s, module_c = time_s[:: len(time_s) // 2000 + 1], module_c[:: len(time_s) // 2000 + 1]
    sunny = _sampled(time_s, light, "irradiance_w_m2") > _STRONG_SUN_W_M2
    rises_c = (module_c - _sampled(time_s, air, "ambient_c"))[sunny]
    rises_c = rises_c[~np.isnan(rises_c)]
    if len(rises_c) >= 5 and np.percentile(rises_c, 75) < _LEAST_RISE_C:
        channel.left = "cool"
        return False
    return True


def _sampled(at_s: Floats, feeds: list[Feed], name: str) -> Floats:
    values = np.full(len(at_s), np.nan)
    for feed in feeds:
        values = np.fmax(values, aligned(at_s, *thinned(feed.time_s, feed.columns[name])))
    return values


def _agreeing_thermometers(table: DeviceColumns, channels: list[Channel]) -> list[Channel]:
    """The thermometers that agree. Of two that do not, the user has to say which is right."""
    if len(channels) < 2:
        return channels
    time_s = thinned(channels[0].time_s, channels[0].values)[0]
    stack = np.array([aligned(time_s, *thinned(c.time_s, c.values)) for c in channels])
    stack = stack[:, ~np.isnan(stack).any(axis=0)]
    if not stack.size:
        return channels
    middle_c = np.median(stack, axis=0)
    warm = middle_c >= np.percentile(middle_c, 75)
    gaps_c = abs(np.median((stack - middle_c)[:, warm], axis=1))
    # Each of two lies half their difference from the middle.
    near = gaps_c <= (_APART_C if len(channels) > 2 else _APART_C * 0.75)
    if 2 * near.sum() <= len(channels):
        raise several(table.path, "module", [c.header for c in channels], table.headers)
    for channel in (c for c, agrees in zip(channels, near, strict=True) if not agrees):
        channel.left = "apart"
    return [channel for channel in channels if channel.left != "apart"]
