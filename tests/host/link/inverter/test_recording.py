"""Inverters as a source of the recorder, and `pvcem log`."""

from dataclasses import replace
from threading import Event

import pytest

from pvcem.core.row import TYPED, WITHDRAWN, Row
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Array, Inverter, Plane
from pvcem.link.inverter.matching import in_order
from pvcem.link.inverter.method import Method
from pvcem.link.inverter.reading import Identity, Input, Reading
from pvcem.link.sharing import by_log
from tests.firmware.rig import NOON_S
from tests.host.link.inverter.support import (
    STATE,
    chain,
    common,
    maker_map,
    output,
    refusal,
    trackers,
)
from tests.host.link.support import logged, until


@pytest.fixture
def server(serve):
    return serve(*maker_map("sunspec"))


@pytest.fixture
def plant(folder, server):
    """Two strings on one plane, on the two inputs of one inverter."""
    folder.job.arrays[0].input = 1
    folder.add(Array(input=2))
    folder.job.inverters[0].address = server.address
    folder.save()
    return folder


def test_each_input_reaches_its_strings_log_once_a_second(plant, start, server):
    run = start(plant)
    server.map = maker_map("sunspec", replace(STATE, limiting=True))[0]
    run.step()
    assert run.column("a1", "time") == [NOON_S, NOON_S + 1]
    row = logged(plant, "a2")[0]
    names = ("source", "voltage_v", "current_a", "inverter_ac_w", "current_step_a", "simulated")
    assert [row[name] for name in names] == [
        *("inverter-SN1234567890", "398.7", "9.3", "7300", "0.01", "0")
    ]
    assert (run.column("a2", "limited"), run.codes) == (["0", "1"], ["inverter_limiting"])
    assert [row.power_w for row in run.recorder.drain()] == [3793, 3793]


def test_only_the_plane_in_hand_is_logged_and_nothing_while_paused(plant, start):
    plant.job.arrays[1].plane_id = plant.add(Plane()).id
    run = start(plant)
    run.recorder.pause()
    run.recorder.select_array("a2")
    run.step(2)
    assert run.status.rows["a2"].time == NOON_S + 2
    run.recorder.pause(False)
    run.step()
    assert (run.column("a1", "time"), run.column("a2", "time")) == ([NOON_S], [NOON_S + 3])


def test_a_boards_sun_goes_once_to_the_plane_and_its_clamp_to_the_array(plant, rig, connect):
    recorder = connect("a2", plant)
    rig.run(2)
    until(lambda: len(logged(plant, "p1")) == 2)
    rig.bench.clamp_sense = 0
    rig.run(2)
    until(lambda: len(logged(plant, "p1")) == 4)
    assert recorder.settle(30)
    assert all(row["irradiance_w_m2"] and not row["clamp_mv"] for row in logged(plant, "p1"))
    clamp = [row for row in logged(plant, "a2") if row["source"] == "sim-1-clamp"]
    assert [(bool(row["current_a"]), row["cell_mv"]) for row in clamp] == [(True, "")] * 2
    assert {row["source"] for row in logged(plant, "a1")} == {"inverter-SN1234567890"}


def test_a_fault_of_the_clamp_does_not_spoil_the_planes_sun(plant):
    row = Row(1, "pico-1", 900, current_a=8, flags="voltage:open_loop ambient:missing")
    logs = by_log(plant.job, "a2", [row])
    flags = {owner_id: rows[0].flags for owner_id, rows in logs.items()}
    assert flags == {"a2": "voltage:open_loop", "p1": "ambient:missing"}


def test_typed_sun_is_the_planes_and_is_withdrawn_there(plant, start):
    run = start(plant)
    sun = Row(NOON_S, TYPED, 900, 25)
    run.recorder.add(sun)
    run.recorder.add(replace(sun, power_w=4000))
    run.step(0)
    plant.job.inverters[0].address = ""
    run.recorder.job_changed()
    run.recorder.add(replace(sun, flags=WITHDRAWN))
    run.step(0)
    assert run.column("p1", "flags") == ["", WITHDRAWN]
    assert sorted(run.column("a1")) == ["3793", "4000"]


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda server, reply: server.hang_up() or b"", "inverter_dropped"),
        (lambda server, reply: refusal(reply, 6), "inverter_busy"),
        (lambda server, reply: refusal(reply, 11), "inverter_silent"),
        (lambda server, reply: reply[:4] + b"\0\5" + reply[6:8] + b"\2\0\0", "inverter_nonsense"),
    ],
)
def test_it_comes_back_by_itself_after_a_fault(plant, start, server, spoil, code):
    run = start(plant)
    server.spoil = lambda reply: spoil(server, reply)
    run.now_s += 1
    until(lambda: run.codes == [code])
    assert not run.recorder.status().connected
    server.spoil = bytes
    until(lambda: run.status.connected)
    run.step()
    assert run.column("a1", "time") == [NOON_S, NOON_S + 1, NOON_S + 2]


@pytest.mark.parametrize(
    ("amperes", "code", "words"),
    [
        (9, "inverter_dropped", "while it was producing"),
        (0.02, "inverter_dusk", "lack of sun"),
    ],
)
def test_a_lost_link_is_told_from_dusk(plant, start, server, amperes, code, words):
    server.map = maker_map("sunspec", replace(STATE, inputs=[(400, amperes)] * 2))[0]
    run = start(plant)
    server.spoil = lambda reply: server.hang_up() or b""
    run.now_s += 1
    until(lambda: run.codes == [code])
    assert words in run.status.problem.message


def test_a_hybrid_logs_its_inputs_battery_and_meter_and_fills_in_the_job(pvcem, plant, server):
    state = replace(STATE, battery_w=2500, battery_soc_percent=61, grid_import_w=-20)
    server.map = maker_map("huawei", replace(state, export_limit_w=0))[0] | {37759: 10_000}
    pvcem("log", plant.path, "--samples", 1)
    names = ("power_w", "battery_w", "battery_soc_percent", "grid_import_w", "export_limit_w")
    assert [float(logged(plant, "a1")[0][name]) for name in names] == [3793, 2500, 61, -20, 0]
    part = JobFolder.open(plant.path).job.inverters[0]
    assert (part.kind, part.battery_kwh, part.export_limit_w) == ("hybrid", 10, 0)


def test_an_unconfirmed_maps_readings_count_only_while_they_add_up(plant, start, server):
    server.map = maker_map("huawei")[0]
    run = start(plant)
    server.map = maker_map("huawei", replace(STATE, ac_w=730))[0]
    run.step()
    assert run.column("a1", "flags") == ["", "inverter:figures"]


@pytest.mark.parametrize(
    ("found", "count", "expected"),
    [
        ([(400, 9), (0, 0), (400, 9)], 3, [1, 2, 3]),
        ([(400, 9), (480, 0), (400, 9), (0, 0)], 3, [1, 2, 3]),
        ([(400, 9), (480, 0), (400, 9), (400, 9)], 3, [1, 2, 3]),
        ([(0, 0), (400, 9), (400, 9), (0, 0)], 3, [1, 2, 3]),
        ([(400, 9), (400, 0), (390, 9), (390, 0)], 2, [1, 3]),
        ([(400, 9), (0, 0), (400, 9)], 5, [1]),
    ],
)
def test_matching_in_order_never_shifts_past_a_dead_input(folder, found, count, expected):
    folder.add_arrays(Array(), count - 1)
    each = tuple(Input(n, volts, amps, volts * amps) for n, (volts, amps) in enumerate(found, 1))
    pairs = in_order(folder.job, folder.job.inverters[0], Reading(7000, each))
    assert [number for number, _array in pairs] == expected


def test_a_dead_string_on_a_producing_inverter_is_not_blamed_on_the_inverter(
    pvcem, plant, start, server
):
    server.map = maker_map("sunspec", replace(STATE, inputs=[(400, 9), (0, 0)]))[0]
    plant.job.site.latitude_deg, plant.job.site.longitude_deg = 40.4, -3.7
    for array in plant.job.arrays:
        array.declared_w = 4400
    plant.save()
    run = start(plant)
    for _second in range(12):
        run.recorder.add(Row(run.now_s, "pico-1", 900, 25))
        run.step()
    out = pvcem("check", plant.path).out
    assert "Switch the inverter on" not in out and "fuse, DC switch" in out
    assert run.codes == []


def test_a_slow_reply_is_logged_and_holds_up_neither_the_others_nor_the_end(
    plant, start, server, serve
):
    other = serve(*maker_map("huawei", replace(STATE, serial="OTHER")))
    plant.job.arrays[1].inverter_id = plant.add(Inverter(address=other.address)).id
    run, asked, answer = start(plant), Event(), Event()
    server.spoil = lambda reply: asked.set() or (answer.wait(30) and reply)
    run.now_s += 1
    assert asked.wait(30)
    run.now_s += 10
    until(lambda: NOON_S + 11 in run.column("a2", "time"))
    answer.set()
    until(lambda: NOON_S + 6 in run.column("a1", "time"))
    run.step()
    answer.clear()
    asked.clear()
    run.now_s += 1
    assert asked.wait(30)
    run.recorder.stop()
    assert run.status.connected
    answer.set()


def test_models_that_move_are_found_again(plant, start, server):
    run = start(plant)
    server.map = maker_map("sunspec-float")[0]
    run.now_s += 1
    until(lambda: run.status.polls == 2)
    run.step(0)
    assert run.column("a1") == ["3793", "3793"]


def test_another_inverter_at_the_address_is_not_logged(plant, start, server):
    run = start(plant)
    server.map = maker_map("sunspec", replace(STATE, serial="SWAPPED"))[0]
    server.hang_up()
    run.now_s += 1
    until(lambda: run.codes == ["other_serial"])
    run.step()
    assert len(run.column("a1")) == 1


def test_two_inverters_on_one_bus_and_one_named_twice(plant, start, server):
    second = maker_map("sunspec", replace(STATE, serial="SECOND", inputs=[(1, 1), (500, 2)]))[0]
    server.units = {1: server.map, 2: second}
    plant.job.arrays[1].inverter_id = plant.add(Inverter(address=server.address)).id
    run = start(plant)
    assert (run.column("a1"), run.column("a2")) == (["3793"], ["1000"])
    assert run.codes == ["inputs_free"]
    plant.job.inverters[1].unit = 1
    run.recorder.job_changed()
    run.step()
    assert (run.column("a2"), run.codes) == (["1000"], ["inputs_free", "inverter_twice"])


@pytest.mark.parametrize(
    ("inputs", "code", "count"),
    [((1, None), "unmatched", 1), ((2, 2), "input_twice", 0), ((1, 7), "no_such_input", 1)],
)
def test_a_string_with_no_input_of_its_own_is_not_measured(plant, start, inputs, code, count):
    plant.job.arrays[0].input, plant.job.arrays[1].input = inputs
    run = start(plant)
    assert (run.codes, len(plant.logs())) == ([code], count)


def test_an_only_array_takes_the_sum_of_the_inputs(folder, start, server):
    folder.job.inverters[0].address = server.address
    run = start(folder)
    assert (run.column("a1"), run.codes) == (["7501"], ["inputs_added"])


def test_the_sum_leaves_out_an_empty_input_and_a_battery_on_a_port_of_its_own(
    folder, start, server
):
    state = replace(STATE, ac_w=9000, inputs=[(400, 9), (400, 0), (400, 8)])
    server.map = maker_map("huawei", state)[0] | {37765: 0xFFFF, 37766: 0x10000 - 2500}
    folder.job.inverters[0].address = server.address
    run = start(folder)
    assert (run.column("a1"), run.column("a1", "current_a")) == (["6800"], ["17.0"])


def test_inputs_that_cannot_explain_the_ac_are_not_added_up(folder, start, server):
    server.map = maker_map("sunspec", replace(STATE, ac_w=8200))[0]
    folder.job.inverters[0].address = server.address
    assert (start(folder).codes, folder.logs()) == (["inputs_short"], [])


def test_matching_in_order_leaves_an_only_array_on_all_the_inputs(pvcem, folder, server):
    pvcem("log", folder.path, "--inverter", server.address, "--match", "--samples", 1)
    assert [row["power_w"] for row in logged(folder, "a1")] == ["7501"]


def test_a_power_that_is_not_volts_times_amperes_does_not_count(plant, start, server):
    server.map = chain(common(), output(), trackers(("", 800, 4000, 320), ("", 800, 4000, 3150)))
    run = start(plant)
    assert (run.column("a1", "flags"), run.column("a2", "flags")) == (["inverter:figures"], [""])
    assert run.codes == ["inverter_figures"]


def test_ac_goes_to_the_inverters_log_or_to_its_only_array_but_not_with_a_battery(
    plant, start, server
):
    server.map = maker_map("solaredge")[0] | {57716: 0, 57717: 0}
    run = start(plant)
    assert (run.column("i1", "ac_power_w"), run.codes) == (["7300"], ["optimisers"])
    del plant.job.arrays[1]
    run.recorder.job_changed()
    run.step()
    # 1000 W into the battery.
    server.map = server.map | {57717: 0x447A}
    run.step()
    assert (run.column("a1", "ac_power_w"), run.column("a1")) == (["7300"], [""])
    assert run.codes == ["optimisers", "battery_flows"]
    # Once the job knows of the optimisers, the check adds the battery's power to the AC.
    plant.job.inverters[0].kind = "optimisers"
    run.recorder.job_changed()
    run.step()
    assert (run.column("a1", "battery_w")[-1], run.codes) == ("1000.0", ["optimisers"])


@pytest.mark.parametrize(
    ("efficiency", "total", "why"),
    [
        (lambda n: 1, False, "dc_calculated"),
        (lambda n: 0.985, True, "dc_calculated"),
        (lambda n: 0.985, False, ""),
        (lambda n: 0.975 + 0.001 * (n % 2), True, ""),
    ],
)
def test_dc_that_only_follows_the_ac(efficiency, total, why):
    method, identity = Method(), Identity("", "", "")
    for n in range(10):
        dc = Input(1, 400, 10, (4000 + 30 * n) / efficiency(n))
        found = method.why_ac(identity, Reading(4000 + 30 * n, (dc,), dc_total=total))
    assert found == why


def test_the_log_command_says_what_to_add_until_it_can_log(pvcem, folder, serve):
    servers = [
        serve(*maker_map(m, replace(STATE, serial=m.upper()))) for m in ("huawei", "sungrow")
    ]
    folder.add(Array())
    folder.add_arrays(Array(inverter_id=folder.add(Inverter()).id), 2)
    folder.save()
    command = ["log", folder.path, "--samples", 1, "--json"]
    first, second = (["--inverter", server.address] for server in servers)
    assert "like i1=127.0.0.1" in pvcem(*command, *first).error
    assert "--match" in pvcem(*command, *first, *second).error
    data = pvcem(*command, *first, *second, "--match").json
    assert data["logs"] == dict.fromkeys(("a1", "a2", "a3", "a4"), 1)
    assert {each["code"] for each in data["warnings"]} == {"matched", "no_board", "unconfirmed_map"}
    job = JobFolder.open(folder.path).job
    found = [(each.model, each.serial, each.rated_w) for each in job.inverters]
    assert found == [
        ("Huawei SUN2000-10KTL", "HUAWEI", 10_000),
        ("Sungrow SG15RT", "SUNGROW", 10_000),
    ]

    servers[1].map = maker_map("sungrow", replace(STATE, serial="SPARE"))[0]
    assert "SPARE, not SUNGROW" in pvcem(*command).error
    assert pvcem(*command, "--new-serial").json["inverters"] == ["HUAWEI", "SPARE"]


def test_the_log_command_asks_which_plane_has_the_cell(pvcem, plant):
    plant.job.arrays[1].plane_id = plant.add(Plane(name="West")).id
    plant.save()
    assert "--plane" in pvcem("log", plant.path, "--samples", 1).error
    out = pvcem("log", plant.path, "--samples", 1, "--plane", "west").out
    assert "Only the strings on “West”" in out
    assert [path.name[:2] for path in plant.logs()] == ["a2"]
