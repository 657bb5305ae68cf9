"""Fetches a board's flash log into a job.

The order is what keeps readings safe: download to a file, write the rows that the job lacks, keep
what belongs to other jobs, and only then erase. Cut anywhere, the next pull takes up the work.
"""

import binascii
import os
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from pvcem.core.dates import moment_of
from pvcem.core.errors import InputError, Notice, os_error
from pvcem.core.i18n import N_, _, day_text
from pvcem.core.row import Row
from pvcem.formats.logs.columns import Conventions
from pvcem.formats.logs.layout import open_layout
from pvcem.formats.logs.own import board_keys, is_own
from pvcem.formats.text import replace_file
from pvcem.job.folder import JobFolder
from pvcem.job.home import home_dir
from pvcem.job.logs.writer import LogWriter
from pvcem.link.board.connection import BoardConnection, Refused
from pvcem.link.board.flash_blocks import FlashBlock, boot_clocks, read_blocks
from pvcem.link.board.settings import job_tag
from pvcem.link.sharing import by_log

_WARNINGS = {
    "untimed": N_(
        "Readings with no time: {count}. The board lost power and was not told the time again. "
        "They are in the log, but cannot count."
    ),
    "restarted": N_(
        "Readings taken after a restart: {count}. They went to the string that the board was "
        "last set to. Check that it had not been moved."
    ),
    "clock_changed": N_(
        "This computer's clock was changed while the board was logging, so its drift is not "
        "corrected. Check the times."
    ),
    "other_job": N_(
        "Readings of another job, visit or string: {count}. They are kept on this computer for "
        "that job's next pull. To take them here, use pvcem board pull --claim."
    ),
    "damaged": N_("Part of the board's log was damaged and is left out. Bytes: {count}."),
}


@dataclass
class PullResult:
    # New rows, by array id.
    added: Counter[str] = field(default_factory=Counter)
    already_logged: int = 0
    # When each array's new rows were taken, in words: the user can tell if the board was there.
    spans: list[str] = field(default_factory=list)
    # By the keys of `_WARNINGS`.
    counts: Counter[str] = field(default_factory=Counter)

    @property
    def message(self) -> str:
        if not self.added and not self.already_logged:
            return _("The board has no readings for this job.")
        counts = _("Readings pulled: {new}. Already in the job: {known}.").format(
            new=self.added.total(), known=self.already_logged
        )
        return " ".join([counts, *self.spans])

    @property
    def warnings(self) -> list[Notice]:
        return [
            Notice(code, _(text).format(count=self.counts[code]))
            for code, text in _WARNINGS.items()
            if self.counts[code]
        ]


@dataclass
class Pull:
    folder: JobFolder
    board_id: str
    result: PullResult
    # Called with the share done, between commands. It may use the link.
    progress: Callable[[float], None] = lambda share: None
    # Called before the job's logs are read, to let live rows reach them.
    settle: Callable[[], None] = lambda: None
    # An array that takes the readings last set up for another job.
    claim_for: str | None = None

    @property
    def _dir(self) -> Path:
        return home_dir() / "flash" / self.board_id

    def run(self, link: BoardConnection) -> None:
        try:
            self._dir.mkdir(parents=True, exist_ok=True)
            sealed = link.request("seal")
            # If an earlier pull sealed this log, the board may have begun another since.
            another = sealed["name"] and link.request("status")["flash_bytes"] > sealed["size"]
            self._take(link, sealed["name"], sealed["size"])
            if another:
                sealed = link.request("seal")
                self._take(link, sealed["name"], sealed["size"])
        except OSError as error:
            raise os_error(error, self._dir) from None
        except Refused:
            raise InputError(_("The board could not read its log. Pull it again.")) from None

    def _take(self, link: BoardConnection, name: str | None, size: int) -> None:
        if name is None:
            self.store(b"")
            return
        part = self._dir / f"{name}.part"
        resumed = part.exists()
        data = self._download(link, name, size, part)
        if resumed and read_blocks(data)[1]:
            # The damage may be in our own copy, from a crash. The board's is still there.
            part.unlink()
            data = self._download(link, name, size, part)
        self.store(data)
        try:
            link.request("erase", name=name, size=size)
        except Refused as refusal:
            # It is gone already when only the answer to a first try was lost.
            if refusal.args[0] != "name":
                raise
        part.unlink()

    def _download(self, link: BoardConnection, name: str, size: int, part: Path) -> bytes:
        with part.open("ab") as file:
            offset = file.tell()
            if offset > size:
                offset = file.truncate(0)
            while offset < size:
                self.progress(offset / size)
                text = link.request("read", name=name, offset=offset)["base64"]
                if not text:
                    raise Refused("empty")
                offset += file.write(binascii.a2b_base64(text))
                file.flush()
            os.fsync(file.fileno())
        return part.read_bytes()

    def store(self, data: bytes) -> None:
        """Put this job's readings in its logs, and the others where their own job will look."""
        kept_path = self._dir / "kept.bin"
        kept = read_blocks(kept_path.read_bytes())[0] if kept_path.exists() else []
        fresh, damaged_bytes = read_blocks(data)
        blocks = list({block.data: block for block in kept + fresh}.values())
        arrays = self._arrays(blocks)
        self._write_rows(blocks, arrays)
        others = [block for block in blocks if block.count and _owner(block) not in arrays]
        boots = {block.boot for block in others}
        # They also need the time signals that came after them.
        keep = others + [block for block in blocks if not block.count and block.boot in boots]
        if keep or kept:
            replace_file(kept_path, b"".join(block.data for block in keep))
        if damaged_bytes:
            replace_file(self._dir / f"damaged-{binascii.crc32(data):08x}.bin", data)
        self.result.counts["damaged"] += damaged_bytes
        self.result.counts["other_job"] += sum(b.count for b in fresh if _owner(b) not in arrays)

    def _arrays(self, blocks: list[FlashBlock]) -> dict[tuple[str, str], str]:
        """The array that takes the readings of each job tag and array."""
        tag = job_tag(self.folder)
        arrays = {(tag, array.id): array.id for array in self.folder.job.arrays}
        strangers = [_owner(b) for b in blocks if b.count and _owner(b) not in arrays]
        if self.claim_for and strangers:
            arrays[strangers[-1]] = self.claim_for
            self.claim_for = None
        return arrays

    def _write_rows(self, blocks: list[FlashBlock], arrays: dict[tuple[str, str], str]) -> None:
        self.settle()
        logged = logged_keys(self.folder, self.board_id)
        clocks = boot_clocks(blocks)
        new: dict[str, list[Row]] = {}
        for block in (block for block in blocks if _owner(block) in arrays):
            for row in block.rows(self.board_id, clocks[block.boot]):
                if (key := (row.boot, row.sequence or 0)) in logged:
                    self.result.already_logged += 1
                    continue
                logged.add(key)
                new.setdefault(arrays[_owner(block)], []).append(row)
                if block.sync_ms is None:
                    self.result.counts["untimed" if row.time is None else "restarted"] += 1
        self.result.counts["clock_changed"] += any(clock.jumped for clock in clocks.values())
        for array_id, rows in new.items():
            for owner_id, parts in by_log(self.folder.job, array_id, rows).items():
                with closing(LogWriter(self.folder, owner_id)) as writer:
                    writer.append(parts)
            self.result.added[array_id] += len(rows)
            if times_s := [row.time for row in rows if row.time is not None]:
                self.result.spans.append(self._span(array_id, min(times_s), max(times_s)))

    def _span(self, array_id: str, first_s: float, last_s: float) -> str:
        job = self.folder.job
        first, last = (moment_of(each, job.site.zone()) for each in (first_s, last_s))
        last_day = "" if last.date() == first.date() else day_text(last) + " "
        return _("{array}: from {first} to {last}.").format(
            array=job.find_array(array_id).title(),
            first=f"{day_text(first)} {first:%H:%M}",
            last=f"{last_day}{last:%H:%M}",
        )


def _owner(block: FlashBlock) -> tuple[str, str]:
    return block.settings["job"], block.settings["array"]


def logged_keys(folder: JobFolder, board_id: str) -> set[tuple[str, int]]:
    """The boot and sequence of each whole row that the job has from a board."""
    how = Conventions(folder.job.site.zone())
    layouts = [open_layout(path) for path in folder.all_logs()]
    return {key for each in layouts if is_own(each) for key in board_keys(each, how, board_id)}
