"""What all commands share: flags made from field descriptions, translated help, and output."""

import difflib
import glob
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from pvcem.core import quantities as q
from pvcem.core.errors import InputError, Notice, warnings_json
from pvcem.core.fields import Choice, Coordinate, Field, Fraction, Number, PerDegree
from pvcem.core.i18n import LANGUAGES, N_, _
from pvcem.core.place import parse_place

F = TypeVar("F", bound=Callable[..., Any])
PATH = click.Path(path_type=Path, readable=False)
# Python indents JSON slowly: for a large plant it would take longer than the checks.
_LONGEST_INDENTED = 200_000
# The words that stand for a value in the help.
_STAND_INS = (
    *(
        N_("OPTIONS"),
        N_("COMMAND"),
        N_("ARGS"),
        N_("VALUE"),
        N_("NAME"),
        N_("OTHER"),
        N_("JOB"),
        N_("FILE"),
    ),
    *(N_("FILES"), N_("FOLDER"), N_("PORT"), N_("HOST"), N_("ROLE"), N_("HEADER"), N_("UNIT")),
    *(N_("ADDRESS"), N_("DEVICE"), N_("DIR"), N_("FILLS"), N_("HASH"), N_("LIST"), N_("PART")),
    *(N_("PATH"), N_("POINTS"), N_("SIZES"), N_("TEXT"), N_("VALUES")),
)


class _Typed(click.ParamType):  # type: ignore[type-arg]
    def __init__(self, kind: Field) -> None:
        self.kind = kind
        self.name = kind.label

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.kind.parse(value)
        except InputError as error:
            raise InputError(f"{param.opts[-1] if param else ''}: {error}") from None


def option(flag: str, name: str, kind: Field, **settings: Any) -> Callable[[F], F]:
    """A flag that is parsed, checked and explained by its field's description."""
    if isinstance(kind, Choice):
        settings.setdefault("metavar", "|".join(kind.options))
    elif isinstance(kind, PerDegree):
        settings.setdefault("metavar", "%/°C")
    elif isinstance(kind, Fraction):
        settings.setdefault("metavar", "0..1")
    elif isinstance(kind, Number):
        settings.setdefault("metavar", kind.unit or "N")
    return click.option(flag, name, type=_Typed(kind), **settings)


def stacked(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    """Several flags as one decorator, in the order given."""

    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


json_option = click.option("--json", "as_json", is_flag=True, help=N_("Print one JSON object."))
array_option = click.option(
    "--array", "array_name", metavar="NAME", help=N_("Which string, if the job has several.")
)
language_option = option(
    "--lang",
    "language",
    Choice(N_("Language"), dict.fromkeys(LANGUAGES, "")),
    expose_value=False,
)


class _LatitudeOrPair(Coordinate):
    def parse(self, raw: object) -> Any:
        return parse_place(str(raw)) or super().parse(raw)


# --lat takes both coordinates too, as a map copies them. `split_place` parts them.
place_options = stacked(
    option("--lat", "latitude_deg", _LatitudeOrPair(**vars(q.LATITUDE))),
    option("--lon", "longitude_deg", q.LONGITUDE),
)


def split_place(settings: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(pair := settings["latitude_deg"], tuple):
        return settings
    if settings["longitude_deg"] is not None:
        raise InputError(_("--lat has both coordinates. Leave out --lon."))
    return settings | {"latitude_deg": pair[0], "longitude_deg": pair[1]}


class Command(click.Command):
    """Help whose texts are marked with `N_` and translated when shown."""

    def invoke(self, ctx: click.Context) -> Any:
        for param in self.params:
            if param.nargs == -1 and isinstance(param.type, click.Path) and param.name:
                ctx.params[param.name] = tuple(_expanded(ctx.params[param.name]))
        return super().invoke(ctx)

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        pieces = _in_language(" ".join(self.collect_usage_pieces(ctx)))
        formatter.write_usage(ctx.command_path, pieces, prefix=_("Usage:") + " ")
        formatter.write_paragraph()
        formatter.write_text(_(str(self.help)))
        with formatter.section(_("Options")):
            options = [p for p in self.get_params(ctx) if isinstance(p, click.Option)]
            formatter.write_dl([_option_help(each) for each in options if not each.hidden])
        if isinstance(self, click.Group):
            commands = [(name, self.get_command(ctx, name)) for name in self.list_commands(ctx)]
            with formatter.section(_("Commands")):
                formatter.write_dl(
                    [(name, _(str(c.help)).split(". ")[0].rstrip(".")) for name, c in commands if c]
                )


class Group(Command, click.Group):
    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if self.get_command(ctx, args[0]) is None:
            known = self.list_commands(ctx)
            raise InputError(
                _("There is no command “{name}”. Use: {names}.").format(
                    name=args[0],
                    names=", ".join(difflib.get_close_matches(args[0], known) or known),
                )
            )
        return super().resolve_command(ctx, args)


def _expanded(paths: Iterable[Path]) -> Iterator[Path]:
    """Windows shells leave wildcards to the program."""
    for path in paths:
        if not re.search(r"[*?]", str(path)) or os.path.exists(path):
            yield path
        elif found := sorted(glob.glob(str(path).replace("[", "[[]"))):
            yield from map(Path, found)
        else:
            problem = _("No file matches {pattern}. Check the folder and the name.")
            raise InputError(problem.format(pattern=path))


def _in_language(usage: str) -> str:
    return re.sub(
        r"[A-Z]{3,}", lambda word: _(word[0]) if word[0] in _STAND_INS else word[0], usage
    )


def _option_help(flag: click.Option) -> tuple[str, str]:
    if "--help" in flag.opts:
        return "--help", _("Show this help.")
    parts = [flag.help]
    if isinstance(flag.type, _Typed) and not flag.help:
        parts = [flag.type.kind.label, flag.type.kind.hint]
    texts = [_(part).rstrip(".") + "." for part in parts if part]
    if flag.required:
        texts.append(_("Required."))
    elif isinstance(flag.type, _Typed) and isinstance(flag.default, str | int | float):
        texts.append(_("Default: {value}.").format(value=flag.type.kind.show(flag.default)))
    value = "" if flag.is_flag else f" {_in_language(flag.metavar or 'VALUE')}"
    return ", ".join(flag.opts + flag.secondary_opts) + value, " ".join(texts)


def command(name: str, help_text: str) -> Callable[[Callable[..., Any]], click.Command]:
    """Declare a command. Its function returns the exit status, or None for 0."""
    return lambda function: click.command(name, cls=Command, help=help_text)(
        language_option(function)
    )


def explain_usage_error(error: click.UsageError) -> str:
    if isinstance(error, click.MissingParameter) and error.param:
        flag = error.param.opts[-1]
        problem = _("{name} is missing.").format(
            name=flag if flag[0] == "-" else _in_language(flag.upper())
        )
    elif isinstance(error, click.NoSuchOption):
        problem = _("There is no option {name}.").format(name=error.option_name)
    elif isinstance(error, click.BadOptionUsage):
        problem = _("{name} has a value missing or one too many.").format(name=error.option_name)
    elif isinstance(error, click.BadParameter) and error.param:
        problem = _("{name} has a wrong value.").format(name=error.param.opts[-1])
    else:
        problem = _("The command is incomplete or has extra words. Quote names that have spaces.")
    path = error.ctx.command_path if error.ctx else "pvcem"
    return problem + " " + _("See {command} --help.").format(command=path)


def aligned(rows: Iterable[Sequence[str]], right: Sequence[int] = (), indent: int = 0) -> list[str]:
    """Rows of cells as lines with straight columns. `right` lists the right-aligned ones."""
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        " " * indent
        + "  ".join(
            cell.rjust(width) if place in right else cell.ljust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def emit(
    as_json: bool, data: Mapping[str, Any], lines: Iterable[str], warnings: Iterable[Notice] = ()
) -> None:
    """Print a result: one JSON object, or lines for people. Both end with the warnings."""
    if as_json:
        whole = {**data, "warnings": warnings_json(warnings)}
        text = json.dumps(whole, allow_nan=False)
        print(text if len(text) > _LONGEST_INDENTED else json.dumps(whole, indent=2))
        return
    for line in lines:
        print(line)
    for notice in warnings:
        print(_("Warning: {message}").format(message=notice.message))
