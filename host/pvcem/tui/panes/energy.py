"""The expected yield of the plane in hand, the job's climate, and the measured ratio."""

from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container
from textual.content import Content
from textual.widgets import Static

from pvcem.checks.energy import text
from pvcem.checks.energy.check import required_yield, summed_yield
from pvcem.checks.energy.pv_yield import YieldResult
from pvcem.checks.job import check_job
from pvcem.checks.performance import text as performance_text
from pvcem.checks.performance.check import check_performance
from pvcem.checks.performance.result import PerformanceResult
from pvcem.checks.power.result import PowerResult
from pvcem.checks.survey.check import survey_plane
from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _
from pvcem.formats.climate import read_climate
from pvcem.job.climate import copy_into_job
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Array, Plane
from pvcem.tui import marks
from pvcem.tui.dialogs.pick_file import PickFile
from pvcem.tui.pane import Pane
from pvcem.tui.session import Session
from pvcem.tui.themes import styles_beside
from pvcem.tui.widgets.form import Form
from pvcem.tui.widgets.month_bars import MonthBars
from pvcem.tui.widgets.table import Cell, Table

_Results = tuple[YieldResult | Content, PerformanceResult]
# Of the daily ratio: the cells that stand for 100 %, and how many of the last days are listed.
_BAR_WIDTH = 20
_MOST_DAYS = 31


class EnergyPane(Pane):
    SCOPED_CSS = False
    DEFAULT_CSS = styles_beside(__file__)
    HELP_TEXT = N_(
        "Optional: what the modules should give in a year. It is an estimate, not a check. Press "
        "F6 to import a climate from PVGIS or an EPW, or type the twelve months. The measured "
        "power and the surveyed shade are used. Page Down shows each month's figures. "
        "Once the job has a log of two days or more, the measured performance ratio follows."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f6", "import", N_("Import"), tooltip=N_("Import a climate file")),
        Binding("f8", "forget", N_("No file"), tooltip=N_("Stop using the climate file")),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._powers: list[PowerResult] | None = None

    def compose(self) -> ComposeResult:
        keys = ("irradiation", "unit", "method", "performance_ratio")
        notes = {"irradiation": self._typed_note}
        yield Form(self.job.climate, keys, title=_("Climate"), notes=notes)
        yield Static(id="yield-headline")
        with Container(id="yield-result", classes="columns"):
            with Container(classes="column"):
                yield MonthBars()
                yield Table(id="yield-facts")
            with Container(classes="column"):
                yield Table(right=range(1, 7), id="yield-months")
                yield Static(id="yield-legend")
        with Container(id="performance"):
            yield Static(id="performance-headline")
            yield Form(self.job.acceptance, ["guaranteed_ratio"])
            with Container(classes="columns"):
                with Container(classes="column"):
                    yield Table(id="performance-facts")
                    yield Table(right=range(1, 7), id="performance-inverters")
                with Container(classes="column"):
                    yield Table(right=range(1, 4), id="performance-days")

    def _typed_note(self, typed: object) -> str:
        name = Path(self.job.climate.file).name
        return _("Not used: the job has the file {name}.").format(name=name) if name else ""

    def update_view(self) -> None:
        self.compute(self._results, self._show)

    def _results(self, folder: JobFolder, _array: Array) -> _Results:
        return self._estimate(folder), check_performance(folder)

    def _estimate(self, folder: JobFolder) -> YieldResult | Content:
        """The yield, or why there is none. With no power yet, that of 1 kWp."""
        plane = folder.job.find(Plane, self.plane.id)
        try:
            per_kwp = required_yield(folder, survey_plane(folder, plane))
        except InputError as error:
            return marks.warning(str(error))
        if per_kwp is None:
            return marks.muted(_("Optional. With a climate, the report estimates the yield."))
        # Nothing on this pane changes the power, and a long log is slow to read.
        if self._powers is None:
            arrays = check_job(folder).arrays
            self._powers = [each.power for each in arrays if each.array.plane_id == plane.id]
        return summed_yield(per_kwp, self._powers) or per_kwp

    def _show(self, results: _Results) -> None:
        self._show_yield(results[0])
        self._show_performance(results[1])

    def _show_performance(self, result: PerformanceResult) -> None:
        self.query_one("#performance").display = result.is_wanted
        headline = f"{performance_text.title()}: {performance_text.headline(result)}"
        warnings = [marks.warning(notice.message) for notice in result.warnings]
        first = marks.strong(headline) if result.measured else marks.muted(headline)
        self.query_one("#performance-headline", Static).update(marks.lines([first, *warnings]))
        facts = [(marks.muted(label), words) for label, words in performance_text.facts(result)]
        self.query_one("#performance-facts", Table).show(facts)
        headings, *rows = performance_text.inverter_table(result) or [[]]
        self.query_one("#performance-inverters", Table).show(rows, headings)
        headings, *rows = performance_text.day_table(result) or [[]]
        bars = ("█" * round(_BAR_WIDTH * (day.ratio or 0)) for day in result.plant.days)
        days: list[Sequence[Cell]] = [
            [*row, Content.styled(bar, "$primary")] for row, bar in zip(rows, bars, strict=True)
        ]
        headings = [*headings, ""] if days else []
        self.query_one("#performance-days", Table).show(days[-_MOST_DAYS:], headings)

    def _show_yield(self, result: YieldResult | Content) -> None:
        headline = self.query_one("#yield-headline", Static)
        self.query_one("#yield-result").display = not isinstance(result, Content)
        if isinstance(result, Content):
            headline.update(result)
            return
        warnings = [marks.warning(notice.message) for notice in result.warnings]
        name = f"{self.plane.title()}: " if len(self.job.planes) > 1 else ""
        headline.update(marks.lines([marks.strong(name + text.headline(result)), *warnings]))
        self.query_one(MonthBars).show(result.monthly_kwh.tolist())
        facts = [(marks.muted(label), words) for label, words in text.facts(result)]
        self.query_one("#yield-facts", Table).show(facts)
        headings, *months, year = text.table(result)
        rows: list[Sequence[Cell]] = [*months, list(map(marks.strong, year))]
        self.query_one("#yield-months", Table).show(rows, headings)
        self.query_one("#yield-legend", Static).update(marks.muted(text.legend(result)))

    def action_import(self) -> None:
        dialog = PickFile(_("Import a climate file"), [".csv", ".epw", ".json", ".txt", ".xlsx"])
        self.app.push_screen(dialog, self._import)

    def _import(self, source: Path | None) -> None:
        def copy_if_readable() -> str:
            assert source is not None
            read_climate(source)
            return copy_into_job(self.folder.path, source)

        if source:
            self.attempt(copy_if_readable, self._use)

    def action_forget(self) -> None:
        self._use("")

    def _use(self, file: str) -> None:
        if file:
            # The unit that suited the earlier values would override the new file's heading.
            self.job.climate.unit = "auto"
        self.job.climate.file = file
        self.query_one(Form).show()
        self.changed()
