"""The first page for a plant of any size: its checks gathered, and what needs attention."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import get_args

from pvcem.checks.reception.text import reservation_text
from pvcem.checks.result import JobResult
from pvcem.checks.strings import text as strings_text
from pvcem.checks.text import coverage_text, names_text, standing_text, total_check
from pvcem.checks.verdict import UNSURE, Check, Lead, Verdict, combine, gravest
from pvcem.core.i18n import _

# A check, and the name of the array or plane whose it is.
Owned = tuple[str, Check]


@dataclass(frozen=True)
class Finding:
    lead: Lead
    text: str
    # In place of the lead's own word.
    word: str = ""


def power_checks(result: JobResult) -> list[Owned]:
    """An array that is known only with its inverter's others has no check of its own."""
    alone = [a for a in result.arrays if not a.group or a.power.verdict != "not_evaluated"]
    found = [(each.name, check) for each in alone for check in each.power.checks]
    return found + [(group.name, check) for group in result.groups for check in group.checks]


def _plane_checks(result: JobResult) -> list[Owned]:
    return [(plane.name, check) for plane in result.planes for check in plane.checks]


def _by_name(owned: Iterable[Owned]) -> list[list[Owned]]:
    found: dict[str, list[Owned]] = {}
    for owner, check in owned:
        found.setdefault(check.name, []).append((owner, check))
    return list(found.values())


def _counted(verdicts: Sequence[Verdict]) -> str:
    text = _("{passed} of {count} pass").format(passed=verdicts.count("pass"), count=len(verdicts))
    waiting = verdicts.count("not_evaluated")
    return f"{text}; {_('{count} pending').format(count=waiting)}" if waiting else text


def _gathered(owned: Sequence[Owned]) -> list[Check]:
    """One row for each kind of check, with how many meet their limits."""
    rows, several = [], len({owner for owner, _check in owned}) > 1
    for kind in _by_name(owned):
        checks = [check for _owner, check in kind]
        lead = gravest(check.lead for check in checks)
        limits = {check.limit for check in checks}
        row = Check(
            checks[0].name,
            _counted([check.verdict for check in checks]) if several else checks[0].value,
            limits.pop() if len(limits) == 1 else _("each its own"),
            combine(check.verdict for check in checks),
        )
        rows.append(replace(row, status=lead))
    return rows


def plant_checks(result: JobResult, *, each_plane: bool) -> list[Check | str]:
    """Checks, with titles between them."""
    power, *cable = _gathered(power_checks(result))
    rows: list[Check | str] = [total_check(result.total) if len(result.arrays) > 1 else power]
    if len(power_checks(result)) > 1 + len(cable):
        rows.append(power if result.groups else replace(power, name=_("Power of each array")))
    rows += cable
    if len(result.planes) == 1 or each_plane:
        for plane in result.planes:
            rows += [plane.name, *plane.checks] if len(result.planes) > 1 else plane.checks
    else:
        rows += [_("Planes"), *_gathered(_plane_checks(result))]
    if strings := result.strings.checks:
        tests = result.strings
        value = _counted([row.verdict for row in tests.rows])
        marginal = gravest(check.lead for check in strings) == "marginal"
        rows += [_("Handover"), Check(_("String tests"), value, "", tests.verdict, "", marginal)]
    elif result.handover.checks:
        rows.append(_("Handover"))
    met = _("{share} requirements")
    return [*rows, *(replace(c, value=met.format(share=c.value)) for c in result.handover.checks)]


def findings(result: JobResult) -> list[Finding]:
    """All that is not a clear pass, the gravest first."""
    found = [
        *_of_power(result),
        *_of_checks(_plane_checks(result), named=len(result.planes) > 1),
        *_of_strings(result),
        *_of_checks([("", check) for check in result.handover.checks], named=False),
    ]
    for notice in result.job_warnings:
        if notice.code in ("inspection_fault", "reception_fault"):
            found.append(Finding("fail", notice.message, _("Fault").upper()))
    if result.handover.used and result.handover.complete:
        said = reservation_text(result.handover.basis)
        found += [Finding("marginal", said, _("RECEPTION"))] if said else []
    return sorted(dict.fromkeys(found), key=lambda finding: get_args(Lead).index(finding.lead))


def _of_power(result: JobResult) -> Iterator[Finding]:
    total, owned = result.total, power_checks(result)
    if apart := [a for a in result.arrays if a.standing and a.standing.stands_out]:
        gaps = names_text([f"{a.name} ({standing_text(a.standing)})" for a in apart])
        text = _("Against like arrays: {names}.").format(names=gaps)
        yield Finding("marginal", text, _("STANDS OUT"))
    steps = {each.name: each.power.step for each in result.arrays}
    steps |= {each.name: each.power.step for each in result.groups}
    if len({owner for owner, _check in owned}) > 1 and total.lead in ("fail", *UNSURE):
        yield from _of_checks([("", total_check(total))], named=False)
        # The plant's own step comes first.
        steps = {} if total.marginal else steps
    elif total.measured_arrays and not total.complete:
        caution = _("The measured power is theirs alone, and is not extrapolated.")
        yield Finding("not_evaluated", f"{coverage_text(total)} {caution}")
    shown: list[Owned] = []
    waiting: set[str] = set()
    for owner, check in owned:
        # The cable's loss waits for the same readings as the power.
        if check.verdict == "not_evaluated" and owner in waiting:
            continue
        waiting |= {owner} if check.verdict == "not_evaluated" else set()
        shown.append(
            (owner, replace(check, note=steps.get(owner, "")) if check.marginal else check)
        )
    yield from _of_checks(shown, named=len(result.arrays) > 1)


def _of_strings(result: JobResult) -> Iterator[Finding]:
    """By likely cause, which tells a client more than the name of the test."""
    names: dict[tuple[Lead, str], list[str]] = {}
    for row in result.strings.rows:
        if row.lead != "pass":
            names.setdefault((row.lead, strings_text.note(row)), []).append(row.name)
    for (lead, note), own in names.items():
        yield Finding(lead, f"{names_text(own)}: {_('String tests')}. {note}")
    cold = [check for check in result.strings.checks if not strings_text.is_of_a_test(check)]
    yield from _of_checks([("", check) for check in cold], named=False)


def _of_checks(owned: Sequence[Owned], *, named: bool) -> Iterator[Finding]:
    """Checks that have the same lead, owners and advice share a line."""
    titles: dict[tuple[Lead, str, str], list[str]] = {}
    for kind in _by_name(owned):
        leads: list[Lead] = [check.lead for _owner, check in kind if check.lead != "pass"]
        for lead in dict.fromkeys(leads):
            alike = [(owner, check) for owner, check in kind if check.lead == lead]
            whose = names_text([owner for owner, _check in alike]) if named else ""
            first = alike[0][1]
            note = first.note
            # Such is a sum that waits for one of its parts, which has its own line.
            if lead == "not_evaluated" and not note:
                continue
            # One array's advice must not pass for another's.
            if note and any(check.note != note for _owner, check in alike):
                note = f"{alike[0][0]}: {note}"
            title = _with_figures(first) if len(alike) == 1 else first.name
            titles.setdefault((lead, whose, note), []).append(title)
    for (lead, whose, note), names in titles.items():
        yield Finding(lead, f"{whose}: " * bool(whose) + f"{'; '.join(names)}. {note}".strip())


def _with_figures(check: Check) -> str:
    if check.verdict == "not_evaluated" or not check.limit:
        return check.name
    return _("{name}, {value} (limit {limit})").format(
        name=check.name, value=check.value, limit=check.limit
    )
