"""The string tests of a job: each string against its datasheet and against similar strings.

A result stands until the same test is made again, on any visit, or the string is repaired.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, fields, replace

from pvcem.checks.strings import causes, text
from pvcem.checks.strings.compare import (
    Design,
    Like,
    Signal,
    among_like,
    current_signal,
    fill_factor_signal,
    pmax_signal,
    voc_signal,
)
from pvcem.checks.strings.judge import Limits, cold_voc, judge_string
from pvcem.checks.strings.result import (
    READINGS,
    TESTS,
    TRACER_TESTS,
    ColdVoc,
    Measured,
    StringResult,
    StringsResult,
)
from pvcem.core import quantities as q
from pvcem.core.errors import Notice
from pvcem.core.i18n import _
from pvcem.core.power_fields import Coefficient
from pvcem.job.handover import StringTest
from pvcem.job.model import Job
from pvcem.job.string_tests import Place, Recorded, places, recorded_tests

_SIGNALS = {
    "voc": (voc_signal, causes.DATASHEET_MARGIN),
    "current": (current_signal, causes.CURRENT_MARGIN),
    "pmax": (pmax_signal, causes.CURRENT_MARGIN),
    "fill_factor": (fill_factor_signal, causes.DATASHEET_MARGIN),
}


def check_strings(job: Job) -> StringsResult:
    cold = _cold(job)
    too_high = [Notice("voc_too_high", text.cold_note(c)) for c in cold if c.verdict == "fail"]
    rows = judge_rows(job) if any(visit.string_tests for visit in job.visits) else []
    if not any(row.records or row.tested for row in rows):
        return StringsResult(False, [], cold, [], too_high)
    checks = text.summary_checks(rows, limits_of(job))
    if worst := gravest_cold(cold):
        checks.append(text.cold_check(worst))
    due = {array.id for array in job.arrays if job.inverter_of(array).sees_string_voltage}
    if due - {array_id for each in cold for array_id in each.array_ids}:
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
        power_w=module.power_w,
        power_coefficient_per_c=module.coefficient_per_c,
        inverter_kind=job.inverter_of(array).kind,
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


@dataclass
class _Sample:
    """One test of one string, ready to be compared with similar strings."""

    place: Place
    design: Design
    record: Recorded
    measured: Measured
    likes: dict[str, Like | None] = field(default_factory=dict)


def judge_rows(job: Job) -> list[StringResult]:
    """A result for every string, tested or not, from the latest of each of its tests."""
    recorded, limits, where = recorded_tests(job), limits_of(job), places(job)
    designs = [design_of(job, place) for place in where]
    samples = [
        [
            _Sample(place, design, record, measured_of(job, record.test))
            for record in recorded.get(place.key, [])
        ]
        for place, design in zip(where, designs, strict=True)
    ]
    for test in _SIGNALS:
        _compare_with_similar(samples, test)
    rows = [
        _standing_row(place, design, own, limits)
        for place, design, own in zip(where, designs, samples, strict=True)
    ]
    _drop_tests_repeated_string_by_string(rows)
    _mark_missing(rows, where, designs)
    return rows


def _compare_with_similar(samples: list[list[_Sample]], test: str) -> None:
    """The latest readings are compared with each other, then those before them, and so on."""
    signal_of, margin = _SIGNALS[test]
    newest_first = [
        [(each, signal) for each in own[::-1] if (signal := signal_of(each.design, each.measured))]
        for own in samples
    ]
    # The first round is of the readings that stand, so it leaves out those before a repair.
    rounds: list[list[tuple[_Sample, Signal] | None]] = [
        [*own] if own[0][0].record.counts else [None, *own] for own in newest_first if own
    ]
    for depth in range(max(map(len, rounds), default=0)):
        groups: dict[Hashable, list[tuple[_Sample, Signal]]] = defaultdict(list)
        for sample, signal in filter(None, (own[min(depth, len(own) - 1)] for own in rounds)):
            if not signal.dim:
                array = sample.place.array
                operating = test == "current" and sample.measured.isc_a is None
                # With no irradiance and temperature, only one day's readings can be compared.
                day = sample.record.test.date if signal.factor is None else "corrected"
                similar = array.module_id, array.plane_id, operating, day, signal.count is None
                groups[similar].append((sample, signal))
        for group in groups.values():
            likes = among_like([signal for _sample, signal in group], margin)
            for (sample, _signal), like in zip(group, likes, strict=True):
                sample.likes.setdefault(test, like)


def _standing_row(
    place: Place, design: Design, samples: list[_Sample], limits: Limits
) -> StringResult:
    row = judge_string(design, Measured(), limits)
    row.array_id, row.string, row.name = place.array.id, place.string, place.name
    for sample in samples:
        record = sample.record
        made = judge_string(design, sample.measured, limits, sample.likes)
        made.visit, made.when, made.simulated = record.visit, record.when, record.test.simulated
        standing, whole = [], record.counts
        for test, verdict in made.verdicts.items():
            records = row.records.setdefault(test, [])
            if verdict != "fail" and records and _failed_later(records[-1], made, test):
                records.insert(-1, made)
                whole = False
                continue
            records.append(made)
            # Work on a string leaves the frames' bonding as it was.
            if record.counts or (test, verdict) == ("continuity", "pass"):
                standing.append(test)
                row.undone_by_repair.discard(test)
            elif test in TRACER_TESTS and verdict != "fail":
                # Only a curve that failed has to be traced again.
                row.undone_by_repair.discard(test)
            else:
                row.undone_by_repair.add(test)
        if whole or standing:
            _take(row, made, standing, whole=whole)
    for test in row.undone_by_repair:
        row.verdicts.pop(test, None)
    row.reasons = {test: row.reasons[test] for test in TESTS if test in row.reasons}
    return row


def _failed_later(other: StringResult, made: StringResult, test: str) -> bool:
    """An old reading that is entered on a later visit must not undo a newer failure."""
    if other.verdicts[test] != "fail" or not (other.when and made.when):
        return False
    return other.when.toordinal() > made.when.toordinal()


def _take(row: StringResult, made: StringResult, tests: list[str], *, whole: bool) -> None:
    """Lay a later record's results over a string's row. `whole` takes its other values too."""
    values = {key: getattr(made.measured, key) for test in tests for key in READINGS[test]}
    if whole:
        values |= {key: value for key, value in vars(made.measured).items() if value is not None}
        row.visit, row.when = made.visit, made.when
        row.voc = made.voc if "voc" in tests or "voc" not in row.verdicts else row.voc
        if "current" in tests or "current" not in row.verdicts:
            row.current = made.current
    row.measured = replace(row.measured, **values)
    row.simulated |= made.simulated
    for test in tests:
        row.verdicts[test] = made.verdicts[test]
        if test in TRACER_TESTS:
            setattr(row, test, getattr(made, test))
        row.reasons.pop(test, None)
        if test in made.reasons:
            row.reasons[test] = made.reasons[test]


def _drop_tests_repeated_string_by_string(rows: list[StringResult]) -> None:
    """A test of strings in parallel no longer stands once each has passed it alone, later."""
    apart: dict[str, list[StringResult]] = defaultdict(list)
    for row in (each for each in rows if each.string):
        apart[row.array_id].append(row)

    def order(made: StringResult) -> tuple[int, str]:
        return made.visit or 0, made.when.isoformat() if made.when else ""

    for row in (each for each in rows if each.string is None and each.array_id in apart):
        for test, records in row.records.items():
            strings = apart[row.array_id]
            if all(each.verdicts.get(test) == "pass" for each in strings) and all(
                order(each.records[test][-1]) > order(records[-1]) for each in strings
            ):
                row.verdicts.pop(test, None)
                row.reasons.pop(test, None)
                row.undone_by_repair.discard(test)


def _mark_missing(rows: list[StringResult], where: list[Place], designs: list[Design]) -> None:
    """A test that is due and was not made is not evaluated, so that no half-filled row passes."""
    # The frames of a plane are bonded as one, so one reading may serve it.
    bonded = {
        p.array.plane_id for p, r in zip(where, rows, strict=True) if "continuity" in r.verdicts
    }
    together = {row.array_id: set(row.verdicts) for row in rows if row.string is None}
    apart = {row.array_id for row in rows if row.string}
    for row, place, design in zip(rows, where, designs, strict=True):
        spared = set(TESTS) - set(design.tests_due)
        if place.array.plane_id in bonded and (row.tested or row.records):
            spared.add("continuity")
        if row.string:
            spared |= together.get(row.array_id, set()) if row.tested else set()
        elif row.array_id in apart:
            spared |= set(TESTS)
        spared -= row.undone_by_repair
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
                "Compared only with similar strings, so a fault that they share would not show. "
                "Give the datasheet, the irradiance and the temperature."
            )
            named["like_only", alone].append(row.name)
    for (code, message), names in named.items():
        yield Notice(f"string_{code}", f"{text.listed(names)}: {message}")
    used = {a.module_id for a in job.arrays if job.inverter_of(a).sees_string_voltage}
    for module in job.modules:
        own = _real(q.VOC_COEFFICIENT, module.voc_coefficient_per_c)
        if module.id in used and module.voc_v and not own:
            yield text.coefficient_notice(module.title())
    shown = {(row.array_id, row.string) for row in rows}
    others = (each for key, own in recorded_tests(job).items() if key not in shown for each in own)
    if unused := sum(record.visit == len(job.visits) for record in others):
        problem = _("String tests that match no string of the job, and were not used: {count}.")
        yield Notice("string_tests_unused", problem.format(count=unused))
