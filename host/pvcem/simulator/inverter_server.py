"""A Modbus server that gives registers as they are at each request, and takes no write."""

import socket
import struct
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from io import BufferedReader
from threading import Thread

from pvcem.link.inverter import frames
from pvcem.link.inverter.address import Transport

STICK_SERIAL = 2_700_000_001
_NO_FUNCTION, _NO_ADDRESS, _BAD_COUNT, _NO_UNIT = 1, 2, 3, 11
# From a unit id and a function, its registers. None if there is no such unit.
Source = Callable[[int, int], Mapping[int, int] | None]


class ModbusServer:
    def __init__(
        self,
        registers: Source,
        host: str = "127.0.0.1",
        port: int = 0,
        transport: Transport = Transport.TCP,
    ) -> None:
        self.registers, self._transport = registers, transport
        if transport is Transport.GOODWE_UDP:
            self._listener = socket.socket(type=socket.SOCK_DGRAM)
            try:
                self._listener.bind((host, port))
            except OSError:
                self._listener.close()
                raise
        else:
            self._listener = socket.create_server((host, port))
        self._listener.settimeout(0.05)
        self._clients: set[socket.socket] = set()
        self.port: int = self._listener.getsockname()[1]
        scheme = "" if transport is Transport.TCP else f"{transport}://"
        self.address = f"{scheme}{host}:{self.port}"

    @contextmanager
    def running(self) -> Iterator[None]:
        Thread(target=self._accept, name="pvcem-modbus", daemon=True).start()
        try:
            yield
        finally:
            with suppress(OSError):
                self._listener.shutdown(socket.SHUT_RDWR)
            self._listener.close()
            self.hang_up()

    def hang_up(self) -> None:
        for client in self._clients.copy():
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def answer(self, unit: int, request: bytes) -> bytes:
        function = request[0]
        if function not in (3, 4) or len(request) != 5:
            return bytes([function | 0x80, _NO_FUNCTION])
        first, count = struct.unpack(">2H", request[1:])
        if not 1 <= count <= 125:
            return bytes([function | 0x80, _BAD_COUNT])
        if (registers := self.registers(unit, function)) is None:
            return bytes([function | 0x80, _NO_UNIT])
        values = [registers.get(address) for address in range(first, first + count)]
        if None in values:
            return bytes([function | 0x80, _NO_ADDRESS])
        return struct.pack(f">2B{count}H", function, 2 * count, *values)

    def reply(self, header: bytes, request: bytes) -> bytes:
        answer = self.answer(header[6], request)
        return header[:4] + struct.pack(">H", len(answer) + 1) + header[6:] + answer

    def rtu_reply(self, frame: bytes) -> bytes:
        """On RS-485, a bad frame or another unit's gets no reply."""
        if len(frame) < 4 or frames.with_crc(frame[:-2]) != frame:
            return b""
        answer = self.answer(frame[0], frame[1:-2])
        return b"" if answer[1:] == bytes([_NO_UNIT]) else frames.with_crc(frame[:1] + answer)

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                with suppress(TimeoutError, ConnectionResetError):
                    if self._transport is Transport.GOODWE_UDP:
                        self._answer_datagram()
                        continue
                    client = self._listener.accept()[0]
                    self._clients.add(client)
                    Thread(target=self._serve, args=(client,), daemon=True).start()

    def _answer_datagram(self) -> None:
        frame, sender = self._listener.recvfrom(512)
        if reply := self.rtu_reply(frame):
            self._listener.sendto(frames.GOODWE_REPLY_MARK + reply, sender)

    def _serve(self, client: socket.socket) -> None:
        next_reply = {
            Transport.TCP: self._next_tcp_reply,
            Transport.CONVERTER: self._next_rtu_reply,
            Transport.SOLARMAN: self._next_v5_reply,
        }[self._transport]
        with suppress(OSError), client, client.makefile("rb") as stream:
            while (reply := next_reply(stream)) is not None:
                client.sendall(reply)
        self._clients.discard(client)

    def _next_tcp_reply(self, stream: BufferedReader) -> bytes | None:
        """None to hang up, as in the two that follow."""
        header = stream.read(7)
        length = int.from_bytes(header[4:6]) - 1
        if len(header) < 7 or not 0 < length < 254 or not (request := stream.read(length)):
            return None
        return self.reply(header, request)

    def _next_rtu_reply(self, stream: BufferedReader) -> bytes | None:
        return self.rtu_reply(frame) if (frame := stream.read1(256)) else None

    def _next_v5_reply(self, stream: BufferedReader) -> bytes | None:
        header = stream.read(frames.V5_HEADER.size)
        if len(header) < frames.V5_HEADER.size or header[0] != frames.V5_START:
            return None
        _start, length, _code, sequence, stick = frames.V5_HEADER.unpack(header)
        payload = stream.read(length + 2)[:-2]
        # To a wrong serial number, or for a silent inverter, the stick gives a note of its own.
        rtu_frame = self.rtu_reply(payload[15:]) if stick == STICK_SERIAL else b""
        reply = b"\2\1" + bytes(12) + (rtu_frame or b"\5\0")
        return frames.v5_frame(frames.V5_REPLY, sequence, STICK_SERIAL, reply)
