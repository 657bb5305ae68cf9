"""A fault must not vanish behind good days, an old reading, a deletion or a setting."""

from datetime import timedelta
from shutil import copytree

import pytest

from pvcem.checks.actions import add_repair, new_repair, reserve
from pvcem.checks.job import check_job
from pvcem.checks.reported import freeze
from pvcem.checks.visits import begin_visit
from pvcem.job.reports import input_hashes, store_record
from tests.host.checks.findings.jobs import NOON, complete_job, measure, still_open
from tests.host.checks.strings.jobs import DAY, record


@pytest.fixture
def folder(tmp_path):
    return complete_job(tmp_path / "job")


def codes(folder):
    return [each.code for each in check_job(folder).warnings]


def repair(folder, day):
    at = NOON + timedelta(day, hours=-5)
    add_repair(folder.job, new_repair(folder, folder.job.arrays[1], at, "", at))
    folder.save()


def report(folder):
    store_record(folder, freeze(check_job(folder), input_hashes(folder)))


@pytest.mark.parametrize("share", [0, 0.6])
def test_good_days_do_not_outvote_a_fault_on_the_last(folder, share):
    for day in (1, 2, 3):
        measure(folder, 1, day=day)
    measure(folder, 1, share, day=4)
    assert still_open(folder) == {("later_output", "a2"): "pending"}
    begin_visit(folder, washed="clean")
    assert still_open(folder) == {("later_output", "a2"): "pending"}
    measure(folder, 1, day=5)
    assert still_open(folder) == {}


def test_an_older_log_does_not_answer_a_newer_failure(folder):
    begin_visit(folder, washed="clean")
    measure(folder, 1, 0.6, day=9)
    begin_visit(folder, washed="clean")
    measure(folder, 1, day=3)
    assert still_open(folder) == {("later_output", "a2"): "pending"}


@pytest.mark.parametrize("fault", [{"voc_v": 0}, {"polarity": "reversed"}])
def test_a_string_that_could_not_produce_denies_the_declared_hours(folder, fault):
    record(folder.job, 1, **fault)
    reception = folder.job.reception
    reception.ran_from, reception.ran_until = DAY + timedelta(1), DAY + timedelta(11)
    repair(folder, 13)
    assert still_open(folder)["running_hours", "plant"] == "fail"
    reception.ran_from, reception.ran_until = DAY + timedelta(14), DAY + timedelta(24)
    folder.save()
    assert ("running_hours", "plant") not in still_open(folder)


def test_deleting_a_string_that_failed_takes_a_reservation(folder):
    record(folder.job, 1, insulation_mohm="0.6")
    begin_visit(folder)
    folder.remove(folder.job.arrays[1])
    folder.save()
    assert still_open(folder) == {("deleted_string", "a2"): "pending"}
    (deleted,) = (each for each in check_job(folder).findings if each.is_open)
    reserve(folder.job, deleted, "Dismantled", DAY)
    result = check_job(folder)
    assert (result.verdict, result.handover.complete) == ("pass", True)


def test_a_lax_safety_limit_is_told_when_a_pass_rests_on_it(folder):
    folder.job.string_rules.least_insulation_mohm = 0.1
    assert "safety_limit_relaxed" not in codes(folder)
    record(folder.job, 1, insulation_mohm="0.6")
    assert "safety_limit_relaxed" in codes(folder)


def test_a_repair_after_the_reported_acta_keeps_its_date_and_guarantees(folder):
    report(folder)
    repair(folder, 100)
    handover = check_job(folder).handover
    assert (handover.complete, handover.received) == (False, True)


def test_a_new_visit_alone_does_not_differ_from_the_report(folder):
    report(folder)
    begin_visit(folder)
    assert "differs_from_report" not in codes(folder)


def test_a_fault_that_a_merge_set_aside_holds_up_the_acta(pvcem, folder, tmp_path):
    other = copytree(folder.path, tmp_path / "other")
    pvcem("reception", other, "--protections", "fault")
    pvcem("merge", folder.path, other)
    assert still_open(folder) == {("merge_conflict", "plant"): "pending"}
    pvcem("merge", folder.path, other, "--keep", "other")
    assert still_open(folder) == {("protections", "plant"): "fail"}


def test_an_older_test_entered_on_a_later_visit_does_not_undo_a_failure(pvcem, folder):
    test = ("test", folder.path, "--array", "a2", "--insulation")
    pvcem(*test, 0.6, "--date", DAY + timedelta(2))
    pvcem("visit", folder.path, "--new")
    pvcem(*test, 200, "--date", DAY + timedelta(1))
    assert still_open(folder) == {("insulation", "a2"): "fail"}


def test_a_day_of_snow_holds_up_the_acta_but_not_the_verdict(folder):
    for number in (0, 1):
        measure(folder, number, day=1)
        measure(folder, number, 0, day=2)
    result = check_job(folder)
    assert (result.verdict, result.handover.complete) == ("pass", False)
