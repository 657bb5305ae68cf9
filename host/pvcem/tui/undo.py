"""Undo and redo for every edit of a job's settings."""

import pickle
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, cast

from pvcem.core.i18n import N_, _
from pvcem.core.words import short_list
from pvcem.job.model import Job
from pvcem.job.section import Part, Section

_DEPTH = 200
# What one item of each list is called, where it has no name of its own.
_ITEMS = {
    "obstacles": N_("an obstacle"),
    "points": N_("a survey point"),
    "string_tests": N_("a string test"),
    "repairs": N_("a repair"),
    "reservations": N_("a reservation"),
    "punch_list": N_("an item of the punch list"),
    "stop_causes": N_("the cause of a stop"),
}


@dataclass(frozen=True)
class EditPlace:
    """Where an edit was made, so that undoing it can show the same place."""

    step: str
    array_id: str
    # The position of the field among those that take the focus.
    focus: int | None = None
    # What the pane had chosen, such as an obstacle.
    chosen: Any = None


class EditHistory:
    """Typing in one field is one edit, however many keys it took."""

    def __init__(self, job: Job) -> None:
        self.reset(job)

    def reset(self, job: Job) -> None:
        self._states: list[tuple[bytes, EditPlace | None]] = [(_packed(job), None)]
        self._now, self._values = 0, job.model_dump()
        self._field: object = None

    def record(self, job: Job, place: EditPlace, field: object = None) -> None:
        values = job.model_dump()
        if values == self._values:
            return
        # A visit that has ended is stored for good, with copies of its files.
        if len(values["visits"]) != len(self._values["visits"]):
            self.reset(job)
            return
        same_edit = field is not None and field == self._field
        kept = self._states[: self._now + (not same_edit)]
        self._states = [*kept[-_DEPTH:], (_packed(job), place)]
        self._now, self._values, self._field = len(self._states) - 1, values, field

    def move(self, by: int) -> tuple[Job, EditPlace, str] | None:
        """The job one edit back (-1) or on (1), where that edit was made, and what it was."""
        if not 0 <= self._now + by < len(self._states):
            return None
        later = max(self._now, self._now + by)
        before, after = (_unpacked(self._states[each][0]) for each in (later - 1, later))
        job = after if by > 0 else before
        self._now, self._values, self._field = self._now + by, job.model_dump(), None
        changes = short_list(dict.fromkeys(_changes(before, after, "")), 3)
        return job, cast(EditPlace, self._states[later][1]), changes or _("the last change")


def _packed(job: Job) -> bytes:
    return zlib.compress(pickle.dumps(job), 1)


def _unpacked(state: bytes) -> Job:
    return cast(Job, pickle.loads(zlib.decompress(state)))


def _changes(before: Section, after: Section, owner: str) -> Iterator[str]:
    """Each difference in a few words. `owner` is the part that the section belongs to."""
    if isinstance(before, Part):
        owner = before.title()
    fields = before.described()
    for key, old in before:
        new = getattr(after, key)
        if key in fields and old != new:
            kind = fields[key]
            shown = (kind.show(each)[:30] or "–" for each in (old, new))
            said = f"{_(kind.label)} {' → '.join(shown)}"
            yield f"{owner}: {said}" if owner else said
        elif isinstance(old, Section) and isinstance(new, Section):
            yield from _changes(old, new, owner)
        elif isinstance(old, list) and all(isinstance(each, Section) for each in (*old, *new)):
            yield from _list_changes(key, old, new, owner)


def _list_changes(key: str, old: list[Any], new: list[Any], owner: str) -> Iterator[str]:
    if len(old) == len(new):
        for one, other in zip(old, new, strict=True):
            if one != other:
                yield from _changes(one, other, owner)
        return
    fewer, more = sorted((old, new), key=len)
    ids = {each.id for each in fewer if isinstance(each, Part)}
    names = [each.title() for each in more if isinstance(each, Part) and each.id not in ids]
    if names or key in _ITEMS:
        text = _("adding {what}") if more is new else _("deleting {what}")
        yield text.format(what=short_list(names, 3) or _(_ITEMS[key]))
