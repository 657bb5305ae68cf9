import socket
from contextlib import asynccontextmanager
from dataclasses import replace

import pytest

from pvcem.job.folder import JobFolder
from pvcem.job.plant import Array, Plane
from pvcem.link.inverter import modbus
from pvcem.tui.dialogs.inverter import InverterDialog
from tests.host.link.inverter.support import STATE, Server, maker_map
from tests.host.link.support import logged
from tests.host.tui.driving import drive

THREE = replace(STATE, serial="[b]SN1", inputs=[(400, 9), (400, 0), (380, 8), (390, 7)])


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(modbus.Line, "rest", lambda line, duration_s: None)
    server = Server(*maker_map("huawei", THREE))
    with server.running():
        yield server


@pytest.fixture
def folder(tmp_path):
    folder = JobFolder.create(tmp_path / "job")
    folder.add(Array())
    folder.add(Array(plane_id=folder.add(Plane(name="West")).id))
    folder.save()
    return folder


@asynccontextmanager
async def dialog(folder):
    async with drive(folder, "measure") as d:
        await d.app.push_screen(InverterDialog(d.app.session))
        await d.settle()
        yield d


def inputs(d):
    return [array.input for array in d.app.session.folder.job.arrays]


async def test_from_an_address_to_every_string_of_a_plane(folder, server):
    async with dialog(folder) as d:
        await d.answer(server.address)
        await d.until("Huawei SUN2000-10KTL · [b]SN1 · 10 kW")
        await d.until("3 380.0 8.00 3040 String 2 · Plane 1 ?")
        assert inputs(d) == [None] * 3
        await d.press("enter")
        assert inputs(d) == [1, 3, 4]
        await d.press("right", "right")
        assert inputs(d) == [4, 3, 1]
        await d.press("enter")
        assert not d.app.dialogs

        measurement = d.app.session.measurement
        await d.until(lambda: len(measurement.strings) == 3)
        # Until the next reply, the rows shown are those of the earlier matching.
        await d.until(lambda: measurement.latest("power_w").power_w == 2730)
        assert measurement.unrecorded
        assert ("“Plane 1”" in measurement.plane_line(), folder.logs()) == (True, [])
        measurement.recorder.pause(False)
        await d.until(lambda: logged(folder, "a2"))
        measurement.use_array("a2")
        assert measurement.recording
        measurement.use_array("a3")
        assert not measurement.recording
    assert not folder.logs("a3")
    part = JobFolder.open(folder.path).job.inverters[0]
    assert (part.address, part.serial, part.rated_w) == (server.address, "[b]SN1", 10_000)


async def test_a_slip_no_answer_and_another_serial(folder, server):
    folder.job.inverters[0].serial = "OLD"
    folder.save()
    async with dialog(folder) as d:
        await d.answer("127.0.1")
        await d.until("not an inverter's address")
        with socket.socket() as closed:
            closed.bind(("127.0.0.1", 0))
            await d.fill(address=f"127.0.0.1:{closed.getsockname()[1]}", maker="huawei")
            await d.press("enter")
            await d.until("enable Modbus-TCP")
        await d.fill(address=server.address)
        await d.press("enter")
        await d.until("[b]SN1, not OLD")
        await d.press("enter")
        assert d.app.session.folder.job.inverters[0].serial == "OLD"
        await d.press("f5")
        await d.until("Match in order")
        assert d.app.session.folder.job.inverters[0].serial == "[b]SN1"
