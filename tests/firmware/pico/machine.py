"""Stands in for a Pico's `machine` under the Unix MicroPython, with the simulator's chips on it."""

import os
import time

from pvcem.simulator import chips


def _steady(*pins_mv):
    return lambda pin: pins_mv[pin]


# 850 W/m² on a 56.7 mV cell, 8 A on a 10 mV/A clamp, and 400 V as 10.4 mA through 100 Ω.
_CHIPS = {
    0x48: chips.Ads1115(_steady(48.195, 0, 80, 0), time.elapsed_ms),
    0x49: chips.Ads1115(_steady(1040, 0, 0, 0), time.elapsed_ms),
}
THERMOMETERS = {16: chips.Ds18b20(lambda: 22, time.elapsed_ms)}


def unique_id():
    return b"\xe6\x61\x41\x04\x03\x5a\x2b\x2c"


def I2C(bus, sda, scl, freq):
    return chips.I2cBus(_CHIPS)


class Pin:
    OUT = 1

    def __init__(self, number, mode=0, value=0):
        if number != "LED" and not 0 <= number <= 28:
            raise ValueError("invalid pin")
        self.number = number

    def value(self, level):
        self.level = level


class UART:
    def __init__(self, bus, baudrate, tx, rx):
        self._cell = chips.ModbusCell(lambda: {0: 8500})
        self.write = self._cell.write

    def flush(self):
        pass

    def read(self):
        return self._cell.read() or None


_EVENTS = open(int(os.getenv("PICO_EVENTS")), "wb") if os.getenv("PICO_EVENTS") else None  # noqa: SIM115


def _tell_the_rig(event):
    if _EVENTS:
        _EVENTS.write(event)


class WDT:
    def __init__(self, timeout):
        assert timeout <= 8388
        self.feed()

    def feed(self):
        _tell_the_rig(b"f")


def reset():
    _tell_the_rig(b"r")
    time.real_sleep_ms(60_000)
