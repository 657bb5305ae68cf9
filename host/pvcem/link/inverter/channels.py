"""Bytes to and from a TCP port, a UDP port or an RS-485 adapter."""

import socket
from typing import Protocol

from pvcem.link.inverter.address import Network, SerialPort, Transport
from pvcem.link.inverter.faults import Fault, Trouble

CONNECT_WAIT_S = 4.0
_SERIAL_WAIT_S = 0.02


class Channel(Protocol):
    """Its methods raise `OSError` once the other end has gone."""

    def send(self, data: bytes) -> None: ...

    def receive(self, wait_s: float) -> bytes:
        """Empty if nothing has come. It may return before the time is up."""

    def close(self) -> None: ...


def connection_fault(error: OSError) -> Fault:
    """A refusal comes from a machine that is there, with its port closed."""
    refused = isinstance(error, ConnectionRefusedError)
    return Fault(Trouble.REFUSED if refused else Trouble.UNREACHABLE)


def open_channel(address: Network | SerialPort) -> Channel:
    if isinstance(address, SerialPort):
        try:
            return _Adapter(address)
        except (OSError, ValueError):
            raise Fault(Trouble.NO_PORT) from None
    try:
        return _Socket(address)
    except OSError as error:
        raise connection_fault(error) from None


class _Socket:
    def __init__(self, address: Network) -> None:
        self._datagrams = address.transport is Transport.GOODWE_UDP
        if self._datagrams:
            found = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_DGRAM)
            family, kind, _protocol, _name, place = min(found, key=lambda each: each[0])
            self._socket = socket.socket(family, kind)
            # Once connected, it takes datagrams from that address alone.
            self._socket.connect(place)
        else:
            self._socket = socket.create_connection(
                (address.host, address.port), timeout=CONNECT_WAIT_S
            )
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data: bytes) -> None:
        self._socket.settimeout(CONNECT_WAIT_S)
        self._socket.sendall(data)

    def receive(self, wait_s: float) -> bytes:
        self._socket.settimeout(wait_s)
        try:
            data = self._socket.recv(4096)
        except (TimeoutError, BlockingIOError):
            return b""
        if not data and not self._datagrams:
            raise ConnectionResetError
        return data

    def close(self) -> None:
        self._socket.close()


class _Adapter:
    def __init__(self, address: SerialPort) -> None:
        import serial

        self._port = serial.Serial(
            address.name,
            address.baud,
            parity=address.parity,
            timeout=_SERIAL_WAIT_S,
            write_timeout=CONNECT_WAIT_S,
            exclusive=True,
        )

    def send(self, data: bytes) -> None:
        self._port.write(data)

    def receive(self, wait_s: float) -> bytes:
        return self._port.read(max(self._port.in_waiting, 1 if wait_s else 0))

    def close(self) -> None:
        self._port.close()
