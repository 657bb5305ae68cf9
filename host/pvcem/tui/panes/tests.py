"""The string tests, one row a string."""

from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widgets import Static

from pvcem.checks.strings import entry, text
from pvcem.checks.strings.check import gravest_cold
from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _, num
from pvcem.core.row import TYPED
from pvcem.formats.string_sheet import StringSheet, read_string_sheet
from pvcem.job.handover import StringRules, StringTest
from pvcem.job.string_tests import Place
from pvcem.tui import marks
from pvcem.tui.dialogs.base import Dialog
from pvcem.tui.dialogs.pick_file import PickFile
from pvcem.tui.pane import Pane
from pvcem.tui.session import Session
from pvcem.tui.widgets.cell_grid import CellGrid
from pvcem.tui.widgets.form import Form
from pvcem.tui.widgets.string_cells import CONDITIONS, StringCells, columns


class LimitsDialog(Dialog[None]):
    def __init__(self, rules: StringRules) -> None:
        super().__init__(_("Instruments and limits"))
        self._rules = rules

    def body(self) -> ComposeResult:
        yield Form(self._rules)
        yield Static(marks.muted("\n" + _(text.NO_CONFORMITY)))


class TestsPane(Pane):
    DEFAULT_CSS = """
    TestsPane { padding: 0 1; }
    TestsPane > #detail { height: 5; border-top: solid $border-blurred; }
    """
    HELP_TEXT = N_(
        "One row a string, typed as in a spreadsheet: Enter goes to the next cell, Del empties "
        "one, and a block can be pasted. Make these tests with your own rated instruments, never "
        "with the pvcem board, which only gives the irradiance and temperature of its own plane. "
        "Disconnect the inverter and the surge protectors for the insulation test. This step is "
        "optional, but once a string is tested, all of them count in the verdict."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f5", "import", N_("Import"), tooltip=N_("Read the tests from a spreadsheet")),
        Binding("f6", "limits", N_("Instruments and limits")),
        Binding("f7", "apart", N_("One by one"), tooltip=N_("A row for each string in parallel")),
        Binding("f8", "cell_here", N_("Cell is here"), tooltip=N_("The cell lies in this plane")),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        planes = {array.plane_id for array in self.job.arrays}
        # Where the reference cell lies. With several planes, only the user knows.
        self._cell_plane_id = planes.pop() if len(planes) == 1 else None
        self._board_seen = False
        # The array for which the keys were last listed.
        self._bound_array_id = ""
        self.cells = StringCells(self.job, self._today(), self._live, self.changed)
        self.grid = CellGrid(self.cells, columns(), _("String"))
        self._heading, self._detail = Static(), Static(id="detail")

    def compose(self) -> ComposeResult:
        yield from (self._heading, self.grid, self._detail)

    def on_mount(self) -> None:
        self.session.measure(record=False)
        judged = enumerate(map(self.cells.judged, range(len(self.cells))))
        waiting = (row for row, result in judged if not result or result.undone_by_repair)
        self.grid.go(next(waiting, 0), 0)

    def _today(self) -> date:
        return datetime.fromtimestamp(self.session.now(), self.job.site.zone()).date()

    def _board(self) -> tuple[dict[str, float], bool]:
        measurement, values, simulated = self.session.measurement, {}, False
        for key in CONDITIONS:
            row = measurement and measurement.latest(key)
            if row and row.source != TYPED:
                # At night, or from a failed sensor, there is nothing to take.
                with suppress(InputError):
                    value = round(getattr(row, key), 1 if key == "module_c" else 0)
                    values[key] = StringTest.described()[key].parse(value)
                    simulated |= row.simulated
        return values, simulated

    def _live(self, place: Place) -> tuple[dict[str, float], bool]:
        return self._board() if place.array.plane_id == self._cell_plane_id else ({}, False)

    def tick(self) -> None:
        if self._board_seen != bool(self._board()[0]):
            self._board_seen = not self._board_seen
            self.refresh_bindings()
        self._show_heading()

    def on_cell_grid_moved(self) -> None:
        self._show_heading()
        grid, row = self.grid, self.cells.judged(self.grid.row)
        lines = [marks.muted(grid.columns[grid.column].hint)]
        if grid.problem:
            lines = [marks.problem(grid.problem)]
        elif row:
            gaps = {"Voc": text.gaps(row.voc, "V"), "I": text.gaps(row.current, "A")}
            gap = gaps["I" if grid.key in ("isc_a", "operating_a") else "Voc"]
            if gap and grid.key in ("voc_v", "isc_a", "operating_a") and grid.typed is None:
                lines = [Content(gap)]
            if curve := text.curve_text(row):
                lines.append(Content(curve))
            if note := text.note(row):
                lines.append(marks.problem(note) if row.verdict == "fail" else marks.warning(note))
        elif (above := grid.row and self.cells.judged(grid.row - 1)) and text.note(above):
            # Enter has just left it, and its installer is still beside it.
            lines.append(marks.warning(f"{above.name}: {text.note(above)}"))
        elif not self.cells.result.used:
            lines.append(marks.warning(_(text.SAFETY)))
        self._detail.update(marks.lines(lines), layout=False)
        if self._place.array.id != self._bound_array_id:
            self._bound_array_id = self._place.array.id
            self.refresh_bindings()

    @property
    def _place(self) -> Place:
        return self.cells.places[min(self.grid.row, len(self.cells) - 1)]

    def _show_heading(self) -> None:
        result = self.cells.result
        passed = sum(row.verdict == "pass" for row in result.rows)
        count = _("{passed} of {count} pass").format(passed=passed, count=len(self.cells))
        parts = [marks.strong(count)]
        if cold := gravest_cold(result.cold):
            check = text.cold_check(cold)
            mark = {"pass": marks.good, "fail": marks.problem}.get(cold.verdict, marks.muted)
            parts.append(mark(f"{check.name}: {check.value} {check.limit}".strip()))
        if values := self._live(self._place)[0]:
            units = {"irradiance_w_m2": "W/m²", "module_c": "°C"}
            now = ", ".join(f"{num(value, 0)} {units[key]}" for key, value in values.items())
            parts.append(Content(f"{_('Board')}: {now}"))
        lines = [Content("   ").join(parts)]
        if cold and cold.verdict != "pass" and (result.used or cold.verdict == "fail"):
            lines.append(marks.warning(text.cold_note(cold)))
        if (heading := marks.lines(lines)).plain != str(self._heading.content):
            self._heading.update(heading)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        array = self._place.array
        if action == "cell_here":
            return self._board_seen and array.plane_id != self._cell_plane_id
        return action != "apart" or array.parallel > 1

    def _reload(self) -> None:
        self.cells.reload()
        self.grid.go(self.grid.row, self.grid.column)

    def action_cell_here(self) -> None:
        self._cell_plane_id = self._place.array.plane_id
        self.refresh_bindings()
        self._show_heading()

    def action_apart(self) -> None:
        if self.grid.finish():
            self.cells.apart ^= {self._place.array.id}
            self._reload()

    def action_limits(self) -> None:
        self.grid.leave()

        def closed(_nothing: None) -> None:
            self.changed()
            self._reload()

        self.app.push_screen(LimitsDialog(self.job.string_rules), closed)

    def action_import(self) -> None:
        self.grid.leave()

        def picked(path: Path | None) -> None:
            if path:
                self.attempt(
                    lambda: read_string_sheet(path, self.job.site.zone()), self._take_sheet
                )

        suffixes = (".csv", ".txt", ".tsv", ".xlsx", ".xls", ".ods")
        self.app.push_screen(PickFile(_("Read the tests from a spreadsheet"), suffixes), picked)

    def _take_sheet(self, sheet: StringSheet) -> None:
        self.grid.leave()
        try:
            imported = entry.import_sheet(self.job, sheet, self._today())
        except InputError as error:
            self.app.notify(str(error), severity="error", timeout=20, markup=False)
            return
        said = " ".join([imported.summary, *(each.message for each in imported.warnings)])
        self.app.notify(said, timeout=20, markup=False)
        self.changed()
        self._reload()
