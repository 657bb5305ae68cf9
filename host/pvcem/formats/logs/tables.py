"""A log's columns, read and sorted by device. Rows of different devices are never pooled."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _
from pvcem.core.numbers import parse_number
from pvcem.core.readings import Floats, Series
from pvcem.formats.logs.cells import Places
from pvcem.formats.logs.columns import Columns, Conventions
from pvcem.formats.logs.headers import Header
from pvcem.formats.logs.history import centre_hourly_means, repeat_unchanged
from pvcem.formats.logs.layout import Layout, no_rows, tidy
from pvcem.formats.logs.repeats import repeated_within
from pvcem.formats.logs.roles import ELECTRICAL, ROLES, STATE_ROLES, Asked, flag, measurement_role
from pvcem.formats.logs.source import Progress
from pvcem.formats.logs.timing import refuse_totals, time_columns
from pvcem.formats.logs.twins import number_twins
from pvcem.formats.logs.values import Channel, largest, step_s
from pvcem.formats.logs.words import plain
from pvcem.formats.workbook import unsaved_error

Rows = Places | slice

MAX_DEVICES = 500
_DEVICE = {"device", "inverter", "dispositivo", "equipo", "sn", "serial", "serie", "esn"}
_LABEL = {"name", "nombre", "id", "no", "n", "number", "numero", "de", "del", "key", "alias"}
# These tell devices apart only where rows share their times.
_PLACE = {"id", "key", "dc", "address", "site", "plant", "planta", "system", "sistema"}
_VALUE = re.compile("state|estado|value|valor|val|wert|mean|reading|lectura|medida")
_ENTITY = re.compile(
    "(entity|entidad|statistic|sensor|metric|variable|tag|field|measurement|parameter|parametro"
    "|channel|canal|signal|senal|magnitud|series|)(id|name|)|nombre"
)


@dataclass(eq=False)
class DeviceColumns:
    """The columns of one device that may serve a role."""

    layout: Layout
    asked: Asked
    # Every column of the file, for messages.
    headers: list[Header]
    device: str
    time: list[Header]
    channels: list[Channel] = field(default_factory=list)
    # Those with one of the `STATE_ROLES`.
    states: list[Channel] = field(default_factory=list)

    @property
    def path(self) -> Path:
        return self.layout.path

    def of(self, role: str) -> list[Channel]:
        """Those that were named for the role, or else its candidates."""
        if self.asked.devices.get(role, self.device) != self.device:
            return []
        found = [channel for channel in self.channels if channel.role == role]
        return [each for each in found if each.named or role not in self.asked.closed]

    def states_of(self, role: str) -> list[Channel]:
        found = [channel for channel in self.states if channel.role == role]
        return [each for each in found if each.named or role not in self.asked.closed]

    def has(self, *words: str) -> bool:
        """Whether some header has all these meanings."""
        return any(header.meanings >= set(words) for header in self.headers)


class Scan:
    """One table of a file. A long one is read at once, since its rows name its columns."""

    def __init__(
        self,
        layout: Layout,
        how: Conventions,
        keys: Mapping[str, list[Header]],
        progress: Progress | None,
    ) -> None:
        self.layout, self._how, self._progress = layout, how, progress
        self.warnings: list[Notice] = []
        self.local_times, self.rows = False, 0
        self._refuse_unsaved([header for header in layout.headers if header.names_time])
        named_time = [*keys.get("date", ()), *keys.get("time", ())]
        self.time = time_columns(layout, named_time, how.day is not None)
        others = [header for header in layout.headers if header not in self.time]
        self._devices = keys.get("device", [h for h in others if _names_device(layout, h)])
        self._texts = [h for h in others if h not in self._devices and _is_text(layout, h)]
        self.headers = list(layout.headers)
        # Of a long file: the column of values, and the rows of each device's entities.
        self.value = _value_column(layout, others)
        self._entities: list[tuple[str, Header, Rows]] = []
        self._worded: tuple[int, ...] = ()
        if self.value:
            self._worded = (self.value.place,)
            self._long = self._read_long(self.value)

    def tables(self, asked: Asked) -> list[DeviceColumns]:
        roles = {h: role for h in self.headers if (role := asked.role_of(h)) in ROLES}
        roles = {header: role for header, role in roles.items() if header not in self.time}
        found: dict[str, list[Channel]] = {}
        if self.value:
            for device, header, rows in (each for each in self._entities if each[1] in roles):
                time_s = self._long.time_s[rows]
                found.setdefault(device, []).append(
                    self._channel(self._long, self.value, header, asked, time_s, rows)
                )
        else:
            self._refuse_unsaved([h for h, role in roles.items() if role not in STATE_ROLES])
            limits = {h.place: largest(r, h, asked.units.get(r)) for h, r in roles.items()}
            for device, columns, rows in self._read_wide(limits, roles) if roles else ():
                time_s = columns.time_s[rows]
                found.setdefault(device, []).extend(
                    self._channel(columns, h, h, asked, time_s, rows) for h in roles
                )
        tables = [
            self._table(asked, f"{device} {owner}".strip(), owned)
            for device, channels in found.items()
            for owner, owned in _by_owner(channels).items()
        ]
        names = [table.device for table in tables]
        for role, name in asked.devices.items():
            if name not in names and asked.columns.get(role):
                raise no_device(name, names)
        return tables

    def _table(self, asked: Asked, device: str, channels: list[Channel]) -> DeviceColumns:
        table = DeviceColumns(self.layout, asked, self.headers, device, self.time)
        for channel in channels:
            (table.states if channel.role in STATE_ROLES else table.channels).append(channel)
        if self.layout.vendor.changes_only:
            for channel in table.channels:
                channel.may_be_in_kw = not channel.header.input
                centre_hourly_means(channel)
            repeat_unchanged([each for each in table.channels if each.role in ELECTRICAL])
        return table

    def _columns(
        self, layout: Layout, limits: Mapping[int, float], labels: list[Header]
    ) -> Columns:
        places = tuple(header.place for header in labels)
        return Columns(layout, self._how, self.time, limits, places, self._worded)

    def _read(self, layout: Layout, limits: Mapping[int, float], labels: list[Header]) -> Columns:
        columns = self._columns(layout, limits, labels)
        columns.read(self._progress)
        self.local_times |= columns.local_times
        self.rows = len(columns.time_s)
        notices = [*columns.warnings, *columns.overfull_notices(), *columns.untimed_notices()]
        self.warnings += [notice for notice in notices if notice not in self.warnings]
        if np.isnan(columns.time_s).all():
            raise no_rows(layout.path)
        return columns

    def _read_long(self, value: Header) -> Columns:
        names = [h for h in self._texts if _ENTITY.fullmatch(plain(h.text))]
        units = [h for h in self._texts if plain(h.text).startswith(("unit", "unidad"))][:1]
        names = names or [header for header in self._texts if header not in units]
        columns = self._read(self.layout, {value.place: np.inf}, [*self._devices, *names, *units])
        headers: dict[tuple[str, ...], Header] = {}
        for texts, rows in _groups(columns, [*self._devices, *names, *units], 2000):
            key = texts[len(self._devices) :]
            text = " ".join(key[: len(names)])
            said, owner = self.layout.vendor.read(text)
            place = len(self.layout.headers) + len(headers)
            below, number = key[len(names) :], self.layout.vendor.input_of(text)
            header = Header(place, text, "", below, said, owner, value.cell_unit, number)
            device = " ".join(texts[: len(self._devices)])
            self._entities.append((device, headers.setdefault(key, header), rows))
        numbered = number_twins(list(headers.values()), self.layout.vendor)
        self.headers += numbered
        self._entities = [(d, self.headers[h.place], rows) for d, h, rows in self._entities]
        return columns

    def _read_wide(
        self, limits: Mapping[int, float], roles: Mapping[Header, str]
    ) -> Iterator[tuple[str, Columns, Rows]]:
        layout = self.layout
        self._worded = tuple(header.place for header, role in roles.items() if role == "status")
        columns = self._read(layout, limits, self._devices)
        refuse_totals(layout, columns.time_s, [h for h in roles if roles[h] not in STATE_ROLES])
        # One column may name the logger and another the inverter. The finer one is enough.
        keys = sorted(self._devices, key=lambda h: -len(columns.labels[h.place].texts))[:1]
        groups = _groups(columns, keys) if keys else [((layout.device,), _timed(columns))]
        if not any(_shares_times(columns, rows) for _texts, rows in groups):
            yield from ((" ".join(texts), columns, rows) for texts, rows in groups)
            return
        more = [
            h for h in layout.headers if h not in keys and _may_name_devices(layout, h, self._texts)
        ]
        labelled = self._columns(layout, limits, keys + more)
        labelled.read()
        for header in sorted(more, key=lambda h: (not h.meanings & (_PLACE | _DEVICE), h.name)):
            if (
                1
                < len(labelled.labels[header.place].texts)
                <= min(MAX_DEVICES, len(columns.time_s) / 3)
            ):
                parted = _groups(labelled, [*keys, header])
                if any(_shares_times(labelled, rows) for _texts, rows in parted):
                    continue
                if not header.meanings & (_PLACE | _DEVICE):
                    raise _mixed_devices_error(layout, flag("device", [header], layout.headers))
                yield from ((" ".join(texts), labelled, rows) for texts, rows in parted)
                return
        if len(blocks := _titled_blocks(layout)) > 1:
            self.warnings = []
            for block in blocks:
                part = self._read(block, limits, [])
                yield block.device, part, _timed(part)
            return
        # A fast logger that writes no seconds also has several rows at each time.
        for _texts, rows in groups:
            steps_s = np.diff(columns.time_s[rows])
            in_order = (steps_s >= 0).all() or (steps_s <= 0).all()
            if not in_order or step_s(columns.time_s[rows]) > 60:
                raise _mixed_devices_error(layout, "")
        yield from ((" ".join(texts), columns, rows) for texts, rows in groups)

    def _channel(
        self,
        columns: Columns,
        column: Header,
        header: Header,
        asked: Asked,
        time_s: Floats,
        rows: Rows,
    ) -> Channel:
        role, cells = str(asked.role_of(header)), columns.numbers[column.place][rows]
        named = header in asked.columns.get(role, ())
        channel = Channel(self.layout.path, header, role, named, time_s, cells, asked.units)
        if role == "status":
            words = columns.words[column.place]
            channel.texts, channel.text_codes = list(words.texts), words.codes[rows]
            return channel
        channel.problem = columns.problem(column.place)
        if columns.unreadable[column.place].count and np.isnan(cells).any():
            channel.notices += columns.cell_notices(column.place)
        return channel

    def _refuse_unsaved(self, headers: list[Header]) -> None:
        sheet = self.layout.source.sheet
        for header in headers:
            count, cell = sheet.unsaved.get(header.place, (0, "")) if sheet else (0, "")
            # One or two are totals under the table.
            if count > 2:
                raise unsaved_error(self.layout.path, cell)


def _is_text(layout: Layout, header: Header) -> bool:
    cells = layout.cells(header)[:20]
    words = all(parse_number(cell) is None for cell in cells)
    return bool(cells) and words and not header.cell_unit and not layout.time_kind(header)


def _names_device(layout: Layout, header: Header) -> bool:
    words = header.meanings
    if not (words & _DEVICE and words <= _DEVICE | _LABEL) or header.unit:
        return False
    # A column of numbers headed "Inverter" may be its power.
    cells = layout.cells(header)
    few = 3 * len(set(cells)) <= len(cells) and all(cell.isdecimal() for cell in cells)
    return _is_text(layout, header) or (few and words != {"inverter"} and bool(cells))


def _may_name_devices(layout: Layout, header: Header, texts: list[Header]) -> bool:
    numbered = header.meanings & (_PLACE | _DEVICE) and not header.quantity and not header.unit
    return header in texts or bool(numbered and layout.cells(header))


def _value_column(layout: Layout, others: list[Header]) -> Header | None:
    values = [h for h in others if _VALUE.fullmatch(plain(h.stem))]
    named = any(
        _is_text(layout, h) and not _names_device(layout, h) for h in others if h not in values
    )
    return values[0] if values and named and not any(map(measurement_role, others)) else None


def _timed(columns: Columns) -> Rows:
    untimed = np.isnan(columns.time_s)
    return np.flatnonzero(~untimed) if untimed.any() else slice(None)


def _groups(
    columns: Columns, keys: list[Header], most: int = MAX_DEVICES
) -> Sequence[tuple[tuple[str, ...], Rows]]:
    """The timed rows of each different set of labels, in the order of their names."""
    rows = np.flatnonzero(~np.isnan(columns.time_s))
    labels = [columns.labels[header.place] for header in keys]
    codes = np.zeros(len(rows), np.int64)
    for each in labels:
        codes = np.unique(codes * len(each.texts) + each.codes[rows], return_inverse=True)[1]
    if codes.max() >= most:
        text = _("{path} has over {count} different names in “{name}”. Export only those needed.")
        raise InputError(text.format(path=columns.path, count=most, name=keys[-1].name))
    order = np.argsort(codes, kind="stable")
    texts = [list(each.texts) for each in labels]
    groups = [
        (tuple(tidy(t[each.codes[own[0]]]) for t, each in zip(texts, labels, strict=True)), own)
        for own in np.split(rows[order], np.flatnonzero(np.diff(codes[order])) + 1)
    ]
    return sorted(groups, key=lambda group: natural(" ".join(group[0])))


def no_device(typed: str, names: Sequence[str]) -> InputError:
    text = _("No single device is called “{name}”. Use one of: {names}.")
    return InputError(text.format(name=typed, names=", ".join(f"“{n}”" for n in names[:20])))


def natural(name: str) -> list[tuple[str, int]]:
    """Sorts INV2 before INV10."""
    return [(text.lower(), int(n or 0)) for text, n in re.findall(r"(\D*)(\d{0,18})", name)]


def _shares_times(columns: Columns, rows: Rows) -> bool:
    numbers = {str(place): values[rows] for place, values in columns.numbers.items()}
    series = Series("", columns.time_s[rows], numbers)
    # At night, all devices have the same zeros.
    return repeated_within(series)[1] > max(len(series) / 20, 2)


def _titled_blocks(layout: Layout) -> list[Layout]:
    """Blocks under titles like the first one, such as "Inverter 2"."""
    lead = re.match(r"(?i).*?(inv|device|dispositivo|equipo|string|rama|sn\b)", layout.title)
    parts = layout.source.split(re.compile(re.escape(lead[0]) + ".*")) if lead else []
    blocks = [replace(layout, source=part, device=tidy(title[0])) for title, part in parts]
    return blocks if len({block.device for block in blocks}) == len(blocks) else []


def _mixed_devices_error(layout: Layout, option: str) -> InputError:
    text = _("{path} has several different rows for each time, as if from several devices.")
    advice = (
        _("If so, use {option}.") if option else _("Save each one's rows in a file of its own.")
    )
    return InputError(f"{text} {advice}".format(path=layout.path, option=option))


def _by_owner(channels: list[Channel]) -> dict[str, list[Channel]]:
    """By the device in each header. Electrical columns that the user named stay together."""
    spelling: dict[str, str] = {}
    owners = {}
    for channel in sorted(channels, key=lambda each: each.header.device):
        header = channel.header
        # "inv1" and "Inverter 1" are one.
        key = header.owner or re.sub(r"\D+0*", "#", header.device)
        owners[channel] = spelling.setdefault(key, header.device)
    named = [channel for channel in channels if channel.named and channel.role in ELECTRICAL]
    if len({owners[channel] for channel in named}) > 1:
        owners |= dict.fromkeys(named, "")
    names = sorted(set(owners.values()), key=natural)
    return {name: [each for each in channels if owners[each] == name] for name in names}
