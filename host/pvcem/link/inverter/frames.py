"""A Modbus read and its reply as bytes, in each transport's frame. No write can be framed.

These are our own because Modbus libraries refuse the wrong length that some GoodWe dongles
send, and cannot wait for several guesses at once.
"""

import struct
from dataclasses import dataclass

from pvcem.link.inverter.faults import Fault, Trouble, WebServerThere

HOLDING, INPUT = 3, 4
# Modbus exceptions that say "not now" or "not reached". The others say "no such register".
BUSY, NOT_REACHED = (5, 6), (10, 11)
_EXCEPTION_BIT = 0x80

GOODWE_REPLY_MARK = b"\xaa\x55"
V5_START, V5_END = 0xA5, 0x15
V5_REQUEST, V5_REPLY = 0x4510, 0x1510
V5_HEADER = struct.Struct("<BHHHI")
_V5_REPLY_PREAMBLE = 14
_V5_LONGEST_PAYLOAD = 1024


@dataclass(frozen=True)
class Request:
    unit: int
    function: int
    address: int
    count: int

    def __post_init__(self) -> None:
        if self.function not in (HOLDING, INPUT):
            raise ValueError("Only functions 3 and 4 are ever sent.")

    def __bytes__(self) -> bytes:
        return struct.pack(">2B2H", self.unit, self.function, self.address, self.count)


@dataclass(frozen=True)
class Reply:
    unit: int
    function: int
    data: bytes = b""
    exception: int | None = None
    # That of its request, where the frame has room for one.
    number: int | None = None


def with_crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _bit in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return data + crc.to_bytes(2, "little")


def v5_frame(code: int, sequence: int, stick: int, payload: bytes) -> bytes:
    body = V5_HEADER.pack(V5_START, len(payload), code, sequence, stick) + payload
    return body + bytes([sum(body[1:]) % 256, V5_END])


def _reply_size(start: bytes) -> int:
    """From a reply's unit id, function and next byte, its size without a CRC."""
    if start[1] & ~_EXCEPTION_BIT not in (HOLDING, INPUT):
        raise Fault(Trouble.NONSENSE)
    return 3 if start[1] & _EXCEPTION_BIT else 3 + start[2]


def _reply(body: bytes, number: int | None) -> Reply:
    if body[1] & _EXCEPTION_BIT:
        return Reply(body[0], body[1] & ~_EXCEPTION_BIT, exception=body[2], number=number)
    return Reply(body[0], body[1], body[3:], number=number)


def _rtu_reply(data: bytes, number: int | None = None) -> Reply | None:
    """None until it is whole."""
    if len(data) < 5 or len(data) < (size := _reply_size(data)) + 2:
        return None
    if with_crc(data[:size]) != data[: size + 2]:
        raise Fault(Trouble.NONSENSE)
    return _reply(data[:size], number)


class Rtu:
    """As on RS-485. The other framings have the same two methods."""

    numbers_replies = False

    def wrap(self, request: Request, number: int) -> bytes:
        """`number` is from 1 to 255."""
        return with_crc(bytes(request))

    def unwrap(self, received: bytearray) -> Reply | None:
        """Take the first reply out of what has been received, or None if it is not whole."""
        if reply := _rtu_reply(bytes(received)):
            del received[: len(reply.data) + 5]
        return reply


class GoodWeUdp(Rtu):
    def unwrap(self, received: bytearray) -> Reply | None:
        if not GOODWE_REPLY_MARK.startswith(received[:2]):
            raise Fault(Trouble.NONSENSE)
        if reply := _rtu_reply(bytes(received[2:])):
            received.clear()
        return reply


class ModbusTcp(Rtu):
    numbers_replies = True

    def wrap(self, request: Request, number: int) -> bytes:
        # The transaction id ends in a line feed, so that a web server at this port complains at
        # once instead of waiting for the rest of the line.
        return bytes([number]) + b"\n\0\0\0\6" + bytes(request)

    def unwrap(self, received: bytearray) -> Reply | None:
        if len(received) < 9:
            return None
        if received[2:4] != b"\0\0":
            is_web = received.lstrip().startswith((b"HTTP/", b"<"))
            raise WebServerThere if is_web else Fault(Trouble.NONSENSE)
        size = _reply_size(bytes(received[6:9]))
        # Some GoodWe dongles give the length as 6 whatever follows.
        if int.from_bytes(received[4:6]) not in (size, 6):
            raise Fault(Trouble.NONSENSE)
        if len(received) < 6 + size:
            return None
        reply = _reply(bytes(received[6 : 6 + size]), received[0])
        del received[: 6 + size]
        return reply


class SolarmanV5(Rtu):
    """A stick wants its own serial number in each request, and gives it in each of its frames."""

    numbers_replies = True

    def __init__(self, stick: int | None) -> None:
        self.stick = stick

    def wrap(self, request: Request, number: int) -> bytes:
        payload = b"\2" + bytes(14) + with_crc(bytes(request))
        return v5_frame(V5_REQUEST, number, self.stick or 0, payload)

    def unwrap(self, received: bytearray) -> Reply | None:
        while len(received) >= V5_HEADER.size:
            start, length, code, sequence, stick = V5_HEADER.unpack_from(received)
            if start != V5_START or length > _V5_LONGEST_PAYLOAD:
                raise Fault(Trouble.NONSENSE)
            if len(received) < (size := V5_HEADER.size + length + 2):
                return None
            payload = bytes(received[V5_HEADER.size : size - 2])
            if received[:size] != v5_frame(code, sequence, stick, payload):
                raise Fault(Trouble.NONSENSE)
            del received[:size]
            if self.stick not in (None, stick):
                raise Fault(Trouble.STICK_SERIAL)
            self.stick = stick
            # Frames with other codes are the stick's heartbeats.
            if code == V5_REPLY:
                return self._reply(payload[_V5_REPLY_PREAMBLE:], sequence % 256)
        return None

    @staticmethod
    def _reply(rtu_frame: bytes, number: int) -> Reply:
        if len(rtu_frame) < 5:
            # The stick's own short note that the inverter did not answer it.
            return Reply(0, 0, exception=NOT_REACHED[-1], number=number)
        if (reply := _rtu_reply(rtu_frame, number)) is None:
            raise Fault(Trouble.NONSENSE)
        return reply
