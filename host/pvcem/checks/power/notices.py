"""The warnings beside a power.

They hold none of the string's own figures, so that a warning shared by many strings is one line.
"""

from collections.abc import Iterator
from datetime import date

import numpy as np

from pvcem.checks.power import judgement
from pvcem.checks.power.result import PowerResult
from pvcem.checks.power.screening.inverter import ClampCheck
from pvcem.checks.power.screening.reasons import NUMBER, reason_text
from pvcem.checks.power.screening.screen import Screened
from pvcem.checks.power.screening.sources import column, median, percentiles
from pvcem.checks.power.setup import Coefficients, Setup
from pvcem.checks.power.text import clamp_text, method_text
from pvcem.checks.power.uncertainty import measured_by_clamp
from pvcem.core.errors import Notice
from pvcem.core.i18n import _, day_text, num
from pvcem.core.readings import Series
from pvcem.core.words import short_list
from pvcem.job.instruments import TITLES
from pvcem.job.power import Acceptance
from pvcem_shared.power import CABLE_LOSS_RECOMMENDED, cell_temperature_c
from pvcem_shared.sun import WINDOW_HALF_H

_DAYS_AGREE = 0.05
_WIDE_SCATTER = 0.12
_THERMOMETERS_AGREE_C = 18


def notices(
    result: PowerResult,
    screened: Screened,
    setup: Setup,
    raw: list[Series],
    clamp: ClampCheck | None,
) -> Iterator[Notice]:
    if result.simulated:
        yield Notice(
            "simulated", _("These readings are simulated. They measure no real installation.")
        )
    if result.p_stc_w is None:
        yield from in_kilowatts(screened, setup)
    yield from of_verdict(result)
    yield from _days(result)
    yield from _missing_constants(setup, raw)
    if result.p_stc_w is None:
        return
    yield from _rules(result, setup.rules)
    yield from _signals(screened, setup.given, raw)
    yield from _certificates(setup, result.instruments_used, result.days[-1].day)
    yield from _modules(screened, setup, raw)
    if clamp and not clamp.agrees:
        text = _("The clamp was not used. Zero it, and put it round all of this input's current.")
        yield Notice("clamp_disagrees", f"{clamp_text(result)} {text}")
    if result.method != "dc" and setup.optimisers:
        text = _(
            "With optimisers or micro-inverters, the DC power is worked out from the AC power and "
            "the inverter's efficiency. The uncertainty is wider."
        )
        yield Notice("fallback", text)
    elif result.method != "dc":
        text = _("The DC power was not measured. Method: {method}. The uncertainty is wider.")
        yield Notice("fallback", text.format(method=method_text(result)))
    if (
        result.cable_verdict == "pass"
        and round(result.cable_loss_pct or 0, 2) > 100 * CABLE_LOSS_RECOMMENDED
    ):
        text = _("The DC cable's loss is allowed, but over the recommended 0.5 %.")
        yield Notice("cable_loss", text)


def of_verdict(result: PowerResult) -> Iterator[Notice]:
    """Those that depend on the declared power, and so are also given for a sum of devices."""
    yield from judgement.verdict_warnings(result, result.p_no_defaults_w)
    if "clipping" in result.skipped_rules and result.verdict == "fail":
        text = _(
            "These readings cannot show whether the inverter was limiting the power, which would "
            "explain a fail. Check its display, enter its limit, or log for longer."
        )
        yield Notice("clipping_unchecked", text)


def in_kilowatts(screened: Screened, setup: Setup) -> list[Notice]:
    """A log in kW read as W looks like an inverter that is off, but follows the sun."""
    off_w = screened.p_stc_w[screened.reason == NUMBER["inverter_off"]]
    if not setup.declared_w or not len(off_w):
        return []
    low, ratio, high = percentiles(off_w / setup.declared_w, 25, 50, 75)
    return judgement.implausible_ratio(ratio) if ratio > 3e-4 and high < 1.3 * low else []


def _modules(screened: Screened, setup: Setup, raw: list[Series]) -> Iterator[Notice]:
    module, sensor = setup.module, setup.instruments.irradiance
    if contradiction := module.contradiction():
        yield Notice("datasheet_differs", contradiction)
    if setup.bifaciality and not screened.has_rear:
        yield judgement.rear_missing()
    rear_given = setup.rear_w_m2 or any("rear_w_m2" in series.columns for series in raw)
    if rear_given and module.bifaciality is None:
        text = _("The rear irradiance was not used. Enter the modules' bifaciality.")
        yield Notice("rear_unused", text)
    if not setup.like_sensor and (sensor.kind != "pyranometer" or module.technology != "c-Si"):
        text = _(
            "The sensor is not of the modules' technology ({technology}), so the uncertainty is "
            "wider. Use a cell of their kind, or a spare module."
        )
        yield Notice("technology_differs", text.format(technology=module.technology))


def _days(result: PowerResult) -> Iterator[Notice]:
    dead = [day_text(day.day) for day in result.days if day.dead]
    if dead and result.accepted:
        text = _(
            "Set aside: {days}. The sun shone and the string gave next to nothing. "
            "Find out why: snow, or the inverter off."
        )
        yield Notice("days_disagree", text.format(days=short_list(dead, 6)))
    daily = sorted((d.p_stc_w, d.day) for d in result.days if d.p_stc_w and d.accepted >= 3)
    if daily and daily[-1][0] > daily[0][0] * (1 + _DAYS_AGREE):
        text = _(
            "The power differs by over {gap} % from one day to another. "
            "Look for dirt, snow, wind or a string that was off."
        )
        yield Notice("days_disagree", text.format(gap=num(100 * _DAYS_AGREE)))


def _rules(result: PowerResult, rules: Acceptance) -> Iterator[Notice]:
    if rules.window_h > WINDOW_HALF_H:
        text = _("The window is set to {hours} h from solar noon. The annex allows 2 h.")
        yield Notice("wide_window", text.format(hours=num(rules.window_h)))
    if coarse := [reason_text(code).lower() for code in result.skipped_rules if code != "clipping"]:
        text = _("The readings are too far apart to check for: {rules}.")
        yield Notice("rules_skipped", text.format(rules="; ".join(coarse)))


def _signals(screened: Screened, given: Coefficients, raw: list[Series]) -> Iterator[Notice]:
    table, rows = screened.table, screened.accepted
    if np.count_nonzero(table.current_a[rows] < 0) > rows.sum() / 20:
        text = _("The current was negative. Its sign was ignored.")
        if measured_by_clamp(screened):
            text = _(
                "The current was negative, as when the clamp is on backwards. Its size was used."
            )
        yield Notice("clamp_reversed", text)
    # A board that was never zeroed logs a zero of exactly 0.
    clamped = [s for s in raw if "clamp_mv" in s.columns and not s.simulated]
    if any((abs(column(s, "clamp_zero_mv")) > 0).mean() < 0.5 for s in clamped):
        text = _(
            "The clamp was not zeroed in pvcem for most readings. Its offset is in the result."
        )
        yield Notice("clamp_not_zeroed", text)
    low_w, median_w, high_w = percentiles(screened.p_stc_w[rows], 10, 50, 90)
    if high_w - low_w > _WIDE_SCATTER * median_w:
        text = _(
            "The readings that count range over more than {span} %. Look for shade on the modules "
            "or the sensor, a string that drops out, or an export limit that follows the load."
        )
        yield Notice("wide_scatter", text.format(span=num(100 * _WIDE_SCATTER)))
    expected_c = cell_temperature_c(
        table.ambient_c[rows], table.irradiance_w_m2[rows], given.noct_c.value, given.extra_heat_c
    )
    gaps_c = table.module_c[rows] - expected_c
    gaps_c = gaps_c[~np.isnan(gaps_c)]
    if len(gaps_c) and abs(median(gaps_c)) > _THERMOMETERS_AGREE_C:
        text = _(
            "The module thermometer is over {gap} °C from what the air and the sun suggest. "
            "Check that it is fixed to the back of a module."
        )
        yield Notice("module_temperature", text.format(gap=_THERMOMETERS_AGREE_C))


def _missing_constants(setup: Setup, raw: list[Series]) -> Iterator[Notice]:
    instruments = setup.instruments
    for role, signal, quantity, constant in (
        ("irradiance", "cell_mv", "irradiance_w_m2", instruments.irradiance.mv_at_1000_w_m2),
        ("current", "clamp_mv", "current_a", instruments.current.mv_per_a),
    ):
        if constant is None and any(signal in s.columns and quantity not in s.columns for s in raw):
            text = _(
                "{instrument}: no constant. Enter it, and the readings already logged will count."
            )
            yield Notice("no_constant", text.format(instrument=_(TITLES[role])))
    if not (setup.spare_module and instruments.irradiance.isc_a) and any(
        "sensor_a" in series.columns for series in raw
    ):
        text = _("To use a spare module's current, choose it as the sensor and enter its Isc.")
        yield Notice("no_constant", text)
    if (
        instruments.irradiance.coefficient_per_c
        and not setup.spare_module
        and any(
            "cell_mv" in s.columns and not s.columns.keys() & {"cell_c", "ambient_c", "module_c"}
            for s in raw
        )
    ):
        text = _("This cell needs a thermometer on the same board to be compensated.")
        yield Notice("no_cell_temperature", text)


def _certificates(setup: Setup, used: list[str], measured: date) -> Iterator[Notice]:
    for role, instrument in setup.instruments:
        expiry = instrument.certificate_expiry()
        if role in used and expiry is not None and expiry < measured:
            text = _("{instrument}: its certificate expired on {day}. Have it calibrated.")
            yield Notice(
                "certificate_expired", text.format(instrument=_(TITLES[role]), day=day_text(expiry))
            )
