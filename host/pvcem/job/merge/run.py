"""One merge from start to end. It changes the job at a single step, or not at all."""

from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from pvcem.core.errors import InputError, os_error
from pvcem.core.i18n import _
from pvcem.job import toml_file
from pvcem.job.findings import Repair, Reservation
from pvcem.job.folder import JOB_FILE, JobFolder
from pvcem.job.logs.manifest import MANIFEST_FILE, Manifest, hash_log, recorded_logs
from pvcem.job.merge.files import FilePlan
from pvcem.job.merge.other import OtherCopy, opened, refuse_another_job
from pvcem.job.merge.outcome import Outcome, Side
from pvcem.job.merge.parts import LINKS, is_blank, match_parts
from pvcem.job.merge.record import RECORD_FILE, Difference, MergeRecord, load_record
from pvcem.job.merge.settings import SettingsJoiner, Where
from pvcem.job.merge.visits import VisitJoiner
from pvcem.job.model import PART_LISTS, Job, refuse_too_many
from pvcem.job.older import migration
from pvcem.job.staging import staged
from pvcem.job.visit import LogRecord

# The settings that name a file, by the list or table that holds them, with that file's folder.
_FILE_SETTINGS = {
    ("logs", "name"): "readings",
    ("obstacles", "file"): "horizons",
    ("punch_list", "photo"): "photos",
    ("climate", "file"): "",
}
# The constants that turn a board's raw signals into readings.
_CONSTANTS = ("mv_at_1000_w_m2", "isc_a", "shunt_mohm", "mv_per_a", "full_scale_v")


def merge(
    folder: JobFolder,
    path: Path,
    keep: Side | None = None,
    *,
    only: Sequence[str] = (),
    same_plant: bool = False,
) -> Outcome:
    """Join the copy at `path` into the job on disk. The caller holds the lock, and reopens it."""
    record = load_record(folder)
    outcome = Outcome(keep, list(record.settled), only)
    try:
        with opened(path) as other:
            if not same_plant:
                refuse_another_job(folder, other)
            files = FilePlan(folder, ids := match_parts(folder, other, outcome), outcome)
            if other.folder:
                files.add(other.folder)
            theirs = Job.model_validate(_translated(other.job.model_dump(), ids, files.names))
            job = _joined(folder, theirs, files, outcome)
            _refuse_unknown_settings(outcome)
            _refuse_two_sensors(files, outcome)
            _note_conflicts(record, other, outcome)
            _write(folder, job, files, record, _report_logs(other, files), outcome)
    except OSError as error:
        raise os_error(error) from None
    return outcome


def keep_own_values(folder: JobFolder) -> int:
    """Settle the open conflicts without the other copy, and count them."""
    record = load_record(folder)
    differences = [each for conflicts in record.open.values() for each in conflicts]
    if differences:
        record.settled, record.open = [*record.settled, *differences], {}
        with staged(folder.path) as staging:
            staging.write(folder.path / RECORD_FILE, record.model_dump_json(indent=1).encode())
    return len(differences)


def _translated(data: Any, ids: dict[str, str], names: dict[str, str], holder: str = "") -> Any:
    """The other copy's settings, with this job's ids and file names."""
    if isinstance(data, list):
        return [_translated(each, ids, names, holder) for each in data]
    if not isinstance(data, dict):
        return data
    new = {key: _translated(value, ids, names, key) for key, value in data.items()}
    for key, value in ((key, value) for key, value in data.items() if isinstance(value, str)):
        if key in ("id", "array_id", "subject", *LINKS):
            part_id, slash, string = value.partition("/")
            new[key] = ids.get(part_id, part_id) + slash + string
        elif value and (holder, key) in _FILE_SETTINGS:
            path = PurePosixPath(_FILE_SETTINGS[holder, key], value)
            if name := names.get(path.as_posix()):
                new[key] = PurePosixPath(value).with_name(name).as_posix()
    return new


def _joined(folder: JobFolder, theirs: Job, files: FilePlan, outcome: Outcome) -> Job:
    job = folder.job.model_copy(deep=True)
    settings = SettingsJoiner(job, outcome)
    _join_parts(job, theirs, settings, outcome)
    _drop_lapsed_reservations(job, theirs)
    # How clean the modules are is said anew on each visit.
    if len(theirs.visits) > len(job.visits):
        job.washing = theirs.washing
    elif len(theirs.visits) < len(job.visits):
        theirs.washing = job.washing
    settings.join(job, theirs, Where(), skip=(*PART_LISTS.values(), "visits"))
    # A log that the other copy also has is listed there, or is of the visit in progress there.
    shared = set(files.names.values())
    own_logs = {
        log: log for log in folder.logs() if log not in files.moves and log.name not in shared
    }
    new_logs = {log: files.copies[log] for log in files.new_logs}
    VisitJoiner(job, theirs, settings, outcome).join(own_logs, new_logs)
    return job


def _join_parts(job: Job, theirs: Job, settings: SettingsJoiner, outcome: Outcome) -> None:
    own = {part.id: part for part in job.parts()}
    worked_on = {test.array_id for visit in theirs.visits for test in visit.string_tests}
    for part in (part for part in theirs.parts() if part.id not in own):
        # A new job's blank string is no work of the other crew's.
        if theirs.arrays != [part] or not is_blank(part) or part.id in worked_on:
            job.parts_like(type(part)).append(part)
            outcome.parts.append(part.title())
    refuse_too_many(len(job.arrays))
    for part in (part for part in theirs.parts() if part.id in own):
        where = Where(f"{PART_LISTS[type(part)]}.{part.id}", own[part.id].title())
        settings.join(own[part.id], part, where)


def _drop_lapsed_reservations(job: Job, theirs: Job) -> None:
    """A repair ends the reservations on its string, in the copy that did not know of it too."""
    zone = job.site.zone()

    def lapsed(reservation: Reservation, repairs: list[Repair]) -> bool:
        return any(
            reservation.subject.partition("/")[0] == repair.array_id
            and (not reservation.date or reservation.date <= repair.at.astimezone(zone).date())
            for repair in repairs
        )

    for one, other in ((job, theirs), (theirs, job)):
        known = {(repair.array_id, repair.at) for repair in one.repairs}
        new = [repair for repair in other.repairs if (repair.array_id, repair.at) not in known]
        one.reservations[:] = [each for each in one.reservations if not lapsed(each, new)]


def _refuse_unknown_settings(outcome: Outcome) -> None:
    known = [conflict.difference.setting for conflict in outcome.conflicts]
    for setting in (each for each in outcome.only if each not in known):
        problem = _("“{setting}” is not in conflict. Merge without --only to list the conflicts.")
        raise InputError(problem.format(setting=setting))


def _refuse_two_sensors(files: FilePlan, outcome: Outcome) -> None:
    """A job has one set of constants, and would apply it to both crews' raw signals."""
    for conflict in outcome.open_conflicts if files.new_logs else ():
        table, *_path, key = conflict.difference.setting.split(".")
        if table == "instruments" and key in _CONSTANTS:
            advice = _(
                "Nothing was merged, because one constant would be applied to both crews' "
                "readings. If it is one instrument, choose with --keep job or --keep other. "
                "If there were two, report each copy apart."
            )
            raise InputError(f"{conflict.text()} {advice}")


def _note_conflicts(record: MergeRecord, other: OtherCopy, outcome: Outcome) -> None:
    decided = []
    for conflict in (each for each in outcome.conflicts if each.kept):
        was = conflict.difference
        turned = Difference(setting=was.setting, kept=was.dropped, dropped=was.kept)
        record.settled = [each for each in record.settled if each not in (was, turned)]
        record.settled.append(was if conflict.kept == "job" else turned)
        decided.append(was)
    # The same copy may have come once as a folder and now as a zip.
    waiting = {name: [e for e in each if e not in decided] for name, each in record.open.items()}
    waiting[other.name] = [each.difference for each in outcome.open_conflicts]
    record.open = {name: each for name, each in waiting.items() if each}
    if not (other.folder or outcome.open_conflicts):
        digest = hash_log(other.settings_file).sha256
        record.merged_copies = list(dict.fromkeys([*record.merged_copies, digest]))


def _report_logs(other: OtherCopy, files: FilePlan) -> list[LogRecord]:
    """The hashes that the other copy's reports recorded, so that they can be verified here."""
    return [
        log.model_copy(update={"name": name})
        for log in (recorded_logs(other.folder) if other.folder else [])
        if (name := files.names.get(f"readings/{log.name}"))
    ]


def _write(
    folder: JobFolder,
    job: Job,
    files: FilePlan,
    record: MergeRecord,
    report_logs: list[LogRecord],
    outcome: Outcome,
) -> None:
    known = recorded_logs(folder)
    report_logs = [log for log in report_logs if log not in known]
    settings_changed = job.model_dump() != folder.job.model_dump()
    with staged(folder.path) as staging:
        for target, source in files.copies.items():
            staging.copy(source, target)
        for source, target in files.moves.items():
            staging.move(source, target)
        if settings_changed:
            path = folder.path / JOB_FILE
            migration.upgrade_file(path)
            staging.copy(path, path)
            toml_file.save(staging.path_for(path), job, folder.job)
        if report_logs:
            manifest = Manifest(logs=known + report_logs)
            toml_file.save(staging.path_for(folder.path / MANIFEST_FILE), manifest, None)
        if record.model_dump() != load_record(folder).model_dump():
            staging.write(folder.path / RECORD_FILE, record.model_dump_json(indent=1).encode())
    outcome.changed = settings_changed or bool(files.copies or files.moves)
