"""What any inverter says, whatever its maker."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

from pvcem.core.curtailment import held_at_export_limit

# Our own simulator's serial numbers hold this.
SIMULATED = "PVCEMSIM"
# And so do its holding registers from here, for maps with no serial number and for replays.
SIMULATED_MARK_ADDRESS = 65000
# Below these, an input with nothing on it shows its own noise: a Sungrow's floats at 40 V.
_LEAST_V, _LEAST_W = 60.0, 5.0
_MOST_V, _MOST_A, MOST_W = 2000.0, 10_000.0, 2e7
# An inverter holds its power limit to about 1 %.
AT_LIMIT = 0.99
# Some run at 110 % of their rating. Well above that, it is the rating that is wrong.
_WRONG_RATING = 1.25
# A battery is idle below this share of the AC power.
_IDLE_BATTERY = 0.005
# Huawei shows a tracker's voltage on its empty input too, so only power tells.
_LEAST_SHARE = 0.02
# P and V×I over 20 % apart mean a scaling error, not a sensor's.
_SAME_POWER = 0.2
_COARSEST_STEP_W = 100.0
# What comes out, to the grid and the battery, for each watt at the inputs.
_LEAST_OUT_PER_DC, _MOST_OUT_PER_DC = 0.85, 1.04
_BATTERY_LOSS = 0.08


class Limit(StrEnum):
    """Why an inverter takes less than its strings could give."""

    STATE = "state"
    HEAT = "heat"
    GRID = "grid"
    CURRENT = "current"
    SETTING = "setting"
    RATING = "rating"
    EXPORT = "export"


@dataclass(frozen=True)
class Identity:
    maker: str
    model: str
    serial: str
    # For micro-inverters, of one unit.
    rated_w: float | None = None
    optimisers: bool = False
    # How many micro-inverters. 0 for any other kind.
    micro_units: int = 0
    marked_simulated: bool = False

    @property
    def simulated(self) -> bool:
        return self.marked_simulated or SIMULATED in self.serial

    @property
    def title(self) -> str:
        return f"{self.maker} {self.model}".strip()


@dataclass(frozen=True)
class Input:
    """A string's input, or one module's channel of a micro-inverter."""

    # From 1, as the inverter counts them.
    number: int
    voltage_v: float | None
    current_a: float | None
    power_w: float
    current_step_a: float | None = None
    # The rest are for modules. The micro-inverter's serial number and the channel: 1164…-2.
    module: str = ""
    power_is_ac: bool = False
    limit: Limit | None = None
    reachable: bool = True
    # How long ago its micro-inverter reported, and a mark that changes with each report.
    age_s: float = 0.0
    report: float | None = None

    @property
    def used(self) -> bool:
        if self.module:
            return self.reachable
        return (self.voltage_v or 0) > _LEAST_V or self.power_w > _LEAST_W

    @property
    def step_w(self) -> float:
        return (self.voltage_v or 0) * (self.current_step_a or 0)

    @property
    def adds_up(self) -> bool:
        """Whether its power is its voltage times its current."""
        if self.voltage_v is None or self.current_a is None or self.power_is_ac:
            return True
        low_w, high_w = sorted((abs(self.power_w), abs(self.voltage_v * self.current_a)))
        return high_w - low_w <= _SAME_POWER * high_w + self.step_w + _COARSEST_STEP_W


@dataclass(frozen=True)
class Reading:
    ac_power_w: float | None
    # Only those of modules, never a battery's. Empty ones are here too, if they give figures.
    inputs: tuple[Input, ...] = ()
    # As its state or its AC power shows. `limited_by` adds the export limit.
    limit: Limit | None = None
    # The only input is the total of however many the inverter has.
    dc_total: bool = False
    battery: bool = False
    # Positive when charging.
    battery_w: float | None = None
    # It has a battery, and does not say which port is the battery's.
    battery_unplaced: bool = False
    battery_soc_percent: float | None = None
    battery_kwh: float | None = None
    grid_import_w: float | None = None
    # None if there is none, or if the inverter does not say.
    export_limit_w: float | None = None
    power_limit_w: float | None = None
    # The AC power is a meter's, so it is fresh even when the modules' reports are old.
    ac_is_metered: bool = False
    # The map is unconfirmed, and its DC, AC and battery figures disagree.
    unbalanced: bool = False

    @property
    def used_inputs(self) -> list[Input]:
        return [each for each in self.inputs if each.used]

    @property
    def giving_inputs(self) -> list[Input]:
        most_w = max((each.power_w for each in self.inputs), default=0)
        return [e for e in self.inputs if e.power_w > max(_LEAST_SHARE * most_w, _LEAST_W)]

    @property
    def modules(self) -> list[Input]:
        return [each for each in self.inputs if each.module]

    @property
    def asleep(self) -> bool:
        """Its modules give nothing, though a battery may."""
        solar_ac_w = (self.ac_power_w or 0) + (self.battery_w or 0)
        return not self.giving_inputs and solar_ac_w <= _COARSEST_STEP_W * self.battery

    def limited_by(self, export_limit_in_job_w: float | None = None) -> Limit | None:
        """Its own limit, or the export limit when the meter and the battery show that it bites."""
        limit_w = export_limit_in_job_w if self.export_limit_w is None else self.export_limit_w
        battery_unknown = self.battery and self.battery_w is self.battery_soc_percent is None
        held = not (self.asleep or battery_unknown) and held_at_export_limit(
            self.grid_import_w, limit_w, self.battery_w, self.battery_soc_percent
        )
        return Limit.EXPORT if held and self.limit is not Limit.RATING else self.limit

    @property
    def inputs_fall_short(self) -> bool:
        """More comes out than its inputs give, so something else feeds it."""
        return not self.battery_flows and (self.ac_power_w or 0) > self._most_output_w

    @property
    def balances(self) -> bool:
        """Whether the inputs' power accounts for the AC power and the battery's."""
        if self.ac_power_w is None:
            return not self.giving_inputs
        nothing_to_compare = not self.inputs or any(each.power_is_ac for each in self.inputs)
        if nothing_to_compare or (self.battery and self.battery_w is None):
            return True
        battery_w = self.battery_w or 0
        least_w = sum(_LEAST_OUT_PER_DC * each.power_w - each.step_w for each in self.inputs)
        # A micro-inverter gives its few watts in fine steps, and uses next to nothing itself.
        own_use_w = _LEAST_W * len(self.inputs) if self.modules else 2 * _COARSEST_STEP_W
        least_w -= own_use_w + _BATTERY_LOSS * abs(battery_w)
        return least_w <= self.ac_power_w + battery_w <= self._most_output_w

    @property
    def _most_output_w(self) -> float:
        inputs_w = sum(_MOST_OUT_PER_DC * each.power_w + each.step_w for each in self.inputs)
        return inputs_w + _COARSEST_STEP_W + (_MOST_OUT_PER_DC - 1) * abs(self.battery_w or 0)

    @property
    def dc_power_w(self) -> float | None:
        return round(sum(each.power_w for each in self.inputs), 3) if self.inputs else None

    @property
    def battery_flows(self) -> bool:
        """Whether a battery may be part of the AC power. Beside micro-inverters it never is."""
        if not self.battery or self.modules:
            return False
        idle_w = _IDLE_BATTERY * abs(self.ac_power_w or 0)
        return self.battery_w is None or abs(self.battery_w) > idle_w


@dataclass(frozen=True)
class Device:
    identity: Identity
    read: Callable[[], Reading]


def kind_of(identity: Identity, reading: Reading) -> str:
    """A key of `job.plant.INVERTER_KINDS`."""
    if identity.micro_units:
        return "micro"
    if identity.optimisers:
        return "optimisers"
    return "hybrid" if reading.battery else "string"


def input_of(
    number: int,
    voltage_v: float | None,
    current_a: float | None,
    power_w: float | None,
    step_a: float | None,
) -> Input | None:
    """None if it gives no figures, or figures that no string could give."""
    if voltage_v is not None and current_a is not None:
        product_w = round(voltage_v * current_a)
        # Some give 0 or all ones for a power that they do not implement.
        if power_w is None or (power_w <= 0 and product_w > _COARSEST_STEP_W):
            power_w = product_w
    sizes = zip((voltage_v, current_a, power_w), (_MOST_V, _MOST_A, MOST_W), strict=True)
    if power_w is None or any(abs(size or 0) > most for size, most in sizes):
        return None
    return Input(number, voltage_v, current_a, power_w, step_a)


def inputs_of(
    values: Mapping[str, float | None], numbers: Iterable[int], step_a: float | None
) -> tuple[Input, ...]:
    """From the points v1, a1 and w1, and so on."""
    found = (
        input_of(n, values.get(f"v{n}"), values.get(f"a{n}"), values.get(f"w{n}"), step_a)
        for n in numbers
    )
    return tuple(each for each in found if each)


def of_modules(modules: Iterable[Input], ac_power_w: float) -> Reading:
    """A reading of micro-inverters, with their modules numbered from 1."""
    inputs = tuple(replace(each, number=number) for number, each in enumerate(modules, 1))
    limit = next((each.limit for each in inputs if each.limit), None)
    return Reading(round(ac_power_w, 1), inputs, limit)


def with_power_limit(
    reading: Reading, rated_w: float | None, most_w: float | None, set_percent: float | None
) -> Reading:
    """With the AC limit in force, and limited if it is held there: state alone misses clipping.

    `most_w` is the highest power as built or commissioned, and `set_percent` a share of it.
    """
    if not (most_w := most_w or rated_w):
        return reading
    rated_w, ac_w = rated_w or most_w, reading.ac_power_w or 0
    tolerance_w = (1 - AT_LIMIT) * rated_w
    # A setting that the power exceeds is not in force. SMA shows "enabled, 0 %" at full power.
    set_w = most_w * min(set_percent or 100, 100) / 100
    limit_w = set_w if ac_w <= set_w + tolerance_w else most_w
    if limit_w < AT_LIMIT * rated_w and ac_w > limit_w + tolerance_w:
        limit_w = rated_w
    if ac_w > _WRONG_RATING * limit_w:
        return reading
    reading = replace(reading, power_limit_w=round(limit_w))
    # At full AC power, a battery can still take or make up whatever the strings give.
    battery_takes_the_rest = reading.battery_flows and reading.battery_w is not None
    if ac_w <= 0 or ac_w < limit_w - tolerance_w or battery_takes_the_rest:
        return reading
    cause = Limit.SETTING if limit_w < AT_LIMIT * rated_w else Limit.RATING
    return replace(reading, limit=cause if reading.limit in (None, Limit.STATE) else reading.limit)


def with_batteries(
    reading: Reading, batteries: Iterable[tuple[float | None, float | None, float | None]]
) -> Reading:
    """Each fitted battery is its watts (None if unknown), its charge in % and its size in kWh."""
    if not (batteries := list(batteries)):
        return reading
    powers_w = [power_w for power_w, _percent, _kwh in batteries if power_w is not None]
    charges = [(pct, kwh) for _w, pct, kwh in batteries if pct is not None and 0 <= pct <= 100]
    sized = all(kwh for _percent, kwh in charges)
    weights = [(kwh or 1) if sized else 1 for _percent, kwh in charges]
    stored = sum(percent * weight for (percent, _kwh), weight in zip(charges, weights, strict=True))
    return replace(
        reading,
        battery=True,
        battery_w=round(sum(powers_w), 1) if len(powers_w) == len(batteries) else None,
        battery_soc_percent=round(stored / sum(weights), 1) if charges else None,
        battery_kwh=round(sum(kwh or 0 for _w, _percent, kwh in batteries), 2) or None,
    )


def rating_in(pattern: str, text: str) -> float | None:
    """In watts, from the pattern's group in a name: 5000, 010K, 29K9, 33.3K, or 5.0 for kW."""
    if not (found := re.match(pattern, text)):
        return None
    if in_kw := re.fullmatch(r"([0-9]+(?:\.[0-9])?)K([0-9]?)", found[1]):
        return round(1000 * float(in_kw[1]) + 100 * int(in_kw[2] or 0)) or None
    return round(float(found[1]) * (1000 if "." in found[1] else 1)) or None
