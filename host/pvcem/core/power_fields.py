"""Kinds of value from datasheets and meters, and the usual mistakes in typing them."""

import re
from dataclasses import dataclass
from typing import Any, Self

from pvcem.core.errors import InputError
from pvcem.core.fields import Fraction, Number, PerDegree
from pvcem.core.i18n import _, language, num
from pvcem.core.numbers import SIGNS

# No string is this small, so a bare number under it was meant as kilowatts.
_LEAST_W = 20
_SIZE = r"\d+(?:[.,]\d+)?"
_SPAN = re.compile(rf"([+-]?{_SIZE})[%w]?(?:[/~…;a÷]|(?<=^0)-|\.\.+|to)?([+-]?{_SIZE})([%w]?)")


@dataclass(frozen=True)
class Coefficient(PerDegree):
    """One of a datasheet's temperature coefficients, which are easily mixed up."""

    # The sizes that real modules have, and a usual value with its sign.
    least: float
    most: float
    usual: float

    def is_real(self, size: float) -> bool:
        return self.least <= size <= self.most

    def parse(self, raw: object) -> float:
        try:
            size = super().parse(raw)
        except InputError:
            problem = _("“{value}” is not a coefficient in %/°C. Give one such as {usual}.")
            usual = self.show(abs(self.usual))
            raise InputError(problem.format(value=str(raw).strip()[:40], usual=usual)) from None
        if not size or self.is_real(size):
            return size
        if "%" in str(raw) and self.is_real(100 * size):
            problem = _("{value} is 100 times too small for this coefficient. Write {meant}.")
        elif self.usual < 0 and size < self.least:
            problem = _(
                "{value} looks like the Isc coefficient. Give the one that is near {usual}."
            )
        else:
            problem = _("No module has {value} as this coefficient. Give the one near {usual}.")
        sizes = {"meant": self.show(100 * size), "usual": self.show(abs(self.usual))}
        raise InputError(problem.format(value=str(raw).strip(), **sizes))

    def show(self, value: Any) -> str:
        if not value:
            return super().show(value)
        return f"{num(100 * value * (1 if self.usual > 0 else -1), signed=True)} %/°C"

    def load(self, stored: object) -> float:
        # A job that holds an impossible value must still open. The check then gives no verdict.
        return super().parse(stored)


@dataclass(frozen=True)
class Percentage(Fraction):
    """A share that people say in per cent: 5, 5 % and 0.05 are the same."""

    def parse(self, raw: object) -> float:
        if isinstance(raw, str) and "%" not in raw and self._read(raw) > self.high:
            raw += " %"
        return super().parse(raw)


class ToleranceRange(float):
    """The share that a module may lack, with the datasheet's whole range to show for it."""

    text = ""

    @classmethod
    def of(cls, below: float, text: str) -> Self:
        tolerance = cls(below)
        tolerance.text = text
        return tolerance


@dataclass(frozen=True)
class Tolerance(Percentage):
    """How far below its nameplate a module may be, from a range like 0/+3 %, 0~+5 W or ±3 %."""

    def parse(self, raw: object, module_w: float | None = None) -> float:
        if isinstance(raw, ToleranceRange):
            return raw
        text = re.sub(r"\s|p$", "", str(raw).translate(SIGNS).lower()).replace("～", "~")
        has_two_ends = re.search(r"\d[^\d.,e]+\d|\.\.", text)
        if has_two_ends and (span := _SPAN.fullmatch(text)):
            ends = [float(end.replace(",", ".")) for end in span.group(1, 2)]
            below, above, unit = abs(min(0.0, *ends)), max(0.0, *ends), span[3]
        elif found := re.fullmatch(rf"(±|\+/?-|-/?\+|[+-])({_SIZE})([%w]?)", text):
            size, unit = float(found[2].replace(",", ".")), found[3]
            if not unit and size <= self.high:
                size = round(100 * size, 6)
            below, above = 0.0 if found[1] == "+" else size, 0.0 if found[1] == "-" else size
        else:
            return self._plain(raw)
        below_pct = below
        if unit == "w" and below:
            if not module_w:
                problem = _("Write this tolerance in %: 5 W of a 450 W module is 1.1 %.")
                raise InputError(problem)
            below_pct *= 100 / module_w
        share = super().parse(f"{below_pct:.4f} %")
        # With no unit, 0/+5 may be watts or per cent, and it makes no difference to the limit.
        unit = " W" if unit == "w" else " %" if unit or below else ""
        if below == above:
            return ToleranceRange.of(share, f"±{below:g}{unit}" if below else "")
        return ToleranceRange.of(share, f"{-below + 0.0:g}/+{above:g}{unit}")

    def _plain(self, raw: object) -> float:
        if isinstance(raw, str) and not re.fullmatch(r"[\d.,eE+\s-]+%?\s*", raw):
            problem = _("“{text}” is not a tolerance. Write it like 0/+3 %, 0~+5 W or ±3 %.")
            raise InputError(problem.format(text=raw))
        share = super().parse(raw)
        # Typed text also replaces the range that was there.
        return ToleranceRange.of(share, "") if isinstance(raw, str) else share

    def show(self, value: Any) -> str:
        if isinstance(value, ToleranceRange) and value.text:
            return value.text.replace(".", ",") if language() == "es" else value.text
        return super().show(value)


@dataclass(frozen=True)
class SmallLoss(Fraction):
    """A loss that is seldom a tenth, so a bare 0.2 is more likely 0.2 % than 20 %."""

    def parse(self, raw: object) -> float:
        share = super().parse(raw)
        if share >= 0.1 and isinstance(raw, str) and "%" not in raw:
            problem = _("“{text}” can be read in two ways. Write {small} or {large}.")
            small, large = self.show(share / 100), self.show(share)
            raise InputError(problem.format(text=raw, small=small, large=large))
        return share

    def load(self, stored: object) -> float:
        return super().parse(stored)


@dataclass(frozen=True)
class Watts(Number):
    """A power, which displays and quotations give in kilowatts."""

    def parse(self, raw: object) -> float:
        value = self._read(raw)
        if 0 < value < _LEAST_W and isinstance(raw, str) and "w" not in raw.lower():
            if value < self.low:
                problem = _("{value} W is too little. For kilowatts, write {value} kW.")
            else:
                problem = _("Is that in kilowatts? Write {value} kW, or {value} W.")
            raise InputError(problem.format(value=num(value)))
        return self._within(value)

    def load(self, stored: object) -> float:
        return super().parse(stored)

    def show(self, value: Any) -> str:
        return super().show(value) + (" W" if value and value < _LEAST_W else "")


@dataclass(frozen=True)
class CableLength(Number):
    """Both poles added, which may be typed as 2x15."""

    def parse(self, raw: object) -> float:
        if isinstance(raw, str) and (twice := re.match(r"\s*2\s*[xX×*]", raw)):
            return self._within(2 * self._read(raw[twice.end() :]))
        return super().parse(raw)
