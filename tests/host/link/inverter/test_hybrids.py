"""Batteries, meters and limits. The registers are placed by hand, not by the families' maps."""

import struct
from dataclasses import replace

import pytest

from pvcem.link.inverter.known import FAMILIES
from pvcem.simulator.inverter_maps import placed, text
from tests.host.link.inverter.support import (
    STATE,
    chain,
    codes,
    common,
    inputs,
    maker_map,
    model,
    output,
    trackers,
)

HYBRIDS = [key for key, each in FAMILIES.items() if getattr(each, "extras", None)]
HYBRIDS = [key for key in HYBRIDS if FAMILIES[key].extras.batteries] + ["fronius"]


def pair(value, kind="i"):
    return list(struct.unpack(">2H", struct.pack(">" + kind, value)))


def low(value, kind="i"):
    return pair(value, kind)[::-1]


def house(data):
    return data["battery_w"], data["battery_soc_percent"], data["grid_import_w"]


HUAWEI = {
    30000: text("SUN2000-3KTL-L1", 15) + text("HV2150000001", 10),
    30071: [1, 1, *pair(3000), *pair(3300)],
    32016: [3100, 1000],
    32080: pair(3020),
    32089: [0x0200],
}
SUNGROW = {
    4989: [*text("A2231234567", 10), 0x0E22, 80],
    5010: [4000, 50, 401, 0],
    12999: [0, 0b101],
    13007: low(2900) + low(-450),
    13021: [500, 655],
    13033: low(2450),
}
GOODWE = {
    35001: [5000, 1, *text("95000EHU000W0001", 8), *text("GW5000-EH", 5)],
    35103: [4000, 50, 0, 2000],
    35138: [2450, 0, -450],
    35182: [*pair(500), 2],
    37007: [65],
}
# Each has 400 V and 5 A at its first input, 2450 W of AC, a battery at 65 % that gives 500 W,
# and 450 W coming from the grid. The holding registers of those that use function 4 come last.
BY_HAND = {
    "goodwe-et": (247, 3, GOODWE),
    "sungrow-sh": (1, 4, SUNGROW | {13021: [500, 650]}),
    "huawei": (
        *(1, 3),
        HUAWEI
        | {32016: [4000, 500], 32080: pair(2450), 37113: pair(-450)}
        | {37760: [650], 37765: pair(-500)},
    ),
    "deye-lp3": (
        *(1, 3),
        {0: [5, 1, 0, *text("2301234567", 5)], 588: [65, 0, 500], 625: [450], 636: [2450]}
        | {672: [2000, 0, 0, 0, 4000, 50]},
    ),
    "deye-hp3": (
        *(1, 3),
        {0: [0x0600, 1, 0, *text("2301234567", 5)], 588: [65, 0, 50], 625: [450], 636: [2450]}
        | {672: [200, 0, 0, 0, 4000, 50]},
    ),
    "solis": (
        *(1, 4),
        {33004: text("110F0220A0001", 8), 33049: [4000, 50], 33079: pair(2450), 33135: [1]}
        | {33139: [65], 33149: pair(500), 33263: pair(-450)},
    ),
    "growatt": (
        *(1, 4),
        {3: [4000, 50, *pair(20000)], 35: pair(24500), 1009: [*pair(5000), 0, 0, 0, 65]}
        | {1021: pair(4500), 1029: [0, 0]},
        {23: text("RAA1234567", 5)},
    ),
    "growatt-min": (
        *(1, 4),
        {3003: [4000, 50, *pair(20000)], 3023: pair(24500), 3041: [*pair(4500), 0, 0]}
        | {3171: [65], 3178: [*pair(5000), 0, 0]},
        {3001: text("SMN0123456", 8)},
    ),
    "solax": (
        *(1, 4),
        {2: [2450, 4000, 0, 50], 10: [2000], 22: [-500], 28: [65], 70: low(-450)},
        {0: text("H34A10H1234567", 7)},
    ),
    "fox": (
        *(247, 3),
        {30000: text("H1-5.0-E", 15), 31000: [4000, 50, 2000], 31008: [2450], 31014: [-450]}
        | {31022: [500, 0, 65]},
    ),
    "fox-h3": (
        *(247, 3),
        {30000: text("H3-10.0-E", 15), 31000: [4000, 50, 2000], 31012: [800, 800, 850]}
        | {31026: [-100, -150, -200], 31036: [500, 0, 65]},
    ),
    "saj": (
        *(1, 3),
        {0x8F03: text("H2S2602J2119E01121", 10), 0x406F: [6500, 0, 4000, 500, 2000]}
        | {0x40A6: [500], 0x40A9: [2450], 0x40AD: [450]},
    ),
    "ingeteam": (1, 4, {19: [500, 65], 31: [400, 500, 2000], 37: [2450], 71: [450]}),
}


@pytest.mark.parametrize("key", BY_HAND)
def test_each_hybrids_addresses_scales_and_signs(serve, read, key):
    unit, function, spans, *holding = BY_HAND[key]
    others = {(unit, 3): placed(holding[0])} if holding else {}
    data = read(serve(placed(spans), [unit], function, others)).json
    assert (data["family"], data["kind"], data["ac_power_w"]) == (key, "hybrid", 2450)
    assert (inputs(data), house(data), codes(data)) == ([(1, 400, 5, 2000)], (-500, 65, 450), [])


@pytest.mark.parametrize("key", HYBRIDS)
def test_each_simulated_hybrid_charges_and_then_is_held_by_its_meter(serve, read, key):
    state = replace(STATE, battery_w=3000, battery_soc_percent=60, grid_import_w=-30)
    server = serve(*maker_map(key, replace(state, export_limit_w=0)))
    data = read(server, "--maker", key).json
    assert (house(data), data["limited"]) == ((3000, 60, -30), False)
    full = replace(state, battery_w=0, battery_soc_percent=100, export_limit_w=0)
    server.map, _units, _function, server.others = maker_map(key, full)
    assert read(server, "--maker", key).json["limited_by"] == "export"


@pytest.mark.parametrize(
    ("changes", "limited_by"),
    [
        # Above its rating, and under its maximum.
        ({}, None),
        ({32016: [3400, 1000], 32080: pair(3300)}, "rating"),
        ({32016: [4400, 1000], 32080: pair(3300), 37760: [500], 37765: pair(1000)}, None),
        ({47415: [5], 37113: [0, 0], 37760: [1000], 37765: [0, 0]}, "export"),
        ({47415: [5], 37113: pair(-900), 37760: [1000], 37765: [0, 0]}, None),
        ({47415: [6, *pair(2000)], 37113: pair(1990)}, "export"),
        ({47415: [6, *pair(2000)], 37113: pair(900)}, None),
        ({47415: [7, 0, 0, 500], 37113: pair(1650)}, "export"),
        ({47415: [0, 0, 0, 500], 37113: pair(1650)}, None),
        # With no meter fitted, its power reads 0.
        ({37100: [0], 37113: [0, 0], 37760: [1000], 37765: [0, 0]}, None),
    ],
)
def test_a_huaweis_limit_counts_only_when_it_bites(serve, read, changes, limited_by):
    data = read(serve(placed(HUAWEI | changes))).json
    assert data["limited_by"] == limited_by
    assert codes(data) == (["inverter_limiting"] if limited_by else [])


@pytest.mark.parametrize(("state", "limited"), [(0x8100, True), (0x0080, True), (0x8200, False)])
def test_a_sungrow_hybrids_state_name_and_empty_input(serve, read, state, limited):
    data = read(serve(placed(SUNGROW | {12999: [state, 0b011]}), function=4)).json
    assert (data["model"], data["limited"], data["battery_w"]) == ("SH8T", limited, 500)
    assert data["input_numbers"] == [1]


@pytest.mark.parametrize(("rated_w", "grid_w"), [(8000, -123), (16_000, -1230)])
def test_deyes_largest_single_phase_model_counts_the_grid_in_tens(serve, read, rated_w, grid_w):
    spans = {0: [3, 1, 0, *text("2301234567", 5)], 16: low(rated_w * 10), 109: [4000, 50]}
    spans |= {169: [-123], 175: [1950], 186: [2000]}
    assert read(serve(placed(spans))).json["grid_import_w"] == grid_w


def test_all_of_solaredges_batteries_count_and_its_meter_follows_it_in_the_chain(serve, read):
    meter = common("WattNode", serial="M1"), model(203, W=1234, W_SF=0)
    registers = chain(common("SolarEdge", "SE10000H"), output(9490), *meter)
    for offset, power_w, percent, size_wh in ((0, 0, 100, 5000), (256, -3000, 40, 10_000)):
        figures = {57716: power_w, 57732: percent, 57666: size_wh}
        registers |= placed({at + offset: low(value, "f") for at, value in figures.items()})
    assert house(read(serve(registers)).json) == (-3000, 60, -1234)


def test_a_gen24s_battery_is_its_last_two_inputs_and_its_meter_is_another_unit(serve, read):
    blocks = [("MPPT 1", 500, 4000, 2000), ("MPPT 2", 500, 4000, 2000)]
    blocks += [("MPPT 3", 250, 4000, 1000), ("MPPT 4", 0, 4000, 0)]
    storage = model(124, ChaState=4250, ChaState_SF=-2)
    gen24 = chain(common("Fronius", "Primo GEN24 5.0"), output(2900), trackers(*blocks), storage)
    meter = chain(common("Fronius", "Smart Meter"), model(213, W=-700.0))
    data = read(serve(None, {1: gen24, 200: meter})).json
    assert (data["input_numbers"], house(data), codes(data)) == ([1, 2], (1000, 42.5, -700), [])


@pytest.mark.parametrize(("bits", "limited_by"), [(1 << 2, None), (1 << 2 | 1, "heat")])
def test_goodwes_reactive_bit_and_its_rating_from_the_serial(serve, read, bits, limited_by):
    spans = {30004: text("5010KMSC000W0001", 8), 30103: [4000, 50], 30127: pair(1950)}
    data = read(serve(placed(spans | {30165: pair(bits)}), [127])).json
    assert (data["rated_w"], data["limited_by"]) == (10_000, limited_by)


def test_a_goodwe_hybrid_whose_dongle_gives_every_frames_length_as_six(serve, read):
    server = serve(placed(GOODWE), [247])
    server.spoil = lambda reply: reply[:4] + b"\0\6" + reply[6:]
    assert read(server, "--maker", "goodwe").json["model"] == "GW5000-EH"


@pytest.mark.parametrize("ac_w", [302, 30_200])
def test_an_unconfirmed_map_whose_figures_do_not_add_up(serve, read, ac_w):
    data = read(serve(placed(HUAWEI | {32080: pair(ac_w)}))).json
    found = [each["code"] for each in data["warnings"]]
    assert (data["confirmed"], found) == (False, ["inverter_unbalanced", "unconfirmed_map"])


def test_numbers_that_do_not_add_up_are_not_taken_for_a_family_with_no_name(serve, read):
    registers = {address: 7 * address for address in range(4000)}
    assert "model is not known" in read(serve(registers, function=4)).error


def test_the_battery_and_the_grid_in_words(serve, pvcem):
    out = pvcem("inverter", "read", "--address", serve(placed(GOODWE), [247]).address).out
    assert "Battery: 65 %, discharging at 500 W\nGrid: importing 450 W\n" in out
