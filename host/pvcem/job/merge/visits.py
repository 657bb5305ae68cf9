"""Joins the visits and their string tests. One copy may have begun a visit that the other lacks."""

from collections import defaultdict
from collections.abc import Hashable
from datetime import date
from pathlib import Path

from pvcem.core.i18n import _, day_text
from pvcem.job.handover import StringTest
from pvcem.job.logs.manifest import hash_log
from pvcem.job.merge.files import start_day
from pvcem.job.merge.outcome import Outcome
from pvcem.job.merge.settings import SettingsJoiner, Where
from pvcem.job.model import Job
from pvcem.job.visit import Visit

# What is stored when a visit ends. It is one result, so it is never mixed from two copies.
_STORED = tuple(
    key
    for key in Visit.model_fields
    if key not in (*Visit.described(), "checklist", "string_tests", "logs")
)


class VisitJoiner:
    def __init__(self, job: Job, other: Job, settings: SettingsJoiner, outcome: Outcome) -> None:
        self._job, self._other, self._settings, self._outcome = job, other, settings, outcome
        self._own_count, self._other_count = len(job.visits), len(other.visits)

    def join(self, own_logs: dict[Path, Path], new_logs: dict[Path, Path]) -> None:
        """The logs are each copy's of its visit in progress: by place in this job, their files."""
        visits, theirs = self._job.visits, self._other.visits
        for number, (mine, other) in enumerate(zip(visits, theirs, strict=False), 1):
            self._join_visit(mine, other, number)
        visits += [each.model_copy(update={"string_tests": []}) for each in theirs[len(visits) :]]
        self._outcome.added["visits"] += len(visits) - self._own_count
        if self._own_count < self._other_count:
            self._move_late_tests()
            self._record_logs(own_logs, self._own_count)
        elif self._other_count < self._own_count:
            self._record_logs(new_logs, self._other_count)
        self._join_tests()

    def _join_visit(self, mine: Visit, other: Visit, number: int) -> None:
        where = Where().under(f"visits.{number}", _("Visit {number}").format(number=number))
        self._settings.join(mine, other, where, skip=(*_STORED, "string_tests", "logs"))
        names = {log.name for log in mine.logs}
        mine.logs += [log for log in other.logs if log.name not in names]
        if number == self._other_count:
            return
        stored = [each.model_dump(include=set(_STORED)) for each in (mine, other)]
        if number < self._own_count:
            if stored[0] == stored[1]:
                return
            place = where.under("results", _("the results stored when it ended"))
            values, words = (stored[0], stored[1]), (_results_text(mine), _results_text(other))
            if self._outcome.decide(place.setting, values, place.words, words) != "other":
                return
        for key in _STORED:
            setattr(mine, key, getattr(other, key))

    def _visit_of(self, day: date | None, number: int) -> int:
        """Where work belongs that a copy filed under its last visit, since it knew no later one."""
        visits = self._job.visits
        while day and number < len(visits):
            ended, following = visits[number - 1], visits[number]
            last_day = max(filter(None, (ended.measured_on, ended.date)), default=date.min)
            if following.date is None or day < following.date or day <= last_day:
                break
            number += 1
        return number

    def _record_logs(self, logs: dict[Path, Path], last_known: int) -> None:
        """A log that no visit lists counts for the one in progress, so an older log is listed."""
        visits, late = self._job.visits, []
        recorded = {log.name for visit in visits for log in visit.logs}
        for target, source in logs.items():
            number = self._visit_of(start_day(target), last_known)
            if number < len(visits) and target.name not in recorded:
                record = hash_log(source).model_copy(update={"name": target.name})
                visits[number - 1].logs.append(record)
                late.append(target.name)
        text = _(
            "These logs are of a visit that had already ended in one copy. They are kept with it, "
            "and do not change its stored results: {names}."
        )
        self._outcome.warn("logs_of_ended_visit", text, late)

    def _move_late_tests(self) -> None:
        visits = self._job.visits
        tests, visits[self._own_count - 1].string_tests = (
            visits[self._own_count - 1].string_tests,
            [],
        )
        for test in tests:
            visits[self._visit_of(test.date, self._own_count) - 1].string_tests.append(test)

    def _join_tests(self) -> None:
        """Both tests of a string stay. The checks order them by their times."""
        own: defaultdict[Hashable, list[tuple[Visit, StringTest]]] = defaultdict(list)
        for number, visit in enumerate(self._job.visits, 1):
            for test in visit.string_tests:
                own[_occasion(test, number)].append((visit, test))
        for number, visit in enumerate(self._other.visits, 1):
            for test in visit.string_tests:
                rivals = own[_occasion(test, number)]
                if any(_holds(mine, test) for _visit, mine in rivals):
                    continue
                if rivals:
                    self._join_test(*rivals[-1], test)
                    continue
                is_last = number == self._other_count
                place = self._visit_of(test.date, number) if is_last else number
                self._job.visits[place - 1].string_tests.append(test)
                self._outcome.added["tests"] += 1

    def _join_test(self, visit: Visit, mine: StringTest, theirs: StringTest) -> None:
        """Two tests of one string with the same time, so that neither is known to be the later."""
        given = theirs.model_dump(exclude_defaults=True)
        if all(getattr(mine, key) in (None, False, value) for key, value in given.items()):
            for key in given:
                setattr(mine, key, getattr(theirs, key))
            self._outcome.added["tests"] += 1
            return
        subject = mine.array_id + (f"/{mine.string}" if mine.string else "")
        what = _("{name}, the test of {day}")
        what = what.format(name=self._job.subject_name(subject), day=day_text(mine.date))
        words = self._settings.summary(mine, theirs), self._settings.summary(theirs, mine)
        if kept := self._outcome.decide(f"string_tests.{subject}", (mine, theirs), what, words):
            # Of two tests with the same time, the one further down the list stands.
            place = visit.string_tests.index(mine) + (kept == "other")
            visit.string_tests.insert(place, theirs)
            self._outcome.added["tests"] += 1


def _occasion(test: StringTest, visit: int) -> Hashable:
    # The instrument's own time tells a test that both laptops imported from one sheet.
    typed = None if test.time else test.entered
    return test.array_id, test.string, test.date or visit, test.time, typed


def _holds(mine: StringTest, theirs: StringTest) -> bool:
    given = theirs.model_dump(exclude_defaults=True, exclude={"entered"})
    return all(getattr(mine, key) == value for key, value in given.items())


def _results_text(visit: Visit) -> str:
    measured = [each for each in visit.results if each.p_stc_w]
    power_w = sum(each.p_stc_w or 0 for each in measured)
    text = _("{power} W ({measured} of {count} strings measured)")
    return text.format(power=round(power_w), measured=len(measured), count=len(visit.results))
