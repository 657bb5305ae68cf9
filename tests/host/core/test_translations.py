import ast
import re
from string import Formatter

import pytest

from pvcem.core.i18n import system_language
from tests.test_docs import all_commands
from tools.catalogue import PACKAGE, source_messages, translations

ACRONYMS = set(
    re.findall(r"\w+", "CAU CEM CIGS CSV CUPS EPW HJT III ISO JSON NIF PAN PDF PERC PVGIS UNE USB")
)


def fields(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name is not None}


def test_every_message_has_a_translation_with_the_same_fields():
    spanish, english = translations(), source_messages()
    assert set(english) == set(spanish), "run python tools/catalogue.py"
    for key, entry in english.items():
        originals = [entry.msgid, entry.msgid_plural] if entry.msgid_plural else [entry.msgid]
        forms = list(spanish[key].msgstr_plural.values()) or [spanish[key].msgstr]
        assert list(map(fields, forms)) == list(map(fields, originals)), key


def test_no_error_or_warning_is_written_outside_the_catalogue():
    bare = [
        f"{path.name}:{node.lineno}"
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.args
        if (node.func.id in ("InputError", "Notice") and isinstance(node.args[-1], ast.Constant))
        or (node.func.id in ("_", "N_") and isinstance(node.args[0], ast.JoinedStr))
    ]
    assert not bare


@pytest.mark.parametrize("command", [" ".join(name) for name, _flags in all_commands()])
def test_help_is_in_both_languages(pvcem, command):
    words = (*command.split(), "--help", "--lang")
    english, spanish = pvcem(*words, "en").out, pvcem(*words, "es").out
    assert english.startswith(f"Usage: pvcem {command}")
    assert spanish.startswith(f"Uso: pvcem {command}")
    assert english.split("\n\n")[1] != spanish.split("\n\n")[1]
    assert not re.findall(r"\b(?:the|this|and|with|of|is)\b", spanish)
    capitals = (set(re.findall(r"\b[A-Z]{3,}\b", text)) for text in (english, spanish))
    assert set.intersection(*capitals) <= ACRONYMS


@pytest.mark.parametrize(("name", "code"), [("es_ES.UTF-8", "es"), ("ca_ES", "es"), ("C", "en")])
def test_the_locale_chooses_the_language(monkeypatch, name, code):
    monkeypatch.delenv("PVCEM_LANG")
    monkeypatch.setenv("LC_ALL", name)
    assert system_language() == code
