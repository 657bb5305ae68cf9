"""Findings in words. The app, the commands, the report and the export all use these."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from pvcem.checks.diagnosis.text import CAUSE_LABELS
from pvcem.checks.findings.kinds import CONTRACT, OWN_RULE, PLANT_OFF, kind_of
from pvcem.checks.findings.punch import PunchEntry
from pvcem.checks.findings.standing import History, display_status
from pvcem.checks.strings.text import CAUSES
from pvcem.checks.verdict import Check, status_text
from pvcem.core.i18n import N_, _, day_text, ngettext, num
from pvcem.core.words import short_list
from pvcem.job.findings import PUNCH_STATES, Finding
from pvcem.job.model import Job

# Why a finding is not a pass, in words that suit the client too.
_CAUSES = {
    "not_measured": N_("Not measured yet."),
    "repaired": N_("Repaired, and not yet measured again."),
    "inconclusive": N_("The readings give no verdict."),
    "no_inverter_limit": N_("The inverter's highest DC voltage is not known."),
    "no_datasheet": N_("The module's Voc or the number of modules in series is not known."),
    PLANT_OFF: N_("The sun shone and the whole plant gave nothing, as under snow or when off."),
    "fell": N_("It gave far less than when it passed, and has not been measured since."),
    "deleted": N_("It had failed. A reservation must say what became of it."),
    "stop_without_cause": N_("The job's data show a stop for which no cause has been given."),
    "before_hours_end": N_("It is dated before the 240 hours end."),
    "before_measurements": N_("It is dated before the measurements."),
}
# More findings than this, alike but for their subject, are shown as one row.
_MOST_ALIKE = 3


def label_text(finding: Finding) -> str:
    return _(kind_of(finding).label)


def title_text(job: Job, finding: Finding) -> str:
    """What was checked, and on what: "String 3: Insulation". An only string needs no name."""
    name = subject_text(job, finding)
    return f"{name}: {label_text(finding)}" if name else label_text(finding)


def subject_text(job: Job, finding: Finding) -> str:
    only = [parts[0] for parts in (job.arrays, job.planes) if len(parts) == 1]
    if any(part.id == finding.subject and not part.name for part in only):
        return ""
    return job.subject_name(finding.subject)


def _figure_text(finding: Finding, figure: float) -> str:
    decimals = kind_of(finding).decimals
    is_limit = kind_of(finding).relation != "≈"
    if is_limit and decimals is not None and finding.value and finding.limit is not None:
        # A value never prints like its limit unless the comparison saw them alike too.
        alike = round(finding.value, decimals) == round(finding.limit, decimals)
        decimals += alike and finding.unit != "W" and abs(finding.value - finding.limit) > 1e-9
    if finding.unit == "W" and finding.details.get("declared_w", 1e9) < 200:
        decimals = 1
    return num(figure, decimals)


def value_text(finding: Finding) -> str:
    if finding.value is None:
        return "–"
    text = _figure_text(finding, finding.value)
    if uncertainty_w := finding.details.get("uncertainty_w"):
        text += f" ± {_figure_text(finding, uncertainty_w)}"
    bound = ">" if "at_least" in finding.details else "<" if "at_most" in finding.details else ""
    return f"{bound}{text} {finding.unit}".rstrip()


def limit_text(finding: Finding) -> str:
    if finding.limit is None:
        return ""
    whole = finding.limit == int(finding.limit) or finding.unit == "%"
    limit = num(finding.limit) if whole else _figure_text(finding, finding.limit)
    return f"{kind_of(finding).relation} {limit} {finding.unit}".rstrip()


def status_words(finding: Finding) -> str:
    if finding.status == "pending":
        return _("PENDING")
    return status_text(display_status(finding), finding.verdict)


def basis_text(finding: Finding) -> str:
    words = {OWN_RULE: _("pvcem's own rule"), CONTRACT: _("the contract")}
    return words.get(finding.basis, finding.basis)


def cause_text(finding: Finding) -> str:
    """Why it fails or is pending, where that is known."""
    if finding.cause in _CAUSES:
        return _(_CAUSES[finding.cause])
    if finding.key in ("power", "later_output"):
        labels: Mapping[str, str] = {str(code): label for code, label in CAUSE_LABELS.items()}
        label = labels.get(finding.cause)
        return _("Likely cause: {cause}.").format(cause=_(label).lower()) if label else ""
    if finding.cause in CAUSES:
        return _(CAUSES[finding.cause])
    return _(_CAUSES["inconclusive"]) if finding.cause else ""


def figures_text(finding: Finding) -> str:
    """As "0.6 MΩ (limit ≥ 1 MΩ)". Blank where there are no figures."""
    if finding.value is None:
        return ""
    if finding.limit is None:
        return value_text(finding)
    if kind_of(finding).relation == "≈":
        text = _("{value} (expected {limit})")
        return text.format(value=value_text(finding), limit=limit_text(finding).lstrip("≈ "))
    return _("{value} (limit {limit})").format(value=value_text(finding), limit=limit_text(finding))


def result_text(finding: Finding) -> str:
    """As "Insulation, 0.6 MΩ (limit ≥ 1 MΩ): FAIL"."""
    return f"{_label_and_figures(finding)}: {status_words(finding)}"


def _label_and_figures(finding: Finding) -> str:
    return ", ".join(filter(None, (label_text(finding), figures_text(finding))))


def finding_text(job: Job, finding: Finding) -> str:
    """The whole finding in a sentence or two, with its date, its cause and any reservation."""
    day = f" ({day_text(finding.day)})" if finding.day else ""
    name = subject_text(job, finding)
    parts = [f"{name}. " if name else "", f"{result_text(finding)}{day}. ", _note(finding)]
    return "".join(parts).strip()


def _note(finding: Finding) -> str:
    if finding.reason:
        return _("Reservation: {reason}").format(reason=finding.reason)
    return cause_text(finding)


def grouped(findings: Iterable[Finding]) -> list[list[Finding]]:
    """Many findings that differ only in their subject and figures come as one list."""
    alike: dict[tuple[str, ...], list[Finding]] = defaultdict(list)
    for each in findings:
        alike[each.key, display_status(each), each.cause, each.reason].append(each)
    groups: list[list[Finding]] = []
    for own in alike.values():
        groups += [own] if len(own) > _MOST_ALIKE else [[each] for each in own]
    return groups


def rows(job: Job, findings: Iterable[Finding]) -> list[Check]:
    """A table's rows, one for each finding or for each group of like ones."""
    found = []
    for group in grouped(findings):
        first, status = group[0], display_status(group[0])
        name, value, limit = title_text(job, first), value_text(first), limit_text(first)
        note = _note(first)
        if len(group) > 1:
            name, value = label_text(first), f"× {len(group)}"
            limit = limit if all(limit_text(each) == limit for each in group) else ""
            note = f"{short_list(job.subject_name(each.subject) for each in group)}. {note}".strip()
        elif first.day and first.visit != len(job.visits):
            note = f"{carried_text(first)} {note}".strip()
        found.append(Check(name, value, limit, first.verdict, note, first.marginal, status=status))
    return found


def open_texts(job: Job, findings: Iterable[Finding]) -> list[tuple[Finding, str]]:
    """A sentence for each open finding or group of like ones, with one of them. Failures first."""
    still_open = sorted((f for f in findings if f.is_open), key=lambda f: f.status != "fail")
    texts = []
    for first, *others in grouped(still_open):
        said = finding_text(job, first)
        if others:
            names = short_list(job.subject_name(each.subject) for each in (first, *others))
            said = f"{label_text(first)}: {status_words(first)} ({names}). {cause_text(first)}"
        texts.append((first, said.strip()))
    return texts


def other_rows(job: Job, findings: Iterable[Finding]) -> list[Check]:
    """Of the findings whose checks show no working. A sound inspection takes one row."""
    others = [f for f in findings if not (kind_of(f).has_working or kind_of(f).handover)]
    sound = [f for f in others if kind_of(f).acta_line == "inspection" and f.verdict == "pass"]
    sound = [each for each in sound if each.value is None]
    found = rows(job, (each for each in others if each not in sound))
    if sound:
        count = ngettext("{count} point", "{count} points", len(sound)).format(count=len(sound))
        found.append(Check(_("Inspection"), count, "", "pass"))
    return found


def carried_text(finding: Finding) -> str:
    text = _("From visit {number}, {day}.")
    return text.format(number=finding.visit, day=day_text(finding.day))


def anew_and_carried(job: Job, findings: Sequence[Finding]) -> list[str]:
    """For a later visit: a sentence on what it measured, and one on what each earlier one did."""
    by_visit: dict[int, dict[str, list[Finding]]] = defaultdict(lambda: defaultdict(list))
    for each in findings:
        if each.visit and not kind_of(each).handover:
            by_visit[each.visit][each.key].append(each)
    sentences = []
    for number in sorted({*by_visit, len(job.visits)} if len(job.visits) > 1 else (), reverse=True):
        kinds = by_visit[number].values()
        items = "; ".join(_counted_text(job, own) for own in kinds)
        days = [each.day for own in kinds for each in own if each.day and each.value is not None]
        if number < len(job.visits):
            text = _("Carried from visit {number} ({day}), and not measured again: {items}.")
        elif items:
            text = _("Measured anew on this visit: {items}.")
        else:
            text = _("Nothing has been measured anew on this visit.")
        day = day_text(min(days, default=job.visits[number - 1].date))
        sentences.append(text.format(number=number, day=day, items=items))
    return sentences


def _counted_text(job: Job, findings: list[Finding]) -> str:
    names = [name for each in findings if (name := subject_text(job, each))]
    if len(names) > 2 * _MOST_ALIKE and findings[0].part_id in {array.id for array in job.arrays}:
        names = [ngettext("{count} string", "{count} strings", len(names)).format(count=len(names))]
    return label_text(findings[0]) + (f" ({short_list(names)})" if names else "")


def stories(
    job: Job, findings: Sequence[Finding], history: History
) -> dict[str, list[tuple[date | None, str]]]:
    """By subject: what was found wrong, what was repaired and what the retest gave, by day."""
    zone, repaired = job.site.zone(), {repair.array_id for repair in job.repairs}
    found: dict[str, list[Finding]] = defaultdict(list)
    retested: dict[str, list[Finding]] = defaultdict(list)
    for finding in findings:
        faults = [each for each in history.get(finding.about, []) if is_fault(each)]
        found[finding.part_id] += faults
        if faults or (finding.part_id in repaired and finding.key == "power"):
            retested[finding.part_id].append(finding)
    told = {}
    for part_id in (each for each in found if found[each] or each in repaired):
        events = [
            (each.day, _("Found: {what}").format(what=_event(each))) for each in found[part_id]
        ]
        for repair in job.repairs_of(part_id):
            said = _("Repaired: {note}").format(note=repair.note) if repair.note else _("Repaired.")
            events.append((repair.at.astimezone(zone).date(), said))
        for each in retested[part_id]:
            text = _("Measured again: {what}") if each.day else _("Still to do: {what}")
            events.append((each.day, text.format(what=_event(each))))
        told[part_id] = sorted(events, key=lambda event: event[0] or date.max)
    return told


def is_fault(finding: Finding) -> bool:
    named = finding.key == "power" and finding.cause in CAUSE_LABELS
    return finding.verdict == "fail" or named


def _event(finding: Finding) -> str:
    string = finding.subject.partition("/")[2]
    cause = cause_text(finding) if finding.key == "power" and finding.day else ""
    # A string can have a named fault without failing. "Found: PASS" would only confuse.
    named_only = is_fault(finding) and finding.verdict != "fail"
    said = _label_and_figures(finding) if named_only else result_text(finding)
    return f"{f'/ {string}. ' if string else ''}{said}. {cause}".strip()


def punch_text(entry: PunchEntry) -> str:
    """What is wrong or still to do. The string, owner, photo and state are the entry's own."""
    if entry.finding is None:
        return entry.item.text
    said = f"{result_text(entry.finding)}.", cause_text(entry.finding), entry.item.text
    return " ".join(filter(None, said))


def punch_state_text(entry: PunchEntry) -> str:
    return _(PUNCH_STATES[entry.state])
