"""An inverter's address, what it says of itself, and which string is on each of its inputs."""

from typing import Annotated, ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content

from pvcem.core.errors import InputError
from pvcem.core.fields import Choice, Text
from pvcem.core.i18n import N_, _, num
from pvcem.core.row import INVERTER
from pvcem.job.folder import owner_of
from pvcem.job.plant import Array, Inverter
from pvcem.job.section import Section
from pvcem.link.inverter import matching, text
from pvcem.link.inverter.address import parse_address
from pvcem.link.inverter.known import MAKERS
from pvcem.link.inverter.reading import Input
from pvcem.link.inverter.status import InverterStatus
from pvcem.tui import marks
from pvcem.tui.dialogs.base import Dialog
from pvcem.tui.session import Session
from pvcem.tui.widgets.form import Form
from pvcem.tui.widgets.key_bar import HintLine
from pvcem.tui.widgets.table import Cell, Table

_REFRESH_S = 0.2
# The lines of a screen that are not left for inputs.
_OTHER_LINES, _LEAST_INPUTS = 12, 3
_FIELDS = Inverter.described()
_ADDRESS = Text(
    N_("Its address"),
    hint=N_("Like 192.168.1.50, COM5, or solarman://, udp:// or http://192.168.1.50"),
)
_MAKER = Choice(N_("Maker"), MAKERS)


class _Where(Section):
    """Apart from the job, so that a half-typed address is never connected to."""

    address: Annotated[str, _ADDRESS] = ""
    unit: Annotated[int | None, _FIELDS["unit"]] = None
    maker: Annotated[str | None, _MAKER] = None
    kind: Annotated[str, _FIELDS["kind"]] = "string"


class _Inputs(Table, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "screen.move(-1)", show=False),
        Binding("down", "screen.move(1)", show=False),
        Binding("left", "screen.turn(-1)", show=False),
        Binding("right,space", "screen.turn(1)", show=False),
    ]
    hint = ""


class InverterDialog(Dialog[None]):
    HELP_TEXT = N_(
        "Type the inverter's IP address, or the port of an RS-485 adapter, and press Enter. "
        "Nothing is ever written to the inverter. Then say which string is on each input: Enter "
        "takes them in order, and the arrows change one. If in doubt, shade a module for a "
        "moment, while paused, and see which input falls."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "connect", N_("Connect"), priority=True),
        Binding("enter", "in_order", N_("Match in order"), priority=True),
        Binding("enter", "done", N_("Done"), priority=True),
        Binding("f5", "accept_serial", N_("Accept the new one")),
        Binding("f4", "inverter(1)", N_("Next inverter")),
        Binding("pagedown", "inverter(1)", show=False, priority=True),
        Binding("pageup", "inverter(-1)", show=False, priority=True),
        Binding("f6", "add", N_("Add an inverter")),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(_("Inverter"))
        self._session = session
        self._measurement = session.measure(record=False)
        self._job = session.folder.job
        self._part = self._job.inverter_of(session.array)
        self._place = 0
        self._keys: object = ()
        self._turning: tuple[int, list[tuple[Array, str, int | None]]] | None = None
        self._added: list[Inverter] = []
        self._shown = self._stored()
        self._form = Form(self._stored())
        self._state, self._inputs = Table(), _Inputs(right=[1, 2, 3])

    def body(self) -> ComposeResult:
        yield from (self._form, self._state, self._inputs)

    def on_mount(self) -> None:
        self._turn_to(self._part)
        self.set_interval(_REFRESH_S, self._show)

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        self._show()

    def _stored(self) -> _Where:
        part = self._part
        key = part.maker.partition("-")[0]
        maker = key if key in MAKERS else None
        return _Where(address=part.address, unit=part.unit, maker=maker, kind=part.kind)

    def _fill_form(self) -> None:
        self._shown = self._stored()
        self._form.show(self._stored())

    @property
    def _status(self) -> InverterStatus | None:
        statuses = self._measurement.recorder.inverters.statuses()
        return next((each for each in statuses if each.id == self._part.id), None)

    def _listed(self) -> list[Input]:
        """The inputs that can be matched: those in use, and empty ones that have a string."""
        status = self._status
        if not (status and status.reading) or status.problem:
            return []
        if status.reading.modules or status.wiring.why_ac:
            return status.reading.modules
        taken = {array.input for array in self._job.arrays_of(self._part)}
        return [each for each in status.reading.inputs if each.used or each.number in taken]

    def _can_turn(self, listed: list[Input]) -> bool:
        """An only string has all the micro-inverters' modules."""
        return bool(listed) and not (listed[0].module and len(self._job.arrays) == 1)

    def _proposal(self) -> dict[int, Array]:
        status = self._status
        if not (status and status.reading and self._listed()) or status.wiring.inputs:
            return {}
        return dict(matching.in_order(self._job, self._part, status.reading))

    def _changed(self) -> None:
        self._session.unsaved = True
        self._measurement.job_changed()

    def _show(self) -> None:
        status = self._status
        if status and matching.adopt(self._part, status):
            self._changed()
            if self.focused is self._inputs:
                self._fill_form()
        state = self._state_rows(status)
        self._state.show(state)
        listed, proposal = self._listed(), self._proposal()
        self._place = max(min(self._place, len(listed) - 1), 0)
        room = max(self.size.height - _OTHER_LINES - 2 * len(state[2:]), _LEAST_INPUTS)
        first = max(min(self._place - room // 2, len(listed) - room), 0)
        rows = [
            self._input_row(each, place == self._place, proposal)
            for place, each in enumerate(listed[first : first + room], first)
        ]
        title = _("Input") + (f" ({len(listed)})" if len(listed) > room else "")
        self._inputs.show(rows, [title, "V", "A", "W", _("String")] if rows else ())
        hint = _("↑ and ↓ choose the input. ← and → change its string")
        if listed and listed[0].module:
            hint = _("← and → choose the string that begins at this module")
        self._inputs.hint = hint if self._can_turn(listed) else _("↑ goes back to the address")
        keys = (
            self.focused,
            bool(proposal),
            bool(rows),
            status and (status.connected, status.expected_serial),
        )
        if keys != self._keys:
            self._keys = keys
            self.refresh_bindings()
            self.query_one(HintLine).refresh()

    def _state_rows(self, status: InverterStatus | None) -> list[list[Cell]]:
        if status is None:
            return [[""], [marks.muted(_("Type its address and press Enter."))]]
        lines: list[Cell] = [""]
        if status.identity and status.reading:
            power = f" · {_('AC power')} {num(status.reading.ac_power_w, 0)} W"
            line = marks.good(text.identity_text(status.identity) + power)
            lines.append(line + " " + marks.simulated_badge() if status.simulated else line)
            if house := text.house_lines(status.reading):
                lines.append(marks.muted(" · ".join(house)))
        elif not status.settled:
            lines.append(marks.muted(_("Looking for the inverter. This can take 20 s…")))
        hidden = (
            ("simulated", "unmatched", "modules_unmatched") if self._proposal() else ("simulated",)
        )
        for notice in (each for each in status.notices if each.code not in hidden):
            mark = marks.problem if notice == status.problem else marks.warning
            lines.append(mark(notice.message))
        return [[line] for line in lines]

    def _input_row(self, each: Input, current: bool, proposal: dict[int, Array]) -> list[Cell]:
        arrays = self._on(each.number)
        name = Content(", ".join(map(self._label, arrays)))
        if each.number in proposal:
            name = marks.muted(self._label(proposal[each.number]) + " ?")
        label = f"{each.number} {each.module}".strip()
        if current and self.focused is self._inputs:
            if self._can_turn([each]):
                name = Content.assemble(("◂ ", "$primary"), name or "–", (" ▸", "$primary"))
            return [marks.strong(f"▸ {label}"), *text.input_cells(each), name]
        return [f"  {label}", *text.input_cells(each), "  " + (name or Content("–"))]

    def _on(self, number: int) -> list[Array]:
        status, arrays = self._status, self._job.arrays_of(self._part)
        if status and status.wiring.modules:
            modules = status.wiring.modules
            return [a for a in arrays if any(e.number == number for e in modules.get(a.id, ()))]
        # An inverter's only array has its inputs without being matched.
        if status and len(arrays) == 1 and arrays[0].input is None and status.wiring.inputs:
            return arrays
        return [array for array in arrays if array.input == number]

    def _label(self, array: Array) -> str:
        if len(self._job.planes) == 1:
            return array.title()
        return f"{array.title()} · {self._job.plane_of(array).title()}"

    def _turn_to(self, part: Inverter) -> None:
        self._part, self._place, self._turning = part, 0, None
        inverters = self._job.inverters
        place = next(n for n, each in enumerate(inverters, 1) if each is part)
        count = f" ({place}/{len(inverters)})" if len(inverters) > 1 else ""
        self.query_one("#dialog").border_title = Content(part.title() + count)
        self._fill_form()
        self.show_problem("")
        connected = (status := self._status) and status.connected
        self.set_focus(self._inputs if connected else self._form.rows["address"].editor)
        self._show()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        status, listing = self._status, self.focused is self._inputs
        if action == "connect":
            return not listing
        if action == "in_order":
            return listing and bool(self._proposal())
        if action == "done":
            answered = bool(status and status.connected and not status.problem)
            return listing and answered and not self._proposal()
        if action == "accept_serial":
            return bool(status and status.connected and status.expected_serial)
        return action != "inverter" or len(self._job.inverters) > 1

    def action_connect(self) -> None:
        self._form.take()
        where, part = self._form.section, self._part
        assert isinstance(where, _Where)
        if wrong := next((row for row in self._form.rows.values() if row.problem), None):
            self.set_focus(wrong.editor)
            return
        try:
            if where.address:
                parse_address(where.address)
        except InputError as error:
            self.show_problem(str(error))
            return
        part.address = where.address
        # What has been found since the form was filled stays, unless the user typed over it.
        if where.kind != self._shown.kind:
            part.kind = where.kind
        if where.unit != self._shown.unit:
            part.unit = where.unit
        if where.maker != self._shown.maker:
            part.maker = where.maker or ""
        self._changed()
        self._fill_form()
        self.show_problem("")
        if part.address:
            self.set_focus(self._inputs)

    def action_in_order(self) -> None:
        self._turning = None
        for number, array in self._proposal().items():
            matching.match(self._job, self._part, number, array)
        self._rewired()

    def _rewired(self) -> None:
        # A string that is only passed on the way must not get a reading.
        self._measurement.recorder.pause()
        self._changed()
        ids = {array.id for array in self._job.arrays_of(self._part)}
        if any(
            owner_of(log) in ids and INVERTER in log.name for log in self._session.folder.logs()
        ):
            words = _(
                "Readings already logged stay with the string that took them. If it was the wrong "
                "one, take its inverter log out of the readings folder."
            )
            self.show_problem(words)
        self._show()

    def action_done(self) -> None:
        self.action_cancel()

    def action_cancel(self) -> None:
        for part in self._added:
            if not part.address and not self._job.arrays_of(part):
                self._session.folder.remove(part)
        self.dismiss(None)

    def action_accept_serial(self) -> None:
        if (status := self._status) and matching.adopt(self._part, status, replacing=True):
            self._changed()
            self._show()

    def action_move(self, by: int) -> None:
        if self._place + by < 0:
            self.set_focus(self._form.rows["address"].editor)
        self._place += by
        self._show()

    def action_turn(self, by: int) -> None:
        if not self._can_turn(listed := self._listed()):
            return
        number = listed[min(self._place, len(listed) - 1)].number
        if self._proposal():
            self.action_in_order()
        # Each turn starts again from how things stood, so the strings that it passes stay put.
        if self._turning is None or self._turning[0] != number:
            arrays = matching.candidates(self._job, self._part)
            self._turning = number, [(each, each.inverter_id, each.input) for each in arrays]
        options: list[Array | None] = [None, *(each for each, *_was in self._turning[1])]
        held = next((a for a in self._job.arrays_of(self._part) if a.input == number), None)
        place = next(n for n, each in enumerate(options) if each is held)
        for each, inverter_id, old in self._turning[1]:
            each.inverter_id, each.input = inverter_id, old
        matching.match(self._job, self._part, number, options[(place + by) % len(options)])
        self._rewired()

    def action_inverter(self, by: int) -> None:
        inverters = self._job.inverters
        place = next(n for n, each in enumerate(inverters) if each is self._part)
        self._turn_to(inverters[(place + by) % len(inverters)])

    def action_add(self) -> None:
        self._added.append(self._session.folder.add(Inverter()))
        self._turn_to(self._added[-1])
        self._changed()
