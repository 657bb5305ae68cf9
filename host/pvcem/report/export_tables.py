"""The results of a job as tables for a spreadsheet, with numbers as numbers."""

from collections.abc import Iterator, Sequence
from datetime import date

from pvcem import __version__
from pvcem.checks.findings import text as words
from pvcem.checks.findings.standing import display_status
from pvcem.checks.reception.text import state_text
from pvcem.checks.result import ArrayResult, GroupResult, JobResult
from pvcem.checks.strings import text as strings_text
from pvcem.checks.strings.result import StringResult
from pvcem.checks.text import coverage_text, period_text, total_check
from pvcem.checks.verdict import status_text, verdict_text
from pvcem.core.i18n import _, day_text
from pvcem.core.string_fields import INSULATION
from pvcem.formats.spreadsheet import Cell, Heading, Sheet
from pvcem.job.findings import PLANT
from pvcem.job.model import Job
from pvcem.job.plant import Array
from pvcem.job.serials import all_serials, placed_modules

Rows = Iterator[Sequence[Cell]]


def result_tables(result: JobResult, arrays: Sequence[Array]) -> list[Sheet]:
    """The summary, and then each table that has rows. Some strings bring only their own parts."""
    ids = {part_id for each in arrays for part_id in (each.id, each.plane_id, each.inverter_id)}
    if len(arrays) == len(result.job.arrays):
        ids |= {PLANT, *(part.id for part in result.job.parts())}
    tables = [Sheet(_("Summary"), list(_summary(result, ids)), [24] * 15)]
    for name, rows, widths in (
        (_("String tests"), _string_tests(result, ids), [20, *[13] * 17, 20, 70]),
        (_("Punch list"), _punch_list(result, ids), [20, 90, 20, 24, 12]),
        (_("Repairs"), _stories(result, ids), [20, 12, 110]),
        (_("Serial numbers"), _serials(result.job, ids), [20, 12, 30, 16]),
        ("PR", _daily_performance(result, ids), [20, *[16] * 5]),
    ):
        headings, *body = rows
        if body:
            marked = [[Heading(_("SIMULATED DATA"))]] if result.simulated else []
            tables.append(Sheet(name, [headings, *body, *marked], widths, frozen=True))
    return tables


def _summary(result: JobResult, ids: set[str]) -> Rows:
    site, arrays = result.job.site, [each for each in result.arrays if each.array.id in ids]
    groups = [group for group in result.groups if ids.intersection(group.array_ids)]
    if result.simulated:
        yield [Heading(_("SIMULATED DATA"))]
    yield [Heading(_("Site")), site.name]
    yield [Heading(_("Client")), site.client]
    yield [Heading(_("Technician")), result.job.technician.name]
    yield [Heading(_("Measured on")), period_text(result)]
    yield [Heading("pvcem"), f"v{__version__}"]
    yield []
    yield from _powers(result.job, arrays, groups)
    if len(arrays) == len(result.arrays) > 1:
        total, check = result.total, total_check(result.total)
        # Beside the sum of some strings stands the declared power of those alone.
        declared_w = total.measured_declared_w if total.p_stc_w else total.declared_w
        figures = declared_w, _rounded(total.p_stc_w, 1), _rounded(total.uncertainty_w, 1)
        yield [Heading(check.name), verdict_text(total.verdict), *figures]
        if not total.complete:
            yield [coverage_text(total)]
    yield []
    if PLANT in ids:
        yield [Heading(_("Overall verdict")), status_text(result.display_status, result.verdict)]
        if result.handover.used:
            yield [Heading(_("Handover")), state_text(result.handover)]
        yield []
    yield from _findings(result, ids)
    warnings = [("", notice) for notice in result.job_warnings]
    warnings += [(each.name, notice) for each in arrays for notice in each.warnings]
    if warnings:
        yield []
        yield _headings(_("String"), _("Warnings"))
        yield from ([name, notice.message] for name, notice in warnings)


def _findings(result: JobResult, ids: set[str]) -> Rows:
    yield _headings(
        *(_("Where"), _("Check"), _("Value"), _("Limit"), _("Verdict"), _("Notes"), _("Shown as")),
        *(_("Date"), _("Visit"), _("Basis"), "key", "subject", "status", "value", "limit", "unit"),
    )
    for each in (finding for finding in result.findings if finding.part_id in ids):
        reason = each.reason and _("Reservation: {reason}").format(reason=each.reason)
        yield [
            *(_subject(result.job, each.subject), words.label_text(each)),
            *(words.value_text(each), words.limit_text(each), verdict_text(each.verdict)),
            *(reason or words.cause_text(each), verdict_text(display_status(each))),
            *(_day(each.day), each.visit, words.basis_text(each)),
            *(each.key, each.subject, each.status),
            *(_rounded(each.value, 3), _rounded(each.limit, 3), each.unit),
        ]


def _powers(job: Job, arrays: list[ArrayResult], groups: list[GroupResult]) -> Rows:
    watts = [_("Declared power"), _("Power at CEM"), _("Uncertainty (k = 2)")]
    yield _headings(
        *(_("String"), _("Verdict"), *(f"{name} (W)" for name in watts)),
        *(_("Accepted"), _("Rejected")),
        *(f"{_('Orientation loss')} (%)", f"{_('Shading loss')} (%)"),
        *(_("Shown as"), _("Plane"), _("Inverter"), f"{_('With no allowance for losses')} (W)"),
        *(f"{_('Vs. similar strings')} (%)", f"{_('Margin')} (%)"),
    )

    def figures(part: ArrayResult | GroupResult) -> list[Cell]:
        power = part.power
        return [
            *(part.name, verdict_text(part.verdict), power.declared_w),
            *(_rounded(power.p_stc_w, 1), _rounded(power.uncertainty_w, 1)),
            *(power.accepted, sum(power.rejected.values())),
        ]

    for each in arrays:
        survey, standing = each.survey, each.standing
        yield [
            *figures(each),
            _rounded(survey.orientation.judged_loss_pct, 2),
            _rounded(survey.shading.loss_pct, 2),
            verdict_text(each.display_status),
            *(job.plane_of(each.array).title(), job.inverter_of(each.array).title()),
            _rounded(each.power.p_bare_w, 1),
            *((round(standing.gap_pct, 2), round(standing.margin_pct, 2)) if standing else ()),
        ]
    yield from (
        [*figures(group), None, None, verdict_text(group.display_status)] for group in groups
    )


def _string_tests(result: JobResult, ids: set[str]) -> Rows:
    """Each string's tests as they stand, and below them those that a later test replaced."""
    names = strings_text.headings()
    more = f"{_('Operating current')} (A)", _("Verdict"), _("Date"), _("Visit"), _("State")
    yield _headings(*names.values(), *more, _("Notes"))
    for row in (each for each in result.strings.rows if each.array_id in ids):
        yield _string_test(row, row.name, "", strings_text.note(row))
        replaced = {
            id(made): made
            for test, records in row.records.items()
            for made in (records if test in row.undone_by_repair else records[:-1])
        }
        for made in replaced.values():
            causes = [_(strings_text.CAUSES[code]) for code in dict.fromkeys(made.causes)]
            yield _string_test(made, row.name, _("Earlier test"), " ".join(causes))


def _string_test(row: StringResult, name: str, state: str, note: str) -> list[Cell]:
    measured = row.measured
    numbers: dict[str, Cell] = {
        "name": name,
        "voc": measured.voc_v,
        "expected_voc": _rounded(row.voc.expected, 1),
        "current": measured.isc_a,
        "expected_current": _rounded(row.current.expected, 2),
        "pmax": measured.pmax_w,
        "expected_pmax": _rounded(row.pmax.expected, 0),
        "fill_factor": _rounded(measured.curve_fill_factor, 3),
        "insulation": _resistance(measured.insulation_mohm),
        "test_v": measured.test_v,
        "continuity": _resistance(measured.continuity_ohm),
        "irradiance": measured.irradiance_w_m2,
        "temperature": measured.module_c,
    }
    cells = strings_text.cells(row) | numbers
    verdict = status_text(row.display_status, row.verdict)
    return [*cells.values(), measured.operating_a, verdict, _day(row.day), row.visit, state, note]


def _punch_list(result: JobResult, ids: set[str]) -> Rows:
    yield _headings(_("Where"), _("What is pending"), _("Who will do it"), _("Photo"), _("State"))
    for entry in result.punch_list:
        item, state = entry.item, words.punch_state_text(entry)
        if item.subject.partition("/")[0] in ids:
            where = _subject(result.job, item.subject)
            yield [where, words.punch_text(entry), item.owner, item.photo, state]


def _stories(result: JobResult, ids: set[str]) -> Rows:
    yield _headings(_("Where"), _("Date"), _("What happened"))
    for part_id, events in words.stories(result.job, result.findings, result.history).items():
        if part_id in ids:
            yield from ([_subject(result.job, part_id), _day(day), text] for day, text in events)


def _serials(job: Job, ids: set[str]) -> Rows:
    yield _headings(_("String"), _("No."), _("Serial number"), _("Flash test (W)"))
    placed = [(array, each) for array in job.arrays for each in placed_modules(array)]
    for array, module in placed:
        if array.id in ids:
            yield [array.title(), module.position, module.serial, module.flash_w]
    if PLANT in ids:
        yield from (["", None, serial] for serial in all_serials(job)[len(placed) :])


def _daily_performance(result: JobResult, ids: set[str]) -> Rows:
    """A day that was left out has no figures."""
    yield _headings(_("Where"), _("Day"), "kWh/m²", "kWh", "PR (%)", f"{_('AC')} / {_('DC')}")
    inverters = result.performance.inverters
    parts = {each.id: each.figures for each in inverters} if len(inverters) > 1 else {}
    for subject, figures in {PLANT: result.performance.plant, **parts}.items():
        side = _("AC") if figures.side == "ac" else _("DC")
        for each in figures.days if subject in ids and not figures.refusal else []:
            sums = _rounded(each.irradiation_kwh_m2, 3), _rounded(each.energy_kwh, 2)
            ratio_pct = None if each.ratio is None else round(100 * each.ratio, 2)
            yield [_subject(result.job, subject), _day(each.day), *sums, ratio_pct, side]


def _subject(job: Job, subject: str) -> str:
    return job.subject_name(subject) or _("The plant")


def _day(day: date | None) -> str:
    return day_text(day) if day else ""


def _resistance(stored: str | None) -> Cell:
    """A reading past the instrument's range, or of two poles, stays text."""
    plain = stored and stored.replace(".", "").isdigit()
    return float(stored) if stored and plain else INSULATION.show(stored)


def _headings(*texts: str) -> list[Cell]:
    return [Heading(text) for text in texts]


def _rounded(value: float | None, decimals: int) -> float | None:
    return None if value is None else round(value, decimals)
