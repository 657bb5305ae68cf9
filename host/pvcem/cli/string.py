"""`pvcem string`, the calculator for one string, and `pvcem test`, the string tests of a job."""

from dataclasses import asdict, fields
from datetime import date
from pathlib import Path
from typing import Any

import click

from pvcem.checks.strings import text
from pvcem.checks.strings.compare import Design
from pvcem.checks.strings.judge import TYPING_ERRORS, Limits, cold_voc, judge_string
from pvcem.checks.strings.result import Measured, StringResult, StringsResult
from pvcem.checks.verdict import combine, display_status, status_text, verdict_text
from pvcem.cli.common import (
    PATH,
    aligned,
    array_option,
    command,
    emit,
    json_option,
    option,
    stacked,
)
from pvcem.core import quantities as q
from pvcem.core import string_fields as f
from pvcem.core.errors import InputError, Notice
from pvcem.core.fields import Day, Number, Text, Whole
from pvcem.core.i18n import N_, _, num
from pvcem_shared import strings

_readings = stacked(
    option("--irradiance", "irradiance_w_m2", q.IRRADIANCE),
    option("--cell-temp", "module_c", q.MODULE_TEMPERATURE),
    option("--polarity", "polarity", f.POLARITY),
    option("--voc", "voc_v", f.VOC),
    option("--isc", "isc_a", f.ISC),
    option("--operating", "operating_a", f.OPERATING),
    option("--insulation", "insulation_mohm", f.INSULATION, metavar="MΩ"),
    option("--test-voltage", "test_v", f.TEST_VOLTAGE),
    option("--continuity", "continuity_ohm", f.CONTINUITY, metavar="Ω"),
)
_limits = stacked(
    option("--voc-tolerance", "voc_tolerance", f.VOC_TOLERANCE),
    option("--isc-tolerance", "isc_tolerance", f.ISC_TOLERANCE),
    option("--least-insulation", "least_insulation_mohm", f.LEAST_INSULATION),
    option("--coldest", "coldest_c", f.COLDEST),
)


def _given(values: dict[str, Any], kind: type) -> dict[str, Any]:
    return {key.name: values[key.name] for key in fields(kind) if values.get(key.name) is not None}


@command("string", N_("Compare one string's Voc, Isc and insulation with its datasheet."))
@option("--modules", "modules", Whole(N_("Modules in series"), "", 1, 200), required=True)
@option("--parallel", "parallel", Whole(N_("Strings in parallel"), "", 1, 1000), default=1)
@option("--voc-stc", "voc_stc_v", Number(N_("One module's Voc at CEM"), "V", 1, 300))
@option("--isc-stc", "isc_stc_a", Number(N_("One module's Isc at CEM"), "A", 0.1, 40))
@option("--imp-stc", "imp_stc_a", Number(N_("One module's Imp at CEM"), "A", 0.1, 40))
@option("--voc-coefficient", "voc_per_c", q.VOC_COEFFICIENT)
@option("--isc-coefficient", "isc_per_c", q.ISC_COEFFICIENT)
@option("--technology", "technology", q.TECHNOLOGY)
@option("--bifaciality", "bifaciality", q.BIFACIALITY)
@_readings
@option(
    "--max-dc-voltage", "inverter_v", Number(N_("The inverter's highest voltage"), "V", 24, 2000)
)
@option("--max-system-voltage", "module_v", Number(N_("Highest system voltage"), "V", 24, 2000))
@_limits
@json_option
def string(as_json: bool, **values: Any) -> None:
    _need(values)
    design = Design(
        modules=values["modules"],
        parallel=values["parallel"],
        voc_v=values["voc_stc_v"],
        isc_a=values["isc_stc_a"],
        imp_a=values["imp_stc_a"],
        voc_coefficient_per_c=values["voc_per_c"],
        isc_coefficient_per_c=values["isc_per_c"],
        bifaciality=values["bifaciality"] or 0,
        technology=values["technology"] or "c-Si",
    )
    row = judge_string(
        design, Measured(**_given(values, Measured)), Limits(**_given(values, Limits))
    )
    for mistake in TYPING_ERRORS.keys() & row.doubts:
        raise InputError(text.doubt_text(mistake, row))
    coldest_c = strings.COLDEST_C if values["coldest_c"] is None else values["coldest_c"]
    cold = cold_voc(design, coldest_c, values["inverter_v"], values["module_v"])
    too_high = cold is not None and cold.verdict == "fail"
    verdict = combine([row.verdict, "fail"]) if too_high else row.verdict

    rows = _test_lines(row)
    if cold:
        check = text.cold_check(cold)
        judged = verdict_text(cold.verdict) if cold.limit_v else ""
        rows.append((check.name, check.value, check.limit, judged))
    first = display_status(verdict, marginal=row.suspect and not too_high)
    lines = [*aligned(rows), f"{_('Verdict')}: {status_text(first, verdict)}"]
    if cause := " ".join(_(text.CAUSES[code]) for code in row.causes):
        lines.append(cause)
    warnings = [Notice(f"string_{code}", text.doubt_text(code, row)) for code in row.doubts]
    if cold and too_high:
        warnings.append(Notice("voc_too_high", text.cold_note(cold)))
    if design.voc_v and not design.voc_coefficient_per_c:
        warnings.append(text.coefficient_notice(_("The module")))
    data = row.to_json() | {
        "verdict": verdict,
        "likely_cause_text": cause or None,
        "coldest_voc": cold and asdict(cold),
    }
    emit(as_json, data, [*lines, _(text.NO_CONFORMITY)], warnings)


def _need(values: dict[str, Any]) -> None:
    needs = {
        "voc_v": {"voc_stc_v": "--voc-stc", "module_c": "--cell-temp"},
        "isc_a": {"isc_stc_a": "--isc-stc"},
        "operating_a": {"imp_stc_a": "--imp-stc"},
    }
    for reading, others in needs.items():
        for key, flag in (others | {"irradiance_w_m2": "--irradiance"}).items():
            if values[reading] is not None and values[key] is None:
                raise InputError(_("To judge that reading, give {flag} too.").format(flag=flag))


def _test_lines(row: StringResult) -> list[tuple[str, str, str, str]]:
    cells, least = text.cells(row), f"≥ {num(row.least_insulation_mohm)} MΩ"
    if row.needed_test_v:
        least = _("{limit}, at {volts} V").format(
            limit=least, volts=text.volts_text(row.needed_test_v)
        )
    shown = {
        "polarity": (cells["polarity"], ""),
        "voc": (f"{cells['voc']} V", text.gaps(row.voc, "V")),
        "current": (f"{cells['current']} A", text.gaps(row.current, "A")),
        "insulation": (f"{cells['insulation']} MΩ", least),
        "continuity": (f"{cells['continuity']} Ω", ""),
    }
    return [
        (_(text.TEST_NAMES[test]), value, note, verdict_text(row.verdicts[test]))
        if test in row.verdicts
        else (_(text.TEST_NAMES[test]), "–", note, "")
        for test, (value, note) in shown.items()
        if note or test in row.verdicts
    ]


def table_lines(result: StringsResult, rows: list[StringResult]) -> list[str]:
    headings = text.headings()
    hidden = {"test_v", "irradiance", "temperature"}
    if not any(map(text.curve_text, rows)):
        hidden |= {"pmax", "expected_pmax", "fill_factor"}
    keys = [key for key in headings if key not in hidden]
    table = [[*(headings[key] for key in keys), _("Verdict")]]
    for row in rows:
        cells = text.cells(row)
        table.append([*(cells[key] for key in keys), status_text(row.display_status, row.verdict)])
    head, *body = aligned(table, right=range(2, len(keys)))
    lines = [f"{head}  [{_('SIMULATED')}]" if result.simulated else head]
    for row, line in zip(rows, body, strict=True):
        note = text.note(row) if row.tested or row.undone_by_repair else ""
        lines += [line, f"  {note}"] if note else [line]
    return lines


@command("test", N_("Record or list a job's string tests. Give a string's readings, or a sheet."))
@click.argument("job", type=PATH)
@array_option
@option("--string", "number", Whole(N_("Which of its strings in parallel"), "", 1, 1000))
@_readings
@option("--pmax", "pmax_w", f.PMAX)
@option("--fill-factor", "fill_factor", f.FILL_FACTOR)
@option("--date", "date", Day(N_("Date"), hint=N_("Default: today")))
@click.option("--clear", is_flag=True, help=N_("Remove that string's readings first."))
@click.option("--import", "sheet", type=PATH, metavar="FILE", help=N_("Read a CSV or a workbook."))
@click.option("--template", type=PATH, metavar="FILE", help=N_("Write a sheet to fill in."))
@option("--tester", "tester", Text(N_("Test instruments")))
@_limits
@json_option
def test(
    job: Path,
    array_name: str | None,
    number: int | None,
    clear: bool,
    sheet: Path | None,
    template: Path | None,
    as_json: bool,
    **values: Any,
) -> None:
    from pvcem.checks.strings import entry
    from pvcem.checks.strings.check import check_strings
    from pvcem.formats.string_sheet import read_string_sheet
    from pvcem.job.folder import JobFolder
    from pvcem.job.string_tests import place_of

    folder = JobFolder.open(job)
    given = {key: value for key, value in values.items() if value is not None}
    day = given.pop("date", None) or date.today()
    readings = {key: given.pop(key) for key in _given(given, Measured)}
    if sheet and (readings or clear):
        raise InputError(_("Give either --import or one string's readings."))
    said, warnings, place, summary = [], [], None, None
    if readings or clear or array_name or number:
        place = place_of(folder.job.find_array(array_name), number)
    if template:
        if template.exists():
            raise InputError(_("{path} exists already. Choose another name.").format(path=template))
        entry.write_template(folder.job, template)
        said.append(_("Fill in {path}, then read it with --import.").format(path=template))
    if readings or clear or sheet or given:
        with folder.locked():
            for key, value in given.items():
                setattr(folder.job.string_rules, key, value)
            if sheet:
                read = read_string_sheet(sheet, folder.job.site.zone())
                imported = entry.import_sheet(folder.job, read, day)
                summary, warnings = imported.summary, imported.warnings
                said.append(summary)
            elif place and (readings or clear):
                if clear:
                    entry.clear(folder.job, place)
                entry.record(folder.job, place, readings, day)
            folder.save()
    result = check_strings(folder.job)
    rows = [row for row in result.rows if not place or row.array_id == place.array.id]
    if result.used:
        checks = [
            (each.name, each.value, each.limit, status_text(each.display_status, each.verdict))
            for each in result.checks
        ]
        said += [*table_lines(result, rows), "", *aligned(checks)]
    elif not template:
        said.append(_("No string has been tested yet."))
    # The table gives each string's own.
    own = tuple(f"string_{code}" for code in (*text.CAUSES, *text.DOUBTS))
    warnings += [each for each in result.warnings if as_json or each.code not in own]
    emit(as_json, result.to_json() | {"imported": summary}, said, warnings)
