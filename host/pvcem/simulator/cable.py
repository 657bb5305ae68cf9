"""A simulated board's USB cable: a TCP port that pyserial reaches as socket://HOST:PORT."""

import select
import socket
from contextlib import suppress


class SocketCable:
    """Like a serial port, it serves one host at a time and drops what nobody reads."""

    def __init__(self, host: str = "127.0.0.1", port: int = 0) -> None:
        self._listener = socket.create_server((host, port))
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self.port: int = self._listener.getsockname()[1]
        self.url = f"socket://{host}:{self.port}"

    def receive(self, wait_s: float) -> bytes:
        watched = [self._listener, self._client] if self._client else [self._listener]
        ready = select.select(watched, [], [], wait_s)[0]
        if self._client and self._client in ready:
            with suppress(OSError):
                if data := self._client.recv(512):
                    return data
            self.hang_up()
        if self._listener in ready:
            self._accept()
        return b""

    def send(self, data: bytes) -> None:
        if self._client:
            with suppress(OSError):
                self._client.send(data)

    def hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None

    def close(self) -> None:
        self.hang_up()
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            client = self._listener.accept()[0]
            if self._client:
                client.close()
                return
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client = client
