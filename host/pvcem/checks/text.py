"""The plant's result in words, for the screen, the commands and the report alike."""

from collections.abc import Sequence
from dataclasses import replace

from pvcem.checks.peers import Standing
from pvcem.checks.power.doubts import allowance_words
from pvcem.checks.power.text import power_check
from pvcem.checks.result import JobResult
from pvcem.checks.total import Total
from pvcem.checks.verdict import Check
from pvcem.core.i18n import _, day_text, num

_NAMES_LISTED = 6


def names_text(names: Sequence[str]) -> str:
    if len(names) <= _NAMES_LISTED:
        return ", ".join(names)
    shown = _NAMES_LISTED - 1
    return _("{names} and {count} more").format(
        names=", ".join(names[:shown]), count=len(names) - shown
    )


def total_text(total: Total) -> str:
    if total.p_stc_w is None:
        return "–"
    return f"{num(total.p_stc_w, 0)} ± {num(total.uncertainty_w, 0)} W"


def coverage_text(total: Total) -> str:
    """Blank when every array was measured."""
    if total.complete:
        return ""
    counts = {"measured": total.measured_arrays, "arrays": total.arrays}
    text = _("Arrays measured: {measured} of {arrays}").format(**counts)
    if total.measured_share:
        share = _("{power} W declared, {share} % of the plant")
        figures = num(total.measured_declared_w, 0), num(100 * total.measured_share, 0)
        text += f" ({share.format(power=figures[0], share=figures[1])})"
    return text + "."


def total_check(total: Total) -> Check:
    """A sum of some arrays is never set against the whole plant's limit."""
    if total.p_stc_w and not total.complete:
        name, limit = _("Power of the measured arrays"), "–"
    else:
        name = _("Power of the plant")
        limit = "–" if total.required_w is None else f"≥ {num(total.required_w, 0)} W"
    note = total.verdict_note or coverage_text(total)
    return replace(power_check(name, total, note), limit=limit)


def total_allowance_text(total: Total) -> str:
    return (
        allowance_words(total.p_bare_w, total.p_stc_w) if total.p_bare_w and total.p_stc_w else ""
    )


def standing_text(standing: Standing | None) -> str:
    if standing is None:
        return "–"
    return f"{num(standing.gap_pct, 1, signed=True)} ± {num(standing.margin_pct, 1)} %"


def period_text(result: JobResult) -> str:
    """The days of the readings that count."""
    if result.period is None:
        return "–"
    return " – ".join(dict.fromkeys(day_text(moment.date()) for moment in result.period))
