"""Exports in vendors' layouts, each with its right outcome."""

import json

import pytest

from tests.host.formats.logs.forms import CASES, MADRID, codes

LISTED = json.loads((CASES / "cases.json").read_text("utf-8"))


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


@pytest.mark.parametrize("case", LISTED, ids=[case["name"] for case in LISTED])
def test_each_case_has_its_right_outcome(pvcem, case):
    outcome = pvcem(*case["args"], "--back-to-cell", 0, "--json")

    def names_it(message):
        return any(word.lower() in message.lower() for word in case["naming"])

    if outcome.status == 2:
        assert case["acceptable"] != "result", outcome.err
        assert names_it(outcome.error)
    elif case["right_w"] is None:
        assert case["acceptable"] == "warning_naming"
        assert any(names_it(warning["message"]) for warning in outcome.json["warnings"])
    else:
        assert outcome.json["devices"][0]["p_stc_w"] == pytest.approx(case["right_w"], rel=0.002)


def figures(devices):
    return {each["name"]: round(each["p_stc_w"], -1) for each in devices}


@pytest.mark.parametrize(
    ("file", "names"),
    [
        ("smartlogger-two.csv", ("INV1", "INV2")),
        ("fusionsolar-two.xlsx", ("Logger-1/INV-1", "Logger-1/INV-2")),
    ],
)
def test_devices_are_measured_apart_and_added_up_with_no_flags(pvcem, file, names):
    data = pvcem("analyse", file, "weather.csv", *MADRID, "--declared", 7000, "--json").json
    first, second = data["devices"]
    assert [first["name"], second["name"]] == list(names)
    assert [first["p_stc_w"], second["p_stc_w"]] == pytest.approx([5000, 3000], rel=0.003)
    assert data["p_stc_w"] == pytest.approx(first["p_stc_w"] + second["p_stc_w"])
    # They share one irradiance sensor and one model, so little averages out.
    added_w = first["uncertainty_w"] + second["uncertainty_w"]
    assert 0.9 * added_w < data["uncertainty_w"] <= added_w
    assert (data["verdict"], data["accepted"]) == ("pass", first["accepted"] + second["accepted"])
    alone = pvcem("analyse", file, "weather.csv", *MADRID, "--device", names[1][-5:], "--json").json
    assert (alone["p_stc_w"], len(alone["devices"])) == (second["p_stc_w"], 1)


def test_inputs_are_measured_apart(pvcem):
    files = "goodwe-sems-two-inputs.xlsx", "weather.csv"
    (device,) = pvcem("analyse", *files, *MADRID, "--json").json["devices"]
    assert figures(device["inputs"]) == {"PV1": 3000, "PV2": 2000}
    alone = pvcem("analyse", *files, *MADRID, "--device", "pv2", "--json").json
    assert figures(alone["devices"]) == {"PV2": 2000}
    assert "“PV1”, “PV2”" in pvcem("analyse", *files, *MADRID, "--device", "PV3").error


@pytest.mark.parametrize("order", [1, -1])
def test_the_result_says_what_served_and_what_was_left(pvcem, order):
    files = ["solarman.csv", "weather.csv"][::order]
    data = pvcem("analyse", *files, *MADRID, "--json").json
    inverter, weather = data["files"][::order]
    assert (round(data["p_stc_w"], -1), codes(data)) == (5000, set())
    assert (inverter["layout"], inverter["columns"]["power"]) == ("Solarman", "PV Total Power(W)")
    assert {"name": "Single Plate Ambient Temperature(℃)", "reason": "inside"} in inverter["left"]
    assert weather["columns"]["ambient"] == "Ambient temperature (°C)"
    assert "Temperature(℃): inside the inverter" in pvcem("analyse", *files, *MADRID).out


@pytest.mark.parametrize(
    "columns",
    [
        ["power=DC Power PV1(W)", "power=DC Power PV2(W)"],
        ["current=DC Current PV1", "current=DC Current PV2"],
        ["solarman.csv:ambient=none"],
        ["solarman.csv:power=#8", "weather.csv:ambient=#3"],
    ],
)
def test_columns_add_up_and_can_be_named_for_one_file(pvcem, columns):
    flags = [word for column in columns for word in ("--column", column)]
    data = pvcem("analyse", "solarman.csv", "weather.csv", *MADRID, *flags, "--json").json
    assert data["p_stc_w"] == pytest.approx(5000, rel=0.002)


def test_a_column_for_a_file_that_is_not_there(pvcem):
    error = pvcem("analyse", "clean.csv", *MADRID, "--column", r"C:\x\y.csv:power=#4").error
    assert r"C:\x\y.csv is not one of the files" in error
