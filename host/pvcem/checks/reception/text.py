"""The handover and its Acta in words, for the app, the commands and the report."""

from collections import defaultdict
from datetime import date

from pvcem.checks.findings import text as finding_words
from pvcem.checks.findings.kinds import ACTA_LINES, kind_of
from pvcem.checks.findings.standing import display_status
from pvcem.checks.power.judgement import deviation_text
from pvcem.checks.reception.result import NEEDED_H, HandoverResult, Hours, Item, Stop
from pvcem.checks.total import Total
from pvcem.checks.verdict import Check, Verdict, combine, gravest, status_text
from pvcem.core.i18n import N_, _, day_text, ngettext, num
from pvcem.core.words import short_list
from pvcem.job.findings import PLANT, Finding
from pvcem.job.handover import STATES
from pvcem.job.model import Job

TITLE = N_("Provisional reception record (Acta de Recepción Provisional)")
_STOP_KINDS = {
    "no_output": N_("{name} gave no output from {start} to {end}."),
    "low_output": N_("{name} gave a small share of its power from {start} to {end}."),
    "dead": N_("{name} gave no current from {start} to {end}."),
}
_TICKED = {"pass": STATES["ok"], "fail": STATES["fault"], "not_evaluated": STATES["unchecked"]}
_STOPS_LISTED = 3


def items(result: HandoverResult, total: Total) -> list[Item]:
    """The lines of the Acta. Each sums up its findings, and every finding is on one."""
    by_line: dict[str, list[Finding]] = defaultdict(list)
    for finding in result.all_findings:
        by_line[kind_of(finding).acta_line].append(finding)
    lines = []
    for key in (each for each in ACTA_LINES if each in by_line):
        own = by_line[key]
        # A finding under a reservation counts as done, but is never shown as a pass.
        verdict = combine("pass" if each.reason else each.verdict for each in own)
        status = gravest(map(display_status, own))
        if verdict == "pass" and any(each.reason for each in own):
            status = "justified"
        item = Item(key, _(ACTA_LINES[key][0]), verdict, status, any(each.marginal for each in own))
        item.state, item.note = _state(result, item), _note(result, total, item, own)
        lines.append(item)
    return lines


def _state(result: HandoverResult, item: Item) -> str:
    if item.justified:
        return _("With a reservation")
    if item.key in ("running", "start_stop", "protections", "inspection"):
        return _(_TICKED[item.verdict])
    if item.verdict == "not_evaluated":
        return _("Pending")
    if item.key == "date":
        return day_text(result.day)
    if item.key == "hours" and item.verdict == "pass":
        by_log = result.hours.source == "log"
        return _("Shown by monitoring data") if by_log else _("Declared by the installer")
    if item.key in ("delivery_note", "manuals", "documents", "cleared", "supplier"):
        return _("Done")
    return status_text(item.display_status, item.verdict)


def _note(result: HandoverResult, total: Total, item: Item, findings: list[Finding]) -> str:
    job, notes = result.job, []
    if item.key == "hours":
        return hours_text(job, result.hours)
    if item.key == "power" and total.verdict != "not_evaluated":
        text = _("{power} W ± {margin} W at CEM, for {declared} W declared.")
        figures = {"power": total.p_stc_w, "margin": total.uncertainty_w}
        words = {k: num(v, total.decimals) for k, v in figures.items()}
        notes += [text.format(declared=num(total.declared_w, 0), **words), deviation_text(total)]
    if item.key == "supplier" and item.verdict != "pass":
        return _("The job names no technician and no company.")
    for status, text in (("fail", _("Fails: {names}.")), ("pending", _("Pending: {names}."))):
        own = [each for each in findings if each.status == status]
        if own and (len(findings) > 1 or item.key == "inspection"):
            names = (_open_text(job, each, several_kinds=len(own) < 4) for each in own)
            notes.append(text.format(names=short_list(dict.fromkeys(filter(None, names)))))
        elif own:
            notes += [finding_words.figures_text(own[0]), finding_words.cause_text(own[0])]
    return " ".join(filter(None, notes))


def _open_text(job: Job, finding: Finding, *, several_kinds: bool) -> str:
    name, label = finding_words.subject_text(job, finding), finding_words.label_text(finding)
    if finding.about == ("power", PLANT):
        name = _("the whole plant")
    return f"{name} ({label})" if name and several_kinds else name or label


def stop_text(job: Job, stop: Stop) -> str:
    start, end = (f"{day_text(at.date())} {at:%H:%M}" for at in (stop.start, stop.end))
    said = _(_STOP_KINDS[stop.kind]).format(
        name=job.subject_name(stop.subject), start=start, end=end
    )
    return f"{said} " + _("Cause: {cause}").format(cause=stop.cause) if stop.cause else said


def hours_text(job: Job, hours: Hours) -> str:
    """How many hours, when, on whose word, and the stops that bear on them."""
    if hours.source is None:
        return _("Import eleven days of each inverter's log, or declare the dates.")
    words = {
        "hours": int(hours.hours),
        "first": day_text(hours.first_day),
        "last": day_text(hours.last_day),
    }
    first, last = hours.first_day or date.max, hours.last_day or date.min
    excused = [
        s for s in hours.stops if s.cause and s.end.date() >= first and s.start.date() <= last
    ]
    if hours.source == "declared":
        text = _("The installer declares {hours} h with no fault, from {first} to {last}.")
        parts = [text.format(**words), *_stops_text(job, hours.denying or excused)]
        if hours.denying:
            parts.append(
                _("Give each stop's cause if it was not a fault, or count from a later day.")
            )
        elif hours.verdict != "pass":
            parts.append(_("It takes ten days that have already passed."))
        else:
            parts.append(_("Not confirmed by monitoring data."))
        return " ".join(parts)
    unexplained = [stop for stop in hours.stops if not stop.cause]
    if hours.verdict == "pass":
        text = _("The monitoring data show {hours} h with no fault, between {first} and {last}.")
        parts = [text.format(**words), *_stops_text(job, excused)]
        if unexplained:
            parts += [_("Outside those hours:"), *_stops_text(job, unexplained[::-1])]
        return " ".join(parts)
    worst = min(hours.runs, key=lambda run: run.hours)
    if worst.start is None:
        parts = [_("{name}: no monitoring data show it running.").format(name=worst.inverter)]
    else:
        text = _("{name}: its longest run is {hours} h, from {first} to {last}.")
        parts = [text.format(name=worst.inverter, **words)]
    parts += _stops_text(job, unexplained)
    if worst.unknown_h:
        text = _("There are no data for {hours} h of daylight.")
        parts.append(text.format(hours=num(worst.unknown_h, 1)))
    return " ".join(parts)


def _stops_text(job: Job, stops: list[Stop]) -> list[str]:
    """A cause that excuses a stop is always printed."""
    shown = stops[:_STOPS_LISTED] + [each for each in stops[_STOPS_LISTED:] if each.cause]
    texts = [stop_text(job, stop).rstrip(".") + "." for stop in shown]
    if more := len(stops) - len(shown):
        text = ngettext("There is {count} more stop.", "There are {count} more stops.", more)
        texts.append(text.format(count=more))
    return texts


def state_text(result: HandoverResult) -> str:
    if result.received_earlier and not result.complete:
        return _("Handed over on {day}, with points open since").format(day=day_text(result.day))
    if result.state == "complete" and result.reservations:
        return _("The handover is complete, with reservations")
    return {
        "incomplete": _("The handover is not complete"),
        "simulated": _("Simulated handover: not valid"),
        "complete": _("The handover is complete"),
    }[result.state]


def missing_text(result: HandoverResult) -> str:
    names = ", ".join(_(ACTA_LINES[item.key][1]) for item in result.items if item.verdict != "pass")
    return _("Missing: {items}.").format(items=names) if names else ""


def identifier_note(result: HandoverResult, key: str) -> str:
    """What to say beside its field."""
    if key == "module_serials":
        notices = [each.message for each in result.warnings if each.code.startswith("serial_")]
        return " ".join(notices)
    wrong = any(each.key == key and each.valid is False for each in result.identifiers)
    return _("Its form or its check letters are wrong.") if wrong else ""


def reservation_texts(result: HandoverResult) -> list[str]:
    """Each finding that the parties accept though it does not pass, with the reason."""
    texts = []
    for finding in result.reservations:
        bare = finding.model_copy(update={"reason": ""})
        name = finding_words.subject_text(result.job, finding)
        what = ". ".join(filter(None, (name, finding_words.result_text(bare))))
        text = _("Reservation: {finding}. Reason: {reason}")
        texts.append(text.format(finding=what, reason=finding.reason))
    return texts


def statement(result: HandoverResult) -> list[str]:
    """The paragraphs that both parties sign."""
    if result.state == "incomplete" and result.received_earlier:
        text = _(
            "The installation was provisionally received on {day}. Today's data would NOT complete "
            "this record. These points are open: {items}."
        )
    elif result.state == "incomplete":
        text = _(
            "The handover is NOT complete. Signing this record only acknowledges the state of the "
            "work. Still missing: {items}."
        )
    elif result.state == "simulated":
        text = _("Nothing is missing from the checklist, but no real plant is received.")
    elif result.reservations:
        text = _(
            "Except for the reservations below, which both parties accept, the installation has "
            "passed the tests of section 6.3 of the PCT, has run for {hours} hours in a row with "
            "no stop caused by its own faults, and its documents have been handed over. With both "
            "signatures, it is provisionally received on {day}, and the guarantees run from that "
            "date."
        )
    else:
        text = _(
            "The installation has passed the tests of section 6.3 of the PCT and has run for "
            "{hours} hours in a row with no stop caused by its own faults. Its documents have been "
            "handed over. With both signatures, it is provisionally received on {day}, and the "
            "guarantees run from that date."
        )
    said = [text.format(items="; ".join(result.missing), hours=NEEDED_H, day=day_text(result.day))]
    if result.simulated:
        said.insert(0, _("This record rests on SIMULATED data, and is not valid."))
    said += reservation_texts(result)
    if to_do := [
        each.text for each in result.job.punch_list if not each.key and each.state == "open"
    ]:
        said.append(
            _("Still on the punch list: {items}.").format(items="; ".join(to_do).rstrip("."))
        )
    return said


def summary(result: HandoverResult) -> Check:
    """The handover as one row of a table of checks."""
    count = len(result.items)
    value = _("{passed} of {count}").format(passed=count - len(result.missing), count=count)
    note = f"{state_text(result)}." if result.state == "simulated" else missing_text(result)
    verdict: Verdict = "pass" if result.complete else "not_evaluated"
    status = "justified" if result.complete and result.reservations else verdict
    return Check(_("Handover"), value, "", verdict, note, status=status)


def guarantee_text(installation_until: date, modules_until: date) -> str:
    text = _("Guarantee: installation until {installation}, modules until {modules}.")
    return text.format(installation=day_text(installation_until), modules=day_text(modules_until))


def next_visit_text(result: HandoverResult) -> str:
    if result.next_visit is None:
        return ""
    text = _("Next maintenance visit: by {day} (every {months} months, PCT 8.2).")
    return text.format(day=day_text(result.next_visit), months=result.visit_months)
