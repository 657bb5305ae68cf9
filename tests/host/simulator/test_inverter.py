"""The simulated inverter, read by other people's readers and by ours."""

import subprocess
import sys
from datetime import date

import pytest
from goodwe.dt import DT
from pymodbus.client import ModbusTcpClient
from sunspec2.modbus.client import SunSpecModbusClientDeviceTCP

from pvcem.core.errors import InputError
from pvcem.job.folder import JobFolder
from pvcem.link.inverter.modbus import Line
from pvcem.link.recorder import Recorder
from pvcem.link.waiting import wait_for_inverters
from pvcem.simulator.demo_job import house_job, hybrid_job, micro_job, warehouse_job
from pvcem.simulator.inverter import simulated_inverter
from pvcem.simulator.roof import Roof


class Plant:
    def __init__(self, job):
        self.job, self.part = job, job.inverters[0]
        self.part.serial = ""
        self.roof = Roof(lambda: job, "clear", date(2026, 6, 1))
        self.now_s = self.roof.start_unix_s + 3600

    def serving(self, maker):
        return simulated_inverter(self.roof, self.part, lambda: self.now_s, maker)

    def check(self, inputs, ac_w, step_a=0.01):
        """Against the plant itself, within the simulated sensors' errors."""
        true = list(self.roof.inverter_at(self.part, self.now_s).inputs.values())
        volts, amperes = zip(*inputs, strict=True)
        assert volts == pytest.approx([each.voltage_v for each in true], abs=0.06)
        assert amperes == pytest.approx([each.current_a for each in true], abs=0.08 + step_a / 2)
        assert 0.96 < ac_w / sum(each.voltage_v * each.current_a for each in true) < 0.99


def host_and_port(address):
    host, port = address.split(":")
    return host, int(port)


@pytest.mark.parametrize(
    ("maker", "models"),
    [
        ("sunspec", [1, 103, 120, 160]),
        ("sunspec-float", [1, 113, 120, 160]),
        ("sunspec-700", [1, 701, 702, 714]),
    ],
)
def test_pysunspec2_reads_it(maker, models):
    plant = Plant(warehouse_job())
    with plant.serving(maker) as address:
        device = SunSpecModbusClientDeviceTCP(1, *host_and_port(address), 30)
        device.scan()
        device.close()
    assert [each.model_id for each in device.model_list] == models
    common, output, rating, inputs = device.model_list
    blocks = inputs.Prt if maker == "sunspec-700" else inputs.module
    plant.check([(each.DCV.cvalue, each.DCA.cvalue) for each in blocks], output.W.cvalue)
    assert common.SN.value == "PVCEMSIM-I1"
    assert (rating.WMaxRtg if maker == "sunspec-700" else rating.WRtg).cvalue == 125_000


async def test_the_goodwe_library_reads_it():
    plant = Plant(house_job())
    plant.part.limit_w = 3000
    with plant.serving("goodwe") as address:
        inverter = DT(*host_and_port(address), timeout=30)
        await inverter.read_device_info()
        data = await inverter.read_runtime_data()
    plant.check(
        [(data[f"vpv{n}"], data[f"ipv{n}"]) for n in (1, 2)], data["total_inverter_power"], 0.1
    )
    assert (inverter.model_name, inverter.serial_number) == ("GW5000", "PVCEMSIM000000I1")
    assert (data["total_inverter_power"], data["derating_mode"]) == (3000, 2)


@pytest.mark.parametrize("maker", [None, "enphase", "ez1"])
def test_each_gateway_gives_the_simulated_modules(pvcem, maker):
    plant = Plant(micro_job())
    with plant.serving(maker) as address:
        data = pvcem("inverter", "read", "--address", address, "--json").json
    assert (data["family"], len(data["inputs"]), data["simulated"]) == (maker or "opendtu", 8, True)
    true_w = plant.roof.inverter_at(plant.part, plant.now_s).ac_w
    assert data["ac_power_w"] == pytest.approx(true_w, abs=4)


def test_a_family_with_no_serial_number_is_still_known_to_be_simulated(pvcem, monkeypatch):
    monkeypatch.setattr(Line, "rest", lambda line, duration_s: None)
    with Plant(hybrid_job()).serving("fox") as address:
        data = pvcem("inverter", "read", "--address", address, "--maker", "fox", "--json").json
    assert (data["serial"], data["kind"], data["simulated"]) == ("", "hybrid", True)


def test_it_takes_no_write_and_no_more_strings_than_its_map_has():
    plant = Plant(warehouse_job())
    with plant.serving("huawei") as address:
        host, port = host_and_port(address)
        with ModbusTcpClient(host, port=port, timeout=30) as client:
            assert client.write_register(40125, 0).exception_code == 1
    with (
        pytest.raises(InputError, match="has 4 inputs, and this needs 12"),
        plant.serving("goodwe"),
    ):
        pytest.fail("It started")


def test_another_pvcem_knows_that_it_is_simulated_all_the_way_to_the_check(pvcem, tmp_path):
    command = [sys.executable, "-m", "pvcem", "inverter", "simulate", "--listen", ":0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            address = process.stdout.readline().split()[3].rstrip(".")
            assert address.startswith("127.0.0.1:")
            job = house_job()
            job.inverters[0].address, job.inverters[0].serial = address, ""
            folder = JobFolder.create(tmp_path / "job", job)
            assert not pvcem("check", folder.path, "--json").json["simulated"]
            with Recorder(folder, "a1", ["loop://"]) as recorder:
                assert wait_for_inverters(recorder)[0].simulated
        finally:
            process.kill()
    assert pvcem("check", folder.path, "--json").json["simulated"]
