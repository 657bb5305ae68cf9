"""One array's power result, kept up to date in a thread while rows arrive."""

import threading
import time
from collections.abc import Callable, Sequence

from pvcem.analysis.live import LiveEstimate
from pvcem.analysis.power_result import PowerResult
from pvcem.errors import InputError, os_error
from pvcem.job.folder import JobFolder
from pvcem.job.log_reader import read_logs
from pvcem.job.row import Row

_LEAST_REST_S = 0.5
# The analysis takes longer as readings pile up. Resting longer keeps its share of the time.
_REST_PER_WORK = 5
_OVERLAP_ROWS = 5000


class RunningEstimate:
    """Only the screen's thread calls this. `result` is None until the logs have been read."""

    def __init__(self, array_id: str, snapshot: Callable[[], JobFolder]) -> None:
        self.array_id = array_id
        self.result: PowerResult | None = None
        self.problem = ""
        self._snapshot = snapshot
        self._live: LiveEstimate | None = None
        # A row can reach the disk before the logs are read, and be handed over after.
        self._in_logs: set[tuple[str, int]] = set()
        self._rows: list[Row] = []
        self._stale = self._reread = True
        self._due_s = 0.0
        self._thread: threading.Thread | None = None

    @property
    def up_to_date(self) -> bool:
        return not self._stale and not (self._thread and self._thread.is_alive())

    def add(self, rows: Sequence[Row]) -> None:
        self._rows += rows
        self._stale = self._stale or bool(rows)

    def redo(self, *, reread: bool = False) -> None:
        """The job has changed or, with `reread`, the logs have."""
        self._stale, self._due_s = True, 0.0
        self._reread = self._reread or reread

    def poll(self) -> None:
        if self._thread and self._thread.is_alive():
            return
        if self._stale and (self._reread or time.monotonic() >= self._due_s):
            work = (self._snapshot(), self._rows, self._reread)
            self._rows, self._stale, self._reread = [], False, False
            self._thread = threading.Thread(target=self._update, args=work, daemon=True)
            self._thread.start()

    def _update(self, folder: JobFolder, rows: list[Row], reread: bool) -> None:
        try:
            live = self._live
            if reread or live is None:
                live = self._read(folder)
            else:
                live.add([row for row in rows if _key(row.source, row.time) not in self._in_logs])
            start_s = time.monotonic()
            self.result = live.result(folder.job, folder.job.find_array(self.array_id))
            self.problem = ""
            took_s = time.monotonic() - start_s
        except (InputError, OSError) as error:
            self.result, took_s = None, 1.0
            self.problem = str(os_error(error) if isinstance(error, OSError) else error)
        self._due_s = time.monotonic() + max(_LEAST_REST_S, _REST_PER_WORK * took_s)

    def _read(self, folder: JobFolder) -> LiveEstimate:
        self._live = None
        readings = read_logs(folder.logs(self.array_id), folder.job.site.zone())
        self._in_logs = {
            _key(series.source, time_s)
            for series in readings.series
            for time_s in series.time_s[-_OVERLAP_ROWS:].tolist()
            if time_s == time_s
        }
        self._live = LiveEstimate(readings)
        return self._live


def _key(source: str, time_s: float | None) -> tuple[str, int]:
    return source, round((time_s or 0) * 1000)
