"""One spoilt device, read with no socket. tests/benchmarks/fuzz_inverters.py runs it for long."""

import json
import random
import struct
from dataclasses import asdict, replace

from pvcem.link.inverter import text
from pvcem.link.inverter.address import Network, Transport
from pvcem.link.inverter.faults import Fault
from pvcem.link.inverter.find import Connection
from pvcem.link.inverter.method import Method
from pvcem.link.inverter.modbus import Line
from pvcem.link.inverter.modules import String
from pvcem.link.inverter.wiring import Target, rows_of, wire
from pvcem.simulator.inverter_maps import MAPS
from tests.host.link.inverter.support import STATE, maker_map

_WORDS = (0, 1, 2, 65, 103, 113, 160, 701, 714, 802, 0x7F80, 0x7FFF, 0x8000, 0xFFF6, 0xFFFE, 0xFFFF)
_MOST_REQUESTS = 3000


class _Device:
    """Takes the place of the socket."""

    def __init__(self, registers, filler):
        self.registers, self.filler, self.replies, self.count = registers, filler, b"", 0

    def send(self, frame):
        unit, function, address, count = struct.unpack(">2B2H", frame[6:])
        assert 0 < count <= 125 and 0 <= address <= 0x10000 - count
        self.count += 1
        assert self.count < _MOST_REQUESTS
        words = [self.registers.get(each, self.filler) for each in range(address, address + count)]
        body = bytes([unit, function | 0x80, 2])
        if None not in words:
            body = struct.pack(f">3B{count}H", unit, function, 2 * count, *words)
        self.replies += frame[:4] + len(body).to_bytes(2) + body

    def receive(self, _wait_s):
        replies, self.replies = self.replies, b""
        return replies


class _Line(Line):
    def __init__(self, device):
        super().__init__(Network("127.0.0.1", 1, Transport.TCP))
        self._channel = device

    def open(self, _duration_s=0):
        """There is nothing to open, close or wait for."""

    close = rest = open


def _spoil(registers, chance):
    addresses, links, at = list(registers), [], 40002
    while at + 1 in registers and len(links) < 20:
        links += [at, at + 1, at + 4, at + 8]
        at += 2 + registers[at + 1]
    for _change in range(chance.choice((1, 3, 10, 100))):
        address = chance.choice(links if links and chance.random() < 0.3 else addresses)
        registers[address] = chance.choice((*_WORDS, None, chance.randrange(0x10000)))
        if registers[address] is None:
            del registers[address]


def read_spoilt(seed):
    chance = random.Random(seed)
    maker = chance.choice(list(MAPS))
    count = chance.randint(1, min(14, MAPS[maker].most_inputs))
    battery_w = chance.choice((None, 500, -500))
    state = replace(STATE, inputs=[(400, 9)] * count, battery_w=battery_w, grid_import_w=battery_w)
    registers = maker_map(maker, state)[0]
    _spoil(registers, chance)
    line = _Line(_Device(registers, chance.choice((None, None, 0, 1, 160, 0xFFFF))))
    connection = Connection(line.address)
    connection.line = line
    strings = tuple(String(f"a{n}", chance.choice((n, None)), "p1") for n in range(1, count + 1))
    target, method = Target("i1", "", None, "", "", False, strings), Method()
    try:
        found = connection.find(1, chance.choice((maker, "")))
        for _poll in range(2):
            identity, reading = found.identity, found.read()
            wiring = wire(target, reading, method.why_ac(identity, reading))
            rows = rows_of(target, identity, reading, wiring, 0).values()
            json.dumps([asdict(each) for each in (identity, reading, *rows)], allow_nan=False)
            assert text.identity_text(identity).isprintable()
            assert all(row.source.replace("-", "").isalnum() for row in rows)
            text.reading_notices(reading, wiring)
            text.house_lines(reading)
            _spoil(registers, chance)
    except Fault as fault:
        return fault.trouble
    return "read"
