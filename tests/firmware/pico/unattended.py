"""Runs the firmware flat out on littlefs, with no host: `unattended.py CYCLES FLASH_KIB RATE_HZ`.

Its last line is a JSON object. Frames go through the real `send`, so they come before it.
"""

# ruff: noqa: E402
import gc
import json
import sys
import time

# The chip models, which no board loads, make MicroPython's table of names grow by one large block.
# Frequent collection while importing leaves a hole for it.
gc.threshold(4096)

import littlefs

from pvcem_firmware import config
from pvcem_firmware.board import Board
from pvcem_firmware.hardware import Machine
from pvcem_shared import wire

gc.threshold(-1)

cycles, flash_kib, rate_hz = (int(word) for word in sys.argv[1:])
SETTINGS = {
    "token": 1,
    "job": "0123abcd.1",
    "array": "a1",
    "rate_hz": rate_hz,
    "modbus": 0,
    "mv_at_1000_w_m2": 56.7,
    "cell_coefficient_per_c": 0.0005,
    "mv_per_a": 10,
    "transducer": 1,
    "voltage_zero_mv": 400,
    "voltage_full_mv": 2000,
    "full_scale_v": 1000,
    "coefficient_per_c": 0.0035,
    "noct_c": 45,
    "extra_heat_c": 0,
}


class Unplugged(Machine):
    commands = wire.encode("set", SETTINGS)

    def receive(self, wait_ms):
        data, self.commands = self.commands, b""
        time.sleep_ms(wait_ms)
        return data or super().receive(0)


def heap_in_use():
    gc.collect()
    return gc.mem_alloc()


littlefs.mount("flash.img", flash_kib)
hardware = Unplugged(config.PICO)
board = Board(hardware, config.PICO)
hardware.commands += wire.encode(
    "time", {"token": 2, "boot": board.boot, "uptime_ms": 0, "unix_ms": 1_800_000_000_000}
)
# Sampled at the same point of the flash log's batch each time, and into a list made beforehand.
every = 300 * rate_hz
heap_bytes = [0] * (cycles // every)
full_at = None
while board.sequence < cycles:
    board.step()
    if board.sequence % every == 0:
        heap_bytes[board.sequence // every - 1] = heap_in_use()
        hardware.commands = wire.encode("status", {"token": 3}) + b"\xff\x00 noise $PVCEM,1,\n"
    if full_at is None and board._log.state == "full":
        full_at = board.sequence
print()
result = {"heap_bytes": heap_bytes, "full_at": full_at, "flash_bytes": board._log.used_bytes}
print(json.dumps(result))
