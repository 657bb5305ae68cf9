"""`--dump`, its replay, and `--debug`."""

import json
from dataclasses import replace

import pytest

from pvcem.simulator.inverter_maps import placed, text
from tests.host.link.inverter.support import STATE, maker_map

STATE = replace(STATE, battery_w=-800, battery_soc_percent=45, grid_import_w=60, export_limit_w=900)


def words_as_text(dump):
    tables = [dump["registers"], dump.get("holding_registers", {})]
    words = [table[address] for table in tables for address in sorted(table, key=int)]
    return b"".join(word.to_bytes(2) for word in words)


@pytest.mark.parametrize(
    ("maker", "serial", "stand_in"),
    [
        ("huawei", "HV21ABCDEFGH", "000000000001"),
        ("goodwe-et", "9010KETU229W7421", "9010KETU00000001"),
        ("growatt", "RAA1234567", "0000000001"),
        ("sungrow-sh", "A2231234567", "00000000001"),
        ("fronius", "31234567", "00000001"),
    ],
)
def test_a_dump_replays_the_same_reading_under_another_serial(
    serve, read, replay, tmp_path, maker, serial, stand_in
):
    path = tmp_path / "dump.json"
    data = read(serve(*maker_map(maker, replace(STATE, serial=serial))), "--dump", path).json
    dump = json.loads(path.read_text("utf-8"))
    assert serial not in path.read_text("utf-8") and serial.encode() not in words_as_text(dump)
    assert (dump["unit"], dump["expected"]["battery_w"]) == (data["unit"], -800)
    again = replay(path)
    assert (again["serial"], again["simulated"]) == (stand_in, True)
    for key in data.keys() - {"serial", "simulated", "warnings"}:
        assert again[key] == data[key]


def test_an_unknown_model_is_dumped_too(serve, read, tmp_path):
    path = tmp_path / "dump.json"
    registers = placed({30000: text("NEW-5K", 15) + text("TA2290012345", 10), 32080: [0, 4321]})
    error = read(serve(registers), "--dump", path, "--debug", tmp_path / "debug.log").error
    assert "model is not known" in error and str(path) in error
    dump = json.loads(path.read_text("utf-8"))
    assert (dump["registers"]["32081"], b"NEW-5K" in words_as_text(dump)) == (4321, True)
    assert b"2290012345" not in words_as_text(dump)
    assert "> 01 0a 00 00 00 06 01 03 9c 40 00 02" in (tmp_path / "debug.log").read_text("utf-8")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_dump_that_an_editor_has_saved_again(serve, read, replay, tmp_path, encoding):
    path = tmp_path / "dump.json"
    read(serve(*maker_map("deye", STATE)), "--dump", path)
    path.write_text(path.read_text("utf-8"), encoding, newline="\r\n")
    assert replay(path)["battery_w"] == -800


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("time,power", "not an inverter's dump"),
        ('{"registers": {"1": 70000}}', "not an inverter's dump"),
        ('{"registers": {"1": 1}, "function": 6}', "not an inverter's dump"),
        ('{"registers": {', "JSON is broken"),
        ('{"format": 2}', "newer pvcem"),
    ],
)
def test_a_file_that_cannot_be_replayed(pvcem, tmp_path, content, words):
    (path := tmp_path / "dump.json").write_text(content, "utf-8")
    assert words in pvcem("inverter", "simulate", "--replay", path, "--listen", ":0").error
