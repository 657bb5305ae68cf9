"""An open job: its folder, its lock, the array in hand, and what is still to be saved."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING

from pvcem.errors import InputError
from pvcem.job.folder import JobFolder
from pvcem.job.model import Array
from pvcem.tui.drafts import Drafts

if TYPE_CHECKING:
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


class Session:
    def __init__(
        self, folder: JobFolder, port: str | None = None, clock: Callable[[], float] | None = None
    ) -> None:
        """Takes the job's lock. Only a demo has a `clock` of its own."""
        self.resources = ExitStack()
        self.resources.enter_context(folder.locked())
        self.folder = _SharedFolder(folder)
        self.port, self.clock = port, clock
        self.array: Array = folder.job.arrays[0]
        self.drafts = Drafts()
        self.unsaved = False
        self.save_problem = ""
        self.simulated = clock is not None
        self.measurement: Measurement | None = None

    def snapshot(self) -> tuple[JobFolder, Array]:
        """A copy of the job and of the array in hand, for another thread to read."""
        folder = JobFolder(self.folder.path, self.folder.job.model_copy(deep=True))
        return folder, folder.job.find_array(self.array.id)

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
        problems = [draft.describe() for draft in self.drafts.within(self.folder.job)]
        return [self.save_problem, *problems] if self.save_problem else problems

    def close(self) -> None:
        self.save_now()
        self.resources.close()
