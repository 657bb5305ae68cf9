"""Finds copies of earlier visits' logs by their content.

A sync program that meets a conflict keeps both files, one under a new name. Taken for a log of
the visit in progress, that copy would put last year's readings into today's result.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache
from pathlib import Path

from pvcem.core.errors import InputError, os_error
from pvcem.job.visit import LogRecord

_OUR_HEADER = b"time,source,"
_MAIN = ("irradiance_w_m2", "voltage_v", "current_a", "power_w", "ac_power_w", "meter_kwh")


@dataclass(frozen=True)
class _Log:
    """A file as it is now. The size and time make it a key for caches."""

    path: Path
    size_bytes: int
    modified_ns: int

    @classmethod
    def at(cls, path: Path) -> "_Log":
        status = path.stat()
        return cls(path, status.st_size, status.st_mtime_ns)


def find_log_copies(
    paths: Sequence[Path], earlier: Sequence[LogRecord], zone: tzinfo
) -> dict[Path, str]:
    """Those of `paths` that repeat an earlier log, each with that log's name."""
    if not (paths and earlier):
        return {}
    try:
        folder = paths[0].parent
        present = {each.name: folder / each.name for each in earlier}
        originals = [_Log.at(path) for path in present.values() if path.is_file()]
        names = {log.path.name for log in originals}
        missing = [each for each in earlier if each.name not in names and each.size_bytes]
        by_first_row: dict[bytes | None, list[_Log]] = {}
        for log in originals:
            by_first_row.setdefault(_first_row(log), []).append(log)
        copies = {}
        for log in (_Log.at(path) for path in paths if path.is_file()):
            # A spreadsheet rewrites every row, so a file that it saved is compared with them all.
            row = _first_row(log)
            alike = [*by_first_row.get(row, []), *by_first_row.get(None, [])] if row else originals
            found = [each.path.name for each in alike if _repeats(log, each, zone)]
            found += [e.name for e in missing if _sha256(log, e.size_bytes) == e.sha256]
            if found:
                copies[log.path] = found[0]
    except OSError as error:
        raise os_error(error) from None
    return copies


@lru_cache(20_000)
def _first_row(log: _Log) -> bytes | None:
    """Its time and source. None unless the file is still as pvcem wrote it."""
    with log.path.open("rb") as file:
        header, row = file.readline(4000), file.readline(4000)
    cells = row.split(b",")
    untouched = header.startswith(_OUR_HEADER) and len(cells) > 2 and cells[0][10:11] in b"T"
    return b",".join(cells[:2]) if untouched else None


@lru_cache(1000)
def _sha256(log: _Log, size_bytes: int) -> str:
    if log.size_bytes < size_bytes:
        return ""
    with log.path.open("rb") as file:
        return hashlib.sha256(file.read(size_bytes)).hexdigest()


@lru_cache(20_000)
def _repeats(log: _Log, original: _Log, zone: tzinfo) -> bool:
    """Whether most rows of the shorter are in the other. Either may have grown or been edited."""
    size_bytes = min(log.size_bytes, original.size_bytes)
    if _first_row(log) and _sha256(log, size_bytes) == _sha256(original, size_bytes):
        return True
    rows, earlier_rows = _rows(log, zone), _rows(original, zone)
    return len(rows & earlier_rows) > min(len(rows), len(earlier_rows)) / 2


@lru_cache(8)
def _rows(log: _Log, zone: tzinfo) -> frozenset[tuple[object, ...]]:
    """Each reading's source, second and main values, rounded as a spreadsheet may show them."""
    from pvcem.formats.logs.columns import Conventions
    from pvcem.formats.logs.layout import open_layout
    from pvcem.formats.logs.own import read_own

    try:
        readings = read_own(open_layout(log.path), Conventions(zone))
    except InputError:
        # Whoever reads it for its readings will say what is wrong with it.
        return frozenset()
    rows: set[tuple[object, ...]] = set()
    for series in readings.series:
        values = [series.columns[name].round(1) for name in _MAIN if name in series.columns]
        table = zip(*(each.tolist() for each in (series.time_s // 1, *values)), strict=True)
        rows |= {(series.source, *(v if v == v else None for v in row)) for row in table}
    return frozenset(rows)
