"""The plant's strings, each with its module type, plane, cable and inverter."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container, VerticalScroll
from textual.content import Content
from textual.timer import Timer

from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _, num
from pvcem.job.catalogue import differences, known, remember
from pvcem.job.module import Module
from pvcem.job.plant import Array, Inverter
from pvcem.job.section import Part, Section
from pvcem.job.string_list import SheetImport
from pvcem.tui.dialogs.add_strings import AddStringsDialog
from pvcem.tui.dialogs.base import Confirm
from pvcem.tui.dialogs.choose_part import PartChooser, left_unused, remove_unused
from pvcem.tui.pane import Pane
from pvcem.tui.part_text import azimuth_note
from pvcem.tui.session import Session, check
from pvcem.tui.widgets.form import Form, Note
from pvcem.tui.widgets.strings import StringTable

if TYPE_CHECKING:
    from pvcem.checks.result import JobResult

# A check of a large plant would slow the typing, so it waits for a pause.
_CHECK_DELAY_S = 1.5
_CABLE = ("cable_length_m", "cable_section_mm2")
# By form: the fields that everyone is asked. The rest show with F9, or when they hold a value.
_MAIN = {
    "module": ("model", "power_w", "tolerance", "coefficient_per_c", "bifaciality"),
    "array": ("series", "parallel"),
    "plane": ("tilt_deg", "azimuth_deg", "mounting"),
    "washing": ("last",),
    "losses": _CABLE,
    "inverter": ("model", "rated_w", "max_dc_v", "kind"),
    "tests": ("voc_v", "isc_a", "voc_coefficient_per_c", "isc_coefficient_per_c", "max_system_v"),
}
# Asked of these kinds of inverter too.
_OF_KIND = {
    "hybrid": ("battery_model", "battery_kwh", "export_limit_w"),
    "micro": ("units", "export_limit_w"),
}
_COLUMNS = (("module", "array", "plane"), ("washing", "losses", "inverter", "tests"))


class PlantPane(Pane):
    DEFAULT_CSS = "PlantPane #fields { height: 1fr; }"
    HELP_TEXT = N_(
        "Describe one string, from the module's datasheet and the roof. F5 then adds any number "
        "of similar ones, or imports the designer's list. F6 takes a module or an inverter from an "
        "earlier job or a .PAN file. Give g, the cable and the last washing: if they are blank, "
        "the annex's defaults are used and the result is less certain."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f5", "add", N_("Add strings"), tooltip=N_("Add strings, or import a list")),
        Binding(
            "f6", "choose", N_("Choose"), tooltip=N_("Use a saved module or inverter, or a .PAN")
        ),
        Binding("f7", "share_cable", N_("Same cable"), tooltip=N_("Give every string this cable")),
        Binding("f8", "delete", N_("Delete"), tooltip=N_("Delete this string")),
        Binding("f9", "more", N_("More"), tooltip=N_("Show or hide the fields that few need")),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._more = False
        self._edited: dict[int, Module | Inverter] = {}
        self._check_timer: Timer | None = None
        self._table = StringTable()
        self._table.display = self._several
        notes: dict[str, Note] = {
            "azimuth_deg": azimuth_note,
            "series": self._count_note,
            "declared_w": self._declared_note,
            "coefficient_per_c": lambda g: "" if g else _("Pmax on the datasheet"),
            "power_w": lambda _w: self._contradiction_note(),
            "imp_a": lambda _a: self._contradiction_note(),
        }
        self._saved: list[Any] = []
        self._read_saved()
        self._forms = {
            name: Form(
                section,
                self._keys(name, section),
                title=self._title(name),
                notes={
                    key: partial(self._note, name, key, notes.get(key))
                    for key in section.described()
                },
                shown=partial(self._shown, name),
                id=name,
            )
            for name, section in self._sections().items()
        }

    @property
    def _several(self) -> bool:
        return len(self.job.arrays) > 1

    def _sections(self) -> dict[str, Section]:
        job, array = self.job, self.array
        return {
            "module": job.module_of(array),
            "array": array,
            "plane": job.plane_of(array),
            "washing": job.washing,
            "losses": array.losses,
            "inverter": job.inverter_of(array),
            "tests": job.module_of(array),
        }

    @staticmethod
    def _keys(name: str, section: Section) -> Sequence[str]:
        if name == "tests":
            return _MAIN[name]
        # The Orientation step has the justification.
        taken = (*_MAIN[name], *_MAIN["tests"], "justification")
        return [*_MAIN[name], *(key for key in section.described() if key not in taken)]

    def _shown(self, name: str, key: str) -> bool:
        section = self._forms[name].section
        if key in _MAIN[name] or getattr(section, key) != type(section).model_fields[key].default:
            return True
        if isinstance(section, Inverter):
            asked = self._more or key in _OF_KIND.get(section.kind, ())
            return asked and key not in section.unused_settings()
        if key == "rear_w_m2":
            return bool(self.job.module_of(self.array).bifaciality)
        if (name, key) == ("plane", "name"):
            return self._more and self._several
        return self._more

    def _title(self, name: str) -> str:
        titles = {
            "module": _("Modules"),
            "array": self.array.title() if self._several else _("String"),
            "plane": self.plane.title() if self._several else _("Orientation"),
            "washing": _("Dirt"),
            "losses": _("Cable and losses"),
            "inverter": self.job.inverter_of(self.array).title()
            if self._several
            else _("Inverter"),
            "tests": _("Datasheet, for the string tests"),
        }
        section = self._sections()[name]
        users = len(self.job.arrays_of(section)) if isinstance(section, Part) else 0
        shared = _("shared by {count} strings").format(count=users)
        return f"{titles[name]} · {shared}" if users > 1 else titles[name]

    def compose(self) -> ComposeResult:
        yield self._table
        with VerticalScroll(id="fields", can_focus=False), Container(classes="columns"):
            for names in _COLUMNS:
                yield Container(*(self._forms[name] for name in names), classes="column")

    def _count_note(self, _series: int | None) -> str:
        each_w, count = self.job.module_of(self.array).power_w, self.array.module_count()
        total_w = self.job.modules_w(self.array)
        return f"{count} × {num(each_w)} W = {num(total_w)} W" if total_w else ""

    def _declared_note(self, declared_w: float | None) -> str:
        modules_w = self.job.modules_w(self.array)
        if declared_w and modules_w and abs(declared_w / modules_w - 1) > 0.01:
            return "! " + _("the modules add up to {power} W").format(power=num(modules_w))
        return ""

    def _contradiction_note(self) -> str:
        problem = self.job.module_of(self.array).contradiction()
        return problem and f"! {problem}"

    def _read_saved(self) -> None:
        # F6 says what is wrong with a file that cannot be read.
        with suppress(InputError):
            self._saved = [*known(Module), *known(Inverter)]

    def _note(self, form: str, key: str, usual: Note | None, value: object) -> str:
        """A value that differs from the saved model's may be a typing error, so both are shown."""
        part: Any = self._forms[form].section
        for saved in (each for each in self._saved if type(each) is type(part)):
            if saved.model.casefold() == part.model.casefold() and key in differences(part, saved):
                shown = part.described()[key].show(getattr(saved, key))
                return "! " + _("saved: {value}").format(value=shown)
        return usual(value) if usual else ""

    def on_mount(self) -> None:
        self._check()

    def update_view(self) -> None:
        for name, form in self._forms.items():
            if (title := Content(self._title(name))).markup != form.border_title:
                form.border_title = title
            form.explain()
        if self._several:
            self._table.show(self.job, self.array, self.session.result)

    def changed(self, field: object = None) -> None:
        super().changed(field)
        if self._check_timer:
            self._check_timer.stop()
        self._check_timer = self.set_timer(_CHECK_DELAY_S, self._check)

    def _check(self) -> None:
        def show(result: "JobResult") -> None:
            self.session.result = result
            self._table.show(self.job, self.array, result)

        if self._several:
            self.compute(lambda folder, _array: check(folder, self.give_way), show)

    def array_changed(self) -> bool:
        self.array, self.plane = self.session.array, self.session.plane
        for name, section in self._sections().items():
            if section is not self._forms[name].section:
                self._forms[name].show(section)
        self._table.display = self._several
        self.update_view()
        self.refresh_bindings()
        return True

    def _show_changed(self, form: str) -> None:
        """After the job was changed in code. The cursor goes to what the change leaves to type."""
        self._read_saved()
        self.array_changed()
        for each in self._forms.values():
            if each.id == form or not any(row.problem for row in each.rows.values()):
                each.show()
        self.changed()
        self.screen.set_focus(next(iter(self._forms[form].rows.values())).editor)
        self._note_edit(self._forms[form].section)

    def on_form_changed(self, event: Form.Changed) -> None:
        self._note_edit(event.section)

    def _note_edit(self, section: Section) -> None:
        if isinstance(section, Module | Inverter):
            self._edited[id(section)] = section

    def on_unmount(self) -> None:
        """Only once typing is over, or each half-typed name would be remembered."""
        try:
            for part in () if self.session.clock else self._edited.values():
                if differs := remember(part):  # type: ignore[type-var]
                    advice = _("If this job's values are the right ones, press F6 in Plant.")
                    text = f"{differs} {advice}"
                    self.app.notify(text, severity="warning", timeout=15, markup=False)
        except InputError as error:
            self.app.notify(str(error), severity="error", timeout=15, markup=False)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return self._several or action not in ("delete", "share_cable")

    def action_more(self) -> None:
        self._more = not self._more
        self.update_view()
        if focused := self.screen.focused:
            self.call_after_refresh(focused.scroll_visible, animate=False)

    def action_add(self) -> None:
        def added(first: Array | SheetImport | None) -> None:
            if isinstance(first, SheetImport):
                self._take_import(first)
            elif first:
                self.session.array = first
                new_inverter = first.inverter_id != self.array.inverter_id
                blank_module = self.job.module_of(first).power_w is None
                self._show_changed(
                    "module" if blank_module else "inverter" if new_inverter else "array"
                )

        self.app.push_screen(AddStringsDialog(self.session), added)

    def _take_import(self, result: SheetImport) -> None:
        self.folder.job = result.job
        arrays = result.job.arrays
        self.session.array = next((a for a in arrays if a.id == self.array.id), arrays[0])
        self._show_changed("module")
        self.notify(result.text(), markup=False)

    def action_choose(self) -> None:
        PartChooser(self, lambda kind: self._show_changed(kind.__name__.lower())).offer()

    def action_share_cable(self) -> None:
        def share(agreed: bool | None) -> None:
            if agreed:
                for array in self.job.arrays:
                    for key in _CABLE:
                        setattr(array.losses, key, getattr(self.array.losses, key))
                self.changed()

        length_m, section_mm2 = (getattr(self.array.losses, key) for key in _CABLE)
        if not (length_m and section_mm2):
            self.notify(_("Type this string's cable length and section first."))
            return
        text = _("Give all {count} strings {length} m of {section} mm² cable?").format(
            count=len(self.job.arrays), length=num(length_m), section=num(section_mm2)
        )
        self.app.push_screen(Confirm(_("Same cable"), text, _("Yes")), share)

    def action_delete(self) -> None:
        array, parts = self.array, [self._forms[n].section for n in ("plane", "module", "inverter")]
        lost = left_unused(self.job, [array], [p for p in parts if isinstance(p, Part)])

        def delete(agreed: bool | None) -> None:
            if agreed:
                place = self.job.arrays.index(array)
                self.folder.remove(array)
                remove_unused(self.folder, lost)
                self.session.array = self.job.arrays[max(place - 1, 0)]
                self._show_changed("array")

        text = _("Delete {names}? The logs stay in the readings folder, but no longer count.")
        names = ", ".join(part.title() for part in (array, *lost))
        self.app.push_screen(
            Confirm(_("Delete this string"), text.format(names=names), _("Delete")), delete
        )
