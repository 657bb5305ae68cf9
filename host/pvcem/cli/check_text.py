"""A job's result as lines of text."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pvcem.checks import text
from pvcem.checks.diagnosis.text import cause_text
from pvcem.checks.findings import text as finding_words
from pvcem.checks.plant_map import own_rule_text, subtotal_headings, subtotal_rows
from pvcem.checks.power.judgement import ac_text, allowance_text, deviation_text, estimate_text
from pvcem.checks.reception.text import guarantee_text
from pvcem.checks.result import ArrayResult, GroupResult, JobResult
from pvcem.checks.survey.text import exception_facts
from pvcem.checks.verdict import Check, status_text, verdict_text
from pvcem.cli.common import aligned
from pvcem.cli.power_text import detail_lines, performance_lines
from pvcem.core.i18n import _, day_text, num
from pvcem.core.words import short_list

# Above this, each string has one row, and the working is left to --json and the report.
_DETAILED_ARRAYS = 2
_BESIDE_A_POWER = (deviation_text, allowance_text, ac_text)


def check_lines(result: JobResult) -> Iterator[str]:
    job = result.job
    mark = f"  [{_('SIMULATED')}]" if result.simulated else ""
    yield f"{job.site.name}: {status_text(result.display_status, result.verdict)}{mark}"
    if result.period:
        yield _("Readings of {days}").format(days=text.period_text(result))
    yield from finding_words.anew_and_carried(job, result.findings)
    if len(result.arrays) > 1:
        yield from ["", *_checks([text.total_check(result.total)], indent=0)]
        yield from filter(None, (words(result.total) for words in _BESIDE_A_POWER))
    alone = [each for each in result.arrays if not each.group]
    powers: list[ArrayResult | GroupResult] = [*result.groups, *alone]
    if len(powers) > _DETAILED_ARRAYS:
        yield from _table(powers)
        if subtotals := subtotal_rows(result.subtotals):
            yield from ["", *aligned([subtotal_headings(), *subtotals], right=[1, 2, 3])]
    else:
        for each in powers:
            yield from _working(each)
    for plane in result.planes:
        unnamed = len(result.planes) == 1 and not plane.plane.name
        # What an exception costs follows, with its reason.
        checks = [replace(each, note="") if each.justified else each for each in plane.checks]
        yield from ["", _("Survey") if unnamed else plane.name, *_checks(checks)]
        if plane.survey.exception:
            yield from aligned(exception_facts(plane.survey.exception), indent=2)
    yield from performance_lines(result.performance)
    others = finding_words.other_rows(job, result.findings)
    if checks := result.strings.checks + others + result.handover.checks:
        yield from ["", _("Tests and handover"), *_checks(checks)]
    yield from _section(_("Found, repaired and measured again"), text.story_lines(result))
    yield from _section(_("Reservations"), text.reservation_lines(result))
    yield from _section(_("Punch list"), [line for _state, line in text.punch_lines(result)])
    if len(result.visits) > 1:
        yield from ["", *visit_lines(result)]
    if intact := sum(state == "intact" for state in result.verified.values()):
        yield from ["", _("Logs that match their recorded SHA-256: {count}").format(count=intact)]


def _section(title: str, lines: Sequence[str]) -> list[str]:
    return ["", title, *(f"  {line}" for line in lines)] if lines else []


def _checks(checks: Sequence[Check], indent: int = 2) -> Iterator[str]:
    rows = [(c.name, c.value, c.limit, status_text(c.display_status, c.verdict)) for c in checks]
    # A note that several checks share stands once, under the last of them.
    last = {check.note: place for place, check in enumerate(checks) if check.note}
    notes = {place: note for note, place in last.items()}
    for place, line in enumerate(aligned(rows, indent=indent)):
        yield from [line, " " * (indent + 2) + notes[place]] if place in notes else [line]


def _against_similar(each: ArrayResult | GroupResult) -> str:
    standing = each.standing if isinstance(each, ArrayResult) else None
    return text.standing_text(standing) + (" !" if standing and standing.stands_out else "")


def _working(each: ArrayResult | GroupResult) -> Iterator[str]:
    yield from ["", each.name, *_checks(each.power.checks)]
    lines = [words(each.power) for words in _BESIDE_A_POWER]
    if isinstance(each, ArrayResult) and each.standing:
        lines.append(f"{_('Vs. similar strings')}: {_against_similar(each)}")
    if each.power.accepted or each.power.rejected:
        lines += detail_lines(each.power)
    yield from (f"  {line}" for line in lines if line)


def _table(powers: Sequence[ArrayResult | GroupResult]) -> Iterator[str]:
    rows = [[_("String"), _("Declared"), _("Power at CEM"), _("Vs. similar strings"), _("Verdict")]]
    notes: dict[str, list[str]] = {}
    for each in powers:
        power = each.power
        declared = f"{num(power.declared_w, 0)} W" if power.declared_w else "–"
        status = each.power_status if isinstance(each, ArrayResult) else each.display_status
        verdict = status_text(status, power.verdict)
        if isinstance(each, ArrayResult) and each.diagnosis:
            verdict += f". {cause_text(each.diagnosis)}"
        rows.append([each.name, declared, estimate_text(power), _against_similar(each), verdict])
        # A diagnosis is among the warnings, with its evidence.
        if power.verdict_note and not power.likely_cause:
            notes.setdefault(power.verdict_note.strip(), []).append(each.name)
    yield from ["", *aligned(rows, right=[1, 2])]
    yield from (f"  {short_list(names)}: {note}" for note, names in notes.items())
    yield f"  {own_rule_text()}"


def visit_lines(result: JobResult) -> list[str]:
    """Each visit with its one verdict, and under it the power of each string that it measured."""
    rows = [(_("Visit"), _("Date"), _("String"), _("Power at CEM"), _("Change"), _("Verdict"))]
    for visit in result.visits:
        verdict = text.visit_verdict_text(visit)
        rows.append((str(visit.number), day_text(visit.day), "", "", "", verdict))
        for record in (each for each in visit.results if each.p_stc_w is not None):
            change = visit.change_pct.get(record.id)
            name = record.name + (f" [{_('SIMULATED')}]" if record.simulated else "")
            change_text = "" if change is None else f"{num(change, 1, signed=True)} %"
            power = _("Power: {verdict}").format(verdict=verdict_text(record.power_status))
            rows.append(("", "", name, f"{num(record.p_stc_w, 0)} W", change_text, power))
    lines = aligned(rows, right=[3, 4])
    if terms := result.guarantee:
        lines.append(guarantee_text(terms.installation_until, terms.modules_until))
    return lines
