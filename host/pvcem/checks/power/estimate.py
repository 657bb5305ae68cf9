"""From the screened readings to one figure and its uncertainty."""

from datetime import date, timedelta
from itertools import pairwise
from math import prod

import numpy as np

from pvcem.checks.power import advice, limits, uncertainty
from pvcem.checks.power.result import DayResult, Points, PowerResult
from pvcem.checks.power.screening.inverter import ClampCheck
from pvcem.checks.power.screening.methods import Attempt
from pvcem.checks.power.screening.reasons import NUMBER
from pvcem.checks.power.screening.screen import Screened
from pvcem.checks.power.screening.sources import median
from pvcem.checks.power.screening.table import dc_current_a
from pvcem.checks.power.setup import Setup, Sourced
from pvcem.checks.power.terms import table_iv
from pvcem.checks.verdict import judge
from pvcem.core.dates import moment_of
from pvcem.core.i18n import _, num
from pvcem_shared import power

_PLOT_POINTS = 1500
_LEAST_USEFUL_NARROWING = 0.0005


def estimate(result: PowerResult, attempt: Attempt, setup: Setup, clamp: ClampCheck | None) -> bool:
    """Fill in the figures. True while the scatter still widens the interval noticeably."""
    screened, table, given = attempt.screened, attempt.screened.table, setup.given
    rows = np.flatnonzero(screened.accepted)
    result.p_stc_w = p_stc_w = median(screened.p_stc_w[rows])
    typical = int(rows[np.argmin(abs(screened.p_stc_w[rows] - p_stc_w))])
    current_a = dc_current_a(table, setup)

    loss_cable, cable_origin = given.cable.value, given.cable.origin
    if given.cable_ohm is not None and not np.isnan(current_a[typical]):
        stc_current_a = float(current_a[typical] * 1000 / screened.light_w_m2[typical])
        at_inverter_w = p_stc_w * given.performance - given.cable_ohm * stc_current_a**2
        loss_cable = power.cable_loss(given.cable_ohm, stc_current_a, at_inverter_w)
        cable_origin = "calculated"
    if cable_origin in ("calculated", "measured"):
        result.cable_loss_pct = 100 * loss_cable
        # As it is printed, to two decimals of a per cent.
        result.cable_verdict = judge(round(loss_cable, 4) <= power.CABLE_LOSS_LIMIT)
    result.open_questions = advice.open_questions(setup, cable_origin)
    result.losses_known = not result.open_questions

    budget = uncertainty.budget(attempt, result.days, setup, cable_origin, clamp)
    result.budget, result.uncertainty_w = budget.terms, budget.relative * p_stc_w
    if budget.after_improvement < budget.relative - _LEAST_USEFUL_NARROWING:
        result.best_improvement = budget.improvement
        narrowed = _("That would narrow it to about ± {size} %.")
        narrowed = narrowed.format(size=num(100 * budget.after_improvement, 1))
        result.improvement_with_interval = f"{budget.improvement} {narrowed}"
    cable_kept = 1 - float(screened.loss_cable[typical])
    result.p_bare_w = p_stc_w * given.performance * cable_kept
    defaults = [given.dust, given.mismatch, Sourced(1 - cable_kept, cable_origin)]
    result.p_no_defaults_w = p_stc_w * prod(1 - d.value for d in defaults if d.origin == "default")
    result.terms = table_iv(screened, typical, setup, cable_origin)
    _name_sources(result, screened)
    result.ac_stc_w = power.ac_stc_power_w(
        p_stc_w, given.performance, loss_cable, given.efficiency.value
    )
    first_s, last_s = table.time_s[rows[[0, -1]]]
    zone = setup.site.zone()
    result.period = moment_of(first_s, zone), moment_of(last_s, zone)
    return bool(budget.scatter > budget.relative / 3 or last_s - first_s < limits.INDEPENDENT_S)


def _name_sources(result: PowerResult, screened: Screened) -> None:
    """The sources and the instruments behind the accepted readings."""
    table, rows = screened.table, screened.accepted
    own = [screened.sources[place] for place in np.unique(table.source[rows])]
    result.sources = list(dict.fromkeys(series.source for series in own))
    result.from_inverter = screened.from_inverter
    by_hand = screened.method == "dc" and not all(series.from_inverter for series in own)
    modelled = np.isnan(table.module_c[rows])
    used = {
        "irradiance": True,
        "current": by_hand,
        "voltage": by_hand and not table.voltage_from_inverter[rows].all(),
        "ambient": modelled.any(),
        "module": not modelled.all(),
    }
    result.instruments_used = [role for role, served in used.items() if served]


def days(screened: Screened) -> list[DayResult]:
    days = []
    for first, last in pairwise(np.flatnonzero(np.diff(screened.day, prepend=-1e9, append=-1e9))):
        reason = screened.reason[first:last]
        good_w = screened.p_stc_w[first:last][reason == 0]
        off = np.count_nonzero(reason == NUMBER["inverter_off"])
        if len(good_w) or off:
            day = date(1970, 1, 1) + timedelta(int(screened.day[first]))
            median_w = median(good_w) if len(good_w) else None
            days.append(DayResult(day, len(good_w), median_w, not len(good_w)))
    return days


def points(screened: Screened) -> Points:
    table, every = screened.table, len(screened.reason) // _PLOT_POINTS + 1
    columns: list[np.ndarray] = [
        table.time_s,
        table.irradiance_w_m2,
        screened.p_stc_w,
        screened.accepted,
        table.power_w,
        table.voltage_v,
        screened.cell_c,
        screened.reason,
    ]
    return Points(*(values[::every].copy() for values in columns))
