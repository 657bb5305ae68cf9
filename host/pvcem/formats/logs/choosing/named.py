"""What the user says about the columns, and the power from those that they named."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.formats.logs.choosing.energy import from_energy
from pvcem.formats.logs.feeds import NAMED, Feed, added
from pvcem.formats.logs.headers import Header
from pvcem.formats.logs.layout import Layout
from pvcem.formats.logs.remarks import Remark
from pvcem.formats.logs.roles import (
    AT,
    ELECTRICAL,
    KEYS,
    NONE,
    ROLES,
    Asked,
    Named,
    find_all,
    flag,
    for_file,
    list_names,
    names_file,
    several,
)
from pvcem.formats.logs.tables import DeviceColumns, Scan
from pvcem.formats.logs.values import Channel, only_rises

_WHOLE = {"power", "ac_power", "meter"}


def check_files(keys: Sequence[str], paths: Sequence[Path]) -> None:
    for key in (key for key in keys if ":" in key):
        if not any(names_file(key, path) for path in paths):
            raise InputError(
                _("{name} is not one of the files. Use one of: {names}.").format(
                    name=key.rpartition(":")[0], names=", ".join(path.name for path in paths[:9])
                )
            )


def key_columns(layout: Layout, named: Named) -> dict[str, list[Header]]:
    """The date, time and device columns that were named, where this file has them."""
    given = {role: named[key] for role, key in for_file(named, layout.path).items() if role in KEYS}
    found = {role: find_all(layout.headers, role, given[role], layout.path) for role in given}
    return {role: headers for role, headers in found.items() if headers or NONE in given[role]}


def asked_of(scans: Sequence[Scan], named: Named, units: Mapping[str, str]) -> list[Asked]:
    """What the options mean for each table. A role named for all files is never guessed."""
    for key, names in named.items():
        among = [scan for scan in scans if key in for_file(named, scan.layout.path).values()]
        role = key.rpartition(":")[2]
        for name in (name for name in names if name != NONE and among):
            if not any(find_all(s.headers, role, [name], s.layout.path) for s in among):
                headers = among[0].headers
                raise InputError(
                    _("{path} has no column “{name}”. It has: {names}.").format(
                        path=among[0].layout.path, name=name, names=list_names(headers)
                    )
                )
    found = [_asked(scan, named, units) for scan in scans]
    for role in (role for role in named if role in ROLES and named[role][0].startswith("#")):
        # A position means nothing in a file where that column is plainly something else.
        alien = [
            each for each in found if role not in each.scoped and _is_other_quantity(each, role)
        ]
        if any(each.columns.get(role) and not _is_other_quantity(each, role) for each in found):
            for each in alien:
                del each.columns[role]
    for scan, asked in zip(scans, found, strict=True):
        taken = [*scan.time, *(header for each in asked.columns.values() for header in each)]
        if twice := [header for header in taken if taken.count(header) > 1]:
            text = _("{path}: “{name}” was given two roles. Give it one.")
            raise InputError(text.format(path=scan.layout.path, name=twice[0].name))
    return found


def _is_other_quantity(asked: Asked, role: str) -> bool:
    return any(h.quantity not in (None, ROLES[role].quantity) for h in asked.columns.get(role, ()))


def _asked(scan: Scan, named: Named, units: Mapping[str, str]) -> Asked:
    path = scan.layout.path
    asked = Asked(units={role: units[key] for role, key in for_file(units, path).items()})
    keys = {role: key for role, key in for_file(named, path).items() if role in ROLES}
    for role, key in keys.items():
        headers = [_entity(scan, h, role) for h in find_all(scan.headers, role, named[key], path)]
        asked.closed.add(role)
        if headers and AT in named[key][0] and AT not in headers[0].name:
            asked.devices[role] = named[key][0].partition(AT)[2].strip()
        asked.scoped |= {role} if key != role else set()
        # Energy is never a power, whatever it is named as. Its shape says which kind it is.
        energy = headers and all(h.unit and h.unit.quantity == "energy" for h in headers)
        asked.columns["meter" if energy and role in _WHOLE else role] = headers
    given = {role for role, key in keys.items() if list(named[key]) != [NONE]}
    if given & set(ELECTRICAL):
        asked.closed |= set(ELECTRICAL) if given & _WHOLE else _WHOLE
    return asked


def _entity(scan: Scan, header: Header, role: str) -> Header:
    """A long file's column of values stands for its entity, if it has only one."""
    if header != scan.value:
        return header
    entities = scan.headers[len(scan.layout.headers) :]
    if len(entities) > 1:
        likely = [each for each in entities if each.quantity == ROLES[role].quantity] or entities
        raise InputError(
            _(
                "{path}: “{name}” holds the values of several entities: {names}. "
                "Name one, as in {option}."
            ).format(
                path=scan.layout.path,
                name=header.name,
                names=list_names(entities),
                option=flag(role, likely[:1], entities),
            )
        )
    return entities[0]


def named_feed(table: DeviceColumns, zone: tzinfo) -> Feed | None:
    found = {role: [c for c in table.of(role) if not c.is_empty()] for role in ELECTRICAL}
    for channel in (c for role in ELECTRICAL for c in table.of(role) if c not in found[role]):
        channel.left = "empty"
    for role, other in (("voltage", "current"), ("current", "voltage")):
        if found[role] and not found[role][0].named:
            found[role] = _partners(table, role, found[role], found[other])
    if not any(found.values()):
        return None
    voltages, currents = found["voltage"], found["current"]
    if currents and len(voltages) not in (0, 1, len(currents)):
        text = _("{path}: name one voltage, or one for each current, in the same order.")
        raise InputError(text.format(path=table.path))
    if found["meter"] and not (found["power"] or found["ac_power"] or currents):
        return replace(from_energy(table, found["meter"]), rank=NAMED)
    feed = Feed.of(found, NAMED)
    inputs = []
    if len(currents) > 1 and voltages:
        pairs = zip(voltages * (len(currents) // len(voltages)), currents, strict=True)
        inputs = [Feed.of({"voltage": [v], "current": [i]}) for v, i in pairs]
        if len(voltages) > 1:
            feed.columns = added(inputs).columns | {
                name: values for name, values in feed.columns.items() if name != "voltage_v"
            }
        elif sum(c.role == "voltage" for c in table.channels) > 1:
            feed.doubt("one_voltage", "voltage")
    elif len(found["power"]) > 1:
        inputs = [Feed.of({"power": [channel]}) for channel in found["power"]]
    numbers = [each.channels[-1].header.input for each in inputs]
    for place, each in enumerate(inputs):
        each.input = numbers[place] if len(set(numbers) - {""}) == len(inputs) else str(place + 1)
    feed.inputs, feed.all_inputs = [each for each in inputs if each.is_live()], inputs
    for role, channel in ((role, c) for role, channels in feed.used.items() for c in channels):
        if role in ("power", "voltage", "current") and channel.header.side == "ac":
            feed.doubts.append(Remark("ac", channel.header.name))
        if role != "meter" and only_rises(channel, zone):
            feed.doubts.append(Remark("counter", channel.header.name))
    if found["power"] and voltages and currents:
        feed.agrees(added(inputs or [Feed.of({"voltage": voltages, "current": currents})]))
    return feed


def _partners(
    table: DeviceColumns, role: str, found: list[Channel], named: list[Channel]
) -> list[Channel]:
    """A voltage is no use without its current, so the one completes the other."""
    found = [channel for channel in found if channel.header.side == "dc"] or found
    same = [[c for c in found if c.header.input == each.header.input] for each in named]
    if all(len(channels) == 1 for channels in same):
        return list(dict.fromkeys(channels[0] for channels in same))
    if len(found) > 1:
        raise several(table.path, role, [channel.header for channel in found], table.headers)
    return found
