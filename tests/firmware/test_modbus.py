"""Our Modbus driver against pymodbus, an implementation that shares nothing with it."""

import asyncio
import socket
import time

import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from pvcem_firmware.fault import SensorFault
from pvcem_firmware.modbus_cell import ModbusCell


class Bus:
    """RTU frames over a socket. It waits for the whole answer, so that load cannot time it out."""

    def __init__(self, port, before=lambda request: b""):
        self._socket = socket.create_connection(("127.0.0.1", port), timeout=30)
        self._before = before
        self._input = b""

    def rs485_write(self, data):
        self._socket.sendall(data)
        self._input = self._before(data) + self._socket.recv(64)

    def rs485_read(self):
        # A UART hands over a few bytes at a time.
        data, self._input = self._input[:2], self._input[2:]
        return data

    def sleep_ms(self, duration_ms):
        time.sleep(0)


@pytest.fixture
async def serve():
    servers = []

    async def start(registers):
        data = SimData(0, values=registers, datatype=DataType.REGISTERS)
        server = ModbusTcpServer(
            SimDevice(1, [data]), framer=FramerType.RTU, address=("127.0.0.1", 0)
        )
        await server.serve_forever(background=True)
        servers.append(server)
        return server.transport.sockets[0].getsockname()[1]

    yield start
    for server in servers:
        await server.shutdown()


@pytest.mark.parametrize("before", [lambda request: b"", lambda request: request, lambda _: b"\0"])
async def test_irradiance_and_a_probe_below_zero_also_after_an_echo_or_a_stray_byte(serve, before):
    cell = ModbusCell(Bus(await serve([10234, 0, 0, 0, 0, 0, 0, 451, 0x10000 - 35]), before), 1)
    assert await asyncio.to_thread(cell.read_w_m2) == 1023.4
    assert await asyncio.to_thread(cell.read_c, 0) == -3.5


async def test_an_exception_reply_is_a_fault_and_the_next_reading_is_right(serve):
    cell = ModbusCell(Bus(await serve([8500])), 1)
    with pytest.raises(SensorFault):
        await asyncio.to_thread(cell.read_c, 0)
    assert await asyncio.to_thread(cell.read_w_m2) == 850
