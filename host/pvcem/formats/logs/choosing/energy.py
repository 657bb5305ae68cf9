"""Columns of energy: a running total is a meter, and an interval's energy is a mean power."""

from contextlib import suppress
from datetime import tzinfo

import numpy as np

from pvcem.core.errors import InputError
from pvcem.core.i18n import _, num
from pvcem.core.readings import Floats
from pvcem.formats.logs.feeds import ENERGY, Feed
from pvcem.formats.logs.roles import several
from pvcem.formats.logs.tables import DeviceColumns
from pvcem.formats.logs.values import (
    Channel,
    aligned,
    goes_up_and_down,
    only_rises,
    step_s,
    thinned,
    unit_flag,
)

_LONGEST_INTERVAL_S = 3600


def energy_feeds(table: DeviceColumns, zone: tzinfo) -> list[Feed]:
    """From each column of energy that can be read as it stands."""
    feeds = []
    with suppress(InputError):
        for channel in _candidates(table, zone):
            feeds.append(from_energy(table, [channel]))
    return feeds


def energy_feed(table: DeviceColumns, zone: tzinfo) -> Feed | None:
    """From the best column of energy, when the user named none."""
    found = _candidates(table, zone)
    found = [channel for channel in found if np.ptp(_known(channel))] or found
    found = [channel for channel in found if "daily" not in channel.header.meanings] or found
    found.sort(key=lambda channel: (not _is_per_interval(channel), channel.header.name))
    made_kwh = [_made_kwh(channel) for channel in found]
    if found and np.ptp(made_kwh) > 0.03 * max(made_kwh):
        raise several(table.path, "meter", [channel.header for channel in found], table.headers)
    return from_energy(table, found[:1]) if found else None


def _candidates(table: DeviceColumns, zone: tzinfo) -> list[Channel]:
    found = []
    for channel in (each for each in table.of("meter") if not each.is_empty()):
        known = _known(channel)
        # A serial number changes only when the meter is replaced.
        few_values = len(np.unique(known)) <= (2 if len(known) > 20 else 1)
        if not channel.unit and len(known) > 2 and few_values and known[0]:
            channel.left = "constant"
        # A morning's intervals rise too, so a counter has to be told from them.
        elif _is_counted(channel) or _is_per_interval(channel) or only_rises(channel, zone):
            found.append(channel)
    return found


def keep_counter(feed: Feed, table: DeviceColumns) -> None:
    """Keep beside a device's power the running total that agrees with it, for its yield."""
    for channel in table.channels:
        if channel.role != "meter" or "daily" in channel.header.meanings:
            continue
        with suppress(InputError):
            if channel.is_empty() or _is_per_interval(channel) or goes_up_and_down(channel):
                continue
            counter = Feed.of({"meter": [channel]})
            if 0.95 < (feed.ratio(counter) or 0) < 1.15:
                feed.columns["meter_kwh"] = aligned(feed.time_s, channel.time_s, channel.values)
                feed.used = feed.used | counter.used
                return


def from_energy(table: DeviceColumns, channels: list[Channel]) -> Feed:
    feed = Feed.of({"meter": channels}, ENERGY)
    first = channels[0]
    words = {"path": table.path, "name": first.header.name}
    if not _is_per_interval(first):
        if goes_up_and_down(first):
            text = _("{path}: “{name}” goes up and down. A meter must be a running total.")
            raise InputError(text.format(**words))
        return feed
    if first.unit is None:
        text = _("{path}: “{name}” states no unit. Give it with {option}.")
        raise InputError(text.format(option=unit_flag("meter"), **words))
    span_s = round(step_s(feed.time_s))
    if not 0 < span_s <= _LONGEST_INTERVAL_S:
        text = _("{path}: “{name}” is the energy of over an hour. Export shorter intervals.")
        raise InputError(text.format(**words))
    starts = table.layout.vendor.stamps_start or any("start" in h.meanings for h in table.time)
    power_w = feed.columns.pop("meter_kwh") * 3.6e6 / span_s
    # Beside a gap, a row may hold the energy of the whole gap.
    times_s, place = np.unique(feed.time_s, return_inverse=True)
    steps_s = np.diff(times_s, prepend=times_s[0] - span_s, append=times_s[-1] + span_s)
    power_w[abs(steps_s[place + starts] - span_s) > 0.1 * span_s] = np.nan
    dc = all(channel.header.side == "dc" for channel in channels)
    feed.columns["power_w" if dc else "ac_power_w"] = power_w
    # Just short of the middle, so that a sensor logged at the same times is read in the same row.
    feed.time_s = feed.time_s + (span_s / 2 - 0.5) * (1 if starts else -1)
    feed.doubt("interval_start" if starts else "interval_end", "meter", num(round(span_s / 60, 1)))
    return feed


def _known(channel: Channel) -> Floats:
    return thinned(channel.time_s, channel.values)[1]


def _is_counted(channel: Channel) -> bool:
    return bool(channel.header.meanings & {"counter", "meter", "daily"})


def _is_per_interval(channel: Channel) -> bool:
    if "interval" in channel.header.meanings:
        return True
    if not goes_up_and_down(channel):
        return False
    # A counter with glitches stays near its large total. An interval's energy follows the sun.
    low, high = np.percentile(_known(channel)[_known(channel) > 0], [10, 90])
    return not _is_counted(channel) or bool(low < 0.9 * high)


def _made_kwh(channel: Channel) -> float:
    if _is_per_interval(channel):
        return float(np.nansum(channel.values))
    return float(np.maximum(np.diff(_known(channel)), 0).sum())
