"""Which column of a log plays which role, with each column's unit and a value from it."""

from collections.abc import Sequence

from textual.app import ComposeResult
from textual.containers import Container, Vertical
from textual.widgets import Static

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.formats.logs.headers import Header
from pvcem.formats.logs.layout import Layout
from pvcem.formats.logs.remarks import Origin, listed
from pvcem.formats.logs.roles import COMBINED, NONE, ROLES, STATE_ROLES, Question
from pvcem.formats.logs.words import units_of
from pvcem.tui import marks
from pvcem.tui.widgets.editors import Picker

_AUTOMATIC, _UNDECIDED = "", "?"


def _shown(name: str) -> str:
    """All of Home Assistant's entities begin alike, and the line is short."""
    return name.removeprefix("sensor.")


class _Line(Container):
    def __init__(self, log: Layout, headers: Sequence[Header], role: str, label: str) -> None:
        super().__init__(classes="line")
        self._log, self._headers, self.role, self.label = log, headers, role, label
        self._groups: dict[str, list[Header]] = {}
        self.column = Picker({}, _AUTOMATIC)
        self.column.hint = _("Change it with ← and →")
        self.unit = Picker({"": ""}, "")
        self.unit.hint = _("The column's unit")
        self._example = Static(classes="example", markup=False)
        self._shown: list[Header] | None = None

    def compose(self) -> ComposeResult:
        yield Static(self.label, markup=False)
        yield self.column
        if self.role in ROLES:
            yield self.unit
        else:
            self._example.styles.column_span = 2
        yield self._example

    def offer(
        self, used: Sequence[str] = (), doubtful: Sequence[Header] = (), blank: str = "–"
    ) -> None:
        """First what was found by itself, or else the columns to choose from."""
        quantity = ROLES[self.role].quantity if self.role in ROLES else None
        rest = sorted(self._headers, key=lambda header: header.quantity != quantity)
        groups = [[header] for header in doubtful]
        groups += [list(doubtful)] if doubtful and self.role in COMBINED else []
        groups += [[header] for header in rest if header not in doubtful]
        self._groups = {"+".join(f"#{h.place + 1} {h.text}" for h in g): g for g in groups}
        first = {_AUTOMATIC: listed(list(map(_shown, used)), 2) or blank}
        first = {_UNDECIDED: "! " + _("Choose one")} if doubtful else first
        names = {
            key: " + ".join(_shown(h.name) for h in group) for key, group in self._groups.items()
        }
        self.column.options = first | names | {NONE: _("Leave it out")}
        self._groups[_AUTOMATIC] = [header for header in self._headers if header.name in used]
        self.column.put(next(iter(first)))
        self.on_edited()

    def named(self) -> list[str]:
        """As --column would name them."""
        names = [header.name for header in self._headers]
        headers = self._groups.get(self.column.value, [])
        return [h.name if names.count(h.name) < 2 else f"#{h.place + 1}" for h in headers] or [NONE]

    def on_edited(self) -> None:
        headers = self._groups.get(self.column.value, [])
        if headers == self._shown:
            return
        self._shown = headers
        cells = self._log.cells(headers[0]) if headers else []
        self._example.update(
            "".join(filter(str.isprintable, cells[len(cells) // 2])) if cells else ""
        )
        names = units_of(ROLES[self.role].quantity) if self.role in ROLES else []
        self.unit.visible = bool(headers and names)
        if headers and names:
            own = headers[0].unit.name if headers[0].unit else f"{names[0]}?"
            self.unit.options = {"": own} | {name: name for name in names if name != own}
            self.unit.put("")


class ColumnMap(Vertical):
    DEFAULT_CSS = "ColumnMap { height: auto; }"

    def __init__(self, log: Layout, headers: Sequence[Header]) -> None:
        super().__init__()
        labels = {"date": _("Date, if apart"), "time": _("Time"), "device": _("Device")}
        labels |= {key: _(role.label) for key, role in ROLES.items() if key != "load"}
        self._lines = {role: _Line(log, headers, role, label) for role, label in labels.items()}
        self._left = Static(markup=False)

    def compose(self) -> ComposeResult:
        titles = [Static(marks.muted(text)) for text in ("", _("Column"), _("Unit"))]
        yield Container(*titles, Static(_("Example"), classes="example"), classes="line")
        for place, line in enumerate(self._lines.values()):
            yield line.set_class(place % 2 == 1, "-stripe")
        yield self._left

    def show(self, origin: Origin | None) -> None:
        """What a reading of the file chose, on each line that the user has not answered."""
        used = dict(origin.used) if origin else {}
        used["date"], used["time"] = used.get("time", [])[:-1], used.get("time", [])[-1:]
        used["device"] = [origin.device] if origin and origin.device else []
        for role, line in self._lines.items():
            # Most logs have no battery and no limit, so these lines show only when they are found.
            line.display = (
                role not in STATE_ROLES or role in used or line.column.value != _AUTOMATIC
            )
            if line.column.value == _AUTOMATIC:
                line.offer(used.get(role, []), blank="–" if origin else _("Automatic"))
        left = origin.rows()[len(origin.used) :] if origin else []
        self._left.update(marks.muted("\n".join(f"{label}: {text}" for label, text in left)))
        self._left.display = bool(left)

    def ask(self, question: Question) -> None:
        line = self._lines[question.role]
        line.offer([], question.headers)
        line.column.focus()

    def focus_first(self) -> None:
        self._lines["irradiance"].column.focus()

    def chosen(self) -> tuple[dict[str, list[str]], dict[str, str]]:
        """The columns and the units that the user set, by role."""
        lines = self._lines.values()
        for line in (line for line in lines if line.column.value == _UNDECIDED):
            line.column.focus()
            text = _("Several columns could be “{role}”. Choose with ← and →.")
            raise InputError(text.format(role=line.label))
        return (
            {line.role: line.named() for line in lines if line.column.value != _AUTOMATIC},
            {line.role: line.unit.value for line in lines if line.unit.value},
        )
