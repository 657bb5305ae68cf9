"""The string tests of a job: each string against its datasheet and its like, then the whole."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import fields, replace

from pvcem.checks.strings import causes, text
from pvcem.checks.strings.compare import (
    Design,
    Like,
    Signal,
    among_like,
    current_signal,
    voc_signal,
)
from pvcem.checks.strings.judge import Limits, cold_voc, judge_string
from pvcem.checks.strings.result import TESTS, ColdVoc, Measured, StringResult, StringsResult
from pvcem.core import quantities as q
from pvcem.core.errors import Notice
from pvcem.core.i18n import _
from pvcem.core.power_fields import Coefficient
from pvcem.job.handover import StringTest
from pvcem.job.model import Job
from pvcem.job.string_tests import Place, places, stored_tests


def check_strings(job: Job) -> StringsResult:
    cold = _cold(job)
    too_high = [Notice("voc_too_high", text.cold_note(c)) for c in cold if c.verdict == "fail"]
    rows = judge_rows(job) if job.visits[-1].string_tests else []
    if not any(row.tested for row in rows):
        return StringsResult(False, [], cold, [], too_high)
    checks = text.summary_checks(rows, limits_of(job))
    if worst := gravest_cold(cold):
        checks.append(text.cold_check(worst))
    due = sum(not job.inverter_of(array).optimisers for array in job.arrays)
    if sum(len(each.array_ids) for each in cold) < due:
        checks.append(text.unknown_cold_check())
    return StringsResult(True, rows, cold, checks, [*too_high, *_notices(job, rows)])


def limits_of(job: Job) -> Limits:
    return Limits(**{each.name: getattr(job.string_rules, each.name) for each in fields(Limits)})


def design_of(job: Job, place: Place) -> Design:
    array = place.array
    module = job.module_of(array)
    return Design(
        modules=array.series,
        parallel=1 if place.string else array.parallel,
        voc_v=module.voc_v,
        isc_a=module.isc_a,
        imp_a=module.imp_a,
        voc_coefficient_per_c=_real(q.VOC_COEFFICIENT, module.voc_coefficient_per_c),
        isc_coefficient_per_c=_real(q.ISC_COEFFICIENT, module.isc_coefficient_per_c),
        bifaciality=module.bifaciality or 0,
        technology=module.technology,
        optimisers=job.inverter_of(array).optimisers,
    )


def _real(kind: Coefficient, size: float | None) -> float | None:
    """A file may hold one that no module has. The usual one is then taken."""
    return size if size and kind.is_real(size) else None


def measured_of(job: Job, test: StringTest | None) -> Measured:
    if test is None:
        return Measured()
    row = Measured(**{each.name: getattr(test, each.name) for each in fields(Measured)})
    if row.insulation_mohm and not row.test_v:
        return replace(row, test_v=job.string_rules.test_v)
    return row


def judge_rows(job: Job) -> list[StringResult]:
    """A result for every string, tested or not."""
    stored, limits, where = stored_tests(job), limits_of(job), places(job)
    designs = [design_of(job, place) for place in where]
    readings = [measured_of(job, stored.get(place.key)) for place in where]

    def likes(
        signal_of: Callable[[Design, Measured], Signal | None],
        margin: float,
        kind: Callable[[Measured], Hashable],
    ) -> dict[int, Like | None]:
        groups: dict[Hashable, dict[int, Signal]] = defaultdict(dict)
        for number, (place, design, row) in enumerate(zip(where, designs, readings, strict=True)):
            if (signal := signal_of(design, row)) and not signal.dim:
                alike = place.array.module_id, place.array.plane_id, kind(row)
                groups[*alike, signal.factor is None, signal.count is None][number] = signal
        return {
            number: like
            for group in groups.values()
            for number, like in zip(group, among_like(list(group.values()), margin), strict=True)
        }

    vocs = likes(voc_signal, causes.DATASHEET_MARGIN, lambda _row: None)
    currents = likes(current_signal, causes.CURRENT_MARGIN, lambda row: row.isc_a is None)
    rows = []
    for number, place in enumerate(where):
        design, test = designs[number], stored.get(place.key)
        row = judge_string(design, readings[number], limits, vocs.get(number), currents.get(number))
        row.array_id, row.string, row.name = place.array.id, place.string, place.name
        if test:
            row.day, row.simulated = test.date, test.simulated
        rows.append(row)
    _mark_missing(rows, where, designs)
    return rows


def _mark_missing(rows: list[StringResult], where: list[Place], designs: list[Design]) -> None:
    """A test that is due and was not made is not evaluated, so that no half-filled row passes."""
    # The frames of a plane are bonded as one, so one reading may serve it.
    bonded = {
        p.array.plane_id for p, r in zip(where, rows, strict=True) if "continuity" in r.verdicts
    }
    together = {row.array_id: set(row.verdicts) for row in rows if row.string is None}
    apart = {row.array_id for row in rows if row.string}
    for row, place, design in zip(rows, where, designs, strict=True):
        spared = {"voc", "current"} if design.optimisers else set()
        if place.array.plane_id in bonded and row.tested:
            spared.add("continuity")
        if row.string:
            spared |= together.get(row.array_id, set()) if row.tested else set()
        elif row.array_id in apart:
            spared |= set(TESTS)
        row.verdicts = {
            test: row.verdicts.get(test, "not_evaluated")
            for test in TESTS
            if test in row.verdicts or test not in spared
        }


def _cold(job: Job) -> list[ColdVoc]:
    groups = defaultdict(list)
    for array in job.arrays:
        groups[array.module_id, array.inverter_id, array.series].append(array)
    found = []
    for arrays in groups.values():
        limits_v = job.inverter_of(arrays[0]).max_dc_v, job.module_of(arrays[0]).max_system_v
        design = design_of(job, Place(arrays[0]))
        if cold := cold_voc(design, job.string_rules.coldest_c, *limits_v):
            found.append(replace(cold, array_ids=tuple(array.id for array in arrays)))
    return found


def gravest_cold(colds: list[ColdVoc]) -> ColdVoc | None:
    def gravity(cold: ColdVoc) -> tuple[bool, bool, float]:
        return cold.verdict == "fail", cold.verdict != "pass", cold.voc_v / (cold.limit_v or 1)

    return max(colds, key=gravity, default=None)


def _notices(job: Job, rows: list[StringResult]) -> Iterator[Notice]:
    named: dict[tuple[str, str], list[str]] = defaultdict(list)
    for row in rows:
        for code in dict.fromkeys(row.causes):
            named[code, _(text.CAUSES[code])].append(row.name)
        for code in row.doubts:
            named[code, text.doubt_text(code, row)].append(row.name)
        compared = {"voc": row.voc, "current": row.current}
        if any(row.verdicts.get(t) == "pass" and c.expected is None for t, c in compared.items()):
            alone = _(
                "Compared only with like strings, so a fault that they share would not show. "
                "Give the datasheet, the irradiance and the temperature."
            )
            named["like_only", alone].append(row.name)
    for (code, message), names in named.items():
        yield Notice(f"string_{code}", f"{text.listed(names)}: {message}")
    used = {array.module_id for array in job.arrays}
    for module in job.modules:
        own = _real(q.VOC_COEFFICIENT, module.voc_coefficient_per_c)
        if module.id in used and module.voc_v and not own:
            yield text.coefficient_notice(module.title())
    shown = {(row.array_id, row.string) for row in rows}
    if unused := len(job.visits[-1].string_tests) - len(shown & stored_tests(job).keys()):
        problem = _("String tests that match no string of the job, and were not used: {count}.")
        yield Notice("string_tests_unused", problem.format(count=unused))
