"""SunSpec's chain of models, and the points that we take from each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from pvcem.link.inverter.faults import Fault, Trouble
from pvcem.link.inverter.modbus import Unit
from pvcem.link.inverter.registers import Block, Point, Values

BASES = (40000, 0, 50000)
MARK = [0x5375, 0x6E53]
# Some devices end with zeros instead.
_END_IDS = (0xFFFF, 0)
_MOST_MODELS = 100
_MOST_INPUTS = 100
COMMON = 1

# Addresses count from a model's id. The scale factors' names begin with sf.
_INTEGER = {
    "ac": Point(14, "h", "sf_ac"),
    "sf_ac": Point(15, "h"),
    "a1": Point(27, "H", "sf_a"),
    "sf_a": Point(28, "h"),
    "v1": Point(29, "H", "sf_v"),
    "sf_v": Point(30, "h"),
    "w1": Point(31, "h", "sf_w"),
    "sf_w": Point(32, "h"),
    "state": Point(38),
}
_FLOAT = {
    "ac": Point(22, "f"),
    "a1": Point(34, "f"),
    "v1": Point(36, "f"),
    "w1": Point(38, "f"),
    "state": Point(48),
}
_DER = {
    "der_state": Point(4),
    "ac": Point(10, "h", "sf_ac"),
    "throttle_pct": Point(110),
    "throttle_causes": Point(111, "I"),
    "sf_ac": Point(116, "h"),
}
OUTPUTS = {
    **dict.fromkeys((101, 102, 103), _INTEGER),
    **dict.fromkeys((111, 112, 113), _FLOAT),
    701: _DER,
}
RATINGS = {
    120: {"rated": Point(3, "H", "sf"), "sf": Point(4, "h")},
    702: {"rated": Point(2, "H", "sf"), "set_w": Point(26, "H", "sf"), "sf": Point(45, "h")},
    121: {"set_w": Point(2, "H", "sf"), "sf": Point(22, "h")},
}
CONTROLS = {
    123: {"set_pct": Point(5, "H", "sf"), "enabled": Point(9), "sf": Point(23, "h")},
    704: {"enabled": Point(14), "set_pct": Point(15, "H", "sf"), "sf": Point(54, "h")},
}
# A device may list these with no battery fitted. Its charge is then absent, or nothing.
STORAGE = {
    124: {"most_charge": Point(2), "charge": Point(8), "sf_charge": Point(22, "h")},
    713: {"charge": Point(4), "sf_charge": Point(8, "h")},
    802: {
        "charge": Point(11),
        "battery_v": Point(34, "H", "sf_v"),
        "battery_w": Point(47, "h", "sf_w"),
        "sf_charge": Point(56, "h"),
        "sf_v": Point(59, "h"),
        "sf_w": Point(63, "h"),
    },
}
METERS = {
    **{key: {"grid": Point(18, "h", "sf"), "sf": Point(22, "h")} for key in range(201, 205)},
    **{key: {"grid": Point(28, "f")} for key in range(211, 215)},
}


@dataclass(frozen=True)
class Repeats:
    """A model with one block for each input."""

    fixed: Mapping[str, Point]
    first: int
    size: int
    name: int
    each: Mapping[str, Point]


INPUTS = {
    160: Repeats(
        {"sf_a": Point(2, "h"), "sf_v": Point(3, "h"), "sf_w": Point(4, "h"), "count": Point(8)},
        first=10,
        size=20,
        name=1,
        each={
            "a": Point(9, "H", "sf_a"),
            "v": Point(10, "H", "sf_v"),
            "w": Point(11, "H", "sf_w"),
            "state": Point(17),
        },
    ),
    714: Repeats(
        {"count": Point(4), "sf_a": Point(15, "h"), "sf_v": Point(16, "h"), "sf_w": Point(17, "h")},
        first=20,
        size=25,
        name=2,
        each={
            "type": Point(0),
            "a": Point(10, "h", "sf_a"),
            "v": Point(11, "H", "sf_v"),
            "w": Point(12, "h", "sf_w"),
        },
    ),
}


class Model:
    """One link of the chain. What lies past its length belongs to the next, and is not read."""

    def __init__(self, unit: Unit, model_id: int, address: int, length: int) -> None:
        self.unit, self.id, self.address, self.size = unit, model_id, address, length + 2
        self._names: list[str] = []
        self._block: Block[str] | None = None

    def using(self, points: Mapping[str, Point]) -> "Model":
        self._names = list(points)
        placed = {
            name: replace(point, address=self.address + point.address)
            for name, point in {"id": Point(0), **points}.items()
            if point.end <= self.size
        }
        self._block = Block(self.unit, placed)
        return self

    def read(self) -> Values:
        assert self._block
        values = self._block.read()
        # Switching a Fronius between integer and float models moves them all.
        if values["id"] != self.id:
            raise Fault(Trouble.NONSENSE)
        return dict.fromkeys(self._names) | values

    def input_starts(self) -> dict[int, int]:
        """By input number, where its block begins within the model."""
        layout = INPUTS[self.id]
        room = min((self.size - layout.first) // layout.size, _MOST_INPUTS)
        count = int(self.using({"count": layout.fixed["count"]}).read()["count"] or room)
        return {n + 1: layout.first + n * layout.size for n in range(min(count, room))}


def walk(unit: Unit, base: int) -> list[dict[int, Model]]:
    """Each device in the chain, as its models by id. An inverter may be followed by its meter."""
    devices: list[dict[int, Model]] = [{}]
    address = base + 2
    for _link in range(_MOST_MODELS):
        # A chain may just stop, but one passing refusal must not cut it short.
        header = unit.read(address, 2) or unit.read(address, 2)
        if header is None or header[0] in _END_IDS:
            break
        model_id, length = header
        if model_id == COMMON and COMMON in devices[-1]:
            devices.append({})
        devices[-1].setdefault(model_id, Model(unit, model_id, address, length))
        address += 2 + length
    return devices
