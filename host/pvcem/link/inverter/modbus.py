"""A Modbus connection over any transport. It asks with functions 3 and 4, which read."""

import logging
import struct
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle
from threading import Event

from pvcem.link.inverter import frames
from pvcem.link.inverter.address import Network, SerialPort, Transport
from pvcem.link.inverter.channels import Channel, open_channel
from pvcem.link.inverter.faults import Fault, Trouble
from pvcem.link.inverter.frames import Reply, Request

# A Huawei dongle may take 10 s.
REPLY_WAIT_S = 12.0
# For registers that a device may lack, and may then meet with silence.
OPTIONAL_WAIT_S = 1.0
# How long a guess is left alone before the next is sent. Its answer may still come later.
GUESS_WAIT_S = 0.1
# Behind every other transport lies an RS-485 line, which carries one frame at a time.
_SLOWER_LINE = 3
_STOP_CHECK_S = 0.2
_UDP_TRIES = 4
# RS-485 needs three and a half characters of silence between frames.
_SILENCE_BITS = 40

log = logging.getLogger("pvcem.inverter")


@dataclass(frozen=True)
class Answer:
    request: Request
    # None with an exception.
    words: list[int] | None
    exception: int | None = None


class Line:
    """One connection. Every call raises `Fault` when it fails, or once `stop` is set."""

    def __init__(self, address: Network | SerialPort, stop: Event | None = None) -> None:
        self.address = address
        self.transport = address.transport if isinstance(address, Network) else None
        # Set once a long request has failed in a way that its length may explain.
        self.short_requests = False
        self.slowest_reply_s = 0.0
        # Every register that has been read, by unit id and function, for `--dump`.
        self.seen: dict[tuple[int, int], dict[int, int]] = {}
        self._stop = stop or Event()
        self._framing = _framing_for(address)
        self._channel: Channel | None = None
        self._numbers = cycle(range(1, 256))
        self._received = bytearray()
        # By number, each request with no answer yet, and when it was sent.
        self._unanswered: dict[int, tuple[Request, float]] = {}
        # Answers to guesses that came while something else was being read.
        self._late: deque[Answer] = deque(maxlen=64)

    @property
    def is_stopped(self) -> bool:
        return self._stop.is_set()

    @property
    def unanswered(self) -> list[Request]:
        return [request for request, _sent_s in self._unanswered.values()]

    @property
    def guess_wait_s(self) -> float:
        usual_s = GUESS_WAIT_S * (1 if self.transport is Transport.TCP else _SLOWER_LINE)
        return max(usual_s, 1.5 * self.slowest_reply_s)

    @property
    def optional_wait_s(self) -> float:
        return min(max(OPTIONAL_WAIT_S, 5 * self.slowest_reply_s), REPLY_WAIT_S)

    def open(self, settle_s: float = 0.0) -> None:
        if self._channel:
            return
        log.debug("Connecting to %s", self.address)
        self._channel = open_channel(self.address)
        if self.transport is Transport.TCP:
            self.rest(settle_s)
        if isinstance(self._framing, frames.SolarmanV5) and self._framing.stick is None:
            self._learn_stick_serial(self._framing)

    def close(self) -> None:
        channel, self._channel = self._channel, None
        if channel:
            with suppress(OSError):
                channel.close()
        self._received.clear()
        self._unanswered.clear()
        self._late.clear()

    def rest(self, duration_s: float) -> None:
        if self._stop.wait(duration_s):
            raise Fault(Trouble.DROPPED)

    def read(self, request: Request, wait_s: float | None = None) -> list[int] | None:
        """None when the device says that it has no such registers."""
        tries = _UDP_TRIES if self.transport is Transport.GOODWE_UDP else 1
        self._await_stragglers(request.unit)
        for _try in range(tries):
            self.send(request)
            if answer := self._answer_to(request, (wait_s or REPLY_WAIT_S) / tries):
                break
        else:
            log.debug("No answer to %s", request)
            raise Fault(Trouble.NONSENSE if self.holds_part_of_a_reply else Trouble.SILENT)
        if answer.exception in frames.NOT_REACHED:
            raise Fault(Trouble.SILENT)
        if answer.exception in frames.BUSY:
            raise Fault(Trouble.BUSY)
        return answer.words

    def send(self, request: Request) -> None:
        # Connecting again unseen could reach another inverter.
        if self._channel is None:
            raise Fault(Trouble.DROPPED)
        if isinstance(self.address, SerialPort):
            time.sleep(_SILENCE_BITS / self.address.baud)
        number = next(self._numbers)
        frame = self._framing.wrap(request, number)
        log.debug("> %s  %s", frame.hex(" "), request)
        self._unanswered.pop(number, None)
        self._unanswered[number] = request, time.monotonic()
        try:
            self._channel.send(frame)
        except OSError as error:
            raise self._broken(error) from None

    def next_answer(self, wait_s: float) -> Answer | None:
        """To any of the requests that were sent."""
        return self._late.popleft() if self._late else self._receive(wait_s)

    @property
    def holds_part_of_a_reply(self) -> bool:
        return bool(self._received)

    def _answer_to(self, request: Request, wait_s: float) -> Answer | None:
        # Each answer to an earlier request renews the wait: the device is working through them.
        while (answer := self._receive(wait_s)) and answer.request is not request:
            self._late.append(answer)
        return answer

    def _await_stragglers(self, unit: int) -> None:
        """Where replies carry no number, a late one could pass for that of the next request."""
        if self._framing.numbers_replies:
            return
        while any(each.unit == unit for each in self.unanswered):
            if answer := self._receive(self.guess_wait_s):
                self._late.append(answer)
            else:
                waiting = self._unanswered.items()
                self._unanswered = {n: sent for n, sent in waiting if sent[0].unit != unit}
        self._received.clear()
        self._receive_bytes(0)
        self._received.clear()

    def _receive(self, wait_s: float) -> Answer | None:
        deadline_s = time.monotonic() + wait_s
        while True:
            try:
                reply = self._framing.unwrap(self._received)
            except Fault:
                self._received.clear()
                raise
            if reply and (answer := self._match(reply)):
                return answer
            if reply is None:
                if (left_s := deadline_s - time.monotonic()) <= 0:
                    return None
                self._receive_bytes(min(left_s, _STOP_CHECK_S))

    def _receive_bytes(self, wait_s: float) -> None:
        if self._channel is None or self._stop.is_set():
            raise Fault(Trouble.DROPPED)
        try:
            data = self._channel.receive(wait_s)
        except OSError as error:
            raise self._broken(error) from None
        if data:
            log.debug("< %s", data.hex(" "))
            self._received += data

    def _match(self, reply: Reply) -> Answer | None:
        """None for a reply that nobody waits for."""
        if reply.number is None:
            numbers = self._numbers_that_fit(reply)
        else:
            numbers = [reply.number] if reply.number in self._unanswered else []
        if not numbers:
            return None
        request, sent_s = self._unanswered.pop(numbers[-1])
        if reply.exception not in frames.NOT_REACHED:
            self.slowest_reply_s = max(self.slowest_reply_s, time.monotonic() - sent_s)
        if reply.exception is not None:
            return Answer(request, None, reply.exception)
        if reply.function != request.function or len(reply.data) != 2 * request.count:
            raise Fault(Trouble.NONSENSE)
        words = list(struct.unpack(f">{request.count}H", reply.data))
        registers = self.seen.setdefault((request.unit, request.function), {})
        registers.update(enumerate(words, request.address))
        return Answer(request, words)

    def _numbers_that_fit(self, reply: Reply) -> list[int]:
        return [
            number
            for number, (request, _sent_s) in self._unanswered.items()
            if (request.unit, request.function) == (reply.unit, reply.function)
            and (reply.exception is not None or len(reply.data) == 2 * request.count)
        ]

    def _broken(self, error: OSError) -> Fault:
        log.debug("The connection has ended: %r", error)
        # UDP has no connection to lose: this is the machine saying that the port is closed.
        return Fault(Trouble.REFUSED if self.transport is Transport.GOODWE_UDP else Trouble.DROPPED)

    def _learn_stick_serial(self, framing: frames.SolarmanV5) -> None:
        with suppress(Fault):
            self.read(Request(1, frames.HOLDING, 0, 1), 2 * OPTIONAL_WAIT_S)
        if not framing.stick:
            framing.stick = None
            self.close()
            raise Fault(Trouble.STICK_SERIAL)


def _framing_for(address: Network | SerialPort) -> frames.Rtu:
    if isinstance(address, SerialPort) or address.transport is Transport.CONVERTER:
        return frames.Rtu()
    if address.transport is Transport.SOLARMAN:
        return frames.SolarmanV5(address.stick)
    return frames.GoodWeUdp() if address.transport is Transport.GOODWE_UDP else frames.ModbusTcp()


@dataclass
class Unit:
    """One device on a line, asked in the way that its maker wants."""

    line: Line
    id: int
    function: int = frames.HOLDING
    most_registers: int = 125
    gap_s: float = 0.0

    def read(
        self, address: int, count: int, function: int | None = None, *, optional: bool = False
    ) -> list[int] | None:
        """`optional` registers are waited for only briefly."""
        if address + count > 0x10000:
            return None
        self.line.rest(self.gap_s)
        request = Request(self.id, function or self.function, address, count)
        return self.line.read(request, self.line.optional_wait_s if optional else None)
