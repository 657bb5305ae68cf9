"""Readings into a job's string tests, typed or from a spreadsheet. Typing errors are refused."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from pathlib import Path

from pvcem.checks.strings import text
from pvcem.checks.strings.check import design_of, measured_of
from pvcem.checks.strings.judge import TYPING_ERRORS, Limits, judge_string
from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import LANGUAGES, _, using_language
from pvcem.core.string_fields import plain
from pvcem.formats.spreadsheet import Heading, Sheet, write_csv, write_xlsx
from pvcem.formats.string_sheet import KINDS, SheetRow, StringSheet
from pvcem.job.handover import StringTest
from pvcem.job.model import Job
from pvcem.job.string_tests import (
    Place,
    Recorded,
    follows,
    recorded_tests,
    single_strings,
    stored_tests,
)

_CONDITIONS = {"irradiance_w_m2", "module_c", "test_v", "date", "time"}
_NUMBERED = re.compile(r"(?:string|str|rama|cadena|array|serie|[sr])?[ .#-]*0*(\d{1,5})(?:[.,]0)?")


def record(
    job: Job,
    place: Place,
    values: Mapping[str, object],
    day: date,
    *,
    correcting: bool = False,
    simulated: bool = False,
    earlier: Sequence[Recorded] | None = None,
) -> None:
    """Add readings to the visit in progress. Blank text clears a value.

    They join the string's test of the same day, unless it was repaired in between or they would
    replace a reading: that test stays as history. `correcting` replaces it all the same.
    `earlier` are the string's records, for a caller that has them at hand.
    """
    if earlier is None:
        earlier = recorded_tests(job).get(place.key, [])
    own = [each.test for each in earlier if each.counts and each.visit == len(job.visits)]
    new = StringTest(array_id=place.array.id, string=place.string, date=day)
    for key, raw in values.items():
        if key == "time" and isinstance(raw, time):
            new.time = raw
        else:
            new.enter(key, raw)
    new.date, new.entered, new.simulated = new.date or day, datetime.now(UTC), simulated
    given = {key: getattr(new, key) for key in values if getattr(new, key) is not None}
    target = _test_to_amend(own, new, given.keys(), correcting=correcting)
    amended = target.model_copy(update=given) if target else new
    _refuse_typing_errors(job, place, amended, values.keys())
    tests = job.visits[-1].string_tests
    if target:
        for key, value in given.items():
            setattr(target, key, value)
        target.simulated |= simulated
    elif given.keys() - {"date"} and not _is_recorded(job, earlier, new, given):
        tests.append(new)
    for key in values.keys() - given.keys():
        for test in [each for each in own if getattr(each, key) is not None][-1:]:
            setattr(test, key, None)
            if all(getattr(test, name, None) is None for name in KINDS.keys() - {"date", "time"}):
                tests[:] = [each for each in tests if each is not test]


def clear(job: Job, place: Place) -> None:
    """Remove the string's tests of this visit that no repair has put into its history."""
    records = recorded_tests(job).get(place.key, [])
    gone = {id(each.test) for each in records if each.counts}
    job.visits[-1].string_tests[:] = [t for t in job.visits[-1].string_tests if id(t) not in gone]


def _test_to_amend(
    own: list[StringTest],
    new: StringTest,
    keys: Set[str],
    *,
    correcting: bool,
) -> StringTest | None:
    if not keys - _CONDITIONS:
        # The irradiance and the temperature belong with the last Voc or current.
        lit = [t for t in own if {t.voc_v, t.isc_a, t.operating_a, t.pmax_w} != {None}]
        return next(reversed((lit if keys & {"irradiance_w_m2", "module_c"} else []) or own), None)
    same_day = [t for t in own if t.date in (new.date, None) and new.time in (t.time, None)]
    if not same_day:
        return None
    last = same_day[-1]
    changed = {key for key in keys if getattr(last, key) not in (None, getattr(new, key))}
    if correcting or not changed - _CONDITIONS:
        return last
    # The day's conditions still hold, unless new ones are given.
    for key in {"irradiance_w_m2", "module_c", "test_v"} - keys:
        setattr(new, key, getattr(last, key))
    return None


def _is_recorded(
    job: Job, earlier: Sequence[Recorded], new: StringTest, given: Mapping[str, object]
) -> bool:
    """Whether it is an old row of a sheet that is read again, and so no retest."""
    repairs = job.repairs_of(new.array_id)
    predates_repair = bool(repairs) and not follows(job, new, new.date, repairs[-1])
    return any(
        each.test.date == new.date
        and (predates_repair or (each is earlier[-1] and each.counts))
        and all(getattr(each.test, key) == value for key, value in given.items())
        for each in earlier
    )


def _refuse_typing_errors(job: Job, place: Place, test: StringTest, typed: Set[str]) -> None:
    row = judge_string(design_of(job, place), measured_of(job, test), Limits())
    for doubt, keys in TYPING_ERRORS.items():
        # One that is stored already must not bar the way to another cell.
        if doubt in row.doubts and typed & keys:
            raise InputError(text.doubt_text(doubt, row))


@dataclass(frozen=True)
class Imported:
    count: int
    # What was read as what, and what was assumed or left.
    summary: str
    warnings: list[Notice]


def import_sheet(job: Job, sheet: StringSheet, day: date) -> Imported:
    """All of the rows or none. A blank cell leaves what the job has."""
    found, warnings = _matched(job, sheet.rows, by_index="index" in sheet.used)
    stored, changed = stored_tests(job), []
    trial = job.model_copy(update={"visits": [each.model_copy(deep=True) for each in job.visits]})
    recorded, tests = recorded_tests(trial), set()
    some_by_index = "index" in sheet.used and len(found) < len(job.arrays)
    for row, place in zip(sheet.rows, found, strict=True):
        # A string may be there again with another date: that is its retest.
        when = place.key, row.values.get("date"), row.values.get("time")
        try:
            if some_by_index:
                _refuse_a_retest_by_index(place, row, recorded.get(place.key, []))
            if when in tests:
                raise InputError(_("{name} is there twice. Keep one.").format(name=place.name))
            record(trial, place, row.values, day, earlier=recorded.get(place.key, []))
        except InputError as error:
            raise InputError(f"{row.where}: {error}") from None
        tests.add(when)
        old = stored.get(place.key)
        readings = {key: value for key, value in row.values.items() if key != "time"}
        if old and any(getattr(old, key) not in (None, value) for key, value in readings.items()):
            changed.append(place.name)
    job.visits[-1].string_tests[:] = trial.visits[-1].string_tests
    if changed:
        problem = _("These strings had other readings before: {names}.")
        warnings.append(Notice("sheet_replaced", problem.format(names=text.listed(changed))))
    summary = _("Strings imported: {count}. Columns read: {columns}.")
    summary = summary.format(count=len(tests), columns=", ".join(sheet.used.values()))
    if sheet.ignored:
        summary += " " + _("Not read: {columns}.").format(columns=text.listed(sheet.ignored))
    return Imported(len(tests), summary, warnings)


def _refuse_a_retest_by_index(place: Place, row: SheetRow, earlier: Sequence[Recorded]) -> None:
    """A tester numbers a few retests from 1 again, whichever strings they were made on."""
    readings = {key: value for key, value in row.values.items() if key not in _CONDITIONS}
    known = [
        each.test
        for each in earlier
        if any(getattr(each.test, key) is not None for key in readings)
    ]
    if known and not any(all(getattr(t, k) == v for k, v in readings.items()) for t in known):
        problem = _(
            "{name} has been tested already, and an index does not say which strings were tested "
            "again. Add a column headed String, with their names."
        )
        raise InputError(problem.format(name=place.name))


def _key(name: str) -> str:
    return re.sub(r"\s*/\s*", "/", " ".join(plain(name).split()))


def _matched(
    job: Job, rows: Sequence[SheetRow], *, by_index: bool
) -> tuple[list[Place], list[Notice]]:
    """By name, or by inverter and input, or else by plain numbers in the job's order."""
    every = [Place(array) for array in job.arrays if array.parallel > 1] + single_strings(job)
    known: dict[str, dict[object, Place]] = defaultdict(dict)
    for language in LANGUAGES:
        with using_language(language):
            for place in every:
                for name in _names(job, place):
                    known[_key(name)][place.key] = place
    found: list[Place | None] = []
    for row in rows:
        names = [row.name] if row.name else []
        if row.inverter or len(job.inverters) == 1:
            names += [f"{row.inverter or 1}>{row.input}"] if row.input else []
        matches = (list(known.get(_key(name), {}).values()) for name in names)
        found.append(next((each[0] for each in matches if len(each) == 1), None))
    if len(rows) == len(every) == 1 and not rows[0].name:
        return every, []
    if all(found):
        return [place for place in found if place], []
    numbered = _by_number(job, rows, by_index=by_index)
    if numbered and all(a is None or a.key == b.key for a, b in zip(found, numbered, strict=True)):
        note = _("The strings were matched by number, in the job's order: “{label}” is {name}.")
        words = {"label": rows[-1].name, "name": numbered[-1].name}
        return numbered, [Notice("sheet_by_number", note.format(**words))]
    row = rows[found.index(None)]
    problem = _(
        "{where}: “{name}” does not name one string of this job. In a column headed String, use "
        "the job's names: {names}."
    )
    names_text = text.listed([place.name for place in single_strings(job)])
    raise InputError(problem.format(where=row.where, name=row.name[:40], names=names_text))


def _names(job: Job, place: Place) -> list[str]:
    array = place.array
    names = [array.title(), array.id]
    if not array.name:
        # As the templates of release 1.1 called it.
        names.append(array.numbered("Array {number}"))
    if array.input:
        inverter = job.inverter_of(array)
        number = str(job.inverters.index(inverter) + 1)
        names += [f"{n}>{array.input}" for n in (inverter.title(), inverter.id, number)]
    if place.string:
        return [f"{name}{mark}{place.string}" for name in names for mark in "/."]
    return names + ([f"{name}/1" for name in names] if array.parallel == 1 else [])


def _by_number(job: Job, rows: Sequence[SheetRow], *, by_index: bool) -> list[Place] | None:
    found = [_NUMBERED.fullmatch(_key(row.name)) for row in rows]
    numbers = [int(each[1]) for each in found if each]
    if by_index and len(set(numbers)) == len(rows) == len(single_strings(job)):
        # A tester counts on from the last roof's tests, or from 0.
        rank = {number: place for place, number in enumerate(sorted(numbers), 1)}
        if max(numbers) - min(numbers) == len(rows) - 1:
            numbers = [rank[number] for number in numbers]
    # Under several inverters, each may count its strings from 1.
    by_inverter = len(job.inverters) > 1 and any(row.inverter for row in rows)
    if len(numbers) < len(rows) or 0 in numbers or by_inverter:
        return None
    order = single_strings(job)
    if len(order) > len(job.arrays) >= max(numbers):
        # The numbers may count arrays or strings. Only a row for every array settles it.
        order = [Place(array) for array in job.arrays] if len(rows) == len(job.arrays) else []
    return [order[number - 1] for number in numbers] if max(numbers) <= len(order) else None


def write_template(job: Job, path: Path) -> None:
    """A sheet to fill in, with a row for each single string."""
    units = {key: getattr(kind, "unit", "") for key, kind in KINDS.items()}
    kinds = {key: kind for key, kind in KINDS.items() if key not in ("pmax_w", "fill_factor")}
    labels = [_(kind.label) + (f" ({units[k]})" if units[k] else "") for k, kind in kinds.items()]
    headers = [Heading(label) for label in (_("String"), *labels)]
    rows: list[Sequence[str]] = [headers, *([place.name] for place in single_strings(job))]
    if path.suffix.lower() == ".xlsx":
        write_xlsx(path, [Sheet(_("String tests"), rows, [24] * len(headers), frozen=True)])
    else:
        write_csv(path, rows)
