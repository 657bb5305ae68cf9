"""The real firmware on the simulated chips, under steady conditions and a clock that we step."""

from types import SimpleNamespace

from pvcem.simulator.bench import Bench
from pvcem.simulator.board import SimulatedBoard, SimulatedHardware
from pvcem.simulator.clock import SteppedClock
from pvcem_shared import wire

# 2027-06-21 12:15 UTC, about solar noon in Madrid.
NOON_S = 1_813_580_100


class MemoryCable:
    def __init__(self):
        self.to_board = b""
        self.from_board = b""

    def receive(self, wait_s):
        data, self.to_board = self.to_board[:256], self.to_board[256:]
        return data

    def send(self, data):
        self.from_board += data


class Rig:
    def __init__(self, folder, cable=None, board_id="sim-1", clock=None, **config):
        self.true = SimpleNamespace(
            irradiance_w_m2=850.0, ambient_c=22.0, module_c=48.0, voltage_v=400.0, current_a=8.0
        )
        self.clock = clock or SteppedClock(NOON_S)
        self.bench = Bench(lambda unix_s: self.true, self.clock.now)
        self.cable = cable or MemoryCable()
        self.flash_dir = folder / board_id
        self.hardware = SimulatedHardware(
            board_id, self.bench, self.clock, self.cable, self.flash_dir
        )
        self.board = SimulatedBoard(self.hardware, **config)

    def run(self, seconds):
        """Run the board in this thread."""
        self.clock.advance(seconds)
        self.board.firmware.step()
        while not self.clock.caught_up:
            self.board.firmware.step()

    def frames(self, *kinds):
        data, self.cable.from_board = self.cable.from_board, b""
        decoded = map(wire.decode, data.splitlines())
        return [values | {"kind": kind} for kind, values in decoded if kind in kinds]

    def reading(self, seconds=2):
        self.run(seconds)
        return self.frames("DATA")[-1]

    def ask(self, kind, **values):
        return self.hear(wire.encode(kind, {"token": 7, **values}))[-1]

    def hear(self, data):
        """The board's answers to some bytes."""
        self.cable.to_board += data
        while self.cable.to_board:
            self.board.firmware.step()
        return self.frames("STATUS", "ACK", "NAK", "SEALED", "CHUNK")

    def set_up(self, job="0123abcd.1", array="a1", **settings):
        """What a host does before it leaves the board alone."""
        status = self.ask("status")
        unix_ms = round(self.clock.now() * 1000)
        self.ask("time", boot=status["boot"], uptime_ms=status["uptime_ms"], unix_ms=unix_ms)
        assert self.ask("set", job=job, array=array, **settings)["kind"] == "ACK"

    def flash(self):
        return b"".join(p.read_bytes() for p in self.flash_dir.iterdir() if p.suffix != ".txt")
