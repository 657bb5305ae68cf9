"""What the app asks about a skyline's photos: which they are, their lens, and a bearing."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

from textual.app import App, ComposeResult
from textual.widgets import Static

from pvcem.core import survey_fields as f
from pvcem.core.directions import direction_text
from pvcem.core.errors import InputError
from pvcem.core.fields import Choice, Text
from pvcem.core.i18n import N_, _, ngettext
from pvcem.formats.picture import SUFFIXES
from pvcem.job.section import Section
from pvcem.skyline.photo import MOST_PHOTOS
from pvcem.tui.dialogs.base import FormDialog
from pvcem.tui.dialogs.choose import Choose
from pvcem.tui.dialogs.pick_file import PickFile
from pvcem.tui.widgets.form import Form

T = TypeVar("T")
_USUAL_PHOTOS = 7
_NORTH = Choice(N_("Read from"), {"north": N_("A map"), "magnetic": N_("A compass")})


class Answers(Section):
    focal_mm: Annotated[float | None, f.FOCAL_LENGTH] = None
    span_deg: Annotated[float | None, f.PANORAMA_SPAN] = None
    bearing_deg: Annotated[float | None, f.TRUE_BEARING] = None
    bearings: Annotated[str, _NORTH] = "north"
    taken: Annotated[str, Text(N_("Date and time"))] = ""


class Question(FormDialog[T]):
    """Asks for some of `Answers`. The first is required, and `use` may refuse them."""

    REOPENS = False

    def __init__(self, title: str, text: str, keys: list[str], use: Callable[[Answers], T]) -> None:
        super().__init__(title)
        self._text, self._keys, self._use = text, keys, use
        self._answers = Answers()

    def body(self) -> ComposeResult:
        yield Static(self._text, markup=False)
        words = {"bearing_deg": lambda deg: "" if deg is None else direction_text(deg - 180)}
        yield Form(self._answers, self._keys, notes=words)

    def submit(self) -> T:
        if getattr(self._answers, self._keys[0]) in (None, ""):
            label = _(Answers.described()[self._keys[0]].label)
            raise InputError(_("{name} is missing.").format(name=label))
        return self._use(self._answers)


def _in_order(path: Path) -> str:
    """As a file manager lists them, with 2 before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name.lower())


def pick_photos(app: App[Any], done: Callable[[list[Path]], None]) -> None:
    """A phone numbers its photos as they are taken, so the first and the last name them all."""

    def picked(first: Path | None) -> None:
        if first is None:
            return
        try:
            beside = [first.with_name(name) for name in os.listdir(first.parent)]
        except OSError:
            beside = []
        later = [p for p in beside if p.suffix == first.suffix and _in_order(p) > _in_order(first)]
        paths = [first, *sorted(later, key=_in_order)][:MOST_PHOTOS]
        if len(paths) == 1:
            done(paths)
            return
        options = []
        for count, path in enumerate(paths, 1):
            text = ngettext("{name} ({count} photo)", "{name} ({count} photos)", count)
            options.append((text.format(name=path.name, count=count), paths[:count]))
        question = Choose(
            _("Which is the last photo?"), options, min(len(paths), _USUAL_PHOTOS) - 1
        )
        app.push_screen(question, lambda chosen: done(chosen) if chosen else None)

    app.push_screen(PickFile(_("The first photo of the skyline, or a panorama"), SUFFIXES), picked)
