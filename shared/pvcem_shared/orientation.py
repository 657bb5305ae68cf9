"""Anexo II: the loss from a tilt and an azimuth that are not the best."""

import math

from pvcem_shared.hints import Values

# Up to this tilt the formula ignores the azimuth.
FLAT_TILT_DEG = 15.0

_TILT_PCT = 1.2e-2
_AZIMUTH_PCT = 3.5e-3


def best_tilt_deg(latitude_deg: float) -> float:
    return latitude_deg - 10


def azimuth_loss_pct(tilt_deg: Values, azimuth_deg: Values) -> Values:
    """The azimuth's term of the formula in 2.3."""
    return _AZIMUTH_PCT * azimuth_deg * azimuth_deg * (tilt_deg > FLAT_TILT_DEG)


def loss_pct(latitude_deg: float, tilt_deg: Values, azimuth_deg: Values) -> Values:
    """The formula in 2.3. It passes 100 towards north."""
    off_deg = tilt_deg - best_tilt_deg(latitude_deg)
    return _TILT_PCT * off_deg * off_deg + azimuth_loss_pct(tilt_deg, azimuth_deg)


def tilt_ranges_deg(
    latitude_deg: float, azimuth_deg: float, limit_pct: float, least_tilt_deg: float = 0.0
) -> list[tuple[float, float]]:
    """The tilts within a limit: none, one range, or two, since the formula jumps at 15°."""
    best_deg = best_tilt_deg(latitude_deg)
    ranges: list[tuple[float, float]] = []
    for first, last in ((least_tilt_deg, FLAT_TILT_DEG), (FLAT_TILT_DEG, 90.0)):
        spare_pct = limit_pct - azimuth_loss_pct(last, azimuth_deg)
        if spare_pct < 0:
            continue
        reach_deg = math.sqrt(spare_pct / _TILT_PCT)
        low, high = max(first, best_deg - reach_deg), min(last, best_deg + reach_deg)
        if low > high:
            continue
        if ranges and ranges[-1][1] >= low:
            low = ranges.pop()[0]
        ranges.append((low, high))
    return ranges


def widest_azimuth_deg(latitude_deg: float, tilt_deg: float, limit_pct: float) -> "float | None":
    """How far from south a plane of this tilt may turn. None if it fails even facing south."""
    spare_pct = limit_pct - loss_pct(latitude_deg, tilt_deg, 0.0)
    if spare_pct < 0:
        return None
    if tilt_deg <= FLAT_TILT_DEG:
        return 180.0
    return min(180.0, math.sqrt(spare_pct / _AZIMUTH_PCT))
