"""The app reading 10 inverters of 12 inputs at 1 Hz, against one board. Needs Linux.

The argument is the simulated minutes, 60 if not given. The inverters run in another process, as
real ones take none of the laptop's time.
"""

import asyncio
import multiprocessing
import os
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from datetime import date
from pathlib import Path

from pvcem.core.row import Row
from pvcem.job.folder import JobFolder
from pvcem.job.model import Job
from pvcem.link.waiting import wait_for_inverters
from pvcem.simulator.demo_job import warehouse_job
from pvcem.simulator.inverter import simulated_inverter
from pvcem.simulator.roof import Roof
from tests.benchmarks.bench_app import memory_mb
from tests.host.tui.driving import drive

INVERTERS = 10
KEYS = 400
MAPS = ("sunspec", "sunspec-float", "sunspec-700")


def large_roof():
    plant = warehouse_job().model_dump()
    blank = {"id": "", "serial": "", "address": ""}
    plant["inverters"] = [plant["inverters"][0] | blank] * INVERTERS
    plant["arrays"] = [
        array | {"id": "", "inverter_id": f"i{number + 1}"}
        for number in range(INVERTERS)
        for array in plant["arrays"]
    ]
    job = Job(**plant | {"visits": []})
    return Roof(lambda: job, "clear", date.today())


def serve(clock, pipe):
    roof = large_roof()
    with ExitStack() as stack:
        servers = (
            simulated_inverter(roof, part, lambda: clock.value, MAPS[place % len(MAPS)])
            for place, part in enumerate(roof.job().inverters)
        )
        pipe.send([stack.enter_context(server) for server in servers])
        pipe.recv()


class Run:
    def __init__(self, roof, clock, d):
        self.roof, self.clock, self.d = roof, clock, d
        self.measurement = d.app.session.measurement
        self.seconds = 0

    def tick(self):
        """One more second: a board's row, and time for the inverters to be read again."""
        self.clock.value += 1
        self.seconds += 1
        true = self.roof.at("a1", self.clock.value)
        values = true[:3] if self.measurement.by_inverter else true
        self.measurement.recorder.add(Row(self.clock.value, "sim-1", *values, simulated=True))

    def hurry(self, seconds):
        for _second in range(seconds):
            self.tick()
            wait_for_inverters(self.measurement.recorder)
        assert self.measurement.recorder.settle(600)

    async def key_ms(self):
        """From a key that redraws the live screen to the new frame, in real time."""
        d, times_ms, due_s = self.d, [], time.monotonic()
        await d.estimated()
        for _key in range(KEYS):
            if time.monotonic() >= due_s:
                await asyncio.to_thread(wait_for_inverters, self.measurement.recorder)
                due_s = time.monotonic() + 1
                self.tick()
            await asyncio.sleep(0.1)
            before, drawn = d.pane.has_class("-details"), asyncio.Event()
            start = time.perf_counter()
            d.app.simulate_key("f7")
            while d.pane.has_class("-details") == before:
                await asyncio.sleep(0.001)
            d.pane.call_after_refresh(drawn.set)
            await drawn.wait()
            times_ms.append(1000 * (time.perf_counter() - start))
        return statistics.median(times_ms), statistics.quantiles(times_ms, n=20)[-1]


async def measure(folder, roof, clock, minutes):
    clock.value = roof.start_unix_s
    async with drive(folder, "measure", clock=lambda: clock.value, frames=True) as d:
        run, memory = Run(roof, clock, d), []
        await asyncio.to_thread(wait_for_inverters, run.measurement.recorder)
        run.measurement.recorder.pause(False)
        for _part in range(4):
            await asyncio.to_thread(run.hurry, 15 * minutes)
            memory.append(memory_mb())
        keys = await run.key_ms()
        await asyncio.to_thread(run.hurry, 1)
        return keys, [*memory, memory_mb()], run.seconds


def main(minutes):
    roof, context = large_roof(), multiprocessing.get_context("spawn")
    clock, (ours, theirs) = context.Value("d", roof.start_unix_s, lock=False), context.Pipe()
    context.Process(target=serve, args=(clock, theirs), daemon=True).start()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["PVCEM_HOME"] = scratch
        alone, plant = (roof.job().model_copy(deep=True) for _copy in range(2))
        del alone.arrays[1:], alone.inverters[1:]
        for part, address in zip(plant.inverters, ours.recv(), strict=True):
            part.address = address
        small = JobFolder.create(Path(scratch) / "board", alone)
        board_ms = asyncio.run(measure(small, roof, clock, minutes))[0]
        large = JobFolder.create(Path(scratch) / "plant", plant)
        plant_ms, memory, seconds = asyncio.run(measure(large, roof, clock, minutes))
        logs = [path for path in large.logs() if "inverter" in path.name]
        rows = sum(path.read_bytes().count(b"\n") - 1 for path in logs)
    ours.send("stop")
    due = seconds * len(plant.arrays)
    print(f"readings logged: {rows} of {due}")
    print(
        f"key press: {plant_ms[0]:.0f} ms, against {board_ms[0]:.0f} ms with one board (at most "
        f"1.5×); 95th percentile {plant_ms[1]:.0f} and {board_ms[1]:.0f} ms"
    )
    sizes = ", ".join(f"{each:.0f}" for each in memory)
    print(f"memory: {sizes} MB after each quarter and at the end (at most 150 MB more)")
    met = rows == due and plant_ms[0] <= 1.5 * board_ms[0] and max(memory) - memory[0] <= 150
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 60))
