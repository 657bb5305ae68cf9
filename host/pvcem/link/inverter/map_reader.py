"""The one reader of every `RegisterMap`."""

import re
from dataclasses import replace

from pvcem.link.inverter.family import (
    Battery,
    Extras,
    Nameplate,
    RegisterMap,
    Values,
    points_in,
    value_of,
)
from pvcem.link.inverter.modbus import Unit
from pvcem.link.inverter.reading import (
    Device,
    Identity,
    Input,
    Reading,
    input_of,
    rating_in,
    with_batteries,
    with_power_limit,
)
from pvcem.link.inverter.registers import Block, Point, Text, decode_text

# Smaller models of a family may be silent about the inputs after these.
_USUAL_INPUTS = 2
_LEAST_RATING_W = 100
# Figures below this add up by chance.
_TELLING_W = 50


def first_question(family: RegisterMap) -> Text:
    """The registers that tell soonest whether a device may be of this family."""
    plate = family.nameplate
    if plate.model_pattern:
        return plate.model[0]
    if plate.serial:
        return plate.serial
    return Text((plate.code or family.inputs[0].volts).address, 1)


def may_be(family: RegisterMap, words: list[int]) -> bool:
    """Whether the answer to its first question is worth following up."""
    plate = family.nameplate
    if plate.model_pattern:
        return bool(re.match(plate.model_pattern, decode_text(words)))
    if plate.serial:
        return bool(re.fullmatch(plate.serial_pattern, decode_text(words)))
    return not plate.code or words[0] in plate.codes


def block_of(unit: Unit, described: object, needed: object = ()) -> Block[Point]:
    points = {point: point for point in points_in(described)}
    return Block(unit, points, set(points_in(needed)))


def recognise(family: RegisterMap, unit: Unit, *, named: bool = False) -> Device | None:
    """None if the unit is not of this family. `named` says that the user has given its maker."""
    plate = family.nameplate
    if (texts := _model_and_serial(plate, unit)) is None:
        return None
    model, serial = texts
    if plate.code:
        code = int(block_of(unit, plate.code).read()[plate.code] or 0)
        if code not in plate.codes:
            return None
        model = model or plate.names.get(code, f"0x{code:04X}" if plate.names else "")
    values = block_of(unit, replace(plate, code=None)).read()
    identity = Identity(
        family.maker,
        model,
        serial,
        _rating_w(plate, values, model, serial),
        optimisers=bool(value_of(plate.optimiser_count, values)),
        micro_units=int(family.micro),
    )
    if identity.simulated:
        # The demo reads faster than real time.
        unit.gap_s = 0
    reader = _Reader(family, unit, identity, values)
    if family.anonymous and not named and not _adds_up(reader.read()):
        return None
    return Device(identity, reader.read)


def _model_and_serial(plate: Nameplate, unit: Unit) -> tuple[str, str] | None:
    model = ""
    if plate.model_pattern:
        model = plate.model[0].read(unit)
        if not re.match(plate.model_pattern, model):
            return None
    serial = plate.serial.read(unit) if plate.serial else ""
    if plate.serial and not model and not re.fullmatch(plate.serial_pattern, serial):
        return None
    for place in () if model else plate.model:
        if re.fullmatch(r"[ -~]{4,}", text := place.read(unit, optional=True)):
            return text, serial
    return model, serial


def _rating_w(plate: Nameplate, values: Values, model: str, serial: str) -> float | None:
    found = (
        plate.rating_in_model and rating_in(plate.rating_in_model, model),
        value_of(plate.rated_w, values),
        plate.rating_in_serial and rating_in(plate.rating_in_serial, serial),
    )
    return next((float(w) for w in found if w and float(w) >= _LEAST_RATING_W), None)


def _adds_up(reading: Reading) -> bool:
    giving = (reading.dc_power_w or 0) > _TELLING_W
    return giving and reading.balances and all(each.adds_up for each in reading.inputs)


class _Reader:
    def __init__(self, family: RegisterMap, unit: Unit, identity: Identity, plate: Values) -> None:
        self._family, self._identity = family, identity
        self._most_w = value_of(family.nameplate.most_w, plate)
        count = int(value_of(family.nameplate.input_count, plate) or len(family.inputs))
        self._inputs = family.inputs[:count]
        everything = (self._inputs, family.ac, family.states, family.extras)
        self._block = block_of(unit, everything, (self._inputs[:_USUAL_INPUTS], family.ac))

    def read(self) -> Reading:
        family, values = self._family, self._block.read()
        limit = next((cause for when, cause in family.states if when.holds(values)), None)
        reading = Reading(value_of(family.ac, values), self._inputs_in(values), limit)
        rated_w = self._identity.rated_w
        reading = with_extras(reading, family.extras, values, self._most_w or rated_w)
        return with_power_limit(reading, rated_w, self._most_w, set_percent(family.extras, values))

    def _inputs_in(self, values: Values) -> tuple[Input, ...]:
        inputs = []
        for number, points in enumerate(self._inputs, 1):
            step_a = 10.0 ** int(points.amps.exponent)
            watts = value_of(points.watts, values)
            each = input_of(number, values[points.volts], values[points.amps], watts, step_a)
            if each and self._family.micro:
                # It has registers for more channels than most models have.
                if each.voltage_v or number <= _USUAL_INPUTS:
                    inputs.append(replace(each, module=f"{self._identity.serial}-{number}"))
            elif each:
                inputs.append(each)
        return tuple(inputs)


def set_percent(extras: Extras, values: Values) -> float | None:
    in_force = extras.set_when is None or extras.set_when.holds(values)
    return value_of(extras.set_percent, values) if in_force else None


def with_extras(reading: Reading, extras: Extras, values: Values, most_w: float | None) -> Reading:
    """With its batteries, its meter and its export limit."""
    batteries = []
    for battery in extras.batteries:
        power_w, percent = _battery_w(battery, values), value_of(battery.percent, values)
        in_use = bool(power_w or percent or value_of(battery.unsigned_watts, values))
        if battery.fitted.holds(values) if battery.fitted else in_use:
            batteries.append((power_w, percent, value_of(battery.kwh, values)))
    export_limit_w = _export_limit_w(extras, values, most_w)
    grid_w = value_of(extras.grid, values)
    no_sign_of_meter = extras.meter_alive and not value_of(extras.meter_alive, values)
    # All ones, for a register that is not implemented, reads as 1 W.
    if no_sign_of_meter and abs(grid_w or 0) <= 1 and export_limit_w is None:
        grid_w = None
    grid_w = grid_w and grid_w * extras.grid_step_w(most_w)
    reading = replace(reading, grid_import_w=grid_w, export_limit_w=export_limit_w)
    return with_batteries(reading, batteries)


def _battery_w(battery: Battery, values: Values) -> float | None:
    """Positive when charging. None if its size or its direction is not given."""
    size_w, signed_w = value_of(battery.unsigned_watts, values), value_of(battery.watts, values)
    if size_w is None:
        return signed_w
    if battery.discharging and battery.discharging.holds(values):
        return -abs(size_w)
    if size_w == 0 or (battery.charging and battery.charging.holds(values)):
        return abs(size_w)
    return signed_w or None


def _export_limit_w(extras: Extras, values: Values, most_w: float | None) -> float | None:
    for limit in extras.export_limits:
        if all(when.holds(values) for when in limit.when):
            if limit.percent:
                percent = value_of(limit.percent, values)
                if percent is None or (percent and not most_w):
                    return None
                return round(max(percent, 0) * (most_w or 0) / 100)
            limit_w = value_of(limit.watts, values) if limit.watts else 0
            return None if limit_w is None else max(limit_w, 0)
    return None
