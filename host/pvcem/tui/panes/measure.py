"""The live screen."""

from collections.abc import Callable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.widget import Widget
from textual.widgets import Static

from pvcem.checks.power.result import PowerResult
from pvcem.checks.power.withdrawals import withdrawals
from pvcem.checks.result import JobResult
from pvcem.core.i18n import N_, _, day_text, num
from pvcem.core.quantities import WASHED
from pvcem.core.row import TYPED, Row
from pvcem.tui import marks, measure_text, power_lines
from pvcem.tui.dialogs.acceptance import AcceptanceDialog
from pvcem.tui.dialogs.begin_visit import BeginVisitDialog
from pvcem.tui.dialogs.board import BoardDialog, ZeroDialog
from pvcem.tui.dialogs.choose import Choose
from pvcem.tui.dialogs.typed_reading import TypedReadingDialog
from pvcem.tui.measurement import UNCONFIRMED, Measurement
from pvcem.tui.pane import Pane
from pvcem.tui.session import Session
from pvcem.tui.themes import styles_beside
from pvcem.tui.widgets.canvas import Canvas
from pvcem.tui.widgets.live_plots import draw_interval, draw_irradiance, draw_power
from pvcem.tui.widgets.live_strings import LiveStrings
from pvcem.tui.widgets.readout import Readout
from pvcem.tui.widgets.table import Table

# The label, the unit and the decimals of each readout.
_READOUTS = {
    "irradiance_w_m2": (N_("Sun"), "W/m²", 0),
    "ambient_c": (N_("Ambient"), "°C", 1),
    "module_c": (N_("Module"), "°C", 1),
    "voltage_v": (N_("Voltage"), "V", 1),
    "current_a": (N_("Current"), "A", 2),
    "power_w": (N_("Power"), "W", 0),
}


def _boxed(widget: Widget, title: str, legend: str = "") -> Widget:
    widget.border_title, widget.border_subtitle = Content(title), Content(legend)
    return widget.add_class("box")


class MeasurePane(Pane, can_focus=True):
    DEFAULT_CSS = styles_beside(__file__)
    SCOPED_CSS = False
    HELP_TEXT = N_(
        "Measure on a clear day near solar noon, with the inverter running. F8 reads every string "
        "from the inverter, so that the board needs only the cell and a thermometer. With no "
        "board, type the irradiance, the temperature and the power; ✎ marks a typed value. The "
        "screen says whether each reading counts, and a bell rings when measuring longer no longer "
        "helps. Recording goes on while you are in other steps."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter,t", "type", N_("Type"), tooltip=N_("Type a reading")),
        Binding("f5,space", "record(False)", N_("Pause"), tooltip=N_("Pause the recording")),
        Binding("f5,space", "record(True)", N_("Record"), tooltip=N_("Record from the board")),
        Binding("f6,i", "import_log", N_("Import"), tooltip=N_("Import another logger's file")),
        Binding("f7,d", "details", N_("Details"), tooltip=N_("Counts, uncertainty and warnings")),
        Binding(
            "f8,v", "inverter", N_("Inverter"), tooltip=N_("Read the strings from the inverter")
        ),
        Binding("f9,b", "board", N_("Board"), tooltip=N_("Board: self-test, port and memory")),
        Binding("z", "zero", N_("Zero the clamp"), show=False),
        Binding("delete,w", "withdraw", N_("Withdraw"), tooltip=N_("Withdraw a typed reading")),
        Binding("l", "washing", N_("Washed?"), tooltip=N_("Say when the modules were last clean")),
        Binding("ctrl+g", "acceptance", N_("Set which readings count"), show=False),
        *(Binding(digit, f"type('{digit}')", show=False) for digit in "0123456789"),
        Binding("down", "scroll_details(1)", show=False),
        Binding("up", "scroll_details(-1)", show=False),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.measurement: Measurement = session.measure()
        if self.measurement.array_id != self.array.id:
            self.measurement.use_array(self.array.id)
        self.measurement.estimate.redo(reread=True)
        self._had_typed = any(log.stem.endswith(TYPED) for log in self.folder.logs(self.array.id))
        self._shown: object = ()
        self._plotted: object = ()
        self._keys: object = ()

    def compose(self) -> ComposeResult:
        measurement = self.measurement
        with Horizontal(id="readouts"):
            for name, (label, unit, _decimals) in _READOUTS.items():
                yield Readout(f"{_(label)} ({unit})", id=name)
        with Horizontal(id="estimate"):
            yield Readout(_("Power at CEM") + " (W)", id="p_stc_w")
            yield Static(id="against", markup=False)
            yield Canvas(lambda plot: draw_interval(plot, measurement.estimate.result), id="gauge")
        yield Table(id="status")
        with Horizontal(id="evidence"):
            with Vertical(id="plots"):
                yield LiveStrings(self.job, self.array)
                yield _boxed(
                    Canvas(lambda plot: draw_irradiance(plot, measurement, self.job)),
                    _("Irradiance") + " (W/m²)",
                    "⠂⠂ " + _("limit"),
                )
                yield _boxed(
                    Canvas(lambda plot: draw_power(plot, measurement, self.job)),
                    _("Each reading at CEM") + " (W)",
                    f"⠂⠂ {_('limit')}  × {_('left out')}",
                )
            with VerticalScroll(id="details", can_focus=False):
                yield _boxed(Table(id="counts", right=[1]), _("Readings"))
                yield _boxed(Table(id="budget", right=[1]), _("Uncertainty (k = 2)"))
                yield _boxed(Table(id="warnings"), _("Warnings"))
        yield Table(id="foot")

    def update_view(self) -> None:
        self.measurement.estimate.poll()
        self.tick()

    def tick(self) -> None:
        measurement = self.measurement
        result = measurement.estimate.result
        self._show_readouts()
        notices = [*measurement.status.notices, *(result.warnings if result else ())]
        # The title bar has the mark for simulated data.
        warnings = [notice.message for notice in notices if notice.code != "simulated"]
        plant = self._show_strings()
        status = measure_text.status_rows(measurement, self.job, plant)
        self.query_one("#status", Table).show(status)
        foot = measure_text.window_line(self.job, measurement.now())
        link = measure_text.link_line(measurement)
        if warnings:
            link += "  " + marks.warning(_("Warnings: {count}").format(count=len(warnings)))
        self.query_one("#foot", Table).show([[foot], [link]])
        warnings += [n.message for n in measurement.inverter_notices() if n.code == UNCONFIRMED]
        self.query_one("#warnings").display = bool(warnings)
        self.query_one("#warnings", Table).show([[marks.warning(text)] for text in warnings])
        if result is not self._shown or result is None:
            self._shown, self._plotted = result, ()
            self._show_result(result)
        plotted = (measurement.live, measurement.trace and measurement.trace[-1])
        if plotted != self._plotted:
            self._plotted = plotted
            self.query(Canvas).refresh()
        self._had_typed |= measurement.has_typed
        links = measurement.status.connected, measurement.status.board_connected
        keys = (links, measurement.recorder.paused, self._had_typed)
        if keys != self._keys:
            self._keys = keys
            self.refresh_bindings()

    def _show_strings(self) -> JobResult | None:
        measurement = self.measurement
        all_at_once = measurement.by_inverter and len(self.job.arrays) > 1
        self.set_class(all_at_once, "-strings")
        by_module = measurement.by_inverter and self.job.inverter_of(self.array).kind == "micro"
        if not (all_at_once or by_module):
            return None
        plant = self.session.result = measurement.plant_result()
        self.query_one(LiveStrings).show(measurement.strings, plant)
        return plant

    def _show_readouts(self) -> None:
        rows = {name: self.measurement.latest(name) for name in _READOUTS}
        values = {name: getattr(row, name) for name, row in rows.items() if row}
        current, power = rows["current_a"], rows["power_w"]
        if current and rows["voltage_v"] and (not power or (current.time or 0) > (power.time or 0)):
            rows["power_w"] = current
            values["power_w"] = abs(values["voltage_v"] * values["current_a"])
        for name, (_label, _unit, decimals) in _READOUTS.items():
            row = rows[name]
            typed = "✎" if row and row.source == TYPED else ""
            self.query_one(f"#{name}", Readout).show(num(values.get(name), decimals), typed)
        self.set_class(self.measurement.unrecorded, "-unrecorded")
        # A small screen has room for one temperature: the one that the analysis prefers.
        self.set_class(rows["module_c"] is not None, "-module")

    def _show_result(self, result: PowerResult | None) -> None:
        problem = self.measurement.estimate.problem
        self.query_one("#p_stc_w", Readout).show(num(result.p_stc_w if result else None, 0))
        if result:
            beside = marks.lines(power_lines.of_string(result))
        else:
            beside = marks.problem(problem) if problem else marks.muted(_("Reading the logs…"))
        self.query_one("#against", Static).update(beside, layout=False)
        self.query_one("#counts", Table).show(measure_text.count_rows(result or PowerResult()))
        self.query_one("#budget", Table).show(measure_text.budget_rows(result or PowerResult()))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        connected = self.measurement.status.connected
        if action == "record":
            return connected and parameters[0] == self.measurement.recorder.paused
        if action == "washing":
            return self.job.washing.last == "unknown"
        if action == "withdraw":
            return self._had_typed
        if action == "details":
            return not self.screen.has_class("-wide")
        return action != "zero" or self.measurement.status.board_connected

    def on_resize(self) -> None:
        self.refresh_bindings()

    def action_record(self, record: bool) -> None:
        def switch() -> None:
            self.measurement.recorder.pause(not record)
            self.tick()

        if record:
            self._in_the_right_visit(switch)
        else:
            switch()

    def _in_the_right_visit(self, go_on: Callable[[], object]) -> None:
        """Ask once before another day's readings join a visit: one figure would mix the two."""
        day, session = self.measurement.earlier_day, self.session
        if day is None or session.visit_confirmed:
            go_on()
            return

        def chosen(new: bool | None) -> None:
            if new:
                self.app.push_screen(BeginVisitDialog(session), lambda _begun: self.rebuild())
            elif new is not None:
                session.visit_confirmed = True
                go_on()

        title = _("This visit has readings from {day}").format(day=day_text(day))
        options = [(_("Begin a new visit"), True), (_("Add to the same visit"), False)]
        self.app.push_screen(Choose(title, options), chosen)

    def action_details(self) -> None:
        self.toggle_class("-details")

    def action_scroll_details(self, by: int) -> None:
        self.query_one("#details").scroll_relative(y=2 * by, animate=False)

    def action_type(self, digit: str = "") -> None:
        self._in_the_right_visit(
            lambda: self.app.push_screen(TypedReadingDialog(self.session, digit), self._add)
        )

    def _add(self, row: Row | None) -> None:
        if row:
            self.measurement.recorder.add(row)
            if not row.flags:
                self.app.notify(measure_text.added_text(row), markup=False, timeout=3)
            # A reading typed for an earlier day is the user's own answer to the question.
            self.session.visit_confirmed = True

    def action_withdraw(self) -> None:
        folder, array = self.session.snapshot()
        self.attempt(lambda: withdrawals(folder, array), self._offer_withdrawals)

    def _offer_withdrawals(self, found: list[tuple[str, Row]]) -> None:
        self.app.push_screen(Choose(_("Withdraw a typed reading"), found), self._add)

    def action_washing(self) -> None:
        """Each visit asks again, and a later visit begins on this step."""

        def chosen(answer: str | None) -> None:
            if answer:
                self.job.washing.enter("last", answer)
                self.changed()
                self.refresh_bindings()

        options = [(_(label), key) for key, label in WASHED.options.items()]
        self.app.push_screen(Choose(_(WASHED.label), options), chosen)

    def action_import_log(self) -> None:
        from pvcem.tui.dialogs.import_log import ImportLogScreen

        # Even a cancelled import may have finished.
        self.app.push_screen(
            ImportLogScreen(self.folder, self.array),
            lambda _imported: self.measurement.estimate.redo(reread=True),
        )

    def action_inverter(self) -> None:
        from pvcem.tui.dialogs.inverter import InverterDialog

        self.app.push_screen(InverterDialog(self.session))

    def action_zero(self) -> None:
        self.app.push_screen(ZeroDialog(self.measurement))

    def action_board(self) -> None:
        self.app.push_screen(BoardDialog(self.session))

    def action_acceptance(self) -> None:
        self.app.push_screen(AcceptanceDialog(self))
