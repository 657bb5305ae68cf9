"""One open port: frames in, commands out, and whether a pvcem board is at the other end."""

import random
import re
import time
from collections.abc import Callable
from threading import Event
from typing import Any

from pvcem.link.board import ports
from pvcem.link.board.status import LinkError, LinkState
from pvcem_shared import wire

Frame = dict[str, Any]

REPLY_WAIT_S = 1.5
TRIES = 4
# A board speaks at least once a second. A port that stays silent for longer is given back.
GLANCE_S = 1.3
_ANSWERS = {"status": "STATUS", "seal": "SEALED", "read": "CHUNK"}
# These end up in file names and in CSV cells, so a frame with any other form is not ours.
_NAMES = {
    "board": re.compile(r"[a-z][a-z0-9]{0,11}-[a-z0-9]{1,32}"),
    "boot": re.compile(r"b[0-9a-f]{8}"),
    "flags": re.compile(r"([a-z_]+:[a-z_]+ ?)+"),
    "base64": re.compile(r"([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}[A-Za-z0-9+/=]=)?"),
    "name": re.compile(r"[a-z0-9-]{1,32}"),
}


class Refused(Exception):
    """The board said no to a command. `args[0]` is its reason."""


class FrameReader:
    """The board's frames out of a stream that may hold anything."""

    def __init__(self) -> None:
        self._lines = wire.LineBuffer()
        self.other_version = False
        self.prompt_seen = False
        self.esp32_starting = False

    def feed(self, data: bytes) -> list[tuple[str, Frame]]:
        frames = []
        for line in self._lines.feed(data):
            self.esp32_starting |= line.startswith((b"rst:0x", b"ESP-ROM:"))
            try:
                kind, frame = wire.decode(line)
            except wire.WrongVersion:
                self.other_version = True
            except wire.WireError:
                continue
            else:
                if frame.get("uptime_ms", 0) > wire.MAX_UPTIME_MS:
                    continue
                names = ((_NAMES[key], frame[key]) for key in _NAMES if frame.get(key))
                if kind.isupper() and all(pattern.fullmatch(text) for pattern, text in names):
                    frames.append((kind, frame))
        self.prompt_seen |= self._lines.rest.endswith(b">>> ")
        return frames


class BoardConnection:
    """Every call raises `LinkError` when the link fails, or soon after `stop` is set."""

    def __init__(self, port: str, stop: Event | None = None) -> None:
        self.port = port
        # Called with each DATA frame, also while a command waits for its answer.
        self.on_data: Callable[[Frame], None] = lambda frame: None
        self._stop = stop or Event()
        self._reader = FrameReader()
        # Not from zero: an answer to an earlier process may still be in the buffers.
        self._token = random.randrange(1, 90_000)
        self._heard = False
        self._framed = False
        self._serial = ports.open_port(port)

    def close(self) -> None:
        ports.close_port(self._serial)

    def identify(self, listen_first: bool = False) -> Frame:
        """The STATUS of the board on this port. `listen_first` writes nothing to a stranger."""
        start_s = time.monotonic()
        while listen_first and not self._framed:
            wait_s = REPLY_WAIT_S * TRIES if self._reader.esp32_starting else GLANCE_S
            if self._reader.other_version or time.monotonic() > start_s + wait_s:
                raise self._failure(LinkState.NOT_OURS)
            self.poll()
        return self.request("status")

    def request(self, kind: str, **values: Any) -> Frame:
        """Send a command until it is answered. Every command is safe to repeat."""
        for _attempt in range(TRIES):
            token = self.send(kind, **values)
            deadline = time.monotonic() + REPLY_WAIT_S
            while time.monotonic() < deadline:
                for answer, frame in self.poll():
                    if frame["token"] == token and answer == "NAK":
                        raise Refused(frame["reason"])
                    if frame["token"] == token and answer == _ANSWERS.get(kind, "ACK"):
                        return frame
                if not self._framed and (self._reader.other_version or self._reader.prompt_seen):
                    raise self._failure(LinkState.NOT_OURS)
        raise self._failure(LinkState.NOT_OURS)

    def send(self, kind: str, **values: Any) -> int:
        self._token += 1
        # The first line end closes any noise in the board's buffer. The CR makes a bare
        # MicroPython show its prompt.
        line = b"\n" + wire.encode(kind, {"token": self._token, **values})[:-1] + b"\r\n"
        try:
            self._serial.write(line)
        except ports.PORT_ERRORS:
            raise self._dropped() from None
        return self._token

    def poll(self) -> list[tuple[str, Frame]]:
        """Wait briefly for input, pass on the readings in it, and return the other frames."""
        if self._stop.is_set():
            raise LinkError(LinkState.LOST, self.port)
        try:
            data = ports.read_waiting(self._serial)
        except ports.PORT_ERRORS:
            raise self._dropped() from None
        self._heard |= bool(data)
        answers = []
        for kind, frame in self._reader.feed(data):
            self._framed = True
            if kind == "DATA":
                self.on_data(frame)
            else:
                answers.append((kind, frame))
        return answers

    def _dropped(self) -> LinkError:
        # A server that already has a client hangs up without a word.
        unwelcome = "://" in self.port and not self._heard
        return self._failure(LinkState.BUSY if unwelcome else LinkState.NOT_OURS)

    def _failure(self, otherwise: LinkState) -> LinkError:
        if self._framed:
            return LinkError(LinkState.LOST, self.port)
        if self._reader.other_version:
            return LinkError(LinkState.WRONG_VERSION, self.port)
        return LinkError(
            LinkState.NO_FIRMWARE if self._reader.prompt_seen else otherwise, self.port
        )
