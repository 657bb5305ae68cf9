import errno

import pytest

from pvcem.checks.job import check_job
from pvcem.job.home import home_dir
from pvcem.job.logs import writer as log_writer
from pvcem.job.plant import Array
from pvcem.job.visit import Visit
from pvcem.link.board import connection
from pvcem.link.board.pull import logged_keys
from tests.firmware.rig import NOON_S
from tests.host.link.support import logged, measured_job, until


def leave(rig, recorder, seconds):
    """Take the laptop away."""
    recorder.stop()
    until(lambda: rig.cable._client is None)
    rig.run(seconds)


def pull(recorder, claim_for=None):
    recorder.boards.pull_flash(claim_for)
    until(lambda: not recorder.status().pull.running)
    return recorder.status().pull


def codes(task):
    return [notice.code for notice in task.notices]


def sequences(folder, array_id=None):
    return sorted(int(row["sequence"]) for row in logged(folder, array_id))


def test_each_reading_goes_once_to_the_array_that_it_was_measured_on(rig, connect, folder):
    folder.add(Array())
    leave(rig, connect("a1"), 20)
    recorder = connect("a2")
    # The board never hears that these are stored, so it keeps them too.
    rig.cable.spoil_input = lambda data: data.replace(b",stored,", b",forgot,")
    rig.run(5)
    until(lambda: len(logged(folder, "a2")) >= 5)
    leave(rig, recorder, 10)
    rig.cable.spoil_input = bytes
    recorder = connect(None)
    task = pull(recorder)
    assert (task.failed, task.progress, task.notices) == (False, 1, ())
    assert recorder.boards.pulled.already_logged >= 5
    assert "String 1: from 2027-06-21 14:15 to 14:15." in task.message
    assert sequences(folder, "a1") == list(range(2, 22))
    assert sequences(folder, "a2") == list(range(22, 37))
    assert rig.flash() == b""
    assert list((home_dir() / "flash" / "sim-1").iterdir()) == []
    assert pull(recorder).message == "The board has no readings for this job."


def test_the_cell_on_the_roof_and_the_clamp_in_the_garage_give_one_result(
    make_rig, connect, folder
):
    site, array = folder.job.site, folder.job.arrays[0]
    site.latitude_deg, site.longitude_deg, array.declared_w = 40.4, -3.7, 4300
    roof = make_rig(board_id="sim-roof", SENSORS=("irradiance", "ambient", "module"))
    garage = make_rig(board_id="sim-garage", SENSORS=("current", "voltage"))
    leave(roof, connect(names=[roof.port], clock=roof.clock.now), 40)
    live = connect(names=[garage.port], clock=garage.clock.now)
    garage.run(40)
    until(lambda: len(logged(folder)) == 40)
    live.stop()
    pull(connect(None, names=[roof.port], clock=roof.clock.now))
    result = check_job(folder).arrays[0].power
    # Anexo I by hand: 3200 W / 0.98 / (0.97 · 0.98 · (1 − 0.0035 · 23) · 0.85).
    assert result.p_stc_w == pytest.approx(4395, rel=0.01)
    assert (result.verdict, result.accepted >= 30) == ("pass", True)


def test_the_crystals_drift_is_taken_out(rig, connect, folder):
    rig.hardware.drift = 300e-6
    leave(rig, connect(), 0)
    true_s = []
    for _ in range(4):
        rig.clock.sleep(3600)
        rig.run(3600)
        rig.run(15)
        true_s.append(rig.clock.now())
    pull(connect(None))
    times = [row["time"] for row in logged(folder)]
    # Uncorrected, the last would be 4.3 s late.
    for moment_s in true_s:
        assert -1.1 < min((each - moment_s for each in times), key=abs) < 0.2
    assert max(times) < rig.clock.now()


def test_a_clock_change_meanwhile_is_not_taken_for_drift(rig, connect, folder):
    leave(rig, connect(), 30)
    assert codes(pull(connect(None, clock=lambda: rig.clock.now() + 3600))) == ["clock_changed"]
    assert [int(row["time"]) - NOON_S for row in logged(folder)] == list(range(1, 31))


def test_after_a_power_cut_readings_are_kept_with_no_invented_time(rig, connect, folder):
    leave(rig, connect(), 15)
    rig.power_cut()
    rig.run(15)
    rig.power_cut()
    task = pull(connect(None))
    assert codes(task) == ["untimed"]
    rows = logged(folder)
    assert [row["time"] is None for row in rows] == [False] * 15 + [True] * 15
    assert all(row["irradiance_w_m2"] and row["uptime_ms"] for row in rows)


def test_a_time_signal_later_in_the_same_boot_times_them(rig, connect, folder):
    leave(rig, connect(), 0)
    rig.power_cut()
    rig.run(29)
    assert codes(pull(connect(None))) == ["restarted"]
    assert [int(row["time"]) - NOON_S for row in logged(folder)] == list(range(29))


def test_a_broken_transfer_resumes_where_it_stopped(rig, connect, folder):
    leave(rig, connect(), 90)
    offsets = []

    def cut_at_the_third_chunk(line):
        if b",CHUNK," in line:
            offsets.append(int(line.split(b",")[6]))
            if len(offsets) == 3:
                rig.cable.hang_up()
        return line

    rig.cable.spoil = cut_at_the_third_chunk
    recorder = connect(None)
    assert pull(recorder).failed
    assert logged(folder) == []
    leave(rig, recorder, 10)
    assert not pull(connect(None)).failed
    assert list(dict.fromkeys(offsets[3:]))[:2] == [1536, 2304]
    assert sequences(folder) == list(range(2, 102))
    assert rig.flash() == b""


def test_nothing_is_erased_until_it_is_on_the_disk(rig, connect, folder, monkeypatch):
    leave(rig, connect(), 30)
    recorder = connect(None)

    def full(self, lines):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(log_writer._LogFile, "write", full)
        assert "disk is full" in pull(recorder).message
    assert rig.flash()
    assert folder.logs() == []
    assert not pull(recorder).failed
    assert sequences(folder) == list(range(2, 32))


def test_a_cut_before_the_erase_duplicates_nothing(rig, connect, folder):
    leave(rig, connect(), 30)
    rig.cable.spoil_input = lambda data: rig.cable.hang_up() or b"" if b"erase" in data else data
    recorder = connect(None)
    assert pull(recorder).failed
    rig.cable.spoil_input = bytes
    until(lambda: recorder.status().connected)
    assert pull(recorder).message == "Readings pulled: 0. Already in the job: 30."
    assert (sequences(folder), rig.flash()) == (list(range(2, 32)), b"")


def test_every_answer_may_be_lost_once(rig, connect, folder, monkeypatch):
    leave(rig, connect(), 30)
    recorder = connect(None)
    monkeypatch.setattr(connection, "REPLY_WAIT_S", 0.1)
    monkeypatch.setattr(connection, "TRIES", 200)
    heard, drop = set(), []

    def note(data):
        for kind in (b",seal,", b",read,", b",erase,"):
            if kind in data and kind not in heard:
                heard.add(kind)
                drop.append(kind)
        return data

    rig.cable.spoil_input = note
    rig.cable.spoil = lambda line: b"" if drop and drop.pop() else line
    assert not pull(recorder).failed
    assert (len(heard), sequences(folder), rig.flash()) == (3, list(range(2, 32)), b"")


def test_another_jobs_readings_wait_for_that_job_even_if_it_is_renamed(rig, connect, folder):
    other = measured_job(folder.path.with_name("other"))
    leave(rig, connect(job=other), 20)
    recorder = connect(None)
    assert codes(pull(recorder)) == ["other_job"]
    assert (logged(folder), rig.flash()) == ([], b"")
    leave(rig, recorder, 0)
    other.path = other.path.rename(other.path.with_name("renamed"))
    assert pull(connect(None, job=other)).notices == ()
    assert sequences(other) == list(range(2, 22))


def test_an_earlier_visits_readings_come_only_when_claimed(rig, connect, folder):
    leave(rig, connect(), 20)
    folder.job.visits.append(Visit())
    recorder = connect(None)
    assert codes(pull(recorder)) == ["other_job"]
    assert logged(folder) == []
    pull(recorder, claim_for="a1")
    assert sequences(folder) == list(range(2, 22))


def test_a_damaged_block_costs_only_itself(rig, connect, folder):
    leave(rig, connect(), 45)
    path = rig.flash_dir / "log.bin"
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    assert codes(pull(connect(None))) == ["damaged"]
    assert sequences(folder) == [*range(2, 17), *range(32, 47)]
    assert len(list(home_dir().glob("flash/sim-1/damaged-*.bin"))) == 1


@pytest.mark.parametrize(("delimiter", "encoding"), [(",", "utf-8-sig"), (";", "utf-16")])
def test_rows_in_a_resaved_log_count_as_logged_but_a_torn_one_does_not(folder, delimiter, encoding):
    lines = ("sim-1, b1,7.0,,1", "sim-2,b1,8,,1", "sim-1,b1,9")
    text = "Time,Source,Boot,Sequence,Uptime_ms,Format"
    text += "".join(f"\r\n16/07/2026 13:05,{line}" for line in lines)
    path = folder.readings_dir / "a1_x_sim-1.csv"
    path.write_bytes(text.replace(",", delimiter).encode(encoding))
    assert logged_keys(folder, "sim-1") == {("b1", 7)}


def test_where_an_inverter_is_read_the_pulled_sun_serves_the_whole_plane(make_rig, connect, folder):
    roof = make_rig(board_id="sim-roof", SENSORS=("irradiance", "module"))
    leave(roof, connect(names=[roof.port], clock=roof.clock.now), 20)
    folder.job.inverters[0].address = "127.0.0.1:1"
    pull(connect(None, names=[roof.port], clock=roof.clock.now))
    assert (sequences(folder, "p1"), logged(folder, "a1")) == (list(range(2, 22)), [])
