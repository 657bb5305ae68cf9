"""The uncertainty budget of the power at CEM (GUM). Figures are fractions at k = 2."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import hypot, sqrt

import numpy as np

from pvcem.checks.power import limits
from pvcem.checks.power.result import BudgetTerm, DayResult
from pvcem.checks.power.screening.inverter import ClampCheck, current_grain
from pvcem.checks.power.screening.methods import Attempt
from pvcem.checks.power.screening.screen import Screened
from pvcem.checks.power.screening.sources import column, percentiles
from pvcem.checks.power.setup import Setup
from pvcem.core.i18n import N_, _
from pvcem.core.row import SourceKind
from pvcem_shared.power import temperature_factor

# A spotless string has none of the default losses. So that its true power is inside the interval,
# the interval covers those losses in full, plus this share of the other errors.
_PAST_THE_ALLOWANCE = 0.35

_LABELS = {
    "irradiance": N_("Irradiance sensor"),
    "spectrum": N_("Spectrum and angle"),
    "rear": N_("Rear irradiance"),
    "current": N_("Current"),
    "voltage": N_("Voltage"),
    "inverter_input": N_("Inverter's own reading"),
    "cell_temperature": N_("Cell temperature"),
    "coefficient": N_("Power coefficient g"),
    "losses": N_("Assumed losses"),
    "inverter": N_("AC power and inverter"),
    "meter": N_("Energy meter"),
    "scatter": N_("Scatter"),
    "method": N_("The method itself"),
}
_BETTER_CELL = N_("Use a calibrated reference cell of the modules' technology.")
_BETTER_CLAMP = N_("Use a better clamp, on a range that fits, and zero it.")
_BETTER_VOLTAGE = N_("Use a calibrated transducer, or type the voltage more often.")
_LOGGER_FIGURES = N_("Enter the logger's own uncertainty for current and voltage, if it is lower.")
_NOTHING = N_("Little more can be done on site.")
_MEASURE_DC = N_("Measure the DC voltage and current instead.")


@dataclass(frozen=True)
class _Error:
    """One cause of error. Several may make up a term of the budget."""

    code: str
    size: float
    # What would reduce it, and to what size.
    improvement: str
    after: float
    # The part of it that differs between strings measured alike.
    own: float = 0.0
    # It can only make the result too high, and by its whole size on a spotless string.
    one_sided: bool = False


@dataclass(frozen=True)
class Budget:
    terms: list[BudgetTerm]
    relative: float
    scatter: float
    # The one step that would narrow the interval most, and the interval after it.
    improvement: str
    after_improvement: float


def budget(
    attempt: Attempt,
    days: list[DayResult],
    setup: Setup,
    cable_origin: str,
    clamp: ClampCheck | None,
) -> Budget:
    screened = attempt.screened
    scatter = _scatter(screened, days)
    errors = [
        *_sun_and_heat(screened, setup),
        *_rear(screened, setup),
        *_losses(setup, cable_origin),
        *_electrical(attempt, setup, clamp),
        _Error(
            "scatter", scatter, N_("Measure for longer, under a clear sky."), scatter / 3, scatter
        ),
    ]
    after = {
        error.improvement: max(_combined(errors, error.improvement), limits.NARROWEST)
        for error in errors
    }
    total = _combined(errors)
    if total < limits.NARROWEST:
        rest, total = sqrt(limits.NARROWEST**2 - total**2), limits.NARROWEST
        errors.append(_Error("method", rest, _NOTHING, rest))
        after[_NOTHING] = total
    # What the one-sided errors add to the variance is shared out by their size.
    added = total**2 - sum(error.size**2 for error in errors if not error.one_sided)
    one_sided = sum(error.size for error in errors if error.one_sided)
    terms = []
    for code in dict.fromkeys(error.code for error in errors):
        parts = [error for error in errors if error.code == code]
        size = sqrt(sum(added * e.size / one_sided if e.one_sided else e.size**2 for e in parts))
        own = min(size, hypot(*(error.own for error in parts)))
        improvement = min((error.improvement for error in parts), key=after.__getitem__)
        advice = _(improvement) if after[improvement] < total else _(_NOTHING)
        label = _(_LABELS[code])
        terms.append(BudgetTerm(code, label, 100 * size, (size / total) ** 2, advice, 100 * own))
    best = min(after, key=after.__getitem__)
    return Budget(sorted(terms, key=lambda t: -t.share), total, scatter, _(best), after[best])


def _combined(errors: list[_Error], improvement: str = "") -> float:
    """Errors add in quadrature, but the interval always covers the one-sided ones in full.

    With an `improvement`, this is the interval once it has been made.
    """
    variance, kept = 0.0, 1.0
    for error in errors:
        if error.improvement == improvement:
            variance += min(error.size, error.after) ** 2
        elif error.one_sided:
            kept *= 1 - error.size
        else:
            variance += error.size**2
    allowance, rest = 1 - kept, sqrt(variance)
    return max(hypot(allowance, rest), allowance + _PAST_THE_ALLOWANCE * rest)


def _sun_and_heat(screened: Screened, setup: Setup) -> Iterator[_Error]:
    rows, table = screened.accepted, screened.table
    given, instruments, technology = setup.given, setup.instruments, setup.module.technology
    suns = float(table.irradiance_w_m2[rows].mean()) / 1000
    cell_c = float(screened.cell_c[rows].mean())
    heat = temperature_factor(cell_c, given.per_c.value)
    per_c = given.per_c.value / heat
    modelled = float(np.isnan(table.module_c[rows]).mean())

    sensor = instruments.irradiance
    usual = (
        limits.SPARE_BY_DATASHEET if setup.spare_by_datasheet else limits.IRRADIANCE[sensor.kind]
    )
    # An irradiance read too high also makes eq. 3 too hot, which gives part of the error back.
    sensitivity = 1 - modelled * per_c * given.heating_c_per_w_m2 * suns * 1000
    light = sensitivity * limits.stated(sensor, usual)
    yield _Error("irradiance", light, _BETTER_CELL, sensitivity * 0.02)
    spectrum = limits.SPECTRUM_ALIKE if setup.like_sensor else limits.SPECTRUM[technology]
    yield _Error("spectrum", spectrum, _BETTER_CELL, limits.SPECTRUM_ALIKE)

    model_c = hypot(
        limits.NOCT_MODEL_C * suns,
        given.extra_heat_c / 2 * suns,
        limits.stated_c(instruments.ambient),
    )
    sensor_c = hypot(limits.BACK_OF_MODULE_C, limits.stated_c(instruments.module))
    size = per_c * (modelled * model_c + (1 - modelled) * sensor_c)
    improvement = N_("Measure the temperature with a thermometer on the back of a module.")
    yield _Error("cell_temperature", size, improvement, per_c * sensor_c, own=per_c * 2)

    span_c = abs(cell_c - 25) / heat
    doubt_per_c = limits.COEFFICIENT_PER_C[given.per_c.origin]
    if given.per_c.origin == "default" and technology != "c-Si":
        doubt_per_c = limits.THIN_FILM_COEFFICIENT_PER_C
    improvement = N_("Enter g from the module's datasheet.")
    yield _Error(
        "coefficient",
        doubt_per_c * span_c,
        improvement,
        limits.COEFFICIENT_PER_C["datasheet"] * span_c,
    )


def _rear(screened: Screened, setup: Setup) -> Iterator[_Error]:
    if not setup.module.bifaciality:
        return
    share = limits.REAR_SHARE_FLUSH if setup.flush else limits.REAR_SHARE_OPEN
    gain = setup.module.bifaciality * share
    if screened.has_rear:
        table, rows = screened.table, screened.accepted
        gain = setup.bifaciality * float(
            np.mean(table.rear_w_m2[rows] / table.irradiance_w_m2[rows])
        )
    part = gain / (1 + gain)
    uneven = limits.REAR_UNEVEN * part
    improvement = N_("Measure the irradiance behind the modules, and enter it.")
    if setup.spare_module:
        # Its back is never lit quite as the string's modules are.
        yield _Error("rear", 2 * uneven, improvement, 2 * uneven, uneven)
    elif screened.has_rear:
        yield _Error("rear", uneven, improvement, uneven, uneven / 2)
    else:
        yield _Error("rear", part, improvement, uneven, uneven / 2, one_sided=True)


def _losses(setup: Setup, cable_origin: str) -> Iterator[_Error]:
    given = setup.given
    wash = N_("Wash the modules, say so in place of a dust loss, and measure again.")
    if given.dust.origin == "default":
        wash = N_("Say when the modules were last washed or rained on.")
    cable = replace(given.cable, origin=cable_origin)
    wiring = N_("Give the cable's length and section.")
    if given.cable_ohm and cable_origin != "calculated":
        wiring = N_("Give the modules' Vmp and how many are in series, for the cable's loss.")
    sorted_modules = N_("Enter the mismatch loss: about 1 % for new modules of one batch.")
    for name, loss, improvement, after, own in (
        ("dust", given.dust, wash, limits.WASHED["clean"], 0.005),
        ("mismatch", given.mismatch, sorted_modules, 0.01, 0.01),
        ("cable", cable, wiring, 0.003, 0.01),
    ):
        if loss.origin == "default":
            yield _Error("losses", loss.value, improvement, after, own, one_sided=True)
            continue
        size = limits.LOSSES[name][loss.origin]
        if loss.origin == "estimated":
            size = max(size, loss.value / 2)
        if name == "dust" and loss.origin == "estimated":
            size = limits.WASHED.get(setup.washed, size)
        yield _Error(
            "losses", size, improvement, size if name == "mismatch" else after, min(own, size)
        )


def measured_by_clamp(screened: Screened) -> bool:
    """Whether a clamp gave the current, through a board or typed. A file does not say what did."""
    kinds = (
        screened.sources[place].kind
        for place in np.unique(screened.table.source[screened.accepted])
    )
    return any(kind in (SourceKind.BOARD, SourceKind.TYPED) for kind in kinds)


def _electrical(attempt: Attempt, setup: Setup, clamp: ClampCheck | None) -> Iterator[_Error]:
    screened, instruments = attempt.screened, setup.instruments
    current = limits.stated(instruments.current, limits.CURRENT)
    voltage = limits.stated(instruments.voltage, limits.VOLTAGE)
    if screened.method != "dc":
        size = hypot(limits.AC_POWER, limits.EFFICIENCY[setup.given.efficiency.origin])
        if setup.optimisers:
            improvement = N_("Enter the inverter's efficiency from its datasheet.")
            yield _Error("inverter", size, improvement, hypot(limits.AC_POWER, 0.02), own=0.02)
        else:
            yield _Error("inverter", size, _MEASURE_DC, hypot(current, voltage), own=0.02)
        if screened.method == "meter":
            size = hypot(limits.METER, 2 * attempt.meter_digit)
            yield _Error("meter", size, _MEASURE_DC, 0, own=size)
    elif screened.from_inverter or clamp:
        yield from _inverter_input(screened, setup, clamp)
    else:
        by_hand = measured_by_clamp(screened)
        improvement = _BETTER_CLAMP if by_hand else _LOGGER_FIGURES
        yield _Error("current", current, improvement, 0.01, own=0.005)
        held = limits.HELD_VOLTAGE * float(screened.table.voltage_typed[screened.accepted].mean())
        improvement = _BETTER_VOLTAGE if by_hand else _LOGGER_FIGURES
        yield _Error("voltage", hypot(voltage, held), improvement, 0.005, own=held)


def _inverter_input(screened: Screened, setup: Setup, clamp: ClampCheck | None) -> Iterator[_Error]:
    """An inverter is no calibrated instrument, and each input has a current sensor of its own."""
    inverters = [series for series in screened.sources if series.from_inverter]
    if clamp and clamp.uncertainty:
        size = hypot(clamp.uncertainty, limits.INVERTER_VOLTAGE)
        after = hypot(0.01, limits.INVERTER_VOLTAGE)
        yield _Error("inverter_input", size, _BETTER_CLAMP, after, 0.005)
    else:
        ac_w = np.concatenate([[], *(column(series, "inverter_ac_w") for series in inverters)])
        most_w = np.fmax.reduce(ac_w, initial=0)
        size = limits.INVERTER_POWER
        if 0 < most_w < (setup.rated_w or 0) / 5:
            size = limits.INVERTER_POWER_LOW_LOAD
        yield _Error("inverter_input", size, _NOTHING, size, limits.INVERTER_CURRENT)
    if clamp and clamp.doubt:
        improvement = N_("Zero the clamp, check its constant, and compare again.")
        yield _Error("inverter_input", clamp.doubt, improvement, 0, clamp.doubt)
    # A whole step, since an inverter may cut the digits off instead of rounding them.
    rounding = limits.FLAT * current_grain(inverters, screened.table.current_a[screened.accepted])
    yield _Error("inverter_input", rounding, _NOTHING, rounding, rounding)


def _scatter(screened: Screened, days: list[DayResult]) -> float:
    """The only term that shrinks with more readings."""
    rows = screened.accepted
    low_w, median_w, high_w = percentiles(screened.p_stc_w[rows], 15.87, 50, 84.13)
    spread = float((high_w - low_w) / median_w)
    if screened.table.typed[rows].any() or rows.sum() < 5:
        spread = max(spread, limits.TYPED_SCATTER)
    time_s = screened.table.time_s[rows]
    independent = 1 + np.count_nonzero(np.diff((time_s - time_s[0]) // limits.INDEPENDENT_S))
    # The median of normal values wanders 1.25 times as much as their mean.
    scatter = spread * min(1.0, 1.25 / sqrt(independent))
    daily_w = [day.p_stc_w for day in days if day.p_stc_w and day.accepted >= 3]
    if len(daily_w) > 1:
        scatter = max(scatter, float(2 * np.std(daily_w, ddof=1) / median_w / sqrt(len(daily_w))))
    return scatter
