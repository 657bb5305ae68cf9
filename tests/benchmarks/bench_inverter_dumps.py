"""`pvcem inverter read` on register dumps of real inverters, each behind a Modbus server.

The dumps are other people's: give their folder as the argument, or as PVCEM_INVERTER_DUMPS.
Each is JSON with `unit`, `function`, `registers` by wire address, and `expected`.
"""

import io
import json
import os
import sys
from contextlib import redirect_stdout
from pathlib import Path

from pvcem.cli.main import main as pvcem
from pvcem.link.inverter import modbus
from tests.host.link.inverter.support import Server, refusal

_OUR_KEYS = {"manufacturer": "maker", "rated_power_w": "rated_w"}
_KEYS = ("manufacturer", "model", "serial", "rated_power_w", "rated_w", "ac_power_w", "limited")
_HOUSE_KEYS = ("battery_w", "battery_soc_percent", "grid_import_w")
# What a server does with an address that was not captured, and with a reply of over 32 registers.
_WAYS = {
    "refusing": (None, lambda server, reply: reply),
    "zeros": (0, lambda server, reply: reply),
    "all ones": (0xFFFF, lambda server, reply: reply),
    "short": (None, lambda server, reply: refusal(reply, 3)),
    "hanging up": (None, lambda server, reply: server.hang_up() or b""),
}


def read(dump, filler, long_reply):
    registers = {} if filler is None else dict.fromkeys(range(0x10000), filler)
    registers |= {int(address): word for address, word in dump["registers"].items()}
    server = Server(registers, [dump["unit"]], dump["function"])
    server.spoil = lambda reply: reply if len(reply) <= 9 + 64 else long_reply(server, reply)
    with server.running(), redirect_stdout(io.StringIO()) as out:
        status = pvcem(["inverter", "read", "--address", server.address, "--json"])
    return json.loads(out.getvalue()) if status == 0 else None


def differences(expected, data):
    expected = dict(expected)
    # Some models have no name in their registers, and some states prove nothing either way.
    if expected.get("model_in_registers", "") is None:
        del expected["model"]
    if expected.get("limited") is None:
        expected.pop("limited", None)
    keys = [key for key in (*_KEYS, *_HOUSE_KEYS) if key in expected]
    pairs = [(key, expected[key], data[_OUR_KEYS.get(key, key)]) for key in keys]
    # An empty input may float at a few tens of volts.
    used = [e for e in expected.get("inputs", []) if (e["voltage_v"] or 0) > 60 or e["power_w"]]
    pairs.append(("inputs", len(used), len(data["inputs"])))
    for theirs, ours in zip(used, data["inputs"], strict=False):
        pairs += [(key, theirs[key], value) for key, value in ours.items()]
    return [f"{key}: {ours}, not {theirs}" for key, theirs, ours in pairs if _differ(theirs, ours)]


def _differ(theirs, ours):
    if isinstance(theirs, float) and isinstance(ours, float):
        return abs(theirs - ours) > 0.051
    return theirs != ours


def main(folder=None):
    paths = sorted(Path(folder).glob("*.json")) if folder else []
    if not paths:
        print("No register dumps: set PVCEM_INVERTER_DUMPS.")
    # The rests that Huawei needs would be most of the time.
    modbus.Line.rest = lambda line, duration_s: None
    failed = False
    for path in paths:
        dump = json.loads(path.read_text("utf-8"))
        results = {name: read(dump, *way) for name, way in _WAYS.items()}
        data = results["refusing"]
        wrong = [
            f"{difference} ({name})"
            for name, each in results.items()
            for difference in (differences(dump["expected"], each) if each else ["not read"])
        ]
        said = data and [data["limited_by"], *(each["code"] for each in data["warnings"])]
        print(f"{path.stem}: {'; '.join(wrong) or 'as expected'}", *filter(None, said or ()))
        failed |= bool(wrong)
    return failed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if sys.argv[1:] else os.environ.get("PVCEM_INVERTER_DUMPS")))
