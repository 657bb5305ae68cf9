"""Modules' serial numbers and flash powers, by string and position or as a plain list."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pvcem.core.errors import InputError, Notice
from pvcem.core.fields import Number, Text, Whole
from pvcem.core.i18n import N_, _, num
from pvcem.core.numbers import parse_number
from pvcem.core.words import short_list
from pvcem.formats.plant_sheet import MAX_BYTES, PlantSheet, SheetRow, find_plant_sheets
from pvcem.formats.spreadsheet import Cell
from pvcem.formats.table import parse_table, read_tables
from pvcem.job.model import Job
from pvcem.job.plant import Array
from pvcem.job.sheet_names import PartsByName

# In English and Spanish.
TEMPLATE = (
    ("String", "Rama"),
    ("Position", "Posición"),
    ("Serial number", "Número de serie"),
    ("Flash power (W)", "Potencia flash (W)"),
)
_SERIAL = Text(N_("Serial number"))
_POSITION = Whole(N_("Position"), "", 1, 10_000)
_FLASH = Number(N_("Flash power"), "W", 5, 2000)
# A flash power further than this from the nameplate is another module's, or a typing error.
_FLASH_SPREAD = 0.25


@dataclass(frozen=True)
class PlacedModule:
    array: Array
    # From 1. It runs on through the strings in parallel.
    position: int
    serial: str
    flash_w: float | None


def placed_modules(array: Array) -> list[PlacedModule]:
    flash_w = dict(enumerate(array.flash_w, 1))
    return [
        PlacedModule(array, position, serial, flash_w.get(position) or None)
        for position, serial in enumerate(array.serials, 1)
        if serial
    ]


def all_serials(job: Job) -> list[str]:
    """Those that have a place, in order, and then the rest of the plain list."""
    placed = [serial for array in job.arrays for serial in array.serials if serial]
    known = {serial.upper() for serial in placed}
    return placed + [s for s in _listed(job.identifiers.module_serials) if s.upper() not in known]


def _listed(text: str) -> list[str]:
    """A sheet that was pasted whole gives only its column of serial numbers."""
    with suppress(InputError):
        for sheet in find_plant_sheets([parse_table(text, Path())]) if text else []:
            if sheet.holds_serials:
                return [row.cells["serial"] for row in sheet.rows if "serial" in row.cells]
    return re.findall(r"[^\s,;]+", text)


def import_serials(job: Job, path: Path) -> list[Notice]:
    """Read a sheet with a header, or a plain list, into the job."""
    tables = read_tables(path, MAX_BYTES)
    sheets = [sheet for sheet in find_plant_sheets(tables) if sheet.holds_serials]
    warnings = [notice for sheet in sheets for notice in sheet.warnings]
    for sheet in sheets:
        store(job, sheet, warnings)
    if not sheets:
        rows = [row for table in tables for row in table.rows]
        words = [word for row in rows for cell in row.cells for word in cell.split()]
        # Positions and powers are short numbers, which no serial number is.
        numbers = sum(len(word) < 7 and parse_number(word) is not None for word in words)
        if len(words) > len(rows) and numbers > len(rows) / 2:
            problem = _(
                "{path} has more than serial numbers. Head its columns String, Position, "
                "Serial number and Flash power."
            )
            raise InputError(problem.format(path=path))
        job.identifiers.module_serials = "\n".join(words)
    return warnings


def store(job: Job, sheet: PlantSheet, warnings: list[Notice]) -> int:
    """Put a sheet's modules in the job, and count them. After an error the job is unchanged."""
    rows = [row for row in sheet.rows if row.cells.keys() & {"serial", "flash_w"}]
    if not rows:
        raise InputError(_("{path} has no serial numbers in it.").format(path=sheet.path))
    numbers = [_serial(sheet, row) for row in rows]
    by_place = "name" in sheet.headers or (len(job.arrays) == 1 and "position" in sheet.headers)
    if by_place:
        modules = _by_place(job, sheet, rows, numbers)
    else:
        modules = _by_serial(job, sheet, rows, numbers, warnings)
    replaced = [each for each in modules if _put(each)]
    if replaced:
        text = _("These modules had another serial number, which was replaced: {names}.")
        warnings.append(Notice("serial_replaced", text.format(names=_names(replaced))))
    return len(rows)


def _serial(sheet: PlantSheet, row: SheetRow) -> str:
    serial: str = sheet.value(row, "serial", _SERIAL)
    if not serial:
        raise sheet.error(row, "serial", _("The serial number is missing."))
    if re.fullmatch(r"\d[.,]\d+[eE]\+\d+", serial):
        problem = _("The spreadsheet rounded it to {text}. Format the column as text.")
        raise sheet.error(row, "serial", problem.format(text=serial))
    return serial


def _flash_w(job: Job, sheet: PlantSheet, row: SheetRow, array: Array) -> float | None:
    flash_w: float | None = sheet.value(row, "flash_w", _FLASH)
    nameplate_w = job.module_of(array).power_w
    if flash_w and nameplate_w and abs(flash_w / nameplate_w - 1) > _FLASH_SPREAD:
        problem = _("{flash} W is far from the module's {nameplate} W. Correct it.")
        problem = problem.format(flash=num(flash_w), nameplate=num(nameplate_w))
        raise sheet.error(row, "flash_w", problem)
    return flash_w


def _by_place(
    job: Job, sheet: PlantSheet, rows: list[SheetRow], numbers: list[str]
) -> list[PlacedModule]:
    by_name, modules = PartsByName(job.arrays), []
    lines: defaultdict[str, dict[int, int]] = defaultdict(dict)
    # Merged cells name a string only on its first row.
    array = None if "name" in sheet.headers else job.arrays[0]
    inverter = name = ""
    for row, serial in zip(rows, numbers, strict=True):
        inverter = row.cells.get("inverter", inverter)
        if array is None or row.cells.get("name", name) != name or "inverter" in row.cells:
            name = row.cells.get("name", name)
            found = by_name.find(f"{inverter}.{name}") or by_name.find(name) if name else [array]
            if len(found) != 1 or found[0] is None:
                problem = _("“{name}” is not one of the job's strings: {names}.")
                names = short_list(each.title() for each in job.arrays)
                raise sheet.error(row, "name", problem.format(name=name, names=names))
            array = found[0]
        taken = lines[array.id]
        position = sheet.value(row, "position", _POSITION) or len(taken) + 1
        if position > (array.module_count() or position):
            problem = _("{name} has {count} modules, and this is number {position}.")
            figures = {"count": array.module_count(), "position": position}
            raise sheet.error(row, "position", problem.format(name=array.title(), **figures))
        if taken.setdefault(position, row.line) != row.line:
            problem = _("Line {line} has the same string and position. Correct one of the two.")
            raise sheet.error(row, "position", problem.format(line=taken[position]))
        modules.append(PlacedModule(array, position, serial, _flash_w(job, sheet, row, array)))
    return modules


def _by_serial(
    job: Job, sheet: PlantSheet, rows: list[SheetRow], numbers: list[str], warnings: list[Notice]
) -> list[PlacedModule]:
    """A maker's flash list names no strings. Its powers go to the modules that have a place."""
    placed = {each.serial.upper(): each for array in job.arrays for each in placed_modules(array)}
    modules, loose = [], []
    for row, serial in zip(rows, numbers, strict=True):
        if known := placed.get(serial.upper()):
            flash_w = _flash_w(job, sheet, row, known.array)
            modules.append(PlacedModule(known.array, known.position, known.serial, flash_w))
        else:
            loose.append(serial)
    if loose and placed and "flash_w" in sheet.headers:
        text = _("These are on no string of the job, and were left out: {names}.")
        warnings.append(Notice("serial_unplaced", text.format(names=short_list(loose))))
    elif loose:
        job.identifiers.module_serials = "\n".join(loose)
        if "flash_w" in sheet.headers:
            text = _("The flash powers were not kept. Add String and Position columns for that.")
            warnings.append(Notice("flash_unplaced", text))
    return modules


def _put(module: PlacedModule) -> bool:
    """True if it takes the place of another serial number."""
    array, place = module.array, module.position - 1
    array.serials.extend([""] * (place + 1 - len(array.serials)))
    replaces = array.serials[place] not in ("", module.serial)
    array.serials[place] = module.serial
    if module.flash_w or (replaces and array.flash_w):
        array.flash_w.extend([0.0] * (place + 1 - len(array.flash_w)))
        array.flash_w[place] = module.flash_w or 0.0
    return replaces


def _names(modules: list[PlacedModule]) -> str:
    return short_list(f"{each.array.title()} #{each.position}" for each in modules)


def flash_notices(job: Job) -> Iterator[Notice]:
    low = []
    for array in (array for array in job.arrays if array.flash_w):
        module = job.module_of(array)
        least_w = (module.power_w or 0) * (1 - module.tolerance)
        low += [each for each in placed_modules(array) if (each.flash_w or least_w) < least_w]
    if low:
        text = _("The flash power of these modules is under their tolerance: {names}.")
        yield Notice("flash_below_tolerance", text.format(names=_names(low)))


def template_rows(job: Job) -> Iterator[list[Cell]]:
    for array in job.arrays:
        known = {each.position: each for each in placed_modules(array)}
        for position in range(1, min(array.module_count() or 0, int(_POSITION.high)) + 1):
            module = known.get(position)
            yield [array.title(), position, *([module.serial, module.flash_w] if module else [])]
