"""The method of Anexo I, stated once, and a string's working."""

from reportlab.platypus import KeepTogether, Table

from pvcem.checks.power import text as power_text
from pvcem.checks.power.judgement import ac_text
from pvcem.checks.power.result import PowerResult, Term
from pvcem.checks.result import ArrayResult, GroupResult, JobResult
from pvcem.checks.verdict import verdict_text
from pvcem.core.i18n import _, day_text, num
from pvcem.report import blocks as b
from pvcem.report.blocks import Section, Story, Word
from pvcem.report.detail import Detail
from pvcem.report.power_figures import readings_figure
from pvcem.report.tables import Row, table

_TABLE_IV = 0.58 * b.WIDTH
_BESIDE = b.WIDTH - b.GUTTER - _TABLE_IV
_EQUATION = ";  ".join(power_text.EQUATIONS)


def measured(result: JobResult) -> list[ArrayResult | GroupResult]:
    """Those that have readings, whether or not any counts."""
    parts: list[ArrayResult | GroupResult] = [*result.arrays, *result.groups]
    return [each for each in parts if each.power.accepted or each.power.rejected]


def method(result: JobResult, detail: Detail) -> Section | None:
    """With the lowest string as its example, or in the full report with every string."""
    if not (parts := measured(result)):
        return None
    text = _(
        "Each reading is corrected to CEM by Anexo I, for its irradiance, its cell temperature and "
        "the losses between the modules and the inverter. A string's power is the median of its "
        "accepted readings. The plant's is their sum, in which the errors that they share add in "
        "full."
    )
    rules = dict.fromkeys(rule for each in parts for rule in each.power.rules)
    listed = " · ".join(rule.rstrip(".") for rule in rules)
    said = [_("A reading counts when it meets all of these: {rules}.").format(rules=listed)]
    if len(parts) > 1 or detail is Detail.LEAST:
        counts = _("In all, {accepted} readings were accepted and {rejected} rejected.")
        accepted = sum(each.power.accepted for each in parts)
        rejected = sum(sum(each.power.rejected.values()) for each in parts)
        said.append(counts.format(accepted=accepted, rejected=rejected))
    story: Story = [b.text(words, 7.5, spaceAfter=3) for words in (text, _EQUATION, " ".join(said))]
    if detail is Detail.FULL:
        shown, title = parts, _("Working: {name}")
    else:
        # A dead string has no working to show.
        judged = [each for each in parts if each.power.usable] or parts
        shown = [
            min(judged, key=lambda each: (not each.power.terms, each.power.deviation_pct or 0))
        ]
        title = _("Working of the lowest: {name}") if len(parts) > 1 else _("Working: {name}")
    room = {Detail.LEAST: 30, Detail.USUAL: 120, Detail.FULL: 215}[detail]
    for each in shown:
        story += b.subheading(title.format(name=each.name), room)
        story += _working(each.power, detail)
        plotted = detail is Detail.FULL or (detail is Detail.USUAL and len(result.arrays) == 1)
        if plotted and len(each.power.points.time_s):
            story.append(KeepTogether(readings_figure(each.power, result.job.site.zone())))
    return Section(_("Method and working"), story)


def _working(power: PowerResult, detail: Detail) -> Story:
    pairs = []
    if power.period:
        first, last = (f"{day_text(moment.date())} {moment:%H:%M}" for moment in power.period)
        last = last.removeprefix(f"{day_text(power.period[0].date())} ")
        pairs.append((_("Measurement"), f"{power_text.method_text(power)}; {first} – {last}"))
    if power.verdict != "not_evaluated":
        words = power_text.estimate_text(power), power_text.allowance_text(power)
        pairs.append((_("Power at CEM"), ". ".join(filter(None, words))))
    else:
        pairs.append((verdict_text(power.verdict).capitalize(), power.verdict_note))
    if power.ac_stc_w is not None and power.verdict != "not_evaluated" and detail is Detail.FULL:
        pairs.append((_("Estimate"), ac_text(power)))
    # A likely input error, or a figure from too few readings, must not be read as a result.
    if not (power.terms and power.usable):
        return [*b.facts(pairs, size=8), _counts(power)]
    if detail is Detail.LEAST:
        values = (f"{term.symbol} = {_value_text(term)}" for term in power.terms)
        return b.facts([*pairs, (_("Table IV"), "; ".join(values))], size=7.5)
    right: Story = [_budget(power), _counts(power)]
    return [*b.facts(pairs, size=8), b.beside(_table_iv(power), right, _TABLE_IV)]


def _value_text(term: Term) -> str:
    return f"{power_text.value_text(term)} {term.unit}".strip()


def _table_iv(power: PowerResult) -> Story:
    rows: list[Row] = []
    for term in power.terms:
        cells = term.symbol, term.label, _value_text(term), power_text.origin_text(term)
        rows.append([Word(cell, bold=term is power.terms[-1]) for cell in cells])
    headings = _("Parameter"), _("Description"), _("Value"), _("Origin")
    return [
        table(headings, rows, left=2, width=_TABLE_IV, size=7.5),
        b.note(_("The annex's table IV, for the accepted reading nearest to the median.")),
    ]


def _counts(power: PowerResult) -> Table:
    counts = [(_("Accepted"), str(power.accepted))]
    counts += [
        (_("Rejected: {reason}").format(reason=reason[0].lower() + reason[1:]), str(count))
        for reason, count in power_text.rejected_texts(power)
    ]
    return table((_("Readings"), _("Count")), counts, width=_BESIDE, size=7.5)


def _budget(power: PowerResult) -> Table:
    rows: list[Row] = [
        (term.label, f"{num(term.uncertainty_pct, 1)} %", f"{num(100 * term.share, 0)} %")
        for term in power.budget
    ]
    rows.append((Word(_("Combined")), Word(f"±{b.watts(power.uncertainty_w)}"), ""))
    headings = _("Uncertainty (k = 2)"), _("Effect"), _("Share")
    return table(headings, rows, width=_BESIDE, size=7.5)
