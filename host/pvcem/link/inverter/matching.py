"""Writing into the job what an inverter says of itself, and which string is on which input."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate, takewhile

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.job.input_order import Terminal, inputs_in_order
from pvcem.job.model import Job
from pvcem.job.plant import Array, Inverter
from pvcem.link.inverter import modules
from pvcem.link.inverter.address import parse_address
from pvcem.link.inverter.reading import Identity, Input, Reading, kind_of
from pvcem.link.inverter.status import InverterStatus
from pvcem.link.inverter.wiring import Target

# As many as a job can hold.
_MOST_UNITS, _HIGHEST_INPUT = 1000, 200
# For an inverter whose rating is not known.
_USUAL_MOST_EXPORT_W = 3000


def give_addresses(job: Job, texts: Sequence[str]) -> None:
    """Each is [NAME=]ADDRESS[#UNIT]. Unnamed ones go to the job's inverters in order."""
    given = []
    for text in texts:
        name, _equals, rest = text.rpartition("=")
        address, _hash, unit = (piece.strip() for piece in rest.partition("#"))
        parse_address(address)
        given.append((job.find(Inverter, name.strip()) if name else None, address, unit))
    free = [each for each in job.inverters if all(each is not part for part, *_rest in given)]
    unnamed = sum(part is None for part, *_rest in given)
    for part, address, unit in given:
        if part is None:
            known = [e for e in free if e.address == address and unit in ("", str(e.unit))]
            if not known and unnamed != len(free):
                problem = _(
                    "--inverter: give one address for each of the job's inverters, or say which, "
                    "like {id}={address}."
                )
                raise InputError(problem.format(id=job.inverters[0].id, address=address))
            part, unnamed = (known or free)[0], unnamed - 1
            free.remove(part)
        # The serial number stays, so that another device at the new address is questioned.
        if part.address and address != part.address:
            part.unit, part.maker = None, ""
        part.address = address
        if unit:
            part.enter("unit", unit)


def adopt(part: Inverter, status: InverterStatus, *, replacing: bool = False) -> bool:
    """Fill what is blank or, `replacing` the inverter, all of it. True if that changed it."""
    identity, before = status.identity, part.model_dump()
    if identity is None or status.reading is None or status.same_as:
        return False
    if status.expected_serial and not replacing:
        return False
    found = {"model": identity.title, "serial": identity.serial, "rated_w": identity.rated_w}
    for key, value in found.items():
        if value and (replacing or not getattr(part, key)):
            # A rating that no inverter has is left for the user to type.
            with suppress(InputError):
                part.enter(key, value if isinstance(value, str) else str(round(value)))
    part.unit, part.maker = status.unit, status.maker
    _adopt_kind(part, identity, status.reading)
    return part.model_dump() != before


def _adopt_kind(part: Inverter, identity: Identity, reading: Reading) -> None:
    """A kind that the user chose stays, unless the inverter shows that it cannot be right."""
    kind = kind_of(identity, reading)
    # A count that the user typed stays: it may show that the gateway lacks some of them.
    if kind == "micro" and (part.kind != "micro" or part.units == 1):
        part.units = min(identity.micro_units, _MOST_UNITS)
    if kind in ("micro", "optimisers") or part.kind == "string":
        part.kind = kind
    if reading.battery_kwh and not part.battery_kwh and part.kind != "micro":
        with suppress(ValueError):
            part.battery_kwh = reading.battery_kwh
    # Many inverters come set to a limit that they can never reach.
    limit_w, most_w = reading.export_limit_w, part.ac_limit_w()
    can_bite = limit_w is not None and limit_w < (most_w or _USUAL_MOST_EXPORT_W)
    if can_bite and part.export_limit_w is None:
        part.export_limit_w = limit_w


def candidates(job: Job, part: Inverter) -> list[Array]:
    """Its own strings, and then those of other inverters that are on no input yet."""
    others = [a for a in job.arrays if a.inverter_id != part.id and a.input is None]
    return job.arrays_of(part) + others


def match(job: Job, part: Inverter, number: int, array: Array | None) -> None:
    """Put one string on an input, or none. The one that was there takes the other's old input."""
    old = array.input if array and array.inverter_id == part.id else None
    for each in job.arrays_of(part):
        if each.input == number:
            each.input = old if old != number else None
    if array:
        array.inverter_id, array.input = part.id, number


def in_order(job: Job, part: Inverter, reading: Reading) -> list[tuple[int, Array]]:
    """The free inputs, each with the next string that has none. A dead string keeps its place."""
    if reading.modules:
        return _modules_in_order(job, part, reading.modules)
    own = job.arrays_of(part)
    taken = {array.input for array in own}
    giving = [each.number for each in reading.giving_inputs if each.number not in taken]
    # An only string takes their sum. On the first alone, it would fail for no fault of its own.
    if len(own) == 1 and len(giving) > 1 and not reading.battery_unplaced:
        return []
    free = [array for array in own or candidates(job, part) if array.input is None]
    if not (free and reading.giving_inputs):
        return []
    # An empty input shows the voltage of the tracker that it shares, so that proves nothing.
    trackers_v = {each.voltage_v for each in reading.giving_inputs}
    terminals = [
        Terminal(
            each.number,
            occupied=each.number in giving or (each.used and each.voltage_v not in trackers_v),
            power_w=each.power_w,
        )
        for each in reading.inputs
        if each.number not in taken
    ]
    occupied = [each.key for each in terminals if each.occupied]
    if len(occupied) > len(free):
        numbers = occupied
    elif own and len(terminals) >= len(free):
        numbers = inputs_in_order(terminals, list(map(job.nameplate_w, free)))
    elif len(occupied) == len(free):
        numbers = occupied
    else:
        # Some of these strings are on other inverters, so an empty input may be spare or dead.
        numbers = [each.key for each in takewhile(lambda each: each.occupied, terminals)]
    return list(zip(numbers, free, strict=False))


def _modules_in_order(job: Job, part: Inverter, found: list[Input]) -> list[tuple[int, Array]]:
    """Each string with the number of its first module. None unless the counts agree."""
    strings, arrays = Target.of(job, part).strings, job.arrays_of(part)
    found, counts = modules.connected(found, strings), [a.module_count() or 0 for a in arrays]
    unmatched = not modules.by_string(found, strings)
    if not (unmatched and all(counts) and sum(counts) == len(found)):
        return []
    starts = accumulate(counts[:-1], initial=0)
    pairs = [(found[start].number, array) for start, array in zip(starts, arrays, strict=True)]
    return pairs if pairs[-1][0] <= _HIGHEST_INPUT else []
