"""What `job.toml` holds. A setting left at None takes the method's default."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Annotated, Self, TypeVar
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from pvcem.core import quantities as q
from pvcem.core.errors import InputError
from pvcem.core.fields import Text
from pvcem.core.i18n import N_, _
from pvcem.job.climate import Climate
from pvcem.job.findings import PLANT, PunchItem, Repair, Reservation, StopCause
from pvcem.job.handover import Identifiers, Reception, StringRules
from pvcem.job.instruments import Instruments
from pvcem.job.module import Module
from pvcem.job.plant import Array, Inverter, Plane
from pvcem.job.power import Acceptance, Washing
from pvcem.job.section import Part, Section
from pvcem.job.visit import Guarantee, Visit

FORMAT = 3
MOST_ARRAYS = 2000
P = TypeVar("P", bound=Part)
# The list that holds each kind of part. An id begins with the list's first letter.
PART_LISTS: dict[type[Part], str] = {
    Array: "arrays",
    Module: "modules",
    Plane: "planes",
    Inverter: "inverters",
}
_LINKS = {"module_id": "modules", "plane_id": "planes", "inverter_id": "inverters"}
_NAMES_LISTED = 12


class Site(Section):
    name: Annotated[str, Text(N_("Site"))] = ""
    address: Annotated[str, Text(N_("Address"))] = ""
    client: Annotated[str, Text(N_("Client"))] = ""
    latitude_deg: Annotated[float | None, q.LATITUDE] = None
    longitude_deg: Annotated[float | None, q.LONGITUDE] = None
    time_zone: Annotated[str | None, q.TIME_ZONE] = None
    rules: Annotated[str, q.RULES] = "idae"
    criterion: Annotated[str, q.CRITERION] = "figure"

    def zone(self) -> ZoneInfo:
        """The given zone, or else Spain's for that place."""
        return ZoneInfo(self.time_zone or q.spanish_zone(self.latitude_deg))


class Technician(Section):
    name: Annotated[str, Text(N_("Technician"))] = ""
    qualification: Annotated[str, Text(N_("Qualification"))] = ""
    company: Annotated[str, Text(N_("Company"))] = ""
    authorisation: Annotated[str, Text(N_("Company authorisation"))] = ""
    contact: Annotated[str, Text(N_("Phone and email"))] = ""


class Job(Section):
    """It always has a module type, a plane, an inverter, an array and a visit, if only blank."""

    format: int = FORMAT
    site: Site = Field(default_factory=Site)
    identifiers: Identifiers = Field(default_factory=Identifiers)
    technician: Technician = Field(default_factory=Technician)
    instruments: Instruments = Field(default_factory=Instruments)
    washing: Washing = Field(default_factory=Washing)
    acceptance: Acceptance = Field(default_factory=Acceptance)
    climate: Climate = Field(default_factory=Climate)
    string_rules: StringRules = Field(default_factory=StringRules)
    reception: Reception = Field(default_factory=Reception)
    guarantee: Guarantee = Field(default_factory=Guarantee)
    modules: list[Module] = Field(default_factory=list)
    planes: list[Plane] = Field(default_factory=list)
    inverters: list[Inverter] = Field(default_factory=list)
    arrays: list[Array] = Field(default_factory=list)
    # The last visit is the one in progress.
    visits: list[Visit] = Field(default_factory=list)
    repairs: list[Repair] = Field(default_factory=list)
    reservations: list[Reservation] = Field(default_factory=list)
    punch_list: list[PunchItem] = Field(default_factory=list)
    stop_causes: list[StopCause] = Field(default_factory=list)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.visits:
            self.visits.append(Visit())
        for kind in PART_LISTS:
            parts = self.parts_like(kind)
            if not parts:
                parts.append(kind())
            ids = self.unused_ids(kind)
            for part in parts:
                if not part.id:
                    part.id = next(ids)
        for part_id, times in Counter(part.id for part in self.parts()).items():
            if times > 1 or not re.fullmatch(r"[a-z0-9-]{1,32}", part_id):
                problem = _("The id “{id}”: give each part its own, in a-z and 0-9.")
                raise ValueError(problem.format(id=part_id))
        for link, key in _LINKS.items():
            self._check_links(link, [part.id for part in getattr(self, key)])
        return self

    def _check_links(self, link: str, ids: list[str]) -> None:
        for array in self.arrays:
            if not getattr(array, link) and len(ids) == 1:
                setattr(array, link, ids[0])
            if getattr(array, link) not in ids:
                problem = _("{name} needs a {key} that exists. Use one of: {ids}.")
                raise ValueError(problem.format(name=array.title(), key=link, ids=", ".join(ids)))

    def parts(self) -> Iterator[Part]:
        for kind in PART_LISTS:
            yield from self.parts_like(kind)

    def parts_like(self, kind: type[P]) -> list[P]:
        parts: list[P] = getattr(self, PART_LISTS[kind])
        return parts

    def unused_ids(self, kind: type[Part], taken: Iterable[str] = ()) -> Iterator[str]:
        used = {*taken, *(part.id for part in self.parts())}
        used |= {record.id for visit in self.visits for record in visit.results}
        used |= {test.array_id for visit in self.visits for test in visit.string_tests}
        used |= {repair.array_id for repair in self.repairs}
        usual = (f"{PART_LISTS[kind][0]}{number}" for number in count(1))
        return (part_id for part_id in usual if part_id not in used)

    def module_of(self, array: Array) -> Module:
        return next(each for each in self.modules if each.id == array.module_id)

    def plane_of(self, array: Array) -> Plane:
        return next(each for each in self.planes if each.id == array.plane_id)

    def inverter_of(self, array: Array) -> Inverter:
        return next(each for each in self.inverters if each.id == array.inverter_id)

    def arrays_of(self, part: Part) -> list[Array]:
        """The arrays that use a module type, lie on a plane or feed an inverter."""
        return [a for a in self.arrays if part.id in (a.id, a.module_id, a.plane_id, a.inverter_id)]

    def arrays_behind(self, part_id: str) -> list[Array]:
        """The string with this id, or those of the inverter that has it."""
        return [array for array in self.arrays if part_id in (array.id, array.inverter_id)]

    def repairs_of(self, *array_ids: str) -> list[Repair]:
        """Oldest first."""
        own = (repair for repair in self.repairs if repair.array_id in array_ids)
        return sorted(own, key=lambda repair: repair.at)

    def subject_name(self, subject: str) -> str:
        """The name of what a finding is about. Blank for the plant."""
        part_id, _slash, string = subject.partition("/")
        usual = "" if subject == PLANT else part_id
        name = next((part.title() for part in self.parts() if part.id == part_id), usual)
        return f"{name} / {string}" if string else name

    def modules_w(self, array: Array) -> float | None:
        power_w, modules = self.module_of(array).power_w, array.module_count()
        return power_w * modules if power_w and modules else None

    def nameplate_w(self, array: Array) -> float | None:
        """The declared power, or else that of the modules added up."""
        return array.declared_w or self.modules_w(array)

    def declared_w(self, arrays: Iterable[Array]) -> float | None:
        """None if one is unknown: a part must not pass for the whole."""
        each_w = list(map(self.nameplate_w, arrays))
        return sum(filter(None, each_w)) if all(each_w) else None

    def find(self, kind: type[P], name: str | None) -> P:
        """A part by its id or its name. With only one of its kind, no name is needed."""
        parts = self.parts_like(kind)
        for wanted in (
            [part for part in parts if name in (part.id, None)],
            [part for part in parts if name == part.title()],
            [part for part in parts if name and name.casefold() == part.title().casefold()],
            [part for part in parts if name and re.findall(r"\d+", part.title()) == [name]],
            [part for part in parts if name and _is_usual_name(part, name)],
        ):
            if len(wanted) == 1:
                return wanted[0]
        flag = f"--{PART_LISTS[kind].removesuffix('s')}"
        problem = _("Say which with {flag}. This job has: {names}.")
        if name:
            problem = _("{flag}: “{name}” does not name one part. This job has: {names}.")
        raise InputError(problem.format(flag=flag, name=name, names=_listed(parts)))

    def find_array(self, name: str | None) -> Array:
        return self.find(Array, name)


def _is_usual_name(part: Part, name: str) -> bool:
    """An unnamed string answers to its name in either language, and to "Array 3"."""
    usual = re.fullmatch(r"(?:array|string|rama|generador) (\d+)", name.casefold())
    return bool(usual and isinstance(part, Array) and not part.name and part.id == f"a{usual[1]}")


def refuse_too_many(arrays: int) -> None:
    if arrays > MOST_ARRAYS:
        problem = _("A job holds up to {most} strings. Split the plant into several jobs.")
        raise InputError(problem.format(most=MOST_ARRAYS))


def _listed(parts: Sequence[Part]) -> str:
    names = [f"{part.title()} ({part.id})" for part in parts]
    if len(names) > _NAMES_LISTED:
        names[_NAMES_LISTED - 2 : -1] = ["…"]
    return ", ".join(names)
