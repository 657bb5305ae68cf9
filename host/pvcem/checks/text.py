"""The plant's result in words, for the screen, the commands and the report alike."""

from dataclasses import replace

from pvcem.checks.findings.text import finding_text, open_texts, stories
from pvcem.checks.peers import Standing
from pvcem.checks.power.text import power_check
from pvcem.checks.result import JobResult, VisitResult
from pvcem.checks.total import Total
from pvcem.checks.verdict import Check, status_text, verdict_text
from pvcem.core.i18n import _, day_text, num


def total_text(total: Total) -> str:
    if total.p_stc_w is None:
        return "–"
    return f"{num(total.p_stc_w, 0)} ± {num(total.uncertainty_w, 0)} W"


def coverage_text(total: Total) -> str:
    """Blank when every array was measured."""
    if total.complete:
        return ""
    counts = {"measured": total.measured_arrays, "arrays": total.arrays}
    text = _("Strings measured: {measured} of {arrays}").format(**counts)
    if total.measured_share:
        share = _("{power} W declared, {share} % of the plant")
        figures = num(total.measured_declared_w, 0), num(100 * total.measured_share, 0)
        text += f" ({share.format(power=figures[0], share=figures[1])})"
    return text + "."


def total_check(total: Total) -> Check:
    """A sum of some arrays is never set against the whole plant's limit."""
    if total.p_stc_w is not None and not total.complete:
        name, limit = _("Power of the measured strings"), "–"
    else:
        name = _("Power of the plant")
        limit = "–" if total.required_w is None else f"≥ {num(total.required_w, 0)} W"
    note = total.verdict_note or coverage_text(total)
    return replace(power_check(name, total, note), limit=limit)


def standing_text(standing: Standing | None) -> str:
    if standing is None:
        return "–"
    return f"{num(standing.gap_pct, 1, signed=True)} ± {num(standing.margin_pct, 1)} %"


def story_lines(result: JobResult) -> list[str]:
    """For each string that had a fault: what was found, repaired and measured again."""
    lines: list[str] = []
    for part_id, events in stories(result.job, result.findings, result.history).items():
        lines += filter(None, [result.job.subject_name(part_id)])
        lines += [f"  {day_text(day)}  {said}" if day else f"  {said}" for day, said in events]
    return lines


def reservation_lines(result: JobResult) -> list[str]:
    return [
        finding_text(result.job, each) for each in result.findings if each.status == "justified"
    ]


def punch_lines(result: JobResult) -> list[tuple[str, str]]:
    """What is still open, each line with its status: fail or pending. Like findings share one."""
    lines: list[tuple[str, str]] = [
        (f.status, said) for f, said in open_texts(result.job, result.findings)
    ]
    for item in (each for each in result.job.punch_list if not each.key and each.state == "open"):
        words = filter(None, (result.job.subject_name(item.subject), item.text))
        lines.append(("pending", ". ".join(words) + (f" ({item.owner})" if item.owner else "")))
    return lines


def visit_verdict_text(visit: VisitResult) -> str:
    """The one verdict of a visit, and that of its report if they differ."""
    said = status_text(visit.display_status, visit.verdict)
    if reported := visit.visit.reported_verdict:
        text = _("{verdict} (its report said {reported})")
        return text.format(verdict=said, reported=verdict_text(reported))
    return said


def period_text(result: JobResult) -> str:
    """The days of the readings that count."""
    if result.period is None:
        return "–"
    return " – ".join(dict.fromkeys(day_text(moment.date()) for moment in result.period))
