"""`pvcem log`: record the readings of boards and inverters with no app."""

import sys
import time
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pvcem.cli.board import RATE, ports_option
from pvcem.cli.common import PATH, array_option, command, emit, json_option, option
from pvcem.cli.inverter import debug_option
from pvcem.core.dates import moment_of
from pvcem.core.errors import InputError, Notice
from pvcem.core.fields import Whole
from pvcem.core.i18n import N_, _, num
from pvcem.core.row import Row, SourceKind

if TYPE_CHECKING:
    from pvcem.link.inverter.status import InverterStatus
    from pvcem.link.recorder import Recorder

SAMPLES = Whole(N_("Stop after this many readings"), "", 1, 1e9)
# Each quantity with its unit and decimals, and the raw signal behind it.
_SHOWN = (
    ("irradiance_w_m2", "W/m²", 1, "cell_mv"),
    ("current_a", "A", 2, "clamp_mv"),
    ("voltage_v", "V", 1, "voltage_mv"),
    ("ambient_c", "°C", 1, ""),
    ("module_c", "°C", 1, ""),
)


def _reading_line(row: Row, zone: tzinfo) -> str:
    parts = [f"{moment_of(row.time or 0, zone):%H:%M:%S}"]
    for name, unit, decimals, raw in _SHOWN:
        value, signal_mv = getattr(row, name), getattr(row, raw, None)
        if signal_mv is not None:
            parts.append(f"{num(value, decimals)} {unit} ({num(signal_mv, 2)} mV)")
        elif value is not None:
            parts.append(f"{num(value, decimals)} {unit}")
    return "  ".join([*parts, row.flags]).rstrip()


def _inverter_line(status: "InverterStatus", zone: tzinfo) -> str:
    from pvcem.link.inverter.text import house_lines

    parts = [f"{moment_of(status.polled_s, zone):%H:%M:%S}", status.title]
    if status.wiring.inputs:
        parts.append(
            " ".join(num(each.power_w, 0) for each in status.wiring.inputs.values()) + " W"
        )
    ac_w = status.reading.ac_power_w if status.reading else None
    parts.append(f"{_('AC power')} {num(ac_w, 0)} W")
    parts += house_lines(status.reading) if status.reading else []
    return "  ".join(parts)


class _Run:
    """Follows a recorder, and tells each thing that is amiss when it begins."""

    def __init__(self, recorder: "Recorder", zone: tzinfo, quiet: bool) -> None:
        self.counts: Counter[str] = Counter()
        self.warnings: dict[Notice, None] = {}
        self._recorder = recorder
        self._zone = zone
        self._quiet = quiet
        self._amiss: Sequence[Notice] = ()
        self._shown_s: dict[str, int] = {}

    def warn(self, notice: Notice) -> None:
        if notice not in self._amiss and not self._quiet:
            print(_("Warning: {message}").format(message=notice.message), flush=True)
        self.warnings[notice] = None

    def take(self) -> list[Row]:
        rows = self._recorder.drain_all()
        self.counts.update(owner_id for owner_id, _row in rows)
        return [row for _owner_id, row in rows]

    def step(self) -> None:
        rows, status = self.take(), self._recorder.status()
        for notice in status.warnings:
            if notice.code in ("disk", "setting_refused") and not self.counts:
                raise InputError(notice.message)
            self.warn(notice)
        self._amiss = status.warnings
        inverters = {row.source: each for each in status.inverters for row in each.rows.values()}
        for row in rows:
            # One line a second is as much as anyone reads.
            if self._quiet or self._shown_s.get(row.source) == int(row.time or 0):
                continue
            if row.kind is SourceKind.MODULE:
                continue
            if row.source not in inverters:
                print(_reading_line(row, self._zone), flush=True)
            elif row in inverters[row.source].rows.values():
                print(_inverter_line(inverters[row.source], self._zone), flush=True)
            else:
                continue
            self._shown_s[row.source] = int(row.time or 0)

    def has(self, samples: int, inverter_ids: Collection[str]) -> bool:
        if not inverter_ids:
            return self.counts.total() >= samples
        statuses = self._recorder.inverters.statuses()
        return all(each.recorded >= samples for each in statuses if each.id in inverter_ids)


@command("log", N_("Log the readings of boards and inverters to a job, until Ctrl+C."))
@click.argument("job", type=PATH)
@ports_option
@click.option(
    "--inverter",
    "addresses",
    metavar="[NAME=]ADDRESS[#UNIT]",
    multiple=True,
    help=N_("An inverter's address, which the job keeps. Repeat it for several."),
)
@click.option("--match", is_flag=True, help=N_("Match free inputs to strings, in order."))
@click.option(
    "--new-serial", is_flag=True, help=N_("Accept an inverter with another serial number.")
)
@option("--samples", "samples", SAMPLES)
@option("--rate", "rate_hz", RATE)
@array_option
@click.option(
    "--plane", "plane_name", metavar="NAME", help=N_("The plane that the reference cell lies in.")
)
@debug_option
@json_option
def log(
    job: Path,
    ports: tuple[str, ...],
    addresses: tuple[str, ...],
    match: bool,
    new_serial: bool,
    samples: int | None,
    rate_hz: int | None,
    array_name: str | None,
    plane_name: str | None,
    debug_path: Path | None,
    as_json: bool,
) -> None:
    from pvcem.job.folder import JobFolder
    from pvcem.link.inverter.debug_log import exchange_logged
    from pvcem.link.inverter.matching import give_addresses
    from pvcem.link.preparing import array_in_hand, plane_text, prepare_inverters
    from pvcem.link.recorder import Recorder
    from pvcem.link.sharing import shared_planes
    from pvcem.link.waiting import POLL_S, wait_for_boards

    folder = JobFolder.open(job)
    give_addresses(folder.job, addresses)
    array, clamp_placed = array_in_hand(folder.job, array_name, plane_name)
    by_inverter = array.id in shared_planes(folder.job)
    recorder = Recorder(
        folder, array.id, ports, rate_hz=rate_hz, limit=samples, clamp_placed=clamp_placed
    )
    recorder.paused = by_inverter
    run = _Run(recorder, folder.job.site.zone(), as_json)
    with folder.locked(), exchange_logged(debug_path), recorder:
        reading: list[str] = []
        if by_inverter:
            needed = bool(addresses) or not clamp_placed
            reading, notices = prepare_inverters(
                recorder, folder, array, needed=needed, match=match, new_serial=new_serial
            )
            for notice in notices:
                run.warn(notice)
        try:
            wait_for_boards(recorder, ports)
        except InputError as error:
            if ports or not reading:
                raise
            text = _("Without a board, add the sun and the temperature with pvcem add.")
            run.warn(Notice("no_board", f"{error} {text}"))
        if by_inverter:
            recorder.pause(False)
        if not as_json and reading:
            print(plane_text(folder.job, array), _("Ctrl+C stops."))
        elif not as_json and sys.stdout.isatty():
            print(_("Logging {array}. Ctrl+C stops.").format(array=array.title()))
        with suppress(KeyboardInterrupt):
            while samples is None or not run.has(samples, reading):
                time.sleep(POLL_S)
                run.step()
    status = recorder.status()
    run.take()
    count = run.counts.total()
    data = {
        "array": array.id,
        "readings": count,
        "logs": dict(run.counts),
        "lost_frames": status.lost_frames,
        "boards": [board.board_id for board in status.boards if board.board_id],
        "inverters": [each.identity.serial for each in status.inverters if each.identity],
        "simulated": status.simulated,
    }
    line = _("Readings logged in {path}: {count}. Lost frames: {lost}.").format(
        path=folder.readings_dir, count=count, lost=status.lost_frames
    )
    emit(as_json, data, [line], run.warnings if as_json else ())
