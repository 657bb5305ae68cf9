"""The findings of a power and its cable, and a power carried over from an earlier visit."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime

from pvcem.checks.findings.kinds import OWN_RULE, new_finding
from pvcem.checks.findings.standing import visit_day
from pvcem.checks.power.judgement import PowerFigure
from pvcem.checks.power.result import BudgetTerm, PowerResult
from pvcem.checks.verdict import judge
from pvcem.job.findings import Finding, Repair
from pvcem.job.model import Job
from pvcem.job.plant import Array
from pvcem.job.visit import ArrayRecord
from pvcem_shared.power import CABLE_LOSS_LIMIT, LOSS_CABLE

# The figures of a power that its finding keeps, so that a later visit can add it to its total.
_KEPT = ("declared_w", "uncertainty_w", "p_bare_w", "ac_stc_w")


def is_evidence(power: PowerResult) -> bool:
    """Whether it replaces an earlier result. A few sound readings, or none that count, do not."""
    if power.usable or power.likely_cause or any(day.dead for day in power.days):
        return True
    low = power.p_stc_w is not None and power.p_stc_w < (power.required_w or 0)
    return low or power.is_likely_input_error


def power_finding(subject: str, power: PowerFigure, *, alone: bool, **evidence: object) -> Finding:
    """`alone`: it is the whole plant's. The annex sets no limit for one string of several."""
    details = {key: value for key in _KEPT if (value := getattr(power, key)) is not None}
    status = power.display_status
    return new_finding(
        "power",
        subject,
        power.verdict,
        value=power.p_stc_w,
        limit=power.required_w,
        marginal=power.marginal,
        display="" if status == power.verdict else status,
        details=details | {"losses_known": float(power.losses_known)},
        **({} if alone else {"basis": OWN_RULE}),
        **evidence,
    )


def cable_finding(array: Array, power: PowerResult, source: Finding) -> Iterator[Finding]:
    """`source` is the finding of the power that the loss was worked out from."""
    losses, limit_pct = array.losses, 100 * CABLE_LOSS_LIMIT
    cable = {"length_m": losses.cable_length_m, "section_mm2": losses.cable_section_mm2}
    if power.cable_verdict is not None and power.cable_loss_pct is not None:
        yield new_finding(
            "cable_loss",
            source.subject,
            power.cable_verdict,
            value=power.cable_loss_pct,
            limit=limit_pct,
            visit=source.visit,
            time=source.time,
            details={key: size for key, size in cable.items() if size},
            simulated=source.simulated,
        )
    elif losses.cable is not None and (losses.measured or losses.cable > LOSS_CABLE):
        # An estimate up to the annex's own default says nothing about this cable.
        verdict = judge(losses.cable <= CABLE_LOSS_LIMIT)
        figures = {"value": 100 * losses.cable, "limit": limit_pct}
        yield new_finding("cable_loss", source.subject, verdict, **figures)
    elif power.cable_verdict is not None and power.p_stc_w and power.verdict != "not_evaluated":
        yield new_finding("cable_loss", source.subject, "not_evaluated", limit=limit_pct)


class EarlierPowers:
    """What the visits that have ended found of each power and each cable."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.findings: list[Finding] = []
        for number, visit in enumerate(job.visits[:-1], 1):
            self.findings += visit.recorded_findings or [
                _from_record(record, number, visit_day(job, number))
                for record in visit.results
                if record.power_verdict != "not_evaluated"
            ]
        self._about: dict[tuple[str, str], list[Finding]] = defaultdict(list)
        for finding in self.findings:
            self._about[finding.about].append(finding)

    def latest(self, key: str, subject: str, repair: Repair | None = None) -> Finding | None:
        """None if a repair has come since."""
        finding = next(reversed(self._about[key, subject]), None)
        if finding is None or repair is None:
            return finding
        if isinstance(finding.time, datetime):
            return finding if finding.time > repair.at else None
        repaired_on = repair.at.astimezone(self._job.site.zone()).date()
        return finding if finding.time and finding.time > repaired_on else None


def _from_record(record: ArrayRecord, number: int, day: date | None) -> Finding:
    """Releases up to 1.1 stored a visit's figures with no findings."""
    figures = {"declared_w": record.declared_w, "uncertainty_w": record.uncertainty_w}
    return new_finding(
        "power",
        record.id,
        judge(record.power_verdict == "pass"),
        value=record.p_stc_w,
        visit=number,
        time=day,
        marginal=record.marginal,
        display="marginal" if record.marginal else "",
        details={key: value for key, value in figures.items() if value is not None},
        simulated=record.simulated,
    )


def carried_power(job: Job, finding: Finding, today: PowerResult) -> PowerResult:
    """The figure as it was measured, against the limit that the job gives today."""
    details = finding.details
    power = PowerResult(
        p_stc_w=finding.value,
        uncertainty_w=details.get("uncertainty_w"),
        p_bare_w=details.get("p_bare_w"),
        ac_stc_w=details.get("ac_stc_w"),
        losses_known=bool(details.get("losses_known")),
        usable=finding.verdict != "not_evaluated",
        inverter_id=today.inverter_id,
        inverter_rated_w=today.inverter_rated_w,
        tolerance=today.tolerance,
        likely_cause=finding.cause or None,
        cable_verdict=today.cable_verdict and "not_evaluated",
        simulated=finding.simulated,
        rejected=today.rejected,
        typed=today.typed,
        warnings=today.warnings,
    )
    power.set_limit(today.declared_w, today.tolerance, job.acceptance.admitted_deviation)
    if power.usable:
        power.judge()
    # Its errors are taken as shared with the other strings, which can only widen the total's.
    power.budget = [BudgetTerm("carried", "", power.uncertainty_pct or 0, 1, "")]
    return power
