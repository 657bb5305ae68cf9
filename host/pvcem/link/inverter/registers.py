"""Values out of registers, in as few requests as the device allows."""

import math
import struct
import time
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from pvcem.link.inverter.faults import Fault, Trouble
from pvcem.link.inverter.modbus import Unit

# By `struct`'s letter: what a device gives for "not implemented".
_ABSENT = {"H": (0xFFFF,), "h": (-0x8000, 0x7FFF), "I": (0xFFFFFFFF,), "i": (-(2**31), 2**31 - 1)}
_LARGEST_FLOAT = 1e30
_TRIES = 3
_SHORT_REQUEST = 32
# Some devices are silent to a request that spans addresses that they lack.
_LONGEST_GAP = 48
_ASK_SILENT_AGAIN_S = 60.0

Key = TypeVar("Key", bound=Hashable)
Values = dict[str, float | None]


@dataclass(frozen=True)
class Point:
    """A number in registers: the raw value times ten to the `exponent`. `-point` negates it."""

    address: int
    # `struct`'s letter: H or h for one register, unsigned or signed; I, i or f for two.
    kind: str = "H"
    # A number, or the name of the point that holds it.
    exponent: int | str = 0
    low_word_first: bool = False
    # Only where it is not the family's usual one.
    function: int | None = None
    sign: int = 1

    def __neg__(self) -> "Point":
        return replace(self, sign=-self.sign)

    @property
    def end(self) -> int:
        return self.address + struct.calcsize(">" + self.kind) // 2

    def raw(self, words: Sequence[int]) -> float | None:
        ordered = words[::-1] if self.low_word_first else words
        (value,) = struct.unpack(">" + self.kind, struct.pack(f">{len(words)}H", *ordered))
        if self.kind == "f":
            return float(f"{value:.7g}") if abs(value) < _LARGEST_FLOAT else None
        return None if value in _ABSENT[self.kind] else int(value)


@dataclass(frozen=True)
class Text:
    address: int
    count: int
    function: int | None = None

    def read(self, unit: Unit, *, optional: bool = False) -> str:
        try:
            return decode_text(self._words(unit, optional))
        except Fault as fault:
            if optional and fault.trouble is Trouble.SILENT:
                return ""
            raise

    def _words(self, unit: Unit, optional: bool) -> list[int]:
        def ask(offset: int, count: int) -> list[int] | None:
            return unit.read(self.address + offset, count, self.function, optional=optional)

        words, half = ask(0, self.count), self.count // 2
        # The refusal may pass, or be for the length.
        if words is None and (words := ask(0, half)):
            words += ask(half, self.count - half) or []
        return words or []


def decode_text(words: Sequence[int]) -> str:
    """Only what can be printed: a device's text goes to terminals, files and reports."""
    # A few devices put one character in each register.
    width = 1 if all(word < 256 for word in words) else 2
    data = b"".join(word.to_bytes(width) for word in words).partition(b"\0")[0]
    return "".join(c for c in data.decode(errors="ignore") if c.isprintable()).strip()


def encode_text(text: str, count: int) -> list[int]:
    return list(struct.unpack(f">{count}H", text.encode()[: 2 * count].ljust(2 * count, b"\0")))


class Block(Generic[Key]):
    """Points that are read together. The first reading learns which of them the device lacks.

    Requests with none of the `needed` points may be met with silence. By default all are needed.
    """

    def __init__(
        self, unit: Unit, points: Mapping[Key, Point], needed: Collection[Key] | None = None
    ) -> None:
        self._unit, self._points = unit, points
        self._needed = set(points if needed is None else needed)
        self._scales = {p.exponent for p in points.values() if isinstance(p.exponent, str)}
        self._requests: list[list[Key]] | None = None
        self._silent: list[list[Key]] = []
        self._learnt_s = 0.0

    def read(self) -> dict[Key, float | None]:
        if self._requests is None:
            self._requests, raw = self._learn(self._runs())
            if len(self._requests) < 2 or not self._scales:
                return self._scaled(raw)
        elif self._silent and time.monotonic() - self._learnt_s > _ASK_SILENT_AGAIN_S:
            # One lost reply must not hide a battery for good.
            self._requests += self._learn(self._silent)[0]
        for _attempt in range(_TRIES):
            if (steady := self._read_steady()) is not None:
                return self._scaled(steady)
        raise Fault(Trouble.NONSENSE)

    def _runs(self) -> list[list[Key]]:
        """The points in groups that each fit in one request."""
        most = self._unit.most_registers
        if self._unit.line.short_requests:
            most = min(most, _SHORT_REQUEST)
        # Values and their scale factors are best taken at one moment.
        longest_gap = most if self._scales else _LONGEST_GAP
        runs: list[list[Key]] = []
        ordered = sorted(self._points.items(), key=lambda e: (e[1].function or 0, e[1].address))
        for key, point in ordered:
            if runs:
                first, last = self._points[runs[-1][0]], self._points[runs[-1][-1]]
                near = point.end - first.address <= most and point.address - last.end <= longest_gap
                if near and point.function == first.function:
                    runs[-1].append(key)
                    continue
            runs.append([key])
        return runs

    def _learn(self, runs: list[list[Key]]) -> tuple[list[list[Key]], dict[Key, float | None]]:
        """The requests that the device answers, and what it answered."""
        raw: dict[Key, float | None] = {}
        requests, runs, self._silent = [], list(runs), []
        while runs:
            run = runs.pop(0)
            optional = self._needed.isdisjoint(run)
            try:
                values = self._ask(run, optional=optional)
                if values is None and len(run) == 1:
                    # One passing refusal must not hide a point for good.
                    values = self._ask(run, optional=optional)
            except Fault as fault:
                if optional and fault.trouble is Trouble.SILENT:
                    self._silent.append(run)
                    continue
                # Some gateways meet a long request with silence or half a reply, or hang up.
                length = self._points[run[-1]].end - self._points[run[0]].address
                self._unit.line.short_requests |= length > _SHORT_REQUEST
                raise
            if values is not None:
                raw |= values
                requests.append(run)
            elif len(run) > 1:
                runs[:0] = run[: len(run) // 2], run[len(run) // 2 :]
        if self._needed and not (requests or self._requests):
            raise Fault(Trouble.BUSY)
        self._learnt_s = time.monotonic()
        return requests, raw

    def _read_steady(self) -> dict[Key, float | None] | None:
        """None if a scale factor changed between the requests."""
        requests = self._requests or []
        # With several requests, the scale factors are read before and after the values too.
        scales = [[key for key in run if str(key) in self._scales] for run in requests]
        scales = [run for run in scales if run and len(requests) > 1]
        before, raw, after = self._ask_all(scales), self._ask_all(requests), self._ask_all(scales)
        return raw if all(before[key] == raw[key] == after[key] for key in before) else None

    def _ask_all(self, runs: list[list[Key]]) -> dict[Key, float | None]:
        raw: dict[Key, float | None] = {}
        for run in runs:
            if (values := self._ask(run)) is None:
                raise Fault(Trouble.BUSY)
            raw |= values
        return raw

    def _ask(self, run: list[Key], *, optional: bool = False) -> dict[Key, float | None] | None:
        points = {key: self._points[key] for key in run}
        first, function = points[run[0]].address, points[run[0]].function
        count = max(point.end for point in points.values()) - first
        if (words := self._unit.read(first, count, function, optional=optional)) is None:
            return None
        return {key: p.raw(words[p.address - first : p.end - first]) for key, p in points.items()}

    def _scaled(self, raw: Mapping[Key, float | None]) -> dict[Key, float | None]:
        scales = {str(key): value for key, value in raw.items() if key in self._scales}
        values: dict[Key, float | None] = {}
        for key, point in self._points.items():
            value, exponent = raw.get(key), point.exponent
            power = scales.get(exponent) if isinstance(exponent, str) else exponent
            if value is None or power is None or abs(power) > 10:
                values[key] = None
            else:
                # Dividing gives 0.3 for 3, where multiplying by 0.1 would not.
                scaled = value * 10**power if power >= 0 else value / math.pow(10, -power)
                values[key] = point.sign * scaled + 0
        return values
