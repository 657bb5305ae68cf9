"""Serial ports that are shared with other programs, odd, or wired to an ESP32's reset."""

import socket
import sys
from types import SimpleNamespace

import pytest
from serial.tools.list_ports_common import ListPortInfo

from pvcem.link.board import connection, finder, ports
from pvcem.link.board.ports import all_ports
from pvcem.link.board.status import LinkError, LinkState
from pvcem.link.recorder import Recorder
from tests.host.link.support import until

CP210X, CH340 = (0x10C4, 0xEA60), (0x1A86, 0x7523)


class Esp32OnWindows:
    """The driver moves RTS first on opening and DTR first on closing. RTS alone is a reset."""

    def __init__(self):
        self.__dict__.update(dtr=True, rts=True, is_open=False, lines=(False, False), resets=0)

    def __setattr__(self, name, value):
        self.__dict__[name] = value
        if self.is_open and name in ("dtr", "rts"):
            self._drive(self.dtr, self.rts)

    def _drive(self, dtr, rts):
        self.resets += rts and not dtr
        self.lines = (dtr, rts)

    def open(self):
        self._drive(False, self.rts)
        self._drive(self.dtr, self.rts)
        self.is_open = True

    def close(self):
        self._drive(False, self.lines[1])
        self._drive(False, False)


def test_opening_and_closing_on_windows_does_not_restart_an_esp32(monkeypatch):
    board = Esp32OnWindows()

    def serial_for_url(*_arguments, do_not_open=False, **_options):
        return board if do_not_open else board.open() or board

    monkeypatch.setattr(ports, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ports, "all_ports", lambda: [ports.PortInfo("COM7", "", CP210X)])
    monkeypatch.setattr(ports.serial, "serial_for_url", serial_for_url)
    link = connection.BoardConnection("com7")
    assert board.lines == (True, True)
    link.close()
    assert (board.lines, board.resets) == ((False, False), 0)


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener


def url(server):
    return f"socket://127.0.0.1:{server.getsockname()[1]}"


def test_a_socket_is_read_in_bulk_and_to_its_last_byte(server):
    link = connection.BoardConnection(url(server))
    read, pieces = link._serial.read, []
    link._serial.read = lambda count: pieces.append(read(count)) or pieces[-1]
    with server.accept()[0] as device:
        device.sendall(b"x" * 5000)
        until(lambda: link.poll() or sum(map(len, pieces)) == 5000)
        assert sum(map(bool, pieces)) < 20
        device.sendall(b"the last words")
    with pytest.raises(LinkError):
        until(link.poll)
    assert link._reader._lines.rest.endswith(b"the last words")
    link.close()


@pytest.mark.skipif(sys.platform != "linux", reason="each system lists its ports in its own way")
def test_a_port_that_cannot_be_described_hides_no_other(monkeypatch):
    from serial.tools import list_ports_linux

    def describe(device):
        if device.endswith("0"):
            raise TypeError("int() can't convert non-string with explicit base")
        port = ListPortInfo(device, skip_link_detection=True)
        port.vid, port.pid = 0x2E8A, 5
        return port

    def glob(_folder, pattern):
        return ["/dev/ttyACM0", "/dev/ttyACM1"] if "ACM" in pattern else []

    monkeypatch.setattr(ports.list_ports, "comports", lambda: describe("0"))
    monkeypatch.setattr(list_ports_linux, "SysFS", describe)
    monkeypatch.setattr(ports.Path, "glob", glob)
    assert [(port.name, port.is_board) for port in all_ports()] == [("/dev/ttyACM1", True)]


@pytest.mark.parametrize(("heard", "held_s"), [(b"", 1.3), (b"rst:0x1 (POWERON_RESET)\r\n", 6)])
def test_a_silent_bridge_is_soon_given_back_unless_an_esp32_is_starting(
    server, monkeypatch, heard, held_s
):
    link, ticks = connection.BoardConnection(url(server)), iter(range(1000))
    link._reader.feed(heard)
    monkeypatch.setattr(connection, "time", SimpleNamespace(monotonic=lambda: next(ticks) / 2))
    with pytest.raises(LinkError):
        link.identify(listen_first=True)
    assert next(ticks) / 2 == pytest.approx(held_s, abs=1)
    link.close()


def test_a_strangers_bridge_gets_two_glances_and_an_inverters_none(folder, monkeypatch):
    scans, opened = [], []
    found = [ports.PortInfo("COM4", "", CH340), ports.PortInfo("COM5", "", CH340)]
    folder.job.inverters[0].address = "com5"

    def stranger(port, _stop):
        opened.append(port)
        raise LinkError(LinkState.NOT_OURS, port)

    # A minute passes at each scan.
    monkeypatch.setattr(finder, "time", SimpleNamespace(monotonic=lambda: 60.0 * len(scans)))
    monkeypatch.setattr(ports, "all_ports", lambda: scans.append(1) or found)
    monkeypatch.setattr(finder, "BoardConnection", stranger)
    boards = Recorder(folder, "a1").boards
    boards.aim(folder, None, False)
    boards.start()
    until(lambda: len(opened) >= 2)
    scans_then = len(scans)
    until(lambda: len(scans) > scans_then + 5)
    boards.stop(1)
    assert opened == ["COM4", "COM4"]
