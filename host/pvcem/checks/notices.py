"""What the signer should know of the job as a whole, in words."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from pvcem.checks.diagnosis.text import diagnosis_notices
from pvcem.checks.findings import sources
from pvcem.checks.findings.text import title_text
from pvcem.checks.plant_readings import as_one_array
from pvcem.checks.result import ArrayResult
from pvcem.checks.strings.check import check_strings
from pvcem.core.errors import Notice
from pvcem.core.i18n import _, day_text, num
from pvcem.core.place import place_doubt
from pvcem.core.words import short_list
from pvcem.job.findings import Finding
from pvcem.job.handover import StringRules
from pvcem.job.model import Job
from pvcem.job.plant import Inverter
from pvcem.job.visit import Checklist

# For a string with no similar one, which shares only the instruments with the others.
_DISSIMILAR_MARGIN_PCT = 5.0
_LONGEST_VISIT_DAYS = 31


def once_each(job: Job, arrays: list[ArrayResult]) -> list[Notice]:
    """The arrays' warnings. One that only some have begins with their names, or their plane's."""
    owners: dict[Notice, list[ArrayResult]] = {}
    for each in arrays:
        for notice in each.warnings:
            owners.setdefault(notice, []).append(each)
    planes = {tuple(a.id for a in job.arrays_of(plane)): plane.title() for plane in job.planes}

    def named(notice: Notice, own: list[ArrayResult]) -> Notice:
        plane = len(own) > 1 and planes.get(tuple(each.array.id for each in own))
        whose = plane or short_list([each.name for each in own])
        return Notice(notice.code, f"{whose}: {notice.message}")

    return [n if len(own) == len(arrays) else named(n, own) for n, own in owners.items()]


def of_logs(verified: dict[str, str], unused: Sequence[Path]) -> Iterator[Notice]:
    texts = {
        "changed": _("{name} has changed since its SHA-256 was recorded. Restore it from a copy."),
        "missing": _("{name} had its SHA-256 recorded and is now missing. Restore it from a copy."),
        "grown": _("{name} has new readings since the last report. Write the report again."),
    }
    for name, state in verified.items():
        if state in texts:
            yield Notice(f"log_{state}", texts[state].format(name=name))
    for path in unused:
        text = _("{name} belongs to no string and was not used. Bring it in with pvcem import.")
        yield Notice("log_unused", text.format(name=path.name))


def of_plant(job: Job, arrays: list[ArrayResult], logged: list[Inverter]) -> Iterator[Notice]:
    """`logged` are the inverters that have a log of their own."""
    site = job.site
    if doubt := place_doubt(site.latitude_deg, site.longitude_deg, site.time_zone):
        yield doubt
    for each in arrays:
        yield from _of_standing(each)
        yield from _of_array(job, each)
    unmeasured = {each.array.inverter_id for each in arrays if each.power_status == "not_evaluated"}
    for inverter in logged:
        if inverter.id in unmeasured and as_one_array(job, inverter) is None:
            text = _(
                "{name}: its log gives the sum of strings on different planes or with different "
                "modules, which one sensor cannot judge. Measure each of its inputs."
            )
            yield Notice("inverter_mixed", text.format(name=inverter.title()))
    for plane in job.planes:
        if not job.arrays_of(plane):
            text = _("{name} has no strings and was not checked. Put one on it, or delete it.")
            yield Notice("plane_unused", text.format(name=plane.title()))
    yield from diagnosis_notices([(each.name, each.diagnosis) for each in arrays if each.diagnosis])


def of_findings(job: Job, findings: Sequence[Finding]) -> Iterator[Notice]:
    kinds = Checklist.described()
    if faults := [
        _(kinds[f.key].label) for f in findings if f.key in kinds and f.verdict == "fail"
    ]:
        text = _("The inspection found a fault in: {items}.")
        yield Notice("inspection_fault", text.format(items=", ".join(faults).lower()))
    reserved = {(each.key, each.subject) for each in job.reservations}
    if lapsed := [title_text(job, f) for f in findings if f.is_open and f.about in reserved]:
        text = _("A reservation no longer holds, since its result has changed: {items}.")
        yield Notice("reservation_lapsed", text.format(items=short_list(lapsed)))


def of_relaxed_safety_limits(job: Job, findings: Sequence[Finding]) -> Iterator[Notice]:
    """A setting must not waive in silence what a reservation cannot."""
    rules, usual = job.string_rules, StringRules()
    if (rules.least_insulation_mohm or 1) >= 1 and (
        rules.most_continuity_ohm <= usual.most_continuity_ohm
    ):
        return
    limits = {"least_insulation_mohm": None, "most_continuity_ohm": usual.most_continuity_ohm}
    strict = job.model_copy(update={"string_rules": rules.model_copy(update=limits)})
    failing = {
        each.about
        for each in sources.of_string_tests(strict, check_strings(strict))[0]
        if each.verdict == "fail"
    }
    if eased := [title_text(job, f) for f in findings if f.about in failing and not f.is_open]:
        said = _("These pass only because the job sets a limit laxer than the usual one: {items}.")
        yield Notice("safety_limit_relaxed", said.format(items=short_list(eased)))


def _of_standing(result: ArrayResult) -> Iterator[Notice]:
    standing, gap_pct = result.standing, result.against_others_pct
    if standing and standing.stands_out:
        figures = {"gap": num(abs(standing.gap_pct), 1), "margin": num(standing.margin_pct, 1)}
        if standing.gap_pct < 0:
            text = _(
                "{name} gives {gap} % less per declared watt than similar strings, where "
                "{margin} % would be normal. Check its modules, connectors and shade."
            )
            yield Notice("array_differs", text.format(name=result.name, **figures))
        else:
            text = _(
                "{name} gives {gap} % more per declared watt than similar strings, where "
                "{margin} % would be normal. Check its number of modules."
            )
            yield Notice("array_above", text.format(name=result.name, **figures))
    elif gap_pct is not None and gap_pct < -_DISSIMILAR_MARGIN_PCT:
        text = _(
            "{name} gives {gap} % less per declared watt than the other strings. "
            "Check its modules and connectors."
        )
        yield Notice("array_differs", text.format(name=result.name, gap=num(-gap_pct, 1)))


def _of_array(job: Job, result: ArrayResult) -> Iterator[Notice]:
    if (period := result.power.period) and (period[1] - period[0]).days > _LONGEST_VISIT_DAYS:
        text = _("{name}: one figure mixes readings from {first} to {last}. Is it one visit?")
        first, last = (day_text(moment.date()) for moment in period)
        yield Notice("visits_mixed", text.format(name=result.name, first=first, last=last))
    declared_w, modules_w = result.array.declared_w, job.modules_w(result.array)
    if declared_w and modules_w and abs(modules_w / declared_w - 1) > 0.01:
        text = _("{name}: its modules add up to {modules} W, but {declared} W is declared.")
        figures = {"modules": num(modules_w, 0), "declared": num(declared_w, 0)}
        yield Notice("declared_differs", text.format(name=result.name, **figures))
