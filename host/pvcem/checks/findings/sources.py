"""The findings of the survey, the string tests, the performance ratio and the inspection."""

from collections.abc import Iterator
from math import isfinite

from pvcem.checks.findings.kinds import new_finding
from pvcem.checks.findings.standing import visit_day
from pvcem.checks.performance.result import PerformanceResult
from pvcem.checks.strings.result import StringResult, StringsResult
from pvcem.checks.survey.result import SurveyResult
from pvcem.checks.verdict import judge
from pvcem.core.string_fields import resistance_range
from pvcem.job.findings import PLANT, Finding, Verdict
from pvcem.job.model import Job
from pvcem.job.plant import Plane
from pvcem.job.visit import Checklist

STATE_VERDICTS: dict[str, Verdict] = {"ok": "pass", "fault": "fail", "unchecked": "not_evaluated"}


def of_survey(plane: Plane, survey: SurveyResult) -> Iterator[Finding]:
    orientation, shading, rows = survey.orientation, survey.shading, survey.rows
    limits_pct = orientation.surface.limits_pct
    losses = [
        ("orientation", orientation.verdict, orientation.judged_loss_pct, orientation.marginal),
        ("shading", shading.shading_verdict, shading.loss_pct, shading.shading_is_marginal),
        ("total_loss", shading.total_verdict, shading.judged_total_pct, shading.total_is_marginal),
    ]
    for (key, verdict, loss_pct, marginal), limit_pct in zip(losses, limits_pct, strict=True):
        # Skip a total that is pending only because a part is.
        parts = orientation.verdict, shading.shading_verdict
        if key == "total_loss" and verdict == "not_evaluated" and verdict in parts:
            continue
        yield new_finding(
            key,
            plane.id,
            verdict,
            value=loss_pct,
            limit=limit_pct,
            time=None if key == "orientation" else plane.survey.date,
            marginal=marginal,
            display="marginal" if marginal and verdict != "not_evaluated" else "",
            # A plane's justification covers the limits of table I, and not the gap between rows.
            reason=plane.justification if verdict == "fail" else "",
        )
    if rows.has_rows:
        yield new_finding(
            "row_gap", plane.id, rows.rows_verdict, value=rows.gap_m, limit=rows.min_gap_m
        )
    if rows.has_obstacle:
        gaps_m = {"value": rows.given.obstacle_gap_m, "limit": rows.obstacle_min_gap_m}
        yield new_finding("obstacle_gap", plane.id, rows.obstacle_verdict, **gaps_m)


def of_cold_voc(job: Job, strings: StringsResult) -> Iterator[Finding]:
    """A voltage that is too high always counts. An unknown one counts once strings are tested."""
    colds = {array_id: cold for cold in strings.cold for array_id in cold.array_ids}
    for array in job.arrays:
        cold = colds.get(array.id)
        if cold and (strings.used or cold.verdict != "not_evaluated"):
            yield new_finding(
                "cold_voc",
                array.id,
                cold.verdict,
                value=cold.voc_v,
                limit=cold.limit_v,
                cause="no_inverter_limit" if cold.verdict == "not_evaluated" else "",
                details={"coldest_c": cold.coldest_c},
            )
        elif strings.used and job.inverter_of(array).sees_string_voltage:
            yield new_finding("cold_voc", array.id, "not_evaluated", cause="no_datasheet")


def of_string_tests(job: Job, strings: StringsResult) -> tuple[list[Finding], list[Finding]]:
    """Those that stand, and those before them."""
    standing, earlier = [], []
    for row in strings.rows:
        subject = f"{row.array_id}/{row.string}" if row.string else row.array_id
        for test in row.verdicts:
            made = [_of_test(job, test, subject, each) for each in row.records.get(test, [])]
            if test in row.undone_by_repair or not made:
                cause = "repaired" if made else "not_measured"
                made.append(new_finding(test, subject, "not_evaluated", cause=cause))
            standing.append(made[-1])
            earlier += made[:-1]
    return standing, earlier


def _of_test(job: Job, test: str, subject: str, made: StringResult) -> Finding:
    measured, verdict, cause = made.measured, made.verdicts[test], made.reasons.get(test, "")
    value, limit = made.figures.get(test, (None, None))
    details = {}
    if test in ("insulation", "continuity"):
        reading = measured.insulation_mohm if test == "insulation" else measured.continuity_ohm
        ranges = [resistance_range(each) for each in (reading or "").split("/")]
        low, high = min(ranges) if test == "insulation" else max(ranges)
        # A tester out of its range gives only a bound, as in >999.
        value = high if isfinite(high) else low
        details = {} if low == high else {"at_most" if isfinite(high) else "at_least": value}
        limit = made.least_insulation_mohm
        if test == "continuity":
            limit = job.string_rules.most_continuity_ohm
    suspect = verdict == "pass" and bool(cause)
    return new_finding(
        test,
        subject,
        verdict,
        value=value,
        limit=limit,
        visit=made.visit,
        time=made.when,
        cause=cause,
        display="marginal" if suspect else "",
        details=details,
        simulated=made.simulated,
    )


def of_performance(result: PerformanceResult) -> Iterator[Finding]:
    """Only where a ratio is guaranteed, and the logs are enough to judge it."""
    plant, meets = result.plant, result.meets_guarantee
    if meets is not None and plant.ratio is not None and result.guaranteed_ratio is not None:
        yield new_finding(
            "performance_ratio",
            PLANT,
            judge(meets),
            value=round(100 * plant.ratio, 1),
            limit=round(100 * result.guaranteed_ratio, 1),
            time=plant.period and plant.period[1],
            simulated=result.simulated,
        )


def of_inspection(job: Job) -> Iterator[Finding]:
    """What a visit ticked stands until a later one ticks that same thing."""
    for key in Checklist.model_fields:
        states = [(n, getattr(visit.checklist, key)) for n, visit in enumerate(job.visits, 1)]
        for number, state in [each for each in states if each[1] != "unchecked"][-1:]:
            when = visit_day(job, number)
            yield new_finding(key, PLANT, STATE_VERDICTS[state], visit=number, time=when)
