"""The values of a string test, as a flag, a cell of the app or a spreadsheet's cell gives them."""

import math
import re
from dataclasses import dataclass
from typing import Any

from pvcem.core.errors import InputError
from pvcem.core.fields import Choice, Field, Fraction, Number
from pvcem.core.i18n import N_, _, language
from pvcem.core.numbers import SIGNS
from pvcem.core.words import fold_accents

_RESISTANCE = re.compile(r"([<>]?)=?\s*([\d.,\s]*\d)\s*(kilo|mega|giga|[kmg]?)\s*(ω|ohm\w*|o)?")
_OVER_RANGE = ("ol", "o.l", "o.l.", "0l", "0.l", "∞", "inf", "infinito", "open", "abierto")
_OHMS = {"k": 1e3, "m": 1e6, "g": 1e9}
_RIGHT = "+ ok s si y yes ✓ ✔ true verdadero bien correcta correcto correct pass cumple"
_REVERSED = "- n no ko nok ✗ false falso mal invertida inversa incorrecta reversed fail"


def plain(text: str) -> str:
    """Without accents, and with º as the letter of Nº and not as a degree sign."""
    return fold_accents(text.replace("º", "o"))


@dataclass(frozen=True)
class Polarity(Choice):
    def parse(self, raw: object) -> str:
        word = plain(str(raw)).translate(SIGNS)
        if word in _RIGHT.split():
            return "ok"
        if word in _REVERSED.split():
            return "reversed"
        problem = _("“{text}” is not a polarity. Write + if it is right, or - if it is reversed.")
        raise InputError(problem.format(text=str(raw)[:40]))


@dataclass(frozen=True)
class Resistance(Field):
    """What a tester shows, kept as text in `unit`: 350, >999, OL, or 350/420 for two poles."""

    unit: str
    # A bare number above this is more likely in a smaller unit.
    largest: float

    def parse(self, raw: object) -> str:
        poles = [pole.strip() for pole in str(raw).split("/")]
        if len(poles) > 2 or len(str(raw)) > 60:
            raise self._unreadable(raw)
        if poles[0][-1:].isdigit() and (unit := re.search(r"(?<=\d)[^\d.,]+$", poles[-1])):
            # In 500/800 kΩ the unit is of both.
            poles[0] += unit[0]
        return "/".join(self._pole(pole) for pole in poles)

    def show(self, value: Any) -> str:
        return (value or "").replace(".", "," if language() == "es" else ".")

    def _pole(self, raw: str) -> str:
        text = plain(raw).replace("≥", ">").replace("≤", "<")
        if text in _OVER_RANGE:
            return "OL"
        # A continuity tester may only beep.
        if self.unit == "Ω" and text not in "+-" and text in f"{_RIGHT} {_REVERSED}".split():
            return "OK" if text in _RIGHT.split() else "OL"
        if not (found := _RESISTANCE.fullmatch(text)):
            raise self._unreadable(raw)
        bound, digits, prefix, ohms = found.groups()
        scale = 1.0
        if self.unit == "MΩ" and (prefix or ohms):
            scale = _OHMS.get(prefix[:1], 1) / 1e6
        elif prefix:
            scale = 1e-3 if prefix == "m" and "M" not in raw else _OHMS[prefix[0]]
        # What is kept has a point for its decimals, and must read the same in any language.
        kept = re.fullmatch(r"\d+(\.\d\d?|\.\d{4,})?|0\.\d+", digits)
        value = float(digits) if kept else Number(self.label, "", 0, 1e13).parse(digits)
        if value > self.largest and not (prefix or ohms or bound):
            problem = _("{text} {unit} is more than a tester shows. Add its unit, as in 500 kΩ.")
            raise InputError(problem.format(text=digits, unit=self.unit))
        value *= scale
        if value > self.largest:
            return f">{self.largest:.0f}"
        return bound + f"{value:.{2 if value >= 1 else 6}f}".rstrip("0").rstrip(".")

    def _unreadable(self, raw: object) -> InputError:
        problem = _("“{text}” is not a resistance. Write it in {unit}, like 1.5, >999 or 500 kΩ.")
        return InputError(problem.format(text=str(raw)[:40], unit=self.unit))


@dataclass(frozen=True)
class FillFactor(Fraction):
    """Tracers print it as 0.78 or as 78, and no string's is under 1 %."""

    def parse(self, raw: object) -> float:
        if "%" not in str(raw) and (size := self._read(raw)) > 1:
            return super().parse(f"{size:.2f} %")
        return super().parse(raw)


def resistance_range(text: str) -> tuple[float, float]:
    """The least and the most that a kept `Resistance` can be. Of two poles, the lower counts."""
    ranges = []
    for pole in text.split("/"):
        value = float({"OL": "inf", "OK": "0"}.get(pole, pole).lstrip("<>"))
        ranges.append((0 if pole[0] == "<" else value, math.inf if pole[0] == ">" else value))
    return min(low for low, _high in ranges), min(high for _low, high in ranges)


POLARITY = Polarity(
    N_("Polarity"),
    {"ok": N_("Right"), "reversed": N_("Reversed")},
    hint=N_("+ if it is right, - if it is reversed"),
)
VOC = Number("Voc", "V", -2000, 2000, hint=N_("Of the whole string, with its sign"))
ISC = Number("Isc", "A", -2000, 2000, hint=N_("Short-circuit current"))
OPERATING = Number(
    N_("Operating current"), "A", -2000, 2000, hint=N_("With the inverter running, in place of Isc")
)
INSULATION = Resistance(
    N_("Insulation"), "MΩ", 100_000, hint=N_("In MΩ: 350, >999, 500 kΩ, or 350/420 for each pole")
)
TEST_VOLTAGE = Number(N_("Test voltage"), "V", 50, 5000, hint=N_("Of the insulation test"))
CONTINUITY = Resistance(
    N_("Earth continuity"), "Ω", 100_000, hint=N_("In Ω, from the frames to the earth terminal")
)
PMAX = Number("Pmax", "W", 0, 1e7, hint=N_("From an I-V tracer, as measured and not at CEM"))
FILL_FACTOR = FillFactor(N_("Fill factor"), 0, 1)

VOC_TOLERANCE = Fraction(N_("Voc tolerance"), 0.01, 0.2, hint=N_("Against the datasheet"))
ISC_TOLERANCE = Fraction(N_("Current tolerance"), 0.01, 0.3, hint=N_("Against the datasheet"))
LEAST_INSULATION = Number(
    N_("Least insulation"), "MΩ", 0.01, 1000, hint=N_("Blank: 1 MΩ, or 0.5 MΩ under 120 V")
)
COLDEST = Number(
    N_("Lowest temperature"), "°C", -50, 25, hint=N_("Of the site, for the coldest Voc")
)
