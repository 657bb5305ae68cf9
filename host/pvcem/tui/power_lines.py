"""The lines beside a large figure of power: one string's, or the plant's."""

from textual.content import Content

from pvcem.checks.power.judgement import (
    PowerFigure,
    ac_text,
    allowance_text,
    deviation_text,
    watts_text,
)
from pvcem.checks.power.result import PowerResult
from pvcem.checks.text import coverage_text
from pvcem.checks.total import Total
from pvcem.core.i18n import _, num
from pvcem.tui import marks


def _headline(figure: PowerFigure) -> Content:
    badge = marks.status_badge(figure.display_status, figure.verdict)
    if figure.p_stc_w is None:
        return badge
    return marks.strong(f"± {watts_text(figure, figure.uncertainty_w)} W  ") + badge


def _against_declared(figure: PowerFigure) -> Content:
    if figure.declared_w is None:
        return Content(_("No declared power"))
    text = (
        _("Declared {declared} W, passes from {required} W")
        if figure.deviation_pct is None or figure.verdict == "not_evaluated"
        else _("{gap} % on the declared {declared} W; passes from {required} W")
    )
    return Content(
        text.format(
            gap=num(figure.shown_deviation_pct, 1, signed=True),
            declared=watts_text(figure, figure.declared_w),
            required=watts_text(figure, figure.required_w),
        )
    )


def _allowance(figure: PowerFigure) -> list[Content]:
    return [Content(text)] if (text := allowance_text(figure)) else []


def of_string(result: PowerResult) -> list[Content]:
    counts = _("Readings that count: {accepted} of {total}").format(
        accepted=result.accepted, total=result.accepted + sum(result.rejected.values())
    )
    return [_headline(result), _against_declared(result), *_allowance(result), Content(counts)]


def of_total(total: Total) -> list[Content]:
    partial = [] if total.complete else [marks.warning(coverage_text(total))]
    note = [marks.warning(total.verdict_note)] if total.verdict_note else []
    terms = [deviation_text(total), ac_text(total)] if total.complete else []
    figures = [_against_declared(total), *_allowance(total), *map(Content, filter(None, terms))]
    return [_headline(total), *partial, *figures, *note]
