"""`pvcem board`: find, install, zero, pull and simulate."""

import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import click

from pvcem.cli.common import (
    PATH,
    Group,
    aligned,
    array_option,
    command,
    emit,
    json_option,
    language_option,
    option,
)
from pvcem.cli.progress import progress_line
from pvcem.core.errors import InputError
from pvcem.core.fields import Choice, Whole
from pvcem.core.i18n import N_, _, day_text
from pvcem.simulator.scenarios import SCENARIO

RATE = Whole(N_("Readings a second"), "Hz", 1, 10)
FAULT = Choice(
    N_("A fault to simulate"),
    dict.fromkeys(("clamp-off", "clamp-reversed", "converter", "thermometer", "loop"), ""),
)
ports_option = click.option(
    "--port",
    "ports",
    metavar="PORT",
    multiple=True,
    help=N_("A board's serial port. Repeat it for two boards. Found if not given."),
)


@click.group(cls=Group, invoke_without_command=True, help=N_("Set up a board, or simulate one."))
@language_option
@click.pass_context
def board(ctx: click.Context) -> None:
    if ctx.invoked_subcommand is None:
        print(ctx.get_help())


@command("ports", N_("List the serial ports, and mark those that may be a board."))
@json_option
def list_ports(as_json: bool) -> None:
    from pvcem.link.board.ports import all_ports
    from pvcem.link.board.status import NO_BOARD

    found = [
        {
            "port": port.name,
            "description": port.description,
            "usb_id": "{:04X}:{:04X}".format(*port.usb_id) if port.usb_id else None,
            "plausible": port.plausible,
        }
        for port in all_ports()
    ]
    lines = aligned(
        [
            *(str(port[key] or "") for key in ("port", "usb_id", "description")),
            _("may be a board") if port["plausible"] else "",
        ]
        for port in found
    )
    if not any(port["plausible"] for port in found):
        lines.append(_(NO_BOARD))
    emit(as_json, {"ports": found}, lines)


@command("install", N_("Copy the firmware to a board with MicroPython, or update it."))
@click.option("--port", metavar="PORT", help=N_("The board's serial port. Found if not given."))
@click.option(
    "--sensors",
    metavar="LIST",
    help=N_("What is wired to this board, of: irradiance,current,voltage,ambient,module."),
)
@click.option("--config", type=PATH, metavar="FILE", help=N_("A file with the board's pins."))
@json_option
def install(port: str | None, sensors: str | None, config: Path | None, as_json: bool) -> None:
    from pvcem.link.board import install as installer
    from pvcem_shared.wire_reading import CHANNELS

    channel = Choice("", dict.fromkeys(CHANNELS, ""))
    wired = None if sensors is None else [channel.parse(name) for name in sensors.split(",")]
    text = installer.read_config(config) if config else None
    port = port or installer.only_port()
    with progress_line(_("Copying"), as_json) as progress:
        done = installer.install(port, text, wired, progress)
    line = _(
        "Firmware {firmware} is running on {board_id} at {port}. "
        "Files verified: {files}. Copied: {copied}."
    ).format(**asdict(done))
    emit(as_json, asdict(done), [line])


@command("zero", N_("Zero the clamp, with no cable in its jaws."))
@click.argument("job", type=PATH, required=False)
@ports_option
@click.option("--yes", is_flag=True, help=N_("Do not wait for Enter."))
@json_option
def zero(job: Path | None, ports: tuple[str, ...], yes: bool, as_json: bool) -> None:
    from pvcem.job.folder import JobFolder
    from pvcem.link.board.zero import INSTRUCTION
    from pvcem.link.recorder import Recorder
    from pvcem.link.waiting import wait_for_boards, wait_for_task

    # The board keeps the zero. A job only tells it the clamp's constant, to judge the zero by.
    mv_per_a = JobFolder.open(job).job.instruments.current.mv_per_a if job else None
    with Recorder(None, None, ports) as recorder:
        wait_for_boards(recorder, ports)
        if not yes and sys.stdin and sys.stdin.isatty():
            print(_(INSTRUCTION), _("Then press Enter."), file=sys.stderr)
            sys.stdin.readline()
        recorder.boards.zero_clamp(mv_per_a)
        with progress_line(_("Zeroing"), as_json) as progress:
            task = wait_for_task(lambda: recorder.status().zero, progress)
    zeros = [{"board": name, "zero_mv": value} for name, value in recorder.boards.zero_mv.items()]
    emit(as_json, {"boards": zeros}, [task.message])


@command("pull", N_("Fetch the readings that a board logged by itself, then erase them from it."))
@click.argument("job", type=PATH, default=".")
@ports_option
@click.option(
    "--claim",
    is_flag=True,
    help=N_("Also take the readings last set up for another job, into --array."),
)
@array_option
@json_option
def pull(
    job: Path, ports: tuple[str, ...], claim: bool, array_name: str | None, as_json: bool
) -> None:
    from pvcem.job.folder import JobFolder
    from pvcem.link.recorder import Recorder
    from pvcem.link.waiting import wait_for_boards, wait_for_task

    folder = JobFolder.open(job)
    if array_name and not claim:
        raise InputError(
            _("Readings go to the string that they were taken on. Use --array only with --claim.")
        )
    claim_for = folder.job.find_array(array_name).id if claim else None
    with folder.locked(), Recorder(folder, None, ports) as recorder:
        wait_for_boards(recorder, ports)
        recorder.boards.pull_flash(claim_for)
        with progress_line(_("Pulling"), as_json) as progress:
            task = wait_for_task(lambda: recorder.status().pull, progress)
    result = recorder.boards.pulled
    data = {
        "readings": result.added.total(),
        "arrays": dict(result.added),
        "already_logged": result.already_logged,
    }
    emit(as_json, data, [task.message], task.notices)


@command("simulate", N_("Run a simulated board, to be reached as --port socket://HOST:PORT."))
@click.option(
    "--listen",
    metavar="HOST:PORT",
    default="127.0.0.1:7700",
    help=N_("Where to listen. Default: 127.0.0.1:7700."),
)
@option("--rate", "rate_hz", RATE, default=1)
@option("--scenario", "scenario", SCENARIO, default="clear")
@click.option("--job", type=PATH, metavar="DIR", help=N_("Simulate the strings of this job."))
@option("--fault", "fault", FAULT)
def simulate(listen: str, rate_hz: int, scenario: str, job: Path | None, fault: str | None) -> None:
    from threading import Event

    from pvcem.simulator.standalone import simulated_board, simulated_roof

    roof = simulated_roof(scenario, job)
    with simulated_board(listen, rate_hz, roof, fault) as (simulated, url):
        text = _("Simulated board at {url} (use that as --port). Ctrl+C stops it.")
        print(text.format(url=url), flush=True)
        if roof.is_replay:
            text = _("The sun is too low now, so it replays the noon of {day}.")
            print(text.format(day=day_text(roof.day)), flush=True)
        with suppress(KeyboardInterrupt):
            simulated.run(Event())


for _each in (list_ports, install, zero, pull, simulate):
    board.add_command(_each)
