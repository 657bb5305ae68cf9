"""A diagnosis in words: its name, the evidence, and what to do next."""

from collections.abc import Iterator, Sequence

from pvcem.checks.diagnosis.result import Basis, Cause, Diagnosis
from pvcem.core.errors import Notice
from pvcem.core.i18n import N_, _, day_text, ngettext, num
from pvcem.core.words import short_list

_NAMES_LISTED = 6
# An input that shows less than this has no modules on it.
_LIVE_V = 30

CAUSE_LABELS: dict[Cause, str] = {
    "dead": N_("No current"),
    "drops_out": N_("Drops out"),
    "wrong_plane": N_("On another plane"),
    "parallel_string_open": N_("Parallel string open"),
    "modules_missing": N_("Modules missing"),
    "bypass_diode": N_("Bypass diode shorted"),
    "series_resistance": N_("Poor connection"),
    "modules_extra": N_("More modules than listed"),
    "shade": N_("Shade"),
    "low_current": N_("Dirt or weak modules"),
    "high_current": N_("More current than listed"),
    "faulty_modules": N_("Faulty modules"),
    "cannot_tell_apart": N_("A fault that the readings cannot name"),
}
_BASES: dict[Basis, str] = {
    "neighbours": N_("Against similar strings"),
    "sensor": N_("Against the irradiance sensor"),
    "datasheet": N_("Against the datasheet"),
    "inverter": N_("Against its inverter"),
}
_ADVICE: dict[Cause, str] = {
    "drops_out": N_("Unless it was switched off, look for a loose connector or fuse holder."),
    "wrong_plane": N_(
        "Trace its cable. Correct the wiring, or its input or plane in the job, and check again."
    ),
    "parallel_string_open": N_(
        "Check the fuse and connectors of each of the strings in parallel, and measure each one's "
        "Voc."
    ),
    "modules_missing": N_(
        "Count its modules and measure its Voc. If all are there, one is left out of the wiring "
        "or has shorted bypass diodes."
    ),
    "bypass_diode": N_("Measure its Voc, and look for a warm junction box or a warm row of cells."),
    "series_resistance": N_(
        "Look for a warm connector, fuse holder or terminal, and check its cable's length."
    ),
    "modules_extra": N_("Count its modules, and correct the job or the wiring."),
    "shade": N_("Look at the string at those hours, and add what shades it to the survey."),
    "low_current": N_(
        "Clean it and measure again. If it stays low, trace its I-V curve or use a thermal camera."
    ),
    "high_current": N_("Check its plane and its number of strings in parallel in the job."),
    "faulty_modules": N_(
        "Find those modules by their micro-inverters' serial numbers. Check their connectors, "
        "and look for dirt and shade."
    ),
}


def cause_text(diagnosis: Diagnosis) -> str:
    """A few words, for a table's cell."""
    first, *others = (_(CAUSE_LABELS[each]) for each in diagnosis.candidates or [diagnosis.cause])
    if not others:
        return first
    return _("{one}, or {other}").format(one=first, other=others[0][0].lower() + others[0][1:])


def evidence_text(diagnosis: Diagnosis) -> str:
    """What was seen, and what it points to."""
    if diagnosis.swapped_with_name is None:
        return _evidence(diagnosis)
    swapped = _("It was probably swapped with {name}.").format(name=diagnosis.swapped_with_name)
    return f"{_evidence(diagnosis)} {swapped}"


def _evidence(diagnosis: Diagnosis) -> str:
    match diagnosis.cause:
        case "dead" | "drops_out":
            return _no_current(diagnosis)
        case "wrong_plane":
            return _other_plane(diagnosis)
        case "shade":
            return _shade(diagnosis)
        case "faulty_modules":
            return _modules(diagnosis)
    return f"{_ratios(diagnosis)} {_meaning(diagnosis)}"


def advice_text(diagnosis: Diagnosis) -> str:
    if diagnosis.cause == "dead":
        return _advice_for_dead(diagnosis)
    if diagnosis.swapped_with:
        return _("Trace both cables. Swap them back, or swap their inputs in the job.")
    if diagnosis.cause == "cannot_tell_apart":
        advice = _how_to_tell_apart(diagnosis.candidates)
    else:
        advice = _(_ADVICE[diagnosis.cause])
    if diagnosis.is_voltage_step:
        return f"{advice} " + _("If its Voc is normal, look for a poor connection.")
    if diagnosis.basis == "datasheet" and diagnosis.cause == "low_current":
        return f"{advice} " + _("Check the irradiance sensor's constant and plane too.")
    if diagnosis.basis == "sensor" and diagnosis.cause == "wrong_plane":
        return _("Check first that the sensor lies in the listed plane.") + f" {advice}"
    return advice


def diagnosis_notices(named: Sequence[tuple[str, Diagnosis]]) -> Iterator[Notice]:
    """A warning for each string. Many with one cause become one warning with a list."""
    alike: dict[tuple[Cause, str, str], list[tuple[str, Diagnosis]]] = {}
    for name, each in named:
        alike.setdefault((each.cause, cause_text(each), advice_text(each)), []).append((name, each))
    for (cause, label, advice), strings in alike.items():
        code = f"diagnosis_{cause}"
        if len(strings) > _NAMES_LISTED / 2:
            names = short_list([name for name, _each in strings], _NAMES_LISTED)
            yield Notice(code, f"{names}: {label}. {advice}")
        else:
            yield from (Notice(code, f"{n}: {evidence_text(d)} {advice}") for n, d in strings)


def _percent(ratio: float | None) -> str:
    return num(100 * (ratio or 0), 0)


def _gap(ratio: float | None, decimals: int = 0) -> str:
    return num(100 * ((ratio or 0) - 1), decimals, signed=True)


def _no_current(diagnosis: Diagnosis) -> str:
    since = diagnosis.since
    when = {"day": day_text(since.date()), "time": f"{since:%H:%M}"} if since else {}
    if diagnosis.cause == "drops_out":
        return _(
            "It gave no current for {minutes} minutes while its neighbours produced, first on "
            "{day} at {time}."
        ).format(minutes=diagnosis.minutes, **when)
    if since:
        text = _("It has given no current since {day} at {time}, while other strings produce.")
    elif diagnosis.basis == "inverter":
        text = _("It gives no current while its inverter produces.")
    else:
        text = _("It gives no current while other strings produce.")
    if diagnosis.voltage_v is None:
        return text.format(**when)
    voltage = _("Its input shows {volts} V.").format(volts=num(diagnosis.voltage_v, 0))
    return f"{text.format(**when)} {voltage}"


def _advice_for_dead(diagnosis: Diagnosis) -> str:
    if diagnosis.whole_inverter:
        advice = _(
            "None of its inverter's strings gives any: check that inverter and its switches."
        )
    elif (diagnosis.voltage_v or 0) > _LIVE_V:
        advice = _(
            "That voltage may be another string's on the same tracker. Check its fuse and "
            "connectors, and measure its Voc."
        )
    else:
        advice = _("Check its fuse, DC switch, connectors and polarity, and that it is this input.")
    if diagnosis.by_hand:
        return _("If a clamp read it, the clamp must go round one conductor only.") + f" {advice}"
    return advice


def _other_plane(diagnosis: Diagnosis) -> str:
    return _(
        "Its readings follow the sun on {plane}, within {likely} %, and stray by {listed} % from "
        "its listed plane."
    ).format(
        plane=diagnosis.plane_name,
        likely=num(100 * (diagnosis.misfit_likely or 0), 1),
        listed=_percent(diagnosis.misfit_listed),
    )


def _shade(diagnosis: Diagnosis) -> str:
    first, last = (f"{hour:%H:%M}" for hour in diagnosis.hours or ())
    return _(
        "From {first} to {last} it gives {share} % of what it should, as in shade. "
        "That takes {lost} % of the logged energy."
    ).format(
        first=first,
        last=last,
        share=_percent(diagnosis.power_ratio),
        lost=_percent(diagnosis.energy_lost),
    )


def _modules(diagnosis: Diagnosis) -> str:
    listed = []
    for each in diagnosis.modules:
        details = [cause_text(each).lower()]
        if each.hours:
            details.append("–".join(f"{hour:%H:%M}" for hour in each.hours))
        if each.power_ratio:
            details.append(f"{_gap(each.power_ratio)} %")
        listed.append(f"{each.module} ({', '.join(details)})")
    return ngettext(
        "{count} of its {modules} modules differs from the others: {names}.",
        "{count} of its {modules} modules differ from the others: {names}.",
        len(listed),
    ).format(count=len(listed), modules=diagnosis.out_of, names=short_list(listed, _NAMES_LISTED))


def _ratios(diagnosis: Diagnosis) -> str:
    basis = _(_BASES[diagnosis.basis])
    if diagnosis.voltage_ratio is None:
        return _("{basis}: power {power} %.").format(basis=basis, power=_gap(diagnosis.power_ratio))
    return _("{basis}: current {current} %, voltage {voltage} %.").format(
        basis=basis, current=_gap(diagnosis.current_ratio), voltage=_gap(diagnosis.voltage_ratio, 1)
    )


def _meaning(diagnosis: Diagnosis) -> str:
    count = diagnosis.count or 1
    match diagnosis.cause:
        case "parallel_string_open":
            text = ngettext(
                "{count} of its {total} strings in parallel is probably open.",
                "{count} of its {total} strings in parallel are probably open.",
                count,
            )
        case "modules_missing":
            text = ngettext(
                "{count} of its {total} modules is probably missing.",
                "{count} of its {total} modules are probably missing.",
                count,
            )
        case "modules_extra":
            text = ngettext(
                "It probably has {count} module more than the {total} listed.",
                "It probably has {count} modules more than the {total} listed.",
                count,
            )
        case "bypass_diode":
            text = _("That is less than a whole module, as when a bypass diode is shorted.")
        case "series_resistance" if diagnosis.weak_light_voltage_ratio:
            text = _("In weak light it is only {voltage} %, so the loss grows with the current.")
            return text.format(voltage=_gap(diagnosis.weak_light_voltage_ratio, 1))
        case "series_resistance":
            text = _("Its Voc tested normal, so the voltage is lost only while current flows.")
        case "low_current":
            text = _("An even loss of current points to dirt or weak modules.")
        case "high_current":
            text = _("No fault gives more current, so it is not wired as listed.")
        case _:
            causes = cause_text(diagnosis)
            text = _("These readings cannot tell the causes apart: {causes}.")
            return text.format(causes=causes[0].lower() + causes[1:])
    return text.format(count=count, total=diagnosis.out_of)


def _how_to_tell_apart(candidates: Sequence[Cause]) -> str:
    if "wrong_plane" in candidates:
        return _("Log it for two hours or more: the shape of its day will show its plane.")
    if "parallel_string_open" in candidates:
        return _(_ADVICE["parallel_string_open"])
    if "bypass_diode" in candidates:
        return _("Count its modules and measure its Voc beside a sound string's.")
    return _("Count its modules, look for dirt and shade, and measure its Voc and Isc.")
