"""The frame around a job: title, steps, the pane in hand, and saving."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container, Horizontal
from textual.content import Content
from textual.screen import Screen
from textual.style import Style
from textual.timer import Timer
from textual.widgets import Static

from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _
from pvcem.job.plant import Array
from pvcem.job.section import Part
from pvcem.tui import marks
from pvcem.tui.background import in_thread, start
from pvcem.tui.key_order import release_keys
from pvcem.tui.session import Session
from pvcem.tui.steps import STEPS
from pvcem.tui.widgets.key_bar import HintLine, KeyBar
from pvcem.tui.widgets.step_bar import StepBar

# The frame is drawn before the forms are imported.
if TYPE_CHECKING:
    from pvcem.tui.pane import Pane
    from pvcem.tui.widgets.strings import StringTable

SAVE_DELAY_S = 0.5
RETRY_DELAY_S = 5.0
TICK_S = 0.25
_TITLE_PARTS = ("job-name", "array-name", "job-state")


class JobScreen(Screen[None]):
    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f2,ctrl+b", "turn(-1)", N_("Back")),
        Binding("f3,ctrl+n", "turn(1)", N_("Next")),
        Binding("f4", "next_part('array')", N_("Next string")),
        Binding("f4", "next_part('plane')", N_("Next plane")),
        Binding("ctrl+s", "strings", N_("Strings"), tooltip=N_("The table of strings")),
        Binding("ctrl+z", "undo(-1)", N_("Undo"), show=False, priority=True),
        Binding("ctrl+y", "undo(1)", N_("Redo"), show=False, priority=True),
        Binding("ctrl+r", "report", N_("Write the PDF report"), show=False),
        Binding("ctrl+o", "app.home", N_("Close this job"), show=False),
    ]

    def __init__(self, session: Session, step: str) -> None:
        super().__init__()
        self.session = session
        self.drafts = session.drafts
        self.step = step
        self.pane: Pane | None = None
        self.swapping = asyncio.Lock()
        self._swaps_due = 0
        self._save_timer: Timer | None = None
        self._edits = 0
        self._pane_problem = ""
        # After an undo, the position of the field that the next pane is to focus.
        self._focus_due: int | None = None
        self._lines = {name: Static(id=name, markup=False) for name in (*_TITLE_PARTS, "problem")}

    @property
    def takes_keys(self) -> bool:
        return self.pane is not None and self.pane.takes_keys and not self._swaps_due

    def compose(self) -> ComposeResult:
        with Horizontal(id="title-bar"):
            yield from (self._lines[name] for name in _TITLE_PARTS)
        yield StepBar()
        yield Container(id="stage")
        yield self._lines["problem"]
        yield HintLine()
        yield KeyBar()

    def on_mount(self) -> None:
        for part in self.query("#title-bar Static"):
            part.auto_links = False
        self.query_one(StepBar).current = self.step
        self.show_state()
        self.call_after_refresh(self.action_step, self.step)
        self.call_after_refresh(self._offer_merge)
        self.set_interval(TICK_S, self.tick)
        start(self, partial(in_thread, self.session.look_for_simulated_logs))
        if self.session.measurement:
            # Its words are in the language of the screen that this one replaces.
            self.session.measurement.estimate.redo()

    def tick(self) -> None:
        if not (self.is_attached and self.display):
            return
        # A dialog holds parts of the job, which must not be replaced under it.
        if self.app.screen is self and self.takes_keys and self.session.follow_disk():
            self.notify(_("job.toml was changed outside the app, and has been read again."))
            self.action_step(self.step)
        if measurement := self.session.measurement:
            for notice in measurement.poll():
                self.app.bell()
                if self.step != "measure":
                    self.notify(notice.message, timeout=10, markup=False)
            if self.pane and not self.swapping.locked():
                self.pane.tick()
        self.show_state()

    def show_state(self) -> None:
        """Bring the title bar and the line of problems up to date."""
        session, arrays = self.session, self.session.folder.job.arrays
        name = session.folder.job.site.name or session.folder.path.name
        self._put("job-name", Content.assemble(("pvcem", "bold $primary"), "  ", (name, "bold")))
        array = Content()
        parts, place = self._parts()
        if len(parts) > 1:
            array = Content(f"{place + 1}/{len(parts)} {parts[place].title()}").stylize(
                Style.from_meta({"@click": "screen.strings"})
            )
        self._put("array-name", array)
        invalid = self.drafts.within(session.folder.job)
        states = [marks.simulated_badge()] if session.simulated else []
        if (measurement := session.measurement) and measurement.recording:
            places = (n for n, a in enumerate(arrays, 1) if a.id == measurement.array_id)
            which = f" {next(places, '')}/{len(arrays)}" if len(arrays) > 1 else ""
            which = "" if measurement.by_inverter else which
            states.append(Content.styled(f"● {_('recording')}{which}", "bold $error"))
        if session.save_problem:
            states.append(marks.badge("✗ " + _("NOT SAVED"), "$error"))
        elif invalid:
            text = _("{field}: not saved").format(field=invalid[0].label)
            states.append(marks.problem(text).stylize(Style.from_meta({"@click": "screen.mend"})))
        else:
            states.append(marks.muted("… " + _("saving") if session.unsaved else "✓ " + _("saved")))
        self._put("job-state", Content("  ").join(states))
        disk = measurement.status.disk_problem if measurement and self.step != "measure" else ""
        file_problem = session.save_problem or session.read_problem
        problems = [text for text in (file_problem, disk, self._pane_problem) if text]
        self._put("problem", marks.lines(map(marks.problem, problems)))

    def _parts(self) -> tuple[Sequence[Part], int]:
        """What this step moves between, and the place of the one in hand."""
        job, array, shows = self.session.folder.job, self.session.array, STEPS[self.step].shows
        if shows == "job":
            return [], 0
        used = {each.plane_id for each in job.arrays}
        parts = job.arrays if shows == "array" else [p for p in job.planes if p.id in used]
        places = (n for n, part in enumerate(parts) if part.id in (array.id, array.plane_id))
        return parts, next(places, 0)

    def _put(self, name: str, content: Content) -> None:
        line = self._lines[name]
        line.display = bool(content)
        if str(line.content) != content.plain:
            line.update(content)

    def take_typing(self) -> None:
        """Take in the last keys before the pane goes: their messages would go with it."""
        if self.pane and self.pane.take_typing():
            self.on_pane_edited()

    def action_turn(self, by: int) -> None:
        keys = list(STEPS)
        self.action_step(keys[(keys.index(self.step) + by) % len(keys)])

    def action_step(self, key: str) -> None:
        self.step = self.query_one(StepBar).current = key
        self._swaps_due += 1
        start(self, partial(self._swap_then_release, key))

    async def _swap_then_release(self, key: str) -> None:
        try:
            await self._swap_pane(key)
        finally:
            self._swaps_due -= 1
            release_keys(self)

    async def _swap_pane(self, key: str) -> None:
        async with self.swapping:
            if key != self.step or not self.is_attached:
                return
            # Imported only when first shown: some panes bring in numpy.
            module = await in_thread(partial(import_module, f"pvcem.tui.panes.{key}"))
            self.take_typing()
            self._record_edit()
            if self.session.measurement:
                self.session.measurement.job_changed()
            self._pane_problem = ""
            self.drafts.place = (key, self.session.array)
            stage = self.query_one("#stage")
            with self.app.batch_update():
                self.set_focus(None)
                await stage.remove_children()
                self.pane = pane = getattr(module, f"{key.title()}Pane")(self.session)
                await stage.mount(pane)
                due, self._focus_due, self.session.chosen = self._focus_due, None, None
                if due is not None and due < len(self.focus_chain):
                    self.set_focus(self.focus_chain[due])
                if self.focused is None:
                    # A pane's keys work only while the focus is inside it.
                    pane.can_focus = pane.can_focus or not self.focus_chain
                    self.set_focus(next(iter(self.focus_chain), None), scroll_visible=False)
            self.show_state()
            self._save_soon(SAVE_DELAY_S)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "next_part":
            return parameters[0] == STEPS[self.step].shows and len(self._parts()[0]) > 1
        return action != "strings" or len(self.session.folder.job.arrays) > 1

    def action_next_part(self, _kind: str) -> None:
        parts, place = self._parts()
        self._use_array(self.session.folder.job.arrays_of(parts[(place + 1) % len(parts)])[0])

    def action_strings(self) -> None:
        from pvcem.tui.dialogs.strings import StringsDialog

        def chosen(array: Array | None) -> None:
            if array and STEPS[self.step].shows == "job":
                self.session.array = array
                self.action_step("measure")
            elif array:
                self._use_array(array)

        self.take_typing()
        self.app.push_screen(StringsDialog(self.session), chosen)

    def action_undo(self, by: int) -> None:
        self.take_typing()
        self._record_edit()
        row: Any = self.focused and self.focused.parent
        # Text that was refused is not in the job, so only its own field can take it back.
        if by < 0 and getattr(row, "problem", False):
            row.action_undo()
        elif undone := self.session.undo(by):
            place, what = undone
            text = _("Undone: {what}") if by < 0 else _("Redone: {what}")
            self.notify(text.format(what=what), markup=False)
            # The old pane's fields belong to the job that has just been replaced.
            self.pane, self._focus_due = None, place.focus
            self._edits += 1
            self.action_step(place.step)
        else:
            self.notify(
                _("There is nothing to undo.") if by < 0 else _("There is nothing to redo.")
            )

    def _record_edit(self) -> None:
        """For an edit that no pane reported, such as a dialog's."""
        if self.pane and self.pane.is_attached:
            self.session.history.record(self.session.folder.job, self.pane.edit_place())

    def on_string_table_picked(self, event: "StringTable.Picked") -> None:
        self._use_array(event.array)

    def _use_array(self, array: Array) -> None:
        self.take_typing()
        self.session.array = array
        self.drafts.place = (self.step, array)
        if not (self.pane and self.pane.array_changed()):
            self.action_step(self.step)
        self.show_state()

    def commands(self) -> list[tuple[str, Callable[[], object]]]:
        """What the palette offers besides the keys."""
        commands: list[tuple[str, Callable[[], object]]] = [
            (_("Go to: {step}").format(step=step.title), partial(self.action_step, key))
            for key, step in STEPS.items()
        ]
        commands.append((_("Merge another copy of this job"), self.action_merge))
        if self.drafts.within(self.session.folder.job):
            commands.append((_("Go to the value that is not saved"), self.action_mend))
        return commands

    def action_mend(self) -> None:
        for draft in self.drafts.within(self.session.folder.job)[:1]:
            if draft.place:
                step, array = draft.place
                if any(each is array for each in self.session.folder.job.arrays):
                    self.session.array = array
                self.action_step(step)

    def on_screen_resume(self) -> None:
        """A dialog may have changed the job."""
        self._record_edit()
        if self.session.unsaved:
            self.on_pane_edited()

    def on_pane_rebuild(self) -> None:
        self.action_step(self.step)

    def on_pane_problem(self, event: "Pane.Problem") -> None:
        self._pane_problem = event.text
        self.show_state()

    def on_form_checked(self) -> None:
        self.show_state()

    def on_pane_edited(self) -> None:
        self._edits += 1
        self.session.unsaved = True
        self.show_state()
        self._save_soon(SAVE_DELAY_S)

    def _save_soon(self, delay_s: float) -> None:
        if self._save_timer:
            self._save_timer.stop()
        if self.session.unsaved:
            self._save_timer = self.set_timer(delay_s, lambda: start(self, self._save))

    async def _save(self) -> None:
        session, edits = self.session, self._edits
        if session.measurement:
            session.measurement.job_changed()
        try:
            await in_thread(session.folder.prepare_save())
        except InputError as error:
            session.save_problem = str(error)
            self._save_soon(RETRY_DELAY_S)
        else:
            session.save_problem = ""
            session.unsaved = edits != self._edits
        self.show_state()

    def action_merge(self) -> None:
        from pvcem.tui.dialogs.merge import choose_copy

        self.take_typing()
        choose_copy(self.app, self.session)

    def _offer_merge(self) -> None:
        if self.session.folder.settings_copies():
            from pvcem.tui.dialogs.merge import offer_conflict_copy

            offer_conflict_copy(self.app, self.session)

    def action_report(self) -> None:
        from pvcem.tui.dialogs.report import ReportDialog

        self.take_typing()
        self.app.push_screen(ReportDialog(self.session))
