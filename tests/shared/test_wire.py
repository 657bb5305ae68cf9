import random
import zlib

import numpy as np
import pytest

from pvcem_shared import wire
from pvcem_shared.wire_reading import calibrate

SETTINGS = dict.fromkeys(name for name, _kind in wire.SETTING_FIELDS) | {
    "mv_at_1000_w_m2": 56.7,
    "mv_per_a": 10.0,
    "voltage_zero_mv": 400.0,
    "voltage_full_mv": 2000.0,
    "full_scale_v": 1000.0,
}


def test_the_envelope_is_plain_ascii_with_the_usual_crc_32():
    expected = b"$PVCEM,1,status,42*%08X\n" % zlib.crc32(b"PVCEM,1,status,42")
    assert wire.encode("status", {"token": 42}) == expected
    assert wire.decode(expected[:-1] + b"\r") == ("status", {"token": 42})


def test_another_version_is_told_from_noise():
    with pytest.raises(wire.WrongVersion) as caught:
        wire.decode(wire.frame("12,whatever;it|holds"))
    assert caught.value.args == (12,)


def test_fields_that_a_later_release_adds_are_ignored():
    assert wire.decode(wire.frame("1,status,42,new,fields")) == ("status", {"token": 42})


def test_the_annexs_example_through_the_boards_own_sums():
    signals = {"irradiance": 0.85 * 56.7, "current": 30.5, "voltage": 1040, "ambient": 22}
    reading = calibrate(signals, {}, SETTINGS, 0.5)
    assert reading["voltage_v"] * reading["current_a"] == pytest.approx(1200)
    assert reading["p_stc_w"] == pytest.approx(1651.6, abs=0.05)


def test_single_precision_and_the_wires_digits_stay_within_a_hundredth_of_a_percent():
    chance = random.Random(1)
    for _ in range(500):
        settings = SETTINGS | {
            "mv_at_1000_w_m2": chance.uniform(10, 1500),
            "cell_coefficient_per_c": chance.uniform(0, 0.001),
            "coefficient_per_c": chance.uniform(0.002, 0.005),
            "cable_ohm": chance.uniform(0.01, 0.5),
            "loss_dust": chance.uniform(0, 0.08),
        }
        signals = {
            "irradiance": settings["mv_at_1000_w_m2"] * chance.uniform(0.1, 1.3),
            "current": chance.uniform(5, 3000),
            "voltage": chance.uniform(440, 2000),
            "ambient": chance.uniform(-10, 45),
        }
        host = calibrate(signals, {}, settings, 0.3)
        sent = wire.decode(wire.encode("set", {"token": 1, **settings}))[1]
        single = [{k: v and np.float32(v) for k, v in each.items()} for each in (signals, sent)]
        board = calibrate(single[0], {}, single[1], np.float32(0.3))
        assert type(board["p_stc_w"]) is np.float32
        head = {"board": "rp2-1", "boot": "b1", "sequence": 1, "uptime_ms": 1, "simulated": 0}
        heard = wire.decode(wire.encode("DATA", head | board))[1]
        for name in ("irradiance_w_m2", "current_a", "voltage_v", "p_stc_w"):
            assert heard[name] == pytest.approx(host[name], rel=1e-4)
