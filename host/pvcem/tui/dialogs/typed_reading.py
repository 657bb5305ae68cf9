"""Type a reading from hand instruments. Enter stops only at the fields that it still needs."""

from functools import partial
from typing import Annotated, Any, ClassVar

from pydantic import create_model
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Static

from pvcem.core.errors import InputError
from pvcem.core.fields import Text
from pvcem.core.i18n import N_, _, num
from pvcem.core.row import TYPED, Row
from pvcem.job.logs.typed import ELECTRICAL, POWERS, TYPED_FIELDS, typed_fields, typed_row
from pvcem.job.section import Section
from pvcem.tui import marks
from pvcem.tui.dialogs.base import FormDialog
from pvcem.tui.measure_text import in_window
from pvcem.tui.measurement import READOUTS
from pvcem.tui.session import LastTyped, Session
from pvcem.tui.widgets.editors import LineEditor
from pvcem.tui.widgets.form import Form, FormRow

_TIME = Text(N_("Time"), hint=N_("Blank for now, or like 13:05 or 16/07/2026 13:05"))
_FIELDS: dict[str, Any] = {
    **{name: (Annotated[float | None, kind], None) for name, kind in TYPED_FIELDS.items()},
    "when": (Annotated[str, _TIME], ""),
}
Reading = create_model("Reading", __base__=Section, **_FIELDS)
_LIGHT = ("irradiance_w_m2", "sensor_a")
_TEMPERATURES = ("ambient_c", "module_c")
# A hand meter and the board's cell in the same plane agree within this share.
_SAME_SUN = 0.15


class _ReadingForm(Form):
    """Keeps each text as it was typed: “45 W” says that kilowatts were not meant."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.texts: dict[str, str] = {}
        self.refused: tuple[str, str] | None = None

    def unfinished(self, row: FormRow) -> bool:
        """The 9 of 905 is under the range, and no mistake until Enter."""
        text = row.editor.typed()
        begun = len(text) < 3 and row.editor.has_focus
        return begun and (row.key, text) != self.refused

    def enter(self, key: str, text: str) -> None:
        super().enter(key, text)
        self.texts[key] = text


class TypedReadingDialog(FormDialog[Row]):
    HELP_TEXT = N_(
        "Enter goes to the next field that the reading needs, and adds it after the last. Enter on "
        "a blank field leaves it out. The temperature and the time stay from the last reading: ↑ "
        "and ↓ reach them. On the Measure step, typing a digit begins a reading."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "onward", N_("Next field, or add"), priority=True),
        Binding("f5,ctrl+s", "submit", N_("Add the reading")),
    ]

    def __init__(self, session: Session, first_key: str = "") -> None:
        super().__init__(_("Type a reading for “{name}”").format(name=session.array.title()))
        self._session, self._first_key = session, first_key
        # Closing the dialog by mistake must not lose the figures.
        self.drafts = session.drafts
        self._reading = session.half_typed.setdefault(session.array.id, Reading())
        self._keys = [*typed_fields(session.folder.job, session.array), "when"]
        # Fields that need no stop: passed over now, or left out of the last reading too.
        self._passed: set[str] = set()
        self._carried: dict[str, Any] = {}
        self._carry_over()
        notes = {key: partial(self._carried_note, key) for key in self._carried}
        self._form = _ReadingForm(self._reading, self._keys, notes=notes)
        self._queried_w_m2: float | None = None
        # Paused instruments record nothing, and those that send everything leave nothing to add.
        # Either way the user means a whole reading, and Enter must not end it at the first field.
        measurement = session.measure()
        self._all_by_hand = False
        self._all_by_hand = measurement.status.board_connected and (
            measurement.recorder.paused or not self._needed()
        )

    def _carry_over(self) -> None:
        session, last = self._session, self._session.last_typed
        if last is None:
            return
        for group in (_TEMPERATURES, ELECTRICAL):
            if any(last.values[key] is not None for key in group):
                self._passed |= {key for key in group if last.values[key] is None}
        # The air is the same all over the roof, but each plane has its own heat.
        keys = ["when", "ambient_c", *(["module_c"] if last.plane_id == session.plane.id else [])]
        oldest_s = session.now() - session.folder.job.acceptance.max_age_slow_s
        for key in keys:
            if last.values[key] not in (None, "") and last.typed_s[key] >= oldest_s:
                self._carried[key] = last.values[key]
                if getattr(self._reading, key) in (None, ""):
                    setattr(self._reading, key, last.values[key])

    def _is_carried(self, key: str) -> bool:
        untouched = key not in self._form.texts
        return (
            untouched and key in self._carried and getattr(self._reading, key) == self._carried[key]
        )

    def _carried_note(self, key: str, _value: object) -> str:
        return _("as in the last reading") if self._is_carried(key) else ""

    def body(self) -> ComposeResult:
        text = _(
            "Fill in what you measured. With no board: irradiance, a temperature, and either "
            "voltage and current or a power."
        )
        measurement = self._session.measure()
        if measurement.status.connected and measurement.recorder.paused:
            paused = _("This form is for hand instruments. To record instead, press Esc, then F5.")
            yield Static(marks.warning(paused))
        yield Static(marks.muted(text + "\n"))
        yield self._form

    def take_keys(self) -> None:
        if not self.takes_keys:
            editor = self._form.rows[next(iter(self._needed()), self._keys[0])].editor
            self.set_focus(editor)
            if self._first_key and isinstance(editor, LineEditor):
                editor.retype(self._first_key)
        super().take_keys()

    def _needed(self) -> list[str]:
        """The fields that the reading lacks, and that no instrument is sending."""
        session, measurement = self._session, self._session.measure()
        have = {key for key, value in self._reading if value not in (None, "")}
        if "when" not in have and not self._all_by_hand:
            sent = {key: measurement.latest(key) for key in READOUTS}
            have |= {key for key, row in sent.items() if row and row.source != TYPED}
        needed = [] if have & {*_LIGHT} else [*_LIGHT, "rear_w_m2"]
        if "rear_w_m2" in self._keys and self._form.texts.keys() & {*_LIGHT}:
            needed.append("rear_w_m2")
        if self._all_by_hand or not have & {*_TEMPERATURES}:
            needed += _TEMPERATURES
        no_voltage = "voltage_v" in self._passed and "voltage_v" not in have
        from_inverter = measurement.strings and (no_voltage or not self._all_by_hand)
        if not (from_inverter or have & {*POWERS} or have >= {"voltage_v", "current_a"}):
            needed += POWERS if no_voltage else ELECTRICAL
        if not (session.clock or in_window(session.folder.job, session.now())):
            needed.append("when")
        return [key for key in self._keys if key in needed and key not in have | self._passed]

    def _focused_row(self) -> FormRow | None:
        return next((row for row in self._form.rows.values() if row.editor is self.focused), None)

    def action_onward(self) -> None:
        self._form.take()
        row = self._focused_row()
        if row is None or row.problem:
            self.action_submit()
            return
        self._passed.add(row.key)
        needed = self._needed()
        later = [key for key in needed if self._keys.index(key) > self._keys.index(row.key)]
        if needed:
            self.set_focus(self._form.rows[(later or needed)[0]].editor)
        else:
            self.action_submit()

    def action_submit(self) -> None:
        if row := self._focused_row():
            self._form.refused = row.key, row.editor.typed()
            row.explain()
        super().action_submit()

    def submit(self) -> Row:
        session, job, values = self._session, self._session.folder.job, dict(self._reading)
        measurement = session.measure()
        typed = {key: self._form.texts.get(key, values[key]) for key in self._keys[:-1]}
        row = typed_row(
            typed,
            values["when"],
            session.now(),
            job.site.zone(),
            simulated=session.clock is not None or measurement.status.simulated,
            nameplate_w=job.nameplate_w(session.array),
        )
        self._query_odd_irradiance(row)
        # A carried value keeps its age, so that it is asked for again when it is old.
        typed_s = dict.fromkeys(values, session.now())
        if last := session.last_typed:
            typed_s |= {key: last.typed_s[key] for key in self._carried if self._is_carried(key)}
        session.last_typed = LastTyped(values, typed_s, session.plane.id)
        del session.half_typed[session.array.id]
        return row

    def _query_odd_irradiance(self, row: Row) -> None:
        """Ask once about an irradiance with no power: it may be a figure in the wrong field."""
        typed_w_m2 = row.irradiance_w_m2
        has_power = any(getattr(row, key) is not None for key in ELECTRICAL)
        if typed_w_m2 in (None, self._queried_w_m2) or has_power:
            return
        assert typed_w_m2
        live = self._session.measure().latest("irradiance_w_m2")
        board_w_m2 = live.irradiance_w_m2 if live and live.source != TYPED else None
        taken_now = not dict(self._reading)["when"]
        if typed_w_m2 < self._session.folder.job.acceptance.min_irradiance_w_m2:
            problem = _("An irradiance of {typed} W/m² is too low to count.")
        elif board_w_m2 and taken_now and abs(typed_w_m2 / board_w_m2 - 1) > _SAME_SUN:
            problem = _("You typed {typed} W/m², but the board reads {board} W/m².")
        else:
            return
        self._queried_w_m2 = typed_w_m2
        editor = self._form.rows["irradiance_w_m2"].editor
        self.set_focus(editor)
        if isinstance(editor, LineEditor):
            editor.select_all()
        problem = problem.format(typed=num(typed_w_m2), board=num(board_w_m2, 0))
        raise InputError(problem + " " + _("Correct it, or press Enter to keep it."))

    def on_form_checked(self, event: Form.Checked) -> None:  # type: ignore[override]
        # The last keystroke's message may arrive after Enter has raised the query.
        if self._queried_w_m2 and dict(self._reading)["irradiance_w_m2"] == self._queried_w_m2:
            event.prevent_default()

    def action_cancel(self) -> None:
        self._form.take()
        for key in filter(self._is_carried, self._carried):
            self._reading.enter(key, "")
        super().action_cancel()
