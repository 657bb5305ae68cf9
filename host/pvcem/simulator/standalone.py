"""The board that `pvcem board simulate` runs, in real time.

It has the sun of this moment if that is enough to measure by. Otherwise it replays a noon that is.
"""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.job.folder import JOB_FILE, JobFolder
from pvcem.job.model import Job
from pvcem.simulator.bench import Bench
from pvcem.simulator.board import SimulatedBoard, board_on
from pvcem.simulator.cable import SocketCable
from pvcem.simulator.clock import ShiftedClock
from pvcem.simulator.demo_job import scenario_job
from pvcem.simulator.roof import Roof


def _listen(address: str) -> SocketCable:
    host, _colon, port = address.removeprefix("socket://").rpartition(":")
    if not (port.isascii() and port.isdigit() and int(port) <= 65535):
        raise InputError(_("--listen: write an address and a port, like 127.0.0.1:7700."))
    try:
        return SocketCable(host or "127.0.0.1", int(port))
    except (OSError, UnicodeError):
        raise InputError(
            _("Cannot listen on {address}. Use 127.0.0.1 and a port that is free.").format(
                address=address
            )
        ) from None


def _break(bench: Bench, fault: str | None) -> None:
    bench.clamp_sense = {"clamp-off": 0, "clamp-reversed": -1}.get(fault or "", 1)
    bench.converter.fault = "missing" if fault == "converter" else ""
    bench.ambient.fault = "power_dip" if fault == "thermometer" else ""
    bench.loop_closed = fault != "loop"


def simulated_roof(scenario: str, job_dir: Path | None) -> Roof:
    """The scenario's own plant, or that of a job as it was last saved."""
    day, now_s = date.today(), time.time()
    if job_dir is None:
        job = scenario_job(scenario, day)
        return Roof(lambda: job, scenario, day, now_s)
    folder, read_ns = JobFolder.open(job_dir), 0

    def saved_job() -> Job:
        nonlocal folder, read_ns
        # A file that is being edited by hand leaves the plant as it was.
        with suppress(InputError, OSError):
            if (changed_ns := (folder.path / JOB_FILE).stat().st_mtime_ns) != read_ns:
                read_ns = changed_ns
                folder = JobFolder.open(folder.path)
        return folder.job

    return Roof(saved_job, scenario, day, now_s)


@contextmanager
def simulated_board(
    address: str, rate_hz: int, roof: Roof, fault: str | None
) -> Iterator[tuple[SimulatedBoard, str]]:
    """A board that is ready to run, and its URL."""
    with closing(_listen(address)) as cable, TemporaryDirectory(prefix="pvcem-") as flash:
        clock = ShiftedClock(roof.start_unix_s)
        # The port's number gives two simulated boards different ids.
        board = board_on(roof, f"sim-{cable.port}", clock, cable, Path(flash), RATE_HZ=rate_hz)
        _break(board.hardware.bench, fault)
        yield board, cable.url
