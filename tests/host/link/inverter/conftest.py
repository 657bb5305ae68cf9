from contextlib import ExitStack

import pytest

from pvcem.link.inverter import dump, modbus, search, source
from pvcem.link.recorder import Recorder
from pvcem.link.waiting import wait_for_inverters
from pvcem.simulator.inverter import replayed_inverter
from tests.firmware.rig import NOON_S
from tests.host.link.inverter.support import Server
from tests.host.link.support import logged


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    """Without Huawei's rests, which `test_huawei_gets_its_rests` looks at."""
    rests, rest = [], modbus.Line.rest
    monkeypatch.setattr(modbus.Line, "rest", lambda line, s: (rests.append(s), rest(line, 0)))
    monkeypatch.setattr(source, "RETRY_S", 0.01)
    monkeypatch.setattr(source, "_LONGEST_REST_S", 0.01)
    # A busy machine must not pass for a silent unit.
    monkeypatch.setattr(modbus, "GUESS_WAIT_S", 10)
    monkeypatch.setattr(modbus, "OPTIONAL_WAIT_S", 10)
    monkeypatch.setattr(search, "RARE_UNITS_S", 0)
    return rests


@pytest.fixture
def serve():
    with ExitStack() as stack:

        def start(*arguments, **options):
            server = Server(*arguments, **options)
            stack.enter_context(server.running())
            return server

        yield start


@pytest.fixture
def read(pvcem):
    return lambda server, *more: pvcem(
        "inverter", "read", "--address", server.address, "--json", *more
    )


@pytest.fixture
def replay(pvcem):
    def replayed(path):
        with replayed_inverter(dump.load(path)) as address:
            return pvcem("inverter", "read", "--address", address, "--json").json

    return replayed


class Run:
    def __init__(self, folder):
        self.folder, self.now_s = folder, NOON_S
        self.recorder = Recorder(folder, "a1", clock=lambda: self.now_s)

    @property
    def status(self):
        return self.recorder.status().inverters[0]

    @property
    def codes(self):
        warnings = self.recorder.status().warnings
        return [notice.code for notice in warnings if notice.code != "unconfirmed_map"]

    def step(self, seconds=1):
        for _second in range(seconds):
            self.now_s += 1
            wait_for_inverters(self.recorder)
        assert self.recorder.settle(30)

    def column(self, owner_id, name="power_w"):
        return [row[name] for row in logged(self.folder, owner_id)]


@pytest.fixture
def start():
    runs = []

    def started(folder):
        runs.append(Run(folder))
        runs[-1].recorder.start()
        wait_for_inverters(runs[-1].recorder)
        runs[-1].step(0)
        return runs[-1]

    yield started
    for run in runs:
        run.recorder.stop()
