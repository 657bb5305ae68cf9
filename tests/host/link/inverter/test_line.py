"""The address, the promise to only read, and a line that misbehaves."""

import os
import random
import socket
from contextlib import closing, suppress
from threading import Event, Thread

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvcem.core.errors import InputError
from pvcem.link.inverter import frames, modbus
from pvcem.link.inverter.address import Group, Network, SerialPort, Transport, parse_address
from pvcem.link.inverter.faults import Trouble
from pvcem.simulator.inverter_maps import MAPS
from tests.host.link.inverter.fuzzing import read_spoilt
from tests.host.link.inverter.support import Server, maker_map, refusal


@pytest.fixture
def brief(monkeypatch):
    """For tests in which no answer will come."""
    monkeypatch.setattr(modbus, "GUESS_WAIT_S", 0.005)
    monkeypatch.setattr(modbus, "OPTIONAL_WAIT_S", 0.01)
    monkeypatch.setattr(modbus, "REPLY_WAIT_S", 0.05)


@pytest.mark.parametrize(
    ("text", "address"),
    [
        (" 127.0.0.1 ", Network("127.0.0.1")),
        ("tcp://LocalHost:1502", Network("localhost", 1502, Transport.TCP)),
        ("[::1]:6607", Network("::1", 6607)),
        ("socket://127.0.0.1:8899", Network("127.0.0.1", 8899, Transport.CONVERTER)),
        ("solarman://127.0.0.1/2712", Network("127.0.0.1", None, Transport.SOLARMAN, 2712)),
        ("127.0.0.1:1, 127.0.0.1:2", Group((Network("127.0.0.1", 1), Network("127.0.0.1", 2)))),
        ("com5", SerialPort("COM5", 9600, "N")),
        ("/dev/ttyUSB0@19200e", SerialPort("/dev/ttyUSB0", 19200, "E")),
    ],
)
def test_addresses(text, address):
    assert parse_address(text) == address


@pytest.mark.parametrize(
    "text",
    ["", "502", "127.0.1", "127.0.0.0/24", "127.0.0.*", "127.0.0.1-9", "127.0.0.1:70000", "a..b"],
)
def test_anything_but_one_address_is_refused(text):
    with pytest.raises(InputError, match="not an inverter's address"):
        parse_address(text)


@pytest.mark.parametrize("function", [5, 6, 15, 16, 23])
def test_no_write_can_be_framed(function):
    with pytest.raises(ValueError, match="functions 3 and 4"):
        frames.Request(1, function, 40000, 1)


def test_a_whole_search_sends_only_reads_and_only_to_the_address_given(serve, read, monkeypatch):
    reached, connect = set(), socket.create_connection
    monkeypatch.setattr(
        socket, "create_connection", lambda to, **how: reached.add(to) or connect(to, **how)
    )
    servers = [serve({}, range(256)), *(serve(*maker_map(maker)) for maker in MAPS)]
    assert "model is not known" in read(servers[0]).error
    assert all(read(server).json["family"] for server in servers[1:])
    assert {request[0] for server in servers for _unit, request in server.requests} == {3, 4}
    assert reached == {("127.0.0.1", server.port) for server in servers}


def test_a_refused_connection_says_how_that_makers_modbus_is_switched_on(pvcem):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        error = pvcem("inverter", "read", "--address", address, "--maker", "solaredge").error
    assert all(words in error for words in (address, "SetApp", "1502", "one client at a time"))
    assert "sungrow" in pvcem("inverter", "read", "--address", address, "--maker", "x").error
    assert "cannot open" in pvcem("inverter", "read", "--address", "/dev/no-such-adapter").error


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda reply: b"", "No inverter answers"),
        (lambda reply: reply[:-1], "garbled"),
        (lambda reply: random.Random(1).randbytes(40), "garbled"),
        (lambda reply: refusal(reply, 6), "busy"),
        (lambda reply: refusal(reply, 4), "model is not known"),
        (lambda reply: reply[:4] + b"\0\5" + reply[6:7] + b"\3\2\0\0", "no sense"),
        (lambda reply: reply[:4] + b"\0\3" + reply[6:7] + b"\3\x40", "no sense"),
    ],
)
def test_bad_replies_end_in_one_clear_line(serve, read, brief, monkeypatch, spoil, words):
    if words != "No inverter answers":
        monkeypatch.setattr(modbus, "REPLY_WAIT_S", 0.3)
    server = serve(*maker_map("sunspec"))
    server.spoil, server.address = spoil, f"tcp://{server.address}"
    assert words in read(server, "--maker", "sunspec", "--unit", 1).error


def test_a_device_that_has_another_client_hangs_up(serve, read):
    server = serve(*maker_map("sunspec"))
    server.spoil, server.address = lambda reply: server.hang_up() or b"", f"tcp://{server.address}"
    assert "another program may hold the connection" in read(server).error


def test_a_device_that_is_silent_to_other_units_and_to_registers_that_it_lacks(
    serve, read, monkeypatch
):
    monkeypatch.setattr(modbus, "GUESS_WAIT_S", 0.005)
    server = serve(*maker_map("goodwe-et"))
    server.spoil = lambda reply: (
        reply if reply[7] < 0x80 or server.requests[-1][1][1] > 0xF0 else b""
    )
    data = read(server).json
    assert (data["unit"], data["family"]) == (247, "goodwe-et")


def test_a_slow_inverter_on_its_second_usual_unit_is_found(serve, read, monkeypatch):
    """Its first answer comes only once the search has moved on to other units."""
    monkeypatch.setattr(modbus, "GUESS_WAIT_S", 0.005)
    server, moved_on, send = serve(maker_map("goodwe")[0], [127]), Event(), modbus.Line.send

    def watched(line, request):
        send(line, request)
        if request.unit == 254:
            moved_on.set()

    monkeypatch.setattr(modbus.Line, "send", watched)
    server.spoil = lambda reply: moved_on.wait(30) and reply if reply[6] == 127 else b""
    assert read(server).json["unit"] == 127
    assert modbus.REPLY_WAIT_S > 10


def crc(data):
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _bit in range(8):
            value = value >> 1 ^ 0xA001 * (value & 1)
    return value.to_bytes(2, "little")


def answer_rtu(server, stream):
    with suppress(OSError), stream:
        while len(frame := stream.read(8)) == 8 and crc(frame[:6]) == frame[6:]:
            reply = frame[:1] + server.answer(frame[0], frame[1:6])
            stream.write(reply + crc(reply))


@pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminals")
def test_an_rs485_adapter(pvcem):
    far, near = os.openpty()
    server = Server(*maker_map("sungrow"))
    Thread(target=answer_rtu, args=(server, os.fdopen(far, "r+b", 0)), daemon=True).start()
    with server.running(), os.fdopen(near):
        data = pvcem("inverter", "read", "--address", os.ttyname(near), "--json").json
    assert (data["maker"], data["inputs"][0]["voltage_v"]) == ("Sungrow", 412.3)


def test_rs485_frames_through_a_network_converter(pvcem):
    server = Server(*maker_map("goodwe"))

    def convert():
        with listener.accept()[0] as client:
            answer_rtu(server, client.makefile("rwb", 0))

    with server.running(), closing(socket.create_server(("127.0.0.1", 0))) as listener:
        Thread(target=convert, daemon=True).start()
        address = f"socket://127.0.0.1:{listener.getsockname()[1]}"
        assert pvcem("inverter", "read", "--address", address, "--json").json["unit"] == 247


@given(st.integers())
def test_spoilt_registers_give_a_reading_or_a_fault(seed):
    assert read_spoilt(seed) in {"read", *Trouble}
