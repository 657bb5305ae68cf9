"""The language in use, its gettext catalogues and its way of writing numbers and dates."""

import locale
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache
from pathlib import Path

LANGUAGES = ("en", "es")
LOCALE_DIR = Path(__file__).parents[1] / "locale"
# Spain's other languages are better served by Spanish than by English.
_SPANISH_LOCALES = ("es", "ca", "gl", "eu", "ast", "spanish", "catalan", "galician", "basque")

_default = "en"
# A context variable, so that a Spanish report can be written while an English screen runs.
_override: ContextVar[str | None] = ContextVar("language", default=None)


def system_language() -> str:
    names = (os.environ.get(key) for key in ("PVCEM_LANG", "LC_ALL", "LC_MESSAGES", "LANG"))
    name = next((name for name in names if name), None)
    if name is None and sys.platform == "win32":
        import ctypes

        name = locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage())
    prefix = (name or "").lower().replace("-", "_").replace(".", "_").split("_")[0]
    return "es" if prefix in _SPANISH_LOCALES else "en"


def language() -> str:
    return _override.get() or _default


def set_language(code: str) -> None:
    global _default
    _default = code


@contextmanager
def using_language(code: str) -> Iterator[None]:
    token = _override.set(code)
    try:
        yield
    finally:
        _override.reset(token)


@cache
def _catalogue(code: str) -> dict[str, list[str]]:
    """Each message's translation, and its plural if it has one. A context comes before EOT."""
    import polib

    catalogue = polib.pofile(str(LOCALE_DIR / code / "pvcem.po"), encoding="utf-8")
    return {
        entry.msgid_with_context: list(entry.msgstr_plural.values()) or [entry.msgstr]
        for entry in catalogue.translated_entries()
    }


def _translations(key: str) -> list[str] | None:
    code = language()
    return None if code == "en" else _catalogue(code).get(key)


def _(message: str) -> str:
    """Translate a message. Fill its named fields afterwards, with `str.format`."""
    return (_translations(message) or [message])[0]


def ngettext(singular: str, plural: str, count: float) -> str:
    """Translate a message about `count` things. English and Spanish have the same plural rule."""
    forms = _translations(singular) or [singular, plural]
    return forms[0] if count == 1 else forms[-1]


def pgettext(context: str, message: str) -> str:
    """Translate a message whose Spanish depends on where it stands."""
    return (_translations(f"{context}\x04{message}") or [message])[0]


def N_(message: str) -> str:
    """Mark a message for the catalogue, to be translated when it is shown."""
    return message


def num(value: float | None, decimals: int | None = None, *, signed: bool = False) -> str:
    """A number for people, with no thousands mark to misread. No `decimals`: as many as needed."""
    if value is None or value != value:
        return "–"
    sign = "+" if signed else ""
    if decimals is None:
        text = (
            f"{value + 0.0:{sign}.10f}".rstrip("0").rstrip(".")
            if abs(value) < 1e5
            else (f"{value:{sign}.12g}")
        )
    else:
        text = f"{round(value, decimals) + 0.0:{sign}.{decimals}f}"
    return text.replace(".", ",") if language() == "es" else text


def day_text(day: date | None) -> str:
    if day is None:
        return "–"
    return day.strftime("%d/%m/%Y" if language() == "es" else "%Y-%m-%d")
