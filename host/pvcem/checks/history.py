"""The maintenance book: each visit's figures against the earlier ones, and the guarantees."""

import re
from datetime import date, timedelta
from typing import cast

from pvcem.checks.findings.kinds import kind_of
from pvcem.checks.findings.standing import status_of, verdict_of
from pvcem.checks.power.result import PowerResult
from pvcem.checks.result import ArrayResult, GroupResult, GuaranteeResult, VisitResult
from pvcem.checks.survey.result import SurveyResult
from pvcem.core.dates import add_months
from pvcem.job.findings import Finding, Verdict
from pvcem.job.model import Job
from pvcem.job.plant import Array, Inverter
from pvcem.job.visit import ArrayRecord


def _record(part_id: str, result: ArrayResult | GroupResult, survey: SurveyResult) -> ArrayRecord:
    """Its power is left out if that was not measured on this visit."""
    power = PowerResult(declared_w=result.power.declared_w) if result.carried else result.power
    return ArrayRecord(
        id=part_id,
        # Only a name that the user gave: "String 4" is made in the language of the moment.
        name=result.inverter.name if isinstance(result, GroupResult) else result.array.name,
        verdict=result.verdict,
        power_verdict=power.verdict,
        power_lead=power.display_status,
        marginal=power.marginal,
        declared_w=power.declared_w,
        p_stc_w=power.p_stc_w,
        uncertainty_w=power.uncertainty_w,
        orientation_loss_pct=survey.orientation.judged_loss_pct,
        shading_loss_pct=survey.shading.loss_pct,
        simulated=power.simulated,
    )


def _named(record: ArrayRecord) -> ArrayRecord:
    """Releases up to 1.1 stored the name of an unnamed string in the language of that day."""
    usual = re.fullmatch(
        r"(?:(?:Array|String|Generador|Rama|Inverter|Inversor) (\d+))?", record.name
    )
    if not usual or usual[1] not in (None, record.id[1:]):
        return record
    part = Inverter(id=record.id) if re.fullmatch(r"i\d+", record.id) else Array(id=record.id)
    return record.model_copy(update={"name": part.title()})


def _to_record(findings: list[Finding], number: int) -> list[Finding]:
    """The visit keeps its string tests as they were typed, so their findings need no copy."""
    return [f for f in findings if f.visit == number and kind_of(f).acta_line != "strings"]


def _records(arrays: list[ArrayResult]) -> list[ArrayRecord]:
    """A group stands once, in place of its arrays, so that the records add up to the plant."""
    owners = {
        each.group.inverter.id if each.group else each.array.id: (each.group or each, each.survey)
        for each in arrays
    }
    return [_record(part_id, *owner) for part_id, owner in owners.items()]


def visit_results(
    job: Job, arrays: list[ArrayResult], findings: list[Finding], measured_on: date | None
) -> list[VisitResult]:
    """The last three are of the visit in progress."""
    today = {
        "who": job.visits[-1].who or job.technician.name,
        "verdict": verdict_of(findings),
        "lead": status_of(findings),
        "recorded_findings": _to_record(findings, len(job.visits)),
        "results": _records(arrays),
        "measured_on": measured_on,
    }
    first_w: dict[str, float] = {}
    results = []
    for number, visit in enumerate([*job.visits[:-1], job.visits[-1].model_copy(update=today)], 1):
        now_w = {
            record.id: record.p_stc_w
            for record in visit.results
            if record.p_stc_w is not None and record.power_verdict != "not_evaluated"
        }
        again = [part_id for part_id in now_w if first_w.get(part_id)]
        before_w = sum(first_w[part_id] for part_id in again)
        results.append(
            VisitResult(
                number,
                visit,
                visit.who,
                number == len(job.visits),
                cast(Verdict, visit.verdict or "not_evaluated"),
                list(map(_named, visit.results)),
                visit.measured_on or visit.date,
                {part_id: 100 * (now_w[part_id] / first_w[part_id] - 1) for part_id in again},
                100 * (sum(now_w[each] for each in again) / before_w - 1) if again else None,
            )
        )
        first_w = now_w | {key: power_w for key, power_w in first_w.items() if power_w}
    return results


def guarantee(job: Job, first_day: date | None) -> GuaranteeResult | None:
    """PCT 8.3.2: each term is extended by the days of stoppage."""
    terms = job.guarantee
    start = job.reception.date or terms.start or first_day
    if start is None:
        return None
    stopped = timedelta(sum(visit.stoppage_days for visit in job.visits))
    return GuaranteeResult(
        start,
        stopped.days,
        add_months(start, 12 * terms.installation_years) + stopped,
        add_months(start, 12 * terms.module_years) + stopped,
    )
