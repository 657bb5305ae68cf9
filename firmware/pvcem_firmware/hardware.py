"""The real board: the only file that touches `machine`."""

import os
import select
import sys
import time
from binascii import hexlify

import machine
from onewire import OneWire

from pvcem_shared.hints import Values

_WATCHDOG_MS = 8000
_USB_PACKET_BYTES = 64
_SEND_WAIT_MS = 20


class Machine:
    def __init__(self, config: dict[str, Values]) -> None:
        self.board_id = sys.platform + "-" + hexlify(machine.unique_id()).decode()
        self.simulated = False
        self.own_settings: dict[str, Values] = {}
        self.data_dir = "pvcem_data"
        bus, sda, scl = config["I2C"]
        self.i2c = machine.I2C(bus, sda=machine.Pin(sda), scl=machine.Pin(scl), freq=400_000)
        bus, tx, rx, direction = config["RS485"]
        self._uart = machine.UART(
            bus, baudrate=config["MODBUS_BAUD"], tx=machine.Pin(tx), rx=machine.Pin(rx)
        )
        self._direction = _output(direction)
        self._led = _output(config["LED"])
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output = select.poll()
        self._output.register(sys.stdout, select.POLLOUT)
        self._watchdog = machine.WDT(timeout=_WATCHDOG_MS) if config["WATCHDOG"] else None

    def onewire(self, pin: int) -> OneWire:
        return OneWire(machine.Pin(pin))

    def rs485_write(self, data: bytes) -> None:
        if self._direction:
            self._direction.value(1)
        self._uart.write(data)
        self._uart.flush()
        if self._direction:
            # On some ports `flush` returns while the last character is still going out.
            time.sleep_ms(2)
            self._direction.value(0)

    def rs485_read(self) -> bytes:
        return self._uart.read() or b""

    def receive(self, wait_ms: int) -> bytes:
        data = bytearray()
        # stdin blocks for as many bytes as are asked for, so take them one at a time.
        while len(data) < 256 and self._input.poll(0 if data else wait_ms):
            byte = sys.stdin.buffer.read(1)
            if not byte:
                break
            data.extend(byte)
        return bytes(data)

    def send(self, data: bytes) -> None:
        # A write blocks for 500 ms when the host has the port open and is not reading.
        for start in range(0, len(data), _USB_PACKET_BYTES):
            if not self._output.poll(_SEND_WAIT_MS):
                return
            sys.stdout.buffer.write(data[start : start + _USB_PACKET_BYTES])

    def ticks_ms(self) -> Values:
        return time.ticks_ms()

    def ticks_diff(self, later: Values, earlier: Values) -> int:
        return time.ticks_diff(later, earlier)

    def sleep_ms(self, duration_ms: int) -> None:
        time.sleep_ms(duration_ms)

    def random_bytes(self, count: int) -> bytes:
        return os.urandom(count)

    def free_bytes(self) -> int:
        status = os.statvfs(self.data_dir)
        return int(status[1] * status[4])

    def led(self, on: bool) -> None:
        if self._led:
            self._led.value(on)

    def feed_watchdog(self) -> None:
        if self._watchdog:
            self._watchdog.feed()


def _output(pin: int | str | None) -> machine.Pin | None:
    return None if pin is None else machine.Pin(pin, machine.Pin.OUT, value=0)
