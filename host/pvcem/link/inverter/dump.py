"""A file of everything that an inverter answered, to be sent to us and replayed."""

import json
import re
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.formats.text import parse_json, read_text, replace_file
from pvcem.link.inverter.family import RegisterMap
from pvcem.link.inverter.faults import Fault
from pvcem.link.inverter.find import Connection, Found
from pvcem.link.inverter.frames import HOLDING, INPUT
from pvcem.link.inverter.known import FAMILIES
from pvcem.link.inverter.map_reader import block_of
from pvcem.link.inverter.modbus import Unit
from pvcem.link.inverter.reading import SIMULATED_MARK_ADDRESS, Reading
from pvcem.link.inverter.registers import decode_text

FORMAT = 1
_MOST_BYTES = 8_000_000
_TABLES = {HOLDING: "holding_registers", INPUT: "input_registers"}
# In a model that is not known, any word with this many digits in a row is taken for a serial.
_SERIAL_LIKE = r"[0-9A-Za-z]*[0-9]{6}[0-9A-Za-z]*"
_SERIAL_KEYS = ("serial", "serialNumber", "serial_num", "sn", "deviceId")
_PRIVATE_KEYS = ("name", "ssid", "ipAddr")

Registers = dict[int, int]


@dataclass(frozen=True)
class Dump:
    # By unit id and function.
    registers: dict[tuple[int, int], Registers] = field(default_factory=dict)
    # A gateway's replies, by path.
    pages: dict[str, str] = field(default_factory=dict)


def save(path: Path, connection: Connection, result: tuple[Found, Reading] | Fault) -> bool:
    """False, with nothing written, if nothing has answered."""
    found = None if isinstance(result, Fault) else result[0]
    serials = _Serials()
    if found:
        kept = found.family.nameplate.serial_kept if isinstance(found.family, RegisterMap) else 0
        serials.add(found.identity.serial, kept)
    if connection.sites:
        # Of several gateways, the first.
        host = connection.sites[0].address
        pages = {k: v for s in connection.sites if s.address == host for k, v in s.seen.items()}
        answers = {"pages": _pages_without_serials(pages, serials)} if pages else {}
    else:
        answers = _registers_part(connection, found, serials)
    if not answers:
        return False
    data: dict[str, Any] = {
        "format": FORMAT,
        "device": found.identity.title if found else "",
        "source": "pvcem inverter read --dump",
        "note": "Serial numbers are replaced.",
    }
    if isinstance(result, Fault):
        data |= {"fault": result.trouble, "expected": {}}
    else:
        data |= {"simulated": result[0].identity.simulated, "expected": _expected(*result, serials)}
    replace_file(path, json.dumps(data | answers, indent=1).encode())
    return True


def _expected(found: Found, reading: Reading, serials: "_Serials") -> dict[str, Any]:
    figures = ("ac_power_w", "battery_w", "battery_soc_percent", "grid_import_w")
    each_input = ("number", "voltage_v", "current_a", "power_w")
    return {
        "model": found.identity.model,
        "serial": serials.replaced(found.identity.serial),
        "rated_w": found.identity.rated_w,
        "inputs": [{key: getattr(e, key) for key in each_input} for e in reading.used_inputs],
        **{key: getattr(reading, key) for key in figures},
        "limited": reading.limited_by() is not None,
    }


class _Serials:
    """Each serial number, and the made-up one of the same length that takes its place."""

    def __init__(self) -> None:
        self.stand_ins: dict[str, str] = {}

    def add(self, serial: str, kept: int = 0) -> None:
        """The first `kept` characters tell the model, and stay."""
        if len(serial) < 4 or any(serial in known for known in self.stand_ins):
            return
        kept = min(kept, len(serial) // 2)
        number = len(self.stand_ins) + 1
        while (made := serial[:kept] + str(number).zfill(len(serial) - kept)) == serial:
            number += 100
        self.stand_ins[serial] = made

    def replaced(self, text: str) -> str:
        if not self.stand_ins:
            return text
        pattern = "|".join(map(re.escape, sorted(self.stand_ins, key=len, reverse=True)))
        return re.sub(pattern, lambda found: self.stand_ins[found[0]], text)


def _registers_part(
    connection: Connection, found: Found | None, serials: _Serials
) -> dict[str, Any]:
    if not (line := connection.line):
        return {}
    maps = [each for each in FAMILIES.values() if isinstance(each, RegisterMap)]
    if found is None:
        # An unknown model is often close to a known one.
        for family in maps if connection.live_units else ():
            with suppress(Fault):
                unit = Unit(line, connection.live_units[0], family.function, 32, family.gap_s)
                block_of(unit, (family.nameplate, family.inputs, family.ac)).read()
    tables = {
        place: {at: word for at, word in registers.items() if at < SIMULATED_MARK_ADDRESS}
        for place, registers in line.seen.items()
    }
    if not (tables := {place: registers for place, registers in tables.items() if registers}):
        return {}
    model = found.identity.model if found else ""
    for family in () if found else maps:
        if place := family.nameplate.serial:
            for registers in tables.values():
                text = decode_text(
                    [registers.get(place.address + n, 0) for n in range(place.count)]
                )
                if re.fullmatch("[0-9A-Za-z]{8,}", text):
                    serials.add(text, family.nameplate.serial_kept)
    for registers in tables.values():
        for _first, words in _runs(registers):
            for serial in re.findall(_SERIAL_LIKE, _as_text(words)):
                if serial not in model:
                    serials.add(serial)
    tables = {place: _without_serials(registers, serials) for place, registers in tables.items()}
    on_unit = [place for place in tables if not found or place[0] == found.unit]
    unit_id, function = max(on_unit, key=lambda place: len(tables[place]))
    part: dict[str, Any] = {"unit": unit_id, "function": function}
    part["registers"] = tables.pop((unit_id, function))
    for (other_id, other_function), registers in tables.items():
        into = part
        if other_id != unit_id:
            into = part.setdefault("other_units", {}).setdefault(other_id, {})
        into[_TABLES[other_function]] = registers
    return part


def _runs(registers: Mapping[int, int]) -> Iterator[tuple[int, list[int]]]:
    """Each run of consecutive registers, with its first address."""
    for first in sorted(address for address in registers if address - 1 not in registers):
        words: list[int] = []
        while first + len(words) in registers:
            words.append(registers[first + len(words)])
        yield first, words


def _as_text(words: list[int]) -> str:
    return struct.pack(f">{len(words)}H", *words).decode("latin-1")


def _without_serials(registers: Registers, serials: _Serials) -> Registers:
    cleaned: Registers = {}
    for first, words in _runs(registers):
        data = serials.replaced(_as_text(words)).encode("latin-1", errors="replace")
        # Some devices put one character in each register.
        wide = serials.replaced("".join(map(chr, struct.unpack(f">{len(words)}H", data))))
        cleaned.update(enumerate(map(ord, wide), first))
    return cleaned


def _pages_without_serials(pages: Mapping[str, str], serials: _Serials) -> dict[str, str]:
    def cleaned(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, value in pairs:
            if key in _SERIAL_KEYS and isinstance(value, str):
                serials.add(value)
        return {key: "" if key in _PRIVATE_KEYS else value for key, value in pairs}

    kept = {}
    for path, body in pages.items():
        if "<envoy_info" in body and (serial := re.search(r"<sn>(.*?)</sn>", body)):
            serials.add(serial[1])
            kept[path] = f"<envoy_info><device>{serial[0]}</device></envoy_info>"
        # Any other page that is not JSON could hold anything.
        with suppress(ValueError, RecursionError):
            kept[path] = json.dumps(json.loads(body, object_pairs_hook=cleaned))
    return {serials.replaced(path): serials.replaced(body) for path, body in kept.items()}


def load(path: Path) -> Dump:
    data = parse_json(read_text(path, _MOST_BYTES), path)
    try:
        if data.get("format", FORMAT) > FORMAT:
            problem = _("{path} was saved by a newer pvcem. Update pvcem to replay it.")
            raise InputError(problem.format(path=path))
        if "pages" in data:
            return Dump(pages={route: page + "" for route, page in data["pages"].items()})
        unit_id, function = int(data.get("unit", 1)), int(data.get("function", HOLDING))
        units = {int(key): tables for key, tables in data.get("other_units", {}).items()}
        units[unit_id] = data | {_TABLES[function]: data["registers"]}
        return Dump(
            {
                (each_id, each_function): _checked(tables[name])
                for each_id, tables in units.items()
                for each_function, name in _TABLES.items()
                if name in tables
            }
        )
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        problem = _("{path} is not an inverter's dump. Make one with inverter read --dump.")
        raise InputError(problem.format(path=path)) from None


def _checked(table: Mapping[str, Any]) -> Registers:
    given = {int(address): float(word) for address, word in table.items()}
    if not all(n == int(n) and 0 <= n <= 0xFFFF for n in (*given, *given.values())):
        raise ValueError
    return {address: int(word) for address, word in given.items()}
