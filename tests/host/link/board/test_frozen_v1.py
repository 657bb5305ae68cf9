"""Version 1 of the protocol and of the flash log, as released. Never edit the fixtures.

They were recorded from the simulated board: 850 W/m², 22 °C, 400 V and 8 A, with a crystal 200 ppm
fast, a false 85 °C, and a power cut.
"""

import base64
from pathlib import Path

import pytest

from pvcem.job.home import home_dir
from pvcem.link.board.connection import FrameReader
from pvcem.link.board.pull import Pull, PullResult
from pvcem.link.board.settings import row_from
from pvcem_shared import wire
from tests.firmware.rig import NOON_S, Rig
from tests.host.link.support import logged

FROZEN = Path(__file__).parents[3] / "fixtures" / "v1" / "board"
LINES = (FROZEN / "transcript.txt").read_bytes().splitlines(keepends=True)


def test_the_host_understands_a_version_1_board():
    sent = [line[2:] for line in LINES if line.startswith(b"<")]
    frames = FrameReader().feed(b"".join(sent))
    assert len(frames) == len(sent)
    good, flagged = [row_from(f, f["board"], None) for kind, f in frames if kind == "DATA"][2:]
    assert (good.irradiance_w_m2, good.ambient_c, good.module_c) == (853.4157, 22, 48)
    assert (good.voltage_v, good.current_a, good.p_stc_w) == (400.3613, 7.976094, 4368.236)
    assert (good.cell_mv, good.clamp_mv, good.clamp_zero_mv) == (48.38867, 79.96094, 0.2)
    assert (good.voltage_mv, good.sequence, good.uptime_ms) == (1040.578, 3, 2090)
    assert (flagged.ambient_c, flagged.flags, flagged.simulated) == (None, "ambient:reset", True)
    status = [frame for kind, frame in frames if kind == "STATUS"][-1]
    settings = next(wire.decode(line)[1] for line in LINES if b",set," in line)
    assert status["settings_crc"] == wire.settings_crc(settings)
    assert (status["flash"], status["flash_bytes"], status["zero_unix_s"]) == ("ok", 573, NOON_S)
    chunks = [base64.b64decode(frame["base64"]) for kind, frame in frames if kind == "CHUNK"]
    assert b"".join(chunks) == (FROZEN / "flash.bin").read_bytes()


def test_the_firmware_obeys_a_version_1_host(tmp_path):
    rig = Rig(tmp_path)
    numbers = iter(range(1, 9))
    rig.hardware.random_bytes = lambda count: next(numbers).to_bytes(count, "big")
    rig.board.restart()
    answers = []
    for line in LINES:
        if line.startswith(b"# wait"):
            rig.run(int(line.split()[2]))
        elif line.startswith(b"# power cut"):
            rig.board.restart()
        elif line.startswith(b">"):
            answers += [(each["kind"], each["token"]) for each in rig.hear(line[2:])]
    frozen = [wire.decode(line) for line in LINES if line.startswith(b"<")]
    assert answers == [(kind, frame["token"]) for kind, frame in frozen if kind != "DATA"]


def test_a_version_1_flash_log_is_pulled(folder):
    (folder.path / ".job-id").write_text("5eed0001\n", encoding="ascii")
    (home_dir() / "flash" / "sim-1").mkdir(parents=True)
    result = PullResult()
    Pull(folder, "sim-1", result).store((FROZEN / "flash.bin").read_bytes())
    rows = logged(folder, "a1")
    assert (len(rows), [notice.code for notice in result.warnings]) == (30, ["untimed"])
    first, last_timed, untimed = rows[0], rows[14], rows[-1]
    assert (first["sequence"], first["flags"], first["ambient_c"]) == ("4", "ambient:reset", "")
    # The board had counted 17.090 s.
    assert last_timed["time"] - NOON_S == pytest.approx(17.087, abs=1e-4)
    assert (untimed["time"], untimed["boot"], untimed["uptime_ms"]) == (None, "b00000002", "14090")
    names = ("irradiance_w_m2", "voltage_v", "current_a", "p_stc_w", "clamp_zero_mv")
    # The power is worked out afresh: 1.0 gave 4369.344 W, with the module's back as its cells.
    expected = [853.2894, 400.4199, 7.975768, 4412.337, 0.2]
    assert [float(untimed[name]) for name in names] == pytest.approx(expected, rel=1e-6)
