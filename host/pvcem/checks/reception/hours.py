"""The 240 hours of PCT 6.4: from each inverter's logs, or else as the installer declares them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import reduce
from math import inf

from pvcem.checks.reception.low_output import low_days
from pvcem.checks.reception.outputs import Output, logged_outputs
from pvcem.checks.reception.result import NEEDED_H, Hours, Run, Stop
from pvcem.checks.reception.running import Interval
from pvcem.checks.verdict import Verdict
from pvcem.core.dates import moment_of
from pvcem.job.folder import JobFolder
from pvcem.job.model import Job
from pvcem.job.plant import Inverter

# Stops whose starts and ends lie this near are the same stop.
_SAME_STOP = timedelta(hours=1)
_DUSK = timedelta(hours=4)


def running_hours(folder: JobFolder, dead: Sequence[Stop] = (), *, simulated: bool) -> Hours:
    """`dead` are the strings that a measurement found dead, until each was repaired."""
    job, outputs = folder.job, logged_outputs(folder)
    low = low_days(job, outputs)
    inverters = [each for each in job.inverters if job.arrays_of(each)]
    stops = {each.id: _stops(job, each, outputs, low, dead) for each in inverters}
    every_stop = sorted((s for own in stops.values() for s in own), key=lambda stop: stop.start)
    runs = [_longest_run(job, each, outputs, stops[each.id]) for each in inverters if outputs]
    worst = min(runs, key=lambda run: run.hours, default=Run(""))
    if worst.hours >= NEEDED_H:
        first = min(run.start.date() for run in runs if run.start)
        last = max(run.end.date() for run in runs if run.end)
        return Hours("pass", "log", worst.hours, first, last, runs, every_stop)
    if job.reception.ran_from and job.reception.ran_until:
        declared = _declared(job, job.reception.ran_from, job.reception.ran_until, every_stop)
        if declared.verdict == "pass" and not simulated and job.reception.ran_until > date.today():
            declared = replace(declared, verdict="not_evaluated")
        return replace(declared, runs=runs)
    if not runs:
        return Hours(stops=every_stop)
    days = (moment and moment.date() for moment in (worst.start, worst.end))
    return Hours("not_evaluated", "log", worst.hours, next(days), next(days), runs, every_stop)


def _declared(job: Job, first: date, last: date, stops: list[Stop]) -> Hours:
    """The hours may begin at any time on the first day, and end at any time on the last."""
    zone, day = job.site.zone(), timedelta(1)
    opens, closes = (
        datetime.combine(first, time(), zone),
        datetime.combine(last, time(), zone) + day,
    )
    within = [s for s in stops if not s.cause and s.start < closes and s.end > opens]
    start = max([opens, *(stop.end for stop in within if stop.end <= opens + day)])
    end = min([closes, *(stop.start for stop in within if stop.start >= closes - day)])
    denying = [stop for stop in within if stop.start < end and stop.end > start]
    hours = max(0.0, 24.0 * (last - first).days)
    if hours >= NEEDED_H and end - start < timedelta(hours=NEEDED_H):
        denying = within
    if denying:
        return Hours("fail", "declared", hours, first, last, [], stops, denying)
    verdict: Verdict = "pass" if hours >= NEEDED_H else "not_evaluated"
    return Hours(verdict, "declared", hours, first, last, [], stops)


def _until_s(job: Job) -> float:
    """What happened after the Acta was signed is no part of it."""
    day = job.reception.date
    return datetime.combine(day, time.max, job.site.zone()).timestamp() if day else inf


def _stops(
    job: Job,
    inverter: Inverter,
    outputs: Mapping[str, Output],
    low: Mapping[str, list[Interval]],
    dead: Sequence[Stop],
) -> list[Stop]:
    """Those of an inverter and of its strings, each with the cause that was given for it."""
    zone, array_ids = job.site.zone(), [array.id for array in job.arrays_of(inverter)]
    found = []
    for part_id in (each for each in (inverter.id, *array_ids) if each in outputs):
        idle = outputs[part_id].spans.stops
        # A day is low for being stopped, unless the stop is a small part of it.
        weak = [each for each in low.get(part_id, []) if _share_in(each, idle) < 0.25]
        for kind, intervals in (("no_output", idle), ("low_output", weak)):
            for start_s, end_s in intervals:
                found.append(Stop(part_id, moment_of(start_s, zone), moment_of(end_s, zone), kind))
    for stop in (each for each in dead if each.subject in (inverter.id, *array_ids)):
        # Its log may show the same stop, up to that day's dusk.
        logged = [
            each
            for each in found
            if each.subject == stop.subject and each.start <= stop.end
            if each.end >= stop.start - _DUSK
        ]
        start = min(each.start for each in (stop, *logged))
        end = max(each.end for each in (stop, *logged))
        found = [each for each in found if each not in logged]
        found.append(replace(stop, start=start, end=end))
    found = [stop for stop in found if 0 < stop.start.timestamp() < _until_s(job)]
    return [_with_cause(job, stop) for stop in _folded(found, inverter.id, array_ids)]


def _share_in(interval: Interval, others: list[Interval]) -> float:
    shared_s = sum(end_s - start_s for start_s, end_s in _overlaps([interval], others))
    return shared_s / (interval[1] - interval[0])


def _folded(stops: list[Stop], inverter_id: str, array_ids: list[str]) -> Iterable[Stop]:
    """A stop that the inverter or all its strings share is listed once, as the inverter's."""
    groups: list[list[Stop]] = []
    for stop in sorted(stops, key=lambda stop: stop.start):
        for group in reversed(groups):
            apart = max(abs(stop.start - group[0].start), abs(stop.end - group[0].end))
            if apart <= _SAME_STOP and stop.subject not in {each.subject for each in group}:
                group.append(stop)
                break
        else:
            groups.append([stop])
    for group in groups:
        subjects = {stop.subject for stop in group}
        if inverter_id in subjects or (len(array_ids) > 1 and subjects >= set(array_ids)):
            yield replace(group[0], subject=inverter_id, end=max(stop.end for stop in group))
        else:
            yield from group


def _with_cause(job: Job, stop: Stop) -> Stop:
    """A cause covers the stop that it was given for, and not one that has since grown longer."""
    inverter_ids = [array.inverter_id for array in job.arrays if array.id == stop.subject]
    for given in reversed(job.stop_causes):
        covers = given.start - _SAME_STOP <= stop.start and stop.end <= given.end + _SAME_STOP
        overlaps = given.start <= stop.end and stop.start <= given.end
        if covers and overlaps and given.subject in (stop.subject, *inverter_ids):
            return replace(stop, cause=given.cause)
    return stop


def _longest_run(
    job: Job, inverter: Inverter, outputs: Mapping[str, Output], stops: list[Stop]
) -> Run:
    """It ran while its own log shows it or those of all its logged strings do, with no stop."""
    inputs = [array.id for array in job.arrays_of(inverter) if array.id in outputs]
    own = [inverter.id] if inverter.id in outputs else []
    candidates: list[Interval] = []
    for part_ids in filter(None, (own, inputs)):
        each_one = (
            _bridged(outputs[each].spans.runs, stops, {each, inverter.id}) for each in part_ids
        )
        candidates += reduce(_overlaps, each_one)
    candidates = _overlaps(candidates, [(0, _until_s(job))])
    for stop in (each for each in stops if not each.cause):
        around = [(0, stop.start.timestamp()), (stop.end.timestamp(), inf)]
        candidates = _overlaps(candidates, around)
    start_s, end_s = max(candidates, key=lambda span: span[1] - span[0], default=(0, 0))
    zone, logged = job.site.zone(), [outputs[each] for each in (*own, *inputs)]
    return Run(
        inverter.title(),
        (end_s - start_s) / 3600,
        moment_of(start_s, zone) if candidates else None,
        moment_of(end_s, zone) if candidates else None,
        tuple(sorted({stop.start for stop in stops})),
        max((each.spans.unknown_s for each in logged), default=0) / 3600,
        any(each.simulated for each in logged),
    )


def _bridged(runs: list[Interval], stops: list[Stop], subjects: set[str]) -> list[Interval]:
    """A stop that was not the system's own fault does not end a run."""
    excused = [
        (stop.start.timestamp(), stop.end.timestamp())
        for stop in stops
        if stop.cause and stop.subject in subjects
    ]
    joined = runs[:1]
    for start_s, end_s in runs[1:]:
        if _overlaps([(joined[-1][1], start_s)], excused):
            start_s = joined.pop()[0]
        joined.append((start_s, end_s))
    return joined


def _overlaps(ours: list[Interval], theirs: list[Interval]) -> list[Interval]:
    both = ((max(a[0], b[0]), min(a[1], b[1])) for a in ours for b in theirs)
    return [(start_s, end_s) for start_s, end_s in both if start_s < end_s]
