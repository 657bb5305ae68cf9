"""A spreadsheet of string tests, in Spanish or English, with a row or a column for each string."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, date, time, tzinfo
from pathlib import Path

from pvcem.core import quantities as q
from pvcem.core import string_fields as f
from pvcem.core.dates import parse_moment, read_moment
from pvcem.core.errors import InputError
from pvcem.core.fields import Day, Field, Number
from pvcem.core.i18n import N_, _
from pvcem.core.numbers import number_readings, parse_number, reads_two_ways
from pvcem.formats.table import read_table

_MAX_BYTES = 5_000_000
_HEADER_WITHIN = 40
_MOST_STRINGS = 20_000
_ANY_DAY = date(2020, 1, 1)
KINDS: dict[str, Field] = {
    "polarity": f.POLARITY,
    "voc_v": f.VOC,
    "isc_a": f.ISC,
    "operating_a": f.OPERATING,
    "insulation_mohm": f.INSULATION,
    "test_v": f.TEST_VOLTAGE,
    "continuity_ohm": f.CONTINUITY,
    "irradiance_w_m2": q.IRRADIANCE,
    "module_c": q.MODULE_TEMPERATURE,
    "date": Day(N_("Date")),
    "pmax_w": f.PMAX,
    "fill_factor": f.FILL_FACTOR,
}
# Figures that were not measured on the string. They often stand beside those that were.
_NOT_MEASURED = re.compile(
    r"\b(stc|cem|nom\w*|rated|esperad\w+|expected|teoric\w+|theor\w+|calc\w*|corr[ei][gc]\w+|"
    r"previst\w+|ficha|datasheet|catalogo|desv\w*|dev\w*|dif\w*|error|lim\w*|min\w*|max\w*|"
    r"coef\w*|toleran\w+|result\w*|verdict|veredicto|amb\w*|air|aire|fus\w+|seccion|media|mean)\b|%"
)
# An I-V tracer's own figures, whose names would otherwise pass for limits or deviations.
_PMAX = re.compile(
    r"\b(p\.? ?max|p ?mpp?|pm|max(imum|\.)? power|potencia (max(ima)?|pmp|mpp))\b\.?"
)
_FILL_FACTOR = re.compile(r"\b(ff|fill ?factor|factor de (forma|llenado|relleno))\b[ (\[]*%?")
# The first that matches gives a header its role.
_ROLES = {
    "test_v": r"\b(v ?test|v ?iso|u ?iso|test (volt\w*|v)|(tension|v) (de )?(ensayo|prueba))\b",
    "polarity": r"\bpol(arity|aridad)?\b",
    "insulation_mohm": r"\b(aisl\w*|insul\w*|r ?iso|iso|r ?ins|megado|megger)\b|^r ?[+-]",
    "continuity_ohm": r"\b(continui\w+|r ?pe|tierra|earth|bonding)\b",
    "voc_v": r"\b([uv] ?oc|vca|circuito abierto|open circuit|(en|de) vacio)\b",
    "isc_a": r"\b(i ?sc|icc|corto ?circuito|short circuit)\b",
    "operating_a": r"\b(i ?op|i ?mpp?|(operating|working) current|"
    r"(i|int\w*|corriente)\.? (de )?(operacion|trabajo|funcionamiento|servicio))\b",
    "irradiance_w_m2": r"\b(irr\w*|radiacion|k?w/m2)\b|^g\b",
    "module_c": r"\b(temp\w*|ta?\.? ?(del? )?(mod|cel|panel|pv|fv|back)\w*)\b|^t\b|^°c$",
    "date": r"\b(fecha|date|dia|day|datetime|timestamp)\b",
    "time": r"^(time|hora)( of test| de (la )?(medida|prueba)| local)?( ?[(\[]h.*)?$",
    "inverter": r"^(n[.o° ]* ?(de )?)?(inversor|inverter|inv)\b",
    "input": r"^(n[.o° ]* ?(de )?)?(entrada|input)\b",
    "name": r"^((n|num|numero|id|nombre)[.o° ]* ?(del? |de la )?)?(string|rama|cadena|array)"
    r"( ?[/(] ?(string|rama)\)?)?( (n[.o°]*|num\w*|id|name|ref\w*|#))?$|^(nombre|name|id|ref\w*)$",
    # A tester's count of its records. It serves only where nothing names the strings.
    "index": r"^(index|indice|idx|#|(n|nr|num|numero|number)[.o°]*|mem(ory|oria)?|"
    r"(record|registro|test|medida|measurement)( (n[.o°]*|num\w*|id|#))?)$",
}
# A unit in a header, where it is not the usual one.
_SCALES = {"ma": 1e-3, "kv": 1e3, "kw": 1e3, "kw/m2": 1e3}
_RESISTANCE_UNIT = re.compile(r"(?<![a-z])(kilo|mega|giga|[kmg])? ?(ω|ohm\w*)", re.IGNORECASE)
_UNIT_ALONE = re.compile(r"[(\[]?([km]?[vaw]|%|[kmg]?(ω|ohm\w*)|k?w/m2|[°o]?[cf]|\+/-|-)?[)\]]?")
_READINGS = {"voc_v", "isc_a", "operating_a", "insulation_mohm", "continuity_ohm", "pmax_w"}
_BLANKS = {"", "--", "---", "—", "n/a", "na", "n.a.", "n/d", "nd", "s/d", "nan"}
_FOOTER = re.compile(r"(total|media|promedio|mean|average|min|max)(es|imo|imum)?\b")


@dataclass(frozen=True)
class SheetRow:
    # The file and its line or column, for messages.
    where: str
    name: str
    inverter: str
    input: str
    # By the keys of `KINDS`, parsed. Blank cells are left out.
    values: dict[str, object]


@dataclass(frozen=True)
class StringSheet:
    rows: list[SheetRow]
    # The header that served each key, and those that served none.
    used: dict[str, str]
    ignored: list[str]


def _words(header: str) -> str:
    return re.sub(r"[\s_]+", " ", re.sub(r"(?<=\w)-(?=\w)", " ", f.plain(header))).strip()


def _role(header: str) -> str | None:
    words = _words(header[:80])
    for traced, form in (("pmax_w", _PMAX), ("fill_factor", _FILL_FACTOR)):
        if form.search(words):
            rest = form.sub("", words)
            other = _NOT_MEASURED.search(rest) or re.search(r"\b(modul[eo]|panel|wp)\b|δ", rest)
            return None if other else traced
    if _NOT_MEASURED.search(words):
        return None
    role = next((role for role, form in _ROLES.items() if re.search(form, words)), None)
    if role in ("voc_v", "isc_a") and re.search(r"\b(modul[eo]|panel)\b", words):
        return None
    volts = re.search(r"[(\[]v[)\]]| v$", words)
    if role == "continuity_ohm" and "continui" not in words:
        # A pole to earth is insulation. An earth electrode, or a voltage to earth, is neither.
        if re.search(r"[MG] ?(Ω|\u2126|[Oo]hm)", header):
            return "insulation_mohm"
        return (
            None if volts or re.search(r"resist|toma|electrod|pica|tension|volt", words) else role
        )
    # "Insulation (V)" is the tester's voltage.
    return "test_v" if role == "insulation_mohm" and volts else role


def _merit(headers: list[str]) -> int:
    roles = {_role(header) for header in headers}
    return len(roles - {None}) if roles & _READINGS else 0


def read_string_sheet(path: Path, zone: tzinfo = UTC) -> StringSheet:
    """`zone` is the site's, for times that come with an offset."""
    table = read_table(path, _MAX_BYTES)
    lines = [
        (_("{path}, line {line}").format(path=path, line=row.line), row.cells) for row in table.rows
    ]
    top = max(range(min(len(lines), _HEADER_WITHIN)), key=lambda n: _merit(lines[n][1]), default=0)
    across = _merit(lines[top][1]) if lines else 0
    if _merit([cells[0] for _where, cells in lines[:200]]) > max(across, 1):
        # The usual paper form: the tests down the side, and a column for each string.
        width = min(max(len(cells) for _where, cells in lines[:200]), _MOST_STRINGS + 2)
        column = _("{path}, column {column}")
        top, lines = (
            0,
            [
                (column.format(path=path, column=n + 1), [row.cell(n) for row in table.rows[:200]])
                for n in range(width)
            ],
        )
    elif not across:
        problem = _(
            "{path} has no header of string tests. Name its columns String, Polarity, Voc, Isc, "
            "Insulation, Earth continuity, Irradiance and Temperature."
        )
        raise InputError(problem.format(path=path))
    headers, lines = list(lines[top][1]), lines[top + 1 :]
    if len(lines) > _MOST_STRINGS:
        problem = _("{path} has over {most} rows. Check that it is the right file.")
        raise InputError(problem.format(path=path, most=_MOST_STRINGS))
    repeated = headers
    if lines and all(_UNIT_ALONE.fullmatch(_words(cell)) for cell in lines[0][1]):
        units = lines.pop(0)[1] + [""] * len(headers)
        headers = [f"{header} {unit}".strip() for header, unit in zip(headers, units, strict=False)]
    columns = _columns(path, headers)
    # A dash is an empty cell, unless it stands among the plus signs of the polarity.
    signed = any(
        "+" in cells[n : n + 1] for n in columns.get("polarity", []) for _w, cells in lines
    )
    rows = []
    for where, cells in lines:
        if cells != repeated and not _FOOTER.match(_words(cells[0])):
            if any(cells[len(headers) :]) and table.separator == ",":
                problem = _("{where} has more cells than the header. Save it with semicolons.")
                raise InputError(problem.format(where=where))
            filled = [
                "" if cell in ("-", "–") and not (signed and n in columns["polarity"]) else cell
                for n, cell in enumerate(cells + [""] * len(headers))
            ]
            rows.append(_row(where, filled, headers, columns, table.decimal, zone))
    rows = [row for row in rows if row.values.keys() - {"date", "time", "test_v"}]
    if not rows:
        raise InputError(_("{path} has no readings under its header.").format(path=path))
    used = {role: " + ".join(headers[n] for n in places) for role, places in columns.items()}
    taken = {n for places in columns.values() for n in places}
    return StringSheet(rows, used, [h for n, h in enumerate(headers) if h and n not in taken])


def _columns(path: Path, headers: list[str]) -> dict[str, list[int]]:
    columns = defaultdict(list)
    for place, header in enumerate(headers):
        if role := _role(header):
            columns[role].append(place)
    index = columns.pop("index", [])[:1]
    if index and columns.keys().isdisjoint(("name", "input")):
        columns["index"] = index
    for role, places in columns.items():
        # Insulation may have a column for each pole, and a name one for the array and the string.
        if len(places) > (2 if role in ("insulation_mohm", "name") else 1):
            problem = _("{path}: “{first}” and “{second}” give the same thing. Remove one of them.")
            first, second = (headers[place] for place in places[-2:])
            raise InputError(problem.format(path=path, first=first, second=second))
    return dict(columns)


def _row(
    where: str,
    cells: list[str],
    headers: list[str],
    columns: dict[str, list[int]],
    decimal: str | None,
    zone: tzinfo,
) -> SheetRow:
    texts: dict[str, str] = defaultdict(str)
    values: dict[str, object] = {}
    for role, places in columns.items():
        # A spreadsheet keeps text from being a formula with a leading apostrophe.
        given = [(headers[n], cells[n].removeprefix("'")) for n in places]
        given = [(header, text) for header, text in given if text.casefold() not in _BLANKS]
        if role in ("date", "time") and given:
            try:
                values = _when(role, given[0][1], zone) | values
            except InputError as error:
                raise InputError(f"{where}, {given[0][0]}: {error}") from None
        elif role not in KINDS:
            texts[role] = " / ".join(text for _header, text in given)
        elif given:
            try:
                parsed = [_value(KINDS[role], header, text, decimal) for header, text in given]
                values[role] = parsed[0] if len(parsed) == 1 else "/".join(map(str, parsed))
            except InputError as error:
                raise InputError(f"{where}, {given[0][0]}: {error}") from None
    return SheetRow(
        where, texts["name"] or texts["index"], texts["inverter"], texts["input"], values
    )


def _when(role: str, text: str, zone: tzinfo) -> dict[str, object]:
    """The date, the time of day, or both. A workbook's midnight stands for no time."""
    found: dict[str, object] = {}
    if moment := read_moment(text, zone):
        found["date"] = KINDS["date"].parse(moment)
    elif role == "date":
        return {"date": KINDS["date"].parse(text)}
    else:
        moment = parse_moment(text, zone, _ANY_DAY)
    return found if moment.time() == time.min else found | {"time": moment.time()}


def _value(kind: Field, header: str, text: str, decimal: str | None) -> object:
    if isinstance(kind, f.Resistance):
        if decimal:
            text = re.sub(r"[\d.,]*\d", lambda n: _decimal_text(n[0], decimal), text)
        unit = _RESISTANCE_UNIT.search(header.replace("\u2126", "Ω"))
        return kind.parse(text + unit[0] if unit and text[-1].isdigit() else text)
    if not isinstance(kind, Number):
        return kind.parse(text)
    words = re.split(r"[\s()\[\]]+", _words(header))
    digits = re.sub(r"(?i)\s*(v|a|w|w/m[2²]|[°º]?c)$", "", text)
    if kind is f.FILL_FACTOR:
        return kind.parse(digits.replace(",", "."))
    if kind is f.PMAX and digits != text and digits[-1:] in ("k", "K"):
        digits, words = digits[:-1].strip(), ["kw"]
    scale = next((scale for unit, scale in _SCALES.items() if unit in words), 1)
    if decimal is None and reads_two_ways(digits):
        possible = [n for n in number_readings(digits) if kind.low <= n * scale <= kind.high]
        if len(possible) == 2:
            problem = _("“{text}” can be read in two ways. Remove the mark, or add a decimal.")
            raise InputError(problem.format(text=text))
        value = possible[0] if possible else None
    else:
        value = parse_number(digits, decimal or ".")
    if value is None:
        return kind.parse(text[:40])
    fahrenheit = kind.unit == "°C" and {"°f", "of", "f"} & set(words[-2:])
    return kind.parse(round((value - 32) / 1.8 if fahrenheit else value * scale, 6))


def _decimal_text(digits: str, decimal: str) -> str:
    value = parse_number(digits, decimal)
    return digits if value is None else f"{value:.6f}"
