"""Other people's logs, brought into a job's `readings/` in our own format."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _
from pvcem.core.readings import Floats, Readings, Series
from pvcem.core.row import IMPORTED, INVERTER, WITHDRAWN, Row
from pvcem.formats.logs.feeds import Feed, LogFile, added
from pvcem.formats.logs.reader import file_notices
from pvcem.formats.logs.repeats import CARRIERS, compare, drop_known, span_s
from pvcem.formats.logs.source import Progress
from pvcem.formats.logs.values import aligned
from pvcem.job.folder import REPLACED_DIR, JobFolder, owner_of
from pvcem.job.logs.manifest import hash_log
from pvcem.job.logs.matching import WEATHER, Line, owner_of_line, require_matched
from pvcem.job.logs.origins import save_origin
from pvcem.job.logs.reader import read_logs
from pvcem.job.logs.writer import LogWriter
from pvcem.job.plant import Array, Inverter, Plane
from pvcem.job.section import Part
from pvcem.job.staging import Staging, staged

_BATCH_ROWS = 20_000
# Reading takes about this share of an import's time, and writing the rest.
READING_SHARE = 0.1


class AlreadyImported(InputError):
    """The job has other readings for these hours. Replacing them would go through."""


@dataclass
class Batch:
    """What one file gives to one part of the job."""

    owner: Part
    file: LogFile
    feeds: list[Feed]
    readings: Readings

    @property
    def rows(self) -> int:
        return sum(map(len, self.readings.series))


@dataclass
class Imported:
    batches: list[Batch]
    warnings: list[Notice]
    # The new logs, and the earlier ones that were set aside.
    logs: list[Path] = field(default_factory=list)
    replaced: list[Path] = field(default_factory=list)

    @property
    def rows(self) -> int:
        return sum(batch.rows for batch in self.batches)

    @property
    def owners(self) -> list[Part]:
        return list({batch.owner.id: batch.owner for batch in self.batches}.values())

    def text(self) -> str:
        titles = [owner.title() for owner in self.owners]
        name = ", ".join(titles if len(titles) < 5 else [*titles[:2], "…", titles[-1]])
        if not self.rows:
            return _("Nothing new: {name} already has these readings.").format(name=name)
        return _("Readings added to {name}: {count}.").format(name=name, count=self.rows)


def import_files(
    folder: JobFolder,
    files: Sequence[LogFile],
    lines: Sequence[Line],
    array: Part | None = None,
    *,
    replacing: bool = False,
    progress: Progress = lambda _share: None,
) -> Imported:
    """All of the files or none. pvcem's own logs go to `array`. The caller holds the job's lock."""
    require_matched(lines)
    result = Imported([], [])
    for place, file in enumerate(files):
        sheets_before = sum(each.path == file.path for each in files[:place])
        result.batches += _batches(folder, file, lines, array, sheets_before)
    if not result.batches:
        raise InputError(_("Everything was left out, so there is nothing to import."))
    logs, current, zone = folder.all_logs(), set(folder.logs()), folder.job.site.zone()
    for owner in result.owners:
        batches = [batch for batch in result.batches if batch.owner is owner]
        new = [series for batch in batches for series in batch.readings.series]
        # Earlier visits count here too: a logger's export often holds all its history.
        known = [
            (path, series)
            for path in logs
            if owner_of(path) == owner.id
            for series in read_logs([path], zone).series
            if series.source.startswith(IMPORTED) or series.source in {each.source for each in new}
        ]
        if replacing:
            rivals = {p for p, old in known if p in current and any(_overlaps(s, old) for s in new)}
            result.replaced += sorted(rivals)
            known = [(path, series) for path, series in known if path not in rivals]
        pending: list[tuple[str, Series]] = []
        for batch in batches:
            drop_known(batch.readings, batch.file.path, pending, _("Take one string at a time."))
            pending += [(str(batch.file.path), series) for series in batch.readings.series]
            _drop_imported(batch, known)
            result.warnings += [*batch.readings.warnings, *_owner_notices(folder, batch, current)]
    of_files = file_notices(files)
    if all(line.split for line in lines if line.feeds[0].inputs):
        # Each input is judged with the irradiance of its own string's plane.
        of_files = [notice for notice in of_files if notice.code != "inputs_differ"]
    result.warnings = list(dict.fromkeys([*of_files, *result.warnings]))
    _write(folder, result, progress)
    return result


def _batches(
    folder: JobFolder, file: LogFile, lines: Sequence[Line], array: Part | None, sheets_before: int
) -> Iterator[Batch]:
    if file.own:
        readings = Readings([], file.own.warnings)
        for series in file.own.series:
            source = re.sub(r"[^A-Za-z0-9-]", "-", series.source) or f"{IMPORTED}0"
            readings.series.append(replace(series, source=source))
        yield Batch(array or folder.job.find_array(None), file, [], readings)
        return
    mine = set(file.feeds)
    owners = {line: owner_of_line(folder.job, line) for line in lines if not line.split}
    # A logger's file is known by its content, so that it is recognised if it comes again.
    number = int(hash_log(file.path).sha256[:8], 16) + 100 * sheets_before
    for owner in {owner.id: owner for owner in owners.values() if owner}.values():
        taken = [line for line in owners if owners[line] is owner]
        feeds = [feed for line in taken for feed in line.feeds if feed in mine]
        powers = [feed for feed in feeds if feed not in file.sensors]
        sensors = _without_repeats([feed for feed in feeds if feed in file.sensors], owner)
        if feeds:
            readings = file.readings([*sensors, *([added(powers)] if powers else [])])
            for place, series in enumerate(readings.series):
                told = isinstance(array, Inverter) and series.columns.keys() & CARRIERS
                kind = INVERTER if series.from_inverter or told else ""
                series.source = f"{IMPORTED}{kind}{number + place}"
            yield Batch(owner, file, [*sensors, *powers], readings)


def _without_repeats(sensors: list[Feed], owner: Part) -> list[Feed]:
    """Several devices' rows may each repeat the same sensor."""
    kept: dict[str, Feed] = {}
    for feed in sensors:
        for name, values in feed.columns.items():
            first = kept.setdefault(name, feed)
            if _differ(first.columns[name], aligned(first.time_s, feed.time_s, values)):
                text = _("{one} and {other} have different sensors for {name}. Leave one out.")
                one, other = (f"“{WEATHER} {each.device}”" for each in (first, feed))
                raise InputError(text.format(one=one, other=other, name=owner.title()))
    return list(kept.values())


def _differ(values: Floats, others: Floats) -> bool:
    return bool(np.count_nonzero(abs(values - others) > 1e-6) > 2)


def _overlaps(series: Series, old: Series) -> bool:
    if not old.source.startswith(IMPORTED):
        return False
    (first_s, last_s), (old_first_s, old_last_s) = span_s(series), span_s(old)
    shared = series.columns.keys() & old.columns.keys()
    overlap = first_s <= old_last_s and old_first_s <= last_s
    return series.source == old.source or bool(shared and overlap)


def _drop_imported(batch: Batch, known: list[tuple[Path, Series]]) -> None:
    path = batch.file.path
    for series in batch.readings.series if batch.feeds else []:
        for _log, old in known if isinstance(batch.owner, Plane) else ():
            for name in series.columns.keys() & old.columns.keys():
                theirs = aligned(series.time_s, old.time_s, old.columns[name])
                if _differ(series.columns[name], theirs):
                    text = _("{name} already has other sensors' readings for the hours of {path}.")
                    advice = _("Use --replace to set the earlier import aside.")
                    raise AlreadyImported(
                        f"{text} {advice}".format(name=batch.owner.title(), path=path)
                    )
        for _log, old in (each for each in known if each[1].source == series.source):
            # An interrupted import left some of this file's rows. Anything else conflicts.
            if not compare(old, series).same.all() or compare(series, old).partly.any():
                raise AlreadyImported(
                    _("{path} was imported before, read in another way.").format(path=path)
                    + " "
                    + _("Use --replace to set the earlier import aside.")
                )
    advice = _("Use --array if it is another string, or --replace to set the earlier import aside.")
    try:
        drop_known(batch.readings, path, [(log.name, series) for log, series in known], advice)
    except InputError as error:
        raise AlreadyImported(str(error)) from None


def _owner_notices(folder: JobFolder, batch: Batch, logs: set[Path]) -> Iterator[Notice]:
    job, owner, path = folder.job, batch.owner, batch.file.path
    if any(feed.inputs for feed in batch.feeds):
        inverter = job.inverter_of(owner) if isinstance(owner, Array) else owner
        if isinstance(inverter, Inverter) and len(job.arrays_of(inverter)) > 1:
            text = _(
                "{path}: all the inputs were added up for {name}. "
                "To measure its strings apart, say which input is which with --match."
            )
            yield Notice("inputs_added", text.format(path=path, name=owner.title()))
    # Strings may share a weather log, but not their power. Named strings may well be alike.
    if not batch.feeds or any(feed.name for feed in batch.feeds):
        return
    for series in (s for s in batch.readings.series if len(s) and s.columns.keys() & CARRIERS):
        for log in sorted(p for p in logs if p.stem.endswith(f"_{series.source}")):
            others = [a for a in job.arrays if a.id == owner_of(log) != owner.id]
            theirs = read_logs([log], job.site.zone()).series if others else []
            if any(
                s.columns.keys() & CARRIERS and not compare(series, s).clash.any() for s in theirs
            ):
                text = _("{path} gives the same power in the string {name}. Check --array.")
                yield Notice("log_shared", text.format(path=path, name=others[0].title()))


def _write(folder: JobFolder, result: Imported, progress: Progress) -> None:
    done = 0
    with staged(folder.path) as staging:
        result.replaced = [_set_aside(path, staging) for path in result.replaced]
        for batch in result.batches:
            with closing(LogWriter(folder, batch.owner.id, staging)) as writer:
                for rows in (rows for series in batch.readings.series for rows in _rows(series)):
                    writer.append(rows)
                    done += len(rows)
                    progress(READING_SHARE + (1 - READING_SHARE) * done / result.rows)
            for log in writer.paths if batch.feeds else ():
                # The folder that it came from is the user's own business.
                save_origin(log, replace(batch.file.origin(batch.feeds), file=batch.file.path.name))
            result.logs += [folder.readings_dir / log.name for log in writer.paths]


def _set_aside(path: Path, staging: Staging) -> Path:
    aside = path.parent / REPLACED_DIR / path.name
    while aside.exists():
        aside = aside.with_stem(aside.stem + "+")
    staging.move(path, aside)
    return aside


def _rows(series: Series) -> Iterator[list[Row]]:
    order = np.argsort(series.time_s, kind="stable")
    flagged = np.zeros(len(series), bool) if series.flagged is None else series.flagged
    for start in range(0, len(order), _BATCH_ROWS):
        places = order[start : start + _BATCH_ROWS]
        rows = [
            Row(None if time_s != time_s else time_s, series.source, simulated=series.simulated)
            for time_s in series.time_s[places].tolist()
        ]
        for name, values in series.columns.items():
            for row, value in zip(rows, values[places].tolist(), strict=True):
                setattr(row, name, value)
        for index in np.flatnonzero(flagged[places]):
            rows[index].flags = WITHDRAWN if series.typed else "sensor:fault"
        yield rows
