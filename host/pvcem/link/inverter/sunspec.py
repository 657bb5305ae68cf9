"""Any SunSpec inverter, with integer, float or 700-series models."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from pvcem.core.i18n import N_
from pvcem.link.inverter.makers import sunspec_models as spec
from pvcem.link.inverter.makers.solaredge import as_solaredge
from pvcem.link.inverter.modbus import Unit
from pvcem.link.inverter.reading import (
    Device,
    Identity,
    Input,
    Limit,
    Maker,
    Reading,
    ceiling,
    inputs_of,
)
from pvcem.link.inverter.registers import Point, Values, read_text

_THROTTLED, _DER_THROTTLED = 5, 4
# Fronius calls its battery's two flows StCha and StDisCha.
_BATTERY_NAME = re.compile(r"st\s*(dis)?cha|charg|bat|stor|\bess\b", re.I)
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


class _Inputs:
    """Model 160 or 714, which may list a battery among the modules' inputs."""

    def __init__(self, model: spec.Model, identity: Identity) -> None:
        layout, starts = spec.INPUTS[model.id], model.input_starts()
        points = dict(layout.fixed)
        self._batteries = set()
        for number, start in starts.items():
            for key, point in layout.each.items():
                points[f"{key}{number}"] = replace(point, address=start + point.address)
            if _BATTERY_NAME.search(read_text(model.unit, model.address + start + layout.name, 8)):
                self._batteries.add(number)
        # This one names its battery's input as a second string.
        if "symo hybrid" in identity.model.lower():
            self._batteries.add(2)
        self._numbers, self._model = list(starts), model.using(points)

    def read(self) -> tuple[tuple[Input, ...], list[Input], bool]:
        """The modules' inputs, the others, and whether any of the first is throttled."""
        values = self._model.read()
        solar = [
            n for n in self._numbers if n not in self._batteries and not values.get(f"type{n}")
        ]
        found = inputs_of(values, self._numbers, _step_a(values))
        return (
            tuple(each for each in found if each.number in solar),
            [each for each in found if each.number not in solar],
            any(values.get(f"state{number}") == _THROTTLED for number in solar),
        )


class _Reader:
    def __init__(self, models: Mapping[int, spec.Model], unit: Unit) -> None:
        def using(kinds: Mapping[int, Mapping[str, Point]]) -> list[spec.Model]:
            return [models[key].using(points) for key, points in kinds.items() if key in models]

        common = models[spec.COMMON].address
        maker, model, serial = (read_text(unit, common + offset, 16) for offset in (2, 18, 50))
        ratings = [
            {key: w or None for key, w in each.read().items()} for each in using(spec.RATINGS)
        ]
        self._set_w = _first(ratings, "set_w")
        self.identity = Identity(maker, model, serial, _first(ratings, "rated") or self._set_w)
        self._outputs, self._controls = using(spec.OUTPUTS), using(spec.CONTROLS)
        self._storage = using(spec.STORAGE)
        self._inputs = [_Inputs(models[key], self.identity) for key in spec.INPUTS if key in models]

    def read(self) -> Reading:
        outputs = [model.read() for model in self._outputs]
        lists = [model.read() for model in self._inputs]
        storage = [model.read() for model in self._storage]
        inputs, others, throttled = max(
            lists, key=lambda found: sum(each.used for each in found[0]), default=((), [], False)
        )
        battery_v, battery_w = _first(storage, "battery_v"), _first(storage, "battery_w")
        if battery_v and len(inputs) > 1 and not others:
            # An unnamed battery, as on a Kostal's last input, is known by its voltage.
            last = inputs[-1]
            if abs((last.voltage_v or 0) / battery_v - 1) <= _SAME_VOLTAGE:
                inputs, others = inputs[:-1], [last]
        if battery_w is None and others:
            battery_w = sum(abs(each.power_w) for each in others)
        battery = bool(battery_w) or any(s["charge"] or s.get("most_charge") for s in storage)
        dc_total = False
        # The DC total includes a battery's flow. A list of inputs may be there and hold zeros.
        if not (others or battery or any(each.used for each in inputs)):
            totals = [
                each for values in outputs for each in inputs_of(values, [1], _step_a(values))
            ]
            if dc_total := not inputs or any(each.used for each in totals):
                inputs = tuple(sorted(totals, key=lambda each: not each.used)[:1])
        ac_w = _first(outputs, "ac")
        controls = (model.read() for model in self._controls)
        set_pct = _first((values for values in controls if values["enabled"]), "set_pct")
        limit = ceiling(ac_w, self.identity.rated_w, set_pct, self._set_w)
        if limit is None and (throttled or any(map(_throttled, outputs))):
            limit = Limit.STATE
        return Reading(ac_w, inputs, limit, dc_total, battery, battery_w, battery and not others)


def _recognise(unit: Unit) -> Device | None:
    if not (models := spec.walk(unit)):
        return None
    reader = _Reader(models, unit)
    device = Device(reader.identity, reader.read)
    return as_solaredge(device, unit) if "solaredge" in device.identity.maker.lower() else device


SUNSPEC = Maker(
    "sunspec",
    _recognise,
    units=(1, 126, 2, 3, 71, 247, 254),
    switch_on=N_("Enable Modbus TCP, or SunSpec, in the inverter's communication settings."),
)
