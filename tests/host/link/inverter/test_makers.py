"""What `pvcem inverter read` makes of each kind of device."""

from dataclasses import replace

import pytest

from pvcem.link.inverter import search
from pvcem.link.inverter.known import FAMILIES
from pvcem.link.inverter.reading import rating_in
from pvcem.simulator.inverter_maps import MAPS, placed, text
from tests.host.link.inverter.support import (
    STATE,
    chain,
    codes,
    common,
    inputs,
    maker_map,
    model,
    output,
    refusal,
    trackers,
)

TWO = (("MPPT 1", 812, 4015, 3260), ("MPPT 2", 503, 3900, 1962))
TWO_READ = [(1, 401.5, 8.12, 3260), (2, 390.0, 5.03, 1962)]


@pytest.mark.parametrize("maker", sorted(MAPS.keys() - {"solaredge"}))
def test_each_family_is_found_with_no_maker_given_and_says_when_it_limits(serve, read, maker):
    family = FAMILIES.get(maker, FAMILIES["sunspec"])
    state = replace(STATE, inputs=[(412, 9.2), (398, 9.3)], ac_w=7290)
    server = serve(*maker_map(maker, state))
    data = read(server).json
    assert (data["family"], data["ac_power_w"], data["limited"]) == (family.key, 7290, False)
    assert [(*each[:3], round(each[3], -1)) for each in inputs(data)] == [
        (1, 412, 9.2, 3790),
        (2, 398, 9.3, 3700),
    ]
    assert (data["method"], data["simulated"], codes(data)) == ("dc", False, [])
    assert (data["battery_w"], data["grid_import_w"], data["export_limit_w"]) == (None,) * 3
    assert data["rated_w"] in (10_000, None)
    assert bool(data["warnings"]) is not family.confirmed
    limits = [replace(state, rated_w=7300)] if data["rated_w"] else []
    limits += [replace(state, limiting=True)] if getattr(family, "states", True) else []
    for limited in limits:
        server.map, _units, _function, server.others = maker_map(maker, limited)
        assert codes(read(server, "--maker", maker).json) == ["inverter_limiting"]


@pytest.mark.parametrize(("base", "unit"), [(40000, 126), (0, 2), (50000, 254), (40000, 42)])
def test_the_base_and_the_unit_are_found(serve, read, monkeypatch, base, unit):
    monkeypatch.setattr(search, "RARE_UNITS_S", 60)
    data = read(serve(chain(common(), output(), trackers(*TWO), base=base), [unit])).json
    assert (data["unit"], inputs(data)) == (unit, TWO_READ)


def test_float_models_with_a_batterys_flows_among_the_inputs(serve, read):
    flows = (("StCha 3", 0, 4100, 0), ("StDisCha 4", 500, 4100, 2050))
    registers = chain(
        common("Fronius", "Symo GEN24 10.0"),
        model(113, W=7100.5, DCW=7272.0, St=4),
        trackers(*TWO, *flows),
        model(124, WChaMax=10240, ChaState=5500, ChaState_SF=-2),
    )
    data = read(serve(registers)).json
    assert (data["maker"], data["ac_power_w"], inputs(data)) == ("Fronius", 7100.5, TWO_READ)
    assert (data["battery_w"], data["battery_soc_percent"], codes(data)) == (-2050, 55, [])


@pytest.mark.parametrize(
    "models",
    [
        [common("Fronius", "Symo Hybrid 5.0-3-S"), output(), trackers(*TWO)],
        [common("KOSTAL"), output(), trackers(*TWO), model(802, SoC=60, V=3905, V_SF=-1)],
    ],
)
def test_a_battery_that_is_not_named_as_one(serve, read, models):
    assert inputs(read(serve(chain(*models))).json) == TWO_READ[:1]


def test_a_dc_total_that_includes_a_battery_is_not_an_input(serve, read):
    total = output(DCW=5200, DCW_SF=0, DCV=400, DCV_SF=0, DCA=13, DCA_SF=0)
    assert inputs(read(serve(chain(common(), total))).json) == [(1, 400, 13, 5200)]
    data = read(serve(chain(common(), total, model(124, ChaState=50)))).json
    assert (inputs(data), codes(data)) == ([], ["no_inputs", "battery_flows"])


@pytest.mark.parametrize(("state", "limited"), [(3, False), (4, True)])
def test_the_700_series_counts_its_states_from_zero_and_types_its_ports(
    serve, read, state, limited
):
    ports = [
        {"PrtTyp": 1, "DCA": -1000, "DCV": 4000, "DCW": -400},
        {"PrtTyp": 0, "DCA": 812, "DCV": 4015, "DCW": 326},
    ]
    registers = chain(
        common(),
        model(701, InvSt=state, W=-85, W_SF=1),
        model(702, WMaxRtg=760, W_SF=1),
        model(714, NPrt=2, DCA_SF=-2, DCV_SF=-1, DCW_SF=1, Prt=ports),
    )
    data = read(serve(registers)).json
    assert (data["ac_power_w"], data["rated_w"], data["limited"]) == (-850, 7600, limited)
    assert inputs(data) == [(2, 401.5, 8.12, 3260)]


@pytest.mark.parametrize(
    ("percent", "enabled", "limited"),
    [(50, 1, True), (50, 0, False), (80, 1, False), (0, 1, False)],
)
def test_a_set_limit_counts_only_when_the_power_is_held_to_it(
    serve, read, percent, enabled, limited
):
    rating = model(120, WRtg=10_000, WRtg_SF=0)
    controls = model(123, WMaxLimPct=percent, WMaxLimPct_SF=0, WMaxLim_Ena=enabled)
    assert read(serve(chain(common(), output(), rating, controls))).json["limited"] is limited


@pytest.mark.parametrize(
    ("settings", "limited_by"),
    [
        ([model(121, WMax=500, WMax_SF=1)], "setting"),
        ([model(121, WMax=700, WMax_SF=1)], None),
        ([model(704, WMaxLimPctEna=1, WMaxLimPct=500, WMaxLimPct_SF=-1)], "setting"),
        (
            [
                model(702, WMax=8000, W_SF=0),
                model(123, WMaxLim_Ena=1, WMaxLimPct=625, WMaxLimPct_SF=-1),
            ],
            "setting",
        ),
    ],
)
def test_a_highest_power_that_was_set_below_the_rating(serve, read, settings, limited_by):
    data = read(serve(chain(common(), output(), model(120, WRtg=10, WRtg_SF=3), *settings))).json
    assert (data["rated_w"], data["limited_by"]) == (10_000, limited_by)


@pytest.mark.parametrize(
    ("models", "expected"),
    [
        ([trackers(*TWO), output(), common()], TWO_READ),
        ([common(), output(), trackers(*TWO, DCW_SF=None)], TWO_READ),
        ([common(), output(), trackers(*((*each[:3], 0) for each in TWO))], TWO_READ),
        ([common(), output(), trackers(TWO[0], DCA_SF=None)], [(1, 401.5, None, 3260)]),
        ([common(), output(DCW=5200, DCW_SF=0), trackers(("", 0, 0, 0))], [(1, None, None, 5200)]),
    ],
)
def test_models_out_of_order_and_points_left_out(serve, read, models, expected):
    assert inputs(read(serve(chain(*models))).json) == expected


@pytest.mark.parametrize(
    "models",
    [[model(103), trackers(("", None, None, None))], [output(0, 2), trackers(("", 0, 0, 0))]],
)
def test_sentinels_or_zeros_at_night(serve, read, models):
    data = read(serve(chain(common(), *models))).json
    assert not data["ac_power_w"]
    assert (inputs(data), data["limited"], codes(data)) == ([], False, ["inverter_asleep"])


@pytest.mark.parametrize("end", [(), (0xFFFF,), (0, 0), (64001, 0) * 5000, (64001, 65535)])
def test_a_chain_that_stops_short_or_never_ends(serve, read, end):
    short_common = [1, 65, *common()[2:-1]]
    server = serve(chain(short_common, [64110, 3, 1, 2, 3], output(), trackers(*TWO), end=end))
    assert inputs(read(server).json) == TWO_READ
    assert len(server.requests) < 150


def test_other_devices_in_the_chain_and_at_other_units_are_passed_over(serve, read):
    meter = [common("Meters", serial="M1"), model(203, W=99, W_SF=0)]
    units = {1: chain(*meter), 2: chain(common("Gateway"), common(), output(), *meter)}
    data = read(serve(None, units)).json
    assert (data["unit"], data["maker"], data["serial"], data["ac_power_w"]) == (
        2,
        "Acme",
        "SN1",
        5000,
    )


def test_holes_in_the_map_and_a_device_that_takes_only_short_requests(serve, read):
    registers = chain(common(), output(), trackers(*TWO * 8))
    for address in (*range(40103, 40108), 40144, 40145):
        del registers[address]
    server = serve(registers)
    server.spoil = lambda reply: reply if len(reply) < 70 else reply[:4] + b"\0\3\1\x83\3"
    assert [each[1:] for each in inputs(read(server).json)] == [each[1:] for each in TWO_READ] * 8


@pytest.mark.parametrize("way", ["hangs up", "cuts it short", "refuses"])
def test_a_gateway_that_cannot_take_a_long_request(serve, read, way):
    server = serve(chain(common(), output(), trackers(*TWO * 4)))
    spoil = {
        "hangs up": lambda reply: server.hang_up() or b"",
        "cuts it short": lambda reply: reply[:4] + b"\0\x43\1\3\x40" + reply[9:73],
        "refuses": lambda reply: refusal(reply, 3),
    }[way]
    most = 10 if way == "refuses" else 32
    server.spoil = lambda reply: reply if len(reply) <= 9 + 2 * most else spoil(reply)
    data = read(server).json
    assert (data["serial"], inputs(data)[:2], len(data["inputs"])) == ("SN1", TWO_READ, 8)


def test_a_scale_factor_that_changes_between_two_requests(serve, read):
    def plant(scale):
        block = ("PV", 8 * 10**-scale, 4000, 3200)
        return chain(common(), output(), trackers(*[block] * 12, DCA_SF=scale))

    before, after = plant(-2), plant(-3)
    server = serve(before)
    read(server)
    count = len(server.requests)
    for moment in range(count - 6, count):
        server.requests.clear()
        server.map = lambda moment=moment: before if len(server.requests) <= moment else after
        assert {each["current_a"] for each in read(server).json["inputs"]} == {8}


def test_behind_optimisers_only_the_ac_serves(serve, read):
    huawei, units, *_rest = maker_map("huawei")
    for server in (serve(*maker_map("solaredge")), serve(huawei | {37200: 20}, units)):
        data = read(server).json
        assert (data["ac_power_w"], data["rated_w"], data["method"]) == (7300, 10_000, "ac")
        assert (inputs(data), codes(data)) == ([], ["optimisers"])


def test_sungrows_words_come_low_first_and_trackers_may_be_missing(serve, read):
    spans = {4989: [*text("A2231234567", 10), 0x2C06, 1100], 5010: [6000, 1500, 0xFFFF, 0xFFFF]}
    spans |= {5030: [0x5F90, 0x0001], 5037: [0x8200]}
    data = read(serve(placed(spans), function=4)).json
    assert (data["maker"], data["ac_power_w"], data["limited_by"]) == ("Sungrow", 90_000, "setting")
    assert inputs(data) == [(1, 600, 150, 90_000)]


def test_sungrows_ninth_tracker_lies_apart(serve, read):
    spans = {4989: [*text("A2231234567", 10), 0x2C06, 1100], 5030: [9000, 0], 5129: [6100, 150]}
    data = read(serve(placed(spans), function=4)).json
    assert (data["model"], inputs(data)) == ("SG110CX", [(9, 610, 15, 9150)])


def test_a_sungrow_hybrid_has_its_ac_and_its_battery_elsewhere(serve, read):
    spans = {4989: [*text("A2231234567", 10), 0x0E03, 100], 5010: [6000, 100], 5030: [0, 0]}
    flows = {13000: [0b11], 13021: [2000], 13033: [3800, 0]}
    data = read(serve(placed(spans | flows), function=4)).json
    assert (data["model"], data["ac_power_w"], data["battery_w"]) == ("SH10RT", 3800, 2000)


def test_huawei_gets_its_rests_and_short_requests(serve, read, no_pauses):
    server = serve(*maker_map("huawei", replace(STATE, inputs=[(600, 1)] * 24)))
    assert len(read(server, "--maker", "Huawei").json["inputs"]) == 24
    assert no_pauses == [1.0] + [0.05] * len(server.requests)
    assert max(int.from_bytes(request[3:]) for _unit, request in server.requests) <= 64


def test_a_devices_text_cannot_act_on_a_terminal(serve, pvcem):
    server = serve(chain(common("A\x1b[2J\x07", "[b]X\n{0}", "=1+1"), output()))
    out = pvcem("inverter", "read", "--address", server.address).out
    assert out.startswith("A[2J [b]X{0} · =1+1 · Modbus unit 1\n")


@pytest.mark.parametrize(
    ("name", "rated_w"),
    [
        ("GW5000-MS", 5000),
        ("GW29K9-DT", 29_900),
        ("SE33.3K", 33_300),
        ("SE17K-RW0", 17_000),
        ("X", None),
    ],
)
def test_the_rating_in_a_models_name(name, rated_w):
    patterns = FAMILIES["goodwe"].nameplate.rating_in_model, FAMILIES["solaredge"].rating_in_model
    assert rating_in(patterns[name.startswith("SE")], name) == rated_w
