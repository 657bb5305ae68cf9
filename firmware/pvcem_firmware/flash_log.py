"""Keeps on flash the readings that no host has confirmed.

Readings wait in memory for one batch. Those that the host stores by then never touch the flash.
"""

import os

from pvcem_shared import wire_flash
from pvcem_shared.hints import Values

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvcem_firmware.interfaces import Hardware

# Left free for the settings, a last time signal and a firmware update.
RESERVE_BYTES = 32 * 1024
_ACTIVE = "log.bin"
_SEALED = "sealed-"
_ENOSPC = 28


class FlashLog:
    def __init__(self, hardware: "Hardware", boot: str) -> None:
        self._hardware = hardware
        self._dir = hardware.data_dir + "/"
        self._boot = boot
        # Sequence, uptime, context, signals and faults of each.
        self._waiting: list[Values] = []
        self._sync_ms = (0, 0)
        # Uptime and context of the last reading on flash that no time signal has followed yet.
        self._open_end: tuple[int, bytes] | None = None
        self.written = False
        self.state = "ok"
        self.used_bytes = 0
        self.free_bytes = 0
        self._measure()

    def add(
        self,
        sequence: int,
        uptime_ms: int,
        context: bytes,
        signals: dict[str, float],
        faults: dict[str, str],
    ) -> None:
        self._waiting.append((sequence, uptime_ms, context, signals, faults))
        if len(self._waiting) >= wire_flash.BATCH_RECORDS:
            self.flush()

    def forget(self, first: int, last: int) -> None:
        """The host has these readings on its disk."""
        self._waiting = [entry for entry in self._waiting if not first <= entry[0] <= last]

    def set_time(self, uptime_ms: int, unix_ms: int) -> None:
        self._sync_ms = (uptime_ms, unix_ms)
        # A time signal on each side of the readings lets the host take out the clock's drift.
        if self._open_end and uptime_ms >= self._open_end[0]:
            self._append(uptime_ms, self._open_end[1], b"")
            self._open_end = None

    def flush(self) -> None:
        waiting, self._waiting = self._waiting, []
        while waiting and self.state != "full":
            start_ms, context = waiting[0][1:3]
            records = b""
            while waiting and waiting[0][2] == context and waiting[0][1] - start_ms < 1 << 29:
                sequence, uptime_ms, _, signals, faults = waiting.pop(0)
                records += wire_flash.pack_record(sequence, uptime_ms - start_ms, signals, faults)
                self._open_end = (uptime_ms, context)
            self._append(start_ms, context, records)

    def seal(self) -> tuple[str | None, int]:
        """Close the log for a transfer, and give its name and size.

        A log that was sealed before comes first, unchanged, so that its transfer can resume.
        """
        self.flush()
        names = os.listdir(self._hardware.data_dir)
        sealed = [name for name in names if name.startswith(_SEALED)]
        if not sealed and _ACTIVE in names:
            sealed = [_SEALED + self._hardware.random_bytes(6).hex()]
            os.rename(self._dir + _ACTIVE, self._dir + sealed[0])
            self._open_end = None
        return (sealed[0], self._size(sealed[0])) if sealed else (None, 0)

    def read(self, name: str, offset: int, count: int) -> bytes:
        if offset > self._sealed_size(name):
            raise ValueError("offset")
        with open(self._dir + name, "rb") as file:
            file.seek(offset)
            return bytes(file.read(count))

    def erase(self, name: str, size: int) -> None:
        if size != self._sealed_size(name):
            raise ValueError("size")
        os.remove(self._dir + name)
        self._measure()

    def _sealed_size(self, name: str) -> int:
        if not name.startswith(_SEALED) or name not in os.listdir(self._hardware.data_dir):
            raise ValueError("name")
        return self._size(name)

    def _size(self, name: str) -> int:
        return int(os.stat(self._dir + name)[6])

    def _append(self, uptime_ms: int, context: bytes, records: bytes) -> None:
        block = wire_flash.pack_block(self._boot, uptime_ms, self._sync_ms, context, records)
        self.written = True
        try:
            with open(self._dir + _ACTIVE, "ab") as file:
                file.write(block)
        except OSError as error:
            self.state = "full" if error.args[0] == _ENOSPC else "error"
            return
        self._measure()

    def _measure(self) -> None:
        try:
            names = os.listdir(self._hardware.data_dir)
            logs = [name for name in names if name == _ACTIVE or name.startswith(_SEALED)]
            self.used_bytes = sum([self._size(name) for name in logs])
            self.free_bytes = max(0, self._hardware.free_bytes() - RESERVE_BYTES)
            self.state = "ok" if self.free_bytes else "full"
        except OSError:
            self.state = "error"
