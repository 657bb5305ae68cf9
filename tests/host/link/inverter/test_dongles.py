"""Solarman V5 and GoodWe's UDP. Other people's clients check that our simulator speaks them."""

from dataclasses import replace

import pytest
from goodwe.et import ET
from goodwe.protocol import UdpInverterProtocol
from pysolarmanv5 import PySolarmanV5

from pvcem.link.inverter import frames, modbus
from pvcem.link.inverter.address import Transport
from pvcem.link.inverter.faults import Fault
from pvcem.simulator.inverter_server import STICK_SERIAL
from tests.host.link.inverter.support import STATE, maker_map

CHARGING = replace(STATE, battery_w=2000, battery_soc_percent=70, grid_import_w=-150)


@pytest.fixture
def stick(serve):
    return serve(*maker_map("deye", CHARGING), transport=Transport.SOLARMAN)


@pytest.fixture
def dongle(serve):
    return serve(*maker_map("goodwe-et", CHARGING), transport=Transport.GOODWE_UDP)


def test_pysolarmanv5_reads_the_simulated_stick_and_frames_a_request_as_we_do(stick):
    client = PySolarmanV5("127.0.0.1", STICK_SERIAL, port=stick.port, socket_timeout=30)
    # It drops a reply that comes before it has begun to wait.
    client._data_wanted.set()
    try:
        assert client.read_holding_registers(109, 2) == [4123, 92]
        request = frames.Request(1, 3, 109, 2)
        theirs = client._v5_frame_encoder(frames.with_crc(bytes(request)))
    finally:
        client.disconnect()
    assert frames.SolarmanV5(STICK_SERIAL).wrap(request, theirs[5]) == theirs


async def test_the_goodwe_library_reads_the_simulated_hybrid_over_udp(dongle, monkeypatch):
    # By itself it uses UDP only on port 8899.
    monkeypatch.setattr(ET, "_create_protocol", staticmethod(UdpInverterProtocol))
    inverter = ET("127.0.0.1", dongle.port, timeout=10, retries=0)
    await inverter.read_device_info()
    names = ("vpv2", "ipv2", "total_inverter_power", "active_power", "pbattery1", "battery_soc")
    values = [await inverter.read_sensor(name) for name in names]
    assert (inverter.rated_power, values) == (10_000, [398.7, 9.3, 5300, 150, -2000, 70])


def test_a_stick_tells_its_own_serial_number_and_a_wrong_one_is_named(stick, read):
    assert read(stick).json["battery_w"] == 2000
    stick.address += "/123"
    assert "on its label" in read(stick).error


def test_a_sticks_heartbeat_is_passed_over_and_a_bad_checksum_is_not():
    rtu = frames.with_crc(b"\1\3\2\0\7")
    reply = frames.v5_frame(0x1510, 0x3309, 5, b"\2\1" + bytes(12) + rtu)
    heartbeat = frames.v5_frame(0x4710, 1, 5, b"\0")
    found = frames.SolarmanV5(5).unwrap(bytearray(heartbeat + reply))
    assert (found.number, found.data) == (9, b"\0\7")
    with pytest.raises(Fault, match="nonsense"):
        frames.SolarmanV5(5).unwrap(bytearray(reply[:-2] + b"\0\x15"))


def test_a_lost_datagram_is_sent_again(dongle, read, monkeypatch):
    monkeypatch.setattr(modbus, "REPLY_WAIT_S", 1)
    monkeypatch.setattr(modbus, "GUESS_WAIT_S", 0.01)
    answer, lost = dongle.rtu_reply, []

    def losing_one(frame):
        if int.from_bytes(frame[2:4]) == 35103 and not lost:
            return lost.append(frame)
        return answer(frame)

    dongle.rtu_reply = losing_one
    assert (read(dongle, "--maker", "goodwe").json["battery_w"], len(lost)) == (2000, 1)


def test_a_dongle_is_found_from_its_port_alone(stick, dongle, read, monkeypatch):
    monkeypatch.setattr(modbus, "GUESS_WAIT_S", 0.01)
    for server, family in ((stick, "deye"), (dongle, "goodwe-et")):
        server.address = server.address.partition("://")[2]
        assert read(server).json["family"] == family
