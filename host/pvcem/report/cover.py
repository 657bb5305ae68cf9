"""The first page, which is enough for the client."""

from collections.abc import Sequence

from reportlab.platypus import Flowable, Table

from pvcem.checks.power.doubts import allowance_words
from pvcem.checks.reception.text import state_text
from pvcem.checks.result import JobResult
from pvcem.checks.text import period_text
from pvcem.checks.verdict import Lead, verdict_text
from pvcem.core import quantities as q
from pvcem.core.i18n import _, day_text, num
from pvcem.core.pairs import Fact
from pvcem.job.model import Site
from pvcem.report import blocks as b
from pvcem.report import font, summary
from pvcem.report.blocks import Cell, Story
from pvcem.report.contents import contents
from pvcem.report.images import Picture
from pvcem.report.paper import SIGNATURES_HEIGHT
from pvcem.report.picture_pages import fitted
from pvcem.report.tables import checks_table

_LOGO_WIDTH = 100


def report_title() -> str:
    return _("Photovoltaic installation inspection report")


def cover(result: JobResult, logo: Picture | None, warned: str, body: Story) -> Story:
    """`warned` tells of the warnings. `body` is the rest, which is listed if there is room."""
    room = b.HEIGHT if result.handover.used else b.HEIGHT - SIGNATURES_HEIGHT
    findings = summary.findings(result)
    leads = {finding.lead for finding in findings if not finding.word}
    head = [*_title(logo), _parties(result), _banner(result, leads, warned), *_power(result)]
    # The fullest form that fits. What is cut stands in its own section.
    forms = [(9.5, True, len(findings)), (8.5, True, len(findings))]
    forms += [(8.5, False, most) for most in range(len(findings), -1, -1)]
    for size, each_plane, most in forms:
        checks = checks_table(summary.plant_checks(result, each_plane=each_plane), size=size)
        story = [*head, checks, *_attention(findings, most, size - 0.5)]
        if b.height_of(story) <= room:
            listed = b.title(_("Contents"))
            whole = [*story, listed, contents(body)]
            return whole if b.height_of(whole) <= room else story
    return [*head, checks, *_attention(findings, len(findings), 8)]


def _title(logo: Picture | None) -> Story:
    scope = _(
        "Power, orientation and shading under IDAE's Pliego de Condiciones Técnicas for "
        "grid-connected installations"
    )
    title: Flowable = b.text(report_title(), 16 if logo else 19, bold=True, colour=b.NAVY)
    if logo:
        look = [("VALIGN", (0, 0), (-1, 0), "MIDDLE"), ("ALIGN", (1, 0), (1, 0), "RIGHT")]
        row = [title, fitted(logo, _LOGO_WIDTH - 8, 42)]
        title = b.layout([row], [b.WIDTH - _LOGO_WIDTH, _LOGO_WIDTH], look)
    return [title, b.text(scope, colour=b.MUTED, spaceBefore=2)]


def _place(site: Site) -> str:
    south, west, north, east = _("S W N E").split()
    angles = (site.latitude_deg, south, north), (site.longitude_deg, west, east)
    return "; ".join(
        f"{num(abs(angle_deg), 4)}° {low if angle_deg < 0 else high}"
        for angle_deg, low, high in angles
        if angle_deg is not None
    )


def identifiers(result: JobResult) -> list[Fact]:
    doubt = _("{value} (does not pass its check)")
    return [
        (each.label, doubt.format(value=each.value) if each.valid is False else each.value)
        for each in result.handover.identifiers
    ]


def _parties(result: JobResult) -> Table:
    site, technician, visit = result.job.site, result.job.technician, result.visits[-1]
    where = [
        (_("Site"), site.name),
        (_("Address"), site.address),
        (_("Coordinates"), _place(site)),
        (_("Client"), site.client),
        (_("Rules"), _(q.RULES.options[site.rules])),
    ]
    who = [(_(kind.label), getattr(technician, k)) for k, kind in technician.described().items()]
    who.append((_("Company's NIF"), result.job.identifiers.company_nif))
    when = period_text(result) if result.period else _("No reading counts yet")
    if visit.number > 1:
        when = _("{day} (visit {number})").format(day=when, number=visit.number)
    who.append((_("Measured on"), when))
    # An Acta carries them itself.
    for place, fact in enumerate([] if result.handover.used else identifiers(result)):
        (who if place % 2 else where).append(fact)
    block = b.beside(
        b.facts(where, b.HALF, label_share=0.35), b.facts(who, b.HALF, label_share=0.45)
    )
    block.setStyle(
        [("LINEABOVE", (0, 0), (-1, 0), 1.2, b.NAVY), ("TOPPADDING", (0, 0), (-1, 0), 6)]
    )
    return block


def _banner(result: JobResult, leads: set[Lead], warned: str) -> Table:
    meanings = {
        "pass": _("Every check meets its limit."),
        "fail": _("At least one check misses its limit."),
        "not_evaluated": _("Something is still to be measured or given."),
        "low": _("A power is under its limit by less than its uncertainty."),
        "rough_fail": _("A power is under its limit, by a rough estimate."),
        "rough_pass": _("Every check meets its limit, but a power is only a rough estimate."),
        "marginal": _("A result is too close to its limit to be sure of its side."),
        "justified": _("A plane misses a limit, for a written reason (PCT 4.1.2)."),
    }
    lines = [meanings[result.lead]]
    if result.lead != result.verdict:
        if result.lead == "not_evaluated":
            lines += [meanings[lead] for lead in ("marginal", "justified") if lead in leads]
        plain = _("By plain comparison with the limits: {verdict}.")
        lines.append(plain.format(verdict=verdict_text(result.verdict)))
    if result.handover.used:
        lines.append(f"{state_text(result.handover)}.")
    grave = []
    if {"changed", "missing"} & set(result.verified.values()):
        grave.append(_("A log has changed or is missing since its SHA-256 was recorded."))
    if result.simulated:
        grave.append(_("These readings are simulated. They measure no real array."))
    ink, tint = b.verdict_colours(result.lead)
    lead = verdict_text(result.lead)
    word: Story = [
        b.text(_("Overall verdict"), 8, colour=b.MUTED),
        b.text(lead, 17, bold=True, colour=ink),
    ]
    detail: Story = [b.text(line) for line in (" ".join(lines), warned) if line]
    detail += [b.text(line, bold=True) for line in grave]
    look = [
        *b.padding(10, 4),
        ("BACKGROUND", (0, 0), (-1, -1), tint),
        ("LINEBEFORE", (0, 0), (0, -1), 3, ink),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
    ]
    left = max(125, font.width(lead, 17, font.BOLD) + 22)
    return b.layout([[word, detail]], [left, b.WIDTH - left], look, spaceBefore=6, spaceAfter=7)


def _headline(power_w: float | None, margin_w: float | None = None) -> str:
    """In kW from five digits, which are hard to read with no mark between the thousands."""
    if power_w is None:
        return b.BLANK
    if power_w < 10_000:
        return f"{num(power_w, 0)} ± " * bool(margin_w) + b.watts(margin_w or power_w)
    if not margin_w:
        return f"{num(round(power_w) / 1000)} kW"
    decimals = 2 if margin_w < 2000 else 1
    return f"{num(power_w / 1000, decimals)} ± {num(margin_w / 1000, decimals)} kW"


def _figures(result: JobResult) -> list[tuple[str, str, str]]:
    """Each is a label, a figure and what qualifies it."""
    total, visit = result.total, result.visits[-1]
    measured, gap = _("Measured power at CEM"), ""
    if total.deviation_pct is not None:
        gap = _("{gap} on the declared").format(gap=b.percent(total.deviation_pct))
    if total.measured_arrays and not total.complete:
        measured = _("Measured arrays only")
        gap = gap and _("{gap} on their {power}").format(
            gap=b.percent(total.deviation_pct), power=_headline(total.measured_declared_w)
        )
    share = ""
    if total.measured_share is not None:
        share = _("{share} % of the declared power").format(
            share=num(100 * total.measured_share, 0)
        )
    if any(group.power.verdict != "not_evaluated" for group in result.groups):
        share += "\n" + _("By whole inverters")
    count = _("{passed} of {count}").format(passed=total.measured_arrays, count=total.arrays)
    modules = [array.module_count() or 0 for array in result.job.arrays]
    size = _("Modules: {count}").format(count=sum(modules)) if all(modules) else ""
    figures = [
        (_("Declared power"), _headline(total.declared_w), size),
        (measured, _headline(total.p_stc_w, total.uncertainty_w), gap),
        (_("Arrays measured"), count, share),
    ]
    if visit.number > 1:
        basis = _("Arrays compared: {count}").format(count=len(visit.change_pct))
        since = _("Change since {day}").format(day=day_text(result.visits[0].day))
        figures.append((since, b.percent(visit.plant_change_pct), basis))
    return figures


def _power(result: JobResult) -> Story:
    figures, total = _figures(result), result.total
    cells: list[Cell] = [
        [
            b.text(label, 8, colour=b.MUTED),
            b.text(figure, 14, bold=True, colour=b.NAVY),
            b.text(remark, 7.5, colour=b.MUTED),
        ]
        for label, figure, remark in figures
    ]
    shares = [1, 1.25, 1.12, 1.08][: len(cells)]
    look = [*b.padding(7, 1), ("LINEBEFORE", (1, 0), (-1, 0), 0.5, b.RULE)]
    said = [_("CEM: 1000 W/m² and 25 °C. After ± is the uncertainty at 95 %.")]
    if total.p_stc_w and total.p_bare_w:
        said.insert(0, allowance_words(total.p_bare_w, total.p_stc_w) + ".")
    if any(each.power.marginal for each in result.arrays) or total.marginal:
        said.append(_("Marginal: the limit lies inside the uncertainty."))
    widths = [b.WIDTH * share / sum(shares) for share in shares]
    return [b.layout([cells], widths, look), b.note(" ".join(said))]


def _attention(findings: Sequence[summary.Finding], most: int, size: float) -> Story:
    if not findings:
        return []
    words = [each.word or verdict_text(each.lead) for each in findings]
    rows: list[list[Cell]] = [
        [
            b.text(word, size - 0.5, bold=True, colour=b.verdict_colours(each.lead)[0]),
            b.text(each.text, size),
        ]
        for word, each in zip(words, findings[:most], strict=False)
    ]
    if rest := len(findings) - most:
        rows.append(["", b.text(_("And {count} more, in the next pages.").format(count=rest), 8)])
    left = 8 + max(font.width(word, size - 0.5, font.BOLD) for word in words)
    return [
        b.title(_("What needs attention")),
        b.layout(rows, [left, b.WIDTH - left], [("TOPPADDING", (0, 0), (-1, -1), 2)]),
    ]
