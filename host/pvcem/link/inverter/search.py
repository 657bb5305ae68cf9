"""Finds the unit id and the family on one Modbus line.

A wrong guess is often met with silence, so the next is sent without waiting long. An answer that
comes late still counts: a prompt inverter is found quickly, and a slow one is found too.
"""

import time
from collections import deque
from collections.abc import Collection, Iterable, Sequence

from pvcem.link.inverter import frames, map_reader, modbus, sunspec, sunspec_models
from pvcem.link.inverter.address import Transport
from pvcem.link.inverter.family import ModbusFamily, RegisterMap, SunSpecFamily
from pvcem.link.inverter.faults import Fault, Trouble, WebServerThere
from pvcem.link.inverter.frames import Request
from pvcem.link.inverter.modbus import Answer, Line, Unit
from pvcem.link.inverter.reading import Device

_USUAL_UNITS = (1, 126, 247, 127, 0, 2, 3, 71, 254)
# The other ids are tried for this long.
RARE_UNITS_S = 6.0
_RARE_UNITS = (100, *range(4, 247), 255)
# Some hang up on a wrong guess. One that has another client always does.
_MOST_BREAKS = 5

Match = tuple[ModbusFamily, int, Device]


def _questions(family: ModbusFamily, unit: int) -> list[Request]:
    """Short reads whose answers tell whether a unit may be of this family."""
    if not isinstance(family, RegisterMap):
        return [Request(unit, family.function, base, 2) for base in sunspec_models.BASES]
    text = map_reader.first_question(family)
    return [Request(unit, text.function or family.function, text.address, text.count)]


def _rank(family: ModbusFamily, unit: int) -> tuple[bool, ...]:
    """Families that name themselves clearly are asked for first."""
    if not isinstance(family, RegisterMap):
        return False, unit not in family.units, False, False
    return family.anonymous, unit not in family.units, True, not family.nameplate.model


class Search:
    """`taken` are the unit ids of other inverters on the line."""

    def __init__(
        self,
        line: Line,
        families: Sequence[ModbusFamily],
        unit: int | None,
        taken: Collection[int] = (),
    ) -> None:
        self._line, self._unit = line, unit
        self._named = len({family.maker_key for family in families}) == 1
        # One SunSpec family asks for them all: the device then names its maker.
        brands = [each for each in families if isinstance(each, SunSpecFamily)]
        self._families = [each for each in families if each not in brands or not each.named]
        self._families = self._families if len(brands) > 1 else list(families)
        # On RS-485, unit 0 is everyone at once.
        self._skipped = set(taken) if line.transport is Transport.TCP else {*taken, 0}
        self._next_on_bus = max(taken, default=0) % 247 + 1
        self._waiting: deque[Request] = deque()
        self._answered: set[Request] = set()
        self._breaks = 0
        self._trouble = Trouble.SILENT
        # The unit ids that have answered, even with a refusal.
        self.live_units: list[int] = []
        # Whether anything has replied in this line's frames, even to say that no unit is there.
        self.understood = False

    def run(self, *, patient: bool = True) -> Match:
        """Unless `patient`, it gives up soon on a line that says nothing at all."""
        self._line.open(max(family.settle_s for family in self._families))
        started_s, units = time.monotonic(), self._usual_units()
        firsts = [self._guesses(unit)[0] for unit in units]
        others = [each for unit in units for each in self._guesses(unit, usual_only=True)]
        # Few SunSpec devices are anywhere but at the first base address.
        others.sort(key=lambda each: each.count == 2 and each.address in sunspec_models.BASES[1:])
        if match := self._ask([*firsts, *others]) or self._listen(self._line.optional_wait_s):
            return match
        if patient or self.understood:
            deadline_s = time.monotonic() + RARE_UNITS_S
            rare = [
                n for n in _RARE_UNITS if self._unit is None and n not in (*units, *self._skipped)
            ]
            for unit in rare:
                if time.monotonic() < deadline_s and (match := self._ask(self._guesses(unit)[:1])):
                    return match
            left_s = started_s + modbus.REPLY_WAIT_S - time.monotonic()
            if not self.live_units and (match := self._listen(left_s)):
                return match
        garbled = self._trouble is Trouble.SILENT and self._line.holds_part_of_a_reply
        raise Fault(Trouble.NONSENSE if garbled else self._trouble)

    def _usual_units(self) -> list[int]:
        if self._unit is not None:
            return [self._unit]
        favoured = [unit for family in self._families for unit in family.units if self._named]
        # On a shared bus, the next inverter usually has the next number.
        units = dict.fromkeys((*favoured, *_USUAL_UNITS, self._next_on_bus))
        return [unit for unit in units if unit not in self._skipped]

    def _ranked(self, unit: int) -> list[ModbusFamily]:
        return sorted(self._families, key=lambda family: _rank(family, unit))

    def _guesses(self, unit: int, *, usual_only: bool = False) -> list[Request]:
        """`usual_only` leaves out the families that seldom have this unit id."""
        families = self._ranked(unit)
        if usual_only and unit != self._unit:
            families = [family for family in families if unit in family.units]
        return list(dict.fromkeys(each for family in families for each in _questions(family, unit)))

    def _ask(self, guesses: Iterable[Request]) -> Match | None:
        self._waiting.extend(dict.fromkeys(guesses))
        while self._waiting:
            request = self._waiting.popleft()
            if request in self._answered:
                continue
            try:
                family = self._families_asking(request)[0]
                self._line.open(family.settle_s)
                self._line.rest(family.gap_s)
                self._line.send(request)
                while request in self._line.unanswered:
                    if not (answer := self._line.next_answer(self._line.guess_wait_s)):
                        break
                    if match := self._consider(answer):
                        return match
            except Fault as fault:
                self._recover(fault)
        return None

    def _listen(self, wait_s: float) -> Match | None:
        """For late answers. One of them may lead to more questions."""
        try:
            while self._line.unanswered and (answer := self._line.next_answer(wait_s)):
                if match := self._consider(answer) or self._ask(()):
                    return match
                wait_s = self._line.optional_wait_s
        except Fault as fault:
            self._recover(fault)
        return None

    def _consider(self, answer: Answer) -> Match | None:
        request, self.understood, self._breaks = answer.request, True, 0
        if answer.exception in frames.NOT_REACHED:
            # A gateway says the same of a unit that ignores registers which it lacks.
            self._answered.add(request)
            return None
        if request in self._answered:
            return None
        self._answered.add(request)
        if answer.exception in frames.BUSY:
            self._trouble = Trouble.BUSY
        elif self._trouble is Trouble.SILENT:
            self._trouble = Trouble.UNKNOWN
        if request.unit not in self.live_units:
            self.live_units.append(request.unit)
            # A slow unit is still working through the guesses that it was sent.
            asked = self._line.unanswered
            unasked = [each for each in self._guesses(request.unit) if each not in asked]
            again = [each for each in self._guesses(request.unit) if each in asked]
            self._waiting.extendleft(reversed([*unasked, *again]))
        for family in self._families_asking(request) if answer.words else ():
            if match := self._recognise(family, request, answer.words or []):
                return match
        return None

    def _families_asking(self, request: Request) -> list[ModbusFamily]:
        return [e for e in self._ranked(request.unit) if request in _questions(e, request.unit)]

    def _recognise(self, family: ModbusFamily, asked: Request, words: list[int]) -> Match | None:
        unit_id = asked.unit
        unit = Unit(self._line, unit_id, family.function, family.most_registers, family.gap_s)
        try:
            if not isinstance(family, RegisterMap):
                marked = words == sunspec_models.MARK
                found = sunspec.recognise(unit, asked.address) if marked else None
                return found and (found[0], unit_id, found[1])
            if not map_reader.may_be(family, words):
                return None
            device = map_reader.recognise(family, unit, named=self._named)
            return (family, unit_id, device) if device else None
        except Fault as fault:
            if fault.trouble in (Trouble.DROPPED, Trouble.NONSENSE):
                raise
            if not (isinstance(family, RegisterMap) and family.anonymous):
                self._trouble = fault.trouble
            return None

    def _recover(self, fault: Fault) -> None:
        self._breaks += 1
        passing = fault.trouble in (Trouble.DROPPED, Trouble.NONSENSE)
        if isinstance(fault, WebServerThere) or not passing or self._line.is_stopped:
            raise fault
        if self._breaks > _MOST_BREAKS:
            raise fault
        self._line.close()
        self._trouble = fault.trouble
