"""The `pvcem` command: picks the language, loads a sub-command, and turns errors into a line."""

import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from itertools import pairwise

import click

from pvcem import __version__
from pvcem.cli.common import Group, explain_usage_error, language_option
from pvcem.core.errors import InputError, os_error
from pvcem.core.i18n import LANGUAGES, N_, _, set_language, system_language

# Each is `module:function` in this package, imported only when it is needed.
COMMANDS = {
    "open": "app:open_job",
    "demo": "demo:demo",
    "new": "job:new",
    "plant": "plant:plant",
    "log": "log:log",
    "add": "job:add",
    "import": "logs:import_logs",
    "test": "string:test",
    "repair": "findings:repair",
    "reserve": "findings:reserve",
    "punch": "findings:punch",
    "reception": "reception:reception",
    "check": "check:check",
    "report": "report:report",
    "sign": "signing:sign",
    "verify": "signing:verify",
    "dossier": "signing:dossier",
    "installer": "installer:installer",
    "visit": "job:visit",
    "merge": "merge:merge",
    "export": "logs:export",
    "board": "board:board",
    "inverter": "inverter:inverter",
    "analyse": "logs:analyse",
    "power": "calculators.power:power",
    "string": "string:string",
    "orientation": "calculators.survey:orientation",
    "shading": "calculators.survey:shading",
    "skyline": "skyline:skyline",
    "rows": "calculators.rows:rows",
    "roof": "calculators.rows:roof",
    "sun": "calculators.sun:sun",
    "yield": "calculators.energy:expected_yield",
    "thermal": "calculators.energy:thermal",
}


class _Root(Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, _colon, name = COMMANDS[cmd_name].partition(":")
        command: click.Command = getattr(importlib.import_module(f"pvcem.cli.{module}"), name)
        return command


@click.group(
    cls=_Root,
    invoke_without_command=True,
    help=N_("Commission a solar array under IDAE's PCT. With no command, opens the app."),
)
@click.version_option(__version__, message="pvcem %(version)s", help=N_("Show the version."))
@click.option(
    "--port", multiple=True, metavar="PORT", help=N_("The board's serial port. Found if not given.")
)
@language_option
@click.pass_context
def root(ctx: click.Context, port: tuple[str, ...]) -> None:
    if ctx.invoked_subcommand is None:
        from pvcem.cli.app import open_job

        ctx.invoke(open_job, job=None, port=port)
    elif port:
        # Given before the command, it means the same as after it.
        ports = {"ports": port}
        board = {"zero": ports, "pull": ports, "install": {"port": port[-1]}}
        ctx.default_map = {"open": {"port": port}, "log": ports, "board": board}


def _language(arguments: Sequence[str]) -> str:
    """Read --lang ahead of the parser, whose own errors and help need it."""
    words = [word for argument in arguments for word in argument.split("=", 1)]
    chosen = [value for flag, value in pairwise(words) if flag == "--lang" and value in LANGUAGES]
    return chosen[-1] if chosen else system_language()


def main(arguments: Sequence[str]) -> int:
    set_language(_language(arguments))
    try:
        status = root.main(list(arguments), "pvcem", standalone_mode=False)
        return status if isinstance(status, int) else 0
    except click.Abort:
        return 130
    except click.UsageError as error:
        problem = explain_usage_error(error)
    except InputError as error:
        problem = str(error)
    except OSError as error:
        problem = str(os_error(error))
    printable = "".join(c if c.isprintable() else " " for c in problem)
    print(_("pvcem: {problem}").format(problem=printable), file=sys.stderr)
    return 2


def run() -> None:
    # Nothing here multiplies large matrices, and idle BLAS threads slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Huge pages round each long column up by megabytes.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    # We use no plugin, and pydantic would read every installed package's metadata to find one.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a redirected stream a legacy code page, which lacks our symbols.
            chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="replace")
    # Loading makes many objects and no garbage. Searching it for some takes a twentieth of a run.
    gc.set_threshold(100_000)
    status = main(sys.argv[1:])
    # Every file is closed by now. Python's last search for garbage takes a tenth of a short run.
    gc.freeze()
    sys.exit(status)
