"""A reading against the datasheet and against similar strings, with how sure each is."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median, median_low

from pvcem.checks.strings.result import Measured
from pvcem_shared import power, strings

# Below these the corrections, and a hand-held irradiance meter, are not good to the tolerances.
LEAST_FOR_VOC_W_M2 = 200
LEAST_FOR_CURRENT_W_M2 = 400
# Two halves of a group that lie further apart than this are not both sound.
_SPLIT = 1.02
_USUAL_CELL_C = 45.0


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
    technology: str = "c-Si"
    power_w: float | None = None
    power_coefficient_per_c: float | None = None
    inverter_kind: str = "string"

    @property
    def module_level(self) -> bool:
        """Behind optimisers or micro-inverters, no terminals show a string's Voc or current."""
        return self.inverter_kind in ("optimisers", "micro")

    @property
    def tests_due(self) -> tuple[str, ...]:
        """Micro-inverters have no DC string at all: each module plugs into its own."""
        if self.inverter_kind == "micro":
            return ("continuity",)
        if self.module_level:
            return ("polarity", "insulation", "continuity")
        return ("polarity", "voc", "current", "insulation", "continuity")

    @property
    def in_series(self) -> int | None:
        return 1 if self.inverter_kind == "micro" else self.modules

    @property
    def voc_per_c(self) -> float:
        return self.voc_coefficient_per_c or strings.VOC_COEFFICIENT_PER_C

    @property
    def string_voc_v(self) -> float | None:
        return self.in_series * self.voc_v if self.in_series and self.voc_v else None


@dataclass(frozen=True)
class Signal:
    """The size of a reading, and what it takes to compare it."""

    size: float
    # Modules in series, strings in parallel, or all the modules.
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
    if row.voc_v is None or design.module_level:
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
    if current_a is None or design.module_level:
        return None
    light_w_m2, factor = row.irradiance_w_m2, None
    dim = light_w_m2 is not None and light_w_m2 < LEAST_FOR_CURRENT_W_M2
    if light_w_m2:
        # Imp hardly moves with the heat, and Isc so little that a missing temperature is no bar.
        per_c = (design.isc_coefficient_per_c or strings.ISC_COEFFICIENT_PER_C) if shorted else 0
        cell_c = _USUAL_CELL_C if row.module_c is None else row.module_c
        factor = strings.current_factor(light_w_m2, cell_c, per_c)
    rated_a = design.isc_a if shorted else design.imp_a
    return Signal(abs(current_a), design.parallel, rated_a, factor, dim)


def pmax_signal(design: Design, row: Measured) -> Signal | None:
    if row.pmax_w is None or design.module_level:
        return None
    light_w_m2, factor = row.irradiance_w_m2, None
    dim = light_w_m2 is not None and light_w_m2 < LEAST_FOR_CURRENT_W_M2
    if light_w_m2 and row.module_c is not None:
        factor = light_w_m2 / 1000 * _power_in_heat(design, row.module_c)
    count = design.modules and design.modules * design.parallel
    return Signal(row.pmax_w, count, design.power_w, factor, dim)


def fill_factor_signal(design: Design, row: Measured) -> Signal | None:
    """It hardly moves with the light, so the irradiance meter's error is not in it."""
    if (size := row.curve_fill_factor) is None or design.module_level:
        return None
    rated = None
    if design.power_w and design.voc_v and design.isc_a:
        rated = design.power_w / (design.voc_v * design.isc_a)
    cell_c = _USUAL_CELL_C if row.module_c is None else row.module_c
    isc_per_c = design.isc_coefficient_per_c or strings.ISC_COEFFICIENT_PER_C
    factor = _power_in_heat(design, cell_c) / (
        strings.voc_factor(1000, cell_c, design.voc_per_c)
        * strings.current_factor(1000, cell_c, isc_per_c)
    )
    dim = row.irradiance_w_m2 is not None and row.irradiance_w_m2 < LEAST_FOR_CURRENT_W_M2
    return Signal(size, 1, rated, factor, dim)


def _power_in_heat(design: Design, cell_c: float) -> float:
    per_c = design.power_coefficient_per_c or power.default_coefficient_per_c(design.technology)
    return float(power.temperature_factor(cell_c, per_c))


def expected(design: Design, row: Measured) -> list[float | None]:
    """The Voc and the Isc of the moment, whether or not they were measured."""
    blank = replace(row, voc_v=0, isc_a=0)
    signals = voc_signal(design, blank), current_signal(design, blank)
    return [signal.expected if signal else None for signal in signals]


@dataclass(frozen=True)
class Like:
    """A string over the median of the similar ones."""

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
