"""An open job: its folder, its lock, the array in hand, and what is still to be saved."""

import csv
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.job.folder import JOB_FILE, JobFolder
from pvcem.job.plant import Array, Plane
from pvcem.job.section import Section
from pvcem.tui.drafts import Drafts
from pvcem.tui.undo import EditHistory, EditPlace

if TYPE_CHECKING:
    from pvcem.checks.result import JobResult
    from pvcem.tui.measurement import Measurement


class _SharedFolder(JobFolder):
    """A job that one thread edits while another writes it."""

    def __init__(self, folder: JobFolder) -> None:
        self.path, self.job = folder.path, folder.job
        self._disk = JobFolder(folder.path, folder.job)
        self._writing = threading.Lock()
        self._asked = self._written = 0

    def prepare_save(self) -> Callable[[], None]:
        """Copy the job now, for a write that may run in any thread and in any order."""
        job = self.job.model_copy(deep=True)
        turn = self._asked = self._asked + 1

        def write() -> None:
            with self._writing:
                if turn > self._written:
                    self._disk.job = job
                    self._disk.save()
                    self._written = turn

        return write

    def save(self) -> None:
        self.prepare_save()()

    def reload(self) -> bool:
        """Take the file's settings if they are not those last written. True if so."""
        with self._writing:
            fresh = JobFolder.open(self.path)
            if fresh.job.model_dump() == self._disk._saved.model_dump():
                return False
            self.job, self._disk = fresh.job, fresh
            return True


@dataclass(frozen=True)
class LastTyped:
    """The last reading that was added, with when each value was typed. The next starts from it."""

    values: dict[str, Any]
    typed_s: dict[str, float]
    plane_id: str


def check(folder: JobFolder, between: Callable[[], None] = lambda: None) -> "JobResult":
    """For a thread: the checks are slow to import."""
    from pvcem.checks.job import check_job

    return check_job(folder, between)


class Session:
    def __init__(
        self,
        folder: JobFolder,
        ports: Sequence[str] = (),
        clock: Callable[[], float] | None = None,
        resources: ExitStack | None = None,
    ) -> None:
        """Takes the job's lock. Only a demo has a `clock`, and `resources` to close with it."""
        self.resources = resources or ExitStack()
        self.resources.enter_context(folder.locked())
        self.folder = _SharedFolder(folder)
        self.ports, self.clock = ports, clock
        self.now = clock or time.time
        self.array: Array = folder.job.arrays[0]
        self.drafts = Drafts()
        self.history = EditHistory(folder.job)
        # Set by an undo, for the pane that is built next: what it had chosen at that edit.
        self.chosen: Any = None
        # By array id, a reading that is being typed and has not been added.
        self.half_typed: dict[str, Section] = {}
        self.last_typed: LastTyped | None = None
        # The last check, to show while the next is being worked out.
        self.result: JobResult | None = None
        self.unsaved = False
        self.save_problem = self.read_problem = ""
        self._file_stamp: object = None
        self.simulated = clock is not None
        self.measurement: Measurement | None = None
        # The user has said that readings of several days belong together.
        self.visit_confirmed = False
        self._may_start = False

    @property
    def plane(self) -> Plane:
        return self.folder.job.plane_of(self.array)

    def measure(self, *, record: bool = True) -> "Measurement":
        """The job's measurement, started on first use.

        It records unasked only where a board can mean nothing else: one array, and no readings
        from another day's visit.
        """
        from pvcem.tui.measurement import Measurement

        if self.measurement is None:
            self.measurement = Measurement(self)
            self._may_start = True
        if record and self._may_start:
            self._may_start = False
            job = self.folder.job
            today = datetime.fromtimestamp(self.now(), job.site.zone()).date()
            fresh = self.clock or job.visits[-1].date == today or not self.folder.logs()
            self.measurement.recorder.pause(not (fresh and len(job.arrays) == 1))
        return self.measurement

    def look_for_simulated_logs(self) -> None:
        """A log has one source, so its first row tells."""
        for path in self.folder.logs():
            with suppress(OSError, csv.Error), path.open(encoding="utf-8", errors="replace") as log:
                self.simulated |= next(csv.DictReader(log), {}).get("simulated") == "1"

    def snapshot(self) -> tuple[JobFolder, Array]:
        """A copy of the job and of the array in hand, for another thread to read."""
        folder = JobFolder(self.folder.path, self.folder.job.model_copy(deep=True))
        return folder, folder.job.find_array(self.array.id)

    def follow_disk(self) -> bool:
        """Take in a hand edit of `job.toml`, once the app's own changes are in it. True if so."""
        stamp = None
        with suppress(OSError):
            status = (self.folder.path / JOB_FILE).stat()
            stamp = status.st_mtime_ns, status.st_size
        if self.unsaved or stamp == self._file_stamp:
            return False
        self._file_stamp, self.read_problem = stamp, ""
        try:
            if not self.folder.reload():
                return False
        except InputError as error:
            self.read_problem = str(error)
            return False
        self.history.reset(self.folder.job)
        self._job_replaced(self.array.id)
        return True

    def undo(self, by: int) -> tuple[EditPlace, str] | None:
        """Go one edit back (-1) or on (1). It returns where that edit was made, and what it was."""
        if (moved := self.history.move(by)) is None:
            return None
        self.folder.job, place, what = moved
        self.unsaved, self.result, self.chosen = True, None, place.chosen
        self._job_replaced(place.array_id)
        return place, what

    def _job_replaced(self, array_id: str) -> None:
        arrays = self.folder.job.arrays
        self.array = next((each for each in arrays if each.id == array_id), arrays[0])
        if self.measurement:
            self.measurement.job_changed()

    def board_farewell(self) -> str:
        """For leaving a job while a board is logging to one of its several arrays."""
        job, measurement = self.folder.job, self.measurement
        if self.clock or len(job.arrays) == 1 or not (measurement and measurement.recording):
            return ""
        if not measurement.status.board_connected or measurement.by_inverter:
            return ""
        text = _("The board goes on logging to “{name}”. Cut its power before you move the clamp.")
        return text.format(name=job.find_array(measurement.array_id).title())

    def save_now(self) -> bool:
        """Write the job and wait for it. After a failure, `save_problem` says why."""
        try:
            if self.unsaved:
                self.folder.save()
            self.unsaved, self.save_problem = False, ""
        except InputError as error:
            self.save_problem = str(error)
        return not self.unsaved

    def unsaved_work(self) -> list[str]:
        """What leaving now would lose, after one more try at saving."""
        self.save_now()
        problems = [self.save_problem, self.measurement and self.measurement.status.disk_problem]
        problems += [draft.describe() for draft in self.drafts.within(self.folder.job)]
        for array in self.folder.job.arrays:
            reading = self.half_typed.get(array.id)
            if reading and any(value not in (None, "") for _key, value in reading):
                text = _("A reading for “{name}” was typed but not added.")
                problems.append(text.format(name=array.title()))
        return [problem for problem in problems if problem]

    def close(self) -> None:
        self.save_now()
        if self.measurement:
            self.measurement.recorder.stop()
        self.resources.close()
