"""Add any number of similar strings in one go, or import the designer's list."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import create_model
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from pvcem.core.errors import InputError
from pvcem.core.fields import Choice, Whole
from pvcem.core.i18n import N_, _
from pvcem.job.model import MOST_ARRAYS
from pvcem.job.module import Module
from pvcem.job.plant import Array, Inverter, Plane
from pvcem.job.section import Part, Section
from pvcem.job.sheet_templates import write_template
from pvcem.job.string_list import SheetImport, import_sheet
from pvcem.tui.background import in_thread, start
from pvcem.tui.dialogs.base import Confirm, FormDialog
from pvcem.tui.dialogs.choose import Choose
from pvcem.tui.dialogs.pick_file import PickFile
from pvcem.tui.part_text import azimuth_note, described
from pvcem.tui.session import Session
from pvcem.tui.widgets.form import Form, lined_up

_NEW = "+"
_SHEETS = (".csv", ".txt", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def _link(label: str, parts: Sequence[Part], new: str, chosen: str) -> Any:
    options = {part.id: described(part) for part in parts} | {_NEW: new}
    return Annotated[str, Choice(label, options)], chosen


class AddStringsDialog(FormDialog[Array | SheetImport]):
    """Adds them to the job and dismisses with the first, or dismisses with an imported list."""

    HELP_TEXT = N_(
        "The new strings start as copies of the selected one, with its cable. They share their "
        "plane, module type and inverter, so each of those is typed only once. F6 reads a list of "
        "strings or of serial numbers from a spreadsheet, and F7 writes one to fill in."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f5", "submit", N_("Add")),
        Binding("f6", "import_list", N_("Import a list")),
        Binding("f7", "template", N_("Template")),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(_("Add strings"))
        self._session = session
        self._folder, self._like = session.folder, session.array
        job, like, plane = session.folder.job, session.array, session.plane
        # A new job's blank string is the first of them, and is all that there is to link to.
        self._blank = len(job.arrays) == 1 and not (like.series or like.declared_w)
        fields: dict[str, Any] = {
            "count": (Annotated[int, Whole(N_("Number of strings"), "", 1, MOST_ARRAYS)], 1),
            "series": (Annotated[int | None, Array.described()["series"]], like.series),
            "plane_id": _link(N_("Plane"), job.planes, N_("A new plane"), like.plane_id),
            "module_id": _link(N_("Module"), job.modules, N_("A new module type"), like.module_id),
            "inverter_id": _link(
                N_("Inverter"), job.inverters, N_("A new inverter"), like.inverter_id
            ),
        }
        self._order: Any = create_model("Order", __base__=Section, **fields)()
        self._plane = Plane(tilt_deg=plane.tilt_deg, mounting=plane.mounting)

    def body(self) -> ComposeResult:
        if self._blank:
            yield Form(self._order, ["count", "series"])
            return
        yield from lined_up(
            Form(self._order, ["count", "series", "plane_id"]),
            Form(
                self._plane,
                ["tilt_deg", "azimuth_deg"],
                notes={"azimuth_deg": azimuth_note},
                shown=lambda _key: self._order.plane_id == _NEW,
            ),
            Form(self._order, ["module_id", "inverter_id"]),
        )

    def on_form_changed(self) -> None:
        for form in self.query(Form):
            form.explain()

    def action_import_list(self) -> None:
        async def read(path: Path) -> None:
            folder = self._session.snapshot()[0]
            try:
                result = await in_thread(lambda: import_sheet(folder, path))
            except InputError as error:
                self.show_problem(str(error))
                return
            if not result.warnings:
                self.dismiss(result)
                return
            text = "\n\n".join(f"! {notice.message}" for notice in result.warnings)
            self.app.push_screen(Confirm(path.name, text, _("Import")), partial(confirmed, result))

        def confirmed(result: SheetImport, agreed: bool | None) -> None:
            if agreed:
                self.dismiss(result)

        def chosen(path: Path | None) -> None:
            if path:
                start(self, partial(read, path))

        title = _("A list of strings or of serial numbers")
        self.app.push_screen(PickFile(title, _SHEETS, self._folder.path), chosen)

    def action_template(self) -> None:
        def write(of_serials: bool | None) -> None:
            if of_serials is None:
                return
            try:
                path = write_template(self._folder, None, of_serials=of_serials)
            except InputError as error:
                self.show_problem(str(error))
                return
            text = _("Wrote {path}. Fill it in, and import it with F6.")
            self.notify(text.format(path=path), timeout=15, markup=False)

        options = [(_("Strings"), False), (_("Module serial numbers"), True)]
        self.app.push_screen(Choose(_("Template"), options), write)

    def submit(self) -> Array:
        folder, order, like = self._folder, self._order, self._like
        if order.plane_id == _NEW and None in (self._plane.tilt_deg, self._plane.azimuth_deg):
            raise InputError(_("Type the new plane's tilt and azimuth."))
        array = Array(series=order.series, parallel=like.parallel, losses=like.losses.model_copy())
        if (order.series, order.module_id) == (like.series, like.module_id):
            array.declared_w = like.declared_w
        if self._blank:
            if order.count > 1:
                folder.add_arrays(array, order.count - 1)
            like.series = order.series
            for each in folder.job.arrays:
                if not folder.is_blank(each):
                    each.mark_origin()
            return like
        added = folder.add_arrays(array, order.count)
        for each in added:
            each.mark_origin()
        new = {"plane_id": self._plane, "module_id": Module(), "inverter_id": Inverter()}
        for link, part in new.items():
            chosen = folder.add(part).id if getattr(order, link) == _NEW else getattr(order, link)
            for each in added:
                setattr(each, link, chosen)
        return array
