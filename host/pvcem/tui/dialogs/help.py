"""What the screen in hand is for, and every key that works on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from textual.app import ComposeResult
from textual.binding import Binding
from textual.content import Content
from textual.dom import DOMNode
from textual.screen import Screen
from textual.widgets import Static

from pvcem.core.i18n import _
from pvcem.tui.dialogs.base import Dialog
from pvcem.tui.widgets.key_bar import key_name
from pvcem.tui.widgets.table import Table


@dataclass
class Key:
    node: DOMNode
    binding: Binding
    name: str

    @property
    def text(self) -> str:
        return _(self.binding.tooltip or self.binding.description)


def described_keys(screen: Screen[Any]) -> list[Key]:
    """Our own active keys, one entry for each action. Textual's are described in English."""
    keys: dict[tuple[DOMNode, str], Key] = {}
    for node, binding, _enabled, _tooltip in screen.active_bindings.values():
        theirs = {
            each.action
            for cls in type(node).__mro__
            if cls.__module__.startswith("textual.")
            for each in Binding.make_bindings(vars(cls).get("BINDINGS", ()))
        }
        if binding.description and (binding.show or binding.action not in theirs):
            name = key_name(binding).replace("^", "Ctrl+")
            if (node, binding.action) in keys:
                keys[node, binding.action].name += f", {name}"
            else:
                keys[node, binding.action] = Key(node, binding, name)
    return list(keys.values())


class HelpDialog(Dialog[None]):
    def __init__(self, screens: Sequence[Screen[Any]]) -> None:
        """For the last of `screens`. A dialog with no help text shows that of its step."""
        super().__init__(_("Help"))
        texts = (getattr(getattr(each, "pane", each), "HELP_TEXT", "") for each in screens[::-1])
        self._about = next(filter(None, texts), "")
        self._keys = [(key.name, key.text) for key in described_keys(screens[-1])]

    def body(self) -> ComposeResult:
        if self._about:
            yield Static(_(self._about) + "\n", markup=False)
        keys = [
            *self._keys,
            ("Tab, ↑, ↓", _("Move between fields")),
            (_("PgUp, PgDn"), _("Scroll")),
        ]
        yield Table([(Content.styled(name, "bold $primary"), text) for name, text in keys])
        yield Static(
            "\n"
            + _(
                "Everything you type is checked and saved by itself. Numbers take a point or a "
                "comma. The mouse works on steps, fields and keys."
            ),
            markup=False,
        )
