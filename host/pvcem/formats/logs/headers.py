"""What a column's header says: the quantity, its unit, and the device and input it belongs to."""

import re
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from functools import cached_property
from zoneinfo import ZoneInfo

from pvcem.formats.logs.words import Unit, meanings_of, parse_unit, quantity_of

# In a large plant, an inverter is numbered within its station: CT2 INV1, or INV 2.1.
_INVERTER = re.compile(
    r"(?i)(?<![a-z])(?:(?:ct|ps|block|bloque)[ _.-]?\d{1,3}[ _./-]{1,3})?"
    r"(?:inverter|inversor|inv|wr)[ _.#-]{0,2}\d{1,3}(?:\.\d{1,3})?(?![\da-z])"
)
_INPUT = re.compile(
    r"(?i:pv|fv|fotov\.?|tracker|seguidor|mppt[ _]module|mppt?"
    r"|string|str|rama|cadena|input|entrada|dc|cc|voltage|tensi[oó]n|voltaje"
    r"|current|corriente|intensidad|power|potencia|spannung|strom|leistung"
    r"|tensione|corrente|potenza|courant|puissance|^[vuip](?=\d))"
    r"(?:[ _.#(\[-]{0,2}(\d{1,3})(?!\d|[ _-]*(?i:min|kw|ktl))|[ _.(\[-]{1,2}([A-F])(?![A-Za-z\d/]))"
)
# A micro-inverter's. A logger's "CH1 voltage" and "CH2 current" are not inputs: only powers count.
_CHANNEL = re.compile(
    r"(?i)(?<![a-z])(?:ch|channel|canal|port|puerto|(?:of|de)[ _]p)[ _.#-]?([1-9]\d?)(?!\d)"
)


@dataclass(frozen=True)
class Header:
    """`above` and `below` are what other header rows say of the column, such as its unit."""

    place: int
    text: str
    above: str = ""
    below: tuple[str, ...] = ()
    # What the vendor's description says that it is, in plain words. Empty: nothing of ours.
    said: str | None = None
    # The device, where the vendor's description finds one.
    owner: str = ""
    # The unit written in its cells.
    cell_unit: Unit | None = None
    # Its input, where the vendor's description or the other headers tell it.
    number: str = ""

    @property
    def name(self) -> str:
        """How messages and --column name it."""
        return f"{self.above} {self.text}".strip() or f"#{self.place + 1}"

    @cached_property
    def device(self) -> str:
        found = _INVERTER.search(self.name)
        return self.owner or (found[0] if found else "")

    @property
    def group(self) -> str:
        """What the row above adds to its meaning, such as DC or Battery."""
        return "" if self.device and self.device in self.above else self.above

    @cached_property
    def _parts(self) -> tuple[str, Unit | None]:
        """The words that tell what it is, and the unit."""
        stem, unit = _split_unit(self.text, self.below)
        if self.said is None:
            # NREL's PVDAQ ends each header with the channel's number.
            stem = re.sub(r"__\d+$", "", stem)
            return stem.replace(self.device, " ") if self.device else stem, self.cell_unit or unit
        stem, usual = _split_unit(self.said, ())
        named = quantity_of(meanings_of(stem))
        units = (self.cell_unit, *map(parse_unit, self.below), unit, usual)
        return stem, next((u for u in units if u and named in (u.quantity, None)), None)

    @cached_property
    def stem(self) -> str:
        """The header without its unit."""
        return _split_unit(self.text, self.below)[0].strip()

    @property
    def unit(self) -> Unit | None:
        return self._parts[1]

    @cached_property
    def meanings(self) -> frozenset[str]:
        if self.said is not None:
            return meanings_of(self._parts[0]) or frozenset({"unwanted"})
        notes = [text for text in self.below if not parse_unit(text)]
        sides = re.findall(r"(?i)[(\[][^)\]]*(dc|cc|ac|ca)[)\]]", self.text)
        return meanings_of(" ".join([self._parts[0], self.group, *notes, *sides]))

    @cached_property
    def quantity(self) -> str | None:
        """None if it is none of ours, or if the words and the unit disagree."""
        named, words = quantity_of(self.meanings), self.meanings
        if self.unit is None:
            if named is None and words & {"made", "meter"}:
                return "energy"
            return named or ("temperature" if self.stem.lower() in ("ambient", "module") else None)
        if self.unit.quantity == "energy" and named == "irradiance" and len(self.stem) < 8:
            return "energy"
        # A unit alone is enough when it has more than a letter, or the words say which one.
        clear = len(self.unit.name) > 1 or words & {"dc", "ac", "pv", "ambient", "module", "made"}
        agree = named == self.unit.quantity or (named is None and clear)
        ours = self.unit.quantity not in ("other", "percent")
        return self.unit.quantity if agree and ours else None

    @property
    def side(self) -> str | None:
        """Whether it is ac or dc, if the header says."""
        if "ac" in self.meanings:
            return "ac"
        # "PV power" in a portal is often the inverter's output. "PV voltage" never is.
        pv = "pv" in self.meanings and (self.quantity in ("voltage", "current") or self.input)
        return "dc" if pv or "dc" in self.meanings else None

    @cached_property
    def input(self) -> str:
        """The number of the inverter's input, such as 2, or 2.1 for a string of it. Or empty."""
        if self.number:
            return self.number
        if self.quantity == "power" and (channel := _CHANNEL.search(self._parts[0])):
            return channel[1]
        found = _INPUT.findall(self._parts[0].strip())
        return ".".join(str(int(digits or ord(letter) - 64)) for digits, letter in found)

    @property
    def names_time(self) -> bool:
        named = "time" in self.meanings and not self.quantity and not self.unit
        return named or self.text.lower() in ("", "t", "index", "unnamed: 0")

    @property
    def zone(self) -> tzinfo | None:
        """The zone that a time column states, as in "Time (UTC+1)" or "Europe/Madrid"."""
        text = " ".join([self.text, *self.below])
        if named := re.search(r"\b(Europe|Atlantic|Africa|America|Asia|Australia)/[\w/]+", text):
            try:
                return ZoneInfo(named[0])
            except (KeyError, ValueError, OSError):
                return None
        found = re.search(r"(?i)(?<![a-z])(?:UTC|GMT) ?(?:([+-]) ?(\d\d?)(?::?(\d\d))?)?", text)
        if not found or int(found[2] or 0) > 14:
            return None
        offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)

    @property
    def date_order(self) -> str | None:
        """The order that a time column states, as in "dd.MM.yyyy HH:mm"."""
        text = " ".join([self.text, *self.below]).lower()
        found = re.search(r"\b(dd?[./-]mm?|mm?[./-]dd?)[./-](yy|aa)", text)
        return found and ("dmy" if found[1][0] == "d" else "mdy")


def _split_unit(text: str, below: tuple[str, ...]) -> tuple[str, Unit | None]:
    for bracket in reversed(list(re.finditer(r"[(\[{]([^()\[\]{}]*)[)\]}]", text))):
        # G(h) and G(i) are PVGIS's symbols, and "(DC)" is not a unit either.
        if unit := parse_unit(re.sub(r"(?i)\s*(dc|cc|ac|ca)$", "", bracket[1])):
            return text.replace(bracket[0], " "), unit
    stated = next(filter(None, map(parse_unit, below)), None)
    # A note may follow the unit: "Temp, °F (shade)".
    noted = re.fullmatch(r"(.*?)(\s*[(\[].*|_(?:Avg|Mean|\d+)|)", text)
    front, note = noted.groups() if noted else (text, "")
    for gap in re.finditer(r"[\s_/,.:-]+|(?<=[a-z])(?=k?W|[°º℃℉])", front):
        if gap.start() and (unit := parse_unit(front[gap.end() :])):
            stem = front[: gap.start()]
            # A last letter may be a label, as in "Power A".
            if len(unit.name) > 1 or quantity_of(meanings_of(stem)) in (unit.quantity, None):
                return stem + note, stated or unit
    return text, stated or parse_unit(text if len(text) > 1 else "")
