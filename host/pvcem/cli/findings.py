"""`pvcem repair`, `reserve` and `punch`: what the installer does about a finding."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pvcem.cli.common import PATH, aligned, array_option, command, emit, json_option, stacked
from pvcem.core.dates import parse_moment
from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _, day_text

if TYPE_CHECKING:
    from pvcem.checks.findings.punch import PunchEntry
    from pvcem.job.findings import PunchItem
    from pvcem.job.model import Job

_subject_options = stacked(
    array_option,
    click.option("--plane", metavar="NAME", help=N_("Which plane, if the job has several.")),
    click.option("--subject", metavar="ID", help=N_("Any part, by its id in pvcem punch.")),
)
_finding_option = click.option(
    "--finding", "key", metavar="NAME", help=N_("As pvcem punch lists it, such as cable_loss.")
)


def _subject(job: "Job", array: str | None, plane: str | None, subject: str | None) -> str | None:
    from pvcem.job.plant import Plane

    if sum(map(bool, (array, plane, subject))) > 1:
        raise InputError(_("Give only one of --array, --plane and --subject."))
    if array:
        return job.find_array(array).id
    return job.find(Plane, plane).id if plane else subject


@command("repair", N_("Record a string's repair. Only its later readings and tests then count."))
@click.argument("job", type=PATH)
@array_option
@click.option("--at", default="", metavar="ISO", help=N_("As 2026-07-16T13:05. Default: now."))
@click.option("--note", default="", metavar="TEXT", help=N_("What was done"))
@click.option("--remove", is_flag=True, help=N_("Take back the string's last repair."))
@json_option
def repair(
    job: Path, array_name: str | None, at: str, note: str, remove: bool, as_json: bool
) -> None:
    from pvcem.checks import actions
    from pvcem.checks.findings.text import label_text
    from pvcem.checks.job import check_job
    from pvcem.job.folder import JobFolder

    folder = JobFolder.open(job)
    array, now = folder.job.find_array(array_name), datetime.now(folder.job.site.zone())
    with folder.locked():
        if remove:
            made = actions.remove_last_repair(folder.job, array)
            said = _("The repair of {name} on {time} was taken back.")
        else:
            moment = parse_moment(at, folder.job.site.zone(), now.date()) if at.strip() else now
            made = actions.new_repair(folder, array, moment, note, now)
            actions.add_repair(folder.job, made)
            said = _("{name} was repaired on {time}.")
        folder.save()
    result = check_job(folder)
    again = [each for each in result.findings if each.part_id == array.id and each.is_open]
    local = made.at.astimezone(now.tzinfo)
    lines = [said.format(name=array.title(), time=f"{day_text(local.date())} {local:%H:%M}")]
    if again:
        items = ", ".join(dict.fromkeys(map(label_text, again)))
        lines.append(_("Measure again: {items}.").format(items=items))
    data = {"array": array.id, "at": local.isoformat(), "note": made.note}
    emit(as_json, data | {"pending": [each.key for each in again]}, lines)


@command("reserve", N_("Accept one finding with a reservation. It is printed on the Acta."))
@click.argument("job", type=PATH)
@_finding_option
@_subject_options
@click.option("--reason", default="", metavar="TEXT", help=N_("Why both parties accept it."))
@click.option("--remove", is_flag=True, help=N_("Take the reservation back."))
@json_option
def reserve(
    job: Path, key: str | None, reason: str, remove: bool, as_json: bool, **which: str | None
) -> None:
    from pvcem.checks import actions
    from pvcem.checks.findings.standing import finding_json
    from pvcem.checks.findings.text import finding_text
    from pvcem.checks.job import check_job
    from pvcem.job.folder import JobFolder

    folder = JobFolder.open(job)
    subject = _subject(folder.job, which["array_name"], which["plane"], which["subject"])
    findings = check_job(folder, with_handover=True).findings
    finding = actions.find_finding(folder.job, findings, key, subject)
    if remove:
        actions.withdraw_reservation(folder.job, finding)
    else:
        actions.reserve(folder.job, finding, reason, datetime.now(folder.job.site.zone()).date())
    with folder.locked():
        folder.save()
    finding = finding.model_copy(update={"reason": "" if remove else reason.strip()})
    emit(as_json, {"finding": finding_json(finding)}, [finding_text(folder.job, finding)])


@command("punch", N_("Show the punch list, or add to it. Open findings are always on it."))
@click.argument("job", type=PATH)
@click.option("--add", "text", metavar="TEXT", help=N_("What is to be done"))
@click.option("--item", "number", type=int, metavar="N", help=N_("Change this item of the list."))
@_subject_options
@click.option("--owner", metavar="NAME", help=N_("Who will do it"))
@click.option("--photo", metavar="FILE", help=N_("It is copied into the job."))
@click.option("--state", metavar="open|done", help=N_("State"))
@json_option
def punch(job: Path, number: int | None, as_json: bool, **typed: str | None) -> None:
    from pvcem.checks import actions
    from pvcem.checks.job import check_job
    from pvcem.job.findings import PunchItem
    from pvcem.job.folder import JobFolder

    folder = JobFolder.open(job)
    which = [typed.pop(key) for key in ("array_name", "plane", "subject")]
    given = {key: value for key, value in typed.items() if value is not None}
    if subject := _subject(folder.job, *which):
        given["subject"] = subject
    if given:
        item = PunchItem() if number is None else _numbered(check_job(folder).punch_list, number)
        with folder.locked():
            actions.edit_punch_item(folder, item, given)
            folder.save()
    entries = check_job(folder).punch_list
    data = {"punch_list": [entry.to_json() for entry in entries]}
    emit(as_json, data, _punch_lines(folder.job, entries))


def _numbered(entries: list["PunchEntry"], number: int) -> "PunchItem":
    if not 1 <= number <= len(entries):
        problem = _("The punch list has no item {number}. pvcem punch shows their numbers.")
        raise InputError(problem.format(number=number))
    return entries[number - 1].item


def _punch_lines(job: "Job", entries: list["PunchEntry"]) -> Iterator[str]:
    from pvcem.checks.findings.text import punch_state_text, punch_text

    if not entries:
        yield _("Nothing is pending.")
    heads = aligned(
        (
            str(number),
            punch_state_text(entry),
            job.subject_name(entry.item.subject),
            f"[{entry.item.key} {entry.item.subject}]" if entry.finding else "",
            entry.item.owner,
            entry.item.photo,
        )
        for number, entry in enumerate(entries, 1)
    )
    for head, entry in zip(heads, entries, strict=True):
        yield from (head, f"    {punch_text(entry)}")
