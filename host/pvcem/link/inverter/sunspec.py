"""Any SunSpec inverter, with integer, float or 700-series models."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from pvcem.link.inverter import map_reader
from pvcem.link.inverter import sunspec_models as spec
from pvcem.link.inverter.family import SunSpecFamily
from pvcem.link.inverter.faults import Fault, Trouble
from pvcem.link.inverter.known import sunspec_family
from pvcem.link.inverter.modbus import Unit
from pvcem.link.inverter.reading import (
    Device,
    Identity,
    Input,
    Limit,
    Reading,
    inputs_of,
    rating_in,
    with_batteries,
    with_power_limit,
)
from pvcem.link.inverter.registers import Point, Text, Values

_THROTTLED, _DER_THROTTLED = 5, 4
# Fronius calls its battery's two flows StCha and StDisCha.
_DISCHARGING_NAME = re.compile(r"dis\s*cha", re.I)
_CHARGING_NAME = re.compile(r"st\s*cha|charg", re.I)
_BATTERY_NAME = re.compile(r"bat|stor|\bess\b", re.I)
_SAME_VOLTAGE = 0.01


def _first(readings: Iterable[Values], name: str) -> float | None:
    return next((each[name] for each in readings if each.get(name) is not None), None)


def _step_a(values: Values) -> float | None:
    exponent = values.get("sf_a")
    return 10.0**exponent if exponent is not None and abs(exponent) <= 10 else None


def _throttled(values: Values) -> bool:
    if values.get("der_state") == _DER_THROTTLED or 0 < (values.get("throttle_pct") or 0) < 100:
        return True
    if values.get("throttle_causes") and values["throttle_pct"] != 0:
        return True
    return values.get("state") == _THROTTLED


def _battery_sign(name: str) -> int | None:
    """As in `SunSpecFamily.battery_inputs`. None for a name that is not a battery's."""
    names = ((_DISCHARGING_NAME, -1), (_CHARGING_NAME, 1), (_BATTERY_NAME, 0))
    return next((sign for pattern, sign in names if pattern.search(name)), None)


def _charge_percent(storage: Iterable[Values]) -> float | None:
    for values in storage:
        charge, exponent = values["charge"], values["sf_charge"]
        if charge is not None and exponent is not None and abs(exponent) <= 10:
            return float(round(charge * 10**exponent, 2))
    return None


class _Inputs:
    """Model 160 or 714, which may list a battery among the modules' inputs."""

    def __init__(self, model: spec.Model, last_are_battery: tuple[int, ...]) -> None:
        layout, starts = spec.INPUTS[model.id], model.input_starts()
        points = dict(layout.fixed)
        # By the number of each input that is a battery's, the sign of its power.
        self.battery_signs: dict[int, int] = {}
        for number, start in starts.items():
            for key, point in layout.each.items():
                points[f"{key}{number}"] = replace(point, address=start + point.address)
            name = Text(model.address + start + layout.name, 8).read(model.unit)
            if (sign := _battery_sign(name)) is not None:
                self.battery_signs[number] = sign
        # Without a battery, a model that can take one lists only its trackers.
        if not self.battery_signs and len(starts) >= 2 * len(last_are_battery):
            numbers = list(starts)[len(starts) - len(last_are_battery) :]
            self.battery_signs = dict(zip(numbers, last_are_battery, strict=True))
        self._numbers, self._model = list(starts), model.using(points)

    def read(self) -> tuple[tuple[Input, ...], list[tuple[Input, int]], bool]:
        """The modules' inputs, the others with their signs, and whether any is throttled."""
        values = self._model.read()
        # In model 714, a port's power is positive when it feeds the inverter.
        signs = self.battery_signs | {n: -1 for n in self._numbers if values.get(f"type{n}")}
        found = inputs_of(values, self._numbers, _step_a(values))
        return (
            tuple(each for each in found if each.number not in signs),
            [(each, signs[each.number]) for each in found if each.number in signs],
            any(values.get(f"state{n}") == _THROTTLED for n in self._numbers if n not in signs),
        )


def _using(
    models: Mapping[int, spec.Model], kinds: Mapping[int, Mapping[str, Point]]
) -> list[spec.Model]:
    return [models[key].using(points) for key, points in kinds.items() if key in models]


class _Reader:
    def __init__(
        self, models: Mapping[int, spec.Model], others: list[dict[int, spec.Model]], unit: Unit
    ) -> None:
        common = models[spec.COMMON].address
        maker, model, serial = (Text(common + offset, 16).read(unit) for offset in (2, 18, 50))
        self.family = family = sunspec_family(maker)
        ratings = [
            {key: w or None for key, w in each.read().items()}
            for each in _using(models, spec.RATINGS)
        ]
        self._set_w = _first(ratings, "set_w")
        rated_w = _first(ratings, "rated") or self._set_w
        if family.rating_in_model:
            rated_w = rated_w or rating_in(family.rating_in_model, model)
        self.identity = Identity(maker, model, serial, rated_w, family.optimisers)
        self._outputs, self._controls = _using(models, spec.OUTPUTS), _using(models, spec.CONTROLS)
        self._storage = _using(models, spec.STORAGE)
        last_are_battery = next(
            (
                signs
                for name, signs in family.battery_inputs.items()
                if re.search(name, model, re.I)
            ),
            (),
        )
        self._inputs = [_Inputs(models[k], last_are_battery) for k in spec.INPUTS if k in models]
        if family.meter_unit is not None:
            others = _meter_devices(replace(unit, id=family.meter_unit))
        meters = [meter for device in others for meter in _using(device, spec.METERS)]
        self._meter = meters[0] if meters and family.meter_sign else None
        self._extras = map_reader.block_of(unit, family.extras)

    def read(self) -> Reading:
        outputs = [model.read() for model in self._outputs]
        reading = self._dc_side(outputs)
        if any(map(_throttled, outputs)):
            reading = replace(reading, limit=Limit.STATE)
        controls = (model.read() for model in self._controls)
        set_percent = _first((values for values in controls if values["enabled"]), "set_pct")
        if extras := self.family.extras:
            values = self._extras.read()
            reading = map_reader.with_extras(reading, extras, values, self.identity.rated_w)
            set_percent = map_reader.set_percent(extras, values)
        reading = replace(reading, grid_import_w=self._grid_import_w())
        return with_power_limit(reading, self.identity.rated_w, self._set_w, set_percent)

    def _grid_import_w(self) -> float | None:
        try:
            grid_w = self._meter.read()["grid"] if self._meter else None
        except Fault as fault:
            # The array can be measured without the meter.
            if fault.trouble not in (Trouble.BUSY, Trouble.SILENT):
                raise
            return None
        return None if grid_w is None else self.family.meter_sign * grid_w + 0

    def _dc_side(self, outputs: list[Values]) -> Reading:
        lists = [model.read() for model in self._inputs]
        storage = [model.read() for model in self._storage]
        inputs, others, throttled = max(
            lists, key=lambda found: sum(each.used for each in found[0]), default=((), [], False)
        )
        if (battery_v := _first(storage, "battery_v")) and len(inputs) > 1 and not others:
            # An unnamed battery, as on a Kostal's last input, is known by its voltage.
            last = inputs[-1]
            if abs((last.voltage_v or 0) / battery_v - 1) <= _SAME_VOLTAGE:
                inputs, others = inputs[:-1], [(last, 0)]
        # Model 802's power is positive when discharging.
        given_w = _first(storage, "battery_w")
        battery_w = None if given_w is None else 0 - given_w
        if others and all(sign or not each.power_w for each, sign in others):
            battery_w = sum(sign * each.power_w for each, sign in others)
        battery = any((battery_w, *(each.power_w for each, _sign in others))) or any(
            values["charge"] or values.get("most_charge") for values in storage
        )
        dc_total = False
        # The DC total includes a battery's flow. A list of inputs may be there and hold zeros.
        if not (others or battery or any(each.used for each in inputs)):
            totals = [
                each for values in outputs for each in inputs_of(values, [1], _step_a(values))
            ]
            if dc_total := not inputs or any(each.used for each in totals):
                inputs = tuple(sorted(totals, key=lambda each: not each.used)[:1])
        limit = Limit.STATE if throttled else None
        reading = Reading(_first(outputs, "ac"), inputs, limit, dc_total)
        if not battery:
            return reading
        reading = replace(reading, battery_unplaced=not others)
        return with_batteries(reading, [(battery_w, _charge_percent(storage), None)])


def _meter_devices(unit: Unit) -> list[dict[int, spec.Model]]:
    try:
        base = spec.BASES[0]
        return spec.walk(unit, base) if unit.read(base, 2, optional=True) == spec.MARK else []
    except Fault as fault:
        if fault.trouble not in (Trouble.BUSY, Trouble.SILENT):
            raise
        return []


def recognise(unit: Unit, base: int) -> tuple[SunSpecFamily, Device] | None:
    """The first inverter in its chain, and the family of its maker."""
    devices = spec.walk(unit, base)
    for models in devices:
        if spec.COMMON in models and models.keys() & spec.OUTPUTS:
            reader = _Reader(models, devices, unit)
            return reader.family, Device(reader.identity, reader.read)
    return None
