"""A digital reference cell on Modbus RTU, with the registers of IMT's Si-RS485TC."""

import struct

from pvcem_firmware.crc import modbus_crc
from pvcem_firmware.fault import SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvcem_firmware.interfaces import Hardware

_READ_INPUT_REGISTERS = 0x04
_IRRADIANCE = 0
_PROBE = 8
_REPLY_BYTES = 7
_POLL_MS = 2
_POLLS = 100


class ModbusCell:
    def __init__(self, hardware: "Hardware", address: int) -> None:
        self._hardware = hardware
        self._address = address
        self._late = False

    def read_w_m2(self) -> float:
        return self._register(_IRRADIANCE, ">H") / 10

    def read_c(self, now_ms: int) -> float:
        """The external probe. The cell reports an absent one as exactly 0."""
        tenths = self._register(_PROBE, ">h")
        if not tenths:
            raise SensorFault("missing")
        return tenths / 10

    def _register(self, register: int, layout: str) -> int:
        hardware = self._hardware
        request = struct.pack(">BBHH", self._address, _READ_INPUT_REGISTERS, register, 1)
        request += struct.pack("<H", modbus_crc(request))
        # The silence between two frames, after which whatever has come is stale.
        hardware.sleep_ms(5)
        hardware.rs485_read()
        hardware.rs485_write(request)
        # A reply does not name its register, so the one after a time-out may be the late one.
        doubtful, self._late = self._late, True
        head = struct.pack("BBB", self._address, _READ_INPUT_REGISTERS, 2)
        heard = b""
        for _ in range(_POLLS):
            hardware.sleep_ms(_POLL_MS)
            heard = (heard + hardware.rs485_read())[-64:]
            # Some transceivers echo the request, or put a stray byte first.
            start = heard.find(head)
            reply = heard[start : start + _REPLY_BYTES]
            if start >= 0 and len(reply) == _REPLY_BYTES and not modbus_crc(reply):
                self._late = False
                if doubtful:
                    hardware.sleep_ms(_POLL_MS * _POLLS)
                    return self._register(register, layout)
                return int(struct.unpack_from(layout, reply, 3)[0])
        raise SensorFault("corrupt" if heard and heard != request else "missing")
