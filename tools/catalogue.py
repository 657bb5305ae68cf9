"""Bring the Spanish catalogue up to date with the source: python tools/catalogue.py

New messages are added with no translation, and listed. Those no longer used are dropped.
"""

import ast
from pathlib import Path

import polib

PACKAGE = Path(__file__).resolve().parent.parent / "host" / "pvcem"
CATALOGUE = PACKAGE / "locale" / "es" / "pvcem.po"


def source_messages() -> dict[str, str]:
    """Each message given to `_` or `N_`, and the first file that has it."""
    messages: dict[str, str] = {}
    for path in sorted(PACKAGE.rglob("*.py")):
        calls = [n for n in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(n, ast.Call)]
        for call in sorted(calls, key=lambda call: call.lineno):
            match call:
                case ast.Call(func=ast.Name("_" | "N_"), args=[ast.Constant(str(message))]):
                    messages.setdefault(message, path.relative_to(PACKAGE).as_posix())
    return messages


def main() -> None:
    old = polib.pofile(str(CATALOGUE))
    known = {entry.msgid: entry.msgstr for entry in old.translated_entries()}
    new = polib.POFile(wrapwidth=0)
    new.metadata = old.metadata
    for message, file in source_messages().items():
        new.append(
            polib.POEntry(msgid=message, msgstr=known.get(message, ""), occurrences=[(file, "")])
        )
    new.save(str(CATALOGUE), newline="\n")
    for entry in new.untranslated_entries():
        print(entry.msgid)


if __name__ == "__main__":
    main()
