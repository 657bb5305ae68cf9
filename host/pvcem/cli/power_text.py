"""A power result as lines of text."""

from typing import TYPE_CHECKING

from pvcem.checks.power.judgement import allowance_text, deviation_text, estimate_text, watts_text
from pvcem.checks.verdict import verdict_text
from pvcem.cli.common import aligned
from pvcem.core.i18n import _, day_text, num

if TYPE_CHECKING:
    from pvcem.checks.performance.result import PerformanceResult
    from pvcem.checks.power.result import PowerResult


def power_lines(result: "PowerResult") -> list[str]:
    from pvcem.checks.power.text import method_text

    rows = [
        (_("Power at CEM"), estimate_text(result) + (" (k = 2)" if result.budget else "")),
        ("", allowance_text(result)),
    ]
    if result.from_inverter:
        rows.append((_("Measurement"), method_text(result)))
    if result.declared_w is not None:
        limit = _("{declared} W; passes from {required} W").format(
            declared=watts_text(result, result.declared_w),
            required=watts_text(result, result.required_w),
        )
        rows += [(_("Declared power"), limit), ("", deviation_text(result))]
    rows += [(_("Verdict"), verdict_text(result.display_status)), ("", result.verdict_note)]
    if result.ac_stc_w is not None:
        rows.append((_("AC power at CEM"), f"{watts_text(result, result.ac_stc_w)} W"))
    for check in result.checks[1:]:
        rows.append((check.name, f"{check.value} ({check.limit})  {verdict_text(check.verdict)}"))
        rows.append(("", check.note))
    return [*aligned([row for row in rows if row[1]]), "", *detail_lines(result)]


def detail_lines(result: "PowerResult") -> list[str]:
    """The readings by reason, and the uncertainty budget."""
    from pvcem.checks.power.text import clamp_text, rejected_texts

    counts = [(_("Accepted"), result.accepted), *rejected_texts(result)]
    lines = [_("Readings"), *aligned([(text, str(n)) for text, n in counts], right=[1], indent=2)]
    if any(notice.code == "days_disagree" for notice in result.warnings):
        days = [
            (day_text(day.day), "–" if day.dead else f"{watts_text(result, day.p_stc_w)} W")
            for day in result.days
        ]
        lines += [_("Power at CEM, day by day"), *aligned(days, right=[1], indent=2)]
    if result.budget:
        terms = [(term.label, f"{num(term.uncertainty_pct, 1)} %") for term in result.budget]
        lines += [
            _("Uncertainty (k = 2)"),
            *aligned(terms, right=[1], indent=2),
            *(
                f"  {line}"
                for line in (clamp_text(result), result.improvement_with_interval)
                if line and line not in result.verdict_note
            ),
        ]
    return lines


def performance_lines(result: "PerformanceResult") -> list[str]:
    from pvcem.checks.performance import text

    if not result.is_wanted:
        return []
    lines = ["", f"{text.title()}: {text.headline(result)}", *aligned(text.facts(result), indent=2)]
    if table := text.inverter_table(result):
        lines += aligned(table, right=range(1, len(table[0])), indent=2)
    return lines + [f"  {notice.message}" for notice in result.warnings]
