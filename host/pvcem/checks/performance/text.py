"""The measured performance ratio in words, for the screen, the commands and the report alike."""

from collections.abc import Iterator

from pvcem.checks.performance.result import LEAST_COVERAGE, Performance, PerformanceResult
from pvcem.core.errors import Notice
from pvcem.core.i18n import N_, _, day_text, num
from pvcem.core.pairs import Fact

_LEFT_OUT = {
    "no_power": N_("{share} with no power logged"),
    "no_irradiance": N_("{share} with no irradiance"),
    "sensor_fault": N_("{share} with impossible values"),
    "part_day": N_("{share} on days with under half of their data"),
}
_NOTABLY_LIMITED = 0.05


def _percent(share: float | None, decimals: int = 1) -> str:
    return "–" if share is None else f"{num(100 * share, decimals)} %"


def _side(figures: Performance) -> str:
    return _("AC") if figures.side == "ac" else _("DC")


def title() -> str:
    return _("Measured performance ratio (PR)")


def headline(result: PerformanceResult) -> str:
    """The plant's ratio and its period, or why there is none."""
    plant = result.plant
    if plant.period is None:
        return plant.refusal
    first, last = map(day_text, plant.period)
    words = _("{ratio} ({side}), from {first} to {last}").format(
        ratio=_percent(plant.ratio), side=_side(plant), first=first, last=last
    )
    return (
        _("{figures}, from simulated readings").format(figures=words) if result.simulated else words
    )


def facts(result: PerformanceResult) -> list[Fact]:
    """The plant's figures, to follow the headline. Empty if there is no ratio."""
    plant = result.plant
    if not result.measured:
        return []
    specific = _("{energy} kWh/kWp from {sun} kWh/m² of sun").format(
        energy=num(plant.specific_yield_kwh_kwp, 1), sun=num(plant.irradiation_kwh_m2, 1)
    )
    left_out = (
        _(_LEFT_OUT[reason]).format(share=_percent(share))
        for reason, share in plant.left_out.items()
    )
    rows = [
        (_("PR, AC"), _percent(plant.ac_ratio)),
        (_("PR, DC"), _percent(plant.dc_ratio)),
        (_("PR at 25 °C, {side}").format(side=_side(plant)), _percent(plant.corrected_ratio)),
        (_("Assumed for the yield"), _assumed(result)),
        (_("Guaranteed PR"), _guaranteed(result)),
        (_("Specific yield"), specific),
        (_("Availability"), _percent(plant.availability)),
        (_("Daylight with data"), _percent(plant.coverage)),
        (_("Left out"), "; ".join(left_out)),
    ]
    return [(label, words) for label, words in rows if words not in ("", "–")]


def _assumed(result: PerformanceResult) -> str:
    assumed, ac_ratio = _percent(result.assumed_ratio), result.plant.ac_ratio
    if ac_ratio is None:
        return _("{ratio} (AC, over a year)").format(ratio=assumed)
    gap = round(100 * ac_ratio, 1) - round(100 * result.assumed_ratio, 1)
    return _("{ratio} over a year; measured: {gap} points").format(
        ratio=assumed, gap=num(gap, 1, signed=True)
    )


def _guaranteed(result: PerformanceResult) -> str:
    if result.guaranteed_ratio is None:
        return ""
    if result.meets_guarantee:
        text = _("{ratio}: reached in this period")
    elif result.meets_guarantee is False:
        text = _("{ratio}: not reached in this period")
    elif round(result.plant.coverage or 0, 2) < LEAST_COVERAGE:
        text = _("{ratio}: not compared, since too much data is missing")
    else:
        text = _("{ratio}: not compared, since it needs the AC power")
    return text.format(ratio=_percent(result.guaranteed_ratio))


def inverter_table(result: PerformanceResult) -> list[list[str]]:
    """Headings, and a row for each inverter. Empty unless there are several."""
    if not result.measured or len(result.inverters) < 2:
        return []
    rows = [
        [
            _("Inverter"),
            _("PR, AC"),
            _("PR, DC"),
            _("At 25 °C"),
            "kWh/kWp",
            _("Availability"),
            _("Data"),
        ]
    ]
    for each in result.inverters:
        own = each.figures
        ratios = map(_percent, (own.ac_ratio, own.dc_ratio, own.corrected_ratio))
        specific = num(own.specific_yield_kwh_kwp, 1)
        shares = _percent(own.availability), _percent(own.coverage or 0, 0)
        rows.append([each.name, *ratios, specific, *shares])
    return rows


def day_table(result: PerformanceResult) -> list[list[str]]:
    """Headings, and a row for each day of the plant."""
    rows = [
        [day_text(d.day), num(d.irradiation_kwh_m2, 2), num(d.energy_kwh, 1), _percent(d.ratio)]
        for d in result.plant.days
    ]
    return [[_("Day"), "kWh/m²", "kWh", "PR"], *rows] if rows else []


def legend() -> str:
    return _(
        "The PR is the energy delivered, over what the declared power would give with the same "
        "sun. Stops, shade and limited output lower it. It is higher in winter than in summer, "
        "and the figure at 25 °C takes most of that difference out."
    )


def warnings(result: PerformanceResult) -> Iterator[Notice]:
    plant = result.plant
    if result.meets_guarantee is False:
        text = _("The measured PR, {ratio}, is under the guaranteed {guaranteed}.")
        figures = {"ratio": _percent(plant.ratio), "guaranteed": _percent(result.guaranteed_ratio)}
        yield Notice("performance_below_guarantee", text.format(**figures))
    if round(plant.coverage or 0, 2) < LEAST_COVERAGE:
        text = _(
            "The PR rests on {share} of the period's daylight. "
            "A stop that left no data is not in it."
        )
        yield Notice("performance_gaps", text.format(share=_percent(plant.coverage, 0)))
    if (plant.limited_share or 0) >= _NOTABLY_LIMITED:
        text = _("The output was limited for {share} of the sunny time, which lowers the PR.")
        yield Notice("performance_limited", text.format(share=_percent(plant.limited_share, 0)))


def battery_notice() -> Notice:
    text = _("There is no AC ratio for an inverter with a battery, which takes and gives power.")
    return Notice("performance_battery", text)


def ac_above_dc_notice(name: str) -> Notice:
    text = _(
        "{name}: its AC power is above that of its strings, so there is no AC ratio. "
        "Check that the job lists all its strings."
    )
    return Notice("performance_ac_above_dc", text.format(name=name))
