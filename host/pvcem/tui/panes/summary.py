"""The plant's total, the checks, every warning, and the way out: the report and the export."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import ClassVar, get_args

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container, Horizontal
from textual.content import Content
from textual.widgets import Static

from pvcem.checks import text
from pvcem.checks.findings import text as finding_words
from pvcem.checks.findings.punch import PunchEntry, reserved_entries
from pvcem.checks.findings.standing import counted
from pvcem.checks.job import check_job
from pvcem.checks.plant_map import plant_map, subtotal_headings, subtotal_rows
from pvcem.checks.power.judgement import estimate_text
from pvcem.checks.result import ArrayResult, JobResult
from pvcem.checks.verdict import Check, DisplayStatus
from pvcem.core.i18n import N_, _, num
from pvcem.core.words import short_list
from pvcem.job.findings import PunchItem
from pvcem.job.plant import Array
from pvcem.tui import marks, power_lines
from pvcem.tui.dialogs.choose import Choose
from pvcem.tui.pane import Pane
from pvcem.tui.themes import styles_beside
from pvcem.tui.widgets.plant_map import PlantMapView
from pvcem.tui.widgets.readout import Readout
from pvcem.tui.widgets.strings import state_mark, tally
from pvcem.tui.widgets.table import Cell, Table

_FEW_STRINGS, _MOST_STRINGS = 4, 12
_SOUND = (True, get_args(DisplayStatus).index("pass"))
Rows = list[list[Cell]]


def _check_rows(checks: Iterable[Check], name: str = "") -> Rows:
    rows: Rows = []
    for check in checks:
        rows.append(
            [
                check.name,
                check.value,
                check.limit,
                marks.status_mark(check.display_status, check.verdict),
            ]
        )
        rows += [[marks.muted(f"  {check.note}")]] if check.note else []
    return [[Content.styled(name, "bold $primary")], *rows] if name and rows else rows


def _all_check_rows(result: JobResult) -> Rows:
    """Each plane's stand once. The strings' powers have a table of their own."""
    alone = len(result.arrays) == 1
    own = result.arrays[0].checks if alone else []
    # The step that narrows a marginal power is beside the total.
    rows = _check_rows(replace(c, note="") if c.marginal and c is own[0] else c for c in own)
    for group in () if alone else result.groups:
        rows += _check_rows(group.checks, group.name)
    for plane in () if alone else result.planes:
        rows += _check_rows(plane.checks, plane.name if len(result.planes) > 1 else "")
    rows += _check_rows(result.strings.checks, _("String tests"))
    others = finding_words.other_rows(result.job, result.findings)
    return rows + _check_rows(others + result.handover.checks, _("Handover"))


def _urgency(array: ArrayResult) -> tuple[bool, int]:
    stands_out = bool(array.standing and array.standing.stands_out)
    return not stands_out, get_args(DisplayStatus).index(array.power_status)


def _string_rows(result: JobResult) -> Rows:
    """Those that need attention come first, and each piece of advice stands once."""
    arrays = sorted(result.arrays, key=_urgency)
    # A few are all shown. Of many, only those that need attention.
    listed = [a for a in arrays if len(arrays) <= _FEW_STRINGS or _urgency(a) != _SOUND]
    rows: Rows = [
        [a.name, estimate_text(a.power), text.standing_text(a.standing), state_mark(a)]
        for a in listed[:_MOST_STRINGS]
    ]
    if more := len(arrays) - len(rows):
        said = _("{count} more. Ctrl+S lists them all.") if rows else _("All {count} pass.")
        rows.append([marks.muted(said.format(count=more))])
    owners: defaultdict[str, list[str]] = defaultdict(list)
    for array in (each for each in arrays if not each.group):
        if array.power.verdict_note and not array.diagnosis:
            owners[f"• {array.power.verdict_note}"].append(array.name)
    notes = list(owners.items())[:_MOST_STRINGS]
    return rows + [[marks.muted(f"{note} ({short_list(names)})")] for note, names in notes]


def _why(result: JobResult) -> list[Content]:
    """Which checks keep the job from passing, since their rows may be off the screen."""
    lines = []
    for verdict in ("fail", "not_evaluated"):
        own = (
            each for each in counted(result.findings) if each.is_open and each.verdict == verdict
        )
        if names := dict.fromkeys(map(finding_words.label_text, own)):
            lines.append(marks.verdict_mark(verdict) + f": {short_list(names)}")
    return lines


def _punch_rows(result: JobResult) -> Rows:
    """What is open, then the reservations, then what was found, repaired and measured again."""
    rows: Rows = [
        [marks.problem(said) if status == "fail" else f"• {said}"]
        for status, said in text.punch_lines(result)
    ]
    rows += [[f"§ {said}"] for said in text.reservation_lines(result)]
    past = finding_words.anew_and_carried(result.job, result.findings) + text.story_lines(result)
    return rows + [[marks.muted(said)] for said in past]


def _entry_label(result: JobResult, entry: PunchEntry) -> str:
    if entry.finding:
        return finding_words.finding_text(result.job, entry.finding)
    words = result.job.subject_name(entry.item.subject), entry.item.text
    return f"{'. '.join(filter(None, words))} ({finding_words.punch_state_text(entry)})"


class SummaryPane(Pane, can_focus=True):
    DEFAULT_CSS = styles_beside(__file__)
    HELP_TEXT = N_(
        "Every check, worked out afresh from the settings and the logs, as the report will print "
        "it. The job passes only when every check does. Read the warnings before you sign. "
        "After mending a string, record its repair with F8 and measure it again. F6 opens the "
        "punch list, where a finding can be given an owner, a photo or a reservation."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f5", "screen.report", N_("PDF report"), tooltip=N_("Write the PDF report")),
        Binding("f6", "punch_list", N_("Punch list")),
        Binding("f7", "export", N_("Export"), tooltip=N_("Export the readings to a spreadsheet")),
        Binding("f8", "repair", N_("Repair"), tooltip=N_("Record a string's repair")),
        Binding("f9", "check", N_("Check again"), show=False),
    ]

    def compose(self) -> ComposeResult:
        yield Static(marks.muted(_("Checking…")), id="verdict")
        with Container(id="results"):
            with Horizontal(id="total"):
                yield Readout(_("Power at CEM") + " (W)")
                yield Static(id="against", markup=False)
            yield PlantMapView()
            boxes = (
                ("arrays", _("Strings"), (1, 2)),
                ("punch", _("Punch list"), ()),
                ("subtotals", _("Subtotals"), (1, 2, 3)),
                ("checks", _("Checks"), (1, 2)),
                ("warnings", _("Warnings"), ()),
            )
            for name, title, right in boxes:
                table = Table(id=name, right=right, classes="box")
                table.border_title, table.display = Content(title), False
                yield table

    def update_view(self) -> None:
        self.compute(lambda folder, _array: check_job(folder), self._show)

    def action_check(self) -> None:
        self.query_one("#verdict", Static).update(marks.muted(_("Checking…")))
        self.update_view()

    def _show(self, result: JobResult) -> None:
        self.session.result, total = result, result.total
        self.session.simulated |= result.simulated
        warnings = [marks.problem(said) for said in self.session.unsaved_work()]
        warnings += [marks.warning(notice.message) for notice in result.warnings_to_read]
        head = [
            marks.strong(_("The whole job")),
            marks.status_badge(result.display_status, result.verdict),
        ]
        if warnings:
            head.append(marks.warning(_("Warnings: {count}").format(count=len(warnings))))
        head += [marks.simulated_badge()] if result.simulated else []
        self.query_one("#verdict", Static).update(
            marks.lines([Content("  ").join(head), *_why(result)])
        )
        self.query_one(Readout).show(num(total.p_stc_w, 0))
        self.query_one("#against", Static).update(marks.lines(power_lines.of_total(total)))
        several = len(result.arrays) > 1
        self.query_one("#arrays").border_subtitle = Content(tally(result))
        self._fill(
            "#arrays",
            _string_rows(result) if several else [],
            [_("String"), _("Power at CEM"), _("Vs. similar strings"), _("State")],
        )
        self._fill(
            "#checks", _all_check_rows(result), [_("Check"), _("Value"), _("Limit"), _("Verdict")]
        )
        self.query_one(PlantMapView).show(plant_map(result))
        self._fill(
            "#subtotals", [[*row] for row in subtotal_rows(result.subtotals)], subtotal_headings()
        )
        self._fill("#punch", _punch_rows(result), [])
        self._fill("#warnings", [[line] for line in warnings], [])

    def _fill(self, selector: str, rows: list[list[Cell]], headings: list[str]) -> None:
        table = self.query_one(selector, Table)
        table.display = bool(rows)
        table.show(rows, headings if any(len(row) > 1 for row in rows) else [])

    def _with_result(self, use: Callable[[JobResult], None]) -> None:
        if self.session.result:
            use(self.session.result)
        else:
            self.attempt(partial(check_job, self.session.snapshot()[0]), use)

    def action_punch_list(self) -> None:
        self._with_result(self._choose_entry)

    def _choose_entry(self, result: JobResult) -> None:
        from pvcem.tui.dialogs.findings import PunchItemDialog

        def edit(entry: PunchEntry | None) -> None:
            if entry:
                self.app.push_screen(PunchItemDialog(self.session, entry), self._edited)

        entries = result.punch_list + reserved_entries(result.job, result.findings)
        options = [(_entry_label(result, entry), entry) for entry in entries]
        options.append((_("Add something that is still to be done"), PunchEntry(PunchItem())))
        self.app.push_screen(Choose(_("Punch list"), options), edit)

    def action_repair(self) -> None:
        from pvcem.tui.dialogs.findings import RepairDialog

        def ask(array: Array | None) -> None:
            if array:
                self.app.push_screen(RepairDialog(self.session, array), self._edited)

        if len(self.job.arrays) == 1:
            ask(self.job.arrays[0])
            return
        result, faults = self.session.result, defaultdict(list)
        for finding in (
            f for f in (result.findings if result else ()) if finding_words.is_fault(f)
        ):
            faults[finding.part_id].append(finding_words.label_text(finding))
        options = [
            (f"{array.title()}  {', '.join(dict.fromkeys(faults.get(array.id, ())))}", array)
            for array in sorted(self.job.arrays, key=lambda array: array.id not in faults)
        ]
        self.app.push_screen(Choose(_("Which string was repaired?"), options), ask)

    def _edited(self, saved: bool | None) -> None:
        if saved:
            self.changed()

    def action_export(self) -> None:
        from pvcem.tui.dialogs.export import ExportDialog

        self.app.push_screen(ExportDialog(self.session))
