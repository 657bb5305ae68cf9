"""The strings side by side: one row each for its power, and one for its string tests."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pvcem.checks import plant_map
from pvcem.checks.diagnosis.text import cause_text, evidence_text
from pvcem.checks.findings.kinds import kind_of
from pvcem.checks.findings.standing import status_of, verdict_of
from pvcem.checks.power import text as power_text
from pvcem.checks.power.result import PowerResult
from pvcem.checks.result import ArrayResult, JobResult
from pvcem.checks.strings import text as strings_text
from pvcem.checks.strings.check import limits_of
from pvcem.checks.text import standing_text
from pvcem.checks.verdict import Check
from pvcem.core.i18n import _, day_text, num
from pvcem.core.words import short_list
from pvcem.job.findings import Finding
from pvcem.report import blocks as b
from pvcem.report.blocks import Section, Word
from pvcem.report.detail import Detail
from pvcem.report.plant_map import map_story
from pvcem.report.power_figures import arrays_figure
from pvcem.report.summary import days_text
from pvcem.report.tables import checks_table, filled_table, table
from pvcem.report.warning_pages import first_sentence

Cells = dict[str, str | Word]
_MOST_EXPLAINED = 3


def powers(result: JobResult, detail: Detail, *, by_map: bool = False) -> Section:
    """With `by_map`, the strings that simply pass are only on the map."""
    headings = {
        "name": _("String"),
        "plane": _("Plane"),
        "input": _("Input"),
        "modules": _("Modules"),
        "declared": _("Declared (W)"),
        "limit": _("Limit (W)"),
        "power": _("Measured (W)"),
        "deviation": _("Against the declared"),
        "standing": _("Vs. similar strings"),
        "cable": _("Cable loss"),
        "change": _("Change"),
        "day": _("Date"),
        "verdict": _("Verdict"),
    }
    overview = plant_map.plant_map(result)
    by_map = by_map and overview is not None
    listed = [each for each in result.arrays if not by_map or _is_notable(each, result)]
    lines = list(_power_rows(result, listed))
    rows, statuses = [row for row, _status in lines], [status for _row, status in lines]
    if len({row["day"] for row in rows if row.get("day")}) < 2 and len(result.visits) == 1:
        del headings["day"]
    story = map_story(overview) if overview else []
    if result.subtotals:
        sums = plant_map.subtotal_rows(result.subtotals)
        story.append(table(plant_map.subtotal_headings(), sums, size=7, dense=len(sums) > 6))
    story += _likely_causes(result)
    if rows:
        story.append(filled_table(headings, rows, left=2, tinted=statuses))
    said = [plant_map.own_rule_text()] if len(result.arrays) > 1 else []
    if by_map:
        said.append(_("The spreadsheet and the full report give the figures of every string."))
    if any(each.standing for each in listed):
        said.append(
            _(
                "Vs. similar strings: power per declared watt, against the median of the strings "
                "with the same module. The margin after ± leaves out the errors that they share."
            )
        )
    if result.total.complete and (allowance := power_text.allowance_text(result.total)):
        said.append(_("The plant: {allowance}.").format(allowance=allowance))
    if said:
        story.append(b.note(" ".join(said)))
    if detail is Detail.FULL:
        story += _notes(
            (a.name, c.note) for a in result.arrays for c in (a.group or a).power.checks
        )
        if sum(each.power.verdict != "not_evaluated" for each in result.arrays) > 1:
            story.append(arrays_figure(result.arrays))
    verdict = _verdict([f for f in result.findings if f.key in ("power", "cable_loss")])
    return Section(_("Power at CEM (Anexo I)"), story, verdict, room=120)


def _is_notable(each: ArrayResult, result: JobResult) -> bool:
    plain = each.power_status in ("pass", "rough_pass") and not (each.diagnosis or each.group)
    apart = each.standing is not None and each.standing.stands_out
    return not plain or apart or bool(result.job.repairs_of(each.array.id))


def _likely_causes(result: JobResult) -> b.Story:
    """The evidence for each. Many strings with one cause are only named."""
    alike: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for each in result.arrays:
        if each.diagnosis:
            alike[cause_text(each.diagnosis)].append((each.name, evidence_text(each.diagnosis)))
    lines = []
    for cause, own in alike.items():
        if len(own) > _MOST_EXPLAINED:
            own = [(short_list((name for name, _evidence in own), 20), "")]
        lines += [(name, f"{cause}. {evidence}".strip()) for name, evidence in own]
    return [b.title(_("Likely causes")), *b.facts(lines, size=8)] if lines else []


def _verdict(findings: Sequence[Finding]) -> Word:
    return b.verdict_word(status_of(findings), verdict_of(findings))


def _power_rows(result: JobResult, listed: list[ArrayResult]) -> Iterator[tuple[Cells, str]]:
    """Each with its status. An inverter or a module that not all share is a title above its own."""
    job, changes_pct = result.job, result.visits[-1].change_pct
    shared: dict[tuple[str, ...], list[ArrayResult]] = defaultdict(list)
    for each in listed:
        shared[each.array.inverter_id, each.array.module_id].append(each)
    used = [{array.inverter_id for array in job.arrays}, {array.module_id for array in job.arrays}]
    for arrays in shared.values():
        parts = job.inverter_of(arrays[0].array), job.module_of(arrays[0].array)
        title = " · ".join(p.title() for p, ids in zip(parts, used, strict=True) if len(ids) > 1)
        if title:
            yield {"name": Word(title, b.NAVY)}, ""
        for each in arrays:
            cells, status = _array_row(each)
            if len(result.planes) > 1:
                cells["plane"] = job.plane_of(each.array).title()
            yield cells | {"change": b.percent(changes_pct.get(each.array.id))}, status
        if group := arrays[0].group:
            name = _("{name}, as a whole").format(name=group.name)
            cells = {"name": Word(name), **_power_cells(group.power)}
            cells["change"] = b.percent(changes_pct.get(group.inverter.id))
            cells |= {"day": days_text(group.findings), "verdict": _verdict(group.findings)}
            yield cells, group.display_status


def _array_row(result: ArrayResult) -> tuple[Cells, str]:
    array, power, standing = result.array, result.power, result.standing
    cells: Cells = {"name": result.name, "input": num(array.input)}
    if array.series:
        cells["modules"] = (
            f"{array.parallel} × {array.series}" if array.parallel > 1 else str(array.series)
        )
    if result.group and power.verdict == "not_evaluated":
        return cells | {"declared": num(power.declared_w, 0)}, ""
    cells |= _power_cells(power)
    apart = bool(standing and standing.stands_out)
    cells["standing"] = Word(standing_text(standing), b.RED) if apart else standing_text(standing)
    own = [each for each in result.power_findings if each.subject == array.id]
    cells["day"] = days_text(each for each in own if each.key == "power")
    return cells | {"verdict": _verdict(own)}, status_of(own)


def _power_cells(power: PowerResult) -> Cells:
    cells: Cells = {"declared": num(power.declared_w, 0), "limit": num(power.required_w, 0)}
    # A figure that was not judged must not be read as a result.
    if power.verdict != "not_evaluated" or (power.p_stc_w and not power.declared_w):
        cells["power"] = num(power.p_stc_w, 0)
        if power.uncertainty_w:
            cells["power"] = f"{num(power.p_stc_w, 0)} ± {num(power.uncertainty_w, 0)}"
        cells["deviation"] = b.percent(power.shown_deviation_pct)
    if power.cable_verdict and power.cable_loss_pct is not None:
        loss = f"{num(power.cable_loss_pct, 2)} %"
        cells["cable"] = Word(loss, b.RED) if power.cable_verdict == "fail" else loss
    return cells


def _notes(owned: Iterator[tuple[str, str]]) -> b.Story:
    """Each note once, after the names of those that have it."""
    owners: dict[str, list[str]] = {}
    for name, note in owned:
        if note:
            owners.setdefault(note, []).append(name)
    return [
        b.text(f"{short_list(names)}: {note}", 8, spaceBefore=2) for note, names in owners.items()
    ]


def string_tests(result: JobResult, detail: Detail) -> Section | None:
    def note(text: str) -> str:
        return text if detail is Detail.FULL else first_sentence(text)

    tests = result.strings
    if not tests.used:
        return None
    findings = [f for f in result.findings if kind_of(f).acta_line in ("strings", "cold_voc")]
    by_string: dict[str, list[Finding]] = defaultdict(list)
    for finding in (each for each in findings if each.key != "cold_voc"):
        by_string[finding.subject].append(finding)
    rows: list[Cells] = []
    statuses = []
    for row in tests.rows:
        own = by_string[f"{row.array_id}/{row.string}" if row.string else row.array_id]
        cells: Cells = {
            key: Word(words, b.RED) if row.verdicts.get(key) == "fail" else words
            for key, words in strings_text.cells(row).items()
        }
        rows.append(cells | {"day": days_text(own), "verdict": _verdict(own)})
        statuses.append(status_of(own))
    headings = strings_text.headings()
    if len({row["day"] for row in rows if row["day"]}) > 1:
        headings["day"] = _("Date")
    headings["verdict"] = _("Verdict")
    method = strings_text.method(limits_of(result.job))
    cold = _cold_checks(result)
    limits = [
        f"{c.name} {c.limit}" for c in tests.checks if c.limit and strings_text.is_of_a_test(c)
    ]
    required = _("Limits: {limits}.").format(limits="; ".join(limits))
    story = [
        filled_table(headings, rows, tinted=statuses),
        *_notes((row.name, note(strings_text.note(row))) for row in tests.rows),
        *([checks_table(cold, size=7.5)] if cold else []),
        *(b.text(note(check.note), 8, spaceBefore=2) for check in cold if check.note),
        b.note(" ".join([*_days(result), required, *method])),
    ]
    return Section(_("String tests"), story, _verdict(findings), room=70)


def _cold_checks(result: JobResult) -> list[Check]:
    """Like strings on like inverters share a row."""
    names = {each.array.id: each.name for each in result.arrays}
    owners: dict[Check, list[str]] = {}
    for cold in result.strings.cold:
        owners.setdefault(strings_text.cold_check(cold), []).extend(
            names[i] for i in cold.array_ids
        )
    return [
        replace(check, name=f"{check.name}: {short_list(own)}") if len(owners) > 1 else check
        for check, own in owners.items()
    ]


def _days(result: JobResult) -> list[str]:
    days = " – ".join(dict.fromkeys(map(day_text, result.strings.period or ())))
    return [_("Tested on {days}.").format(days=days)] if days else []
