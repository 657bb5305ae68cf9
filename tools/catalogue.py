"""Bring the Spanish catalogue up to date with the source: python tools/catalogue.py

New messages are added with no translation, and listed. Those no longer used are dropped.
"""

import ast
from collections.abc import Iterator
from pathlib import Path

import polib

PACKAGE = Path(__file__).resolve().parent.parent / "host" / "pvcem"
CATALOGUE = PACKAGE / "locale" / "es" / "pvcem.po"


def _entries_in(path: Path) -> Iterator[polib.POEntry]:
    calls = [n for n in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(n, ast.Call)]
    for call in sorted(calls, key=lambda call: call.lineno):
        match call.func, call.args:
            case ast.Name("_" | "N_"), [ast.Constant(str(text))]:
                yield polib.POEntry(msgid=text)
            case ast.Name("pgettext"), [ast.Constant(str(context)), ast.Constant(str(text))]:
                yield polib.POEntry(msgctxt=context, msgid=text)
            case ast.Name("ngettext"), [ast.Constant(str(one)), ast.Constant(str(many)), _]:
                yield polib.POEntry(msgid=one, msgid_plural=many, msgstr_plural={0: "", 1: ""})


def source_messages() -> dict[str, polib.POEntry]:
    """An untranslated entry for each message, with the first file that has it."""
    messages: dict[str, polib.POEntry] = {}
    for path in sorted(PACKAGE.rglob("*.py")):
        for entry in _entries_in(path):
            entry.occurrences = [(path.relative_to(PACKAGE).as_posix(), "")]
            if entry.msgid_plural or entry.msgid_with_context not in messages:
                messages[entry.msgid_with_context] = entry
    return messages


def translations() -> dict[str, polib.POEntry]:
    entries = polib.pofile(str(CATALOGUE)).translated_entries()
    return {entry.msgid_with_context: entry for entry in entries}


def main() -> None:
    known = translations()
    new = polib.POFile(wrapwidth=0)
    new.metadata = polib.pofile(str(CATALOGUE)).metadata
    for key, entry in source_messages().items():
        if key in known and known[key].msgid_plural == entry.msgid_plural:
            entry.msgstr, entry.msgstr_plural = known[key].msgstr, known[key].msgstr_plural
        new.append(entry)
    new.save(str(CATALOGUE), newline="\n")
    for entry in new.untranslated_entries():
        print(entry.msgid)


if __name__ == "__main__":
    main()
