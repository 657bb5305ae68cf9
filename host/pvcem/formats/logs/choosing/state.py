"""The plant's state beside each reading of the power: status, limits, battery and grid.

This only finds the columns and their signs. The power check judges whether output was limited.
"""

import re
from collections.abc import Sequence

import numpy as np

from pvcem.core.errors import InputError
from pvcem.core.i18n import num
from pvcem.core.readings import Floats
from pvcem.formats.logs import state_headers as words
from pvcem.formats.logs.feeds import Feed, total
from pvcem.formats.logs.roles import ROLES, STATE_ROLES
from pvcem.formats.logs.tables import DeviceColumns
from pvcem.formats.logs.timing import grid_meter_file
from pvcem.formats.logs.values import Channel, held, ratio, step_s, thinned
from pvcem.formats.logs.words import Unit

# A battery whose power never passes this is idle, or is not there.
_IDLE_W = 50
# A weaker correlation than this does not show which way a power flows.
_CLEAR_CORRELATION = 0.5


def add_state(feed: Feed, table: DeviceColumns, others: Sequence[DeviceColumns]) -> None:
    """`others` are the devices with no power of their own, such as a meter or a battery."""
    found = {role: _channels(role, table, others) for role in STATE_ROLES}
    state = _State(feed, found, table)
    columns = state.columns()
    moves = np.fmax.reduce(abs(columns.get("battery_w", np.zeros(0))), initial=0) > _IDLE_W
    has_battery = table.has("battery") or moves or "battery_soc_percent" in columns
    role = next((role for role in ("ac_power", "meter") if role in feed.used), None)
    if has_battery and role and not feed.columns.keys() & {"power_w", "current_a"}:
        if all(channel.header.meanings & {"pv", "solar"} for channel in feed.used[role]):
            # The portal has already taken the battery out of this figure.
            columns = {name: each for name, each in columns.items() if "battery" not in name}
            feed.doubt("beside_battery", role)
        elif moves or "battery_soc_percent" in columns or not _shows_no_battery(table, columns):
            feed.doubt("battery", role)
    elif has_battery:
        if "meter_kwh" in feed.columns:
            del feed.columns["meter_kwh"], feed.used["meter"]
        _check_hybrid_balance(feed, columns.get("battery_w"))
    if _is_net_of_battery(feed, table) and (moves or not _shows_no_battery(table, columns)):
        feed.doubt("net_of_battery", feed.main_role)
    for each in (feed, *feed.all_inputs):
        each.columns |= {name: held(each.time_s, feed.time_s, v) for name, v in columns.items()}
        each.state = state.used


def _is_net_of_battery(feed: Feed, table: DeviceColumns) -> bool:
    """With the inputs beside it, such a total has already been checked against them."""
    pattern = table.layout.vendor.net_of_battery
    if not pattern or feed.all_inputs:
        return False
    return any(re.search(pattern, channel.header.text, re.I) for channel in feed.channels)


def _shows_no_battery(table: DeviceColumns, columns: dict[str, Floats]) -> bool:
    """Portals give columns of zeros for a battery that is not there."""
    return "battery_w" in columns or any((c.cells == 0).all() for c in table.states_of("soc"))


def _check_hybrid_balance(feed: Feed, battery_w: Floats | None) -> None:
    """What the AC side and the battery take together cannot be more than the array gives."""
    if battery_w is None or feed.power is None or "inverter_ac_w" not in feed.columns:
        return
    if any(doubt.kind == "battery_sign" for doubt in feed.doubts):
        return
    # Charging from the grid makes the AC power negative, or leaves it at zero.
    ac_w = np.where(feed.columns["inverter_ac_w"] > _IDLE_W, feed.columns["inverter_ac_w"], np.nan)
    share = ratio((feed.time_s, ac_w + battery_w), feed.power) or 0
    if 1.05 < share < 100:
        feed.doubt("more_than_inputs", "ac_power", num(round(share, 2)))


def _channels(role: str, table: DeviceColumns, others: Sequence[DeviceColumns]) -> list[Channel]:
    """The device's own, or else those of the plant."""
    own = table.states_of(role)
    # Where devices share a table, each one's rows leave the others' columns empty.
    if any(each.texts[1:] or not np.isnan(each.cells).all() for each in own):
        return own
    # A meter's or a battery's status says nothing about the inverter.
    shared = [each for each in others if role not in ("status", "power_limit") or not each.device]
    found = [channel for each in shared for channel in each.states_of(role)]
    if role == "soc" and not any(each.states_of("battery") for each in (table, *others)):
        return [c for c in found if c.named or words.names_soc(words.words_in(c.header))]
    return found


class _State:
    """The columns of one device, at the times of its power."""

    def __init__(self, feed: Feed, found: dict[str, list[Channel]], table: DeviceColumns) -> None:
        self._feed, self._found, self._table = feed, found, table
        self.used: dict[str, list[Channel]] = {}
        unknown = np.broadcast_to(np.nan, len(feed.time_s))
        self._power_w = power[1] if any(found.values()) and (power := feed.power) else unknown
        self._ac_w = feed.columns.get("inverter_ac_w", feed.columns.get("ac_power_w", unknown))
        # With no unit of its own, a power is in the unit of the device's.
        unit = feed.used[feed.main_role][0].unit
        self._unstated_w = unit.factor if unit and unit.quantity == "power" else 1

    def columns(self) -> dict[str, Floats]:
        soc = self._soc()
        battery_w = self._battery_w(soc)
        if battery_w is None:
            battery_w = self._feed.columns.get("battery_w")
        self._refuse_surplus()
        columns = {
            "battery_soc_percent": soc,
            "battery_w": battery_w,
            "grid_import_w": self._grid_import_w(battery_w),
            **self._status(),
            **self._limits(),
        }
        return {name: values for name, values in columns.items() if values is not None}

    def _read(self, role: str) -> dict[Channel, Floats]:
        """Each column that has values. A faulty one is passed over, unless the user named it."""
        read = {}
        for channel in self._found[role]:
            try:
                values = self._converted(channel)
            except InputError:
                if channel.named:
                    raise
                continue
            if values is not None and not np.isnan(values).all():
                read[channel] = values
        return read

    def _converted(self, channel: Channel) -> Floats | None:
        values, time_s = channel.values, channel.time_s
        text, unit = words.words_in(channel.header), _quantity(channel.unit)
        if channel.role in ("battery", "grid", "load") and _is_energy(channel):
            known = thinned(time_s, values)[1]
            if known.any() and np.count_nonzero(np.diff(known) < 0) <= len(known) / 50:
                # A counter is too coarse to show a grid at zero, but it does show a busy battery.
                if channel.role != "battery":
                    return None
                return held(self._feed.time_s, *_counter_power_w(time_s, values))
            values = values * 3.6e6 / (step_s(time_s) or np.inf)
        elif not unit and ROLES[channel.role].quantity == "power":
            values = values * (1 if words.is_relative(text, unit) else self._unstated_w)
        return self._at_feed(channel, values)

    def _at_feed(self, channel: Channel, values: Floats) -> Floats:
        if channel.time_s is self._feed.channels[0].time_s:
            return values
        endless = self._table.layout.vendor.changes_only
        return held(self._feed.time_s, channel.time_s, values, endless)

    def _use(self, channels: Sequence[Channel]) -> None:
        for channel in channels:
            self.used.setdefault(channel.role, []).append(channel)

    def _soc(self) -> Floats | None:
        """Of several batteries, the emptiest: the output is limited only when all are full."""
        read = {c: values for c, values in self._read("soc").items() if (values > 0).any()}
        self._use(list(read))
        if not read:
            return None
        soc: Floats = np.fmin.reduce(list(read.values()))
        return soc * 100 if np.nanmax(soc) <= 1 and (soc % 1 > 0).any() else soc

    def _flow_w(self, role: str) -> tuple[Floats, bool] | None:
        """A power that flows both ways, and whether its header tells which way is positive."""
        read = self._read(role)
        read = {c: values for c, values in read.items() if not _is_energy(c)} or read
        ways: dict[int, list[Channel]] = {}
        for channel in read:
            column = words.state_column(channel.header)
            ways.setdefault(column.direction if column else 0, []).append(channel)
        if 0 in ways and not (1 in ways and -1 in ways):
            channels = _whole_or_parts(ways[0])
            self._use(channels)
            return total(read[channel] for channel in channels), False
        parts = []
        for way in (way for way in (1, -1) if way in ways):
            self._use(channels := _whole_or_parts(ways[way]))
            values = total(read[channel] for channel in channels)
            # Alone, an "export power" may go negative to show the import.
            parts.append(way * (abs(values) if len(ways) > 1 else values))
        return (total(parts), True) if parts else None

    def _battery_w(self, soc: Floats | None) -> Floats | None:
        if (flow := self._flow_w("battery")) is None:
            return None
        battery_w, signed = flow
        # The vendor's description knew these trackers for a battery.
        if trackers := [c for c in self.used["battery"] if "mppt" in c.header.text.lower()]:
            self._feed.doubt("battery_input", "battery", channels=trackers)
        if signed or not (abs(battery_w) > _IDLE_W).any():
            return battery_w
        # Charging raises the state of charge, and is the DC power that does not come out as AC.
        rise = np.zeros(len(battery_w)) if soc is None else self._rise(soc)
        for evidence in (rise, 0.96 * self._power_w - self._ac_w):
            if abs(agreement := _agreement(battery_w, evidence)) > _CLEAR_CORRELATION:
                return battery_w if agreement > 0 else -battery_w
        self._feed.doubt("battery_sign", "battery", channels=self.used["battery"])
        return battery_w if self._in_strong_sun(battery_w) >= 0 else -battery_w

    def _rise(self, soc: Floats) -> Floats:
        """The change over some rows on either side, since it is logged in whole percent."""
        rows, reach = np.arange(len(soc)), max(1, round(600 / (step_s(self._feed.time_s) or 600)))
        later, earlier = np.minimum(rows + reach, len(soc) - 1), np.maximum(rows - reach, 0)
        forwards = np.sign(self._feed.time_s[later] - self._feed.time_s[earlier])
        return np.asarray((soc[later] - soc[earlier]) * forwards)

    def _grid_import_w(self, battery_w: Floats | None) -> Floats | None:
        if (flow := self._flow_w("grid")) is None:
            return None
        grid_w, signed = flow
        if signed:
            return grid_w
        output_w = self._ac_w
        if np.isnan(output_w).all():
            output_w = 0.96 * self._power_w - (0 if battery_w is None else battery_w)
        if loads := list(self._read("load").values()):
            agreement = _agreement(grid_w, loads[0] - output_w)
        else:
            # The more the plant gives, the less the house draws.
            agreement = -_agreement(_about_mean(grid_w), _about_mean(output_w))
        if abs(agreement) <= _CLEAR_CORRELATION:
            agreement = -self._in_strong_sun(grid_w)
        return grid_w if agreement >= 0 else -grid_w

    def _in_strong_sun(self, values: Floats) -> float:
        strong = self._power_w >= np.fmax.reduce(self._power_w) / 2
        return float(np.nansum(values[strong]))

    def _status(self) -> dict[str, Floats | None]:
        limited, export_limit_w = None, None
        for channel in self._found["status"]:
            unit = _quantity(channel.header.unit)
            flag = words.is_limiting_flag(words.words_in(channel.header), unit)
            said = np.array([words.says_limited(text, flag) for text in channel.texts], float)
            limits_w = np.array([words.export_limit_w(text) for text in channel.texts], float)
            codes = self._table.layout.vendor.limited_codes
            # A "derating" that is never under 100 is a limit's setting, in % or in W.
            counts = flag and not np.fmin.reduce(channel.cells) >= 100
            coded = channel.cells != 0 if counts else np.isin(channel.cells, codes)
            values = np.where(np.isnan(channel.cells), said[channel.text_codes], coded)
            # A status that never says "limited" may be unable to, so it clears no reading.
            if (values == 1).any():
                values = self._at_feed(channel, values)
                limited = values if limited is None else np.fmax(limited, values)
                self._use([channel])
            elif not np.isnan(limits_w := limits_w[channel.text_codes]).all():
                export_limit_w = self._at_feed(channel, limits_w)
                self._use([channel])
        return {"limited": limited, "export_limit_w": export_limit_w}

    def _limits(self) -> dict[str, Floats]:
        """The lowest of each kind is the one in force."""
        columns: dict[str, Floats] = {}
        if not (self._found["power_limit"] or self._found["export_limit"]):
            return columns
        running = self._power_w > np.fmax.reduce(self._power_w) / 4
        for role in ("power_limit", "export_limit"):
            for channel, values in self._read(role).items():
                name, unit = ROLES[role].column, _quantity(channel.unit)
                small = not unit and np.nanmax(values) <= 110 and role == "power_limit"
                if small or words.is_relative(words.words_in(channel.header), unit):
                    name = "power_limit_percent"
                if role == "power_limit":
                    # A limit of nothing on a running inverter is a setting that is not in use.
                    values = np.where((values <= 0) & running, np.nan, values)
                if not np.isnan(values).all():
                    columns[name] = np.fmin(columns.get(name, values), values)
                    self._use([channel])
        percent = None if "power_limit_w" in columns else columns.get("power_limit_percent")
        if percent is not None and (rated_w := self._rated_w(percent)):
            columns["power_limit_w"] = percent / 100 * rated_w
        return columns

    def _rated_w(self, limit_percent: Floats) -> float | None:
        """The power that 100 % stands for, if the output follows the limit up and down."""
        ac_w = 0.96 * self._power_w if np.isnan(self._ac_w).all() else self._ac_w
        rows = (limit_percent > 5) & (limit_percent < 99) & (ac_w > 0)
        if rows.sum() < 10:
            return None
        percent, rated_w = limit_percent[rows], 100 * ac_w[rows] / limit_percent[rows]
        highest_w = np.percentile(rated_w, 80)
        at_limit = percent[abs(rated_w / highest_w - 1) < 0.01]
        follows = (
            len(at_limit) >= max(10, rows.sum() / 3) and at_limit.std() > 0.02 * at_limit.mean()
        )
        return float(highest_w) if follows else None

    def _refuse_surplus(self) -> None:
        """A house always uses something. Only a grid meter shows no use while the sun shines."""
        feed, power_w = self._feed, self._power_w
        if feed.channels[0].named or feed.channels[0].header.side == "dc" or "current" in feed.used:
            return
        if self._table.layout.vendor.inverter or any(self._found[r] for r in ("grid", "battery")):
            return
        for load_w in self._read("load").values():
            peak_w = np.fmax.reduce(power_w)
            by_day, at_night = load_w[power_w > peak_w / 2], load_w[power_w == 0]
            idle = len(by_day) > 2 and (by_day == 0).mean() > 0.8
            if idle and len(at_night) and (at_night > 0).mean() > 0.8:
                raise grid_meter_file(self._table.layout, feed.flag(scoped=False))
            # With no night to compare, the zeros may be those of a meter that is not fitted.
            if (
                idle
                and not len(at_night)
                and not feed.channels[0].header.meanings & {"pv", "solar"}
            ):
                feed.doubt("maybe_surplus", feed.main_role)


def _quantity(unit: Unit | None) -> str | None:
    return unit.quantity if unit else None


def _is_energy(channel: Channel) -> bool:
    unit = _quantity(channel.unit)
    return words.holds_energy(words.words_in(channel.header), unit) and (
        bool(unit) or not channel.named
    )


def _whole_or_parts(channels: list[Channel]) -> list[Channel]:
    """The plant's total if there is one, or else each numbered battery or meter."""
    numbered = [c for c in channels if any(map(str.isdigit, words.words_in(c.header).split()))]
    wholes = [channel for channel in channels if channel not in numbered]
    shapes = {"".join(filter(str.isalpha, channel.header.name)) for channel in numbered}
    return wholes[:1] or (numbered if len(shapes) == 1 else numbered[:1])


def _counter_power_w(time_s: Floats, total_kwh: Floats) -> tuple[Floats, Floats]:
    """The mean power from each change of a counter to the next."""
    time_s, total_kwh = thinned(time_s, total_kwh)
    time_s, first = np.unique(time_s, return_index=True)
    changes = np.flatnonzero(np.diff(total_kwh[first], prepend=np.nan) != 0)
    rises_kwh = np.maximum(np.diff(total_kwh[first][changes]), 0)
    power_w = np.append(rises_kwh * 3.6e6 / np.diff(time_s[changes]), 0)
    return time_s, np.repeat(power_w, np.diff(changes, append=len(time_s)))


def _about_mean(values: Floats) -> Floats:
    known = values[~np.isnan(values)]
    return values - known.mean() if len(known) else values


def _agreement(values: Floats, others: Floats) -> float:
    """From 1, if the two always have the same sign and shape, to -1 if they are opposite."""
    known = ~np.isnan(values + others)
    values, others = values[known], others[known]
    size = float(np.sqrt((values**2).sum() * (others**2).sum()))
    return float((values * others).sum()) / size if size else 0.0
