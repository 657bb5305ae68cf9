"""Any logs, ours or other people's, as the readings of each device in them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import partial
from pathlib import Path

from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _
from pvcem.core.readings import Readings
from pvcem.formats.logs.choosing.devices import settle_powers
from pvcem.formats.logs.choosing.electrical import power_feed
from pvcem.formats.logs.choosing.frozen import blank_frozen, blank_frozen_thermometer
from pvcem.formats.logs.choosing.means import doubt_slow_irradiance, place_means
from pvcem.formats.logs.choosing.named import asked_of, check_files, key_columns
from pvcem.formats.logs.choosing.sensors import Sensors
from pvcem.formats.logs.choosing.state import add_state
from pvcem.formats.logs.columns import Conventions
from pvcem.formats.logs.days import POWER_COLUMNS, WEATHER_COLUMNS, another_day, times_with
from pvcem.formats.logs.feeds import Feed, LogFile
from pvcem.formats.logs.headers import Header
from pvcem.formats.logs.layout import Layout, no_rows, open_layouts
from pvcem.formats.logs.own import is_own, read_own
from pvcem.formats.logs.remarks import why_left
from pvcem.formats.logs.repeats import CARRIERS, drop_known
from pvcem.formats.logs.roles import (
    ELECTRICAL,
    NONE,
    ROLES,
    Named,
    flag,
    for_file,
    list_names,
    measurement_role,
    suggested_role,
)
from pvcem.formats.logs.source import MAX_ROWS, Progress, too_many_rows
from pvcem.formats.logs.tables import DeviceColumns, Scan, natural, no_device
from pvcem.formats.logs.timing import NotReadings, grid_meter_file


@dataclass(frozen=True)
class Options:
    """What the user says about the files. Columns and units are by ROLE, or by FILE:ROLE."""

    conventions: Conventions
    columns: Named = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    sheets: Sequence[str] = ()
    # Whether the files may hold an irradiance for each of several planes.
    several_planes: bool = False


def read_files(
    paths: Sequence[Path], options: Options, progress: Progress | None = None
) -> list[LogFile]:
    check_files([*options.columns, *options.units], paths)
    return read_layouts(open_layouts(paths, options.sheets), options, progress)


def read_layouts(
    layouts: Sequence[Layout], options: Options, progress: Progress | None = None
) -> list[LogFile]:
    how, files = options.conventions, [LogFile(layout) for layout in layouts]
    if all(map(is_own, layouts)) and (options.columns or options.units):
        text = _("{path} is a pvcem log, with known columns. Leave out --column and --unit.")
        raise InputError(text.format(path=layouts[0].path))
    scans: dict[Scan, LogFile] = {}
    passed_over: dict[LogFile, NotReadings] = {}
    for number, file in enumerate(files):
        report = progress and partial(_report, progress, number, len(files))
        if is_own(file.layout):
            file.own = read_own(file.layout, how, report)
            continue
        try:
            _refuse_grid_meter(file.layout, options)
            for block in file.layout.blocks():
                scans[Scan(block, how, key_columns(block, options.columns), report)] = file
        except NotReadings as error:
            passed_over[file] = error
    tables: dict[DeviceColumns, LogFile] = {}
    rows = sum(len(series) for file in files if file.own for series in file.own.series)
    asked = asked_of(list(scans), options.columns, options.units)
    for (scan, file), said in zip(scans.items(), asked, strict=True):
        try:
            found = scan.tables(said)
        except NotReadings as error:
            passed_over[file] = error
            continue
        for table in found:
            tables[table] = file
            file.channels += table.channels
        file.headers = list(dict.fromkeys([*file.headers, *scan.headers]))
        file.time = [header.name for header in scan.time]
        file.warnings += scan.warnings
        file.local_times |= scan.local_times
        if (rows := rows + scan.rows) > MAX_ROWS:
            raise too_many_rows(file.path)
    _choose(tables, options)
    for file, problem in passed_over.items():
        if not any(each.powers or each.own for each in files):
            raise problem
        file.warnings.append(Notice("file_unused", f"{problem} {_('It was left out.')}"))
    state_paths = {
        channel.path
        for file in files
        for feed in file.powers
        for channels in feed.state.values()
        for channel in channels
    }
    for file in files:
        if file.own is not None and not file.own.series:
            raise no_rows(file.path)
        used = file.powers or file.sensors or file.path in state_paths
        if file.own is None and not used and file not in passed_over:
            if not file.channels and _shows_only_the_grid(file.headers):
                raise grid_meter_file(file.layout, "--column meter=HEADER")
            if not file.channels:
                raise _missing(_("readings"), ["power"], [file], options)
            text = _("{path}: none of its columns was used.")
            file.warnings.append(Notice("file_unused", text.format(path=file.path)))
    _note_other_days(files, how.zone)
    return files


def _note_other_days(files: Sequence[LogFile], zone: tzinfo) -> None:
    own = {file: file.own.series if file.own else [] for file in files}
    power_s = [feed.time_s for file in files for feed in file.powers]
    power_s += [each for file in files for each in times_with(own[file], POWER_COLUMNS)]
    for file in (file for file in files if not file.powers):
        weather_s = [feed.time_s for feed in file.sensors] + times_with(own[file], WEATHER_COLUMNS)
        if notice := another_day(str(file.path), weather_s, power_s, zone):
            file.warnings.append(notice)


def _refuse_grid_meter(layout: Layout, options: Options) -> None:
    """An inverter's file may name the supply point too, but it has more than energies."""
    if not layout.vendor.grid_meter:
        return
    named = for_file(options.columns, layout.path).keys() & set(ELECTRICAL)
    roles = {measurement_role(header) for header in layout.headers} - {None, "meter"}
    if not named and not roles:
        raise grid_meter_file(layout, "--column meter=HEADER")


def _shows_only_the_grid(headers: Sequence[Header]) -> bool:
    return {suggested_role(header) for header in headers} - {None, "load", "status"} == {"grid"}


def headers_of(layout: Layout, how: Conventions) -> list[Header]:
    """The columns that can be named: also a long file's entities, and every block's."""
    try:
        scans = [] if is_own(layout) else [Scan(block, how, {}, None) for block in layout.blocks()]
    except InputError:
        return layout.headers
    return list(dict.fromkeys(header for scan in scans for header in scan.headers))


def _choose(tables: Mapping[DeviceColumns, LogFile], options: Options) -> None:
    how = options.conventions
    table_of = {feed: table for table in tables if (feed := power_feed(table, how.zone))}
    powers = settle_powers(list(table_of))
    others = [table for table in tables if table not in table_of.values()]
    for feed in powers:
        add_state(feed, table_of[feed], others)
        blank_frozen(feed)
        table_of[feed].device = feed.device
        tables[table_of[feed]].powers.append(feed)
    sensors = Sensors(list(tables), [table_of[feed] for feed in powers], how.zone)
    chosen = sensors.choose(options.several_planes)
    for feed in chosen:
        blank_frozen_thermometer(feed, how.zone)
        tables[sensors.table_of[feed]].sensors.append(feed)
    for feed in powers:
        place_means(feed, chosen)
    doubt_slow_irradiance(chosen, powers)


def _report(progress: Progress, number: int, count: int, share: float) -> None:
    progress((number + share) / count)


def powers_by_name(files: Sequence[LogFile]) -> dict[str, list[Feed]]:
    """Each device, then its inputs, with a feed for each file that has it."""
    found: dict[str, list[Feed]] = {}
    wholes = [feed for file in files for feed in file.powers]
    for feed in (each for whole in wholes for each in (whole, *whole.all_inputs)):
        found.setdefault(feed.name, []).append(feed)
    order = sorted(found, key=lambda n: (natural(found[n][0].device), natural(found[n][0].input)))
    return {name: found[name] for name in order}


def find_name(names: Sequence[str], typed: str) -> str:
    """The device or input with that name, or the only one with those words in its name."""
    pattern = re.compile(rf"(?<![^\W_]){re.escape(typed.strip())}(?![^\W_])", re.IGNORECASE)
    found = [name for name in names if pattern.fullmatch(name)]
    found = found or [name for name in names if pattern.search(name)]
    # A device's name is in those of its inputs too.
    if found and all(name.startswith(f"{found[0]} PV") for name in found[1:]):
        return found[0]
    if not any(names):
        raise InputError(_("The files name no devices. Leave out --device."))
    raise no_device(typed, found or [name for name in names if name])


def sensors_for(files: Sequence[LogFile], device: str) -> list[Feed]:
    """A device's own sensors and the common ones. Failing those, the only other device's."""
    sensors, found = [feed for file in files for feed in file.sensors], []
    for role in ROLES:
        serving = [feed for feed in sensors if role in feed.used]
        own = [feed for feed in serving if feed.device in ("", device)]
        # Another string's modules may be at another temperature.
        may_borrow = role != "module" or not any("ambient" in feed.used for feed in sensors)
        found += own or (serving if may_borrow and len({f.device for f in serving}) == 1 else [])
    return found


def gathered(files: Sequence[LogFile], feeds: Sequence[Feed], own_power: bool) -> list[Readings]:
    """From each file, those feeds and any pvcem log, without what an earlier file had."""
    found: list[Readings] = []
    for file in files:
        mine = file.feeds
        readings = file.readings([feed for feed in feeds if feed in mine])
        if file.own:
            dropped = () if own_power else (*CARRIERS, "voltage_v", "clamp_mv", "voltage_mv")
            readings.warnings += file.own.warnings
            readings.series += [
                replace(each, columns={k: v for k, v in each.columns.items() if k not in dropped})
                for each in file.own.series
            ]
        earlier = zip(files, found, strict=False)
        known = [(str(other.path), each) for other, read in earlier for each in read.series]
        drop_known(readings, file.path, known, _("Take one string at a time."))
        found.append(readings)
    return found


def file_notices(files: Sequence[LogFile]) -> list[Notice]:
    return [notice for file in files for notice in (*file.warnings, *file.origin().notices())]


def require_all(files: Sequence[LogFile], options: Options) -> None:
    """Between them, the files must have all that Anexo I needs."""
    if any(file.own for file in files):
        return
    found = {role for file in files for feed in (*file.powers, *file.sensors) for role in feed.used}
    if not found & {"irradiance", "sensor"}:
        raise _missing(_("irradiance in the modules' plane"), ["irradiance"], files, options)
    if not found & {"ambient", "module"}:
        raise _missing(_("ambient or module temperature"), ["ambient", "module"], files, options)
    if not (found & {"power", "ac_power", "meter"} or found >= {"voltage", "current"}):
        raise _missing(_("power, or voltage and current"), ELECTRICAL, files, options)
    lit = [file for file in files if any("irradiance" in feed.used for feed in file.sensors)]
    others = [n for file in lit for n in file.warnings if n.code == "weather_of_another_day"]
    if lit and len(others) == len(lit):
        raise InputError(others[0].message)


def _missing(
    what: str, roles: Sequence[str], files: Sequence[LogFile], options: Options
) -> InputError:
    left = [(file, each) for file in files for each in file.channels if each.role in roles]
    left.sort(key=lambda pair: (pair[1].role == "voltage", pair[1].left != "other"))
    for role in (role for role in roles if list(options.columns.get(role, ())) == [NONE]):
        if len(files) > 1 and (paths := [f.path for f, c in left if c.role == role]):
            paths.sort(key=lambda path: any(f.powers for f in files if f.path == path))
            text = _("--column {role}=none applies to every file. For one file, use {option}.")
            option = f'--column "{paths[-1]}:{role}=none"'
            return InputError(text.format(role=role, option=option))
    for _file, channel in left:
        if channel.problem:
            return channel.problem
    words = {"path": ", ".join(str(file.path) for file in files[:3]), "what": what}
    if left and left[0][1].left not in ("other", "empty"):
        file, channel = left[0]
        text = _(
            "{path}: no column clearly holds {what}. “{name}” was left: {reason}. "
            "Add a file that has it, or insist with {option}."
        )
        option = flag(channel.role, [channel.header], file.headers)
        reason, name = why_left(channel.left), channel.header.name
        return InputError(text.format(name=name, reason=reason, option=option, **words))
    quantities = {ROLES[role].quantity for role in roles}
    lists = (
        list_names(sorted(f.headers, key=lambda h: h.quantity not in quantities), f.headers)
        for f in files[:3]
    )
    text = _(
        "{path}: no column clearly holds {what}. "
        "Name it with --column {role}=HEADER. The columns are: {names}."
    )
    role = _("ROLE") if roles == ["power"] else "|".join(roles)
    return InputError(text.format(role=role, names="; ".join(dict.fromkeys(lists)), **words))
