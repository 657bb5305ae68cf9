"""Anexo I for one string: load, screen, estimate, judge."""

from math import inf

from pvcem.checks.power import advice, judgement, notices, text
from pvcem.checks.power.estimate import days, estimate, points
from pvcem.checks.power.result import PowerResult
from pvcem.checks.power.screening import inverter, limited_text, sources
from pvcem.checks.power.screening.methods import Attempt, best_attempt
from pvcem.checks.power.screening.reasons import LIMITED_REASONS, REASONS
from pvcem.checks.power.setup import Setup
from pvcem.checks.power.sun_checks import clock_notices, sky_notices
from pvcem.checks.power.withdrawals import typed_readings
from pvcem.core.errors import Notice
from pvcem.core.i18n import _
from pvcem.core.readings import Readings
from pvcem.formats.logs.remarks import reason_to_withhold
from pvcem.job.model import Job
from pvcem.job.plant import Array


def analyse_power(
    readings: Readings, job: Job, array: Array, *, with_warnings: bool = True
) -> PowerResult:
    setup = Setup.of(job, array)
    raw = [inverter.behind_optimisers(series, setup) for series in sources.merged(readings)]
    calibrated = [sources.calibrated(series, setup.instruments) for series in raw]
    dead = [notice for series in calibrated for notice in sources.drop_dead_thermometers(series)]
    clamp = inverter.check_with_clamp(calibrated, setup)

    attempt = best_attempt(calibrated, setup, not all(map(sources.has_only_weather_columns, raw)))
    result = _counted(attempt, setup)
    result.typed = typed_readings(readings, attempt.screened, setup.site.zone())
    result.clamp_gap_pct = 100 * clamp.gap if clamp else None
    result.scaled_to_clamp = bool(clamp and clamp.uncertainty)
    result.simulated = any(series.simulated for series in raw)

    still_settling = estimate(result, attempt, setup, clamp) if result.accepted else True
    result.set_limit(setup.declared_w, setup.module.tolerance, setup.rules.admitted_deviation)
    conclude(result, _why_unusable(result, attempt, setup))
    if _is_edge_of_a_limit(result, attempt):
        _replace_figures(result, None)
        result.checks = text.checks(result)
    is_low = result.verdict == "fail" or (
        result.is_likely_input_error and (result.deviation_pct or 0) < 0
    )
    if doubt := limited_text.reason_to_doubt(attempt.screened, setup) if is_low else "":
        conclude(result, doubt)
    withhold_if_log_is_doubted(result, readings.warnings)
    may_be_clipped = result.verdict == "fail" and "clipping" in result.skipped_rules
    result.enough = result.usable and not still_settling and not may_be_clipped
    if not with_warnings:
        return result

    own = [
        *notices.notices(result, attempt.screened, setup, raw, clamp),
        *limited_text.notices(attempt.screened, setup, doubt),
    ]
    if doubt:
        own = [notice for notice in own if notice.code != "implausible"]
    of_sun = [*sky_notices(calibrated, setup), *clock_notices(calibrated, setup)]
    result.warnings = list(dict.fromkeys([*own, *dead, *readings.warnings, *of_sun]))
    return result


def _is_edge_of_a_limit(result: PowerResult, attempt: Attempt) -> bool:
    """A few low readings among many limited ones were probably limited too."""
    limited = sum(result.rejected.get(code, 0) for code in LIMITED_REASONS)
    is_low = (result.p_stc_w or inf) < (result.required_w or 0)
    return is_low and result.accepted < min(attempt.needed, limited)


def conclude(result: PowerResult, why_unusable: str = "") -> None:
    """Give a result its verdict and its note. With no verdict, the note always says why."""
    if not why_unusable and result.is_likely_input_error:
        ratio = (result.p_stc_w or 0) / (result.declared_w or 1)
        why_unusable = judgement.implausible_ratio(ratio)[0].message
    result.usable = not why_unusable
    if why_unusable:
        result.withhold_verdict()
        result.verdict_note = why_unusable
    elif result.required_w is None:
        result.verdict_note = _("Enter the declared power to get a verdict.")
    else:
        result.judge()
        result.verdict_note = judgement.verdict_note(
            result, result.open_questions, result.improvement_with_interval
        )
    result.checks = text.checks(result)


def withhold_if_log_is_doubted(result: PowerResult, warnings: list[Notice]) -> None:
    """No FAIL while the log may lack an input, and no PASS while one may be a battery."""
    if doubt := reason_to_withhold(result.verdict, warnings):
        conclude(result, doubt)
        result.enough = False


def apply_cause(result: PowerResult, cause: str, note: str) -> None:
    """Take in the fault that the diagnosis found. `note` says what to do about it."""
    result.likely_cause = cause
    result.warnings = [each for each in result.warnings if each.code != "implausible"]
    if cause == "dead":
        # It counts in the plant's total, at 0 W.
        _replace_figures(result, 0.0)
        result.usable = result.enough = True
        result.judge()
        result.verdict = "fail"
    elif cause == "wrong_plane":
        # The figure was worked out with another plane's irradiance.
        _replace_figures(result, None)
        result.usable = result.enough = False
        result.withhold_verdict()
    elif cause == "parallel_string_open" and result.is_likely_input_error:
        result.usable = True
        result.judge()
    if result.verdict != "pass" and (result.usable or cause == "wrong_plane"):
        result.verdict_note = note
    result.checks = text.checks(result)


def _replace_figures(result: PowerResult, power_w: float | None) -> None:
    result.p_stc_w = result.uncertainty_w = result.p_bare_w = result.ac_stc_w = power_w
    result.p_no_defaults_w = result.cable_loss_pct = result.cable_verdict = None
    result.budget, result.terms = [], []
    result.best_improvement = result.improvement_with_interval = ""
    result.warnings = [each for each in result.warnings if each.code != "default_losses"]


def _counted(attempt: Attempt, setup: Setup) -> PowerResult:
    cable_origin = "calculated" if setup.given.cable_ohm else setup.given.cable.origin
    questions = advice.open_questions(setup, cable_origin)
    return PowerResult(
        inverter_id=setup.inverter.id,
        inverter_rated_w=setup.rated_w,
        tolerance=setup.module.tolerance,
        losses_known=not questions,
        open_questions=questions,
        method=attempt.screened.method,
        accepted=attempt.accepted,
        rejected={code: attempt.rejected[code] for code in REASONS if attempt.rejected[code]},
        skipped_rules=attempt.screened.skipped_rules,
        rules=text.rules_in_words(setup.rules),
        cable_verdict="not_evaluated" if setup.cable_described else None,
        days=days(attempt.screened),
        points=points(attempt.screened),
        latest=advice.latest(attempt, setup),
    )


def _why_unusable(result: PowerResult, attempt: Attempt, setup: Setup) -> str:
    """Blank if the figure may be judged, added up and compared."""
    if (result.accepted or result.rejected) and (error := setup.blocking_input_error()):
        return error
    if result.p_stc_w is None or result.accepted < attempt.needed:
        return advice.too_few(result, attempt.screened, setup, attempt.needed)
    return ""
