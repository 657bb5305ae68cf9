"""A versioned TOML file: read with errors that name the line, saved with its comments."""

import difflib
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import ValidationError

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.formats.text import make_folder, read_text, replace_file
from pvcem.job.section import Section

S = TypeVar("S", bound=Section)
Location = tuple[int | str, ...]


def _read(path: Path) -> str:
    # Text copied from a web page has no-break spaces round its keys, where TOML allows none.
    return re.sub(
        r"(?m)^[\w. \t\xa0]*=[ \xa0]*", lambda key: key[0].replace("\xa0", " "), read_text(path)
    )


def load(path: Path, model: type[S], newest_format: int) -> S:
    return validate(path, *parse(path, newest_format), model)


def parse(path: Path, newest_format: int) -> tuple[str, dict[str, Any]]:
    """The text and its values, if this release knows its format."""
    text = _read(path)
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        lines = text.rstrip("\n").split("\n")
        line = min(int(found[1]), len(lines)) if found else len(lines)
        raise InputError(
            _(
                "{path}, line {line}: cannot read “{text}”. Write key = value, once for each key, "
                "with text in straight quotes and a point for decimals."
            ).format(path=path, line=line, text=lines[line - 1].strip()[:60])
        ) from None
    if found := re.search(r"(?m)^ *(?:declared|limit|rated)_w *= *([1-9]\d?\d?\.\d\d0)\b", text):
        problem = _("{path}, line {line}: write {text} with no thousands mark.")
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(problem.format(path=path, line=line, text=found[1]))
    version = data.get("format")
    if type(version) is not int or version < 1:
        raise InputError(
            _(
                "{path}: the format version is missing. Make its first line format = {version}."
            ).format(path=path, version=newest_format)
        )
    if version > newest_format:
        raise InputError(
            _("{path} is from a newer pvcem (format {version}). Update pvcem to open it.").format(
                path=path, version=version
            )
        )
    return text, data


def validate(
    path: Path,
    text: str,
    data: dict[str, Any],
    model: type[S],
    in_text: Callable[[Location], Location] = tuple,
) -> S:
    """`in_text` finds a value in the text, if `data` has been rearranged since."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(_explain(path, text, model, error, in_text)) from None


def _explain(
    path: Path,
    text: str,
    model: type[Section],
    error: ValidationError,
    in_text: Callable[[Location], Location],
) -> str:
    problem = error.errors()[0]
    location = problem["loc"]
    if problem["type"] == "value_error":
        advice = str(problem["ctx"]["error"])
    elif problem["type"] == "extra_forbidden":
        known = list(_model_at(model, location[:-1]).model_fields)
        near = difflib.get_close_matches(str(location[-1]).lower(), known, 1)
        advice = _("No such setting. Use: {names}.").format(names=", ".join(near or known))
    elif problem["type"] == "missing":
        advice = _("This setting is missing. Add it.")
    else:
        advice = _("This is the wrong kind of value. Compare it with a file that pvcem wrote.")
    if not location:
        return f"{path}: {advice}"
    location = in_text(location)
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location).lstrip(".")
    return _("{path}, line {line}, {key}: {problem}").format(
        path=path, line=_line_of(text, location), key=key, problem=advice
    )


def _model_at(model: type[Section], location: Location) -> type[Section]:
    for key in location:
        if isinstance(key, str):
            kind = model.model_fields[key].annotation
            options = (kind, *get_args(kind))
            model = next(
                (k for k in options if isinstance(k, type) and issubclass(k, Section)), model
            )
    return model


def _line_of(text: str, location: Location) -> int:
    """The line of a key, or of the nearest table above it: TOML parsers keep no positions."""
    counts: dict[Location, int] = {}
    table: Location = ()
    best = (0, 1)
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*(\[\[?)([\w. ]+)\]", line):
            table = ()
            names = header[2].replace(" ", "").split(".")
            for place, name in enumerate(names, 1):
                table += (name,)
                if header[1] == "[[" and place == len(names):
                    counts[table] = counts.get(table, -1) + 1
                if table in counts:
                    table += (counts[table],)
            here = table
        elif key := re.match(r"\s*([\w.]+)\s*=", line):
            here = (*table, *key[1].split("."))
        else:
            continue
        if location[: len(here)] == here and len(here) > best[0]:
            best = (len(here), number)
    return best[1]


def save(path: Path, now: Section, before: Section | None, heading: str = "") -> None:
    """Write what changed since `before` into the file, so comments and other edits survive."""
    import tomlkit

    from pvcem.job.toml_edit import apply_changes, fill_table

    if before is not None and path.exists():
        # A hand edit may have broken the file, or a newer release may have taken it over.
        load(path, type(now), vars(now)["format"])
        if now.model_dump() == before.model_dump():
            return
        document: Any = tomlkit.parse(_read(path))
        apply_changes(document, now, before)
        text = tomlkit.dumps(document)
        try:
            type(now).model_validate(tomllib.loads(text))
        except (ValidationError, tomllib.TOMLDecodeError):
            problem = _("{path} was edited meanwhile, and this change does not fit it. Reopen it.")
            raise InputError(problem.format(path=path)) from None
    else:
        make_folder(path.parent)
        document = tomlkit.document()
        for line in heading.splitlines():
            document.add(tomlkit.comment(line))
        fill_table(document, now)
        text = tomlkit.dumps(document)
    replace_file(path, text.encode())
