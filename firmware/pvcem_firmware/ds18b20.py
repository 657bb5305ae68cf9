"""A DS18B20 thermometer, alone on its 1-Wire bus. It converts while the board does other work."""

import struct

from pvcem_firmware.crc import onewire_crc
from pvcem_firmware.fault import SensorFault
from pvcem_shared.hints import Values

_SKIP_ROM = 0xCC
_CONVERT = 0x44
_READ_SCRATCHPAD = 0xBE
_CONVERSION_MS = 800
_POWER_ON_C = 85


class Thermometer:
    def __init__(self, bus: Values) -> None:
        self._bus = bus
        self._scratchpad = bytearray(9)
        self._started_ms: int | None = None
        self._last_c: float | None = None
        self._cause = ""

    def read_c(self, now_ms: int) -> float | None:
        """The latest temperature, or None until the first conversion is done."""
        if self._started_ms is None or now_ms - self._started_ms >= _CONVERSION_MS:
            converted = self._started_ms is not None
            self._started_ms = None
            if converted:
                self._cause = self._collect()
            if self._command(_CONVERT):
                self._started_ms = now_ms
            else:
                self._cause = "missing"
        if self._cause:
            raise SensorFault(self._cause)
        return self._last_c

    def _command(self, command: int) -> bool:
        if not self._bus.reset():
            return False
        self._bus.writebyte(_SKIP_ROM)
        self._bus.writebyte(command)
        return True

    def _collect(self) -> str:
        """Take the result, or give the cause for not taking it."""
        if not self._command(_READ_SCRATCHPAD):
            return "missing"
        self._bus.readinto(self._scratchpad)
        # A line shorted to ground reads all zeros, which has a correct checksum.
        if not any(self._scratchpad):
            return "stuck"
        value_c = struct.unpack_from("<h", self._scratchpad)[0] / 16
        if onewire_crc(self._scratchpad) or not -55 <= value_c <= 125:
            return "corrupt"
        # After a power dip the chip holds 85 °C. A module does reach that, but not in a leap.
        if value_c == _POWER_ON_C and abs((self._last_c or 0) - _POWER_ON_C) > 1:
            return "reset"
        self._last_c = value_c
        return ""
