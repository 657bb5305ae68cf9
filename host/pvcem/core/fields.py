"""Kinds of value that users type. One description serves a flag, a form and `job.toml`.

`parse` takes typed text and raises `InputError` with the cure; `show` gives text that `parse` reads
back. `load` takes what a job holds, which must open even if it would be questioned when typed.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from pvcem.core.dates import parse_day
from pvcem.core.errors import InputError
from pvcem.core.i18n import _, day_text, language, num
from pvcem.core.numbers import SIGNS, number_readings
from pvcem.core.words import fold_accents

# Other ways to write a unit, in lower case, each with its size in that unit.
_UNITS: dict[str, dict[str, float]] = {
    "W": {"wp": 1, "kw": 1e3, "kwp": 1e3, "kwn": 1e3, "mwp": 1e6},
    "W/m²": {"kw/m2": 1e3},
    "kWh": {"wh": 1e-3, "mwh": 1e3},
    "A": {"ma": 1e-3},
    "V": {"vdc": 1, "vcc": 1, "kv": 1e3},
    "m": {"cm": 1e-2, "mm": 1e-3, "km": 1e3},
    "°": {"deg": 1, "grados": 1},
    "°C": {"°": 1, "c": 1},
}


@dataclass(frozen=True)
class Field:
    """`label` and `hint` are marked with `N_` and translated when shown."""

    label: str
    hint: str = field(default="", kw_only=True)

    def parse(self, raw: object) -> Any:
        raise NotImplementedError

    def load(self, stored: object) -> Any:
        return self.parse(stored)

    def show(self, value: Any) -> str:
        return "" if value is None else str(value)

    def __get_pydantic_core_schema__(self, source: Any, _handler: Any) -> Any:
        from typing import get_args

        from pydantic_core import core_schema

        optional = type(None) in get_args(source)

        def validate(raw: object) -> Any:
            if optional and (raw is None or (isinstance(raw, str) and not raw.strip())):
                return None
            try:
                return self.load(raw)
            except InputError as error:
                raise ValueError(str(error)) from None

        return core_schema.no_info_plain_validator_function(validate)


@dataclass(frozen=True)
class Number(Field):
    """A number with either decimal mark, which may be followed by its unit or a multiple."""

    unit: str
    low: float
    high: float

    def parse(self, raw: object) -> float:
        return self._within(self._read(raw))

    def show(self, value: Any) -> str:
        return "" if value is None else num(value)

    def _read(self, raw: object) -> float:
        if isinstance(raw, int | float) and not isinstance(raw, bool):
            return float(raw)
        text, scale = self._without_unit(str(raw))
        found = [
            value if scale == 1 else round(value * scale, 9) for value in number_readings(text)
        ]
        if not found:
            raise InputError(
                _("“{text}” is not a number. Give one from {low} to {high}.").format(
                    text=raw, **self._limits()
                )
            )
        possible = [value for value in found if self.low <= value <= self.high]
        own_mark = "," if language() == "es" else "."
        # Nobody gives watts to three decimals, so 1.234 W is ambiguous in any language.
        if len(possible) == 2 and (own_mark not in text or (self.unit == "W" and scale == 1)):
            raise InputError(
                _("“{text}” can be read in two ways. Write {small} or {large}.").format(
                    text=raw, small=num(possible[0]), large=num(possible[1])
                )
            )
        return (possible or found)[0]

    def _without_unit(self, text: str) -> tuple[str, float]:
        scales = {fold_accents(self.unit): 1.0, **_UNITS.get(self.unit, {})}
        for unit in sorted(scales, key=len, reverse=True):
            spaced = r"\s*".join(map(re.escape, unit))
            if found := re.fullmatch(rf"(.*[\d.,])\s*{spaced}", fold_accents(text)):
                return found[1], scales[unit]
        return text, 1.0

    def _within(self, value: float) -> float:
        if not self.low <= value <= self.high:
            raise InputError(
                _("{value} is out of range. Give a value from {low} to {high}.").format(
                    value=num(value) if math.isfinite(value) else value, **self._limits()
                )
            )
        return value

    def _limits(self) -> dict[str, str]:
        gap = "" if self.unit == "°" else " "
        return {"low": num(self.low), "high": f"{num(self.high)}{gap}{self.unit}".strip()}


@dataclass(frozen=True)
class Whole(Number):
    def parse(self, raw: object) -> int:
        value = super().parse(raw)
        if value != int(value):
            raise InputError(_("{value} is not a whole number. Round it.").format(value=num(value)))
        return int(value)


@dataclass(frozen=True)
class Fraction(Number):
    """A share, as 0.03 or as 3 %."""

    unit: str = field(default="", init=False)

    def parse(self, raw: object) -> float:
        if isinstance(raw, str) and raw.strip().endswith("%"):
            percent = Number(self.label, "%", self.low * 100, self.high * 100)
            return round(percent.parse(raw) / 100, 12)
        value = self._read(raw)
        if not self.low <= value <= self.high and self.low <= value / 100 <= self.high:
            raise InputError(
                _("{value} is too large for a fraction. Write {fraction} or {value} %.").format(
                    value=num(value), fraction=num(value / 100)
                )
            )
        return self._within(value)

    def show(self, value: Any) -> str:
        return "" if value is None else f"{num(value * 100)} %"


@dataclass(frozen=True)
class PerDegree(Number):
    """The size of a temperature coefficient as datasheets print it: -0.35 %/°C is 0.0035."""

    unit: str = field(default="", init=False)

    def parse(self, raw: object) -> float:
        percent = isinstance(raw, str) and "%" in raw
        if isinstance(raw, str):
            raw = re.sub(r"\s*%?\s*(/\s*[°º]?\s*[CKck])?\s*$", "", raw)
        size = abs(self._read(raw))
        return self._within(round(size / 100, 12) if percent or size > self.high else size)


@dataclass(frozen=True)
class Coordinate(Number):
    """Degrees as 40,4168 or 40°25'N. `letters` are the positive one, then the negative ones."""

    letters: str

    def parse(self, raw: object) -> float:
        # Minutes never follow a fraction of a degree, and have no sign of their own.
        if re.search(r"[.,]\d*[°º'\s]+[-+]?\d|\d[,;°\s]*[-+]\d", str(raw).translate(SIGNS)):
            problem = _("“{text}” holds two numbers. Give the latitude and the longitude apart.")
            raise InputError(problem.format(text=raw))
        return self.load(raw)

    def load(self, raw: object) -> float:
        if not isinstance(raw, str):
            return super().parse(raw)
        text = raw.translate(SIGNS).strip().upper()
        sides = [letter for letter in self.letters if letter in (text[:1], text[-1:])]
        digits = text.strip(self.letters).strip()
        parts = [part for part in re.split(r"[°º'′’´\"″”:\s]+", digits) if part]
        values = [number_readings(part)[:1] for part in parts]
        sizes = [abs(value[0]) for value in values if value]
        negative = digits.startswith("-")
        south_or_west = bool(sides) and sides[0] != self.letters[0]
        if (
            not 1 <= len(parts) <= 3
            or len(sizes) < len(parts)
            or any(size >= 60 for size in sizes[1:])
            or len(sides) > 1
            or (negative and sides and not south_or_west)
        ):
            example = "40°25'N" if self.letters[0] == "N" else _("3°42'W")
            raise InputError(
                _("“{text}” is not a coordinate. Write decimal degrees, or like {example}.").format(
                    text=raw, example=example
                )
            )
        size = round(sum(size / 60**place for place, size in enumerate(sizes)), 7)
        return self._within(-size if negative or south_or_west else size)


@dataclass(frozen=True)
class Choice(Field):
    """`options` maps each stored value to its label."""

    options: Mapping[str, str] = field(hash=False)

    def parse(self, raw: object) -> str:
        for option in self.options:
            if option.lower() == str(raw).strip().lower():
                return option
        # By what the screen calls it, or by either name in “Superposición (coplanar)”.
        for option, label in self.options.items():
            names = [label, _(label), *re.split(r"[()]", _(label))] if label else []
            if fold_accents(raw) and fold_accents(raw) in map(fold_accents, names):
                return option
        raise InputError(
            _("“{text}” is not a choice. Use one of: {options}.").format(
                text=raw, options=", ".join(self.options)
            )
        )


@dataclass(frozen=True)
class Text(Field):
    multiline: bool = False

    def parse(self, raw: object) -> str:
        if isinstance(raw, list | dict):
            raise InputError(_("This must be text. Put it between quotes."))
        # Control characters would act on the terminal instead of being shown.
        text = re.sub(
            r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]", " ", str(raw).replace("\r\n", "\n")
        )
        return unicodedata.normalize(
            "NFC", text if self.multiline else text.replace("\n", " ")
        ).strip()


@dataclass(frozen=True)
class Flag(Field):
    def parse(self, raw: object) -> bool:
        word = str(raw).strip().lower()
        if word not in ("true", "yes", "sí", "si", "false", "no"):
            raise InputError(
                _("“{text}” is not a yes or no. Write true or false.").format(text=raw)
            )
        return word not in ("false", "no")


@dataclass(frozen=True)
class Day(Field):
    """A date as 2026-07-16 or, day first, 16/07/2026."""

    def parse(self, raw: object) -> date:
        return date.today() if str(raw).strip().lower() in ("hoy", "today") else self.load(raw)

    def load(self, stored: object) -> date:
        # "today" is not stored, since it would mean another day tomorrow.
        if isinstance(stored, date):
            return stored.date() if isinstance(stored, datetime) else stored
        return parse_day(str(stored))

    def show(self, value: Any) -> str:
        return "" if value is None else day_text(value)


@dataclass(frozen=True)
class Zone(Field):
    """The name of an IANA time zone."""

    def parse(self, raw: object) -> str:
        from zoneinfo import ZoneInfo, available_timezones

        name = str(raw).strip()
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            for known in available_timezones():
                if known.lower() == name.lower():
                    return known
            raise InputError(
                _(
                    "“{text}” is not a time zone. Use a name like Europe/Madrid or Atlantic/Canary."
                ).format(text=raw)
            ) from None
        return name
