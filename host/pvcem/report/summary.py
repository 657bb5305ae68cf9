"""The job's findings, gathered so that a plant of any size fits page 1 and a short punch list."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import get_args

from pvcem.checks.diagnosis.text import cause_text
from pvcem.checks.findings import text as words
from pvcem.checks.findings.kinds import kind_of
from pvcem.checks.findings.standing import display_status
from pvcem.checks.result import JobResult
from pvcem.checks.text import standing_text
from pvcem.checks.verdict import Check, DisplayStatus, combine, gravest
from pvcem.core.i18n import _, day_text
from pvcem.core.words import short_list
from pvcem.job.findings import PLANT, Finding
from pvcem.job.model import Job
from pvcem.job.visit import Checklist
from pvcem.report.warning_pages import first_sentence


@dataclass(frozen=True)
class Point:
    """One or more findings that need attention, in words."""

    status: DisplayStatus
    status_text: str
    # The strings or planes that it is about. Blank for the plant.
    subjects: str
    text: str


def days_text(findings: Iterable[Finding]) -> str:
    days = sorted({each.day for each in findings if each.day})
    return " – ".join(dict.fromkeys(day_text(day) for day in days[:1] + days[-1:]))


def check_rows(result: JobResult) -> tuple[list[Check], list[str]]:
    """A row for each kind of finding, with its dates as the note, and the kinds that need none.

    Those have no figure and pass. The handover's findings share one row, since the Acta lists them.
    """
    kinds: dict[tuple[str, bool], list[Finding]] = defaultdict(list)
    for finding in result.findings:
        if not kind_of(finding).handover:
            kinds[finding.key, finding.subject == PLANT].append(finding)
    rows: list[Check] = []
    in_order = []
    for (key, of_plant), own in kinds.items():
        label = words.label_text(own[0])
        if key == "power" and len(result.arrays) > 1:
            each_part = _("Power of each inverter") if result.groups else _("Power of each string")
            label = _("Power of the plant") if len(own) == 1 else each_part
            if result.groups and len(own) > len(result.groups):
                label = _("Power of each inverter or string")
        if all(each.value is None and display_status(each) == "pass" for each in own):
            # The visit's own section lists what was inspected.
            in_order.append(_("Inspection") if key in Checklist.model_fields else label)
        elif key == "power" and of_plant:
            rows.insert(0, finding_row(label, own))
        else:
            rows.append(finding_row(label, own))
    for check in result.handover.checks:
        met = _("{share} requirements").format(share=check.value)
        rows.append(Check(check.name, met, "", check.verdict, status=check.display_status))
    if any(f.key in Checklist.model_fields and f.verdict != "pass" for f in result.findings):
        in_order = [label for label in in_order if label != _("Inspection")]
    return rows, list(dict.fromkeys(in_order))


def finding_row(label: str, findings: Sequence[Finding]) -> Check:
    limits = set(filter(None, map(words.limit_text, findings)))
    verdicts = [each.verdict for each in findings]
    value = words.value_text(findings[0]) if len(findings) == 1 else "–"
    if len(findings) > 1 and set(verdicts) != {"not_evaluated"}:
        value = _("{passed} of {count} pass")
        value = value.format(passed=verdicts.count("pass"), count=len(verdicts))
        if waiting := verdicts.count("not_evaluated"):
            value += "; " + _("{count} pending").format(count=waiting)
    limit = "".join(limits)
    if len(findings) > 1 and kind_of(findings[0]).relation == "≈" and limits:
        limit = _("by the datasheet")
    elif len(limits) > 1:
        limit = _("each its own")
    status = gravest(map(display_status, findings))
    return Check(label, value, limit, combine(verdicts), days_text(findings), status=status)


def points(job: Job, findings: Iterable[Finding], *, with_advice: bool) -> list[Point]:
    """The gravest first. Findings with the same status, subjects and cause share a point."""
    titles: dict[tuple[DisplayStatus, str, str, str], list[str]] = defaultdict(list)
    alike: dict[tuple[str, ...], list[Finding]] = defaultdict(list)
    groups = words.grouped(findings)
    # Findings with no figures say the same of each subject, however few they are.
    for group in [each for each in groups if each[0].value is None]:
        first = group[0]
        alike[first.key, display_status(first), first.cause, first.reason] += group
    for group in [*(each for each in groups if each[0].value is not None), *alike.values()]:
        first = group[0]
        subjects = short_list(words.subject_text(job, each) for each in group)
        figures = words.figures_text(first) if len(group) == 1 else ""
        cause = words.cause_text(first)
        note = cause if with_advice else first_sentence(cause)
        if first.reason:
            note = _("Reason: {reason}").format(reason=first.reason)
        title = ", ".join(filter(None, (words.label_text(first), figures)))
        titles[display_status(first), words.status_words(first), subjects, note].append(title)
    found = [
        Point(status, status_text, subjects, f"{'; '.join(own)}. {note}".strip())
        for (status, status_text, subjects, note), own in titles.items()
    ]
    return sorted(found, key=lambda point: get_args(DisplayStatus).index(point.status))


def _likely_text(cause: str) -> str:
    return _("Likely cause: {cause}.").format(cause=cause[0].lower() + cause[1:])


def attention(result: JobResult) -> list[Point]:
    """What does not clearly pass, the work still to do, and strings that stand out."""
    job = result.job
    unsure = [
        each for each in result.findings if display_status(each) not in ("pass", "rough_pass")
    ]
    found = points(job, unsure, with_advice=False)
    to_do = [each.item for each in result.punch_list if not each.finding and each.state == "open"]
    found += [
        Point("not_evaluated", _("PENDING"), job.subject_name(item.subject), item.text)
        for item in to_do
    ]
    named = {each.part_id for each in unsure if each.key == "power" and each.is_open}
    causes: dict[str, list[str]] = defaultdict(list)
    for each in result.arrays:
        if each.diagnosis and each.array.id not in named:
            named.add(each.array.id)
            causes[cause_text(each.diagnosis)].append(each.name)
    found += [
        Point("marginal", _("STANDS OUT"), short_list(names), _likely_text(cause))
        for cause, names in causes.items()
    ]
    apart = [
        f"{each.name} ({standing_text(each.standing)})"
        for each in result.arrays
        if each.standing and each.standing.stands_out and each.array.id not in named
    ]
    if apart:
        text = _("Against similar strings: {names}.").format(names=short_list(apart))
        found.append(Point("marginal", _("STANDS OUT"), "", text))
    return sorted(found, key=lambda point: get_args(DisplayStatus).index(point.status))
