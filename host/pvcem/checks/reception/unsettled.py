"""Evidence that a passing result would otherwise hide: a later loss, a deletion, a conflict."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from pvcem.checks.findings.kinds import PLANT_OFF, new_finding
from pvcem.checks.plant_readings import PlantLogs, as_one_array
from pvcem.checks.power.check import analyse_power
from pvcem.checks.power.result import PowerResult
from pvcem.checks.standing_powers import StandingPower, StandingPowers
from pvcem.checks.strings.check import limits_of, measured_of
from pvcem.checks.strings.compare import Design
from pvcem.checks.strings.judge import judge_string
from pvcem.core.dates import moment_of
from pvcem.core.errors import Notice
from pvcem.job.findings import PLANT, Finding
from pvcem.job.model import Job
from pvcem.job.plant import Inverter

LATER_OUTPUT = "later_output"
# By our judgement, no weather or sensor takes a day this far below the power's limit.
_LOSS_SHARE = 0.8
_FEWEST_READINGS = 3


def later_losses(
    job: Job, logs: PlantLogs, powers: StandingPowers, findings: Sequence[Finding]
) -> list[Finding]:
    """Parts that passed, but gave far less or nothing on the last day that they were seen.

    A power is the median of a visit's days, so good days would outvote a fault on the last.
    """
    found: dict[str, Finding] = {}
    # An old log, imported on a later visit, does not answer a newer failure either.
    for each in powers.earlier.findings:
        if each.key == LATER_OUTPUT or (each.key, each.verdict) == ("power", "fail"):
            evidence = each.model_dump(include={"value", "limit", "visit", "time", "simulated"})
            cause = each.cause if each.key == LATER_OUTPUT else "fell"
            found[each.subject] = _loss(each.subject, cause=cause, **evidence)
    standing = [f for f in findings if f.key == "power"]
    found = {k: loss for k, loss in found.items() if not _is_answered(job, loss, standing)}

    measured = {key: each.power for key, each in (powers.strings | powers.groups).items()}
    for inverter in (each for each in job.inverters if each.id not in powers.groups):
        if power := _logged_later(job, logs, inverter, powers.strings):
            measured[inverter.id] = power
    open_powers = {each.subject for each in standing if each.verdict != "pass"}
    for subject, power in measured.items():
        if loss := _loss_on_last_day(job, subject, power):
            found[subject] = loss
        elif subject in found and _seen_sound_since(power, found[subject]):
            del found[subject]
    losses = [loss for subject, loss in found.items() if subject not in open_powers]
    if _whole_plant_was_off(losses, standing):
        return [each.model_copy(update={"cause": PLANT_OFF}) for each in losses]
    return losses


def _whole_plant_was_off(losses: Sequence[Finding], powers: Sequence[Finding]) -> bool:
    """Every part passed on that same visit, and then gave nothing on one and the same day."""
    off = {(each.subject, each.visit) for each in losses if each.cause == "dead"}
    parts = {(each.subject, each.visit) for each in powers if each.subject != PLANT}
    return off == parts and len({each.day for each in losses}) == 1


def _loss(subject: str, **evidence: object) -> Finding:
    """Pending and not failed: snow, or an inverter left off until it is legalised, look alike."""
    return new_finding(LATER_OUTPUT, subject, "not_evaluated", **evidence)


def _is_answered(job: Job, loss: Finding, powers: Sequence[Finding]) -> bool:
    """By a repair or a later measurement, of the part itself or of each of its strings."""
    array_ids, zone = [each.id for each in job.arrays_behind(loss.subject)], job.site.zone()
    if not (array_ids and loss.day):
        return True
    if any(each.at.astimezone(zone).date() >= loss.day for each in job.repairs_of(*array_ids)):
        return True
    # On the same day, only a later visit's measurement is known to be the later one.
    later = {
        each.subject
        for each in powers
        if each.day and (each.day, each.visit or 0) > (loss.day, loss.visit or 0)
    }
    return loss.subject in later or later.issuperset(array_ids)


def _logged_later(
    job: Job, logs: PlantLogs, inverter: Inverter, strings: dict[str, StandingPower]
) -> PowerResult | None:
    """The power from an inverter's own log, if that goes on after its strings were measured."""
    own = [strings[array.id] for array in job.arrays_of(inverter)]
    whole = as_one_array(job, inverter) if own and logs.has(inverter.id) else None
    if whole is None:
        return None
    days = [
        each.carried.day if each.carried else each.last_read and each.last_read.date()
        for each in own
    ]
    last_s = max(
        (np.fmax.reduce(each.time_s, initial=0) for each in logs.own(inverter.id).series), default=0
    )
    measured_on = max(filter(None, days), default=date.max)
    if moment_of(last_s, job.site.zone()).date() <= measured_on:
        return None
    power = analyse_power(logs.readings(whole), job, whole, with_warnings=False)
    power.days = [each for each in power.days if each.day > measured_on]
    return power


def _loss_on_last_day(job: Job, subject: str, power: PowerResult) -> Finding | None:
    days = [each for each in power.days if each.dead or each.accepted >= _FEWEST_READINGS]
    if not (days and power.required_w) or _may_be_limited(job, subject):
        return None
    last = days[-1]
    if (last.p_stc_w or 0) >= _LOSS_SHARE * power.required_w:
        return None
    return _loss(
        subject,
        value=last.p_stc_w or 0.0,
        limit=power.required_w,
        visit=len(job.visits),
        time=last.day,
        cause="dead" if last.dead else "fell",
        simulated=power.simulated,
    )


def _may_be_limited(job: Job, subject: str) -> bool:
    """With a full battery or no export, a sound inverter gives little in full sun."""
    inverter = job.inverter_of(job.arrays_behind(subject)[0])
    return inverter.has_battery or inverter.export_limit_w is not None


def _seen_sound_since(power: PowerResult, loss: Finding) -> bool:
    days = [each.day for each in power.days if each.accepted >= _FEWEST_READINGS]
    return bool(days and loss.day and days[-1] > loss.day)


def deleted_failures(job: Job, earlier: Sequence[Finding]) -> Iterator[Finding]:
    """Strings that were left failing, and that the plant no longer lists."""
    parts = {PLANT, *(part.id for part in job.parts())}
    last = {each.about: each.verdict for each in earlier if each.part_id not in parts}
    parallel = {array.id: array.parallel for array in job.arrays}
    tests = (test for visit in job.visits for test in visit.string_tests)
    for test in (t for t in tests if (t.string or 1) > parallel.get(t.array_id, 0)):
        subject = f"{test.array_id}/{test.string}" if test.string else test.array_id
        # With no datasheet left, this judges the safety tests, which need none.
        judged = judge_string(Design(None), measured_of(job, test), limits_of(job))
        last |= {(key, subject): verdict for key, verdict in judged.verdicts.items()}
    for subject in dict.fromkeys(about[1] for about, each in last.items() if each == "fail"):
        yield new_finding("deleted_string", subject, "not_evaluated", cause="deleted")


def merge_conflicts(notices: Sequence[Notice]) -> Iterator[Finding]:
    """The value that was set aside may be the other crew's report of a fault."""
    if any(each.code == "merge_conflict" for each in notices):
        yield new_finding("merge_conflict", PLANT, "not_evaluated")
