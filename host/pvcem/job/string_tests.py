"""A job's string tests, string by string, in the order in which they were made."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass
from datetime import date, datetime, time

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.job.findings import Repair
from pvcem.job.handover import StringTest
from pvcem.job.model import Job
from pvcem.job.plant import Array

# An array's id, and which of its strings in parallel.
PlaceKey = tuple[str, int | None]


@dataclass(frozen=True)
class Place:
    """One of an array's strings in parallel, or with no `string` the whole array."""

    array: Array
    string: int | None = None

    @property
    def key(self) -> PlaceKey:
        return self.array.id, self.string

    @property
    def name(self) -> str:
        return self.array.title() + (f" / {self.string}" if self.string else "")


def place_of(array: Array, string: int | None) -> Place:
    if string and string > array.parallel:
        problem = _("{name} has {count} in parallel. Give a string from 1 to {count}.")
        raise InputError(problem.format(name=array.title(), count=array.parallel))
    return Place(array, string if array.parallel > 1 else None)


@dataclass(frozen=True)
class Recorded:
    """A test, with the visit that holds it."""

    test: StringTest
    visit: int
    # A date alone if the time of day is not known.
    when: datetime | date | None
    # False if the string has been repaired since.
    counts: bool


def moment_of_test(job: Job, test: StringTest) -> datetime | None:
    """The instrument's time, or else the time of typing if that was on the day of the test."""
    zone = job.site.zone()
    if test.date and test.time:
        return datetime.combine(test.date, test.time, zone)
    typed = test.entered and test.entered.astimezone(zone)
    return typed if typed and typed.date() == test.date else None


def follows(job: Job, test: StringTest, day: date | None, repair: Repair) -> bool:
    """On the day of the repair, a test with no time follows it if it was typed after it."""
    repaired_on = repair.at.astimezone(job.site.zone()).date()
    if day != repaired_on:
        return day is not None and day > repaired_on
    moment = moment_of_test(job, test)
    if moment and (test.time or moment >= repair.at):
        return moment >= repair.at
    return bool(test.entered and repair.entered and test.entered > repair.entered)


def recorded_tests(job: Job) -> dict[PlaceKey, list[Recorded]]:
    """Of every visit, oldest first. The first string of an array that has only one is the array."""
    single = {array.id for array in job.arrays if array.parallel == 1}
    last_repair = {each.array_id: each for each in sorted(job.repairs, key=lambda each: each.at)}
    found: dict[PlaceKey, list[Recorded]] = defaultdict(list)
    for number, visit in enumerate(job.visits, 1):
        for test in _in_order(job, visit.string_tests):
            day, repair = test.date or visit.date, last_repair.get(test.array_id)
            counts = repair is None or follows(job, test, day, repair)
            string = None if test.array_id in single and test.string == 1 else test.string
            when = moment_of_test(job, test) or day
            found[test.array_id, string].append(Recorded(test, number, when, counts))
    for records in found.values():
        records.sort(key=lambda record: record.counts)
    return dict(found)


def _in_order(job: Job, tests: list[StringTest]) -> list[StringTest]:
    """A test with no time of day follows those of its day that were entered before it."""
    latest: dict[date, time] = defaultdict(lambda: time.min)
    timed = []
    for test in sorted(tests, key=lambda test: test.entered.timestamp() if test.entered else 0):
        day, moment = test.date or date.min, moment_of_test(job, test)
        clock = moment.time() if moment else latest[day]
        latest[day] = max(latest[day], clock)
        timed.append(((day, clock), test))
    return [test for _when, test in sorted(timed, key=lambda each: each[0])]


def stored_tests(job: Job) -> dict[PlaceKey, StringTest]:
    """Each string's latest values on this visit, since its last repair. They are copies."""
    found: dict[PlaceKey, StringTest] = {}
    for key, records in recorded_tests(job).items():
        for record in (each for each in records if each.counts and each.visit == len(job.visits)):
            given = {name: value for name, value in record.test if value is not None}
            found[key] = found.get(key, record.test).model_copy(update=given)
    return found


def places(job: Job, apart: Container[str] = ()) -> list[Place]:
    """An array is one row until one of its strings is tested alone, or its id is in `apart`."""
    tested, found = recorded_tests(job), []
    for array in job.arrays:
        strings = _strings_of(array)
        if array.id not in apart and not any(place.key in tested for place in strings):
            strings = []
        if not strings or (array.id, None) in tested:
            found.append(Place(array))
        found += strings
    return found


def single_strings(job: Job) -> list[Place]:
    return [place for array in job.arrays for place in _strings_of(array) or [Place(array)]]


def _strings_of(array: Array) -> list[Place]:
    return [Place(array, n + 1) for n in range(array.parallel)] if array.parallel > 1 else []
