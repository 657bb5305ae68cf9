"""The running estimate: the same analysis as `check`, on readings held in memory."""

import threading
from collections.abc import Sequence

import numpy as np

from pvcem.checks.power.check import analyse_power
from pvcem.checks.power.result import PowerResult
from pvcem.checks.power.screening import sources
from pvcem.core.readings import Readings, Series, from_rows
from pvcem.core.row import Row
from pvcem.job.model import Job
from pvcem.job.plant import Array

# Over five hours at 10 Hz. The logs on disk keep every row, and the summary reads those.
MAX_ROWS = 200_000


class LiveEstimate:
    """`add` is quick and may be called while another thread is in `result`."""

    def __init__(self, earlier: Readings | None = None, max_rows: int = MAX_ROWS) -> None:
        self._readings = earlier or Readings()
        self._max_rows = max_rows
        # The first rows to arrive may have reached the disk before `earlier` was read from it.
        self._loaded_ms = {
            (series.source, time_ms)
            for series in self._readings.series
            for time_ms in np.round(series.time_s[-1000:] * 1000).tolist()
        }
        self._waiting: list[Row] = []
        self._queue_lock = threading.Lock()
        self._work_lock = threading.Lock()

    def add(self, rows: Sequence[Row]) -> None:
        with self._queue_lock:
            self._waiting.extend(rows)

    def _was_loaded(self, row: Row) -> bool:
        return row.time is not None and (row.source, round(row.time * 1000)) in self._loaded_ms

    def _keep_with_its_power(self, new: Series) -> None:
        """Rows from a board whose clamp has just failed are faults, not a plane's log."""
        known = (each for each in self._readings.series if each.source == new.source)
        if (
            new.flagged is not None
            and new.flagged.any()
            and not all(map(sources.has_only_weather_columns, known))
        ):
            new.columns.setdefault("current_a", np.full(len(new), np.nan))

    def result(self, job: Job, array: Array) -> PowerResult:
        """Takes longer as readings pile up: call it off the screen's thread, once a second."""
        with self._work_lock:
            with self._queue_lock:
                rows, self._waiting = self._waiting, []
            if rows:
                rows = [row for row in rows if not self._was_loaded(row)]
                self._loaded_ms.clear()
            new = from_rows(rows).series
            for each in new:
                self._keep_with_its_power(each)
            series = sources.merged(Readings([*self._readings.series, *new]))
            for place, each in enumerate(series):
                if len(each) > self._max_rows:
                    older = len(each) - self._max_rows // 4
                    keep = np.r_[0 : older : 1 + 2 * older // self._max_rows, older : len(each)]
                    series[place] = each.select(keep)
            self._readings.series = series
            return analyse_power(self._readings, job, array)
