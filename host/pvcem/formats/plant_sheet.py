"""A designer's list of strings, or a sheet of modules' serial numbers, in Spanish or English."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from pvcem.core.errors import InputError, Notice
from pvcem.core.fields import Field, Number
from pvcem.core.i18n import _, num
from pvcem.core.numbers import number_readings, parse_number
from pvcem.core.words import fold_accents, short_list
from pvcem.formats.table import Table, TableRow, read_tables

MAX_BYTES = 30_000_000
_MOST_ROWS = 100_000
_HEADER_WITHIN = 40
# Patterns match a header's words: see `_words`.
_NUMBER = r"((n|no|nr|num|numero|number|id|nombre|name|codigo|ref) (de |del |de la |of )?)?"
_LABEL = r"( (n|no|nr|num|numero|number|id|name|nombre|ref|code))?"
_STRING = r"(string|rama|cadena|array)"
_MODULE = r"(modulo|module|panel|placa)"
_MODULES = r"(modulos|modules|paneles|panels|placas|mod|mods)"
_INVERTER = r"(inversor|inverter|inv)"
_SERIAL = r"\b(serial|s ?n|n ?s|(n|no|nr|num|numeros?) (de )?serie|codigo de barras|barcode)\b"
_NAME = rf"^{_NUMBER}{_STRING}( {_STRING})?{_LABEL}$|^(nombre|name)$"
_INVERTER_NAME = rf"^{_NUMBER}{_INVERTER}{_LABEL}$"
# In both tables, the first pattern that matches gives a header its role. No role: not used.
_LIST_ROLES = {
    "": rf"{_SERIAL}|\b(ca|ac|voc|isc|vmpp?|impp?|tension|voltage|caida|drop|tierra|earth)\b",
    "name": _NAME,
    "inverter": _INVERTER_NAME,
    "inverter_model": rf"^(modelo|model) (de |del )?{_INVERTER}$|^{_INVERTER} model$",
    "input": rf"^{_NUMBER}((inverter|dc|pv) )?(entrada|input)( (del |de )?(\w+))?$",
    "tracker": rf"^{_NUMBER}(mppt?|seguidor|tracker){_LABEL}$",
    "parallel": r"\b(paralelo|parallel)\b|^(n|no|num|numero|number) (de |of )?(ramas|strings)$",
    "series": rf"\b(serie|series)\b|{_MODULES} (por |per |x |in |en )?{_STRING}\b|^string length$",
    "module_w": rf"^(potencia|power|pmax|wp) (pico |nominal )?(de |del |por |per )?{_MODULE}\b"
    rf"|^{_MODULE} (power|pmax|wp|w)\b",
    "modules": rf"^({_NUMBER}|cantidad (de )?|total (de )?){_MODULES}( total)?$|^module count$",
    "module": rf"^((modelo|tipo) (de |del )?)?{_MODULE}( (model|type|fv|pv))?$|^(modelo|model)$",
    "tilt_deg": r"^(inclinacion|tilt|pendiente|slope)\b",
    "azimuth_deg": r"^(a[zc]imuth?|orientacion|orientation)\b",
    "plane": rf"^{_NUMBER}(faldon|plane|plano|cubierta|tejado|roof|agua)( plane| face)?{_LABEL}$",
    "section_mm2": r"\b(seccion|section|mm2|csa|cable size|awg)\b",
    "length_m": r"\b(longitud|long|length|distancia|distance|metros)\b|^(cable|l)( run)?( m)?$",
}
_SERIAL_ROLES = {
    "": rf"\b{_INVERTER} {_SERIAL}|{_SERIAL}.* {_INVERTER}\b|optimi[sz]|\bmicro",
    "serial": rf"{_SERIAL}|^serie$|^serials$",
    "name": _NAME,
    "inverter": _INVERTER_NAME,
    "position": rf"\b(posicion|position|pos|orden)\b|^{_NUMBER}{_MODULE}{_LABEL}$",
    "flash_w": r"\b(flash|pmax|pmpp?|pm|(potencia|power) (medida|real)|measured power)\b"
    r"|^(potencia|power)( k?wp?)?$",
}
_UNIT_ALONE = re.compile(r"(k?wp?|[ckm]?m|mm2|awg|ft|v|a|uds?|n|no|deg|grados)?")
_FOOTER = re.compile(r"((sub|grand )?total(es|s)?|sumas?|sum|media|promedio|mean|average)\b")
_BLANKS = {"-", "–", "—", "--", "n/a", "na", "n/d", "s/d", "null", "none", "nan"}
# What Excel makes of a name such as 1-3 or 1/3.
_WORKBOOK_DATE = re.compile(r"\d{4}-\d\d-\d\d(T00:00:00)?")
_SCALES = {"cm": 0.01, "km": 1000, "ft": 0.3048, "kw": 1000, "kwp": 1000}


@dataclass(frozen=True)
class SheetRow:
    line: int
    # By role. Blank cells are left out.
    cells: dict[str, str]


@dataclass(frozen=True)
class PlantSheet:
    path: Path
    # By role, as the file words them.
    headers: dict[str, str]
    rows: list[SheetRow]
    decimal: str | None
    warnings: list[Notice]
    # A long list repeats the same few cells.
    _parsed: dict[tuple[str, str], Any] = field(default_factory=dict)

    @property
    def holds_serials(self) -> bool:
        return "serial" in self.headers

    def header_words(self, role: str) -> str:
        return _words(self.headers.get(role, ""))

    def error(self, row: SheetRow, role: str, problem: str) -> InputError:
        where = _("{path}, line {line}").format(path=self.path, line=row.line)
        if role in self.headers:
            where += f", {self.headers[role]}"
        return InputError(f"{where}: {problem} {_('Nothing was imported.')}")

    def value(self, row: SheetRow, role: str, kind: Field) -> Any:
        """A cell as `kind` reads it, in the file's decimal mark and the header's unit."""
        if role not in row.cells:
            return None
        text = row.cells[role][:200]
        if role == "section_mm2":
            text = _without_awg(text, "awg" in self.header_words(role).split())
        if (role, text) not in self._parsed:
            try:
                self._parsed[role, text] = self._parse(text, kind, _scale(self.headers[role]))
            except InputError as error:
                raise self.error(row, role, str(error)) from None
        return self._parsed[role, text]

    def _parse(self, text: str, kind: Field, scale: float) -> Any:
        if not isinstance(kind, Number) or parse_number(text) is None:
            return kind.parse(text)
        return kind.parse(round(self._number(text, kind, scale) * scale, 6))

    def _number(self, text: str, kind: Number, scale: float) -> float:
        readings = number_readings(text)
        if self.decimal or len(readings) < 2:
            return parse_number(text, self.decimal or ".") or 0.0
        possible = [each for each in readings if kind.low <= each * scale <= kind.high]
        if len(possible) == 2:
            problem = _("“{text}” can be read in two ways. Write {small} or {large}.")
            raise InputError(
                problem.format(text=text, small=num(possible[0]), large=num(possible[1]))
            )
        return (possible or readings)[0]


@cache
def _words(header: str) -> str:
    """Lower case with no accents or marks. "Nº de módulos (ud.)" gives "n de modulos ud"."""
    return " ".join(re.findall(r"[a-z0-9]+", fold_accents(header[:80].replace("#", " n "))))


@cache
def _scale(header: str) -> float:
    return next((_SCALES[word] for word in _words(header).split() if word in _SCALES), 1)


def _without_awg(text: str, in_header: bool) -> str:
    """An American wire gauge as mm². Any other text is left as it is."""
    found = re.fullmatch(r"(?i)#?\s*(awg)?\s*([1-9][0-9]?)\s*(awg)?", text)
    if not found or not (in_header or found[1] or found[3]):
        return text
    diameter_mm = 0.127 * 92 ** ((36 - int(found[2])) / 39)
    return f"{math.pi / 4 * diameter_mm**2:.2f} mm²"


def _role(header: str, roles: Mapping[str, str]) -> str:
    # Most patterns match a whole header, so try it without its bracketed unit or remark too.
    for words in (_words(header), _words(re.sub(r"[(\[].*", "", header[:80]))):
        for role, pattern in roles.items():
            if re.search(pattern, words):
                return role
    return ""


def _roles(headers: Sequence[str]) -> list[str]:
    """The role of each cell, or an empty list if the row is not a header."""
    as_list = [_role(header, _LIST_ROLES) for header in headers[:200]]
    as_serials = [_role(header, _SERIAL_ROLES) for header in headers[:200]]
    counts_modules = any(
        role in ("series", "modules") and other != "serial"
        for role, other in zip(as_list, as_serials, strict=True)
    )
    if "serial" in as_serials and not counts_modules and "parallel" not in as_list:
        return as_serials
    return as_list if len(set(as_list) - {""}) > 1 else []


def _merit(roles: Sequence[str]) -> int:
    return len(set(roles) - {""})


def _header_place(table: Table) -> tuple[int, int]:
    """How many columns the best header names, and its row."""
    merits = [_merit(_roles(row.cells)) for row in table.rows[:_HEADER_WITHIN]]
    return (max(merits), merits.index(max(merits))) if merits else (0, 0)


def read_plant_sheets(path: Path) -> list[PlantSheet]:
    """A workbook may hold a list of strings and sheets of serial numbers. The list comes first."""
    sheets = find_plant_sheets(read_tables(path, MAX_BYTES))
    if not sheets:
        problem = _(
            "{path} has no header of a string list or of serial numbers. Name its columns String, "
            "Inverter, Input, Plane and Modules in series, or start from the template."
        )
        raise InputError(problem.format(path=path))
    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        raise InputError(_("{path} has no rows under its header.").format(path=path))
    lists = [sheet for sheet in filled if not sheet.holds_serials]
    # A workbook's other tables, such as its inverters, share some headers with the list.
    counted = [sheet for sheet in lists if sheet.headers.keys() & {"series", "modules"}]
    lists = [sheet for sheet in counted if "name" in sheet.headers] or counted or lists
    if len(lists) > 1:
        problem = _("{path} has several sheets that list strings. Keep one, or save it as CSV.")
        raise InputError(problem.format(path=path))
    return lists + [sheet for sheet in filled if sheet.holds_serials]


def find_plant_sheets(tables: Sequence[Table]) -> list[PlantSheet]:
    places = [(table, *_header_place(table)) for table in tables]
    return [_sheet(table, top) for table, merit, top in places if merit]


def _sheet(table: Table, top: int) -> PlantSheet:
    path, header, body = table.path, table.rows[top].cells, table.rows[top + 1 :]
    if len(body) > _MOST_ROWS:
        problem = _("{path} has over {most} rows. Check that it is the right file.")
        raise InputError(problem.format(path=path, most=_MOST_ROWS))
    columns, titles = _columns(path, header), list(header)
    if body and all(_UNIT_ALONE.fullmatch(_words(cell)) for cell in body[0].cells):
        titles = [f"{title} {body[0].cell(n)}".strip() for n, title in enumerate(titles)]
        body = body[1:]
    sheet = PlantSheet(path, {r: titles[n] for r, n in columns.items()}, [], table.decimal, [])
    notes = []
    for row in body:
        if row.cells == header:
            continue
        if _is_note(row, len(header)):
            notes.append(str(row.line))
            continue
        if len(row.cells) > len(header) and table.separator in (",", " "):
            problem = _("It has more cells than the header. Save the file with semicolons.")
            raise sheet.error(SheetRow(row.line, {}), "", problem)
        # A spreadsheet keeps text from being a formula or a number with a leading apostrophe.
        cells = {role: row.cell(n).removeprefix("'") for role, n in columns.items()}
        cells = {role: text for role, text in cells.items() if text and text.lower() not in _BLANKS}
        for role in (role for role, text in cells.items() if _WORKBOOK_DATE.fullmatch(text)):
            problem = _("The spreadsheet turned it into a date. Format the column as text.")
            raise sheet.error(SheetRow(row.line, cells), role, problem)
        if cells:
            sheet.rows.append(SheetRow(row.line, cells))
    if unused := [text for n, text in enumerate(header) if text and n not in columns.values()]:
        text = _("{path}: these columns were not used: {names}.")
        names = short_list(unused, 12)
        sheet.warnings.append(Notice("columns_unused", text.format(path=path.name, names=names)))
    for role in ("parallel", "length_m", "section_mm2", "flash_w"):
        blank = [str(row.line) for row in sheet.rows if role not in row.cells]
        if 0 < len(blank) < len(sheet.rows):
            text = _("{path}: “{header}” has no value on these lines: {lines}.")
            text = text.format(path=path.name, header=sheet.headers[role], lines=short_list(blank))
            sheet.warnings.append(Notice("cells_blank", text))
    if notes:
        text = _("{path}: these lines were skipped as totals or notes: {lines}.")
        lines = short_list(notes, 12)
        sheet.warnings.append(Notice("lines_skipped", text.format(path=path.name, lines=lines)))
    return sheet


def _columns(path: Path, header: Sequence[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for place, role in enumerate(_roles(header)):
        if (
            role == "length_m"
            and role in columns
            and _are_poles(header[columns[role]], header[place])
        ):
            role = "return_length_m"
        if role in columns:
            problem = _("{path}: “{first}” and “{second}” give the same thing. Remove one of them.")
            first, second = header[columns[role]], header[place]
            raise InputError(problem.format(path=path, first=first, second=second))
        if role:
            columns[role] = place
    if "tracker" in columns:
        columns.setdefault("input", columns.pop("tracker"))
    return columns


def _are_poles(*headers: str) -> bool:
    return all(re.search(r"[+−–]|-(?!\w)|\b(pos|neg)", header.lower()) for header in headers)


def _is_note(row: TableRow, width: int) -> bool:
    """A total, a comment, or a sentence under the table."""
    filled = [cell for cell in row.cells if cell]
    if filled[0].startswith(("# ", "//")) or _FOOTER.match(filled[0].lower()):
        return True
    is_sentence = ":" in filled[0] or len(filled[0].split()) > 3
    return len(filled) == 1 and is_sentence and (width > 1 or ":" in filled[0])
