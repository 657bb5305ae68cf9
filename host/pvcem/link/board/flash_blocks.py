"""Reads a board's flash log into rows."""

import struct
from binascii import crc32
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.core.row import Row
from pvcem.link.board.clock import LoggedClock
from pvcem.link.board.settings import row_from
from pvcem_shared import wire, wire_flash
from pvcem_shared.wire_reading import calibrate

_ENVELOPE = struct.Struct(wire_flash.ENVELOPE)
_HEAD = struct.Struct(wire_flash.HEAD + wire_flash.CONTEXT[1:])
# From 1985 to 2200. Outside that, the board was not told the real time.
_UNIX_MS = range(480_000_000_000, 7_260_000_000_000)
# All that the sensors can give.
_TEMPERATURES_C, _SIGNALS = (-55, 125), (-4096, 6554)


@dataclass(frozen=True)
class FlashBlock:
    data: bytes
    boot: str
    uptime_ms: int
    # Uptime and Unix time of the last time signal, if the board had had one.
    sync_ms: tuple[int, int] | None
    simulated: bool
    clamp_zero_mv: float
    settings: dict[str, Any]
    records: bytes

    @property
    def count(self) -> int:
        return len(self.records) // wire_flash.RECORD_BYTES

    def rows(self, board_id: str, clock: LoggedClock) -> Iterator[Row]:
        for start in range(0, len(self.records), wire_flash.RECORD_BYTES):
            record = self.records[start : start + wire_flash.RECORD_BYTES]
            sequence, after_ms, signals, faults = wire_flash.unpack_record(record)
            for channel, value in list(signals.items()):
                low, high = _TEMPERATURES_C if channel in ("ambient", "module") else _SIGNALS
                if not low <= value <= high:
                    del signals[channel]
                    faults[channel] = "corrupt"
            reading = calibrate(signals, faults, self.settings, self.clamp_zero_mv)
            # As many digits as a live reading has.
            reading = {k: float(f"{v:.7g}") if type(v) is float else v for k, v in reading.items()}
            uptime_ms = self.uptime_ms + after_ms
            reading.update(
                boot=self.boot, sequence=sequence, uptime_ms=uptime_ms, simulated=self.simulated
            )
            yield row_from(reading, board_id, clock.unix_s(uptime_ms))


def read_blocks(data: bytes) -> tuple[list[FlashBlock], int]:
    """The sound blocks, and how many bytes were not part of one."""
    blocks: list[FlashBlock] = []
    start = 0
    while 0 <= (start := data.find(wire_flash.MAGIC, start)) <= len(data) - _ENVELOPE.size:
        _magic, version, size = _ENVELOPE.unpack_from(data, start)
        end = start + _ENVELOPE.size + size
        if data[end : end + 4] != struct.pack("<I", crc32(data[start:end])):
            start += 1
            continue
        if version > wire_flash.VERSION:
            raise InputError(_("The board's log is from a newer pvcem. Update pvcem to pull it."))
        if block := _block(data[start : end + 4]):
            blocks.append(block)
        start = end + 4
    return blocks, len(data) - sum(len(block.data) for block in blocks)


def _block(data: bytes) -> FlashBlock | None:
    body = data[_ENVELOPE.size : -4]
    try:
        boot, uptime_ms, sync_ms, unix_ms, simulated, zero_mv, size = _HEAD.unpack_from(body)
        text, records = body[_HEAD.size : _HEAD.size + size], body[_HEAD.size + size :]
        settings = wire.unpack(wire.SETTING_FIELDS, text.decode("ascii").split(","))
        wire.check_settings({**settings, "clamp_zero_mv": zero_mv})
    except (struct.error, ValueError):
        return None
    if len(records) % wire_flash.RECORD_BYTES or not boot.isalnum():
        return None
    if uptime_ms > wire.MAX_UPTIME_MS:
        return None
    sync = (sync_ms, unix_ms) if unix_ms in _UNIX_MS and sync_ms <= wire.MAX_UPTIME_MS else None
    return FlashBlock(
        data, boot.decode(), uptime_ms, sync, bool(simulated), zero_mv, settings, records
    )


def boot_clocks(blocks: Iterable[FlashBlock]) -> dict[str, LoggedClock]:
    signals_ms: dict[str, list[tuple[int, int]]] = {}
    for block in blocks:
        signals_ms.setdefault(block.boot, []).extend([block.sync_ms] if block.sync_ms else [])
    return {boot: LoggedClock(signals) for boot, signals in signals_ms.items()}
