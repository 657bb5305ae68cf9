"""Each string's power against similar strings. Shared errors cancel, so the margin is narrow."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from math import hypot, sqrt
from statistics import NormalDist, median, median_high
from typing import TypeVar

from pvcem.checks.power.result import PowerResult
from pvcem.job.plant import Array

# What differs between sound strings besides their own measuring errors, in % at k = 2. These are
# our estimates. The mean of a string's modules, within their power class:
_CLASS_PCT = 0.75
# Measured one after another, in other wind and light.
_OTHER_MOMENT_PCT = 1.0
_OTHER_DAY_PCT = 2.0
# The sensor set up anew, at another angle to the sun.
_OTHER_PLANE_PCT = 2.0
# The median of normally distributed values scatters this much more than their mean.
_MEDIAN_SPREAD = 1.25
# Shares of the declared power at CEM, with no allowance for losses.
_WEAK_SHARE, _SOUND_SHARES, _CLEARLY_BETTER = 0.92, (0.95, 1.05), 0.06

Key = TypeVar("Key")


@dataclass(frozen=True)
class Standing:
    """Power per declared watt, against the median of similar strings."""

    gap_pct: float
    margin_pct: float
    peers: int

    @property
    def stands_out(self) -> bool:
        """Of two strings only the lower stands out, since faults take power away."""
        # Compared as printed, so that a gap that reads the same as its margin is inside it.
        outside = round(abs(self.gap_pct), 1) > round(self.margin_pct, 1)
        return outside and (self.gap_pct < 0 or self.peers > 1)


Measured = tuple[Array, PowerResult]


def sound_minority(bare_shares: Mapping[Key, float]) -> list[Key]:
    """The strings that meet their datasheet while most fall short of it. They are the yardstick."""
    if not bare_shares or (usual := median_high(bare_shares.values())) >= _WEAK_SHARE:
        return []
    least = max(_SOUND_SHARES[0], usual + _CLEARLY_BETTER)
    return [key for key, share in bare_shares.items() if least <= share <= _SOUND_SHARES[1]]


def _share(power: PowerResult) -> float:
    return (power.p_stc_w or 0) / (power.declared_w or 1)


def _producing(measured: list[Measured]) -> list[Measured]:
    """A dead string is no yardstick."""
    return [(array, power) for array, power in measured if power.p_stc_w]


def gaps_pct(measured: list[Measured]) -> dict[str, float]:
    """By array id: its power per declared watt, against the median of the others."""
    ranked = sorted((_share(power), array.id) for array, power in _producing(measured))
    others = len(ranked) - 1
    gaps = {array.id: -100.0 for array, power in measured if ranked and not power.p_stc_w}
    for rank, (share, array_id) in enumerate(ranked if others else []):
        middle = [ranked[place + (place >= rank)][0] for place in ((others - 1) // 2, others // 2)]
        gaps[array_id] = 100 * (2 * share / sum(middle) - 1)
    return gaps


def standings(measured: list[Measured]) -> dict[str, Standing]:
    """Similar strings share a module type and a way of being measured, and if possible a plane."""
    found: dict[str, Standing] = {}
    for by_plane in (False, True):
        groups: defaultdict[Hashable, list[Measured]] = defaultdict(list)
        for array, power in _producing(measured):
            method = frozenset(term.code for term in power.budget)
            groups[array.module_id, method, by_plane and array.plane_id].append((array, power))
        for group in groups.values():
            found |= _compare(group)
    return found


def _compare(group: list[Measured]) -> Iterable[tuple[str, Standing]]:
    peers = len(group) - 1
    if not peers:
        return
    conditions_pct = _other_conditions_pct(group)
    own_pct = {
        array.id: hypot(_CLASS_PCT, conditions_pct, *(term.own_pct for term in power.budget))
        for array, power in group
    }
    if not all(power.scaled_to_clamp for _array, power in group):
        # The others may still have the error that the clamp took out of this one.
        for array, power in group:
            if power.scaled_to_clamp:
                own_pct[array.id] = hypot(own_pct[array.id], power.clamp_gap_pct or 0)
    of_median_pct = median(own_pct.values()) * min(1, _MEDIAN_SPREAD / sqrt(peers))
    # Among many sound strings, some would fall outside a k = 2 margin by chance alone.
    widen = _coverage_factor(len(group)) / 2
    margins_pct = {array_id: widen * hypot(own, of_median_pct) for array_id, own in own_pct.items()}
    for array_id, gap_pct in _deviation_from_healthy_median(group, margins_pct).items():
        yield array_id, Standing(gap_pct, margins_pct[array_id], peers)


def _deviation_from_healthy_median(
    group: list[Measured], margins_pct: dict[str, float]
) -> dict[str, float]:
    """In a small group, a faulty string would drag the median down and make the rest look high."""
    shares = {array.id: _share(power) for array, power in group}
    # The higher of two middle values, since faults take power away.
    usual = median_high(shares.values())
    healthy = [
        (array, power)
        for array, power in group
        if 100 * abs(shares[array.id] / usual - 1) <= margins_pct[array.id]
    ]
    bare = {array.id: (power.p_bare_w or 0) / (power.declared_w or 1) for array, power in group}
    if sound := sound_minority(bare):
        healthy = [(array, power) for array, power in group if array.id in sound]
    elif len(healthy) < 2:
        return gaps_pct(group)
    middle = median(shares[array.id] for array, _power in healthy)
    gaps = {array_id: 100 * (share / middle - 1) for array_id, share in shares.items()}
    return gaps | gaps_pct(healthy)


def _coverage_factor(strings: int) -> float:
    """Gives a sound plant 1 chance in 20 of a false alarm, whatever its size (Šidák)."""
    return NormalDist().inv_cdf((1 + 0.95 ** (1 / (strings - 1))) / 2)


def _other_conditions_pct(group: list[Measured]) -> float:
    """The allowance for strings measured at different times, or on different planes."""
    periods = [power.period for _array, power in group if power.period]
    time_pct = 0.0
    if len({first.date() for first, _last in periods}) > 1:
        time_pct = _OTHER_DAY_PCT
    elif periods and max(first for first, _last in periods) > min(last for _first, last in periods):
        time_pct = _OTHER_MOMENT_PCT
    one_plane = len({array.plane_id for array, _power in group}) == 1
    return time_pct if one_plane else hypot(time_pct, _OTHER_PLANE_PCT)
