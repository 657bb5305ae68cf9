"""Finds the part of a job that a spreadsheet's cell names."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Generic

from pvcem.core.words import fold_accents
from pvcem.job.model import P

# "3", or "Inversor 3": what a part that has no name of its own is called, in either language.
_NUMBERED = re.compile(
    r"(?:inv|inversor|inverter|faldon|plane|plano|modulo|module|rama|string|array|generador)?"
    r"[\s.#_-]*0*(\d{1,6})"
)


def name_key(name: str) -> str:
    """Names that differ only in case, accents, spacing or a final period are the same."""
    return " ".join(fold_accents(name).split()).rstrip(".")


def number_in(name: str) -> str | None:
    found = _NUMBERED.fullmatch(name_key(name))
    return found[1] if found else None


class PartsByName(Generic[P]):
    def __init__(self, parts: Iterable[P]) -> None:
        self._by_name: defaultdict[str, list[P]] = defaultdict(list)
        self._by_number: defaultdict[str | None, list[P]] = defaultdict(list)
        for part in parts:
            self.add(part)

    def add(self, part: P) -> None:
        title = part.title()
        self._by_name[name_key(title)].append(part)
        if number := number_in(title):
            self._by_number[number].append(part)

    def find(self, name: str) -> list[P]:
        return self._by_name.get(name_key(name)) or self._by_number.get(number_in(name), [])
