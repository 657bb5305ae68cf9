"""The handover of a job: what its Acta needs, what is missing, and who signs."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from pvcem.checks.findings.kinds import PLANT_OFF, kind_of, new_finding
from pvcem.checks.findings.sources import STATE_VERDICTS
from pvcem.checks.findings.standing import with_reservations, with_visits
from pvcem.checks.reception import text
from pvcem.checks.reception.hours import running_hours
from pvcem.checks.reception.identifiers import identifier_notices, identifiers, module_serials
from pvcem.checks.reception.result import NEEDED_H, HandoverResult, Hours, Stop
from pvcem.checks.total import Total
from pvcem.core.dates import add_months
from pvcem.core.errors import Notice
from pvcem.core.i18n import _
from pvcem.job.findings import PLANT, Finding, Verdict
from pvcem.job.folder import JobFolder
from pvcem.job.model import Job
from pvcem.job.reports import records

# PCT 8.2: a visit each year up to this power, and each six months above it.
_YEARLY_UP_TO_W = 100_000
_TESTS = ("running", "start_stop", "protections")
_PAPERS = ("delivery_note", "manuals", "documents", "cleared")
# The findings that can show that a string cannot produce, and the causes that do.
_SHOW_A_STOP = ("power", "later_output", "voc", "current", "polarity")
_DEAD_CAUSES = ("dead", PLANT_OFF, "open_circuit", "no_current", "reversed_polarity")
_HALF_DAY = timedelta(hours=12)
# The Acta may be printed some days before it is signed.
_MOST_AHEAD = timedelta(31)


def check_reception(
    folder: JobFolder,
    findings: Sequence[Finding],
    earlier: Sequence[Finding],
    total: Total,
    *,
    asked: bool = False,
) -> HandoverResult:
    """`findings` are those that stand from every other check, and `earlier` their history.

    Until the handover is begun or `asked` for, it has no findings and no log is read.
    """
    job, reception = folder.job, folder.job.reception
    used, simulated = reception.begun(), any(each.simulated for each in findings)
    measured = [each for each in findings if kind_of(each).acta_line in ("power", "strings")]
    last_day = max((each.day for each in measured if each.day), default=None)
    hours, own, received_on = Hours(), [], _received_on(job) or _reported_complete(folder, findings)
    if used or asked:
        dead = list(_dead_strings(job, [*earlier, *findings]))
        hours = running_hours(folder, dead, simulated=simulated)
        # A visit after the signature does not ask for a new date.
        own = list(_findings(job, hours, None if received_on else last_day))
        own = with_reservations(job, with_visits(job, own))
    given, serials = identifiers(job), module_serials(job)
    months = 12 if (total.declared_w or 0) <= _YEARLY_UP_TO_W else 6
    # The first visit's own date is only the day on which the job was made.
    visited = job.visits[-1].date if job.visits[1:] else None
    if any(each.visit == len(job.visits) for each in measured) or not visited:
        visited = last_day
    last = max(filter(None, [reception.date, visited]), default=None)
    technician, site = job.technician, job.site
    supplier = (technician.name, technician.company, job.identifiers.company_nif)
    client = (reception.client_signatory, site.client, job.identifiers.client_nif)
    result = HandoverResult(
        job=job,
        used=used,
        all_findings=[*findings, *own],
        own_findings=own,
        hours=hours,
        day=reception.date,
        received_earlier=received_on is not None,
        last_measured=last_day,
        supplier=list(dict.fromkeys(filter(None, supplier))),
        client=list(dict.fromkeys(filter(None, client))),
        remarks=reception.remarks,
        identifiers=given,
        module_serials=serials,
        next_visit=last and add_months(last, months),
        visit_months=months,
        simulated=simulated or any(run.simulated for run in hours.runs),
    )
    result.items = text.items(result, total) if own else []
    result.warnings = list(identifier_notices(job, given, serials))
    if used:
        result.checks = [text.summary(result)]
        result.warnings += _notices(job, result)
    return result


def _findings(job: Job, hours: Hours, last_measured: date | None) -> Iterator[Finding]:
    def done(is_done: object) -> Verdict:
        return "pass" if is_done else "not_evaluated"

    reception = job.reception
    for key in _TESTS:
        yield new_finding(key, PLANT, STATE_VERDICTS[getattr(reception, key)])
    yield new_finding(
        "running_hours",
        PLANT,
        hours.verdict,
        value=float(int(hours.hours)) if hours.source else None,
        limit=NEEDED_H,
        time=hours.last_day,
        cause="stop_without_cause" if hours.denying else "",
        simulated=any(run.simulated for run in hours.runs),
    )
    for key in _PAPERS:
        yield new_finding(key, PLANT, done(getattr(reception, key)))
    yield new_finding("supplier", PLANT, done(job.technician.name or job.technician.company))
    cause = ""
    if reception.date and hours.verdict == "pass" and reception.date < (hours.last_day or date.min):
        cause = "before_hours_end"
    elif reception.date and last_measured and reception.date < last_measured:
        cause = "before_measurements"
    verdict = done(reception.date and not cause)
    yield new_finding("date", PLANT, verdict, time=reception.date, cause=cause)


def _dead_strings(job: Job, findings: Sequence[Finding]) -> Iterator[Stop]:
    """A string found dead was stopped until it was repaired, or until it was next seen working."""
    zone = job.site.zone()
    timed = [
        (f, f.time if isinstance(f.time, datetime) else datetime.combine(f.time, time(12), zone))
        for f in findings
        if f.key in _SHOW_A_STOP and f.time
    ]
    for subject in dict.fromkeys(each.subject for each, _at in timed if _is_dead(each)):
        part_id = subject.partition("/")[0]
        array_ids = [array.id for array in job.arrays_behind(part_id)]
        repaired = [each.at for each in job.repairs_of(*array_ids)]
        own = sorted((pair for pair in timed if pair[0].subject == subject), key=lambda p: p[1])
        start, dead = None, None
        for finding, at in own:
            if _is_dead(finding):
                start, dead = start or at, finding
            elif start and dead and _is_working(finding, dead, later=at > start):
                # A test with no time of day is put at noon, which may be before its repair.
                repairs = [each for each in repaired if start <= each <= at + _HALF_DAY]
                yield Stop(part_id, start, (repairs or [at])[-1].astimezone(zone), "dead")
                start = None
        if start:
            repairs = [each for each in repaired if each >= start]
            # Still dead: to the end of today, so that a cause given for it holds all day.
            today = datetime.combine(job.reception.date or date.today(), time(23, 59), zone)
            yield Stop(
                part_id, start, max(start, (repairs or [today])[-1].astimezone(zone)), "dead"
            )


def _is_dead(finding: Finding) -> bool:
    return finding.verdict != "pass" and finding.cause in _DEAD_CAUSES


def _is_working(finding: Finding, dead: Finding, *, later: bool) -> bool:
    """A sound Voc does not show that a string with no current, or a reversed one, now works."""
    if finding.key == dead.key != "power":
        return finding.verdict == "pass" or bool(finding.value)
    return finding.key == "power" and bool(finding.value) and (later or dead.key == "power")


def _received_on(job: Job) -> date | None:
    """The Acta's date, if it was complete when an earlier visit ended."""
    day = job.reception.date
    for visit, following in pairwise(job.visits if day else []):
        if visit.received_on == day:
            return day
        # Release 1.1 stored only a summary.
        summary = visit.findings
        passed = summary and {summary.power, summary.survey, summary.strings or "pass"} == {"pass"}
        if (
            day
            and summary
            and passed
            and (summary.last_day or day) <= day < (following.date or day)
        ):
            return day
    return None


def _reported_complete(folder: JobFolder, findings: Sequence[Finding]) -> date | None:
    """The Acta's date, if a report gave it as complete and only later work has come since."""
    job, day = folder.job, folder.job.reception.date
    if day is None:
        return None
    repaired = {r.array_id for r in job.repairs if r.at.astimezone(job.site.zone()).date() > day}
    measured = (f for f in findings if kind_of(f).acta_line in ("power", "strings"))
    later = {each.about for each in measured if each.day and each.day > day}
    still_open = [each for each in findings if each.is_open and each.about not in later]
    if not (later or repaired) or any(each.part_id not in repaired for each in still_open):
        return None
    for record in records(folder):
        dated = any(each.key == "date" and each.day == day for each in record.findings)
        if dated and record.acta_complete:
            return day
    return None


def _notices(job: Job, result: HandoverResult) -> Iterator[Notice]:
    if faults := [each.label for each in result.items if each.key in _TESTS and each.is_fault]:
        problem = _("A handover test found a fault: {items}.")
        yield Notice("reception_fault", problem.format(items="; ".join(faults)))
    if result.day and not result.complete:
        problem = _("The Acta has a date, but the handover is not complete.")
        yield Notice("reception_incomplete", f"{problem} {text.missing_text(result)}")
    if result.day and not result.simulated and result.day > date.today() + _MOST_AHEAD:
        yield Notice("reception_date_ahead", _("The Acta's date is over a month away. Check it."))
    hours = result.hours
    if hours.denying:
        yield Notice("declared_hours_stop", text.hours_text(job, hours))
    if hours.source is None and None in (job.site.latitude_deg, job.site.longitude_deg):
        problem = _("To read the 240 hours from a log, give the site's latitude and longitude.")
        yield Notice("hours_need_site", problem)
