import csv
import time
from contextlib import ExitStack
from datetime import date, datetime

from pvcem.job.folder import JobFolder
from pvcem.simulator.bench import describe
from pvcem.simulator.cable import SocketCable
from tests.firmware.rig import Rig


def until(condition, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "timed out"
        time.sleep(0.005)
    return result


def measured_job(path):
    """A job that has the constants of the simulated instruments."""
    folder = JobFolder.create(path)
    describe(folder.job.instruments, date.today())
    folder.save()
    return folder


def logged(folder, array_id=None):
    """The rows on the disk, read with no code of ours. Times are Unix seconds."""
    rows = []
    for path in folder.logs(array_id):
        with path.open(encoding="utf-8", newline="") as file:
            rows += csv.DictReader(file)
    for row in rows:
        row["time"] = datetime.fromisoformat(row["time"]).timestamp() if row["time"] else None
    return rows


class FaultyCable(SocketCable):
    """`spoil` and `spoil_input` may change or drop what the board sends and receives."""

    def __init__(self):
        super().__init__()
        self.spoil = self.spoil_input = lambda data: data

    def send(self, data):
        super().send(self.spoil(data))

    def receive(self, wait_s):
        return self.spoil_input(super().receive(wait_s))


class LiveRig(Rig):
    """The same board in a thread, on a loopback port."""

    def __init__(self, folder, **options):
        super().__init__(folder, FaultyCable(), **options)
        self._running = ExitStack()
        self._running.enter_context(self.board.running())

    @property
    def port(self):
        return self.cable.url

    def close(self):
        self._running.close()
        self.cable.close()

    def run(self, seconds):
        """Returns once the board has sent what was due."""
        self._running.close()
        super().run(seconds)
        self._running.enter_context(self.board.running())

    def power_cut(self):
        self._running.close()
        self.board.restart()
        self._running.enter_context(self.board.running())
