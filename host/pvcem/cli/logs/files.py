"""What `analyse` and `import` share: the flags that say how to read a file, and what was read."""

import re
from collections.abc import Sequence
from datetime import date, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pvcem.cli.common import aligned, option, stacked
from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _, ngettext
from pvcem.formats.logs import questions

if TYPE_CHECKING:
    from pvcem.formats.logs.feeds import LogFile
    from pvcem.formats.logs.reader import Options

file_options = stacked(
    click.option(
        "--device",
        "devices",
        multiple=True,
        metavar="NAME",
        help=N_("Only this inverter or input, of those in the files"),
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="[FILE:]ROLE=HEADER",
        help=N_(
            "Which column is time, date, device, irradiance, rear, sensor, ambient, module, "
            "voltage, current, power, ac_power, meter, status, power_limit, export_limit, "
            "battery, soc or grid. Repeat it for each"
        ),
    ),
    click.option(
        "--unit",
        "units",
        multiple=True,
        metavar="[FILE:]ROLE=UNIT",
        help=N_("A column's unit, such as power=kW, if its header does not say"),
    ),
    option("--date-order", "date_order", questions.DATE_ORDER),
    option("--decimal", "decimal", questions.DECIMAL),
    option("--date", "day", questions.DAY),
    click.option(
        "--sheet", "sheets", multiple=True, metavar="NAME", help=N_("Which sheet of a workbook")
    ),
)


def file_choices(
    zone: tzinfo,
    columns: Sequence[str],
    units: Sequence[str],
    date_order: str | None,
    decimal: str | None,
    day: date | None,
    sheets: Sequence[str],
) -> "Options":
    from pvcem.formats.logs.columns import Conventions
    from pvcem.formats.logs.reader import Options
    from pvcem.formats.logs.roles import KEYS, ROLES

    return Options(
        Conventions(zone, date_order, questions.MARKS.get(decimal or ""), day),
        _by_role("--column", columns, [*KEYS, *ROLES]),
        {role: given[-1] for role, given in _by_role("--unit", units, list(ROLES)).items()},
        sheets,
    )


def _by_role(flag: str, pairs: Sequence[str], roles: list[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    # A file's name may have colons too, and a header anything.
    pattern = rf"(?is)(.*?:)??\s*({'|'.join(roles).replace('_', '[_-]')})\s*=(.*)"
    for pair in pairs:
        if not (parts := re.fullmatch(pattern, pair)):
            raise InputError(
                _("{flag} {text}: begin with a role and =. The roles are: {roles}.").format(
                    flag=flag, text=pair, roles=", ".join(roles)
                )
            )
        key = (parts[1] or "") + parts[2].lower().replace("-", "_")
        found.setdefault(key, []).append(parts[3].strip())
    return found


def expanded(files: Sequence[Path]) -> list[Path]:
    """A folder stands for the logs in it."""
    paths = []
    for path in files:
        inside = sorted(path.iterdir()) if path.is_dir() else []
        logs = [each for each in inside if each.suffix.lower() in questions.SUFFIXES]
        paths += [each for each in logs if not each.name.startswith((".", "~$"))] or [path]
    return paths


def file_json(file: "LogFile", rows: int) -> dict[str, Any]:
    origin = file.origin()
    return {
        "path": origin.file,
        "sheet": origin.sheet,
        "rows": rows,
        "layout": origin.layout,
        "columns": {role: "+".join(names) for role, names in origin.used.items()},
        "units": origin.units,
        "left": [{"name": each.name, "reason": each.kind} for each in origin.left],
    }


def file_lines(files: Sequence["LogFile"], rows: Sequence[int]) -> list[str]:
    """Which columns were used and left, once for each run of files that are alike."""
    lines, described = [], [file.origin().rows() for file in files]
    for place, file in enumerate(files):
        vendor = f" ({file.layout.vendor.name})" if file.layout.vendor.name else ""
        text = ngettext("{path}: {count} row", "{path}: {count} rows", rows[place])
        lines.append(text.format(path=file.path, count=rows[place]) + vendor)
        if described[place + 1 : place + 2] != [described[place]]:
            lines += aligned(described[place], indent=2)
    return lines
