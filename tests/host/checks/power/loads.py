"""Seeded household loads, and faults that must not be taken for a load."""

import numpy as np

LOADS = ("steady", "noisy", "appliances", "wandering", "cycling")
FAULTS = ("weak", "string opens", "loose connector", "shade", "wrong plane")


def load_w(kind, time_s, mean_w, seed=0):
    random, since_s = np.random.default_rng(seed), time_s - time_s[0]

    def every(period_s):
        return random.normal(0, 1, int(since_s[-1] // period_s) + 2)

    if kind == "steady":
        share = 1 + random.normal(0, 0.004, len(time_s))
    elif kind == "noisy":
        share = 1 + random.uniform(0.02, 0.1) * every(300)[(since_s // 300).astype(int)]
    elif kind == "appliances":
        share = 1 + 0.25 * every(1500)[(since_s // 1500).astype(int)]
    elif kind == "wandering":
        knots = every(1200)
        share = 1 + 0.15 * np.interp(since_s, 1200 * np.arange(len(knots)), knots)
    else:
        share = 1 + 0.2 * np.sin(since_s / random.uniform(200, 700))
    return mean_w * np.maximum(share, 0.3)


def fault_share(kind, hours_from_noon, seed=0):
    """What is left of a sound string's power."""
    random, hours = np.random.default_rng(seed), hours_from_noon
    start_h = random.uniform(-1.5, 0.3)
    if kind == "weak":
        return np.full(len(hours), random.uniform(0.5, 0.88))
    if kind == "string opens":
        return np.where(hours > start_h, random.choice([1 / 2, 2 / 3]), 1)
    if kind == "loose connector":
        return np.where(np.sin(hours * random.uniform(2, 4)) > -0.5, 0.5, 1)
    if kind == "shade":
        return 1 - random.uniform(0.2, 0.6) * np.exp(-(((hours - start_h - 0.6) / 0.7) ** 2))
    return 0.88 + random.choice([-0.08, 0.08]) * hours
