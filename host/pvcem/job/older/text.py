"""The text of an older job in today's format, with every comment that it had."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator

import tomlkit
from pydantic import ValidationError

from pvcem.job.model import FORMAT, Job
from pvcem.job.toml_edit import fill_table

_HEADER = re.compile(r"\s*\[\[?\s*([\w. ]+?)\s*\]")
_KEY = re.compile(r"\s*(?:# )?(\w+)\s*=")
_PLANE_KEYS = ("tilt_deg", "azimuth_deg", "mounting")
_KINDS = ("module", "plane", "inverter")
# An array's statements, by the table that each goes to.
Shares = defaultdict[str, list[str]]


def upgraded_text(text: str, version: int, job: Job) -> str:
    """`job` is what the text holds. Lines are moved whole, so their comments go with them."""
    statements = list(_statements(text))
    try:
        moved = _moved(statements, job) if version == 1 else _from_format_2(statements)
        if Job.model_validate(tomllib.loads(moved)).model_dump() == job.model_dump():
            return moved
    except (ValidationError, ValueError):
        pass
    # Written by hand, with inline tables or dotted keys: the comments can only be listed.
    comments = dict.fromkeys(filter(None, map(_comment, statements)))
    return "\n".join([*comments, tomlkit.dumps(fill_table(tomlkit.document(), job))])


def _from_format_2(statements: list[str]) -> str:
    changes = {
        r"^(\s*format\s*=\s*)2\b": rf"\g<1>{FORMAT}",
        r"^(\s*)optimisers\s*=\s*true\b": r'\1kind = "optimisers"',
        r"^(\s*)optimisers\s*=\s*false\b": r'\1kind = "string"',
    }
    for old, new in changes.items():
        statements = [re.sub(old, new, statement) for statement in statements]
    return "\n".join(statements) + "\n"


def _statements(text: str) -> Iterator[str]:
    """Lines, with a value that takes several of them kept in one piece."""
    pending: list[str] = []
    for line in text.splitlines():
        pending.append(line)
        if _values("\n".join(pending)) is not None:
            yield "\n".join(pending)
            pending = []


def _values(statement: str) -> object:
    try:
        return tomllib.loads(statement)
    except tomllib.TOMLDecodeError:
        return None


def _comment(statement: str) -> str:
    """From the first # that is not inside a text."""
    for mark in re.finditer("#", statement):
        for closing in ("", "]"):
            if _values(statement[: mark.start()] + closing) is not None:
                lines = statement[mark.start() :].split("\n")
                return "\n".join(line[line.index("#") :] for line in lines if "#" in line)
    return ""


def _moved(statements: list[str], job: Job) -> str:
    outside, arrays = _share_out(statements)
    tables: dict[str, dict[str, list[str]]] = {kind: {} for kind in (*_KINDS, "array")}
    for array, shares in zip(job.arrays, arrays, strict=True):
        links = []
        for kind in _KINDS:
            part_id = getattr(array, f"{kind}_id")
            links.append(f'{kind}_id = "{part_id}"')
            lines = shares[kind] + shares[f"{kind} tables"]
            if kept := tables[kind].get(part_id):
                known = set(map(_comment, kept))
                kept[2:2] = [c for c in dict.fromkeys(map(_comment, lines)) if c not in known]
            else:
                tables[kind][part_id] = [f"[[{kind}s]]", f'id = "{part_id}"', *lines]
        header, *own = shares["array"]
        tables["array"][array.id] = [header, *links, *shares["series"], *own, *shares["losses"]]
    blocks = [outside["before"], *(t for kind in tables.values() for t in kind.values())]
    text = "\n\n".join("\n".join(lines).strip("\n") for lines in (*blocks, outside["after"]))
    return text.rstrip("\n") + "\n"


def _share_out(statements: list[str]) -> tuple[Shares, list[Shares]]:
    outside: Shares = defaultdict(list)
    arrays: list[Shares] = []
    table, place = "", outside["before"]
    for statement in statements:
        key = found[1] if (found := _KEY.match(statement)) else ""
        if header := _HEADER.match(statement):
            table, last = header[1].replace(" ", ""), place
            if table == "arrays":
                arrays.append(defaultdict(list))
            place, statement = _destination(table, statement, outside, arrays)
            # A remark just above a header speaks of that table.
            above = len(last)
            while (
                above
                and last[above - 1].lstrip().startswith("#")
                and not _KEY.match(last[above - 1])
            ):
                above -= 1
            remarks, last[above:] = last[above:], []
            place += [statement, *remarks] if table == "arrays" else [*remarks, statement]
        elif (table, key) == ("", "format"):
            place.append(re.sub(r"= *1\b", f"= {FORMAT}", statement, count=1))
        elif table == "arrays" and key in _PLANE_KEYS:
            arrays[-1]["plane"].append(statement)
        elif (table, key) == ("arrays.module", "count"):
            arrays[-1]["series"].append(statement.replace("count", "series", 1))
        else:
            place.append(statement)
    return outside, arrays


def _destination(
    table: str, header: str, outside: Shares, arrays: list[Shares]
) -> tuple[list[str], str]:
    """Where the statements under a header go, and what the header becomes."""
    match table.split("."):
        case ["arrays"]:
            return arrays[-1]["array"], header
        case ["arrays", "module" | "inverter" as kind]:
            return arrays[-1][kind], _comment(header)
        case ["arrays", "survey" | "rows", *_]:
            return arrays[-1]["plane tables"], header.replace("arrays", "planes", 1)
        case ["arrays", *_]:
            return arrays[-1]["losses"], header
    return outside["after" if arrays else "before"], header
