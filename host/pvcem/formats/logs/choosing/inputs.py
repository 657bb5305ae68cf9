"""An inverter's numbered inputs: which are batteries, which are idle, and which have no column."""

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np

from pvcem.core.dates import moment_of
from pvcem.core.errors import InputError
from pvcem.core.readings import Floats
from pvcem.formats.logs.feeds import Feed
from pvcem.formats.logs.tables import DeviceColumns, natural
from pvcem.formats.logs.values import (
    Channel,
    aligned,
    percentiles,
    ratio,
    ratios,
    side_by_side,
    thinned,
)

# The AC power over the DC power, for any inverter in good sun.
EFFICIENCY = (0.88, 1.02)
_CLOSE_EFFICIENCY = (0.93, 0.99)
_SAME = (0.97, 1.03)
# Under this, a voltage is what an input with nothing plugged in picks up.
_STRAY_V = 100
_LEAST_BATTERY_W = 100


def take_out_batteries(
    inputs: list[Feed], totals: Sequence[Feed], ac: Feed | None, table: DeviceColumns, zone: tzinfo
) -> dict[Feed, int]:
    """Removes the inputs that are a battery. Each is given with the sign that makes it charging."""
    live = [feed for feed in inputs if feed.is_live() and feed.input]
    if len(live) < 2:
        return {}
    balance = _Balance(live, totals, ac, table)
    found = {feed: -1 for feed in live if balance.is_signed_battery(feed)}
    # Makers list the battery after the trackers: first charging, then discharging.
    last = [feed for feed in inputs[1:][-2:] if feed in live and not found]
    for feed in last:
        if balance.is_charging(feed, is_second=feed is inputs[1]):
            found = {feed: 1} | dict.fromkeys(inputs[inputs.index(feed) + 1 :], -1)
            break
        if feed is not inputs[1] and balance.runs_at_night(feed, zone):
            found[feed] = -1
    found = found or {feed: 1 for feed in live[1:] if balance.repeats_battery_column(feed)}
    if len(found.keys() & set(live)) == len(live):
        return {}
    inputs[:] = [feed for feed in inputs if feed not in found]
    return found


def possible_battery(inputs: list[Feed], ac: Feed | None, table: DeviceColumns) -> Feed | None:
    """An input after the second that may be a battery, where the file cannot prove it."""
    live = [feed for feed in inputs if feed.is_live() and feed.input]
    last = [feed for feed in inputs[2:][-2:] if feed in live]
    if len(live) < 2 or (len(last) != 1 and len(inputs) > 3) or table.states_of("battery"):
        return None
    balance = _Balance(live, [], ac, table)
    for feed in last:
        # A battery that the file shows only by its state of charge has its power somewhere.
        unplaced = not ac and len(inputs) == 4 and bool(table.states_of("soc"))
        if unplaced or balance.ignores_the_sun(feed):
            return feed
    return None


def signed_power_w(feed: Feed, at_s: Floats) -> Floats:
    """As the file has it, before a negative column's sign was changed."""
    assert feed.power
    return aligned(at_s, *feed.power) * _sign(feed)


def _sign(feed: Feed) -> int:
    return -1 if any(channel.negated for channel in feed.used.get("power", ())) else 1


class _Balance:
    """The inputs beside what the file says that they add up to."""

    def __init__(
        self, live: list[Feed], totals: Sequence[Feed], ac: Feed | None, table: DeviceColumns
    ) -> None:
        self._live, self._table = live, table
        self._has_battery = table.has("battery")
        feeds = [*live, *totals, *([ac] if ac else [])]
        self._time_s, rows = side_by_side([feed.power for feed in feeds if feed.power])
        self._power_w = {feed: row * _sign(feed) for feed, row in zip(feeds, rows, strict=True)}
        self._totals_w = [self._power_w[feed] for feed in totals]
        self._ac_w = abs(self._power_w[ac]) if ac else None

    def _others_w(self, feed: Feed) -> Floats:
        return np.asarray(sum(self._power_w[each] for each in self._live if each is not feed))

    def _adds_up(self, expected_w: Floats) -> bool:
        """Whether the file's AC power or its total is what that DC power would give."""
        fits_ac = self._ac_w is not None and _mostly(self._ac_w, expected_w, EFFICIENCY)
        return fits_ac or any(_mostly(each, expected_w, _SAME) for each in self._totals_w)

    def is_signed_battery(self, feed: Feed) -> bool:
        """It takes power in. So, it seems, does a string whose clamp is the wrong way round."""
        own_w, others_w = self._power_w[feed], self._others_w(feed)
        taking = own_w < -np.fmax(_LEAST_BATTERY_W, abs(others_w) / 50)
        if np.count_nonzero(taking & (others_w > 0)) < 3 or self._adds_up(others_w + abs(own_w)):
            return False
        gives_too = (own_w > _LEAST_BATTERY_W).any()
        steady = _mostly(abs(own_w), others_w * np.nanmedian(abs(own_w / others_w)[taking]), _SAME)
        third = len(self._live) > 2 and feed is self._live[-1]
        explained = self._has_battery or self._adds_up(others_w + own_w)
        return bool(gives_too or third or explained or not steady)

    def is_charging(self, feed: Feed, is_second: bool) -> bool:
        """The second input is nearly always a string, so only a close AC balance overrules that."""
        own_w, others_w = self._power_w[feed], self._others_w(feed)
        busy = own_w > np.fmax(_LEAST_BATTERY_W, others_w / 20)
        # A later input that is live is the battery's discharge, which is idle while it charges.
        others_w = np.where(busy, others_w, np.nan)
        if self._ac_w is not None and _mostly(self._ac_w, others_w + own_w, EFFICIENCY):
            return False
        band = _CLOSE_EFFICIENCY if is_second else EFFICIENCY
        if self._ac_w is not None and _mostly(self._ac_w, others_w - own_w, band):
            return not (is_second and self._table.states_of("battery"))
        left_out_of_total = any(_mostly(each, others_w, _SAME) for each in self._totals_w)
        return self._has_battery and left_out_of_total and not is_second

    def ignores_the_sun(self, feed: Feed) -> bool:
        """It jumps about, or stays level, while the other inputs rise and fall with the sun."""
        own_w, others_w = self._power_w[feed], self._others_w(feed)
        rows = (own_w > _LEAST_BATTERY_W) & (others_w > np.fmax.reduce(others_w) / 3)
        if rows.sum() < 12:
            return False
        own, others = np.log(own_w[rows]), np.log(others_w[rows])
        own_step, others_step = (np.median(abs(np.diff(each))) for each in (own, others))
        own_range, others_range = (np.ptp(np.percentile(each, [5, 95])) for each in (own, others))
        return bool(own_step > max(5 * others_step, 0.05) or 6 * own_range < others_range > 0.1)

    def runs_at_night(self, feed: Feed, zone: tzinfo) -> bool:
        own_w = self._power_w[feed]
        alone_s = self._time_s[(own_w > _LEAST_BATTERY_W) & (self._others_w(feed) < own_w / 100)]
        hours = [moment_of(each, zone).hour for each in alone_s[:: len(alone_s) // 50 + 1]]
        return sum(hour >= 22 or hour < 5 for hour in hours) >= 3

    def repeats_battery_column(self, feed: Feed) -> bool:
        """Digit for digit, or nearly: a string may well give as much as the battery takes."""
        for channel in self._table.states_of("battery"):
            try:
                battery_w = abs(aligned(self._time_s, channel.time_s, channel.values))
            except InputError:
                continue
            same = _mostly(battery_w, abs(self._power_w[feed]), (0.995, 1.005))
            if same and not self._adds_up(self._others_w(feed) + self._power_w[feed] - battery_w):
                return True
        return False


def _mostly(values: Floats, expected: Floats, band: tuple[float, float]) -> bool:
    """Whether the values are those expected, times a factor in the band, where those are large."""
    strong = (expected > max(np.fmax.reduce(expected, initial=0) / 4, 0)) & ~np.isnan(values)
    shares = values[strong] / expected[strong]
    return len(shares) >= 3 and bool(((shares >= band[0]) & (shares <= band[1])).mean() > 0.7)


def should_be_live(idle: Feed, live: Sequence[Feed]) -> bool:
    """Whether the file itself suggests that a string is plugged into an input with no current."""
    if "voltage_v" in idle.columns and np.fmax.reduce(idle.columns["voltage_v"]) > _STRAY_V:
        voltage = idle.time_s, idle.columns["voltage_v"]
        others = [(f.time_s, f.columns["voltage_v"]) for f in live if "voltage_v" in f.columns]
        # The spare terminal of a tracker shows the voltage of the string beside it.
        return not any(abs((ratio(voltage, other) or 0) - 1) < 0.002 for other in others)
    # Installers use every input in turn, or every other one to give each string its own tracker.
    numbers = [feed.input for feed in live]
    alternate = len(live) > 2 and all(each[-1:] in "13579" for each in numbers)
    return natural(idle.input) < max(map(natural, numbers)) and not alternate


def missing_inputs(inputs: Sequence[Feed], voltages: Sequence[Channel]) -> list[str]:
    """The numbers of inputs that must be there, but have neither a power nor a current."""
    numbers = {int(feed.input.partition(".")[0]) for feed in inputs if feed.input}
    if not numbers or max(numbers) > 99:
        return []
    missing = set(range(1, max(numbers))) - numbers
    for channel in voltages:
        number = channel.header.input.partition(".")[0]
        values = thinned(channel.time_s, channel.values)[1]
        if number and int(number) not in numbers and values.max(initial=0) > _STRAY_V:
            missing.add(int(number))
    return [str(number) for number in sorted(missing)]


def share_drifts(part: Feed, whole: Feed) -> bool:
    """Whether an input's share of the power changes through the day."""
    over, under = (part.power, whole.power) if part is not whole else (None, None)
    shares = ratios(over, under) if over and under else np.zeros(0)
    if len(shares) < 10:
        return False
    low, middle, high = percentiles(shares, 15, 50, 85)
    return bool(high - low > 0.2 * middle)
