"""A plane's section (Anexos II and III, and its rows), and the expected yield."""

from reportlab.platypus import KeepTogether, Spacer

from pvcem.checks.energy import text as energy_text
from pvcem.checks.findings.text import label_text
from pvcem.checks.result import JobResult, PlaneResult
from pvcem.checks.survey import orientation_text, rows_text, shading_text
from pvcem.checks.survey.rows import RowsResult
from pvcem.checks.survey.shading import ShadingResult
from pvcem.checks.survey.side_view import side_view
from pvcem.checks.survey.text import both_ways_text, case_facts, exception_facts
from pvcem.checks.verdict import Check
from pvcem.core.i18n import _, num
from pvcem.core.pairs import Fact
from pvcem.core.words import short_list
from pvcem.job.survey import Obstacle
from pvcem.report import blocks as b
from pvcem.report.blocks import Section, Story
from pvcem.report.detail import Detail
from pvcem.report.skyline_figure import skyline_figures
from pvcem.report.summary import finding_row
from pvcem.report.survey_figures import orientation_figure, rows_figure, sun_path_figure
from pvcem.report.tables import Row, checks_table, table

_DISC = {Detail.FULL: 160, Detail.USUAL: 138}
_SKYLINE_WIDTH = {Detail.USUAL: 380, Detail.LEAST: 265}
_SIZE = 8
_CHART = 265, 125


def plane_section(result: PlaneResult, whole: JobResult, detail: Detail) -> Section:
    survey, orientation = result.survey, result.survey.orientation
    disc = _DISC.get(detail) if orientation.surface.official_plane else None
    width = b.WIDTH - b.GUTTER - disc if disc else b.WIDTH
    facts = case_facts(orientation.surface)
    if len(whole.planes) > 1:
        names = short_list(a.name for a in whole.arrays if a.array.plane_id == result.plane.id)
        facts.append((_("Strings"), names))
    if detail is Detail.FULL:
        facts += [*orientation_text.facts(orientation), *orientation_text.site_facts(orientation)]
        facts += [(check.name, check.note) for check in result.checks if check.note]
    elif orientation.ruling:
        facts.append((_("Criterion"), both_ways_text(orientation.ruling)))
    story: Story = [checks_table(_checks(result), width, 7.5)]
    if detail is Detail.LEAST:
        story.append(b.note(b.in_a_line(facts)))
    else:
        story += b.facts(facts, width, _SIZE)
    if survey.exception:
        title, ink = _("Justified exception (PCT 4.1.2)"), b.verdict_colours("justified")[0]
        story.append(b.text(title, bold=True, colour=ink, spaceBefore=4, spaceAfter=1))
        story += b.run_in(exception_facts(survey.exception), _SIZE)
    if disc:
        story = b.with_figure(story, orientation_figure(orientation, disc))
    story += _shading(survey.shading, detail)
    if detail is Detail.FULL:
        story += _rows(survey.rows)
    title = _("Orientation and shading: {name}").format(name=result.name)
    if len(whole.planes) == 1 and not result.plane.name:
        title = _("Orientation and shading (Anexos II and III)")
    verdict = b.verdict_word(result.display_status, result.verdict)
    return Section(title, story, verdict, room=disc + 30 if disc else 70)


def _checks(result: PlaneResult) -> list[Check]:
    return [finding_row(label_text(each), [each]) for each in result.findings]


def _shading(result: ShadingResult, detail: Detail) -> Story:
    """From the point that decides. The full report adds the others, and the second opinion."""
    if not (result.has_skyline or result.complete):
        return []
    title = _("Shading (Anexo III)")
    views = range(len(result.sightings.viewpoints))
    worst, *others = sorted(views, key=lambda point: point != result.worst_point)
    if detail is Detail.FULL:
        story = b.subheading(title, 250)
        shown: list[Fact] = []
        for point in (worst, *others):
            lines = _shading_facts(result, point) + shading_text.site_facts(result, point)
            story.append(sun_path_figure(result.chart(point), b.WIDTH, 240))
            story += _skylines(result, point, b.WIDTH)
            story += b.facts([line for line in lines if line not in shown], size=_SIZE)
            shown += lines
        return story
    # What to change is for the operator.
    lines = [line for line in _shading_facts(result, worst) if line[0] != _("Otherwise")]
    photos = _skylines(result, worst, _SKYLINE_WIDTH[detail])
    shaded = result.survey.obstacles or result.loss_pct
    if not shaded or (detail is Detail.LEAST and result.verdict == "pass"):
        return [b.note(f"{title}. {b.in_a_line(lines)}"), *photos]
    words = [b.title(title), *b.run_in(lines, 7.5)]
    # What does not fit beside the chart takes the page's width below it.
    narrow, count = b.WIDTH - b.GUTTER - _CHART[0], len(words)
    while count > 2 and b.height_of(words[:count], narrow) > _CHART[1] + 25:
        count -= 1
    figure = sun_path_figure(result.chart(worst), *_CHART)
    return [*b.with_figure(words[:count], figure), Spacer(0, 2.5), *words[count:], *photos]


def _skylines(result: ShadingResult, point: int, width: float) -> Story:
    caption = _("The skyline in the photographs, with the sun's paths.")
    figures = skyline_figures(result, point, width)
    return [KeepTogether([each, b.note(caption)]) for each in figures]


def _shading_facts(result: ShadingResult, point: int) -> list[Fact]:
    views = result.sightings.viewpoints
    lines = [(_("Seen from"), views[point].name)] if len(views) > 1 else []
    lines += shading_text.facts(result, point)
    described = zip(views[point].outlines, shading_text.obstacle_facts(result, point), strict=True)
    for number, (outline, (name, where)) in enumerate(described, 1):
        taped = _taped_text(result.survey.obstacles[outline.place])
        lines.append((_("Obstacle {n}").format(n=number), f"{name}{taped}: {where}"))
    return lines


def _taped_text(obstacle: Obstacle) -> str:
    sizes = {
        _("{size} m away"): obstacle.distance_m,
        _("{size} m high"): obstacle.height_m,
        _("{size} m wide"): obstacle.width_m,
        _("{size} m to one side"): obstacle.offset_m and abs(obstacle.offset_m),
    }
    said = [text.format(size=num(size_m)) for text, size_m in sizes.items() if size_m]
    return f" ({'; '.join(said)})" if said else ""


def _rows(result: RowsResult) -> Story:
    if not result.checks:
        text = _("The job describes no rows here, so their distance has no part in the verdict.")
        return [*b.facts(rows_text.facts(result) if result.roof else [], size=_SIZE), b.note(text)]
    title, lines = _("Distance between rows"), rows_text.facts(result)
    if view := side_view(result):
        words = [b.title(title), *b.facts(lines, b.HALF, _SIZE)]
        return b.with_figure(words, rows_figure(view, b.HALF))
    return [*b.subheading(title), *b.facts(lines, size=_SIZE)]


def expected_yield(result: JobResult, detail: Detail) -> Section | None:
    """The months run across, with a row for each plane. The full report adds their factors."""
    yields = [(plane.name, plane.energy) for plane in result.planes if plane.energy]
    if not yields:
        return None
    story: Story = []
    rows: list[Row] = []
    basis: list[Fact] = []
    for name, energy in yields:
        months, *factors, energies = zip(*energy_text.table(energy), strict=True)
        if detail is Detail.FULL:
            headline = energy_text.headline(energy)
            story += b.subheading(f"{name}: {headline}" if len(result.planes) > 1 else headline, 70)
            story.append(table(months, [*factors, energies], size=7.5))
            story.append(b.note(b.in_a_line(energy_text.facts(energy))))
            continue
        label = f"{name} (kWh)" if len(result.planes) > 1 else energies[0]
        rows.append((label, *energies[1:], num(energy.kwh_per_kwp, 0)))
        wanted = _("Performance ratio"), _("Climate"), _("Method")
        basis += [fact for fact in energy_text.facts(energy) if fact[0] in wanted]
    said = [_("It is an estimate, not a check or a guarantee.")]
    if detail is Detail.FULL:
        said.append(energy_text.legend(yields[0][1]))
    else:
        story.append(table((*months, "kWh/kWp"), rows, size=7.5))
        sources = {energy.power_source for _name, energy in yields}
        if sources == {"measured"}:
            said.append(_("It rests on the measured power."))
        else:
            said.append(_("It rests on the declared power wherever none was measured."))
        said.append(b.in_a_line(list(dict.fromkeys(basis))))
        if any(energy.plane.shading_loss_pct for _name, energy in yields):
            said.append(_("The shade is taken off."))
    return Section(_("Expected yield"), [*story, b.note(" ".join(said))], room=45)
