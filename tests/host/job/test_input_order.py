"""Matching in order never shifts past a dead input, from a file or from a live inverter."""

from dataclasses import replace
from datetime import date

import pytest

from pvcem.job.folder import JobFolder, owner_of
from pvcem.job.input_order import Terminal, inputs_in_order
from pvcem.link.inverter.matching import in_order
from pvcem.link.inverter.reading import Input, Reading
from tests.faulty_plant import Plant

PLANT = Plant(inverters=1, inputs=4, planes=(("South", 30, 0),))


@pytest.mark.parametrize(
    ("inputs", "strings", "expected"),
    [
        ("xx.x", 4, [1, 2, 3, 4]),
        (".xxx....", 4, [1, 2, 3, 4]),
        ("xxx.....", 4, [1, 2, 3, 4]),
        ("x.x.x.x.", 4, [1, 3, 5, 7]),
        ("x...x.x.", 4, [1, 3, 5, 7]),
        # Either the second string is dead on input 2, or the third on input 5.
        ("x.x...", 3, [1]),
        ("xx..x..x", 5, [1, 2]),
        ("xx", 4, []),
        ("....", 2, []),
    ],
)
def test_a_dead_string_keeps_its_place(inputs, strings, expected):
    terminals = [Terminal(number, mark == "x") for number, mark in enumerate(inputs, 1)]
    assert inputs_in_order(terminals, [None] * strings) == expected


def test_inputs_with_two_strings_each_leave_none_for_dead():
    terminals = [Terminal(number, number < 3, 9000 * (number < 3)) for number in range(1, 5)]
    assert inputs_in_order(terminals, [5000] * 4) == []


@pytest.mark.parametrize(("volts", "expected"), [(0, [1, 2, 3, 4]), (720, [1, 2, 4, 6])])
def test_a_live_inverter(volts, expected):
    powers_w = {1: 9000, 2: 9000, 4: 9000}
    inputs = [
        Input(
            n, 600 if n in powers_w else volts * (n == 6), 15 * (n in powers_w), powers_w.get(n, 0)
        )
        for n in range(1, 7)
    ]
    job = PLANT.job()
    pairs = in_order(job, job.inverters[0], Reading(26_000, tuple(inputs)))
    assert pairs == list(zip(expected, job.arrays, strict=True))


@pytest.mark.parametrize(
    ("dead", "spare", "numbered"), [(2, 0, False), (4, 2, False), (1, 2, True)]
)
def test_an_import_logs_the_dead_string_and_leaves_out_spares(
    pvcem, tmp_path, dead, spare, numbered
):
    job = PLANT.create_job(tmp_path / "job", numbered).path
    portal, _weather = PLANT.write_day(tmp_path, date(2026, 6, 18), {dead: "dead"}, spare=spare)
    matches = pvcem("import", job, portal, *["--in-order"] * (not numbered), "--json").json[
        "matches"
    ]
    assert [(m["name"][-3:], m["to"]) for m in matches[1:]] == [
        (f"PV{n}", f"a{n}") for n in range(1, 5)
    ]
    assert sorted(map(owner_of, JobFolder.open(job).logs())) == ["a1", "a2", "a3", "a4"]


def test_an_input_with_blank_columns_keeps_its_place(pvcem, tmp_path):
    job = PLANT.create_job(tmp_path / "job").path
    portal, _weather = PLANT.write_day(tmp_path, faults={2: "dead"}, spare=2)
    portal.write_text(portal.read_text().replace(",0.0,", ",,"))
    matches = pvcem("import", job, portal, "--in-order", "--json").json["matches"]
    paired = [(m["name"][-3:], m["to"]) for m in matches[1:] if m["to"]]
    assert paired == [("PV1", "a1"), ("PV3", "a3"), ("PV4", "a4")]


def test_a_dead_inverters_strings_are_logged_but_their_inputs_are_not_remembered(pvcem, tmp_path):
    plant = replace(PLANT, inverters=2, inputs=2)
    job = plant.create_job(tmp_path / "job").path
    portal, _weather = plant.write_day(tmp_path, faults={3: "dead", 4: "dead"}, spare=2)
    pvcem("import", job, portal, "--in-order")
    arrays = pvcem("check", job, "--json").json["arrays"]
    assert [each["power"]["likely_cause"] for each in arrays] == [None, None, "dead", "dead"]
    assert [bool(each.device) for each in JobFolder.open(job).job.arrays] == [1, 1, 0, 0]
