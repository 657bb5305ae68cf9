"""`pvcem inverter`: read one, or simulate one."""

import sys
import time
from contextlib import closing, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pvcem.cli.common import (
    PATH,
    Group,
    aligned,
    command,
    emit,
    json_option,
    language_option,
    option,
)
from pvcem.core.errors import InputError
from pvcem.core.fields import Whole
from pvcem.core.i18n import N_, _, num
from pvcem.simulator.scenarios import SCENARIO

if TYPE_CHECKING:
    from pvcem.link.inverter.find import Found
    from pvcem.link.inverter.reading import Reading

_UNIT = Whole(N_("Modbus unit"), "", 0, 255, hint=N_("Found if not given"))
_FIGURES = ("voltage_v", "current_a", "power_w")
_HOUSE = ("battery_w", "battery_soc_percent", "grid_import_w", "export_limit_w", "power_limit_w")


class _MakerOption(click.Option):
    """Its help lists the makers, which are slow to load and so are loaded only for that."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        del self.metavar

    @cached_property
    def metavar(self) -> str:  # type: ignore[override]
        from pvcem.link.inverter.known import MAKERS

        return "|".join(MAKERS)


debug_option = click.option(
    "--debug",
    "debug_path",
    type=PATH,
    is_flag=False,
    flag_value="inverter-debug.log",
    metavar="[FILE]",
    help=N_("Log every request and reply. Default: inverter-debug.log."),
)


@click.group(
    cls=Group,
    invoke_without_command=True,
    help=N_("Read an inverter, or simulate one."),
)
@language_option
@click.pass_context
def inverter(ctx: click.Context) -> None:
    if ctx.invoked_subcommand is None:
        print(ctx.get_help())


@command("read", N_("Read an inverter's inputs once. Nothing is ever written to it."))
@click.option(
    "--address",
    required=True,
    metavar="HOST:PORT",
    help=N_("Or an RS-485 adapter's port. It may begin with solarman://, udp:// or http://."),
)
@option("--unit", "unit", _UNIT)
@click.option("--maker", cls=_MakerOption, default="", help=N_("Found if not given"))
@click.option(
    "--dump",
    "dump_path",
    type=PATH,
    metavar="FILE",
    help=N_("Save what it answers, with its serial numbers replaced."),
)
@debug_option
@json_option
def read(
    address: str,
    unit: int | None,
    maker: str,
    dump_path: Path | None,
    debug_path: Path | None,
    as_json: bool,
) -> None:
    from pvcem.link.inverter import dump, text
    from pvcem.link.inverter.address import parse_address
    from pvcem.link.inverter.debug_log import exchange_logged
    from pvcem.link.inverter.faults import Fault
    from pvcem.link.inverter.find import Connection

    with closing(Connection(parse_address(address))) as connection, exchange_logged(debug_path):
        result: tuple[Found, Reading] | Fault
        try:
            result = connection.read_once(unit, maker)
        except Fault as fault:
            result = fault
        saved = [dump_path] if dump_path and dump.save(dump_path, connection, result) else []
    notes = [_("Saved: {path}").format(path=path) for path in (*saved, debug_path) if path]
    if isinstance(result, Fault):
        problem = text.trouble_notice(result.trouble, address.strip(), maker).message
        raise InputError(" ".join([problem, *notes]))
    _show(*result, as_json)
    for note in notes:
        print(note, file=sys.stderr if as_json else sys.stdout)


def _show(found: "Found", reading: "Reading", as_json: bool) -> None:
    from pvcem.link.inverter import text
    from pvcem.link.inverter.method import Method
    from pvcem.link.inverter.reading import kind_of
    from pvcem.link.inverter.wiring import Target, wire

    identity, inputs, limit = found.identity, reading.used_inputs, reading.limited_by()
    no_job = Target("", "", None, "", "", identity.optimisers, ())
    wiring = wire(no_job, reading, Method().why_ac(identity, reading))
    data: dict[str, Any] = {
        "maker": identity.maker,
        "model": identity.model,
        "serial": identity.serial,
        "family": found.family.key,
        "confirmed": found.family.confirmed,
        "kind": kind_of(identity, reading),
        "unit": found.unit,
        "rated_w": identity.rated_w,
        "micro_inverters": identity.micro_units,
        "ac_power_w": reading.ac_power_w,
        **{key: getattr(reading, key) for key in _HOUSE},
        "limited": limit is not None,
        "limited_by": limit,
        "method": "ac" if wiring.why_ac else "dc",
        "inputs": [{key: getattr(each, key) for key in _FIGURES} for each in inputs],
        "input_numbers": [each.number for each in inputs],
        "modules": [each.module for each in inputs if each.module],
        "simulated": identity.simulated,
    }
    header = [_("Input"), "V", "A", "W", _("Module") if reading.modules else ""]
    rows = [[str(each.number), *text.input_cells(each), each.module] for each in inputs]
    unit = "" if found.unit is None else f" · {_('Modbus unit')} {found.unit}"
    lines = [
        text.identity_text(identity) + unit,
        *(aligned([header, *rows], right=range(4)) if rows else ()),
        f"{_('AC power')}: {num(reading.ac_power_w, 0)} W",
        *text.house_lines(reading),
    ]
    notices = text.reading_notices(reading, wiring)
    emit(as_json, data, lines, notices + text.device_notices(found.family.key, identity))


@command("simulate", N_("Run a simulated inverter, to be read at its address."))
@click.option(
    "--listen",
    metavar="HOST:PORT",
    default="127.0.0.1:5020",
    help=N_("Where to listen. It may begin with solarman:// or udp://. Default: 127.0.0.1:5020."),
)
@click.option("--maker", "family", cls=_MakerOption, help=N_("Register map"))
@option("--scenario", "scenario", SCENARIO)
@click.option("--job", type=PATH, metavar="DIR", help=N_("Simulate the strings of this job."))
@click.option(
    "--inverter", "name", metavar="NAME", help=N_("Which inverter, if the job has several.")
)
@click.option(
    "--replay",
    "--dump",
    "dump_path",
    type=PATH,
    metavar="FILE",
    help=N_("Answer as in this file, saved by inverter read --dump."),
)
def simulate(
    listen: str,
    family: str | None,
    scenario: str | None,
    job: Path | None,
    name: str | None,
    dump_path: Path | None,
) -> None:
    from pvcem.job.plant import Inverter
    from pvcem.link.inverter import dump
    from pvcem.simulator import inverter as simulator
    from pvcem.simulator.clock import ShiftedClock
    from pvcem.simulator.standalone import simulated_roof

    place, maker = simulator.parse_listen(listen), family and simulator.parse_family(family)
    if dump_path and (maker or scenario or job):
        raise InputError(_("--replay gives the whole inverter. Leave out the other options."))
    if dump_path:
        running = simulator.replayed_inverter(dump.load(dump_path), place)
    else:
        # On a job, the same plant as under `board simulate`, so that the two agree.
        usual = "clear" if job else simulator.usual_scenario(maker)
        roof = simulated_roof(scenario or usual, job)
        part, clock = roof.job().find(Inverter, name), ShiftedClock(roof.start_unix_s)
        # Without a job it is named after its port, so that two of them differ.
        part = part if job else part.model_copy(update={"serial": ""})
        running = simulator.simulated_inverter(roof, part, clock.now, maker, place)
    with running as address:
        text = _("Simulated inverter at {address}. Ctrl+C stops it.")
        print(text.format(address=address), flush=True)
        with suppress(KeyboardInterrupt):
            while True:
                time.sleep(1)


for _each in (read, simulate):
    inverter.add_command(_each)
