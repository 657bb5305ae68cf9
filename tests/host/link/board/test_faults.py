"""What happens on a roof, with the real firmware at the other end of the link."""

import errno
import os
import random
import socket
import time
from threading import Event

import pytest

from pvcem.core.row import TYPED, Row
from pvcem.job.logs import writer as log_writer
from pvcem.job.plant import Array
from pvcem.link.board import connection, ports
from pvcem.link.board.status import LinkState
from pvcem.link.recorder import Recorder
from pvcem_firmware import board as firmware
from pvcem_shared import wire
from tests.firmware.rig import NOON_S
from tests.host.link.support import FaultyCable, logged, until

PICO_ID, BRIDGE_ID = (0x2E8A, 0x0005), (0x1A86, 0x7523)


def take(recorder, count):
    rows = []
    until(lambda: rows.extend(recorder.drain()) or len(rows) >= count)
    assert len(rows) == count
    return rows


def seconds(rows):
    return [int(row.time) - NOON_S for row in rows]


def state(recorder):
    boards = recorder.status().boards
    return boards[-1].state if boards else None


def codes(recorder):
    return {notice.code for notice in recorder.status().warnings}


def set_up_for(rig, array_id):
    until(lambda: rig.board.firmware.settings.values["array"] == array_id)


def test_readings_reach_the_disk_before_the_screen_and_stay_off_the_flash(rig, connect, folder):
    recorder = connect()
    for _ in range(4):
        rig.run(5)
        shown = take(recorder, 5)
        assert [row["sequence"] for row in logged(folder)[-5:]] == [str(r.sequence) for r in shown]
        until(lambda: not rig.board.firmware._log._waiting)
    assert seconds(shown) == [16, 17, 18, 19, 20]
    assert rig.flash() == b""
    assert codes(recorder) == {"simulated"}


def test_switching_array_pausing_and_new_constants(rig, connect, folder):
    folder.add(Array())
    recorder = connect()
    rig.run(2)
    take(recorder, 2)
    folder.job.instruments.current.mv_per_a = 100
    recorder.select_array("a2")
    set_up_for(rig, "a2")
    rig.run(3)
    assert take(recorder, 3)[-1].current_a == pytest.approx(0.8, rel=0.01)
    recorder.pause()
    until(lambda: recorder.status().boards[0].flash == "off")
    rig.run(20)
    recorder.pause(False)
    until(lambda: recorder.status().boards[0].flash == "ok")
    rig.run(1)
    assert seconds(take(recorder, 1)) == [26]
    assert (len(logged(folder, "a1")), len(logged(folder, "a2"))) == (2, 4)
    assert (recorder.status().lost_frames, rig.flash()) == (0, b"")


def test_a_paused_board_is_shown_and_never_logged(rig, connect, folder):
    recorder = connect()
    recorder.pause()
    until(lambda: recorder.status().boards[0].flash == "off")
    rig.run(3)
    (row,) = until(recorder.drain_unlogged)
    assert row.current_a == pytest.approx(8, rel=0.01)
    assert (recorder.drain(), logged(folder), rig.flash()) == ([], [], b"")


def test_readings_marked_with_the_last_runs_array_are_not_logged_to_it(rig, connect, folder):
    folder.add(Array())
    connect("a1").stop()
    # One more reading comes out just as the next run asks who is there.
    pending_s = [1]

    def late(data):
        if data and pending_s:
            rig.clock.sleep(pending_s.pop())
        return data

    rig.cable.spoil_input = late
    recorder = connect("a2")
    rig.run(3)
    until(recorder.drain)
    assert logged(folder, "a1") == []


def test_typed_readings_need_no_board(folder):
    with Recorder(folder, "a1") as recorder:
        recorder.add(Row(NOON_S, TYPED, voltage_v=401.5))
        assert take(recorder, 1)[0].voltage_v == 401.5
        recorder.boards.pull_flash()
        assert "No board" in recorder.status().summary
        assert recorder.status().pull.failed
        recorder.add(Row(NOON_S + 1, TYPED, voltage_v=402))
    assert [row["voltage_v"] for row in logged(folder)] == ["401.5", "402"]


def test_two_boards_at_once(make_rig, rig, connect, folder):
    garage = make_rig(board_id="sim-2", SENSORS=("current", "voltage"))
    recorder = connect(names=[rig.port, garage.port])
    garage.clock.advance(3)
    rig.clock.advance(3)
    take(recorder, 6)
    assert [path.name.rpartition("_")[2] for path in folder.logs()] == ["sim-1.csv", "sim-2.csv"]
    twice = [n.message for n in recorder.status().warnings if n.code == "sensor_twice"]
    assert [message.partition(":")[0] for message in twice] == ["Clamp meter", "Voltmeter"]


@pytest.mark.parametrize("named", [True, False])
def test_replugged_under_another_name(rig, connect, monkeypatch, named):
    monkeypatch.setattr(ports, "all_ports", lambda: [ports.PortInfo(rig.port, "", PICO_ID)])
    recorder = connect(names=None if named else [])
    rig.run(2)
    take(recorder, 2)
    new_cable = FaultyCable()
    rig.close()
    until(lambda: recorder.status().boards[0].state is LinkState.LOST)
    assert "cable" in recorder.status().summary
    rig.hardware.cable = new_cable
    rig.run(3)
    rig.cable = new_cable
    until(lambda: recorder.status().connected)
    rig.run(2)
    assert seconds(take(recorder, 2)) == [6, 7]
    until(lambda: len(recorder.status().boards) == 1)
    (board,) = recorder.status().boards
    assert (board.port, board.lost_frames) == (new_cable.url, 3)


def test_a_board_reset(rig, connect):
    recorder = connect()
    rig.run(3)
    before = take(recorder, 3)
    rig.power_cut()
    until(lambda: recorder.status().boards[0].restarts)
    rig.run(2.5)
    after = take(recorder, 3)
    assert [row.sequence for row in after] == [1, 2, 3]
    assert after[0].boot != before[0].boot
    # The stepped clock may leap by one reading while the board's time is on its way.
    assert before[-1].time < after[0].time < after[-1].time <= rig.clock.now() + 0.3
    assert recorder.status().lost_frames == 0


def test_noise_cut_lines_and_boot_text_cost_only_the_frames_that_they_hit(rig, connect):
    recorder = connect()
    chance = random.Random(2)
    spoilers = {
        3: lambda line: line[:40],
        5: lambda line: line.replace(b",22,", b",23,"),
        6: lambda line: b"MPY: soft reboot\r\nrst:0x1 (POWERON_RESET)\r\n>>> " + line,
        7: lambda line: chance.randbytes(3000) + line,
        8: lambda line: line + line,
        9: lambda line: line[30:],
    }

    def spoil(line):
        kind, frame = wire.decode(line)
        return spoilers.get(frame["sequence"], bytes)(line) if kind == "DATA" else line

    rig.cable.spoil = spoil
    rig.run(10)
    rows = take(recorder, 7)
    assert [row.sequence for row in rows] == [2, 4, 6, 7, 8, 10, 11]
    assert {row.ambient_c for row in rows} == {22}
    assert "Lost frames: 3" in recorder.status().summary


def test_readings_that_waited_in_a_buffer_keep_their_own_times(rig, connect, monkeypatch):
    """The laptop sleeps, or just stops reading: nothing runs here, and the board goes on."""
    recorder = connect()
    asleep, awake, poll = Event(), Event(), connection.BoardConnection.poll

    def sleepy_poll(link):
        asleep.set()
        awake.wait()
        return poll(link)

    monkeypatch.setattr(connection.BoardConnection, "poll", sleepy_poll)
    asleep.wait()
    rig.run(5)
    rig.cable.spoil = lambda line: b"" if b",DATA," in line else line
    rig.run(60)
    rig.cable.spoil = bytes
    awake.set()
    rig.run(1)
    assert seconds(take(recorder, 6)) == [1, 2, 3, 4, 5, 66]
    assert recorder.status().lost_frames == 60
    assert "clock_changed" not in codes(recorder)
    recorder.boards.pull_flash()
    until(lambda: not recorder.status().pull.running)
    assert recorder.boards.pulled.added == {"a1": 60}


@pytest.mark.parametrize("leap_s", [3600, -3600])
def test_a_change_of_the_laptops_clock_is_followed_and_told(rig, connect, leap_s):
    error = {"s": 0}
    recorder = connect(clock=lambda: rig.clock.now() + error["s"])
    rig.run(1)
    take(recorder, 1)
    error["s"] = leap_s
    until(lambda: "clock_changed" in codes(recorder))
    rig.run(1)
    assert seconds(take(recorder, 1)) == [2 + leap_s]


def test_a_drifting_crystal_is_followed_without_a_warning(rig, connect):
    rig.hardware.drift = 400e-6
    recorder = connect()
    rig.cable.spoil = lambda line: b"" if b",DATA," in line else line
    # Leap three hours, in which the board gains over four seconds.
    rig.clock.sleep(10_800)
    rig.clock.advance(10_800)
    until(lambda: abs(rig.board.firmware._log._sync_ms[1] / 1000 - rig.clock.now()) < 0.01)
    rig.cable.spoil = bytes
    rig.run(2)
    rows, now_s = [], rig.clock.now()
    until(lambda: rows.extend(recorder.drain()) or (rows and rows[-1].time > now_s - 1.1))
    assert rows[-1].time == pytest.approx(now_s, abs=1.1)
    assert "clock_changed" not in codes(recorder)


def test_a_full_disk_shows_nothing_loses_nothing_and_says_so(rig, connect, folder, monkeypatch):
    recorder = connect()
    rig.run(2)
    take(recorder, 2)

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(log_writer.os, "fsync", full)
        rig.run(20)
        until(lambda: "disk is full" in recorder.status().summary)
        assert recorder.drain() == []
        assert rig.flash()
    assert seconds(take(recorder, 20)) == list(range(3, 23))
    assert [int(row["sequence"]) for row in logged(folder)] == list(range(2, 24))
    assert recorder.status().disk_problem is None


@pytest.mark.skipif(os.name == "nt", reason="Windows does not let an open file be replaced")
def test_a_log_saved_over_by_a_spreadsheet_goes_on_in_a_new_file(rig, connect, folder):
    recorder = connect()
    rig.run(2)
    take(recorder, 2)
    (log,) = folder.logs()
    copy = log.with_suffix(".tmp")
    copy.write_bytes(log.read_bytes())
    copy.replace(log)
    rig.run(2)
    take(recorder, 2)
    assert [row["sequence"] for row in logged(folder)] == ["2", "3", "4", "5"]


def test_each_sensors_state_and_what_to_check(rig, connect):
    recorder = connect()
    rig.bench.clamp_sense = -1
    rig.bench.loop_closed = False
    rig.bench.ambient.fault = "missing"
    rig.run(2)
    take(recorder, 2)
    sensors = until(lambda: (s := recorder.status().boards[0].sensors)[0].state == "ok" and s)
    assert [each.state for each in sensors] == ["ok", "reversed", "open_loop", "missing", "ok"]
    assert "Turn the clamp" in sensors[1].advice
    assert "4.7 kΩ" in sensors[3].advice


def test_a_wrong_protocol_version(rig, folder):
    rig.cable.spoil = lambda line: wire.frame("2" + line[8:-10].decode())
    with Recorder(folder, "a1", [rig.port]) as recorder:
        rig.clock.advance(3)
        until(lambda: state(recorder) is LinkState.WRONG_VERSION)
        assert "pvcem board install" in recorder.status().summary
    assert folder.logs() == []


def test_a_stranger_on_a_usb_bridge_is_never_written_to(folder, monkeypatch, impatient):
    with socket.create_server(("127.0.0.1", 0)) as server:
        found = [
            ports.PortInfo(f"socket://127.0.0.1:{server.getsockname()[1]}", "", BRIDGE_ID),
            ports.PortInfo("a mouse", "", (0x046D, 0xC077)),
        ]
        monkeypatch.setattr(ports, "all_ports", lambda: found)
        with Recorder(folder, "a1") as recorder, server.accept()[0] as device:
            device.sendall(b"$GPGGA,123519,4807.038,N,01131.000,E,1,08*47\r\n")
            until(lambda: state(recorder) is LinkState.NOT_OURS)
            assert len(recorder.status().boards) == 1
            assert device.recv(100) == b""


def test_a_device_that_echoes_is_not_ours(folder, impatient):
    with Recorder(folder, "a1", ["loop://"]) as recorder:
        until(lambda: state(recorder) is LinkState.NOT_OURS)
    assert folder.logs() == []


def test_a_board_that_goes_silent_is_lost_and_found_again(rig, connect, monkeypatch):
    recorder = connect()
    with monkeypatch.context() as patch:
        patch.setattr(connection, "REPLY_WAIT_S", 0.05)
        rig.cable.spoil = lambda line: b""
        until(lambda: not recorder.status().connected)
    rig.cable.spoil = bytes
    until(lambda: recorder.status().connected)
    rig.run(1)
    assert seconds(take(recorder, 1)) == [1]


def test_stop_does_not_wait_for_a_driver_that_blocks(rig, connect, monkeypatch):
    recorder = connect()
    blocked, released = Event(), Event()

    def block(link):
        blocked.set()
        released.wait()
        time.sleep(0.01)
        raise link._dropped()

    monkeypatch.setattr(connection.BoardConnection, "poll", block)
    blocked.wait()
    recorder.stop()
    assert recorder.status().connected
    released.set()


def test_firmware_1_0_is_set_up_once_though_its_checksum_differs(rig, connect, monkeypatch):
    """It took the checksum from floats that it had read into 32 bits and printed again."""
    monkeypatch.setattr(firmware, "VERSION", "1.0")
    heard = []

    def as_it_was(line):
        kind, frame = wire.decode(line)
        heard.append(kind)
        if kind == "STATUS":
            frame["settings_crc"] ^= 1
        return wire.encode(kind, frame)

    sent = []
    rig.cable.spoil, rig.cable.spoil_input = as_it_was, lambda data: sent.append(data) or data
    recorder = connect()
    until(lambda: heard.count("STATUS") > 6)
    rig.run(2)
    take(recorder, 2)
    assert b"".join(sent).count(b",set,") == 1
    assert codes(recorder) == {"simulated", "old_firmware"}
