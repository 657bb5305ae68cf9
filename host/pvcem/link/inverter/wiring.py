"""Which of an inverter's figures belongs to which string, and the rows that follow."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field, replace

from pvcem.core.row import INVERTER, Row
from pvcem.job.model import Job
from pvcem.job.module_logs import module_source
from pvcem.job.plant import Inverter
from pvcem.link.inverter import modules
from pvcem.link.inverter.modules import String
from pvcem.link.inverter.reading import Identity, Input, Reading

_FIGURES_DISAGREE = "inverter:figures"


@dataclass(frozen=True)
class Target:
    """What the job says of one inverter, copied for another thread."""

    id: str
    address: str
    unit: int | None
    maker: str
    serial: str
    optimisers: bool
    strings: tuple[String, ...]
    export_limit_w: float | None = None

    @classmethod
    def of(cls, job: Job, part: Inverter) -> "Target":
        strings = tuple(
            String(each.id, each.input, each.plane_id, each.module_count(), each.device)
            for each in job.arrays_of(part)
        )
        where = part.id, part.address, part.unit, part.maker, part.serial
        return cls(*where, part.kind == "optimisers", strings, part.export_limit_w)


@dataclass(frozen=True)
class Wiring:
    # By array id.
    inputs: dict[str, Input] = field(default_factory=dict)
    # A key of `text.AC_METHOD` when only the AC power serves.
    why_ac: str = ""
    # By a key of `text.GAPS`, the ids of the arrays or the numbers of the inputs that it concerns.
    gaps: dict[str, list[str]] = field(default_factory=dict)
    # Behind micro-inverters, each array's modules. Its entry in `inputs` is their sum.
    modules: dict[str, list[Input]] = field(default_factory=dict)
    # The AC power includes a battery's, in a way that the check cannot take out.
    battery_in_ac: bool = False

    def note(self, gap: str, name: str) -> None:
        self.gaps.setdefault(gap, []).append(name)


def wire(target: Target, reading: Reading, why_ac: str) -> Wiring:
    strings = target.strings
    if reading.modules:
        return _wire_modules(strings, reading, why_ac)
    if target.optimisers and not why_ac:
        why_ac = "optimisers"
    if reading.dc_total and len(strings) > 1 and not why_ac:
        # At night, one that has inputs may show none of them.
        if not reading.used_inputs:
            return Wiring()
        why_ac = "no_inputs"
    if why_ac:
        mixed = len({string.plane_id for string in strings}) > 1
        gaps = {"ac_of_planes": [each.id for each in strings]} if mixed else {}
        # Behind optimisers, the check adds what the battery takes to the AC power.
        known = reading.battery_w is not None and (reading.ac_power_w or 0) >= 0
        battery_in_ac = reading.battery_flows and not (target.optimisers and known)
        return Wiring({}, why_ac, gaps, battery_in_ac=battery_in_ac)
    used = reading.used_inputs
    if len(strings) == 1 and strings[0].input is None and used:
        if reading.inputs_fall_short:
            return Wiring(gaps={"inputs_short": [strings[0].id]})
        if len(used) == 1:
            return Wiring({strings[0].id: used[0]})
        if not reading.battery_unplaced:
            return Wiring({strings[0].id: _added(used)}, gaps={"inputs_added": [strings[0].id]})
    wiring = Wiring()
    offered = {each.number: each for each in reading.inputs}
    claims = Counter(string.input for string in strings)
    for string in strings:
        if string.input is None:
            wiring.note("unmatched", string.id)
        elif claims[string.input] > 1:
            wiring.note("input_twice", string.id)
        elif string.input in offered:
            wiring.inputs[string.id] = offered[string.input]
        elif used:
            wiring.note("no_such_input", string.id)
    free = [str(each.number) for each in reading.giving_inputs if each.number not in claims]
    if free and wiring.inputs and not wiring.gaps:
        wiring.gaps["inputs_free"] = free
    return wiring


def _wire_modules(strings: tuple[String, ...], reading: Reading, why_ac: str) -> Wiring:
    """A sum that lacks a module, or has one too many, would give a wrong verdict."""
    wiring = Wiring(why_ac=why_ac, modules=modules.by_string(reading.modules, strings))
    for string in strings:
        if not (own := wiring.modules.get(string.id)):
            wiring.note("modules_unmatched", string.id)
        elif string.module_count not in (None, len(own)):
            wiring.note("module_count", string.id)
        elif reading.ac_is_metered and len(own) == len(reading.modules):
            metered = Input(0, None, None, reading.ac_power_w or 0, power_is_ac=True)
            wiring.inputs[string.id] = metered
        elif modules.silent(own):
            wiring.note("modules_silent", string.id)
        elif not modules.are_of_one_moment(own):
            wiring.note("modules_apart", string.id)
        else:
            wiring.inputs[string.id] = _sum_of_modules(own)
    return wiring


def _sum_of_modules(own: list[Input]) -> Input:
    return Input(
        0,
        None,
        None,
        round(sum(each.power_w for each in own), 3),
        power_is_ac=own[0].power_is_ac,
        limit=next((each.limit for each in own if each.limit), None),
        age_s=sum(each.age_s for each in own) / len(own),
    )


def _added(inputs: list[Input]) -> Input:
    inputs = [each for each in inputs if each.power_w]
    power_w = round(sum(each.power_w for each in inputs), 3)
    if not all(each.current_a for each in inputs) or power_w <= 0:
        return Input(0, None, None, power_w)
    current_a = round(sum(abs(each.current_a or 0) for each in inputs), 4)
    step_a = math.hypot(*(each.current_step_a or 0 for each in inputs))
    return Input(0, round(power_w / current_a, 2), current_a, power_w, round(step_a, 4) or None)


def rows_of(
    target: Target, identity: Identity, reading: Reading, wiring: Wiring, time_s: float
) -> dict[str, Row]:
    """By the id of the array, or of the inverter, whose log takes it."""
    # It goes into file names and cells.
    source = INVERTER + (re.sub(r"[^A-Za-z0-9]+", "-", identity.serial).strip("-") or target.id)
    whole = Row(
        time_s,
        source,
        inverter_ac_w=reading.ac_power_w,
        limited=int(reading.limit is not None),
        battery_w=reading.battery_w,
        battery_soc_percent=reading.battery_soc_percent,
        grid_import_w=reading.grid_import_w,
        export_limit_w=reading.export_limit_w,
        power_limit_w=reading.power_limit_w,
        simulated=identity.simulated,
    )
    rows = {}
    ac_serves = wiring.why_ac and not (wiring.battery_in_ac or reading.modules)
    if ac_serves and reading.ac_power_w is not None:
        owner_id = target.strings[0].id if len(target.strings) == 1 else target.id
        rows[owner_id] = replace(whole, ac_power_w=max(reading.ac_power_w, 0))
    for array_id, each in wiring.inputs.items():
        row = rows[array_id] = _with_input(whole, each)
        parts = wiring.modules.get(array_id) or ([each] if each.number else reading.inputs)
        if reading.unbalanced or not all(part.adds_up for part in parts):
            row.flags = _FIGURES_DISAGREE
        # Each micro-inverter limits by itself, so another string's may not be limiting.
        if any(module.limit for module in reading.modules):
            row.limited = int(each.limit is not None)
    return rows


def module_row(identity: Identity, array_id: str, module: Input, time_s: float) -> Row:
    row = Row(
        time_s,
        module_source(array_id, module.module),
        limited=int(module.limit is not None),
        flags="" if module.adds_up else _FIGURES_DISAGREE,
        simulated=identity.simulated,
    )
    # Modules are only compared with each other, so AC watts serve as well as DC watts.
    return _with_input(row, replace(module, power_is_ac=False))


def _with_input(row: Row, each: Input) -> Row:
    # An input that takes power is not giving it, unlike a clamp that is on backwards.
    power_w = max(each.power_w, 0)
    return replace(
        row,
        time=round((row.time or 0) - each.age_s, 3),
        voltage_v=each.voltage_v,
        current_a=each.current_a and max(each.current_a, 0),
        power_w=None if each.power_is_ac else power_w,
        ac_power_w=power_w if each.power_is_ac else None,
        current_step_a=each.current_step_a,
    )
