"""Appends readings to `readings/*.csv`. When `append` returns, they are on the disk."""

import errno
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import count, groupby, islice
from operator import attrgetter
from pathlib import Path
from zoneinfo import ZoneInfo

from pvcem.core.dates import moment_of
from pvcem.core.errors import os_error
from pvcem.core.row import COLUMNS, LOG_FORMAT, Row
from pvcem.job.folder import JobFolder
from pvcem.job.staging import Staging

_HEADER = (",".join(COLUMNS) + "\n").encode()
_VALUES = attrgetter(*COLUMNS[1:-1])
_BATCH_ROWS = 20_000


def _cell(value: object) -> str:
    if value is None or value != value:
        return ""
    return str(int(value) if isinstance(value, bool) else value)


def _line(row: Row, zone: ZoneInfo) -> str:
    time = ""
    if row.time is not None:
        time = moment_of(round(row.time, 3), zone).isoformat(timespec="milliseconds")
    return f"{time},{','.join(map(_cell, _VALUES(row)))},{LOG_FORMAT}\n"


class _LogFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.file = path.open("xb", buffering=0)
        self.size = 0

    def is_intact(self) -> bool:
        """False once another program has replaced, edited or removed the file."""
        try:
            named, held = self.path.stat(), os.fstat(self.file.fileno())
        except OSError:
            return False
        return os.path.samestat(named, held) and held.st_size == self.size

    def write(self, lines: bytes) -> None:
        """All of the lines or none, so that the caller can try again without a duplicate."""
        data = memoryview(lines if self.size else _HEADER + lines)
        try:
            done = 0
            while done < len(data):
                done += self.file.write(data[done:])
            os.fsync(self.file.fileno())
        except OSError:
            with suppress(OSError):
                self.file.seek(self.size)
                self.file.truncate()
            raise
        self.size += len(data)

    def close(self) -> None:
        with suppress(OSError):
            self.file.close()
            if not self.size:
                self.path.unlink()


class LogWriter:
    """One new file for each source. It never reopens a file, so a torn last line stays last."""

    def __init__(self, folder: JobFolder, array_id: str, staging: Staging | None = None) -> None:
        """With `staging`, the logs are written there, and reach the job with its other files."""
        self.paths: list[Path] = []
        self._dir = staging.path_for(folder.readings_dir) if staging else folder.readings_dir
        self._array_id = array_id
        self._folder = folder
        self._files: dict[str, _LogFile] = {}

    def append(self, rows: Iterable[Row]) -> None:
        """Raises `InputError` if the disk refuses. A short run of one source is all or nothing."""
        zone = self._folder.job.site.zone()
        try:
            for source, run in groupby(rows, attrgetter("source")):
                while batch := list(islice(run, _BATCH_ROWS)):
                    lines = "".join([_line(row, zone) for row in batch]).encode()
                    self._write(source, batch[0].time, lines)
        except OSError as error:
            raise os_error(error, self._folder.readings_dir) from None

    def close(self) -> None:
        while self._files:
            self._files.popitem()[1].close()

    def _write(self, source: str, start_s: float | None, lines: bytes) -> None:
        if source in self._files:
            try:
                if self._files[source].is_intact():
                    self._files[source].write(lines)
                    return
            except OSError as error:
                if error.errno == errno.ENOSPC:
                    raise
            # A spreadsheet has locked the file or saved over it. Go on in a new one.
            self._files.pop(source).close()
        log = self._create(source, start_s)
        try:
            log.write(lines)
        except OSError:
            log.close()
            raise
        self._files[source] = log
        self.paths.append(log.path)

    def _create(self, source: str, start_s: float | None) -> _LogFile:
        job = self._folder.job
        start = "untimed"
        if start_s is not None:
            start = f"{moment_of(start_s, job.site.zone()):%Y%m%d-%H%M%S}"
        name = re.sub(r"[^A-Za-z0-9-]", "-", source)
        # A name that an earlier visit recorded belongs to that visit, even if its file is gone.
        recorded = {log.name for visit in job.visits for log in visit.logs}
        self._dir.mkdir(exist_ok=True)
        for attempt in count(1):
            suffix = f"-{attempt}" if attempt > 1 else ""
            path = self._dir / f"{self._array_id}_{start}{suffix}_{name}.csv"
            if path.name not in recorded and not (self._folder.readings_dir / path.name).exists():
                with suppress(FileExistsError):
                    return _LogFile(path)
        raise AssertionError
