"""The string tests in words, for the app, the commands and the report."""

from collections.abc import Sequence

from pvcem.checks.strings.compare import LEAST_FOR_CURRENT_W_M2, LEAST_FOR_VOC_W_M2
from pvcem.checks.strings.judge import ENOUGH_TEST_V, Limits
from pvcem.checks.strings.result import (
    READINGS,
    TESTS,
    TRACER_TESTS,
    ColdVoc,
    Comparison,
    StringResult,
)
from pvcem.checks.verdict import Check, combine
from pvcem.core import string_fields as f
from pvcem.core.errors import Notice
from pvcem.core.i18n import N_, _, num
from pvcem.core.words import short_list
from pvcem_shared.strings import VOC_COEFFICIENT_PER_C

TEST_NAMES = {
    "polarity": N_("Polarity"),
    "voc": "Voc",
    "current": N_("String current"),
    "pmax": N_("Pmax of the I-V curve"),
    "fill_factor": N_("Fill factor"),
    "insulation": N_("Insulation"),
    "continuity": N_("Earth continuity"),
}
CAUSES = {
    "reversed_polarity": N_("Reversed polarity. Check the meter's leads, and do not connect it."),
    "open_circuit": N_("No voltage: an open connector or fuse, or a short circuit."),
    "module_missing": N_("Likely one module too few, or one wholly bypassed. Count them."),
    "modules_missing": N_("Likely one or more modules too few, or one reversed. Count them."),
    "module_extra": N_("Likely one module too many. Count them."),
    "modules_extra": N_("Likely one or more modules too many. Count them."),
    "bypass_diode": N_("Likely a shorted bypass diode. Measure each module's Voc."),
    "module_or_diode": N_(
        "One module too few or a shorted bypass diode: these figures cannot tell which."
    ),
    "voc_low": N_("Voc is low. Check the temperature, the datasheet and each module's Voc."),
    "voc_high": N_("Voc is high. Check the temperature, the datasheet and the count of modules."),
    "voc_shared": N_(
        "Similar strings are off as much. Check the modules' temperature, datasheet and count."
    ),
    "current_shared": N_(
        "Similar strings are off as much. Check the irradiance, the datasheet and for dirt."
    ),
    "no_current": N_("No current: an open connector, fuse or switch, or the inverter is off."),
    "parallel_string_missing": N_("Likely a parallel string missing. Check fuses and connectors."),
    "parallel_string_extra": N_("Likely more strings in parallel than were given. Count them."),
    "current_or_string": N_(
        "The current is low: shade, dirt or a parallel string missing. Test each string alone."
    ),
    "current_low": N_("The current is low. Look for shade or dirt, and repeat in steady sun."),
    "operating_low": N_("The current is low: shade, dirt, or the inverter is limiting. Test Isc."),
    "current_high": N_("The current is high. Check the irradiance, and repeat in steady sun."),
    "pair_differs": N_(
        "The two strings differ. Give the datasheet, irradiance and temperature to tell which."
    ),
    "pmax_low": N_("Pmax is low. Check the irradiance, and look for dirt, shade or a weak module."),
    "fill_factor_low": N_(
        "The fill factor is low. Look for partial shade, a poor connector or a damaged module."
    ),
    "insulation": N_("Low insulation. Look for a pinched cable or a wet connector."),
    "continuity": N_("Poor earth continuity. Check the bonding of frames and structure."),
}
DOUBTS = {
    "one_module": N_(
        "That Voc is one module's. Give the whole string's, and one module's in the datasheet."
    ),
    "voc_impossible": N_("These modules cannot give that Voc. Check it, and the count of modules."),
    "current_impossible": N_(
        "These strings cannot give that current. Give it in A, and check the strings in parallel."
    ),
    "sign": N_("A negative Voc means reversed polarity. Correct the sign or the polarity."),
    "dim_for_voc": N_("Too little sun to judge Voc. Repeat above {voc} W/m²."),
    "dim_for_current": N_("Too little sun to judge the current. Repeat above {current} W/m²."),
    "voc_alone": N_(
        "To judge Voc, give the irradiance, the temperature, the module's Voc and their count."
    ),
    "current_alone": N_("To judge the current, give the irradiance and the module's Isc or Imp."),
    "pmax_impossible": N_(
        "That Pmax does not fit the Voc and the Isc. Give it in W, as measured and not at CEM."
    ),
    "dim_for_curve": N_("Too little sun to judge the I-V curve. Repeat above {current} W/m²."),
    "curve_alone": N_(
        "To judge the I-V curve, give the irradiance, the temperature and the module's datasheet."
    ),
    "curve_high": N_(
        "The I-V curve is better than these modules can give. Check the irradiance and the "
        "datasheet, and that Pmax is as measured and not at CEM."
    ),
    "insulation_range": N_("The insulation reading does not settle it. Use another range."),
    "continuity_range": N_("The continuity reading does not settle it. Use another range."),
    "test_voltage": N_("The insulation was tested at too low a voltage. Repeat at {volts} V."),
}
SAFETY = N_("Make these tests with your own rated instruments, never with the pvcem board.")
NO_CONFORMITY = N_(
    "The limits are settings, taken from instrument makers' manuals. We have not consulted "
    "UNE-EN 62446-1, and claim no conformity to it."
)
_NAMES_LISTED = 4
_DECIMALS = {"V": 1, "A": 2, "W": 0}


def volts_text(needed_v: int | None) -> str:
    """The test voltages that are accepted."""
    return f"{ENOUGH_TEST_V}–{needed_v}" if (needed_v or 0) > ENOUGH_TEST_V else num(needed_v)


def doubt_text(code: str, row: StringResult) -> str:
    return _(DOUBTS[code]).format(
        voc=LEAST_FOR_VOC_W_M2, current=LEAST_FOR_CURRENT_W_M2, volts=volts_text(row.needed_test_v)
    )


def note(row: StringResult) -> str:
    """The likely cause, and what is still to do."""
    repaired = [_("Repaired: test it again.")] if row.undone_by_repair else []
    if not row.tested:
        return "".join(repaired) or _("Not tested.")
    parts = repaired + [_(CAUSES[code]) for code in dict.fromkeys(row.causes)]
    parts += [doubt_text(code, row) for code in dict.fromkeys(row.doubts)]
    if absent := [_(TEST_NAMES[test]) for test in row.verdicts if not _given(row, test)]:
        parts.append(_("Missing: {items}.").format(items=", ".join(absent)))
    return " ".join(parts)


def _given(row: StringResult, test: str) -> bool:
    values = [getattr(row.measured, key) for key in READINGS[test] if key != "test_v"]
    return row.verdicts[test] != "not_evaluated" or any(value is not None for value in values)


def coefficient_notice(name: str) -> Notice:
    text = _("{name} has no Voc coefficient, so -{usual} %/°C was taken. Give its own.")
    usual = num(100 * VOC_COEFFICIENT_PER_C, 2)
    return Notice("voc_coefficient_assumed", text.format(name=name, usual=usual))


def gaps(comparison: Comparison, unit: str) -> str:
    """As: expected 745.2 V (-0.4 %), +0.1 % vs. similar strings."""
    parts = []
    if comparison.expected is not None:
        size = f"{num(comparison.expected, _DECIMALS[unit])} {unit}"
        if comparison.gap_pct is not None:
            size += f" ({num(comparison.gap_pct, 1, signed=True)} %)"
        parts.append(_("expected {size}").format(size=size))
    if comparison.like_gap_pct is not None:
        gap = num(comparison.like_gap_pct, 1, signed=True)
        parts.append(_("{gap} % vs. similar strings").format(gap=gap))
    return ", ".join(parts)


def headings() -> dict[str, str]:
    """Of a table with one row a string. `cells` has the same keys."""
    return {
        "name": _("String"),
        "polarity": _("Pol."),
        "voc": "Voc (V)",
        "expected_voc": _("Expected"),
        "current": "Isc (A)",
        "expected_current": _("Expected"),
        "pmax": "Pmax (W)",
        "expected_pmax": _("Expected"),
        "fill_factor": "FF",
        "insulation": _("Insul. (MΩ)"),
        "test_v": _("Test (V)"),
        "continuity": _("Earth (Ω)"),
        "irradiance": "W/m²",
        "temperature": "°C",
    }


def cells(row: StringResult) -> dict[str, str]:
    measured = row.measured
    current = num(measured.isc_a, 2)
    if measured.isc_a is None and measured.operating_a is not None:
        current = f"{num(measured.operating_a, 2)} op."
    polarity = {"pass": _("OK"), "fail": _("Reversed")}.get(row.verdicts.get("polarity", ""), "–")
    return {
        "name": row.name,
        "polarity": polarity,
        "voc": num(measured.voc_v, 1),
        "expected_voc": num(row.voc.expected, 1),
        "current": current,
        "expected_current": num(row.current.expected, 2),
        "pmax": num(measured.pmax_w, 0),
        "expected_pmax": num(row.pmax.expected, 0),
        "fill_factor": num(measured.curve_fill_factor, 3),
        "insulation": f.INSULATION.show(measured.insulation_mohm) or "–",
        "test_v": num(measured.test_v if measured.insulation_mohm else None, 0),
        "continuity": f.CONTINUITY.show(measured.continuity_ohm) or "–",
        "irradiance": num(measured.irradiance_w_m2, 0),
        "temperature": num(measured.module_c, 0),
    }


def method(limits: Limits) -> list[str]:
    """The rules that were applied, as sentences."""
    text = _(
        "Voc must lie within {voc} % of the datasheet and the current within {current} %, both "
        "corrected to the irradiance and temperature of the moment, and within {like} % of the "
        "strings of the same module and plane. “op.” marks an operating current, held against Imp."
    )
    shares = (limits.voc_tolerance, limits.isc_tolerance, limits.like_tolerance)
    voc, current, like = (num(100 * share) for share in shares)
    return [text.format(voc=voc, current=current, like=like), _(NO_CONFORMITY)]


def curve_text(row: StringResult) -> str:
    """What an I-V tracer gave, for where no table has room for it."""
    parts = []
    if row.measured.pmax_w is not None:
        parts += [f"Pmax {num(row.measured.pmax_w, 0)} W", gaps(row.pmax, "W")]
    if (fill_factor := row.measured.curve_fill_factor) is not None:
        parts.append(f"FF {num(fill_factor, 3)}")
    return ", ".join(filter(None, parts))


def listed(names: Sequence[str]) -> str:
    return short_list(names, _NAMES_LISTED)


def summary_checks(rows: Sequence[StringResult], limits: Limits) -> list[Check]:
    """One check for each kind of test, over all the strings."""
    least = sorted({row.least_insulation_mohm or 1 for row in rows})
    insulation = f"≥ {' / '.join(map(num, least))} MΩ"
    if volts := sorted({row.needed_test_v for row in rows if row.needed_test_v}):
        tested_at = " / ".join(map(volts_text, volts))
        insulation = _("{limit}, at {volts} V").format(limit=insulation, volts=tested_at)
    limit = {
        "polarity": "",
        "voc": f"±{num(100 * limits.voc_tolerance)} %",
        "current": f"±{num(100 * limits.isc_tolerance)} %",
        **dict.fromkeys(TRACER_TESTS, f"±{num(100 * limits.isc_tolerance)} %"),
        "insulation": insulation,
        "continuity": f"≤ {num(limits.most_continuity_ohm)} Ω",
    }
    checks = []
    for test in TESTS:
        if not (due := [row for row in rows if test in row.verdicts]):
            continue
        failed = [row.name for row in due if row.verdicts[test] == "fail"]
        waiting = [row.name for row in due if row.verdicts[test] == "not_evaluated"]
        suspect = [row.name for row in due if test == "voc" and row.suspect]
        notes = [
            text.format(names=listed(names))
            for text, names in (
                (_("Fails: {names}."), failed),
                (_("Still to test: {names}."), waiting),
                (_("Look again at: {names}."), suspect),
            )
            if names
        ]
        passed = len(due) - len(failed) - len(waiting)
        value = _("{passed} of {count}").format(passed=passed, count=len(due))
        verdict = combine(row.verdicts[test] for row in due)
        marginal = verdict == "pass" and bool(suspect)
        checks.append(
            Check(_(TEST_NAMES[test]), value, limit[test], verdict, " ".join(notes), marginal)
        )
    return checks


def is_of_a_test(check: Check) -> bool:
    """The others are of the coldest Voc, which is worked out and not measured."""
    return check.name in map(_, TEST_NAMES.values())


def cold_check(cold: ColdVoc) -> Check:
    name = _("Voc at {temperature} °C").format(temperature=num(cold.coldest_c))
    limit = "" if cold.limit_v is None else f"≤ {num(cold.limit_v, 0)} V"
    return Check(name, f"{num(cold.voc_v, 0)} V", limit, cold.verdict, cold_note(cold))


def unknown_cold_check() -> Check:
    note = _("Give the module's Voc and the modules in series of every string.")
    return Check(_("Coldest Voc"), "–", "", "not_evaluated", note)


def cold_note(cold: ColdVoc) -> str:
    if cold.verdict != "fail":
        return "" if cold.verdict == "pass" else _("Give the inverter's highest DC voltage.")
    figures = {"modules": cold.modules, "voc": num(cold.voc_v, 0), "limit": num(cold.limit_v, 0)}
    if not cold.most_modules:
        text = _("One module reaches {voc} V in the cold, over the limit of {limit} V.")
        return text.format(**figures)
    text = (
        _("{modules} modules reach {voc} V in the cold, over the inverter's {limit} V.")
        if cold.limited_by == "inverter"
        else _("{modules} modules reach {voc} V in the cold, over the module's {limit} V.")
    )
    advice = _("Put at most {most} in series.").format(most=cold.most_modules)
    return f"{text.format(**figures)} {advice}"
