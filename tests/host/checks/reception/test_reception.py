from datetime import date, timedelta

import numpy as np
import pytest

from pvcem.checks.job import check_job
from pvcem.checks.reception import text
from pvcem.job.handover import Identifiers, Reception
from pvcem.job.plant import Inverter
from tests.host.checks.findings.jobs import DECLARED, TICKED, complete_job, still_open
from tests.host.checks.reception import logs


@pytest.fixture
def folder(tmp_path):
    folder = complete_job(tmp_path / "job")
    folder.job.reception = Reception(**TICKED)
    return folder


def handover(folder):
    return check_job(folder).handover


def missing(folder):
    return handover(folder).to_json()["missing"]


def test_a_job_that_does_not_use_it_hears_nothing_of_it(folder):
    folder.job.reception = Reception()
    result = handover(folder)
    assert (result.used, result.complete, result.checks, result.warnings) == (False, False, [], [])
    assert result.next_visit == date(2026, 7, 16)


def test_it_is_complete_only_with_everything(folder):
    everything = TICKED | DECLARED
    folder.job.reception = Reception(**everything)
    result = handover(folder)
    assert (result.state, result.hours.source, result.warnings) == ("complete", "declared", [])
    assert "provisionally received on 2025-08-31" in text.statement(result)[0]
    assert "The installer declares 240 h" in text.hours_text(folder.job, result.hours)
    for key in everything:
        folder.job.reception = Reception(**{k: v for k, v in everything.items() if k != key})
        result = handover(folder)
        (lacking,) = result.missing
        assert text.statement(result)[0].startswith("The handover is NOT complete")
        assert lacking in text.statement(result)[0]


@pytest.mark.parametrize(
    ("change", "lacks"),
    [
        ({"ran_until": date(2025, 3, 11)}, "hours"),
        ({"ran_until": date.today() + timedelta(3)}, "hours"),
        ({"date": date(2025, 3, 11)}, "date"),
        ({"date": date(2025, 7, 15)}, "date"),
        ({"protections": "fault"}, "protections"),
    ],
)
def test_dates_and_faults_that_bar_it(folder, change, lacks):
    folder.job.reception = Reception(**TICKED | DECLARED | change)
    assert missing(folder) == [lacks]


def test_a_justified_exception_is_never_shown_as_a_plain_pass(folder):
    folder.job.planes[0].azimuth_deg, folder.job.planes[0].justification = 170, "The only roof"
    (survey,) = (item for item in handover(folder).items if item.key == "survey")
    assert (survey.verdict, survey.state) == ("pass", "With a reservation")


def test_every_inverter_must_show_its_hours(folder):
    folder.job.arrays[1].inverter_id = folder.add(Inverter(max_dc_v=1500)).id
    time_s, _days, light = logs.sky()
    logs.write(folder, "i1", time_s, ac_power_w=logs.inverter_w(light))
    said = text.hours_text(folder.job, handover(folder).hours)
    assert said == "Inverter 2: no monitoring data show it running."
    logs.write(folder, "i2", time_s, meter_kwh=np.cumsum(light).round(-2) / 1000, simulated=True)
    result = handover(folder)
    assert (result.hours.source, result.hours.first_day) == ("log", date(2025, 3, 1))
    assert (result.missing, result.state) == ([], "simulated")
    assert "SIMULATED" in text.statement(result)[0]
    assert "provisionally received" not in " ".join(text.statement(result))


def declared_with_log(folder, share, owner_id="i1", **more):
    """The 2nd to the 12th of March are declared, and the log gives `share` of what it should."""
    time_s, _days, light = logs.sky()
    logs.write(folder, "p1", time_s, irradiance_w_m2=light)
    declared_w = 13200 if owner_id == "i1" else 6600
    logs.write(folder, owner_id, time_s, ac_power_w=declared_w * 0.8e-3 * light * share, **more)
    folder.job.reception = Reception(**TICKED | DECLARED, remarks="Keys left with the porter")
    folder.save()


def test_a_stop_that_began_before_the_declared_days_still_denies_them(pvcem, folder):
    days = logs.sky()[1]
    declared_with_log(folder, (days < 0.6) | (days > 10))
    assert still_open(folder) == {("running_hours", "plant"): "fail"}
    assert "gave no output from 2025-03-01" in pvcem("reception", folder.path).out


def test_each_stop_needs_its_own_cause(pvcem, folder):
    days = logs.sky()[1]
    declared_with_log(folder, ~logs.between(days, 4, 11, 15) & ~logs.between(days, 7, 11, 15))
    assert "no stop 3" in pvcem("reception", folder.path, "--stop=3", "--cause=Grid").error
    pvcem("reception", folder.path, "--stop=1", "--cause=Grid outage")
    assert still_open(folder) == {("running_hours", "plant"): "fail"}
    said = pvcem("reception", folder.path, "--stop=2", "--cause=Meter changed").out
    assert still_open(folder) == {}
    assert "Cause: Grid outage" in said and "Cause: Meter changed" in said


@pytest.mark.parametrize(("owner_id", "share"), [("i1", 0.1), ("a2", 0)])
def test_a_dead_string_or_an_inverter_at_a_tenth_has_not_run(folder, owner_id, share):
    declared_with_log(folder, share, owner_id)
    hours = handover(folder).hours
    assert (hours.verdict, {stop.subject for stop in hours.denying}) == ("fail", {owner_id})


@pytest.mark.parametrize(("counted", "verdict"), [(True, "pass"), (False, "not_evaluated")])
def test_a_gap_across_which_the_counter_rose_is_no_stop(folder, counted, verdict):
    time_s, days, light = logs.sky()
    power_w, kept = logs.inverter_w(light), ~logs.between(days, 6, 12, 12.6)
    counter = {"meter_kwh": np.cumsum(power_w)[kept] / 4000} if counted else {}
    logs.write(folder, "i1", time_s[kept], ac_power_w=power_w[kept], **counter)
    assert handover(folder).hours.verdict == verdict


@pytest.mark.parametrize(("declared_w", "due"), [(50_000, "2026-08-31"), (50_001, "2026-02-28")])
def test_the_next_visit_goes_by_the_plants_size(folder, declared_w, due):
    for array in folder.job.arrays:
        array.declared_w = declared_w
    assert handover(folder).to_json()["next_visit"] == due


@pytest.mark.parametrize(
    ("key", "right", "wrong"),
    [
        ("cups", "ES 1234 1234 5678 9012 JY", "ES1234123456789012JZ"),
        ("cau", "ES1234123456789012JY1FA000", "ES1234123456789012JYA000"),
        ("client_nif", "12.345.678-z", "12345678A"),
        ("company_nif", "B58378431", "B58378432"),
        ("cadastral_reference", "7837301VG8173B0001TT", "7837301VG8173B0001TA"),
    ],
)
def test_a_wrong_check_letter_warns_and_is_kept(folder, key, right, wrong):
    folder.job.reception = Reception()
    for value, codes in ((right, []), (wrong, ["identifier_invalid"])):
        folder.job.identifiers = Identifiers(**{key: value})
        result = handover(folder)
        assert ([w.code for w in result.warnings], result.identifiers[0].value) == (codes, value)


def test_serial_numbers_are_counted_and_must_differ(folder):
    folder.job.reception = Reception()
    folder.job.identifiers.module_serials = "\n".join(f"SN{n}" for n in range(24))
    assert handover(folder).warnings == []
    folder.job.identifiers.module_serials += ", sn7"
    codes = [warning.code for warning in handover(folder).warnings]
    assert codes == ["serial_repeated", "serial_count"]


def test_a_date_far_ahead_is_questioned(folder):
    for days, questioned in ((7, False), (365, True)):
        folder.job.reception.date = date.today() + timedelta(days)
        codes = [each.code for each in handover(folder).warnings]
        assert ("reception_date_ahead" in codes) == questioned
