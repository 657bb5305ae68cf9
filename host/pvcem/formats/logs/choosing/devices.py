"""The powers of all the files, sorted into devices, so that none is counted twice."""

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from pvcem.core.errors import InputError
from pvcem.core.i18n import _, num
from pvcem.formats.logs.feeds import LONE, NAMED, UNSTATED, Feed, conflicting_powers
from pvcem.formats.logs.remarks import Remark

_WHOLE_PLANT = re.compile(r"(?i)(total|sum|suma|all|todos)\b.*|plant|planta|site|system|sistema")


def settle_powers(feeds: Sequence[Feed]) -> list[Feed]:
    """Those that serve. Beside several named devices, a power with no name is their total."""
    kept = [feed for feed in feeds if feed.rank > LONE] or list(feeds)
    for feed in [feed for feed in kept if feed.device]:
        whole = _WHOLE_PLANT.fullmatch(feed.device)
        others = [each for each in kept if each.device not in ("", feed.device)]
        if parts := [each for each in others if whole or each.device.startswith(f"{feed.device}.")]:
            kept.remove(feed)
            _leave_total(feed, parts)
    names = {feed.device for feed in kept} - {""}
    for feed in [feed for feed in kept if names and not feed.device]:
        beside = [each for each in kept if each.device and each.path == feed.path]
        if beside or len(names) > 1:
            kept.remove(feed)
            _leave_total(feed, beside)
        else:
            for each in (feed, *feed.all_inputs):
                each.device = min(names)
    for feed in sorted(kept, key=lambda each: each.rank):
        others = [f for f in kept if f.device == feed.device and f.rank >= feed.rank]
        for other in (f for f in others if _names(f) != _names(feed) and _overlap(feed, f)):
            # An inverter's AC power may stand beside its DC power. Another inverter's may not.
            agrees = 0.85 < (feed.ratio(other) or 1) < 1.15
            if other.rank > feed.rank and (
                feed.rank == UNSTATED or (other.rank == NAMED and not agrees)
            ):
                kept.remove(feed)
                break
            if not agrees:
                raise conflicting_powers([other, feed])
    _refuse_same_device_twice(kept)
    return kept


def _leave_total(total: Feed, devices: list[Feed]) -> None:
    for channel in total.channels:
        channel.left = "total"
    if devices and all(device.power for device in devices):
        shares = [device.ratio(total) or 0 for device in devices]
        if 0 < sum(shares) < 0.9:
            name = total.channels[0].header.name
            devices[0].doubts.append(Remark("more", name, num(round(1 / sum(shares), 2))))


def _refuse_same_device_twice(feeds: list[Feed]) -> None:
    """Two kinds of export may each give the same plant or inverter a name of its own."""
    kinds: dict[frozenset[str], dict[str, Feed]] = {}
    for feed in feeds:
        kinds.setdefault(frozenset(_names(feed)), {}).setdefault(feed.device, feed)
    for (names, devices), (other_names, others) in permutations(kinds.items(), 2):
        for feed in devices.values() if names.isdisjoint(other_names) else ():
            apart = [f for f in others.values() if f.device != feed.device and f.path != feed.path]
            shares = [f.ratio(feed) or 0 for f in apart if NAMED not in (f.rank, feed.rank)]
            if 0.97 < sum(shares) < 1.08 or any(abs(share - 1) < 0.003 for share in shares):
                text = _(
                    "{path}: {name} gives the same power as {others}. If it is the same, leave "
                    "that file out. If it is one more device, confirm it with {option}."
                )
                listed = ", ".join(f.device for f in apart[:6])
                words = {"path": feed.path, "name": feed.device, "option": feed.flag(scoped=True)}
                raise InputError(text.format(others=listed, **words))


def _names(feed: Feed) -> set[str]:
    return {channel.header.name.replace(feed.device, "") for channel in feed.channels}


def _overlap(feed: Feed, other: Feed) -> bool:
    inside = (feed.time_s >= other.time_s.min()) & (feed.time_s <= other.time_s.max())
    return bool(np.count_nonzero(inside) > 2)
