"""The visit in progress, the earlier ones and the guarantees; and, a key away, the handover."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container
from textual.content import Content

from pvcem.checks.history import guarantee
from pvcem.checks.job import check_job
from pvcem.checks.reception.result import HandoverResult
from pvcem.checks.reception.text import next_visit_text
from pvcem.checks.result import JobResult, VisitResult
from pvcem.checks.text import visit_verdict_text
from pvcem.core.i18n import N_, _, day_text, num
from pvcem.job.visit import Checklist
from pvcem.tui import marks
from pvcem.tui.dialogs.begin_visit import BeginVisitDialog
from pvcem.tui.key_order import release_keys
from pvcem.tui.pane import Pane
from pvcem.tui.panes.reception import SIGNS, ReceptionPage
from pvcem.tui.session import Session
from pvcem.tui.widgets.form import Form, FormRow
from pvcem.tui.widgets.table import Cell, Table


def _visit_rows(result: VisitResult) -> list[list[Cell]]:
    visit = result.visit
    title = _("Visit {number}").format(number=result.number)
    about = (_("in progress"),) if result.current else (day_text(result.day), result.who)
    heading = marks.strong(" · ".join(filter(None, (title, *about, visit_verdict_text(result)))))
    rows: list[list[Cell]] = [[heading]]
    for record in (each for each in result.results if each.p_stc_w is not None):
        change = result.change_pct.get(record.id)
        power = f"{num(record.p_stc_w, 0)} ± {num(record.uncertainty_w, 0)} W"
        verdict = marks.verdict_mark(record.power_status)
        rows.append(
            [
                f"  {record.name}",
                power,
                "" if change is None else f"{num(change, 1, signed=True)} %",
                verdict + " " + marks.simulated_badge() if record.simulated else verdict,
            ]
        )
    if not result.current:
        kinds = Checklist.described()
        faults = ", ".join(_(kinds[key].label) for key, s in visit.checklist if s == "fault")
        said = {_("Fault"): faults, _("Incidents"): visit.incidents, _("Notes"): visit.notes}
        rows += [[marks.muted(f"  {label}: {text}")] for label, text in said.items() if text]
    return rows


class VisitPane(Pane):
    HELP_TEXT = N_(
        "The maintenance book. Note what you inspected and what you found. When you come back "
        "another day, begin a new visit first: this one's figures are then kept as they are, and "
        "the new power is compared with them. F8 opens the handover: its tests, its documents, "
        "the 240 hours, the identifiers, and what the Acta still lacks."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f5", "begin", N_("Begin a new visit")),
        Binding("f6", "all_in_order", N_("All in order"), tooltip=N_("Mark the rest as in order")),
        Binding("f7", "earlier", N_("Earlier visits")),
        Binding("f8", "reception", N_("Handover")),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._checked: JobResult | None = None
        # Built when it is first asked for, which on most visits is never.
        self._reception: ReceptionPage | None = None
        self._building = False

    @property
    def takes_keys(self) -> bool:
        return not self._building

    def compose(self) -> ComposeResult:
        visit = self.job.visits[-1]
        title = _("Visit {number}").format(number=len(self.job.visits))
        with Container(classes="columns", id="book"):
            with Container(classes="column"):
                yield Form(visit, title=title)
                yield Form(visit.checklist, title=_("Inspection"), signs=SIGNS, id="checklist")
            with Container(classes="column"):
                notes = {
                    "installation_years": lambda _years: self._until("installation_until"),
                    "module_years": lambda _years: self._until("modules_until"),
                }
                yield Form(self.job.guarantee, title=_("Guarantee"), notes=notes, id="guarantee")
                history = Table([[marks.muted(_("Checking…"))]], right=(1, 2), classes="box")
                history.border_title = Content(_("Visits"))
                yield history

    def _until(self, end: str) -> str:
        measured_on = self._checked.visits[0].visit.measured_on if self._checked else None
        terms = guarantee(self.job, measured_on or self.job.visits[0].date)
        return _("until {day}").format(day=day_text(getattr(terms, end))) if terms else ""

    def update_view(self) -> None:
        self.query_one("#guarantee", Form).explain()
        asked = self._reception is not None
        self.compute(lambda folder, _array: check_job(folder, with_handover=asked), self._show)

    def _show(self, result: JobResult) -> None:
        self._checked = result
        rows = [row for visit in reversed(result.visits) for row in _visit_rows(visit)]
        headings = ["", _("Power at CEM"), _("Change"), _("Verdict")]
        self.query_one("#book Table", Table).show(rows, headings)
        self._show_handover(result.handover)
        self.query_one("#guarantee", Form).explain()

    def _show_handover(self, result: HandoverResult) -> None:
        self.query_one("#book Table").border_subtitle = Content(next_visit_text(result))
        if self._reception and result.items:
            self._reception.show(result)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if self._reception and self._reception.display:
            return action not in ("begin", "all_in_order", "earlier", "reception")
        return action != "earlier" or len(self.job.visits) > 1

    async def action_reception(self) -> None:
        self.query_one("#book").display = False
        if self._reception is None:
            self._reception, self._building = ReceptionPage(self.folder), True
            await self.mount(self._reception)
            self._building = False
            release_keys(self.screen)
        self._reception.display = True
        self.screen.set_focus(self._reception.query(FormRow).first().editor, scroll_visible=False)
        self.scroll_home(animate=False)
        self.update_view()

    def on_reception_page_left(self, event: ReceptionPage.Left) -> None:
        event.page.display, self.query_one("#book").display = False, True
        self.screen.set_focus(self.query(FormRow).first().editor)

    def on_reception_page_changed(self) -> None:
        self.changed()

    def action_earlier(self) -> None:
        self.query_one("#book Table").scroll_visible(animate=False, top=True)

    def action_all_in_order(self) -> None:
        checklist = self.job.visits[-1].checklist
        for key in [key for key, state in checklist if state == "unchecked"]:
            checklist.enter(key, "ok")
        self.query_one("#checklist", Form).show()
        self.changed()

    def action_begin(self) -> None:
        self.app.push_screen(BeginVisitDialog(self.session), lambda _begun: self.rebuild())
