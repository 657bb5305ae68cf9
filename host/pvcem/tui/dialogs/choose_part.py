"""Give a string another module type, inverter or plane: the job's own, a saved one or a new one."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from textual.content import Content

from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import N_, _
from pvcem.job.catalogue import differences, fill_from, known, recall, remember
from pvcem.job.folder import JobFolder
from pvcem.job.model import Job
from pvcem.job.module import Module
from pvcem.job.pan import read_module
from pvcem.job.plant import Array, Inverter, Plane
from pvcem.job.section import Part
from pvcem.tui import marks
from pvcem.tui.dialogs.base import Confirm
from pvcem.tui.dialogs.choose import Choose
from pvcem.tui.dialogs.pick_file import PickFile
from pvcem.tui.pane import Pane
from pvcem.tui.part_text import described

# Each kind's link on an array, its name, and the words for a new one.
_KINDS: dict[type[Part], tuple[str, str, str]] = {
    Module: ("module_id", N_("Module"), N_("A new module type")),
    Inverter: ("inverter_id", N_("Inverter"), N_("A new inverter")),
    Plane: ("plane_id", N_("Plane"), N_("A new plane")),
}


def left_unused(job: Job, leaving: Sequence[Array], parts: Sequence[Part]) -> list[Part]:
    """Those of `parts` that only `leaving` use."""
    ids = {array.id for array in leaving}
    return [part for part in parts if all(array.id in ids for array in job.arrays_of(part))]


def remove_unused(folder: JobFolder, parts: Sequence[Part]) -> None:
    for part in parts:
        if not folder.job.arrays_of(part):
            folder.remove(part)


class PartChooser:
    """Asks in turn which part, and for which strings. Then calls `done` with its kind."""

    def __init__(self, pane: Pane, done: Callable[[type[Part]], None]) -> None:
        self._pane, self._job, self._array, self._done = pane, pane.job, pane.array, done

    def _in_use(self, kind: type[Part]) -> Part:
        part_id = getattr(self._array, _KINDS[kind][0])
        return next(part for part in self._job.parts_like(kind) if part.id == part_id)

    def _ask(self, title: str, options: Sequence[tuple[Content | str, Callable[[], None]]]) -> None:
        self._pane.app.push_screen(Choose(title, options), lambda then: then() if then else None)

    def offer(self) -> None:
        options: list[tuple[Content | str, Callable[[], None]]] = []
        for kind, (_link, name, new) in _KINDS.items():
            in_use = self._in_use(kind)
            offered = [
                (described(part), partial(self._move, part))
                for part in self._job.parts_like(kind)
                if part is not in_use
            ]
            offered += [
                (f"{described(part)} ({_('saved')})", partial(self._use_datasheet, part))
                for part in self._saved(kind)
            ]
            offered += self._against_saved(in_use)
            if kind is Module:
                offered.append(
                    (_("Read a PVsyst module file") + " (.PAN)", partial(self._read_pan))
                )
            if len(self._job.arrays_of(in_use)) > 1:
                offered.append((_(new), partial(self._move, kind())))
            options += [(marks.strong(f"{_(name)}: ") + text, then) for text, then in offered]
        self._ask(_("Choose for “{name}”").format(name=self._array.title()), options)

    def _saved(self, kind: Any) -> list[Any]:
        try:
            saved = [] if kind is Plane else known(kind)
        except InputError as error:
            self._pane.show_problem(str(error))
            return []
        # Two inverters of a job may be of one model, but a module type stands once.
        own = {module.model.casefold() for module in self._job.modules if kind is Module}
        return [part for part in saved if part.model.casefold() not in own]

    def _against_saved(self, part: Any) -> list[Any]:
        """Where the job's values differ from the saved model's, either may be the right ones."""
        with suppress(InputError):
            saved = None if isinstance(part, Plane) else recall(type(part), part.model)
            if saved and differences(part, saved):
                return [
                    (_("Go back to the saved values"), partial(self._restore, part, saved)),
                    (_("Save this job's values for later jobs"), partial(self._save, part)),
                ]
        return []

    def _restore(self, part: Any, saved: Any) -> None:
        for key in differences(part, saved):
            setattr(part, key, getattr(saved, key))
        self._done(type(part))

    def _save(self, part: Any) -> None:
        self._pane.attempt(
            lambda: remember(part, replace=True), lambda _text: self._done(type(part))
        )

    def _read_pan(self) -> None:
        warnings: list[Notice] = []

        def use(module: Module) -> None:
            self._use_datasheet(module)
            text = _("Module read. Check it against the datasheet, and fill in what is blank.")
            self._pane.notify("\n".join([text, *(each.message for each in warnings)]), markup=False)

        def chosen(path: Path | None) -> None:
            if path:
                self._pane.attempt(partial(read_module, path, warnings), use)

        self._pane.app.push_screen(PickFile(_("Read a PVsyst module file"), [".pan"]), chosen)

    def _use_datasheet(self, source: Any) -> None:
        in_use: Any = self._in_use(type(source))
        users = len(self._job.arrays_of(in_use))

        def for_all() -> None:
            fill_from(in_use, source)
            self._done(type(source))

        if users == 1 or not in_use.model:
            for_all()
            return
        everyone = _("For all {count} strings of “{name}”").format(count=users, name=in_use.title())
        alone = _("Only for “{name}”").format(name=self._array.title())
        self._ask(described(source), [(everyone, for_all), (alone, partial(self._move, source))])

    def _move(self, part: Part) -> None:
        folder, kind = self._pane.folder, type(part)
        lost = left_unused(self._job, [self._array], [self._in_use(kind)])

        def move(agreed: bool | None = True) -> None:
            if agreed:
                setattr(self._array, _KINDS[kind][0], part.id or folder.add(part).id)
                remove_unused(folder, lost)
                self._done(kind)

        if not lost or lost[0].model_dump(exclude={"id"}) == kind().model_dump(exclude={"id"}):
            move()
            return
        text = _("No other string uses “{name}”, so it is deleted with all its settings.")
        question = Confirm(described(part), text.format(name=lost[0].title()), _("Go on"))
        self._pane.app.push_screen(question, move)
