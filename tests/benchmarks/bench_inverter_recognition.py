"""How long `inverter read` takes to recognise and read each family, with no maker or unit given.

Each simulated inverter answers at once. A wrong guess is either refused, or met with silence.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

from pvcem.link.inverter.address import Transport, parse_address
from pvcem.link.inverter.find import Connection
from pvcem.link.inverter.known import FAMILIES
from pvcem.link.inverter.reading import SIMULATED_MARK_ADDRESS
from pvcem.simulator.inverter_maps import MAPS
from tests.host.link.inverter.support import STATE, Server, maker_map

TARGET_S = 5.0
SLOW_REPLY_S = 1.5
_MARK = SIMULATED_MARK_ADDRESS.to_bytes(2)
_DONGLES = {
    Transport.SOLARMAN: ("deye", "deye-hp3", "solis"),
    Transport.GOODWE_UDP: ("goodwe", "goodwe-et"),
}


def seconds_to_read(server, family):
    with server.running(), closing(Connection(parse_address(server.address))) as connection:
        started_s = time.monotonic()
        found, _reading = connection.read_once(None)
        assert family.startswith(found.family.key), (family, found.family.key)
        return time.monotonic() - started_s


def server_for(family, transport=Transport.TCP, silent=False):
    state = replace(STATE, battery_w=1000, battery_soc_percent=50, grid_import_w=-200)
    if not getattr(FAMILIES.get(family), "extras", None) or "micro" in family:
        state = STATE
    server = Server(*maker_map(family, state), transport=transport)
    # Off this computer nobody asks for the simulator's mark, so that question costs nothing.
    if silent:
        server.spoil = lambda reply: (
            reply if reply[7] < 0x80 or server.requests[-1][1][1:3] == _MARK else b""
        )
    server.address = server.address if "://" in server.address else f"tcp://{server.address}"
    return server


def slow_on_its_second_unit():
    server = Server(maker_map("goodwe")[0], [127])
    server.spoil = lambda reply: (time.sleep(SLOW_REPLY_S) or reply) if reply[6] == 127 else b""
    server.address = f"tcp://{server.address}"
    return seconds_to_read(server, "goodwe")


def main():
    cases = {
        "Modbus TCP, wrong guesses refused": {key: server_for(key) for key in MAPS},
        "Modbus TCP, wrong guesses ignored": {key: server_for(key, silent=True) for key in MAPS},
        **{
            f"{transport}://": {key: server_for(key, transport) for key in keys}
            for transport, keys in _DONGLES.items()
        },
    }
    slowest_s = 0.0
    # Nearly all of the time is waiting, so several are read at once.
    with ThreadPoolExecutor(6) as pool:
        slow = pool.submit(slow_on_its_second_unit)
        for name, servers in cases.items():
            each_s = pool.map(seconds_to_read, servers.values(), servers)
            times_s = sorted(zip(each_s, servers, strict=True))
            (middle_s, _key), (last_s, last) = times_s[len(times_s) // 2], times_s[-1]
            print(f"{name}: median {middle_s:.1f} s, slowest {last_s:.1f} s ({last})", flush=True)
            slowest_s = max(slowest_s, last_s)
        print(f"Each reply after {SLOW_REPLY_S} s, on unit 127: {slow.result():.0f} s")
    print(f"Target: under {TARGET_S:.0f} s for a prompt inverter")
    return int(slowest_s >= TARGET_S)


if __name__ == "__main__":
    sys.exit(main())
