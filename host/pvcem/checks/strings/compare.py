"""A reading against the datasheet and against its like strings, with how sure each is."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median, median_low

from pvcem.checks.strings.result import Measured
from pvcem_shared import strings

# Below these the corrections, and a hand-held irradiance meter, are not good to the tolerances.
LEAST_FOR_VOC_W_M2 = 200
LEAST_FOR_CURRENT_W_M2 = 400
# Two halves of a group that lie further apart than this are not both sound.
_SPLIT = 1.02


@dataclass(frozen=True)
class Design:
    """What was built: `parallel` strings of `modules`. The rest is one module's datasheet."""

    modules: int | None
    parallel: int = 1
    voc_v: float | None = None
    isc_a: float | None = None
    imp_a: float | None = None
    voc_coefficient_per_c: float | None = None
    isc_coefficient_per_c: float | None = None
    bifaciality: float = 0.0
    # Behind optimisers the string's terminals do not show the modules' Voc or Isc.
    optimisers: bool = False
    technology: str = "c-Si"

    @property
    def voc_per_c(self) -> float:
        return self.voc_coefficient_per_c or strings.VOC_COEFFICIENT_PER_C

    @property
    def string_voc_v(self) -> float | None:
        return self.modules * self.voc_v if self.modules and self.voc_v else None


@dataclass(frozen=True)
class Signal:
    """The size of a Voc or a current, and what it takes to compare it."""

    size: float
    # Modules in series, or strings in parallel.
    count: int | None
    # One module's, at CEM.
    rated: float | None
    # From CEM to the moment. None without the conditions.
    factor: float | None
    dim: bool

    @property
    def expected(self) -> float | None:
        if not (self.count and self.rated and self.factor):
            return None
        return self.count * self.rated * self.factor

    @property
    def each(self) -> float:
        """What one module gives, at CEM if the conditions are known."""
        return self.size / (self.count or 1) / (self.factor or 1)


def voc_signal(design: Design, row: Measured) -> Signal | None:
    if row.voc_v is None or design.optimisers:
        return None
    light_w_m2, factor = row.irradiance_w_m2, None
    dim = light_w_m2 is not None and light_w_m2 < LEAST_FOR_VOC_W_M2
    if light_w_m2 and row.module_c is not None:
        factor = strings.voc_factor(
            light_w_m2, row.module_c, design.voc_per_c, technology=design.technology
        )
    return Signal(abs(row.voc_v), design.modules, design.voc_v, factor, dim)


def current_signal(design: Design, row: Measured) -> Signal | None:
    """The Isc, or else the operating current. Its sign only tells which way the clamp faced."""
    shorted = row.isc_a is not None
    current_a = row.isc_a if shorted else row.operating_a
    if current_a is None or design.optimisers:
        return None
    light_w_m2, factor = row.irradiance_w_m2, None
    dim = light_w_m2 is not None and light_w_m2 < LEAST_FOR_CURRENT_W_M2
    if light_w_m2:
        # Imp hardly moves with the heat, and Isc so little that a missing temperature is no bar.
        per_c = (design.isc_coefficient_per_c or strings.ISC_COEFFICIENT_PER_C) if shorted else 0
        cell_c = 45 if row.module_c is None else row.module_c
        factor = strings.current_factor(light_w_m2, cell_c, per_c)
    rated_a = design.isc_a if shorted else design.imp_a
    return Signal(abs(current_a), design.parallel, rated_a, factor, dim)


def expected(design: Design, row: Measured) -> list[float | None]:
    """The Voc and the Isc of the moment, whether or not they were measured."""
    blank = replace(row, voc_v=0, isc_a=0)
    signals = voc_signal(design, blank), current_signal(design, blank)
    return [signal.expected if signal else None for signal in signals]


@dataclass(frozen=True)
class Like:
    """A string over the median of the others like it."""

    ratio: float
    others: int
    # The standard deviation of the group, from its median deviation. 0 in a small one.
    scatter: float


def _sound_half(values: Sequence[float], signal: Signal, margin: float) -> float | None:
    """Of a group split in two, the higher half, since most faults take away. It is the lower
    only if the datasheet, give or take `margin`, says so."""
    if len(values) < 4 or len(values) % 2:
        return None
    low, high = values[len(values) // 2 - 1], values[len(values) // 2]
    if high < _SPLIT * low:
        return None
    rated = signal.rated if signal.expected else None
    return low if rated and high / rated - 1 > max(margin, abs(low / rated - 1)) else high


def among_like(signals: Sequence[Signal], margin: float) -> list[Like | None]:
    """Dead strings are no yardstick. `margin` is how far a sound one may be from its datasheet."""
    best = max(signal.each for signal in signals)
    values = sorted(signal.each for signal in signals if signal.each > 0.1 * best)
    if not values:
        return [None] * len(signals)
    half = _sound_half(values, signals[0], margin)
    middle = half or median(values)
    deviation = (median_low if half else median)(abs(value / middle - 1) for value in values)
    scatter = 1.4826 * deviation if len(values) > 4 else 0.0
    found: list[Like | None] = []
    for signal in signals:
        alive = signal.each > 0.1 * best
        others = len(values) - alive
        own = bisect_left(values, signal.each) if alive else len(values)
        pair = [values[n + (n >= own)] for n in ((others - 1) // 2, others // 2) if others]
        if others == 2 and alive:
            # The mean of a sound string and a faulty one would put the blame on both.
            pair = [min(pair, key=lambda value: abs(value - signal.each))]
        usual = half or (sum(pair) / len(pair) if pair else None)
        found.append(Like(signal.each / usual, others, scatter) if usual else None)
    return found
