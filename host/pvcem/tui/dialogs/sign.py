"""Ask who signs, with which certificate and password, and sign the job's report."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, cast

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Static

from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _
from pvcem.job.folder import JobFolder
from pvcem.job.home import Preferences
from pvcem.tui import marks
from pvcem.tui.background import in_thread, start
from pvcem.tui.dialogs.base import Dialog
from pvcem.tui.dialogs.pick_file import PickFile, typed_path
from pvcem.tui.widgets.editors import Edited, LineEditor, Picker

if TYPE_CHECKING:
    from pvcem.report.form import Role
    from pvcem.signing.sign import Signed


class SignDialog(Dialog["Signed"]):
    REOPENS = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "onward", N_("Next field, or sign"), priority=True),
        Binding("f2", "browse", N_("Find the file")),
        Binding("down", "app.focus_next", show=False),
        Binding("up", "app.focus_previous", show=False),
    ]

    def __init__(self, open_folder: Callable[[], JobFolder], role: str) -> None:
        super().__init__(_("Sign the report"))
        self._open_folder = open_folder
        self._role = Picker({"installer": _("The installer"), "client": _("The client")}, role)
        self._role.hint = _("Change it with ← and →")
        self._certificate = LineEditor()
        self._certificate.hint = _("A .p12 or .pfx file, with its private key.")
        self._password = LineEditor()
        self._password.password = True
        self._password.hint = _("Neither the password nor the key is stored.")
        self._progress = Static()
        self._signing = False

    @property
    def _preferences(self) -> Preferences:
        return cast(Preferences, self.app.preferences)  # type: ignore[attr-defined]

    def body(self) -> ComposeResult:
        yield Static(marks.strong(_("Who signs")))
        yield self._role
        yield Static(marks.strong("\n" + _("Digital certificate")))
        yield self._certificate
        yield Static(marks.strong("\n" + _("Password")))
        yield self._password
        yield self._progress

    def on_mount(self) -> None:
        self._offer_own_certificate()

    def on_edited(self, _event: Edited) -> None:
        if self.focused is self._role:
            self._offer_own_certificate()

    def _offer_own_certificate(self) -> None:
        own = self._preferences.certificate
        if self._certificate.value in ("", own):
            self._certificate.put(own if self._role.value == "installer" else "")

    def action_browse(self) -> None:
        def chosen(path: Path | None) -> None:
            if path:
                self._certificate.put(str(path))
                self._password.focus()

        self.app.push_screen(PickFile(_("Digital certificate"), (".p12", ".pfx")), chosen)

    def action_cancel(self) -> None:
        # Once begun, the file is written: the user must see that it was.
        if not self._signing:
            super().action_cancel()

    def action_onward(self) -> None:
        if self.focused is self._role or (self.focused is self._certificate and self._typed()):
            self.focus_next()
        elif not self._typed():
            self.action_browse()
        elif not self._signing:
            self._signing = True
            start(self, self._sign)

    def _typed(self) -> bool:
        return bool(self._certificate.value.strip())

    async def _sign(self) -> None:
        path, password = typed_path(self._certificate.value), self._password.value
        as_installer = self._role.value == "installer"

        def sign() -> "Signed":
            from pvcem.signing.certificate import load_identity
            from pvcem.signing.sign import sign_job

            identity = load_identity(path, password)
            role: Role = "installer" if as_installer else "client"
            return sign_job(self._open_folder(), identity, role, None)

        self._password.put("")
        self.show_problem("")
        self._progress.update(_("Signing…"))
        try:
            signed = await in_thread(sign)
        except InputError as error:
            self._signing = False
            self._progress.update("")
            self.show_problem(str(error))
            return
        if as_installer:
            self._preferences.certificate = str(path.absolute())
            self._preferences.save()
        self.dismiss(signed)
