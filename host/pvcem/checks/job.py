"""Every check of a job, worked out afresh from its settings and logs."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime

from pvcem.checks import history, notices, peers
from pvcem.checks.energy.check import plane_yield, scaled_yield, summed_yield
from pvcem.checks.findings import sources
from pvcem.checks.findings.power import power_finding
from pvcem.checks.findings.punch import punch_list
from pvcem.checks.findings.standing import history_of, with_reservations, with_visits
from pvcem.checks.performance.check import check_performance
from pvcem.checks.plant_readings import PlantLogs
from pvcem.checks.reception import unsettled
from pvcem.checks.reception.check import check_reception
from pvcem.checks.reported import report_warnings
from pvcem.checks.result import ArrayResult, GroupResult, JobResult, PlaneResult
from pvcem.checks.standing_powers import StandingPower, StandingPowers
from pvcem.checks.strings.check import check_strings
from pvcem.checks.survey.check import survey_plane
from pvcem.checks.survey.result import SurveyResult
from pvcem.checks.total import Total, plant_total, subtotals
from pvcem.job.findings import PLANT, Finding
from pvcem.job.folder import JobFolder
from pvcem.job.logs.manifest import hash_log, log_state, recorded_logs
from pvcem.job.merge.record import copy_notices
from pvcem.job.plant import Inverter, Plane
from pvcem.job.serials import flash_notices

# Findings by the id of the part that they are about.
_ByPart = dict[str, list[Finding]]


def check_job(
    folder: JobFolder,
    between: Callable[[], None] = lambda: None,
    *,
    with_handover: bool = False,
    until: datetime | None = None,
) -> JobResult:
    """`between` is called before each string, so that the app can give way to its user.

    `with_handover` lists what the Acta needs even if the handover has not been begun.
    `until` leaves out later readings.
    """
    job, logs = folder.job, PlantLogs(folder, until=until)
    # Hashed before they are read: a log that grows meanwhile then shows as grown.
    hashes = [hash_log(path) for path in logs.used]
    verified = _verify(folder)

    powers = StandingPowers(folder, logs, between)
    parts = powers.parts()
    total = plant_total([(each.power, len(each.array_ids)) for each in parts])
    surveys = {each.id: survey_plane(folder, each) for each in job.planes if job.arrays_of(each)}
    strings, performance = check_strings(job), check_performance(folder)

    # A new check adds its findings here, and its kind to `findings/kinds.py`.
    findings = list(powers.findings())
    findings += _total_finding(total, parts, findings)
    findings += unsettled.later_losses(job, logs, powers, findings)
    findings += unsettled.deleted_failures(job, powers.earlier.findings)
    of_copies = list(copy_notices(folder))
    findings += unsettled.merge_conflicts(of_copies)
    for plane in (each for each in job.planes if each.id in surveys):
        findings += sources.of_survey(plane, surveys[plane.id])
    tests, earlier = sources.of_string_tests(job, strings)
    findings += [*sources.of_cold_voc(job, strings), *tests, *sources.of_inspection(job)]
    findings += sources.of_performance(performance)
    findings = with_reservations(job, with_visits(job, findings))
    earlier += [*powers.earlier.findings, *(f for each in job.repairs for f in each.found)]

    handover = check_reception(folder, findings, earlier, total, asked=with_handover)
    findings += handover.own_findings

    by_part: _ByPart = defaultdict(list)
    for finding in (
        each for each in findings if each.key in ("power", "cable_loss", "later_output")
    ):
        by_part[finding.subject].append(finding)
    planes = {
        each.id: _plane(folder, each, surveys[each.id], powers, findings)
        for each in job.planes
        if each.id in surveys
    }
    groups = [_group(job.find(Inverter, key), each, by_part) for key, each in powers.groups.items()]
    group_of = {array_id: group for group in groups for array_id in group.array_ids}
    arrays = [
        _array(each, group_of.get(key), planes[each.array.plane_id], by_part[key])
        for key, each in powers.strings.items()
    ]
    _compare(arrays)

    moments = [moment for each in parts for moment in each.power.period or ()]
    period = (min(moments), max(moments)) if moments else None
    visits = history.visit_results(job, arrays, findings, period and period[0].date())
    result = JobResult(
        job=job,
        findings=findings,
        history=history_of(findings, earlier),
        punch_list=punch_list(job, findings),
        total=total,
        subtotals=subtotals(job, [(each.power, each.array_ids) for each in parts]),
        planes=list(planes.values()),
        arrays=arrays,
        groups=groups,
        strings=strings,
        handover=handover,
        performance=performance,
        period=period,
        simulated=strings.simulated or handover.simulated or any(p.power.simulated for p in parts),
        visits=visits,
        guarantee=history.guarantee(job, visits[0].day),
        logs=hashes,
        verified=verified,
    )
    result.job_warnings = [
        *report_warnings(folder, result),
        *notices.of_logs(verified, logs.unused),
        *notices.of_plant(job, arrays, [each for each in job.inverters if logs.has(each.id)]),
        *of_copies,
        *flash_notices(job),
        *notices.of_findings(job, findings),
        *notices.of_relaxed_safety_limits(job, findings),
        *strings.warnings,
        *handover.warnings,
    ]
    result.warnings = result.job_warnings + notices.once_each(job, arrays)
    return result


def _verify(folder: JobFolder) -> dict[str, str]:
    records = [*recorded_logs(folder), *(log for visit in folder.job.visits for log in visit.logs)]
    states: dict[str, str] = {}
    for record in sorted(records, key=lambda record: record.size_bytes):
        if states.get(record.name) != "changed":
            states[record.name] = log_state(folder, record)
    return states


def _total_finding(
    total: Total, parts: Sequence[StandingPower], findings: Sequence[Finding]
) -> Iterator[Finding]:
    """There is none for a plant of one part, or while a part is pending."""
    if len(parts) > 1 and total.verdict != "not_evaluated":
        powers = [each for each in findings if each.key == "power"]
        last = max(powers, key=lambda each: (each.visit or 0, str(each.day or "")))
        simulated = any(each.simulated for each in powers)
        yield power_finding(
            PLANT, total, alone=True, visit=last.visit, time=last.time, simulated=simulated
        )


def _plane(
    folder: JobFolder,
    plane: Plane,
    survey: SurveyResult,
    powers: StandingPowers,
    findings: list[Finding],
) -> PlaneResult:
    arrays, per_kwp = folder.job.arrays_of(plane), plane_yield(folder, survey)
    return PlaneResult(
        plane,
        survey,
        [array.id for array in arrays],
        folder.job.declared_w(arrays),
        per_kwp,
        summed_yield(per_kwp, (powers.strings[array.id].power for array in arrays)),
        findings=[each for each in findings if each.subject == plane.id],
        checks=survey.checks,
        warnings=survey.warnings + (per_kwp.warnings if per_kwp else []),
    )


def _group(inverter: Inverter, standing: StandingPower, by_part: _ByPart) -> GroupResult:
    power = standing.power
    return GroupResult(
        inverter,
        standing.array_ids,
        power,
        standing.carried,
        findings=by_part[inverter.id],
        checks=power.checks,
        warnings=power.warnings,
    )


def _array(
    standing: StandingPower, group: GroupResult | None, plane: PlaneResult, own: list[Finding]
) -> ArrayResult:
    power = standing.power
    checks, warnings = power.checks, power.warnings
    if group:
        checks = group.checks + (checks if own else [])
        warnings = group.warnings + (warnings if own else [])
        own = group.findings + own
    return ArrayResult(
        standing.array,
        power,
        plane.survey,
        scaled_yield(plane.per_kwp, power.declared_w, power),
        own,
        group,
        standing.carried,
        standing.diagnosis,
        findings=own + plane.findings,
        checks=checks + plane.checks,
        warnings=list(dict.fromkeys(warnings + plane.warnings)),
    )


def _compare(arrays: list[ArrayResult]) -> None:
    """A figure carried from another visit is no yardstick for today's."""
    measured = [
        (each.array, each.power)
        for each in arrays
        if each.power.verdict != "not_evaluated" and not each.carried
    ]
    gaps_pct, standings = peers.gaps_pct(measured), peers.standings(measured)
    for each in arrays:
        each.against_others_pct = gaps_pct.get(each.array.id)
        each.standing = standings.get(each.array.id)
