"""What the installer does about a finding. Each changes the job, and the caller saves it."""

import shutil
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from pvcem.checks.findings import text
from pvcem.checks.findings.kinds import KINDS, kind_of
from pvcem.checks.job import check_job
from pvcem.checks.reception.result import Stop
from pvcem.core.errors import InputError, os_error
from pvcem.core.i18n import _
from pvcem.core.words import short_list
from pvcem.formats.text import make_folder
from pvcem.job.findings import PLANT, Finding, PunchItem, Repair, Reservation, StopCause
from pvcem.job.folder import PHOTO_DIRS, JobFolder
from pvcem.job.model import Job
from pvcem.job.plant import Array

_PHOTO_SUFFIXES = (".jpg", ".jpeg", ".png", ".heic", ".heif")


def new_repair(folder: JobFolder, array: Array, at: datetime, note: str, now: datetime) -> Repair:
    """A repair with what was wrong until then, to be added to `job.repairs`."""
    if at > now + timedelta(1):
        raise InputError(_("That time is in the future. Give the time when the repair was done."))
    job = folder.job
    before = job.model_copy(update={"repairs": [each for each in job.repairs if each.at < at]})
    findings = check_job(JobFolder(folder.path, before), until=at).findings
    found = [
        each.model_copy(update={"reason": ""})
        for each in findings
        if each.key in ("power", "cable_loss")
        and each.subject in (array.id, array.inverter_id)
        and each.time
        and (each.verdict == "fail" or each.cause not in ("", "inconclusive"))
    ]
    # A loss on the last day logged is told as the power that was found.
    found += [
        each.model_copy(
            update={"key": "power", "verdict": "fail", "reason": ""}
            | {"cause": "" if each.value else "dead"}
        )
        for each in findings
        if each.key == "later_output" and each.subject in (array.id, array.inverter_id)
    ]
    return Repair(array_id=array.id, at=at, note=note, entered=datetime.now(UTC), found=found)


def add_repair(job: Job, repair: Repair) -> None:
    """The same repair typed again replaces its note."""
    same = repair.array_id, repair.at
    job.repairs[:] = [each for each in job.repairs if (each.array_id, each.at) != same]
    job.repairs.append(repair)
    # The parties accepted the string as it was, and it is now another.
    job.reservations[:] = [
        each for each in job.reservations if each.subject.partition("/")[0] != repair.array_id
    ]


def remove_last_repair(job: Job, array: Array) -> Repair:
    if not (repairs := job.repairs_of(array.id)):
        raise InputError(_("{name} has no repair to take back.").format(name=array.title()))
    job.repairs.remove(repairs[-1])
    return repairs[-1]


def find_finding(
    job: Job, findings: Sequence[Finding], key: str | None, subject: str | None
) -> Finding:
    """The one that does not pass. With no subject, there must be only one of its kind."""
    if key is None or key not in KINDS:
        problem = _("Say which finding with --finding. Use one of: {keys}.")
        keys = dict.fromkeys(each.key for each in findings if each.verdict != "pass") or KINDS
        raise InputError(problem.format(keys=", ".join(keys)))
    found = [
        each
        for each in findings
        if each.key == key and each.verdict != "pass" and subject in (None, each.subject)
    ]
    if not found:
        problem = _("{what} neither fails nor is pending there. pvcem punch lists what is open.")
        raise InputError(problem.format(what=_(KINDS[key].label)))
    if len(found) > 1:
        problem = _("Say which with --array, --plane or --subject. It is open on: {names}.")
        names = (f"{job.subject_name(each.subject)} ({each.subject})".strip() for each in found)
        raise InputError(problem.format(names=short_list(names, 12)))
    return found[0]


def reserve(job: Job, finding: Finding, reason: str, day: date) -> None:
    kind = kind_of(finding)
    if kind.safety:
        problem = _("{what} is a matter of safety, and cannot be waived. Repair it and test again.")
        raise InputError(problem.format(what=text.title_text(job, finding)))
    if not kind.may_be_reserved:
        problem = _("The Acta cannot do without this: {what}. Enter it.")
        raise InputError(problem.format(what=text.label_text(finding)))
    if not reason.strip():
        raise InputError(_("A reservation needs a reason. Say why both parties accept it."))
    withdraw_reservation(job, finding)
    job.reservations.append(
        Reservation(
            key=finding.key,
            subject=finding.subject,
            reason=reason,
            verdict=finding.verdict,
            value=finding.value,
            date=day,
        )
    )


def withdraw_reservation(job: Job, finding: Finding) -> None:
    job.reservations[:] = [r for r in job.reservations if (r.key, r.subject) != finding.about]


def explain_stop(job: Job, stop: Stop, cause: str) -> None:
    """A blank cause takes back the one that was given."""
    job.stop_causes[:] = [
        each
        for each in job.stop_causes
        if each.subject != stop.subject or each.start > stop.end or each.end < stop.start
    ]
    if cause.strip():
        given = StopCause(subject=stop.subject, start=stop.start, end=stop.end, cause=cause)
        job.stop_causes.append(given)


def edit_punch_item(folder: JobFolder, item: PunchItem, typed: Mapping[str, str]) -> None:
    """Change it as typed, or not at all, and add it to the job if it is not there yet."""
    job, edited = folder.job, item.model_copy()
    for key, value in typed.items():
        if key != "subject":
            edited.enter(key, value)
    if item.key and edited.state != "open":
        raise InputError(_("A finding is closed only by a new result or by a reservation."))
    if not item.key:
        edited.subject = typed.get("subject", item.subject)
        if not edited.text:
            raise InputError(_("Say what is to be done."))
    if edited.subject.partition("/")[0] not in (PLANT, *(part.id for part in job.parts())):
        raise InputError(_("This job has no part “{id}”.").format(id=edited.subject))
    if edited.photo != item.photo:
        edited.photo = _photo_name(folder, edited.photo)
    places = [place for place, each in enumerate(job.punch_list) if each is item]
    if places:
        job.punch_list[places[0]] = edited
    else:
        job.punch_list.append(edited)


def _photo_name(folder: JobFolder, photo: str) -> str:
    """The name of a photo in the job's folder for them. One from elsewhere is copied there."""
    photos, source = folder.path / PHOTO_DIRS[0], Path(photo).expanduser()
    if not photo or (source.name == photo and (photos / photo).is_file()):
        return photo
    if source.suffix.lower() not in _PHOTO_SUFFIXES:
        raise InputError(_("{path} is not a photo. Give a JPEG, PNG or HEIC.").format(path=photo))
    try:
        data, copy, number = source.read_bytes(), photos / source.name, 1
        while copy.exists() and copy.read_bytes() != data:
            number += 1
            copy = photos / f"{source.stem}-{number}{source.suffix}"
        make_folder(photos)
        if not copy.exists():
            shutil.copyfile(source, copy)
    except OSError as error:
        raise os_error(error) from None
    return copy.name
