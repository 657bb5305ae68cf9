"""Where the official method applies, and the losses that it allows."""

# Orientation, shading and their sum, in %, by mounting case (PCT and CTE HE5).
LIMITS_PCT = {
    "general": (10.0, 10.0, 15.0),
    "superposition": (20.0, 15.0, 30.0),
    "integration": (40.0, 20.0, 50.0),
}
LEAST_TILT_DEG = {"idae": 0.0, "cte": 5.0}

# From El Hierro to the last latitude in the annex's table VII.
LATITUDES_DEG = (27.0, 45.0)


def method_applies(latitude_deg: float) -> bool:
    return LATITUDES_DEG[0] <= latitude_deg <= LATITUDES_DEG[1]


def within(value: float, limit: float) -> bool:
    """A value on the limit passes, even if rounding, in single precision too, left it just over."""
    return value <= limit + 1e-5


def shading_allowance_pct(mounting: str, orientation_loss_pct: float) -> float:
    """The most shading that meets both its own limit and that of the sum. It may be negative."""
    _, shading_pct, total_pct = LIMITS_PCT[mounting]
    return min(shading_pct, total_pct - orientation_loss_pct)
