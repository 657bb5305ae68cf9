"""The measured performance ratio, with its daily chart."""

import math
from collections.abc import Callable
from datetime import date
from functools import partial

from reportlab.lib.colors import Color
from reportlab.pdfgen.canvas import Canvas

from pvcem.checks.performance import text
from pvcem.checks.performance.result import PerformanceResult
from pvcem.core.i18n import _, day_text
from pvcem.report import blocks as b
from pvcem.report.blocks import Section, Story
from pvcem.report.detail import Detail
from pvcem.report.plot import SAMPLE_LINE, Figure, Plot, round_ticks
from pvcem.report.tables import table

_WIDTH, _HEIGHT, _LEFT = 255, 112, 36
_MOST_DATES = 4
_DASH = (4, 2)


def performance(result: PerformanceResult, detail: Detail) -> Section | None:
    """A refusal is printed only if the ratio is owed, or in the full report."""
    if not result.measured:
        owed = result.guaranteed_ratio is not None or (detail is Detail.FULL and result.is_wanted)
        return Section(text.title(), [b.text(text.headline(result))], room=15) if owed else None
    words: Story = [b.text(text.headline(result), 9, bold=True)]
    words += b.facts(text.facts(result), b.WIDTH - b.GUTTER - _WIDTH, 7.5, label_share=0.45)
    story = b.with_figure(words, _daily_figure(result))
    tables = [text.inverter_table(result), text.day_table(result) if detail is Detail.FULL else []]
    for headings, *rows in filter(None, tables):
        story.append(table(headings, rows, size=7, dense=detail is Detail.LEAST))
    story += [b.text(notice.message, 8, spaceBefore=2) for notice in result.warnings]
    return Section(text.title(), [*story, b.note(text.legend())], room=_HEIGHT + 10)


def _daily_figure(result: PerformanceResult) -> Figure:
    """Each day's ratio over its energy. A day that was left out is a cross, never a zero."""
    days = result.plant.days
    first, last = days[0].day.toordinal(), days[-1].day.toordinal()
    span = first - 0.5, last + 0.5
    ratios_pct = [(d.day.toordinal(), 100 * d.ratio) for d in days if d.ratio is not None]
    lines = [(_("Assumed"), 100 * result.assumed_ratio, b.INK)]
    if result.guaranteed_ratio is not None:
        lines.append((_("Guaranteed"), 100 * result.guaranteed_ratio, b.RED))
    shown_pct = [pct for _day, pct in ratios_pct] + [pct for _name, pct, _colour in lines]
    range_pct = max(min(shown_pct) - 6, -3), max(shown_pct) + 6
    most_kwh = 1.05 * max(1, *(each.energy_kwh or 0 for each in days))
    every = math.ceil((last - first + 1) / _MOST_DATES)
    dates = {
        float(n): day_text(date.fromordinal(n)) for n in range(first + every // 2, last + 1, every)
    }

    def paint(canvas: Canvas) -> None:
        width, size = _WIDTH - _LEFT - 1, 2 if last - first < 45 else 1
        top = Plot(canvas, (_LEFT, 48, width, 50), span, range_pct)
        top.axes(dict.fromkeys(dates, ""), round_ticks(*range_pct), y_title="PR (%)")
        below = Plot(canvas, (_LEFT, 12, width, 30), span, (0, most_kwh))
        below.axes(dates, round_ticks(0, most_kwh, 3), y_title="kWh")
        left_out = []
        for each in days:
            day = each.day.toordinal()
            if each.ratio is None:
                left_out.append((day, most_kwh / 8))
            else:
                below.rectangle((day - 0.4, day + 0.4), (0, each.energy_kwh or 0), b.BLUE, 0.6)
        below.marks(left_out, b.AMBER, size, cross=True)
        legend: list[tuple[str, Callable[[Plot], None]]] = []
        for name, pct, colour in lines:
            top.shape([(end, pct) for end in span], colour, 0.7, dash=_DASH)
            legend.append((name, partial(_line_sample, colour)))
        top.marks(ratios_pct, b.BLUE, size, cross=False)
        if left_out:
            legend.append((_("Left out"), lambda p: p.marks([(0.5, 0.5)], b.AMBER, 2, cross=True)))
        top.legend(legend)

    return Figure(_WIDTH, _HEIGHT, paint)


def _line_sample(colour: Color, plot: Plot) -> None:
    plot.shape(SAMPLE_LINE, colour, 0.7, dash=_DASH)
