"""Which columns give a device's power: DC before AC, AC before energy, and each input apart."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from pvcem.core.errors import InputError
from pvcem.core.i18n import _, num
from pvcem.formats.logs.choosing.energy import energy_feed, energy_feeds, keep_counter
from pvcem.formats.logs.choosing.inputs import (
    EFFICIENCY,
    missing_inputs,
    possible_battery,
    share_drifts,
    should_be_live,
    signed_power_w,
    take_out_batteries,
)
from pvcem.formats.logs.choosing.named import named_feed
from pvcem.formats.logs.feeds import AC, DC, LONE, UNSTATED, Feed, added, conflicting_powers, total
from pvcem.formats.logs.remarks import Remark
from pvcem.formats.logs.roles import ELECTRICAL, flag, several
from pvcem.formats.logs.tables import DeviceColumns, natural
from pvcem.formats.logs.values import (
    Channel,
    Impossible,
    aligned,
    flows_both_ways,
    only_rises,
    percentiles,
    thinned,
    unit_flag,
)
from pvcem.formats.logs.words import labels_among

# These are looked for in the last part of a device's name, as in Logger-1/Meter-1.
_METER = re.compile(r"(?i)meter|medidor|contador|power ?sensor|d[dt]su\d|sdm ?\d")
_BATTERY = re.compile(r"(?i)batter|bater[ií]a|luna|^ess\b")
_OTHER_DEVICE = re.compile(r"(?i)^emi|meteo|weather|^(smart ?)?(logger|dongle)[-\w]*$")
# Only an inverter numbers these. A logger with a clamp on each string numbers its strings.
_INVERTER_INPUT = re.compile(r"(?i)(pv|fv|mppt?|input|entrada|tracker)[ _]?\d")
# The range of the grid's voltage, from phase to neutral and between phases.
_MAINS_V, _THREE_PHASE_V = (215, 250), (375, 430)


def power_feed(table: DeviceColumns, zone: tzinfo) -> Feed | None:
    named = [c for c in table.channels if c.named and c.role in ELECTRICAL]
    # A column that is named in a portal's export is named for all its devices at once.
    told = named and (not table.layout.vendor.inverter or named[0].header.device)
    if not told and _set_apart(table):
        return None
    feed = named_feed(table, zone) if named else _Choice(table, zone).best()
    if feed is None:
        return None
    if named and "ac_power" not in table.asked.columns:
        _keep_ac_beside_named(feed, table)
    if feed.has_power and "meter" not in feed.used and "meter" not in table.asked.columns:
        keep_counter(feed, table)
    if table.layout.vendor.grid_meter and named:
        feed.doubt("surplus", feed.main_role)
    names = (channel.header.name for each in feed.all_inputs for channel in each.channels)
    from_inverter = table.layout.vendor.inverter or any(map(_INVERTER_INPUT.search, names))
    for each in (feed, *feed.all_inputs):
        each.device, each.title = table.device, table.layout.title
        each.from_inverter = from_inverter
        if each.from_inverter and "current" in each.used and "current_a" in each.columns:
            steps_a = [_resolution(channel) for channel in each.used["current"]]
            each.columns["current_step_a"] = np.full(len(each.time_s), np.hypot.reduce(steps_a))
    return feed


def _set_apart(table: DeviceColumns) -> bool:
    """Whether the device is no inverter. A meter's or a battery's power is kept as such."""
    name = table.device.rpartition("/")[2]
    role = "grid" if _METER.search(name) else "battery" if _BATTERY.search(name) else None
    if not role and not _OTHER_DEVICE.search(name):
        return False
    for channel in (c for c in table.channels if c.role in ELECTRICAL):
        channel.left = "device"
        if role and channel.header.quantity == "power" and "phase" not in channel.header.meanings:
            table.states.append(replace(channel, role=role))
    return True


def _keep_ac_beside_named(feed: Feed, table: DeviceColumns) -> None:
    """The user named the DC side. The AC power still shows whether the inverter is at a limit."""
    for channel in table.channels if "ac_power" not in feed.used and feed.power else ():
        header = channel.header
        is_power = channel.role in ("power", "ac_power") and not channel.named
        if is_power and not header.input and header.side != "dc":
            try:
                ac = Feed.of({"ac_power": [channel]})
            except InputError:
                continue
            if EFFICIENCY[0] < (ac.ratio(feed) or 0) < (EFFICIENCY[1] if header.side else 0.99):
                _keep_ac(ac, [feed, *feed.all_inputs])
                return


def _keep_ac(ac: Feed, feeds: list[Feed]) -> None:
    for each in feeds:
        each.columns["inverter_ac_w"] = aligned(each.time_s, ac.time_s, ac.columns["ac_power_w"])
        each.used = each.used | ac.used


class _Choice:
    """The candidates of a table in which the user named none."""

    def __init__(self, table: DeviceColumns, zone: tzinfo) -> None:
        self._table, self._zone = table, zone
        self._battery = table.has("battery")
        # What to ask if nothing else settles it.
        self._questions: list[InputError] = []
        self._ac_problem: InputError | None = None

    def best(self) -> Feed | None:
        powers = self._usable("power")
        stated = [c for c in powers if c.header.side == "dc" or _has_role_name(c)]
        unstated = [channel for channel in powers if channel not in stated]
        # Numbered channels are a micro-inverter's DC inputs, if the file has nothing clearer.
        if not any(channel.header.input for channel in stated):
            stated += [c for c in unstated if c.header.input and "channel" in c.header.meanings]
            unstated = [channel for channel in unstated if channel not in stated]
        whole = self._one("power", [c for c in stated if not c.header.input], ask=False)
        inputs = self._inputs([c for c in stated if c.header.input])
        whole = whole or (self._whole_pair(inputs) if inputs else self._one("power", stated))
        ac = self._ac()
        if ac and not (whole or inputs):
            whole = self._array_power(unstated, ac)
            unstated = [] if whole else unstated
        # Some inverters give their portal nothing but zeros for a part of their signals.
        if whole and not whole.is_live() and any(each.is_live() for each in inputs):
            _left(whole, "zero")
            whole = None
        direct = [each for each in (whole, *inputs) if each]
        if direct and ac and ac.is_live() and not any(each.is_live() for each in direct):
            for each in direct:
                _left(each, "zero")
        elif direct:
            return self._dc(whole, inputs, ac, [c for c in unstated if not c.header.input])
        if self._questions:
            raise self._questions[0]
        feed = self._unstated(unstated, ac)
        if feed is None:
            feed = energy_feed(self._table, self._zone)
        elif feed.rank == UNSTATED:
            # With only a vague name to go by, it has to match the energy in the same file.
            energies = energy_feeds(self._table, self._zone)
            if energies and not any(0.8 < (feed.ratio(each) or 1) < 1.25 for each in energies):
                raise conflicting_powers([feed, *energies[:3]])
        return feed or self._lone()

    def _array_power(self, unstated: list[Channel], ac: Feed) -> Feed | None:
        """A "PV power" that differs from the AC power is the DC side of a hybrid."""
        feed = self._one("power", [c for c in unstated if _names_array(c)], ask=False)
        share = feed and feed.ratio(ac)
        if not share or 0.97 < share < 1.15:
            return None
        if self._battery:
            return feed
        # It may as well be another inverter's.
        if feed and 0.05 < share < 20:
            raise conflicting_powers([feed, ac])
        return None

    def _usable(self, role: str) -> list[Channel]:
        found = []
        for channel in (
            each for each in self._table.of(role) if each.left not in ("battery", "ac")
        ):
            try:
                empty = channel.is_empty()
            except Impossible:
                # A DC power needs no voltage or current beside it.
                if role in ("power", "ac_power") or not self._table.has("dc", "power"):
                    raise
                channel.left = "impossible"
                continue
            is_input = channel.header.input and channel.header.side == "dc"
            if empty:
                channel.left = "empty"
            elif role != "voltage" and only_rises(channel, self._zone):
                channel.left = "counter"
            # An input that flows both ways is a battery, which is found and named later.
            elif channel.header.quantity == "power" and not is_input and flows_both_ways(channel):
                channel.left = "both_ways"
            else:
                found.append(channel)
        return found

    def _one(self, role: str, channels: list[Channel], ask: bool = True) -> Feed | None:
        """The only one, leaving aside those that never move from zero and exact copies."""
        channels = [c for c in channels if np.fmax.reduce(abs(c.values)) > 0] or channels
        channels.sort(key=lambda channel: channel.header.name)
        if channels and all(_is_copy(channel, channels[0]) for channel in channels[1:]):
            return Feed.of({role: channels[:1]})
        if len(channels) > 2 and role in ("power", "ac_power"):
            feeds = sorted((Feed.of({role: [c]}) for c in channels), key=lambda feed: feed.peak_w)
            parts = Feed.of({role: [feed.channels[0] for feed in feeds[:-1]]})
            if abs((feeds[-1].ratio(parts) or 0) - 1) <= 0.02:
                return feeds[-1]
        if channels and ask:
            self._ask(role, channels)
        return None

    def _ask(self, role: str, channels: list[Channel]) -> None:
        headers = sorted((channel.header for channel in channels), key=lambda h: h.place)
        self._questions.append(several(self._table.path, role, headers, self._table.headers))

    def _inputs(self, powers: list[Channel]) -> list[Feed]:
        """Each input whose header says DC. A pair with no number is the only input."""
        voltages, currents = self._usable("voltage"), self._usable("current")
        stated_v, stated_i = ([c for c in each if c.header.side] for each in (voltages, currents))
        # Beside "PV voltage", a plain "Current" may be anything. The reverse is as true.
        if len(voltages) == len(currents) == 1 and (stated_v or stated_i):
            plain = (currents if stated_v else voltages)[0]
            mains = self._table.has("ac", "voltage") and not self._table.has("ac", "current")
            if (self._battery or (mains and not stated_i)) and not (stated_v and stated_i):
                plain.left = "battery" if self._battery else "ac"
            else:
                stated_v, stated_i = voltages, currents
        if not (stated_v or stated_i or self._battery):
            numbered_v, numbered_i = (
                [c for c in cs if c.header.input] for cs in (voltages, currents)
            )
            if len(numbered_v) > 1 and not _is_mains(numbered_v[0]):
                stated_v, stated_i = numbered_v, numbered_i
        # A dead input may have nothing but dashes for its current.
        stated_i += self._blank_currents(stated_v, stated_i)
        # An inverter may list both its trackers and their strings.
        trackers = [c for c in stated_i if "string" not in c.header.meanings and c.header.input]
        stated_i = trackers or [c for c in stated_i if c.header.input] or stated_i
        if len(stated_v) > 1:
            alike = [c for c in stated_v if ("string" in c.header.meanings) != bool(trackers)]
            stated_v = alike or stated_v
        pairs = [self._pair(current, stated_v) for current in stated_i]
        by_pairs = _numbered([pair for pair in pairs if pair], "current") if all(pairs) else []
        by_power = _numbered([Feed.of({"power": [channel]}) for channel in powers], "power")
        if stated_i and stated_v and not by_pairs and not powers:
            self._ask(*(("current", stated_i) if len(stated_i) > 1 else ("voltage", stated_v)))
        pair_of = {pair.input: pair for pair in by_pairs}
        live_pairs = {number for number, pair in pair_of.items() if pair.is_live()} - {""}
        live_powers = {feed.input for feed in by_power if feed.is_live()}
        if live_pairs - live_powers:
            if live_powers - pair_of.keys() and live_pairs.isdisjoint(f.input for f in by_power):
                # Some inputs have only a power, and the others only a voltage and a current.
                by_power += [pair for pair in by_pairs if pair.input in live_pairs]
                return sorted(by_power, key=lambda feed: natural(feed.input))
            by_power = []
        for feed in by_power:
            pair = pair_of.get(feed.input)
            if pair and (feed.agrees(pair) if pair.is_live() else feed.idle):
                feed.take(pair)
            elif not pair:
                own = [c for c in stated_v if c.header.input == feed.input]
                if len(own) == 1:
                    feed.take(Feed.of({"voltage": own}))
        found = by_power or by_pairs
        if any(feed.is_live() for feed in found):
            for feed in (feed for feed in (*by_pairs, *by_power) if feed.idle):
                _left(feed, "unused")
        return found

    def _blank_currents(self, voltages: list[Channel], currents: list[Channel]) -> list[Channel]:
        numbers = {channel.header.input for channel in voltages} - {""}
        numbers -= {channel.header.input for channel in currents}
        blank = [c for c in self._table.of("current") if c.left == "empty" and currents]
        blank = [channel for channel in blank if channel.header.input in numbers]
        for channel in blank:
            channel.cells, channel.notices = np.zeros(len(channel.cells)), []
        return blank

    def _whole_pair(self, inputs: list[Feed]) -> Feed | None:
        """A DC voltage and current with no number, if they give more than the numbered inputs."""
        voltages, currents = (
            [c for c in self._usable(role) if c.header.side and not c.header.input]
            for role in ("voltage", "current")
        )
        if not (inputs[0].input and len(voltages) == len(currents) == 1):
            return None
        pair = Feed.of({"current": currents, "voltage": voltages})
        return pair if 1.02 < (pair.ratio(added(inputs)) or 1) < 100 else None

    def _pair(self, current: Channel, voltages: list[Channel]) -> Feed | None:
        number = current.header.input
        for wanted in (number, number.partition(".")[0], ""):
            if own := [voltage for voltage in voltages if voltage.header.input == wanted]:
                break
        own = own or (voltages if not number else [])
        return Feed.of({"current": [current], "voltage": own}) if len(own) == 1 else None

    def _ac(self) -> Feed | None:
        """The whole AC power. Trouble with it matters only if there is no DC."""
        try:
            found = self._usable("ac_power")
        except InputError as error:
            self._ac_problem = error
            return None
        phases = [c for c in found if "phase" in c.header.meanings or c.header.input]
        wholes = [channel for channel in found if channel not in phases]
        if not wholes and len(phases) == 3 and all("phase" in c.header.meanings for c in phases):
            return Feed.of({"ac_power": phases}, AC)
        parts = [Feed.of({"ac_power": [c]}) for c in phases if "phase" not in c.header.meanings]
        parts = _numbered(parts, "ac_power") if len(parts) > 1 else []
        feed = self._one("ac_power", wholes, ask=False)
        if parts and not wholes:
            feed = Feed.of({"ac_power": [part.channels[0] for part in parts]})
        feed = feed or self._one("ac_power", wholes or phases, ask=False)
        if feed and all("channel" in part.channels[0].header.meanings for part in parts):
            feed.inputs = feed.all_inputs = parts
        if found and not feed:
            headers = [channel.header for channel in wholes or phases]
            self._ac_problem = several(self._table.path, "ac_power", headers, self._table.headers)
        return feed and replace(feed, rank=AC)

    def _dc(
        self, whole: Feed | None, inputs: list[Feed], ac: Feed | None, unstated: list[Channel]
    ) -> Feed:
        """`unstated` are the powers with no number that say neither AC nor DC."""
        vague = [Feed.of({"power": [channel]}) for channel in unstated]
        totals = [f for f in vague if f.channels[0].header.meanings & {"pv", "solar", "counter"}]
        totals = [whole] if whole else totals
        batteries = take_out_batteries(inputs, totals, ac, self._table, self._zone)
        self._battery |= bool(batteries)
        for each in batteries:
            _left(each, "battery_input")
        summed = added(inputs) if inputs else None
        suspect = None if whole else possible_battery(inputs, ac, self._table)
        doubts: list[Remark] = []
        if summed:
            whole = self._total_to_trust(totals, bool(whole), summed, ac, batteries, doubts)
        feed = whole or summed or inputs[0]
        doubts += feed.doubts
        feed = replace(feed, rank=DC, input="", columns=dict(feed.columns), doubts=doubts)
        ac = ac or next((_as_ac(f) for f in vague if 0.88 < (f.ratio(feed) or 0) < 0.99), None)
        share = ac.ratio(feed) if ac else None
        unitless = [channel for channel in feed.channels if not channel.unit]
        if ac and share and unitless:
            _refuse_scaled(unitless, ac, share)
        partial = not whole or (unitless and (share or 0) > 500)
        if ac and share and share > 1.05 and partial and not self._battery:
            # More comes out than goes in, so some inputs are missing, or their unit is.
            feed = ac
            feed.doubt("disagree", "ac_power", num(round(share, 2)))
        elif ac and share and not 0.8 < share <= (1.05 if whole else 1.02) and not self._battery:
            kind = "ac_too_low" if share < 1 else "ac_too_high"
            feed.doubt(kind, "ac_power", num(round(share, 2)), ac.channels)
        elif not ac and not self._battery:
            self._check_against_energy(feed)
        if suspect and feed is not ac:
            strings = added([each for each in inputs if each is not suspect])
            channels = suspect.used[suspect.main_role]
            feed.doubt("maybe_battery", "power", strings.flag(scoped=False), channels)
        confirmed = bool(whole or feed is ac or (share and not self._battery and share <= 1.02))
        self._add_inputs(feed, inputs, confirmed)
        if ac and share and (share > 0.5 or self._battery):
            _keep_ac(ac, feed.all_inputs if feed is ac else [feed, *feed.all_inputs])
        if summed and (odd := [each for each in inputs if share_drifts(each, summed)]):
            feed.doubts.append(Remark("planes", f"PV{odd[0].input}"))
        if batteries:
            parts = (sign * signed_power_w(each, feed.time_s) for each, sign in batteries.items())
            feed.columns["battery_w"] = total(parts)
            for each in (each for each in batteries if each.is_live()):
                feed.doubt("battery_input", "power", channels=each.used[each.main_role])
        return feed

    def _check_against_energy(self, feed: Feed) -> None:
        """With no AC power in the file, its energy shows whether all the inputs are there."""
        shares = {each: each.ratio(feed) or 1 for each in energy_feeds(self._table, self._zone)}
        nearest = min(shares, key=shares.__getitem__, default=None)
        # A counter with no unit may be in Wh.
        if nearest and 1.05 < shares[nearest] < 100:
            feed.doubt("ac_too_high", "meter", num(round(shares[nearest], 2)), nearest.channels)

    def _total_to_trust(
        self,
        totals: list[Feed],
        says_dc: bool,
        summed: Feed,
        ac: Feed | None,
        batteries: Collection[Feed],
        doubts: list[Remark],
    ) -> Feed | None:
        """The file's own total, or None if the sum of the inputs is the better figure."""

        def explains_ac(feed: Feed) -> bool:
            return bool(ac and EFFICIENCY[0] < (ac.ratio(feed) or 0) < EFFICIENCY[1])

        # A total that does not say DC has to prove itself, unless it simply repeats the sum.
        shares = {each: each.ratio(summed) or 1 for each in totals}
        if not totals or (not says_dc and any(0.88 < each <= 1.02 for each in shares.values())):
            return None
        whole = max(totals, key=shares.__getitem__)
        share, header = shares[whole], whole.channels[0].header
        # With no unit, or with only its role's name, it may be in kW or be the AC power.
        if not header.unit and (share < 0.01 or (0.88 < share < 0.98 and not header.side)):
            return None
        if abs(share - 1) <= 0.02:
            whole.take(summed)
            return whole
        if share > 100:
            # A current with no unit may be in mA.
            whole.agrees(summed)
            return whole if says_dc else None
        if batteries and abs((whole.ratio(added([summed, *batteries])) or 0) - 1) <= 0.02:
            trusted = False
        elif explains_ac(summed) != explains_ac(whole) and not self._battery:
            trusted = explains_ac(whole)
        else:
            trusted = share > 1 or (header.side == "dc" and not self._battery)
        kind = "total_trusted" if trusted else "inputs_trusted"
        doubts.append(Remark(kind, header.name, num(float(f"{share:.3g}"))))
        return whole if trusted else None

    def _add_inputs(self, feed: Feed, inputs: list[Feed], confirmed: bool) -> None:
        """`confirmed`: a total or the AC power shows that the device's power is all there."""
        if not inputs or not inputs[0].input:
            return
        live = [each for each in inputs if each.is_live()]
        dead = [each for each in inputs if live and each.idle and should_be_live(each, live)]
        shown = [each for each in inputs if each in live or each in dead or not live]
        feed.all_inputs = inputs
        feed.inputs = shown if len(shown) > 1 or feed.doubts else []
        if dead:
            feed.doubts.append(Remark("idle_input", ", ".join(f"PV{each.input}" for each in dead)))
        voltages = [channel for channel in self._usable("voltage") if channel.header.side == "dc"]
        voltages = [channel for channel in voltages if channel.left != "battery_input"]
        if not confirmed and (missing := missing_inputs(inputs, voltages)):
            feed.doubts.append(Remark("missing_input", ", ".join(f"PV{n}" for n in missing)))
        first = inputs[0].used[inputs[0].main_role][0].header
        if first.number == "1" and not self._table.layout.vendor.repeats_are_inputs:
            feed.doubts.append(Remark("first_input", first.name))

    def _unstated(self, powers: list[Channel], ac: Feed | None) -> Feed | None:
        """A power, or a voltage and a current, that do not say AC or DC."""
        table = self._table
        bare = self._one("power", powers, ask=not ac)
        voltages, currents = self._usable("voltage"), self._usable("current")
        pairs = [
            Feed.of({"voltage": [v], "current": [i]}) for v in voltages[:5] for i in currents[:5]
        ]
        agreed = [pair for pair in pairs if bare and abs((bare.ratio(pair) or 0) - 1) <= 0.02]
        # Beside a battery, a plain voltage and current may be its own.
        sure = not self._battery and len(agreed if powers else pairs) == 1
        if bare and sure:
            bare.take(agreed[0])
        feed = bare or (pairs[0] if sure and not powers else None)
        if ac and not (feed and 1.01 < (feed.ratio(ac) or 0) < 1.15):
            return ac
        if problem := next(iter(self._questions), None if feed else self._ac_problem):
            raise problem
        if pairs and not (sure or ac):
            if not bare and len(voltages) + len(currents) > 2:
                self._ask(*(("voltage", voltages) if len(voltages) > 1 else ("current", currents)))
                raise self._questions[0]
            raise conflicting_powers([*([bare] if bare else []), pairs[0]])
        if feed is None:
            return None
        feed.rank = DC if ac else UNSTATED
        channel = feed.channels[0]
        words = channel.header.meanings
        mains = table.has("ac", "voltage") or (len(voltages) == 1 and _is_mains(voltages[0]))
        inverters = channel.header.device or "inverter" in words
        output = "made" in words or ((mains or inverters) and "pv" not in words)
        # Beside a battery, the power of the "PV" is the hybrid's DC input. Any other may not be.
        if self._battery:
            output = not _names_array(channel) and (output or bool(table.states_of("battery")))
        if not bare and table.has("frequency") and _is_mains(voltages[0], _THREE_PHASE_V):
            for each in feed.channels:
                each.left = "ac"
            return None
        if not ac and "voltage" in feed.used and self._is_grid_voltage(feed):
            role = "power" if bare else "current"
            assert feed.power
            feed = Feed(feed.time_s, {"ac_power_w": feed.power[1]}, feed.used, UNSTATED)
            feed.used = {"ac_power": feed.used[role]} if bare else feed.used
            option = flag("voltage", [voltages[0].header], table.headers)
            feed.doubt("grid_voltage", "voltage", option, voltages[:1])
        elif bare and output and not ac and "voltage" not in feed.used:
            feed = Feed.of({"ac_power": [channel]}, UNSTATED)
            feed.doubt("maybe_dc", "ac_power", flag("power", [channel.header], table.headers))
        elif not ac and ("voltage" not in feed.used or _is_mains(feed.used["voltage"][0])):
            role = "power" if bare else "voltage"
            option = flag("ac_power", [feed.used[role][0].header], table.headers)
            feed.doubt("maybe_ac" if bare else "ac", role, option)
        return feed

    def _is_grid_voltage(self, feed: Feed) -> bool:
        """A string's voltage may be near 230 V too, but it falls as the sun heats the modules."""
        if not _is_mains(feed.used["voltage"][0]):
            return False
        voltage_v, current_a = feed.columns["voltage_v"], abs(feed.columns["current_a"])
        if self._table.has("frequency") or np.count_nonzero(voltage_v[current_a == 0] > 0) > 5:
            return True
        known = ~np.isnan(voltage_v + current_a)
        voltage_v, current_a = voltage_v[known], current_a[known]
        if len(voltage_v) < 20 or not np.ptp(voltage_v) or np.ptp(current_a) < current_a.max() / 5:
            return False
        return bool(np.corrcoef(voltage_v, current_a)[0, 1] > -0.3)

    def _lone(self) -> Feed | None:
        found = {role: self._usable(role) for role in ("voltage", "current")}
        for role, channels in found.items():
            if len(channels) == 1 and channels[0].left == "other" and not all(found.values()):
                return Feed.of({role: channels}, LONE)
        return None


def _as_ac(feed: Feed) -> Feed:
    """A power that is a little under the DC power all day is the inverter's output."""
    return Feed(feed.time_s, {"ac_power_w": feed.columns["power_w"]}, {"ac_power": feed.channels})


def _left(feed: Feed, why: str) -> None:
    for channel in feed.channels:
        channel.left = why


def _is_copy(channel: Channel, other: Channel) -> bool:
    """The same values under another name. Those of "east" and "west" are still two."""
    mine, theirs = (labels_among(each.header.meanings) for each in (channel, other))
    apart = mine - theirs and theirs - mine
    return not apart and np.array_equal(channel.values, other.values, True)


def _refuse_scaled(unitless: list[Channel], ac: Feed, share: float) -> None:
    """A DC side with no unit may be in mA, or in tenths as a register holds it."""
    ac_in_kw = not ac.channels[0].unit and ac.peak_w < 1000
    for times in (10, 100) if ac_in_kw else (10, 100, 1000):
        if 0.85 < share * times < 1.02:
            channel = min(
                unitless, key=lambda each: ("power", "current", "voltage").index(each.role)
            )
            text = _(
                "{path}: “{name}” states no unit, and gives {times} times the AC power. "
                "Take the AC power with {option}, or give the unit with {unit}."
            )
            words = {"path": channel.path, "name": channel.header.name, "times": times}
            unit = unit_flag(channel.role)
            raise InputError(text.format(option=ac.flag(scoped=False), unit=unit, **words))


def _names_array(channel: Channel) -> bool:
    return bool(channel.header.meanings & {"pv", "solar"})


def _has_role_name(channel: Channel) -> bool:
    return channel.header.text in ("power", "power_w", "power_kw")


def _numbered(feeds: list[Feed], role: str) -> list[Feed]:
    """In order, each with its input's number. None of them if two have the same."""
    for feed in feeds:
        feed.input = feed.used[role][0].header.input
    distinct = len({feed.input for feed in feeds}) == len(feeds)
    return sorted(feeds, key=lambda feed: natural(feed.input)) if distinct else []


def _is_mains(voltage: Channel, range_v: tuple[int, int] = _MAINS_V) -> bool:
    values = thinned(voltage.time_s, voltage.values)[1]
    low, high = percentiles(values, 2, 98)
    return bool(low > range_v[0] and high < range_v[1])


def _resolution(current: Channel) -> float:
    values = current.values[:: len(current.values) // 20_000 + 1]
    values = values[~np.isnan(values)]
    for step_a in (1, 0.1, 0.01):
        if (abs(np.rint(values / step_a) * step_a - values) <= 1e-6).all():
            return step_a
    return 0.001
