"""Page 1, which tells the client what was installed, how it did and what is pending."""

from collections.abc import Sequence

from reportlab.platypus import Flowable, Table

from pvcem.checks.findings.text import anew_and_carried
from pvcem.checks.power.judgement import WIDEST_PLAIN_PASS_PCT, ac_text, deviation_text
from pvcem.checks.reception.text import state_text
from pvcem.checks.result import JobResult
from pvcem.checks.text import period_text
from pvcem.checks.verdict import DisplayStatus, verdict_text
from pvcem.core import quantities as q
from pvcem.core.i18n import N_, _, day_text, ngettext, num
from pvcem.core.pairs import Fact
from pvcem.job.model import Site
from pvcem.report import blocks as b
from pvcem.report import font, installed, summary
from pvcem.report.blocks import Cell, Story
from pvcem.report.images import Picture
from pvcem.report.paper import SIGNATURES_HEIGHT
from pvcem.report.picture_pages import fitted
from pvcem.report.tables import checks_table

_LOGO_WIDTH = 100
_MOST_POINTS = 20
_MEANINGS: dict[DisplayStatus, str] = {
    "pass": N_("Every check meets its limit."),
    "fail": N_("At least one check misses its limit."),
    "not_evaluated": N_("Something is still to be measured or given."),
    "low": N_("A power is under its limit by less than its uncertainty."),
    "rough_fail": N_("A power is under its limit, by a rough estimate."),
    "rough_pass": N_("The power meets its limit, but is only a rough estimate."),
    "marginal": N_("A result is too close to its limit to be sure of its side."),
    "justified": N_("Something misses its limit, and is accepted for a written reason."),
}


def report_title() -> str:
    return _("Photovoltaic installation inspection report")


def cover(result: JobResult, logo: Picture | None, remarks: str) -> Story:
    """`remarks` says where the warnings are."""
    room = b.HEIGHT if result.handover.used else b.HEIGHT - SIGNATURES_HEIGHT
    head = [*_title(logo), _parties(result), *_installed(result), _banner(result, remarks)]
    head += _headline_figures(result)
    rows, in_order = summary.check_rows(result)
    said = anew_and_carried(result.job, result.findings)
    if in_order:
        said.insert(0, _("Also in order: {items}.").format(items="; ".join(in_order)))
    if result.handover.used and not result.strings.used:
        said.append(_("No string tests, such as insulation or polarity, are recorded."))
    glossary = _glossary(result)
    dated = len(result.visits) > 1
    points = summary.attention(result)

    def page(size: float, shown: int) -> Story:
        story = [*head, checks_table(rows, size=size, dated=dated)]
        story += [b.text(words, size - 0.5, spaceBefore=3) for words in said]
        return [*story, *_attention(points, shown, size - 0.5), b.text("", spaceBefore=4), glossary]

    # The fullest form that fits. What is cut stands in the punch list or in its own section.
    forms = [(9.0, len(points)), *((8.0, n) for n in range(min(len(points), _MOST_POINTS), 0, -1))]
    fitting = (story for form in forms if b.height_of(story := page(*form)) <= room)
    return next(fitting, None) or page(8, _MOST_POINTS)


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
    job, visit = result.job, result.visits[-1]
    site, technician = job.site, job.technician
    when = period_text(result) if result.period else _("No reading counts yet")
    if visit.number > 1:
        when = _("{day} (visit {number})").format(day=when, number=visit.number)
    where = [
        (_("Site"), site.name),
        (_("Address"), site.address),
        (_("Coordinates"), _place(site)),
        (_("Client"), site.client),
        (_("Rules"), _(q.RULES.options[site.rules])),
        (_("Measured on"), when),
    ]
    who = [(_(kind.label), getattr(technician, k)) for k, kind in technician.described().items()]
    # An Acta carries them itself.
    for fact in [] if result.handover.used else identifiers(result):
        min(who, where, key=len).append(fact)
    required = _("Client"), _("Technician"), _("Company")
    where, who = ([f for f in side if f[1] or f[0] in required] for side in (where, who))
    block = b.beside(
        b.facts(where, b.HALF, label_share=0.35), b.facts(who, b.HALF, label_share=0.45)
    )
    block.setStyle(
        [("LINEABOVE", (0, 0), (-1, 0), 1.2, b.NAVY), ("TOPPADDING", (0, 0), (-1, 0), 6)]
    )
    return block


def _installed(result: JobResult) -> Story:
    lines = [*installed.equipment(result.job), *installed.planes(result)]
    return [b.title(_("What was installed")), *b.facts(lines, size=9)] if lines else []


def _banner(result: JobResult, remarks: str) -> Table:
    lines = [_(_MEANINGS[result.display_status])]
    if result.display_status == "marginal":
        plain = _("By plain comparison with the limits: {verdict}.")
        lines.append(plain.format(verdict=verdict_text(result.verdict)))
    if result.handover.used:
        lines.append(f"{state_text(result.handover)}.")
    if repaired := len({repair.array_id for repair in result.job.repairs}):
        text = ngettext("{n} string was repaired.", "{n} strings were repaired.", repaired)
        lines.append(text.format(n=repaired))
    grave = []
    if {"changed", "missing"} & set(result.verified.values()):
        grave.append(_("A log has changed or is missing since an earlier report or visit."))
    if result.simulated:
        grave.append(_("These readings are simulated. They measure no real plant."))
    ink, tint = b.verdict_colours(result.display_status)
    verdict = verdict_text(result.display_status)
    size = 17 if len(verdict) < 22 else 13
    word: Story = [
        b.text(_("Overall verdict"), 8, colour=b.MUTED),
        b.text(verdict, size, bold=True, colour=ink),
    ]
    detail: Story = [b.text(line) for line in (" ".join(lines), remarks) if line]
    detail += [b.text(line, bold=True) for line in grave]
    look = [
        *b.padding(10, 4),
        ("BACKGROUND", (0, 0), (-1, -1), tint),
        ("LINEBEFORE", (0, 0), (0, -1), 3, ink),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
    ]
    left = max(125, font.width(verdict, size, font.BOLD) + 22)
    return b.layout([[word, detail]], [left, b.WIDTH - left], look, spaceBefore=8, spaceAfter=7)


def _measured_text(power_w: float | None, margin_w: float | None) -> str:
    if power_w is None:
        return b.BLANK
    if not margin_w:
        return installed.power_text(power_w)
    if power_w < 10_000:
        return f"{num(power_w, 0)} ± {b.watts(margin_w)}"
    decimals = 2 if margin_w < 2000 else 1
    return f"{num(power_w / 1000, decimals)} ± {num(margin_w / 1000, decimals)} kW"


def _figures(result: JobResult) -> list[tuple[str, str, str]]:
    """Each is a label, a figure and what qualifies it."""
    total, visit = result.total, result.visits[-1]
    measured, gap = _("Measured power at CEM"), ""
    if total.deviation_pct is not None:
        gap = _("{gap} on the declared").format(gap=b.percent(total.shown_deviation_pct))
    if total.measured_arrays and not total.complete:
        measured = _("Measured strings only ({measured} of {count})").format(
            measured=total.measured_arrays, count=total.arrays
        )
        gap = gap and _("{gap} on their {power}").format(
            gap=b.percent(total.deviation_pct),
            power=_measured_text(total.measured_declared_w, None),
        )
    count = installed.module_count(result.job.arrays)
    modules = ngettext("{n} module", "{n} modules", count).format(n=count) if count else ""
    figures = [
        (_("Declared power"), _measured_text(total.declared_w, None), modules),
        (measured, _measured_text(total.p_stc_w, total.uncertainty_w), gap),
    ]
    yearly_kwh = [plane.annual_kwh or 0 for plane in result.planes]
    if yearly_kwh and all(yearly_kwh):
        energy = f"{num(sum(yearly_kwh), 0)} kWh"
        if sum(yearly_kwh) >= 100_000:
            energy = f"{num(sum(yearly_kwh) / 1000, 1)} MWh"
        figures.append((_("Expected in a year"), energy, _("An estimate, not a guarantee")))
    plant = result.performance.plant
    if plant.ratio is not None and plant.period:
        label = _("Measured PR, AC") if plant.side == "ac" else _("Measured PR, DC")
        days = sum(each.ratio is not None for each in plant.days)
        over = ngettext("Over {n} day", "Over {n} days", days).format(n=days)
        figures.append((label, f"{num(100 * plant.ratio, 1)} %", over))
    if visit.plant_change_pct is not None:
        basis = _("Strings compared: {count}").format(count=len(visit.change_pct))
        since = _("Change since {day}").format(day=day_text(result.visits[0].day))
        figures.append((since, b.percent(visit.plant_change_pct), basis))
    return figures


def _headline_figures(result: JobResult) -> Story:
    figures, total = _figures(result), result.total
    cells: list[Cell] = [
        [
            b.text(label, 8, colour=b.MUTED),
            b.text(figure, 14 if len(figures) < 5 else 12, bold=True, colour=b.NAVY),
            b.text(remark, 7.5, colour=b.MUTED),
        ]
        for label, figure, remark in figures
    ]
    shares = [0.9, 1.35, 1.2, 1, 1][: len(cells)]
    look = [*b.padding(7, 1), ("LINEBEFORE", (1, 0), (-1, 0), 0.5, b.RULE)]
    said = []
    if total.complete and (ac_power := ac_text(total)):
        said.append(f"{ac_power} ({_('Anexo I, 1.1; estimated, not measured')}).")
    if carried := sum(bool((each.group or each).carried) for each in result.arrays):
        text = ngettext(
            "The power of {n} string is carried from an earlier visit.",
            "The power of {n} strings is carried from an earlier visit.",
            carried,
        )
        said.append(text.format(n=carried))
    said.append(deviation_text(total))
    widths = [b.WIDTH * share / sum(shares) for share in shares]
    return [b.layout([cells], widths, look), b.note(" ".join(filter(None, said)))]


def _glossary(result: JobResult) -> Flowable:
    """The words of this page that a homeowner has never met."""
    said = [
        _(
            "CEM are the standard conditions in which modules are rated: 1000 W/m² of sun, at "
            "25 °C. After ± is the uncertainty, at 95 %."
        ),
        _("A string is a set of modules wired in series."),
    ]
    if any(each.key in ("voc", "cold_voc") for each in result.findings):
        said.append(_("Voc is its voltage with nothing connected."))
    if result.performance.measured:
        said.append(_("PR is the share of the ideal energy that was delivered."))
    if any(each.display in ("rough_pass", "rough_fail") for each in result.findings):
        rough = _("A rough estimate rests on assumed losses, or is less sure than ± {widest} %.")
        said.append(rough.format(widest=num(WIDEST_PLAIN_PASS_PCT)))
    return b.note(" ".join(said))


def _attention(points: Sequence[summary.Point], most: int, size: float) -> Story:
    if not points:
        return []
    rows: list[list[Cell]] = [
        [
            b.text(
                each.status_text, size - 0.5, bold=True, colour=b.verdict_colours(each.status)[0]
            ),
            b.text(": ".join(filter(None, (each.subjects, each.text))), size),
        ]
        for each in points[:most]
    ]
    if rest := len(points[most:]):
        rows.append(["", b.text(_("And {count} more, in the next pages.").format(count=rest), 8)])
    left = 8 + max(font.width(each.status_text, size - 0.5, font.BOLD) for each in points[:most])
    return [
        b.title(_("What needs attention")),
        b.layout(rows, [left, b.WIDTH - left], [("TOPPADDING", (0, 0), (-1, -1), 2)]),
    ]
