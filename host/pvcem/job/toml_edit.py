"""Settings into a tomlkit document, with a comment that explains each."""

from typing import Any

import tomlkit

from pvcem.core.fields import Choice, Field, Number
from pvcem.core.i18n import _
from pvcem.job.section import Section


def _comment(kind: Field) -> str:
    unit = f" ({kind.unit})" if isinstance(kind, Number) and kind.unit else ""
    hint = (
        " | ".join(kind.options) if isinstance(kind, Choice) else _(kind.hint) if kind.hint else ""
    )
    return _(kind.label) + unit + (f". {hint}" if hint else "")


def _holds_tables(value: object) -> bool:
    return isinstance(value, Section) or (_holds_sections(value) and not _holds_lines(value))


def _holds_sections(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], Section)


def _holds_lines(value: Any) -> bool:
    return _holds_sections(value) and value[0].one_line


def _line(section: Section) -> Any:
    return _item(section.model_dump(exclude_defaults=True))


def _item(value: Any, kind: Field | None = None) -> Any:
    if _holds_lines(value):
        # Parsed in one go: tomlkit takes quadratic time to append them one by one.
        return tomlkit.array("[\n" + "".join(f"    {_line(s).as_string()},\n" for s in value) + "]")
    if isinstance(value, Section):
        return fill_table(tomlkit.table(), value)
    if _holds_tables(value):
        tables = tomlkit.aot()
        tables.append(fill_table(tomlkit.table(), value[0]))
        for section in value[1:]:
            tables.append(_brief_table(section))
        return tables
    if isinstance(value, dict):
        inline = tomlkit.inline_table()
        inline.update(value)
        return inline
    item = tomlkit.item(value)
    if kind is not None:
        item.comment(_comment(kind))
    return item


def fill_table(table: Any, section: Section) -> Any:
    """Every setting of a section. One that is not set stands as a comment, ready to fill in."""
    kinds = section.described()
    for key, value in sorted(section, key=lambda pair: _holds_tables(pair[1])):
        if value is None and key in kinds:
            table.add(tomlkit.comment(f"{key} =   # {_comment(kinds[key])}"))
        elif value not in (None, [], {}):
            table.add(key, _item(value, kinds.get(key)))
    return table


def _set_values(section: Section) -> list[tuple[str, Any]]:
    """What differs from the defaults, with sub-tables last as TOML requires."""
    changed = section.model_dump(exclude_defaults=True)
    pairs = [(key, getattr(section, key)) for key in changed if changed[key] not in (None, [], {})]
    return sorted(pairs, key=lambda pair: _holds_tables(pair[1]))


def _brief_table(section: Section) -> Any:
    """Only what was set. In a list, only the first table carries the comments."""
    table = tomlkit.table()
    for key, value in _set_values(section):
        if isinstance(value, Section):
            table.add(key, _brief_table(value))
        elif _holds_tables(value):
            table.add(key, tomlkit.items.AoT([_brief_table(each) for each in value]))
        else:
            table.add(key, _item(value))
    return table


def _brief_text(section: Section, name: str) -> str:
    """The same as text, for the table of that dotted name. It is many times faster to make."""
    lines = []
    for key, value in _set_values(section):
        if isinstance(value, Section):
            lines.append(f"\n[{name}.{key}]\n{_brief_text(value, f'{name}.{key}')}")
        elif _holds_tables(value):
            lines.append(_list_text(value, f"{name}.{key}"))
        else:
            lines.append(f"{key} = {_value_text(value)}\n")
    return "".join(lines)


def _list_text(sections: list[Section], name: str) -> str:
    return "".join(f"\n[[{name}]]\n{_brief_text(section, name)}" for section in sections)


def _value_text(value: Any) -> str:
    if type(value) in (int, float):
        return repr(value)
    if isinstance(value, str) and value.isprintable() and not {'"', "\\"} & set(value):
        return f'"{value}"'
    if isinstance(value, list) and not _holds_sections(value):
        return f"[{', '.join(map(_value_text, value))}]"
    return str(_item(value).as_string())


def apply_changes(table: Any, now: Section, before: Section, prefix: str = "") -> None:
    """`prefix` is the table's dotted name. The document may only be written out afterwards."""
    kinds = now.described()
    for key, value in now:
        old = getattr(before, key)
        if _is_same(value, old):
            continue
        if value in (None, [], {}):
            table.pop(key, None)
        elif isinstance(value, Section) and isinstance(old, Section) and key in table:
            apply_changes(table[key], value, old, f"{prefix}{key}.")
        elif (
            _holds_sections(value)
            and isinstance(table.get(key), tomlkit.items.AoT)
            and (len(table[key]) >= len(old))
        ):
            _change_list(table[key], value, old, prefix + key)
        elif _holds_lines(value) and len(table.get(key, ())) == len(old) == len(value):
            for place, (section, was) in enumerate(zip(value, old, strict=True)):
                if not _is_same(section, was):
                    table[key][place] = _line(section)
        elif key in table:
            table[key] = _item(value)
        else:
            _drop_placeholder(table, key)
            table[key] = _item(value, kinds.get(key))


def _drop_placeholder(table: Any, key: str) -> None:
    """Left in place, the commented-out key would invite a duplicate."""
    body = table.value.body if isinstance(table, tomlkit.items.Table) else []
    for place, (_key, item) in enumerate(body):
        if isinstance(item, tomlkit.items.Comment) and f"# {key} =   #" in item.as_string():
            body[place] = (None, tomlkit.items.Null())


def _change_list(tables: Any, now: list[Section], before: list[Section], name: str) -> None:
    before = list(before)
    while len(before) > len(now):
        # Take out the entry that went, so that its neighbours keep their own comments.
        pairs = enumerate(zip(now, before, strict=False))
        gone = next((i for i, (a, b) in pairs if not _is_same(a, b)), len(now))
        del before[gone], tables[gone]
    for table, section, old in zip(tables, now, before, strict=False):
        apply_changes(table, section, old, f"{name}.")
    if added := now[len(before) :]:
        # tomlkit writes whitespace out as it is, so it can carry ready-made text.
        last = tomlkit.table()
        last.add(tomlkit.ws(_brief_text(added[0], name) + _list_text(added[1:], name) + "\n"))
        tables.append(last)


def _is_same(one: object, other: object) -> bool:
    """By values alone: pydantic's equality also compares which keys were set."""
    if isinstance(one, Section) and isinstance(other, Section):
        return one.model_dump() == other.model_dump()
    if isinstance(one, list) and isinstance(other, list) and _holds_sections(one):
        return len(one) == len(other) and all(map(_is_same, one, other))
    return one == other
