"""Why a reading does not count, or why there are too few, and what to do about it."""

import numpy as np

from pvcem.checks.power.notices import in_kilowatts
from pvcem.checks.power.result import Latest, PowerResult
from pvcem.checks.power.screening import limited_text
from pvcem.checks.power.screening.methods import Attempt
from pvcem.checks.power.screening.reasons import (
    LIMITED_REASONS,
    NUMBER,
    REASONS,
    reason_advice,
    reason_text,
)
from pvcem.checks.power.screening.screen import Screened
from pvcem.checks.power.setup import Setup
from pvcem.core.i18n import _, num


def latest(attempt: Attempt, setup: Setup) -> Latest | None:
    screened = attempt.screened
    time_s = screened.table.time_s
    if len(time_s) and time_s[-1] >= attempt.newest_s:
        p_stc_w = float(screened.p_stc_w[-1]) if np.isfinite(screened.p_stc_w[-1]) else None
        if not (number := screened.reason[-1]):
            return Latest(None, _("This reading counts."), p_stc_w)
        return Latest(REASONS[number - 1], _why(screened, -1, setup), p_stc_w)
    for code in ("outside_window", "no_time"):
        if attempt.rejected[code]:
            return Latest(code, f"{reason_text(code)}. {reason_advice(code)}", None)
    return None


def open_questions(setup: Setup, cable_origin: str) -> list[str]:
    """What the user must answer for the losses to be known."""
    questions = []
    if setup.given.dust.origin == "default":
        questions.append(_("Say when the modules were last washed or rained on."))
    if cable_origin == "default" and setup.given.cable_ohm:
        questions.append(
            _("Give the modules' Vmp and how many are in series, for the cable's loss.")
        )
    elif cable_origin == "default":
        questions.append(_("Give the cable's length and section."))
    return questions


def too_few(result: PowerResult, screened: Screened, setup: Setup, needed: int) -> str:
    if not result.accepted and not result.rejected:
        if setup.optimisers and not setup.alone:
            return _("Behind optimisers, the strings are measured together by the AC power.")
        return _(
            "No readings of the power yet. Read the inverter or a clamp, type one or import a log."
        )
    text = _("Good readings: {count} of the {needed} needed.").format(
        count=result.accepted, needed=needed
    )
    # A day-long log is mostly outside the window, which is not why it has too few.
    counts = {code: n for code, n in result.rejected.items() if code != "outside_window"}
    if not counts and result.accepted:
        return text + " " + _("Take more.")
    code = max(counts, key=counts.__getitem__) if counts else "outside_window"
    if code == "inverter_off" and (wrong_unit := in_kilowatts(screened, setup)):
        return f"{text} {wrong_unit[0].message}"
    if len(rows := np.flatnonzero(screened.reason == NUMBER[code])):
        return f"{text} {_why(screened, int(rows[-1]), setup)}"
    return f"{text} {reason_text(code)}. {reason_advice(code)}"


def _why(screened: Screened, row: int, setup: Setup) -> str:
    table, code = screened.table, REASONS[screened.reason[row] - 1]
    cause, what_to_do = reason_text(code), reason_advice(code)
    if code == "missing_value":
        return _missing(screened, row)
    if code in LIMITED_REASONS:
        return limited_text.explain(screened, row, setup)
    if code == "inverter_off" and (text := limited_text.no_current(screened, row)):
        return text
    if code == "low_irradiance":
        least = num(setup.rules.min_irradiance_w_m2)
        cause = _("Irradiance is under {least} W/m²").format(least=least)
    elif code == "module_warming":
        cause = (
            _("Modules still warming") if table.lag_w_m2[row] > 0 else _("Modules still cooling")
        )
    return f"{cause}. {what_to_do}"


def _missing(screened: Screened, row: int) -> str:
    table = screened.table
    if screened.sources[table.source[row]].kind.imported:
        if np.isnan(table.irradiance_w_m2[row]):
            return _("No irradiance on this plane at those times. Import its sensor's log.")
        if np.isnan(screened.cell_c[row]):
            return _("No temperature at those times. Import the modules' or the air's.")
        return _("The log has neither the power nor both voltage and current at those times.")
    if np.isnan(table.irradiance_w_m2[row]):
        return _("No irradiance at that moment. Type it, or give the sensor's constant.")
    if np.isnan(screened.cell_c[row]):
        return _("No recent temperature. Type the ambient temperature in the shade.")
    if screened.method == "dc" and not np.isnan(table.current_a[row]):
        return _("No recent voltage. Type it from a multimeter, or set up the transducer.")
    return _("No current or power. Type it, or give the clamp's constant.")
