"""A climate file as it stands: twelve months of irradiation, in whatever unit it is written."""

import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from pvcem.core.climate_fields import AMBIENT_BY_MONTH, IRRADIATION, MAINS_BY_MONTH, Twelve
from pvcem.core.errors import InputError, os_error
from pvcem.core.i18n import _
from pvcem.core.months import month_name, months_text
from pvcem.core.words import fold_accents
from pvcem.formats.epw import epw_year
from pvcem.formats.pvgis_series import series_means
from pvcem.formats.table import Table, TableRow
from pvcem.formats.weather import TypicalYear, not_a_climate, open_table, stated_place, typical_year

Months = tuple[float, ...]

_MONTH_NAMES = (
    "january enero",
    "february febrero",
    "march marzo",
    "april abril",
    "may mayo",
    "june junio",
    "july julio",
    "august agosto",
    "september septiembre setiembre",
    "october octubre",
    "november noviembre",
    "december diciembre",
)
_LIGHT = r"irrad|radia|ghi|hsp|psh|wh|\b[mk]j|^[gh]\b|^gdm"
_OTHER_LIGHT = r"inclin|tilt|dif|direct|beam|\bdni|\bdhi|^h i\b|^h[bd]\b|opt|extrat"
_MAINS = r"mains|water|agua|\bred\b|^t ?r(ed)?\b"
_AMBIENT = r"amb|t2m|\bair|temp|^t ?a\b"


@dataclass(frozen=True, eq=False)
class ClimateData:
    # The file's name. Empty for typed values.
    name: str
    irradiation: Months
    # What the heading says, if it does: kWh, Wh, MJ or kJ, and day or month.
    energy: str | None = None
    period: str | None = None
    ambient_c: Months | None = None
    mains_c: Months | None = None
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    hours: TypicalYear | None = None
    # It takes the terrain's shade off, unless told not to.
    from_pvgis: bool = False


def read_climate(path: Path) -> ClimateData:
    """An EPW, any of PVGIS's outputs, or a table with a row or a column a month."""
    try:
        status = path.stat()
    except OSError as error:
        raise os_error(error, path) from None
    return _read(path, status.st_ino, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=4)
def _read(path: Path, *_version: int) -> ClimateData:
    table = open_table(path)
    epw = epw_year(table)
    if hours := epw or typical_year(table):
        place = hours.latitude_deg, hours.longitude_deg
        mean_w_m2 = hours.monthly_mean(hours.global_w_m2)
        mean_c = None if hours.ambient_c is None else hours.monthly_mean(hours.ambient_c)
    elif means := series_means(table):
        place, (mean_w_m2, mean_c) = stated_place(table), means
    else:
        return _monthly(_upright(table), *stated_place(table))
    daily = tuple((mean_w_m2 * 24 / 1000).tolist())
    ambient = None if mean_c is None else tuple(mean_c.tolist())
    return ClimateData(path.name, daily, "kWh", "day", ambient, None, *place, hours, epw is None)


def _words(text: str) -> str:
    plain = fold_accents(text).encode("ascii", "ignore").decode()
    return re.sub(r"[\W_]+", " ", plain).strip()


def _month_of(text: str) -> int | None:
    if found := re.fullmatch(r"(\d{1,2})([.,]0*)?", text, re.ASCII):
        return int(found[1])
    word = _words(text)
    for month, names in enumerate(_MONTH_NAMES, 1):
        if len(word) >= 3 and any(name.startswith(word) for name in names.split()):
            return month
    return None


def _upright(table: Table) -> Table:
    """The same table with a row for each month, if its months run across."""
    wide = [row for row in table.rows if len(row.cells) > 11]
    named = [row for row in wide if len(set(map(_month_of, row.cells)) & set(range(1, 13))) > 10]
    if not (named or len(wide) == len(table.data_rows()) == 1) or len(table.data_rows()) > 10:
        return table
    source = [row for row in table.rows if row.line >= (named or wide)[0].line and row.cells[1:]]
    rows = [
        TableRow(source[-1].line, [row.cell(place) for row in source])
        for place in range(len(source[0].cells))
    ]
    return Table(table.path, rows, table.separator, table.decimal)


def _monthly(table: Table, latitude_deg: float | None, longitude_deg: float | None) -> ClimateData:
    # PVGIS splits its columns with two tabs, and its header not always alike.
    pvgis = any("H(h)_m" in row.cells for row in table.rows)
    rows = [TableRow(r.line, [c for c in r.cells if c]) if pvgis else r for r in table.rows]
    rows = [row for row in rows if not re.match(r"(?i)(lat|long|elev|alt|optimal).*:", row.cell(0))]
    lone = [row for row in rows if len(row.cells) == 1 and table.is_number(row.cells[0])]
    if len(lone) > len(table.data_rows()) / 2:
        if len(lone) != 12:
            raise InputError(
                _("{path} has {count} values. Give 12, January to December.").format(
                    path=table.path, count=len(lone)
                )
            )
        heading = _words(" ".join(row.cell(0) for row in rows[: rows.index(lone[0])]))
        months = [[row] for row in lone]
        values = _column(table, months, 0, IRRADIATION)
        return ClimateData(table.path.name, values, *_unit_of(heading))
    filled = [row for row in rows if any(map(table.is_number, row.cells)) and row.cells[1:]]
    body = [row for row in filled if any(map(_month_of, row.cells))]
    if not body:
        raise not_a_climate(table.path)
    top = next(place for place, row in enumerate(rows) if row is body[0])
    above = [row for row in rows[:top] if row.cells[1:] and row not in filled][-2:]
    width = max(len(row.cells) for row in body[:1] + above)
    headers = [
        _words(" ".join(row.cell(place) for row in above if len(row.cells) >= width - 1))
        for place in range(width)
    ]
    at_month = next((i for i, h in enumerate(headers) if re.match(r"(month|mes)\b", h)), None)
    if at_month is None:
        at_month = max(range(width), key=lambda i: _months_in(body, i))
    at_light = _light_column(table, headers, at_month)
    years = any(re.fullmatch("year|ano", header) for header in headers)
    months = _by_month(table, rows[top:], at_month, years)
    others = [i for i in range(width) if i not in (at_month, at_light)]
    at_mains = next((i for i in others if re.search(_MAINS, headers[i])), None)
    airs = [i for i in others if i != at_mains and re.search(_AMBIENT, headers[i])]
    airs = [i for i in airs if not re.search("m(ax|in)", headers[i])]
    return ClimateData(
        table.path.name,
        _column(table, months, at_light, IRRADIATION),
        *(("kWh", "month") if pvgis else _unit_of(headers[at_light])),
        _column(table, months, airs[0], AMBIENT_BY_MONTH) if airs else None,
        None if at_mains is None else _column(table, months, at_mains, MAINS_BY_MONTH),
        latitude_deg,
        longitude_deg,
        from_pvgis=pvgis,
    )


def _months_in(rows: list[TableRow], place: int) -> int:
    return len({_month_of(row.cell(place)) for row in rows} & set(range(1, 13)))


def _light_column(table: Table, headers: list[str], at_month: int) -> int:
    others = [place for place in range(len(headers)) if place != at_month]
    found = [i for i in others if re.search(_LIGHT, headers[i])]
    if not found and len(others) == 1 and not re.search(_AMBIENT, headers[others[0]]):
        found = others
    found = [i for i in found if not re.search(_OTHER_LIGHT, headers[i])]
    found = [i for i in found if re.search("horiz|^h h m$", headers[i])] or found
    if len(found) != 1:
        raise InputError(
            _(
                "{path}: cannot tell which column is the horizontal irradiation. Head one like "
                "irradiation_kwh_m2_day, beside month, ambient_c and mains_c."
            ).format(path=table.path)
        )
    return found[0]


def _unit_of(header: str) -> tuple[str | None, str | None]:
    energies = {"kwh|hsp|psh": "kWh", r"\bwh": "Wh", r"\bmj": "MJ", r"\bkj": "kJ"}
    periods = {r"\b(day|daily|dia|diaria|d)\b": "day", r"\b(month|mes|mo)\b": "month"}
    energy, period = (
        next((name for pattern, name in names.items() if re.search(pattern, header)), None)
        for names in (energies, periods)
    )
    return energy, period


def _by_month(table: Table, rows: list[TableRow], place: int, years: bool) -> list[list[TableRow]]:
    """Each month's rows: one, or one a year. Rows of totals and notes are passed over."""
    months: list[list[TableRow]] = [[] for _month in range(12)]
    for row in rows:
        month = _month_of(row.cell(place))
        if month is None:
            continue
        if not 1 <= month <= 12 or (months[month - 1] and not years):
            raise InputError(
                _(
                    "{path}, line {line}: month “{text}” is repeated or does not exist. "
                    "Give each month once."
                ).format(path=table.path, line=row.line, text=row.cell(place))
            )
        months[month - 1].append(row)
    if missing := months_text(not own for own in months):
        raise InputError(
            _("{path} has no row for {months}. Give all twelve months.").format(
                path=table.path, months=missing
            )
        )
    return months


def _column(table: Table, months: list[list[TableRow]], place: int, kind: Twelve) -> Months:
    def value(month: int, row: TableRow) -> float:
        # 1.900 is 1.9 kWh or 1900 Wh: the unit's check catches a wrong reading of it.
        try:
            number = table.number(row, place, 0)
        except InputError as error:
            raise InputError(f"{month_name(month)}: {error}") from None
        try:
            return kind.each.parse(number)
        except InputError as error:
            where = _("{path}, line {line}, {key}: {problem}")
            raise InputError(
                where.format(path=table.path, line=row.line, key=month_name(month), problem=error)
            ) from None

    return tuple(
        float(np.mean([value(month, row) for row in rows])) for month, rows in enumerate(months, 1)
    )
