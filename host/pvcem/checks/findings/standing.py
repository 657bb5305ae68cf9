"""What follows from a list of findings: its history, its reservations and its verdict."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from math import isclose
from typing import Any, cast

from pvcem.checks.findings.kinds import PLANT_OFF, kind_of
from pvcem.checks.verdict import DisplayStatus, Verdict, combine, gravest
from pvcem.job.findings import Finding, Reservation
from pvcem.job.model import Job

# By key and subject: the findings before the one that stands, oldest first.
History = dict[tuple[str, str], list[Finding]]
# A reservation outlives a change this small in its figure, such as a few more readings make.
_SAME_RESULT = 0.02


def display_status(finding: Finding) -> DisplayStatus:
    if finding.status == "justified":
        return "justified"
    return cast(DisplayStatus, finding.display or finding.verdict)


def counted(findings: Iterable[Finding]) -> list[Finding]:
    """Those that bear on the verdict. A handover that is only pending does not."""
    return [
        each
        for each in findings
        if each.verdict == "fail" or not (kind_of(each).handover or each.cause == PLANT_OFF)
    ]


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    """A reservation lets the Acta be signed. It never turns a failure into a pass."""
    return combine(each.verdict for each in counted(findings))


def status_of(findings: Iterable[Finding]) -> DisplayStatus:
    statuses = {display_status(each) for each in counted(findings)}
    if "justified" in statuses and not any(each.is_open for each in counted(findings)):
        return "justified"
    return gravest(statuses)


def covers(reservation: Reservation, finding: Finding) -> bool:
    given, now = reservation.value, finding.value
    same = (
        given == now if given is None or now is None else isclose(given, now, rel_tol=_SAME_RESULT)
    )
    return (
        (reservation.key, reservation.subject) == finding.about
        and reservation.verdict == finding.verdict != "pass"
        and same
        and bool(reservation.reason)
        and kind_of(finding).may_be_reserved
    )


def with_reservations(job: Job, findings: Iterable[Finding]) -> list[Finding]:
    given = {(each.key, each.subject): each for each in job.reservations}
    return [
        finding.model_copy(update={"reason": given[finding.about].reason})
        if finding.about in given and covers(given[finding.about], finding)
        else finding
        for finding in findings
    ]


def with_visits(job: Job, findings: Iterable[Finding]) -> list[Finding]:
    """A result worked out from settings belongs to the first visit that stored it as it is."""
    first_seen: dict[tuple[str, str], Finding] = {}
    for visit in job.visits[:-1]:
        first_seen |= {each.about: each for each in visit.recorded_findings}
    # Releases up to 1.1 stored no findings, and no visit of theirs asked for a new survey.
    older = len(job.visits) > 1 and not any(visit.recorded_findings for visit in job.visits)
    dated = []
    for finding in findings:
        if finding.visit is None and finding.verdict != "not_evaluated":
            stored = first_seen.get(finding.about)
            if stored and _same_result(stored, finding):
                number = stored.visit or 1
            else:
                number = 1 if older and not kind_of(finding).handover else len(job.visits)
            when = finding.time or visit_day(job, number)
            finding = finding.model_copy(update={"visit": number, "time": when})
        dated.append(finding)
    return dated


def visit_day(job: Job, number: int) -> date | None:
    visit = job.visits[number - 1] if number <= len(job.visits) else job.visits[-1]
    return visit.measured_on or visit.date


def _same_result(one: Finding, other: Finding) -> bool:
    return one.verdict == other.verdict and isclose(one.value or 0, other.value or 0, rel_tol=1e-6)


def history_of(standing: Iterable[Finding], earlier: Iterable[Finding]) -> History:
    """`earlier` may hold a finding twice, and the evidence of the standing one too."""

    def evidence(finding: Finding) -> tuple[object, ...]:
        return finding.about, finding.visit, finding.time, finding.value

    seen = {evidence(each) for each in standing}
    abouts = {each.about for each in standing}
    history: History = defaultdict(list)
    for finding in sorted(earlier, key=lambda each: (each.visit or 0, each.day or date.min)):
        if evidence(finding) not in seen and finding.about in abouts:
            seen.add(evidence(finding))
            history[finding.about].append(finding)
    return dict(history)


def finding_json(finding: Finding) -> dict[str, Any]:
    data = vars(finding) | {"status": finding.status, "lead": display_status(finding)}
    data |= {"time": finding.time and finding.time.isoformat(), "safety": kind_of(finding).safety}
    data |= {"cause": finding.cause or None, "reason": finding.reason or None}
    del data["display"]
    return data
