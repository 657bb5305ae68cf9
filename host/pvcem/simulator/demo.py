"""The demo: a job of its own, and a simulated board and inverter on loopback ports."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.core.row import INVERTER, MODULE
from pvcem.formats.text import replace_file
from pvcem.job.folder import JOB_FILE, JobFolder
from pvcem.link.inverter.reading import SIMULATED
from pvcem.link.recorder import Recorder
from pvcem.link.sharing import shared_planes
from pvcem.link.waiting import wait_for_boards, wait_for_inverters
from pvcem.simulator import bench, handover
from pvcem.simulator.board import board_on
from pvcem.simulator.cable import SocketCable
from pvcem.simulator.clock import ShiftedClock, SteppedClock
from pvcem.simulator.demo_job import scenario_job
from pvcem.simulator.inverter import simulated_inverter
from pvcem.simulator.plant import Plant
from pvcem.simulator.roof import Roof
from pvcem.simulator.scenarios import PLANTS, SCENARIO

BOARD_ID = "sim-demo"
_MARK_FILE = ".demo"
# Release 1.0 used the second.
_SERIALS = (bench.SERIAL, "SIMULATED")
_SOURCES = (BOARD_ID, INVERTER + SIMULATED, MODULE)
# In these the inverter gives the power, and the board only the sun and the temperature.
_READ_FROM_INVERTER = ("hybrid", "micro", "warehouse")
# How far the board may run ahead of the log. More would overflow the link and lose frames.
_LEAD_READINGS = 30


@dataclass(frozen=True)
class Demo:
    folder: JobFolder
    port: str
    roof: Roof
    bench: bench.Bench
    _clock: ShiftedClock | SteppedClock

    @property
    def plant(self) -> Plant:
        """The physics of the first string."""
        return self.roof.plant(self.folder.job.arrays[0])

    @property
    def clock(self) -> Callable[[], float]:
        return self._clock.now

    def advance(self, duration_s: float) -> None:
        """Let a stepped demo's board take that many readings."""
        assert isinstance(self._clock, SteppedClock)
        self._clock.advance(duration_s)


def _is_still_a_demo(folder: JobFolder) -> bool:
    job = folder.job
    return (
        (folder.path / _MARK_FILE).exists()
        and all(instrument.serial in _SERIALS for _name, instrument in job.instruments)
        and all(log.stem.rpartition("_")[2].startswith(_SOURCES) for log in folder.all_logs())
        and all(test.simulated for visit in job.visits for test in visit.string_tests)
    )


def kept_scenario(path: Path | None) -> str | None:
    """The scenario of the demo that made the job in this folder, if one did."""
    if path is None or not (path / _MARK_FILE).is_file():
        return None
    scenario = (path / _MARK_FILE).read_text(encoding="ascii", errors="replace").strip()
    return scenario if scenario in SCENARIO.options else "clear"


def _demo_folder(path: Path, scenario: str, today: date) -> JobFolder:
    """A new job, or a new visit of an earlier demo's. Never a job with anything real in it."""
    earlier = JobFolder.open(path) if (path / JOB_FILE).exists() else None
    if earlier and _is_still_a_demo(earlier):
        kept = kept_scenario(path)
        if kept != scenario and {kept, scenario} & set(PLANTS):
            problem = _("{path} holds the plant of another scenario. Give --job a new folder.")
            raise InputError(problem.format(path=path))
        if earlier.logs():
            from pvcem.checks.visits import begin_visit

            with earlier.locked():
                begin_visit(earlier, Roof(lambda: earlier.job, scenario, today).day)
        return earlier
    if earlier or any(path.glob("readings/*")):
        raise InputError(
            _(
                "{path} holds a job of yours, and simulated readings must not mix with it. "
                "Give --job a new folder."
            ).format(path=path)
        )
    job = scenario_job(scenario, today)
    day = job.visits[-1].date = Roof(lambda: job, scenario, today).day
    bench.describe(job.instruments, day)
    if scenario in _READ_FROM_INVERTER:
        # An inverter is less accurate than a clamp, so a better cell keeps the interval narrow.
        job.instruments.irradiance.uncertainty = 0.015
    folder = JobFolder.create(path, job)
    replace_file(path / _MARK_FILE, scenario.encode())
    return folder


def _fill_in_visit(folder: JobFolder, roof: Roof, scenario: str, day: date) -> None:
    job = folder.job
    with folder.locked():
        job.washing.last = "clean" if scenario in PLANTS else "dusty"
        if scenario in PLANTS:
            handover.inspect(job.visits[-1], roof, day)
            if not job.reception.begun():
                handover.sign_off(job, day)
                handover.log_the_days_before(folder, roof)
        folder.save()


@contextmanager
def _inverters_online(folder: JobFolder, roof: Roof, now: Callable[[], float]) -> Iterator[None]:
    """The job has their addresses only while something answers there."""
    with ExitStack() as stack:
        for inverter in folder.job.inverters:
            inverter.address = stack.enter_context(simulated_inverter(roof, inverter, now))
        folder.save()
        try:
            yield
        finally:
            with suppress(InputError):
                # From the disk, since the app has been saving it meanwhile.
                left = JobFolder.open(folder.path)
                for inverter in left.job.inverters:
                    inverter.address = ""
                left.save()


@contextmanager
def running_demo(
    scenario: str = "clear", job_dir: Path | None = None, stepped: bool = False
) -> Iterator[Demo]:
    """With no `job_dir` the job is temporary. A `stepped` clock moves only by `Demo.advance`."""
    today = date.today()
    with ExitStack() as stack:
        scratch = TemporaryDirectory(prefix="pvcem-", ignore_cleanup_errors=True)
        scratch_dir = Path(stack.enter_context(scratch))
        folder = _demo_folder(job_dir or scratch_dir / "demo", scenario, today)
        roof = Roof(lambda: folder.job, scenario, today)
        _fill_in_visit(folder, roof, scenario, roof.day)
        clock = (SteppedClock if stepped else ShiftedClock)(roof.start_unix_s)
        cable = stack.enter_context(closing(SocketCable()))
        wiring = {}
        if scenario in _READ_FROM_INVERTER:
            stack.enter_context(_inverters_online(folder, roof, clock.now))
            wiring["SENSORS"] = ("irradiance", "module")
        board = board_on(roof, BOARD_ID, clock, cable, scratch_dir / "flash", **wiring)
        stack.enter_context(board.running())
        yield Demo(folder, cable.url, roof, board.hardware.bench, clock)


def record(demo: Demo, samples: int, progress: Callable[[float], None]) -> None:
    """Log a stepped demo's strings, one reading a simulated second, as fast as the disk allows.

    An inverter gives a whole plane in one run. Otherwise the clamp goes to each string in turn.
    """
    folder, ports = demo.folder, [demo.port]
    planes = shared_planes(folder.job)
    runs = {planes.get(array.id, array.id): array.id for array in folder.job.arrays}
    for done, array_id in enumerate(runs.values()):
        recorder = Recorder(folder, array_id, ports, demo.clock, limit=samples)
        with folder.locked(), recorder:
            wait_for_boards(recorder, ports)
            count = 0
            # An inverter has to be read in each second, so the clock cannot run ahead of it.
            demo.advance(1 if array_id in planes else _LEAD_READINGS)
            while count < samples:
                time.sleep(0.005)
                fresh = sum(row.source == BOARD_ID for row in recorder.drain())
                count += fresh
                if fresh and count < samples:
                    wait_for_inverters(recorder)
                demo.advance(fresh)
                progress((done + count / samples) / len(runs))
                if problem := recorder.status().disk_problem:
                    raise InputError(problem)
