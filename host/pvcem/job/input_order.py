"""Which of an inverter's inputs hold its strings, when the user says only that they are in order.

A dead string and a spare input both give nothing. Skipping the dead one would put every later
string on its neighbour's input, and blame the wrong string.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Key = TypeVar("Key")
# No string gives this many times its declared power, so such an input has several in parallel.
_SEVERAL_STRINGS = 1.35


@dataclass(frozen=True)
class Terminal(Generic[Key]):
    key: Key
    # It gives power, or shows an open-circuit voltage of its own.
    occupied: bool
    power_w: float = 0.0


def inputs_in_order(
    terminals: Sequence[Terminal[Key]], declared_w: Sequence[float | None]
) -> list[Key]:
    """The inputs of the first strings. It stops short where the order could be read in two ways."""
    return [terminals[place].key for place in _places(terminals, declared_w) or ()]


def hold_one_string_each(
    terminals: Sequence[Terminal[Key]], declared_w: Sequence[float | None]
) -> bool:
    return _places(terminals, declared_w) is not None


def _places(
    terminals: Sequence[Terminal[Key]], declared_w: Sequence[float | None]
) -> Sequence[int] | None:
    count = len(declared_w)
    occupied = [place for place, each in enumerate(terminals) if each.occupied]
    if len(occupied) == count:
        return occupied
    if len(terminals) < count or len(occupied) > count:
        return None
    if not occupied and len(terminals) > count:
        return None
    places = _with_dead_strings(len(terminals), occupied, count)
    for place, power_w in zip(places, declared_w, strict=False):
        if power_w and terminals[place].power_w > _SEVERAL_STRINGS * power_w:
            return None
    return places


def _with_dead_strings(terminals: int, occupied: list[int], count: int) -> Sequence[int]:
    """Installers fill every input from the first, or one input of each tracker's two."""
    layouts = [range(terminals)[:count], range(0, terminals, 2)[:count]]
    layouts = [each for each in layouts if len(each) == count and set(occupied) <= set(each)]
    if len({tuple(map(layout.index, occupied)) for layout in layouts}) == 1:
        return layouts[0]
    first_empty = min(set(range(terminals)) - set(occupied))
    return range(first_empty)
