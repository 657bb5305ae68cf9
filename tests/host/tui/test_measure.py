"""The live screen, against the real firmware on the simulated board."""

import csv
from dataclasses import replace

import pytest

from pvcem import api
from pvcem.checks.job import check_job
from pvcem.job.folder import JobFolder
from pvcem.job.logs.reader import read_logs
from pvcem.job.plant import Array
from pvcem.link.inverter import modbus
from pvcem.simulator.demo import running_demo
from tests.host.link.inverter.support import STATE, Server, maker_map
from tests.host.tui import jobs
from tests.host.tui.driving import drive, let_pass


@pytest.fixture
def demo():
    with running_demo("clear", stepped=True) as running:
        yield running


def on_board(demo):
    return drive(demo.folder, ports=[demo.port], clock=demo.clock)


def logged(folder, array_id):
    return sum(map(len, read_logs(folder.logs(array_id), folder.job.site.zone()).series))


async def test_a_fault_is_named_and_the_clamp_is_zeroed_only_off_the_cable(demo):
    async with on_board(demo) as d:
        demo.bench.loop_closed = False
        await let_pass(d, demo, 15)
        assert "Does not count" in d.words, d.text
        assert d.pane.query_one("#voltage_v").value == "–"
        await d.press("f9")
        await d.until("Voltmeter ✗ Loop open")

        await d.press("f8", "enter")
        await d.until(lambda: demo.advance(0.5) or "too much for a zero" in d.words)
        demo.bench.clamp_sense = 0
        await d.press("enter")
        await d.until(lambda: demo.advance(0.5) or "Clamp zeroed" in d.words)
        await d.press("enter", "f6")
        await d.until(lambda: demo.advance(0.5) or d.app.session.measurement.status.pull)
        await d.until(lambda: not d.app.session.measurement.status.pull.running)
        pull = d.app.session.measurement.status.pull
        assert not pull.failed
        await d.until(pull.message)


async def test_readings_never_go_to_another_array_unasked(demo):
    demo.folder.add(Array(name="East"))
    demo.folder.save()
    async with on_board(demo) as d:
        await d.until("nothing is recorded. With the sensors on “South roof”, press F5")
        await d.until(lambda: demo.advance(0.5) or d.pane.query_one("#current_a").value != "–")
        assert logged(demo.folder, "a1") == 0
        await d.press("f5")
        await let_pass(d, demo, 10)
        before = logged(demo.folder, "a1")
        await d.go("plant")
        await d.press("f4")
        await let_pass(d, demo, 10)
        assert "● recording 1/2" in d.words
        await d.go("measure")
        await d.until("With the sensors on “East”")
        assert logged(demo.folder, "a1") > before > 0
        assert logged(demo.folder, "a2") == 0
        await d.press("f5")
        await let_pass(d, demo, 10)
        assert logged(demo.folder, "a2") > 0


async def test_a_port_is_chosen_by_name_and_a_simulated_board_is_marked(demo, tmp_path):
    folder = jobs.measured_job(tmp_path / "job")
    async with drive(folder, "measure", ports=[str(tmp_path / "no-port")]) as d:
        await d.until("cannot open this port")
        assert "SIMULATED" not in d.text
        await d.press("f9", "f5")
        await d.type(demo.port)
        await d.press("enter", "escape")
        await d.until("It has readings from 2026-07-16")
        await d.until("Paused")
        await d.until("SIMULATED")


async def test_a_typed_reading_is_checked_and_survives_closing_its_dialog(tmp_path):
    folder = jobs.measured_job(tmp_path / "job")
    async with drive(folder, "measure", now_s=jobs.NOW_S + 60) as d:
        await d.press("enter", "f5")
        assert "The reading is empty" in d.words
        await d.fill(irradiance_w_m2="8500")
        await d.press("f5")
        assert "8500 is out of range" in d.words
        await d.fill(irradiance_w_m2="450", module_c="40", power_w="1900", when="25:00")
        await d.press("f5")
        assert "“25:00” is not a time" in d.words
        await d.press("escape", "ctrl+q")
        assert "was typed but not added" in d.words
        await d.press("escape", "enter")
        await d.fill(when="")
        await d.press("f5")
        await d.until("Does not count: Irradiance is under 700 W/m²")
        await d.press("f7")
        assert "Low irradiance 31" in d.words


async def test_a_burst_of_keys_lands_in_the_right_fields_and_a_slip_is_withdrawn(tmp_path):
    folder = jobs.measured_job(tmp_path / "job")
    folder.logs()[0].unlink()
    async with drive(folder, "site", now_s=jobs.NOW_S) as d:
        d.burst("f3", "enter", *"179", "backspace", "0", *["tab"] * 4, *"10", *["down"] * 3, *"25")
        d.burst("f3", "f3", "enter")
        d.burst(*"850", "tab", *"22", *["enter"] * 2, *"2100", "enter")
        await d.until("1 of 1")
        array = d.app.session.array
        assert (d.pane.job.nameplate_w(array), d.pane.plane.tilt_deg) == (1700, 25)
    async with drive(JobFolder.open(folder.path), "measure", now_s=jobs.NOW_S) as d:
        await d.until("1 of 1")
        await d.press("delete")
        await d.until("14:10 850 W/m² 22 °C 2100 W")
        await d.press("enter")
        await d.until("0 of 0")
        d.burst(*"850", "tab", *"22", *["enter"] * 2, *"1,2", "enter")
        await d.until("Is that in kilowatts? Write 1.2 kW")
        d.burst(*"1.2 kW", "enter")
        await d.until("1 of 1")
        d.burst("f3", "ctrl+l")
        await d.until("Orientación")
    power = api.check(folder.path)["arrays"][0]["power"]
    assert (power["accepted"], power["p_stc_w"]) == (1, pytest.approx(1651.6, abs=0.05))
    assert sum(log.read_text("utf-8").count("2100") for log in folder.logs()) == 2


async def test_the_temperature_and_time_carry_over_until_they_are_old(tmp_path):
    folder = jobs.measured_job(tmp_path / "job")
    folder.logs()[0].unlink()
    evening_s = jobs.NOW_S + 6 * 3600
    async with drive(folder, "measure", now_s=evening_s) as d:
        await d.answer("900", "28", "", "3800", "14:00")
        d.app.session.now = lambda: evening_s + 400
        await d.answer("910")
        assert d.words.count("as in the last reading") == 2
        await d.answer("3850")
        d.app.session.now = lambda: evening_s + 800
        await d.answer("920", "29", "3900", "14:20")
        await d.until("3 of 3")
    with folder.logs()[0].open(encoding="utf-8", newline="") as log:
        rows = [(row["time"][11:16], float(row["ambient_c"])) for row in csv.DictReader(log)]
    assert rows == [("14:00", 28), ("14:00", 28), ("14:20", 29)]


async def test_a_reading_asks_only_for_what_its_modules_and_sensor_need(tmp_path):
    folder = jobs.measured_job(tmp_path / "job")
    async with drive(folder, "measure", now_s=jobs.NOW_S) as d:

        async def fields():
            await d.press("enter")
            keys = {row.key for row in d.app.screen.query("FormRow")}
            await d.press("escape")
            return keys & {"irradiance_w_m2", "rear_w_m2", "sensor_a"}

        assert await fields() == {"irradiance_w_m2"}
        d.pane.job.modules[0].bifaciality = 0.7
        assert await fields() == {"irradiance_w_m2", "rear_w_m2"}
        d.pane.job.instruments.irradiance.kind = "module"
        assert await fields() == {"sensor_a"}
        await d.press("l", "down", "enter")
        assert "Washed?" not in d.text
    assert JobFolder.open(folder.path).job.washing.last == "clean"


async def test_the_inverter_shows_every_string_at_once_and_the_weak_one(tmp_path, monkeypatch):
    monkeypatch.setattr(modbus.Line, "rest", lambda line, duration_s: None)
    folder = jobs.measured_job(tmp_path / "job", (1, 0.8, 1))
    server = Server(*maker_map("huawei", replace(STATE, inputs=[(400, 9), (380, 8), (390, 9)])))
    with server.running():
        async with drive(folder, "measure", now_s=jobs.NOW_S) as d:
            await d.press("f8")
            await d.answer(server.address)
            await d.until("Match in order")
            await d.press("enter", "enter")
            await d.until("Rama 2 3040 W ✗ ▼20 %")
            await d.until("Look at: Rama 2")
            await d.answer("900", "25")
            await d.answer("21")
            assert "21 W/m² is too low to count" in d.words
            await d.answer("905")
            assert not d.app.dialogs
            await d.until(lambda: folder.logs("p1"))


async def test_another_days_reading_asks_for_a_new_visit_first(tmp_path):
    folder = jobs.measured_job(tmp_path / "job")
    async with drive(folder, "measure", now_s=jobs.NOW_S + 365 * 86400) as d:
        await d.until("It has readings from 2026-07-16")
        await d.press("enter", "enter", "enter")
        await d.until("0 of 0")
    assert JobFolder.open(folder.path).job.visits[0].results[0].power_verdict == "pass"


async def test_the_screen_follows_a_hand_edit_of_the_job_and_a_removed_log(tmp_path):
    folder = jobs.measured_job(tmp_path / "job")
    async with drive(folder, "measure", now_s=jobs.NOW_S) as d:
        await d.until("passes from 4674 W")
        other = JobFolder.open(folder.path)
        other.job.arrays[0].declared_w = 6000
        other.save()
        await d.until("passes from 5700 W")
        assert "✗ FAIL" in d.words
        folder.logs()[0].unlink()
        await d.until("0 of 0")


def typed_rows(folder):
    logs = [log for log in folder.all_logs() if log.stem.endswith("typed")]
    return [row for log in logs for row in csv.DictReader(log.read_text("utf-8").splitlines())]


async def test_figures_typed_beside_a_board_and_an_inverter_make_one_reading():
    with running_demo("hybrid", stepped=True) as demo:
        async with on_board(demo) as d:
            await d.go("measure")
            measurement = d.app.session.measurement
            demo.advance(2)
            await d.until(lambda: measurement.strings and measurement.latest("irradiance_w_m2"))
            await d.press("enter")
            assert "To record instead, press Esc, then F5" in d.words
            await d.answer("910", "21", "47", "219", "11,6")
            assert d.toasts == ["Reading added: 910 W/m² · 21 °C · 47 °C · 219 V · 11.6 A"]

            await d.press("4", "7", "f5")
            assert "An irradiance of 47 W/m² is too low to count" in d.words
            await d.type("1200")
            await d.press("f5")
            assert "You typed 1200 W/m², but the board reads" in d.words
            await d.press("f5")
            await d.until(lambda: len(typed_rows(demo.folder)) == 2)
        assert {float(row["irradiance_w_m2"]) for row in typed_rows(demo.folder)} == {910, 1200}


async def inverter_seconds(d, demo, steps_s):
    """Move the demo's clock by each step, and wait until the inverter's reading is logged."""
    measurement = d.app.session.measurement
    await d.until(lambda: measurement.recording)

    def logged_now():
        measurement.recorder.inverters.hurry()
        measurement.poll()
        row = measurement.strings.get("a1")
        return row and row.time >= until_s - 1 and measurement.trace

    until_s = demo.clock()
    for step_s in steps_s:
        demo.advance(step_s)
        until_s += step_s
        await d.until(logged_now)
    await d.estimated()


async def complete_acta(d, demo):
    await d.go("summary")
    await d.until("job ✓ PASS")
    handover = check_job(demo.folder).handover
    return handover.missing == [] and handover.simulated


async def test_the_hybrid_house_says_what_to_do_while_limited_and_is_handed_over(monkeypatch):
    monkeypatch.setattr(modbus.Line, "rest", lambda line, duration_s: None)
    with running_demo("hybrid", stepped=True) as demo:
        async with on_board(demo) as d:
            await d.until("Paused")
            await d.press("f5")
            await inverter_seconds(d, demo, [3] * 12 + [20, 20])
            assert "Battery full and no export: switch on a load of about" in d.words, d.text
            assert "Keep measuring" not in d.words
            await inverter_seconds(d, demo, [20, 20])
            assert "This reading counts." in d.words
            assert await complete_acta(d, demo)


async def test_the_micro_inverter_house_is_handed_over():
    with running_demo("micro", stepped=True) as demo:
        async with on_board(demo) as d:
            await inverter_seconds(d, demo, [2] * 12)
            assert "Model not confirmed" in d.words
            assert await complete_acta(d, demo)
        assert check_job(demo.folder).arrays[0].power.p_stc_w == pytest.approx(3636, rel=0.02)
