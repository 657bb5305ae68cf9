"""The settings that decide what passes and which readings count."""

from functools import partial

from textual.app import ComposeResult

from pvcem.core.i18n import _
from pvcem.job.power import Acceptance
from pvcem.tui.dialogs.base import Dialog
from pvcem.tui.pane import Pane
from pvcem.tui.widgets.form import Form


def _default(key: str, value: object) -> str:
    usual = Acceptance.model_fields[key].default
    shown = Acceptance.described()[key].show(usual)
    return "" if usual in (value, None) else _("default: {value}").format(value=shown)


class AcceptanceDialog(Dialog[None]):
    def __init__(self, pane: Pane) -> None:
        super().__init__(_("What passes, and which readings count"))
        self._pane = pane
        self.drafts = pane.session.drafts

    def body(self) -> ComposeResult:
        settings = self._pane.job.acceptance
        yield Form(settings, notes={key: partial(_default, key) for key in settings.described()})

    def on_form_changed(self, event: Form.Changed) -> None:
        self._pane.changed((id(event.section), event.key))

    def action_cancel(self) -> None:
        if self.query_one(Form).take():
            self._pane.changed()
        super().action_cancel()
