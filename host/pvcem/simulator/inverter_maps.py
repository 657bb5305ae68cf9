"""The simulated inverter's registers: any family's from its description, and SunSpec's."""

import re
import struct
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from pvcem.link.inverter.family import (
    Battery,
    Extras,
    Nameplate,
    Quantity,
    RegisterMap,
    SunSpecFamily,
    When,
    points_in,
)
from pvcem.link.inverter.frames import HOLDING
from pvcem.link.inverter.known import FAMILIES
from pvcem.link.inverter.reading import SIMULATED
from pvcem.link.inverter.registers import Point, Text
from pvcem.link.inverter.registers import encode_text as text

Registers = dict[int, int]
# By unit id and function.
Tables = dict[tuple[int, int], Registers]
# A real device answers for the registers round those that we read.
_MARGIN = 48
_NONE, _NO_NUMBER = 0xFFFF, 0x8000
_NAN = [0x7FC0, 0]
_BATTERY_V = 400.0


@dataclass(frozen=True)
class State:
    serial: str
    rated_w: float
    ac_w: float
    # Volts and amperes.
    inputs: Sequence[tuple[float, float]]
    limiting: bool = False
    # None where it has no battery, meter or limit.
    battery_w: float | None = None
    battery_soc_percent: float | None = None
    grid_import_w: float | None = None
    export_limit_w: float | None = None
    # Of micro-inverters, each rated at `rated_w`. The inputs are shared out among them in order.
    units: int = 1
    unix_s: int = 0

    @property
    def dc_w(self) -> float:
        return sum(volts * amperes for volts, amperes in self.inputs)


def words(kind: str, value: float) -> list[int]:
    return list(
        struct.unpack(">2H", struct.pack(">" + kind, value if kind == "f" else round(value)))
    )


def placed(spans: dict[int, list[int]]) -> Registers:
    return {at + n: word & 0xFFFF for at, span in spans.items() for n, word in enumerate(span)}


def model(model_id: int, length: int, spans: dict[int, list[int]]) -> list[int]:
    """A SunSpec model. `spans` count from its id."""
    given = placed({0: [model_id, length], **spans})
    return [given.get(offset, _NONE) for offset in range(length + 2)]


def _common(maker: str, name: str, serial: str) -> list[int]:
    return model(1, 66, {2: text(maker, 16) + text(name, 32) + text(serial, 16) + [1, 0]})


def chain(maker: str, name: str, serial: str, *models: list[int], base: int = 40000) -> Registers:
    links = (word for each in (_common(maker, name, serial), *models) for word in each)
    return placed({base: [0x5375, 0x6E53, *links, _NONE, 0]})


def _scaled(values: Sequence[float], finest: int) -> tuple[list[int], int]:
    """As a real one does, it moves the scale factor to keep the figures within 15 bits."""
    while max(map(abs, values), default=0) / 10**finest > 32000:
        finest += 1
    return [round(value / 10**finest) for value in values], finest


def _with_scale(value: float, finest: int = -1) -> list[int]:
    (raw,), exponent = _scaled([value], finest)
    return [raw, exponent]


def _inputs(state: State) -> tuple[list[list[int]], list[int]]:
    """Each input's amperes, volts and watts, and their three scale factors."""
    columns = (
        _scaled([amperes for _volts, amperes in state.inputs], -2),
        _scaled([volts for volts, _amperes in state.inputs], -1),
        _scaled([volts * amperes for volts, amperes in state.inputs], 0),
    )
    rows = zip(*(raw for raw, _exponent in columns), strict=True)
    return [list(row) for row in rows], [exponent for _raw, exponent in columns]


def _integer_output(state: State, dc: list[int]) -> list[int]:
    spans = {at: [_NO_NUMBER] for at in (6, 13, *range(17, 24), 26, *range(33, 38))}
    spans |= {14: _with_scale(state.ac_w), 27: dc, 38: [5 if state.limiting else 4]}
    return model(103, 50, spans)


def _sunspec(
    state: State, maker: str = "SunSpec", *, floats: bool = False, base: int = 40000
) -> Registers:
    output = _integer_output(state, [_NONE, _NO_NUMBER] * 2 + _with_scale(state.dc_w))
    if floats:
        spans = {2: _NAN * 23, 22: words("f", state.ac_w), 38: words("f", state.dc_w)}
        output = model(113, 60, spans | {48: [5 if state.limiting else 4]})
    names, storage = [f"PV{number + 1}" for number in range(len(state.inputs))], []
    if state.battery_w is not None:
        # As on a Fronius, the battery's two flows follow the trackers.
        flows = [(_BATTERY_V, max(sign * state.battery_w, 0) / _BATTERY_V) for sign in (1, -1)]
        state, names = replace(state, inputs=[*state.inputs, *flows]), [*names, "StCha", "StDisCha"]
        charge = round(100 * (state.battery_soc_percent or 0))
        storage = [model(124, 24, {2: [5000], 8: [charge], 22: [-2]})]
    rows, exponents = _inputs(state)
    spans = {2: [*exponents, _NO_NUMBER, 0, 0, len(rows)]}
    for place, row in enumerate(rows):
        spans[10 + 20 * place] = [place + 1, *text(names[place], 8), *row, 0, 0]
    rating = model(120, 26, {2: [4, *_with_scale(state.rated_w, 0)]})
    inputs = model(160, 8 + 20 * len(rows), spans)
    name = "Float models" if floats else "Integer models"
    return chain(maker, name, state.serial, output, rating, inputs, *storage, base=base)


def _sunspec_700(state: State) -> Registers:
    (ac, ac_exponent), (rated, exponent) = _with_scale(state.ac_w), _with_scale(state.rated_w, 0)
    spans = {2: [2, 1, 4 if state.limiting else 3], 10: [ac], 110: [0, 0, 0], 116: [ac_exponent]}
    output = model(701, 153, spans | {123: text("", 32)})
    rows, exponents = _inputs(state)
    spans = {2: [0, 0, len(rows), _NO_NUMBER, _NO_NUMBER], 15: exponents}
    for place, row in enumerate(rows):
        spans[20 + 25 * place] = [0, place + 1, *text(f"PV{place + 1}", 8), *row]
    rating = model(702, 50, {2: [rated], 45: [exponent]})
    inputs = model(714, 18 + 25 * len(rows), spans)
    return chain("SunSpec", "700 series", state.serial, output, rating, inputs)


def _meter(power_w: float) -> list[int]:
    raw, exponent = _with_scale(power_w, 0)
    return model(203, 105, {18: [raw], 22: [exponent]})


def _solaredge(state: State) -> Registers:
    dc_w = state.ac_w / 0.985
    dc = _with_scale(dc_w / 750, -3) + _with_scale(750) + _with_scale(dc_w)
    models = [_integer_output(state, dc)]
    if state.grid_import_w is not None:
        models += [_common("SolarEdge", "Meter", ""), _meter(-state.grid_import_w)]
    return chain("SolarEdge", f"SE{state.rated_w:.0f}", state.serial, *models)


class _Writer:
    """Puts values where a family's description says that they lie."""

    def __init__(self, function: int) -> None:
        self._function = function
        self.by_function: defaultdict[int, Registers] = defaultdict(dict)

    def clear(self, described: object) -> None:
        for point in points_in(described):
            self._zeros(point.function, point.address, point.end)

    def put_text(self, place: Text, value: str) -> None:
        self._zeros(place.function, place.address, place.address + place.count)
        self._put_words(place.function, place.address, text(value, place.count))

    def put(self, quantity: Quantity | None, value: float | None) -> None:
        """None is written as "not implemented"."""
        points = list(points_in(quantity))
        # Two points of opposite signs are the two directions. Others are phases.
        opposed = len({point.sign for point in points}) > 1
        for point in points:
            if value is None:
                self._put_raw(point, None)
            else:
                share = max(point.sign * value, 0) if opposed else point.sign * value / len(points)
                self._put_raw(point, share / 10.0 ** int(point.exponent))

    def make_true(self, when: When | None) -> None:
        if when:
            self._put_raw(when.point, when.values[0] if when.values else when.bits & -when.bits)

    def _put_raw(self, point: Point, raw: float | None) -> None:
        count, signed = point.end - point.address, point.kind.islower()
        if point.kind == "f":
            spread = _NAN if raw is None else words("f", raw)
        else:
            most = 2 ** (16 * count - signed) - 1
            number = most if raw is None else min(max(round(raw), -most * signed), most - 1)
            spread = words("i" if signed else "I", number)[-count:]
        self._put_words(point.function, point.address, spread[:: -1 if point.low_word_first else 1])

    def _put_words(self, function: int | None, address: int, spread: list[int]) -> None:
        self.by_function[function or self._function].update(enumerate(spread, address))

    def _zeros(self, function: int | None, first: int, end: int) -> None:
        registers = self.by_function[function or self._function]
        for address in range(max(first - _MARGIN, 0), end + _MARGIN):
            registers.setdefault(address, 0)


def _put_extras(writer: _Writer, extras: Extras, state: State) -> None:
    if extras.batteries and state.battery_w is not None:
        _put_battery(writer, extras.batteries[0], state.battery_w, state.battery_soc_percent)
    grid_w = state.grid_import_w
    writer.put(extras.grid, grid_w and grid_w / extras.grid_step_w(state.rated_w))
    writer.put(extras.meter_alive, int(state.grid_import_w is not None))
    writer.put(extras.set_percent, 100)
    limit_w = state.export_limit_w
    for limit in extras.export_limits:
        writer.put(limit.watts, limit_w)
        writer.put(limit.percent, limit_w and 100 * limit_w / state.rated_w)
    able = (each for each in extras.export_limits if each.watts or each.percent or limit_w == 0)
    if limit_w is not None and (in_force := next(able, None)):
        for when in in_force.when:
            writer.make_true(when)


def _put_battery(writer: _Writer, battery: Battery, power_w: float, percent: float | None) -> None:
    writer.put(battery.watts, power_w)
    writer.put(battery.unsigned_watts, abs(power_w))
    writer.put(battery.percent, percent)
    writer.make_true(battery.fitted)
    if power_w:
        writer.make_true(battery.charging if power_w > 0 else battery.discharging)


def _serial_that_fits(plate: Nameplate, place: Text, serial: str) -> str:
    room = 2 * place.count
    if len(serial) <= room and (plate.model_pattern or re.fullmatch(plate.serial_pattern, serial)):
        return serial
    plain = "".join(filter(str.isalnum, serial)).upper()
    start = plate.serial_example + (SIMULATED if SIMULATED in plain else "")
    left = min(room, 16) - len(start)
    return start + plain.replace(SIMULATED, "")[-left:].zfill(left)


def _put_nameplate(writer: _Writer, plate: Nameplate, state: State) -> None:
    name = plate.model_example.format(w=state.rated_w, kw=state.rated_w / 1000)
    if plate.model:
        writer.put_text(plate.model[0], name.ljust(2 * plate.model[0].count))
    if plate.serial:
        writer.put_text(plate.serial, _serial_that_fits(plate, plate.serial, state.serial))
    if plate.code:
        named = (code for code, each in plate.names.items() if each == name)
        writer.put(plate.code, next(named, plate.codes[0]))
    writer.put(plate.rated_w, state.rated_w)
    writer.put(plate.most_w, state.rated_w)
    writer.put(plate.input_count, len(state.inputs))


def _described(family: RegisterMap, state: State) -> Tables:
    writer = _Writer(family.function)
    writer.clear(family)
    _put_nameplate(writer, family.nameplate, state)
    for place, points in enumerate(family.inputs):
        figures: Sequence[float | None] = (None, None, None)
        if place < len(state.inputs):
            volts, amperes = state.inputs[place]
            figures = volts, amperes, volts * amperes
        for point, value in zip((points.volts, points.amps, points.watts), figures, strict=True):
            writer.put(point, value)
    writer.put(family.ac, state.ac_w)
    if state.limiting and family.states:
        writer.make_true(family.states[0][0])
    _put_extras(writer, family.extras, state)
    return {
        (unit, function): registers
        for unit in family.units
        for function, registers in writer.by_function.items()
    }


def _with_additions(
    family: SunSpecFamily,
    own_chain: Callable[[State], Registers],
    units: tuple[int, ...],
    state: State,
) -> Tables:
    writer = _Writer(HOLDING)
    if family.extras:
        writer.clear(family.extras)
        _put_extras(writer, family.extras, state)
    registers = writer.by_function[HOLDING] | own_chain(state)
    tables = {(unit, HOLDING): registers for unit in units}
    if family.meter_unit is not None and state.grid_import_w is not None:
        meter = _meter(family.meter_sign * state.grid_import_w)
        tables[family.meter_unit, HOLDING] = chain(family.maker, "Meter", "", meter)
    return tables


@dataclass(frozen=True)
class Map:
    tables: Callable[[State], Tables]
    most_inputs: int
    # Where the inverter itself answers.
    units: tuple[int, ...]
    function: int = HOLDING


def _sunspec_map(
    key: str, own_chain: Callable[[State], Registers] | None = None, unit: int | None = None
) -> Map:
    family = FAMILIES[key]
    assert isinstance(family, SunSpecFamily)
    own_chain = own_chain or partial(_sunspec, maker=family.maker)
    units = (unit or family.units[0],)
    return Map(partial(_with_additions, family, own_chain, units), 100, units)


MAPS = {
    key: Map(partial(_described, each), len(each.inputs), each.units, each.function)
    if isinstance(each, RegisterMap)
    else _sunspec_map(key)
    for key, each in FAMILIES.items()
    if isinstance(each, RegisterMap | SunSpecFamily)
} | {
    "sunspec-float": _sunspec_map("sunspec", partial(_sunspec, floats=True)),
    "sunspec-700": _sunspec_map("sunspec", _sunspec_700),
    "fronius": _sunspec_map("fronius", partial(_sunspec, maker="Fronius", floats=True)),
    "fimer": _sunspec_map("fimer", partial(_sunspec, maker="FIMER", base=0), unit=2),
    "solaredge": _sunspec_map("solaredge", _solaredge),
}
