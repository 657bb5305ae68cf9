"""The app's first frame, and its answer to a key in a large plant or after hours. Needs Linux."""

import asyncio
import os
import pty
import select
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

from tests.host.tui import jobs
from tests.host.tui.driving import drive

RUNS = 7
RATE_HZ = 10
HOUR_ROWS = 3600 * RATE_HZ


def seconds_until(text, *arguments):
    """From starting a process on a terminal until it has written `text` there."""
    ours, theirs = pty.openpty()
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        try:
            seen = b""
            while text.encode() not in seen:
                assert select.select([ours], [], [], 60)[0], seen
                seen += os.read(ours, 65536)
            return time.perf_counter() - start
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)


def first_frames(job):
    cases = {
        "import": ("done", "-c", "import textual.app; print('done')"),
        "home": ("Try the demo", "-m", "pvcem", "--lang", "en"),
        "home in Spanish": ("Probar la demo", "-m", "pvcem", "--lang", "es"),
        "job": ("Measure", "-m", "pvcem", "open", str(job), "--lang", "en"),
        "job, ready to type in": ("Latitude", "-m", "pvcem", "open", str(job), "--lang", "en"),
    }
    # An installed pvcem has its bytecode, so let a first round write it.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(job.parent / "bytecode")
    for case in cases.values():
        seconds_until(*case)
    runs = [{name: seconds_until(*case) for name, case in cases.items()} for _ in range(RUNS)]
    return {name: statistics.median(run[name] for run in runs) for name in cases}


def memory_mb():
    pages = int(Path("/proc/self/statm").read_text(encoding="ascii").split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


class Feed:
    """Rows at 10 Hz through the recorder's own store: to the disk, and from there to the screen."""

    def __init__(self):
        self.now_s = jobs.NOW_S - 6600
        self.count = 0
        self._rows = jobs.rows(5000, self.now_s, 13 * HOUR_ROWS, 1 / RATE_HZ)

    def send(self, recorder, count):
        for row in islice(self._rows, count):
            self.now_s = row.time
            recorder.add(row)
        self.count += count

    async def run_to(self, hours, d):
        measurement = d.app.session.measurement
        while self.count < hours * HOUR_ROWS:
            self.send(measurement.recorder, 3000)
            await asyncio.to_thread(measurement.recorder._store.settle, 60)
            await asyncio.sleep(0.25)
        await d.estimated()


async def key_ms(d, feed):
    """From a key that redraws the live screen to the new frame, while readings keep coming."""
    times_ms = []
    for _ in range(100):
        feed.send(d.app.session.measurement.recorder, 1)
        await asyncio.sleep(1 / RATE_HZ)
        before, drawn = d.pane.has_class("-details"), asyncio.Event()
        start = time.perf_counter()
        d.app.simulate_key("f7")
        while d.pane.has_class("-details") == before:
            await asyncio.sleep(0.001)
        d.pane.call_after_refresh(drawn.set)
        await drawn.wait()
        times_ms.append(1000 * (time.perf_counter() - start))
    return statistics.median(times_ms), statistics.quantiles(times_ms, n=20)[-1]


async def long_run(folder):
    feed = Feed()
    async with drive(folder, "measure", clock=lambda: feed.now_s, frames=True) as d:
        await feed.run_to(1 / 6, d)
        keys, memory = [await key_ms(d, feed)], [memory_mb()]
        await feed.run_to(4, d)
        keys.append(await key_ms(d, feed))
        assert (await d.estimated()).accepted > 3 * HOUR_ROWS
        for hours in (4, 8, 12):
            await feed.run_to(hours, d)
            memory.append(memory_mb())
    return keys, memory


async def editing_ms(folder):
    """From a key to its frame on the Plant step: in a field that every string shares, and F4."""

    async def timed(key, shown):
        before, drawn = shown(), asyncio.Event()
        start = time.perf_counter()
        d.burst(key)
        while shown() == before:
            await asyncio.sleep(0.001)
        d.pane.call_after_refresh(drawn.set)
        await drawn.wait()
        return 1000 * (time.perf_counter() - start)

    times_ms = {"typing": [], "next string": []}
    async with drive(folder, "plant", frames=True) as d:
        await d.fill(model="M")
        for count in range(60):
            # Pauses of every length, so that keys also fall during a save and a check.
            await asyncio.sleep((0.1, 0.1, 0.6, 0.1, 0.1, 1.7)[count % 6])
            times_ms["typing"].append(await timed("x", lambda: d.pane.job.modules[0].model))
        for _ in range(40):
            await asyncio.sleep(0.1)
            times_ms["next string"].append(await timed("f4", lambda: d.pane.array.id))
    return {
        name: (statistics.median(each), statistics.quantiles(each, n=20)[-1])
        for name, each in times_ms.items()
    }


def editing(scratch):
    small, large = (
        asyncio.run(editing_ms(jobs.measured_job(scratch / f"plant-{count}", [1] * count)))
        for count in (2, 120)
    )
    for name in small:
        print(
            f"{name}: {small[name][0]:.0f} ms with 2 strings and {large[name][0]:.0f} ms with 120; "
            f"95th percentile {small[name][1]:.0f} and {large[name][1]:.0f} ms "
            "(median at most 1.5× the first)"
        )
    return all(large[name][0] <= 1.5 * small[name][0] for name in small)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["PVCEM_HOME"] = scratch
        folder = jobs.measured_job(Path(scratch) / "job")
        frames = first_frames(folder.path)
        for log in folder.logs():
            log.unlink()
        instant = editing(Path(scratch))
        (early, late), memory = asyncio.run(long_run(folder))
    import_s = frames.pop("import")
    for name, took_s in frames.items():
        print(
            f"first frame, {name}: {took_s:.2f} s, {took_s / import_s:.1f}× the {import_s:.2f} s "
            "of importing textual.app (at most 2× for a job)"
        )
    print(
        f"key press: {early[0]:.0f} ms at the start and {late[0]:.0f} ms after 4 h at 10 Hz; "
        f"95th percentile {early[1]:.0f} and {late[1]:.0f} ms (median at most 1.25× the first)"
    )
    print(
        "memory: {:.0f} MB at the start; {:.0f}, {:.0f} and {:.0f} MB after 4, 8 and 12 h "
        "(at most 150 MB more, and 20 MB in the last 4 h)".format(*memory)
    )
    met = (
        instant
        and frames["job"] <= 2 * import_s
        and late[0] <= 1.25 * early[0]
        and max(memory) - memory[0] <= 150
        and memory[3] - memory[2] <= 20
    )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
