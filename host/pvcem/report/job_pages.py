"""The sections on the job as a whole: visits, guarantees and the Acta."""

from dataclasses import replace

from reportlab.platypus import KeepTogether, Table

from pvcem.checks.findings.text import stories, title_text
from pvcem.checks.reception import text as reception_text
from pvcem.checks.result import JobResult, VisitResult
from pvcem.checks.text import total_text, visit_verdict_text
from pvcem.core.i18n import _, day_text, num
from pvcem.core.pairs import Fact
from pvcem.core.words import short_list
from pvcem.job.handover import STATES
from pvcem.job.serials import all_serials, placed_modules
from pvcem.job.visit import Checklist
from pvcem.report import blocks as b
from pvcem.report import repair_pages
from pvcem.report.blocks import Section, Story
from pvcem.report.cover import identifiers
from pvcem.report.detail import Detail
from pvcem.report.form import signature_boxes
from pvcem.report.installed import equipment, inverter_serials
from pvcem.report.tables import Row, table

_MOST_SERIALS = {Detail.LEAST: 40, Detail.USUAL: 150}
# In characters. Longer notes take the page's whole width.
_LONG_NOTES = 600


def _inspection(visit: VisitResult) -> list[Fact]:
    kinds, record = Checklist.described(), visit.visit
    lines = [(_("Carried out by"), visit.who)]
    for state, label in reversed(STATES.items()):
        items = [_(kinds[key].label) for key, own in record.checklist if own == state]
        lines.append((_(label), ", ".join(items)))
    lines += [(_("Incidents"), record.incidents), (_("Notes"), record.notes)]
    lines.append((_("Days stopped"), str(record.stoppage_days or "")))
    return [line for line in lines if line[1]]


def visit_report(result: JobResult) -> Section | None:
    visit, wide = result.visits[-1], 0.58 * b.WIDTH
    terms = _guarantees(result, b.WIDTH - b.GUTTER - wide)
    record = visit.visit
    if not (terms or record.incidents or record.notes or record.checklist != Checklist()):
        return None
    # The first visit's own date is only the day on which the job was made.
    day = visit.day if result.period or visit.number > 1 else result.handover.last_measured
    lines = [(_("Date"), day_text(day))] if day else []
    lines += _inspection(visit)
    if not record.incidents:
        lines.append((_("Incidents"), _incidents_text(result)))
    story: Story = [b.beside(b.facts(lines, wide, 8), terms, wide)]
    if not terms or sum(len(text) for _label, text in lines) > _LONG_NOTES:
        story = [*b.facts(lines, size=8), *terms]
    return Section(
        _("Technical report of the visit, and guarantees (PCT 8.2.7, 8.3)"), story, room=70
    )


def _incidents_text(result: JobResult) -> str:
    """For a visit in which none was typed."""
    job = result.job
    if failed := [title_text(job, each) for each in result.findings if each.verdict == "fail"]:
        return _("These fail: {items}").format(items=short_list(failed)) + "."
    if stories(job, result.findings, result.history):
        return _("See “{title}”.").format(title=_(repair_pages.FAULTS_TITLE))
    if any(each.is_open for each in result.findings):
        return _("See “{title}”.").format(title=_("Punch list"))
    return _("The Acta lists the stops.") if result.handover.hours.stops else _("None recorded.")


def maintenance_book(result: JobResult, *, full: bool) -> Section | None:
    """One row a visit. Each string's change is in its own row of the power's table."""
    if len(result.visits) < 2:
        return None
    rows: list[Row] = []
    for visit in result.visits:
        measured = [r for r in visit.results if r.power_verdict != "not_evaluated"]
        power = b.watts(sum(r.p_stc_w or 0 for r in measured) or None)
        if visit.current and all(each.measured_on_this_visit for each in result.arrays):
            power = total_text(result.total)
        elif len(measured) == 1:
            power = f"{num(measured[0].p_stc_w, 0)} ± {b.watts(measured[0].uncertainty_w)}"
        simulated = f" ({_('SIMULATED')})" if any(r.simulated for r in visit.results) else ""
        declared_w = [r.declared_w or 0 for r in visit.results]
        share = b.BLANK
        if declared_w and all(declared_w):
            share = f"{num(100 * sum(r.declared_w or 0 for r in measured) / sum(declared_w), 0)} %"
        verdict = replace(b.verdict_word(visit.display_status), plain=visit_verdict_text(visit))
        figures = share, power + simulated, b.percent(visit.plant_change_pct), verdict
        rows.append([str(visit.number), day_text(visit.day), *figures])
    headings = _("Visit"), _("Date"), _("Share measured"), _("Power at CEM"), _("Change")
    explanation = _(
        "The change is that of the strings measured before, since each was first measured. Earlier "
        "visits stand as they were recorded, and are not worked out again."
    )
    story = [table((*headings, _("Verdict")), rows, left=2), b.note(explanation)]
    for visit in result.visits[:-1]:
        title = _("Visit {number}, {day}").format(number=visit.number, day=day_text(visit.day))
        said = [f"{label}: {text.rstrip('.')}" for label, text in _inspection(visit)]
        story += b.facts([(title, ". ".join(said) + ".")], size=8)
        story += [_records(visit)] if full and len(visit.results) > 1 else []
    return Section(_("Maintenance book (PCT 8.2.8)"), story, room=70)


def _records(visit: VisitResult) -> Table:
    rows: list[Row] = []
    for record in visit.results:
        power = f"{num(record.p_stc_w, 0)} ± {b.watts(record.uncertainty_w)}"
        power = b.BLANK if record.power_verdict == "not_evaluated" else power
        change = b.percent(visit.change_pct.get(record.id))
        rows.append([record.name, power, change, b.verdict_word(record.power_status)])
    return table((_("String"), _("Power at CEM"), _("Change"), _("Verdict")), rows)


def _guarantees(result: JobResult, width: float) -> Story:
    """They run from the handover, so they have no dates before it."""
    terms, years = result.guarantee, result.job.guarantee
    story: Story = []
    if terms and result.handover.received:
        until = _("until {day} ({years} years)")
        pairs = [(_("Guarantee starts"), day_text(terms.start))]
        for label, day, length in (
            (_("Installation"), terms.installation_until, years.installation_years),
            (_("Modules"), terms.modules_until, years.module_years),
        ):
            pairs.append((label, until.format(day=day_text(day), years=num(length))))
        if terms.stoppage_days:
            added = _("{days}, already added to both terms").format(days=terms.stoppage_days)
            pairs.append((_("Days stopped"), added))
        story = b.facts(pairs, width, 8, label_share=0.45)
    elif result.handover.used:
        text = _(
            "The guarantees will run from the day when the handover is complete: {installation} "
            "years for the installation, and {modules} for the modules."
        )
        lengths = {
            "installation": num(years.installation_years),
            "modules": num(years.module_years),
        }
        story = [b.text(text.format(**lengths), 8, spaceBefore=4)]
    if next_visit := reception_text.next_visit_text(result.handover):
        story.append(b.text(next_visit, 8))
    return story


def module_serials(result: JobResult, detail: Detail) -> Section | None:
    """By string, in the order of their positions, and then those that have no place."""
    serials = all_serials(result.job)
    if not serials:
        return None
    title = f"{_('Module serial numbers')} ({len(serials)})"
    if len(serials) > _MOST_SERIALS.get(detail, len(serials)):
        return Section(
            title, [b.text(_("The spreadsheet and the full report list them."))], room=15
        )
    lines = []
    for array in result.job.arrays:
        modules = [
            f"{each.position}:\u00a0{each.serial}"
            + (f" ({num(each.flash_w)} W)" if each.flash_w else "")
            for each in placed_modules(array)
        ]
        if modules:
            lines.append((array.title(), ", ".join(modules)))
    loose = serials[sum(len(placed_modules(array)) for array in result.job.arrays) :]
    # In batches: one paragraph of thousands would be broken afresh for every page.
    batches = [", ".join(loose[n : n + 100]) for n in range(0, len(loose), 100)]
    story = [*b.facts(lines, size=7), *(b.text(batch, 7, spaceBefore=2) for batch in batches)]
    return Section(title, story, room=20)


def acta(result: JobResult) -> Section | None:
    """A page of its own, which names the plant, so that it can be handed over alone."""
    handover, site = result.handover, result.job.site
    if not handover.used:
        return None
    plant = [
        (_("Site"), site.name),
        (_("Address"), site.address),
        (_("Client"), site.client),
        (_("Company"), result.job.technician.company),
        (_("Declared power"), b.watts(result.total.declared_w)),
        *equipment(result.job),
        *inverter_serials(result.job),
        *identifiers(result),
    ]
    rows: list[Row] = [
        [item.label, replace(b.verdict_word(item.display_status), plain=item.state), item.note]
        for item in handover.items
    ]
    terms = result.guarantee
    said = reception_text.statement(handover)
    if handover.received and terms:
        said.append(reception_text.guarantee_text(terms.installation_until, terms.modules_until))
        # The Acta reads the same when a later visit prints it again.
        if handover.day and (handover.last_measured or handover.day) <= handover.day:
            said.append(reception_text.next_visit_text(handover))
    boxes = signature_boxes(handover.supplier, handover.client)
    signed = [b.text(words, 9.5, spaceBefore=7) for words in said]
    added = {_("Repairs"): repair_pages.repairs_text(result), _("Remarks"): handover.remarks}
    story = [
        *b.facts(plant, size=9),
        table((_("Requirement of the PCT"), _("State"), _("Notes")), rows, left=3, size=8.5),
        *b.facts([(label, text) for label, text in added.items() if text]),
        KeepTogether([*signed, b.text("", spaceBefore=8), boxes]),
    ]
    colour = b.GREEN if handover.state == "complete" else b.RED
    if handover.state == "complete" and handover.reservations:
        colour = b.verdict_colours("justified")[0]
    state = b.text(reception_text.state_text(handover), 13, bold=True, colour=colour, spaceAfter=3)
    return Section(_(reception_text.TITLE), [state, *story], room=b.HEIGHT)
