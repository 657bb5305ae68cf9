"""Which of the other copy's strings, planes, modules and inverters are this job's own.

Ids alone cannot tell: two laptops that each add a string both call it a3. A string's
`origin` can, where it has one. Otherwise names, connections and shared work decide.
"""

from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any

from pvcem.core.i18n import _
from pvcem.job.folder import JobFolder, owner_of
from pvcem.job.merge.files import begins_with
from pvcem.job.merge.other import OtherCopy
from pvcem.job.merge.outcome import Outcome
from pvcem.job.model import Job
from pvcem.job.module import Module
from pvcem.job.plant import Array, Inverter, Plane
from pvcem.job.section import Part
from pvcem.job.sheet_names import name_key

LINKS = ("plane_id", "module_id", "inverter_id")
# A string with no origin gets this and its former id as one, when a merge renumbers it.
_FORMER_ID = "was-"
# Two parts that both give one of these, with different values, are not the same part.
_IDENTIFYING: dict[type[Part], tuple[str, ...]] = {
    Array: ("name", "input"),
    Plane: ("name", "tilt_deg", "azimuth_deg"),
    Module: ("model", "power_w"),
    Inverter: ("name", "serial", "model"),
}


def is_blank(part: Part) -> bool:
    return not part.model_dump(exclude_defaults=True, exclude={"id", "origin", *LINKS})


def match_parts(folder: JobFolder, other: OtherCopy, outcome: Outcome) -> dict[str, str]:
    """For each id in the other copy, the id in this job. A new part gets one that is free."""
    return _Matcher(folder, other, outcome).match()


class _Matcher:
    def __init__(self, folder: JobFolder, other: OtherCopy, outcome: Outcome) -> None:
        self._folder, self._job, self._other = folder, folder.job, other.job
        self._outcome = outcome
        self._ids: dict[str, str] = {}
        logs = {path.name: path for path in folder.all_logs()}
        their_logs = other.folder.all_logs() if other.folder else []
        # Ids that were in use before the copies parted, since both have the same work under them.
        self._shared = {
            owner_of(path)
            for path in their_logs
            if (own := logs.get(path.name)) and (begins_with(own, path) or begins_with(path, own))
        }
        self._shared |= {array_id for array_id, _test in _tests(self._job) & _tests(other.job)}
        origins = [{array.origin for array in job.arrays} for job in (self._job, self._other)]
        # Each laptop described the whole plant, so no string has a common origin.
        self._described_apart = not origins[0] & origins[1]
        self._in_use = {part.id for part in self._job.parts()}
        self._logged = set(map(owner_of, logs.values()))
        # In a sync folder, the other laptop's logs are here already, under the ids that it gave.
        self._is_synced = other.folder is None
        if not self._is_synced:
            self._in_use |= self._logged
        self._in_use |= {array_id for array_id, _test in _tests(self._job)}
        self._in_use |= {repair.array_id for repair in self._job.repairs}
        self._in_use |= {record.id for visit in self._job.visits for record in visit.results}

    def match(self) -> dict[str, str]:
        self._match_kind(Array)
        own = {array.id: array for array in self._job.arrays}
        for theirs in self._other.arrays:
            if mine := own.get(self._ids[theirs.id]):
                links = (link for link in LINKS if getattr(mine, link) == getattr(theirs, link))
                self._shared |= {getattr(mine, link) for link in links}
        for kind in (Plane, Module, Inverter):
            self._match_kind(kind)
        return self._ids

    def _match_kind(self, kind: type[Part]) -> None:
        mine = {part.id: part for part in self._job.parts_like(kind)}
        theirs = {part.id: part for part in self._other.parts_like(kind)}
        all_mine = dict(mine)

        def pair(their_id: str, my_id: str) -> None:
            self._ids[their_id] = my_id
            del theirs[their_id], mine[my_id]

        def pair_by(key: Callable[[Job, Any], Hashable]) -> None:
            own, others = _by_key(self._job, mine, key), _by_key(self._other, theirs, key)
            for value in (value for value in others if value and value in own):
                if key is _name or not self._added_apart(mine[own[value]], theirs[others[value]]):
                    pair(others[value], own[value])

        pair_by(_origin)
        pair_by(_name)
        for part_id in [each for each in theirs if each in mine]:
            if not self._differ(mine[part_id], theirs[part_id]):
                pair(part_id, part_id)
        # An earlier merge may have brought it in under another id.
        for their_id, my_id in _renumbered_pairs(mine, theirs):
            if their_id in theirs and my_id in mine:
                pair(their_id, my_id)
        pair_by(_description)
        # Ids are given in order, so a part that comes before a shared one is shared too.
        shared = [key for key in all_mine if key in self._shared or self._ids.get(key) == key]
        older = list(all_mine)[: list(all_mine).index(shared[-1]) + 1] if shared else []
        for part_id in [each for each in older if each in theirs and each in mine]:
            if not self._added_apart(mine[part_id], theirs[part_id]):
                pair(part_id, part_id)
        self._give_ids(kind, theirs, all_mine)

    def _give_ids(self, kind: type[Part], new: dict[str, Part], own: dict[str, Part]) -> None:
        taken = {*self._in_use, *self._logged, *(part.id for part in self._other.parts())}
        free, apart, back, mixed = self._job.unused_ids(kind, taken), [], [], []
        for part_id, part in new.items():
            deleted_here = part_id in self._shared and part_id not in own
            clashes = part_id in self._in_use and not deleted_here
            self._ids[part_id] = next(free) if clashes else part_id
            if clashes and isinstance(part, Array) and not part.origin:
                part.origin = _FORMER_ID + part_id
            if deleted_here:
                back.append(part.title())
            elif part_id in own:
                renumbered = part.model_copy(update={"id": self._ids[part_id]})
                apart.append(f"{own[part_id].title()} ≠ {renumbered.title()}")
                if self._is_synced and part_id in self._logged:
                    mixed.append(f"{own[part_id].title()} ({part_id} → {self._ids[part_id]})")
        text = _(
            "Each copy has its own part under the same id, and both were kept: {names}. "
            "If one is only the other renamed, delete it."
        )
        self._outcome.warn("parts_kept_apart", text, apart)
        text = _(
            "The other laptop's logs may have been filed under these strings: {names}. In the "
            "readings folder, change the id at the start of each such log's name."
        )
        self._outcome.warn("logs_mixed", text, mixed)
        text = _("These had been deleted here, and came back from the other copy: {names}.")
        self._outcome.warn("parts_restored", text, back)

    def _added_apart(self, mine: Part, theirs: Part) -> bool:
        """Whether each laptop added its own string, and nothing shows them to be one."""
        if self._described_apart or not (isinstance(mine, Array) and isinstance(theirs, Array)):
            return False
        return mine.origin != theirs.origin and not self._on_one_input(mine, theirs)

    def _on_one_input(self, mine: Array, theirs: Array) -> bool:
        inverters = self._job.inverter_of(mine), self._other.inverter_of(theirs)
        one_inverter = inverters[0].title() == inverters[1].title()
        return bool(mine.input) and mine.input == theirs.input and one_inverter

    def _differ(self, mine: Part, theirs: Part) -> bool:
        if self._added_apart(mine, theirs):
            return True
        if isinstance(mine, Array) and isinstance(theirs, Array):
            planes = self._job.plane_of(mine), self._other.plane_of(theirs)
            # A plane that was renamed, or measured again, differs in only one of these ways.
            if _clash(*planes, "name") and _clash(*planes, "tilt_deg", "azimuth_deg"):
                return True
            # It was only renamed.
            if self._on_one_input(mine, theirs) and mine.origin == theirs.origin:
                return _clash(mine, theirs, "name") and _clash(mine, theirs, "series")
        return _clash(mine, theirs, *_IDENTIFYING[type(mine)])


def _clash(mine: Part, theirs: Part, *keys: str) -> bool:
    pairs = [(getattr(mine, key), getattr(theirs, key)) for key in keys]
    given = [pair for pair in pairs if None not in pair and "" not in pair]
    return any(name_key(str(one)) != name_key(str(other)) for one, other in given)


def _tests(job: Job) -> set[tuple[str, str]]:
    return {(t.array_id, t.model_dump_json()) for visit in job.visits for t in visit.string_tests}


def _origin(_job: Job, part: Part) -> str | None:
    return part.origin if isinstance(part, Array) else None


def _renumbered_pairs(mine: dict[str, Part], theirs: dict[str, Part]) -> list[tuple[str, str]]:
    """Their id and this job's, for each string that a merge in either direction renumbered."""

    def found(holders: dict[str, Part], sources: dict[str, Part]) -> list[tuple[str, str]]:
        unmarked = {
            _FORMER_ID + part.id: part.id
            for part in sources.values()
            if isinstance(part, Array) and not part.origin
        }
        return [
            (unmarked[part.origin], part.id)
            for part in holders.values()
            if isinstance(part, Array) and part.origin and part.origin in unmarked
        ]

    return found(mine, theirs) + [pair[::-1] for pair in found(theirs, mine)]


def _name(_job: Job, part: Any) -> str:
    return name_key(part.model if isinstance(part, Module) else part.name)


def _description(job: Job, part: Part) -> Hashable:
    values = [getattr(part, key) for key in _IDENTIFYING[type(part)]]
    if isinstance(part, Array):
        values += [job.plane_of(part).name, job.inverter_of(part).name]
    return tuple(values) if any(value not in (None, "") for value in values) else None


def _by_key(
    job: Job, parts: dict[str, Part], key: Callable[[Job, Any], Hashable]
) -> dict[Hashable, str]:
    """The id of each part whose key no other part has."""
    keys = {part_id: key(job, part) for part_id, part in parts.items()}
    counts = Counter(keys.values())
    return {value: part_id for part_id, value in keys.items() if counts[value] == 1}
