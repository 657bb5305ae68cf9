"""Pick one thing from a list that narrows as one types. The command palette is one of these."""

from collections.abc import Sequence
from typing import ClassVar, TypeVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widgets import Input, OptionList
from textual.widgets.option_list import Option

from pvcem.core.i18n import N_, _
from pvcem.core.words import fold_accents
from pvcem.tui.dialogs.base import Dialog
from pvcem.tui.widgets.editors import LineEditor

T = TypeVar("T")


class ListDialog(Dialog[T]):
    """A line to type in above a list. The arrows move in the list while the line keeps focus."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "pick", N_("Choose"), priority=True),
        Binding("up", "move('cursor_up')", show=False, priority=True),
        Binding("down", "move('cursor_down')", show=False, priority=True),
        Binding("pageup", "move('page_up')", show=False, priority=True),
        Binding("pagedown", "move('page_down')", show=False, priority=True),
    ]

    def __init__(self, title: str, placeholder: str) -> None:
        super().__init__(title)
        self.line = LineEditor(placeholder=placeholder)
        self.list = OptionList(compact=True, markup=False)
        self.list.can_focus = False

    def body(self) -> ComposeResult:
        yield self.line
        yield self.list

    def offer(self, labels: Sequence[Content | str], highlighted: int = 0) -> None:
        self.list.set_options(labels or [Option(_("Nothing matches."), disabled=True)])
        self.list.highlighted = highlighted if labels else None

    async def action_move(self, action: str) -> None:
        await self.list.run_action(action)

    def on_option_list_option_selected(self) -> None:
        self.action_pick()

    def action_pick(self) -> None:
        raise NotImplementedError


class Choose(ListDialog[T]):
    def __init__(
        self, title: str, options: Sequence[tuple[Content | str, T]], highlighted: int = 0
    ) -> None:
        super().__init__(title, _("Type to search"))
        self._options = self._matching = options
        self._first = highlighted
        self._search = ""

    def on_mount(self) -> None:
        self.offer([label for label, _value in self._options], self._first)

    def on_input_changed(self, event: Input.Changed) -> None:
        self._narrow()

    def _narrow(self) -> None:
        if self.line.value != self._search:
            self._search = self.line.value
            self.show(self._options, keep_place=False)

    def show(self, options: Sequence[tuple[Content | str, T]], *, keep_place: bool = True) -> None:
        words, place = fold_accents(self._search).split(), self.list.highlighted
        held = self._matching[place][1] if keep_place and place is not None else None
        self._options = options
        self._matching = [
            option
            for option in options
            if all(word in fold_accents(str(option[0])) for word in words)
        ]
        place = next((n for n, (_label, value) in enumerate(self._matching) if value is held), 0)
        self.offer([label for label, _value in self._matching], place)

    def action_pick(self) -> None:
        self._narrow()
        if self.list.highlighted is not None:
            self.dismiss(self._matching[self.list.highlighted][1])
