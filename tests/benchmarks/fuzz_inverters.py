"""Spoilt register maps and SunSpec chains, then spoilt replies. The argument is the seconds."""

import random
import sys
import time
from collections import Counter
from contextlib import closing

from pvcem.link.inverter import modbus
from pvcem.link.inverter.address import parse_address
from pvcem.link.inverter.faults import Fault
from pvcem.link.inverter.find import Connection
from tests.host.link.inverter.fuzzing import read_spoilt
from tests.host.link.inverter.support import Server, maker_map


def read_garbled(server, seed):
    chance = random.Random(seed)

    def spoil(reply):
        data = bytearray(reply)
        if chance.random() < 0.1:
            for _change in range(chance.randint(1, 3)):
                data[chance.randrange(min(len(data), chance.choice((10, 300))))] = chance.randrange(
                    256
                )
            data = chance.choice((data, data, data * 2, data[: chance.randrange(len(data))]))
        return bytes(data)

    server.spoil = spoil
    with closing(Connection(parse_address(f"tcp://{server.address}"))) as connection:
        try:
            connection.read_once(1, "sunspec")
        except Fault as fault:
            return fault.trouble
    return "read"


def run(name, case, duration_s):
    outcomes, end_s = Counter(), time.monotonic() + duration_s
    while time.monotonic() < end_s:
        try:
            outcomes[str(case(outcomes.total()))] += 1
        except Exception as error:
            error.add_note(f"Seed {outcomes.total()}")
            raise
    print(f"{name}: {outcomes.total()}", dict(outcomes))


if __name__ == "__main__":
    seconds = float(sys.argv[1] if sys.argv[1:] else 240)
    run("spoilt devices", read_spoilt, 0.75 * seconds)
    modbus.REPLY_WAIT_S = modbus.OPTIONAL_WAIT_S = modbus.GUESS_WAIT_S = 0.02
    with (server := Server(*maker_map("sunspec"))).running():
        run("garbled lines", lambda seed: read_garbled(server, seed), 0.25 * seconds)
