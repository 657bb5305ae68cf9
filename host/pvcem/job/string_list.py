"""The designer's list of strings, read into a job."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pvcem.core import quantities as q
from pvcem.core.directions import COMPASS_LIKE_DEG
from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import N_, _, ngettext
from pvcem.core.numbers import parse_number
from pvcem.core.words import short_list
from pvcem.formats.plant_sheet import PlantSheet, SheetRow, read_plant_sheets
from pvcem.job import catalogue, serials
from pvcem.job.folder import JobFolder
from pvcem.job.model import Job, refuse_too_many
from pvcem.job.module import Module
from pvcem.job.plant import Array, Inverter, Plane
from pvcem.job.section import Part, Section
from pvcem.job.sheet_names import PartsByName, name_key, number_in

_PLAIN_NAME = r"((inversor|inverter|faldon|plane|modulo|module) )?\d+"
_BOTH_POLES = r"\b(vuelta|back|return|both|ambos|total|loop|round)\b"
_ONE_WAY = r"\b(ida|one way|distancia|distance|por polo|per pole)\b"


@dataclass(frozen=True)
class _Link:
    """How a row names a string's plane, inverter or module type."""

    kind: type[Part]
    name_key: str
    # The part's settings that a row may give, by their columns' roles.
    settings: dict[str, str]
    unknown: str


_LINKS = {
    "plane": _Link(
        Plane,
        "name",
        {"tilt_deg": "tilt_deg", "azimuth_deg": "azimuth_deg"},
        N_(
            "The job has no plane “{name}”, only {names}. Correct the name, or add the plane "
            "with Tilt and Azimuth columns."
        ),
    ),
    "inverter": _Link(
        Inverter,
        "name",
        {"inverter_model": "model"},
        N_(
            "The job has no inverter “{name}”, only {names}. Correct the name, or add the "
            "inverter with an Inverter model column."
        ),
    ),
    "module": _Link(
        Module,
        "model",
        {"module_w": "power_w"},
        N_(
            "The job has no module “{name}”, only {names}. Correct the name, or add the module "
            "with a Module power column."
        ),
    ),
}


@dataclass
class SheetImport:
    """The job as it would be with the file's contents. The open job has not changed."""

    job: Job
    added: int = 0
    changed: int = 0
    serials: int = 0
    warnings: list[Notice] = field(default_factory=list)

    def text(self) -> str:
        counts = (
            (self.added, ngettext("{count} string added.", "{count} strings added.", self.added)),
            (
                self.changed,
                ngettext("{count} string changed.", "{count} strings changed.", self.changed),
            ),
            (
                self.serials,
                ngettext(
                    "{count} serial number read.", "{count} serial numbers read.", self.serials
                ),
            ),
        )
        said = [text.format(count=count) for count, text in counts if count]
        return " ".join(said) or _("Nothing new: the job already has these strings.")


def import_sheet(folder: JobFolder, path: Path) -> SheetImport:
    """Read a list of strings, a sheet of serial numbers, or a workbook with both."""
    draft = JobFolder(folder.path, folder.job.model_copy(deep=True))
    result = SheetImport(draft.job)
    for sheet in read_plant_sheets(path):
        result.warnings += sheet.warnings
        if sheet.holds_serials:
            result.serials += serials.store(draft.job, sheet, result.warnings)
        else:
            _ListReader(draft, sheet, result).read()
    return result


class _ListReader:
    def __init__(self, draft: JobFolder, sheet: PlantSheet, result: SheetImport) -> None:
        self._draft, self._job, self._sheet, self._result = draft, draft.job, sheet, result
        self._fields = Array.described()
        self._cable_factor = 1

    def read(self) -> None:
        job = self._job
        refuse_too_many(len(self._sheet.rows))
        self._read_cable_header()
        rows = self._named(self._filled_down())
        self._turn_compass_bearings(rows)
        links = {role: self._part_ids(role, rows) for role in _LINKS}
        if self._draft.is_blank(job.arrays[0]):
            job.arrays.clear()
        earlier = list(job.arrays)
        by_name, ids = PartsByName(earlier), self._draft.unused_ids(Array)
        # Strings that were added with no name are known by where they are connected.
        inputs = Counter((array.inverter_id, array.input) for array in earlier)
        by_input = {(a.inverter_id, a.input): a for a in earlier if a.input and not a.name}
        lines: dict[str, int] = {}
        for place, row in enumerate(rows):
            values: dict[str, Any] = {
                f"{role}_id": each[place] for role, each in links.items() if each[place]
            }
            values |= self._values(row)
            found = by_name.find(row.cells["name"])
            wired = (values.get("inverter_id", ""), values.get("input", 0))
            if not found and wired in by_input and inputs[wired] == 1:
                found = [by_input.pop(wired)]
                values["name"] = self._sheet.value(row, "name", self._fields["name"])
            if len(found) > 1:
                problem = _("Several of the job's strings have this name. Rename them first.")
                raise self._sheet.error(row, "name", problem)
            identity = found[0].id if found else f"new {name_key(row.cells['name'])}"
            if lines.setdefault(identity, row.line) != row.line:
                problem = _("“{name}” is on line {line} too. Give each string its own name.")
                problem = problem.format(name=row.cells["name"], line=lines[identity])
                raise self._sheet.error(row, "name", problem)
            if found:
                self._change(found[0], values)
            else:
                job.arrays.append(self._new(row, values, next(ids)))
        refuse_too_many(len(job.arrays))
        self._warn_of_shared_inputs()
        if unlisted := [array.title() for array in earlier if array.id not in lines]:
            text = _("These strings are not in the list, and stay in the job: {names}.")
            self._warn("strings_not_listed", text.format(names=short_list(unlisted)))

    def _warn(self, code: str, text: str) -> None:
        self._result.warnings.append(Notice(code, text))

    def _warn_of_shared_inputs(self) -> None:
        """An inverter gives one figure for each input, so such strings could not be logged."""
        arrays = [array for array in self._job.arrays if array.input]
        counts = Counter((array.inverter_id, array.input) for array in arrays)
        if shared := [each.title() for each in arrays if counts[each.inverter_id, each.input] > 1]:
            text = _(
                "These strings share an input, so the inverter cannot measure each: {names}. "
                "Number the inputs as it does, or list them as one row of strings in parallel."
            )
            self._warn("input_shared", text.format(names=short_list(shared)))

    def _read_cable_header(self) -> None:
        """A job holds the length of both poles together, and a list may give one pole's."""
        sheet = self._sheet
        words = sheet.header_words("length_m")
        if not words or "return_length_m" in sheet.headers or re.search(_BOTH_POLES, words):
            return
        if re.search(_ONE_WAY, words):
            self._cable_factor = 2
            text = _("“{header}” was doubled, to count both poles.")
        else:
            text = _(
                "“{header}” was taken as both poles together. If it is the distance to the "
                "inverter, add “one way” to that header and import the list again."
            )
        self._warn("cable_length_assumed", text.format(header=sheet.headers["length_m"]))

    def _turn_compass_bearings(self, rows: list[SheetRow]) -> None:
        """A job counts azimuths from south, and many design programs from north."""
        cells = [row.cells for row in rows if "azimuth_deg" in row.cells]
        degrees = [parse_number(each["azimuth_deg"].rstrip("°º ")) for each in cells]
        numbers = [value for value in degrees if value is not None]
        if not numbers:
            return
        words = self._sheet.header_words("azimuth_deg")
        says_north = re.search(
            r"\b(norte|north|n 0|0 n|(sur|south|s) 180|180 (sur|south|s))\b", words
        )
        says_south = not says_north and re.search(r"\b(sur|south)\b", words)
        looks_north = min(numbers) >= 0 and max(numbers) >= COMPASS_LIKE_DEG
        from_north = says_north or (looks_north and not says_south)
        for each, value in zip(cells, degrees, strict=True):
            if from_north and value is not None and 0 <= value <= 360:
                each["azimuth_deg"] = f"{value - 180:g}"
        if not (says_north or says_south):
            text = _("“{header}” was read with south as 0 and west as 90. Check the planes.")
            if from_north:
                text = _("“{header}” was read as a compass, with south as 180. Check the planes.")
            self._warn("azimuth_assumed", text.format(header=self._sheet.headers["azimuth_deg"]))

    def _filled_down(self) -> list[SheetRow]:
        """Merged cells leave an inverter or a plane blank under its first row."""
        rows = [replace(row, cells=dict(row.cells)) for row in self._sheet.rows]
        for role in _LINKS:
            above, lines = "", []
            for row in rows:
                if role not in row.cells and above:
                    row.cells[role] = above
                    lines.append(str(row.line))
                above = row.cells.get(role, "")
            if lines:
                text = _("“{header}” is blank on these lines, so the one above was used: {lines}.")
                header = self._sheet.headers[role]
                self._warn("cells_filled", text.format(header=header, lines=short_list(lines)))
        return rows

    def _named(self, rows: list[SheetRow]) -> list[SheetRow]:
        """Where the numbering starts again at each inverter, its name goes in front."""
        for number, row in enumerate(rows, 1):
            if "name" not in self._sheet.headers:
                row.cells["name"] = str(number)
            elif "name" not in row.cells:
                raise self._sheet.error(row, "name", _("The string has no name. Give it one."))
        first_names = {row.cells.get("inverter"): row.cells["name"] for row in reversed(rows)}
        restarts = len(first_names) > 1 and len(set(first_names.values())) == 1
        for row in rows:
            if restarts and "inverter" in row.cells:
                row.cells["name"] = f"{row.cells['inverter']}.{row.cells['name']}"
        return rows

    def _part_ids(self, role: str, rows: list[SheetRow]) -> list[str]:
        """For each row, the id of its plane, inverter or module type. Blank if it names none."""
        link, sheet = _LINKS[role], self._sheet
        parts = self._job.parts_like(link.kind)
        names = [self._part_name(role, row) for row in rows]
        # A job that has named none of its parts takes the list's word for what there is.
        any_name = len(parts) == 1 and not getattr(parts[0], link.name_key)
        free = parts[0] if any_name and self._may_rename(parts[0], names) else None
        by_name, fields = PartsByName([] if free else parts), link.kind.described()
        ids, added, known = [], [], {}
        given: dict[tuple[str, str], tuple[Any, int]] = {}
        for row, name in zip(rows, names, strict=True):
            values = {
                key: sheet.value(row, column, fields[key])
                for column, key in link.settings.items()
                if column in row.cells
            }
            if name not in known:
                found = by_name.find(name) if name else parts[: len(parts) == 1]
                if name and not found:
                    found = [self._new_part(role, row, name, free, values, any_name=any_name)]
                    if not free:
                        added.append(found[0].title())
                    by_name.add(found[0])
                    free = None
                if len(found) > 1:
                    problem = _("“{name}” fits several parts of the job. Rename them first.")
                    raise sheet.error(row, role, problem.format(name=name))
                if name and not getattr(found[0], link.name_key):
                    _give_name(found[0], link.name_key, name)
                known[name] = found[0] if found else None
            part = known[name]
            ids.append(part.id if part else "")
            if part:
                self._describe(part, row, link, values, given)
        if added:
            text = _("Added to the job: {names}. Fill in what the list does not give.")
            self._warn("parts_added", text.format(names=short_list(added)))
        return ids

    def _part_name(self, role: str, row: SheetRow) -> str:
        if role == "plane" and role not in self._sheet.headers and "azimuth_deg" in row.cells:
            return self._plane_facing(row)
        return row.cells.get(role, "")

    def _plane_facing(self, row: SheetRow) -> str:
        """With no column of planes, each tilt and azimuth is one."""
        azimuth_deg = self._sheet.value(row, "azimuth_deg", q.AZIMUTH)
        tilt_deg = self._sheet.value(row, "tilt_deg", q.TILT)
        for plane in self._job.planes:
            if plane.azimuth_deg == azimuth_deg and tilt_deg in (None, plane.tilt_deg):
                return plane.title()
        return " / ".join(row.cells[key] for key in ("azimuth_deg", "tilt_deg") if key in row.cells)

    def _may_rename(self, only: Part, names: list[str]) -> bool:
        """Whether the list's first plane, inverter or module type is the job's unnamed one."""
        several = len({name_key(name) for name in set(names)} - {""}) > 1
        if PartsByName([only]).find(next(filter(None, names), "")):
            return False
        return not several or isinstance(only, Inverter) or self._draft.is_blank(only)

    def _new_part(
        self,
        role: str,
        row: SheetRow,
        name: str,
        free: Part | None,
        values: dict[str, Any],
        *,
        any_name: bool,
    ) -> Part:
        link = _LINKS[role]
        saved = catalogue.recall(Module, name) if link.kind is Module else None
        if not (any_name or saved or len(values) == len(link.settings)):
            names = short_list(f"“{part.title()}”" for part in self._job.parts_like(link.kind))
            raise self._sheet.error(row, role, _(link.unknown).format(name=name, names=names))
        was_blank = free is None or self._draft.is_blank(free)
        part = free or self._draft.add(link.kind())
        if saved and was_blank and isinstance(part, Module):
            catalogue.fill_from(part, saved)
        _give_name(part, link.name_key, name)
        return part

    def _describe(
        self,
        part: Part,
        row: SheetRow,
        link: _Link,
        values: dict[str, Any],
        given: dict[tuple[str, str], tuple[Any, int]],
    ) -> None:
        """Fill in a part's blank settings. What was measured or typed on site is not replaced."""
        for column, key in link.settings.items():
            if key not in values:
                continue
            value, line = given.setdefault((part.id, key), (values[key], row.line))
            if value != values[key]:
                problem = _("Line {line} gives “{name}” another value. Correct one of the two.")
                raise self._sheet.error(row, column, problem.format(line=line, name=part.title()))
            if line != row.line:
                continue
            own, kind = getattr(part, key), part.described()[key]
            if own in (None, ""):
                saved = catalogue.recall(Inverter, value) if key == "model" else None
                if saved and isinstance(part, Inverter) and not part.rated_w:
                    catalogue.fill_from(part, saved)
                setattr(part, key, value)
            elif own != value:
                text = _("{name}, {setting}: the list gives {listed}. The job keeps its {own}.")
                shown = {"listed": kind.show(value), "own": kind.show(own)}
                text = text.format(name=part.title(), setting=_(kind.label), **shown)
                self._warn("list_differs", text)

    def _values(self, row: SheetRow) -> dict[str, Any]:
        sheet, fields = self._sheet, self._fields
        values = {key: sheet.value(row, key, fields[key]) for key in ("series", "parallel")}
        if found := re.fullmatch(r"(?i)(?:[a-z]+[ .#-]*)(\d+)|([a-f])", row.cells.get("input", "")):
            # PV3 or MPPT 3, or a letter as on SMA's inverters.
            row.cells["input"] = found[1] or str(ord(found[2].lower()) - ord("a") + 1)
        values["input"] = sheet.value(row, "input", fields["input"])
        if modules := sheet.value(row, "modules", fields["series"]):
            parallel = values["parallel"] or 1
            if not values["series"] and parallel > 1:
                problem = _("Is that one string's modules, or all? Call it Modules in series.")
                raise sheet.error(row, "modules", problem)
            values["series"] = values["series"] or modules
            if modules not in (values["series"], values["series"] * parallel):
                problem = _("That is not the modules in series times the strings in parallel.")
                raise sheet.error(row, "modules", problem)
        losses = {
            "cable_length_m": self._cable_length_m(row),
            "cable_section_mm2": sheet.value(row, "section_mm2", q.CABLE_SECTION),
        }
        return _given(values) | {"losses": _given(losses)}

    def _cable_length_m(self, row: SheetRow) -> float | None:
        poles = [role for role in ("length_m", "return_length_m") if role in self._sheet.headers]
        lengths_m = [self._sheet.value(row, role, q.CABLE_LENGTH) for role in poles]
        if not any(lengths_m):
            return None
        if not all(lengths_m):
            raise self._sheet.error(row, "", _("One pole's cable length is missing. Fill it in."))
        # 2x15 already counts both poles.
        factor = 1 if re.match(r"2\s*[xX×*]", row.cells["length_m"]) else self._cable_factor
        try:
            return q.CABLE_LENGTH.parse(factor * sum(lengths_m))
        except InputError as error:
            raise self._sheet.error(row, "length_m", str(error)) from None

    def _change(self, array: Array, values: dict[str, Any]) -> None:
        losses = values.pop("losses")
        # Both must run, so no `or`.
        self._result.changed += _update(array, values) | _update(array.losses, losses)

    def _new(self, row: SheetRow, values: dict[str, Any], array_id: str) -> Array:
        if "series" not in values:
            raise self._sheet.error(row, "", _("The number of modules in series is missing."))
        for role, link in _LINKS.items():
            if f"{role}_id" not in values:
                names = short_list(part.title() for part in self._job.parts_like(link.kind))
                problem = _("Say in a column which of these it uses: {names}.")
                raise self._sheet.error(row, role, problem.format(names=names))
        self._result.added += 1
        return Array(id=array_id, name=row.cells["name"][:200], **values)


def _give_name(part: Part, key: str, name: str) -> None:
    """A part that is already called "Inverter 2" needs no name such as "2" or "Inversor 2"."""
    is_plain = re.fullmatch(_PLAIN_NAME, name_key(name))
    if not is_plain or number_in(part.title()) != number_in(name):
        part.enter(key, name[:200])


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _update(section: Section, values: dict[str, Any]) -> bool:
    new = {key: value for key, value in values.items() if getattr(section, key) != value}
    for key, value in new.items():
        setattr(section, key, value)
    return bool(new)
