"""Each planted fault is named on its own string and on no other. The plants are simulated."""

from dataclasses import replace
from datetime import date, time

import numpy as np
import pytest

from pvcem.checks.diagnosis import text
from pvcem.checks.diagnosis.check import diagnose
from pvcem.checks.diagnosis.traces import PlantTraces
from pvcem.checks.job import check_job
from pvcem.checks.peers import standings
from pvcem.checks.power.result import PowerResult
from pvcem.checks.total import plant_total
from pvcem.core.i18n import using_language
from pvcem.core.readings import Readings, Series
from pvcem.job.folder import JobFolder
from pvcem.job.handover import StringTest
from pvcem.job.module_logs import module_source, modules_owner
from tests.faulty_plant import Plant, planted_causes, write_csv
from tests.host.checks.diagnosis.days import causes, diagnosed, logged

JUNE = date(2026, 6, 18)
PLANT = Plant(inverters=2, inputs=10)
HOUSE = Plant(inverters=1, inputs=2, series=10)
SOUTH = Plant(inverters=1, inputs=4, planes=(("South", 30, 0),))
FAULTS = {
    1: "dead",
    2: ("swapped", 8),
    4: "open",
    7: ("missing", 2),
    12: ("shade", 11),
    17: "dirty",
}


@pytest.fixture(scope="module")
def faulty():
    return diagnosed(PLANT.job(), logged(PLANT, PLANT.day(JUNE, FAULTS, clouds=0.25)))


def test_each_fault_is_named_on_its_own_string(faulty):
    found, powers = faulty
    assert {key: each.cause for key, each in found.items()} == planted_causes(FAULTS)
    assert {k: p.likely_cause for k, p in powers.items() if p.likely_cause} == planted_causes(
        FAULTS
    )
    assert (found["a2"].swapped_with, found["a8"].swapped_with_name) == ("a8", "S2")
    assert (found["a2"].plane_name, found["a7"].count, found["a4"].out_of) == ("West", 2, 2)
    assert found["a12"].hours == (time(11), time(13))
    assert found["a17"].current_ratio == pytest.approx(0.88, abs=0.025)


def test_a_dead_string_counts_at_zero_and_a_miswired_one_has_no_verdict(faulty):
    powers = faulty[1]
    assert (powers["a1"].verdict, powers["a1"].p_stc_w) == ("fail", 0)
    assert plant_total([(powers["a1"], 1), (powers["a3"], 1)]).deviation_pct < -45
    assert (powers["a2"].verdict, powers["a8"].p_stc_w) == ("not_evaluated", None)
    assert "swapped with S8" in powers["a2"].verdict_note
    said = powers["a4"].verdict_note + str(powers["a4"].warnings)
    assert ("1 of its 2 strings in parallel" in said, "units" in said) == (True, False)


def test_every_cause_has_words_in_both_languages(faulty):
    named = list(faulty[0].items())
    english = [notice.message for notice in text.diagnosis_notices(named)]
    with using_language("es"):
        spanish = [notice.message for notice in text.diagnosis_notices(named)]
    assert len(english) == len(named)
    assert not set(english) & set(spanish)
    (many,) = text.diagnosis_notices([(f"S{n}", faulty[0]["a1"]) for n in range(9)])
    assert many.message.startswith("S0, S1, S2, S3, S4 and 4 more: No current.")


@pytest.mark.parametrize("weather", [{"clouds": 0.5, "step_min": 15}, {"limit": 0.55}])
def test_clouds_and_a_limit_that_no_column_shows_are_no_fault(weather):
    assert causes(PLANT.job(), logged(PLANT, PLANT.day(JUNE, **weather))) == {}


@pytest.mark.parametrize("sensors", [(0, 1), (0,), ()])
def test_a_house_with_its_two_planes_swapped(sensors):
    swapped = logged(HOUSE, HOUSE.day(JUNE, {1: ("swapped", 2)}), sensors=sensors)
    found = diagnosed(HOUSE.job(), swapped)[0]
    assert {key: each.swapped_with for key, each in found.items()} == {"a1": "a2", "a2": "a1"}
    assert causes(HOUSE.job(), logged(HOUSE, HOUSE.day(JUNE), sensors=sensors)) == {}


def test_half_of_each_plane_may_be_swapped():
    plant, faults = Plant(inverters=1, inputs=8), {1: ("swapped", 5), 2: ("swapped", 6)}
    assert causes(plant.job(), logged(plant, plant.day(JUNE, faults))) == planted_causes(faults)


def test_with_no_voltage_dirt_and_missing_modules_cannot_be_told_apart():
    readings = logged(SOUTH, SOUTH.day(JUNE, {2: ("missing", 2)}), voltage=False)
    (found,) = diagnosed(SOUTH.job(), readings)[0].values()
    assert (found.cause, found.candidates) == (
        "cannot_tell_apart",
        ("low_current", "modules_missing"),
    )


def test_a_shorted_bypass_diode_is_told_from_a_missing_module():
    plant, faults = replace(SOUTH, inputs=16, series=10), {3: "diode", 9: "missing"}
    assert causes(plant.job(), logged(plant, plant.day(JUNE, faults))) == planted_causes(faults)


@pytest.mark.parametrize(("modules", "cause"), [(16, "series_resistance"), (14, "modules_missing")])
def test_a_normal_voc_rules_out_missing_modules(modules, cause):
    plant = replace(SOUTH, parallel=1)
    job = plant.job()
    job.visits[0].string_tests[:] = [
        StringTest(array_id=f"a{number}", voc_v=46 * count)
        for number, count in enumerate([16, modules, 16, 16], 1)
    ]
    assert causes(job, logged(plant, plant.day(JUNE, {2: ("missing", 2)}))) == {"a2": cause}


def test_a_lone_string_is_compared_with_its_datasheet():
    lone = replace(SOUTH, inputs=1, series=10)
    for faults in ({}, {1: "open"}, {1: ("missing", 2)}, {1: ("dirty", 0.25)}, {1: ("shade", 10)}):
        assert causes(lone.job(), logged(lone, lone.day(JUNE, faults))) == planted_causes(faults)


@pytest.mark.parametrize(("last_h", "cause"), [(13, "drops_out"), (21, "dead")])
def test_a_string_that_stops_during_the_day(last_h, cause):
    day = SOUTH.day(JUNE)
    day.current_a[2, (day.times.hour >= 12) & (day.times.hour < last_h)] = 0
    (found,) = diagnosed(SOUTH.job(), logged(SOUTH, day))[0].values()
    assert (found.cause, f"{found.since:%H:%M}") == (cause, "12:00")


def test_nothing_is_dead_while_nothing_produces_or_the_log_is_in_kilowatts():
    day = SOUTH.day(JUNE)
    assert causes(SOUTH.job(), logged(SOUTH, replace(day, current_a=0 * day.current_a))) == {}
    readings = logged(SOUTH, day, voltage=False)
    readings["a1"][0].columns["power_w"] = readings["a1"][0].columns["power_w"] / 1000
    assert causes(SOUTH.job(), readings) == {}


def test_an_input_alone_in_the_log_is_dead_if_its_inverter_produces():
    readings = logged(SOUTH, SOUTH.day(JUNE, {1: "dead"}))
    (found,) = diagnosed(SOUTH.job(), {"a1": readings["a1"]})[0].values()
    assert (found.cause, found.basis) == ("dead", "inverter")


def test_readings_typed_one_string_after_another():
    plant, faults = replace(SOUTH, inputs=6), {2: "dead", 4: "open", 5: ("missing", 2)}
    day = plant.day(JUNE, faults, step_min=1, hours=(13, 14))
    readings = {}
    for key, (electrical, weather) in logged(plant, day).items():
        rows = np.arange(3) + 8 * int(key[1:])
        columns = {name: electrical.columns[name] for name in ("voltage_v", "current_a")}
        readings[key] = [Series("typed", weather.time_s, columns | weather.columns).select(rows)]
    assert causes(plant.job(), readings) == planted_causes(faults)


def test_modules_behind_micro_inverters_are_named_one_by_one():
    roof = replace(SOUTH, inputs=10, series=1, parallel=1)
    faults = {2: "dead", 5: ("shade", 15), 7: ("dirty", 0.2), 10: "diode"}
    modules = logged(roof, roof.day(JUNE, faults, step_min=15))
    series = [replace(own[0], source=f"module-a1-77-{key[1:]}") for key, own in modules.items()]
    job = replace(roof, inputs=1, series=10).job()
    job.inverters[0].kind = "micro"
    traces = PlantTraces(job)
    traces.add_modules(job.arrays[0], Readings(series))
    found = diagnose(job, traces, {"a1": PowerResult()})["a1"]
    assert (found.cause, found.out_of) == ("faulty_modules", 10)
    assert [(each.module, each.cause) for each in found.modules] == [
        ("77-2", "dead"),
        ("77-5", "shade"),
        ("77-7", "low_current"),
        ("77-10", "bypass_diode"),
    ]
    assert "77-5 (shade, 15:00–17:00" in text.evidence_text(found)


def test_a_dead_module_in_a_jobs_logs_stands_until_its_repair(pvcem, tmp_path):
    roof = replace(SOUTH, inputs=6, series=1, parallel=1)
    day, job = roof.day(JUNE, {2: "dead"}, hours=(12, 14)), replace(roof, inputs=1, series=6).job()
    job.inverters[0].kind = "micro"
    folder = JobFolder.create(tmp_path / "job", job)
    rows = [
        [moment.isoformat(), module_source("a1", f"77-{number}"), volts, amps, 1, 3]
        for number, (voltage_v, current_a) in enumerate(
            zip(day.voltage_v, day.current_a, strict=True), 1
        )
        for moment, volts, amps in zip(day.times, voltage_v, current_a, strict=True)
    ]
    folder.readings_dir.mkdir(exist_ok=True)
    path = folder.readings_dir / f"{modules_owner('i1')}_2026-06-18.csv"
    write_csv(path, [["time", "source", "voltage_v", "current_a", "simulated", "format"], *rows])
    result = check_job(folder)
    assert [(m.module, m.cause) for m in result.arrays[0].diagnosis.modules] == [("77-2", "dead")]
    assert "log_unused" not in [notice.code for notice in result.warnings]
    pvcem(
        "repair", folder.path, "--array", "a1", "--at", "2026-06-18T16:00", "--note", "Plugged in"
    )
    assert check_job(JobFolder.open(folder.path)).arrays[0].diagnosis is None


def test_a_loss_of_voltage_that_grows_with_the_current_is_a_poor_connection():
    day = SOUTH.day(JUNE, {2: ("missing", 1)}, step_min=15)
    day.voltage_v[0] -= 2 * day.current_a[0]
    found = diagnosed(SOUTH.job(), logged(SOUTH, day))[0]
    assert {key: each.cause for key, each in found.items()} == {
        "a1": "series_resistance",
        "a2": "modules_missing",
    }
    assert "grows with the current" in text.evidence_text(found["a1"])
    assert "poor connection" in text.advice_text(found["a2"])


@pytest.mark.parametrize(
    ("plant", "expected"),
    [(HOUSE, {"wrong_plane"}), (SOUTH, {"modules_missing", "modules_extra"})],
)
def test_swapped_strings_of_two_lengths_name_each_other(plant, expected):
    job = plant.job()
    job.arrays[1].series = plant.series - 3
    readings = logged(plant, plant.day(JUNE, {2: ("missing", 3)}, step_min=15))
    readings["a1"][0], readings["a2"][0] = readings["a2"][0], readings["a1"][0]
    found = diagnosed(job, readings)[0]
    assert {key: each.swapped_with for key, each in found.items()} == {"a1": "a2", "a2": "a1"}
    assert {each.cause for each in found.values()} == expected


def test_a_loggers_file_gets_no_advice_about_a_clamp():
    readings = logged(SOUTH, SOUTH.day(JUNE, {1: "dead"}, step_min=15))
    readings["a1"][0] = replace(readings["a1"][0], source="import-1")
    assert "clamp" not in text.advice_text(diagnosed(SOUTH.job(), readings)[0]["a1"])


def test_too_few_readings_name_no_fault_against_the_datasheet():
    lone = replace(SOUTH, inputs=1)
    readings = logged(lone, lone.day(JUNE, step_min=60, limit=0.6), voltage=False)
    found, powers = diagnosed(lone.job(), readings)
    assert (found, powers["a1"].verdict, powers["a1"].deviation_pct < -20) == (
        {},
        "not_evaluated",
        True,
    )


@pytest.mark.parametrize("fault", ["open", "dirty", ("missing", 2)])
def test_the_only_sound_string_is_not_the_one_that_is_blamed(fault):
    faults = dict.fromkeys((1, 2, 4), fault)
    job = SOUTH.job()
    found, powers = diagnosed(job, logged(SOUTH, SOUTH.day(JUNE, faults, step_min=15)))
    assert {key: each.cause for key, each in found.items()} == planted_causes(faults)
    compared = standings([(array, powers[array.id]) for array in job.arrays])
    assert {key for key, each in compared.items() if each.stands_out} == set(found)


def test_a_string_that_runs_warmer_has_no_fault():
    plant = replace(SOUTH, inputs=10)
    day = plant.day(JUNE, step_min=15)
    day.voltage_v[0] *= 1 - 0.024 * day.light_w_m2[0] / 1000
    assert causes(plant.job(), logged(plant, day)) == {}
